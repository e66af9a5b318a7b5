"""One part that is replaced on failure, as a POMDP of its own with real ages.

Its state is its age a, which is known, and the probability d that it has a defect. Let g be the
cost of one period under the best plan, and W the cost to go beyond that of a new part. Then

    W(a, d) = min( price - g,
                   P(fails) loss - g + discount * sum over z of P(lasts, z) W(a + 1, d given z) )

where z is what the signals show. One pass down the ages gives W for any g, on a grid of d. The g at
which W(0, 0) = 0 is a cycle's cost over its length, and is found by Newton's method, which here is
policy iteration. It stops when g changes by less than a billionth.

With a work list only every n periods, the first choice is open at every n-th age alone, and there
is a pass for each of the n ways to count those. A part that is new after a failure is then valued
like one that was replaced on a list's day.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.compilation import compiled

NO_LIMIT = 2.0  # No probability reaches it.
MAX_AGES = 50_000
_LAST_HAZARD = 25.0
_LOG_ODDS = np.linspace(-14, 8, 111)
_BIN_EDGES = np.linspace(-4, 4, 17)  # Of a number, in standard deviations.
_MAX_OUTCOMES, _ITERATIONS = 32, 40


@dataclass(frozen=True, eq=False)
class PartProblem:
    """Its last age holds on.

    Attributes:
        onset: [age], the probability that a defect starts in the next period.
        shows, fails: that a new defect lasts that period, and that an older one fails in it.
        readings: [outcome, sound or defective], the probabilities of what the signals show.
        price, loss: what a planned replacement costs, and a failure with its replacement.
        grid: the probabilities of a defect at which W is worked out.
    """

    onset: Floats
    shows: float
    fails: float
    readings: Floats
    price: float
    loss: float
    discount: float
    grid: Floats

    def is_better_new(self, ages: Floats, defects: Floats) -> Bools:
        """Whether it may have a defect, or faces a higher hazard than a new part does at first."""
        worst_ahead = np.maximum.accumulate(self.onset[::-1])[::-1]
        return (defects > self.onset[0] * self.shows) | (
            worst_ahead.take(ages.astype(np.intp), mode="clip") > self.onset[0]
        )


@dataclass(frozen=True, eq=False)
class PartPlan:
    """The solution: g as `cost_rate`, and the cost to go of `waiting`, as [age, grid]."""

    problem: PartProblem
    cost_rate: float
    waiting: Floats

    @property
    def price(self) -> float:
        return self.problem.price

    @property
    def replacing(self) -> float:
        return self.problem.price - self.cost_rate

    def limits(self) -> Floats:
        """[age]: the least probability of a defect at which replacing pays."""
        grid, gain = self.problem.grid, self.waiting - self.replacing - self._rounding
        first = (gain > 0).argmax(axis=1)
        below, above = (
            np.take_along_axis(gain, np.maximum(first - k, 0)[:, None], 1)[:, 0] for k in (1, 0)
        )
        share = np.divide(above, above - below, out=np.zeros_like(above), where=first > 0)
        limits = np.where(
            above > 0, grid[first] - share * (grid[first] - grid[first - 1]), NO_LIMIT
        )
        changes = np.flatnonzero(np.diff(limits := limits.round(6)))
        return limits[: changes.max(initial=-1) + 2]

    def saving(self, ages: Floats, defects: Floats) -> Floats:
        """Of replacing now, over waiting for the next chance to and then following the plan."""
        grid = self.problem.grid
        rows = np.minimum(ages.round(), len(self.waiting) - 1).astype(np.intp)
        place = np.interp(defects, grid, np.arange(len(grid)))
        left = np.minimum(place.astype(np.intp), len(grid) - 2)
        low, high = self.waiting[rows, left], self.waiting[rows, left + 1]
        return low + (place - left) * (high - low) - self.replacing - self._rounding

    @property
    def _rounding(self) -> float:
        """A tie goes to waiting, as for a free part that does not wear."""
        return 1e-9 * self.problem.loss


def part_problems(network: Network) -> list[PartProblem]:
    """For those with a life law. Each is replaced on failure, and seen with the rest sound."""
    problems = []
    for part, chain, loss in zip(
        network.model.components, network.components, lone_failure_costs(network), strict=True
    ):
        if part.transition:
            continue
        delay = part.delay or 0.0
        [law] = chain.laws
        matrices = law.matrices(np.arange(float(MAX_AGES)), 1)
        onset = np.broadcast_to(matrices[:, 0, 1:].sum(axis=1), MAX_AGES)
        reach = np.searchsorted(onset.cumsum(), _LAST_HAZARD) + 10 * delay + chain.age
        problems.append(
            PartProblem(
                onset=np.array(onset[: int(min(reach, MAX_AGES)) + 2]),
                shows=min(delay, 1),
                fails=1 / max(delay, 1),
                readings=_readings(network, chain.name) if delay else np.ones((1, 2)),
                price=part.cost + network.model.setup_cost,
                loss=loss,
                discount=network.model.discount,
                grid=np.r_[0, 1 / (1 + np.exp(-_LOG_ODDS)), 1] if delay else np.arange(2.0),
            )
        )
    return problems


def lone_failure_costs(network: Network) -> Floats:
    """[component]: what its failure adds to that period's cost, while the others are sound."""
    stops = (
        given_one_part(network, network.system, c.name, np.array([c.failed.argmax()]))
        for c in network.components
    )
    return network.failure_costs + [float(row @ network.system.cost) for [row] in stops]


