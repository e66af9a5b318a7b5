"""Plan on the merged model itself, with nothing aggregated."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from aggdis.dbn.equipment import Equipment
from aggdis.dbn.network import Network
from aggdis.inference.spaces.joint import JointSpace
from aggdis.model.model import Model, allowed_actions, finite_horizon
from aggdis.planning.aggregation.merging import (
    action_counts,
    all_work,
    flatten,
    for_solver,
    observation_count,
    work_options,
)
from aggdis.planning.effort import affordable_periods
from aggdis.planning.methods.refinement import plan_refined
from aggdis.planning.plan import Plan, Settings, exact_within, stopping_notes
from aggdis.planning.policies.belief import BeliefPolicy
from aggdis.planning.simulation.simulator import run_periods
from aggdis.support.notes import note
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Ints
from aggdis_solvers.point_based.seen import qmdp_bound
from aggdis_solvers.point_based.solver import solve_point_based
from aggdis_solvers.pomdp import each_period

# What the point-based solver gets through in a few seconds.
_MAX_ACTIONS = 128
_MAX_ENDLESS_ACTIONS = 256  # An infinite horizon has only one period to plan.
_MAX_TABLE = 2**24  # Actions, times states, times observations: 128 MB.
# A branch is an action with one of its observations. Branches times states:
_FEW_BRANCH_STATES = 2**15  # are always allowed up to here,
_BRANCH_STATE_PERIODS = 100 * 2**15  # may be more over a horizon of under 100 periods,
_MAX_BRANCH_STATES = 2**20  # and never more than this.

# Where not all actions fit, a quick refined policy suggests some that work on many parts.
_SUGGESTED_ACTIONS = 16  # Few beside those that fit.
_SUGGESTING_SECONDS = 1.5  # Of an ordinary core, for planning that policy,
_SUGGESTING_SHARE = 0.25  # or at most this share of a time limit.
_SUGGESTING_RUNS = 200  # Enough to see each common action often.
_LEAST_SOLVER_SHARE = 0.5  # Of a time limit, however long that took.

_ROUGH_POINTS = 64  # A quarter of the usual ones, which takes a sixteenth of the time.
_ROUGH_SWEEPS = 4  # One more than the solver needs to find the right region.
_LOOSE_GAP = 0.1  # A larger gap between the bounds could mislead, and gets a note.


def plan_point_based(space: JointSpace, settings: Settings) -> Plan:
    """Point-based value iteration, with bounds unless wear stages stand in for ages."""
    budget = settings.budget.share()
    most_parts = _affordable_parts(space)
    actions = work_options(space.network, most_parts)
    has_all_actions = most_parts == allowed_actions(space.model)
    notes = []
    if not has_all_actions:
        actions = np.vstack([actions, _larger_actions(space, most_parts, settings)])
        notes.append(note("methods.only_some_actions", most_parts=most_parts))
    is_staged = bool(space.surrogate.notes)
    # The solver's own lower bound holds only for the actions and observations that it was given.
    is_whole = has_all_actions and not space.edges
    if_all_is_seen = None if is_whole or is_staged else bound_if_seen(space)
    for_solving = budget.share_of_rest(1, floor=_LEAST_SOLVER_SHARE)
    solved = solve_point_based(
        *for_solver(space, partial(flatten, space, actions)),
        time_limit=for_solving.left if budget.is_timed else None,
        tighten=settings.bounds and is_whole and not is_staged,
        seed=random_stream(settings.seed, "beliefs"),
        progress=budget.progress,
    )
    policy = BeliefPolicy(space, actions, solved.policy)
    plan = Plan(policy=policy, notes=(*notes, *stopping_notes(solved)))
    if is_staged:  # Bounds on the surrogate would promise nothing about the model.
        return plan
    lower = solved.lower_bound if if_all_is_seen is None else if_all_is_seen
    bound_notes = []
    if is_whole and settings.bounds and lower < (1 - _LOOSE_GAP) * solved.upper_bound:
        bound_notes.append(note("methods.bounds_not_closed"))
    if space.edges:
        bound_notes.append(note("methods.bound_of_numeric_signals"))
    return replace(
        plan, upper_bound=solved.upper_bound, lower_bound=lower, bound_notes=tuple(bound_notes)
    )


def rough_point_based(space: JointSpace, settings: Settings) -> BeliefPolicy:
    """A few small sweeps with every action, and no lower bound."""
    actions = all_work(space)
    solved = solve_point_based(
        *for_solver(space, partial(flatten, space, actions)),
        points=_ROUGH_POINTS,
        sweeps=_ROUGH_SWEEPS,
        tighten=False,
        seed=random_stream(settings.seed, "beliefs"),
        progress=settings.budget.progress,
    )
    if solved.interrupted:
        raise KeyboardInterrupt
    return BeliefPolicy(space, actions, solved.policy)


def plan_exact(space: JointSpace, settings: Settings) -> Plan:
    """The optimal plan, with its `value`. Where numbers are cut into bins, it has bounds."""
    actions = all_work(space)
    solved = exact_within(settings.budget, *for_solver(space, partial(flatten, space, actions)))
    policy = BeliefPolicy(space, actions, solved.policy)
    if not space.edges:
        return Plan(policy=policy, value=solved.value, error_bound=solved.error_bound)
    if space.surrogate.notes:
        return Plan(policy=policy)
    # The optimum for bins is no optimum for the readings themselves.
    return Plan(
        policy=policy,
        upper_bound=guaranteed_cost(space.model, solved.value, solved.error_bound),
        lower_bound=bound_if_seen(space),
        bound_notes=(note("methods.bound_of_numeric_signals"),),
    )


def guaranteed_cost(model: Model, value: float, error_bound: float) -> float:
    """The most that the exact solver's policy can cost, from its `value` and `error_bound`.

    Over a horizon, the value is that policy's own cost. With none, the policy uses one period's
    vectors for ever, and may lose their error again in each period.
    """
    if finite_horizon(model):
        return value
    return value + error_bound / (1 - model.discount)


def bound_if_seen(space: JointSpace) -> float:
    """The optimal cost of a planner who sees the state, which beats any inspection or reading."""
    actions = work_options(space.network, allowed_actions(space.model), inspections=False)
    pomdps, horizon = for_solver(space, partial(flatten, space, actions))
    return qmdp_bound(each_period(pomdps, horizon), horizon is None)


def _affordable_parts(space: JointSpace) -> int:
    """The most parts such that the solver can try every way to work on so many in a period."""
    horizon = finite_horizon(space.model)
    most_actions = _MAX_ACTIONS if horizon else _MAX_ENDLESS_ACTIONS
    room = min(max(_BRANCH_STATE_PERIODS // (horizon or 1), _FEW_BRANCH_STATES), _MAX_BRANCH_STATES)
    actions = action_counts(space.model)
    branches = action_counts(space.model, results=True)

    def fits(parts: int) -> bool:
        if actions[parts] > most_actions or branches[parts] * space.emission.size > room:
            return False
        observations = observation_count(space, work_options(space.network, parts))
        return actions[parts] * len(space.start) * observations <= _MAX_TABLE

    parts = allowed_actions(space.model)
    while parts > 1 and not fits(parts):
        parts -= 1
    return parts


def _larger_actions(space: JointSpace, most_parts: int, settings: Settings) -> Ints:
    """[action, component]: some that work on over `most_parts`.

    They are those that a quick refined policy takes most often, and replacing every part.
    """
    model = space.model
    parts = len(model.components)
    quick = replace(settings, budget=settings.budget.share(_SUGGESTING_SHARE))
    policy = plan_refined(model, quick, most_work=_SUGGESTING_SECONDS).policy
    rng = np.random.default_rng(random_stream(settings.seed, "jobs"))
    equipment = Equipment(Network(model), _SUGGESTING_RUNS, rng)
    periods = range(1, affordable_periods(model, quick.budget.seconds) + 1)
    seen: Counter[tuple[int, ...]] = Counter()
    for _, work, _ in run_periods(policy, equipment, periods):
        done = space.network.without_inspections(work)
        is_larger = np.count_nonzero(done, axis=1) > most_parts
        seen.update(map(tuple, done[is_larger].tolist()))
    actions = {action for action, _ in seen.most_common(_SUGGESTED_ACTIONS)}
    if allowed_actions(model) == parts and space.network.replaceable.sum() > most_parts:
        actions.add(tuple(space.network.replaceable.tolist()))
    return np.array(sorted(actions), dtype=np.intp).reshape(-1, parts)
