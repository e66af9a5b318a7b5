"""A lower bound by Lagrangian relaxation: with a price on unreliability, parts are planned alone.

Let a component add the penalty -log(1 - e P(failed)) in each period. Where reliability is at most
the product of those factors, the threshold L demands that the penalties sum to at most -log L. That
constraint is moved into the objective, with a price for each period (Lagrangian relaxation). Each
component's best calendar then follows by dynamic programming over its age. For any prices, the sum
of their costs, less the price of -log L, is a lower bound. The prices are tuned to raise it, but
the bound does not rest on that: it is worked out afresh, less an allowance for rounding.

The tuning is subgradient ascent. It stops after at most 150 rounds, when the bound reaches a known
plan's value, or when the budget is over. See Fisher, "The Lagrangian Relaxation Method for Solving
Integer Programming Problems". The components' costs to go are also the beam search's heuristic.
"""

from dataclasses import dataclass

import numpy as np

from aggdis.dbn.network import Network
from aggdis.inference.spaces.factored import FactoredSpace
from aggdis.inference.spaces.stack import NEVER
from aggdis.model.model import Model
from aggdis.scheduling.problem import Problem
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.budget import Budget
from aggdis_solvers.rounding import EPSILON

_MAX_NUMBERS, _WORK = 2 * 10**7, 10**8
_MAX_ROUNDS = 150
_LEAST_RELIABILITY = 1e-12  # In place of 0, to keep logarithms finite.


@dataclass(frozen=True, eq=False)
class Heuristic:
    prices: Floats  # [period - 1], of the logarithm of reliability
    to_go: Floats  # [period, component, age], after that period
    bound: float

    def costs_to_go(self, period: int, last: Ints) -> Floats:
        """[component, plan]."""
        ages = self.to_go.shape[2] - 1
        column = np.where(last == NEVER, ages, np.minimum(period - last, ages - 1))
        return np.take_along_axis(self.to_go[period], column, axis=1)


class Relaxation:
    """The last column of ages is for a part that was never replaced.

    Unless `covers_all_ages`, the one before it stands for all greater ages too.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._ages = min(problem.horizon, max(_MAX_NUMBERS // (problem.horizon * problem.count), 2))
        self.covers_all_ages = self._ages == problem.horizon
        self._failed = _failure_by_age(problem, self._ages)
        self._allowed = -np.log1p(-min(problem.most_down, 1 - EPSILON))
        self._prices = problem.prices + problem.setup / problem.most_actions
        self._older = np.append(
            np.minimum(np.arange(1, self._ages + 1), self._ages - 1), self._ages
        )

    def tune(self, effects: Floats, target: float, budget: Budget) -> Heuristic:
        """Subgradient ascent, with steps that aim at `target`, the value of a known plan.

        `effects` is e, as [component]. The penalties are [period - 1, component, age].
        """
        problem = self._problem
        penalties = -np.log1p(-np.minimum(effects[:, None] * self._failed, 1 - _LEAST_RELIABILITY))
        prices = self._steady_price(penalties) * problem.weights
        best, size, direction = None, 0.5, np.zeros(problem.horizon)
        for _ in range(min(max(_WORK // penalties.size, 1), _MAX_ROUNDS)):
            heuristic, excess = self._solve(penalties, prices)
            if best is None or heuristic.bound > best.bound:
                best = heuristic
            else:
                size *= 0.9
            # Plans swing between neighbouring periods, and the running mean sees through that.
            direction = 0.7 * direction + 0.3 * np.where(prices > 0, excess, np.maximum(excess, 0))
            if not direction.any() or budget.is_over or best.bound >= target:
                break
            gap = min(target - heuristic.bound, 0.3 * abs(best.bound) + problem.prices.max())
            prices = np.maximum(prices + 0.2 * size * gap * direction / (direction @ direction), 0)
        assert best is not None
        return best

    def _steady_price(self, penalties: Floats) -> float:
        """The one price at which parts on fixed cycles just hold the threshold on average."""
        sums = penalties[-1, :, :-1].cumsum(axis=1)
        lengths = np.arange(1, self._ages + 1)
        low, high = 1e-6 * self._prices.max(), 1e15 * self._prices.max()
        for _ in range(30):
            price = np.sqrt(low * high)
            cycle = ((self._prices[:, None] + price * sums) / lengths).argmin(axis=1)
            mean = (sums[np.arange(len(sums)), cycle] / lengths[cycle]).sum()
            low, high = (price, high) if mean > self._allowed else (low, price)
        return float(high)

    def _solve(self, penalties: Floats, prices: Floats) -> tuple[Heuristic, Floats]:
        """The heuristic, and [period - 1] by how much its calendars exceed the allowed penalty."""
        problem = self._problem
        to_go = np.zeros((problem.horizon + 1, *penalties.shape[1:]))
        renewing = np.empty((problem.horizon, problem.count))
        for step in reversed(range(problem.horizon)):
            after = prices[step] * penalties[step] + to_go[step + 1]
            renewing[step] = problem.weights[step] * self._prices + after[:, 0]
            np.minimum(after.take(self._older, axis=1), renewing[step, :, None], out=to_go[step])
        parts, excess = np.arange(problem.count), np.empty(problem.horizon)
        age = np.full(problem.count, self._ages)
        for step in range(problem.horizon):
            age = np.where(to_go[step, parts, age] < renewing[step], self._older[age], 0)
            excess[step] = penalties[step, parts, age].sum() - self._allowed
        paid, credit = to_go[0, :, -1].sum(), prices.sum() * self._allowed
        # High prices make the bound a small difference of two large sums. The planner's own
        # probabilities are rounded too, so it may accept a plan that is very slightly over.
        rounding = 4 * EPSILON * (problem.horizon + problem.count + 4)
        overshoot = prices.sum() * rounding * np.expm1(self._allowed)
        bound = paid - credit - rounding * (paid + credit) - overshoot
        return Heuristic(prices, to_go, float(bound)), excess


def _failure_by_age(problem: Problem, ages: int) -> Floats:
    """[period - 1, component, age]: P(failed), with each part's links to hidden things ignored."""
    space = FactoredSpace(Network(_unlinked(problem)), problem.horizon)
    beliefs = np.tile(space.start[:, None], ages + 1)
    younger = np.append(np.maximum(np.arange(ages) - 1, 0), ages)
    replaced = np.tile(np.arange(ages + 1) == 0, (problem.count, 1))
    failed = np.empty((problem.horizon, problem.count, ages + 1))
    for period in range(1, problem.horizon + 1):
        last = np.append(np.clip(period - np.arange(ages), NEVER, period - 1), NEVER)
        beliefs = space.predict(
            period, beliefs[:, younger], np.broadcast_to(last, replaced.shape), replaced
        )
        failed[period - 1] = space.failed(beliefs)
    return failed


def _unlinked(problem: Problem) -> Model:
    known = problem.network.scheduled(0).keys()
    components = [
        part.replace(when=[when for when in part.when if {*when.given, *when.before} <= known])
        for part in problem.model.components
    ]
    return problem.model.replace(components=components)
