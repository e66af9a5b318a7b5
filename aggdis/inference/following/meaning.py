"""What a recorded past means for a belief, whichever filter holds it.

A reading that the model rules out stops nothing. It is believed: each part that it tells of is
given a small chance of having jumped to any state, and Bayes' rule finds the jump that explains the
reading. One that no state explains, given the period's other readings, is passed over. Failures are
taken first, so a recorded failure is always believed.
"""

from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, REPLACE, Chain
from aggdis.dbn.histories import Start
from aggdis.dbn.network import FAILED, Network
from aggdis.dbn.numeric import UNSEEN
from aggdis_solvers.arrays import Bools, Floats, Ints

MAX_AGE = 200_000  # Periods. No table by age is longer, which bounds its time and memory.
_JUMP = 0.01  # Small, so that one jump explains a reading; but particles must be able to find it.


class Revisable(Protocol):
    """A predicted belief, about one run or many."""

    def allows(self, readings: Ints) -> Bools:
        """[run]: whether these readings [run, readable node] have any chance."""

    def moved(self, component: int, matrix: Floats, runs: Bools) -> Self:
        """With one part moved at once by `matrix` [state, next state], in these runs."""


_B = TypeVar("_B", bound=Revisable)


class Reconciled(NamedTuple):
    """The `readings` to condition on, and which were `ruled_out`. Both are [run, readable node]."""

    readings: Ints
    ruled_out: Bools


def reconciled(network: Network, prior: _B, readings: Ints) -> tuple[_B, Reconciled]:
    """A belief under which a period's readings have a chance, and those that it can take."""
    readings, ruled_out = readings.copy(), np.zeros(readings.shape, dtype=bool)
    taken = np.full(readings.shape, UNSEEN)
    for node, runs in _failures_first(network, readings):
        taken[runs, node] = readings[runs, node]
        impossible = runs & ~prior.allows(taken)
        if not impossible.any():
            continue
        ruled_out[impossible, node] = True
        loosened = _with_jumps(network, prior, node, impossible)
        unexplained = impossible & ~loosened.allows(taken)
        if unexplained.any():
            taken[unexplained, node] = readings[unexplained, node] = UNSEEN
            loosened = _with_jumps(network, prior, node, impossible & ~unexplained)
        prior = loosened
        if prior.allows(readings).all():
            break
    return prior, Reconciled(readings, ruled_out)


def _failures_first(network: Network, readings: Ints) -> list[tuple[int, Bools]]:
    """Each node with the runs that read it: failures, parts seen to work, inspections, signals."""
    is_failure = readings == FAILED
    is_failure[:, : len(network.entered)] = False
    order = []
    for table in (is_failure, (readings != UNSEEN) & ~is_failure):
        nodes = np.flatnonzero(table.any(axis=0))[::-1]
        order += [(node, table[:, node]) for node in nodes.tolist()]
    return order


def _with_jumps(network: Network, belief: _B, node: int, runs: Bools) -> _B:
    if not runs.any():
        return belief
    for name in dict.fromkeys(network.inputs_under([network.readable[node]])):
        if name in network.index:
            count = len(network.chains[network.index[name]].states)
            jump = (1 - _JUMP) * np.eye(count) + _JUMP / count
            belief = belief.moved(network.index[name], jump, runs)
    return belief


def effect_of(chain: Chain, job: int) -> Floats:
    """[state, next state]: what a replacement or a kind of work does, with no time passing."""
    return chain.renewal if job == REPLACE else chain.repairs[job - FIRST_KIND].matrix


def starting_states(network: Network, start: Start) -> list[Floats]:
    """For each chain, [asset, state]: the probabilities when the assets come into view.

    A dated part was new at its renewal, and has aged by its usual law since. If it is evident, it
    has not failed. Any other starts as the model says.
    """
    tables = [np.tile(chain.initial, (start.ages.shape[1], 1)) for chain in network.chains]
    for index in np.flatnonzero(start.is_dated.any(axis=1)).tolist():
        dated = start.is_dated[index]
        ages = np.minimum(start.ages[index, dated], MAX_AGE).round().astype(np.intp)
        by_age = _states_by_age(network.chains[index], int(ages.max()), index in network.evident)
        tables[index][dated] = by_age[ages]
    return tables


def _states_by_age(chain: Chain, oldest: int, is_evident: bool) -> Floats:
    """[age, state]. Past an age that no part can reach, the probabilities stay as they were."""
    matrices = chain.laws[-1].matrices(np.arange(oldest + 1.0), 1)
    is_possible = ~(chain.failed & is_evident)
    table = np.zeros((oldest + 1, len(chain.states)))
    table[0, 0] = 1
    for age in range(oldest):
        row = (table[age] @ matrices[min(age, len(matrices) - 1)]) * is_possible
        total = row.sum()
        table[age + 1] = row / total if total else table[age]
    return table
