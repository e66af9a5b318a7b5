"""What sets the assets of some histories apart: their attributes, and how much each was used."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from aggdis.model.differences import MeterKeys
from aggdis.support.attributes import Attribute
from aggdis.support.meters import Meter
from aggdis_solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Covariates:
    """Times are in periods, so that the time 3 is the end of period 3.

    Attributes:
        meters: under the names that the model has for them.
        installed: [asset], the period in which it was, or NaN.
        shown_in: [component, asset], the period of the first order on that part, or infinite.
        hindsight: [asset]. A reading up to then may show how much the asset was used before it.
            A later one counts only from its own time on, as a replay needs.
    """

    attributes: tuple[Attribute, ...]
    meters: tuple[Meter, ...]
    installed: Floats
    shown_in: Floats
    hindsight: Floats

    def of_assets(self, assets: Ints) -> Self:
        """For these assets, which are numbered from 0 in this order."""
        return type(self)(
            attributes=tuple(attribute.only(assets) for attribute in self.attributes),
            meters=tuple(meter.of_assets(assets) for meter in self.meters),
            installed=self.installed[assets],
            shown_in=self.shown_in[:, assets],
            hindsight=self.hindsight[assets],
        )

    def moved(self, periods: Ints) -> Self:
        """With all of each asset so many `periods` [asset] later."""
        meters = (replace(own, time=own.time + periods[own.asset]) for own in self.meters)
        return replace(
            self,
            meters=tuple(meters),
            installed=self.installed + periods,
            shown_in=self.shown_in + periods,
            hindsight=self.hindsight + periods,
        )

    def counts(self, keys: MeterKeys, assets: Ints, times: Ints | int, now: Ints | int) -> Floats:
        """[case]: that meter's count on each asset at its time, as far as is known `now`."""
        return self._meter(keys).totals(assets, times, keys.use, self._known(assets, now))

    def is_read(self, keys: MeterKeys, assets: Ints, now: Ints | int) -> Bools:
        """[case]: whether any reading of that meter is known `now`."""
        return self._meter(keys).readings(assets, self._known(assets, now)) > 0

    def use_in(self, keys: MeterKeys, assets: Ints, period: int) -> Floats:
        """[case]: what that meter counted in a period, as far as is known at its end."""
        ends = np.repeat([period - 1, period], len(assets))
        before, after = self.counts(keys, np.tile(assets, 2), ends, period).reshape(2, -1)
        return after - before

    def correction(self, keys: MeterKeys, assets: Ints, since: Floats, period: int) -> Floats:
        """[case]: what this period's readings add to the use from the time `since` until before it.

        Where `since` is NaN, the use is the whole count. It is all 0 within the `hindsight`.
        """
        if period <= self.hindsight.min():
            return np.zeros(len(assets))
        starts = np.nan_to_num(since).astype(np.intp)

        def used(now: int) -> Floats:
            at_first = np.where(np.isnan(since), 0, self.counts(keys, assets, starts, now))
            return self.counts(keys, assets, period - 1, now) - at_first

        return used(period) - used(period - 1)

    def use_ahead(self, keys: MeterKeys, assets: Ints, now: Ints) -> Floats:
        """[case]: what that meter will count in each coming period, by its latest readings."""
        meter = self._meter(keys)
        known = np.where(meter.readings(assets, now) > 1, now, self._known(assets, now))
        return meter.rates(assets, keys.use, known)

    def _meter(self, keys: MeterKeys) -> Meter:
        return next(meter for meter in self.meters if meter.name == keys.name)

    def _known(self, assets: Ints, now: Ints | int) -> Floats:
        return np.maximum(self.hindsight[assets], now)
