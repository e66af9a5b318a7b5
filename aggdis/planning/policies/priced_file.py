"""The keys of a priced policy's file, in format 2. They hold all that it acts on.

Reading them solves nothing, and no limit or choice of a planner decides whether they are sound.
"""

from collections.abc import Mapping
from math import prod
from typing import Any

import numpy as np
from pydantic import StrictFloat, StrictInt, StrictStr

from aggdis.dbn.action import job_codes
from aggdis.dbn.horizon import MAX_HORIZON
from aggdis.model.model import Model, allowed_actions, finite_horizon
from aggdis.model.values import Count, Positive, Price
from aggdis.planning.policies.constants import Constants, from_store
from aggdis.planning.policies.policy_file import StoredPolicy
from aggdis.planning.policies.priced_contents import Adjustments, Contents, SubsystemPlan
from aggdis.planning.policies.stored_arrays import ArrayReader, ArrayWriter, StoredArray
from aggdis.planning.prices.blocks import PeriodBlocks
from aggdis.planning.prices.grids import Dynamics, Grid
from aggdis.planning.prices.joint_action import Actions
from aggdis.planning.prices.layout import Layout
from aggdis.planning.prices.look_ahead import JointPlan, LookAhead
from aggdis.planning.prices.vectors import AlphaVectors
from aggdis.support.errors import InputError, check_whole_number, located
from aggdis.support.validation import Record


class _StoredSubsystem(Record):
    parts: tuple[StrictInt, ...]
    work: tuple[tuple[StrictInt, ...], ...]


class _StoredPlan(Record):
    members: tuple[StrictInt, ...]
    vectors: StoredArray
    job_prices: StoredArray
    held: StoredArray
    usual: StoredArray
    transition: StoredArray | None = None


class _StoredGrid(Record):
    clocks: StoredArray
    beliefs: StoredArray
    transition: StoredArray
    first_step: StoredArray | None = None
    cost: StoredArray
    action_of: StoredArray
    likelihood: StoredArray
    next_clock: StoredArray
    harm: StoredArray


class _Stored(StoredPolicy):
    together: tuple[StrictInt, ...]
    subsystems: tuple[_StoredSubsystem, ...]
    periods: Count
    blocks: Count
    scales: tuple[Positive, ...]
    stride: Count
    level: Positive
    response: Price
    hurdle: Price
    coordination: Price
    constants: dict[StrictStr, StrictFloat]
    plans: tuple[_StoredPlan, ...]
    nodes: tuple[_StoredGrid, ...] | None = None
    joint_values: StoredArray | None = None


def priced_keys(contents: Contents) -> dict[str, object]:
    """What the file holds beside the model. Raises InputError if that is past the limit."""
    layout, adjustments, writer = contents.layout, contents.adjustments, ArrayWriter()
    is_coordinated = bool(adjustments.coordination)
    keys: dict[str, object] = {
        "together": layout.together,
        "subsystems": [{"parts": own.parts, "work": own.work.tolist()} for own in layout.actions],
        "periods": layout.blocks.periods,
        "blocks": layout.blocks.count,
        "scales": contents.plans[0].vectors.scales,
        "stride": contents.plans[0].vectors.stride,
        "level": adjustments.level,
        "response": adjustments.response,
        "hurdle": adjustments.setup_weight,
        "coordination": adjustments.coordination,
        "constants": dict(contents.constants),
        "plans": [_plan_keys(writer, plan, is_coordinated) for plan in contents.plans],
    }
    if contents.joint:
        look_ahead = contents.joint.look_ahead
        pairs = zip(look_ahead.dynamics, look_ahead.grids, strict=True)
        keys["nodes"] = [_grid_keys(writer, dynamics, grid) for dynamics, grid in pairs]
        keys["joint_values"] = writer.keys(contents.joint.values)
    return keys


