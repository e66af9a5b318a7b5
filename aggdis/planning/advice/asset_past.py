"""What happened to one asset of a work list, and how its risk went. Worked out on demand."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Literal, NamedTuple

import numpy as np

from aggdis.dbn.action import job_name
from aggdis.dbn.alarms import warning_values
from aggdis.dbn.chain import REPLACE
from aggdis.dbn.fleet_log import FAILED_AND_REPLACED, Entries, FleetLog
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.formats.logs.history import History
from aggdis.inference.choice_of_filter import start_belief
from aggdis.inference.fleet_filter import FleetFilter
from aggdis.model.model import Model
from aggdis.support.calendar import Calendar
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Bools, Floats, Ints

_FAILURE, _NEW = -1, -2  # In place of a kind of work.
_POINTS = 53  # A year of weekly lists.


class Event(NamedTuple):
    """A line of an asset's history. `what` is such as "replace seal", "seal" or "light red".

    `date` is that of the `period`'s start, or its number where the records have no dates.
    """

    period: int
    date: str
    kind: Literal["job", "failure", "alarm", "inspection"]
    what: str


class RiskCourse(NamedTuple):
    """The risks that a list would have shown after each of `periods`, of which the last is now.

    `risks` is [point, part], with the parts in the model's order: the probability of failing within
    the list's `within` periods, given the records up to then. There are at most 53 points, `within`
    periods apart. `periods` and `dates` are those of an `Event`, so both fit on one axis.
    """

    periods: Ints
    dates: tuple[str, ...]
    risks: Floats


class Clock(NamedTuple):
    """Puts a period into words. With `is_own`, the times are the asset's, such as its hours."""

    calendar: Calendar | None
    is_own: bool = False

    def date(self, period: int) -> str:
        return self.calendar.text(period) if self.calendar else f"{period:,}"

    def phrase(self, period: int) -> str:
        if self.calendar is None:
            return f"in period {period:,}"
        return f"at {self.date(period)}" if self.is_own else self.calendar.phrase(period)


@dataclass(frozen=True, eq=False)
class AssetPast:
    """One asset's `work` and `readings` up to period `now`, and whose ages are on record.

    The values of `work` are kinds of work, `_FAILURE`, or `_NEW` for the renewal that gives a part
    its age at the start. `risks` gives [point, part], up to now.
    """

    name: str
    network: Network
    work: Entries
    readings: Entries
    now: int
    is_dated: Bools
    clock: Clock
    within: int
    risks: Callable[[], Floats]

    def events(self) -> tuple[Event, ...]:
        """Its jobs, failures, alarms and inspections, the oldest first. Numbers are left out."""
        network, found = self.network, []
        for period, _, at, value in zip(*(c.tolist() for c in self.readings), strict=True):
            node, date = network.entered[at], self.clock.date
            if at >= len(network.signals):
                what = f"{node.title} {node.values[value]}"
                found.append(Event(period, date(period), "inspection", what))
            elif not node.sensor and _warnings(network)[at][value]:
                what = node.title if len(node.values) == 2 else f"{node.title} {node.values[value]}"
                found.append(Event(period, date(period), "alarm", what))
        for period, _, at, value in zip(*(c.tolist() for c in self.work), strict=True):
            part, day = network.model.components[at], self.clock.date(period)
            if value == _FAILURE:
                found.append(Event(period, day, "failure", part.name))
            else:
                verb = "new" if value == _NEW else job_name(part, value)
                found.append(Event(period, day, "job", f"{verb} {part.name}"))
        return tuple(sorted(found, key=lambda event: event.period))

    def last_event(self, part: int) -> str:
        """Such as "was last replaced on 2024-03-04", or nothing if the part has none on record."""
        own = self.work.only(self.work.subject == part)
        if not len(own.period):
            return ""
        at = int(np.lexsort((own.value == _FAILURE, own.period))[-1])
        component, code = self.network.model.components[part], int(own.value[at])
        failure = (
            "was last replaced, after a failure," if component.on_failure else "was seen to fail"
        )
        words = {_FAILURE: failure, _NEW: "was new", REPLACE: "was last replaced"}
        what = words.get(code) or f"last had the work {job_name(component, code)!r}"
        return f"{what} {self.clock.phrase(int(own.period[at]))}"

    def risk_course(self) -> RiskCourse:
        """The first call for a fleet filters its records again, and the later ones are free."""
        risks = self.risks()
        periods = self.now - self.within * np.arange(len(risks))[::-1]
        return RiskCourse(periods, tuple(map(self.clock.date, periods.tolist())), risks)


