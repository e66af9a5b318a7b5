"""Failures in the period of a mending.

A part's own kind of work comes first, and the part then ages as in any period. So it passes through
three states: s before the period, m after the work, and s' at the end. With R the work's matrix and
A that of ageing,

    P(m, s' | s) = R(s, m) A(m, s').

A part or a gate fails in a period if it is failed in s', and was working in s or in m. A chain's
matrices hold only the product R A, so what depends on m is worked out here. A replacement takes its
whole period, and has no such state in between.
"""

from collections.abc import Mapping
from itertools import product

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, Chain, States, Work
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.sampling import sample_rows

_NO_JOB = np.asarray(0)


def failures_after_mending(chain: Chain, ages: Floats, down: Floats) -> Floats:
    """The probability that work brings something up, and that it is down again by the period's end.

    `down` [state] is the probability that it is down: the part itself, or a gate over this part
    alone. It counts as up only where that is 0. Returns [age, move, state before the work], with
    the ages and moves of `Chain.matrices`.
    """
    chances = np.zeros((len(ages) if chain.uses_age else 1, chain.move_count, len(down)))
    is_up = down == 0
    first_move = len(chain.laws) + 1
    for move, (repair, law) in enumerate(product(chain.repairs, chain.laws), start=first_move):
        brings_up = repair.matrix * np.outer(~is_up, is_up)
        if brings_up.any():
            chances[:, move] = law.matrices(repair.age_factor * ages, 1) @ down @ brings_up.T
    return chances


def states_after_work(
    chain: Chain, work: Work, ages: Floats, *, before: States, now: States
) -> Floats:
    """P(m | s, s') as [case, state], for cases in which the part had work of one of its own kinds.

    `work` and `ages` are [case], with the ages before the work. `before` and `now` hold the states
    of the part and of its parents, at the start and at the end of the period.
    """
    start, end = before[chain.name], now[chain.name]
    law_of_case = chain.moves(_NO_JOB, now, before)
    weights = np.zeros((len(work), len(chain.states)))
    for code, repair in enumerate(chain.repairs, start=FIRST_KIND):
        for index, law in enumerate(chain.laws):
            cases = np.flatnonzero((work == code) & (law_of_case == index))
            if not len(cases):
                continue
            distinct, age_of_case = np.unique(ages[cases], return_inverse=True)
            matrices = law.matrices(repair.age_factor * distinct, 1)
            ageing = matrices[age_of_case if law.uses_age else 0, :, end[cases]]
            weights[cases] = repair.matrix[start[cases]] * ageing
    totals = weights.sum(axis=1, keepdims=True)
    return weights / np.where(totals > 0, totals, 1)


class Mending:
    """Draws the states after a period's work, for the parts and gates whose failures are counted.

    A model with no work that matters to a failure has no `parts`, and takes no random number here.

    Attributes:
        parts: the indices of the parts whose work can mend a failure that is counted, or can change
            a gate that has a failure cost.
        gates: those gates, and the gates between them and these parts, each after its inputs.
    """

    def __init__(self, network: Network) -> None:
        self._network = network
        costly = [network.gates[name] for name in network.gate_failure_costs]
        wanted = {gate.name for gate in (*costly, *network.gates_under(costly))}
        parts = {index for index in network.watched if _can_mend(network.components[index])}
        changing: dict[str, Node] = {}
        for gate in network.gates.values():
            if gate.name not in wanted:
                continue
            inputs = _inputs_changed_by_work(network, gate)
            parts.update(inputs)
            if inputs or any(name in changing for name in gate.inputs):
                changing[gate.name] = gate
        self.parts = sorted(parts)
        self.gates = list(changing.values())

    def draw(
        self,
        period: int,
        work: Work,
        ages: Floats,
        *,
        before: States,
        now: States,
        rng: np.random.Generator,
    ) -> dict[str, Ints]:
        """The states after the work, for copies that went from `before` to `now` in this period.

        `work` and `ages` are [component, copy], with the ages before the work. All that is not
        among `parts` and `gates` is as in `before`. How many random numbers this takes does not
        depend on the work, so that policies stay on common ones.
        """
        network, after_work = self._network, dict(before)
        earlier = {**before, **network.scheduled(period - 1)}
        later = {**now, **network.scheduled(period)}
        for index in self.parts:
            chain = network.components[index]
            copies = np.flatnonzero(work[index] >= FIRST_KIND)
            chances = np.eye(len(chain.states))[before[chain.name]]
            if len(copies):
                names = {chain.name, *(parent.name for parent in chain.parents)}
                chances[copies] = states_after_work(
                    chain,
                    work[index, copies],
                    ages[index, copies],
                    before=_of_copies(earlier, names, copies),
                    now=_of_copies(later, names, copies),
                )
            is_sure = all(np.isin(repair.matrix, (0, 1)).all() for repair in chain.repairs)
            after_work[chain.name] = _drawn(chances, is_sure, rng)
        for gate in self.gates:
            chances = gate.distribution(after_work, work.shape[1])
            afresh = _drawn(chances, not gate.law.is_noisy, rng)
            # A noisy gate gets no second chance from work that leaves its inputs as they were.
            has_changed = np.zeros(len(afresh), dtype=bool)
            for name, amounts in zip(gate.inputs, gate.law.amounts, strict=True):
                has_changed |= amounts[after_work[name]] != amounts[before[name]]
            after_work[gate.name] = np.where(has_changed, afresh, before[gate.name])
        return after_work


def _can_mend(chain: Chain) -> bool:
    return any(repair.matrix[chain.failed][:, ~chain.failed].any() for repair in chain.repairs)


def _inputs_changed_by_work(network: Network, gate: Node) -> list[int]:
    """The parts that feed the gate, and that work can move between states that it tells apart."""
    found = []
    for name, amounts in zip(gate.inputs, gate.law.amounts, strict=True):
        if name not in network.index:
            continue
        index = network.index[name]
        differ = amounts[:, None] != amounts
        if any(repair.matrix[differ].any() for repair in network.chains[index].repairs):
            found.append(index)
    return found


def _of_copies(states: Mapping[str, Ints], names: set[str], copies: Ints) -> dict[str, Ints]:
    """The named states in some copies. A scheduled regime has one value for all."""
    return {name: states[name][copies] if states[name].ndim else states[name] for name in names}


def _drawn(chances: Floats, is_sure: bool, rng: np.random.Generator) -> Ints:
    """An outcome for each row of `chances`. Sure outcomes take no random number."""
    return chances.argmax(axis=1) if is_sure else sample_rows(chances, rng)
