"""The whole model as one group, which is what the planners work on."""

from functools import reduce
from math import prod

import numpy as np

from aggdis.dbn.bins import choose_edges, with_bins
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.dbn.numeric import UNSEEN, as_numbers
from aggdis.dbn.surrogate import Surrogate, with_wear_stages
from aggdis.inference.circuits.elimination import build_circuit
from aggdis.inference.spaces.group import Group, working_size
from aggdis.model.features import NOT_MERGED, refuse_keys
from aggdis.model.model import Model
from aggdis.support.errors import InputError, count_text
from aggdis.support.notes import note
from aggdis_solvers.arrays import Floats, Ints

MAX_STATES = 2**14
_MAX_WORKING_SIZE = 2**18
_MAX_READINGS = 2**10


class JointSpace(Group):
    """Everything about a model that depends on the joint state.

    A planner cannot keep track of ages, so the states are those of a `surrogate` that has wear
    stages in place of life laws. Nor can it branch on numbers, so those are cut into bins.

    Attributes:
        edges: for each numeric signal, those between its bins.
        emission: [joint state, value of each signal ...], with the gates summed out.
        results: for each part that can be inspected, [joint state, result].
        down: [joint state], the probability that the system is down.
        arrival_cost: [joint state], the expected cost of a period that ends in it.
    """

    def __init__(
        self,
        model: Model,
        surrogate: Surrogate | None = None,
        edges: dict[str, Floats] | None = None,
    ) -> None:
        refuse_keys(model, NOT_MERGED, "the merged model")
        check_size(model)
        self.model, self.surrogate = model, surrogate or with_wear_stages(model)
        self.edges = edges or choose_edges(self.surrogate.model)
        check_size(binned := with_bins(self.surrogate.model, self.edges))
        network = Network(binned)
        self._sensors = [node.sensor for node in Network(model).signals] if self.edges else []
        if working_size(network.chains) > _MAX_WORKING_SIZE:
            raise InputError("too large to merge: too many of its parts are named under `before`")
        super().__init__(network, range(len(network.chains)))
        self.emission = self.distribution(*network.signals)
        self.results = [
            self.distribution(node) for node in network.readable[len(network.signals) :]
        ]
        self.down = self.distribution(network.system)[:, 1]
        signal_cost = reduce(np.add.outer, [node.cost for node in network.signals], np.zeros(()))
        self.arrival_cost: Floats = (
            self.emission.reshape(len(self.start), -1) @ signal_cost.ravel()
            + model.downtime_cost * self.down
        )
        for gate in (gate for gate in network.gates.values() if gate.cost.any()):
            self.arrival_cost += self.distribution(gate) @ gate.cost
        for index, costs in network.state_costs.items():
            self.arrival_cost += costs[self.states[network.chains[index].name]]

    @property
    def bin_notes(self) -> tuple[str, ...]:
        return tuple(
            note("stand_ins.bins", signal=name, edges=edges.tolist())
            for name, edges in self.edges.items()
        )

    def binned(self, readings: Ints) -> Ints:
        """[case, readable node], with its bin in place of each number. A wild one is unseen."""
        readings = readings.copy() if self.edges else readings
        for column, sensor in enumerate(self._sensors):
            if sensor:
                numbers = as_numbers(readings[:, column])
                bins = self.edges[self.model.signals[column].name].searchsorted(numbers, "right")
                is_lost = np.isnan(numbers) | sensor.is_wild(numbers)
                readings[:, column] = np.where(is_lost, UNSEEN, bins)
        return readings

    def distribution(self, *nodes: Node) -> Floats:
        """[joint state, value of each node ...]."""
        sizes = [len(node.values) for node in nodes]
        circuit = build_circuit(self.network, [self.states], nodes)
        [table] = circuit.conditionals([self.start[:, None]], np.eye(prod(sizes)))
        return np.ascontiguousarray(table).reshape(-1, *sizes)


def state_count(model: Model) -> int:
    hidden = [regime for regime in model.regimes if regime.schedule is None]
    return prod(len(c.states) for c in model.components) * prod(len(r.values) for r in hidden)


def check_size(model: Model, max_states: int = MAX_STATES, purpose: str = "to merge") -> None:
    """Refuse a model before any memory is spent on it."""
    if (states := state_count(model)) > max_states:
        raise InputError(
            f"too large {purpose}: its {len(model.components):,} components have "
            f"{count_text(states)} joint states, and the limit is {max_states:,} "
            f"({max_states.bit_length() - 1} two-state components)"
        )
    if (readings := prod(len(signal.values) for signal in model.signals)) > _MAX_READINGS:
        raise InputError(
            f"too large {purpose}: its signals have {count_text(readings)} combinations of "
            f"values, and the limit is {_MAX_READINGS:,}"
        )
