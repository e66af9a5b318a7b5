"""The evidence of the rule FEL: that the system is down in every period still to come.

Its likelihood for each joint state s comes from the backward pass of a hidden Markov model,

    b[horizon](s) = 1,    b[t](s) = sum over s' of P(s' | s) P(down | s') b[t + 1](s').

It ties all the parts together, so this is the one rule that needs their joint states.
"""

from math import prod

import numpy as np

from aggdis.dbn.timeline import Timeline
from aggdis.inference.spaces.stack import NEVER
from aggdis.scheduling.problem import Choice, Problem
from aggdis.support.errors import InputError, count_text
from aggdis_solvers.arrays import Floats
from aggdis_solvers.pomdp import Matrix

_MAX_STATES, _MAX_NUMBERS, _MAX_AGED_NUMBERS = 2**16, 2**24, 2**19


class LastingFailure:
    def __init__(self, problem: Problem) -> None:
        self._problem, groups = problem, problem.space.groups
        self._sizes = [len(group.start) for group in groups]
        self._uses_age = any(group.uses_age for group in groups)
        states = prod(self._sizes)
        most = _MAX_AGED_NUMBERS if self._uses_age else _MAX_NUMBERS
        if states > _MAX_STATES or states * max(problem.horizon, sum(self._sizes)) > most:
            raise InputError(
                f"too large for this rule, which needs all {count_text(states)} joint states: the "
                f"limits are {_MAX_STATES:,}, and {most:,} when multiplied by the horizon"
            )
        cases = np.unravel_index(np.arange(states), self._sizes)
        space = problem.space
        self._rows = np.array([space.rows(at).start + case for at, case in enumerate(cases)])
        certain = np.zeros((len(space.start), states))
        certain[self._rows, np.arange(states)] = 1
        self._down = problem.down.probability(certain)
        self._failed = space.failed(certain)
        self._backward: list[Floats] = []

    def failed(self, choice: Choice) -> Floats:
        """[component]: P(failed now and the evidence), or P(failed now) if that cannot be."""
        if self._uses_age or not self._backward:  # Only ages tie the future to the plan so far.
            self._backward = self._backward_pass(choice)
        joint = choice.beliefs[:, 0][self._rows].prod(axis=0)
        given = joint * self._backward[self._problem.horizon - choice.period]
        return self._failed @ (given if given.any() else joint)

    def _backward_pass(self, choice: Choice) -> list[Floats]:
        """[periods left][joint state]: P(evidence | joint state), up to a factor."""
        network, steps = self._problem.network, self._problem.horizon - choice.period
        ages = np.array([c.age + choice.period for c in network.chains])
        last = choice.last_after[:, 0]
        ages[: len(last)] = np.where(last == NEVER, ages[: len(last)], choice.period - last)
        nothing = np.zeros((steps, len(last)), dtype=bool)
        future = Timeline(choice.period, nothing, np.empty((steps, 0), dtype=np.intp), ages)
        matrices: list[Floats | list[Matrix]] = [
            group.dense_transitions(future) if group.is_small else list(group.transitions(future))
            for group in self._problem.space.groups
            if steps
        ]
        chances = [np.ones(len(self._down))]
        for step in reversed(range(steps)):
            chance = chances[-1] * self._down
            for size, of_group in zip(self._sizes, matrices, strict=True):
                # After the transpose, the next group comes first.
                chance = (of_group[step] @ chance.reshape(size, -1)).T
            chances.append(chance.ravel() / (chance.max() or 1))
        return chances