def solve_part(problem: PartProblem, every: int = 1, tolerance: float = 1e-9) -> PartPlan:
    """For a part that can be replaced by plan only once in `every` so many periods."""
    waiting = np.empty((len(problem.onset), len(problem.grid)))
    numbers = (problem.shows, problem.fails, problem.price, problem.loss, problem.discount)
    tables = (problem.onset, problem.readings, problem.grid)
    one_pass = partial(compiled(_pass_down_the_ages), *tables, *map(float, numbers), waiting, every)
    rate = 0.0
    for _ in range(_ITERATIONS):
        excess, length = one_pass(every - 1, rate)  # A new part's age at the next list.
        if abs(excess / length) <= tolerance * rate:
            break
        rate += excess / length
    for first_chance in range(min(every - 1, len(waiting))):
        one_pass(first_chance, rate)
    return PartPlan(problem, rate, waiting)


def given_one_part(network: Network, node: Node, name: str, states: Floats) -> Floats:
    """[state, value] for some states of a part, with the rest new and gates at their likeliest."""
    known = {c.name: np.zeros(len(states), dtype=np.intp) for c in network.components}
    known[name] = states.astype(np.intp)
    for gate in network.gates_under([node]):
        known[gate.name] = gate.distribution(known, len(states)).argmax(axis=1)
    return node.distribution(known, len(states))


def _readings(network: Network, name: str) -> Floats:
    """[outcome, sound or defective]. Outcomes that say nearly the same are made one."""
    table = np.ones((1, 2))
    for signal in network.signals:
        own = given_one_part(network, signal, name, np.arange(2.0)).T
        if signal.sensor and name in signal.inputs:
            limits = signal.sensor.mean[:2, None] + signal.sensor.std[:2, None] * _BIN_EDGES
            own = np.diff(signal.sensor.below(np.unique(limits))[:2], prepend=0, append=1).T
        if name in signal.inputs and not np.array_equal(*own.T):
            table = (table[:, None] * own).reshape(-1, 2)
        if len(table) > _MAX_OUTCOMES:
            evidence = np.log(table + 1e-300) @ [-1, 1]
            bins = np.digitize(evidence, np.linspace(-8, 12, _MAX_OUTCOMES - 1))
            table = np.column_stack([np.bincount(bins, column) for column in table.T])
        table = table[table.any(axis=1)]
    return table


def _pass_down_the_ages(
    onset: Floats,
    readings: Floats,
    grid: Floats,
    shows: float,
    fails: float,
    price: float,
    loss: float,
    discount: float,
    waiting: Floats,
    every: int,
    first_chance: int,
    rate: float,
) -> tuple[float, float]:
    """Fill `waiting` at the ages with a chance to replace. Return W(0, 0) and a cycle's length."""
    size = len(grid)
    # Past the last age, the part runs to failure at the hazard that it has there.
    tail = 1 / max(1 - discount * (1 - onset[-1]), 1e-12)
    value, length = np.full(size, (onset[-1] * loss - rate) * tail), np.full(size, tail)
    for age in range(len(onset) - 1, -1, -1):
        later_value, later_length = value.copy(), length.copy()
        for point in range(size):
            starts = (1 - grid[point]) * onset[age]
            sound = 1 - grid[point] - starts
            defective = starts * shows + grid[point] * (1 - fails)
            cost = (starts * (1 - shows) + grid[point] * fails) * loss - rate
            periods = 1.0
            for outcome in range(len(readings)):
                chance = sound * readings[outcome, 0] + defective * readings[outcome, 1]
                if chance > 0:
                    belief = defective * readings[outcome, 1] / chance
                    left = min(max(np.searchsorted(grid, belief) - 1, 0), size - 2)
                    high = discount * chance * (belief - grid[left]) / (grid[left + 1] - grid[left])
                    low = discount * chance - high
                    cost += low * later_value[left] + high * later_value[left + 1]
                    periods += low * later_length[left] + high * later_length[left + 1]
            is_chance = age % every == first_chance
            if is_chance:
                waiting[age, point] = cost
            replaces = is_chance and price - rate < cost and (age > 0 or point > 0)
            value[point] = price - rate if replaces else cost
            length[point] = 1.0 if replaces else periods
    return value[0], length[0]
