"""The method `best`: try what fits the model, and keep the cheapest.

Each method plans within its share of the budget, and all are tried on common random numbers. The
lowest mean wins, unless a plan is proven optimal. The lower bound is the highest that any proved,
or that of the relaxation, which takes any model. The upper bound is the winner's own.
"""

from dataclasses import replace
from math import hypot
from typing import NamedTuple

from aggdis.model.component import depends_on_age
from aggdis.model.model import Model
from aggdis.planning.methods.candidates import Candidates
from aggdis.planning.methods.full_model import guaranteed_cost
from aggdis.planning.methods.registry import BASELINES, METHODS, check_fits, make_plan
from aggdis.planning.plan import Plan, Settings
from aggdis.planning.simulation.cost import Cost
from aggdis.support.notes import note

ALL_METHODS = (*METHODS, "best")
_PROVEN_GAP = 1e-4  # So near the optimum, no trial could show a cheaper plan.
_TIGHT_GAP = 0.02  # A smaller gap is not worth the time for another bound.
_LOOSE_GAP = 0.1  # A larger one could mislead, and gets a note.
_CLEAR_LEAD = 3  # Standard errors. Of several tuned rules, one is often 2 ahead by chance.


class _LowerBound(NamedTuple):
    """`notes` say why it may be loose."""

    value: float | None
    notes: tuple[str, ...]


def plan_by(model: Model, method: str, settings: Settings) -> Plan:
    """The plan of any method in `ALL_METHODS`."""
    if method == "best":
        return plan_best(model, settings)
    return make_plan(model, method, settings)


def plan_best(model: Model, settings: Settings) -> Plan:
    """The cheapest plan of all methods that fit. Its `rivals` are the baselines."""
    check_fits(model, "refined")
    tried = Candidates(model, settings)
    tried.run()
    plans = tried.plans
    lower = _highest_lower_bound(model, plans)
    winner = _winner(plans, tried.costs, lower.value)
    if settings.bounds:
        lower = _with_relaxation(lower, tried, cost=tried.whole_cost(winner))
    plan = plans[winner]
    notes = [*plan.notes, *tried.notes]
    if not _is_proven(plan, lower.value):
        notes += tried.time_notes(winner)
    return replace(
        plan,
        lower_bound=lower.value,
        upper_bound=_upper_bound(model, plan),
        chosen=winner,
        trials={name: tried.costs[name] for name in plans},
        rivals={name: plans[name].policy for name in BASELINES if name in plans},
        notes=tuple(dict.fromkeys(notes)),
        bound_notes=lower.notes,
    )


def _optimum(model: Model, plan: Plan) -> float | None:
    """The plan's `value`, unless that is of wear stages that stand in for the model's ages."""
    return None if any(map(depends_on_age, model.components)) else plan.value


def _lower_bound(model: Model, plan: Plan) -> float | None:
    optimum = _optimum(model, plan)
    if optimum is None:
        return plan.lower_bound
    return optimum - (plan.error_bound or 0)


def _upper_bound(model: Model, plan: Plan) -> float | None:
    optimum = _optimum(model, plan)
    if optimum is None:
        return plan.upper_bound
    return guaranteed_cost(model, optimum, plan.error_bound or 0)


def _highest_lower_bound(model: Model, plans: dict[str, Plan]) -> _LowerBound:
    bounds = [_LowerBound(_lower_bound(model, plan), plan.bound_notes) for plan in plans.values()]
    proved = [bound for bound in bounds if bound.value is not None]
    return max(proved, key=lambda bound: bound.value or 0, default=bounds[0])


def _with_relaxation(lower: _LowerBound, tried: Candidates, cost: float) -> _LowerBound:
    """The higher of that bound and the relaxation's, unless it is near the `cost` already."""
    if lower.value is not None and lower.value >= (1 - _TIGHT_GAP) * cost:
        return lower
    relaxed = tried.relaxed_bound()
    if lower.value is not None and relaxed <= lower.value:
        return lower
    if relaxed >= (1 - _LOOSE_GAP) * cost:
        return _LowerBound(relaxed, ())
    if relaxed:
        return _LowerBound(relaxed, (note("methods.bound_of_easier_problem"),))
    return _LowerBound(relaxed, (note("methods.no_bound"),))


def _is_proven(plan: Plan, lower_bound: float | None) -> bool:
    if plan.value is None or lower_bound is None:
        return False
    return lower_bound >= (1 - _PROVEN_GAP) * plan.value


def _winner(plans: dict[str, Plan], costs: dict[str, Cost], lower_bound: float | None) -> str:
    if "exact" in plans and _is_proven(plans["exact"], lower_bound):
        return "exact"

    def rank(method: str) -> tuple[float, bool]:
        """A tie, which is common where little is worth doing, goes to a plan with a guarantee."""
        has_no_guarantee = plans[method].upper_bound is None and plans[method].value is None
        return costs[method].mean, has_no_guarantee

    winner = min(plans, key=rank)
    if winner in BASELINES and "refined" in plans and plans["refined"].is_worked_out:
        refined, rule = costs["refined"], costs[winner]
        if refined.mean - rule.mean <= _CLEAR_LEAD * hypot(refined.stderr, rule.stderr):
            return "refined"
    return winner
