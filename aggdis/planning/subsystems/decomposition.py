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

MAX_PART_STATES, _MAX_GATES = 256, 1000
_MAX_STATES, _MAX_ACTIONS = 64, 32  # Of several parts together.


class Decomposition:
    """The subsystems are the groups of `space`, in which numeric signals have bins.

    With `join_spares`, the parts under a redundant gate are one subsystem too, if that is small.

    Attributes:
        real: the network of the model itself.
        tangled: the parts that depend on a schedule, or on too many others. In `space` they age by
            their usual law alone.
        together: the indices of the signals whose parts are in one subsystem.
        blurred: the groups that more is known of than their own signals, in bins, would tell.
    """

    def __init__(
        self, model: Model, edges: dict[str, Floats] | None = None, join_spares: bool = False
    ) -> None:
        self.model, self.real = model, Network(model)
        real, count = self.real, len(model.components)
        self.tangled = {
            index
            for members in linked_chains(real)
            if not _fits(real, members) or _has_schedule(real, members)
            for index in members
            if index < count
        }
        parts = [
            p.replace(when=()) if i in self.tangled else p for i, p in enumerate(model.components)
        ]
        self.edges = choose_edges(model) if edges is None else edges
        network = Network(with_bins(model.replace(components=parts), self.edges))
        unfit = {
            index
            for members in linked_chains(real, real.signals)
            if not _fits(real, members) or self.tangled.intersection(members)
            for index in members
        }
        self.together = [
            at for at, node in enumerate(network.signals) if unfit.isdisjoint(_parts(network, node))
        ]
        links = [network.signals[at] for at in self.together]
        links += _small_redundant_gates(network, links, self.tangled) if join_spares else []
        self.space = FactoredSpace(network, 1, links)
        sensed = {index for node in real.signals if node.sensor for index in _parts(real, node)}
        self.blurred = {self.space.group_of[i] for i in unfit | sensed if i < count}
        self._under: dict[Node, list[int]] = {}
        self._given: dict[Node, dict[int, Floats]] = {}

    @property
    def can_be_priced(self) -> bool:
        """Whether the subsystems age as the real parts do, and none is too large."""
        return not self.tangled and all(len(g.start) <= MAX_PART_STATES for g in self.space.groups)

    @property
    def shares_a_signal(self) -> bool:
        return len(self.together) < len(self.real.signals)

    def groups_under(self, node: Node) -> list[int]:
        if node not in self._under:
            parts = _parts(self.space.network, node)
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


def _parts(network: Network, node: Node) -> list[int]:
    return [network.index[name] for name in network.inputs_under([node]) if name in network.index]


def _small_redundant_gates(network: Network, links: list[Node], apart: set[int]) -> list[Node]:
    tied = {i: set(members) for members in linked_chains(network, links) for i in members}
    gates = []
    for gate in network.model.gates[:_MAX_GATES]:
        if gate.table or (gate.needs or len(gate.inputs)) < len(gate.inputs):
            parts = _parts(network, node := network.gates[gate.name])
            members = set[int]().union(*(tied[index] for index in parts))
            if members and apart.isdisjoint(members) and _fits(network, sorted(members)):
                tied |= dict.fromkeys(members, members)
                gates.append(node)
    return gates


def _has_schedule(network: Network, members: list[int]) -> bool:
    return any(p.name not in network.index for i in members for p in network.chains[i].parents)


def _fits(network: Network, members: list[int]) -> bool:
    if len(members) == 1:
        return True
    chains = [network.chains[index] for index in members]
    parts = [network.model.components[i] for i in members if i < len(network.components)]
    return (
        not any(law.uses_age for chain in chains for law in chain.laws)
        and prod(len(chain.states) for chain in chains) <= _MAX_STATES
        and prod(2 + bool(part.inspection) + len(part.work) for part in parts) <= _MAX_ACTIONS
    )
