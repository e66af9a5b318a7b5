"""Fit the numbers of a part that differs by asset again, and keep its form.

Each effect keeps its attribute, its values and its reference, and each case its condition. What the
histories cannot tell, such as the factor of a make that no asset has, stays as it is.
"""

from dataclasses import dataclass, replace

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, REPLACE
from aggdis.dbn.network import Network
from aggdis.fitting.estimate import Estimate
from aggdis.fitting.kernels.delay_time.building import alarms_of, is_delay_time, spells_of
from aggdis.fitting.kernels.delay_time.evidence import PartEvidence
from aggdis.fitting.kernels.delay_time.in_turn import PartInTurn, given_the_others
from aggdis.fitting.kernels.delay_time.values import PartReader
from aggdis.fitting.kernels.interface import FitData, LinkedGroup
from aggdis.fitting.unlike.first_parts import FirstParts
from aggdis.fitting.unlike.keys import UnlikeLife, effect_of, law_keys, numbers_of
from aggdis.fitting.unlike.stays import Clock, Stays, until_defects
from aggdis.lifetimes.censored import Lifetimes
from aggdis.lifetimes.law import LifeLaw
from aggdis.lifetimes.registry import MemorylessLaw, UsualLaw
from aggdis.lifetimes.regression.fit import regress
from aggdis.lifetimes.regression.likelihood import Layout, Likelihood
from aggdis.lifetimes.regression.sample import Sample
from aggdis.lifetimes.regression.selection import FEWEST_FAILURES
from aggdis.lifetimes.regression.summary import TermEffect
from aggdis.lifetimes.regression.terms import Form, Kind, Term
from aggdis.model.component import Component
from aggdis.model.differences import Effect
from aggdis.model.law_keys import life_law
from aggdis.model.parameters import Parameters
from aggdis.model.site import law_of
from aggdis.model.traits import OWN_LAW, Traits, is_unknown, life_factors, traits_of
from aggdis.support.amounts import rounded
from aggdis.support.attributes import Attribute, attribute_named
from aggdis.support.errors import InputError, located
from aggdis.support.notes import about, note, warning
from aggdis_solvers.arrays import Floats, Ints

_CASE = ""  # The attribute that says which case gives an asset its law. No column is so named.


@dataclass(frozen=True, eq=False)
class Refit:
    """The `part` with new numbers, and its `log_likelihoods` before and after."""

    part: Component
    estimates: list[Estimate]
    log_likelihoods: list[float]
    notes: list[str]


def needs_regression(part: Component) -> bool:
    """Whether no kernel can fit its life. Raises InputError if a regression cannot either."""
    laws = [life_law(part), *filter(None, map(life_law, part.cases))]
    keys = {"effect": part.effects, "meter": part.meter, "case": laws[1:], "frailty": part.frailty}
    used = [key for key, value in keys.items() if value]
    kinds = {type(law) for law in laws}
    if kinds in ({UsualLaw}, {MemorylessLaw}) and part.on_failure:
        return bool(used or part.unknown_age_mttf)
    if used:
        raise InputError(
            f"component {part.name!r}: with {used[0]}, fit needs on_failure, and either weibull or "
            "mttf in the part and in all its cases"
        )
    return False


def stays_in(network: Network, group: LinkedGroup, index: int, data: FitData) -> Stays:
    """Of that part of the group. `network` is of plain parts, whose delays have been fitted.

    Raises InputError if it has had other work, or shows in anything but failures and alarms.
    """
    part, histories = network.model.components[index], data.histories
    work = histories.events.work
    signals = [node for node in group.nodes if node < len(network.entered)]
    with located(f"component {part.name!r}"):
        if part.repair or ((work.subject == index) & (work.value >= FIRST_KIND)).any():
            raise InputError("its life differs by asset, so fit takes no work but replacements")
        if signals or part.delay:
            covered = data if data.is_covered(signals) else data.where_covered(signals, network)
            if not is_delay_time(network, group, covered):
                raise InputError(
                    "its life differs by asset, so fit takes no readings of it but alarms of a "
                    'defect, with a delay and on_failure = "replace"'
                )
            return _until_defects(network, group, index, covered)
    stays = Stays.of(spells_of(data, index, alarms_of(data, [])))
    if part.on_failure != "repair":
        return stays
    ages = histories.start.ages[index]
    born = np.where(data.unknown_ages[index], np.nan, histories.first - 1 - ages)
    planned = work.only((work.subject == index) & (work.value == REPLACE))
    return stays.patched(planned.asset, planned.period.astype(float), born)


