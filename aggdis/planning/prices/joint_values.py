"""Plan for two or three subsystems together, over all combinations of their `nodes`.

Prices tell a subsystem what the others do on average. Among so few, one inspection can change what
is best for all, and a set-up is worth sharing only on some days. So the problem whose state is a
node of each is solved by dynamic programming, with the real shared costs, set-ups and limit on
jobs. The policy looks one period ahead from the real beliefs.

The subsystems move independently, so every expectation is a product along each axis of a table.
"""

from collections.abc import Sequence
from functools import reduce
from math import prod

import numpy as np

from aggdis.model.model import allowed_actions
from aggdis.planning.prices.nodes import Nodes, Prospects
from aggdis.planning.prices.plant import Plant
from aggdis.planning.subsystems.subsystem import setup_counts, setup_prices
from aggdis_solvers.arrays import Floats, Ints

_MAX_CHOICES, _FEW_PERIODS, _MAX_NODES = 2**27, 30, 128
_MAX_SUBSYSTEMS, _MAX_STATES, _CASES_AT_ONCE = 3, 2**16, 500


def can_be_joined(plant: Plant) -> bool:
    """Whether the subsystems are few and small, over a short horizon."""
    return (
        1 < len(plant.units) <= _MAX_SUBSYSTEMS
        and prod(len(unit.start) for unit in plant.units) <= _MAX_STATES
        and plant.stretches.count > 1
    )


def most_nodes(plant: Plant, choices: float = np.inf) -> int:
    """For each subsystem, if there may be so many combinations of nodes and actions in all."""
    each = min(choices, _MAX_CHOICES) / max(plant.stretches.periods, _FEW_PERIODS)
    combinations = each / prod(len(unit.work) for unit in plant.units)
    return min(int(combinations ** (1 / len(plant.units))), _MAX_NODES)


class JointValues:
    """It is solved when it is made, at the given nodes or at so many likely ones."""

    def __init__(self, plant: Plant, nodes: Sequence[Nodes] | int) -> None:
        self._plant, periods = plant, plant.stretches.periods
        self._ended, self._lasting = _shared_costs(plant)
        self._work, self._prospects, self._milder = _work_costs(plant), [], []
        for axis, unit in enumerate(plant.units):
            by_state = np.moveaxis(self._ended, axis, 0).reshape(len(unit.start), -1)
            harm = (by_state - by_state[0]).max(axis=1) + unit.cost[:, 0].mean(axis=0)
            self._prospects.append(Prospects(unit, harm, periods))
            self._milder.append(harm[:, None] < harm)
        if isinstance(nodes, int):
            nodes = [prospects.likely_nodes(nodes) for prospects in self._prospects]
        self.nodes = list(nodes)
        self._values = {periods: np.zeros([own.clocks.shape[1] for own in self.nodes])}
        for period in range(periods, 1, -1):
            self._values[period - 1] = self._backup(period)

    def choose(self, period: int, clocks: Ints, beliefs: Sequence[Floats]) -> Ints:
        """[subsystem, run], from `clocks` [subsystem, run] and each one's beliefs [run, state]."""
        outlooks, cases = [], []
        for at, (clock, own) in enumerate(zip(clocks, beliefs, strict=True)):
            # Many runs have seen the same.
            key = clock + own @ np.sin(np.arange(own.shape[1])) / 4
            _, firsts, case = np.unique(key, return_index=True, return_inverse=True)
            outlooks.append(self._outlook(at, period, clock[firsts], own[firsts]))
            cases.append(case)
        distinct, case_of = np.unique(cases, axis=1, return_inverse=True)
        best = []
        for block in np.array_split(distinct, -(-distinct.shape[1] // _CASES_AT_ONCE), axis=1):
            totals = np.tile(self._work, (block.shape[1], *[1] * self._work.ndim))
            for term, table in enumerate(self._tables(period)):
                factors = [outlook[term][own] for outlook, own in zip(outlooks, block, strict=True)]
                totals += _for_each_case(table, factors)
            best.append(totals.reshape(len(totals), -1).argmin(axis=1))
        return np.array(np.unravel_index(np.concatenate(best)[case_of.ravel()], self._work.shape))

    def _backup(self, period: int) -> Floats:
        """[node of each subsystem]: the least cost from this period on."""
        outlooks = [
            self._outlook(at, period, own.clocks[period - 2], own.beliefs[period - 2])
            for at, own in enumerate(self.nodes)
        ]
        totals = np.expand_dims(self._work, tuple(range(1, 2 * len(outlooks), 2)))
        for table, *factors in zip(self._tables(period), *outlooks, strict=True):
            for factor in factors:
                table = np.tensordot(table, factor.swapaxes(0, 1), (0, 2))
            totals = np.add(table, totals, out=table)
        for axis in range(len(outlooks)):
            totals = totals.min(axis=axis)
        return totals

    def _tables(self, period: int) -> list[Floats]:
        """The terms of a period's cost. Each has an axis for each subsystem, as in `_outlook`."""
        count = len(self.nodes)
        one_pays = np.indices((2,) * count).sum(axis=0) == 1
        later = self._plant.model.discount * self._values[period]
        return [later, self._ended, -self._lasting, one_pays * 1.0]

    def _outlook(self, at: int, period: int, clock: Ints, beliefs: Floats) -> list[Floats]:
        """Each as [case, action, *]: its next node, next state, milder state, and (1, cost)."""
        unit, milder = self._plant.units[at], self._milder[at]
        moves = beliefs[:, None, :, None] * unit.transition[clock]
        cost = np.einsum("cas,cs->ca", unit.cost[clock], beliefs)
        return [
            self._prospects[at].moves(period, clock, beliefs, self.nodes[at]),
            moves.sum(axis=2),
            (moves * milder).sum(axis=3) + (moves * ~milder).sum(axis=2),
            np.stack([np.ones(cost.shape), cost], axis=2),
        ]


def _shared_costs(plant: Plant) -> tuple[Floats, Floats]:
    """[state of each subsystem]: for ending a period so, and for the gates that are then down."""
    shape = [len(unit.start) for unit in plant.units]
    corners = np.tile(plant.filter.space.start[:, None], prod(shape))
    for at, states in enumerate(np.indices(shape).reshape(len(shape), -1)):
        corners[plant.rows((at,))[0]] = np.eye(shape[at])[:, states]
    held, down = (costs.reshape(shape) for costs in plant.importance.costs(corners))
    return held + down, down


def _work_costs(plant: Plant) -> Floats:
    """[action of each subsystem]: its set-ups, or infinity if it has too many jobs."""
    needs = zip(*(setup_counts(plant.whole, unit) for unit in plant.units), strict=True)
    pairs = zip(setup_prices(plant.whole)[0], needs, strict=True)
    cost = sum(price * reduce(np.maximum.outer, own) for price, own in pairs)
    jobs = reduce(np.add.outer, (unit.jobs for unit in plant.units))
    return np.where(jobs > allowed_actions(plant.model), np.inf, cost)


def _for_each_case(table: Floats, factors: Sequence[Floats]) -> Floats:
    """[case, action of each subsystem], from a factor [case, action, *] for each axis."""
    cases = len(factors[0])
    found = factors[0].reshape(-1, len(table)) @ table.reshape(len(table), -1)
    done = factors[0].shape[1]
    for factor in factors[1:]:
        found = factor[:, None] @ found.reshape(cases, done, factor.shape[2], -1)
        done *= factor.shape[1]
    return found.reshape(cases, *(factor.shape[1] for factor in factors))
