"""The price of a place in the crew: the Lagrange multiplier of the limit on a period's jobs.

Without the limit but with a price mu_t for each job, the subsystems are independent, and

    D(mu) = sum of their optimal costs - sum over t of discount^(t-1) mu_t max_actions

is below the cost of every policy that keeps to it, for any mu >= 0. D is highest where the jobs
that they then want fill the crew. A common price is found on a grid, and then each block of
periods gets its own by a few subgradient steps. See Adelman and Mersereau, "Relaxations of Weakly
Coupled Stochastic Dynamic Programs".
"""

from collections.abc import Sequence

import numpy as np

from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import Model, allowed_actions
from aggdis.planning.prices.blocks import PeriodBlocks
from aggdis.planning.subsystems.point_based import HorizonValues
from aggdis.planning.subsystems.sampling import follow, sample_points
from aggdis.planning.subsystems.solving import solve_subsystem
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis.planning.subsystems.values import PricesByPeriod
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.budget import Budget

# The price needs only rough plans, for it is tuned afterwards.
_POINTS = 12  # Beliefs at each age.
_MOST_STEPS = 200  # Backups: all the periods of a horizon whose prices vary.
_KEPT_STAGES = 50  # Of those backups, to follow the plans by.
_MOST_SUBSYSTEMS = 12  # A sample of them stands for all.
# The grid of common prices, as multiples of the widest range of a period's costs.
_LEVELS = 8  # About a factor of 3 apart.
_LOWEST_LEVEL = 0.003  # Less would change no plan.
_HIGHEST_LEVEL = 10  # A job can save the costs of many periods.
_ROUNDS = 5  # Of subgradient steps, which then are lost in the noise of the demand.
_FIRST_STEP = 0.8  # Of the common price, for twice the demand that the crew can meet.


def crew_prices(
    model: Model,
    subsystems: Sequence[Subsystem],
    costs: Sequence[Floats],
    rng: np.random.Generator,
    budget: Budget,
    least_gain: float = 0.0,
) -> Floats:
    """[block]: the price of a job, for subsystems with these `costs` [age, action, state].

    They are 0 unless a common price raises D by the share `least_gain`.
    """
    no_price = np.zeros(PeriodBlocks.of(model).count)
    if allowed_actions(model) >= sum(subsystem.jobs.max() for subsystem in subsystems):
        return no_price
    dual = _Dual(model, subsystems, costs, rng)
    levels = np.append(0, dual.cost_range * np.geomspace(_LOWEST_LEVEL, _HIGHEST_LEVEL, _LEVELS))
    _, bounds = dual.solve(levels[:, None] + no_price)
    level = levels[bounds.argmax()]
    if not level or bounds.max() < (1 + least_gain) * bounds[0]:
        return no_price
    prices = no_price + level
    best_prices, best_bound = no_price, -np.inf
    for done in range(_ROUNDS):
        values, [bound] = dual.solve(prices[None])
        if bound > best_bound:
            best_prices, best_bound = prices, bound
        if budget.is_over:
            break
        step = level * _FIRST_STEP / (1 + done / 2)
        prices = np.maximum(prices + step * dual.excess_demand(values), 0)
    return best_prices


def least_products(model: Model, subsystems: Sequence[Subsystem]) -> float:
    """About how many multiplications `crew_prices` makes before it first looks at the time."""
    size = sum(subsystem.following.size * len(subsystem.start) for subsystem in subsystems)
    sampled = min(_MOST_SUBSYSTEMS / max(len(subsystems), 1), 1)
    return _LEVELS * min(periods_that_count(model), _MOST_STEPS) * _POINTS**2 * size * sampled


class _Dual:
    """D for a sample of the subsystems, which has its share of the crew.

    Attributes:
        cost_range: the widest range of a period's costs in the sample.
    """

    def __init__(
        self,
        model: Model,
        subsystems: Sequence[Subsystem],
        costs: Sequence[Floats],
        rng: np.random.Generator,
    ) -> None:
        blocks = PeriodBlocks.of(model)
        spread = np.linspace(0, len(subsystems) - 1, _MOST_SUBSYSTEMS)
        sample = np.unique(spread.round().astype(int))
        self._subsystems = [subsystems[at] for at in sample]
        self._costs = [costs[at] for at in sample]
        self._places = allowed_actions(model) * len(sample) / len(subsystems)
        self._steps = min(blocks.periods, _MOST_STEPS)
        self._points = [sample_points(own, _POINTS, self._steps, rng) for own in self._subsystems]
        self._weights = model.discount ** np.arange(self._steps)
        self._block_of_period = blocks.of_periods[: self._steps]
        self._rng = rng
        self.cost_range = max(float(np.ptp(cost)) for cost in self._costs)

    def solve(self, prices: Floats) -> tuple[list[HorizonValues], Floats]:
        """Each subsystem's values at `prices` [candidate, block], and each candidate's D."""
        by_period = prices[:, self._block_of_period]
        found = [self._solve_one(at, by_period) for at in range(len(self._subsystems))]
        paid = self._places * by_period @ self._weights
        return found, sum(values.at_start for values in found) - paid

    def excess_demand(self, found: Sequence[HorizonValues]) -> Floats:
        """[block]: by what share these plans' jobs exceed the crew's places, from -1 to 1."""
        wanted = sum(map(self._mean_jobs, self._subsystems, found))
        blocks, weights = self._block_of_period, self._weights
        demand = np.bincount(blocks, weights * wanted) / np.bincount(blocks, weights)
        return np.clip(demand / self._places - 1, -1, 1)

    def _solve_one(self, at: int, prices: Floats) -> HorizonValues:
        """At `prices` [candidate, period - 1]."""
        subsystem, steps = self._subsystems[at], self._steps

        def costs(left: int) -> Floats:
            price = prices[:, steps - left, None, None, None]
            return self._costs[at] + price * subsystem.jobs[:, None]

        stride = 1 + steps // _KEPT_STAGES
        by_period = PricesByPeriod(
            costs=costs, periods=steps, points=self._points[at], stride=stride
        )
        return solve_subsystem(subsystem, by_period)

    def _mean_jobs(self, subsystem: Subsystem, values: HorizonValues) -> Floats:
        """[period - 1], in some runs of the subsystem alone."""

        def choose(period: int, ages: Ints, beliefs: Floats) -> Ints:
            left = self._steps - period + 1
            return values.vectors.q_values(left, ages, beliefs).argmin(axis=1)

        runs = follow(subsystem, choose, self._steps, self._rng)
        return np.array([subsystem.jobs[actions].mean() for *_, actions in runs])
