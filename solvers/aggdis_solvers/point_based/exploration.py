"""Sample the beliefs that are worth backing up.

Most runs follow the last policy. A poor policy may never come near what a good one does, so some
follow a guide who sees the true state, as in Shani, Brafman and Shimony, "Forward Search Value
Iteration for POMDPs". All take a random action now and then.
"""

from collections.abc import Sequence

import numpy as np

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.point_based.backups import distinct_rows
from aggdis_solvers.policy import VectorPolicy
from aggdis_solvers.pomdp import POMDP
from aggdis_solvers.progress import Tick

_LEAST_RANDOM, _MOST_RANDOM = 0.002, 0.3
_GUIDED = 4  # One run in so many.
_NEARBY_PERIODS = 10
_LONGEST_MEAN_RUN, _FEWEST_RUNS, _STEPS_PER_POINT = 200, 8, 6


class Explorer:
    """`seen_costs` is [action, state], and gives the guide its actions."""

    def __init__(self, seen_costs: Floats, rng: np.random.Generator, tick: Tick) -> None:
        self._guide: Ints = seen_costs.argmin(axis=0)
        self._rng, self._tick = rng, tick

    def by_period(self, periods: Sequence[POMDP], last: VectorPolicy | None, runs: int) -> Floats:
        """[period, run, state]."""
        visited = np.empty((len(periods), runs, periods[0].state_count))
        visited[0], states = self._start(periods[0], runs)
        for period, pomdp in enumerate(periods[:-1], start=1):
            visited[period], states = self._step(pomdp, last, period, visited[period - 1], states)
        return visited

    def around(self, visited: Floats, index: int) -> Floats:
        """A period's own beliefs without repeats, made up to the full count from nearby periods."""
        _, runs, states = visited.shape
        nearby = visited[max(index - _NEARBY_PERIODS, 0) : index + _NEARBY_PERIODS]
        nearby = nearby.reshape(-1, states)
        extra = nearby[self._rng.integers(len(nearby), size=2 * runs)]
        candidates = np.concatenate([visited[index], extra])
        return candidates[distinct_rows(candidates)[:runs]]

    def endless(
        self, pomdp: POMDP, last: VectorPolicy | None, known: Floats, points: int
    ) -> Floats:
        """[belief, state]: up to so many distinct ones that are not among the `known`.

        Runs start again at random, so early periods, which weigh more in the cost, are met more
        often. Half of the beliefs are whole runs, since a backup gains most if what follows it is
        backed up too. The rest come from anywhere in the other runs.
        """
        length = min(2 / (1 - pomdp.discount), _LONGEST_MEAN_RUN)
        steps = int(2 * length)
        runs = max(_STEPS_PER_POINT * points // steps, _FEWEST_RUNS)
        beliefs, states = self._start(pomdp, runs)
        visited, places = np.empty((runs, steps, pomdp.state_count)), self._rng.permutation(runs)
        for step in range(steps):
            beliefs, states = self._step(pomdp, last, 1, beliefs, states)
            visited[places, step] = beliefs
            ended = np.flatnonzero(self._rng.random(runs) * length < 1)
            beliefs[ended], states[ended] = self._start(pomdp, len(ended))
        met = visited.reshape(-1, pomdp.state_count)
        rows = np.array(distinct_rows(np.vstack([known, met], dtype=np.float32))) - len(known)
        rows = rows[rows >= 0]
        self._rng.shuffle(rows[points // 2 :])
        return met[rows[:points]]

    def _step(
        self, pomdp: POMDP, last: VectorPolicy | None, period: int, beliefs: Floats, states: Ints
    ) -> tuple[Floats, Ints]:
        """The next [run, state] beliefs, and the next [run] true states."""
        self._tick()
        runs, actions = np.arange(len(states)), self._guide[states]
        if last:
            actions = np.where(runs % _GUIDED == _GUIDED - 1, actions, last.action(period, beliefs))
        # Some runs roam. Others must stay true for long, or reliable parts would never grow old.
        randomness = _LEAST_RANDOM * (_MOST_RANDOM / _LEAST_RANDOM) ** (runs / len(runs))
        roaming = np.flatnonzero(self._rng.random(len(runs)) < randomness)
        actions[roaming] = self._rng.integers(pomdp.action_count, size=len(roaming))
        both = np.zeros((len(runs), 2, pomdp.state_count))
        both[:, 0], both[runs, 1, states] = beliefs, 1
        for matrix, _, rows in pomdp.by_action(actions):
            both[rows] = (both[rows].reshape(2 * len(rows), -1) @ matrix).reshape(len(rows), 2, -1)
        states = self._draw(both[:, 1])
        seen = self._draw(pomdp.observation[actions, states])
        joint = both[:, 0] * pomdp.observation[actions, :, seen]
        return joint / joint.sum(axis=1, keepdims=True), states

    def _start(self, pomdp: POMDP, runs: int) -> tuple[Floats, Ints]:
        beliefs = np.tile(pomdp.start, (runs, 1))
        return beliefs, self._draw(beliefs)

    def _draw(self, probabilities: Floats) -> Ints:
        """One index for each of a few long rows."""
        cumulative = probabilities.cumsum(axis=1)
        draws = self._rng.random((len(cumulative), 1)) * cumulative[:, -1:]
        drawn: Ints = (cumulative > draws).argmax(axis=1)
        return drawn
