"""Cut a model into subsystems that are small enough to solve.

A subsystem is one part, or a few that depend on each other or share a signal. Only a part that
stands alone can have a life that depends on its age. What ties subsystems together is then a
*shared* cost or signal, a set-up, or the limit on a period's jobs.
"""

from collections.abc import Sequence
from math import prod

import numpy as np

from aggdis.dbn.bins import choose_edges, with_bins
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.inference.circuits.elimination import build_circuit
from aggdis.inference.spaces.factored import FactoredSpace
from aggdis.inference.spaces.group import linked_chains
from aggdis.model.model import Model
from aggdis_solvers.arrays import Floats

# A part's transitions are held as dense matrices, for each age and action.
MAX_PART_STATES = 256
# Of several parts together. The time of a backup grows with both.
_MAX_STATES = 64
_MAX_ACTIONS = 32
# A large fault tree is searched for redundant gates only so far, as each takes a walk through it.
_MAX_GATES = 1000


class Decomposition:
    """The subsystems are the groups of `space`, in which numeric signals have bins.

    With `join_spares`, the parts under a redundant gate are one subsystem too, if that is small.

    Attributes:
        real: the network of the model itself.
        edges: of those bins, by the signal's name.
        conditions_dropped: the parts whose `when` names a schedule, or too many other parts. In
            `space` they age by their usual law alone.
        together: the indices of the signals whose parts are in one subsystem.
        loses_readings: the groups that more is known of than their own signals, in bins, tell.
    """

    def __init__(
        self, model: Model, edges: dict[str, Floats] | None = None, join_spares: bool = False
    ) -> None:
        self.model = model
        self.real = real = Network(model)
        self.edges = choose_edges(model) if edges is None else edges
        self.conditions_dropped = _with_conditions_that_do_not_fit(real)
        parts = [
            part.replace(when=()) if index in self.conditions_dropped else part
            for index, part in enumerate(model.components)
        ]
        network = Network(with_bins(model.replace(components=parts), self.edges))

        parted: set[int] = set()  # The chains that a signal links, but that cannot stay together.
        for members in linked_chains(real, real.signals):
            if not _fits(real, members) or self.conditions_dropped.intersection(members):
                parted.update(members)
        self.together = [
            index
            for index, signal in enumerate(network.signals)
            if parted.isdisjoint(parts_under(network, signal))
        ]
        links = [network.signals[index] for index in self.together]
        if join_spares:
            links += _small_redundant_gates(network, links, self.conditions_dropped)
        self.space = FactoredSpace(network, 1, links)

        binned = {
            index for node in real.signals if node.sensor for index in parts_under(real, node)
        }
        self.loses_readings = {
            self.space.group_of[index] for index in parted | binned if index < len(parts)
        }
        self._under: dict[Node, list[int]] = {}
        self._given: dict[Node, dict[int, Floats]] = {}

    @property
    def can_be_priced(self) -> bool:
        """Whether the subsystems age as the real parts do, and none is too large."""
        are_small = all(len(group.start) <= MAX_PART_STATES for group in self.space.groups)
        return are_small and not self.conditions_dropped

    @property
    def shares_a_signal(self) -> bool:
        """Whether a signal tells of several subsystems."""
        return len(self.together) < len(self.real.signals)

    def groups_under(self, node: Node) -> list[int]:
        """The indices of the groups whose parts feed this gate or signal."""
        if node not in self._under:
            parts = parts_under(self.space.network, node)
            self._under[node] = sorted(set(self.space.group_of[parts].tolist()))
        return self._under[node]

    def given_each(self, node: Node) -> dict[int, Floats]:
        """For each group under it, P(its value) as [state, value], while all others are new."""
        if node not in self._given:
            groups = self.groups_under(node)
            self._given[node] = dict(zip(groups, self.given(groups, [node]), strict=True))
        return self._given[node]

    def given(self, groups: Sequence[int], nodes: Sequence[Node]) -> list[Floats]:
        """The same for the joint value of several nodes, the last varying fastest."""
        if not groups:
            return []
        chosen = [self.space.groups[at] for at in groups]
        circuit = build_circuit(self.space.network, [group.states for group in chosen], nodes)
        new = [np.eye(len(group.start), 1) for group in chosen]
        return circuit.conditionals(new, np.eye(prod(len(node.values) for node in nodes)))


def parts_under(network: Network, node: Node) -> list[int]:
    """The indices of the parts that feed this gate or signal, directly or through gates."""
    names = network.inputs_under([node])
    return sorted({network.index[name] for name in names if name in network.index})


def _with_conditions_that_do_not_fit(network: Network) -> set[int]:
    """The parts that depend on a schedule, or on more chains than a subsystem can hold."""
    found: set[int] = set()
    for members in linked_chains(network):
        parents = (parent for index in members for parent in network.chains[index].parents)
        has_schedule = any(parent.name not in network.index for parent in parents)
        if has_schedule or not _fits(network, members):
            found.update(index for index in members if index < len(network.components))
    return found


def _small_redundant_gates(network: Network, links: list[Node], apart: set[int]) -> list[Node]:
    """Those whose parts fit in one subsystem, beside the `links` and with none of those `apart`."""
    tied = {index: set(members) for members in linked_chains(network, links) for index in members}
    gates = []
    for gate in network.model.gates[:_MAX_GATES]:
        if gate.table or (gate.needs or len(gate.inputs)) < len(gate.inputs):
            node = network.gates[gate.name]
            members = {member for part in parts_under(network, node) for member in tied[part]}
            if members and apart.isdisjoint(members) and _fits(network, sorted(members)):
                tied |= dict.fromkeys(members, members)
                gates.append(node)
    return gates


def _fits(network: Network, members: list[int]) -> bool:
    """Whether these chains can be one subsystem."""
    if len(members) == 1:
        return True
    chains = [network.chains[index] for index in members]
    parts = [network.model.components[i] for i in members if i < len(network.components)]
    # Nothing, a replacement, any inspection, and its own kinds of work.
    actions = prod(2 + int(part.inspection is not None) + len(part.work) for part in parts)
    return (
        not any(law.uses_age for chain in chains for law in chain.laws)
        and prod(len(chain.states) for chain in chains) <= _MAX_STATES
        and actions <= _MAX_ACTIONS
    )
