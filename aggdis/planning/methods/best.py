"""The method `best`: try what fits the model, and keep the cheapest."""

from dataclasses import replace
from math import hypot
from time import monotonic

from aggdis.dbn.horizon import periods_that_count
from aggdis.inference.spaces.joint import state_count
from aggdis.model.component import ages_by_a_life_law, is_evident
from aggdis.model.features import NOT_AGGREGATED, NOT_SOLVED_JOINTLY, first_use
from aggdis.model.model import Model, is_long_run
from aggdis.planning.methods.by_part import is_separable
from aggdis.planning.methods.registry import BASELINES, METHODS, check_fits, make_plan
from aggdis.planning.plan import INTERRUPTED, OUT_OF_TIME, OutOfTimeError, Plan, Settings
from aggdis.planning.simulation.cost import Cost
from aggdis.planning.simulation.simulator import run_policy
from aggdis.planning.simulation.trials import affordable_periods
from aggdis.support.errors import InputError
from aggdis.support.seeds import random_stream

ALL_METHODS = (*METHODS, "best")
_SMALL, _TINY = 256, 4  # In joint states.
_TRIAL_WORK = 2 * 10**7  # For each contestant: runs, times periods, times the model's size.
_BASELINE_SHARE, _METHODS_SHARE = 0.04, 0.8  # Of the time left. The rest is for the trials.
_PROVEN = 1e-4  # So near the optimum, no trial could show a cheaper plan.
_PATIENCE = 5.0  # Seconds for which the long run's baselines are tried, however short the limit.


def plan_by(model: Model, method: str, settings: Settings) -> Plan:
    return plan_best(model, settings) if method == "best" else make_plan(model, method, settings)


def plan_best(model: Model, settings: Settings) -> Plan:
    """All meet the same luck in their trial runs. The baselines are kept, to be measured again."""
    check_fits(model, "refined")
    started, states = monotonic(), state_count(model)
    plans: dict[str, Plan] = {}
    costs: dict[str, Cost] = {}
    notes: tuple[str, ...] = ()
    cut_short: list[str] = []
    limit = settings.time_limit
    queue = _contestants(model, states, timed=limit is not None)
    periods = affordable_periods(model, None if limit is None else limit / (4 * len(queue)))
    size = periods * (min(states, _SMALL) // 8 + len(model.components))
    work = _TRIAL_WORK * (1 if limit is None else min(limit / 60, 1))
    runs = min(max(int(work) // size, 30), 1000 if is_long_run(model) else 4000)
    stream = random_stream(settings.seed, "trial")
    try:
        for index, method in enumerate(queue):
            left = (
                None if limit is None else max(limit - (monotonic() - started), 0.05 * limit, 0.01)
            )
            share = (
                _BASELINE_SHARE if method in BASELINES else _METHODS_SHARE / (len(queue) - index)
            )
            if (
                is_long_run(model)
                and plans
                and limit is not None
                and monotonic() - started > max(limit, _PATIENCE)
            ):
                notes += (f"Time ran out before these were tried: {', '.join(queue[index:])}.",)
                break
            share = _METHODS_SHARE * 0.75 if is_long_run(model) and not index else share
            try:
                plan = make_plan(model, method, replace(settings, time_limit=left and left * share))
            except OutOfTimeError:
                cut_short.append(method)
                continue
            except InputError as error:
                if method != "exact":  # Which is seldom small enough, and no loss.
                    notes += (f"The method {method!r} was left out: {error}.",)
                continue
            costs[method] = run_policy(
                plan.policy, runs, stream, settings.progress, periods=periods
            ).cost
            plans[method] = plan
            cut_short += [method] * (OUT_OF_TIME in plan.notes)
            if INTERRUPTED in plan.notes:
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        if not plans:
            raise
        notes += (INTERRUPTED,)
    bounds = {name: _lower_bound(model, plan) for name, plan in plans.items()}
    least = max((bound for bound in bounds.values() if bound is not None), default=None)
    winner = _winner(model, plans, costs, least)
    if not _is_proven(plans[winner], least):
        losers = [name for name in cut_short if name != winner]
        notes += _time_notes(model, losers, periods)
    tightest = next(name for name, bound in bounds.items() if bound == least)
    return replace(
        plans[winner],
        lower_bound=least,
        chosen=winner,
        trials={name: costs[name] for name in plans},
        rivals={name: plans[name].policy for name in BASELINES if name in plans},
        notes=tuple(dict.fromkeys((*plans[winner].notes, *notes))),
        bound_notes=plans[tightest].bound_notes,
    )


def _lower_bound(model: Model, plan: Plan) -> float | None:
    """An optimum is a bound too, unless it is that of wear stages that stand in for ages."""
    if plan.value is None or any(map(ages_by_a_life_law, model.components)):
        return plan.lower_bound
    return plan.value - (plan.error_bound or 0)


def _is_proven(plan: Plan, least: float | None) -> bool:
    return bool(
        plan.value is not None and least is not None and least >= (1 - _PROVEN) * plan.value
    )


def _time_notes(model: Model, cut_short: list[str], periods: int) -> tuple[str, ...]:
    notes: tuple[str, ...] = ()
    if cut_short:
        notes += (
            f"The time limit cut short {', '.join(cut_short)}, which may do better with more.",
        )
    if periods < periods_that_count(model) and not is_long_run(model):
        notes += (f"To keep to the time limit, the trial runs covered only {periods:,} periods.",)
    return notes


def _winner(
    model: Model, plans: dict[str, Plan], costs: dict[str, Cost], least: float | None
) -> str:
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
    if is_separable(model) and "refined" in plans:
        # That plan was worked out, so only a rival that is clearly cheaper can have beaten it.
        ours, theirs = costs["refined"], costs[winner]
        if ours.mean - theirs.mean <= 3 * hypot(ours.stderr, theirs.stderr):
            return "refined"
    return winner


def _contestants(model: Model, states: int, timed: bool) -> list[str]:
    evident = any(map(is_evident, model.components))
    merges, aggregates = (not first_use(model, k) for k in (NOT_SOLVED_JOINTLY, NOT_AGGREGATED))
    suitable = dict.fromkeys(BASELINES, True) | {
        "run-to-failure": evident,  # Or else it does nothing.
        "age-replacement": evident or any(map(ages_by_a_life_law, model.components)),
        "exact": merges and states <= _TINY,
        "point-based": merges and states <= 2 * _SMALL,
        "refined": True,
        "weighted": aggregates and states <= _SMALL and not timed,  # It cannot stop early.
    }
    queue = [method for method, suits in suitable.items() if suits]
    # A trial of the long run cannot be cut short, so the likeliest winners must not come last.
    first = ("refined", "age-replacement", "run-to-failure") if is_long_run(model) else ()
    return sorted(queue, key=lambda method: first.index(method) if method in first else len(first))
