"""The E step: how often, given the logs, each part made each move and each signal was read.

Chains that no condition or signal links are independent. Each linked group is one hidden Markov
model over its joint states, whose expected counts the forward-backward algorithm gives exactly.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import prod

import numpy as np

from aggdis.dbn.chain import States
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import Timeline
from aggdis.fitting.from_logs.smoother import smooth
from aggdis.inference.circuits.elimination import build_circuit
from aggdis.inference.spaces.group import Group, linked_chains, signals_on
from aggdis.model.model import Model
from aggdis.support.errors import InputError, count_text
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.compilation import compiled

_MAX_STATES, _MAX_NUMBERS = 512, 2**24


@dataclass(eq=False)
class Counts:
    """By the index of a chain, or of a readable node, in the network."""

    log_likelihood: float = 0.0
    moves: dict[int, tuple[Floats, Floats]] = field(default_factory=dict)
    """The ages that occur, and counts [age, move, state, next state]."""
    readings: dict[int, tuple[States, Floats]] = field(default_factory=dict)
    """The states of the node's inputs in some cases, and counts [case, value]."""


class Expectation:
    """Everything about the logs that stays the same while the model's values change."""

    def __init__(self, network: Network, logs: Sequence[Timeline], seen: list[int]) -> None:
        groups = linked_chains(network, [network.readable[index] for index in seen])
        pairs = zip(groups, signals_on(network, groups, seen), strict=True)
        self._groups = [_Observed(network, group, nodes, logs) for group, nodes in pairs if nodes]

    def counts(self, model: Model) -> Counts:
        network, counts = Network(model), Counts()
        for group in self._groups:
            group.add_counts(network, counts)
        return counts


class _Observed:
    """A group of chains with readings. Steps that have the same matrix are of one *kind*."""

    def __init__(
        self, network: Network, members: list[int], nodes: list[int], logs: Sequence[Timeline]
    ) -> None:
        size = prod(len(network.chains[index].states) for index in members)
        if size > _MAX_STATES:
            raise InputError(
                f"too large to fit: its signals tie together {count_text(size)} joint states, "
                f"and the limit is {_MAX_STATES}"
            )
        self._group = group = Group(network, members)
        self._nodes = nodes
        ends = np.cumsum([len(log) for log in logs])[:-1]
        periods = np.concatenate([log.periods for log in logs])
        replaced = np.concatenate([log.replaced for log in logs])
        ages = np.concatenate([log.ages[:-1] for log in logs])
        ages *= [chain.uses_age for chain in network.chains]
        known = [values for lag in (0, 1) for values in network.scheduled(periods - lag).values()]
        keys = np.column_stack([replaced[:, group.components], ages[:, members], *known])
        _, first, kind_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        readings = np.concatenate([log.readings[:, nodes] for log in logs])
        self._patterns, pattern_of = np.unique(readings, axis=0, return_inverse=True)
        by_log = (np.split(each.ravel(), ends) for each in (kind_of, pattern_of))
        self._by_log = list(zip(*by_log, strict=True))
        inputs = dict.fromkeys(name for index in nodes for name in network.readable[index].inputs)
        gates = [network.gates[name] for name in inputs if name in network.gates]
        values = prod(len(gate.values) for gate in gates)
        widest = max(
            len(first) * size * len(members),  # The distinct transitions, for each member.
            len(self._patterns) * values,  # The likelihoods of the distinct readings.
            len(periods) // 4,  # The beliefs, of which four times as many are allowed.
            values**2 // size,  # The gates' values, one by one.
        )
        if size * widest > _MAX_NUMBERS:
            raise InputError("too large to fit: use shorter logs, or fewer parts with Weibull laws")
        # A case is a joint state with a value for each gate that a signal reads.
        circuit = build_circuit(network, [group.states], gates)
        [chances] = circuit.conditionals([group.start[:, None]], np.eye(values))
        self._state_of, gate_values = np.nonzero(chances)
        self._chance = chances[self._state_of, gate_values]
        self._cases = {name: states[self._state_of] for name, states in group.states.items()}
        if gates:
            columns = np.unravel_index(gate_values, [len(gate.values) for gate in gates])
            self._cases |= {gate.name: column for gate, column in zip(gates, columns, strict=True)}
        self._places = self._find_places(network, periods[first], replaced[first], ages[first])

    def add_counts(self, network: Network, counts: Counts) -> None:
        size = len(self._group.start)
        matrices: Floats = np.ones(1)
        for index, (ages, places) in self._places.items():
            matrices = matrices * network.chains[index].matrices(ages).ravel()[places]
        by_case = np.tile(self._chance, (len(self._patterns), 1))
        for index, seen in zip(self._nodes, self._patterns.T, strict=True):
            table = network.readable[index].distribution(self._cases, len(self._chance))
            by_case[seen != UNSEEN] *= table.T[seen[seen != UNSEEN]]
        likelihoods = np.add.reduceat(by_case, self._state_of.searchsorted(np.arange(size)), axis=1)
        moves, emissions = np.zeros(matrices.shape), np.zeros(likelihoods.shape)
        for kinds, patterns in self._by_log:
            counts.log_likelihood += compiled(smooth)(
                self._group.start, matrices, kinds, likelihoods, patterns, moves, emissions
            )
        for index, (ages, places) in self._places.items():
            chain = network.chains[index]
            shape = (len(ages), len(chain.laws) + 1, *chain.renewal.shape)
            totals = np.bincount(places.ravel(), moves.ravel(), prod(shape))
            counts.moves[index] = ages, totals.reshape(shape).astype(float)
        np.divide(emissions, likelihoods, out=emissions, where=likelihoods > 0)
        by_case *= emissions[:, self._state_of]
        for index, seen in zip(self._nodes, self._patterns.T, strict=True):
            is_value = seen[:, None] == np.arange(len(network.readable[index].values))
            counts.readings[index] = self._cases, by_case.T @ is_value

    def _find_places(
        self, network: Network, periods: Ints, replaced: Bools, ages: Floats
    ) -> dict[int, tuple[Floats, Ints]]:
        """For each chain: its ages, and where [kind, state, next state] is in its matrices."""
        states, at, places = self._group.states, periods[:, None, None], {}
        now = network.scheduled(at) | {name: s[None] for name, s in states.items()}
        before = network.scheduled(at - 1) | {name: s[:, None] for name, s in states.items()}
        renewed = np.pad(replaced, [(0, 0), (0, len(network.chains) - replaced.shape[1])])
        for index, chain in zip(self._group.members, self._group.chains, strict=True):
            distinct, age = np.unique(ages[:, index], return_inverse=True)
            move = chain.moves(renewed[:, index, None, None], now, before)
            entry = (age[:, None, None], move, before[chain.name], now[chain.name])
            shape = (len(distinct), len(chain.laws) + 1, *chain.renewal.shape)
            places[index] = distinct, np.ravel_multi_index(entry, shape)
        return places
