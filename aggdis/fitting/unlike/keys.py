"""A regression as the keys of a part in a model, with their estimates."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from aggdis.fitting.estimate import Estimate
from aggdis.fitting.unlike.first_parts import FirstParts
from aggdis.fitting.unlike.stays import Clock, Stays, usual_use
from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.registry import UsualLaw
from aggdis.lifetimes.regression.fit import Regression
from aggdis.lifetimes.regression.likelihood import has_first_lives
from aggdis.lifetimes.regression.sample import Sample
from aggdis.lifetimes.regression.summary import Figure, Summary, TermEffect, summarise
from aggdis.model.component import Component
from aggdis.model.differences import LARGEST_FACTOR, Case, Effect, MeterKeys
from aggdis.model.effect_numbers import effect_numbers
from aggdis.model.law_keys import LawKeys, life_law
from aggdis.support.amounts import rounded
from aggdis.support.names import as_name
from aggdis_solvers.arrays import Ints

_DIGITS = 5  # Of a law, as for a part that is the same on all assets.
_MAX_GROUPS = 12  # For one part. Of more, the largest are listed.


class GroupLife(NamedTuple):
    """The mean life of a part on the assets `where` these values hold, on the part's clock."""

    part: str
    where: dict[str, str]
    assets: int
    failures: int
    mean_life: float


class Group(NamedTuple):
    """The assets `where` these values hold, and their law."""

    where: dict[str, str]
    assets: int
    failures: int
    law: ParametricLaw


@dataclass(frozen=True, eq=False)
class UnlikeLife:
    """A part's life, as a regression by some `clock` on these `assets` of the site gives it."""

    regression: Regression
    clock: Clock
    assets: Ints
    stays: Stays | None = None  # That it was fitted to, if it is to be checked.

    @cached_property
    def summary(self) -> Summary:
        """Its `early_life` is as a model takes it, with the whole frailty on the hazard."""
        summary, sample = summarise(self.regression), self.regression.sample
        if summary.early_life is None or not has_first_lives(sample, self.regression.form):
            return summary
        ratio = _first_parts(sample, summary).mean_life() / summary.early_life.value
        return replace(summary, early_life=Figure(*(ratio * each for each in summary.early_life)))

    @property
    def use(self) -> float:
        """What its meter counts in a period on a typical asset, or 0 if none shows that."""
        assert self.clock.meter is not None
        return rounded(usual_use(self.clock.meter, self.assets))

    def applied_to(self, part: Component) -> Component:
        """The part with this life in place of its one law. Its costs and its delay stay."""
        summary, clock = self.summary, self.clock
        keys: dict[str, Any] = dict.fromkeys(LawKeys.model_fields) | law_keys(summary.law())
        keys["effects"] = tuple(map(effect_of, summary.effects))
        keys["frailty"] = summary.frailty and rounded(summary.frailty.value)
        if shape_by := self.regression.form.shape_by:
            name = as_name(shape_by.name)
            own_laws = (
                Case(where={name: (as_name(value),)}, **law_keys(summary.law(value)))
                for value in summary.shapes
            )
            keys["cases"] = (*own_laws, *part.cases)
        if clock.meter is not None:
            keys["meter"] = MeterKeys(
                name=as_name(clock.meter.name),
                use=self.use,
                unit=as_name(clock.meter.unit) or None,
                from_zero=clock.from_zero,
            )
        if clock.is_patched:
            keys["on_failure"] = "repair"
        return part.replace(**keys, **self.for_unknown_ages())

    def estimates(self, part: Component, cases: Sequence[Case] | None = None) -> list[Estimate]:
        """For the part with this life.

        `cases` has one for each of the summary's shapes. By default they are the part's first, as
        `applied_to` puts them.
        """
        summary, law = self.summary, life_law(part)
        shapes = zip(part.cases if cases is None else cases, summary.shapes.values(), strict=False)
        assert isinstance(law, ParametricLaw)
        figures = zip(law.parameters(), (summary.scale, summary.shape), strict=False)
        rows = [(key if key == law.key else f"{law.key} {key}", key, f) for key, f in figures]
        rows += [(shape_name(case), "case", own) for case, own in shapes]
        if part.unknown_age_mttf:
            rows.append(("unknown_age_mttf", "unknown_age_mttf", summary.early_life))
        rows.append(("frailty", "frailty", summary.frailty))
        for effect in summary.effects:
            rows += [(name, "effect", figure) for name, figure in _figures(effect)]
        return [
            Estimate(
                name=f"{part.name}: {name}",
                value=rounded(figure.value, _DIGITS),
                start=rounded(figure.value, _DIGITS),
                interval=(figure.low, figure.high),
                owner=part.name,
                key=key,
            )
            for name, key, figure in rows
            if figure is not None
        ]

    def groups(self) -> list[Group]:
        """By as many of the categories as give few groups. Any other factor is taken as 1."""
        summary, sample = self.summary, self.regression.sample
        shape_by, found = self.regression.form.shape_by, []
        effects = [effect for effect in summary.effects if effect.term.kind == "category"]
        effects.sort(key=lambda effect: effect.term is not shape_by)
        if not effects:
            return []
        places = np.column_stack([e.term.attribute.places_in(e.term.values) for e in effects])
        while len(effects) > 1 and len(np.unique(places, axis=0)) > _MAX_GROUPS:
            effects, places = effects[:-1], places[:, :-1]
        patterns, group = np.unique(places, axis=0, return_inverse=True)
        assets = np.bincount(group.ravel(), sample.units)
        failures = np.bincount(group.ravel(), sample.failures)
        for index in sorted(np.argsort(-assets, kind="stable")[:_MAX_GROUPS].tolist()):
            pairs = [pair for pair in zip(effects, patterns[index], strict=True) if pair[1] >= 0]
            where = {effect.term.name: effect.term.values[at] for effect, at in pairs}
            factor = np.exp(sum(effect.coefficients[at].value for effect, at in pairs))
            law = summary.law(where.get(shape_by.name, "") if shape_by else "", float(factor))
            counts = round(assets[index]), round(failures[index])
            found.append(Group(where, *counts, law))
        return found

    def for_unknown_ages(self, old: Component | None = None) -> dict[str, float | None]:
        """A stand-in `age`, or where none explains their failures an `unknown_age_mttf`.

        If an `old` part is given, it is whichever that had.
        """
        summary = self.summary
        sample, law = self.regression.sample, summary.law()
        if summary.early_life is None:
            mttf = old.unknown_age_mttf if old and sample.has_age.all() else None
            return {"age": old.age if old and law.uses_age else None, "unknown_age_mttf": mttf}
        first = _first_parts(sample, summary)
        age = first.likeliest_age(law) if law.uses_age else 0.0
        if old is not None:
            needs_own = bool(old.unknown_age_mttf)
        else:  # A patched part keeps its unknown age for good, so its stays are no first lives.
            is_far = first.excess(law, age, sample.failures_at_known_ages) != 0
            needs_own = not law.uses_age or self.clock.is_patched or is_far
        if needs_own:
            return {"age": None, "unknown_age_mttf": rounded(summary.early_life.value, _DIGITS)}
        return {"age": rounded(age, 3) or None, "unknown_age_mttf": None}


