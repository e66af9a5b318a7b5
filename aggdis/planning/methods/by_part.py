"""Plan for each part alone, where all are replaced on failure and none affects another."""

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
from aggdis.planning.subsystems.solving import solve_subsystem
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
