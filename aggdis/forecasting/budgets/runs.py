"""Run a policy on every asset of a fleet, and keep the costs and replacements as they fall due."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aggdis.dbn.chain import REPLACE
from aggdis.dbn.network import FAILED
from aggdis.forecasting.budgets.assets import Assets
from aggdis.forecasting.budgets.sizes import Sizes
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.remembered import network_of
from aggdis.planning.simulation.stacked_equipment import quickest_equipment
from aggdis.planning.simulation.tally import steps
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.progress import Progress


@dataclass(frozen=True, eq=False)
class FleetRuns:
    """Sums over the assets of each block. A step is one period, or several in a row.

    Attributes:
        costs: [block, run, year], undiscounted.
        replacements: [block, run, step, component], planned or on failure.
        work_costs, failure_costs: [year], those shares of the costs, summed over all runs.
        failures: [component, then gate with a failure cost], likewise, in all years.
    """

    costs: Floats
    replacements: NDArray[np.int32]
    work_costs: Floats
    failure_costs: Floats
    failures: Floats


def no_runs(sizes: Sizes, year_of: Ints, step_of: Ints, parts: int, failures: int) -> FleetRuns:
    """All zeros, for so many parts and kinds of failure."""
    years = year_of[-1] + 1
    return FleetRuns(
        costs=np.zeros((sizes.blocks, sizes.runs, years)),
        replacements=np.zeros((sizes.blocks, sizes.runs, step_of[-1] + 1, parts), dtype=np.int32),
        work_costs=np.zeros(years),
        failure_costs=np.zeros(years),
        failures=np.zeros(failures),
    )


def run_fleet(
    policy: Policy[Any],
    assets: Assets,
    sizes: Sizes,
    year_of: Ints,
    step_of: Ints,
    rng: np.random.Generator,
    progress: Progress,
) -> FleetRuns:
    """`year_of` and `step_of` give each period's index."""
    network, years = network_of(policy.model), year_of[-1] + 1
    parts, periods = len(network.components), len(year_of)
    prices = np.append(network.failure_costs, list(network.gate_failure_costs.values()))
    found = no_runs(sizes, year_of, step_of, parts, len(prices))
    done = 0
    for some in _even_shares(assets.count, sizes.copies):
        start = assets.start_of(some)
        ahead = range(start.period + 1, start.period + 1 + periods)
        for runs in _even_shares(sizes.runs, sizes.copies // len(some)):
            equipment = quickest_equipment(network, copies := len(some) * len(runs), rng)
            costs = np.zeros((years, copies))
            replaced = np.zeros((step_of[-1] + 1, parts, copies), dtype=np.int32)
            passing = steps(policy, equipment, ahead, start.begin(equipment))
            for at, (work, cost) in enumerate(passing):
                year, counts = year_of[at], replaced[step_of[at]]
                costs[year] += cost
                counts += work.T == REPLACE
                for part, column in network.renewals.items():
                    counts[part] += equipment.readings[:, column] == FAILED
                failures = np.append(equipment.failures, equipment.gate_failures)
                found.failures[:] += failures
                found.failure_costs[year] += failures @ prices
                found.work_costs[year] += network.work_cost(work).sum()
                progress("Simulating", done + copies * at // periods, assets.count * sizes.runs)
            done += copies
            for sums, own in ((found.costs, costs), (found.replacements, replaced)):
                by_asset = np.moveaxis(own, -1, 0).reshape(len(some), len(runs), *own.shape[:-1])
                for asset, figures in zip(some, by_asset, strict=True):
                    sums[asset % sizes.blocks, runs[0] : runs[-1] + 1] += figures
    return found


def _even_shares(count: int, most: int) -> list[Ints]:
    return np.array_split(np.arange(count), -(-count // most))
