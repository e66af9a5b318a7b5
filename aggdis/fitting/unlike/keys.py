"""A regression as the keys of a part in a model, with their estimates."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from aggdis.fitting.estimate import Estimate
from aggdis.fitting.unlike.first_parts import FirstParts
from aggdis.fitting.unlike.stays import Clock, usual_use
from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.regression.fit import Regression
from aggdis.lifetimes.regression.summary import Figure, Summary, TermEffect, summarise
from aggdis.model.component import Component
from aggdis.model.differences import LARGEST_FACTOR, Case, Effect, MeterKeys
from aggdis.model.law_keys import LawKeys, life_law
from aggdis.support.names import as_name
from aggdis_solvers.arrays import Ints

_DIGITS = 5  # Of a law, as for a part that is the same on all assets.
_EFFECT_DIGITS = 4
_MAX_GROUPS = 8  # For one part, the largest first.


class GroupLife(NamedTuple):
    """The mean life of a part on the assets `where` these values hold, on the part's clock."""

    part: str
    where: dict[str, str]
    assets: int
    failures: int
    mean_life: float


@dataclass(frozen=True, eq=False)
class UnlikeLife:
    """A part's life, as a regression by some `clock` on these `assets` of the site gives it."""

    regression: Regression
    clock: Clock
    assets: Ints

    @property
    def summary(self) -> Summary:
        return summarise(self.regression)

    def applied_to(self, part: Component, *, keeps_form: bool = False) -> Component:
        """The part with this life in place of its own. Its costs and its delay stay.

        If it `keeps_form`, it has an `unknown_age_mttf` only if it had one.
        """
        summary, meter = self.summary, self.clock.meter
        keys: dict[str, Any] = dict.fromkeys(LawKeys.model_fields) | _law_keys(summary.law())
        keys["effects"] = tuple(map(_effect, summary.effects))
        keys["frailty"] = summary.frailty and _rounded(summary.frailty.value, _EFFECT_DIGITS)
        costs = (case.replace(**dict.fromkeys(LawKeys.model_fields)) for case in part.cases)
        keys["cases"] = [c for c in costs if c.cost is not None or c.failure_cost is not None]
        if shape_by := self.regression.form.shape_by:
            for value in summary.shapes:
                where = {as_name(shape_by.name): (as_name(value),)}
                keys["cases"].append(Case(where=where, **_law_keys(summary.law(value))))
        if meter is not None:
            use = _rounded(usual_use(meter, self.assets), _EFFECT_DIGITS)
            unit = as_name(meter.unit) or None
            keys["meter"] = part.meter.replace(use=use) if part.meter else None
            keys["meter"] = keys["meter"] or MeterKeys(
                name=as_name(meter.name), use=use, unit=unit, from_zero=self.clock.from_zero
            )
        if self.clock.is_patched:
            keys["on_failure"] = "repair"
        keys |= self._for_unknown_ages(summary, part if keeps_form else None)
        return part.replace(**keys)

    def estimates(self, part: Component) -> list[Estimate]:
        """For the part as `applied_to` gives it."""
        summary, law = self.summary, life_law(part)
        assert isinstance(law, ParametricLaw)
        figures = zip(law.parameters(), (summary.scale, summary.shape), strict=False)
        rows = [(key if key == law.key else f"{law.key} {key}", key, f) for key, f in figures]
        if shape_by := self.regression.form.shape_by:
            shapes = summary.shapes.items()
            rows += [(f"shape, {shape_by.name} {value}", "case", own) for value, own in shapes]
        if part.unknown_age_mttf:
            rows.append(("unknown_age_mttf", "unknown_age_mttf", summary.early_life))
        rows.append(("frailty", "frailty", summary.frailty))
        for effect in summary.effects:
            rows += [(name, "effect", figure) for name, figure in _figures(effect)]
        return [
            Estimate(
                name=f"{part.name}: {name}",
                value=_rounded(figure.value, _DIGITS),
                start=_rounded(figure.value, _DIGITS),
                interval=(figure.low, figure.high),
                owner=part.name,
                key=key,
            )
            for name, key, figure in rows
            if figure is not None
        ]

    def groups(self, part: str) -> list[GroupLife]:
        """The largest groups that share their categories, with any number at its reference."""
        summary, sample = self.summary, self.regression.sample
        effects = [effect for effect in summary.effects if effect.term.kind == "category"]
        if not effects:
            return []
        places = np.column_stack([e.term.attribute.places_in(e.term.values) for e in effects])
        patterns, group = np.unique(places, axis=0, return_inverse=True)
        assets = np.bincount(group.ravel(), sample.units)
        failures = np.bincount(group.ravel(), sample.failures)
        shape_by, found = self.regression.form.shape_by, []
        for index in sorted(np.argsort(-assets, kind="stable")[:_MAX_GROUPS].tolist()):
            pairs = [pair for pair in zip(effects, patterns[index], strict=True) if pair[1] >= 0]
            where = {effect.term.name: effect.term.values[at] for effect, at in pairs}
            factor = np.exp(sum(effect.coefficients[at].value for effect, at in pairs))
            law = summary.law(where.get(shape_by.name, "") if shape_by else "")
            counts = round(assets[index]), round(failures[index])
            found.append(GroupLife(part, where, *counts, mean_life=float(law.mean * factor)))
        return found

    def _for_unknown_ages(self, summary: Summary, old: Component | None) -> dict[str, float | None]:
        """A stand-in `age`, or where none explains their failures an `unknown_age_mttf`."""
        sample, law = self.regression.sample, summary.law()
        if summary.early_life is None:
            mttf = old.unknown_age_mttf if old and sample.has_age.all() else None
            return {"age": old.age if old and law.uses_age else None, "unknown_age_mttf": mttf}
        lives, rows = sample.lives, ~sample.has_age
        factor = np.exp(summary.log_factors[sample.asset[rows]])
        first = FirstParts(
            length=(lives.last_working - lives.entry)[rows] / factor,
            width=(lives.end - lives.last_working)[rows] / factor,
            failed=lives.failed[rows],
            frailty=summary.frailty.value if summary.frailty else 0.0,
        )
        age = first.likeliest_age(law) if law.uses_age else 0.0
        if old is not None:
            needs_own = bool(old.unknown_age_mttf)
        else:  # A patched part keeps its unknown age for good, so its stays are no first lives.
            needs_own = not law.uses_age or self.clock.is_patched or first.excess(law, age) != 0
        if needs_own:
            return {"age": None, "unknown_age_mttf": _rounded(summary.early_life.value, _DIGITS)}
        return {"age": _rounded(age, 3) or None, "unknown_age_mttf": None}


