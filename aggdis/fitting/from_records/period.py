"""The length of a period, where the records' times are numbers and the user gave none."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from aggdis.formats.events.records import Events, Records
from aggdis.support.amounts import rounded
from aggdis.support.durations import SECONDS, Duration
from aggdis.support.errors import InputError
from aggdis.support.notes import note

_FINEST = 10  # Times finer than the usual gap. A common divisor below that is only their rounding.


def with_period(
    records: Records, general: Mapping[str, Any], *, follows_the_readings: bool
) -> tuple[dict[str, Any], list[str]]:
    """The model's top-level keys, with a `period` or a `time_step` if 1 will not do; and a note.

    That is so if most readings come less than 1 apart, or if the period `follows_the_readings`.
    Raises InputError for a `time_step` where the times are dates.
    """
    keys, clock = dict(general), records.clock
    if clock.dated and "time_step" in keys:
        raise InputError(f"{records.name}: it has dates, so --period needs a unit, as in 1d or 1w")
    notes: list[str] = []
    if not clock.dated and not {"period", "time_step"} & set(keys):
        step = _step_of(Events.joined(*(file.rows for file in records.readings)))
        if step < 1 or (step > 1 and follows_the_readings):
            keys["time_step"] = step
            notes.append(note("inspections.period_chosen", step=step, unit=clock.unit))
    if "time_step" in keys and clock.unit in SECONDS:
        period = Duration(keys["time_step"], clock.unit)
        if period.seconds >= 1:
            keys["period"] = str(period)
            del keys["time_step"]
    return keys, notes


def _step_of(readings: Events) -> float:
    """What all gaps between an asset's readings are multiples of, or else about their median."""
    ordered = readings[np.lexsort((readings.time, readings.asset))]
    gaps = np.diff(ordered.time)[np.diff(ordered.asset) == 0]
    gaps = gaps[gaps > 0]
    if not len(gaps):
        return 1.0
    usual = float(np.median(gaps))
    unit = 10.0 ** (np.floor(np.log10(usual)) - 4)
    divisor = float(np.gcd.reduce(np.minimum(gaps / unit, 1e15).round().astype(np.int64)) * unit)
    if usual >= 1 and divisor < 1:
        divisor = 0.0
    return rounded(divisor, 5) if divisor * _FINEST >= usual else rounded(usual, 1)
