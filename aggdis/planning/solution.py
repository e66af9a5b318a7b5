"""Plan for a model, then measure the plan on runs that had no part in choosing it."""

import os
import shlex
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.model.model import Model, horizon_rounding
from aggdis.planning.effort import with_clock_note
from aggdis.planning.file_solution import is_pomdp_file, solve_file
from aggdis.planning.measurement import measure, split_time
from aggdis.planning.methods.best import ALL_METHODS, plan_by
from aggdis.planning.methods.better import Better, find_better
from aggdis.planning.methods.registry import default_method
from aggdis.planning.plan import Plan, Settings
from aggdis.planning.simple.short_rule import (
    RuleSource,
    ShortRule,
    distance_notes,
    found_rule,
    given_rule,
    measured_rule,
)
from aggdis.planning.simulation.cost import Cost
from aggdis.planning.simulation.simulator import check_sampling
from aggdis.support.errors import InputError, check_choice, check_number, located
from aggdis.support.notes import note
from aggdis.support.results import Result
from aggdis_solvers.budget import Budget
from aggdis_solvers.progress import Progress

if TYPE_CHECKING:
    from aggdis.planning.policies.simple import SimpleRule

_PLAN_SHARE = 0.5  # Of a time limit, where a simple rule is looked for in the rest.


@dataclass(frozen=True, kw_only=True)
class Solution(Plan, Result):
    """A plan with its simulated `cost`, and each part's mean `replacements` and `inspections`.

    For `best`, `baselines` holds the tuned baselines' costs on the same runs. `failures` has the
    parts that are evident or have a failure cost, and `work` each part's own kinds of work. For
    the long run, all are means for one period.
    For `equal` and `weighted`, `better` is a plan that costs less, if a quick search found one.
    `rule` is the simple rule, if one was asked for. All else is of the full plan, `policy` too.
    """

    _output = "solution"
    _json = """model=model.name description=model.description horizon=model.horizon method cost
        replacements rule? better? aggregate_value? value? error_bound? lower_bound? upper_bound?
        inspections? failures? work?
        period=model.period? currency=model.currency? parameters? chosen?
        trials? baselines? saving? rounds? notes"""

    method: str
    cost: Cost
    replacements: dict[str, float]
    inspections: dict[str, float]
    failures: dict[str, float] = field(default_factory=dict)
    work: dict[str, dict[str, float]] = field(default_factory=dict)
    baselines: dict[str, Cost] | None = None
    better: Better | None = None
    rule: ShortRule | None = None

    @property
    def saving(self) -> float | None:
        """As a share of the cheapest baseline's cost."""
        if not self.baselines:
            return None
        least = min(cost.mean for cost in self.baselines.values())
        return 1 - self.cost.mean / least if least else 0.0

    @property
    def model(self) -> Model:
        return self.policy.model


