"""A policy: for each period, a set of alpha vectors with an action for each.

An *alpha vector* holds the expected cost, from each state, of a plan that starts with its action.
At a belief b the policy follows the one with the lowest b . alpha.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aggdis_solvers.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Stage:
    """The vectors of one period."""

    vectors: Floats  # [vector, state]
    actions: Ints  # [vector]


@dataclass(frozen=True, eq=False)
class VectorPolicy:
    """`stages[0]` is period 1, or every period if the policy is `endless`.

    Beliefs are one distribution, or one in each row.
    """

    stages: tuple[Stage, ...]
    endless: bool = False

    @property
    def horizon(self) -> int | None:
        return None if self.endless else len(self.stages)

    def action(self, period: int, beliefs: ArrayLike) -> Ints:
        """The action to take in this `period`, from 1 on, at each of the `beliefs`."""
        stage = self._stage(period)
        actions: Ints = stage.actions[(np.asarray(beliefs) @ stage.vectors.T).argmin(axis=-1)]
        return actions

    def value(self, period: int, beliefs: ArrayLike) -> Floats:
        """At each of the `beliefs`, the cost from this `period` on that it does not exceed."""
        values: Floats = (np.asarray(beliefs) @ self._stage(period).vectors.T).min(axis=-1)
        return values

    def _stage(self, period: int) -> Stage:
        if self.endless:
            return self.stages[0]
        if not 1 <= period <= len(self.stages):
            raise ValueError(f"period must be from 1 to {self.horizon}, not {period}")
        return self.stages[period - 1]
