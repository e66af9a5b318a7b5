"""A lower bound on the cost of every policy, from a growing set of beliefs.

The optimal cost is concave in the belief. So if each successor of a point is written as a mix of
points, and the planner is told which of them it is, the cost can only fall. That gives a fully
observed problem over the points, which is solved exactly. One set of mixes serves all periods.
It is the grid bound of Hauskrecht, "Value-Function Approximations for Partially Observable Markov
Decision Processes", with the interpolation found by linear programming.

Each round improves the mixes that its optimal plan uses. It then makes points of the successors
that give away most: those reached often, whose mixes have much less entropy than they do. It
stops after three rounds with no new point and no gain.

The bound holds for any mixes that fit under their successors, however they were found. Where one
is over by a probability e, a period's value can be too high by e times the range of all values.
That is measured and taken off, with the allowance for rounding.
"""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from os import cpu_count

import numpy as np
from scipy.sparse import csr_array
from scipy.special import entr

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.compilation import compiled
from aggdis_solvers.point_based import interpolation
from aggdis_solvers.point_based.backups import distinct_rows
from aggdis_solvers.point_based.sweeps import Tick
from aggdis_solvers.pomdp import POMDP
from aggdis_solvers.rounding import Rounding

_MAX_MIX, _MAX_NUMBERS = 32, 3 * 10**7
_ENDLESS_STEPS = 60
_GROWTH, _DUE = 0.25, 0.15
_MOST_SLACK, _SLACK_COST = 1e-13, 1e-8  # For each state of a mix, and as a share of the bound.


class _Branches:
    """One action of one model, with a mix for each point and observation."""

    def __init__(self, pomdp: POMDP, action: int) -> None:
        self.transition, self.cost = pomdp.transition[action], pomdp.cost[action]
        self.likelihoods = pomdp.observation[action].T[pomdp.possible_observations[action]]
        shape = (0, len(self.likelihoods), min(pomdp.state_count, _MAX_MIX))
        self.columns = np.empty(shape, dtype=np.intp)
        self.weights = np.empty(shape)
        self.solved_with = np.empty(0)  # How many points there were, for each point's last mixes.

    def extend(self, count: int) -> None:
        more = [(0, count), (0, 0), (0, 0)]
        self.columns, self.weights = (
            np.pad(self.columns, more, constant_values=-1),
            np.pad(self.weights, more),
        )
        self.solved_with = np.append(self.solved_with, np.zeros(count))

    def successors(self, beliefs: Floats) -> Floats:
        """[belief, observation, state], each summing to the observation's probability."""
        return (beliefs @ self.transition)[:, None] * self.likelihoods

    def matrix(self) -> csr_array:
        """[point, point]: the weight that the mixes of one give to the other."""
        used = self.weights > 0
        ends = np.append(0, used.sum(axis=(1, 2)).cumsum()).astype(np.int32)
        entries = (self.weights[used], self.columns[used].astype(np.int32), ends)
        return csr_array(entries, shape=(len(used),) * 2)


