"""The cost of all periods from a first stretch of them, where there is no time to simulate more.

After some lives the parts have forgotten their start, and a period costs the same on average from
then on. That rate is measured as for the long run, and stands in for the periods that are left out.
Two doubts are added to the sampling error:

- Drift: by how much the rate in the stretch's second half differs from that in its first, beyond
  twice the standard error of that difference.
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

_BLOCKS, _FEWEST_BLOCKS = 512, 8


def settled_periods(model: Model) -> int:
    """The shortest stretch that can stand for all periods. It is all of them if none can."""
    whole = periods_that_count(model)
    has_unknown_lives = any(
        part.when or mean_life(part) == inf or any(k.age_factor is not None for k in part.work)
        for part in model.components
    )
    if not is_long_run(model) and (has_unknown_lives or any(r.schedule for r in model.regimes)):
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


class Stretch:
    """Keeps the costs and counts of up to so many `periods`, in blocks, so that any can be last."""

    def __init__(self, model: Model, periods: int) -> None:
        self._model, self._block = model, ceil(periods / _BLOCKS)
        self._costs: list[Floats] = []
        self._counts: list[Floats] = []
        self.periods = 0

    def add(self, costs: Floats, counts: Floats) -> None:
        """One period's, without any weight."""
        if self.periods % self._block:
            self._costs[-1] += costs
            self._counts[-1] += counts
        else:
            self._costs.append(costs.copy())
            self._counts.append(counts.copy())
        self.periods += 1

    @property
    def can_end(self) -> bool:
        return self.periods >= _FEWEST_BLOCKS * self._block

    def extended(self, totals: Floats, counts: Floats) -> Sums:
        """For all periods, from the weighted sums of those so far."""
        model, blocks = self._model, self.periods // self._block
        costs, tallies = (
            np.array(kept[:blocks]) / self._block for kept in (self._costs, self._counts)
        )
        first, middle = blocks // 4, blocks * 5 // 8
        rates, usual = _smooth_mean(costs[first:]), _smooth_mean(tallies[first:])
        drifts = _smooth_mean(costs[middle:]) - _smooth_mean(costs[first:middle])
        if is_long_run(model):
            return Sums(rates, usual, self.periods, drifts, 0 * rates)
        later = cost_weights(model, periods_that_count(model))[self.periods :]
        one_life = later[: ceil(longest_life(model)[0])].sum()
        totals, counts = totals + later.sum() * rates, counts + len(later) * usual
        return Sums(totals, counts, self.periods, later.sum() * drifts, one_life * rates)


def _smooth_mean(blocks: Floats) -> Floats:
    weights = np.hanning(len(blocks) + 2)[1:-1]
    mean: Floats = weights @ blocks / weights.sum()
    return mean


def doubt(batches: list[Sums]) -> float:
    """How far the mean may be off, beside its sampling error."""
    drift = estimate(np.concatenate([batch.drifts for batch in batches]))
    end = np.concatenate([batch.ends for batch in batches]).mean()
    return max(abs(drift.mean) - 2 * drift.stderr, 0) + abs(float(end))
