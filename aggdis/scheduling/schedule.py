"""The cheapest calendar of replacements that keeps reliability at a level."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.timeline import new_timeline
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.inference.filters.grouped import GroupedBelief
from aggdis.inference.spaces.group import linked_chains
from aggdis.model.model import Model, horizon_rounding, needed_horizon
from aggdis.planning.effort import with_clock_note
from aggdis.planning.simulation.cost import Cost, estimate
from aggdis.scheduling.problem import OutOfReachError, Problem
from aggdis.scheduling.rules import RULES
from aggdis.scheduling.search import search
from aggdis.scheduling.threshold import threshold_periods
from aggdis.support.errors import (
    InputError,
    check_choice,
    check_number,
    check_whole_number,
    located,
)
from aggdis.support.notes import note
from aggdis.support.results import Result
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.budget import Budget
from aggdis_solvers.progress import Progress

RULE_NAMES = ("search", *RULES)
OBJECTIVES = ("cost", "count")
_MAX_HORIZON, _MAX_NUMBERS, _MAX_REPLICATED = 100_000, 2_000_000, 200_000_000


class Replacement(NamedTuple):
    period: int
    component: str


@dataclass(frozen=True, kw_only=True, eq=False)
class Schedule(Result):
    """What `schedule` gives: a calendar of replacements, with its cost and reliability.

    Attributes:
        model, rule, threshold, objective: what was asked.
        plan: each replacement as (period, component), in the order of time.
        reliability: [period], from 0 to the horizon, under that plan.
        total_cost: of replacements and set-ups, discounted.
        replacements: the number for each component.
        lower_bound: from `search`: no plan does better on the objective.
        optimal: from `search`: whether the plan is proven to be the best.
        replicated: from `random`: "cost" and "count" over all replications. The plan is the one
            nearest to their mean.
        notes: anything that limited the search.
    """

    _output = "schedule"
    _json = """model=model.name rule threshold objective total_cost total_replacements lower_bound
        optimal replicated replacements plan reliability notes"""

    model: Model
    rule: str
    threshold: float
    objective: str
    plan: tuple[Replacement, ...]
    total_cost: float
    replacements: dict[str, int]
    reliability: Floats
    lower_bound: float | None = None
    optimal: bool | None = None
    replicated: dict[str, Cost] | None = None
    notes: tuple[str, ...] = ()

    @property
    def total_replacements(self) -> int:
        """Of all components, over the whole horizon."""
        return len(self.plan)

    @property
    def total(self) -> float:
        """The objective's value, which for `random` is the mean of the replications."""
        if self.replicated:
            return self.replicated[self.objective].mean
        return self.total_cost if self.objective == "cost" else self.total_replacements


def schedule(
    model: ModelSource,
    threshold: float,
    rule: str = "search",
    *,
    objective: str = "cost",
    horizon: int | None = None,
    time_limit: float = 10,
    runs: int = 50,
    seed: int = 0,
    progress: Progress | None = None,
) -> Schedule:
    """Plan replacements that keep the system's reliability at `threshold` or above.

    The calendar is fixed in advance, so the model's signals and inspections are not used.

    Args:
        model: a model, the path of its file, or the name of a bundled data set.
        threshold: the least reliability in any period, from 0 to 1.
        rule: "search" optimises. "fem", "fel", "rem", "rel", "femc", "felc", "remc", "relc" and
            "random" are the published rules of the threshold algorithm.
        objective: "cost" or "count", for `search` to minimise.
        horizon: the periods to plan, in place of the model's.
        time_limit: seconds after which `search` returns its best plan. It tries every rule first.
        runs: replications of `random`.
        seed: fixes the choices of `random`.
        progress: called now and then with a task's name, the steps done and the steps in all.

    Returns:
        A `Schedule`, with the plan, its cost and its reliability in each period.

    Raises:
        InputError: if the model or an argument is bad, the model is too large or has failures
            that are seen, or no plan is found that holds the threshold.

    Example:
        >>> result = aggdis.schedule("auto", 0.8, "remc", horizon=40)
        >>> result.total_cost, result.plan[0]
        (371.0, Replacement(period=3, component='battery'))
    """
    check_options(threshold, rule, objective, time_limit, runs, seed)
    model, place = resolve(model, horizon)
    with located(place):
        check_schedule_fits(model, runs if rule == "random" else 1)
        problem = Problem(model, threshold, objective)
        budget = Budget(time_limit, progress)
        try:
            if rule == "search":
                calendar, extra = _by_search(problem, budget)
            else:
                calendar, extra = _by_rule(problem, rule, runs, seed, budget.progress)
        except OutOfReachError as miss:
            raise InputError(_out_of_reach(problem, rule, miss, time_limit)) from None
        reliability = _forecast(problem, calendar)
    names = [component.name for component in model.components]
    notes = [*horizon_rounding(model), *extra.pop("notes", [])]
    return Schedule(
        model=model,
        rule=rule,
        threshold=float(threshold),
        objective=objective,
        plan=tuple(Replacement(int(step) + 1, names[i]) for step, i in np.argwhere(calendar)),
        total_cost=problem.cost(calendar),
        replacements=dict(zip(names, calendar.sum(axis=0).tolist(), strict=True)),
        reliability=reliability,
        notes=with_clock_note(notes, budget),
        **extra,
    )


