"""Plan for each part alone, where all are replaced on failure and none affects another."""

from collections.abc import Mapping, Sequence

import numpy as np

from aggdis.dbn.chain import REPLACE
from aggdis.dbn.network import Network
from aggdis.model.component import Component
from aggdis.model.features import OTHER_WORK, first_use
from aggdis.model.model import Model, allowed_actions, finite_horizon, signal_inputs
from aggdis.planning.plan import Plan
from aggdis.planning.policies.by_part import ByPart
from aggdis.planning.subsystems.belief_grid import GridValues
from aggdis.planning.subsystems.parts import part_subsystem, shares_nothing
from aggdis.planning.subsystems.renewal_pass import (
    MAX_AGES,
    PartPlan,
    lone_failure_costs,
    part_problems,
    solve_part,
)
from aggdis.planning.subsystems.solving import solve_subsystem
from aggdis.planning.subsystems.stages import StagePlan, plan_stages
from aggdis.planning.subsystems.stopping import StageValues
from aggdis.planning.subsystems.values import Prices
from aggdis_solvers.arrays import Floats

NO_LIMIT = 2.0  # No probability reaches it.
# Far finer than the grid. It lets the limits of the oldest ages come out equal, and be left off.
_DECIMALS = 6


def is_separable(model: Model) -> bool:
    """Whether the parts' own plans make the best one, and a `ByPart` policy can hold them.

    So the parts share nothing, not even a set-up or a crew, and the horizon has no end. Each is
    replaced on failure, and has no other work.
    """
    if finite_horizon(model) is not None or model.setup_cost:
        return False
    if allowed_actions(model) < len(model.components):
        return False
    if first_use(model, (*OTHER_WORK, "state_cost", "transition_by_age")):
        return False
    has_further_costs = any(gate.failure_cost for gate in model.gates) or any(
        any(signal.cost or ()) for signal in model.signals
    )
    sensed = {signal_inputs(model, signal) for signal in model.signals if signal.mean}
    if has_further_costs or not sensed <= {(part.name,) for part in model.components}:
        return False
    have_rules = all(_has_a_rule(part, (part.name,) in sensed) for part in model.components)
    return have_rules and shares_nothing(model)


def plan_by_part(model: Model) -> Plan:
    """The policy that follows each part's own best plan. Each job pays all of a `setup_cost`."""
    network, prices = Network(model), Prices(setup=model.setup_cost)
    limits, gains = [], {}
    notes: list[str] = []
    for part in range(len(model.components)):
        values = solve_subsystem(part_subsystem(network, part), prices)
        notes += values.notes
        if isinstance(values, StageValues):
            limits.append(np.array([NO_LIMIT]))
            gains[part] = values.gains - values.tie
        else:
            assert isinstance(values, GridValues)
            limits.append(_limits(values))
    return Plan(policy=ByPart(model, limits, gains), notes=tuple(notes))


def _has_a_rule(part: Component, is_sensed: bool) -> bool:
    """Whether its plan is a limit on its probability of a defect, or gains by its wear stages."""
    if not part.on_failure or part.inspection or part.repair:
        return False
    return is_sensed if part.transition else not part.failed


def _limits(values: GridValues) -> Floats:
    """[age]: the least probability of a defect at which replacing pays. The last holds on."""
    grid = values.grid
    saving = values.table[:, 0] - values.table[:, REPLACE] - values.tie
    ages, first = np.arange(len(saving)), (saving > 0).argmax(axis=1)
    below, above = saving[ages, np.maximum(first - 1, 0)], saving[ages, first]
    share = np.divide(above, above - below, out=np.zeros_like(above), where=first > 0)
    crossing = grid[first] - share * (grid[first] - grid[first - 1])
    limits = np.where(above > 0, crossing, NO_LIMIT).round(_DECIMALS)
    last_change = np.flatnonzero(np.diff(limits)).max(initial=-1)
    return limits[: last_change + 2]


# Until advice has moved to solve_subsystem.
Stages = Mapping[int, Floats]  # By the index of a part with wear stages, beliefs [state, case].
_UNFINISHED = 5.0  # With less hazard than this by the last age, many a part outlives the plan.


def can_plan_by_part(model: Model) -> bool:
    """Whether each part's state is its own, and its loss too.

    That state is its age and its probability of a defect, or the wear stages that a number shows.
    Behind a redundant gate, what a failure costs depends on the others.
    """
    is_series = not any(
        g.table or g.effect or (g.needs or len(g.inputs)) < len(g.inputs) for g in model.gates
    )
    is_priced = any(any(signal.cost or ()) for signal in model.signals)
    adds_up = not is_priced and (is_series or not model.downtime_cost)
    is_plain = not first_use(model, (*OTHER_WORK, "state_cost", "transition_by_age"))
    is_plain &= not any(gate.failure_cost for gate in model.gates)
    sensed = {signal_inputs(model, signal) for signal in model.signals if signal.mean}
    is_plain &= sensed <= {(part.name,) for part in model.components}
    stand_alone = is_plain and all(_stands_alone(c, (c.name,) in sensed) for c in model.components)
    return finite_horizon(model) is None and adds_up and stand_alone


def _stands_alone(part: Component, is_sensed: bool) -> bool:
    further = part.when or part.inspection or part.repair
    has_a_plan = is_sensed if part.transition else not part.failed
    return bool(part.on_failure) and has_a_plan and not further


def part_plans(
    model: Model, every: int = 1, read: Mapping[int, float] | None = None
) -> tuple[list[PartPlan | StagePlan], list[str]]:
    """Each part's plan, and notes. By its index, a signal is `read` in a share of the periods."""
    network = Network(model)
    problems, losses = iter(part_problems(network)), lone_failure_costs(network)
    plans = [
        plan_stages(network, index, losses[index], every, read or {})
        if part.transition
        else solve_part(next(problems), every)
        for index, part in enumerate(model.components)
    ]
    notes = [
        f"{part.name!r} can outlive the {MAX_AGES:,} periods that are planned for, after which it "
        "is taken to run to failure. A longer period would mend that."
        for part, plan in zip(model.components, plans, strict=True)
        if isinstance(plan, PartPlan)
        and len(plan.problem.onset) >= MAX_AGES
        and 0 < plan.problem.onset.sum() < _UNFINISHED
    ]
    return plans, notes


def savings(
    plans: Sequence[PartPlan | StagePlan], ages: Floats, defects: Floats, stages: Stages
) -> Floats:
    """[component, case]: of replacing now, over waiting for the next chance to."""
    return np.array(
        [
            plan.saving(ages[at], defects[at])
            if isinstance(plan, PartPlan)
            else plan.saving(stages[at])
            for at, plan in enumerate(plans)
        ]
    )


def rules_of(plans: Sequence[PartPlan | StagePlan]) -> tuple[list[Floats], dict[int, Floats]]:
    """The limits and the gains of `ByPart`."""
    limits = [p.limits() if isinstance(p, PartPlan) else np.array([NO_LIMIT]) for p in plans]
    return limits, {at: p.gains for at, p in enumerate(plans) if isinstance(p, StagePlan)}
