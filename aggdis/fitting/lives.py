"""How long each part lasts, and at what age it is best replaced."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isfinite
from pathlib import Path
from typing import Unpack

import numpy as np

from aggdis.fitting.holding import HoldChoices, match_holds, read_holds
from aggdis.fitting.spells import lifetimes_of
from aggdis.formats.events.keywords import RecordOptions, has_records
from aggdis.formats.events.reader import read_records
from aggdis.formats.events.records import WHOLE_ASSET, Records
from aggdis.formats.lifetime_table import HEADINGS, is_heading, read_lifetimes
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.reader import TableSource, read_any_table, source_name, with_options
from aggdis.lifetimes.age_replacement import AgeReplacement, best_replacement_age
from aggdis.lifetimes.censored import LawFit, Lifetimes, fit_law, least_scale
from aggdis.lifetimes.kaplan_meier import kaplan_meier
from aggdis.lifetimes.registry import PARAMETRIC_LAWS, UsualLaw
from aggdis.support.errors import InputError, check_number, located
from aggdis.support.names import once_for_all
from aggdis.support.results import Result, Serialised
from aggdis_solvers.progress import Progress, silent

_MANY_PARTS, _MAX_PARTS = 50, 1000
_FEW_FAILURES, _CLOSE_CALL, _POOR_FIT = 10, 2.0, 0.05


@dataclass(frozen=True, kw_only=True, eq=False)
class PartLife(Serialised):
    """One part's `laws` by name, of which the `best` has the lowest BIC.

    A law that the lifetimes cannot determine is left out. With no failure there is no law, and
    `at_least` is the mean life, or with a held shape the Weibull scale, at 95% confidence.
    """

    _json = "name failures censored best at_least laws=_laws replacement"

    name: str
    lifetimes: Lifetimes
    laws: dict[str, LawFit]
    best: str | None
    at_least: float | None
    replacement: AgeReplacement | None

    @property
    def failures(self) -> int:
        return self.lifetimes.failures

    @property
    def censored(self) -> int:
        return self.lifetimes.censored

    @property
    def _laws(self) -> dict[str, object]:
        return {law.name: _law_keys(self.laws.get(law.name)) for law in PARAMETRIC_LAWS}


@dataclass(frozen=True, kw_only=True, eq=False)
class Lives(Result):
    """Each of the `parts`' lives, in the `unit` of time, which is None where the table has none."""

    _output = "lives"

    unit: str | None
    parts: tuple[PartLife, ...]
    notes: tuple[str, ...]


def lives(
    table: TableSource | None = None,
    *,
    cost: float | None = None,
    failure_cost: float | None = None,
    hold: HoldChoices = None,
    new_at_start: bool = False,
    progress: Progress | None = None,
    **records: Unpack[RecordOptions],
) -> Lives:
    """Fit the Weibull, lognormal, gamma and exponential laws to each part's lifetimes.

    Args:
        table: `time`, with `event` (1 for a failure), `entry`, `count` and `part` where needed.
        cost, failure_cost: of a replacement, and what a failure adds. They give the best age.
        hold: values that are known, such as `{"shape": 2.5}`, which is the Weibull law's.
        new_at_start: take a part with no earlier replacement to be new when the records begin.
        records: in place of a table, `failures`, `replacements` or `events`, and how to read them.
    """
    _check_costs(cost, failure_cost)
    holds = read_holds(hold)
    if has_records(records) == (table is not None):
        raise InputError(
            "give either a table of lifetimes, or records such as --failures and --replacements"
        )
    if table is None:
        by_part, unit, notes = _from_records(read_records(records), new_at_start)
    else:
        by_part, unit, notes = _from_table(table, records)
    if len(by_part) > _MAX_PARTS:
        raise InputError(
            f"there are {len(by_part):,} parts, and the limit is {_MAX_PARTS:,}; see --column "
            "part=NAME"
        )
    values = [
        (part, law.name, key)
        for part in by_part
        for law in PARAMETRIC_LAWS
        for key in law.parameters()
    ]
    held: dict[str, dict[str, dict[str, float]]] = {part: {} for part in by_part}
    for one in holds:
        if one.value is None:
            raise InputError(f"--hold {one.name}: give its value, as in shape=2.5")
        for index in match_holds([one], [f"{part}: {law} {key}" for part, law, key in values]):
            part, law, key = values[index]
            # A name that the usual law has too, such as a plain "shape", means only that law's.
            if law == UsualLaw.name or key not in UsualLaw.parameters() or law in one.name.lower():
                held[part].setdefault(law, {})[key] = one.value
    parts = []
    for done, (name, lifetimes) in enumerate(by_part.items()):
        (progress or silent)("Fitting lives", done, len(by_part))
        parts.append(_part_life(name, lifetimes, held[name], cost, failure_cost))
    notes += once_for_all(
        (p.name, doubt) for p in parts for doubt in _doubts(p, bool(held[p.name]))
    )
    return Lives(unit=unit and f"{unit}s", parts=tuple(parts), notes=tuple(notes))


def check_has_failures(records: Records) -> None:
    if not records.covers_failures:
        raise InputError(
            f"{records.name}: no failures were given, so no life can be told. Add the failures "
            "with --failures, or work orders of both kinds with --events"
        )
    if not records.parts:
        raise InputError(
            f"{records.name}: there is no failure or replacement from {records.span_text()}"
        )


