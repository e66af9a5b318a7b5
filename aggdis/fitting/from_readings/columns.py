"""Which columns of the readings are sensors that can be learned from."""

from collections import defaultdict
from typing import Literal, NamedTuple

import numpy as np

from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Readings
from aggdis.formats.logs.fleet_numbers import FleetNumbers
from aggdis.formats.tables.numbers import is_number
from aggdis.formats.tables.table import Column
from aggdis.support.errors import InputError, shown
from aggdis.support.names import folded, is_blank
from aggdis.support.notes import note
from aggdis_solvers.arrays import Floats, Ints

MAX_COLUMNS = 200  # Choosing among them takes their square.
_SAMPLE = 500  # Rows, which are plenty to tell text from numbers.
_NEARLY_ALL = 0.95  # Of the rows. The rest may be slips.
_LARGEST = 1e50  # A larger number stands for a missing one, and its square would overflow.
_MOSTLY_ONE_ROW = 0.6  # Moments for each row. With a row for each of two sensors, it is 0.5.

_Flaw = Literal["text", "empty", "constant", "fixed_for_an_asset", "counts_time"]


class SensorTable(NamedTuple):
    """`numbers` is [row, column]. The rows are in the order of `asset` and `period`."""

    names: list[str]
    asset: Ints
    period: Ints
    numbers: Floats
    notes: list[str]


def sensor_table(timed: PeriodRecords) -> SensorTable:
    """The columns of numbers that can tell of wear, with a note on those that cannot.

    Raises InputError if they are too many, or if a file has a row for each sensor.
    """
    headings = {}
    left_out: dict[_Flaw, list[str]] = defaultdict(list)
    for readings in timed.records.readings:
        _check_is_wide(readings)
        for column in _sensor_columns(readings):
            if _holds_text(column):
                left_out["text"].append(column.name)
            else:
                headings[folded(column.name)] = column.name
    names = list(headings.values())
    if len(names) > MAX_COLUMNS:
        raise InputError(
            f"{timed.records.readings[0].name}: the readings have {len(names):,} columns of "
            f"numbers, and the limit is {MAX_COLUMNS:,}"
        )
    source = FleetNumbers(timed)
    keys, numbers = source.columns(names)
    asset, period = np.divmod(keys, timed.periods + 1)
    numbers[np.abs(numbers) > _LARGEST] = np.nan
    kept = []
    for index, name in enumerate(names):
        flaw = _flaw(asset, period, numbers[:, index])
        if flaw:
            left_out[flaw].append(name)
        else:
            kept.append(index)
    notes = [note("init.columns_left_out", columns=own, flaw=f) for f, own in left_out.items()]
    return SensorTable(
        names=[names[index] for index in kept],
        asset=asset,
        period=period,
        numbers=numbers[:, kept],
        notes=[*notes, *source.notes()],
    )


def _sensor_columns(readings: Readings) -> list[Column]:
    return [column for column in readings.table.columns if column.name in readings.sensors]


def _holds_text(column: Column) -> bool:
    """By its rows, so that a stray word among numbers is refused with its place."""
    if column.plain is not None:
        return False
    sample = column.codes[:: max(len(column.codes) // _SAMPLE, 1)]
    texts = [column.texts[code] for code in sample.tolist()]
    filled = [text for text in texts if not is_blank(text)]
    return 2 * sum(map(is_number, filled)) < len(filled)


def _flaw(asset: Ints, period: Ints, values: Floats) -> _Flaw | None:
    """Why this column can tell nothing of wear, if that is plain."""
    seen = ~np.isnan(values)
    if not seen.any():
        return "empty"
    if not np.ptp(values[seen]):
        return "constant"
    is_same_asset = np.diff(asset[seen]) == 0
    slopes = np.diff(values[seen])[is_same_asset] / np.diff(period[seen])[is_same_asset]
    if not slopes.any():
        return "fixed_for_an_asset"
    usual = np.median(slopes)
    if usual and np.isclose(slopes, usual, rtol=1e-6, atol=0).mean() > _NEARLY_ALL:
        return "counts_time"
    return None


def _check_is_wide(readings: Readings) -> None:
    """Raise InputError if it has a row for each sensor, as all would be taken for one."""
    rows = readings.rows
    moments = len(np.unique(np.column_stack([rows.asset, rows.time]), axis=0))
    if moments > _MOSTLY_ONE_ROW * len(rows):
        return
    for column in _sensor_columns(readings):
        if _holds_text(column) and len(column.texts) > 1:
            named = np.column_stack([rows.asset, rows.time, column.codes[rows.label]])
            if len(np.unique(named, axis=0)) > _NEARLY_ALL * len(rows):
                raise InputError(
                    f"{readings.name}: it has a row for each {column.name!r}, such as "
                    f"{shown(column.texts[:3])}; give each sensor a column of its own"
                )
