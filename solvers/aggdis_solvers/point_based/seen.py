"""The problem of a planner who begins each later period with a look at the state.

    Q(a, s) = cost[a, s] + discount * sum over s' of P(s' | s, a) min over a' of Q(a', s')

This is QMDP, from Littman, Cassandra and Kaelbling, "Learning Policies for Partially Observable
Environments: Scaling Up". No policy costs less, and its actions show a search where to look first.

Under one model, a step that raises every value by m or more is followed by one that raises them by
the discount times m or more. So the later steps of a long horizon need not be taken.
"""

from collections.abc import Sequence
from math import inf

import numpy as np

from aggdis_solvers.arrays import Floats
from aggdis_solvers.pomdp import POMDP
from aggdis_solvers.rounding import Rounding, discounted_periods

_WORK, _FEWEST_STEPS, _MOST_STEPS = 2 * 10**7, 10, 300


def step_back(pomdp: POMDP, values: Floats) -> Floats:
    """[action, state]: the cost of a period, and of the [state] `values` after it."""
    totals = pomdp.cost.copy()
    for matrix, actions in pomdp.moves:
        totals[actions] += pomdp.discount * (matrix @ values)
    return totals


def seen_costs(periods: Sequence[POMDP], endless: bool) -> Floats:
    """[action, state]: at most Q in the first period, but for rounding."""
    pomdp, steady = periods[0], len(set(periods)) == 1
    values = np.zeros(pomdp.state_count)
    count = inf if endless else len(periods)
    affordable = min(max(_WORK // pomdp.cost.size, _FEWEST_STEPS), _MOST_STEPS)
    steps = int(min(count, affordable)) if steady else len(periods)
    rounding = Rounding.of(periods, endless)
    for model in [pomdp] * steps if steady else reversed(periods):
        totals = step_back(model, values)
        values, before = totals.min(axis=0), values
    # A difference of two huge values is mostly rounding, but no step adds less than the least cost.
    noise = rounding.per_period * (np.abs(values) + rounding.size(0))
    rise: float = max((values - before - noise).min(), -rounding.reward)
    return totals + pomdp.discount * discounted_periods(pomdp.discount, count - steps) * rise


def qmdp_bound(periods: Sequence[POMDP], endless: bool) -> float:
    """No policy costs less from the start."""
    least = (seen_costs(periods, endless) @ periods[0].start).min()
    return Rounding.of(periods, endless).below(float(least))
