"""Try many settings of a rule at once, on common random numbers."""

from collections.abc import Mapping
from copy import copy
from math import ceil
from typing import Any, TypeVar

import numpy as np

from aggdis.planning.policies.rules import RulePolicy
from aggdis.planning.simulation.remembered import network_of
from aggdis.planning.simulation.simulator import run_periods
from aggdis.planning.simulation.stacked_equipment import quickest_equipment
from aggdis.support.seeds import common_random_numbers
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress, silent

_BATCH_NUMBERS = 2**18  # A batch's beliefs should stay in the CPU's cache.
_BATCH_COPIES = 8000  # Settings times runs. More at once are no quicker.
_Rule = TypeVar("_Rule", bound=RulePolicy[Any])


def with_settings(rule: _Rule, settings: Mapping[str, Floats]) -> _Rule:
    """A copy of the rule with other settings. It shares all that is slow to build."""
    changed = copy(rule)
    changed.settings = dict(settings)
    return changed


def mean_costs(
    rule: RulePolicy[Any],
    settings: Mapping[str, Floats],
    *,
    runs: int,
    periods: int,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> Floats:
    """Each setting's mean cost over so many periods. They are on the last axis of `settings`."""
    count = max(values.shape[-1] for values in settings.values())
    network = network_of(rule.model)
    copies = min(_BATCH_NUMBERS // rule.memory_size, _BATCH_COPIES)
    batches = ceil(runs / max(copies // count, 1))
    totals = np.zeros(count)
    for done, batch in enumerate(np.array_split(np.arange(runs), batches)):
        size = len(batch)
        tried = with_settings(rule, _for_each_run(settings, size))
        equipment = quickest_equipment(network, count * size, common_random_numbers(rng, count))
        for share, _, cost in run_periods(tried, equipment, range(1, periods + 1)):
            totals += cost.reshape(count, size).sum(axis=1)
            progress("Tuning", int((done + share) * periods), batches * periods)
    return totals / runs


def _for_each_run(settings: Mapping[str, Floats], runs: int) -> dict[str, Floats]:
    """Each setting so many times in a row. A value that all settings share stays single."""
    return {
        key: values if values.shape[-1] == 1 else values.repeat(runs, axis=-1)
        for key, values in settings.items()
    }
