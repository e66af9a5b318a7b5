"""A part's stretches of time at risk, and their ages by the calendar or by a meter."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from aggdis.fitting.kernels.delay_time.evidence import PartSpells
from aggdis.fitting.kernels.delay_time.part import PartLikelihood
from aggdis.fitting.kernels.delay_time.values import PartValues
from aggdis.lifetimes.censored import Lifetimes
from aggdis.lifetimes.regression.sample import Sample
from aggdis.support.meters import Meter
from aggdis_solvers.arrays import Bools, Floats, Ints

# Of the usual rate, while a part fails, so that a meter which stood still does not rule that out.
_LEAST_USE = 0.01
_NO_TIME = 1e-9  # In place of 0, where its logarithm is needed.
_MOMENT = 1e-3  # Of a stay's time in view. The rate of use at its end is taken over so long.


class Clock(NamedTuple):
    """What a part's age counts.

    Attributes:
        meter: or None for the calendar. Its times are those of the stays.
        from_zero: whether a part with no renewal on record was new at a reading of 0.
        is_patched: whether a failure leaves the part at its age, and does not make it new.
        use: what the meter counts in a unit of time where it is not read; by default the median.
    """

    meter: Meter | None = None
    from_zero: bool = False
    is_patched: bool = False
    use: float | None = None


@dataclass(frozen=True, eq=False)
class Stays:
    """Each ends in a failure or a renewal, or with the records. The arrays are [stay].

    Attributes:
        born: when the part was new, or NaN.
        is_first: whether it has no renewal on record.
        last_working: before `end` if the failure is only known to lie between them.
    """

    asset: Ints
    born: Floats
    is_first: Bools
    seen_from: Floats
    last_working: Floats
    end: Floats
    failed: Bools

    @classmethod
    def of(cls, spells: PartSpells) -> Self:
        """In periods, so that the time 3 is the end of period 3."""
        last_working = (spells.zero + spells.last_age).astype(float)
        return cls(
            asset=spells.asset,
            born=np.where(spells.is_known, spells.zero, np.nan),
            is_first=spells.starts_sound | ~spells.is_known,
            seen_from=(spells.zero + spells.first_age).astype(float),
            last_working=last_working,
            end=last_working + spells.failed,
            failed=spells.failed,
        )

    def only(self, rows: Bools) -> Self:
        """The stays in these rows."""
        return type(self)(**{name: values[rows] for name, values in vars(self).items()})

    def patched(self, asset: Ints, time: Floats, installed: Floats) -> Self:
        """With ages that run on through failures.

        Args:
            asset, time: [renewal], the planned ones.
            installed: [asset], when a part with none of those before it was new, or NaN.
        """
        size = len(asset)
        assets, times = np.append(asset, self.asset), np.append(time, self.seen_from)
        order = np.lexsort((np.arange(len(assets)) >= size, times, assets))
        # For each in that order, the place of the last renewal up to it.
        last = np.maximum.accumulate(np.where(order < size, np.arange(len(order)), -1))
        renewal = np.empty(len(order), dtype=np.intp)
        renewal[order] = np.where(last >= 0, order[last], -1)
        renewal = renewal[size:]
        is_first = (renewal < 0) | (assets[renewal] != self.asset)
        born = np.where(is_first, installed[self.asset], times[renewal])
        return replace(self, born=np.minimum(born, self.seen_from), is_first=is_first)

    def sample(self, clock: Clock, assets: Ints) -> Sample:
        """By this clock. `assets` rise, and become those of the sample."""
        has_age = ~np.isnan(self.born)
        origin = np.where(has_age, self.born, self.seen_from)
        entry, lower, end = self.seen_from, self.last_working, self.end
        log_use = np.zeros(len(end))
        if clock.meter is not None:
            meter, usual = clock.meter, clock.use or usual_use(clock.meter, assets)
            moment = np.maximum(_MOMENT * (end - entry), _NO_TIME)
            times = (origin, entry, lower, end, end - moment)
            origin, entry, lower, end, before = (meter.totals(self.asset, t, usual) for t in times)
            log_use = np.log(np.maximum((end - before) / moment, _LEAST_USE * usual))
            if clock.from_zero:
                is_first = self.is_first & (meter.readings(self.asset) > 0)
                origin = np.where(is_first, np.minimum(entry, 0), origin)
                has_age = has_age | is_first
            # A failure needs an age above 0, and one within an interval needs that to have a width.
            is_exact = self.last_working == self.end
            since = np.where(is_exact, self.seen_from, self.last_working)
            least = np.where(is_exact, origin, lower) + _LEAST_USE * usual * (self.end - since)
            end = np.where(self.failed, np.maximum(end, least), end)
            lower = np.where(is_exact, end, lower)
        entry, lower, end = (np.maximum(each - origin, 0) for each in (entry, lower, end))
        # No law but the exponential explains a failure at the age 0, as on the day of installation.
        is_at_once = self.failed & (end == 0)
        has_age = has_age & ~is_at_once
        lower, end = (np.where(is_at_once, _NO_TIME, each) for each in (lower, end))
        lives = Lifetimes(end, self.failed, entry, np.ones(len(end)), lower)
        asset = assets.searchsorted(self.asset)
        return Sample(lives, asset, len(assets), has_age, log_use, clock.is_patched)


def usual_use(meter: Meter, assets: Ints) -> float:
    """The median of what it counts in a unit of time on those of these assets that run, or 0."""
    rates = meter.rates(assets, usual=0.0)
    if not (rates > 0).any():  # All stand idle now.
        rates = replace(meter, memory=np.inf).rates(assets, usual=0.0)
    return float(np.median(rates[rates > 0])) if (rates > 0).any() else 0.0


def until_defects(likelihood: PartLikelihood, values: PartValues) -> Stays:
    """For a part with a delay: its stays until a defect started, which then count as `failed`.

    A defect showed by the failure, or by an alarm that more likely than not was its own. It is
    taken to have started the mean time before that. So a replacement that answered a true warning
    ends a life, and one that did not leaves its last periods unknown.
    """
    assert values.delay is not None
    evidence = likelihood.evidence
    spells = evidence.spells
    quiet = float(np.prod(1 - values.chances.detect))
    lag = round(
        quiet / (1 - quiet * (1 - 1 / values.delay))
    )  # Periods, before a defect's first sign.

    shown_at = np.where(spells.failed, spells.last_age + 1.0, np.inf)
    spell = np.repeat(np.arange(len(spells.keys)), np.diff(evidence.first_stop))
    is_true = likelihood.counts(values).smoothed.defective > 0.5
    np.minimum.at(shown_at, spell[is_true], evidence.stop_age[is_true])
    has_defect = np.isfinite(shown_at)
    sound_until = np.where(has_defect, shown_at - 1, spells.last_age) - lag
    last_working = spells.zero + np.maximum(sound_until, spells.first_age)
    return replace(
        Stays.of(spells),
        last_working=last_working,
        end=last_working + has_defect,
        failed=has_defect,
    )
