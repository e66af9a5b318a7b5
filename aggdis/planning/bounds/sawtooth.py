"""A lower bound for one subsystem with a clock.

The optimal cost is concave in the belief. So if each successor of a point is written as a mix of
one point and the corners of the simplex, and the planner is told which it is, the cost can only
fall (Hauskrecht, "Value-Function Approximations for Partially Observable Markov Decision
Processes"). That is a fully observed problem, which dynamic programming solves. With no points it
is QMDP.

A long horizon is not solved to its start. If m steps raised every value by d or more, the next m
raise it by at least discount^m d. For the long run, d / m is a bound on the cost of a period.
"""

from math import inf

import numpy as np
from scipy.sparse import csr_array
from scipy.special import entr

from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import Model, finite_horizon, is_long_run
from aggdis.planning.prices.crew import Stretches
from aggdis.planning.prices.subsystem import Subsystem
from aggdis_solvers.arrays import Floats
from aggdis_solvers.rounding import discounted_periods

_SHRUNK = 1 - 1e-12  # So that a point's weight fits under its successor in spite of rounding.
_ROUNDING = 1e-9  # No cost is negative, so rounding moves a value by a share of itself.
_STEP_OVERHEAD = 20_000  # As so many entries of the matrix.


class Sawtooth:
    """`points` are [clock, point, state]. Each clock's nodes are its corners, and then those."""

    def __init__(self, unit: Subsystem, points: Floats | None = None) -> None:
        self._unit, (clocks, actions, states) = unit, unit.cost.shape
        corners = np.tile(np.eye(states), (clocks, 1, 1))
        extra = [np.tile(unit.start, (clocks, 1, 1)), *([] if points is None else [points])]
        self._beliefs = np.concatenate([corners, *extra], axis=1)
        size = self._beliefs.shape[1]
        successors = unit.successors(self._beliefs)  # [clock, branch, node, state]
        weight, point = np.zeros(successors.shape[:3]), np.zeros(successors.shape[:3], np.intp)
        kept = np.zeros(weight.shape)  # The mix that keeps most entropy tells the planner least.
        for candidate in range(states, size):
            beliefs = self._beliefs[unit.following, candidate][:, :, None]
            with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
                fits = np.where(beliefs > 0, successors / beliefs, inf).min(axis=-1) * _SHRUNK
            better = (entropy := fits * entr(beliefs).sum(axis=-1)) > kept
            weight[better], point[better], kept[better] = fits[better], candidate, entropy[better]
        used = weight[..., None] * self._beliefs[unit.following[..., None], point]
        weights = np.concatenate([np.maximum(successors - used, 0), weight[..., None]], axis=-1)
        clock, branch, node, entry = where = np.nonzero(weights)
        rows = (unit.action_of[branch] * clocks + clock) * size + node
        target = np.where(entry == states, point[clock, branch, node], entry)
        self._matrix = csr_array(
            (weights[where], (rows, unit.following[clock, branch] * size + target)),
            shape=(actions * clocks * size, clocks * size),
        )
        self._start = unit.first_clock * size + states

    def bound(self, model: Model, cost: Floats, crew: Floats, work: float) -> float:
        """With `cost` [clock, action, state] and a price for a job in each stretch of periods.

        `work` is about how many products it may take.
        """
        unit, stretches, horizon = self._unit, Stretches.of(model), finite_horizon(model)
        costs = np.einsum("cas,cps->acp", cost, self._beliefs).reshape(len(unit.work), -1)
        periods, discount = periods_that_count(model), model.discount
        steps = min(periods, max(int(work / (self._matrix.nnz + _STEP_OVERHEAD)), 200))
        block = max(steps // 2, 1)
        steps -= (steps - horizon) % block if horizon else 0
        values = earlier = np.zeros(costs.shape[1])
        for left in range(1, steps + 1):
            totals = costs + discount * (self._matrix @ values).reshape(costs.shape)
            if price := crew[stretches.at(periods - left + 1)]:
                totals += price * unit.jobs[:, None]
            values = totals.min(axis=0)
            earlier = values if left == steps - block else earlier
        rise = max(float((values * (1 - _ROUNDING) - earlier * (1 + _ROUNDING)).min()), 0)
        # A part that outlives the clock could save no more than all that there is to pay.
        doubt = unit.overrun * float(cost.max() + crew.max() * unit.jobs.max())
        if is_long_run(model):
            return max(rise / block - doubt, 0)
        blocks, fading = (horizon - steps) // block if horizon else inf, discount**block
        found = values[self._start] * (1 - _ROUNDING)
        found += rise * fading * discounted_periods(fading, blocks)
        return max(float(found) - doubt * discounted_periods(discount, horizon or inf), 0)
