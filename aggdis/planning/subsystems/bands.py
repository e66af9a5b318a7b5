"""Aggregate one part of many unlike assets into a few bands, each of which is solved once.

A band has one pair of costs, one law, and a pace that is a power of 2. An asset lies between two
bands. In each it stands as the part that is just as worn, and its values are interpolated between
the two, linearly in the pace. That is close because what a job saves is all but linear in the pace:
the wear that it removes is worth the same at any pace, and the risk of waiting grows with it.

So the number of bands grows with the logarithm of the spread of lives, and not with the fleet.
"""

from collections.abc import Iterator
from math import floor, log2
from typing import NamedTuple

import numpy as np

from aggdis.dbn.standing import Standing
from aggdis.model.component import Component
from aggdis.model.model import Model
from aggdis.model.site import Variant, law_of, typical_use
from aggdis_solvers.arrays import Floats, Ints

# No band is so slow that its life lasts over so many lists. Time is then as good as continuous, and
# a slower part is best replaced at the same wear.
_MOST_LISTS = 1000
# That does not hold with a discount or a hidden state. The solvers still handle so many periods.
_MOST_PERIODS = 20_000
_END_OF_LIFE = 5.0  # The cumulative hazard by which all but 1 part in 150 have failed.
_IDLE = 1e-4  # Of the slowest band's pace. Such an asset stands still, and no job saves anything.


class Share(NamedTuple):
    """The `assets` that take some `weight` of their values from one band, at these `ages` in it.

    `slowness` is 1, or for an asset that is slower than any band its pace as a share of this one's.
    A `band` of None is a part that is the same on all assets. A part of unknown age stands at the
    age 0, with its `constant_hazard` in a period, which is 0 for the others.
    """

    band: Variant | None
    assets: Ints | slice
    ages: Floats
    weight: Floats | float = 1.0
    slowness: Floats | float = 1.0
    constant_hazard: Floats | None = None


def shares_of(model: Model, part: int, standing: Standing, every: int) -> Iterator[Share]:
    """The bands of that part, with a list `every` so many periods. An asset's weights add to 1."""
    component = model.components[part]
    longest_life = _MOST_PERIODS
    if has_only_wear(component) and model.discount == 1:
        longest_life = min(_MOST_LISTS * every, _MOST_PERIODS)
    for variant, assets in standing.variants(part):
        true_pace = standing.pace[part, assets]
        pace = np.maximum(true_pace, _slowest_pace(component, variant.law, longest_life))
        slowness = np.where(true_pace > _IDLE * pace, true_pace / pace, 0)
        hazard = None
        wear = standing.wear[part, assets]
        if component.unknown_age_mttf:
            hazard = standing.ageless_pace[part, assets] * typical_use(component)
            hazard /= component.unknown_age_mttf
            wear = np.where(hazard > 0, 0, wear)
        below = np.exp2(np.floor(np.log2(pace)))
        for band_pace in np.union1d(below, 2 * below).tolist():
            weight = np.where(band_pace > pace, 2 * pace / band_pace - 1, 2 - pace / band_pace)
            near = np.flatnonzero(weight > 0)
            if len(near):
                yield Share(
                    band=variant._replace(pace=band_pace),
                    assets=assets[near],
                    ages=wear[near] / band_pace,
                    weight=weight[near],
                    slowness=slowness[near],
                    constant_hazard=None if hazard is None else hazard[near],
                )


def ageless_saving(hazard: Floats, loss: float, cost_rate: Floats | float, every: int) -> Floats:
    """What replacing a sound part with a constant hazard saves, if a new one has that `cost_rate`.

    Each period that it stays costs hazard · loss in place of that rate. If that is more, it would
    be replaced at the next list, and otherwise it would stay until it fails.
    """
    hazard = np.maximum(hazard, np.finfo(float).eps)
    periods = np.where(hazard * loss > cost_rate, -np.expm1(-hazard * every), 1) / hazard
    saving: Floats = (hazard * loss - cost_rate) * periods
    return saving


def has_only_wear(component: Component) -> bool:
    """Whether nothing but its age can make waiting dear, since it has no hidden state."""
    return bool(component.on_failure) and len(component.states) == 2


def _slowest_pace(component: Component, case: int, longest_life: int) -> float:
    """A power of 2. It is at most 1, so that the typical asset has a band of its own."""
    law = law_of(component, case)
    if law is None:
        return 1.0
    life = law.inverse_hazard(_END_OF_LIFE) / typical_use(component)
    return 2.0 ** min(floor(log2(life / longest_life)) + 1, 0)
