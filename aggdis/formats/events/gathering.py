"""The rows of all files as arrays, with one list of assets, parts and codes."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from aggdis.formats.dates import shown_order
from aggdis.formats.events.entry_errors import stray_dates
from aggdis.formats.events.export import Export
from aggdis.formats.events.labels import Labels
from aggdis.formats.events.named_jobs import NamedJob
from aggdis.formats.events.orders import sort_orders
from aggdis.formats.events.records import MAX_ASSETS, Clock, Events, Readings
from aggdis.formats.options import joined_from
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.times import read_times
from aggdis.support.errors import InputError
from aggdis.support.names import is_blank, label_key
from aggdis.support.notes import warning
from aggdis_solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Rows:
    """Events of every kind. Those of `other_work` only show that their asset ran at that time."""

    failures: Events
    replacements: Events
    alarms: Events
    jobs: Events
    other_work: Events
    readings: tuple[Events, ...]

    @property
    def kinds(self) -> list[Events]:
        """The events of each kind. The failures come first."""
        work = [self.failures, self.replacements, self.jobs, self.other_work]
        return [*work, self.alarms, *self.readings]

    @property
    def used(self) -> Events:
        """All but the `other_work`."""
        return Events.joined(
            self.failures, self.replacements, self.jobs, self.alarms, *self.readings
        )

    def changed(self, change: Callable[[Events], Events]) -> "Rows":
        """With the same change to the events of each kind."""
        return Rows(
            failures=change(self.failures),
            replacements=change(self.replacements),
            alarms=change(self.alarms),
            jobs=change(self.jobs),
            other_work=change(self.other_work),
            readings=tuple(map(change, self.readings)),
        )

    def only(self, test: Callable[[Events], Bools]) -> "Rows":
        """The events that pass the test."""

        def passing(events: Events) -> Events:
            passes = test(events)
            return events if passes.all() else events[passes]  # A copy of millions is dear.

        return self.changed(passing)


class Origin(NamedTuple):
    """The `events` of one file. `row` [event] is the index in its table that each came from."""

    export: Export
    events: Events
    row: Ints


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
    other_work: Events = field(default_factory=Events.joined)
    origins: list[Origin] = field(default_factory=list)

    @property
    def rows(self) -> Rows:
        return Rows(
            failures=self.failures,
            replacements=self.replacements,
            alarms=self.alarms,
            jobs=self.jobs,
            other_work=self.other_work,
            readings=tuple(readings.rows for readings in self.readings),
        )


def gather(
    exports: list[Export], times: list[Floats], parts: Sequence[str], clock: Clock
) -> Gathered:
    """`parts` are a model's, which help to split a cell that lists several."""
    found = Gathered(exports)
    named = (text for e in exports if "part" in e.columns for text in e.columns["part"].texts)
    whole = set(map(label_key, (*named, *parts)))
    for export, time in zip(exports, times, strict=True):
        column = export.columns.get("asset")
        if column and len(column.texts) + len(found.assets) > 2 * MAX_ASSETS:
            raise _too_many_assets(export)
        events = Events(time, found.assets.of_rows(column, len(time)), np.arange(len(time)))
        if export.content == "readings":
            _add_readings(found, export, events)
        elif export.content == "meters":
            found.origins.append(Origin(export, events, events.label))
        elif export.content == "alarms":
            _add_alarms(found, export, events)
        else:
            _add_orders(found, export, events, whole)
        for columns in export.other_work:
            other = _other_work(export, columns, found.assets, clock)
            found.other_work = Events.joined(found.other_work, other)
        if len(found.assets) > MAX_ASSETS:
            raise _too_many_assets(export)
    found.other_work = _without_far_dates(found.other_work, np.concatenate(times), clock)
    return found


def _add_readings(found: Gathered, export: Export, events: Events) -> None:
    taken = list(export.columns.values())
    if "asset" in export.columns:
        taken += joined_from(export.table, export.columns["asset"].name)
    sensors = tuple(export.table.without(taken).headings)
    found.readings.append(Readings(export.name, export.table, events, sensors))
    found.origins.append(Origin(export, events, events.label))


def _add_alarms(found: Gathered, export: Export, events: Events) -> None:
    alarms = replace(events, label=found.codes.of_rows(export.columns.get("code"), len(events)))
    found.alarms = Events.joined(found.alarms, alarms)
    found.origins.append(Origin(export, alarms, events.label))


def _add_orders(found: Gathered, export: Export, events: Events, whole: set[object]) -> None:
    """A row that lists several parts is an event for each."""
    if "part" in export.columns:
        rows, labels = found.parts.of_lists(export.columns["part"], whole)
    else:
        rows, labels = events.label, found.parts.of_rows(None, len(events))
    events = replace(events[rows], label=labels)
    orders = sort_orders(export, events, rows, found.parts, found.job_names)
    found.failures = Events.joined(found.failures, orders.failures)
    found.replacements = Events.joined(found.replacements, orders.replacements)
    found.jobs = Events.joined(found.jobs, orders.jobs)
    found.origins.append(Origin(export, events, rows))


def _other_work(
    export: Export, columns: Mapping[str, Column], assets: Labels, clock: Clock
) -> Events:
    """When and where the orders were done that renewed nothing. Their faults stop nothing."""
    if ("asset" in columns) != ("asset" in export.columns):
        return Events.joined()
    is_filled = ~np.any([column.where(is_blank) for column in columns.values()], axis=0)
    if not is_filled.any():
        return Events.joined()
    column = columns["time"].only(is_filled)
    table = Table([column], np.flatnonzero(is_filled), export.table.mark)
    try:
        order = shown_order(column)
        times = read_times(table, column, clock.day_first if order is None else order)
    except InputError:
        if not clock.dated:  # They may be all that tells how long an asset has run.
            export.notes.append(warning("register.other_work_unread", column=column.name))
        return Events.joined()
    if times.dated != clock.dated:
        return Events.joined()
    time = times.dates.moments
    names = columns["asset"].only(is_filled) if "asset" in columns else None
    events = Events(time, assets.of_rows(names, len(time)), np.zeros(len(time), dtype=np.intp))
    return events[np.isfinite(time)]


def _without_far_dates(other_work: Events, times: Floats, clock: Clock) -> Events:
    """A mistyped year in an order that is not used must not stretch the records."""
    if not len(other_work) or not clock.dated:
        return other_work
    first, last = stray_dates(np.append(times, other_work.time))
    return other_work[(other_work.time >= first) & (other_work.time <= last)]


def _too_many_assets(export: Export) -> InputError:
    column = export.columns["asset"].name
    return InputError(f"{export.name}: {column!r} has more than the limit of {MAX_ASSETS:,} assets")
