"""A priced policy of format 1, whose file holds its prices and its beliefs but not its values.

They are worked out again here: each subsystem's by point-based backups at the stored beliefs, and
any joint ones by dynamic programming over the stored grids.
"""

from collections.abc import Mapping, Sequence
from math import prod
from typing import Any

import numpy as np
from pydantic import StrictFloat, StrictStr

from aggdis.model.model import Model, allowed_actions, finite_horizon
from aggdis.model.values import Count, Positive, Price
from aggdis.planning.policies.constants import Constants, from_store
from aggdis.planning.policies.format_1.periods import planned_periods
from aggdis.planning.policies.format_1.subsystems import Cut, Problem
from aggdis.planning.policies.policy_file import StoredPolicy
from aggdis.planning.policies.priced_contents import Adjustments, Contents, SubsystemPlan
from aggdis.planning.policies.stored_vectors import read_array, read_edges
from aggdis.planning.prices.blocks import PeriodBlocks
from aggdis.planning.prices.grids import Dynamics, Grid
from aggdis.planning.prices.joint_action import Actions
from aggdis.planning.prices.layout import Layout
from aggdis.planning.prices.look_ahead import JointPlan, LookAhead, costs_by_state
from aggdis.planning.prices.vectors import AlphaVectors
from aggdis.support.errors import InputError, located
from aggdis.support.validation import Record
from aggdis_solvers.arrays import Floats

_LONGEST_VARYING = 200  # Up to this horizon, prices change with time,
_MOST_BLOCKS = 30  # in up to so many blocks of periods.
# No plan had more than so many
_MOST_STEPS = 20_000  # backups,
_MOST_NUMBERS = 2**26  # numbers in its vectors,
_MOST_JOINED = 3  # subsystems in a joint plan,
_MOST_JOINT_STATES = 2**16  # states of those together,
_MOST_GRID_POINTS = 128  # grid points for each,
_MOST_CHOICES = 2**27  # and combinations of those with actions in all periods,
_FEW_PERIODS = 30  # counted as at least so many.


class _StoredPrices(Record):
    members: tuple[int, ...]
    points: StrictStr
    held: StrictStr
    entered: StrictStr
    usual: StrictStr


class _StoredGrid(Record):
    clocks: StrictStr
    beliefs: StrictStr


class _Stored(StoredPolicy):
    crew: tuple[Price, ...]
    sharing: Price
    scales: tuple[Positive, ...]
    steps: Count
    stride: Count
    level: Positive
    response: Price
    hurdle: Price
    coordination: Price
    tariffs: tuple[_StoredPrices, ...]
    nodes: tuple[_StoredGrid, ...] | None = None
    bins: dict[StrictStr, tuple[StrictFloat, ...]] | None = None


