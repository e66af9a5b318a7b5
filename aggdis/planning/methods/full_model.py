"""Plan on the merged model itself, with nothing aggregated."""

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from aggdis.dbn.equipment import Equipment
from aggdis.dbn.network import Network
from aggdis.inference.spaces.joint import JointSpace
from aggdis.model.model import allowed_actions, finite_horizon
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
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Ints
from aggdis_solvers.point_based.seen import qmdp_bound
from aggdis_solvers.point_based.solver import solve_point_based
from aggdis_solvers.pomdp import each_period

_MAX_ACTIONS, _MAX_ENDLESS_ACTIONS, _MAX_TABLE = 128, 256, 2**24
# Every action's observations, times the states: always allowed, over a horizon, and at most.
_FEW_BRANCH_STATES, _BRANCH_STATE_PERIODS, _MAX_BRANCH_STATES = 2**15, 100 * 2**15, 2**20
_LARGER_JOBS, _SCOUT_WORK, _SCOUT_RUNS = 16, 1.5, 200
_ROUGH_POINTS, _ROUGH_SWEEPS = 64, 4
_LOOSE = 0.1
_LOOSE_BOUND = (
    "The bounds had not closed when the search ended, so the saving that they leave room for may "
    "not exist. A longer time limit narrows them."
)
_BINNED_BOUND = "With numeric signals the lower bound is loose: it is for a planner who sees all."
_SOME_JOBS = (
    "Of the ways to work on more than {most} of the components in a period, only the most "
    "promising are tried, so the lower bound is loose. Try 'best' too."
)


def plan_point_based(space: JointSpace, settings: Settings) -> Plan:
    model, most = space.model, _affordable_actions(space)
    actions = work_options(space.network, most)
    complete = most == allowed_actions(model)
    budget = settings.budget.share()
    if not complete:
        actions = np.vstack([actions, _larger_jobs(space, most, settings)])
    staged = bool(space.surrogate.notes)
    # The solver's own lower bound holds only for the actions and observations that it was given.
    is_whole = complete and not space.edges
    if_all_is_seen = None if is_whole or staged else bound_if_seen(space)
    solved = solve_point_based(
        *for_solver(space, partial(flatten, space, actions)),
        time_limit=budget.share_of_rest(1, floor=0.5).seconds if budget.is_timed else None,
        tighten=settings.bounds and is_whole and not staged,
        seed=random_stream(settings.seed, "beliefs"),
        progress=settings.budget.progress,
    )
    notes = () if complete else (_SOME_JOBS.format(most=most),)
    plan = Plan(
        policy=BeliefPolicy(space, actions, solved.policy), notes=notes + stopping_notes(solved)
    )
    if staged:  # Bounds on the surrogate would promise nothing about the model.
        return plan
    lower = solved.lower_bound if if_all_is_seen is None else if_all_is_seen
    is_loose = is_whole and settings.bounds and lower < (1 - _LOOSE) * solved.upper_bound
    return replace(
        plan,
        upper_bound=solved.upper_bound,
        lower_bound=lower,
        bound_notes=(_LOOSE_BOUND,) * is_loose + (_BINNED_BOUND,) * bool(space.edges),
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
    actions = all_work(space)
    solved = exact_within(settings.budget, *for_solver(space, partial(flatten, space, actions)))
    policy = BeliefPolicy(space, actions, solved.policy)
    if not space.edges:
        return Plan(policy=policy, value=solved.value, error_bound=solved.error_bound)
    if space.surrogate.notes:
        return Plan(policy=policy)
    # The optimum for bins is no optimum for the readings themselves.
    slack = 0 if solved.policy.horizon else solved.error_bound / (1 - space.model.discount)
    bounds = solved.value + slack, bound_if_seen(space)
    return Plan(
        policy=policy, upper_bound=bounds[0], lower_bound=bounds[1], bound_notes=(_BINNED_BOUND,)
    )


def _affordable_actions(space: JointSpace) -> int:
    """How many parts a period may work on. An infinite horizon has only one period to plan."""
    horizon = finite_horizon(space.model)
    most_actions = _MAX_ACTIONS if horizon else _MAX_ENDLESS_ACTIONS
    room = min(max(_BRANCH_STATE_PERIODS // (horizon or 1), _FEW_BRANCH_STATES), _MAX_BRANCH_STATES)
    actions = action_counts(space.model)
    branches = action_counts(space.model, results=True)

    def fits(most: int) -> bool:
        if actions[most] > most_actions or branches[most] * space.emission.size > room:
            return False
        observations = observation_count(space, work_options(space.network, most))
        return actions[most] * len(space.start) * observations <= _MAX_TABLE

    most = allowed_actions(space.model)
    while most > 1 and not fits(most):
        most -= 1
    return most


def _larger_jobs(space: JointSpace, most: int, settings: Settings) -> Ints:
    """The sets of over `most` parts that a quick refined policy works on most, and all parts."""
    model, count = space.model, len(space.model.components)
    quick = replace(settings, budget=settings.budget.share(0.25))
    scout = plan_refined(model, quick, _SCOUT_WORK).policy
    rng = np.random.default_rng(random_stream(settings.seed, "jobs"))
    seen: Counter[tuple[int, ...]] = Counter()
    periods = range(1, affordable_periods(model, quick.budget.seconds) + 1)
    for _, work, _ in run_periods(scout, Equipment(Network(model), _SCOUT_RUNS, rng), periods):
        done = space.network.without_inspections(work)
        seen.update(map(tuple, done[np.count_nonzero(done, axis=1) > most].tolist()))
    jobs = {job for job, _ in seen.most_common(_LARGER_JOBS)}
    if allowed_actions(model) == count and space.network.replaceable.sum() > most:
        jobs.add(tuple(space.network.replaceable.tolist()))
    return np.array(sorted(jobs), dtype=np.intp).reshape(-1, count)


def bound_if_seen(space: JointSpace) -> float:
    """Seeing the state beats any inspection, and any reading."""
    actions = work_options(space.network, allowed_actions(space.model), inspections=False)
    pomdps, horizon = for_solver(space, partial(flatten, space, actions))
    return qmdp_bound(each_period(pomdps, horizon), horizon is None)
