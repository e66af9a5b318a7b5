"""A solver for a part that wears through hidden stages, which a number shows, until it is replaced.

Let g be the cost of one period under the plan. From a belief b, waiting n periods with no regard to
the readings and replacing then costs A_n·b - g L_n·b, where A_n has the cycle's costs and L_n its
periods. The *gain* of replacing now is the least of those over n, less the price - g of doing so.
Readings make waiting worth more than that, so the part is replaced once the gain passes a
*threshold*.

The threshold and g come from simulated beliefs, which take the numbers as they are. Each run draws
its readings given that the part lasts, and is weighted by the probability that it did, so that even
rare failures count smoothly. For each threshold, g is a cycle's cost over its length, found by
Dinkelbach's iteration. The threshold with the least g is kept. Where risk only rises, it is 0 and
the rule is optimal: see Aven and Bergman, "Optimal replacement times: a general set-up".
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import REPLACE
from aggdis.dbn.numeric import Sensor
from aggdis.planning.subsystems.observations import PartSignal
from aggdis.planning.subsystems.parts import MAX_AGES
from aggdis.planning.subsystems.subsystem import LonePart, Subsystem
from aggdis.planning.subsystems.values import Values
from aggdis.support.notes import warning
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Bools, Floats, Ints

# Runs, times periods, times states: under a second.
_SIMULATED = 3e7
# The cost rate then has a standard error of about 1 to 3%.
_FEWEST_RUNS = 200
_MOST_RUNS = 2000
# While the threshold is sought, a slow life is looked at only so often.
_LISTS_IN_A_LIFE = 200
# The runs end once so few parts are left.
_SURVIVORS = 2e-3
# As shares of a replacement's price.
_THRESHOLDS = np.append(0, np.geomspace(3e-4, 1, 16))
# Each threshold starts from the cost rate of the one before, so few rounds bring it this close.
_TOLERANCE = 1e-3
_ROUNDS = 4
# The best threshold has been seen to need two more.
_MOST_ROUNDS = 30


@dataclass(frozen=True, eq=False, kw_only=True)
class StageValues(Values):
    """Only for doing nothing and replacing. `gains` [wait, state] are net of the threshold."""

    price: float
    gains: Floats

    def is_better_new(self, ages: Floats, beliefs: Floats) -> Bools:
        return ages > 0

    def by_action(self, ages: Ints, beliefs: Floats) -> Floats:
        replacing = np.full(len(ages), self.price - self.cost_rate)
        return np.array([replacing + (self.gains @ beliefs).min(axis=0), replacing])


class _Period(NamedTuple):
    """One period in which the part is left alone."""

    lasting: Floats  # [state, next state], discounted and without the failures
    cost: Floats  # [state]


class _Waits(NamedTuple):
    """A_n and L_n, as [wait, state]. The waits double, and the last is until the failure."""

    costs: Floats
    lengths: Floats


class _Runs(NamedTuple):
    """Simulated parts at one age. All but the `beliefs` [state, run] are [run]."""

    beliefs: Floats
    weight: Floats  # The chance of getting this far.
    spent: Floats
    lasted: Floats


class _Lists(NamedTuple):
    """`_Runs` at each list, as [list, run], with A_n·b and L_n·b as [list, wait, run]."""

    weight: Floats
    spent: Floats
    lasted: Floats
    costs: Floats
    lengths: Floats


def suits_stages(subsystem: Subsystem) -> bool:
    """Whether it has wear stages that a number shows, and any replacement makes it new."""
    part = subsystem.part
    numbers = [signal for signal in part.signals if signal.sensor]
    are_direct = all(np.isin(signal.table, (0, 1)).all() for signal in numbers)
    if not (part.has_wear_stages and part.restored.any() and numbers and are_direct):
        return False
    return bool((subsystem.transition[0, REPLACE, :, 0] == 1).all())


def solve_stages(subsystem: Subsystem, cost: Floats, *, every: int, rough: bool) -> StageValues:
    """For a lone part with this `cost` [age, action, state], and a list `every` so many periods."""
    part, price = subsystem.part, float(cost[0, REPLACE, 0])
    period = _Period(subsystem.discount * subsystem.transition[0, 0] * ~part.failed, cost[0, 0])
    waits = _waits(period, price, every)
    life = waits.lengths[-1, 0]
    most_runs = _FEWEST_RUNS if rough else _MOST_RUNS
    runs = int(np.clip(_SIMULATED / (2 * life * len(period.cost)), _FEWEST_RUNS, most_runs))
    stride = every * max(round(min(life, MAX_AGES / 5) / every / _LISTS_IN_A_LIFE), 1)
    at_lists = [
        _Lists(
            weight=now.weight,
            spent=now.spent,
            lasted=now.lasted,
            costs=(waits.costs @ now.beliefs).astype(np.float32),
            lengths=(waits.lengths @ now.beliefs).astype(np.float32),
        )
        for age, now in enumerate(_simulated(part, period, runs))
        if age == 0 or age % stride == every - 1
    ]
    lists = _Lists(*map(np.array, zip(*at_lists, strict=True)))

    rate, tried = waits.costs[-1, 0] / life, []
    for threshold in price * _THRESHOLDS:
        rate, has_converged = _settled_rate(lists, price, threshold, rate, _ROUNDS)
        tried.append((rate, threshold, has_converged))
    rate, threshold, has_converged = min(tried)
    if not has_converged:
        rate, has_converged = _settled_rate(lists, price, threshold, rate, _MOST_ROUNDS)
    notes = []
    if not has_converged:
        notes.append(warning("subsystems.unconverged", part=part.name, passes=_MOST_ROUNDS))

    gains = waits.costs - price - rate * (waits.lengths - 1) - threshold
    # A part that is no worse than a new one is left alone, whatever the estimate of g.
    gains -= max(gains[:, 0].min(), 0)
    return StageValues(
        subsystem=subsystem,
        cost_rate=rate,
        margin=float(threshold),
        notes=tuple(notes),
        price=price,
        gains=gains,
    )


def _waits(period: _Period, price: float, every: int) -> _Waits:
    states = len(period.cost)
    # A stage that is never left would have no mean life.
    leaving = np.eye(states) - (1 - 1e-12) * period.lasting
    to_failure, life = np.linalg.solve(leaving, np.column_stack([period.cost, np.ones(states)])).T
    costs, lengths = [], []
    wait, lasting = every, np.linalg.matrix_power(period.lasting, every)
    while wait == every or wait < min(life.max(), MAX_AGES):
        costs.append(to_failure + lasting @ (price - to_failure))
        lengths.append(life + lasting @ (1 - life))
        wait, lasting = 2 * wait, lasting @ lasting
    return _Waits(np.array([*costs, to_failure]), np.array([*lengths, life]))


def _settled_rate(
    lists: _Lists, price: float, threshold: float, rate: float, rounds: int
) -> tuple[float, bool]:
    """The cost rate for this threshold, from a first guess on, and whether it has converged."""
    for _ in range(rounds):
        before, rate = rate, _cost_rate(lists, price, threshold, rate)
        if abs(rate - before) <= _TOLERANCE * rate:
            return rate, True
    return rate, False


def _cost_rate(lists: _Lists, price: float, threshold: float, rate: float) -> float:
    """Of the rule whose gains take `rate` for g. A run that it never stops goes on to fail."""
    is_due = (lists.costs - rate * (lists.lengths - 1)).min(axis=1) > price + threshold
    is_due[0] = False
    is_stopped = is_due.any(axis=0)
    last_list = np.where(is_stopped, is_due.argmax(axis=0), len(is_due) - 1)
    end = (last_list, np.arange(len(last_list)))
    cost = lists.spent[end] + lists.weight[end] * np.where(is_stopped, price, lists.costs[-1, -1])
    length = lists.lasted[end] + lists.weight[end] * np.where(is_stopped, 1, lists.lengths[-1, -1])
    return float(cost.sum() / length.sum())


def _simulated(part: LonePart, period: _Period, runs: int) -> Iterator[_Runs]:
    """So many runs at each age from 0 on, until nearly all have failed."""
    from scipy.sparse import csr_array  # Slow to import.

    rng = np.random.default_rng(random_stream(0, "stages", part.name))
    numbers = [_Number(signal) for signal in part.signals if signal.sensor]
    alarms = [signal for signal in part.signals if not signal.sensor]
    forwards = csr_array(period.lasting.T)
    beliefs = np.eye(len(period.cost))[:, :1].repeat(runs, axis=1)
    weight, spent, lasted = np.ones(runs), np.zeros(runs), np.zeros(runs)
    for _ in range(MAX_AGES):
        yield _Runs(beliefs, weight, spent, lasted)
        if weight.mean() < _SURVIVORS:
            return
        spent = spent + weight * (period.cost @ beliefs)
        lasted = lasted + weight
        beliefs = forwards @ beliefs + 1e-200
        lasts = beliefs.sum(axis=0)
        weight = weight * lasts
        states = (beliefs.cumsum(axis=0)[:-1] < rng.random(runs) * lasts).sum(axis=0)
        for number in numbers:
            beliefs *= number.likelihoods(states, rng)
            beliefs /= beliefs.sum(axis=0)
        for table, _, share_read in alarms:
            value = (table[states, :-1].cumsum(axis=1) < rng.random((runs, 1))).sum(axis=1)
            beliefs *= np.where(rng.random(runs) < share_read, table[:, value], 1)
        beliefs /= beliefs.sum(axis=0)


class _Number:
    """A numeric signal. Many states may share a law, whose density is worked out only once."""

    def __init__(self, signal: PartSignal) -> None:
        assert signal.sensor is not None
        laws = np.column_stack([signal.sensor.mean, signal.sensor.std])[signal.table.argmax(axis=1)]
        distinct, law_of_state = np.unique(laws, axis=0, return_inverse=True)
        self._sensor = Sensor(distinct[:, 0], distinct[:, 1], signal.sensor.outliers)
        self._law_of_state = law_of_state.ravel()
        self._share_read = signal.share_read

    def likelihoods(self, states: Ints, rng: np.random.Generator) -> Floats:
        """[state, run], of a reading that is drawn in each run's true state."""
        is_read = rng.random(len(states)) < self._share_read
        numbers = self._sensor.sample(self._law_of_state[states], rng)
        return self._sensor.densities(np.where(is_read, numbers, np.nan)).T[self._law_of_state]
