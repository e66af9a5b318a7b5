"""A life given by a table: the probability of failing in the next period, at each whole age."""

from dataclasses import dataclass
from functools import cached_property
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from aggdis.lifetimes.law import CERTAIN, LifeLaw
from aggdis_solvers.arrays import Floats

_SURE = 750.0  # The hazard of a certain failure: exp(-750) is 0, and sums keep their digits.


@dataclass(frozen=True)
class TabledLaw(LifeLaw):
    """The first of the `chances` is for a new part, and the last holds on."""

    name = "table by age"
    key = "hazard"

    chances: tuple[float, ...]

    @property
    def table(self) -> tuple[float, ...]:
        return self.chances

    def __str__(self) -> str:
        return f"a table of the hazard at {len(self.chances):,} ages"

    @cached_property
    def _rates(self) -> Floats:
        with np.errstate(divide="ignore"):
            return np.minimum(-np.log1p(-np.array(self.chances)), _SURE)

    def cumulative_hazard(self, ages: Floats) -> Floats:
        entry = np.minimum(ages, len(self.chances) - 1).astype(np.intp)
        built_up = np.append(0, self._rates.cumsum())[entry]
        return np.minimum(built_up + (ages - entry) * self._rates[entry], CERTAIN)

    def hazard_over(self, ages: Floats, spans: ArrayLike) -> Floats:
        """One period from a whole age is the table's own entry, with all its digits."""
        if np.ndim(spans) == 0 and spans == 1 and not (ages % 1).any():
            return self._rates[np.minimum(ages, len(self.chances) - 1).astype(np.intp)]
        return super().hazard_over(ages, spans)

    @property
    def mean(self) -> float:
        *early, last = self.survival(np.arange(len(self.chances), dtype=float)).tolist()
        if not last:
            return sum(early)
        return sum(early) + last / self.chances[-1] if self.chances[-1] else inf
