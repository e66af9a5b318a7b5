"""How each part's life differs from asset to asset, as `lives` reports it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from aggdis.fitting.from_lifetimes.trend import ChosenClock
from aggdis.fitting.spells import known_starts, spells_of_part
from aggdis.fitting.unlike.choosing import (
    Candidates,
    candidates_of,
    choose_for_each,
    findings,
    planned_renewals,
)
from aggdis.fitting.unlike.keys import UnlikeLife
from aggdis.fitting.unlike.stays import Clock, Stays
from aggdis.formats.events.records import Records
from aggdis.formats.lifetime_table import DescribedLives
from aggdis.lifetimes.age_replacement import AgeReplacement, best_replacement_age
from aggdis.lifetimes.censored import Lifetimes
from aggdis.lifetimes.minimal_repair import WholeReplacement, best_whole_replacement
from aggdis.lifetimes.registry import UsualLaw
from aggdis.lifetimes.regression.sample import Sample
from aggdis.lifetimes.regression.selection import FEWEST_REPEATS
from aggdis.lifetimes.regression.summary import TermEffect, summarise
from aggdis.lifetimes.regression.terms import Kind, read_wishes
from aggdis.support.attributes import Attribute
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError
from aggdis.support.meters import Meter
from aggdis.support.names import once_for_all
from aggdis.support.results import Serialised
from aggdis_solvers.arrays import Bools


class LifeEffect(NamedTuple):
    """The `coefficient` that an `attribute` adds to the life's logarithm, with its `interval`.

    Attributes:
        form: a "category" has an effect for each `value`, against its first; a blank is "". For
            "log" and "linear" it is that of one unit of log(x / reference), or of x - reference.
        factor: on the life, which is the coefficient's exponential.
    """

    attribute: str
    form: Kind
    value: str | None
    reference: float | None
    coefficient: float
    interval: tuple[float, float]
    factor: float
    failures: int


class LifeGroup(NamedTuple):
    """The assets `where` these values hold, with any number at its reference."""

    where: dict[str, str]
    assets: int
    failures: int
    mean_life: float
    replacement: AgeReplacement | WholeReplacement | None


@dataclass(frozen=True, eq=False)
class LifeRegression(Serialised):
    """A Weibull law whose scale the `effects` multiply.

    Attributes:
        scale, shape: for each category's first value, and each number's reference.
        frailty: the variance of each asset's hidden factor on the hazard, or None.
        intervals: of those three, unless they are held or absent.
        shapes: for each value of the attribute `shape_by`, if one gives shapes of their own.
        is_patched: whether a repair leaves the age, so that the law is that of the first failure.
        held_out_gain: in log likelihood on held-out assets, over one law by the calendar.
        groups: the largest ones.
    """

    log_likelihood: float
    effects: tuple[LifeEffect, ...]
    scale: float
    shape: float
    frailty: float | None
    intervals: dict[str, tuple[float, float]]
    shape_by: str | None
    shapes: dict[str, float]
    is_patched: bool
    held_out_gain: float
    groups: tuple[LifeGroup, ...]


class Differences(NamedTuple):
    """By the names of the parts that have them: regressions, and meters with the lives by those.

    Attributes:
        clocks: of the parts for which the regression tells whether a repair renews.
    """

    regressions: dict[str, LifeRegression]
    metered: dict[str, tuple[Meter, Lifetimes]]
    clocks: dict[str, ChosenClock]
    notes: list[str]


class Sources(NamedTuple):
    """What each part's regression may be made of."""

    parts: dict[str, Candidates]
    attributes: Sequence[Attribute]


def sources_in_table(parts: Mapping[str, Lifetimes], described: DescribedLives) -> Sources:
    """Each row is an asset of its own, unless units have several rows with the same attributes."""
    found = {}
    for (name, lives), rows in zip(parts.items(), described.rows, strict=True):
        sample, place = Sample.of_units(lives)
        assets = rows[place]
        if described.unit is not None and (lives.count == 1).all():
            _, first, unit = np.unique(described.unit[rows], return_index=True, return_inverse=True)
            if all(
                (a.codes[rows] == a.codes[rows[first]][unit]).all() for a in described.attributes
            ):
                sample, assets = replace(sample, asset=unit, assets=len(first)), rows[first]
        samples = {Clock(): sample}
        if lives.origins is not None and sample.repeats >= FEWEST_REPEATS:
            age = lives.origins.age
            by_age = Lifetimes(age + lives.end, lives.failed, age + lives.entry, lives.count)
            samples[Clock(is_patched=True)] = replace(sample, lives=by_age, is_patched=True)
        found[name] = Candidates(samples, assets, may_be_frail=not lives.in_interval.any())
    return Sources(found, described.attributes)


