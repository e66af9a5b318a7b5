"""From the rows of all files to one set of records: no repeats, and nothing outside their span."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from aggdis.formats.events.entry_errors import booked_twice, moments_apart
from aggdis.formats.events.export import Export
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.labels import Labels
from aggdis.formats.events.named_jobs import NamedJob
from aggdis.formats.events.orders import sort_orders
from aggdis.formats.events.records import MAX_ASSETS, Clock, Events, Readings, Records
from aggdis.formats.events.service import service_notes, told_by_silence
from aggdis.formats.events.span import (
    first_and_last,
    is_too_quiet,
    longest_silence,
    recording_began,
    too_young_to_fail,
)
from aggdis.support.calendar import midnight
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError
from aggdis.support.names import label_key
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Floats, Ints


@dataclass(eq=False)
class Gathered:
    """The files' rows as they came. Labels are indices in the lists here."""

    exports: list[Export]
    assets: Labels = field(default_factory=Labels)
    parts: Labels = field(default_factory=Labels)
    codes: Labels = field(default_factory=Labels)
    failures: Events = field(default_factory=Events.joined)
    replacements: Events = field(default_factory=Events.joined)
    alarms: Events = field(default_factory=Events.joined)
    readings: list[Readings] = field(default_factory=list)
    jobs: Events = field(default_factory=Events.joined)
    job_names: dict[NamedJob, int] = field(default_factory=dict)


def gather(exports: list[Export], times: list[Floats], parts: Sequence[str]) -> Gathered:
    """`parts` are a model's, which help to split a cell that lists several."""
    found = Gathered(exports)
    named = (text for e in exports if "part" in e.columns for text in e.columns["part"].texts)
    whole = set(map(label_key, (*named, *parts)))
    for export, time in zip(exports, times, strict=True):
        column, rows = export.columns.get("asset"), np.arange(len(time))
        if column and len(column.texts) + len(found.assets) > 2 * MAX_ASSETS:
            raise _too_many_assets(export)
        asset = found.assets.of_rows(column, len(time))
        if len(found.assets) > MAX_ASSETS:
            raise _too_many_assets(export)
        if export.content == "readings":
            sensors = tuple(export.table.without(export.columns.values()).headings)
            events = Events(time, asset, rows)
            found.readings.append(Readings(export.name, export.table, events, sensors))
        elif export.content == "alarms":
            codes = found.codes.of_rows(export.columns.get("code"), len(time))
            found.alarms = Events.joined(found.alarms, Events(time, asset, codes))
        else:
            if "part" in export.columns:
                rows, labels = found.parts.of_lists(export.columns["part"], whole)
            else:
                labels = found.parts.of_rows(None, len(time))
            events = Events(time[rows], asset[rows], labels)
            orders = sort_orders(export, events, rows, found.parts, found.job_names)
            found.failures = Events.joined(found.failures, orders.failures)
            found.replacements = Events.joined(found.replacements, orders.replacements)
            found.jobs = Events.joined(found.jobs, orders.jobs)
    return found


