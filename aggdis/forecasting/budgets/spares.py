"""The stock of each part that covers a lead time.

If a spare is ordered whenever one is used, and comes L periods later, the shelf lacks just those
that were used in the last L periods. So a stock S suffices with the probability P(D <= S), where D
is the demand in L periods. That is the base-stock policy of Sherbrooke, "Optimal Inventory Modeling
of Systems". D depends on when the L periods begin, so every beginning is looked at.
"""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from aggdis.forecasting.budgets.totals import Totals, moments
from aggdis.support.results import Serialised

_BUSIEST = 8


@dataclass(frozen=True)
class Stock(Serialised):
    """Of one part. Each is the least that lasts through a lead time at the service level.

    Attributes:
        stock: for every lead time of the budget. The busiest begins with the period `busiest`.
        first: for the one that begins now.
        typical: for the one with the median need.
        mean_demand: in a lead time, on average over all.
    """

    stock: int
    busiest: int
    first: int
    typical: int
    mean_demand: float


def stock_for(replaced: NDArray[np.int32], lead_time: int, level: float, totals: Totals) -> Stock:
    """`replaced` is [block, run, period]."""
    so_far = replaced.cumsum(axis=2, dtype=np.int32)
    demand = so_far[..., lead_time - 1 :].copy()
    demand[..., 1:] -= so_far[..., :-lead_time]
    # Only the likeliest to be the busiest are worth their quantile: by three rough guides.
    mean, variance = moments(demand)
    by_need = np.argsort(-mean - NormalDist().inv_cdf(level) * np.sqrt(variance), kind="stable")
    by_mean, by_variance = np.argsort(-mean, kind="stable"), np.argsort(-variance, kind="stable")
    busy = np.concatenate([order[:_BUSIEST] for order in (by_need, by_mean, by_variance)])
    chosen = np.append(busy, [0, by_need[len(by_need) // 2]])
    [needs] = totals.quantiles(demand[..., chosen], [level]).astype(int)
    busiest = int(chosen[needs.argmax()]) + 1
    return Stock(int(needs.max()), busiest, int(needs[-2]), int(needs[-1]), float(mean.mean()))
