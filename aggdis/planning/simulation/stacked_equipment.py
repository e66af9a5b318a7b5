"""Equipment whose parts all pass a period together, with the draws and outcomes of `Equipment`.

Taking them one by one is most of the work where runs are few, and a time limit allows only few.
"""

from collections.abc import Iterable, Sequence
from copy import copy

import numpy as np

from aggdis.dbn.chain import REPLACE, States, Work
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.planning.simulation.move_tables import MoveTables
from aggdis.planning.simulation.node_stack import NodeStack, node_stacks
from aggdis.planning.simulation.remembered import for_the_last
from aggdis_solvers.arrays import Bools, Floats, Ints

_MANY_COPIES = 1000  # From then on, one part's arrays are as quick, as they stay in the cache.


@for_the_last
def _tables_of(network: Network) -> tuple[MoveTables, dict[tuple[Node, ...], list[NodeStack]]]:
    """The stacks are added as their nodes are first drawn."""
    return MoveTables(network), {}


def quickest_equipment(network: Network, copies: int, rng: np.random.Generator) -> Equipment:
    return (StackedEquipment if copies < _MANY_COPIES else Equipment)(network, copies, rng)


class StackedEquipment(Equipment):
    """It keeps ages and failures itself, so `Equipment` is given a network with none to watch."""

    def __init__(self, network: Network, copies: int, rng: np.random.Generator) -> None:
        unwatched = copy(network)
        unwatched.evident, unwatched.watched, unwatched.renewals = [], [], {}
        super().__init__(unwatched, copies, rng)
        (self._tables, self._stacks), chains = _tables_of(network), network.components
        self._plainly_aged = np.array([at for at in self._aged if chains[at].age_factors is None])
        self._aged = [at for at in self._aged if chains[at].age_factors is not None]
        self._watched = np.array(network.watched, dtype=np.intp)
        self._names = [chains[at].name for at in network.watched]
        self._evident = np.searchsorted(self._watched, network.evident)
        self._renewed = np.searchsorted(self._watched, list(network.renewals))
        failed = [chains[at].failed for at in network.watched]
        self._failed = np.concatenate(failed or [np.zeros(0, dtype=bool)])
        self._first_states = np.cumsum([0, *map(len, failed)])[:-1, None]

    def step(self, period: int, work: Work) -> tuple[Ints, Floats]:
        readings, cost = super().step(period, work)
        if len(aged := self._plainly_aged):
            self._ages[aged] = np.where(work.T[aged] == REPLACE, 0, self._ages[aged] + 1)
        if not self._names:
            return readings, cost
        states = _stacked(self.states, self._names)
        failed = self._are_failed(states)
        fails = failed & ~self._are_failed(_stacked(self.before, self._names))
        readings[:, len(self.network.entered) :] = failed[self._evident].T
        self.failures[self._watched] = np.count_nonzero(fails, axis=1)
        if fails.any():  # Added in the order of the parts, for the same sum to the last bit.
            prices = self.network.failure_costs[self._watched, None]
            cost = np.vstack([cost, prices * fails]).sum(axis=0)
        for at in self._renewed[failed[self._renewed].any(axis=1)].tolist():
            self.states[self._names[at]] = states[at] * ~failed[at]
            self._ages[self._watched[at], failed[at]] = 0
        for gate in self._costly_gates if len(self._renewed) else ():
            self.states.pop(gate.name, None)  # With a new part it may be up, and can fail again.
        return readings, cost

    def _are_failed(self, states: Ints) -> Bools:
        return self._failed.take(states + self._first_states)

    def moved(
        self, chains: Iterable[int], period: int, work: Work, ages: Floats, span: int = 1
    ) -> dict[str, Ints]:
        is_one_step = span == 1 and chains is self.network.order
        if not (is_one_step and (tables := self._tables.covering(ages))):
            return super().moved(chains, period, work, ages, span)
        draws = self._draws(len(ages))
        now: dict[str, Ints] = {}
        for table in tables:
            at = table.members if len(tables) > 1 else slice(None)
            after = table.moved(_stacked(self.states, table.names), work[at], ages[at], draws[at])
            now.update(zip(table.names, after, strict=True))
        return now

    def sample(self, nodes: Iterable[Node], states: dict[str, Ints]) -> None:
        if not (wanted := tuple(dict.fromkeys(n for n in nodes if n.name not in states))):
            return
        if wanted not in self._stacks:
            self._stacks[wanted] = node_stacks(wanted)
        for stack in self._stacks[wanted]:
            drawn = stack.sampled(states, self._draws(len(stack.names)))
            states.update(zip(stack.names, drawn, strict=True))

    def _draws(self, count: int) -> Floats:
        """[count, copy]. A row at a time, since common random numbers repeat within each."""
        return np.array([self.rng.random(self.copies) for _ in range(count)])


def _stacked(states: States, names: Sequence[str]) -> Ints:
    """[name, copy]."""
    return np.array([states[name] for name in names])
