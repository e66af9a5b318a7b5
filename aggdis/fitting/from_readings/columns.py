"""Which columns of the readings are sensors that can be learned from."""

from typing import NamedTuple

import numpy as np

from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Readings
from aggdis.formats.logs.fleet_numbers import FleetNumbers
from aggdis.formats.tables.numbers import is_number
from aggdis.formats.tables.table import Column
from aggdis.support.errors import InputError, shown
from aggdis.support.names import folded, is_blank, listed
from aggdis_solvers.arrays import Floats, Ints

MAX_COLUMNS, _SAMPLE, _NEARLY_ALL, _LARGEST = 200, 500, 0.95, 1e50


class SensorTable(NamedTuple):
    """`numbers` is [key, column], by `PeriodRecords.keys`."""

    names: list[str]
    keys: Ints
    numbers: Floats
    notes: list[str]


def sensor_table(timed: PeriodRecords) -> SensorTable:
    source, names, reasons = FleetNumbers(timed), {}, []
    for readings in timed.records.readings:
        _check_is_wide(readings)
        for column in (c for c in readings.table.columns if c.name in readings.sensors):
            if _holds_text(column):
                reasons.append((column.name, "they hold text, and only numbers are learned from"))
            else:
                names[folded(column.name)] = column.name
    if len(names) > MAX_COLUMNS:
        raise InputError(
            f"{timed.records.readings[0].name}: the readings have {len(names):,} columns of "
            f"numbers, and the limit is {MAX_COLUMNS:,}"
        )
    keys, numbers = source.columns(list(names.values()))
    numbers[np.abs(numbers) > _LARGEST] = np.nan
    flaws = [_flaw(keys, values, timed.periods + 1) for values in numbers.T]
    reasons += [(name, flaw) for name, flaw in zip(names.values(), flaws, strict=True) if flaw]
    notes = [
        f"These columns of the readings were left out, as {reason}: "
        f"{listed([name for name, own in reasons if own == reason], 12)}."
        for reason in dict.fromkeys(reason for _, reason in reasons)
    ]
    kept = [index for index, flaw in enumerate(flaws) if not flaw]
    headings = [list(names.values())[index] for index in kept]
    return SensorTable(headings, keys, numbers[:, kept], [*notes, *source.notes()])


def _holds_text(column: Column) -> bool:
    """By its rows, so that a stray word among numbers is refused with its place."""
    if column.plain is not None:
        return False
    rows = column.codes[:: max(len(column.codes) // _SAMPLE, 1)]
    texts = [text for code in rows.tolist() if not is_blank(text := column.texts[code])]
    return 2 * sum(map(is_number, texts)) < len(texts)


def _flaw(keys: Ints, values: Floats, stride: int) -> str:
    seen = ~np.isnan(values)
    keys, values = keys[seen], values[seen]
    if not len(values):
        return "they are empty"
    if not np.ptp(values):
        return "they are constant"
    same = np.diff(keys // stride) == 0
    slopes = (np.diff(values) / np.diff(keys))[same]
    if not slopes.any():
        return "they never change within an asset"
    usual = np.median(slopes)
    if usual and np.isclose(slopes, usual, rtol=1e-6, atol=0).mean() > _NEARLY_ALL:
        return "they count time, up or down, and may give the failure away"
    return ""


def _check_is_wide(readings: Readings) -> None:
    """With a row for each sensor, all of them would be taken for one."""
    rows = readings.rows
    moments = len(np.unique(np.column_stack([rows.asset, rows.time]), axis=0))
    if moments > 0.6 * len(rows):
        return
    for column in (c for c in readings.table.columns if c.name in readings.sensors):
        if _holds_text(column) and len(column.texts) > 1:
            named = np.column_stack([rows.asset, rows.time, column.codes[rows.label]])
            if len(np.unique(named, axis=0)) > _NEARLY_ALL * len(rows):
                raise InputError(
                    f"{readings.name}: it has a row for each {column.name!r}, such as "
                    f"{shown(column.texts[:3])}; give each sensor a column of its own"
                )