def part_notes(records: Records) -> list[str]:
    if len(records.parts) > _MANY_PARTS:
        return [
            f"With {len(records.parts):,} parts, each has few failures. --column part=NAME can "
            "choose a coarser column."
        ]
    if records.parts != ("",):
        return []
    return [
        "No column names the part, so each asset is taken as one part, which any repair makes "
        "new. --column part=NAME overrules that."
    ]


def _check_costs(cost: float | None, failure_cost: float | None) -> None:
    if (cost is None) != (failure_cost is None):
        raise InputError("the best age needs both --cost and --failure-cost")
    if cost is not None:
        check_number("the cost", cost, 1e-15, 1e15)
        check_number("the failure cost", failure_cost, 0, 1e15)


def _from_table(
    source: TableSource, options: RecordOptions
) -> tuple[dict[str, Lifetimes], str | None, list[str]]:
    chosen = ChosenColumns.of(options.get("column"), HEADINGS)
    with located(name := source_name(source, "lifetimes")):
        table = read_any_table(
            with_options(source, options.get("sheet"), options.get("encoding")), is_heading
        )
        by_part, unit, notes = read_lifetimes(table, chosen)
    named = {part or Path(name).stem: lifetimes for part, lifetimes in by_part.items()}
    return named, unit, [f"{name}: {note}" for note in notes]


def _from_records(
    records: Records, new_at_start: bool
) -> tuple[dict[str, Lifetimes], str | None, list[str]]:
    check_has_failures(records)
    by_part, spells, failures = {}, 0, 0
    for index, name in enumerate(records.parts[: _MAX_PARTS + 1]):
        by_part[name or WHOLE_ASSET], unknown = lifetimes_of(records, index, new_at_start)
        spells, failures = spells + len(unknown.end), failures + unknown.failures
    notes = [records.sources, *records.notes, *part_notes(records)]
    if spells:
        notes.append(
            f"Left out, as their ages are unknown: {spells:,} parts that were in service when the "
            f"records began, of which {failures:,} failed. If they were new then, give "
            "--new-at-start."
        )
    return by_part, "day" if records.clock.dated else records.clock.unit or "period", notes


def _part_life(
    name: str,
    lifetimes: Lifetimes,
    held: Mapping[str, Mapping[str, float]],
    cost: float | None,
    failure_cost: float | None,
) -> PartLife:
    watched = lifetimes.exposure > 0
    fits = (fit_law(law, lifetimes, held.get(law.name, {})) for law in PARAMETRIC_LAWS if watched)
    laws = {fit.law.name: fit for fit in fits if fit}
    # To hold a law's value is to choose that law.
    best = min(
        (law for law in laws if law in held or not held),
        key=lambda law: laws[law].bic,
        default=None,
    )
    shape = held.get(UsualLaw.name, {}).get("shape", 1.0)
    return PartLife(
        name=name,
        lifetimes=lifetimes,
        laws=laws,
        best=best,
        at_least=least_scale(lifetimes, shape) if watched and not lifetimes.failures else None,
        replacement=best_replacement_age(laws[best].law, cost, failure_cost or 0)
        if best and cost
        else None,
    )


def _doubts(part: PartLife, is_held: bool) -> Iterator[str]:
    if part.best is None:
        yield "no failure at a known age, so there is at most a lower bound on the life."
        return
    if (usual := part.laws.get(UsualLaw.name)) is None:
        yield (
            "too few failures to tell wear from chance. If the shape is known, give --hold "
            "shape=2.5 or the like."
        )
    elif part.failures < _FEW_FAILURES and not is_held:
        yield (
            f"with fewer than {_FEW_FAILURES} failures, the choice of law is little more than a "
            "guess."
        )
    elif not is_held:
        best, second, *_ = sorted(part.laws.values(), key=lambda fit: fit.bic)
        if second.bic - best.bic < _CLOSE_CALL:
            yield f"the {second.law.name} law fits about as well."
    law, curve = part.laws[part.best].law, kaplan_meier(part.lifetimes)
    fitted = law.survival(curve.ages) / law.survival(part.lifetimes.entry.min(keepdims=True))
    # A step is judged by its nearer edge, so that lives rounded to whole units pass.
    miss = np.maximum(curve.low - fitted, fitted - np.append(1, curve.high[:-1]))[
        curve.at_risk >= 20
    ]
    if miss.max(initial=0) > _POOR_FIT:
        yield (
            "even the best law strays well outside the Kaplan-Meier curve's band, so it is only "
            "a summary; see --plot."
        )
    if part.replacement and (part.replacement.age or 0) > part.lifetimes.end.max():
        yield "the best age is beyond any that was seen, so it rests on the law alone."
    low = usual.intervals.get("shape", (2, 2))[0] if usual else 2
    if part.replacement and part.replacement.age and low <= 1:
        yield "the data do not rule out failures at random, for which no replacement age would pay."


def _law_keys(fit: LawFit | None) -> dict[str, object] | None:
    if fit is None:
        return None
    intervals = {
        key: [low, high if isfinite(high) else None] for key, (low, high) in fit.intervals.items()
    }
    return {
        **fit.law.values,
        **fit.law.derived_values,
        "mean": fit.law.mean,
        "log_likelihood": fit.log_likelihood,
        "bic": fit.bic,
        "intervals": intervals,
    }
