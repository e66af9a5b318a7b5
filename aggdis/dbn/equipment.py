"""Many copies of the equipment, sampled from the network one period at a time.

They are the hidden truth of the simulator's runs, and the particles of the particle filter.
"""

from collections.abc import Iterable

import numpy as np

from aggdis.dbn.chain import INSPECT, REPLACE, States, Work, are_whole
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.dbn.numeric import UNSEEN, as_readings
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.sampling import sample_rows, sample_table


class Equipment:
    """`states` holds each chain's state in each copy, and whatever else was sampled this period.

    After a step, `before` holds those that it started from, and `readings` what it showed.
    `failures` counts the last period's in all copies, for the network's `watched` parts, and
    `gate_failures` those of the gates that have a failure cost.
    """

    def __init__(self, network: Network, copies: int, rng: np.random.Generator) -> None:
        self.network, self.copies, self.rng = network, copies, rng
        first = np.zeros(copies, dtype=np.intp)
        self.states = {c.name: sample_table(c.initial[None], first, rng) for c in network.chains}
        self._ages = np.array([[chain.age] for chain in network.chains]).repeat(copies, axis=1)
        costly = [network.gates[name] for name in network.gate_failure_costs]
        self._costly_gates = [*network.gates_under(costly), *costly]
        priced = [node for node in network.priced if node not in network.signals]
        gates = network.gates_under([*priced, *costly, *network.signals])
        self._nodes = [*gates, *priced, *costly, *network.entered]
        self._aged = [index for index, chain in enumerate(network.components) if chain.uses_age]
        self.failures = np.zeros(len(network.components))
        self.gate_failures = np.zeros(len(costly))

    def resume(self, states: dict[str, Ints], ages: Floats) -> None:
        """Go on from these states and not the initial ones. `ages` is [chain] or [chain, copy]."""
        self.states, self._ages[:] = states, ages.reshape(len(ages), -1)
        for index in self.network.renewals:
            self._renew(index)

    def step(self, period: int, work: Work) -> tuple[Ints, Floats]:
        """Pass one period. Returns the readings, [copy, readable node], and each copy's cost."""
        network = self.network
        done = np.ascontiguousarray(network.without_inspections(work).T)
        self.before = before = self.states
        self.sample(self._costly_gates, before)  # Unless the last period left their states.
        self.states = self.moved(network.order, period, done, self._ages)
        for index in self._aged:
            if (factors := network.chains[index].age_factors) is not None:
                self._ages[index] *= factors[done[index].astype(np.intp)]
            self._ages[index] = np.where(done[index] == REPLACE, 0, self._ages[index] + 1)
        self.sample(self._nodes, self.states)
        cost = network.work_cost(work)
        for node in network.priced:
            cost += node.cost[self.states[node.name]]
        for index, costs in network.state_costs.items():
            cost += costs[self.states[network.chains[index].name]]
        for at, (name, price) in enumerate(network.gate_failure_costs.items()):
            fails = network.failed[name][self.states[name]] & ~network.failed[name][before[name]]
            self.gate_failures[at] = np.count_nonzero(fails)
            cost += price * fails
        self.readings = readings = np.empty((self.copies, len(network.readable)), dtype=np.intp)
        for column, node in enumerate(network.entered):
            value = self.states[node.name]
            readings[:, column] = (
                as_readings(node.sensor.sample(value, self.rng)) if node.sensor else value
            )
        if network.inspectable:
            results = readings[:, len(network.signals) : len(network.entered)]
            results[work[:, network.inspectable] != INSPECT] = UNSEEN
        for column, index in enumerate(network.evident, start=len(network.entered)):
            readings[:, column] = self._is_failed(index, self.states)
        for index in network.watched:
            fails = self._is_failed(index, self.states) & ~self._is_failed(index, before)
            self.failures[index] = np.count_nonzero(fails)
            cost += network.failure_costs[index] * fails
        for index in network.renewals:
            self._renew(index)
        return readings, cost

    def _is_failed(self, component: int, states: States) -> Bools:
        chain = self.network.chains[component]
        return chain.failed[states[chain.name]]

    def _renew(self, component: int) -> None:
        failed, name = self._is_failed(component, self.states), self.network.chains[component].name
        self.states[name] = np.where(failed, 0, self.states[name])
        self._ages[component, failed] = 0
        for gate in self._costly_gates:  # With the new part it may be up, and can fail again.
            self.states.pop(gate.name, None)

    def moved(
        self, chains: Iterable[int], period: int, work: Work, ages: Floats, span: int = 1
    ) -> dict[str, Ints]:
        """A draw of these chains' next states.

        `work` and `ages` are [component, copy], or have one column for all copies.
        """
        network = self.network
        before: States = self.states | network.scheduled(period - 1)
        known, now = network.scheduled(period), {}
        for index in chains:
            chain = network.chains[index]
            done = work[index] if index < len(network.components) else np.asarray(False)
            row, distinct = chain.moves(done, known, before), ages[index]
            if chain.uses_age:  # Many copies share an age, and so a matrix.
                is_aged = any(law.uses_age for law in chain.laws)  # Or it is only new, or not.
                distinct, age_of_copy = _distinct(distinct if is_aged else np.minimum(distinct, 1))
                row = row + age_of_copy * chain.move_count
            matrices = chain.matrices(distinct, span)
            rows = row * len(chain.states) + before[chain.name]
            table = matrices.reshape(-1, len(chain.states))
            known[chain.name] = now[chain.name] = sample_table(table, rows, self.rng)
        return now

    def sample(self, nodes: Iterable[Node], states: dict[str, Ints]) -> None:
        """Add a draw of each node to `states`, unless it has one."""
        for node in nodes:
            if node.name not in states:
                states[node.name] = sample_rows(node.distribution(states, self.copies), self.rng)


def _distinct(ages: Floats) -> tuple[Floats, Ints]:
    """Ages that cover these, and each one's index there. Counting up is quicker than sorting."""
    if (oldest := ages.max()) < len(ages) and are_whole(ages):
        return np.arange(oldest + 1), ages.astype(np.intp)
    return np.unique(ages, return_inverse=True)
