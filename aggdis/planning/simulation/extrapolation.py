"""The cost of all periods from that of the first ones, where there is no time to simulate more.

After some lives the parts have forgotten their start, and a period costs the same on average from
then on. That rate is measured as for the long run, and stands in for the periods that are left out.
Two doubts are added to the sampling error:

- Drift: by how much the rate in the later settled periods differs from that in the earlier ones,
  beyond twice the standard error of that difference.
- The end: a plan does less work before its horizon, which cuts a cycle in two as well. That is
  taken to change the total by no more than the cost of the longest life.
"""

from math import ceil, inf
from typing import NamedTuple

import numpy as np

from aggdis.dbn.horizon import (
    FEWEST_LIVES,
    cost_weights,
    longest_life,
    mean_life,
    periods_that_count,
    window,
)
from aggdis.model.model import Model, is_long_run
from aggdis.planning.simulation.cost import estimate
from aggdis_solvers.arrays import Floats

_BLOCKS = 512  # Periods are kept in at most so many sums, which bounds the memory.
_FEWEST_BLOCKS = 8  # With fewer, either half of the settled ones would have under three.
_UNSETTLED_SHARE = 1 / 4  # Of the periods: the first, which still remember the start.
_SIGNIFICANT_DRIFT = 2  # Standard errors. A smaller drift may be only sampling error.


def settled_periods(model: Model) -> int:
    """The fewest first periods that can stand for all. It is all of them if no fewer can."""
    whole = periods_that_count(model)
    has_unknown_lives = any(
        part.when or mean_life(part) == inf or any(k.age_factor is not None for k in part.work)
        for part in model.components
    )
    has_schedule = any(regime.schedule for regime in model.regimes)
    if not is_long_run(model) and (has_unknown_lives or has_schedule):
        return whole
    return min(window(model, FEWEST_LIVES), whole)


class Sums(NamedTuple):
    """Of one batch of runs. `counts` are summed over them, and the rest are [run].

    `drifts` and `ends` are what those two doubts would change each run's total by.
    """

    totals: Floats
    counts: Floats
    periods: int
    drifts: Floats
    ends: Floats


class Extrapolation:
    """Keeps the costs and counts of up to so many `periods`, in blocks, so that any can be last."""

    def __init__(self, model: Model, periods: int) -> None:
        self._model = model
        self._block = ceil(periods / _BLOCKS)
        self._costs: list[Floats] = []
        self._counts: list[Floats] = []
        self.periods = 0

    def add(self, costs: Floats, counts: Floats) -> None:
        """Take in one period's costs [run] and counts, without any weight."""
        if self.periods % self._block:
            self._costs[-1] += costs
            self._counts[-1] += counts
        else:
            self._costs.append(costs.copy())
            self._counts.append(counts.copy())
        self.periods += 1

    @property
    def can_end(self) -> bool:
        """Whether the periods so far are enough for `extended`."""
        return self.periods >= _FEWEST_BLOCKS * self._block

    def extended(self, totals: Floats, counts: Floats) -> Sums:
        """The sums for all periods, from the weighted `totals` and `counts` of those so far."""
        model = self._model
        blocks = self.periods // self._block
        block_costs = np.array(self._costs[:blocks]) / self._block
        block_counts = np.array(self._counts[:blocks]) / self._block
        first = int(_UNSETTLED_SHARE * blocks)
        middle = int((1 + _UNSETTLED_SHARE) / 2 * blocks)
        cost_rates = _smooth_mean(block_costs[first:])
        count_rates = _smooth_mean(block_counts[first:])
        drifts = _smooth_mean(block_costs[middle:]) - _smooth_mean(block_costs[first:middle])
        if is_long_run(model):
            return Sums(
                totals=cost_rates,
                counts=count_rates,
                periods=self.periods,
                drifts=drifts,
                ends=np.zeros_like(cost_rates),
            )
        later_weights = cost_weights(model, periods_that_count(model))[self.periods :]
        life, _ = longest_life(model)
        return Sums(
            totals=totals + later_weights.sum() * cost_rates,
            counts=counts + len(later_weights) * count_rates,
            periods=self.periods,
            drifts=later_weights.sum() * drifts,
            ends=later_weights[: ceil(life)].sum() * cost_rates,
        )


def _smooth_mean(blocks: Floats) -> Floats:
    """With weights that fade at both ends, so that a cycle that is cut there matters little."""
    weights = np.hanning(len(blocks) + 2)[1:-1]
    mean: Floats = weights @ blocks / weights.sum()
    return mean


def doubt(batches: list[Sums]) -> float:
    """How far the mean may be off, beside its sampling error."""
    drift = estimate(np.concatenate([batch.drifts for batch in batches]))
    end = np.concatenate([batch.ends for batch in batches]).mean()
    return max(abs(drift.mean) - _SIGNIFICANT_DRIFT * drift.stderr, 0) + abs(float(end))
