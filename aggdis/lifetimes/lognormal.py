"""The lognormal law: the logarithm of the life is normal. Its hazard rises, and then falls."""

from dataclasses import dataclass
from math import exp, log, pi
from typing import Any, Self

import numpy as np

from aggdis.lifetimes.law import CERTAIN, ParametricLaw
from aggdis_solvers.arrays import Floats


@dataclass(frozen=True)
class LognormalLaw(ParametricLaw):
    name = "lognormal"

    median: float
    sigma: float

    @classmethod
    def from_key(cls, value: Any) -> Self:
        return cls(value.get("median") or exp(value["mu"]), value["sigma"])

    @classmethod
    def near_weibull(cls, scale: float, shape: float, mean: float) -> Self:
        """With the same median, and the same variance of the life's logarithm."""
        return cls(scale * log(2) ** (1 / shape), 1.28 / shape)

    @property
    def derived_values(self) -> dict[str, float]:
        return {"mu": log(self.median)}

    def cumulative_hazard(self, ages: Floats) -> Floats:
        from scipy.special import log_ndtr  # Slow to import.

        return np.minimum(-log_ndtr(-self._standardised(ages)), CERTAIN)

    def log_density(self, ages: Floats) -> Floats:
        squares = np.square(self._standardised(ages))
        return -(squares + log(2 * pi)) / 2 - np.log(self.sigma * ages)

    @property
    def mean(self) -> float:
        return self.median * exp(min(self.sigma * self.sigma / 2, 600))

    def _standardised(self, ages: Floats) -> Floats:
        with np.errstate(divide="ignore", over="ignore"):
            return np.log(ages / self.median) / self.sigma
