"""What every life law provides.

A law is known by its cumulative hazard H. A part outlives the age t with the probability
exp(-H(t)), and its hazard rate is the slope of H. See Meeker and Escobar, "Statistical Methods for
Reliability Data".

A new law is a `ParametricLaw` in a file of its own, with a line in `registry`. It needs a `name`,
its fields, `cumulative_hazard`, `log_density` and `mean`. All else has a default.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass, fields
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from aggdis_solvers.arrays import Floats

CERTAIN = 1e100  # A hazard that nothing survives, and that a factor of 0 can still cancel.


class LifeLaw(ABC):
    """The distribution of the age at which a part fails.

    Attributes:
        name: what results call it.
        key: what a model file calls it; by default its name.
        title: what a sentence calls it; by default its name.
        uses_age: False if its hazard is constant, so that a part's age need not be followed.
        has_wear_stages: whether the methods that need a Markov chain may plan with a few stages
            of wear in its place. They refuse any other law that uses age.
    """

    name: ClassVar[str]
    key: ClassVar[str]
    title: ClassVar[str]
    uses_age: ClassVar[bool] = True
    has_wear_stages: ClassVar[bool] = False

    def __init_subclass__(cls) -> None:
        if own := vars(cls).get("name"):
            cls.key, cls.title = vars(cls).get("key", own), vars(cls).get("title", own)

    @classmethod
    def from_key(cls, value: Any) -> "LifeLaw":
        """From what a model file has under its `key`: a table of its fields, or its only one."""
        return cls(**value) if isinstance(value, dict) else cls(*[value])

    @property
    def table(self) -> tuple[float, ...]:
        """For a law given age by age, the probability of failing in the next period, as [age]."""
        return ()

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

    def inverse_hazard(self, hazard: float) -> float:
        """As `age_at`, but exact for a law that has a formula for it."""
        return self.age_at(hazard)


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

    @classmethod
    def near_weibull(cls, scale: float, shape: float, mean: float) -> Self:
        """A law of this kind that resembles that Weibull law, for a search to start from."""
        return cls(*(scale, shape)[: len(fields(cls))])

    @classmethod
    def as_keys(cls, values: dict[str, float]) -> dict[str, Any]:
        """These values as a component's keys. A field named like the `key` needs no table."""
        return values if cls.key in values else {cls.key: values}

    @property
    def values(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in self.parameters()}

    @property
    def derived_values(self) -> dict[str, float]:
        """Any other customary way to state its values, which `lives` reports beside them."""
        return {}

    def __str__(self) -> str:
        return f"{self.title}, " + " and ".join(f"{k} {v:g}" for k, v in self.values.items())
