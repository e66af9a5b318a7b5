"""When the records begin and end. No export says either outright."""

from dataclasses import dataclass

import numpy as np

from aggdis.formats.events.gathering import Gathered, Rows
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.records import Clock, Events
from aggdis.formats.events.silence import (
    breaks_off,
    recording_began,
    too_young_to_fail,
)
from aggdis.support import today
from aggdis.support.calendar import midnight
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError
from aggdis.support.notes import note, warning

_LONGEST_SCHEDULE = 0.25  # Of the span. A longer time with planned work alone has passed.
_MOST_GAPS_TRIED = 5  # The longest ones between planned orders, as the end of the records.


@dataclass(frozen=True)
class Span:
    """The records cover `since` to `until`, both included.

    Attributes:
        judged_until: only the rows up to then have a say in guesses. A replay learns nothing
            from the days that it scores.
        is_by_asset: whether each asset is in view only from its own first row to its last.
        leaves_out_plans: whether `until` was set before orders that seem only to be scheduled.
    """

    since: float
    until: float
    judged_until: float
    is_by_asset: bool
    leaves_out_plans: bool
    notes: tuple[str, ...]


def find_span(found: Gathered, clock: Clock, options: RecordOptions, replay_from: object) -> Span:
    """As `since` and `until` say, or else as the rows show. Raises InputError if it is empty."""
    until, on_plans = _until(found.rows, clock, options.get("until"))
    judged_until = until
    if replay_from is not None:
        judged_until = np.nextafter(clock.read("--from", replay_from), -np.inf)
    last_judged = min(judged_until, until)
    early = found.rows.only(lambda events: events.time <= last_judged)
    if not any(map(len, early.kinds)):
        option = "--from" if judged_until < until else "--until"
        name = found.exports[0].name
        raise InputError(f"{name}: no row is before {option}, {clock.text(last_judged)}")

    is_by_asset = clock.is_own or bool(options.get("run_to_failure"))
    on_since: list[str] = []
    if options.get("since") is not None:
        since = clock.read("--since", options.get("since"))
    elif not is_by_asset:
        since, on_since = _start_of_recording(early, clock)
    elif early.readings:
        since = float(Events.joined(*early.kinds).time.min())
    else:  # With no readings, silence tells nothing, so an asset is in view from when it was new.
        since = 0.0
    if since > until:
        raise InputError(f"--since is after the last day of the records, {clock.text(until)}")
    return Span(
        since=since,
        until=until,
        judged_until=judged_until,
        is_by_asset=is_by_asset,
        leaves_out_plans=bool(on_plans),
        notes=(*on_since, *on_plans),
    )


def _start_of_recording(rows: Rows, clock: Clock) -> tuple[float, list[str]]:
    failures, *others = (events.time for events in rows.kinds)
    were_new = too_young_to_fail(rows.failures, Events.joined(*rows.readings))
    since = min(recording_began(failures, others), were_new)
    if clock.dated:
        since = midnight(since)
    earlier = int((rows.used.time < since).sum())
    return since, [note("events.recorded_since", since=clock.text(since), earlier_rows=earlier)]


def _until(rows: Rows, clock: Clock, given: object) -> tuple[float, list[str]]:
    """The end of the records, and a warning if planned orders lie beyond it."""
    if given is not None:
        return clock.read("--until", given, last=True), []
    every = Events.joined(*rows.kinds)
    last = every.time.max(initial=-np.inf)
    if not clock.dated:
        return last, []
    until = end_of_day(_last_that_has_happened(rows, every))
    if last <= until:
        return until, []
    plans = warning(
        "register.orders_in_the_future",
        orders=int((every.time > until).sum()),
        until=clock.text(until),
        last=clock.text(end_of_day(last)),
    )
    return until, [plans]


def end_of_day(moment: float) -> float:
    return midnight(moment) + DAY - 1


def _last_that_has_happened(rows: Rows, every: Events) -> float:
    """The time of the last row, but for planned orders that seem only to be scheduled.

    A failure, an alarm or a reading cannot be scheduled, so the records reach at least to the last
    of those. A later order is in the future if it is after today, or if the rows before it break
    off.
    """
    observed = [events for events in (rows.failures, rows.alarms, *rows.readings) if len(events)]
    last_observed = max((events.time.max() for events in observed), default=-np.inf)
    if observed and every.time.max() <= end_of_day(last_observed):
        return last_observed
    is_past = every.time <= end_of_day(max(today.now(), last_observed))
    if is_past.any():
        every = every[is_past]
    last = every.time.max(initial=-np.inf)
    if not observed or last - last_observed > _LONGEST_SCHEDULE * np.ptp(every.time):
        return last

    days = np.unique(every.time // DAY) * DAY
    days = days[days >= midnight(last_observed)]
    for gap in np.sort(np.argsort(-np.diff(days))[:_MOST_GAPS_TRIED]):
        if breaks_off(every[every.time < days[gap] + DAY], days[gap + 1] - DAY):
            return float(days[gap])
    current = [events for events in observed if not breaks_off(events, last_observed)]
    return last_observed if breaks_off(Events.joined(*current), last) else last
