"""Tell whether times count each asset's own life, as the cycles of a test rig do."""

import re

import numpy as np

from aggdis.formats.events.export import Export
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.records import Clock, Events
from aggdis.formats.events.span import first_and_last
from aggdis.support.errors import InputError
from aggdis.support.notes import note

_OWN = re.compile(r"cycle|zykl|ciclo|^age\b", re.IGNORECASE)
_SOON, _LONG_BEFORE = 3, 10  # In gaps between readings.


def clock_note(clock: Clock, has_readings: bool) -> list[str]:
    """What times that are numbers were taken to count."""
    unit = clock.unit or "period"
    if clock.is_own:
        return [note("events.own_clocks", unit=unit)]
    if clock.dated:
        return []
    return [note("events.shared_clock", unit=unit, has_readings=has_readings)]


def has_own_clocks(
    exports: list[Export], readings: Events, clock: Clock, options: RecordOptions
) -> bool:
    """They do if they are called cycles, or if all readings start near 0 and end far apart."""
    if (given := options.get("own_clocks")) is not None:
        if given and clock.dated:
            raise InputError("--own-clocks needs times that are numbers, and these are dates")
        return given
    if clock.dated or not len(readings) or readings.time.min() < 0:
        return False
    headings = (e.columns["time"].name for e in exports if e.content == "readings" and e.columns)
    if options.get("run_to_failure") or any(map(_OWN.search, headings)):
        return True
    ordered = readings[np.lexsort((readings.time, readings.asset))]
    gaps = np.diff(ordered.time)[np.diff(ordered.asset) == 0]
    if options.get("service") is not None or not len(gaps := gaps[gaps > 0]):
        return False
    ends = first_and_last(readings, readings.asset.max() + 1)
    first, last = (end[np.isfinite(end)] for end in ends)
    gap, middle = gaps.mean(), np.ptp(np.quantile(last, [0.25, 0.75]))
    is_ragged = np.ptp(last) > (_LONG_BEFORE * gap if np.ptp(gaps) else 0) or middle > _SOON * gap
    return bool(is_ragged and np.quantile(first, 0.75) <= _SOON * gap)


def failures_at_last_rows(readings: Events, part: int) -> Events:
    _, last = first_and_last(readings, readings.asset.max(initial=-1) + 1)
    assets = np.flatnonzero(np.isfinite(last))
    return Events(last[assets], assets, np.full(len(assets), part))
