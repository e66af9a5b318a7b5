"""A model as a dynamic Bayesian network, ready to be sampled or summed over.

Chains, which are the components and the hidden regimes, carry over from one period to the next.
Gates and signals follow from the components' states within a period.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from aggdis.dbn.ageing import normalised
from aggdis.dbn.chain import States, after_renewals, component_chain, failed_states, regime_chain
from aggdis.dbn.conditionals import Law, by_combination, gate_law, signal_law
from aggdis.model.component import is_evident
from aggdis.model.gate import Gate
from aggdis.model.model import (
    Model,
    components_in_order,
    gates_in_order,
    hidden_regimes,
    signal_inputs,
    states_by_name,
)
from aggdis.model.values import TWO_STATES
from aggdis_solvers.arrays import Bools, Floats, Ints

SYSTEM = ""  # The name of the node for the whole, which no user's name can clash with.

REPLACE, INSPECT = 1, 2
"""Work is an array [case, component] of these, or 0. Truth values will do without inspections."""

Work = Ints | Bools
UNSEEN = -1  # In place of a reading.
FAILED = 1  # The reading of an evident part that is failed. It is 0 for one that works.
# No user's name holds a control character.
_INSPECTION, _FAILURE = "\0inspection of ", "\0failure of "


@dataclass(frozen=True, eq=False)
class Node:
    """A gate, a signal, the result of an inspection, or whether an evident part is failed."""

    name: str
    values: tuple[str, ...]
    inputs: tuple[str, ...]
    law: Law
    cost: Floats  # [value], paid in each period in which the node has that value

    @property
    def title(self) -> str:
        return self.name.removeprefix(_INSPECTION).removeprefix(_FAILURE)

    def distribution(self, states: States, cases: int) -> Floats:
        """[case, value], from the inputs' states in each case."""
        return self.law.distribution([states[name] for name in self.inputs], cases)


