"""The exponential law: H(t) = t / mttf. The part fails at random, whatever its age."""

from dataclasses import dataclass

import numpy as np

from aggdis.lifetimes.law import ParametricLaw
from aggdis_solvers.arrays import Floats


@dataclass(frozen=True)
class ExponentialLaw(ParametricLaw):
    name = "exponential"
    key = "mttf"
    uses_age = False

    mttf: float

    def cumulative_hazard(self, ages: Floats) -> Floats:
        return ages / self.mttf

    def log_density(self, ages: Floats) -> Floats:
        return -np.log(self.mttf) - ages / self.mttf

    @property
    def mean(self) -> float:
        return self.mttf

    def __str__(self) -> str:
        return f"mean life {self.mttf:g}"
