"""The simple policies that any plan should beat, each with its numbers tuned by simulation."""

from itertools import product
from typing import Any

import numpy as np

from aggdis.model.model import Model, allowed_actions, periods_that_count
from aggdis.planning.plan import Plan, Settings, no_inspection_notes
from aggdis.planning.trials import affordable_periods, affordable_runs, mean_costs, with_settings
from aggdis.policies.rules import DoNothing, OnAlarm, Periodic, RulePolicy, Threshold
from aggdis.seeds import random_stream
from aggdis_solvers.arrays import Floats

_WORK = 1.0  # Seconds of an ordinary core, for each of the two trials.
_FINALISTS = 5
_NEVER = 1e15  # As an interval. JSON has no infinity.


def plan_nothing(model: Model, settings: Settings) -> Plan:
    return Plan(policy=DoNothing(model, {}), notes=no_inspection_notes(model))


def plan_periodic(model: Model, settings: Settings) -> Plan:
    intervals = np.unique(np.geomspace(1, periods_that_count(model), 40).round())
    return _tuned(Periodic(model, {}), np.append(intervals, _NEVER)[None], settings)


def plan_on_alarm(model: Model, settings: Settings) -> Plan:
    parts = np.unique(np.geomspace(1, allowed_actions(model), 7).round())
    notes = () if model.signals else ("The model has no signals, so there is never an alarm.",)
    return _tuned(
        OnAlarm(model, {}), np.array(list(product((1, 2, 3, 5, 8), parts))).T, settings, notes
    )


def plan_threshold(model: Model, settings: Settings) -> Plan:
    levels = np.append(np.geomspace(0.002, 0.28, 18), [*np.linspace(0.35, 0.95, 11), 0.99, 1])
    return _tuned(Threshold(model, {}), levels[None], settings)


def _tuned(
    rule: RulePolicy[Any], grid: Floats, settings: Settings, notes: tuple[str, ...] = ()
) -> Plan:
    """`grid` is [key, setting]. Its best few settings get a second, longer trial."""
    rng = np.random.default_rng(random_stream(settings.seed, "tuning", rule.name))
    work = min(_WORK, np.inf if settings.time_limit is None else settings.time_limit / 3)
    periods = affordable_periods(rule.model, settings.time_limit and settings.time_limit / 2)
    for stage, kept in enumerate((_FINALISTS, 1)):
        settings.progress(f"Tuning {rule.name}", stage, 2)
        runs = min(max(affordable_runs(rule, periods, work) // grid.shape[1], 8), 1000)
        costs = mean_costs(rule, dict(zip(rule.keys, grid, strict=True)), runs, periods, rng)
        grid = grid[:, np.argsort(costs, kind="stable")[:kept]]
    return Plan(
        policy=with_settings(rule, dict(zip(rule.keys, grid, strict=True))),
        parameters=dict(zip(rule.keys, grid[:, 0].tolist(), strict=True)),
        notes=(*notes, *no_inspection_notes(rule.model)),
    )
