"""The method `best`: try what fits the model, and keep the cheapest."""

from dataclasses import replace
from time import monotonic

from aggdis.errors import InputError
from aggdis.inference.joint import state_count
from aggdis.model.model import Model
from aggdis.planning.methods import BASELINES, METHODS, check_fits, make_plan
from aggdis.planning.plan import INTERRUPTED, Plan, Settings
from aggdis.planning.trials import affordable_periods
from aggdis.seeds import random_stream
from aggdis.simulation.cost import Cost
from aggdis.simulation.simulator import run_policy

ALL_METHODS = (*METHODS, "best")
_SMALL, _TINY = 256, 4  # In joint states.
_TRIAL_WORK = 2 * 10**7  # For each contestant: runs, times periods, times the model's size.
_BASELINE_SHARE, _METHODS_SHARE = 0.04, 0.8  # Of the time left. The rest is for the trials.


def plan_by(model: Model, method: str, settings: Settings) -> Plan:
    return plan_best(model, settings) if method == "best" else make_plan(model, method, settings)


def plan_best(model: Model, settings: Settings) -> Plan:
    """All meet the same luck in their trial runs. The baselines are kept, to be measured again."""
    check_fits(model, "refined")
    started, states = monotonic(), state_count(model)
    plans: dict[str, Plan] = {}
    costs: dict[str, Cost] = {}
    notes: tuple[str, ...] = ()
    limit = settings.time_limit
    queue = _contestants(states, timed=limit is not None)
    periods = affordable_periods(model, None if limit is None else limit / (4 * len(queue)))
    size = periods * (min(states, _SMALL) // 8 + len(model.components))
    work = _TRIAL_WORK * (1 if limit is None else min(limit / 60, 1))
    runs = min(max(int(work) // size, 30), 4000)
    stream = random_stream(settings.seed, "trial")
    try:
        for index, method in enumerate(queue):
            left = (
                None if limit is None else max(limit - (monotonic() - started), 0.05 * limit, 0.01)
            )
            share = (
                _BASELINE_SHARE if method in BASELINES else _METHODS_SHARE / (len(queue) - index)
            )
            try:
                plan = make_plan(model, method, replace(settings, time_limit=left and left * share))
            except InputError as error:
                if method != "exact":  # Which is seldom small enough, and no loss.
                    notes += (f"The method {method!r} was left out: {error}.",)
                continue
            costs[method] = run_policy(
                plan.policy, runs, stream, settings.progress, periods=periods
            ).cost
            plans[method] = plan
            if INTERRUPTED in plan.notes:
                raise KeyboardInterrupt
    except KeyboardInterrupt:
        if not plans:
            raise
        notes += (INTERRUPTED,)
    # A tie, which is common where little is worth doing, goes to a method that has guarantees.
    winner = min(
        plans,
        key=lambda name: (
            costs[name].mean,
            plans[name].upper_bound is None and plans[name].value is None,
        ),
    )
    bounds = [plan.lower_bound for plan in plans.values() if plan.lower_bound is not None]
    return replace(
        plans[winner],
        lower_bound=max(bounds, default=None),
        chosen=winner,
        trials={name: costs[name] for name in plans},
        rivals={name: plan.policy for name, plan in plans.items() if name in BASELINES},
        notes=tuple(dict.fromkeys((*plans[winner].notes, *notes))),
    )


def _contestants(states: int, timed: bool) -> list[str]:
    suitable = {
        "point-based": states <= 2 * _SMALL,
        "refined": True,
        "exact": states <= _TINY,
        "weighted": states <= _SMALL and not timed,  # It cannot stop early.
    }
    return [*BASELINES, *(method for method, suits in suitable.items() if suits)]
