"""Guess which column names the units, from its heading and from how its values are laid out."""

import re
from collections.abc import Sequence

import numpy as np

from aggdis.fleets.learning import headings
from aggdis.formats.tables.numbers import is_number
from aggdis.formats.tables.table import Column
from aggdis.support.names import is_blank, names_units
from aggdis_solvers.arrays import Bools, Floats, Ints

FOLDS = 5
_DATE = re.compile(r"\d{4}[-./]\d\d?[-./]\d|\d\d?[-./]\d\d?[-./]\d\d")
_MANY = 20  # More values than a category commonly has.
_CLASHES = 10  # So many would hardly be missing by chance.


def holds_dates(column: Column) -> bool:
    return column.plain is None and any(map(_DATE.match, column.texts[:5]))


def guess_unit(
    candidates: Sequence[Column], columns: Sequence[Column], failed: Bools
) -> tuple[Column | None, list[str]]:
    """The finest of the likeliest `candidates`, or else the names of those that might be it."""
    for column in candidates:
        if names_units(column.name) and len(column.texts) >= FOLDS:
            return column, []
    odds = {column: _plausibility(column, columns) for column in candidates}
    usable = [
        column
        for column in candidates
        if odds[column] > 1 and len(np.unique(column.codes[failed])) >= FOLDS
    ]
    if usable:
        return max(usable, key=lambda column: (odds[column], len(column.texts))), []
    return None, [column.name for column in candidates if odds[column]]


def _plausibility(column: Column, columns: Sequence[Column]) -> int:
    """0 if it does not name units, 1 if it might, 2 if it looks so, and 3 if it says so."""
    name, numbers = column.name, _numbers(column)
    if headings.names_codes(name) or headings.names_events(name) or headings.names_time(name):
        return 0
    if holds_dates(column) or (numbers is not None and (numbers % 1 > 0).any()):
        return 0
    count, rows = len(column.texts), len(column.codes)
    if not 1 < count < rows:
        return 0
    if headings.labels_equipment(name) or names_units(name):
        return 3
    if headings.names_identifiers(name) and count >= 2 * FOLDS:
        return 2
    if count > rows / 2:
        return 0
    starts = np.flatnonzero(np.diff(column.codes)) + 1
    in_blocks, even = len(starts) == count - 1, np.ptp(np.bincount(column.codes)) == 0
    if numbers is None:
        stem = re.sub(r"[\W_]*\d+$", "", column.texts[0])
        if headings.names_equipment(name) or (count >= FOLDS and headings.names_equipment(stem)):
            return 3
        if count >= FOLDS and _once_at_a_time(column, columns):
            return 2
        return 0 if count <= _MANY else 1 + bool(in_blocks or even)
    if count < FOLDS:
        return 0
    if headings.names_equipment(name) and (in_blocks or even or np.nanmax(numbers) == count):
        return 3
    # A grid of settings has blocks too, but its values are seldom 1, 2, 3 and so on.
    numbered = np.nanmax(numbers) - np.nanmin(numbers) < 1.5 * count
    if in_blocks and numbered and rows >= FOLDS * count and _restarts(starts, columns):
        return 2
    return 2 if _once_at_a_time(column, columns) else int(in_blocks and count < rows / FOLDS)


def _numbers(column: Column) -> Floats | None:
    """Its values, or the first few of them, if they are numbers."""
    if column.plain is not None:
        return column.plain
    texts = [text for text in column.texts[:300] if not is_blank(text)]
    if not texts or not all(map(is_number, texts[:20])):
        return None
    return np.array([float(text) if text.isdecimal() else 0.5 for text in texts])


def _once_at_a_time(column: Column, columns: Sequence[Column]) -> bool:
    """Whether no value comes twice at one time, as by chance many would."""
    same = np.square(np.bincount(column.codes) / len(column.codes)).sum()
    for clock in columns:
        if clock is not column and (headings.names_time(clock.name) or holds_dates(clock)):
            sizes = np.bincount(clock.codes)
            if sizes.max() <= len(column.texts) and same * (sizes @ (sizes - 1)) / 2 >= _CLASHES:
                keys = np.sort(clock.codes.astype(np.int64) * len(column.texts) + column.codes)
                if np.diff(keys).all():
                    return True
    return False


def _restarts(starts: Ints, columns: Sequence[Column]) -> bool:
    """Whether some column counts up within each block of rows, and starts again in the next."""
    for clock in columns:
        if headings.names_time(clock.name) or holds_dates(clock):
            continue  # `_once_at_a_time` has a better test for it.
        if np.array_equal(np.flatnonzero(np.diff(clock.codes) <= 0) + 1, starts):
            return True
    return False