def within_span(
    found: Gathered,
    clock: Clock,
    options: RecordOptions,
    service: tuple[Ints, Floats, Floats] | None,
    replay_from: object,
) -> Records:
    """Settle when the records and each asset begin and end, and keep the rows in between.

    `service` is from `read_service`. A replay from a date learns nothing from later rows.
    """
    name = found.exports[0].name
    job_names = tuple(found.job_names)
    kinds = [found.failures, found.replacements, found.alarms, found.jobs]
    kinds += [readings.rows for readings in found.readings]
    until = max(events.time.max(initial=-np.inf) for events in kinds)
    if (given := options.get("until")) is not None:
        until = clock.read("--until", given, last=True)
    elif clock.dated:
        until = midnight(until) + DAY - 1
    kinds = [events[events.time <= until] for events in kinds]
    judged = until
    if replay_from is not None:
        judged = np.nextafter(clock.read("--from", replay_from), -np.inf)
    early = [events.time[events.time <= judged] for events in kinds]
    if not any(map(len, early)):
        option = "--until" if replay_from is None or judged > until else "--from"
        raise InputError(f"{name}: no row is before {option}, {clock.text(min(judged, until))}")
    to_failure = bool(options.get("run_to_failure"))
    has_own_span = clock.is_own or to_failure
    since, notes = float(min(times.min() for times in early if len(times))), list[str]()
    if options.get("since") is not None or not has_own_span:
        young = too_young_to_fail(
            *(e[e.time <= judged] for e in (kinds[0], Events.joined(*kinds[4:])))
        )
        since, notes = _since(early, clock, options.get("since"), young)
    if since > until:
        raise InputError(f"--since is after the last day of the records, {clock.text(until)}")

    listed = np.empty(0, dtype=np.intp) if service is None else service[0]
    assets, asset_place = found.assets.in_order(np.concatenate([listed, *(e.asset for e in kinds)]))
    kinds = [replace(events, asset=asset_place[events.asset]) for events in kinds]
    failures, replacements, alarms, jobs, *read = kinds
    rows = Events.joined(*kinds)
    jobs = jobs.once_each()
    limit = longest_silence(rows[(rows.time >= since) & (rows.time <= judged)], len(assets))
    joined, left = told_by_silence(rows, limit, since, until)
    left = left if replay_from is None else np.full(len(assets), until)
    known = np.isin(np.arange(len(assets)), asset_place[listed])
    guessed = np.where(known, since, joined), np.where(known, until, left)
    new_at = np.full(len(assets), np.nan)
    if has_own_span:
        first, last = first_and_last(rows, len(assets))
        # With no readings, silence tells nothing, so an asset is in view from when it was new.
        since = since if read or options.get("since") is not None else 0.0
        joined, left = np.maximum(first if read else 0 * joined, since), np.maximum(last, since)
        new_at = np.zeros(len(assets)) if clock.is_own else first - 1
    else:
        notes += service_notes(assets, *guessed, since, until, clock)
    if service is not None:
        at = asset_place[listed]
        joined[at], left[at] = np.maximum(service[1], since), np.minimum(service[2], until)

    *work, alarms = _once_each(failures, replacements, alarms, clock, judged, notes)
    parts, part_place = found.parts.in_order(Events.joined(*work).label)
    failures, replacements = (replace(e, label=part_place[e.label]) for e in work)
    if has_own_span:
        asset, part = np.indices((len(assets), len(parts))).reshape(2, -1)
        replacements = Events.joined(replacements, Events(new_at[asset], asset, part)).once_each()
    earlier = failures.time < joined[failures.asset]
    alarms = alarms[alarms.time >= joined[alarms.asset]]
    codes, code_place = found.codes.in_order(alarms.label)
    if not has_own_span:
        notes += _gaps_in_coverage("alarms", alarms, since, until, clock)
        notes += _gaps_in_coverage("failures", failures[~earlier], since, until, clock)

    contents = [export.content for export in found.exports]
    if to_failure:
        contents.append("run_to_failure")
    taken = [(export.name, export.what_was_taken()) for export in found.exports if export.columns]

    def in_service(events: Events) -> Events:
        return events[events.time <= left[events.asset]]

    return Records(
        name=name,
        clock=clock,
        assets=assets,
        parts=parts,
        codes=codes,
        failures=in_service(failures[~earlier]),
        replacements=in_service(Events.joined(replacements, failures[earlier])),
        alarms=in_service(replace(alarms, label=code_place[alarms.label])),
        readings=tuple(
            replace(r, rows=in_service(e)) for r, e in zip(found.readings, read, strict=True)
        ),
        since=since,
        until=until,
        joined=joined,
        left=left,
        longest_silence=limit,
        is_listed=known,
        given=frozenset(contents),
        new_at=new_at,
        sources=note("events.columns", files=taken),
        notes=tuple(notes),
        jobs=in_service(jobs),
        job_names=job_names,
    )


def _since(
    times: list[Floats], clock: Clock, given: object, latest: float
) -> tuple[float, list[str]]:
    if given is not None:
        return clock.read("--since", given), []
    since = min(recording_began(times[0], times[1:]), latest)
    since = midnight(since) if clock.dated else since
    before = sum(int((each < since).sum()) for each in times)
    return since, [note("events.recorded_since", since=clock.text(since), earlier_rows=before)]


def _once_each(
    failures: Events,
    replacements: Events,
    alarms: Events,
    clock: Clock,
    judged: float,
    notes: list[str],
) -> tuple[Events, Events, Events]:
    rows = len(failures) + len(replacements) + len(alarms)
    failures, replacements, alarms = (e.once_each() for e in (failures, replacements, alarms))
    if repeated := rows - len(failures) - len(replacements) - len(alarms):
        notes.append(note("events.repeated_rows", rows=repeated))
    replacements = _apart_from(failures, replacements, clock)
    soon = moments_apart(failures[failures.time <= judged]) if clock.dated else 0.0
    twice = booked_twice(failures, replacements, soon)
    if twice.any():
        notes.append(note("events.booked_twice", hours=soon / 3600, rows=int(twice.sum())))
    return failures[~twice[: len(failures)]], replacements[~twice[len(failures) :]], alarms


def _apart_from(failures: Events, replacements: Events, clock: Clock) -> Events:
    """A replacement at the time of its failure is that same event.

    So is one earlier on that day, where the replacements have dates without times.
    """
    both = Events.joined(failures, replacements)
    if clock.dated and not (failures.has_times_of_day and replacements.has_times_of_day):
        both = replace(both, time=both.time // DAY)
    return replacements[~both.repeats()[len(failures) :]]


def _gaps_in_coverage(
    kind: str, events: Events, since: float, until: float, clock: Clock
) -> Iterator[str]:
    first, last = events.time.min(initial=until), events.time.max(initial=since)
    end = until - (DAY if clock.dated else 0)
    for start, stop, option in ((since, first, "--since"), (last, end, "--until")):
        if stop - start > 0.02 * (until - since) and is_too_quiet(events.time, start, stop):
            begins, ends = clock.text(start), clock.text(stop)
            yield warning("events.gap", content=kind, start=begins, stop=ends, option=option)


def _too_many_assets(export: Export) -> InputError:
    column = export.columns["asset"].name
    return InputError(f"{export.name}: {column!r} has more than the limit of {MAX_ASSETS:,} assets")
