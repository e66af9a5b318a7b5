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

_USUAL = 0.02  # A value in this share of a column's rows belongs there.
_RARE = 0.002  # One in no more than this share may be a slip.
_FEWEST_ROWS = 20  # Fewer do not show what is usual.
_MOST_STRAYS = 0.1  # The share of rows from which they are a part of the records, however far off.
_VERY_FAR = 5  # Times the span of all the other rows.
_LONG_GAP = 5  # Times the longest gap between the other rows.


def shifted_rows(table: Table) -> Bools:
    """[row]: its cells have slid into the next column, as after a stray comma.

    A cell holds what is usual for the column beside it, and a second cell is out of place too.
    One alone shows nothing, since two columns may share a word such as "other".
    """
    rows = len(table.rows)
    shifted = np.zeros(rows, dtype=bool)
    if rows < _FEWEST_ROWS:
        return shifted
    pairs = list(pairwise(table.columns))
    for direction in (pairs, [(right, left) for left, right in pairs]):
        count = np.zeros(rows, dtype=np.intp)
        for home, other in direction:
            if home.plain is None and other.plain is None:
                strays = _strays(home, other)
                if strays.any():
                    count += strays
                    shifted |= strays & _is_rare(home) & ~home.where(is_blank)
        shifted |= count > 1
    return shifted


def _is_rare(column: Column) -> Bools:
    """[row]: whether hardly any other row has its value."""
    return (np.bincount(column.codes) <= max(_RARE * len(column.codes), 1))[column.codes]


def _strays(home: Column, other: Column) -> Bools:
    """[row]: whether `other` holds a word that is usual in `home`, and rare in `other`."""
    rows = len(home.codes)
    often = np.flatnonzero(np.bincount(home.codes) >= max(_USUAL * rows, 5))
    usual = {home.texts[code] for code in often}
    usual = {text for text in usual if not is_blank(text) and not is_number(text)}
    strays = other.where(usual.__contains__) & _is_rare(other)
    # In a column of free text any word may turn up, unless its own column has lost it too.
    if len(other.texts) > rows / 10 and not holds_numbers(other):
        strays &= _is_rare(home)
    return strays


def stray_dates(*files: Floats) -> tuple[float, float]:
    """The times before and after which a few rows stand far off from all the rest.

    Rows that fit in with their own file are no strays, however many rows the other files have.
    """
    first, last = _bulk_of(np.concatenate(files))
    earliest, latest = first, last
    for times in files:
        inside = times[(times >= first) & (times <= last)]
        earliest = min(earliest, _reach(times[times < first], inside, len(times)))
        latest = max(latest, -_reach(-times[times > last], -inside, len(times)))
    return earliest, latest


def _bulk_of(times: Floats) -> tuple[float, float]:
    """The first and last times without the strays, or infinite at an end that has none."""
    ordered = np.sort(times)
    few = max(len(ordered) // 200, 2)
    if len(ordered) < 10 * few + _FEWEST_ROWS:
        return -np.inf, np.inf
    gaps = np.diff(ordered)
    many = max(int(_MOST_STRAYS * len(ordered)), few)
    first, last = -np.inf, np.inf
    for most, spans in ((many, _VERY_FAR), (few, 0.5)):  # The further off, the more there may be.
        core = ordered[-1 - most] - ordered[most]
        if most > few and core < _FEWEST_ROWS * DAY:
            continue  # A burst of rows is not the span of the records.
        far = np.flatnonzero(gaps > max(spans * core, _LONG_GAP * gaps[most:-most].max()))
        first = ordered[far[far < most] + 1].max(initial=first)
        last = ordered[far[far >= len(gaps) - most]].min(initial=last)
    return first, last


def _reach(early: Floats, inside: Floats, rows: int) -> float:
    """The first of a file's `early` times that fits in with its others, or infinity if none does.

    `inside` has its times that are not in doubt, and `rows` is the number of all.
    """
    early = np.unique(early)
    is_large_share = len(early) > max(_MOST_STRAYS * rows, 2)
    if is_large_share:  # The later half is believed, and any mistyped year is still found.
        early, inside = early[: len(early) // 2], np.append(inside, early[len(early) // 2 :])
    kept = np.unique(inside)
    if len(kept) < 2 or not len(early) or (rows > 10 * _FEWEST_ROWS and not is_large_share):
        return np.inf
    reach = kept[0]
    longest_gap = max((kept[-1] - kept[0]) / 2, _LONG_GAP * np.diff(kept).max())
    for time in early[::-1]:
        if reach - time > longest_gap:
            break
        reach = time
    return float(reach) if is_large_share or reach < kept[0] else np.inf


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