def _first_parts(sample: Sample, summary: Summary) -> FirstParts:
    """The lives of unknown age, as if all their factors were 1."""
    lives, rows = sample.lives, ~sample.has_age
    factor = np.exp(summary.log_factors[sample.asset[rows]])
    return FirstParts(
        length=(lives.last_working - lives.entry)[rows] / factor,
        width=(lives.end - lives.last_working)[rows] / factor,
        failed=lives.failed[rows],
        frailty=summary.frailty.value if summary.frailty else 0.0,
    )


def numbers_of(part: Component) -> dict[str, float]:
    """Those of a part's life that a regression fits, by the names of their estimates."""
    law = life_law(part)
    assert isinstance(law, ParametricLaw)
    numbers = {key if key == law.key else f"{law.key} {key}": v for key, v in law.values.items()}
    for case in part.cases:
        own = life_law(case)
        if isinstance(own, UsualLaw):
            numbers[shape_name(case)] = own.shape
    others = {"unknown_age_mttf": part.unknown_age_mttf, "frailty": part.frailty}
    others |= {str(name): number for name, number in effect_numbers(part).items()}
    numbers |= {name: number for name, number in others.items() if number is not None}
    return {f"{part.name}: {name}": float(number) for name, number in numbers.items()}


def shape_name(case: Case) -> str:
    """That of its shape's estimate, such as "shape, make A"."""
    conditions = (f"{name} {' or '.join(values)}" for name, values in case.where.items())
    return f"shape, {', '.join(conditions)}"


def law_keys(law: ParametricLaw) -> dict[str, Any]:
    """As a part or a case has it, rounded."""
    return law.as_keys({key: rounded(value, _DIGITS) for key, value in law.values.items()})


def effect_of(effect: TermEffect) -> Effect:
    """As a model has it, rounded."""
    term, name = effect.term, as_name(effect.term.name)
    if term.kind == "category":
        factors = np.exp([each.value for each in effect.coefficients])
        factors = factors.clip(1 / LARGEST_FACTOR, LARGEST_FACTOR)
        pairs = zip(map(as_name, term.values), factors.tolist(), strict=True)
        return Effect(attribute=name, factors={v: rounded(f) for v, f in pairs})
    coefficient = rounded(effect.coefficients[0].value)
    return Effect(
        attribute=name,
        power=coefficient if term.kind == "log" else None,
        slope=coefficient if term.kind == "linear" else None,
        reference=term.reference,
        range=(rounded(term.numbers.min(), 6), rounded(term.numbers.max(), 6)),
    )


def _figures(effect: TermEffect) -> Iterator[tuple[str, Figure]]:
    """Its numbers as a model has them, each with its name."""
    term = effect.term
    if term.kind == "category":
        for value, coefficient in zip(term.values, effect.coefficients, strict=True):
            yield f"{as_name(term.name)}: factor of {as_name(value)}", coefficient.as_factor()
    else:
        key = "power" if term.kind == "log" else "slope"
        yield f"{as_name(term.name)}: {key}", effect.coefficients[0]
