"""The cheapest calendar that can be found: the best rule's, improved by ever wider beams."""

from contextlib import suppress
from dataclasses import dataclass
from math import ceil

import numpy as np

from aggdis.scheduling.beam import Beam
from aggdis.scheduling.problem import OutOfReachError, Problem
from aggdis.scheduling.relaxation import Guide, Relaxation
from aggdis.scheduling.rules import RULES
from aggdis.scheduling.structure import newer_is_better, series_effects, waiting_is_safe
from aggdis.scheduling.threshold import threshold_periods
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.budget import Budget
from aggdis_solvers.progress import Progress

_WORK = 5 * 10**6  # The widest beam times the periods and the numbers in a belief.
_MAX_WIDTH, _GROWTH = 100_000, 8
_CAUTION = 8  # A beam that ran aground is followed by one that much more cautious.


@dataclass(frozen=True, eq=False)
class Found:
    calendar: Bools
    lower_bound: float
    optimal: bool
    out_of_time: bool


def search(problem: Problem, budget: Budget, first_will_do: bool = False) -> Found:
    """Raises `OutOfReachError` if it finds no calendar, with `proven` if there is none."""
    best = _best_by_rule(problem, budget.progress)
    if best is not None and not problem.value(best):
        return Found(best, 0.0, True, False)
    relaxation, certain = Relaxation(problem), series_effects(problem)
    certain *= _bounded_parts(problem, relaxation)
    ceiling = np.inf if best is None else problem.value(best)
    guide = relaxation.tune(certain, ceiling, budget.share_of_rest(0.75))
    bound = _rounded_up(problem, guide.bound)
    in_series = bool(certain.all())
    safe, caution, miss = waiting_is_safe(problem), 1.0, None
    for width in _widths(problem):
        if best is not None and (first_will_do or bound >= ceiling or budget.is_over):
            break
        if not in_series:
            guide = _fitted_guide(problem, relaxation, best, ceiling, budget)
        # With no plan yet, a pass runs to its end whatever the time.
        to_the_end = best is None and (miss is None or not budget.is_over)
        beam = Beam(problem, guide, width, lazy=safe, ceiling=ceiling, caution=caution)
        try:
            found = beam.run(budget.of(np.inf) if to_the_end else budget)
        except OutOfReachError as error:
            error.proven = beam.exhaustive
            if miss is None or (error.period, error.best) >= (miss.period, miss.best):
                miss = error
            if beam.exhaustive:
                raise
            caution *= _CAUTION
            continue
        if found is not None and problem.value(found) < ceiling:
            best, ceiling = found, problem.value(found)
        if beam.exhaustive:
            bound = ceiling
    if best is None:
        assert miss is not None
        raise miss
    return Found(best, min(bound, ceiling), bound >= ceiling, bound < ceiling and budget.is_over)


def _best_by_rule(problem: Problem, progress: Progress) -> Bools | None:
    """A rule is given up once it has spent as much as the best, which the likeliest sets early."""
    best, ceiling = None, np.inf
    first = "remc" if np.ptp(problem.prices) else "rem"
    for name in dict.fromkeys([first, *(name for name in RULES if name != "random")]):
        with suppress(InputError):  # The rule cannot take so large a model, or runs aground.
            rule = RULES[name](problem, np.random.default_rng(0))
            rows = []
            spent = 0.0
            for weight, [row] in zip(
                problem.weights, threshold_periods(problem, rule), strict=True
            ):
                spent += weight * (row @ problem.prices + problem.setup * row.any())
                if spent >= ceiling:
                    break
                rows.append(row)
                progress(f"Trying {name}", len(rows), problem.horizon)
            else:
                best, ceiling = np.array(rows), spent
    return best


def _widths(problem: Problem) -> list[int]:
    numbers = problem.horizon * len(problem.space.start) * len(problem.space.layers)
    widths = [min(max(_WORK // numbers, 8), _MAX_WIDTH)]
    while widths[0] >= _GROWTH:
        widths.insert(0, widths[0] // _GROWTH)
    return widths


def _bounded_parts(problem: Problem, relaxation: Relaxation) -> Bools:
    """Those whose probability of failure the relaxation never overstates."""
    afresh = [(chain.renewal == chain.renewal[0]).all() for chain in problem.network.components]
    exact: Bools = problem.space.alone & afresh & relaxation.covers_all_ages
    return exact | newer_is_better(problem)


def _rounded_up(problem: Problem, bound: float) -> float:
    bound = max(bound * (1 - 1e-9), 0.0)
    whole = (
        not (np.append(problem.prices, problem.setup) % 1).any() and (problem.weights == 1).all()
    )
    return float(ceil(bound)) if whole else bound


def _fitted_guide(
    problem: Problem,
    relaxation: Relaxation,
    calendar: Bools | None,
    ceiling: float,
    budget: Budget,
) -> Guide:
    """Where parts are redundant, take the effect that each has on average under a good calendar."""
    effects = (
        np.full(problem.count, 1 / problem.count)
        if calendar is None
        else _mean_effects(problem, calendar)
    )
    return relaxation.tune(effects, ceiling, budget.share_of_rest(0.25))


def _mean_effects(problem: Problem, calendar: Bools) -> Floats:
    choice = problem.start(1)
    gains = np.zeros((problem.count, 1))
    failed = np.zeros((problem.count, 1))
    for row in calendar:
        parts = np.flatnonzero(row)
        choice = choice.adding(parts, np.zeros_like(parts))
        gains += 1 - (1 - choice.down) / np.maximum(1 - choice.down_if_added(), 1e-12)
        failed += problem.space.failed(choice.beliefs)
        choice = choice.next()
    effects: Floats = np.clip(gains / np.maximum(failed, 1e-300), 0, 1)[:, 0]
    return effects
