"""A model cut into subsystems, each a POMDP, as a priced policy of format 1 assumes them.

A failure in the period of its mending is free here, as it was when those policies were planned.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from math import prod
from typing import NamedTuple

import numpy as np

from aggdis.dbn.action import job_codes
from aggdis.dbn.ageing import TabledAgeing, normalised
from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE, Chain
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.inference.circuits.elimination import build_circuit
from aggdis.inference.spaces.group import Group, linked_chains
from aggdis.model.model import Model, allowed_actions
from aggdis.model.signal import Signal
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Floats, Ints

_MOST_STATES = 256  # Of any subsystem,
_MOST_JOINT_STATES = 64  # of one with several chains,
_MOST_JOINT_ACTIONS = 32  # and its actions.
_MOST_READINGS = 64  # A signal that would make more observations than this is left out.
_MOST_NUMBERS = 2**22  # In the matrices of all ages.
_SELDOM_REACHED = 1e-4  # Ages end where a part is less likely than this to be sound.
_LEAST_SHARE = 1e-12  # Of a numeric signal's bin, in any state.


class Problem(NamedTuple):
    """One subsystem. A *branch* is an action with one of the observations that can follow."""

    parts: list[int]
    work: Ints  # [action, part]
    transition: Floats  # [age, action, state, next state]
    cost: Floats  # [age, action, state]
    action_of: Ints  # [branch]
    likelihood: Floats  # [branch, next state]
    next_age: Ints  # [age, branch]


class Cut:
    """The subsystems of a model, whose numeric signals are cut into bins at these `edges`.

    Raises InputError if no such policy can have been planned for it.

    Attributes:
        together: the indices of the signals whose parts are in one subsystem.
        problems: the subsystems, in the order in which the file counts them.
    """

    def __init__(self, model: Model, edges: Mapping[str, Floats], periods: int) -> None:
        self._network = network = Network(_with_bins(model, edges))
        self._periods = periods
        unfit: set[int] = set()
        for members in linked_chains(network, network.signals):
            if not _fits(network, members):
                unfit.update(members)
        self.together = [
            at for at, node in enumerate(network.signals) if unfit.isdisjoint(self._parts(node))
        ]
        linked = linked_chains(network, [network.signals[at] for at in self.together])
        if not all(_can_be_priced(network, members) for members in linked):
            raise InputError("its model cannot be cut into subsystems")
        groups = [Group(network, members) for members in _in_order(network, linked)]
        self._groups = [group for group in groups if group.components]
        self._group_of = {p: at for at, group in enumerate(self._groups) for p in group.components}
        self._given: dict[Node, dict[int, Floats]] = {}
        self._under: dict[Node, list[int]] = {}
        self.problems = [self._problem(at) for at in range(len(self._groups))]

    def _parts(self, node: Node) -> list[int]:
        index = self._network.index
        return [index[name] for name in self._network.inputs_under([node]) if name in index]

    def _groups_under(self, node: Node) -> list[int]:
        if node not in self._under:
            self._under[node] = sorted({self._group_of[part] for part in self._parts(node)})
        return self._under[node]

    def _values_given(self, node: Node, at: int) -> Floats:
        """[state, value]: the node's distribution given that subsystem, with all others new."""
        if node not in self._given:
            groups = [self._groups[under] for under in self._groups_under(node)]
            circuit = build_circuit(self._network, [group.states for group in groups], [node])
            new = [np.eye(len(group.start), 1) for group in groups]
            tables = circuit.conditionals(new, np.eye(len(node.values)))
            self._given[node] = dict(zip(self._groups_under(node), tables, strict=True))
        return self._given[node][at]

    def _problem(self, at: int) -> Problem:
        group, model = self._groups[at], self._network.model
        options = [[0, *job_codes(model.components[index])] for index in group.components]
        work = np.array(list(product(*options)))
        work = work[np.count_nonzero(work, axis=1) <= allowed_actions(model)]
        chain = group.chains[0]
        if len(group.chains) == 1:
            ages = np.arange(float(_age_count(chain, self._periods)))
            transition = chain.matrices(ages)[:, chain.moves_with(work[:, 0], np.asarray(0))]
        else:
            in_model = np.zeros((len(work), len(model.components)), dtype=np.intp)
            in_model[:, group.components] = work
            transition = np.array([[np.asarray(group.transition(1, row)) for row in in_model]])
        tables = self._observations(at, work)
        action_of = np.repeat(np.arange(len(work)), [len(table) for table in tables])
        likelihood = np.vstack(tables)
        next_age = np.zeros((1, len(action_of)), dtype=np.intp)
        if len(transition) > 1:
            next_age = _next_ages(chain, len(transition), work[action_of, 0], likelihood)
        cost = self._costs(at, work, transition)
        return Problem(group.components, work, transition, cost, action_of, likelihood, next_age)

    def _observations(self, at: int, work: Ints) -> list[Floats]:
        """For each action, [observation, next state]."""
        group, network = self._groups[at], self._network
        always = np.ones((1, len(group.start)))
        for index, failed in zip(group.components, group.failed.T, strict=True):
            if index in network.evident:
                always = _both(always, np.array([~failed, failed]))
        for signal in network.signals:
            if at in self._groups_under(signal):
                finer = _both(always, self._values_given(signal, at).T)
                if len(finer) <= _MOST_READINGS:
                    always = finer
        tables = []
        for jobs in work:
            table = always
            for index, job in zip(group.components, jobs, strict=True):
                part = network.model.components[index]
                if job == INSPECT and part.inspection:
                    results = normalised(part.inspection.table)[group.states[part.name]]
                    table = _both(table, results.T)
            tables.append(table)
        return tables

    def _costs(self, at: int, work: Ints, transition: Floats) -> Floats:
        group, network = self._groups[at], self._network
        arrival = np.zeros(len(group.start))
        for node in network.priced:
            if self._groups_under(node) == [at]:
                arrival += self._values_given(node, at) @ node.cost
        failures = []  # Each one's price, and its probability of being down in each state.
        for index, failed in zip(group.components, group.failed.T, strict=True):
            if index in network.state_costs:
                arrival += network.state_costs[index][group.states[network.chains[index].name]]
            failures.append((network.failure_costs[index], failed.astype(float)))
        for name, price in network.gate_failure_costs.items():
            gate = network.gates[name]
            if self._groups_under(gate) == [at]:
                failures.append((price, self._values_given(gate, at) @ network.failed[name]))
        # The state in which a period starts, once what failed in the last has been replaced.
        renewed = [np.where(c.renews & c.failed, 0, range(len(c.states))) for c in group.chains]
        start = np.ravel_multi_index(np.ix_(*renewed), group.shape).ravel()
        cost = np.zeros(transition.shape[:3])
        cost += network.job_costs[group.components, work].sum(axis=1)[:, None]
        for price, down in failures:
            cost += price * (down[start] == 0) * (transition @ down)
        return cost + transition @ arrival


