"""The gamma law: the sum of `shape` exponential stages, each with the mean `scale`."""

from dataclasses import dataclass
from math import lgamma
from typing import Self

import numpy as np

from aggdis.lifetimes.law import CERTAIN, ParametricLaw
from aggdis_solvers.arrays import Floats

_UNDERFLOW = 1e-280


@dataclass(frozen=True)
class GammaLaw(ParametricLaw):
    name = "gamma"

    scale: float
    shape: float

    @classmethod
    def near_weibull(cls, scale: float, shape: float, mean: float) -> Self:
        """With the same mean, and about the same coefficient of variation."""
        return cls(mean / shape**1.8, shape**1.8)

    def cumulative_hazard(self, ages: Floats) -> Floats:
        from scipy.special import gammainc, gammaincc  # Slow to import.

        with np.errstate(all="ignore"):
            stages = np.minimum(ages / self.scale, CERTAIN)
            failed, working = gammainc(self.shape, stages), gammaincc(self.shape, stages)
            # Far out, the survival is the density over a hazard that has all but settled.
            far = np.log((1 - (self.shape - 1) / stages) / self.scale) - self.log_density(ages)
            late = np.where(working > _UNDERFLOW, -np.log(working), far)
            return np.fmin(np.where(failed < 0.5, -np.log1p(-failed), late), CERTAIN)

    def log_density(self, ages: Floats) -> Floats:
        stages = ages / self.scale
        return self.shape * np.log(stages) - stages - lgamma(self.shape) - np.log(ages)

    @property
    def mean(self) -> float:
        return self.shape * self.scale
