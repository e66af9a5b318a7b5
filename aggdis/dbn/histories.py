"""What was done and seen on any number of assets. One machine is a fleet of one.

A recorded period has these parts, in this order:

1. The work *before*, as in the model: a replaced part is new, and does not age in this period.
2. The other parts age. The signals, the results of inspections and the failures are seen.
3. A failed part with `on_failure` is put right: renewed, or repaired at the age that it has.
4. The work *after*, which answers what was seen. It takes no time: a replaced part has age 0 at the
   end of this period, and ages in the next.

`recording.histories_from` makes them from the rows of any layout.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from aggdis.dbn.ages import aged
from aggdis.dbn.chain import FIRST_KIND, REPLACE
from aggdis.dbn.covariates import Covariates
from aggdis.dbn.entries import Entries
from aggdis.dbn.network import FAILED, Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import Timeline, new_timeline
from aggdis_solvers.arrays import Bools, Floats, Ints

_ASSETS_AT_ONCE = 2500  # Enough to hide Python's overhead, and few enough to stay in the cache.


class Step(NamedTuple):
    """One period of all assets. Nothing is done to or seen of an asset that is not in view."""

    in_view: Bools  # [asset]
    work_before: Ints  # [component, asset], the code of the job, or 0
    readings: Ints  # [readable node, asset]
    failures: Bools  # [component, asset], the parts that failed in this period
    work_after: Ints  # [component, asset]


class Events(NamedTuple):
    """Each list is in the order of period, with at most one row for a period, asset and subject.

    Attributes:
        work_before, work_after: a part and the code of its job. An inspection is work before,
            unless the part has another job there. A renewal by `on_failure` is not listed.
        failures: each once, in the period in which it happened.
        seen_failed: each period in which an evident part was failed.
        readings: an entered node and its reading. That of an inspection is its result.
    """

    work_before: Entries
    work_after: Entries
    failures: Entries
    seen_failed: Entries
    readings: Entries

    @property
    def work(self) -> Entries:
        """All jobs, in the order in which they were done."""
        return Entries.joined(self.work_before, self.work_after).by_period()

    def renewals(self, network: Network) -> Entries:
        """The replacements, and the failures that `on_failure` replaces, in the order of period."""
        renewed = self.failures.only(np.isin(self.failures.subject, list(network.renewals)))
        work = self.work
        return Entries.joined(work.only(work.value == REPLACE), renewed).by_period()


class Start(NamedTuple):
    """What is known of each part when its asset comes into view. All are [component, asset].

    Attributes:
        ages: at the end of the period before the asset's first.
        renewed: the period of the last renewal up to then.
        is_dated: whether a record gave that period. If not, the part starts as the model says.
    """

    ages: Floats
    renewed: Ints
    is_dated: Bools

    def of_assets(self, assets: Ints) -> "Start":
        return Start(self.ages[:, assets], self.renewed[:, assets], self.is_dated[:, assets])

    def after(self, network: Network, events: Events, since: Ints, until: Ints) -> "Start":
        """Move on from the end of period `since` to that of `until`, which are [asset].

        The `events` are those up to `until`. One from before `since` counts only if it is a
        renewal, or follows one.
        """
        ages, renewed, is_dated = self.ages.copy(), self.renewed.copy(), self.is_dated.copy()
        as_of = np.tile(since, (len(ages), 1))  # The period at whose end each age holds.
        renewals = events.renewals(network)
        at = renewals.subject, renewals.asset
        ages[at] = 0
        renewed[at] = as_of[at] = renewals.period
        is_dated[at] = True
        before = events.work_before._replace(period=events.work_before.period - 1)
        jobs = Entries.joined(events.work_after, before).by_period()
        jobs = jobs.only(jobs.value >= FIRST_KIND)
        jobs = jobs.only(jobs.period >= as_of[jobs.subject, jobs.asset])
        for period, asset, part, code in zip(*(column.tolist() for column in jobs), strict=True):
            age = aged(ages[part, asset], periods=period - as_of[part, asset])
            ages[part, asset] = aged(age, code, network.chains[part].age_factors, periods=0)
            as_of[part, asset] = period
        return Start(aged(ages, periods=until - as_of), renewed, is_dated)


class Coverage(NamedTuple):
    """The `first` and `last` periods in which each node was recorded: [entered node, asset]."""

    first: Ints
    last: Ints

    def of_assets(self, assets: Ints) -> "Coverage":
        return Coverage(self.first[:, assets], self.last[:, assets])


@dataclass(frozen=True, eq=False)
class Histories:
    """Periods 1 to `periods`, which all assets share.

    Attributes:
        first, last: [asset], the periods in which it was in view. For an asset that is still in
            service, the end of `last` is now.
        start: the parts' ages when their asset came into view.
        events: what happened while it was in view.
        usual: [entered node], what it reads in a period with no entry, which may be `UNSEEN`.
        evident: the parts whose failures are seen, as in `Network`.
        coverage: if a file of alarms starts late or ends early. Outside it, no entry is `UNSEEN`.
        covariates: what sets the assets apart, if the model is a site's.
    """

    periods: int
    first: Ints
    last: Ints
    start: Start
    events: Events
    usual: Ints
    evident: Ints
    coverage: Coverage | None = None
    covariates: Covariates | None = None

    @classmethod
    def joined(cls, several: Sequence["Histories"]) -> "Histories":
        """The assets of each in turn. They must be of one model."""
        usual = several[0].usual.copy()
        for own in several:
            usual[(own.usual != usual) | (own.coverage is not None)] = UNSEEN
        events, assets = [], 0
        for own in several:
            listed = own.events._replace(readings=own._readings_where_not(usual))
            events.append([rows._replace(asset=rows.asset + assets) for rows in listed])
            assets += own.assets
        return cls(
            periods=max(own.periods for own in several),
            first=np.concatenate([own.first for own in several]),
            last=np.concatenate([own.last for own in several]),
            start=Start(*map(np.hstack, zip(*(own.start for own in several), strict=True))),
            events=Events(
                *(Entries.joined(*kind).by_period() for kind in zip(*events, strict=True))
            ),
            usual=usual,
            evident=several[0].evident,
        )

    @property
    def assets(self) -> int:
        return len(self.first)

    @property
    def seen(self) -> list[int]:
        """The readable nodes that have any reading."""
        if (self.last < self.first).all():
            return []
        is_read = np.append(self.usual != UNSEEN, np.ones(len(self.evident), dtype=bool))
        is_read[self.events.readings.subject] = True
        return [int(node) for node in np.flatnonzero(is_read)]

    def usual_at(self, node: int, periods: Ints | int, assets: Ints | int) -> Ints:
        """What an entered node reads with no entry, for each pair of a period and an asset."""
        if self.coverage is None:
            return np.full(np.broadcast(periods, assets).shape, self.usual[node])
        first, last = self.coverage.first[node, assets], self.coverage.last[node, assets]
        return np.where((first <= periods) & (periods <= last), self.usual[node], UNSEEN)

    def step(self, period: int) -> Step:
        """What was done and seen in one period."""
        in_view = (self.first <= period) & (period <= self.last)
        now = Events(*(entries.in_period(period) for entries in self.events))
        readings = np.empty((len(self.usual) + len(self.evident), self.assets), dtype=np.intp)
        readings[: len(self.usual)] = self.usual[:, None]
        if self.coverage:
            is_outside = (period < self.coverage.first) | (self.coverage.last < period)
            readings[: len(self.usual)][is_outside] = UNSEEN
        readings[now.readings.subject, now.readings.asset] = now.readings.value
        readings[len(self.usual) :] = self._by_part(now.seen_failed)[self.evident]
        if not in_view.all():
            readings[:, ~in_view] = UNSEEN
        return Step(
            in_view=in_view,
            work_before=self._by_part(now.work_before),
            readings=readings,
            failures=self._by_part(now.failures) == FAILED,
            work_after=self._by_part(now.work_after),
        )

    def of_asset(self, asset: int) -> Events:
        """The events of one asset."""
        own = (rows.only(slice(ends[asset], ends[asset + 1])) for rows, ends in self._by_asset)
        return Events(*own)

    def of_assets(self, assets: Sequence[int] | Ints) -> Self:
        """The histories of these assets, which are numbered from 0 in this order."""
        assets = np.asarray(assets, dtype=np.intp)
        if len(assets) == 1:  # Without a pass through the whole fleet's events.
            events = [own._replace(asset=0 * own.asset) for own in self.of_asset(int(assets[0]))]
        else:
            place = np.full(self.assets, -1)
            place[assets] = np.arange(len(assets))
            renumbered = (entries._replace(asset=place[entries.asset]) for entries in self.events)
            events = [entries.only(entries.asset >= 0) for entries in renumbered]
        return replace(
            self,
            first=self.first[assets],
            last=self.last[assets],
            start=self.start.of_assets(assets),
            events=Events(*events),
            coverage=self.coverage.of_assets(assets) if self.coverage else None,
            covariates=self.covariates.of_assets(assets) if self.covariates else None,
        )

    def batches(self, assets: Sequence[int] | Ints) -> list[Self]:
        """These assets in a few lots, which do not depend on the number of workers."""
        count = -(-len(assets) // _ASSETS_AT_ONCE)
        return [self.of_assets(some) for some in np.array_split(np.asarray(assets), count)]

    def ending_together(self) -> Self:
        """With each asset's past moved on, so that its last period is the fleet's."""
        return self._moved(self.periods - self.last, self.periods)

    def recent(self, periods: int, network: Network) -> Self:
        """Each asset's last so many periods, numbered from 1. Of earlier ones, ages are kept."""
        whole = self.ending_together()
        cut = max(self.periods - periods, 0)
        shortened = whole.between(np.maximum(whole.first, cut + 1), whole.last, network)
        return shortened._moved(np.full(self.assets, -cut), self.periods - cut)

    def between(self, first: Ints, last: Ints, network: Network) -> Self:
        """With each asset in view only from `first` to `last`. Earlier periods give the ages."""
        earlier = Events(*(rows.only(rows.period < first[rows.asset]) for rows in self.events))
        later = (rows.only(rows.period >= first[rows.asset]) for rows in self.events)
        within = Events(*(rows.only(rows.period <= last[rows.asset]) for rows in later))
        start = self.start.after(network, earlier, self.first - 1, first - 1)
        return replace(self, first=first, last=last, start=start, events=within)

    def covered(self, nodes: Sequence[int]) -> tuple[Ints, Ints]:
        """[asset]: the first and last periods in view that the `coverage` gives all these nodes."""
        if self.coverage is None:
            return self.first, self.last
        first = np.vstack([self.first, self.coverage.first[list(nodes)]]).max(axis=0)
        last = np.vstack([self.last, self.coverage.last[list(nodes)]]).min(axis=0)
        return first, np.maximum(last, first - 1)

    def without_readings(self) -> Self:
        """As if no signal had been read, and no inspection had had a result."""
        events = self.events._replace(readings=Entries.joined())
        return replace(self, events=events, usual=np.full(len(self.usual), UNSEEN))

    def shares_read(self, until: int | None = None) -> dict[int, float]:
        """For each entered node that can go unseen, the share of periods that have its reading."""
        last = self.last if until is None else np.minimum(self.last, until)
        readings = self.events.readings
        read = readings.subject[readings.period <= last[readings.asset]]
        periods = np.maximum(last - self.first + 1, 0).sum()
        shares = np.bincount(read, minlength=len(self.usual)) / max(periods, 1)
        return {node: float(shares[node]) for node in np.flatnonzero(self.usual == UNSEEN).tolist()}

    def has_age(self, network: Network) -> Bools:
        """[component, asset]: whether a record gives its age at the end."""
        known, renewals = self.start.is_dated.copy(), self.events.renewals(network)
        known[renewals.subject, renewals.asset] = True
        return known

    def periods_in_view(self, asset: int, network: Network) -> tuple[Timeline, Ints]:
        """One asset's periods, numbered from 1: a timeline, and the work after [step, component].

        The timeline has only the work before, so its ages hold up to the first work after.
        """
        first, own = self.first[asset], self.of_asset(asset)
        timeline = new_timeline(network, max(self.last[asset] - first + 1, 0))
        timeline.start_ages[: len(network.components)] = self.start.ages[:, asset]
        before, after = np.zeros((2, *timeline.work.shape), dtype=np.intp)
        for table, entries in ((before, own.work_before), (after, own.work_after)):
            table[entries.period - first, entries.subject] = entries.value
        timeline.work[:] = network.without_inspections(before)
        readings, entered = timeline.readings, len(self.usual)
        readings[:, :entered] = self.usual
        if self.coverage:
            for node in range(entered):
                readings[:, node] = self.usual_at(node, first + np.arange(len(timeline)), asset)
        readings[own.readings.period - first, own.readings.subject] = own.readings.value
        readings[:, entered:] = 0
        columns = entered + self.evident.searchsorted(own.seen_failed.subject)
        readings[own.seen_failed.period - first, columns] = FAILED
        return timeline, after

    def timeline(self, asset: int, network: Network) -> Timeline:
        """One asset's past from where the model starts, for a policy to recall.

        If renewals are dated before the asset came into view, it begins with the earliest.
        """
        in_view, after = self.periods_in_view(asset, network)
        renewed, is_dated = self.start.renewed[:, asset], self.start.is_dated[:, asset]
        put_in = np.empty(0, dtype=np.intp)
        if is_dated.any():  # The others must not age while the run waits for the first period.
            starts_new = [part.initial is None for part in network.model.components]
            put_in = np.flatnonzero(is_dated | starts_new)
        begins = renewed[put_in].min(initial=self.first[asset])
        early = self.first[asset] - begins
        run = new_timeline(network, early + len(in_view))
        run.work[renewed[put_in] - begins, put_in] = REPLACE
        run.readings[:early, len(self.usual) :] = 0
        run.work[early:] = in_view.work
        run.readings[early:] = in_view.readings
        if not after.any():
            return run
        return replace(run, work_after=np.pad(after, ((early, 0), (0, 0))))

    def _readings_where_not(self, usual: Ints) -> Entries:
        """The readings, with an entry in every period for a node whose usual one is not that."""
        periods = np.arange(1, self.periods + 1)[:, None]
        implied = []
        for node in np.flatnonzero(self.usual != usual).tolist():
            steps, assets = np.nonzero((self.first <= periods) & (periods <= self.last))
            rows = Entries.of(steps + 1, assets, node, self.usual_at(node, steps + 1, assets))
            implied.append(rows.only(rows.value != UNSEEN))
        return Entries.joined(*implied, self.events.readings).last_of_each()

    def _by_part(self, entries: Entries) -> Ints:
        table = np.zeros(self.start.ages.shape, dtype=np.intp)
        table[entries.subject, entries.asset] = entries.value
        return table

    def _moved(self, by: Ints, periods: int) -> Self:
        if not by.any():
            return self
        coverage = self.coverage
        return replace(
            self,
            periods=periods,
            coverage=Coverage(coverage.first + by, coverage.last + by) if coverage else None,
            covariates=self.covariates.moved(by) if self.covariates else None,
            first=self.first + by,
            last=self.last + by,
            start=self.start._replace(renewed=self.start.renewed + by),
            events=Events(*(entries.moved(by) for entries in self.events)),
        )

    @cached_property
    def _by_asset(self) -> list[tuple[Entries, Ints]]:
        """Each list of events in the order of asset, with the row at which each asset's begin."""
        ordered = (rows.only(np.argsort(rows.asset, kind="stable")) for rows in self.events)
        return [(rows, rows.asset.searchsorted(np.arange(self.assets + 1))) for rows in ordered]
