"""What sets one asset's part apart from the same part on the rest of a site, as facts."""

from dataclasses import dataclass
from math import log
from typing import NamedTuple

from aggdis.dbn.standing import Standing
from aggdis.model.differences import MeterKeys
from aggdis.model.model import Model
from aggdis.model.site import law_of
from aggdis.model.traits import holds, life_factors
from aggdis.planning.advice.asset_past import AssetPast
from aggdis.support.amounts import amount
from aggdis.support.attributes import Attribute, attribute_named
from aggdis_solvers.arrays import Bools, Floats

_WORTH_SAYING = log(1.15)  # A smaller factor on a life, a use or a hazard is left out.


class OwnEffect(NamedTuple):
    """The asset's `value` of an `attribute`, which multiplies the part's life by `factor`."""

    attribute: str
    value: str
    factor: float


class Record(NamedTuple):
    """The part's `failures` on this asset, and how many were `expected` of such an asset."""

    failures: int
    expected: float


@dataclass(frozen=True, kw_only=True)
class Distinctions:
    """Only what is far enough from the typical to be worth saying.

    Attributes:
        used: the part's age on its own clock, which is that `meter` or else counts periods.
        use: what the meter will count in a period.
        wears: whether its law depends on that age.
        is_ageless: whether `unknown_age_mttf` holds in its place.
        effects: the strongest first.
        cases: each attribute, with its value, by which a case holds.
        failure_cost: if a case gives it.
    """

    used: float
    meter: MeterKeys | None
    use: float | None
    wears: bool
    is_ageless: bool
    effects: list[OwnEffect]
    cases: list[tuple[str, str]]
    failure_cost: float | None
    record: Record | None


class PartDistinctions:
    """Finds them for one of a model's parts, on any asset of one recorded past."""

    def __init__(self, model: Model, part: int) -> None:
        self._part = part
        self._component = model.components[part]
        self._attributes: dict[str, Attribute] = {}
        self._factors: list[Floats] | None = None  # For each effect, [asset].
        self._holds: list[Bools] = []  # For each case, [asset].

    def of(self, past: AssetPast, standing: Standing, place: int) -> Distinctions:
        """For the asset with this past, which is at that `place` in the `standing`."""
        component, at, asset = self._component, (self._part, place), past.index
        factors = self._factors if self._factors is not None else self._look_up(past)
        effects = [
            OwnEffect(effect.attribute, self._text(effect.attribute, asset), float(own[asset]))
            for effect, own in zip(component.effects, factors, strict=True)
            if _is_far(own[asset])
        ]
        cases = [case for case, own in zip(component.cases, self._holds, strict=True) if own[asset]]
        names = dict.fromkeys(name for case in cases for name in case.where)
        is_costed = any(case.failure_cost is not None for case in cases)
        use, meter = float(standing.use[at]), component.meter
        record = Record(int(standing.failures[at]), float(standing.expected[at]))
        law = law_of(component, int(standing.law[at]))
        return Distinctions(
            used=float(standing.used[at]),
            meter=meter,
            use=use if meter and _is_far(use / meter.use) else None,
            wears=bool(law and law.uses_age and standing.wear[at] > 0),
            is_ageless=bool(standing.ageless_pace[at]),
            effects=sorted(effects, key=lambda effect: -abs(log(effect.factor))),
            cases=[(name, self._text(name, asset)) for name in names],
            failure_cost=float(standing.failure_cost[at]) if is_costed else None,
            record=record if _is_far(standing.frailty[at]) else None,
        )

    def _look_up(self, past: AssetPast) -> list[Floats]:
        """Work out the factors and the cases for all assets at once."""
        histories, component = past.recorded.histories, self._component
        attributes = histories.covariates.attributes if histories.covariates else ()
        names = [effect.attribute for effect in component.effects]
        for name in (*names, *(name for case in component.cases for name in case.where)):
            found = attribute_named(attributes, name)
            assert found is not None  # The reader gives a blank one if the records lack it.
            self._attributes[name] = found
        self._holds = [holds(case.where, attributes, histories.assets) for case in component.cases]
        self._factors = [life_factors(e, self._attributes[e.attribute]) for e in component.effects]
        return self._factors

    def _text(self, name: str, asset: int) -> str:
        """A measured number is cut to a few digits."""
        attribute = self._attributes[name]
        text = attribute.text(asset)
        if attribute.numbers is None or text.isdigit():
            return text
        return amount(float(attribute.numbers[asset]), 4)


def _is_far(factor: float) -> bool:
    return factor <= 0 or abs(log(factor)) > _WORTH_SAYING
