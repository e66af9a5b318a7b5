"""A model as a dynamic Bayesian network, ready to be sampled or summed over.

Chains, which are the components and the hidden regimes, carry over from one period to the next.
Gates and signals follow from the components' states within a period.
"""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from aggdis.dbn.ageing import normalised
from aggdis.dbn.chain import (
    FIRST_KIND,
    INSPECT,
    REPLACE,
    Chain,
    Work,
    after_renewals,
    component_chain,
    component_chains,
    failed_states,
    regime_chain,
)
from aggdis.dbn.conditionals import Law, by_combination, gate_law, signal_law
from aggdis.dbn.node import FAILURE, INSPECTION, Node
from aggdis.dbn.numeric import UNSEEN, Sensor, as_numbers
from aggdis.model.component import Component, is_evident
from aggdis.model.gate import Gate
from aggdis.model.model import (
    Model,
    components_in_order,
    gates_in_order,
    hidden_regimes,
    signal_inputs,
    states_by_name,
)
from aggdis.model.site import plain_part
from aggdis.model.values import TWO_STATES
from aggdis_solvers.arrays import Bools, Floats, Ints

SYSTEM = ""  # The name of the node for the whole, which no user's name can clash with.

_LEAST_LIKELIHOOD = 1e-60  # However many sensors disagree with a state, none rules it out.
FAILED = 1  # The reading of an evident part that is failed. It is 0 for one that works.


