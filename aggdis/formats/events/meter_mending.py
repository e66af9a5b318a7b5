"""Turn a meter's readings into a total that never falls.

A step from one reading to the next is *sound* if it does not fall, and is not more than an asset
can run in that time. Where one is not:

- If leaving out one of its two readings makes all sound, that one was mistyped.
- If the meter was about to overflow, and goes on from near 0, it rolled over.
- Otherwise it was reset or exchanged, and the use in that step is put at the asset's usual rate.
"""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from aggdis_solvers.arrays import Bools, Floats, Ints

_BUSY = 0.9  # The quantile of a fleet's rates that stands for hard use.
_BEYOND_BELIEF = 10.0  # Times hard use. One digit too many makes a step far larger still.
_MANY_FALLS = 0.25  # Of the steps that move. The use in each month would fall in half of them.
_FEW_FALLS = 2  # So many prove nothing, however short the table is.
_NEAR_USUAL = 3.0  # Times the usual use. A roll-over that needs more is likelier a reset.
_BINARY_LIMITS = (2.0**16, 2.0**32)  # Of a controller's registers.


class Fate(IntEnum):
    """What was made of a reading. Those from `MISTYPED` on are left out."""

    SOUND = 0
    ROLLED_OVER = 1
    RESET = 2
    JUMPED = 3
    MISTYPED = 4
    UNCONFIRMED = 5  # An asset's last, which no later one explains.
    ZERO = 6  # Typed in place of a blank, or else the next reading shows the reset.


@dataclass(frozen=True)
class Limit:
    """In a time t, a meter counts at most `rate` · (t + `slack`)."""

    rate: float
    slack: float

    def over(self, length: Floats | float) -> Floats | float:
        return self.rate * (length + self.slack)


def steps_of(asset: Ints, values: Floats) -> Floats:
    """The changes between each asset's successive readings, which are in order."""
    return np.diff(values)[np.diff(asset) == 0]


def often_falls(asset: Ints, reading: Floats) -> bool:
    """Whether these readings, in the order of asset and time, are plainly not of a counter."""
    steps = steps_of(asset[reading != 0], reading[reading != 0])
    return bool((steps < 0).sum() > max(_MANY_FALLS * np.count_nonzero(steps), _FEW_FALLS))


def usual_rate(asset: Ints, time: Floats, reading: Floats) -> float:
    """The median use in a unit of time, over the steps that do not fall. 0 if there are none."""
    rates = _rates(steps_of(asset, time), steps_of(asset, reading))
    return float(np.median(rates)) if len(rates) else 0.0


def mended(
    asset: Ints, time: Floats, reading: Floats, *, is_new_meter: Bools, limit: Limit | None
) -> tuple[Floats, Ints]:
    """Each reading's total and its `Fate`. The total means nothing for one that is left out.

    Args:
        asset, time, reading: in the order of those three.
        is_new_meter: whether the meter is known to be another than at the reading before.
        limit: what the unit allows, as 24 hours in a day. By default, far more than hard use.
    """
    total, fate = reading.copy(), np.full(len(reading), Fate.SOUND, dtype=np.intp)
    fleet_limit = limit or _limit_of(steps_of(asset, time), steps_of(asset, reading))
    steps = np.diff(reading)
    is_odd = (steps < 0) | (steps > fleet_limit.over(np.diff(time))) | is_new_meter[1:]
    fleet_rate = usual_rate(asset, time, reading)
    for troubled in np.unique(asset[1:][is_odd & (np.diff(asset) == 0)]).tolist():
        rows = slice(*asset.searchsorted([troubled, troubled + 1]))
        rates = _rates(np.diff(time[rows]), np.diff(reading[rows]))
        own_limit = fleet_limit
        if limit is None and len(rates) > _FEW_FALLS:  # It may be far busier than the others.
            own_rate = max(fleet_limit.rate, _BEYOND_BELIEF * float(np.median(rates)))
            own_limit = Limit(own_rate, fleet_limit.slack)
        rates = rates[rates <= own_limit.rate]
        rate = float(np.median(rates)) if len(rates) else min(fleet_rate, own_limit.rate)
        series = _Series(time[rows], reading[rows], is_new_meter[rows], own_limit, rate)
        total[rows], fate[rows] = series.mended()
    return total, fate


def _rates(lengths: Floats, steps: Floats) -> Floats:
    is_usable = (lengths > 0) & (steps >= 0)
    return steps[is_usable] / lengths[is_usable]


