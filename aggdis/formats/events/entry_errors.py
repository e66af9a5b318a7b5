"""Errors in typing or exporting, any one of which could wreck a fit."""

from itertools import pairwise

import numpy as np

from aggdis.formats.dates import holds_numbers
from aggdis.formats.events.records import Events
from aggdis.formats.tables.numbers import is_number
from aggdis.formats.tables.table import Column, Table
from aggdis.support.durations import DAY
from aggdis.support.names import is_blank
from aggdis_solvers.arrays import Bools, Floats

_USUAL, _RARE = 0.02, 0.002  # Shares of the rows.
_FEWEST_ROWS = 20


def shifted_rows(table: Table) -> Bools:
    """[row]: a cell holds what is usual for the column beside it, as after a stray comma."""
    shifted = np.zeros(len(table.rows), dtype=bool)
    if len(shifted) >= _FEWEST_ROWS:
        for left, right in pairwise(table.columns):
            shifted |= _strays(left, right) | _strays(right, left)
    return shifted


def _strays(home: Column, other: Column) -> Bools:
    rows = len(home.plain if home.plain is not None else home.codes)
    if home.plain is not None or other.plain is not None:
        return np.zeros(rows, dtype=bool)
    at_home, elsewhere = np.bincount(home.codes), np.bincount(other.codes)
    usual = {home.texts[code] for code in np.flatnonzero(at_home >= max(_USUAL * rows, 5))}
    usual = {text for text in usual if not is_blank(text) and not is_number(text)}
    rare = max(_RARE * rows, 1)
    strays = (np.array([text in usual for text in other.texts]) & (elsewhere <= rare))[other.codes]
    # In a column of free text any word may turn up, unless its own column has lost it too.
    is_free_text = len(other.texts) > rows / 10 and not holds_numbers(other)
    return strays & ((at_home <= rare)[home.codes] | (not is_free_text))


def stray_dates(times: Floats) -> tuple[float, float]:
    """The times before and after which a few rows stand far off from all the rest."""
    ordered = np.sort(times)
    few = max(len(ordered) // 200, 2)
    if len(ordered) < 10 * few + _FEWEST_ROWS:
        return -np.inf, np.inf
    gaps = np.diff(ordered)
    core = ordered[-1 - few] - ordered[few]
    far = np.flatnonzero(gaps > max(core / 2, 5 * gaps[few:-few].max()))
    early, late = far[far < few], far[far >= len(gaps) - few]
    first = ordered[early[-1] + 1] if len(early) else -np.inf
    last = ordered[late[0]] if len(late) else np.inf
    return first, last


def booked_twice(failures: Events, others: Events, tolerance: float) -> Bools:
    """Which of the failures, and then of the `others`, come just after a failure of their part."""
    both = Events.joined(failures, others)
    order = both.order()
    same = (np.diff(both.asset[order]) == 0) & (np.diff(both.label[order]) == 0)
    twice = np.zeros(len(both), dtype=bool)
    twice[order[1:]] = same & (np.diff(both.time[order]) < tolerance) & (order[:-1] < len(failures))
    return twice


def moments_apart(failures: Events) -> float:
    """How soon after a failure a row is about that one: a day, or less where lives are short."""
    order = failures.order()
    same = (np.diff(failures.asset[order]) == 0) & (np.diff(failures.label[order]) == 0)
    lives = np.diff(failures.time[order])[same]
    return min(DAY, float(np.quantile(lives, 0.75)) / 100) if len(lives) else 0.0
