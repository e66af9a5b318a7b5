"""The simple policies that any plan should beat, each with its numbers tuned by simulation.

Every setting on a grid is simulated on common random numbers, and the lowest mean cost wins.
"""

from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np

from aggdis.dbn.horizon import mean_life, periods_that_count
from aggdis.dbn.network import Network
from aggdis.inference.spaces.factored import FactoredSpace
from aggdis.model.component import is_evident
from aggdis.model.model import Model, allowed_actions
from aggdis.planning.effort import affordable_periods, affordable_trials, search_effort
from aggdis.planning.methods.by_part import is_separable
from aggdis.planning.plan import Plan, Settings, no_inspection_notes
from aggdis.planning.policies.age_rules import AgeReplacement, RunToFailure
from aggdis.planning.policies.consequences import Consequences
from aggdis.planning.policies.rules import DoNothing, OnAlarm, Periodic, RulePolicy, Threshold
from aggdis.planning.simulation.trials import mean_costs, with_settings
from aggdis.planning.subsystems.best_age import own_best_age
from aggdis.planning.subsystems.parts import lone_failure_costs
from aggdis.support.notes import note
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress

NEVER = 1e15  # As an interval or an age. JSON has no infinity.

_KEPT = (5, 1)  # The settings that are left after each of the two trials.
_TRIAL_SECONDS = 1.0  # Of an ordinary core, for the runs of each,
_TRIAL_SHARE = 1 / 3  # or this share of a time limit, which leaves a third for their calls.
_FEWEST_RUNS = 8  # For each setting. On common random numbers, so few already rank them roughly.
_MOST_RUNS = 1000  # More would tell apart settings that cost the same for all purposes.

# The grids. The cost is flat near its least, so steps of 10 to 30% lose little.
_INTERVALS = 40
_PARTS_AT_AN_ALARM = 7
_ALARMS_IN_A_ROW = (1, 2, 3, 5, 8)
_RISKS = (*np.geomspace(0.002, 0.28, 18), *np.linspace(0.35, 0.95, 11), 0.99, 1)
_TINY_RISKS = np.geomspace(1e-5, 0.0015, 14)  # An evident part's risk is only one period's.
_AGE_FACTORS = np.geomspace(0.25, 4, 17)


def plan_nothing(model: Model, settings: Settings) -> Plan:
    """Never do any work."""
    return Plan(policy=DoNothing(model, {}), notes=no_inspection_notes(model))


def plan_periodic(model: Model, settings: Settings) -> Plan:
    """Replace at the best fixed interval, or never."""
    intervals = np.unique(np.geomspace(1, periods_that_count(model), _INTERVALS).round())
    return _tuned(Periodic(model, {}), np.append(intervals, NEVER)[None], settings)


def plan_on_alarm(model: Model, settings: Settings) -> Plan:
    """After the best number of alarms, replace the best number of parts."""
    parts = np.unique(np.geomspace(1, allowed_actions(model), _PARTS_AT_AN_ALARM).round())
    grid = np.array(list(product(_ALARMS_IN_A_ROW, parts))).T
    notes = () if model.signals else (note("methods.no_signals"),)
    return _tuned(OnAlarm(model, {}), grid, settings, notes)


def plan_threshold(model: Model, settings: Settings) -> Plan:
    """Replace a part once its risk reaches the best level."""
    levels = np.array(_RISKS)
    if any(map(is_evident, model.components)):
        levels = np.append(_TINY_RISKS, levels)
    return _tuned(Threshold(model, {}), levels[None], settings)


def plan_run_to_failure(model: Model, settings: Settings) -> Plan:
    """Replace a part once it is known to have failed."""
    rule = RunToFailure(model, {})
    hidden = [
        part.name
        for index, part in enumerate(model.components)
        if not is_evident(part) and index not in rule.failure_signals
    ]
    notes = [note("methods.hidden_failures", parts=hidden)] if hidden else []
    return Plan(policy=rule, notes=(*notes, *no_inspection_notes(model)))


def plan_age_replacement(model: Model, settings: Settings) -> Plan:
    """Replace each part at its own best age. Where parts interact, all ages are scaled alike."""
    rule = AgeReplacement(model, {})
    ages = _own_best_ages(rule)
    if not is_separable(model):
        grid = _scaled_ages(model, ages)
        ages = _best_column(rule, grid, lambda columns: {"age": columns}, settings)[:, 0]
    ages = np.minimum(ages, NEVER)
    by_part = zip(model.components, ages.tolist(), strict=True)
    return Plan(
        policy=with_settings(rule, {"age": ages[:, None]}),
        parameters={part.name: age for part, age in by_part if age < NEVER},
        notes=no_inspection_notes(model),
    )


def _own_best_ages(rule: AgeReplacement) -> Floats:
    """[component], as if each were alone. It is infinite where no age pays."""
    model = rule.model
    network = Network(model)
    if is_separable(model):
        consequences = lone_failure_costs(network)
    else:
        consequences = Consequences(FactoredSpace(network, 1)).typical
    prices = network.replacement_costs + model.setup_cost
    ages = [
        own_best_age(
            network,
            part,
            consequence=consequences[part],
            price=prices[part],
            is_revealed=part in rule.failure_signals,
        ).age
        for part in range(len(prices))
    ]
    return np.array(ages)


def _scaled_ages(model: Model, ages: Floats) -> Floats:
    """[component, setting]: multiples of those ages, and never."""
    lives = np.array([mean_life(part) for part in model.components])
    # A part that is never worth it alone may be, on the back of the others.
    ages_or_lives = np.where(np.isinf(ages), lives, ages)
    never = np.full((len(ages), 1), np.inf)
    grid = np.hstack([np.outer(ages, _AGE_FACTORS), np.outer(ages_or_lives, _AGE_FACTORS), never])
    return np.unique(np.minimum(grid.round(), NEVER), axis=1)


def _tuned(
    rule: RulePolicy[Any], grid: Floats, settings: Settings, notes: tuple[str, ...] = ()
) -> Plan:
    """The rule with the best column of `grid` [key, setting]."""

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
    """The cheapest column of `grid`, as a grid of one. The best few get a second, longer trial."""
    rng = np.random.default_rng(random_stream(settings.seed, "tuning", rule.name))
    budget = settings.budget
    seconds = budget.effort(search_effort(_TRIAL_SECONDS), _TRIAL_SHARE)
    periods = affordable_periods(rule.model, budget.seconds / len(_KEPT))
    all_runs = affordable_trials(rule, periods, seconds)
    for trial, kept in enumerate(_KEPT):
        costs = mean_costs(
            rule,
            as_settings(grid),
            runs=min(max(all_runs // grid.shape[1], _FEWEST_RUNS), _MOST_RUNS),
            periods=periods,
            rng=rng,
            progress=_progress_of_trial(budget.progress, f"Tuning {rule.name}", trial),
        )
        grid = grid[:, np.argsort(costs, kind="stable")[:kept]]
    return grid


def _progress_of_trial(progress: Progress, task: str, trial: int) -> Progress:
    """Reports one trial's steps as a part of the whole task."""

    def report(_: str, done: int, total: int) -> None:
        progress(task, trial * total + done, len(_KEPT) * total)

    return report
