"""Try many settings of a rule at once, all meeting the same luck."""

from collections.abc import Mapping
from copy import copy
from typing import Any, TypeVar

import numpy as np

from aggdis.dbn.equipment import Equipment
from aggdis.dbn.horizon import FEWEST_LIVES, periods_that_count, window
from aggdis.dbn.network import Network
from aggdis.model.component import ages_by_a_life_law
from aggdis.model.model import Model, is_long_run
from aggdis.planning.policies.rules import BeliefRule, RulePolicy
from aggdis.planning.simulation.simulator import run_periods
from aggdis.support.seeds import shared_luck
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress, silent

_NUMBERS_AT_ONCE, _MAX_COLUMNS = 2**18, 8000  # A batch's beliefs should stay in the CPU's cache.
# Budgets are counted in work, measured on an ordinary core, so that a seed fixes the result.
_NUMBERS_A_SECOND = 2.5e7  # Each stands for one state, part or gate in one period of one run.
_CASES_A_NUMBER = 50  # The cases of a circuit are that much cheaper.
_AGED_PART = 3  # The further numbers that a part takes whose law depends on its age.
_SECONDS_A_PERIOD, _SECONDS_A_PART = 3e-4, 3e-5  # Overhead, however few the runs.
_FEWEST_PERIODS = 40
_Rule = TypeVar("_Rule", bound=RulePolicy[Any])


def with_settings(rule: _Rule, settings: Mapping[str, Floats]) -> _Rule:
    changed = copy(rule)
    changed.settings = dict(settings)
    return changed


def mean_costs(
    rule: RulePolicy[Any],
    settings: Mapping[str, Floats],
    runs: int,
    periods: int,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> Floats:
    """Each setting's mean cost over so many periods. They are on the last axis of `settings`."""
    count = max(values.shape[-1] for values in settings.values())
    network = Network(rule.model)
    batch = max(min(_NUMBERS_AT_ONCE // rule.memory_size, _MAX_COLUMNS) // count, 1)
    totals = np.zeros(count)
    for size in map(len, np.array_split(np.arange(runs), -(-runs // batch))):
        spread = {
            key: v if v.shape[-1] == 1 else v.repeat(size, axis=-1) for key, v in settings.items()
        }
        equipment = Equipment(network, count * size, shared_luck(rng, count))
        for share, _, cost in run_periods(
            with_settings(rule, spread), equipment, range(1, periods + 1)
        ):
            totals += cost.reshape(count, size).sum(axis=1)
            progress("Tuning", int(share * periods), periods)
    return totals / runs


def affordable_periods(model: Model, seconds: float | None) -> int:
    """How far one batch of runs gets in that time. A trial may stop short of the horizon."""
    if is_long_run(model):  # Any fewer would favour plans that put work off.
        return window(model, FEWEST_LIVES)
    periods = periods_that_count(model)
    if seconds is None:
        return periods
    each = _SECONDS_A_PERIOD + _SECONDS_A_PART * len(model.components)
    return min(max(int(seconds / each), _FEWEST_PERIODS), periods)


def affordable_runs(rule: RulePolicy[Any], periods: int, work: float) -> int:
    """So many runs in all take about `work` seconds on an ordinary core, without asking a clock."""
    model = rule.model
    size = 12 + rule.memory_size + 2 * len(model.components) + len(model.gates)
    size += _AGED_PART * sum(map(ages_by_a_life_law, model.components))
    size += rule.effort // _CASES_A_NUMBER if isinstance(rule, BeliefRule) else 0
    return int(work * _NUMBERS_A_SECOND / (size * periods))
