"""Point-based policies, each with a guarantee on its cost.

A sweep first samples the beliefs that the last policy reaches, and some that it misses. It then
applies the exact backup to those beliefs alone. See Pineau, Gordon and Thrun, "Point-Based Value
Iteration: An Anytime Algorithm for POMDPs".

Every policy that is returned costs no more than its lowest vector at the start, but for rounding,
whichever beliefs were sampled. With a finite horizon each period has vectors of its own, so time
stays out of the state, and each is the true cost of a plan that goes on with the next period's.
With an infinite horizon they are the costs of a `controller`.
"""

from collections.abc import Sequence

import numpy as np

from aggdis_solvers.arrays import Ints
from aggdis_solvers.point_based.backups import Backup, back_up
from aggdis_solvers.point_based.controller import Envelope, evaluate, guarantee, improve
from aggdis_solvers.point_based.exploration import Explorer
from aggdis_solvers.policy import Stage, VectorPolicy
from aggdis_solvers.pomdp import POMDP
from aggdis_solvers.progress import Tick, go_on

_SWEEPS_KEPT = 4  # An infinite horizon keeps the beliefs of so many sweeps of the largest size.


class FiniteSweeps:
    """Each sweep plans all periods anew, from the last to the first."""

    def __init__(self, periods: Sequence[POMDP], explorer: Explorer, tick: Tick) -> None:
        self._periods, self._explorer, self._tick = periods, explorer, tick
        self._last: VectorPolicy | None = None

    def blind(self) -> VectorPolicy:
        """Always the same action: a poor policy, but one that is there at once."""
        actions = _cheapest_action(self._periods[0])
        vector, stages = np.zeros(self._periods[0].state_count), []
        for pomdp in reversed(self._periods):
            later = pomdp.transition[actions[0]] @ vector
            vector = pomdp.cost[actions[0]] + pomdp.discount * later
            stages.append(Stage(vector[None], actions))
        return VectorPolicy(tuple(reversed(stages)))

    def sweep(self, points: int) -> VectorPolicy:
        visited = self._explorer.by_period(self._periods, self._last, points)
        vectors, stages = np.zeros((1, self._periods[0].state_count)), []
        for index in reversed(range(len(self._periods))):
            self._tick()
            beliefs = self._explorer.around(visited, index)
            stages.append(back_up(self._periods[index], beliefs, vectors, self._tick).distinct())
            vectors = stages[-1].vectors
        self._last = VectorPolicy(tuple(reversed(stages)))
        return self._last


class EndlessSweeps:
    """Each sweep goes on from the vectors of the last.

    It keeps the earlier beliefs too. The vectors lean on plans that were made for those, and a
    controller that lacks them can cost far more than the vectors promise.
    """

    def __init__(self, pomdp: POMDP, explorer: Explorer, most_points: int, tick: Tick) -> None:
        self._pomdp, self._explorer, self._tick = pomdp, explorer, tick
        self._most_points = most_points
        self._beliefs = pomdp.start[None]
        self._last: VectorPolicy | None = None
        links = np.zeros((1, pomdp.observation_count), dtype=np.intp)
        node = Backup(np.zeros((1, pomdp.state_count)), _cheapest_action(pomdp), links)
        self._blind = VectorPolicy((evaluate(pomdp, node, go_on),), endless=True)

    def blind(self) -> VectorPolicy:
        """Always the same action: a poor policy, but one that is there at once."""
        return self._blind

    def sweep(self, points: int) -> VectorPolicy:
        pomdp, tick = self._pomdp, self._tick
        new = self._explorer.endless(pomdp, self._last, self._beliefs, points)
        most = _SWEEPS_KEPT * max(points, self._most_points)
        self._beliefs = np.vstack([pomdp.start, new, self._beliefs[1:]])[:most]
        envelope = Envelope(self._beliefs, (self._last or self._blind).stages[0])
        improve(pomdp, envelope, tick)
        stage = guarantee(pomdp, envelope, tick)
        self._last = VectorPolicy((envelope.stage,), endless=True)
        return VectorPolicy((stage,), endless=True)


def _cheapest_action(pomdp: POMDP) -> Ints:
    return np.array([pomdp.cost.mean(axis=1).argmin()])
