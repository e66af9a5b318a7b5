"""At which ages and risks a policy works on a part, as its simulated runs show."""

from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.ages import aged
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

_SECONDS = 1.0  # Of an ordinary core. It is only for a picture.
_LIVES = 3  # So that the runs show the ages that recur, and not only the first life.
_FEWEST_PERIODS = 40  # However short the life, since other parts may set the rhythm.
_MOST_PERIODS = 1000  # Their calls alone take about a second.
_MOST_POINTS = 200_000  # Runs times periods. More would not change the picture.
_MOST_NUMBERS = 10_000_000  # Those times the states of the belief that gives the risks.


class Visits(NamedTuple):
    """An entry for each period of each run. `risks` are those of being failed at its end."""

    ages: Floats
    risks: Floats  # If nothing is done, by all that was seen before.
    acts: Bools  # Whether the part was replaced or worked on. An inspection does not count.


def visits(policy: Policy[Any], part: int) -> Visits:
    """Simulate the policy for a few of that part's lives, and follow the part's age and risk.

    Raises InputError if the model is too entangled to follow.
    """
    model = policy.model
    beliefs = AssumedDensityFilter(model)
    network = beliefs.network
    wanted = max(_LIVES * mean_life(model.components[part]), _FEWEST_PERIODS)
    periods = int(min(wanted, _MOST_PERIODS, periods_that_count(model)))
    runs = min(
        runs_within(policy, periods, _SECONDS),
        _MOST_POINTS // periods,
        _MOST_NUMBERS // (periods * len(beliefs.space.start)),
    )
    runs = max(runs, 1)
    rng = np.random.default_rng(random_stream(0, "regions"))
    equipment = quickest_equipment(network, runs, rng)
    belief = beliefs.start(runs)
    ages = np.full(runs, float(network.components[part].age))
    by_period = []
    for period, (work, _) in enumerate(steps(policy, equipment, range(1, periods + 1)), start=1):
        done = network.without_inspections(work)
        risks = belief.predict(period, NO_WORK).failure_probabilities()[:, part]
        by_period.append(Visits(ages, risks, acts=done[:, part] > 0))
        belief = belief.update(period, done, equipment.readings)
        is_new = with_renewals(done, equipment.readings, network.renewals)[:, part]
        ages = aged(ages, renewed=is_new)  # The calendar's age, as a rule counts it.
    return Visits(*map(np.concatenate, zip(*by_period, strict=True)))
