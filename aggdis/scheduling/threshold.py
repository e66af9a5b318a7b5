"""The threshold algorithm: wait until reliability would fall short, then replace until it does not.

In each period, while R(t) < threshold, it replaces the component that a rule scores highest. It is
greedy, and gives up if max_actions replacements are not enough. It is from
Özgür-Ünlüakın and Bilgiç, "Replacement policies for a complex system with unobservable
components using dynamic Bayesian networks".
"""

from collections.abc import Iterator

import numpy as np

from aggdis.scheduling.problem import OutOfReachError, Problem
from aggdis.scheduling.rules import Rule
from aggdis_solvers.arrays import Bools

_TIE = 1e-9  # Like components differ by rounding alone, and the first of them should win.


def threshold_periods(problem: Problem, rule: Rule, plans: int = 1) -> Iterator[Bools]:
    """What each period replaces, as [plan, component]. Plans differ only under a random rule."""
    choice = problem.start(plans)
    for period in range(1, problem.horizon + 1):
        done = 0
        while len(short := np.flatnonzero(choice.falls_short)):
            if done == problem.most_actions:
                raise OutOfReachError(period, 1 - float(choice.down[short].min()))
            open_to = ~choice.replaced
            for score in rule(choice):
                score = np.where(open_to, score, -np.inf)
                best = score.max(axis=0)
                open_to = score >= best - _TIE * np.abs(best)
            choice = choice.adding(open_to.argmax(axis=0)[short], short)
            done = done + 1
        yield choice.replaced.T
        choice = choice.next()
