"""Fit a model's life laws to a table of lifetimes, which `fit` takes in place of a log."""

from collections.abc import Sequence
from math import log

from aggdis.fitting.estimate import WIDEST, Estimate
from aggdis.fitting.fit_result import Fit
from aggdis.fitting.from_lifetimes.sources import LifetimesByPart
from aggdis.fitting.holding import Hold, with_held_values
from aggdis.fitting.repair_spells import recurrences_in
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.lifetime_table import is_lifetime_table, read_lifetimes
from aggdis.formats.lifetimes.columns import is_heading
from aggdis.formats.tables.reader import TableSource, read_any_table, source_name, with_options
from aggdis.lifetimes.censored import LawFit, Lifetimes, fit_law
from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.registry import PARAMETRIC_LAWS
from aggdis.model.component import Component
from aggdis.model.features import LOCATION, refuse_keys
from aggdis.model.law_keys import any_of, life_law
from aggdis.model.model import Model, period_length
from aggdis.model.parameters import Change, Parameters, with_changes
from aggdis.support.amounts import rounded
from aggdis.support.errors import InputError, located, shown
from aggdis.support.names import Names
from aggdis.support.notes import about, note, warning

# Lifetimes give exact intervals, so a wide one is kept: up to a factor of 10,000 from end to end.
_WIDEST_SPAN = 4 * WIDEST


def lifetimes_in(
    source: TableSource, model: Model, options: RecordOptions
) -> LifetimesByPart | None:
    """In periods and by component; or None if it is no table of lifetimes."""
    try:
        opened = with_options(source, options.get("sheet"), options.get("encoding"))
        table = read_any_table(opened, is_heading)
    except InputError:
        return None
    if table.get("period") or not is_lifetime_table(table, options):
        return None
    components = Names("component", (part.name for part in model.components))
    name = source_name(source, "history")
    with located(name):
        by_part, unit, notes, _ = read_lifetimes(table, options)
        if "" in by_part and len(components.names) > 1:
            raise InputError(
                "it has lifetimes, but no column 'part' to say of which of "
                f"{shown(components.names)}"
            )
        period = period_length(model)
        scale = 1.0
        if unit.seconds and period:
            scale = unit.seconds / period.seconds
        else:
            notes.append(note("lives.times_count_periods"))
        in_periods = {}
        for part, own in by_part.items():
            component = components.names[components.one(part) if part else 0]
            in_periods[component] = own.scaled(scale)
    return LifetimesByPart(in_periods, "periods", [about(name, each) for each in notes])


def fit_to_lifetimes(model: Model, found: LifetimesByPart, holds: Sequence[Hold]) -> Fit:
    """Fit each part's own kind of law. There are two log likelihoods: before and after."""
    refuse_keys(model, (LOCATION,), "a fit to lifetimes")
    starts = {part.name: _law_of(part) for part in model.components if part.name in found.parts}
    given = Parameters(model, starts)
    model, held = with_held_values(model, holds)
    estimates, changes, notes = [], [], list(found.notes)
    before = after = 0.0
    for part in (part for part in model.components if part.name in starts):
        lifetimes, start = found.parts[part.name], _law_of(part)
        if part.on_failure == "repair" and (spells := recurrences_in(lifetimes)):
            lifetimes = spells.by_age()
            notes.append(about(part.name, note("repairs.fitted_by_age")))
        values = [value for value in given.values_of(part.name) if value.key in start.values]
        own_held = {v.key: start.values[v.key] for v in values if v.name in held}
        fit = _fitted(start, lifetimes, own_held)
        law = fit.law if fit else start
        if fit and not fit.converged:
            notes.append(about(part.name, warning("lives.not_converged", law=law.name)))
        for value in values:
            number = law.values[value.key]
            changes.append(Change(part.name, value.path, rounded(number, 6)))
            estimates.append(
                Estimate(
                    name=value.name,
                    value=number,
                    start=starts[part.name].values[value.key],
                    interval=fit.intervals.get(value.key) if fit else None,
                    held=value.name in held,
                    owner=value.owner,
                    key=value.key,
                )
            )
        before += max(lifetimes.log_likelihood(starts[part.name]), -1e300)
        after += max(lifetimes.log_likelihood(law), -1e300)
    return Fit(
        model=with_changes(model, changes),
        estimates=tuple(estimates),
        log_likelihoods=(before, after),
        periods=round(sum(own.exposure for own in found.parts.values())),
        notes=tuple(notes),
    )


def _law_of(part: Component) -> ParametricLaw:
    law = life_law(part)
    if not isinstance(law, ParametricLaw) or part.delay or part.when:
        raise InputError(
            f"component {part.name!r}: lifetimes can be fitted only to a plain "
            f"{any_of(PARAMETRIC_LAWS)} law; `aggdis lives` compares those"
        )
    return law


def _fitted(start: ParametricLaw, lifetimes: Lifetimes, held: dict[str, float]) -> LawFit | None:
    """The law, or if that is not determined its scale for the old shape; or else None."""
    if not lifetimes.exposure:
        return None
    old_shape = dict(list(start.values.items())[1:])
    for kept in (held, old_shape | held):
        fit = fit_law(type(start), lifetimes, kept)
        if fit and all(low and log(up / low) < _WIDEST_SPAN for low, up in fit.intervals.values()):
            return fit
    return None
