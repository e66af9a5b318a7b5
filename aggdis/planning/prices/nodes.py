"""Aggregate a subsystem's beliefs into a few *nodes* for each period.

Two beliefs are alike if the subsystem, left alone, would do the same harm from them at each of a
few times ahead. That *prospect* is linear in the belief, so any belief is written as the mix of its
nearest nodes that has nearly its prospect. The weights are those of Roweis and Saul, "Nonlinear
Dimensionality Reduction by Locally Linear Embedding", kept from going below 0.
"""

from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import INSPECT
from aggdis.planning.prices.course import far_and_likely
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats, Ints

_TIMES_AHEAD, _NEIGHBOURS, _LOCALITY, _SLIGHT = 6, 6, 1e-3, 1e-4
_INSPECTING, _WORKING = 0.22, 0.03  # Chances in a period, in the search for nodes.


class Nodes(NamedTuple):
    clocks: Ints  # [period, node], after that period
    beliefs: Floats  # [period, node, state]


class Prospects:
    """Those of one subsystem, whose states do this `harm`, over a horizon of so many `periods`."""

    def __init__(self, unit: Subsystem, harm: Floats, periods: int) -> None:
        self.unit, self._periods = unit, periods
        idle = np.flatnonzero(unit.action_of == 0)
        ahead = [np.tile((harm - harm.min()) / (np.ptp(harm) or 1), (len(unit.transition), 1))]
        for _ in range(periods):
            later = (ahead[-1][unit.following[:, idle]] * unit.likelihood[idle]).sum(axis=1)
            ahead.append(np.einsum("csn,cn->cs", unit.transition[:, 0], later))
        self._ahead = np.array(ahead)  # [time ahead, clock, state]

    def likely_nodes(self, count: int) -> Nodes:
        """Each in turn is the successor of the last period's that is likely and unlike the rest."""
        unit, found = self.unit, []
        inspects = (unit.jobs > 0) & np.isin(unit.work, (0, INSPECT)).all(axis=1)
        shares = np.where(inspects, _INSPECTING, _WORKING)
        shares[0] = 1 - _INSPECTING - _WORKING
        clock, beliefs, weights = np.array([unit.first_clock]), unit.start[None], np.ones(1)
        for period in range(1, self._periods + 1):
            case, branch, chance, clock, beliefs = self._successors(clock, beliefs)
            weights = weights[case] * chance * shares[unit.action_of[branch]]
            prospects = self._prospects(period, clock, beliefs)
            chosen = far_and_likely(np.cbrt(prospects), weights, count)
            weights = weights @ _mixes(prospects, prospects[chosen])
            clock, beliefs = clock[chosen], beliefs[chosen]
            again = np.arange(count) % len(chosen)
            found.append((clock[again], beliefs[again]))
        return Nodes(*map(np.array, zip(*found, strict=True)))

    def moves(self, period: int, clock: Ints, beliefs: Floats, nodes: Nodes) -> Floats:
        """[case, action, node]: the chance of each node after this period."""
        case, branch, chance, later, reached = self._successors(clock, beliefs)
        known = self._prospects(period, nodes.clocks[period - 1], nodes.beliefs[period - 1])
        mixes = _mixes(self._prospects(period, later, reached), known)
        moves = np.zeros((len(clock), len(self.unit.work), len(known)))
        np.add.at(moves, (case, self.unit.action_of[branch]), chance[:, None] * mixes)
        return moves

    def _successors(self, clock: Ints, beliefs: Floats) -> tuple[Ints, Ints, Floats, Ints, Floats]:
        """For each that can follow: its case, branch, chance, clock and belief."""
        unit = self.unit
        predicted = (beliefs[:, None, None] @ unit.transition[clock])[:, :, 0]
        masses = predicted[:, unit.action_of] * unit.likelihood
        case, branch = np.nonzero(chances := masses.sum(axis=2))
        chance = chances[case, branch]
        reached = masses[case, branch] / chance[:, None]
        return case, branch, chance, unit.following[clock[case], branch], reached

    def _prospects(self, period: int, clock: Ints, beliefs: Floats) -> Floats:
        """[case, time ahead], after that period."""
        times = np.linspace(0, self._periods - period, _TIMES_AHEAD).round().astype(np.intp)
        return np.einsum("tcs,cs->ct", self._ahead[times[:, None], clock], beliefs)


def _mixes(prospects: Floats, known: Floats) -> Floats:
    """[case, node]. Rare harm matters, so distances are between roots, and errors are relative."""
    distances = np.square(np.cbrt(prospects)[:, None] - np.cbrt(known)).sum(axis=2)
    near = distances.argsort(axis=1, kind="stable")[:, :_NEIGHBOURS]
    errors = (known[near] - prospects[:, None]) / np.sqrt(prospects[:, None] + _SLIGHT)
    penalties = _LOCALITY * np.take_along_axis(distances, near, axis=1) + 1e-12
    products, is_kept = errors @ errors.swapaxes(1, 2), np.ones(near.shape, dtype=bool)
    for _ in range(near.shape[1]):
        system = products * is_kept[:, None] * is_kept[..., None]
        system += penalties[:, None] * np.eye(near.shape[1])
        weights = np.linalg.solve(system, is_kept[..., None] * 1.0)[..., 0]
        if not len(cases := np.flatnonzero(weights.min(axis=1) < 0)):
            break
        is_kept[cases, weights[cases].argmin(axis=1)] = False
    mixes = np.zeros(distances.shape)
    np.put_along_axis(mixes, near, weights / weights.sum(axis=1, keepdims=True), axis=1)
    return mixes
