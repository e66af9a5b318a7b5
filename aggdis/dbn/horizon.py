"""The periods that a simulation covers, and the weight of each one's cost.

The long run has no last period, so it is measured over a window that is many lives long. The first
quarter only lets the parts get out of step. The rest is weighted by a raised cosine (a Hann
window), since a sharp edge would cut a replacement cycle in two, and bias the mean by part of it.
"""

from contextlib import suppress
from math import ceil, inf

import numpy as np

from aggdis.dbn.ageing import TabledAgeing, normalised
from aggdis.dbn.chain import failed_states
from aggdis.model.component import Component
from aggdis.model.law_keys import life_law
from aggdis.model.model import Model, finite_horizon, is_long_run
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.pomdp import effective_horizon

MAX_HORIZON, MAX_PART_PERIODS = 20_000, 10**6
LIVES, FEWEST_LIVES = 16, 6  # In a window for the long run, and in a shortened one.
_FEWEST_PERIODS = 200
_LONGEST_CYCLE = 10 * MAX_HORIZON  # Periods. A replacement that is due later counts as none.
_STEADY = 0.01  # A rate that changes by a smaller share is within a simulation's usual error.


def periods_that_count(model: Model) -> int:
    """The horizon, the window for the long run, or all but a millionth of a discounted cost."""
    if is_long_run(model):
        return window(model, LIVES)
    return finite_horizon(model) or effective_horizon(model.discount)


def window(model: Model, lives: float) -> int:
    """The periods in so many of the longest life, as far as the limits on planning allow."""
    most = max(min(MAX_HORIZON, MAX_PART_PERIODS // len(model.components)), 1)
    return ceil(min(max(lives * longest_life(model)[0], _FEWEST_PERIODS), most))


def cost_weights(model: Model, periods: int) -> Floats:
    """[period - 1], for a run of so many periods from the start."""
    if not is_long_run(model):
        return np.array([model.discount**step for step in range(periods)])
    weights = np.zeros(periods)
    weights[periods // 4 :] = np.hanning(periods - periods // 4 + 2)[1:-1]
    return weights / weights.sum()


def longest_life(model: Model) -> tuple[float, str]:
    """About how long the slowest part or hidden regime takes to forget its start, and its name."""
    lives = [(max(_memory(p), _cycle_if_patched(model, p)), p.name) for p in model.components]
    for regime in model.regimes:
        if regime.transition:
            leaving = 1 - normalised(regime.transition).diagonal()
            lives += [(float(1 / chance), regime.name) for chance in leaving if chance]
    return max((entry for entry in lives if entry[0] < inf), default=(1.0, ""))


def unsettled_parts(model: Model, periods: int) -> list[str]:
    """Those with minimal repair that are never replaced, and whose failures still change in rate.

    That is between the ages at which a window of so many `periods` starts and ends.
    """
    names = []
    for part in model.components:
        life = life_law(part)
        if part.on_failure == "repair" and life and not _cycle_if_patched(model, part):
            early, late = life.hazard_over(np.array([periods / 4, periods]), 1)
            if abs(late - early) > _STEADY * late:
                names.append(part.name)
    return names


def _cycle_if_patched(model: Model, part: Component) -> float:
    """About the age at which a part with minimal repair is best replaced, or else 0.

    No failure renews it, so it takes such cycles to forget its start, however short its life.
    """
    if part.on_failure != "repair":
        return 0.0
    if part.transition_by_age:
        return float(max(age for age, *_ in part.transition_by_age))
    life = life_law(part)
    if life is None or not part.replaceable:
        return 0.0
    # Its failure need not stop a system that has gates. If in doubt, the longer cycle is safer.
    loss = part.failure_cost + model.downtime_cost * (not model.system or not part.failure_cost)
    loss = loss or max((gate.failure_cost for gate in model.gates), default=0.0)
    ages = np.geomspace(1, _LONGEST_CYCLE, 500)
    rates = (part.cost + model.setup_cost + loss * life.cumulative_hazard(ages)) / ages
    return float(ages[rates.argmin()]) if rates.min() < rates[-1] * (1 - 1e-9) else 0.0


def _memory(part: Component) -> float:
    """Its mean life, or longer with a heavy tail. Renewals make it the mean life that is left."""
    life, mean = life_law(part), mean_life(part)
    is_memoryless = not life.uses_age if life else part.survival
    if part.on_failure and is_memoryless and not part.when:
        return part.delay or 1
    if life is None or is_memoryless or mean == inf:
        return mean
    ages = np.geomspace(life.age_at(1e-6), life.age_at(12), 500)
    left = float(np.trapezoid(ages * life.survival(ages), ages)) / life.mean + (part.delay or 0)
    return left if part.on_failure else max(left, mean)


def mean_life(part: Component) -> float:
    """In periods from new to failed, by the part's usual law. It is infinite if it may never be."""
    return _mean_to_onset(part) + (part.delay or 0)


def _mean_to_onset(part: Component) -> float:
    if life := life_law(part):
        return life.mean
    if part.survival is not None:
        return 1 / (1 - part.survival) if part.survival < 1 else inf
    failed = failed_states(part.states, part.failed)
    if part.transition_by_age:
        return _mean_by_table(TabledAgeing.of(part.transition_by_age, part.states), failed)
    return float(means_to_failure(normalised(part.transition or ()), failed)[0])


def means_to_failure(matrix: Floats, failed: Bools) -> Floats:
    """[state], up to the first that is failed or never left. From such a one it is infinite."""
    passing, means = ~failed & (matrix.diagonal() < 1), np.full(len(failed), inf)
    with suppress(np.linalg.LinAlgError):
        leaving = np.eye(passing.sum()) - matrix[passing][:, passing]
        means[passing] = np.abs(np.linalg.solve(leaving, np.ones(len(leaving))))
    return means


def _mean_by_table(law: TabledAgeing, failed: Bools) -> float:
    working, mean = np.eye(len(failed))[0], 0.0
    for age in np.arange(min(law.starts[-1], MAX_HORIZON)):
        mean, working = mean + working.sum(), (working @ law.matrices(age[None], 1)[0]) * ~failed
    return mean + float(
        working[working > 0] @ means_to_failure(law.tables[-1], failed)[working > 0]
    )
