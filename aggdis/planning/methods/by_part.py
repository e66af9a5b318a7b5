"""Plan for each part alone, where all are replaced on failure and none affects another."""

from aggdis.dbn.network import Network
from aggdis.model.component import Component
from aggdis.model.features import NUMERIC, OTHER_WORK, first_use
from aggdis.model.model import Model, allowed_actions, finite_horizon
from aggdis.planning.methods.part_problem import MAX_AGES, PartPlan, part_problems, solve_part
from aggdis.planning.plan import Plan
from aggdis.planning.policies.by_part import ByPart

_UNFINISHED = 5.0  # With less hazard than this by the last age, many a part outlives the plan.


def can_plan_by_part(model: Model) -> bool:
    """Whether each part's state is its age and its probability of a defect, and its loss its own.

    Behind a redundant gate, what a failure costs depends on the others.
    """
    is_series = not any(
        g.table or g.effect or (g.needs or len(g.inputs)) < len(g.inputs) for g in model.gates
    )
    is_priced = any(any(signal.cost or ()) for signal in model.signals)
    adds_up = not is_priced and (is_series or not model.downtime_cost)
    is_plain = not first_use(model, (*OTHER_WORK, "state_cost", "transition_by_age", NUMERIC))
    is_plain &= not any(gate.failure_cost for gate in model.gates)
    stand_alone = is_plain and all(map(_stands_alone, model.components))
    return finite_horizon(model) is None and adds_up and stand_alone


def is_separable(model: Model) -> bool:
    """Whether the parts also share no set-up and no crew, so that their own plans make the best."""
    competes = allowed_actions(model) < len(model.components)
    return can_plan_by_part(model) and not (model.setup_cost or competes)


def _stands_alone(part: Component) -> bool:
    further = part.when or part.inspection or part.repair or part.transition or part.failed
    return bool(part.on_failure) and not further


def part_plans(model: Model, every: int = 1) -> tuple[list[PartPlan], list[str]]:
    """Each part's plan, and notes on any whose life is too long for it."""
    plans = [solve_part(problem, every) for problem in part_problems(Network(model))]
    notes = [
        f"{part.name!r} can outlive the {MAX_AGES:,} periods that are planned for, after which it "
        "is taken to run to failure. A longer period would mend that."
        for part, plan in zip(model.components, plans, strict=True)
        if len(plan.problem.onset) >= MAX_AGES and 0 < plan.problem.onset.sum() < _UNFINISHED
    ]
    return plans, notes


def plan_by_part(model: Model) -> Plan:
    plans, notes = part_plans(model)
    return Plan(policy=ByPart(model, [plan.limits() for plan in plans]), notes=tuple(notes))
