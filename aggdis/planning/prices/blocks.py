"""A horizon cut into blocks of periods, in each of which prices are constant."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import Model, finite_horizon
from aggdis_solvers.arrays import Ints

_MOST_BLOCKS = 30  # More would leave too few simulated periods for the estimate of each price.
_LONGEST_VARYING = 200  # Over a longer horizon, its start and its end count for little.


@dataclass(frozen=True)
class PeriodBlocks:
    """So many `periods`, in `count` blocks of nearly equal length."""

    periods: int
    count: int

    @classmethod
    def of(cls, model: Model) -> Self:
        """Those that a new plan takes: several for a short horizon, and otherwise one."""
        periods = periods_that_count(model)
        if finite_horizon(model) is None or periods > _LONGEST_VARYING:
            return cls(periods, 1)
        return cls(periods, min(periods, _MOST_BLOCKS))

    def at(self, period: int) -> int:
        """The index of the block that holds this period, or is nearest to it."""
        within = min(max(period, 1), self.periods)
        return (within - 1) * self.count // self.periods

    @property
    def of_periods(self) -> Ints:
        """[period - 1]: the index of each one's block."""
        return np.arange(self.periods) * self.count // self.periods
