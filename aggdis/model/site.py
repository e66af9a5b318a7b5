"""A model of a whole site, and the plain parts that it stands for.

A *plain* part is the same on every asset, and its times are in periods. The solvers and the
simulator know no other. A part that differs by asset is made plain by choosing the cases that hold,
and a *pace*: how fast its life is used up, against an asset of typical use with no effects.
"""

from collections.abc import Iterable
from typing import Any

from aggdis.lifetimes.law import ParametricLaw
from aggdis.model.component import DIFFERENCES, Component, differences_of
from aggdis.model.differences import Case
from aggdis.model.law_keys import LawKeys, life_law
from aggdis.model.model import Model


def is_site(model: Model) -> bool:
    """Whether any of its parts differs from asset to asset."""
    return any(map(differences_of, model.components))


def attributes_of(model: Model) -> list[str]:
    """The names of the attributes that tell its assets apart."""
    names: list[str] = []
    for part in model.components:
        names += part.only or ()
        names += (name for case in part.cases for name in case.where)
        names += (effect.attribute for effect in part.effects)
    return list(dict.fromkeys(names))


def plain_part(part: Component, cases: Iterable[Case] = (), pace: float = 1.0) -> Component:
    """The part with these of its cases applied, ageing at this pace."""
    if not differences_of(part):
        return part
    keys: dict[str, Any] = dict(part)
    keys |= {name: Component.model_fields[name].default for name in DIFFERENCES}
    law = life_law(part)
    for case in cases:
        costs = {"cost": case.cost, "failure_cost": case.failure_cost}
        keys |= {name: cost for name, cost in costs.items() if cost is not None}
        law = life_law(case) or law
    if isinstance(law, ParametricLaw):
        per_period = pace * (part.meter.use if part.meter else 1)
        time, *_ = law.parameters()
        keys |= dict.fromkeys(LawKeys.model_fields)
        keys |= law.as_keys(law.values | {time: law.values[time] / per_period})
        keys["age"] = part.age / per_period if part.age and law.uses_age else None
    return Component(**keys)
