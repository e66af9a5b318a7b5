"""A model file from a fleet's records: propose its form, fit it, and say what was assumed."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aggdis.dbn.network import Network
from aggdis.fitting.checking.check import ModelCheck, check_model
from aggdis.fitting.checking.findings import check_warnings
from aggdis.fitting.estimate import Estimate
from aggdis.fitting.from_lifetimes.sources import check_has_failures, part_notes
from aggdis.fitting.from_readings import entries as wear_entries
from aggdis.fitting.from_readings.wear import Wear, propose_wear
from aggdis.fitting.from_records.costs import GivenCosts, costs_of
from aggdis.fitting.from_records.findings import code_findings, part_findings
from aggdis.fitting.from_records.proposal import ProposedPart, propose_parts
from aggdis.fitting.from_records.tidying import tidied
from aggdis.fitting.kernels.delay_time.values import model_of
from aggdis.fitting.kernels.interface import Settings
from aggdis.fitting.model_fit import ModelFit, data_of_records, fit_model
from aggdis.fitting.unlike.keys import GroupLife
from aggdis.fitting.unlike.site import Differences, Site
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import WHOLE_ASSET, Records
from aggdis.formats.logs.from_records import past_of_records
from aggdis.formats.logs.indices import signal_columns
from aggdis.formats.models.writer import model_text
from aggdis.model.component import Component
from aggdis.model.intervals import Ends, pace_interval, pace_name, with_intervals
from aggdis.model.law_keys import life_law
from aggdis.model.model import Model
from aggdis.model.signal import Signal
from aggdis.model.site import is_site
from aggdis.support.durations import parse_duration
from aggdis.support.errors import InputError
from aggdis.support.names import as_name, folded
from aggdis.support.notes import about, note, warning, worded
from aggdis_solvers.arrays import Bools
from aggdis_solvers.progress import Progress

MAX_PARTS = 300  # More can only come from a column that does not name parts.
MAX_CODES_IN_ALL = 20_000  # Likewise, and each is screened for each part.


@dataclass(frozen=True)
class ModelFile:
    """What `model_text` takes, with notes, the estimates, and each part's number of `failures`."""

    model: Model
    comments: list[str]
    remarks: dict[str, list[str]]
    notes: list[str]
    estimates: list[Estimate]
    failures: dict[str, int]
    groups: list[GroupLife]
    check: ModelCheck

    @property
    def text(self) -> str:
        return model_text(self.model, self.comments, self.remarks)


def model_file_from_records(
    records: Records,
    general: Mapping[str, Any],
    costs: GivenCosts,
    differences: Differences,
    *,
    new_at_start: bool,
    progress: Progress,
) -> ModelFile:
    """Propose a model for these records, and fit it.

    `general` has the model's top-level keys, apart from those that the records give.
    """
    timed = _in_periods(records, general)
    names = [as_name(part) or WHOLE_ASSET for part in records.parts]
    codes = [as_name(code) or "alarm" for code in records.codes]
    codes = [f"{code} alarm" if code in names else code for code in codes]
    part_costs, assumed = costs_of(names, costs)
    site = Site.of(records, names, costs, differences)

    settings = Settings(regularised=True, progress=progress)
    proposal = propose_parts(timed, settings, site.ownership.has, new_at_start=new_at_start)
    parts = dict(zip(names, proposal.parts, strict=True))
    worn, on_readings = propose_wear(timed, parts, progress)
    site = site.with_lives(timed, parts, worn, new_at_start=new_at_start)
    proposed = _proposed_model(parts, worn, codes)
    were_new = [new_at_start or (name in worn and worn[name].choice.were_new) for name in names]
    found = _fitted(proposed, timed, were_new, site.ownership.has, settings)

    plain = [name for name in names if name not in worn]
    plain += [signal.name for signal in proposed.signals if signal.detect]
    model, estimates = tidied(wear_entries.widened(found.model, worn), found.estimates, plain)
    components = [
        part.replace(**own_costs)
        if part.name in worn
        else part.replace(**own_costs, age=own.start_age() or None, sudden=own.sudden)
        for part, own, own_costs in zip(model.components, parts.values(), part_costs, strict=True)
    ]
    pooled = Model(
        **general,
        method="best",
        fitted_until=records.clock.text(records.until),
        component=tuple(components),
        signal=model.signals,
    )
    model = site.applied_to(pooled)
    estimates = site.estimates(model, estimates)
    assumed += [
        worded("init.assumed_evident"),
        worded("init.assumed_renewal"),
        worded("unlike.assumed_alike_otherwise")
        if is_site(model)
        else worded("init.assumed_alike"),
    ]
    failures = {name: part.spells.failures for name, part in parts.items()}
    every_estimate = [estimate for own in estimates.values() for estimate in own]
    known: dict[str, Ends] = {pace_name(name): pace_interval(n) for name, n in failures.items()}
    model = with_intervals(model, known | {each.name: each.ends for each in every_estimate})

    findings = [about(name, each) for name in worn for each in wear_entries.findings(worn[name])]
    findings += [*on_readings, *_unheeded_codes(parts, worn, codes), *site.notes]
    findings += part_findings(parts, worn, site.lives)
    findings += code_findings(records, parts)
    if not proposal.settled:
        sharing = [name for name, part in parts.items() if part.codes]
        findings.append(warning("fit.sweeps_not_settled", parts=sharing or names))
    check = check_model(pooled, site, _heeded(model, timed), were_new, settings)
    findings += [*found.notes, *timed.notes(), *check_warnings(check, site)]
    comments = [worded("init.heading", assets=len(records.assets), span=records.span_text())]
    if len(worn) < len(parts):
        comments.append(worded("init.on_intervals"))
    comments += [worded("init.assumptions_heading"), *(f"  - {line}" for line in assumed)]
    notes = [records.sources, *records.notes, *part_notes(records), *findings]
    return ModelFile(
        model=model,
        comments=[*comments, *findings],
        remarks=_remarks(model, parts, worn, estimates),
        notes=[*notes, note("init.assumed", assumptions=assumed)],
        estimates=every_estimate,
        failures=failures,
        groups=site.groups,
        check=check,
    )


