"""What was done and seen on many assets. Most periods have no event, so events are listed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from aggdis.dbn.entries import Entries as Entries
from aggdis.dbn.network import FAILED, Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import Timeline, logged_timeline
from aggdis_solvers.arrays import Bools, Ints

REPLACED_FIRST, REPLACED_AFTERWARDS, FAILED_AND_REPLACED = 1, 2, 3
_ASSETS_AT_ONCE = 2500


@dataclass(frozen=True, eq=False)
class FleetLog:
    """Periods 1 to `periods`, of which each asset was in view from its `first`.

    Attributes:
        renewed: [component, asset], the period of the last renewal before that.
        is_dated: [component, asset], whether a record gave that period, and not the model's `age`.
        work: each with `REPLACED_FIRST`, `REPLACED_AFTERWARDS` or `FAILED_AND_REPLACED`.
        usual: [entered node], what it reads in a period with no entry, which may be `UNSEEN`.
    """

    periods: int
    first: Ints
    renewed: Ints
    is_dated: Bools
    work: Entries
    readings: Entries
    usual: Ints

    @property
    def assets(self) -> int:
        return len(self.first)

    def of_assets(self, assets: Ints) -> "FleetLog":
        place = np.full(self.assets, -1)
        place[assets] = np.arange(len(assets))
        work, readings = (
            e._replace(asset=place[e.asset]).only(place[e.asset] >= 0)
            for e in (self.work, self.readings)
        )
        own = self.first[assets], self.renewed[:, assets], self.is_dated[:, assets]
        return FleetLog(self.periods, *own, work, readings, self.usual)

    def batches(self, assets: Sequence[int]) -> list["FleetLog"]:
        """The same whatever the number of workers, so that the results are too."""
        count = -(-len(assets) // _ASSETS_AT_ONCE)
        return [self.of_assets(some) for some in np.array_split(np.asarray(assets), count)]

    def ending_together(self, last: Ints) -> "FleetLog":
        """With each asset's past moved on, so that its `last` period is the fleet's."""
        if not (shift := self.periods - last).any():
            return self
        moved = (e._replace(period=e.period + shift[e.asset]) for e in (self.work, self.readings))
        work, readings = (e.only(np.argsort(e.period, kind="stable")) for e in moved)
        first, renewed = self.first + shift, self.renewed + shift
        return replace(self, first=first, renewed=renewed, work=work, readings=readings)

    def last(self, periods: int) -> "FleetLog":
        """Only so many, numbered from 1. Of the earlier ones, the parts' ages are kept."""
        shift = max(self.periods - periods, 0)
        earlier = self.work.only(self.work.period <= shift)
        renewed, is_dated = self.renewed.copy(), self.is_dated.copy()
        renewed[earlier.subject, earlier.asset] = earlier.period
        is_dated[earlier.subject, earlier.asset] = True
        later = (e.only(e.period > shift) for e in (self.work, self.readings))
        work, readings = (e._replace(period=e.period - shift) for e in later)
        first = np.maximum(self.first - shift, 1)
        return FleetLog(
            self.periods - shift, first, renewed - shift, is_dated, work, readings, self.usual
        )

    def shares_read(self, last: Ints) -> dict[int, float]:
        """For each node that can go unseen, the share of periods with a reading, up to `last`."""
        seen = self.readings.only(self.readings.period <= last[self.readings.asset])
        counts = np.bincount(seen.subject, minlength=len(self.usual))
        shares = counts / max(np.maximum(last - self.first + 1, 0).sum(), 1)
        return {at: float(shares[at]) for at in np.flatnonzero(self.usual == UNSEEN).tolist()}

    def without_readings(self) -> "FleetLog":
        """For the same model without signals and inspections."""
        return replace(self, readings=self.readings.only(slice(0)), usual=self.usual[:0])

    def step(self, period: int, network: Network) -> tuple[Ints, Ints]:
        """The work [component, asset], and the readings [readable node, asset], of one period."""
        work = np.zeros(self.renewed.shape, dtype=np.intp)
        done, seen = self.work.in_period(period), self.readings.in_period(period)
        work[done.subject, done.asset] = done.value
        readings = np.empty((len(network.readable), self.assets), dtype=np.intp)
        readings[: len(self.usual)] = self.usual[:, None]
        readings[seen.subject, seen.asset] = seen.value
        readings[len(self.usual) :] = FAILED * (work[network.evident] == FAILED_AND_REPLACED)
        return work, readings

    def timeline(self, asset: int, network: Network) -> Timeline:
        """One asset's, from the earliest replacement that gives one of its parts an age."""
        dated, first = np.flatnonzero(self.is_dated[:, asset]), self.first[asset]
        start = self.renewed[dated, asset].min(initial=first)
        work = np.zeros((self.periods - start + 1, len(self.renewed)), dtype=np.intp)
        work[self.renewed[dated, asset] - start, dated] = REPLACED_FIRST
        done, seen = self.of_asset(asset)
        work[done.period - start, done.subject] = done.value
        readings = np.full((len(work), len(self.usual)), UNSEEN)
        readings[first - start :] = self.usual
        readings[seen.period - start, seen.subject] = seen.value
        failed = work == FAILED_AND_REPLACED
        before, afterwards = work == REPLACED_FIRST, work > REPLACED_FIRST
        return logged_timeline(network, before, readings, failed, afterwards)

    def has_age(self, asset: int) -> Bools:
        """[component]: whether a record gives its age at the end."""
        done, _ = self.of_asset(asset)
        return self.is_dated[:, asset] | np.isin(np.arange(len(self.renewed)), done.subject)

    def of_asset(self, asset: int) -> list[Entries]:
        """Its work, and its readings."""
        return [e.only(slice(ends[asset], ends[asset + 1])) for e, ends in self._by_asset]

    @cached_property
    def _by_asset(self) -> list[tuple[Entries, Ints]]:
        """The work and the readings in the order of asset, with where each asset's start."""
        ordered = (e.only(np.argsort(e.asset, kind="stable")) for e in (self.work, self.readings))
        return [(e, e.asset.searchsorted(np.arange(self.assets + 1))) for e in ordered]
