"""Records in periods: at most one event of a kind for each asset, part or code, and period."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from aggdis.formats.events.records import Events, Records
from aggdis.support.calendar import Calendar
from aggdis.support.durations import DAY
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools, Floats, Ints

_WORTH_A_WARNING = 0.01  # Of the failures. Fewer change a life by far less than its own error.


@dataclass(frozen=True, eq=False)
class PeriodRecords:
    """The `time` of each event is its period. That of an earlier replacement is 0 or less.

    Attributes:
        first, last: [asset], the periods in which it was in view.
        replacements: without any that share a period with that part's failure.
        alarms: in the order of asset and period.
    """

    records: Records
    calendar: Calendar
    periods: int
    first: Ints
    last: Ints
    failures: Events
    replacements: Events
    alarms: Events
    replaced_at: Floats  # [replacement], its moment.

    @classmethod
    def of(cls, records: Records, calendar: Calendar) -> "PeriodRecords":
        def in_periods(events: Events) -> Events:
            return replace(events, time=calendar.period_of(events.time).astype(float))

        failures, alarms = (in_periods(e).once_each() for e in (records.failures, records.alarms))
        planned = records.replacements[np.argsort(-records.replacements.time, kind="stable")]
        planned = planned[~Events.joined(failures, in_periods(planned)).repeats()[len(failures) :]]
        first = calendar.period_of(np.minimum(records.joined, records.until))
        last = np.maximum(calendar.period_of(np.maximum(records.left, records.since)), first)
        last = np.where(records.left < records.joined, first - 1, last)
        alarms = alarms[np.lexsort((alarms.time, alarms.asset))]
        periods = int(calendar.period_of(records.until))
        events = failures, in_periods(planned), alarms
        return cls(records, calendar, periods, first, last, *events, planned.time)

    @property
    def now(self) -> Ints:
        """[asset]: the period after which to look ahead, which on its own clock is its last."""
        return self.last if self.records.clock.is_own else np.full(len(self.last), self.periods)

    @property
    def installed(self) -> Floats:
        """[asset]: the period in which it was installed, or NaN if that is not known."""
        is_dated = np.isfinite(self.records.installed)
        periods = np.full(len(self.records.assets), np.nan)
        periods[is_dated] = self.calendar.period_of(self.records.installed[is_dated])
        return periods

    def covered(self, codes: Ints) -> tuple[Ints, Ints]:
        """[asset]: the first and last periods in view in which all these codes were recorded."""
        first, last = self.first.copy(), self.last.copy()
        for span in self.records.alarm_spans:
            if span.codes is None or np.isin(span.codes, codes).any():
                own = slice(None) if span.assets is None else span.assets
                ends = np.clip([span.since, span.until], self.records.since, self.records.until)
                since, until = self.calendar.period_of(ends)
                first[own] = np.maximum(first[own], since)
                last[own] = np.minimum(last[own], until)
        return first, np.maximum(last, first - 1)

    def keys(self, events: Events) -> Ints:
        """A number for each event's asset and period, in that order. Earlier periods count as 0."""
        return events.asset * (self.periods + 1) + np.maximum(events.time, 0).astype(np.intp)

    def answers_an_alarm(self, codes: Bools) -> Bools:
        """[replacement]: whether one of these codes came in its period, and not after it.

        This is for `init`, which has no model yet. With one, `logs.answers` tells the same.
        """
        alarms = self.records.alarms[codes[self.records.alarms.label]]
        if not len(alarms):
            return np.zeros(len(self.replacements), dtype=bool)
        alarms = alarms[np.lexsort((alarms.time, alarms.asset))]
        keys = self.keys(replace(alarms, time=self.calendar.period_of(alarms.time).astype(float)))
        wanted = self.keys(self.replacements)
        earliest = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
        when, is_timed = alarms.time[earliest], self.records.replacements.has_times_of_day
        if self.records.clock.dated and not is_timed:
            when = when // DAY * DAY
        return (keys[earliest] == wanted) & (when <= self.replaced_at)

    def notes(self) -> Iterator[str]:
        if lost := len(self.records.failures) - len(self.failures):
            failures = len(self.records.failures)
            if lost > _WORTH_A_WARNING * failures:
                yield warning("events.failures_in_one_period", lost=lost, failures=failures)
            else:
                yield note("events.failures_in_one_period", lost=lost, failures=failures)
