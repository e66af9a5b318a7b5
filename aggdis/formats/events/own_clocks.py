"""Tell whether times count each asset's own life, as cycles and hour meters do."""

import re
import shlex

import numpy as np

from aggdis.formats.events.gathering import Gathered, Rows
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.meanings import PREVENTIVE
from aggdis.formats.events.records import Clock, Events
from aggdis.formats.events.silence import first_and_last
from aggdis.support.errors import InputError, shown
from aggdis.support.names import plain_letters
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Floats

_OWN = re.compile(r"cycle|zykl|ciclo|^age\b", re.IGNORECASE)
_METER = re.compile(
    r"(operat|run|engine|machine|service|flight|motor)\w*.?(hour|hr|time)|meter|odo|mile|\bkm\b"
    r"|\bsm[uh]\b|betriebsst|laufzeit|laufleist|zahlerstand|compteur|de.(marche|fonction)|horometr"
    r"|de.(operac|funcion)|draaiur|calisma.saat"
)
_SOON = 3  # Gaps between rows. Chance leaves an asset silent for longer once in twenty times.
_LONG_BEFORE = 10  # Gaps between readings. Chance hardly ever leaves one silent for so long.
_MANY_END_EARLY = 0.25  # Of the assets: five times the share that chance gives.
_FEWEST_ASSETS = 3  # Fewer show no pattern.


def has_own_clocks(found: Gathered, clock: Clock, options: RecordOptions) -> bool:
    """As the user says, or else as the headings and the ends of the assets' rows show."""
    given = options.get("own_clocks")
    if given and clock.dated:
        raise InputError("--own-clocks needs times that are numbers, and these are dates")
    if given is not None:
        return given
    if clock.dated or any((events.time < 0).any() for events in found.rows.kinds):
        return False
    readings = Events.joined(*found.rows.readings)
    if len(readings) and options.get("run_to_failure"):
        return True
    exports = [export for export in found.exports if "time" in export.columns]
    if len(readings) and any(
        _OWN.search(export.columns["time"].name)
        for export in exports
        if export.content == "readings"
    ):
        return True
    if options.get("service") is not None:
        return False
    if len(readings):
        return _start_together_and_end_apart(readings)
    headings = [plain_letters(export.columns["time"].name).replace("_", " ") for export in exports]
    is_a_meter = any(_OWN.search(heading) or _METER.search(heading) for heading in headings)
    return (is_a_meter and len(found.assets) > 1) or _each_has_a_closing_row(found.rows)


def _start_together_and_end_apart(readings: Events) -> bool:
    gaps = _gaps(readings)
    if not len(gaps):
        return False
    ends = first_and_last(readings, readings.asset.max() + 1)
    first, last = (end[np.isfinite(end)] for end in ends)
    gap = gaps.mean()
    allowed = _LONG_BEFORE * gap if np.ptp(gaps) else 0
    middle_half = np.ptp(np.quantile(last, [0.25, 0.75]))
    is_ragged = np.ptp(last) > allowed or middle_half > _SOON * gap
    return bool(is_ragged and np.quantile(first, 0.75) <= _SOON * gap)


def _gaps(events: Events) -> Floats:
    """The times between successive rows of each asset."""
    ordered = events[np.lexsort((events.time, events.asset))]
    gaps = np.diff(ordered.time)[np.diff(ordered.asset) == 0]
    return gaps[gaps > 0]


def _each_has_a_closing_row(rows: Rows) -> bool:
    """Whether each asset's last row is its only one that renews nothing, or that is no failure."""
    no_failures = Events.joined(rows.replacements, rows.jobs, rows.other_work)
    return _close(rows.other_work, rows) or (len(rows.failures) > 0 and _close(no_failures, rows))


def _close(closing: Events, rows: Rows) -> bool:
    """Whether these events are one for each asset, each its last, at times that differ."""
    every = Events.joined(*rows.kinds)
    assets = np.unique(every.asset)
    if len(assets) < _FEWEST_ASSETS or not np.array_equal(np.sort(closing.asset), assets):
        return False
    _, last = first_and_last(every, assets.max() + 1)
    return bool((closing.time == last[closing.asset]).all() and np.ptp(closing.time) > 0)


def check_repairs_are_told(found: Gathered, clock: Clock) -> None:
    """Raise InputError if a file of repairs was guessed to hold planned work alone.

    Such a file has rows like "Replacement", and a closing row for each asset.
    """
    if clock.dated or len(found.failures) or not len(found.replacements):
        return
    for export in found.exports:
        kinds = export.ledger.values.get("kind", {}).values()
        guessed = [k.text for k in kinds if (k.meaning, k.source) == (PREVENTIVE, "guessed")]
        if guessed and export.other_work:
            raise InputError(
                f"{export.name}: no row is plainly a failure. Does {shown(guessed[0])} in "
                f"{export.columns['kind'].name!r} mean one? Say so with --corrective "
                f"{shlex.quote(guessed[0])}, or with --preventive if it was planned"
            )


def clock_notes(found: Gathered, clock: Clock, options: RecordOptions) -> list[str]:
    """What times that are numbers were taken to count, and any doubt about that."""
    unit = clock.unit or "period"
    if clock.is_own:
        return [note("events.own_clocks", unit=unit)]
    if clock.dated:
        return []
    is_told = any(options.get(key) is not None for key in ("own_clocks", "service"))
    early = 0 if is_told else _assets_that_end_early(Events.joined(*found.rows.kinds))
    if early:
        return [warning("register.may_be_own_clocks", unit=unit, assets=early)]
    return [note("events.shared_clock", unit=unit)]


def _assets_that_end_early(events: Events) -> int:
    """How many fall silent long before the last row of all, if they are too many for chance."""
    gaps = _gaps(events)
    if len(gaps) < len(np.unique(events.asset)) or not len(gaps):
        return 0
    _, last = first_and_last(events, events.asset.max() + 1)
    last = last[np.isfinite(last)]
    early = int((last.max() - last > _SOON * gaps.mean()).sum())
    return early if early >= max(_MANY_END_EARLY * len(last), _FEWEST_ASSETS) else 0


def failures_at_last_rows(readings: Events, part: int) -> Events:
    _, last = first_and_last(readings, readings.asset.max(initial=-1) + 1)
    assets = np.flatnonzero(np.isfinite(last))
    return Events(last[assets], assets, np.full(len(assets), part))
