"""Point-based value iteration over a number of periods, at several sets of prices at once.

Each age has beliefs of its own, its *points*, and each point an alpha vector. One backup is

    alpha_a(s) = cost(a, s) + discount * sum over s', o of P(s' | s, a) P(o | s', a) alpha_o(s'),

where alpha_o is the vector of the next age that is lowest at the belief that follows. The vectors
of all actions are kept, since the joint action is chosen later: Q(b, a) is the lowest b . alpha_a.
See Pineau, Gordon and Thrun, "Point-Based Value Iteration: An Anytime Algorithm for POMDPs", and
for the known age Ong, Png, Hsu and Lee, "Planning under Uncertainty for Robotic Tasks with Mixed
Observability". It takes one backup for each period.
"""

from dataclasses import dataclass

import numpy as np

from aggdis.planning.prices.vectors import AlphaVectors
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis.planning.subsystems.values import PricesByPeriod, Values
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.rounding import discounted_periods


@dataclass(frozen=True, eq=False, kw_only=True)
class HorizonValues(Values):
    """As `Values`, it answers for the first period and the first set of prices.

    Attributes:
        vectors: for every period and set of prices.
        at_start: [set of prices], the cost of all the periods from the subsystem's start.
    """

    vectors: AlphaVectors
    at_start: Floats

    def by_action(self, ages: Ints, beliefs: Floats) -> Floats:
        return self.vectors.q_values(np.inf, ages, beliefs.T).T


def solve_by_period(subsystem: Subsystem, prices: PricesByPeriod) -> HorizonValues:
    """Back up from the last period to the first."""
    points, actions = prices.points, len(subsystem.work)
    sets = len(prices.costs(1))
    ages, size, states = points.shape
    successors = subsystem.successors(points)
    first_branches = np.searchsorted(subsystem.action_of, np.arange(actions))
    backwards = subsystem.discount * subsystem.transition.swapaxes(-1, -2)
    # Indexing by one flat number is quicker than by several arrays. These are the rows of the first
    # vector of each branch's next age, and of each point's vector for the first action.
    next_age_rows = (np.arange(sets)[:, None, None] * ages + subsystem.following)[..., None] * size
    own_rows = np.arange(sets * ages).reshape(sets, ages, 1) * actions * size + np.arange(size)

    vectors = np.zeros((sets, *points.shape))
    stages = []
    for left in range(1, prices.periods + 1):
        lowest = (successors @ vectors[:, subsystem.following].swapaxes(-1, -2)).argmin(axis=-1)
        by_branch = vectors.reshape(-1, states).take(next_age_rows + lowest, axis=0)
        by_branch *= subsystem.likelihood[:, None]
        ahead = np.add.reduceat(by_branch, first_branches, axis=2)
        by_action = ahead @ backwards + prices.costs(left)[..., None, :]
        best = np.einsum("lcapn,cpn->lcpa", by_action, points).argmin(axis=-1)
        vectors = by_action.reshape(-1, states).take(own_rows + best * size, axis=0)
        if (left - 1) % prices.stride == 0 or left == prices.periods:
            stages.append(by_action)
    at_start = (vectors[:, subsystem.first_age] @ subsystem.start).min(axis=1)
    return HorizonValues(
        subsystem=subsystem,
        cost_rate=float(at_start[0]) / discounted_periods(subsystem.discount, prices.periods),
        vectors=AlphaVectors(stages, prices.stride),
        at_start=at_start,
    )
