"""The E step: how often, given the histories, each part made each move and each signal was read.

A group of linked chains is one hidden Markov model over its joint states, whose expected counts the
forward-backward algorithm gives exactly. A *case* is a joint state, with a value for each gate that
a signal reads.
"""

from collections.abc import Mapping
from math import prod
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN, as_numbers
from aggdis.fitting.kernels.general.restarts import restarts
from aggdis.fitting.kernels.general.smoother import NO_EFFECT, Probabilities, Sequences, smooth
from aggdis.fitting.kernels.general.steps import Steps
from aggdis.fitting.kernels.general.terms import (
    NumberCounts,
    counts_log_likelihood,
    move_matrices,
    reading_table,
    sensor_of,
)
from aggdis.fitting.kernels.interface import FitData, LinkedGroup, TooLargeError
from aggdis.fitting.kernels.rows import distinct_rows
from aggdis.inference.circuits.elimination import build_circuit
from aggdis.inference.spaces.group import Group
from aggdis.model.model import states_by_name
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.kronecker import kronecker

MAX_NUMBERS = 2**24  # In any one array, which is then 128 MB.


class Values(NamedTuple):
    """A group's entries by name, and the mean life left to its parts of unknown age."""

    entries: Mapping[str, Any]
    early_lives: Mapping[str, float]


class Counts(NamedTuple):
    """What is expected, given the histories. The keys are the names of the owners.

    Attributes:
        moves: of a chain, [age, move, state, next state].
        readings: of a signal or of a part's inspection, [case, value].
        numbers: of a numeric signal.
        ruled_out: the steps whose readings have no chance.
    """

    log_likelihood: float
    moves: dict[str, Floats]
    readings: dict[str, Floats]
    numbers: dict[str, NumberCounts]
    ruled_out: Ints


class _ChainLayout(NamedTuple):
    """The ages at which a chain moves, and where [kind, state, next state] is in its matrices."""

    ages: Floats
    places: Ints
    shape: tuple[int, ...]  # Of those matrices: [age, move, state, next state].


