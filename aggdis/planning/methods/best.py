"""The method `best`: try what fits the model, and keep the cheapest.

Each method plans within its share of the budget, and all are tried on common random numbers. The
lowest mean wins, unless a plan is proven optimal. The lower bound is the highest that any proved,
or that of the relaxation, which takes any model.
"""

from dataclasses import replace
from math import hypot

from aggdis.model.component import depends_on_age
from aggdis.model.model import Model
from aggdis.planning.methods.candidates import Candidates
from aggdis.planning.methods.registry import BASELINES, METHODS, check_fits, make_plan
from aggdis.planning.plan import Plan, Settings
from aggdis.planning.policies.by_part import ByPart
from aggdis.planning.policies.priced import Priced
from aggdis.planning.simulation.cost import Cost

ALL_METHODS = (*METHODS, "best")
_PROVEN = 1e-4  # So near the optimum, no trial could show a cheaper plan.
_TIGHT, _LOOSE = 0.02, 0.1  # Gaps that are not worth another bound, and that are worth a note.
_LOOSE_BOUND = (
    "The lower bound is that of an easier problem, in which the parts are taken apart or their "
    "states are seen. So the saving that it leaves room for may not exist."
)
_NO_BOUND = (
    "No lower bound above 0 could be proved. That is so where the costs are the failure_cost of a "
    "redundant gate or arise from many parts together, and for a part with an age_factor or over "
    "256 states."
)


def plan_by(model: Model, method: str, settings: Settings) -> Plan:
    return plan_best(model, settings) if method == "best" else make_plan(model, method, settings)


def plan_best(model: Model, settings: Settings) -> Plan:
    """The baselines are kept as rivals, to be measured again beside the winner."""
    check_fits(model, "refined")
    tried = Candidates(model, settings)
    tried.run()
    plans = tried.plans
    bounds = {name: _lower_bound(model, plan) for name, plan in plans.items()}
    least = max((bound for bound in bounds.values() if bound is not None), default=None)
    bound_notes = next(plans[name].bound_notes for name, bound in bounds.items() if bound == least)
    winner = _winner(plans, tried.costs, least)
    cost = tried.whole_cost(winner)
    if settings.bounds and (least is None or least < (1 - _TIGHT) * cost):
        relaxed = tried.relaxed_bound()
        if least is None or relaxed > least:
            least, bound_notes = (
                relaxed,
                (_LOOSE_BOUND if relaxed else _NO_BOUND,) * (relaxed < (1 - _LOOSE) * cost),
            )
    hurry = () if _is_proven(plans[winner], least) else tried.time_notes(winner)
    return replace(
        plans[winner],
        lower_bound=least,
        chosen=winner,
        trials={name: tried.costs[name] for name in plans},
        rivals={name: plans[name].policy for name in BASELINES if name in plans},
        notes=tuple(dict.fromkeys((*plans[winner].notes, *tried.notes, *hurry))),
        bound_notes=bound_notes,
    )


def _lower_bound(model: Model, plan: Plan) -> float | None:
    """An optimum is a bound too, unless it is that of wear stages that stand in for ages."""
    if plan.value is None or any(map(depends_on_age, model.components)):
        return plan.lower_bound
    return plan.value - (plan.error_bound or 0)


def _is_proven(plan: Plan, least: float | None) -> bool:
    return bool(
        plan.value is not None and least is not None and least >= (1 - _PROVEN) * plan.value
    )


def _winner(plans: dict[str, Plan], costs: dict[str, Cost], least: float | None) -> str:
    if "exact" in plans and _is_proven(plans["exact"], least):
        return "exact"
    # A tie, which is common where little is worth doing, goes to a method that has guarantees.
    winner = min(
        plans,
        key=lambda name: (
            costs[name].mean,
            plans[name].upper_bound is None and plans[name].value is None,
        ),
    )
    is_worked_out = "refined" in plans and isinstance(plans["refined"].policy, ByPart | Priced)
    if is_worked_out and winner in BASELINES:  # Then only a clearly cheaper rule has beaten it.
        ours, theirs = costs["refined"], costs[winner]
        if ours.mean - theirs.mean <= 3 * hypot(ours.stderr, theirs.stderr):
            return "refined"
    return winner
