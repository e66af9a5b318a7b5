"""At which ages and risks a policy works on a part, as its simulated runs show."""

from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.horizon import mean_life, periods_that_count
from aggdis.dbn.network import with_renewals
from aggdis.inference.belief import NO_WORK
from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from aggdis.planning.effort import runs_within
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.stacked_equipment import quickest_equipment
from aggdis.planning.simulation.tally import steps
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Bools, Floats

_SECONDS, _LIVES, _FEWEST_PERIODS, _MOST_PERIODS, _MOST_POINTS = 1.0, 3, 40, 1000, 200_000


class Visits(NamedTuple):
    """An entry for each period of each run. `risks` are those of being failed at its end."""

    ages: Floats
    risks: Floats  # If nothing is done, by all that was seen before.
    acts: Bools  # Whether the part was replaced or worked on. An inspection does not count.


def visits(policy: Policy[Any], part: int) -> Visits:
    """Raises InputError if the model is too entangled to follow."""
    model, beliefs = policy.model, AssumedDensityFilter(policy.model)
    network, life = beliefs.network, mean_life(model.components[part])
    periods = int(
        min(max(_LIVES * life, _FEWEST_PERIODS), _MOST_PERIODS, periods_that_count(model))
    )
    runs = min(runs_within(policy, periods, _SECONDS), _MOST_POINTS // periods)
    runs = max(min(runs, 50 * _MOST_POINTS // (periods * len(beliefs.space.start))), 1)
    equipment = quickest_equipment(
        network, runs, np.random.default_rng(random_stream(0, "regions"))
    )
    belief, age, rows = beliefs.start(runs), np.full(runs, network.components[part].age), []
    for period, (work, _) in enumerate(steps(policy, equipment, range(1, periods + 1)), start=1):
        done = network.without_inspections(work)
        risks = belief.predict(period, NO_WORK).failure_probabilities()[:, part]
        rows.append((age, risks, done[:, part] > 0))
        belief = belief.update(period, done, equipment.readings)
        age = np.where(
            with_renewals(done, equipment.readings, network.renewals)[:, part], 0, age + 1
        )
    return Visits(*map(np.concatenate, zip(*rows, strict=True)))