def _limit_of(lengths: Floats, steps: Floats) -> Limit:
    rates = _rates(lengths, steps)
    rates = rates[rates > 0]
    if len(rates) <= _FEW_FALLS:
        return Limit(np.inf, 1.0)
    busy = float(np.quantile(rates, _BUSY, method="lower"))
    return Limit(_BEYOND_BELIEF * busy, float(np.median(lengths[lengths > 0])))


@dataclass(frozen=True, eq=False)
class _Series:
    """One asset's readings, with the usual `rate` of its sound steps."""

    time: Floats
    reading: Floats
    is_new_meter: Bools
    limit: Limit
    rate: float

    def mended(self) -> tuple[Floats, Ints]:
        total = self.reading.copy()
        fate = np.full(len(total), Fate.SOUND, dtype=np.intp)
        is_zero = (self.reading == 0) & (np.maximum.accumulate(self.reading) > 0)
        fate[is_zero & ~self.is_new_meter] = Fate.ZERO
        rows = self._in_order(np.flatnonzero(fate == Fate.SOUND).tolist())
        kept = rows[:1]
        for row, following in zip(rows[1:], [*rows[2:], None], strict=False):
            odd = None if self._is_sound(kept[-1], row) else self._odd_one(kept, row, following)
            if odd == row:
                fate[row] = Fate.UNCONFIRMED if following is None else Fate.MISTYPED
                continue
            if odd is not None:
                fate[kept.pop()] = Fate.MISTYPED
            if not self.reading[kept].any() and not (kept and self._is_sound(kept[-1], row)):
                fate[kept] = Fate.ZERO
                kept = [row]
                continue
            used, fate[row] = self._step(kept[-1], row)
            total[row] = total[kept[-1]] + used
            kept.append(row)
        return total, fate

    def _in_order(self, rows: list[int]) -> list[int]:
        """Of readings at one time, an old meter's last goes before the new one's first."""
        ordered: list[int] = []
        for tied in np.split(rows, np.flatnonzero(np.diff(self.time[rows])) + 1):
            before = self.reading[ordered[-1]] if ordered else 0.0
            ordered += tied[np.argsort(self.reading[tied] < before, kind="stable")].tolist()
        return ordered

    def _most(self, earlier: int, later: int) -> float:
        return float(self.limit.over(self.time[later] - self.time[earlier]))

    def _usual(self, earlier: int, later: int) -> float:
        return float(self.rate * (self.time[later] - self.time[earlier]))

    def _is_sound(self, earlier: int, later: int) -> bool:
        step = self.reading[later] - self.reading[earlier]
        is_same_meter = not self.is_new_meter[earlier + 1 : later + 1].any()
        return is_same_meter and bool(0 <= step <= self._most(earlier, later))

    def _odd_one(self, kept: list[int], row: int, following: int | None) -> int | None:
        """Which reading of an unsound step to leave out, or None if the meter itself changed."""
        last = kept[-1]
        if self.is_new_meter[last + 1 : row + 1].any():
            return None
        is_restart = self.reading[row] < min(self.reading[last], self._most(last, row))
        goes_on = following is None or self._is_sound(row, following)
        suspects = []
        can_be_skipped = not is_restart if following is None else self._is_sound(last, following)
        if can_be_skipped:
            suspects.append(row)
        if len(kept) == 1:
            if following is not None:  # A first reading that is far too early has a mistyped year.
                is_restart &= self.reading[row] <= _NEAR_USUAL * self._most(row, following)
            is_first_odd = goes_on and not is_restart and not suspects
            return last if is_first_odd else next(iter(suspects), None)
        before = kept[-2]
        if goes_on and self._is_sound(before, row):
            suspects.append(last)

        def surprise(suspect: int) -> float:
            return abs(self.reading[suspect] - self.reading[before] - self._usual(before, suspect))

        return max(suspects, key=surprise, default=None)

    def _step(self, earlier: int, later: int) -> tuple[float, Fate]:
        """The use between two readings that are both believed."""
        old, new = float(self.reading[earlier]), float(self.reading[later])
        if self._is_sound(earlier, later):
            return new - old, Fate.SOUND
        usual, most = self._usual(earlier, later), self._most(earlier, later)
        if self.is_new_meter[earlier + 1 : later + 1].any():
            return usual, Fate.RESET
        if new > old:
            return usual, Fate.JUMPED
        decimal = 10.0 ** np.floor(np.log10(old) + 1)
        overflow = min(limit for limit in (decimal, *_BINARY_LIMITS) if limit > old)
        if overflow - old + new <= min(most, _NEAR_USUAL * usual):
            return overflow - old + new, Fate.ROLLED_OVER
        return (max(new, usual) if new <= min(most, _NEAR_USUAL * usual) else usual), Fate.RESET
