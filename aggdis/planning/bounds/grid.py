"""A lower bound for one subsystem, from a finite set of its ages and beliefs: the *grid points*.

The optimal cost is concave in the belief. So if each successor of a grid point is written as a mix
of grid points, and the planner is told which it is, the cost can only fall (Hauskrecht,
"Value-Function Approximations for Partially Observable Markov Decision Processes"). That is a fully
observed problem, which dynamic programming solves. `sawtooth` and `triangulation` choose the mixes.

A long horizon is not solved to its start. If m steps raised every value by d or more, the next m
raise it by at least discount^m d. For the long run, d / m is a bound on the cost of a period. So
the bound holds after any number of steps, and only gets tighter with more.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np
from scipy.sparse import csr_array

from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import Model, finite_horizon, is_long_run
from aggdis.planning.prices.blocks import PeriodBlocks
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats
from aggdis_solvers.rounding import discounted_periods

STEP_OVERHEAD = 20_000  # What a step takes beside its matrix, as so many entries of that.
FEWEST_STEPS = 200  # Prices vary only over shorter horizons, which are thus solved to their start.
ROUNDING = 1e-9  # No cost is negative, so rounding moves a value by at most this share of itself.


@dataclass(frozen=True, eq=False)
class Grid:
    """Grid points are numbered age by age.

    Attributes:
        beliefs: [age, point, state]. Each age has its corners first, and then the start.
        matrix: [action and grid point, next grid point], the probabilities.
    """

    subsystem: Subsystem
    beliefs: Floats
    matrix: csr_array

    @property
    def start(self) -> Floats:
        """[grid point]: 1 where the subsystem starts, and 0 elsewhere."""
        _, points, corners = self.beliefs.shape
        start = np.zeros(self.matrix.shape[1])
        start[self.subsystem.first_age * points + corners] = 1
        return start

    def at_points(self, cost: Floats) -> Floats:
        """From [age, action, state] to [action, grid point]."""
        return np.einsum("cas,cps->acp", cost, self.beliefs).reshape(len(self.subsystem.work), -1)

    def q_values(self, cost: Floats, periods: int) -> Floats:
        """[action, grid point], for `cost` [age, action, state] and so many periods to go."""
        costs = self.at_points(cost)
        totals = costs
        for _ in range(periods - 1):
            totals = costs + self._ahead(totals.min(axis=0))
        return totals

    def visits(self, policy: Floats, periods: int) -> Floats:
        """[action, grid point]: its share of the first periods, under these chances of actions."""
        chances, forwards = self.start, self.matrix.T
        found = np.zeros(policy.shape)
        for _ in range(periods):
            taken = policy * chances
            found += taken
            chances = forwards @ taken.ravel()
        return found / periods

    def bound(self, model: Model, cost: Floats, *, crew: Floats, products: float) -> float:
        """No more than the optimal cost, found in about so many `products`.

        `cost` is [age, action, state], and `crew` [block] the price of a job.
        """
        costs, jobs = self.at_points(cost), self.subsystem.jobs

        def backup(values: Floats, block: int) -> Floats:
            totals = costs + self._ahead(values)
            if crew[block]:
                totals += crew[block] * jobs[:, None]
            return totals.min(axis=0)

        steps = int(products / (self.matrix.nnz + STEP_OVERHEAD))
        return proven_cost(model, backup, self.start, steps=steps, doubt=self.doubt(cost, crew))

    def doubt(self, cost: Floats, prices: Floats) -> float:
        """The most that a part can save in a period by outliving its ages, on average."""
        dearest_period = cost.max() + prices.max() * self.subsystem.jobs.max()
        return self.subsystem.overrun * float(dearest_period)

    def _ahead(self, values: Floats) -> Floats:
        """[action, grid point]: the discounted mean of the next period's `values`."""
        ahead: Floats = self.subsystem.discount * (self.matrix @ values).reshape(-1, len(values))
        return ahead


def proven_cost(
    model: Model,
    backup: Callable[[Floats, int], Floats],
    start: Floats,
    *,
    steps: int,
    doubt: float,
) -> float:
    """No more than the optimal cost from the chances `start`, less `doubt` for each period.

    `backup` gives the values a period earlier, which lies in the given block. It is called about
    `steps` times, if the horizon is that long.
    """
    blocks, horizon = PeriodBlocks.of(model), finite_horizon(model)
    periods, discount = periods_that_count(model), model.discount
    steps = min(periods, max(steps, FEWEST_STEPS))
    span = max(steps // 2, 1)  # The m last steps.
    if horizon:  # What is not solved must be a whole number of spans.
        steps -= (steps - horizon) % span
    values = earlier = np.zeros(start.shape)
    for left in range(1, steps + 1):
        values = backup(values, blocks.at(periods - left + 1))
        if left == steps - span:
            earlier = values
    rise = max(float((values * (1 - ROUNDING) - earlier * (1 + ROUNDING)).min()), 0)
    if is_long_run(model):
        return max(rise / span - doubt, 0)
    spans_left = (horizon - steps) // span if horizon else inf
    span_discount = discount**span
    found = np.vdot(values, start) * (1 - ROUNDING)
    found += rise * span_discount * discounted_periods(span_discount, spans_left)
    return max(float(found) - doubt * discounted_periods(discount, horizon or inf), 0)


def over_the_horizon(model: Model, by_block: Floats) -> float:
    """What a cost for each period of each block comes to. For the long run, it is one period's."""
    if is_long_run(model):
        return float(by_block[0])
    horizon = finite_horizon(model)
    if horizon is None:
        return float(by_block[0]) * discounted_periods(model.discount, inf)
    by_period = by_block[PeriodBlocks.of(model).of_periods]
    return float(by_period @ model.discount ** np.arange(horizon))