def _law_keys(law: ParametricLaw) -> dict[str, Any]:
    return law.as_keys({key: _rounded(value, _DIGITS) for key, value in law.values.items()})


def _effect(effect: TermEffect) -> Effect:
    term, name = effect.term, as_name(effect.term.name)
    if term.kind == "category":
        factors = np.exp([each.value for each in effect.coefficients])
        factors = factors.clip(1 / LARGEST_FACTOR, LARGEST_FACTOR)
        pairs = zip(map(as_name, term.values), factors.tolist(), strict=True)
        return Effect(attribute=name, factors={v: _rounded(f, _EFFECT_DIGITS) for v, f in pairs})
    coefficient = _rounded(effect.coefficients[0].value, _EFFECT_DIGITS)
    return Effect(
        attribute=name,
        power=coefficient if term.kind == "log" else None,
        slope=coefficient if term.kind == "linear" else None,
        reference=term.reference,
        range=(_rounded(term.numbers.min(), 6), _rounded(term.numbers.max(), 6)),
    )


def _figures(effect: TermEffect) -> Iterator[tuple[str, Figure]]:
    """Its numbers as a model has them, each with its name."""
    term = effect.term
    if term.kind == "category":
        for value, coefficient in zip(term.values, effect.coefficients, strict=True):
            yield f"{as_name(term.name)}: factor of {as_name(value)}", coefficient.exponential()
    else:
        key = "power" if term.kind == "log" else "slope"
        yield f"{as_name(term.name)}: {key}", effect.coefficients[0]


def _rounded(number: float, digits: int) -> float:
    return float(f"{number:.{digits}g}")
