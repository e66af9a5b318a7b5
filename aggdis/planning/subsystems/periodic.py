"""Periodic replacement with minimal repair: where the passes start for a part that keeps its age.

Such a part is new only after a planned replacement. With c(a) the cost of a period at the age a,
replacing it at the age T costs

    g(T) = (c(0) + ... + c(T - 1) + price) / (T + 1)

in each period, with every term discounted. See Barlow and Hunter, "Optimum Preventive Maintenance
Policies". Never replacing it costs c of the oldest age in the end.

The best of these plans is the best of all for a part with no hidden state. For any other it is a
plan that can be followed, and policy iteration needs to start from one.
"""

from typing import NamedTuple

import numpy as np

from aggdis_solvers.arrays import Floats

# The mix of hidden states changes slowly with the age, so it is interpolated between so many.
_AGES_SAMPLED = 100
# Periods in which any mix of states has settled.
_SETTLED = 2**20


class PeriodicPlan(NamedTuple):
    cost_rate: float
    at_oldest: float  # The cost to go from the oldest age, beyond that of a new part.


def best_periodic_plan(
    moves: Floats, cost: Floats, replacement: int, discount: float
) -> PeriodicPlan:
    """The best age to replace at, or never.

    Args:
        moves: [age, state, next state], of a period with no job, times the `discount`.
        cost: [age, action, state], where action 0 does nothing.
        replacement: the action that replaces the part, or -1.
    """
    idle = _idle_costs(moves / discount, cost[:, 0])
    weights = discount ** np.arange(len(idle) + 1.0)
    spent = np.cumsum(idle * weights[:-1])
    if discount < 1:
        rate = float((1 - discount) * spent[-1] + weights[-1] * idle[-1])
        never = PeriodicPlan(rate, float(idle[-1] - rate) / (1 - discount))
    else:
        never = PeriodicPlan(float(idle[-1]), float(np.sum(idle[-1] - idle)))
    if replacement < 0:
        return never
    price = float(cost[-1, replacement, 0])
    rate = float(np.min((spent + price * weights[1:]) / weights.cumsum()[1:]))
    return PeriodicPlan(rate, price - rate) if rate < never.cost_rate else never


def _idle_costs(moves: Floats, cost: Floats) -> Floats:
    """[age]: that of a period with no job, in the mix of states which that age's law leads to."""
    ages = np.arange(len(cost))
    sampled = np.unique(np.linspace(0, ages[-1], _AGES_SAMPLED).astype(np.intp))
    mixes = np.linalg.matrix_power(moves[sampled], _SETTLED)[:, 0]
    mixes /= mixes.sum(axis=1, keepdims=True)
    shares = np.column_stack([np.interp(ages, sampled, share) for share in mixes.T])
    idle: Floats = np.einsum("as,as->a", shares, cost)
    return idle
