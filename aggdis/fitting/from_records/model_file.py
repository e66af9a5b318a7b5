"""A model file's text from a fleet's records. What they cannot say is assumed, openly."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any

import numpy as np

from aggdis.fitting.estimate import Estimate
from aggdis.fitting.from_lifetimes.sources import check_has_failures, part_notes
from aggdis.fitting.from_readings import entries as wear_entries
from aggdis.fitting.from_readings.wear import Wear, learn_wear
from aggdis.fitting.from_records.choice_of_law import FEWEST_FOR_A_SHAPE
from aggdis.fitting.from_records.estimates import Entry, component_entry, signal_entries
from aggdis.fitting.from_records.fleet_fit import FittedPart, fit_fleet
from aggdis.fitting.from_records.screening import MAX_CODES
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import WHOLE_ASSET, Records
from aggdis.formats.models.writer import model_text
from aggdis.model.component import Component
from aggdis.model.intervals import PACE, Ends, with_intervals
from aggdis.model.model import Model
from aggdis.model.signal import Signal
from aggdis.support.durations import parse_duration
from aggdis.support.errors import InputError, shown
from aggdis.support.names import folded, label_key, listed, once_for_all
from aggdis.support.notes import WARNING
from aggdis_solvers.progress import Progress

MAX_PARTS, MAX_CODES_IN_ALL = 300, 20_000
_FAILURE_COST = 9.0  # Times the cost of a replacement, where none is given.
_ON_INTERVALS = (
    "Intervals are 95%. With a delay, a part's life is the time until a hidden defect starts."
)
_FEW_FAILURES, _FEW_PERIODS, _NEARLY_ALL = 20, 5, 0.85

Costs = Mapping[str, float]  # A `cost` and a `failure_cost`, as far as they are given.


def text_from_records(
    records: Records,
    general: Mapping[str, Any],
    defaults: Costs,
    by_part: Mapping[str, Costs],
    new_at_start: bool,
    progress: Progress,
) -> tuple[str, list[str], list[Estimate], dict[str, int]]:
    """The file's text, notes, the estimates, and each part's number of failures.

    `general` has the model's top-level keys, apart from those that the records give. `defaults`
    are the costs of a part that has none `by_part`.
    """
    check_has_failures(records)
    limits = [("part", records.parts, MAX_PARTS), ("code", records.codes, MAX_CODES_IN_ALL)]
    for role, found, most in limits:
        if len(found) > most:
            raise InputError(
                f"{records.name}: there are {len(found):,} {role}s, and the limit is {most:,}; "
                f"choose a coarser column with --column {role}=NAME"
            )
    period = parse_duration(general["period"]) if "period" in general else None
    timed = PeriodRecords.of(records, records.calendar(period))
    if not (timed.last >= timed.first).any():
        raise InputError(f"{records.name}: no asset was in service from {records.span_text()}")
    names = [_as_name(part) or WHOLE_ASSET for part in records.parts]
    codes = [_as_name(code) or "alarm" for code in records.codes]
    codes = [f"{code} alarm" if code in names else code for code in codes]
    costs, assumed = _costs(names, defaults, by_part)
    fitted, caveats = fit_fleet(timed, new_at_start, progress)
    parts = list(zip(names, fitted, strict=True))
    worn, on_readings = learn_wear(timed, names, fitted, progress)
    components = [
        Entry(wear_entries.component_keys(name, worn[name]))
        if name in worn
        else component_entry(name, part)
        for name, part in parts
    ]
    signals = _signals(codes, parts, worn, on_readings)
    model = Model(
        **general,
        method="best",
        fitted_until=records.clock.text(records.until),
        component=tuple(
            Component(**e.keys | cost, on_failure="replace")
            for e, cost in zip(components, costs, strict=True)
        ),
        signal=tuple(Signal(**entry.keys) for entry in signals),
    )
    assumed += [
        "a failure is seen at once and mended in that period",
        "a replacement makes a part new",
        "all assets are alike",
    ]
    findings = [f"{name}: {text}" for name in worn for text in wear_entries.findings(worn[name])]
    findings += [*on_readings, *once_for_all(_part_findings(parts, worn))]
    findings += [*_code_findings(records, fitted), *caveats, *timed.notes()]
    comments = [
        f"Fitted to the records of {len(records.assets):,} assets, from {records.span_text()}.",
        *[_ON_INTERVALS] * (len(worn) < len(parts)),
        "These are assumed:",
        *(f"  - {line}" for line in assumed),
        *findings,
    ]
    owners = zip_longest([*components, *signals], fitted)
    remarks = {entry.keys["name"]: list(_remarks(entry, part)) for entry, part in owners}
    remarks |= {name: [remarks[name][0], *wear_entries.remarks(worn[name])] for name in worn}
    notes = [records.sources, *records.notes, *part_notes(records), *findings]
    notes.append(f"Assumed: {'; '.join(assumed)}.")
    estimates = [estimate for entry in (*components, *signals) for estimate in entry.estimates]
    failures = {name: int(part.spells.failed.sum()) for name, part in parts}
    # A table has no values of its own to doubt, but so many failures fix its pace only so far.
    paces = {name: float(np.exp(1.96 / np.sqrt(max(count, 1)))) for name, count in failures.items()}
    known: dict[str, Ends] = {f"{n}: {PACE}": (1 / pace, pace) for n, pace in paces.items()}
    model = with_intervals(model, known | {e.name: e.ends for e in estimates})
    return model_text(model, comments, remarks), notes, estimates, failures


def _signals(
    codes: list[str],
    parts: list[tuple[str, FittedPart]],
    worn: Mapping[str, Wear],
    notes: list[str],
) -> list[Entry]:
    signals = list(signal_entries(codes, [(n, part) for n, part in parts if n not in worn]))
    taken = {folded(name) for name in (*codes, *(name for name, _ in parts))}
    for name, part in ((name, part) for name, part in parts if name in worn):
        for code in (code for code in part.codes if code not in worn[name].codes):
            notes.append(
                f"{name}: the code {codes[code]!r} warns of other parts too, so it is not heeded "
                "for this one, whose readings are."
            )
            # To the other parts, the alarms that this one sets off are false.
            own = part.spared[part.evidence.code == part.codes.index(code)]
            share = -np.expm1(own).sum() / part.evidence.periods
            for entry in (entry for entry in signals if entry.keys["name"] == codes[code]):
                entry.keys["false_alarm"] = float(
                    f"{min(entry.keys['false_alarm'] + share, 1):.4g}"
                )
                entry.estimates.pop()
    for name, wear in worn.items():
        signals += map(Entry, wear_entries.signal_keys(name, wear, codes, taken))
    return signals


def _as_name(text: str) -> str:
    name = " ".join(text.split())
    if len(name) > 190 or not name.isprintable():
        raise InputError(f"{shown(text)} is too long or too odd for a name; see --column")
    return name


def _costs(
    names: Sequence[str], defaults: Costs, by_part: Mapping[str, Costs]
) -> tuple[list[dict[str, Any]], list[str]]:
    table = {label_key(name): costs for name, costs in by_part.items()}
    found, no_cost, no_failure_cost = [], [], []
    for name in names:
        own = {**defaults, **table.pop(label_key(name), {})}
        cost, extra = own.get("cost"), own.get("failure_cost")
        if cost is None and by_part:
            raise InputError(
                f"the table of parts has no cost for {name!r}; add it, or give --cost for all "
                "that it lacks"
            )
        no_cost += [name] * (cost is None)
        no_failure_cost += [name] * (extra is None)
        cost = 1.0 if cost is None else cost
        found.append({"cost": cost, "failure_cost": _FAILURE_COST * cost} | own)
    assumed = ["a replacement costs 1 (--cost)"] * bool(no_cost)
    if no_failure_cost:
        whose = "" if no_failure_cost == names else f" of {listed(no_failure_cost)}"
        assumed.append(
            f"a failure{whose} adds {_FAILURE_COST:g} times the replacement's cost (--failure-cost)"
        )
    if unused := [name for name in by_part if label_key(name) in table]:
        assumed.append(f"the parts that no record names can be left out ({listed(unused)})")
    return found, assumed


def _remarks(entry: Entry, part: FittedPart | None) -> Iterator[str]:
    if part:
        yield f"Failures: {part.spells.failed.sum():,}"
        if part.values.law.table:
            yield (
                f"hazard: the {part.smooth_law.name} law, bent towards the ages at which defects "
                "started"
            )
        if part.start_age:
            yield "age: typical of the parts that were in service when the records began"
    yield from (
        f"{e.name.removeprefix(entry.keys['name'] + ': ')}: {e.interval_text()}"
        for e in entry.estimates
    )


def _part_findings(
    parts: Sequence[tuple[str, FittedPart]], worn: Collection[str]
) -> Iterator[tuple[str, str]]:
    for name, part in parts:
        spells = part.spells
        failures, known = spells.failed.sum(), spells.failed[spells.is_known].sum()
        if name in worn:
            rough = f"fewer than {_FEW_FAILURES} failures, so the stages are rough."
            yield from [(name, rough)] * int(failures < _FEW_FAILURES)
            continue
        findings = {
            "no failure, so the life is not determined. The file has the shortest mean life that "
            "the records allow.": not failures,
            "too few failures at a known age to tell wear from chance, so they are taken to come "
            "at random.": failures and known < FEWEST_FOR_A_SHAPE,
            f"fewer than {_FEW_FAILURES} failures, so the intervals are rough, and a warning code "
            "may have been missed.": 0 < failures < _FEW_FAILURES,
            "defects favour certain ages far more than any of the laws allows, so the life is a "
            "table by age.": part.values.law.table,
            f"more than {MAX_CODES} codes come before the failures, and only the most telling "
            "were tried.": part.passed_over,
            f"a life is under {_FEW_PERIODS} periods, so a shorter --period would serve "
            "better.": failures and part.smooth_law.mean < _FEW_PERIODS,
            "most failures were of parts of unknown age, which cannot show wear. If they were "
            "new when the records began, give --new-at-start.": failures > 2 * known,
        }
        yield from ((name, finding) for finding, holds in findings.items() if holds)


def _code_findings(records: Records, parts: Sequence[FittedPart]) -> Iterator[str]:
    used = np.bincount([code for p in parts for code in p.codes], minlength=len(records.codes))
    codes = np.array([code or "alarm" for code in records.codes], dtype=object)
    if not used.all():
        yield (
            "These codes warn of no failure a period or more ahead, beyond chance, and were "
            f"dropped: {listed(codes[used == 0].tolist())}."
        )
    for name, part in zip(records.parts, parts, strict=True):
        if part.evidence.answered_share > _NEARLY_ALL:
            yield (
                f"{WARNING}: nearly every alarm of {name or WHOLE_ASSET} was answered at once, so "
                "the records hardly show how long a defect lasts. Its delay and detect may be far "
                "outside their intervals."
            )
        if part.answered:
            yield (
                f"{WARNING}: {name or WHOLE_ASSET} is often replaced after "
                f"{listed(codes[part.answered].tolist())}. The records cannot show what "
                "would have followed otherwise, so its life is that under this practice. Keep "
                "answering those alarms."
            )
    if not records.given & {"alarms", "readings"}:
        yield "No alarms were given, so only age can tell of a failure; see --alarms."
