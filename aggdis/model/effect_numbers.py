"""The fitted numbers of a site's part by name, and the part with one of them moved."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggdis.lifetimes.law import ParametricLaw
from aggdis.model.component import Component
from aggdis.model.law_keys import life_law
from aggdis.support.attributes import BLANK, Attribute, attribute_named
from aggdis_solvers.arrays import Bools

SIGNED = ("power", "slope")  # The keys that may be below 0.


class EffectNumber(NamedTuple):
    """The `key` "power" or "slope" of an effect, or among its "factors" that of one `value`."""

    attribute: str
    key: str
    value: str | None = None

    def __str__(self) -> str:
        what = self.key if self.value is None else f"factor of {self.value}"
        return f"{self.attribute}: {what}"

    def moved(self, part: Component, number: float) -> Component:
        """The part with this number in its place."""
        effects = list(part.effects)
        at = [effect.attribute for effect in effects].index(self.attribute)
        if self.value is None:
            effects[at] = effects[at].replace(**{self.key: number})
        else:
            factors = (effects[at].factors or {}) | {self.value: number}
            effects[at] = effects[at].replace(factors=factors)
        return part.replace(effects=effects)

    def bears_on(self, attributes: Sequence[Attribute]) -> Bools:
        """[asset]: whether it has a say in that asset's life."""
        attribute = attribute_named(attributes, self.attribute)
        assert attribute is not None
        places = attribute.codes if self.value is None else attribute.places_in([self.value])
        return np.asarray(places != BLANK)


def effect_numbers(part: Component) -> dict[EffectNumber, float]:
    """Those of all its effects."""
    numbers = {}
    for effect in part.effects:
        for key in SIGNED:
            if getattr(effect, key) is not None:
                numbers[EffectNumber(effect.attribute, key)] = getattr(effect, key)
        for value, factor in (effect.factors or {}).items():
            numbers[EffectNumber(effect.attribute, "factors", value)] = factor
    return numbers


def with_cases_moved_alike(old: Component, new: Component) -> Component:
    """The `new` part, with each case's law changed in the same ratios as the part's own was."""
    before, after = life_law(old), life_law(new)
    if not (isinstance(before, ParametricLaw) and isinstance(after, ParametricLaw)):
        return new
    cases = []
    for case in new.cases:
        law = life_law(case)
        if isinstance(law, type(before)):
            moved = {
                key: law.values[key] * after.values[key] / v for key, v in before.values.items()
            }
            case = case.replace(**law.as_keys(moved))
        cases.append(case)
    return new.replace(cases=cases)