def read_priced_format_1(keys: Mapping[str, Any]) -> Contents:
    """All that a file with these keys acts on. Raises InputError if it is damaged or too large."""
    stored = _Stored(**keys)
    model, blocks = stored.model, _blocks(stored.model)
    cut = Cut(model, read_edges(stored.bins, model), blocks.periods)
    actions = [Actions(problem.parts, problem.work) for problem in cut.problems]
    layout = Layout(model, together=cut.together, actions=actions, blocks=blocks)
    members = sorted(member for prices in stored.tariffs for member in prices.members)
    is_sound = members == list(range(len(actions))) and len(stored.crew) == blocks.count
    if not (is_sound and stored.scales and (np.diff(stored.scales) > 0).all()):
        raise InputError("its tariffs, crew or scales are missing or damaged")
    with located("tariffs"):
        points = [_read_points(prices, cut.problems) for prices in stored.tariffs]
    pairs = list(zip(stored.tariffs, points, strict=True))
    stage = sum(own.size * len(actions[prices.members[0]].work) for prices, own in pairs)
    numbers = stage * len(stored.scales) * (stored.steps // stored.stride + 1)
    if stored.steps > _MOST_STEPS or numbers > _MOST_NUMBERS:
        raise InputError("too large: it asks for more steps or vectors than any plan has")
    with located("tariffs"):
        plans = [
            _plan(stored, prices, layout, problem=cut.problems[prices.members[0]], points=own)
            for prices, own in pairs
        ]
    adjustments = Adjustments(
        level=stored.level,
        response=stored.response,
        setup_weight=stored.hurdle,
        coordination=stored.coordination,
    )
    constants, joint = from_store({}, model), None
    if stored.nodes is not None:
        with located("nodes"):
            grids = _read_grids(stored.nodes, cut.problems, blocks)
        joint = _joint_plan(layout, cut.problems, grids, constants)
    return Contents(layout, plans, adjustments, constants, joint)


def _blocks(model: Model) -> PeriodBlocks:
    periods = planned_periods(model)
    varies = finite_horizon(model) is not None and periods <= _LONGEST_VARYING
    return PeriodBlocks(periods, min(periods, _MOST_BLOCKS) if varies else 1)


def _read_points(prices: _StoredPrices, problems: Sequence[Problem]) -> Floats:
    """[age, point, state]."""
    shapes = {problems[member].cost.shape for member in prices.members}
    costs = [problems[member].cost for member in prices.members]
    if len(shapes) != 1 or not np.allclose(costs, costs[0]):
        raise InputError("the members of each must be alike")
    [(ages, _, states)] = shapes
    return read_array(prices.points, (ages, -1, states))


def _plan(
    stored: _Stored, prices: _StoredPrices, layout: Layout, *, problem: Problem, points: Floats
) -> SubsystemPlan:
    blocks, states = layout.blocks, points.shape[2]
    held = read_array(prices.held, (blocks.count, states))
    entered = read_array(prices.entered, (blocks.count, states))
    job_prices = _job_prices(stored, layout, prices.members[0])
    scales = np.array(stored.scales)[:, None, None, None]
    backups = _Backups(problem, points, layout.model.discount, len(scales))
    stages, last_block = [], None
    for left in range(1, stored.steps + 1):
        block = blocks.at(blocks.periods - left + 1)
        if block != last_block:
            rise = np.maximum(entered[block] - entered[block, :, None], 0)
            shared = np.einsum("casn,sn->cas", problem.transition, held[block] + rise)
            costs = problem.cost + job_prices[block, :, None] + scales * shared
            last_block = block
        stage = backups.next_stage(costs)
        if (left - 1) % stored.stride == 0 or left == stored.steps:
            stages.append(stage)
    return SubsystemPlan(
        members=prices.members,
        vectors=AlphaVectors(stages, stored.stride, stored.scales),
        job_prices=job_prices,
        state_prices=held,
        usual_importance=np.abs(read_array(prices.usual, (blocks.count,))),
        transition=problem.transition,
    )


def _job_prices(stored: _Stored, layout: Layout, member: int) -> Floats:
    """[block, action]: for its places in the crew, and its shares of set-ups."""
    model, actions, space = layout.model, layout.actions[member], layout.filter.space
    setups = [(model.setup_cost, list(range(len(model.components)))), *space.network.setups]
    costs = np.array([cost for cost, _ in setups])
    sharers = [min(len(set(space.group_of[parts])), allowed_actions(model)) for _, parts in setups]
    shares = costs / np.array(sharers, dtype=float) ** stored.sharing
    return shares @ actions.setups(model) + np.outer(stored.crew, actions.jobs)


class _Backups:
    """Point-based backups at `points` [age, point, state], from the last period backwards."""

    def __init__(self, problem: Problem, points: Floats, discount: float, scales: int) -> None:
        self._problem = problem
        self._points = points
        predicted = points[:, None] @ problem.transition
        self._successors = predicted[:, problem.action_of] * problem.likelihood[:, None]
        self._first_branches = np.searchsorted(problem.action_of, np.arange(len(problem.work)))
        self._backwards = discount * problem.transition.swapaxes(-1, -2)
        self._vectors = np.zeros((scales, *points.shape))  # The best at each point.

    def next_stage(self, costs: Floats) -> Floats:
        """[scale, age, action, point, state], from `costs` [scale, age, action, state]."""
        later = self._vectors[:, self._problem.next_age]  # [scale, age, branch, point, state]
        lowest = (self._successors @ later.swapaxes(-1, -2)).argmin(axis=-1)
        scale, age, branch, _ = np.indices(lowest.shape, sparse=True)
        future = later[scale, age, branch, lowest] * self._problem.likelihood[:, None]
        expected = np.add.reduceat(future, self._first_branches, axis=2)
        stage: Floats = expected @ self._backwards + costs[..., None, :]
        best = np.einsum("lcapn,cpn->lcpa", stage, self._points).argmin(axis=-1)
        scale, age, point = np.indices(best.shape, sparse=True)
        self._vectors = stage[scale, age, best, point]
        return stage


def _read_grids(
    stored: Sequence[_StoredGrid], problems: Sequence[Problem], blocks: PeriodBlocks
) -> list[Grid]:
    is_few = 1 < len(problems) <= _MOST_JOINED and len(stored) == len(problems)
    states = prod(problem.cost.shape[2] for problem in problems)
    if not (is_few and states <= _MOST_JOINT_STATES and blocks.count > 1):
        raise InputError("they do not fit the model's subsystems")
    choices = _MOST_CHOICES / max(blocks.periods, _FEW_PERIODS)
    combinations = choices / prod(len(problem.work) for problem in problems)
    most = min(int(combinations ** (1 / len(problems))), _MOST_GRID_POINTS)
    grids = []
    for problem, own in zip(problems, stored, strict=True):
        ages = read_array(own.clocks, (blocks.periods, -1))
        beliefs = read_array(own.beliefs, (*ages.shape, problem.cost.shape[2]))
        if ages.shape[1] > most:
            raise InputError("too large: there are more than any plan has")
        is_belief = (beliefs >= 0).all() and np.allclose(beliefs.sum(axis=2), 1)
        if not (is_belief and np.isin(ages, range(len(problem.cost))).all()):
            raise InputError("their clocks or beliefs are damaged")
        grids.append(Grid(ages.astype(np.intp), beliefs))
    return grids


def _joint_plan(
    layout: Layout, problems: Sequence[Problem], grids: list[Grid], constants: Constants
) -> JointPlan:
    shared = costs_by_state(layout)
    dynamics = []
    for axis, problem in enumerate(problems):
        by_state = np.moveaxis(shared.of_states + shared.of_failures, axis, 0)
        added = (by_state - by_state[0]).reshape(len(by_state), -1).max(axis=1)
        own = Dynamics(
            transition=problem.transition,
            first_step=problem.transition,
            cost=problem.cost,
            action_of=problem.action_of,
            likelihood=problem.likelihood,
            next_age=problem.next_age,
            harm=added + problem.cost[:, 0].mean(axis=0),
        )
        dynamics.append(own)
    look_ahead = LookAhead(layout, dynamics, grids, constants)
    values = np.zeros((layout.blocks.periods, *(grid.ages.shape[1] for grid in grids)))
    for period in range(layout.blocks.periods, 1, -1):
        factors = [
            look_ahead.factors(member, period, grid.ages[period - 2], grid.beliefs[period - 2])
            for member, grid in enumerate(grids)
        ]
        # Each subsystem has two axes here: its action, and its grid point.
        totals = np.expand_dims(look_ahead.work_costs, tuple(range(1, 2 * len(grids), 2)))
        for table, *of_term in zip(look_ahead.tables(values[period - 1]), *factors, strict=True):
            for factor in of_term:
                table = np.tensordot(table, factor.swapaxes(0, 1), (0, 2))
            totals = np.add(table, totals, out=table)
        for action_axis in range(len(grids)):
            totals = totals.min(axis=action_axis)
        values[period - 2] = totals
    return JointPlan(look_ahead, values)
