"""What a site's model says of each part on each asset, given the assets' attributes."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggdis.model.component import Component
from aggdis.model.differences import Condition, Effect
from aggdis.model.law_keys import life_law
from aggdis.support.attributes import BLANK, Attribute, attribute_named
from aggdis_solvers.arrays import Bools, Floats, Ints

OWN_LAW = -1  # In place of the index of a case that gives the law.
UNKNOWN_AGE = -2  # Likewise, while `unknown_age_mttf` gives it.
_MOST_LOG_FACTOR = 20.0  # Far beyond any real effect. It keeps a wild number from overflowing.


class Traits(NamedTuple):
    """Of one part. Each is [asset].

    Attributes:
        has: whether the asset has the part.
        cost, failure_cost: after the cases that hold.
        law: the index of the case whose law holds, or `OWN_LAW`.
        life_factor: the product of its effects.
    """

    has: Bools
    cost: Floats
    failure_cost: Floats
    law: Ints
    life_factor: Floats


def traits_of(part: Component, attributes: Sequence[Attribute], assets: int) -> Traits:
    """For so many assets. An attribute that they lack counts as blank."""
    traits = Traits(
        has=holds(part.only or {}, attributes, assets),
        cost=np.full(assets, part.cost),
        failure_cost=np.full(assets, part.failure_cost),
        law=np.full(assets, OWN_LAW),
        life_factor=np.ones(assets),
    )
    for index, case in enumerate(part.cases):
        where = holds(case.where, attributes, assets)
        if case.cost is not None:
            traits.cost[where] = case.cost
        if case.failure_cost is not None:
            traits.failure_cost[where] = case.failure_cost
        if life_law(case):
            traits.law[where] = index
    for effect in part.effects:
        attribute = attribute_named(attributes, effect.attribute)
        if attribute is not None:
            traits.life_factor[:] *= life_factors(effect, attribute)
    return traits


def holds(condition: Condition, attributes: Sequence[Attribute], assets: int) -> Bools:
    """[asset]: whether each attribute of the condition has one of its values."""
    met = np.ones(assets, dtype=bool)
    for name, values in condition.items():
        attribute = attribute_named(attributes, name)
        met &= attribute is not None and attribute.places_in(values) != BLANK
    return met


def life_factors(effect: Effect, attribute: Attribute) -> Floats:
    """[asset]: what this effect multiplies a life by. It is 1 where `is_unknown`."""
    if effect.factors is not None:
        return np.array([*effect.factors.values(), 1.0])[attribute.places_in(effect.factors)]
    assert effect.reference is not None
    numbers = np.where(is_unknown(effect, attribute), effect.reference, _numbers(effect, attribute))
    if effect.power is not None:
        logarithms = effect.power * np.log(numbers / effect.reference)
    else:
        logarithms = (effect.slope or 0.0) * (numbers - effect.reference)
    return np.exp(np.clip(logarithms, -_MOST_LOG_FACTOR, _MOST_LOG_FACTOR))


def is_unknown(effect: Effect, attribute: Attribute) -> Bools:
    """[asset]: whether its value is blank, or one that the effect has no factor for."""
    if effect.factors is not None:
        return attribute.places_in(effect.factors) == BLANK
    numbers = _numbers(effect, attribute)
    return np.isnan(numbers) | ((numbers <= 0) & (effect.power is not None))


def _numbers(effect: Effect, attribute: Attribute) -> Floats:
    """[asset], within the effect's range, or NaN."""
    if attribute.numbers is None:
        return np.full(len(attribute.codes), np.nan)
    low, high = effect.range or (-np.inf, np.inf)
    return np.clip(attribute.numbers, low, high)