def refit(part: Component, index: int, stays: Stays, data: FitData, held: frozenset[str]) -> Refit:
    """For a part that `needs_regression`, which has this index and these stays."""
    covariates = data.histories.covariates
    assert covariates is not None
    assets = np.unique(stays.asset)
    attributes = [each.only(assets) for each in covariates.attributes]
    clock = Clock(is_patched=part.on_failure == "repair")
    if part.meter:
        meter = next(each for each in covariates.meters if each.name == part.meter.name)
        clock = clock._replace(meter=meter, from_zero=part.meter.from_zero, use=part.meter.use)
        stays = _with_first_parts(stays, data, index, covariates.installed)
    sample = recorded = stays.sample(clock, assets)
    traits = traits_of(part, attributes, len(assets))
    before = _log_likelihood(part, traits, sample)
    if sample.lives.failures < FEWEST_FAILURES:
        kept = about(part.name, note("unlike.too_few_to_refit", fewest=FEWEST_FAILURES))
        return Refit(part, _undetermined(part), [before], [kept])

    terms = {}
    for effect in part.effects:
        attribute = attribute_named(attributes, effect.attribute)
        assert attribute is not None
        term = _term(effect, attribute, sample)
        if term.is_possible:
            terms[effect.attribute] = term
        else:  # It is the same on all these assets.
            sample = sample.paced(1 / life_factors(effect, attribute))
    form = _form(part, traits, sample, tuple(terms.values()), held)
    life = UnlikeLife(regress(sample, form), clock, assets)
    fitted = _with_numbers(part, life, terms)
    starts = numbers_of(part)
    cases = [fitted.cases[int(value)] for value in life.summary.shapes]
    estimates = [
        replace(each, start=starts[each.name], held=each.name in held)
        for each in life.estimates(fitted, cases)
        if each.name in starts
    ]
    estimates = [replace(each, interval=None) if each.held else each for each in estimates]
    found = {each.name for each in estimates}
    estimates += [each for each in _undetermined(fitted) if each.name not in found]
    notes = [] if life.regression.converged else [warning("unlike.not_converged")]
    after = _log_likelihood(fitted, traits_of(fitted, attributes, len(assets)), recorded)
    heights = [before, after]
    return Refit(fitted, estimates, heights, [about(part.name, each) for each in notes])


def with_unknown_age_mttf(part: Component, index: int, data: FitData) -> Component:
    """For a part whose law a kernel fits. It stays if no part is of unknown age."""
    first = FirstParts.of(spells_of(data, index, alarms_of(data, [])), part.delay or 0)
    return part.replace(unknown_age_mttf=first.mean_life()) if first.length.any() else part


def _until_defects(network: Network, group: LinkedGroup, index: int, data: FitData) -> Stays:
    nodes = [node for node in group.nodes if node < len(network.signals)]
    fleet, parts = alarms_of(data, nodes), {}
    parameters = Parameters(network.model, lasting_defects=True)
    for chain in group.chains:
        name = network.chains[chain].name
        codes = tuple(node for node in nodes if name in network.signals[node].inputs)
        evidence = PartEvidence.of(fleet, spells_of(data, chain, fleet), codes)
        reader = PartReader(parameters, name, [network.signals[code].name for code in codes])
        early_life = evidence.spells.periods_per_failure
        values = replace(reader.values(parameters.start), early_life=early_life)
        parts[chain] = PartInTurn(evidence, values)
    for part in parts.values():  # Each claims its alarms.
        likelihood = given_the_others(part, list(parts.values()))
        part.log_spared = np.log1p(-likelihood.caused(part.values, likelihood.counts(part.values)))
    return until_defects(given_the_others(parts[index], list(parts.values())), parts[index].values)


def _with_first_parts(stays: Stays, data: FitData, index: int, installed: Floats) -> Stays:
    """Histories date a first part by its installation, or by the assumption that it was new."""
    is_first = np.isnan(stays.born) | (stays.born <= installed[stays.asset])
    if data.assumed_new is not None:
        was_there = stays.born < data.histories.first[stays.asset]
        is_first |= was_there & data.assumed_new[index, stays.asset]
    return replace(stays, is_first=is_first)


def _term(effect: Effect, attribute: Attribute, sample: Sample) -> Term:
    """A value that the effect does not know is a blank, as it is in use."""
    is_blank = is_unknown(effect, attribute)
    present = sample.units > 0
    if effect.factors is not None:
        places = attribute.places_in(effect.factors)
        known = Attribute(effect.attribute, tuple(effect.factors), places)
        return Term(known, "category", present, sample.failures)
    numbers = None if attribute.numbers is None else np.where(is_blank, np.nan, attribute.numbers)
    known = replace(attribute, name=effect.attribute, numbers=numbers)
    kind: Kind = "linear" if effect.power is None else "log"
    return Term(known, kind, present, sample.failures, given_reference=effect.reference)