def solve(
    model: ModelSource,
    method: str | None = None,
    *,
    runs: int | None = None,
    horizon: int | str | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    better: bool = True,
    simple: bool = False,
    rule: RuleSource | None = None,
    progress: Progress | None = None,
) -> Solution | Any:
    """Find a maintenance policy and estimate its cost.

    Args:
        model: a model, a path, or the name of a bundled data set. A .pomdp file gives a
            `FileSolution`, by "exact" or by default "point-based".
        method: by default the model's own, or else "weighted", or "best" if the model has a key
            that "weighted" cannot honour. "weighted", "equal" and "refined" aggregate and
            disaggregate. "point-based" approximates on the full model, and "exact" solves a very
            small one. "do-nothing", "periodic", "on-alarm", "threshold", "run-to-failure" and
            "age-replacement" are baselines, and "best" keeps the cheapest of all that fit.
        runs: simulated runs for the cost; by default enough for a standard error under 0.5%.
        horizon: periods to plan for, a length such as "2 years", or "infinite".
        time_limit: seconds for planning and measuring together, which may be passed by 2 or 3.
        seed: fixes all sampling. The same seed gives the same result, unless a note says that the
            clock ended or sized some work, as it often does under a time limit.
        better: with "equal" and "weighted", spend up to 3 s on a plan that costs less.
        simple: also look for the best rule of at most ten lines that a person can follow. It is
            the solution's `rule`, with `lines`, `cost` and `policy`. The default method is "best".
        rule: as `simple`, but measure this rule: a list of lines, a text file, or a saved rule.
        progress: called now and then with a task's name, the steps done and the steps in all.

    Returns:
        The policy, its simulated cost with a confidence interval, and any bounds on the optimum.

    Raises:
        InputError: if the model or an argument is wrong, or the method cannot take the model.

    Example:
        >>> solution = aggdis.solve("d01", "equal", horizon=20, better=False)
        >>> print(solution.cost)
        212.8 ± 1.9 (95% confidence, 4,000 runs)
        >>> print(solution.policy.start().next_action())
        do nothing
    """
    check_sampling(runs, seed)
    if time_limit is not None:
        check_number("the time limit", time_limit, 0, 1e6)
    settings = Settings(seed, Budget(time_limit, progress))
    has_rule = simple or rule is not None
    if is_pomdp_file(model):
        if has_rule:
            raise InputError(f"{model}: a simple rule speaks of parts, which a .pomdp file lacks")
        periods: Any = None if horizon == "infinite" else horizon
        return solve_file(str(model), method or "point-based", runs, periods, settings)
    if method:
        check_choice("method", method, ALL_METHODS)
    command = _command(model, horizon, seed)
    model, place = resolve(model, horizon)
    if not method:
        method = (model.method or "best") if has_rule else default_method(model)
    given = None if rule is None else given_rule(model, rule)
    with located(place):
        check_choice("method", method, ALL_METHODS)
        if has_rule:
            solution = _planned_with_rule(model, method, given, runs, settings)
        else:
            solution = _planned(model, method, runs, settings)
    if better and method in ("equal", "weighted"):
        solution = _with_better(solution, settings, command)
    notes = (*horizon_rounding(model), *solution.notes)
    return replace(solution, notes=with_clock_note(notes, settings.budget))


def _planned(model: Model, method: str, runs: int | None, settings: Settings) -> Solution:
    seconds = split_time(model, settings.budget.seconds)
    plan = plan_by(model, method, replace(settings, budget=settings.budget.of(seconds.planning)))
    measured = measure(plan, runs, settings, seconds.measuring)
    plan = replace(plan, notes=(*plan.notes, *plan.bound_notes, *measured.notes))
    return Solution(
        **vars(plan),
        **vars(measured.simulation),
        method=method,
        baselines=measured.baselines or None,
    )


def _planned_with_rule(
    model: Model, method: str, given: "SimpleRule | None", runs: int | None, settings: Settings
) -> Solution:
    """The full plan, and beside it the `given` rule, or else the best that a search finds."""
    budget = settings.budget
    with located("with half the time for the plan, and half for the rule"):
        seconds = split_time(model, (1 - _PLAN_SHARE) * budget.seconds)
    solution = _planned(model, method, runs, replace(settings, budget=budget.share(_PLAN_SHARE)))
    search_notes: tuple[str, ...] = ()
    if given:
        policy = given
    else:
        policy, search_notes = found_rule(model, settings, seconds.planning)
    rule, cost_notes = measured_rule(
        policy, plan_cost=solution.cost, runs=runs, settings=settings, seconds=seconds.measuring
    )
    distance = distance_notes(rule, is_given=given is not None)
    notes = (*distance, *search_notes, *cost_notes, *solution.notes)
    return replace(solution, rule=rule, notes=notes)


def _with_better(solution: Solution, settings: Settings, command: str) -> Solution:
    """The same with any `better` plan. Whatever stops the search, the plan in hand is not lost."""
    try:
        better = find_better(solution.model, solution.cost, settings, command)
    except (TimeoutError, KeyboardInterrupt, InputError):
        return replace(solution, notes=(*solution.notes, note("methods.no_better_plan_tried")))
    return replace(solution, better=better)


def _command(source: ModelSource, horizon: int | str | None, seed: int) -> str:
    """What solves the same problem in a shell, but for the method."""
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else "MODEL"
    words = ["aggdis", "solve", name]
    if horizon is not None:
        words += ["--horizon", str(horizon)]
    if seed:
        words += ["--seed", str(seed)]
    return shlex.join(words)
