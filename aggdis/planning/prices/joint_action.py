"""Choose a period's jobs from what each subsystem would gain by each of its actions.

Under the limit on jobs that is a multiple-choice knapsack, solved exactly. A set-up is left out if
the jobs gain less with it than it costs, and set-ups are tried one at a time.
"""

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from aggdis.model.model import Model, allowed_actions
from aggdis.planning.policies.rules import highest
from aggdis_solvers.arrays import Bools, Floats, Ints

_ANY_WORK = 0  # The index of the model's `setup_cost`, which comes before its named set-ups.


class Actions(NamedTuple):
    """What can be done to one subsystem. Action 0 does nothing."""

    parts: list[int]  # The indices of its components.
    work: Ints  # [action, part]

    @property
    def jobs(self) -> Ints:
        """[action]: how many parts it works on."""
        return np.count_nonzero(self.work, axis=1)

    def setups(self, model: Model) -> Bools:
        """[set-up, action]: whether it needs the model's `setup_cost`, and each named set-up."""
        names = [model.components[index].name for index in self.parts]
        needs = [self.work.any(axis=1)]
        for setup in model.setups:
            places = [place for place, name in enumerate(names) if name in setup.parts]
            needs.append(self.work[:, places].any(axis=1))
        return np.array(needs)


class JointAction:
    """Combines the `actions` of all subsystems, under the model's limit on jobs and its set-ups.

    Its methods take `gains` as [subsystem, action, run], with the first two axes as in `shape`: 0
    for doing nothing, and -inf where a subsystem has no such action.
    """

    def __init__(self, model: Model, actions: Sequence[Actions]) -> None:
        self._most_jobs = allowed_actions(model)
        self._setup_costs = np.array([model.setup_cost, *(setup.cost for setup in model.setups)])
        self._counts = [len(own.work) for own in actions]
        self.shape = (len(actions), max(self._counts))
        self._jobs = np.zeros(self.shape, dtype=np.intp)
        self._needs = np.zeros((len(self._setup_costs), *self.shape), dtype=bool)
        for at, own in enumerate(actions):
            self._jobs[at, : len(own.work)] = own.jobs
            self._needs[:, at, : len(own.work)] = own.setups(model)

    def choose(self, gains: Floats, setup_weight: float) -> Ints:
        """[subsystem, run]: each one's action. A set-up counts `setup_weight` times its cost."""
        actions = self._within_the_limit(gains)
        for setup in np.flatnonzero(self._setup_costs)[::-1]:
            without = np.where(self._needs[setup, ..., None], -np.inf, gains)
            if setup == _ANY_WORK:
                others = np.zeros_like(actions)
            else:
                others = self._within_the_limit(without)
            net_without = self._net_gain(without, others, setup_weight)
            is_dropped = net_without >= self._net_gain(gains, actions, setup_weight)
            gains = np.where(is_dropped, without, gains)
            actions = np.where(is_dropped, others, actions)
        return actions

    def costs_of_all(self) -> Floats:
        """[action of each subsystem]: its set-ups' cost, or infinity if it has too many jobs."""
        jobs = reduce(np.add.outer, self._unpadded(self._jobs))
        cost = np.zeros(jobs.shape)
        for price, needs in zip(self._setup_costs, self._needs, strict=True):
            cost += price * reduce(np.logical_or.outer, self._unpadded(needs))
        return np.where(jobs > self._most_jobs, np.inf, cost)

    def _unpadded(self, table: Ints | Bools) -> list[Ints | Bools]:
        return [row[:count] for row, count in zip(table, self._counts, strict=True)]

    def _net_gain(self, gains: Floats, actions: Ints, setup_weight: float) -> Floats:
        subsystems = np.arange(len(actions))[:, None]
        gained = np.take_along_axis(gains, actions[:, None], axis=1).sum(axis=(0, 1))
        is_needed = self._needs[:, subsystems, actions].any(axis=1)
        return gained - setup_weight * self._setup_costs @ is_needed

    def _within_the_limit(self, gains: Floats) -> Ints:
        """[subsystem, run]: the actions that gain most in all, set-ups aside."""
        actions = gains.argmax(axis=1)
        wanted = np.take_along_axis(self._jobs, actions, axis=1).sum(axis=0)
        crowded = np.flatnonzero(wanted > self._most_jobs)
        if not len(crowded):
            return actions
        if self._jobs.max() == 1:
            has_place = highest(gains[..., crowded].max(axis=1), self._most_jobs)
            actions[:, crowded] = np.where(has_place, actions[:, crowded], 0)
        else:
            actions[:, crowded] = self._knapsack(gains[..., crowded])
        return actions

    def _knapsack(self, gains: Floats) -> Ints:
        """The same by dynamic programming, where an action can be several jobs."""
        runs = np.arange(gains.shape[2])
        sizes = range(self._jobs.max() + 1)
        # For each number of jobs, only a subsystem's best action matters.
        of_size = [np.where(self._jobs[..., None] == size, gains, -np.inf) for size in sizes]
        best_gains = [own.max(axis=1) for own in of_size]
        best_actions = np.array([own.argmax(axis=1) for own in of_size])
        totals = np.zeros((self._most_jobs + 1, len(runs)))  # By the places that are free.
        sizes_taken = []
        for at in range(len(gains)):
            options = np.full((len(sizes), *totals.shape), -np.inf)
            for size in sizes:
                options[size, size:] = totals[: len(totals) - size] + best_gains[size][at]
            totals = options.max(axis=0)
            sizes_taken.append(options.argmax(axis=0))
        actions = np.zeros((len(gains), len(runs)), dtype=np.intp)
        free = np.full(len(runs), self._most_jobs)
        for at in reversed(range(len(gains))):
            taken = sizes_taken[at][free, runs]
            actions[at] = best_actions[taken, at, runs]
            free = free - taken
        return actions
