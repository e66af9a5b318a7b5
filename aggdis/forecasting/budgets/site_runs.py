"""Run a site's assets for a budget, by aggregating each part into groups of like pace and cost.

The parts share nothing, so each is simulated by itself. A group has one pair of costs, one law, and
paces within a factor of √2. It runs as a plain model of that one part, at the group's mean pace,
and each asset starts in it with its own wear and its own hidden state.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.standing import Standing
from aggdis.forecasting.budgets.assets import Assets, SiteAssets
from aggdis.forecasting.budgets.runs import FleetRuns, no_runs, run_fleet
from aggdis.forecasting.budgets.sizes import Sizes
from aggdis.forecasting.budgets.starts import Start
from aggdis.model.model import INFINITE
from aggdis.model.site import Variant, first_parts_outlive, plain_part, with_plain_parts
from aggdis.planning.policies.age_rules import RunToFailure
from aggdis.planning.policies.by_part import BestByPart
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.rules import BeliefRule
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.progress import Progress, silent
from aggdis_solvers.sampling import sample_table

_GROUPS_IN_A_DOUBLING = 2  # Of the pace. About the mean, the errors within a group all but cancel.
_SLOWEST_PACE = 2.0**-12  # An asset that stands idle runs at this, and then hardly ever fails.


def run_site(
    typical: Policy[Any],
    site: SiteAssets,
    sizes: Sizes,
    year_of: Ints,
    step_of: Ints,
    rng: np.random.Generator,
    progress: Progress,
) -> FleetRuns:
    """As `run_fleet`. Each part has its best plan, unless the `typical` asset runs to failure."""
    model, parts = site.model, site.parts
    assert parts.standing is not None
    # The other parts of unknown age soon give way to new ones, so they run by their law.
    outlives = [[first_parts_outlive(part)] for part in model.components]
    groups = list(_groups(parts.standing.ageless_where(np.array(outlives))))
    found = no_runs(sizes, year_of, step_of, len(model.components), len(model.components))
    for done, (part, variant, assets) in enumerate(groups):
        progress("Simulating", done, len(groups))
        alone = with_plain_parts(model, [plain_part(model.components[part], variant)])
        alone = alone.replace(horizon=INFINITE, max_actions=None)
        policy = RunToFailure(alone, {}) if isinstance(typical, RunToFailure) else BestByPart(alone)
        ages = np.round(parts.standing.wear[part, assets] / variant.pace)
        group = _group(policy, ages, parts.probabilities[part][:, assets])
        # Blocks are drawn from apart, so a group may use any. Each begins at another, to even them.
        own = run_fleet(policy, group, sizes, year_of, step_of, rng, silent)
        found.costs[:] += np.roll(own.costs, assets[0], axis=0)
        found.replacements[..., part] += np.roll(own.replacements[..., 0], assets[0], axis=0)
        found.work_costs[:] += own.work_costs
        found.failure_costs[:] += own.failure_costs
        found.failures[part] += own.failures[0]
    return found


def _groups(standing: Standing) -> Iterator[tuple[int, Variant, Ints]]:
    """Each with its part, its variant and its assets."""
    for part in range(len(standing.has)):
        for variant, assets in standing.variants(part):
            pace = np.maximum(standing.pace[part, assets], _SLOWEST_PACE)
            group_of = np.round(_GROUPS_IN_A_DOUBLING * np.log2(pace))
            for group in np.unique(group_of):
                members = group_of == group
                yield part, variant._replace(pace=float(pace[members].mean())), assets[members]


def _group(policy: Policy[Any], ages: Floats, states: Floats) -> Assets:
    """Assets whose one part has these `ages` [asset] and `states` [state, asset]."""
    name = policy.model.components[0].name
    period = int(ages.max()) + 1  # So late that each part was new in some period of the policy's.

    def start_of(some: Ints) -> Start:
        def begin(equipment: Equipment) -> Any:
            asset = some.repeat(equipment.copies // len(some))
            drawn = sample_table(states.T, asset, equipment.rng)
            equipment.resume({name: drawn}, ages[None, asset])
            memory = policy.initial_memory(equipment.copies)
            if not isinstance(policy, BeliefRule):
                return memory
            renewed = (period - ages[None, asset]).astype(np.intp)
            return replace(memory, now=states[:, asset], last=renewed)

        return Start(period, begin, Entries.joined())

    return Assets(len(ages), start_of, calendar=None, notes=list)
