"""A hidden Markov model of wear: stages that a part passes in order, on one of a few paths.

A new part takes path m with the probability `shares[m]`. In each period in stage k it fails with
the probability `failing[m, k]`, or else moves on with `advance[m, k]`. Paths let the filter
remember how fast this part wears, which a single chain forgets. In stage k each signal is normal,
but for a share of wild values, and each alarm code comes with its own probability.

A life that came into view late starts from the stages that are likely at its age. One of unknown
age starts from those of a fleet in the long run, unless it is among the share that were new.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from aggdis.dbn.numeric import Sensor
from aggdis_solvers.arrays import Floats, Ints

NEGLIGIBLE = 1e-30  # A smaller probability is taken as 0, since subnormal numbers are slow.


@dataclass(frozen=True, eq=False, kw_only=True)
class Stages:
    """A *state* is a path and a stage.

    Attributes:
        shares: [path].
        advance, failing: [path, stage].
        mean, std: [signal, stage], and `outliers` [signal].
        alarms: [code, stage].
        share_new: of the parts of unknown age, those that were new when first seen.
    """

    shares: Floats
    advance: Floats
    failing: Floats
    mean: Floats
    std: Floats
    outliers: Floats
    alarms: Floats
    share_new: float = 0.5

    @property
    def paths(self) -> int:
        return len(self.shares)

    @property
    def size(self) -> int:
        """The stages of each path."""
        return self.advance.shape[1]

    @property
    def sensors(self) -> list[Sensor]:
        return [Sensor(*own) for own in zip(self.mean, self.std, self.outliers, strict=True)]

    @cached_property
    def lasting(self) -> Floats:
        """[state, next state] for a period without a failure."""
        advance = self.advance.ravel()
        return np.diag(1 - advance - self.failing.ravel()) + np.diag(advance[:-1], 1)

    @cached_property
    def new(self) -> Floats:
        """[state] of a new part."""
        return np.outer(self.shares, np.eye(self.size)[0]).ravel()

    @cached_property
    def visits(self) -> Floats:
        """[state]: the mean periods in it, in one life."""
        return np.maximum(np.linalg.solve(np.eye(len(self.new)) - self.lasting.T, self.new), 0)

    @property
    def path_lives(self) -> Floats:
        """[path]: the mean life on it."""
        return self.visits.reshape(self.advance.shape).sum(axis=1) / self.shares

    def survival(self, periods: int) -> Floats:
        """[periods from 0 on, state]: the probability of lasting so many more."""
        advance = self.advance.ravel()
        table = np.ones((periods + 1, len(self.new)))
        for before, after in pairwise(table):
            after[:] = self.lasting.diagonal() * before
            after[:-1] += advance[:-1] * before[1:]
            after[after < NEGLIGIBLE] = 0
        return table

    def on_entry(self, entry: Ints) -> Floats:
        """[life, state], from each life's age on coming into view, or -1 if that is unknown."""
        by_age = [self.new]
        lasting = self.lasting
        for _ in range(entry.max(initial=0)):
            row = by_age[-1].dot(lasting)
            total = row.sum()
            by_age.append(row / total if total else by_age[-1])
        in_service = self.visits / self.visits.sum()
        by_age.append(self.share_new * self.new + (1 - self.share_new) * in_service)
        return np.array([by_age[age] for age in entry.tolist()]).reshape(len(entry), len(self.new))