class Expectation:
    """Everything about a group's histories that stays the same while its values change.

    Raises TooLargeError if an array would have more than `MAX_NUMBERS`.
    """

    def __init__(self, network: Network, group: LinkedGroup, data: FitData) -> None:
        self._network = network
        self._states_of = states_by_name(network.model)
        self._group = Group(network, group.chains)
        self._size = len(self._group.start)
        self._steps = steps = Steps(network, data)
        self._nodes = [network.readable[index] for index in group.nodes]
        self._failure_nodes = {node.name for node in network.readable[len(network.entered) :]}
        readings = [steps.readings(index) for index in group.nodes]
        first, pattern = distinct_rows(readings, len(steps))
        self._patterns = [column[first] for column in readings]  # For each node, [pattern].
        self._pattern_counts = np.bincount(pattern)
        self._find_cases()
        self._restarts = restarts(network, group, data, steps)
        self._layouts, kind = self._lay_out_moves()
        self._restart_kinds = np.unique(kind[self._restarts.steps if self._restarts else []])
        self._effects, effect = self._effects_of_work_after()
        self._sequences = Sequences(steps.starts, kind=kind, pattern=pattern, effect=effect)

    def has_unknown_ages(self, part: str) -> bool:
        """Whether the part ever aged from an age that is unknown."""
        layout = self._layouts[part]
        age, move, _, _ = np.unravel_index(np.unique(layout.places), layout.shape)
        renewal = len(self._network.chains[self._network.index[part]].laws)
        return bool(np.isnan(layout.ages[age[move != renewal]]).any())

    def numbers_read(self, signal: str) -> Floats:
        """The distinct readings of a numeric signal."""
        [readings] = (
            r for n, r in zip(self._nodes, self._patterns, strict=True) if n.name == signal
        )
        return as_numbers(readings[readings != UNSEEN])

    def places_of(self, steps: Ints) -> Entries:
        """The periods and assets of these steps."""
        return self._steps.entries(steps)

    def joint_belief(self, by_chain: list[Floats]) -> Floats:
        """[asset, joint state], from [asset, state] for each chain of the network."""
        members = zip(self._group.members, self._group.chains, strict=True)
        tables = [by_chain[index][:, self._group.states[chain.name]] for index, chain in members]
        return np.ascontiguousarray(np.prod(tables, axis=0))

    def counts(self, values: Values, on_entry: Floats) -> Counts:
        """The log likelihood and the expected counts, from the beliefs [asset, joint state]."""
        transitions: Floats = np.ones(1)
        for name, layout in self._layouts.items():
            transitions = transitions * self._matrices(name, values).ravel()[layout.places]
        if self._restarts:
            transitions[self._restart_kinds] = self._restarts.states
        by_case, log_scale = self._case_likelihoods(values)
        likelihoods = np.add.reduceat(by_case, self._first_cases, axis=1)
        model = Probabilities(on_entry, transitions, likelihoods, self._effects)
        smoothed = smooth(self._sequences, model)
        smoothed.moves[self._restart_kinds] = 0

        moves = {}
        for name, layout in self._layouts.items():
            totals = np.bincount(layout.places.ravel(), smoothed.moves.ravel(), prod(layout.shape))
            moves[name] = totals.reshape(layout.shape).astype(float)
        shares = np.divide(smoothed.visits, likelihoods, out=0 * likelihoods, where=likelihoods > 0)
        visits = by_case * shares[:, self._state_of_case]  # [pattern, case]
        readings, numbers = {}, {}
        for node, column in zip(self._nodes, self._patterns, strict=True):
            if node.sensor:
                is_read = column != UNSEEN
                by_state = visits[is_read] @ node.distribution(self._cases, visits.shape[1])
                sensor = sensor_of(values.entries[node.name])
                numbers[node.name] = NumberCounts.of(sensor, as_numbers(column[is_read]), by_state)
            elif node.name not in self._failure_nodes:
                readings[node.title] = visits.T @ (column[:, None] == np.arange(len(node.values)))
        return Counts(
            log_likelihood=smoothed.log_likelihood + log_scale,
            moves=moves,
            readings=readings,
            numbers=numbers,
            ruled_out=np.flatnonzero(smoothed.ruled_out),
        )

    def term(self, owner: str, values: Values, counts: Counts) -> float:
        """This owner's part of the expected log likelihood."""
        entry = values.entries[owner]
        total = 0.0
        if owner in counts.moves:
            total += counts_log_likelihood(counts.moves[owner], self._matrices(owner, values))
        if owner in counts.readings:
            node = next(node for node in self._nodes if node.title == owner)
            table = reading_table(self._network, node, entry, self._cases)
            total += counts_log_likelihood(counts.readings[owner], table)
        if owner in counts.numbers:
            total += counts.numbers[owner].log_likelihood(sensor_of(entry))
        return total

    def _matrices(self, name: str, values: Values) -> Floats:
        ages = self._layouts[name].ages
        early_life = values.early_lives.get(name)
        return move_matrices(values.entries[name], ages, self._states_of, early_life)

    def _case_likelihoods(self, values: Values) -> tuple[Floats, float]:
        """[pattern, case]; and the logarithm of all that densities were divided by."""
        cases = len(self._case_chances)
        by_case = np.tile(self._case_chances, (len(self._pattern_counts), 1))
        log_scale = 0.0
        for node, column in zip(self._nodes, self._patterns, strict=True):
            is_read = column != UNSEEN
            if node.sensor:
                densities = sensor_of(values.entries[node.name]).densities(as_numbers(column))
                largest = densities.max(axis=1)
                log_scale += float(self._pattern_counts @ np.log(largest))
                by_case *= (densities / largest[:, None]) @ node.distribution(self._cases, cases).T
            elif node.name in self._failure_nodes:
                by_case *= node.distribution(self._cases, cases).T[column]
            else:
                table = reading_table(self._network, node, values.entries[node.title], self._cases)
                by_case[is_read] *= table.T[column[is_read]]
        return by_case, log_scale

    def _find_cases(self) -> None:
        network, group = self._network, self._group
        inputs = dict.fromkeys(name for node in self._nodes for name in node.inputs)
        gates = [network.gates[name] for name in inputs if name in network.gates]
        combinations = prod(len(gate.values) for gate in gates)
        _check_size(max(len(self._pattern_counts) * self._size, combinations) * combinations)
        circuit = build_circuit(network, [group.states], gates)
        [chances] = circuit.conditionals([group.start[:, None]], np.eye(combinations))
        self._state_of_case, combination = np.nonzero(chances)
        self._first_cases = self._state_of_case.searchsorted(np.arange(self._size))
        self._case_chances = chances[self._state_of_case, combination]
        self._cases = {name: states[self._state_of_case] for name, states in group.states.items()}
        if gates:
            columns = np.unravel_index(combination, [len(gate.values) for gate in gates])
            self._cases |= {gate.name: column for gate, column in zip(gates, columns, strict=True)}

    def _lay_out_moves(self) -> tuple[dict[str, _ChainLayout], Ints]:
        """Each chain's layout, and the kind of each step."""
        network, group, steps = self._network, self._group, self._steps
        members = list(zip(group.members, group.chains, strict=True))
        work = [steps.work_before(index) for index, _ in members]
        ages = [np.ones(len(steps)) for _ in members]  # Any age above 0, where none matters.
        for at, (index, chain) in enumerate(members):
            if any(law.uses_age for law in chain.laws):
                ages[at] = steps.ages(index)
        schedules = [
            column
            for lag in (0, 1)
            for column in network.scheduled(steps.model_period - lag).values()
        ]
        afresh = [self._restarts.steps.astype(np.intp)] if self._restarts else []
        first, kind = distinct_rows([*work, *ages, *schedules, *afresh], len(steps))
        _check_size(len(first) * self._size**2 * len(members))

        period = steps.model_period[first, None, None]
        now = network.scheduled(period) | {n: s[None] for n, s in group.states.items()}
        before = network.scheduled(period - 1) | {n: s[:, None] for n, s in group.states.items()}
        layouts = {}
        for (_, chain), own_work, own_ages in zip(members, work, ages, strict=True):
            distinct, age = np.unique(own_ages[first], return_inverse=True)
            move = chain.moves(own_work[first, None, None], now, before)
            shape = (len(distinct), chain.move_count, *chain.renewal.shape)
            place = (age[:, None, None], move, before[chain.name], now[chain.name])
            layouts[chain.name] = _ChainLayout(distinct, np.ravel_multi_index(place, shape), shape)
        return layouts, kind

    def _effects_of_work_after(self) -> tuple[Floats, Ints]:
        """[effect, state, next state] of what follows a step's readings, and each step's effect."""
        group, steps = self._group, self._steps
        jobs = [steps.work_after(index) for index in group.members]
        restored = [steps.restored(index) for index in group.members]
        active = np.flatnonzero(np.any([*jobs, *restored], axis=0))
        first, own = distinct_rows([column[active] for column in (*jobs, *restored)], len(active))
        _check_size(len(first) * self._size**2)
        effects = np.empty((len(first), self._size, self._size))
        for effect, step in zip(effects, active[first], strict=True):
            matrices = []
            for chain, job, is_restored in zip(group.chains, jobs, restored, strict=True):
                matrix = chain.effect_of(job[step])
                if is_restored[step]:  # Any job then finds it in its first state.
                    matrix = np.tile(matrix[0], (len(matrix), 1))
                matrices.append(matrix)
            effect[:] = kronecker(matrices)
        of_step = np.full(len(steps), NO_EFFECT)
        of_step[active] = own
        return effects, of_step


def _check_size(numbers: int) -> None:
    if numbers > MAX_NUMBERS:
        raise TooLargeError
