"""What happened to one asset of a work list, and how its risk went. Worked out on demand."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from aggdis.dbn.action import job_name
from aggdis.dbn.alarms import warning_values
from aggdis.dbn.chain import INSPECT, REPLACE
from aggdis.dbn.entries import Entries
from aggdis.dbn.network import Network
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.planning.advice.following import Follower
from aggdis_solvers.arrays import Bools, Floats, Ints

_POINTS = 53  # A year of weekly lists.
# Beside the codes of jobs, among the changes of a part.
_FAILURE = -1
_NEW = -2  # The renewal that gives a part its age when its asset comes into view.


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


class LastEvent(NamedTuple):
    """The last thing that changed a part, and `when` in words. `work` is the verb of a job."""

    kind: Literal["new", "replacement", "failure", "work"]
    when: str
    work: str = ""


class FleetPast:
    """What the `AssetPast`s of one list share. Its `assets` are indices into the recorded past."""

    def __init__(
        self, recorded: RecordedPast, assets: Sequence[int], network: Network, follower: Follower
    ) -> None:
        self.recorded = replace(recorded, timed=None)  # The tables as read are no longer needed.
        self.assets = assets
        self.network = network
        self.follower = follower
        self.is_dated = recorded.histories.has_age(network)
        self._phrases: dict[int, str] = {}

    def each(self) -> list["AssetPast"]:
        """One for each of the assets, in their order."""
        return [AssetPast(self, place) for place in range(len(self.assets))]

    @cached_property
    def warning_values(self) -> list[Bools]:
        return [warning_values(self.network, signal) for signal in self.network.signals]

    def phrase(self, period: int) -> str:
        """Such as "on 2024-03-04". Thousands of reasons name the same few days."""
        if period not in self._phrases:
            self._phrases[period] = self.recorded.phrase(period)
        return self._phrases[period]

    def changes_of(self, asset: int) -> Entries:
        """All that changed the asset's parts, in the order in which it happened."""
        changes, firsts = self._changes
        return changes.only(slice(firsts[asset], firsts[asset + 1]))

    def risks_of(self, place: int, ago: range) -> Floats:
        """One asset's risks so many periods before its last, as [point, part]."""
        if self.follower.together:
            return self._all_risks[-len(ago) :, :, place].astype(float)
        own = self.recorded.histories.of_assets([self.assets[place]])
        return self.follower.earlier_risks(self.network, own, ago)[..., 0]

    @cached_property
    def _changes(self) -> tuple[Entries, list[int]]:
        """Those of all assets in turn, and the row at which each asset's begin."""
        histories = self.recorded.histories
        events = histories.events
        part, asset = np.nonzero(histories.start.is_dated)
        changes = Entries.joined(
            Entries.of(histories.start.renewed[part, asset], asset, part, _NEW),
            events.work_before.only(events.work_before.value != INSPECT),
            events.failures._replace(value=np.full(events.failures.size, _FAILURE)),
            events.work_after,
        )
        changes = changes.only(np.lexsort((changes.period, changes.asset)))
        return changes, changes.asset.searchsorted(np.arange(histories.assets + 1)).tolist()

    @cached_property
    def _all_risks(self) -> Floats:
        """[point, part, asset]."""
        histories = self.recorded.histories
        ago = _periods_ago(histories.periods, self.follower.within)
        batches = [
            self.follower.earlier_risks(self.network, batch, ago).astype(np.float32)
            for batch in histories.batches(self.assets)
        ]
        return np.concatenate(batches, axis=2)


@dataclass(frozen=True, eq=False)
class AssetPast:
    """The past of the asset at this `place` among those of the `fleet`."""

    fleet: FleetPast
    place: int

    @property
    def recorded(self) -> RecordedPast:
        return self.fleet.recorded

    @property
    def name(self) -> str:
        return self.recorded.assets[self.index] or self.fleet.network.model.name

    @property
    def now(self) -> int:
        """The last period on record."""
        return int(self.recorded.histories.last[self.index])

    @property
    def is_dated(self) -> Bools:
        """For each part, whether a record gives its age."""
        return self.fleet.is_dated[:, self.index]

    @property
    def readings(self) -> Entries:
        return self.recorded.histories.of_asset(self.index).readings

    def events(self) -> tuple[Event, ...]:
        """Its jobs, failures, alarms and inspections, the oldest first. Numbers are left out."""
        network, date = self.fleet.network, self.recorded.date
        found = []
        for period, _, column, value in zip(*(own.tolist() for own in self.readings), strict=True):
            node = network.entered[column]
            if column >= len(network.signals):
                what = f"{node.title} {node.values[value]}"
                found.append(Event(period, date(period), "inspection", what))
            elif not node.sensor and self.fleet.warning_values[column][value]:
                what = node.title if len(node.values) == 2 else f"{node.title} {node.values[value]}"
                found.append(Event(period, date(period), "alarm", what))
        changes = self.fleet.changes_of(self.index)
        for period, _, part, code in zip(*(own.tolist() for own in changes), strict=True):
            component = network.model.components[part]
            if code == _FAILURE:
                found.append(Event(period, date(period), "failure", component.name))
            else:
                verb = "new" if code == _NEW else job_name(component, code)
                found.append(Event(period, date(period), "job", f"{verb} {component.name}"))
        return tuple(sorted(found, key=lambda event: event.period))

    def last_event(self, part: int) -> LastEvent | None:
        """The part's last renewal, failure or other work, if any is on record."""
        changes = self.fleet.changes_of(self.index)
        [rows] = (changes.subject == part).nonzero()
        if not len(rows):
            return None
        code = int(changes.value[rows[-1]])
        when = self.fleet.phrase(int(changes.period[rows[-1]]))
        if code == _NEW:
            return LastEvent("new", when)
        if code == _FAILURE:
            return LastEvent("failure", when)
        if code == REPLACE:
            return LastEvent("replacement", when)
        return LastEvent("work", when, job_name(self.fleet.network.model.components[part], code))

    def risk_course(self) -> RiskCourse:
        """The first call for a fleet filters its records again, and the later ones are free."""
        in_view = self.now - int(self.recorded.histories.first[self.index]) + 1
        ago = _periods_ago(in_view, self.fleet.follower.within)
        periods = self.now - np.array(ago)
        dates = tuple(map(self.recorded.date, periods.tolist()))
        return RiskCourse(periods, dates, self.fleet.risks_of(self.place, ago))

    @property
    def index(self) -> int:
        """Its place among all the recorded assets."""
        return self.fleet.assets[self.place]


def _periods_ago(in_view: int, within: int) -> range:
    """For each point of a course, the oldest first. The last is 0, also with nothing in view."""
    return range(0, max(in_view, 1), within)[:_POINTS][::-1]