class Network:
    """The numbers of a model. Of a site's, those of its plain parts; `wear` has each asset's own.

    In one that is `until_failure`, a part with minimal repair stays failed until its state is moved
    back. Looking ahead then gives the chance of any failure, as for a part that is renewed.

    Attributes:
        chains: the `components` in the model's order, then the hidden regimes.
        order: the chains' indices, each after those that it depends on within a period.
        rank: each index's place in that order.
        readable: what has readings: the `signals`, then the results of the `inspectable` parts,
            which together are `entered` by name, and last the failures of the `evident` parts.
        restorations: for each part with `on_failure`, the index of its readable node.
        renewals: the same for those of them that are replaced, and so lose their age.
        watched: the parts whose failures are counted, being evident or costly.
        priced: the nodes that have a cost in some value.
        gate_failure_costs: by name, those that are above 0.
        state_costs: for each part that has them, [state].
        job_costs: [component, code of the work].
        age_factors: likewise, what the work leaves of an age. None if no kind changes one.
        setups: for each, its cost and the indices of its parts.
        faulty: by name, the states that signals can see: the failed ones, and any defect.
        gates: by name, each after its inputs.
        changes: the periods in which a scheduled regime can change, as seen by a chain.
    """

    def __init__(self, model: Model, *, until_failure: bool = False) -> None:
        self.model = model
        states_of = states_by_name(model)
        plain_parts = [plain_part(part) for part in model.components]
        self.components = after_renewals(component_chains(plain_parts, states_of))
        if until_failure:
            self.components = tuple(replace(c, until_failure=True) for c in self.components)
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

        self.failed = {chain.name: chain.failed for chain in self.components}
        self.failed |= {gate.name: failed_states(gate.states, gate.failed) for gate in model.gates}
        self.faulty = self.failed | {c.name: np.arange(3) > 0 for c in model.components if c.delay}
        self.gates = {gate.name: self._gate_node(gate) for gate in gates_in_order(model)}
        self._gate_rank = {name: rank for rank, name in enumerate(self.gates)}
        self.system = self._system_node()
        self.signals = tuple(self._signal_node(index) for index in range(len(model.signals)))
        self.inspectable = [index for index, c in enumerate(model.components) if c.inspection]
        self.evident = [index for index, c in enumerate(model.components) if is_evident(c)]
        self.entered = (*self.signals, *map(self._inspection_node, self.inspectable))
        self.readable = (*self.entered, *map(self._failure_node, self.evident))
        self.restorations = {
            index: column
            for column, index in enumerate(self.evident, start=len(self.entered))
            if self.components[index].restored
        }
        self.renewals = {i: c for i, c in self.restorations.items() if self.components[i].renews}
        self._read_jobs()
        self.replaceable = np.array([part.replaceable for part in model.components])
        self.setups = [(s.cost, [self.index[name] for name in s.parts]) for s in model.setups]
        self.state_costs = {
            index: np.array(c.state_cost)
            for index, c in enumerate(model.components)
            if c.state_cost
        }
        self.gate_failure_costs = {g.name: g.failure_cost for g in model.gates if g.failure_cost}
        nodes = (self.system, *self.signals, *self.gates.values())
        self.priced = [node for node in nodes if node.cost.any()]
        self.watched = sorted({*self.evident, *np.flatnonzero(self.failure_costs).tolist()})

    def _read_jobs(self) -> None:
        """Set what the parts' jobs and failures cost, and what the jobs do to an age."""
        model = self.model
        # What each failure costs at once, with the replacement if that follows.
        self.failure_costs = np.array(
            [
                c.failure_cost + (c.cost if c.on_failure == "replace" else 0.0)
                for c in model.components
            ]
        )
        self.kind_count = max(len(part.work) for part in model.components)
        self.job_costs = np.array([_job_costs(part, self.kind_count) for part in model.components])
        self.age_factors = _age_factors(self.components, FIRST_KIND + self.kind_count)
        self.replacement_costs = self.job_costs[:, REPLACE].copy()
        self.inspection_costs = self.job_costs[:, INSPECT].copy()

    def with_part(self, index: int, part: Component) -> "Network":
        """With another variant of one of a site's parts. It is far quicker than a new network."""
        other = copy(self)
        parts, chains = list(self.model.components), list(self.components)
        parts[index], chains[index] = part, component_chain(part, {})
        other.model = self.model.model_copy(update={"components": tuple(parts)})
        other.components = other.chains = tuple(chains)
        other._read_jobs()
        return other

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

    @cached_property
    def tells_of(self) -> Bools:
        """[readable node, component]: whether that part feeds it, directly or through gates."""
        table = np.zeros((len(self.readable), len(self.components)), dtype=bool)
        for row, node in zip(table, self.readable, strict=True):
            row[[self.index[name] for name in self.inputs_under([node]) if name in self.index]] = 1
        return table

    def work_cost(self, work: Work) -> Floats:
        """What each row of [case, component] costs."""
        cost: Floats = (work == REPLACE) @ self.replacement_costs
        if self.inspectable:
            cost += (work == INSPECT) @ self.inspection_costs
        for code in range(FIRST_KIND, FIRST_KIND + self.kind_count):
            cost += (work == code) @ self.job_costs[:, code]
        if self.model.setup_cost:
            cost += self.model.setup_cost * work.any(axis=1)
        for price, parts in self.setups:
            cost += price * work[:, parts].any(axis=1)
        return cost

    @property
    def costly_failures(self) -> list[Node]:
        """The gates that have a failure cost, as if it were a cost of their failed states."""
        return [
            replace(self.gates[name], cost=np.where(self.failed[name], price, 0.0))
            for name, price in self.gate_failure_costs.items()
        ]

    def without_inspections(self, work: Work) -> Work:
        """The work that changes parts, which is all that a belief is told."""
        return work * (work != INSPECT) if self.kind_count else work == REPLACE

    def no_work(self, cases: int) -> Work:
        return self.without_inspections(np.zeros((cases, len(self.components)), dtype=np.int16))

    def can_mend(self, work: Work) -> Bools:
        """[case, component]: whether that work can bring the part back from a failure."""
        mends = work == REPLACE
        for index, chain in enumerate(self.components):
            for code, repair in enumerate(chain.repairs, start=FIRST_KIND):
                if repair.matrix[chain.failed][:, ~chain.failed].any():
                    mends[:, index] |= work[:, index] == code
        return mends

    def is_direct(self, node: Node) -> bool:
        """Whether it is a number that tells of one part, whose likelihood needs no circuit."""
        return bool(node.sensor) and len(node.inputs) == 1 and node.inputs[0] in self.index

    def direct_likelihoods(self, readings: Ints) -> dict[str, Floats]:
        """For each part with such signals, the product of their likelihoods, as [case, state]."""
        products: dict[str, Floats] = {}
        for node, seen in zip(self.signals, readings.T, strict=False):
            if self.is_direct(node) and (seen != UNSEEN).any():
                product = products.get(node.inputs[0], 1) * node.likelihoods(seen)
                products[node.inputs[0]] = np.maximum(product, _LEAST_LIKELIHOOD)
        return products

    def log_scale(self, readings: Ints) -> Floats:
        """[case]: the logarithm of what the likelihoods of numbers were divided by."""
        scales = np.zeros(len(readings))
        for node, seen in zip(self.signals, readings.T, strict=False):
            if node.sensor:
                scales += np.log(node.sensor.densities(as_numbers(seen)).max(axis=1))
        return scales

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
        law = gate_law(gate, [self.failed[name] for name in gate.inputs])
        cost = np.array(gate.state_cost or [0.0] * len(gate.states))
        return Node(gate.name, gate.states, gate.inputs, law, cost)

    def _system_node(self) -> Node:
        model = self.model
        inputs = (model.system,) if model.system else tuple(c.name for c in model.components)
        law = self._gate_node(Gate(name="system", inputs=inputs)).law
        return Node(SYSTEM, TWO_STATES, inputs, law, np.array([0.0, model.downtime_cost]))

    def _signal_node(self, index: int) -> Node:
        signal = self.model.signals[index]
        inputs = signal_inputs(self.model, signal)
        if signal.mean is not None:
            count = len(signal.mean)
            law = by_combination(np.eye(count), [len(self.failed[name]) for name in inputs])
            std = np.ones(count) * np.array(signal.std)
            sensor = Sensor(np.array(signal.mean), std, signal.outliers or 0.0)
            return Node(signal.name, ("",) * count, inputs, law, np.zeros(count), sensor)
        law = signal_law(signal, inputs, [self.faulty[name] for name in inputs])
        cost = np.array(signal.cost or [0.0] * len(signal.values))
        return Node(signal.name, signal.values, inputs, law, cost)

    def _inspection_node(self, index: int) -> Node:
        part = self.model.components[index]
        assert part.inspection is not None
        values = part.inspection.values
        law = by_combination(normalised(part.inspection.table), [len(part.states)])
        return Node(INSPECTION + part.name, values, (part.name,), law, np.zeros(len(values)))

    def _failure_node(self, index: int) -> Node:
        chain = self.components[index]
        law = Law([chain.failed.astype(np.intp)], np.eye(2))
        return Node(FAILURE + chain.name, TWO_STATES, (chain.name,), law, np.zeros(2))


def _job_costs(part: Component, kinds: int) -> list[float]:
    own = [kind.cost for kind in part.work] + [0.0] * (kinds - len(part.work))
    return [0.0, part.cost, part.inspection.cost if part.inspection else 0.0, *own]


def _age_factors(chains: Sequence[Chain], codes: int) -> Floats | None:
    table = np.ones((len(chains), codes))
    for row, chain in zip(table, chains, strict=True):
        if chain.age_factors is not None:
            row[: len(chain.age_factors)] = chain.age_factors
    return table if (table < 1).any() else None


def with_renewals(work: Work, readings: Ints, renewals: Mapping[int, int]) -> Bools:
    """[case, component]: the parts that end a period new, by plan or because they failed."""
    replaced = work == REPLACE
    if not renewals:
        return replaced
    new = replaced.copy()
    new[:, list(renewals)] |= readings[:, list(renewals.values())] == FAILED
    return new