def past_of_history(
    past: History, network: Network, within: int, particles: int | None, seed: int
) -> AssetPast:
    timeline = past.timeline
    seen = timeline.readings[:, : len(network.entered)]
    failed = network.seen_failed(timeline.readings)
    # One that stays in place is seen failed in every period until it is mended.
    stays = [at for at in network.evident if at not in network.renewals]
    failed[1:, stays] &= ~failed[:-1, stays] | (timeline.work[1:, stays] > 0)
    work = _entries(timeline.work.astype(np.intp), 0), _entries(_FAILURE * failed, 0)
    return AssetPast(
        past.asset or network.model.name,
        network,
        Entries(*map(np.concatenate, zip(*work, strict=True))),
        _entries(seen, UNSEEN),
        timeline.end,
        timeline.last_replaced > 0,
        Clock(past.calendar),
        within,
        LogRisks(network, past, within, particles, seed),
    )


def work_on_record(log: FleetLog, asset: int) -> Entries:
    """With the replacements that give its parts an age at the start."""
    done, _ = log.of_asset(asset)
    dated = np.flatnonzero(log.is_dated[:, asset])
    earlier = log.renewed[dated, asset], 0 * dated, dated, np.full(len(dated), _NEW)
    done = done._replace(value=np.where(done.value == FAILED_AND_REPLACED, _FAILURE, REPLACE))
    return Entries(*map(np.concatenate, zip(earlier, done, strict=True)))


@lru_cache(maxsize=1)
def _warnings(network: Network) -> list[Bools]:
    return [warning_values(network, signal) for signal in network.signals]


def _entries(table: Ints, blank: int) -> Entries:
    steps, subjects = np.nonzero(table != blank)
    return Entries(steps + 1, 0 * steps, subjects, table[steps, subjects])


def _points(first: int, now: int, within: int) -> range:
    return range(now, min(first, now) - 1, -within)[:_POINTS][::-1]


@dataclass(frozen=True, eq=False)
class LogRisks:
    """The course of an asset that is filtered alone."""

    network: Network
    past: History
    within: int
    particles: int | None
    seed: int

    def __call__(self) -> Floats:
        timeline, stream = self.past.timeline, random_stream(self.seed, "particles")
        last = timeline.end + self.within
        belief, _ = start_belief(
            self.network, self.past.seen, timeline.end, last, stream, self.particles
        )
        risks, done = [], 0
        for period in _points(1, timeline.end, self.within):
            if period > done:
                belief, done = belief.advance(timeline[done:period])[0], period
            risks.append(belief.advance(timeline[:period].next(self.within))[1].failed.max(axis=0))
        return np.array(risks)


@dataclass(frozen=True, eq=False)
class FleetRisks:
    """The courses of `assets` that are filtered together."""

    model: Model
    log: FleetLog
    assets: Sequence[int]
    within: int

    def of(self, place: int) -> Floats:
        """For `assets[place]`, from when it came into view."""
        own = _points(self.log.first[self.assets[place]], self.log.periods, self.within)
        return self._all[-len(own) :, :, place].astype(float)

    @cached_property
    def _all(self) -> Floats:
        """[point, part, asset]."""
        points, batches = _points(1, self.log.periods, self.within), []
        for batch in self.log.batches(self.assets):
            fleet = FleetFilter(self.model, batch, self.within)
            risks = [fleet.risks(self.within) for period in fleet.follow() if period in points]
            batches.append(np.array(risks, dtype=np.float32))
        return np.concatenate(batches, axis=2)
