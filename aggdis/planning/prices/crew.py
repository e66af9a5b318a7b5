"""The price of a place in the crew: the Lagrange multiplier of the limit on a period's jobs.

Without the limit but with a price mu_t for each job, the subsystems are independent, and

    D(mu) = sum of their optimal costs - sum over t of discount^(t-1) mu_t max_actions

is below the cost of every policy that keeps to it, for any mu >= 0. D is highest where the jobs
that they then want fill the crew. A common price is found on a grid, and then each stretch of
periods gets its own by a few subgradient steps. See Adelman and Mersereau, "Relaxations of Weakly
Coupled Stochastic Dynamic Programs".
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import Model, allowed_actions, finite_horizon
from aggdis.planning.subsystems.point_based import Values, follow, sample_points, solve_subsystem
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.budget import Budget

_MOST_STRETCHES, _MOST_VARYING = 30, 200
_POINTS, _STEPS, _ROUNDS, _LEVELS = 12, 200, 5, 8
_MOST_SUBSYSTEMS = 12  # A sample of them stands for all.


@dataclass(frozen=True)
class Stretches:
    """A horizon cut into stretches of periods, in each of which prices are constant."""

    periods: int
    count: int

    @classmethod
    def of(cls, model: Model) -> "Stretches":
        periods = periods_that_count(model)
        varies = finite_horizon(model) is not None and periods <= _MOST_VARYING
        return cls(periods, min(periods, _MOST_STRETCHES) if varies else 1)

    def at(self, period: int) -> int:
        return (min(max(period, 1), self.periods) - 1) * self.count // self.periods

    @property
    def of_periods(self) -> Ints:
        return np.arange(self.periods) * self.count // self.periods


def crew_prices(
    model: Model,
    units: Sequence[Subsystem],
    costs: Sequence[Floats],
    rng: np.random.Generator,
    budget: Budget,
    least_gain: float = 0.0,
) -> Floats:
    """[stretch], for subsystems with these `costs` [clock, action, state].

    They are 0 unless a common price raises D by the share `least_gain`.
    """
    stretches, most = Stretches.of(model), allowed_actions(model)
    if most >= sum(unit.jobs.max() for unit in units):
        return np.zeros(stretches.count)
    sample = np.unique(np.linspace(0, len(units) - 1, _MOST_SUBSYSTEMS).round().astype(int))
    most_of_sample, steps = most * len(sample) / len(units), min(stretches.periods, _STEPS)
    points = {at: sample_points(units[at], _POINTS, steps, rng) for at in sample}
    weights, stretch_of = model.discount ** np.arange(steps), stretches.of_periods[:steps]

    def solved(prices: Floats) -> tuple[list[Values], Floats]:
        """At each row of [candidate, stretch], with its D."""
        found = [_solved(model, units[at], points[at], costs[at], prices, steps) for at in sample]
        paid = most_of_sample * prices[:, stretch_of] @ weights
        return found, sum(values.at_start for values in found) - paid

    dearest = max(float(np.ptp(costs[at])) for at in sample)
    levels = np.append(0, dearest * np.geomspace(0.003, 10, _LEVELS))
    duals = solved(np.outer(levels, np.ones(stretches.count)))[1]
    level = levels[duals.argmax()] * (duals.max() >= (1 + least_gain) * duals[0])
    prices, best = np.full(stretches.count, level), (-np.inf, np.zeros(stretches.count))
    for done in range(_ROUNDS if level else 0):
        found, [dual] = solved(prices[None])
        best = max(best, (dual, prices), key=lambda entry: entry[0])
        if budget.is_over:
            break
        wanted = sum(_jobs(units[at], v, steps, rng) for at, v in zip(sample, found, strict=True))
        demand = np.bincount(stretch_of, weights * wanted) / np.bincount(stretch_of, weights)
        excess = np.clip(demand / most_of_sample - 1, -1, 1)
        prices = np.maximum(prices + level * 0.8 / (1 + done / 2) * excess, 0)
    return best[1]


def least_products(model: Model, units: Sequence[Subsystem]) -> float:
    """About how many `crew_prices` takes before it first looks at the time."""
    sizes = [unit.following.size * len(unit.start) for unit in units]
    each = _LEVELS * min(periods_that_count(model), _STEPS) * _POINTS**2
    return each * sum(sizes) * min(_MOST_SUBSYSTEMS / max(len(sizes), 1), 1)


def _solved(
    model: Model, unit: Subsystem, points: Floats, cost: Floats, prices: Floats, steps: int
) -> Values:
    stretch_of = Stretches.of(model).of_periods

    def priced(left: int) -> Floats:
        return cost + prices[:, stretch_of[steps - left], None, None, None] * unit.jobs[:, None]

    return solve_subsystem(unit, points, priced, model.discount, steps, 1 + steps // 50)


def _jobs(unit: Subsystem, values: Values, periods: int, rng: np.random.Generator) -> Floats:
    """[period - 1], the mean number that it wants."""

    def choose(period: int, clock: Ints, beliefs: Floats) -> Ints:
        return values.q_values(periods - period + 1, 0 * clock, clock, beliefs).argmin(axis=1)

    return np.array(
        [unit.jobs[actions].mean() for *_, actions in follow(unit, choose, periods, rng)]
    )
