"""The Weibull law: H(t) = (t / scale) ** shape. A shape above 1 means wear."""

from dataclasses import dataclass
from math import exp, lgamma, log
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from aggdis.lifetimes.law import CERTAIN, LifeLaw, ParametricLaw
from aggdis.lifetimes.shifted import ShiftedLaw
from aggdis_solvers.arrays import Floats


@dataclass(frozen=True)
class WeibullLaw(ParametricLaw):
    name = "weibull"
    title = "Weibull"
    has_wear_stages = True

    scale: float
    shape: float

    @classmethod
    def from_key(cls, value: Any) -> LifeLaw:
        law = cls(value["scale"], value["shape"])
        return ShiftedLaw(law, value["location"]) if value.get("location") else law

    def cumulative_hazard(self, ages: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum((ages / self.scale) ** self.shape, CERTAIN)

    def hazard_over(self, ages: Floats, spans: ArrayLike) -> Floats:
        """Without subtracting two large numbers."""
        ends = ages + np.asarray(spans, dtype=float)
        with np.errstate(over="ignore", divide="ignore"):
            share = -np.expm1(self.shape * np.log1p(-np.asarray(spans, dtype=float) / ends))
        return self.cumulative_hazard(ends) * share

    def inverse_hazard(self, hazard: float) -> float:
        return self.scale * np.exp(min(log(hazard) / self.shape, 30))

    def log_density(self, ages: Floats) -> Floats:
        log_rate = np.log(self.shape / ages) + self.shape * np.log(ages / self.scale)
        return log_rate - self.cumulative_hazard(ages)

    @property
    def mean(self) -> float:
        return self.scale * exp(min(lgamma(1 + 1 / self.shape), 600))
