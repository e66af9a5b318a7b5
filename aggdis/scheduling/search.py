"""The cheapest calendar that can be found: the best rule's, improved by ever wider beams.

The best calendar so far is the incumbent, an upper bound on the optimum. The Lagrangian relaxation
gives a lower bound, and the beams' heuristic. Each beam is eight times as wide as the last. The
search stops when the bounds meet or a beam was exhaustive, either of which proves the optimum, and
otherwise after the widest beam or when the budget is over.
"""

from contextlib import suppress
from dataclasses import dataclass
from math import ceil

import numpy as np

from aggdis.scheduling.beam import Beam
from aggdis.scheduling.problem import OutOfReachError, Problem
from aggdis.scheduling.relaxation import Heuristic, Relaxation
from aggdis.scheduling.rules import RULES
from aggdis.scheduling.structure import newer_is_better, series_effects, waiting_is_safe
from aggdis.scheduling.threshold import threshold_periods
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.budget import Budget
from aggdis_solvers.progress import Progress

_WORK = 5 * 10**6  # The widest beam times the periods and the numbers in a belief.
_MAX_WIDTH, _GROWTH = 100_000, 8
_INFLATION = 8  # After a beam with no feasible plan, the next weighs its heuristic so much more.


@dataclass(frozen=True, eq=False)
class Found:
    calendar: Bools
    lower_bound: float
    optimal: bool
    out_of_time: bool


def search(problem: Problem, budget: Budget, any_feasible: bool = False) -> Found:
    """Raises `OutOfReachError` if it finds no calendar, with `proven` if there is none."""
    best = _best_by_rule(problem, budget.progress)
    if best is not None and not problem.value(best):
        return Found(best, 0.0, True, False)
    relaxation, certain = Relaxation(problem), series_effects(problem)
    certain *= _bounded_parts(problem, relaxation)
    incumbent = np.inf if best is None else problem.value(best)
    heuristic = relaxation.tune(certain, incumbent, budget.share_of_rest(0.75))
    bound = _rounded_up(problem, heuristic.bound)
    in_series = bool(certain.all())
    safe, inflation, miss = waiting_is_safe(problem), 1.0, None
    for width in _widths(problem):
        if best is not None and (any_feasible or bound >= incumbent or budget.is_over):
            break
        if not in_series:
            heuristic = _fitted_heuristic(problem, relaxation, best, incumbent, budget)
        # With no plan yet, a pass runs to its end whatever the time.
        to_the_end = best is None and (miss is None or not budget.is_over)
        beam = Beam(problem, heuristic, width, lazy=safe, incumbent=incumbent, inflation=inflation)
        try:
            found = beam.run(budget.of(np.inf) if to_the_end else budget)
        except OutOfReachError as error:
            error.proven = beam.exhaustive
            if miss is None or (error.period, error.best) >= (miss.period, miss.best):
                miss = error
            if beam.exhaustive:
                raise
            inflation *= _INFLATION
            continue
        if found is not None and problem.value(found) < incumbent:
            best, incumbent = found, problem.value(found)
        if beam.exhaustive:
            bound = incumbent
    if best is None:
        assert miss is not None
        raise miss
    return Found(
        best, min(bound, incumbent), bound >= incumbent, bound < incumbent and budget.is_over
    )


def _best_by_rule(problem: Problem, progress: Progress) -> Bools | None:
    """A rule is given up once it has spent as much as the best, which the likeliest sets early."""
    best, incumbent = None, np.inf
    first = "remc" if np.ptp(problem.prices) else "rem"
    for name in dict.fromkeys([first, *(name for name in RULES if name != "random")]):
        with suppress(InputError):  # The rule cannot take so large a model, or finds no plan.
            rule = RULES[name](problem, np.random.default_rng(0))
            rows = []
            spent = 0.0
            for weight, [row] in zip(
                problem.weights, threshold_periods(problem, rule), strict=True
            ):
                spent += weight * (row @ problem.prices + problem.setup * row.any())
                if spent >= incumbent:
                    break
                rows.append(row)
                progress(f"Trying {name}", len(rows), problem.horizon)
            else:
                best, incumbent = np.array(rows), spent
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


def _fitted_heuristic(
    problem: Problem,
    relaxation: Relaxation,
    calendar: Bools | None,
    incumbent: float,
    budget: Budget,
) -> Heuristic:
    """Where parts are redundant, take the effect that each has on average under a good calendar."""
    alike = np.full(problem.count, 1 / problem.count)
    effects = alike if calendar is None else _mean_effects(problem, calendar)
    return relaxation.tune(effects, incumbent, budget.share_of_rest(0.25))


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
