"""A life that cannot end before some age, and follows another law from then on."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aggdis.lifetimes.law import LifeLaw
from aggdis_solvers.arrays import Floats


@dataclass(frozen=True)
class ShiftedLaw(LifeLaw):
    name = "shifted"

    law: LifeLaw
    location: float

    def cumulative_hazard(self, ages: Floats) -> Floats:
        return self.law.cumulative_hazard(np.maximum(ages - self.location, 0))

    def hazard_over(self, ages: Floats, spans: ArrayLike) -> Floats:
        exposed = np.asarray(spans, dtype=float) - np.maximum(self.location - ages, 0)
        since = np.maximum(ages - self.location, 0)
        return self.law.hazard_over(since, np.where(exposed > 0, exposed, 1)) * (exposed > 0)

    def inverse_hazard(self, hazard: float) -> float:
        return self.location + self.law.inverse_hazard(hazard)

    @property
    def mean(self) -> float:
        return self.location + self.law.mean

    def __str__(self) -> str:
        return f"{self.law}, from the age {self.location:g} on"
