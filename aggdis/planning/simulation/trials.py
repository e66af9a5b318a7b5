"""Try many settings of a rule at once, on common random numbers."""

from collections.abc import Mapping
from copy import copy
from typing import Any, TypeVar

import numpy as np

from aggdis.planning.policies.rules import RulePolicy
from aggdis.planning.simulation.remembered import network_of
from aggdis.planning.simulation.simulator import run_periods
from aggdis.planning.simulation.stacked_equipment import quickest_equipment
from aggdis.support.seeds import common_random_numbers
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress, silent

_NUMBERS_AT_ONCE, _MAX_COLUMNS = 2**18, 8000  # A batch's beliefs should stay in the CPU's cache.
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
    network = network_of(rule.model)
    batch = max(min(_NUMBERS_AT_ONCE // rule.memory_size, _MAX_COLUMNS) // count, 1)
    totals = np.zeros(count)
    sizes = list(map(len, np.array_split(np.arange(runs), -(-runs // batch))))
    for done, size in enumerate(sizes):
        spread = {
            key: v if v.shape[-1] == 1 else v.repeat(size, axis=-1) for key, v in settings.items()
        }
        equipment = quickest_equipment(network, count * size, common_random_numbers(rng, count))
        for share, _, cost in run_periods(
            with_settings(rule, spread), equipment, range(1, periods + 1)
        ):
            totals += cost.reshape(count, size).sum(axis=1)
            progress("Tuning", int((done + share) * periods), len(sizes) * periods)
    return totals / runs
