"""The simple policies that any plan should beat, each with its numbers tuned by simulation.

Every setting on a grid is simulated on common random numbers, and the lowest mean cost wins.
"""

from collections.abc import Callable
from functools import partial
from itertools import product
from typing import Any

import numpy as np

from aggdis.dbn.horizon import mean_life, periods_that_count
from aggdis.dbn.network import Network
from aggdis.inference.spaces.factored import FactoredSpace
from aggdis.model.component import is_evident
from aggdis.model.model import Model, allowed_actions
from aggdis.planning.effort import affordable_periods, affordable_trials
from aggdis.planning.methods.by_part import is_separable
from aggdis.planning.plan import Plan, Settings, no_inspection_notes
from aggdis.planning.policies.age_rules import AgeReplacement, RunToFailure
from aggdis.planning.policies.consequences import Consequences
from aggdis.planning.policies.rules import DoNothing, OnAlarm, Periodic, RulePolicy, Threshold
from aggdis.planning.simulation.trials import mean_costs, with_settings
from aggdis.planning.subsystems.best_age import own_best_age
from aggdis.planning.subsystems.renewal_pass import lone_failure_costs
from aggdis.support.errors import shown
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.budget import Budget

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
    if any(map(is_evident, model.components)):  # Their risk is one period's, and can be tiny.
        levels = np.append(np.geomspace(1e-5, 0.0015, 14), levels)
    return _tuned(Threshold(model, {}), levels[None], settings)


def plan_run_to_failure(model: Model, settings: Settings) -> Plan:
    rule = RunToFailure(model, {})
    parts = enumerate(model.components)
    hidden = [p.name for index, p in parts if not (is_evident(p) or index in rule.telltales)]
    note = f"It never replaces {shown(hidden)}, since their failures are not evident."
    return Plan(policy=rule, notes=(note,) * bool(hidden) + no_inspection_notes(model))


def plan_age_replacement(model: Model, settings: Settings) -> Plan:
    """Each part's own best age. Unless that is the answer, all are then stretched alike."""
    network, rule = Network(model), AgeReplacement(model, {})
    separable = is_separable(model)
    consequences = (
        lone_failure_costs(network)
        if separable
        else Consequences(FactoredSpace(network, 1)).typical
    )
    prices = network.replacement_costs + model.setup_cost
    each = enumerate(zip(consequences, prices, strict=True))
    ages = np.array([own_best_age(network, i, *own, i in rule.telltales).age for i, own in each])
    if not separable:
        lives = np.array([mean_life(part) for part in model.components])
        stretch = np.geomspace(0.25, 4, 17)
        # A part that is never worth it alone may be, on the back of the others.
        starts = (ages, np.where(np.isinf(ages), lives, ages))
        grid = np.hstack(
            [*(np.outer(start, stretch) for start in starts), np.full((len(ages), 1), np.inf)]
        )
        grid = np.unique(np.minimum(grid.round(), _NEVER), axis=1)
        ages = _best_column(rule, grid, lambda columns: {"age": columns}, settings)[:, 0]
    ages = np.minimum(ages, _NEVER)
    names = [part.name for part in model.components]
    return Plan(
        policy=with_settings(rule, {"age": ages[:, None]}),
        parameters={
            name: age for name, age in zip(names, ages.tolist(), strict=True) if age < _NEVER
        },
        notes=no_inspection_notes(model),
    )


def _tuned(
    rule: RulePolicy[Any], grid: Floats, settings: Settings, notes: tuple[str, ...] = ()
) -> Plan:
    """`grid` is [key, setting]."""

    def by_key(columns: Floats) -> dict[str, Floats]:
        return dict(zip(rule.keys, columns, strict=True))

    best = by_key(_best_column(rule, grid, by_key, settings))
    return Plan(
        policy=with_settings(rule, best),
        parameters={key: float(value[0]) for key, value in best.items()},
        notes=(*notes, *no_inspection_notes(rule.model)),
    )


def _best_column(
    rule: RulePolicy[Any],
    grid: Floats,
    as_settings: Callable[[Floats], dict[str, Floats]],
    settings: Settings,
) -> Floats:
    """Each column is a setting of the rule. The best few get a second, longer trial."""
    rng = np.random.default_rng(random_stream(settings.seed, "tuning", rule.name))
    budget = settings.budget
    work, periods = budget.effort(_WORK, 1 / 3), affordable_periods(rule.model, budget.seconds / 2)
    for stage, kept in enumerate((_FINALISTS, 1)):
        task = partial(_tell, budget, f"Tuning {rule.name}", stage)
        runs = min(max(affordable_trials(rule, periods, work) // grid.shape[1], 8), 1000)
        costs = mean_costs(rule, as_settings(grid), runs, periods, rng, task)
        grid = grid[:, np.argsort(costs, kind="stable")[:kept]]
    return grid


def _tell(budget: Budget, task: str, stage: int, _: str, done: int, total: int) -> None:
    budget.progress(task, stage * total + done, 2 * total)
