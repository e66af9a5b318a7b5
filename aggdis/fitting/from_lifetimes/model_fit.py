"""Fit a model's life laws to a table of lifetimes, which `fit` takes in place of a log."""

from collections.abc import Sequence
from dataclasses import replace
from math import log

from aggdis.fitting.estimate import WIDEST, Estimate
from aggdis.fitting.fit_result import Fit
from aggdis.fitting.holding import Hold, match_holds
from aggdis.formats.lifetime_table import HEADINGS, is_heading, is_lifetime_table, read_lifetimes
from aggdis.formats.options import ChosenColumns, LogOptions
from aggdis.formats.tables.reader import TableSource, read_any_table, source_name, with_options
from aggdis.lifetimes.censored import Lifetimes, fit_law
from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.registry import PARAMETRIC_LAWS
from aggdis.model.component import Component
from aggdis.model.law_keys import any_of, life_law
from aggdis.model.model import Model, period_length
from aggdis.support.durations import SECONDS
from aggdis.support.errors import InputError, located, shown
from aggdis.support.names import Names


def lifetimes_in(
    source: TableSource, model: Model, options: LogOptions
) -> tuple[dict[str, Lifetimes], list[str]] | None:
    """In periods and by component, with notes; or None if it is no table of lifetimes."""
    try:
        table = read_any_table(with_options(source, options.sheet, options.encoding), is_heading)
    except InputError:
        return None
    if table.get("period") or not is_lifetime_table(table):
        return None
    names = Names("component", (part.name for part in model.components))
    with located(name := source_name(source, "history")):
        by_part, unit, notes = read_lifetimes(table, ChosenColumns.of(options.column, HEADINGS))
        if "" in by_part and len(names.names) > 1:
            raise InputError(
                f"it has lifetimes, but no column 'part' to say of which of {shown(names.names)}"
            )
        period = period_length(model)
        scale = SECONDS[unit] / period.seconds if unit and period else 1
        counted = {}
        for part, own in by_part.items():
            in_periods = replace(own, end=own.end * scale, entry=own.entry * scale)
            counted[names.names[names.one(part) if part else 0]] = in_periods
    notes += [] if unit and period else ["its times were taken to count periods."]
    return counted, [f"{name}: {note}" for note in notes]


def fit_to_lifetimes(
    model: Model, lifetimes: dict[str, Lifetimes], notes: list[str], holds: Sequence[Hold]
) -> Fit:
    """Each part keeps its kind of law. There are two log likelihoods: before and after."""
    laws = {part.name: _law_of(part) for part in model.components if part.name in lifetimes}
    labels = {(n, key): f"{n}: {law.label(key)}" for n, law in laws.items() for key in law.values}
    values = list(labels)
    held = {values[i]: value for i, value in match_holds(holds, list(labels.values())).items()}
    parts, estimates, before, after = {part.name: part for part in model.components}, [], 0.0, 0.0
    for name, start in laws.items():
        own = {k: held[name, k] or old for k, old in start.values.items() if (name, k) in held}
        law, intervals = _fitted(start, lifetimes[name], own)
        rounded = {key: float(f"{value:.6g}") for key, value in law.values.items()}
        parts[name] = parts[name].replace(**law.as_keys(rounded))
        estimates += [
            Estimate(labels[name, key], value, start.values[key], intervals.get(key), key in own)
            for key, value in law.values.items()
        ]
        before += lifetimes[name].log_likelihood(start)
        after += lifetimes[name].log_likelihood(law)
    fitted = model.replace(components=list(parts.values()))
    periods = round(sum(own.exposure for own in lifetimes.values()))
    return Fit(fitted, tuple(estimates), (before, after), periods, tuple(notes))


def _law_of(part: Component) -> ParametricLaw:
    law = life_law(part)
    if not isinstance(law, ParametricLaw) or part.delay or part.when:
        raise InputError(
            f"component {part.name!r}: lifetimes can be fitted only to a plain "
            f"{any_of(PARAMETRIC_LAWS)} law; `aggdis lives` compares those"
        )
    return law


def _fitted(
    start: ParametricLaw, lifetimes: Lifetimes, held: dict[str, float]
) -> tuple[ParametricLaw, dict[str, tuple[float, float]]]:
    """What cannot be determined stays as it was: first the shape, and then the scale too."""
    for kept in ({}, dict(list(start.values.items())[1:])):
        fit = fit_law(type(start), lifetimes, kept | held) if lifetimes.exposure else None
        if fit and all(low and log(up / low) < 4 * WIDEST for low, up in fit.intervals.values()):
            return fit.law, fit.intervals
    return type(start)(**start.values | held), {}