def _with_bins(model: Model, edges: Mapping[str, Floats]) -> Model:
    if not edges:
        return model
    signals = list(model.signals)
    for index, node in enumerate(Network(model).signals):
        if node.sensor:
            shares = np.diff(node.sensor.below(edges[node.name]), prepend=0, append=1)
            signals[index] = Signal(
                name=node.name,
                values=tuple(f"bin {number}" for number in range(shares.shape[1])),
                inputs=node.inputs,
                table=tuple(map(tuple, np.maximum(shares, _LEAST_SHARE).tolist())),
            )
    return model.replace(signals=signals)


def _fits(network: Network, members: Sequence[int]) -> bool:
    """Whether these chains may be one subsystem."""
    if len(members) == 1:
        return True
    chains = [network.chains[index] for index in members]
    parts = [network.model.components[i] for i in members if i < len(network.components)]
    actions = prod(2 + bool(part.inspection) + len(part.work) for part in parts)
    return (
        not any(law.uses_age for chain in chains for law in chain.laws)
        and prod(len(chain.states) for chain in chains) <= _MOST_JOINT_STATES
        and actions <= _MOST_JOINT_ACTIONS
    )


def _can_be_priced(network: Network, members: Sequence[int]) -> bool:
    chains = [network.chains[index] for index in members]
    has_schedule = any(p.name not in network.index for chain in chains for p in chain.parents)
    states = prod(len(chain.states) for chain in chains)
    return _fits(network, members) and not has_schedule and states <= _MOST_STATES


def _in_order(network: Network, linked: list[list[int]]) -> list[list[int]]:
    """The lone parts whose age no work changes, by kind, and then all other subsystems."""
    kinds: dict[tuple[int, ...], list[list[int]]] = {}
    others = []
    for members in linked:
        chain = network.chains[members[0]]
        if len(members) == 1 and members[0] < len(network.components) and chain.age_factors is None:
            kind = (len(chain.states), len(chain.laws), len(chain.repairs), chain.uses_age)
            kinds.setdefault(kind, []).append(members)
        else:
            others.append(members)
    return [members for alike in kinds.values() for members in alike] + others


def _age_count(chain: Chain, periods: int) -> int:
    """The ages until the part's law stops changing, or it is seldom sound any more."""
    law = chain.laws[-1]
    if not law.uses_age:
        return 1
    periods += int(chain.age)
    if isinstance(law, TabledAgeing):
        periods = min(periods, int(law.starts[-1]) + 1)
    most = _MOST_NUMBERS // (chain.move_count * chain.renewal.size)
    matrices = law.matrices(np.arange(float(max(min(periods, most), 2))), 1)
    changes = np.flatnonzero((matrices[1:] != matrices[:-1]).any(axis=(1, 2)))
    steady = int(changes.max(initial=0)) + 2
    seldom = np.flatnonzero(matrices[:steady, 0, 0].cumprod() < _SELDOM_REACHED)
    if isinstance(law, TabledAgeing) or not len(seldom):
        return steady
    return max(int(seldom[0]) + 1, 2)


def _next_ages(chain: Chain, count: int, jobs: Ints, likelihood: Floats) -> Ints:
    """[age, branch], for branches with these `jobs` and this `likelihood`."""
    factors = np.ones(len(jobs))
    if chain.age_factors is not None:
        factors = np.where(jobs >= FIRST_KIND, chain.age_factors[jobs], factors)
    ages = np.minimum(np.outer(np.arange(count), factors).round() + 1, count - 1).astype(np.intp)
    shows_failure = ~likelihood[:, ~chain.failed].any(axis=1)
    ages[:, (jobs == REPLACE) | (chain.renews & shows_failure)] = 0
    return ages


def _both(first: Floats, second: Floats) -> Floats:
    """Two independent observations as one. Those that lead to the same belief are added up."""
    joint = (first[:, None] * second).reshape(-1, first.shape[1])
    joint = joint[joint.any(axis=1)]
    kinds = np.unique(joint / joint.max(axis=1)[:, None], axis=0, return_inverse=True)[1].ravel()
    return np.eye(kinds.max() + 1)[kinds].T @ joint
