"""A subsystem's Q-values, as the alpha vectors that a priced policy keeps.

Q(b, a) is the lowest b . alpha among the vectors of the action a at the subsystem's age. There is a
set of vectors for each *scale*, a multiple of the prices of its states, and Q is linear in between.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aggdis_solvers.arrays import Floats, Ints, cases_by_index

_SMALL_TABLE = 64  # Up to so many numbers, a copy for each case is quicker than sorting the cases.


@dataclass(frozen=True, eq=False)
class AlphaVectors:
    """A plan for one subsystem.

    Attributes:
        stages: each is [scale, age, action, point, state]. The first is for the last period, and
            each further one for `stride` periods earlier.
        scales: in rising order.
    """

    stages: Sequence[Floats]
    stride: int
    scales: tuple[float, ...] = (1.0,)

    @property
    def age_count(self) -> int:
        """How many ages it tells apart. An older part counts as the oldest."""
        return int(self.stages[0].shape[1])

    def stage(self, left: float) -> Floats:
        """The stage nearest to so many periods to go, this one included. The earliest holds on."""
        nearest = (left - 1) / self.stride + 0.5
        return self.stages[int(min(nearest, len(self.stages) - 1))]

    def q_values(
        self, left: float, ages: Ints, beliefs: Floats, scale: Floats | None = None
    ) -> Floats:
        """[case, action], for `ages` [case] and `beliefs` [case, state].

        `scale` [case] may lie between those that were solved for. By default it is the first.
        """
        stage = self.stage(left)
        if scale is None or len(self.scales) == 1:
            return _lowest(stage, ages, beliefs)
        place = np.interp(scale, self.scales, np.arange(len(self.scales)))
        below = np.minimum(place.astype(np.intp), len(self.scales) - 2)
        low = _lowest(stage, below * self.age_count + ages, beliefs)
        high = _lowest(stage, (below + 1) * self.age_count + ages, beliefs)
        return low + (place - below)[:, None] * (high - low)


def _lowest(stage: Floats, table_of_case: Ints, beliefs: Floats) -> Floats:
    """[case, action]. A stage has a table for each scale and age, with the age varying fastest."""
    tables = stage.reshape(-1, *stage.shape[2:])
    if tables[0].size <= _SMALL_TABLE:
        return np.einsum("capn,cn->cap", tables[table_of_case], beliefs).min(axis=2)
    found = np.empty((len(beliefs), stage.shape[2]))
    for index, cases in cases_by_index(table_of_case):
        found[cases] = (tables[index] @ beliefs[cases].T).min(axis=1).T
    return found