def _form(
    part: Component, traits: Traits, sample: Sample, terms: tuple[Term, ...], held: frozenset[str]
) -> Form:
    law = life_law(part)
    assert isinstance(law, UsualLaw | MemorylessLaw)
    form = Form(
        terms=terms,
        frailty=bool(part.frailty),
        wears=law.uses_age,
        early_life=law.uses_age or bool(part.unknown_age_mttf),
    )
    names = tuple(map(str, range(len(part.cases))))
    cases = Term(Attribute(_CASE, names, traits.law), "category", sample.units > 0, sample.failures)
    scales = {_scale(law_of(part, case)) for case in (OWN_LAW, *np.unique(traits.law).tolist())}
    if cases.values and law.uses_age:
        form = replace(form, shape_by=cases)
    if len(scales) > 1:  # Otherwise they go on sharing one.
        form = form.with_term(cases)
    shape = f"{part.name}: {UsualLaw.key} shape"
    for name in held.intersection(numbers_of(part)) - {f"{part.name}: delay"}:
        if name != shape or form.shape_by:
            raise InputError(f"--hold: {name} differs by asset, and cannot be held")
    if isinstance(law, UsualLaw) and (shape in held or not sample.failures_at_known_ages):
        form = replace(form, held_shape=law.shape)
    return form


def _scale(law: LifeLaw | None) -> float:
    assert isinstance(law, UsualLaw | MemorylessLaw)
    return next(iter(law.values.values()))


def _with_numbers(part: Component, life: UnlikeLife, terms: dict[str, Term]) -> Component:
    summary = life.summary
    found = {each.term.name: each for each in summary.effects if each.term in terms.values()}
    effects = [
        _merged(old, found[old.attribute]) if old.attribute in found else old
        for old in part.effects
    ]
    cases = list(part.cases)
    for value, factor in _case_factors(life).items():
        cases[int(value)] = cases[int(value)].replace(**law_keys(summary.law(value, factor)))
    keys = law_keys(summary.law()) | life.for_unknown_ages(old=part)
    if summary.frailty:
        keys["frailty"] = rounded(summary.frailty.value)
    if part.meter:
        keys["meter"] = part.meter.replace(use=life.use or part.meter.use)
    return part.replace(**keys, effects=effects, cases=cases)


def _case_factors(life: UnlikeLife) -> dict[str, float]:
    """For each case whose law some asset has, by its index: the factor on the common scale."""
    factors = dict.fromkeys(life.summary.shapes, 1.0)
    for effect in life.summary.effects:
        if effect.term.attribute.name == _CASE:
            pairs = zip(effect.term.values, effect.coefficients, strict=True)
            factors |= {value: figure.as_factor().value for value, figure in pairs}
    return factors


def _merged(old: Effect, found: TermEffect) -> Effect:
    """A value that no asset has keeps its place: beside the blanks, or else among the others."""
    new = effect_of(found)
    if old.factors is None or new.factors is None:
        return new
    shift = np.exp(np.mean([np.log(new.factors[v] / old.factors[v]) for v in new.factors]))
    if found.is_against_blanks:
        shift = 1.0
    factors = {v: new.factors.get(v) or rounded(f * shift) for v, f in old.factors.items()}
    return new.replace(factors=factors)


def _undetermined(part: Component) -> list[Estimate]:
    return [
        Estimate(name, number, number, interval=None, owner=part.name)
        for name, number in numbers_of(part).items()
    ]


def _log_likelihood(part: Component, traits: Traits, sample: Sample) -> float:
    """Under the part as it is. Counted in cumulative hazard, every life is exponential."""
    lives, factor = sample.lives, traits.life_factor[sample.asset]
    ages = np.array([lives.entry, lives.last_working, lives.end]) / factor
    ages = np.where(sample.has_age, ages, ages + (part.age or 0))
    case: Ints = traits.law[sample.asset]
    hazards = np.empty_like(ages)
    for index in np.unique(case).tolist():
        law = law_of(part, index)
        assert law is not None
        hazards[:, case == index] = law.cumulative_hazard(ages[:, case == index])
    if part.unknown_age_mttf:
        hazards = np.where(sample.has_age, hazards, ages / part.unknown_age_mttf)
    entry, lower, end = hazards
    end = np.where(lives.failed, np.maximum(end, np.nextafter(lower, np.inf)), end)
    counted = replace(sample, lives=Lifetimes(end, lives.failed, entry, lives.count, lower))
    layout = Layout(Form(frailty=bool(part.frailty), wears=False), has_early=False)
    coefficients = np.log([1.0, *filter(None, [part.frailty])])
    return float(Likelihood(counted, layout).by_asset(coefficients).sum())
