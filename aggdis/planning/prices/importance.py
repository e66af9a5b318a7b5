"""What each subsystem's state adds to the costs that it shares with others.

A shared cost is linear in each subsystem's belief. Its slope is the expected cost given each of
that subsystem's states, less that given its new state: Birnbaum's importance, weighted by cost. One
backward pass through a circuit gives it for all subsystems at once.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from aggdis.dbn.node import Node
from aggdis.inference.circuits.stacked import StackedCircuit
from aggdis.inference.spaces.factored import FactoredSpace
from aggdis_solvers.arrays import Floats, Ints

_Circuits = list[tuple[Ints, StackedCircuit]]  # Each with the rows of a belief that it reads.


class SharedCosts(NamedTuple):
    """Expected values, each [run]."""

    of_states: Floats  # What is paid for this period's states of gates, signals and the system.
    of_failures: Floats  # The failure costs of the gates that are down, whenever they went down.


class Importance:
    """For beliefs [row, run] in `space`, whose groups are the subsystems."""

    def __init__(self, space: FactoredSpace) -> None:
        self._first_rows = np.array([space.rows(at).start for at in range(len(space.groups))])
        self._new_row_of_row = self._first_rows[space.group_of_row]
        self._of_states = _shared_circuits(space, space.network.priced)
        self._of_failures = _shared_circuits(space, space.network.costly_failures)
        self.circuit_size = sum(circuit.size for _, circuit in self._of_states + self._of_failures)

    @property
    def has_state_costs(self) -> bool:
        """Whether a shared cost is paid in each period."""
        return bool(self._of_states)

    @property
    def has_failure_costs(self) -> bool:
        """Whether a gate over several subsystems has a failure cost."""
        return bool(self._of_failures)

    def of_states(self, beliefs: Floats) -> Floats:
        """[row, run]: each state's importance to what is paid in each period for being down."""
        return self._slopes(self._of_states, beliefs)

    def of_failures(self, beliefs: Floats) -> Floats:
        """[row, run]: each state's importance to what is paid once for going down."""
        return self._slopes(self._of_failures, beliefs)

    def costs(self, beliefs: Floats) -> SharedCosts:
        """The shared costs themselves, under these beliefs."""
        return SharedCosts(
            of_states=_expected(self._of_states, beliefs),
            of_failures=_expected(self._of_failures, beliefs),
        )

    def by_group(self, slopes: Floats) -> Floats:
        """[group, run]: the importance of its worst state, from `slopes` [row, run]."""
        return np.maximum.reduceat(np.abs(slopes), self._first_rows)

    def _slopes(self, circuits: _Circuits, beliefs: Floats) -> Floats:
        cost = np.zeros(beliefs.shape)
        if not circuits:
            return cost
        for rows, circuit in circuits:
            cost[rows] += circuit.conditionals(beliefs[rows])
        return cost - cost[self._new_row_of_row]


def _shared_circuits(space: FactoredSpace, nodes: Iterable[Node]) -> _Circuits:
    """A circuit for each of the nodes that depends on several groups."""
    network = space.network
    circuits = []
    for node in nodes:
        names = network.inputs_under([node])
        groups = {space.group_of[network.index[name]] for name in names if name in network.index}
        if len(groups) > 1:
            circuits.append(space.circuit_under(node))
    return circuits


def _expected(circuits: _Circuits, beliefs: Floats) -> Floats:
    total = np.zeros(beliefs.shape[1])
    for rows, circuit in circuits:
        total += circuit.probability(beliefs[rows])
    return total
