"""A model of a whole site, and the plain parts that it stands for.

A *plain* part is the same on every asset, and its times are in periods. The solvers and the
simulator know no other. A part that differs by asset is made plain by choosing its costs and its
law, and a *pace*: how fast its life is used up, against an asset of typical use with no effects.
"""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from math import inf
from typing import Any, NamedTuple

import numpy as np

from aggdis.lifetimes.law import LifeLaw, ParametricLaw
from aggdis.lifetimes.registry import MemorylessLaw
from aggdis.model.component import DIFFERENCES, Component, differences_of
from aggdis.model.law_keys import LawKeys, life_law
from aggdis.model.model import Model, signal_inputs
from aggdis.model.signal import Signal
from aggdis.model.traits import OWN_LAW, UNKNOWN_AGE, is_unknown, traits_of
from aggdis.model.values import MAX_NAME_LENGTH
from aggdis.support.attributes import Attribute, attribute_named
from aggdis.support.errors import InputError, shown, unknown
from aggdis.support.names import folded


class Variant(NamedTuple):
    """One way in which a part is found at a site. `law` is as in `Traits`."""

    cost: float
    failure_cost: float
    law: int = OWN_LAW
    pace: float = 1.0


def is_site(model: Model) -> bool:
    """Whether any of its parts differs from asset to asset."""
    return any(map(differences_of, model.components))


def first_difference(model: Model) -> str:
    """The first key by which a site's assets differ, and where, for a refusal."""
    part = next(filter(differences_of, model.components))
    return f"{differences_of(part)[0]} (component {part.name!r})"


def attributes_of(model: Model) -> list[str]:
    """The names of the attributes that tell its assets apart."""
    names: list[str] = []
    for part in model.components:
        names += part.only or ()
        names += (name for case in part.cases for name in case.where)
        names += (effect.attribute for effect in part.effects)
    return list(dict.fromkeys(names))


def law_of(part: Component, case: int) -> LifeLaw | None:
    """That of the case with this index, or for `OWN_LAW` the part's. Its times are on its clock."""
    if case == UNKNOWN_AGE:
        return MemorylessLaw(part.unknown_age_mttf or inf)
    return life_law(part if case == OWN_LAW else part.cases[case])


def first_parts_outlive(part: Component) -> bool:
    """Whether those of unknown age last longer, on average, than a new one does."""
    law = life_law(part)
    return bool(law and part.unknown_age_mttf and part.unknown_age_mttf > law.mean)


def typical_use(part: Component) -> float:
    """What its clock counts in one period, on a typical asset."""
    return part.meter.use if part.meter else 1.0


def plain_part(part: Component, variant: Variant | None = None) -> Component:
    """The part as that variant. By default it has its own costs and law, and the pace 1."""
    if not differences_of(part):
        return part
    variant = variant or Variant(part.cost, part.failure_cost)
    keys: dict[str, Any] = dict(part)
    keys |= {name: Component.model_fields[name].default for name in DIFFERENCES}
    keys |= {"cost": variant.cost, "failure_cost": variant.failure_cost}
    law = law_of(part, variant.law)
    if isinstance(law, ParametricLaw):
        per_period = variant.pace * typical_use(part)
        time, *_ = law.parameters()
        keys |= dict.fromkeys(LawKeys.model_fields)
        keys |= law.as_keys(law.values | {time: law.values[time] / per_period})
        keys["age"] = part.age / per_period if part.age and law.uses_age else None
        if not law.uses_age:  # Work that only takes off age can then do nothing.
            kinds = (kind for kind in part.work if kind.transition)
            keys["work"] = [kind.replace(age_factor=None) for kind in kinds]
    return Component(**keys)


def typical_asset(model: Model) -> Model:
    """The plain model of the asset that `typical` describes, named after it.

    Raises InputError if that does not say which parts the asset has.
    """
    if not is_site(model):
        return model
    attributes = list(_typical_attributes(model))
    parts = []
    for part in model.components:
        for name in part.only or ():
            if attribute_named(attributes, name) is None:
                raise InputError(
                    f"only some of its assets have {part.name!r}, so with no records it needs a "
                    f"table [typical] that gives the {name!r} of the asset to plan for"
                )
        own = traits_of(part, attributes, 1)
        if own.has[0]:
            _check_effects_know(part, attributes)
            variant = Variant(
                cost=float(own.cost[0]),
                failure_cost=float(own.failure_cost[0]),
                law=int(own.law[0]),
                pace=1 / float(own.life_factor[0]),
            )
            parts.append(plain_part(part, variant))
    if not parts:
        raise InputError(f"typical: an asset with {shown(model.typical)} has none of the parts")
    described = ", ".join(f"{name} {value}" for name, value in (model.typical or {}).items())
    name = f"{model.name}, typical asset" + (f" ({described})" if described else "")
    return with_plain_parts(model, parts).replace(name=name[:MAX_NAME_LENGTH])


def with_plain_parts(model: Model, parts: Collection[Component]) -> Model:
    """The model of an asset that has just these, without what concerns only the others."""
    names = {part.name for part in parts}
    absent = {part.name for part in model.components} - names
    signals = [
        _without(signal, absent)
        for signal in model.signals
        if not absent.issuperset(signal_inputs(model, signal))
    ]
    setups = [
        setup.replace(parts=[name for name in setup.parts if name in names])
        for setup in model.setups
        if names.intersection(setup.parts)
    ]
    return model.replace(
        components=tuple(parts),
        signals=signals,
        setups=setups,
        intervals=None,  # They are of the site's values.
        classes=None,
        typical=None,
    )


def _check_effects_know(part: Component, typical: Sequence[Attribute]) -> None:
    for effect in part.effects:
        attribute = attribute_named(typical, effect.attribute)
        if attribute and attribute.values and is_unknown(effect, attribute)[0]:
            what = f"value of {attribute.name!r}"
            raise InputError(f"typical: {unknown(what, attribute.text(0), effect.factors or ())}")


def _without(signal: Signal, absent: Collection[str]) -> Signal:
    def kept(chances: dict[str, float] | None) -> dict[str, float] | None:
        return {name: p for name, p in (chances or {}).items() if name not in absent} or None

    inputs = tuple(name for name in signal.inputs or () if name not in absent)
    return signal.replace(
        detect=kept(signal.detect), detect_failed=kept(signal.detect_failed), inputs=inputs or None
    )


def _typical_attributes(model: Model) -> Iterator[Attribute]:
    used = attributes_of(model)
    for name, value in (model.typical or {}).items():
        if folded(name) not in map(folded, used):
            raise InputError(f"typical: {unknown('attribute', name, used)}")
        numbers = None
        with suppress(ValueError):
            numbers = np.array([float(value)])
        yield Attribute.of(name, [value], numbers)
