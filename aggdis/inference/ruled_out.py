"""How a filter goes on after a reading that the model rules out.

The reading is believed: each part that it tells of is given a small chance of having jumped to any
state, and Bayes' rule finds the jump that explains it. A reading that no state explains, given the
period's others, is passed over. Failures are taken first, so a recorded failure is always believed.
"""

from typing import NamedTuple, Protocol, Self, TypeVar

import numpy as np

from aggdis.dbn.network import FAILED, Network
from aggdis.dbn.numeric import UNSEEN
from aggdis_solvers.arrays import Bools, Floats, Ints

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