def _plan_keys(writer: ArrayWriter, plan: SubsystemPlan, is_coordinated: bool) -> dict[str, object]:
    keys: dict[str, object] = {
        "members": plan.members,
        "vectors": writer.keys(plan.vectors.stages),
        "job_prices": writer.keys(plan.job_prices),
        "held": writer.keys(plan.state_prices),
        "usual": writer.keys(plan.usual_importance),
    }
    if is_coordinated and plan.transition is not None:
        keys["transition"] = writer.keys(plan.transition)
    return keys


def _grid_keys(writer: ArrayWriter, dynamics: Dynamics, grid: Grid) -> dict[str, object]:
    keys: dict[str, object] = {
        "clocks": writer.keys(grid.ages),
        "beliefs": writer.keys(grid.beliefs),
        "transition": writer.keys(dynamics.transition),
        "cost": writer.keys(dynamics.cost),
        "action_of": writer.keys(dynamics.action_of),
        "likelihood": writer.keys(dynamics.likelihood),
        "next_clock": writer.keys(dynamics.next_age),
        "harm": writer.keys(dynamics.harm),
    }
    if dynamics.first_step is not dynamics.transition:
        keys["first_step"] = writer.keys(dynamics.first_step)
    return keys


def read_priced(keys: Mapping[str, Any]) -> Contents:
    """The contents of a file with these keys. Raises InputError if it is damaged or too large."""
    stored, reader = _Stored(**keys), ArrayReader()
    constants = from_store(stored.constants, stored.model)
    layout = _read_layout(stored)
    if not stored.scales or (np.diff(stored.scales) <= 0).any():
        raise InputError("scales is damaged: it needs numbers in rising order")
    members = sorted(member for plan in stored.plans for member in plan.members)
    if members != list(range(len(layout.actions))) or not all(p.members for p in stored.plans):
        raise InputError("plans is damaged: each subsystem must be a member of one")
    plans = []
    for number, plan in enumerate(stored.plans, start=1):
        with located(f"plan number {number}"):
            plans.append(_read_plan(reader, plan, layout, stored))
    adjustments = Adjustments(
        level=stored.level,
        response=stored.response,
        setup_weight=stored.hurdle,
        coordination=stored.coordination,
    )
    joint = None
    if stored.nodes is not None or stored.joint_values is not None:
        with located("nodes"):
            joint = _read_joint_plan(reader, stored, layout, plans=plans, constants=constants)
    return Contents(layout, plans, adjustments, constants, joint)


def _read_layout(stored: _Stored) -> Layout:
    model = stored.model
    check_whole_number("periods", stored.periods, 1, MAX_HORIZON)
    check_whole_number("blocks", stored.blocks, 1, stored.periods)
    if finite_horizon(model) not in (None, stored.periods):
        raise InputError(f"it has {stored.periods} periods for a horizon of {model.horizon}")
    signals = set(stored.together) & set(range(len(model.signals)))
    if len(signals) != len(stored.together):
        raise InputError("together is damaged: it needs indices of the model's signals")
    parts = sorted(part for subsystem in stored.subsystems for part in subsystem.parts)
    if parts != list(range(len(model.components))):
        raise InputError("subsystems is damaged: each component must be in one")
    layout = Layout(
        model,
        together=stored.together,
        actions=[_read_actions(subsystem, model) for subsystem in stored.subsystems],
        blocks=PeriodBlocks(stored.periods, stored.blocks),
    )
    for own, group in zip(layout.actions, layout.groups, strict=True):
        if layout.filter.space.groups[group].components != own.parts:
            raise InputError("subsystems is damaged: their parts do not go together so")
    return layout


def _read_actions(stored: _StoredSubsystem, model: Model) -> Actions:
    allowed = [{0, *job_codes(model.components[part])} for part in stored.parts]

    def is_sound(jobs: tuple[int, ...]) -> bool:
        if len(jobs) != len(allowed) or np.count_nonzero(jobs) > allowed_actions(model):
            return False
        return all(job in codes for job, codes in zip(jobs, allowed, strict=True))

    starts_idle = bool(stored.work) and not any(stored.work[0])
    if not (stored.parts and starts_idle and all(map(is_sound, stored.work))):
        raise InputError("subsystems is damaged: it has work that the model does not allow")
    return Actions(list(stored.parts), np.array(stored.work, dtype=np.intp))


