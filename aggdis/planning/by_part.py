"""Plan for each part alone, where all are replaced on failure and none affects another."""

from aggdis.model.component import Component
from aggdis.model.model import Model, allowed_actions, finite_horizon
from aggdis.model.network import Network
from aggdis.planning.part_problem import MAX_AGES, PartPlan, part_problems, solve_part
from aggdis.planning.plan import Plan
from aggdis.policies.by_part import ByPart

_UNFINISHED = 5.0  # With less hazard than this by the last age, many a part outlives the plan.


def can_plan_by_part(model: Model) -> bool:
    """Whether each part's state is just its age and its probability of a defect."""
    return finite_horizon(model) is None and all(map(_stands_alone, model.components))


def is_separable(model: Model) -> bool:
    """Whether the parts also share no set-up, crew or priced signal, so that their costs add up."""
    shares = model.setup_cost or any(any(signal.cost or ()) for signal in model.signals)
    competes = allowed_actions(model) < len(model.components)
    noisy = model.downtime_cost and any(gate.table or gate.effect for gate in model.gates)
    return can_plan_by_part(model) and not (shares or competes or noisy)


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
