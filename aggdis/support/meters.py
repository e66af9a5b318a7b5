"""A counter of hours, miles or cycles that is read now and then on each asset.

Between two readings it is taken to run evenly. After the last, and before the first, it runs at the
asset's own mean rate over the nearest `memory` of time.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from aggdis_solvers.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Meter:
    """The readings are in the order of asset and time, with no two of an asset at one time.

    Attributes:
        name: what a model calls it.
        unit: what it counts, such as "hours", or "" if nothing says so.
        asset, time: [reading].
        total: [reading], the count with any resets added back, so that it never falls.
        memory: the time over which a rate of use is averaged, such as a year. It may be infinite.
    """

    name: str
    unit: str
    asset: Ints
    time: Floats
    total: Floats
    memory: float

    def of_assets(self, assets: Ints) -> Self:
        """For these assets, which are numbered from 0 in this order."""
        first = self.asset.searchsorted(assets)
        counts = self.asset.searchsorted(assets, side="right") - first
        rows = np.arange(counts.sum()) + np.repeat(first - (counts.cumsum() - counts), counts)
        asset = np.repeat(np.arange(len(assets)), counts)
        return replace(self, asset=asset, time=self.time[rows], total=self.total[rows])

    def readings(self, assets: Ints, known: ArrayLike = np.inf) -> Ints:
        """[case]: how many readings each of these assets had by the time `known`."""
        return self._last_by(assets, known) + 1 - self._first(assets)

    def rates(self, assets: Ints, usual: float, known: ArrayLike = np.inf) -> Floats:
        """[case]: each asset's latest use in a unit of time, by the readings up to `known`.

        An asset with fewer than two of those gets the `usual` rate.
        """
        if not len(self.time):
            return np.full(assets.shape, float(usual))
        last = self._last_by(assets, known)
        rates = self._latest_rates[last]
        return np.where((last >= self._first(assets)) & ~np.isnan(rates), rates, usual)

    def totals(
        self, assets: Ints, times: ArrayLike, usual: float, known: ArrayLike = np.inf
    ) -> Floats:
        """[case]: each asset's count at its time, by the readings up to `known`.

        An asset with one such reading runs at the `usual` rate from there, and one with none from
        a count of 0 at time 0. Long before the first reading the count may be below 0.
        """
        times = np.broadcast_to(np.asarray(times, dtype=float), assets.shape)
        if not len(self.time):
            return usual * times
        first, last = self._first(assets), self._last_by(assets, known)
        is_read = last >= first
        before = np.minimum(self._last_by(assets, times), last)
        nearest = np.where(is_read, np.maximum(before, first), 0)
        rates = np.where(before < last, self._next_rates[nearest], self._latest_rates[nearest])
        is_early = is_read & (before < first)
        if is_early.any():
            rates[is_early] = self._earliest_rates(first[is_early], last[is_early])
        rates[np.isnan(rates)] = usual
        totals = self.total[nearest] + rates * (times - self.time[nearest])
        return np.where(is_read, totals, usual * times)

    @cached_property
    def _latest_rates(self) -> Floats:
        """[reading]: the mean rate over the `memory` up to it, or NaN for an asset's first."""
        earlier = self._last_by(self.asset, self.time - self.memory)
        return self._slopes(np.maximum(earlier, self._first(self.asset)), np.arange(len(self.time)))

    @cached_property
    def _next_rates(self) -> Floats:
        """[reading]: the rate from it to the next. It means nothing for an asset's last."""
        rows = np.arange(len(self.time))
        return self._slopes(rows, np.minimum(rows + 1, len(rows) - 1))

    def _earliest_rates(self, first: Ints, last: Ints) -> Floats:
        """The mean rate over the `memory` from each `first` reading, but not beyond the `last`."""
        later = self._last_by(self.asset[first], self.time[first] + self.memory)
        return self._slopes(first, np.minimum(np.maximum(later, first + 1), last))

    def _slopes(self, earlier: Ints, later: Ints) -> Floats:
        """From one reading to another, or NaN where the other is no later."""
        length = self.time[later] - self.time[earlier]
        used = self.total[later] - self.total[earlier]
        return np.divide(used, length, out=np.full(len(used), np.nan), where=length > 0)

    def _first(self, assets: Ints) -> Ints:
        """The row of each asset's first reading, or where that would be."""
        return self._first_rows[np.minimum(assets, len(self._first_rows) - 1)]

    @cached_property
    def _first_rows(self) -> Ints:
        """[asset], up to one beyond the last that was read."""
        return self.asset.searchsorted(np.arange(self.asset.max(initial=-1) + 2))

    def _last_by(self, assets: Ints, times: ArrayLike) -> Ints:
        """The row of each asset's last reading up to its time, or the row before its first."""
        keys, moments = self._keys
        rank = moments.searchsorted(np.asarray(times, dtype=float), side="right")
        return keys.searchsorted(assets * len(moments) + rank) - 1

    @cached_property
    def _keys(self) -> tuple[Ints, Floats]:
        """A rising whole number for each reading's asset and time, and the distinct times."""
        moments, rank = np.unique(self.time, return_inverse=True)
        return self.asset * len(moments) + rank, moments