def _read_plan(
    reader: ArrayReader, plan: _StoredPlan, layout: Layout, stored: _Stored
) -> SubsystemPlan:
    sizes = {(len(layout.actions[at].work), len(layout.rows(at))) for at in plan.members}
    if len(sizes) > 1:
        raise InputError("members is damaged: they must be alike")
    [(actions, states)] = sizes
    blocks = layout.blocks.count
    shape = (None, len(stored.scales), None, actions, None, states)
    stages = reader.numbers("vectors", plan.vectors, shape)
    vectors = AlphaVectors(list(stages), stored.stride, stored.scales)
    transition = None
    if stored.coordination:
        if plan.transition is None:
            raise InputError("transition is missing, which coordination needs")
        moves = (vectors.age_count, actions, states, states)
        transition = reader.probabilities("transition", plan.transition, moves)
    return SubsystemPlan(
        members=plan.members,
        vectors=vectors,
        job_prices=reader.numbers("job_prices", plan.job_prices, (blocks, actions)),
        state_prices=reader.numbers("held", plan.held, (blocks, states)),
        usual_importance=np.abs(reader.numbers("usual", plan.usual, (blocks,))),
        transition=transition,
    )


def _read_joint_plan(
    reader: ArrayReader,
    stored: _Stored,
    layout: Layout,
    *,
    plans: list[SubsystemPlan],
    constants: Constants,
) -> JointPlan:
    if stored.joint_values is None or len(stored.nodes or ()) != len(layout.actions):
        raise InputError("it needs joint_values, and an entry for each subsystem")
    periods = layout.blocks.periods
    vectors_of = {member: plan.vectors for plan in plans for member in plan.members}
    dynamics, grids = [], []
    for member, own in enumerate(stored.nodes or ()):
        _, ages, actions, _, states = vectors_of[member].stages[0].shape
        dynamics.append(_read_dynamics(reader, own, ages=ages, actions=actions, states=states))
        grid_ages = reader.indices("clocks", own.clocks, (periods, None), below=ages)
        beliefs = reader.probabilities("beliefs", own.beliefs, (*grid_ages.shape, states))
        grids.append(Grid(grid_ages, beliefs))
        reader.count((periods, ages, states))  # Its prospects, which follow from those.
    # So do the shared costs of every joint state, and the cost of every joint action.
    reader.count((len(layout.filter.space.start), prod(len(own.harm) for own in dynamics)))
    reader.count([len(own.work) for own in layout.actions])
    shape = (periods, *(grid.ages.shape[1] for grid in grids))
    values = reader.numbers("joint_values", stored.joint_values, shape)
    return JointPlan(LookAhead(layout, dynamics, grids, constants), values)


def _read_dynamics(
    reader: ArrayReader, stored: _StoredGrid, *, ages: int, actions: int, states: int
) -> Dynamics:
    moves = (ages, actions, states, states)
    transition = reader.probabilities("transition", stored.transition, moves)
    first_step = transition
    if stored.first_step is not None:
        first_step = reader.probabilities("first_step", stored.first_step, moves)
    action_of = reader.indices("action_of", stored.action_of, (None,), below=actions)
    branches = len(action_of)
    likelihood = reader.numbers("likelihood", stored.likelihood, (branches, states))
    totals = np.zeros((actions, states))
    np.add.at(totals, action_of, likelihood)
    if (likelihood < 0).any() or not np.allclose(totals, 1):
        raise InputError("likelihood is damaged: each action's must add up to 1")
    return Dynamics(
        transition=transition,
        first_step=first_step,
        cost=reader.numbers("cost", stored.cost, (ages, actions, states)),
        action_of=action_of,
        likelihood=likelihood,
        next_age=reader.indices("next_clock", stored.next_clock, (ages, branches), below=ages),
        harm=reader.numbers("harm", stored.harm, (states,)),
    )