def _in_periods(records: Records, general: Mapping[str, Any]) -> PeriodRecords:
    """Raises InputError for records that no model can be made from."""
    check_has_failures(records)
    limits = [("part", records.parts, MAX_PARTS), ("code", records.codes, MAX_CODES_IN_ALL)]
    for role, found, most in limits:
        if len(found) > most:
            raise InputError(
                f"{records.name}: there are {len(found):,} {role}s, and the limit is {most:,}; "
                f"choose a coarser column with --column {role}=NAME"
            )
    period = parse_duration(general["period"]) if "period" in general else None
    timed = PeriodRecords.of(records, records.calendar(general.get("time_step", period)))
    if not (timed.last >= timed.first).any():
        raise InputError(f"{records.name}: no asset was in service from {records.span_text()}")
    return timed


def _proposed_model(
    parts: Mapping[str, ProposedPart], worn: Mapping[str, Wear], codes: list[str]
) -> Model:
    """The parts with their signals and their starting values, and no costs or horizon yet."""
    with_laws = {
        name: (part.values, [codes[code] for code in part.codes])
        for name, part in parts.items()
        if name not in worn
    }
    components: dict[str, Component] = {}
    signals: list[Signal] = []
    if with_laws:
        model = model_of(with_laws)
        components = {part.name: part for part in model.components}
        signals = sorted(model.signals, key=lambda signal: codes.index(signal.name))
    taken = {folded(name) for name in (*codes, *parts)}
    for name, wear in worn.items():
        components[name] = wear_entries.component(name, wear)
        signals += wear_entries.signals(name, wear, codes=codes, taken=taken)
    in_order = tuple(components[name] for name in parts)
    return Model(horizon=1, component=in_order, signal=tuple(signals))


def _fitted(
    model: Model, timed: PeriodRecords, were_new: list[bool], has: Bools, settings: Settings
) -> ModelFit:
    """Fit the proposed model as any other, to those of the records that it heeds."""
    past = past_of_records(Network(model), _heeded(model, timed))
    data = data_of_records(past.histories, were_new)
    return fit_model(model, data if has.all() else replace(data, has=has), settings)


def _heeded(model: Model, timed: PeriodRecords) -> PeriodRecords:
    """Without the files of readings or alarms that the model has no signal for."""
    records = timed.records
    columns = [*signal_columns(model), *(s.name for s in model.signals if s.mean)]
    heeded = tuple(file for file in records.readings if any(map(file.table.get, columns)))
    records = replace(records, readings=heeded)
    if all(signal.mean for signal in model.signals):
        records = replace(records, alarms=records.alarms[np.empty(0, dtype=np.intp)], codes=())
    return replace(timed, records=records)


def _unheeded_codes(
    parts: Mapping[str, ProposedPart], worn: Mapping[str, Wear], codes: list[str]
) -> Iterator[str]:
    for name, wear in worn.items():
        for code in parts[name].codes:
            if code not in wear.codes:
                yield about(name, note("init.shared_code_unheeded", code=codes[code]))


def _remarks(
    model: Model,
    parts: Mapping[str, ProposedPart],
    worn: Mapping[str, Wear],
    estimates: Mapping[str, list[Estimate]],
) -> dict[str, list[str]]:
    """The comments above each entry of the file, by its name."""
    remarks: dict[str, list[str]] = {}
    for component in model.components:
        part = parts[component.name]
        lines = remarks[component.name] = [worded("init.failures", count=part.spells.failures)]
        if component.name in worn:
            lines += wear_entries.remarks(component)
        elif (law := life_law(component)) and law.table:
            lines.append(worded("init.on_table", law=part.smooth_law.name))
        if component.meter:
            lines.append(worded("unlike.on_meter", unit=component.meter.unit or "its meter's unit"))
        if component.effects:
            lines.append(worded("unlike.on_effects"))
        if component.sudden:
            lines.append(worded("init.on_sudden"))
        if component.age:
            lines.append(worded("init.on_start", key="age"))
    effects = [f"{c.name}: {each.attribute}" for c in model.components for each in c.effects]
    for owner, own in estimates.items():
        for each in own:
            # An effect's estimates stand above its own entry.
            entry = max(
                (e for e in effects if each.name.startswith(f"{e}: ")), default=owner, key=len
            )
            line = f"{each.name.removeprefix(f'{entry}: ')}: {each.interval_text()}"
            remarks.setdefault(entry, []).append(line)
    return remarks
