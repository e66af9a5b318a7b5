"""What stands in for the parts that were in service, at an unknown age, when the records began."""

from math import log, sqrt
from typing import NamedTuple, Self

import numpy as np

from aggdis.fitting.kernels.delay_time.evidence import PartSpells
from aggdis.lifetimes.choice import SIGNIFICANT_GAIN
from aggdis.lifetimes.law import LifeLaw
from aggdis.support.amounts import rounded
from aggdis_solvers.arrays import Bools, Floats

_START_AGES = 60  # That are tried, which is finer than these parts can show.
_OLDEST = 2.0  # The hazard that the oldest of those has built up. By then 86% have failed.
_MOST_PERIODS = 1e6  # Of an age that is counted in whole periods.
_HALF = 0.5  # Of a failure, which keeps a count's logarithm finite.
_EM_STEPS = 200  # For a mean life under a frailty. Even at a variance of 10, each gains a tenth.
_CLEAR_GAP = 3.3  # Standard errors, which chance exceeds once in 1,000 times.
# These parts are older than those that fix the law. Two standard deviations of log age away, the
# variance of a logarithm that it foretells is 1 + 2² times that at the centre.
_EXTRAPOLATION = 5.0
_CLEAR_RATIO = 1.5  # Of the failures foretold to those seen. Less changes little advice.


class FirstParts(NamedTuple):
    """Each worked for its `length`, and then `failed` within the next `width` or was last seen.

    The arrays are [part], on the clock of the law. A frailty has the variance `frailty`.
    """

    length: Floats
    width: Floats
    failed: Bools
    frailty: float = 0.0

    @classmethod
    def of(cls, spells: PartSpells, delay: float) -> Self:
        """In periods, until a defect started."""
        unknown = ~spells.is_known
        lengths = np.maximum(spells.last_age[unknown] - spells.unknown - round(delay), 0)
        return cls(lengths.astype(float), np.ones(len(lengths)), spells.failed[unknown])

    def mean_life(self) -> float:
        """If it is exponential. With no failure, half of one keeps it finite."""
        watched, failures = self._watched, max(self.failed.sum(), _HALF)
        life = watched.sum() / failures
        for _ in range(_EM_STEPS if self.frailty else 0):
            factors = (1 + self.frailty * self.failed) / (1 + self.frailty * watched / life)
            life = factors @ watched / failures
        return rounded(life)

    def likeliest_age(self, law: LifeLaw, *, is_whole: bool = False) -> float:
        """The one age that best explains them, or 0 if they might have been new."""
        ages = np.linspace(0, law.age_at(_OLDEST), _START_AGES)
        if is_whole:
            ages = np.unique(np.linspace(0, min(ages[-1], _MOST_PERIODS), _START_AGES).round())
        heights = np.array([self._log_likelihood(law, age) for age in ages])
        return float(ages[heights.argmax()]) if heights.max() - heights[0] > SIGNIFICANT_GAIN else 0

    def excess(self, law: LifeLaw, age: float, others: int) -> int:
        """1 if from that age the law foretells clearly too many failures, -1 if too few, or 0.

        The law was fitted to so many `others`, which leaves it in doubt too.
        """
        built_up = self._built_up(law, age, self._watched)
        if self.frailty:
            built_up = np.log1p(self.frailty * built_up) / self.frailty
        foretold, seen = float(built_up.sum()) + _HALF, float(self.failed.sum()) + _HALF
        gap = abs(log(foretold / seen))
        variance = 2 / (foretold + seen) + _EXTRAPOLATION / max(others, 1)
        if gap < max(_CLEAR_GAP * sqrt(variance), log(_CLEAR_RATIO)):
            return 0
        return 1 if foretold > seen else -1

    @property
    def _watched(self) -> Floats:
        return self.length + self.failed * self.width / 2

    def _built_up(self, law: LifeLaw, age: float, lengths: Floats) -> Floats:
        return law.cumulative_hazard(age + lengths) - law.cumulative_hazard(np.array([age]))

    def _log_likelihood(self, law: LifeLaw, age: float) -> float:
        last = law.hazard_over(age + self.length[self.failed], self.width[self.failed])
        built_up = self._built_up(law, age, self.length)
        if self.frailty:
            built_up = (1 / self.frailty + self.failed) * np.log1p(self.frailty * built_up)
        return float(np.log(np.maximum(last, 1e-300)).sum() - built_up.sum())
