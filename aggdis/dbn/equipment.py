"""Many copies of the equipment, sampled from the network one period at a time.

They are the hidden truth of the simulator's runs, and the particles of the particle filter.
"""

from collections.abc import Iterable

import numpy as np

from aggdis.dbn.ages import aged
from aggdis.dbn.chain import INSPECT, States, Work, are_whole
from aggdis.dbn.mending import Mending
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.dbn.numeric import UNSEEN, as_readings
from aggdis.dbn.stacks.draws import StackedDraws, stacked
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.sampling import sample_rows, sample_table


class Equipment:
    """`states` holds each chain's state in each copy, and whatever else was sampled this period.

    After a step, `before` holds those that it started from, `after_work` those between its work
    and its ageing as far as `mending` follows them, and `readings` what it showed.
    `failures` counts the last period's in all copies, for the network's `watched` parts, and
    `gate_failures` those of the gates that have a failure cost. With `draws` the outcomes are the
    same, and come sooner for few copies.
    """

    def __init__(
        self,
        network: Network,
        copies: int,
        rng: np.random.Generator,
        draws: StackedDraws | None = None,
    ) -> None:
        self.network, self.copies, self.rng, self._draws = network, copies, rng, draws
        first = np.zeros(copies, dtype=np.intp)
        self.states = {c.name: sample_table(c.initial[None], first, rng) for c in network.chains}
        self._ages = np.array([[chain.age] for chain in network.chains]).repeat(copies, axis=1)
        costly = [network.gates[name] for name in network.gate_failure_costs]
        self.mending = Mending(network)
        self._costly_gates = [*network.gates_under(costly), *costly]
        priced = [node for node in network.priced if node not in network.signals]
        gates = network.gates_under([*priced, *costly, *network.signals])
        self._nodes = [*gates, *priced, *costly, *network.entered]
        parts = network.components
        self._aged = np.flatnonzero([chain.uses_age for chain in parts])
        factors = network.age_factors
        self._age_factors = None if factors is None else factors[self._aged]
        self._watched = [parts[at].name for at in network.watched]
        self._evident = np.searchsorted(network.watched, network.evident)
        self._restored = np.searchsorted(network.watched, list(network.restorations))
        failed = [parts[at].failed for at in network.watched]
        self._failed = np.concatenate(failed or [np.zeros(0, dtype=bool)])
        self._first_states = np.cumsum([0, *map(len, failed)])[:-1, None]
        self.failures = np.zeros(len(network.components))
        self.gate_failures = np.zeros(len(costly))

    def resume(self, states: dict[str, Ints], ages: Floats) -> None:
        """Go on from these states and not the initial ones. `ages` is [chain] or [chain, copy]."""
        self.states, self._ages[:] = states, ages.reshape(len(ages), -1)
        if self.network.restorations:
            self._restore(self._are_failed(stacked(states, self._watched)))

    def step(self, period: int, work: Work) -> tuple[Ints, Floats]:
        """Pass one period. Returns the readings, [copy, readable node], and each copy's cost."""
        network = self.network
        done = np.ascontiguousarray(network.without_inspections(work).T)
        self.before = before = self.states
        self.sample(self._costly_gates, before)  # Unless the last period left their states.
        together = self._draws.moved(before, done, self._ages, self.rng) if self._draws else None
        self.states = together or self.moved(network.order, period, done, self._ages)
        self.after_work = before
        if self.mending.parts:
            self.after_work = self.mending.draw(
                period, done, self._ages, before=before, now=self.states, rng=self.rng
            )
        if len(self._aged):
            parts = self._aged
            self._ages[parts] = aged(self._ages[parts], done[parts], self._age_factors)
        self.sample(self._nodes, self.states)
        cost = network.work_cost(work)
        for node in network.priced:
            cost += node.cost[self.states[node.name]]
        for index, costs in network.state_costs.items():
            cost += costs[self.states[network.chains[index].name]]
        for at, (name, price) in enumerate(network.gate_failure_costs.items()):
            is_down = network.failed[name]
            stayed_down = is_down[before[name]] & is_down[self.after_work[name]]
            fails = is_down[self.states[name]] & ~stayed_down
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
        if network.watched:
            failed = self._are_failed(stacked(self.states, self._watched))
            stayed_failed = self._are_failed(stacked(before, self._watched))
            if self.mending.parts:
                stayed_failed &= self._are_failed(stacked(self.after_work, self._watched))
            fails = failed & ~stayed_failed
            readings[:, len(network.entered) :] = failed[self._evident].T
            self.failures[network.watched] = counts = np.count_nonzero(fails, axis=1)
            for at in np.flatnonzero(counts).tolist():
                cost += network.failure_costs[network.watched[at]] * fails[at]
            self._restore(failed)
        return readings, cost

    def _are_failed(self, states: Ints) -> Bools:
        """Both are [watched part, copy]."""
        return self._failed.take(states + self._first_states)

    def _restore(self, failed: Bools) -> None:
        """Put right the failed ones among the watched parts that have `on_failure`."""
        for at in self._restored[failed[self._restored].any(axis=1)].tolist():
            self.states[self._watched[at]] = self.states[self._watched[at]] * ~failed[at]
            part = self.network.watched[at]
            if part in self.network.renewals:
                self._ages[part] = aged(self._ages[part], periods=0, renewed=failed[at])
        for gate in self._costly_gates if len(self._restored) else ():
            self.states.pop(gate.name, None)  # With that done it may be up, and can fail again.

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
        if self._draws:
            self._draws.sample(nodes, states, self.copies, self.rng)
            return
        for node in nodes:
            if node.name not in states:
                states[node.name] = sample_rows(node.distribution(states, self.copies), self.rng)


def _distinct(ages: Floats) -> tuple[Floats, Ints]:
    """Ages that cover these, and each one's index there. Counting up is quicker than sorting."""
    if (oldest := ages.max()) < len(ages) and are_whole(ages):
        return np.arange(oldest + 1), ages.astype(np.intp)
    return np.unique(ages, return_inverse=True)