class LowerBound:
    """The first points are the corners of the simplex, and the next is the start."""

    def __init__(self, periods: Sequence[POMDP], endless: bool) -> None:
        pomdp = periods[0]
        self._states, self._discount, self._endless = pomdp.state_count, pomdp.discount, endless
        by_model = {
            m: [_Branches(m, a) for a in range(m.action_count)] for m in dict.fromkeys(periods)
        }
        self._branches = [branches for actions in by_model.values() for branches in actions]
        self._periods = [
            by_model[model] for model in ([pomdp] * _ENDLESS_STEPS if endless else periods)
        ]
        self._points = np.empty((0, self._states))
        self._last_values = np.empty(0)
        self._known: set[bytes] = set()
        least = pomdp.cost.min() / (1 - pomdp.discount) if endless else 0.0
        self._add(np.vstack([np.eye(self._states), pomdp.start]), np.full(self._states + 1, least))
        each = (
            sum(b.weights[0].size for b in self._branches) + self._states + len(self._periods) // 4
        )
        self._max_points = _MAX_NUMBERS // each
        for branches in self._branches:
            branches.solved_with[: self._states] = 1  # Corners can wait until they are reached.
        self.work, self.value, self._idle = 0.0, -np.inf, 0
        self._rounding = Rounding.of(periods, endless)
        self._excess = 0.0  # The most by which any mix was over, as a share of its successor.
        self._cost_of_excess = self._rounding.span * self._rounding.weight**2

    def improve(self, tick: Tick) -> bool:
        """One round. Returns whether to go on."""
        matrices = {branches: branches.matrix() for branches in self._branches}
        choices, values, before = *self._plan(matrices, tick), self.value
        found = float(values[0][self._states]) - self._excess * self._cost_of_excess
        self.value = max(self.value, self._rounding.below(found))
        visits, count = self._visits(matrices, choices), len(self._points)
        # The first period and a middle one stand for all. Where they are indifferent, a mix
        # should tell little.
        typical = (
            values[0]
            if self._endless
            else (values[1] + values[max(len(self._periods) // 2, 1)]) / 2
        )
        gains = np.maximum(self._gains(typical), 0)
        gains += 1e-4 * (gains.max() or 1) * _entropy(self._points)
        total = sum(often.sum() for often in visits.values())
        # The more a mix is used, the sooner it is worth solving again.
        due = {
            branches: np.flatnonzero(often * (1.02 * count - branches.solved_with) > _DUE * total)
            for branches, often in visits.items()
        }
        self._remix(due, gains, tick)
        grown = count < self._max_points and self._grow(visits, typical)
        gains = np.append(gains, np.zeros(len(self._points) - count))
        self._remix({b: np.flatnonzero(b.solved_with == 0) for b in self._branches}, gains, tick)
        self._idle = 0 if grown or self.value > before + 1e-9 * abs(self.value) else self._idle + 1
        return self._idle < 3  # New mixes show in the value only a round or two later.

    def _plan(
        self, matrices: dict[_Branches, csr_array], tick: Tick
    ) -> tuple[list[Ints], dict[int, Floats]]:
        """Each period's best action at each point, and the values before some periods."""
        count, values, choices = len(self._periods), self._last_values, []
        kept = {count: values}
        for index in reversed(range(count)):
            corners, actions = values[: self._states], self._periods[index]
            gains = self._gains(values)
            linear = np.array([b.cost + self._discount * (b.transition @ corners) for b in actions])
            totals = linear @ self._points.T
            for total, branches in zip(totals, actions, strict=True):
                total += self._discount * (matrices[branches] @ gains)
            values = totals.min(axis=0)
            choices.append((totals == values).argmax(axis=0).astype(np.int16))
            if index in (0, 1, count // 2):
                kept[index] = values
            self.work += totals.size * self._states / 4 + sum(matrices[b].nnz for b in actions)
            tick()
        if self._endless:
            self._last_values = kept[0] = np.maximum(values, self._last_values)
        return choices[::-1], kept

    def _visits(
        self, matrices: dict[_Branches, csr_array], choices: list[Ints]
    ) -> dict[_Branches, Floats]:
        """How often, discounted, that plan takes each action at each point."""
        visits = {branches: np.zeros(len(self._points)) for branches in self._branches}
        mass = np.zeros(len(self._points))
        mass[self._states] = 1
        for actions, choice in zip(self._periods[:-1], choices, strict=False):
            arriving = np.zeros_like(mass)
            predicted = np.zeros(self._states)
            reached = np.flatnonzero(mass > 1e-12)
            for action in np.unique(choice[reached]):
                branches, here = actions[action], reached[choice[reached] == action]
                visits[branches][here] += mass[here]
                arriving += mass[here] @ matrices[branches][here]
                predicted += (mass[here] @ self._points[here]) @ branches.transition
            arriving[: self._states] += np.maximum(predicted - arriving @ self._points, 0)
            mass = self._discount * arriving
        return visits

    def _remix(self, due: dict[_Branches, Ints], gains: Floats, tick: Tick) -> None:
        transposed = np.ascontiguousarray(self._points.T, dtype=np.float32)
        interpolate = compiled(
            interpolation.interpolate, interpolation.HELPERS, nogil=True, fastmath=True
        )
        slack = min(_SLACK_COST * abs(self.value) / (self._cost_of_excess or 1), _MOST_SLACK)

        def solve(job: tuple[_Branches, Ints]) -> float:
            branches, rows = job
            targets = branches.successors(self._points[rows]).reshape(-1, self._states)
            columns, weights = (
                a[rows].reshape(len(targets), -1) for a in (branches.columns, branches.weights)
            )
            excess = interpolate(
                self._points, transposed, gains, targets, columns, weights, 8, slack
            )
            if not np.isfinite(excess + weights.sum()):  # It overflowed: the old mixes stay.
                return 0.0
            branches.columns[rows] = columns.reshape(len(rows), -1, columns.shape[1])
            branches.weights[rows] = weights.reshape(len(rows), -1, columns.shape[1])
            branches.solved_with[rows] = len(gains)
            return excess

        jobs = []
        for branches, rows in due.items():
            size = max(2**24 // (transposed.size * len(branches.likelihoods)), 1)
            jobs += [(branches, rows[first : first + size]) for first in range(0, len(rows), size)]
            self.work += (
                len(rows) * len(branches.likelihoods) * (transposed.size + 5000 * self._states)
            )
        pool = ThreadPoolExecutor(min(cpu_count() or 1, 8))
        try:
            for excess in pool.map(solve, jobs):
                self._excess = max(self._excess, excess)
                tick()
        finally:
            pool.shutdown(cancel_futures=True)

    def _grow(self, visits: dict[_Branches, Floats], values: Floats) -> bool:
        wanted = max(int(_GROWTH * (len(self._points) - self._states)), 32)
        wanted = min(wanted, self._max_points - len(self._points))
        entropies = _entropy(self._points)
        found = []
        for branches, often in visits.items():
            rows = np.argsort(-often)[: min(np.count_nonzero(often), 4 * wanted)]
            targets = branches.successors(self._points[rows])
            mixes = branches.columns[rows]
            told = _entropy(targets) - np.vecdot(branches.weights[rows], entropies[mixes])
            known = targets @ values[: self._states] + np.vecdot(
                branches.weights[rows], self._gains(values)[mixes]
            )
            leaks = (often[rows, None] * told).ravel()
            best = np.argsort(-leaks)[:wanted]
            found.append(
                (leaks[best], targets.reshape(-1, self._states)[best], known.ravel()[best])
            )
        leaks, targets, known = (np.concatenate(parts) for parts in zip(*found, strict=True))
        best = np.argsort(-leaks)[: min(wanted, np.count_nonzero(leaks > 1e-10))]
        mass = targets[best].sum(axis=1)
        return self._add(targets[best] / mass[:, None], known[best] / mass * self._endless)

    def _gains(self, values: Floats) -> Floats:
        """Each point's value above that of its corners."""
        return values - self._points @ values[: self._states]

    def _add(self, points: Floats, last_values: Floats) -> bool:
        keys = [row.tobytes() for row in points.astype(np.float32)]
        if self._known:
            rows = [
                row
                for row in distinct_rows(points.astype(np.float32))
                if keys[row] not in self._known
            ]
            points, last_values = points[rows], last_values[rows]
        self._known.update(keys)
        self._points = np.vstack([self._points, points])
        self._last_values = np.append(self._last_values, last_values)
        for branches in self._branches:
            branches.extend(len(points))
        return len(points) > 0


def _entropy(masses: Floats) -> Floats:
    """Of each distribution along the last axis, times its mass."""
    return entr(masses).sum(axis=-1) - entr(masses.sum(axis=-1))