class Network:
    """The numbers of a model.

    Attributes:
        chains: the `components` in the model's order, then the hidden regimes.
        order: the chains' indices, each after those that it depends on within a period.
        rank: each index's place in that order.
        readable: what has readings: the `signals`, then the results of the `inspectable` parts,
            which together are `entered` by name, and last the failures of the `evident` parts.
        renewals: for each part that is replaced on failure, the index of its readable node.
        watched: the parts whose failures are counted, being evident or costly.
        faulty: by name, the states that signals can see: the failed ones, and any defect.
        gates: by name, each after its inputs.
        changes: the periods in which a scheduled regime can change, as seen by a chain.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        states_of = states_by_name(model)
        self.components = after_renewals([component_chain(c, states_of) for c in model.components])
        hidden = [regime_chain(regime) for regime in hidden_regimes(model)]
        self.chains = (*self.components, *hidden)
        self.index = {chain.name: index for index, chain in enumerate(self.chains)}
        names = [chain.name for chain in hidden] + components_in_order(model)
        self.order = tuple(self.index[name] for name in names)
        self.rank = {index: place for place, index in enumerate(self.order)}

        self._schedules = {
            regime.name: (
                np.array([change.start for change in regime.schedule], dtype=np.intp),
                np.array([0, *(regime.values.index(change.value) for change in regime.schedule)]),
            )
            for regime in model.regimes
            if regime.schedule is not None
        }
        starts = [start for starts, _ in self._schedules.values() for start in starts.tolist()]
        self.changes = sorted({start + lag for start in starts for lag in (0, 1)})

        self._failed = {chain.name: chain.failed for chain in self.components}
        self._failed |= {gate.name: failed_states(gate.states, gate.failed) for gate in model.gates}
        self.faulty = self._failed | {c.name: np.arange(3) > 0 for c in model.components if c.delay}
        self.gates = {gate.name: self._gate_node(gate) for gate in gates_in_order(model)}
        self._gate_rank = {name: rank for rank, name in enumerate(self.gates)}
        self.system = self._system_node()
        self.signals = tuple(self._signal_node(index) for index in range(len(model.signals)))
        self.inspectable = [index for index, c in enumerate(model.components) if c.inspection]
        self.evident = [index for index, c in enumerate(model.components) if is_evident(c)]
        self.entered = (*self.signals, *map(self._inspection_node, self.inspectable))
        self.readable = (*self.entered, *map(self._failure_node, self.evident))
        self.renewals = {
            index: column
            for column, index in enumerate(self.evident, start=len(self.entered))
            if self.components[index].renews
        }
        # What each failure costs at once, with the replacement if that follows.
        self.failure_costs = np.array(
            [c.failure_cost + c.cost * bool(c.on_failure) for c in model.components]
        )
        self.replacement_costs = np.array([component.cost for component in model.components])
        self.inspection_costs = np.array(
            [c.inspection.cost if c.inspection else 0 for c in model.components]
        )
        self.watched = sorted({*self.evident, *np.flatnonzero(self.failure_costs).tolist()})

    def scheduled(self, periods: ArrayLike) -> dict[str, Ints]:
        """The value of each scheduled regime in these periods."""
        return {
            name: values[np.searchsorted(starts, np.asarray(periods), side="right")]
            for name, (starts, values) in self._schedules.items()
        }

    def phase(self, period: int) -> tuple[int, ...]:
        """Equal for periods in which the schedules have the same effect."""
        if not self._schedules:
            return ()
        pairs = self.scheduled([period - 1, period])
        lagged = {p.name for chain in self.components for p in chain.parents if p.lagged}
        return tuple(int(v) for name, pair in pairs.items() for v in pair[name not in lagged :])

    def gates_under(self, nodes: Iterable[Node]) -> list[Node]:
        """The gates that these nodes depend on, each after its inputs."""
        found: set[str] = set()
        waiting = list(nodes)
        while waiting:
            for name in waiting.pop().inputs:
                if name in self.gates and name not in found:
                    found.add(name)
                    waiting.append(self.gates[name])
        return [self.gates[name] for name in sorted(found, key=self._gate_rank.__getitem__)]

    def inputs_under(self, nodes: Sequence[Node]) -> list[str]:
        """The names that feed these nodes, directly or through gates. Some may repeat."""
        return [name for node in (*nodes, *self.gates_under(nodes)) for name in node.inputs]

    def work_cost(self, work: Work) -> Floats:
        """What each row of [case, component] costs."""
        cost: Floats = (work == REPLACE) @ self.replacement_costs
        if self.inspectable:
            cost += (work == INSPECT) @ self.inspection_costs
        if self.model.setup_cost:
            cost += self.model.setup_cost * work.any(axis=1)
        return cost

    @property
    def lists_failures(self) -> bool:
        """Whether `failed` in a log names evident parts, and is not a signal of that name."""
        return bool(self.evident) and all(node.title != "failed" for node in self.entered)

    def seen_failed(self, readings: Ints) -> Bools:
        """[case, component]: the evident parts that these readings show to be failed."""
        failed = np.zeros((len(readings), len(self.components)), dtype=bool)
        failed[:, self.evident] = readings[:, len(self.entered) :] == FAILED
        return failed

    def _gate_node(self, gate: Gate) -> Node:
        law = gate_law(gate, [self._failed[name] for name in gate.inputs])
        return Node(gate.name, gate.states, gate.inputs, law, np.zeros(len(gate.states)))

    def _system_node(self) -> Node:
        model = self.model
        inputs = (model.system,) if model.system else tuple(c.name for c in model.components)
        law = self._gate_node(Gate(name="system", inputs=inputs)).law
        return Node(SYSTEM, TWO_STATES, inputs, law, np.array([0.0, model.downtime_cost]))

    def _signal_node(self, index: int) -> Node:
        signal = self.model.signals[index]
        inputs = signal_inputs(self.model, signal)
        law = signal_law(signal, inputs, [self.faulty[name] for name in inputs])
        cost = np.array(signal.cost or [0.0] * len(signal.values))
        return Node(signal.name, signal.values, inputs, law, cost)

    def _inspection_node(self, index: int) -> Node:
        part = self.model.components[index]
        assert part.inspection is not None
        values = part.inspection.values
        law = by_combination(normalised(part.inspection.table), [len(part.states)])
        return Node(_INSPECTION + part.name, values, (part.name,), law, np.zeros(len(values)))

    def _failure_node(self, index: int) -> Node:
        chain = self.components[index]
        law = Law([chain.failed.astype(np.intp)], np.eye(2))
        return Node(_FAILURE + chain.name, TWO_STATES, (chain.name,), law, np.zeros(2))


def with_renewals(replaced: Bools, readings: Ints, renewals: Mapping[int, int]) -> Bools:
    """[case, component]: the parts that end a period new, by plan or because they failed."""
    if not renewals:
        return replaced
    new = replaced.copy()
    new[:, list(renewals)] |= readings[:, list(renewals.values())] == FAILED
    return new
