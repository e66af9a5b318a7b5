"""Count each event once, however often it was booked."""

from dataclasses import replace

import numpy as np

from aggdis.formats.events.entry_errors import booked_twice, moments_apart
from aggdis.formats.events.gathering import Gathered, Origin, Rows
from aggdis.formats.events.records import Clock, Events
from aggdis.support.durations import DAY
from aggdis.support.notes import note
from aggdis_solvers.arrays import Bools

_SAME = "the same as another row"
_ABOUT_A_FAILURE = "about a failure that another row has"


def without_repeats(
    found: Gathered, rows: Rows, clock: Clock, judged_until: float
) -> tuple[Rows, list[str]]:
    """Leave out rows that are the same as another, or about a failure that another row has.

    How soon after a failure a row is about that one is judged from those up to `judged_until`.
    Returns the rows that remain, and notes on the others, which also go into the ledgers.
    """
    notes: list[str] = []
    kinds = {"failures": rows.failures, "replacements": rows.replacements, "alarms": rows.alarms}
    same = 0
    for kind, events in kinds.items():
        is_repeat = events.repeats()
        _write_down(found, kind, events[is_repeat], _SAME)
        kinds[kind] = events[~is_repeat]
        same += int(is_repeat.sum())
    if same:
        notes.append(note("events.repeated_rows", rows=same))

    failures, replacements = kinds["failures"], kinds["replacements"]
    is_a_repair = _at_its_failure(failures, replacements, clock)
    _write_down(found, "replacements", replacements[is_a_repair], _ABOUT_A_FAILURE)
    replacements = replacements[~is_a_repair]

    soon = moments_apart(failures[failures.time <= judged_until]) if clock.dated else 0.0
    twice = booked_twice(failures, replacements, soon)
    if twice.any():
        notes.append(note("events.booked_twice", hours=soon / 3600, rows=int(twice.sum())))
    failed_twice, replaced_twice = np.split(twice, [len(failures)])
    _write_down(found, "failures", failures[failed_twice], _ABOUT_A_FAILURE)
    _write_down(found, "replacements", replacements[replaced_twice], _ABOUT_A_FAILURE)
    rows = replace(
        rows,
        failures=failures[~failed_twice],
        replacements=replacements[~replaced_twice],
        alarms=kinds["alarms"],
    )
    return rows, notes


def _at_its_failure(failures: Events, replacements: Events, clock: Clock) -> Bools:
    """[replacement]: one at the time of its part's failure is that same event.

    So is one earlier on that day, where either kind has dates without times.
    """
    both = Events.joined(failures, replacements)
    if clock.dated and not (failures.has_times_of_day and replacements.has_times_of_day):
        both = replace(both, time=both.time // DAY)
    return both.repeats()[len(failures) :]


def _write_down(found: Gathered, kind: str, dropped: Events, reason: str) -> None:
    """Enter the rows of the `dropped` events in their ledgers, unless another part uses them."""
    if not len(dropped):
        return
    earlier = Events.joined()
    for origin in found.origins:
        export, events, row = origin
        is_dropped = _is_of_kind(origin, kind)
        is_dropped[is_dropped] = events[is_dropped].among(dropped)
        if reason == _SAME:  # The first of each stays.
            both = Events.joined(earlier, events[is_dropped])
            is_dropped[is_dropped] = both.repeats()[len(earlier) :]
            earlier = both
        is_unused = np.ones(len(export.table.rows), dtype=bool)
        is_unused[row[~is_dropped]] = False
        export.ledger.leave_out(reason, export.table.rows[is_unused])


def _is_of_kind(origin: Origin, kind: str) -> Bools:
    """[event]: whether it is one of the "failures", "replacements" or "alarms"."""
    content = origin.export.content
    if kind == "alarms" or not origin.export.holds_work:
        return np.full(len(origin.events), content == kind)
    failed = origin.export.failed()[origin.row]
    return failed if kind == "failures" else ~failed