def sources_in_records(
    records: Records,
    parts: Mapping[str, int],
    has: Bools,
    attributes: Sequence[Attribute],
    *,
    new_at_start: bool,
) -> Sources:
    """For these parts, each with its index. `has` is [part, asset]. Dates become days."""
    unit = DAY if records.clock.dated else 1
    meters = [replace(m, time=m.time / unit, memory=m.memory / unit) for m in records.meters]
    installed, found = records.installed / unit, {}
    for name, index in parts.items():
        spells = spells_of_part(records, index, has[index])
        born = known_starts(records, spells, new_at_start=new_at_start)
        stays = Stays(
            asset=spells.asset,
            born=born / unit,
            is_first=np.isnan(spells.start),
            seen_from=spells.seen_from / unit,
            last_working=spells.end / unit,
            end=spells.end / unit,
            failed=spells.failed,
        )
        if stays.failed.any():
            planned = planned_renewals(records, index)
            first = np.where(np.isnan(installed), records.new_at / unit, installed)
            first = np.where(np.isnan(first) & new_at_start, records.joined / unit, first)
            patched = stays.patched(planned.asset, planned.time / unit, first)
            found[name] = candidates_of(
                stays, patched, meters, records, installed=installed, new_at_start=new_at_start
            )
    return Sources(found, attributes)


def differences_in(
    sources: Sources,
    covariates: Sequence[str],
    *,
    held: Mapping[str, Mapping[str, Mapping[str, float]]],
    costs: tuple[float, float] | None,
) -> Differences:
    """With `costs`, of a replacement and of what a failure adds, each group gets its best age.

    `held` is by part, law and parameter. A part of which more is held than the Weibull shape has
    its law and its unit from the user, and so gets no regression.
    """
    wishes = read_wishes(covariates, sources.attributes)
    parts = {}
    for name, own in sources.parts.items():
        shape = held[name].get(UsualLaw.name, {}).get("shape")
        if sum(map(len, held[name].values())) == (shape is not None):
            parts[name] = own._replace(held_shape=shape)
        elif wishes:
            raise InputError("with --covariate, --hold can only give the Weibull shape")
    chosen, notes = choose_for_each(parts, sources.attributes, wishes)
    regressions, metered, clocks, remarks = {}, {}, {}, []
    for name, choice in chosen.items():
        clock, own = choice.clock, parts[name]
        if clock.meter:
            sample = own.samples[next(each for each in own.samples if each.meter is clock.meter)]
            metered[name] = clock.meter, sample.lives.only(sample.has_age)
        if not choice.regression.form.is_pooled:
            life = UnlikeLife(choice.regression, clock, own.assets)
            regressions[name] = _reported(life, choice.gain, costs)
        differs = name in regressions or name in metered
        by_age = [s for c, s in own.samples.items() if c.is_patched and c.meter is clock.meter]
        if differs or by_age:
            lives = by_age[0].lives.only(by_age[0].has_age) if by_age else None
            clocks[name] = ChosenClock(clock.is_patched, lives, differs, choice.gain)
        remarks += [(name, each) for each in findings(choice, own)]
    return Differences(regressions, metered, clocks, [*notes, *once_for_all(remarks)])


def _reported(life: UnlikeLife, gain: float, costs: tuple[float, float] | None) -> LifeRegression:
    regression, form = life.regression, life.regression.form
    summary = summarise(regression, against_first=True)
    figures = {"scale": summary.scale, "shape": summary.shape, "frailty": summary.frailty}
    if form.held_shape:
        del figures["shape"]
    groups = []
    for group in life.groups():
        plan: AgeReplacement | WholeReplacement | None = None
        if costs and life.clock.is_patched:
            plan = best_whole_replacement(group.law, *costs)
        elif costs and not form.frailty:
            plan = best_replacement_age(group.law, *costs)
        groups.append(LifeGroup(group.where, group.assets, group.failures, group.law.mean, plan))
    return LifeRegression(
        log_likelihood=regression.log_likelihood,
        effects=tuple(each for effect in summary.effects for each in _effects(effect)),
        scale=summary.scale.value,
        shape=form.held_shape or (summary.shape.value if summary.shape else 1.0),
        frailty=summary.frailty.value if summary.frailty else None,
        intervals={name: (own.low, own.high) for name, own in figures.items() if own},
        shape_by=form.shape_by.name if form.shape_by else None,
        shapes={value: own.value for value, own in summary.shapes.items()},
        is_patched=life.clock.is_patched,
        held_out_gain=gain,
        groups=tuple(groups),
    )


def _effects(effect: TermEffect) -> list[LifeEffect]:
    term = effect.term
    is_category = term.kind == "category"
    values: Sequence[str | None] = term.values if is_category else [None]
    rows = list(zip(values, effect.coefficients, effect.failures, strict=True))
    if effect.blank:
        rows.append(("", effect.blank, term.failures_of_blanks))
    return [
        LifeEffect(
            attribute=term.name,
            form=term.kind,
            value=value,
            reference=None if is_category else term.reference,
            coefficient=figure.value,
            interval=(figure.low, figure.high),
            factor=figure.as_factor().value,
            failures=failures,
        )
        for value, figure, failures in rows
    ]
