"""Choose a period's jobs from what each subsystem would gain by each of its actions.

Under the limit on jobs that is a multiple-choice knapsack, solved exactly. A set-up is left out if
the jobs gain less with it than it costs, and set-ups are tried one at a time.
"""

from collections.abc import Sequence

import numpy as np

from aggdis.model.model import allowed_actions
from aggdis.planning.policies.rules import highest
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.subsystem import Subsystem, setup_counts, setup_prices
from aggdis_solvers.arrays import Floats, Ints


class JointAction:
    """`gains` are [subsystem, action, run]: 0 for doing nothing, and -inf for no action."""

    def __init__(self, whole: Decomposition, units: Sequence[Subsystem]) -> None:
        self._most, self._prices = allowed_actions(whole.model), setup_prices(whole)[0]
        self.shape = len(units), max(len(unit.work) for unit in units)
        self._jobs = np.zeros(self.shape, dtype=np.intp)
        self._needs = np.zeros((len(self._prices), *self.shape), dtype=bool)
        for at, unit in enumerate(units):
            self._jobs[at, : len(unit.work)] = unit.jobs
            self._needs[:, at, : len(unit.work)] = setup_counts(whole, unit)

    def choose(self, gains: Floats, hurdle: float) -> Ints:
        """[subsystem, run]. A set-up must be paid for `hurdle` times over."""
        actions = self._within_the_limit(gains)
        for setup in np.flatnonzero(self._prices)[::-1]:
            without = np.where(self._needs[setup, ..., None], -np.inf, gains)
            others = self._within_the_limit(without) if setup else 0 * actions
            drop = self._net(without, others, hurdle) >= self._net(gains, actions, hurdle)
            gains, actions = np.where(drop, without, gains), np.where(drop, others, actions)
        return actions

    def _net(self, gains: Floats, actions: Ints, hurdle: float) -> Floats:
        each = np.arange(len(actions))[:, None]
        gained = np.take_along_axis(gains, actions[:, None], axis=1).sum(axis=(0, 1))
        return gained - hurdle * self._prices @ self._needs[:, each, actions].any(axis=1)

    def _within_the_limit(self, gains: Floats) -> Ints:
        actions = gains.argmax(axis=1)
        wanted = np.take_along_axis(self._jobs, actions, axis=1).sum(axis=0)
        if len(crowded := np.flatnonzero(wanted > self._most)):
            if self._jobs.max() == 1:
                actions[:, crowded] *= highest(gains[..., crowded].max(axis=1), self._most)
            else:
                actions[:, crowded] = self._knapsack(gains[..., crowded])
        return actions

    def _knapsack(self, gains: Floats) -> Ints:
        runs, sizes = np.arange(gains.shape[2]), range(self._jobs.max() + 1)
        # For each number of jobs, only a subsystem's best action matters.
        masked = [np.where(self._jobs[..., None] == size, gains, -np.inf) for size in sizes]
        best, which = [m.max(axis=1) for m in masked], np.array([m.argmax(axis=1) for m in masked])
        totals, taken = np.zeros((self._most + 1, len(runs))), []  # By the places that are free.
        for unit in range(len(gains)):
            options = np.full((len(sizes), *totals.shape), -np.inf)
            for size in sizes:
                options[size, size:] = totals[: len(totals) - size] + best[size][unit]
            totals = options.max(axis=0)
            taken.append(options.argmax(axis=0))
        actions, free = np.zeros((len(gains), len(runs)), np.intp), np.full(len(runs), self._most)
        for unit in reversed(range(len(gains))):
            count = taken[unit][free, runs]
            actions[unit], free = which[count, unit, runs], free - count
        return actions
