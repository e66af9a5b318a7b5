"""Which component the threshold algorithm replaces next.

    FEM  fault effect, myopic            the highest P(failed | the system is down now)
    FEL  fault effect, look-ahead        the highest P(failed | it is down in all later periods)
    REM  replacement effect, myopic      the highest gain in reliability now
    REL  replacement effect, look-ahead  the latest next period that falls short of the threshold

FEMC, FELC and REMC divide the score by the cost, and RELC breaks ties by it. They are equations 6
to 12 of Özgür-Ünlüakın and Bilgiç, "Replacement policies for a complex system with unobservable
components using dynamic Bayesian networks".

A rule gives each component scores, [component, plan]. The highest wins. Later scores break ties,
and then the first component wins. To add a rule, list a function that makes it in `RULES`.
"""

from collections.abc import Callable, Sequence

import numpy as np

from aggdis.scheduling.lasting_failure import LastingFailure
from aggdis.scheduling.problem import Choice, Problem
from aggdis_solvers.arrays import Floats

Rule = Callable[[Choice], Sequence[Floats]]
RuleMaker = Callable[[Problem, np.random.Generator], Rule]

_FREE = 1e-100  # Ranks free components above all others, and among themselves by their score.
_LONGEST_LOOK = 256


def _fault_effect_myopic(problem: Problem, _: np.random.Generator) -> Rule:
    """P(failed | the system is down now), up to a factor that all components share."""
    return lambda choice: [problem.space.failed(choice.beliefs * choice.down_given)]


def _fault_effect_look_ahead(problem: Problem, _: np.random.Generator) -> Rule:
    """P(failed | the system is down in every later period), likewise."""
    evidence = LastingFailure(problem)
    return lambda choice: [evidence.failed(choice)[:, None]]


def _replacement_effect_myopic(problem: Problem, _: np.random.Generator) -> Rule:
    """The gain in reliability now."""
    return lambda choice: [choice.down - choice.down_if_added()]


def _replacement_effect_look_ahead(problem: Problem, _: np.random.Generator) -> Rule:
    """The period in which reliability would next fall short, and then how high it would be."""
    return _next_shortfall


def _next_shortfall(choice: Choice) -> list[Floats]:
    problem, space = choice.problem, choice.problem.space
    period = np.full((problem.count, 1), float(choice.period))
    down = choice.down_if_added()
    holding = np.flatnonzero((down <= problem.most_down) & ~choice.replaced)
    if len(holding):
        # The plan as it is, and with each layer added, are followed side by side.
        added = np.column_stack([np.zeros(problem.count, dtype=bool), space.layers.T])
        both = choice.select(np.zeros(added.shape[1], dtype=np.intp)).adding(*np.nonzero(added))
        steps = 2
        while len(holding) and both.period < problem.horizon:
            first, beliefs = both.period + 1, []
            for _ in range(min(steps, problem.horizon - both.period)):
                both = both.next()
                beliefs.append(both.beliefs)
            paths = np.array(beliefs).T  # [the plan and then each layer, row, step]
            later = space.by_component(problem.down.conditionals(paths[0]) * paths[1:])[holding]
            short = later > problem.most_down
            step = np.where(short.any(axis=1), short.argmax(axis=1), len(beliefs) - 1)
            period[holding, 0], down[holding, 0] = first + step, later[np.arange(len(step)), step]
            holding = holding[~short.any(axis=1)]
            steps = min(2 * steps, _LONGEST_LOOK)
        period[holding] = problem.horizon + 1
    return [period, -down]


def _cheapest_look_ahead(problem: Problem, _: np.random.Generator) -> Rule:
    """The same period, with ties going to the cheapest component."""
    return lambda choice: [_next_shortfall(choice)[0], -problem.costs[:, None]]


def _at_random(problem: Problem, rng: np.random.Generator) -> Rule:
    return lambda choice: [rng.random(choice.replaced.shape)]


def _for_its_cost(make: RuleMaker) -> RuleMaker:
    def divided(problem: Problem, rng: np.random.Generator) -> Rule:
        rule = make(problem, rng)
        costs = np.maximum(problem.costs, _FREE)[:, None]
        return lambda choice: [rule(choice)[0] / costs]

    return divided


RULES: dict[str, RuleMaker] = {
    "fem": _fault_effect_myopic,
    "fel": _fault_effect_look_ahead,
    "rem": _replacement_effect_myopic,
    "rel": _replacement_effect_look_ahead,
    "femc": _for_its_cost(_fault_effect_myopic),
    "felc": _for_its_cost(_fault_effect_look_ahead),
    "remc": _for_its_cost(_replacement_effect_myopic),
    "relc": _cheapest_look_ahead,
    "random": _at_random,
}