def check_options(
    threshold: float, rule: str, objective: str, time_limit: float, runs: int, seed: int
) -> None:
    check_number("threshold", threshold, 0, 1)
    check_choice("rule", rule, RULE_NAMES)
    check_choice("objective", objective, OBJECTIVES)
    check_number("the time limit", time_limit, 0, 1e6)
    check_whole_number("runs", runs, 2, 10_000)
    check_whole_number("seed", seed, 0)


def check_schedule_fits(model: Model, plans: int = 1) -> None:
    check_whole_number("horizon", needed_horizon(model), 1, _MAX_HORIZON)
    size = needed_horizon(model) * len(model.components)
    if size > _MAX_NUMBERS or size * plans > _MAX_REPLICATED:
        raise InputError(
            f"too large to schedule: periods times components must be at most {_MAX_NUMBERS:,}, "
            f"and {_MAX_REPLICATED:,} over all replications"
        )


def _by_search(problem: Problem, budget: Budget) -> tuple[Bools, dict[str, Any]]:
    found = search(problem, budget)
    notes = [note("scheduling.out_of_time")] if found.out_of_time else []
    extra = {"lower_bound": found.lower_bound, "optimal": found.optimal, "notes": notes}
    return found.calendar, extra


def _by_rule(
    problem: Problem, name: str, runs: int, seed: int, progress: Progress
) -> tuple[Bools, dict[str, Any]]:
    rule = RULES[name](problem, np.random.default_rng(random_stream(seed, "schedule")))
    periods = []
    for replaced in threshold_periods(problem, rule, runs if name == "random" else 1):
        periods.append(replaced)
        progress("Scheduling", len(periods), problem.horizon)
    calendars = np.stack(periods, axis=1)
    if name != "random":
        return calendars[0], {}
    values = np.array([problem.value(calendar) for calendar in calendars])
    replicated = {
        "cost": estimate(np.array([problem.cost(calendar) for calendar in calendars])),
        "count": estimate(calendars.sum(axis=(1, 2)).astype(float)),
    }
    return calendars[np.abs(values - values.mean()).argmin()], {"replicated": replicated}


def _out_of_reach(problem: Problem, rule: str, miss: OutOfReachError, time_limit: float) -> str:
    goal = f"the threshold {problem.threshold:.15g}"
    if problem.most_actions < problem.count:
        goal += f" with max_actions = {problem.most_actions}"
    if rule != "search":
        try:
            search(problem, Budget(time_limit), any_feasible=True)
        except OutOfReachError as deeper:
            miss = deeper
        else:
            return (
                f"the rule {rule!r} cannot hold {goal}: in period {miss.period} it reaches a "
                f"reliability of {miss.best:.6g}; the rule 'search' can"
            )
    verdict = "no plan can hold" if miss.proven else "no plan was found that holds"
    reach = f"the best reliability within reach is {miss.best:.6g}"
    return f"{verdict} {goal}: in period {miss.period} {reach}"


def _forecast(problem: Problem, calendar: Bools) -> Floats:
    """The plan's reliability by the forecast's own inference, as a check on the planner's."""
    network = problem.network
    belief = GroupedBelief(network, linked_chains(network), [], 0)
    timeline = new_timeline(network, len(calendar))
    timeline.work[:] = calendar
    later = belief.advance(timeline)[1].up
    assert later.min() >= problem.threshold - 1e-9, "the forecast disagrees with the planner"
    return np.append(belief.present().up, later)
