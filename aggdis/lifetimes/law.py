"""What every life law provides.

A law is known by its cumulative hazard H. A part outlives the age t with the probability
exp(-H(t)), and its hazard rate is the slope of H.
"""

from abc import ABC, abstractmethod
from dataclasses import astuple, dataclass, fields
from typing import ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from aggdis_solvers.arrays import Floats

CERTAIN = 1e100  # A hazard that nothing survives, and that a factor of 0 can still cancel.


class LifeLaw(ABC):
    """The distribution of the age at which a part fails."""

    name: ClassVar[str]

    @abstractmethod
    def cumulative_hazard(self, ages: Floats) -> Floats:
        """H at each age, and never above `CERTAIN`."""

    @property
    @abstractmethod
    def mean(self) -> float:
        """The mean life, which may be infinite."""

    def hazard_over(self, ages: Floats, spans: ArrayLike) -> Floats:
        """The hazard that builds up from each age on."""
        before = self.cumulative_hazard(ages)
        after = self.cumulative_hazard(ages + np.asarray(spans, dtype=float))
        return np.where(after < CERTAIN, np.maximum(after - before, 0), CERTAIN)

    def survival(self, ages: Floats) -> Floats:
        return np.exp(-self.cumulative_hazard(ages))

    def age_at(self, hazard: float) -> float:
        """The age by which so much hazard has built up, to 1%, from 1e-12 to 1e18."""
        ages = np.geomspace(1e-12, 1e18, 7000)
        return float(ages[:-1][self.cumulative_hazard(ages[:-1]) < hazard].max(initial=ages[0]))


@dataclass(frozen=True)
class ParametricLaw(LifeLaw):
    """A law whose fields are positive numbers: first a time, and then a shape if it has one."""

    @abstractmethod
    def log_density(self, ages: Floats) -> Floats:
        """At ages above 0."""

    @classmethod
    def parameters(cls) -> tuple[str, ...]:
        return tuple(field.name for field in fields(cls))

    @classmethod
    def from_logs(cls, logs: Floats) -> Self:
        """From the logarithms of its values, which a search can vary freely."""
        return cls(*np.exp(logs).tolist())

    @property
    def values(self) -> dict[str, float]:
        return dict(zip(self.parameters(), astuple(self), strict=True))
