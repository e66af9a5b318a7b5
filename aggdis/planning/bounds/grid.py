"""A lower bound for one subsystem, from a finite set of its beliefs: the *nodes*.

The optimal cost is concave in the belief. So if each successor of a node is written as a mix of
nodes, and the planner is told which it is, the cost can only fall (Hauskrecht, "Value-Function
Approximations for Partially Observable Markov Decision Processes"). That is a fully observed
problem, which dynamic programming solves. `sawtooth` and `triangulation` choose the mixes.

A long horizon is not solved to its start. If m steps raised every value by d or more, the next m
raise it by at least discount^m d. For the long run, d / m is a bound on the cost of a period.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np
from scipy.sparse import csr_array

from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import Model, finite_horizon, is_long_run
from aggdis.planning.prices.crew import Stretches
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats
from aggdis_solvers.rounding import discounted_periods

STEP_OVERHEAD = 20_000  # As so many entries of the matrix.
FEWEST_STEPS = 200  # Prices vary only over shorter horizons, which are thus solved to their start.
_ROUNDING = 1e-9  # No cost is negative, so rounding moves a value by a share of itself.


@dataclass(frozen=True, eq=False)
class Grid:
    """Nodes are numbered clock by clock.

    Attributes:
        beliefs: [clock, point, state]. Each clock has its corners first, and then the start.
        matrix: [action and node, next node], the probabilities.
    """

    unit: Subsystem
    beliefs: Floats
    matrix: csr_array

    @property
    def start(self) -> Floats:
        """[node], which is 1 at the first."""
        _, points, states = self.beliefs.shape
        return np.eye(1, self.matrix.shape[1], self.unit.first_clock * points + states)[0]

    def at_nodes(self, cost: Floats) -> Floats:
        """From [clock, action, state] to [action, node]."""
        return np.einsum("cas,cps->acp", cost, self.beliefs).reshape(len(self.unit.work), -1)

    def q_values(self, cost: Floats, discount: float, periods: int) -> Floats:
        """[action, node], with so many periods to go."""
        totals = costs = self.at_nodes(cost)
        for _ in range(periods - 1):
            totals = costs + discount * (self.matrix @ totals.min(axis=0)).reshape(costs.shape)
        return totals

    def visits(self, policy: Floats, periods: int) -> Floats:
        """[action, node]: the share of the first periods, under these chances of each action."""
        chances, found, forwards = self.start, np.zeros(policy.shape), self.matrix.T
        for _ in range(periods):
            found += (taken := policy * chances)
            chances = forwards @ taken.ravel()
        return found / periods

    def bound(self, model: Model, cost: Floats, crew: Floats, work: float) -> float:
        """With `cost` [clock, action, state] and a price for a job in each stretch of periods.

        `work` is about how many products it may take.
        """
        costs, jobs = self.at_nodes(cost), self.unit.jobs

        def backup(values: Floats, stretch: int) -> Floats:
            totals = costs + model.discount * (self.matrix @ values).reshape(costs.shape)
            if price := crew[stretch]:
                totals += price * jobs[:, None]
            return totals.min(axis=0)

        steps = int(work / (self.matrix.nnz + STEP_OVERHEAD))
        return proven_cost(model, backup, self.start, steps, self.doubt(cost, crew))

    def doubt(self, cost: Floats, prices: Floats) -> float:
        """For each period. A part that outlives the clock saves no more than there is to pay."""
        return self.unit.overrun * float(cost.max() + prices.max() * self.unit.jobs.max())


def proven_cost(
    model: Model, backup: Callable[[Floats, int], Floats], start: Floats, steps: int, doubt: float
) -> float:
    """No more than the optimal cost from the chances `start`, less `doubt` for each period.

    `backup` gives the values a period earlier, which lies in the given stretch. It is called about
    `steps` times, if the horizon is that long.
    """
    stretches, horizon = Stretches.of(model), finite_horizon(model)
    periods, discount = periods_that_count(model), model.discount
    steps = min(periods, max(steps, FEWEST_STEPS))
    block = max(steps // 2, 1)
    steps -= (steps - horizon) % block if horizon else 0
    values = earlier = np.zeros(start.shape)
    for left in range(1, steps + 1):
        values = backup(values, stretches.at(periods - left + 1))
        earlier = values if left == steps - block else earlier
    rise = max(float((values * (1 - _ROUNDING) - earlier * (1 + _ROUNDING)).min()), 0)
    if is_long_run(model):
        return max(rise / block - doubt, 0)
    blocks, fading = (horizon - steps) // block if horizon else inf, discount**block
    found = np.vdot(values, start) * (1 - _ROUNDING)
    found += rise * fading * discounted_periods(fading, blocks)
    return max(float(found) - doubt * discounted_periods(discount, horizon or inf), 0)


def over_the_horizon(model: Model, by_stretch: Floats) -> float:
    """What a cost for each period of each stretch comes to."""
    if is_long_run(model):
        return float(by_stretch[0])
    if (horizon := finite_horizon(model)) is None:
        return float(by_stretch[0]) * discounted_periods(model.discount, inf)
    return float(by_stretch[Stretches.of(model).of_periods] @ model.discount ** np.arange(horizon))
