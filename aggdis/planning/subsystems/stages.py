"""One part that wears through hidden stages and is replaced on failure, as a stopping problem.

Let g be the cost of one period under the plan. From a belief b, waiting n periods with no regard to
the readings and replacing then costs A_n·b - g L_n·b, where A_n has the cycle's costs and L_n its
periods. The *gain* of replacing now is the least of those over n, less the price - g of doing so.
Readings make waiting worth more than that, so the part is replaced once the gain passes a margin.

The margin and g come from simulated beliefs. Each run draws its readings given that the part
lasts, and is weighted by the probability that it did, so that even rare failures count smoothly.
For each margin, g is a cycle's cost over its length, found by four rounds of Dinkelbach's
iteration. The margin with the least g is kept. Where risk only rises, the margin is 0 and the rule
is optimal: see Aven and Bergman, "Optimal replacement times: a general set-up".
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.numeric import Sensor
from aggdis.planning.subsystems.renewal_pass import MAX_AGES, given_one_part
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats

_WORK, _FEWEST_RUNS, _MOST_RUNS = 3e7, 200, 2000  # Work is runs, times periods, times states.
_LISTS_IN_A_LIFE, _ENDED, _ROUNDS = 200, 2e-3, 4
_MARGINS = np.append(0, np.geomspace(3e-4, 1, 16))  # Times the price.


@dataclass(frozen=True, eq=False)
class StagePlan:
    """`gains` [wait, state] are net of the margin. A failed part counts as the new one after it."""

    price: float
    cost_rate: float
    gains: Floats

    @property
    def replacing(self) -> float:
        return self.price - self.cost_rate

    def saving(self, states: Floats) -> Floats:
        """[case], from beliefs [state, case]: of replacing now, over waiting for the next list."""
        return (self.gains @ states).min(axis=0)


class _Paths(NamedTuple):
    """At each list, as [list, run]: the chance of getting there, and the cost and periods so far.

    `costs` and `lengths` [list, wait, run] are A_n·b and L_n·b.
    """

    weight: Floats
    spent: Floats
    lasted: Floats
    costs: Floats
    lengths: Floats


def plan_stages(
    network: Network,
    index: int,
    loss: float,
    every: int,
    read: Mapping[int, float],
    most_runs: int = _MOST_RUNS,
) -> StagePlan:
    """For a list `every` so many periods. A signal is `read` in a share of them, by default all."""
    chain, model = network.components[index], network.model
    price = model.components[index].cost + model.setup_cost
    step = chain.laws[0].matrices(np.zeros(1), 1)[0]
    step = np.where(chain.failed[:, None], step[0], step)
    lasting, fails = model.discount * step * ~chain.failed, step @ chain.failed
    # A stage that is never left would have no mean life.
    leaving = np.eye(len(step)) - (1 - 1e-12) * lasting
    to_failure, life = np.linalg.solve(leaving, np.column_stack([fails * loss, 1 + 0 * fails])).T
    costs, lengths, power, wait = [], [], np.linalg.matrix_power(lasting, every), every
    while wait == every or wait < min(life.max(), MAX_AGES):
        costs.append(to_failure + power @ (price - to_failure))
        lengths.append(life + power @ (1 - life))
        power, wait = power @ power, 2 * wait
    waits = np.array([*costs, to_failure]), np.array([*lengths, life])
    beliefs = _beliefs(network, index, lasting, fails * loss, life[0], read, most_runs)
    stride = every * max(round(min(life[0], MAX_AGES / 5) / every / _LISTS_IN_A_LIFE), 1)
    lists = [
        (*sums, *((each @ states).astype(np.float32) for each in waits))
        for age, (states, *sums) in enumerate(beliefs)
        if age % stride == every - 1 or not age
    ]
    paths = _Paths(*map(np.array, zip(*lists, strict=True)))
    rate, best = to_failure[0] / life[0], (np.inf, 0.0)
    for margin in price * _MARGINS:
        for _ in range(_ROUNDS):
            before, rate = rate, _cost_rate(paths, price, rate, margin)
            if abs(rate - before) <= 1e-3 * rate:
                break
        best = min(best, (rate, margin))
    rate, margin = best
    gains = waits[0] - price - rate * (waits[1] - 1) - margin - 1e-9 * loss
    # A part that is no worse than a new one is left alone, whatever the estimate of g.
    return StagePlan(price, rate, gains - max(gains[:, 0].min() + 1e-9 * loss, 0))


def _cost_rate(paths: _Paths, price: float, rate: float, margin: float) -> float:
    """A run that is never stopped goes on to its failure."""
    due = (paths.costs - rate * (paths.lengths - 1)).min(axis=1) > price + margin
    due[0] = False
    is_stopped, runs = due.any(axis=0), np.arange(due.shape[1])
    at = np.where(is_stopped, due.argmax(axis=0), len(due) - 1), runs
    cost = paths.spent[at] + paths.weight[at] * np.where(is_stopped, price, paths.costs[-1, -1])
    length = paths.lasted[at] + paths.weight[at] * np.where(is_stopped, 1, paths.lengths[-1, -1])
    return float(cost.sum() / length.sum())


def _beliefs(
    network: Network,
    index: int,
    lasting: Floats,
    losses: Floats,
    life: float,
    read: Mapping[int, float],
    most_runs: int,
) -> Iterator[tuple[Floats, Floats, Floats, Floats]]:
    """From age 0 on: the beliefs [state, run], and the first three arrays of `_Paths` as [run]."""
    from scipy.sparse import csr_array  # Slow to import.

    name, size = network.components[index].name, len(lasting)
    rng = np.random.default_rng(random_stream(0, "stages", name))
    runs = int(np.clip(_WORK / (2 * life * size), _FEWEST_RUNS, most_runs))
    sensors, tables = [], []
    for at, node in enumerate(network.signals):
        if name in node.inputs and node.sensor:
            # Lanes repeat their stages, whose densities need working out only once.
            laws = np.column_stack([node.sensor.mean, node.sensor.std])
            distinct, place = np.unique(laws, axis=0, return_inverse=True)
            sensor = Sensor(distinct[:, 0], distinct[:, 1], node.sensor.outliers)
            sensors.append((sensor, place.ravel(), read.get(at, 1)))
        elif name in node.inputs:
            tables.append(
                (given_one_part(network, node, name, np.arange(1.0 * size)), read.get(at, 1))
            )
    forwards, states = csr_array(lasting.T), np.eye(size)[:, :1].repeat(runs, axis=1)
    weight, spent, lasted = np.ones(runs), np.zeros(runs), np.zeros(runs)
    for _ in range(MAX_AGES):
        yield states, weight, spent, lasted
        if weight.mean() < _ENDED:
            return
        spent, lasted = spent + weight * (losses @ states), lasted + weight
        states = forwards @ states + 1e-200
        lasts = states.sum(axis=0)
        weight = weight * lasts
        truth = (states.cumsum(axis=0)[:-1] < rng.random(runs) * lasts).sum(axis=0)
        for sensor, place, share in sensors:
            numbers = np.where(rng.random(runs) < share, sensor.sample(place[truth], rng), np.nan)
            states *= sensor.densities(numbers).T[place]
            states /= states.sum(axis=0)
        for table, share in tables:
            value = (table[truth, :-1].cumsum(axis=1) < rng.random((runs, 1))).sum(axis=1)
            states *= np.where(rng.random(runs) < share, table[:, value], 1)
        states /= states.sum(axis=0)
