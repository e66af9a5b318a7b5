"""A model file from records with inspections. The other parts are learned as in any records."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aggdis.dbn.network import Network
from aggdis.fitting.checking.check import not_made
from aggdis.fitting.from_inspections.inspected import Inspected
from aggdis.fitting.from_inspections.owners import ownerships
from aggdis.fitting.from_inspections.proposal import (
    Proposal,
    propose_inspected,
    read_limits,
    sensor_headings,
    with_parts_in_headings,
)
from aggdis.fitting.from_records.costs import Costs, GivenCosts, costs_of
from aggdis.fitting.from_records.model_file import ModelFile
from aggdis.fitting.from_records.period import with_period
from aggdis.fitting.kernels.interface import Settings
from aggdis.fitting.kernels.stages.part_lives import FEWEST_FAILURES
from aggdis.fitting.model_fit import ModelFit, data_of_records, fit_model
from aggdis.fitting.unlike.site import Differences, Site
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Events, Records
from aggdis.formats.logs.from_records import past_of_records
from aggdis.formats.options import ColumnChoices
from aggdis.model.component import Component, is_evident
from aggdis.model.intervals import with_intervals
from aggdis.model.model import Model, period_in_records
from aggdis.model.parameters import Parameters
from aggdis.support.amounts import rounded
from aggdis.support.durations import Duration
from aggdis.support.names import folded
from aggdis.support.notes import Note, about, note, warning, worded
from aggdis_solvers.arrays import Bools
from aggdis_solvers.progress import Progress

_TEST_COST = 0.1  # Of a replacement's. No record gives it, and a free test would be done daily.

Ordinary = Callable[[Records, Mapping[str, Any], GivenCosts, Differences], ModelFile]
"""Makes the file for parts with no inspections, as `model_file_from_records` does."""


def model_file_with_inspections(
    records: Records,
    general: Mapping[str, Any],
    costs: GivenCosts,
    differences: Differences,
    ordinary: Ordinary,
    *,
    fails_at: ColumnChoices,
    new_at_start: bool,
    progress: Progress,
) -> ModelFile:
    """Propose and fit the parts with grades, a limit or tests, and leave the rest to `ordinary`.

    Raises InputError for a limit that cannot be honoured.
    """
    limits = read_limits(fails_at, records)
    general, on_period = with_period(records, general, follows_the_readings=bool(limits))
    proposal = Proposal()
    if records.readings or len(records.jobs):
        frame = Model(**general, component=(Component(name="part", survival=1),))
        calendar = records.calendar(period_in_records(frame))
        length = calendar.length
        period = length.seconds if isinstance(length, Duration) else length
        named = with_parts_in_headings(records, (row.part for row in costs.rows))
        proposal = propose_inspected(named, limits, period=period, new_at_start=new_at_start)
        if proposal.parts:
            records = named
    if _may_have_sensors(records, proposal, limits):
        made = ordinary(records, general, costs, differences)
        if _uses_sensors(made.model, proposal):
            return replace(made, notes=[*made.notes, *on_period])

    rest = _without(records, proposal)
    if not proposal.parts:
        made = ordinary(rest, general, costs, differences)
        return replace(made, notes=[*made.notes, *proposal.notes, *on_period])
    parts = list(proposal.parts.values())
    names = [each.component.name for each in parts]
    of_rest, of_parts = ownerships(rest, parts, costs, pooled=differences.pooled)
    first = None
    if rest.parts and records.covers_failures:
        own = [row for name in names for row in costs.rows_of(name)]
        others = costs._replace(rows=[row for row in costs.rows if row not in own])
        first = ordinary(rest, general, others, differences._replace(ownership=of_rest))
        costs = costs._replace(rows=own)
    proposal.notes += _unheeded(rest, names, differences, has_others=first is not None)
    timed = PeriodRecords.of(replace(records, alarms=Events.joined(), codes=()), calendar)
    site = Site.of(records, names, costs, differences._replace(ownership=of_parts))
    settings = Settings(regularised=True, progress=progress)
    made = _file_of(proposal, timed, general, site, settings, new_at_start=new_at_start)
    made = replace(made, notes=[*made.notes, *on_period])
    return made if first is None else _joined(first, made)


def _unheeded(
    rest: Records, parts: Sequence[str], differences: Differences, *, has_others: bool
) -> Iterator[Note]:
    """On what was given, and has no say for these inspected `parts`."""
    if rest.parts and not has_others:
        yield warning("inspections.parts_left_out", parts=rest.parts)
    if sensor_headings(rest) and not has_others:
        yield note("inspections.columns_unused", columns=sensor_headings(rest))
    if len(rest.alarms):
        yield note("inspections.alarms_unheeded", parts=parts)
    if differences.covariates:
        yield warning("inspections.covariates_unheeded", parts=parts)


def _may_have_sensors(records: Records, proposal: Proposal, limits: Mapping[str, str]) -> bool:
    """Whether all the parts are graded, and have enough failures for other columns to tell more."""
    if limits or not proposal.parts or set(sensor_headings(records)) <= proposal.columns:
        return False
    parts = proposal.parts.values()
    return all(is_evident(each.component) and each.failures >= FEWEST_FAILURES for each in parts)


def _uses_sensors(model: Model, proposal: Proposal) -> bool:
    """Whether each graded part got wear stages from some column that is not its grades."""
    shown: set[str] = set()
    for signal in model.signals:
        if signal.mean and not set(signal.weights or [signal.name]) <= proposal.columns:
            shown.update(signal.inputs or ())
    return all(each.component.name in shown for each in proposal.parts.values())


def _without(records: Records, proposal: Proposal) -> Records:
    """The records of the other parts, and the other columns."""
    if not proposal.parts and not proposal.columns:
        return records
    is_kept = np.array([part not in proposal.parts for part in records.parts], dtype=bool)

    def of_the_others(events: Events) -> Events:
        events = events[is_kept[events.label]]
        return replace(events, label=(is_kept.cumsum() - 1)[events.label])

    used = set(map(folded, proposal.columns))
    files = (
        replace(file, sensors=tuple(name for name in file.sensors if folded(name) not in used))
        for file in records.readings
    )
    return replace(
        records,
        parts=tuple(part for part in records.parts if part not in proposal.parts),
        failures=of_the_others(records.failures),
        replacements=of_the_others(records.replacements),
        readings=tuple(file for file in files if file.sensors),
    )


def _file_of(
    proposal: Proposal,
    timed: PeriodRecords,
    general: Mapping[str, Any],
    site: Site,
    settings: Settings,
    *,
    new_at_start: bool,
) -> ModelFile:
    """That of the inspected parts alone."""
    records, parts = timed.records, list(proposal.parts.values())
    part_costs, assumed = costs_of(site.names, site.costs)
    found, on_past = _fitted(parts, timed, site.ownership.has, settings, new_at_start=new_at_start)
    has_downtime = "downtime_cost" in general
    components = []
    for each, fitted, own in zip(parts, found.model.components, part_costs, strict=True):
        components.append(_with_costs(fitted, each, own, has_downtime=has_downtime))
        assumed += _assumptions(components[-1])
    assumed += [
        worded("init.assumed_renewal"),
        worded("inspections.assumed_alike", parts=site.names),
    ]
    model = Model(
        **general,
        method="best",
        fitted_until=records.clock.text(records.until),
        component=tuple(components),
        signal=found.model.signals,
    )
    model = site.applied_to(model)
    estimates = [
        replace(each, start=each.value, held=False, at_least=each.value)
        if each.held
        else replace(each, start=each.value)
        for each in found.estimates
    ]
    model = with_intervals(model, {each.name: each.ends for each in estimates})

    findings = [about(each.component.name, said) for each in parts for said in each.notes]
    findings += [*proposal.notes, *site.notes, *on_past, *found.notes, *timed.notes()]
    remarks = {
        each.component.name: [worded("init.failures", count=each.failures), each.remark]
        for each in parts
    }
    comments = [worded("init.heading", assets=len(records.assets), span=records.span_text())]
    comments += [worded("init.assumptions_heading"), *(f"  - {line}" for line in assumed)]
    return ModelFile(
        model=model,
        comments=[*comments, *findings],
        remarks=remarks,
        notes=[
            records.sources,
            *records.notes,
            *findings,
            note("init.assumed", assumptions=assumed),
        ],
        estimates=estimates,
        failures={each.component.name: each.failures for each in parts},
        groups=[],
        check=not_made("inspections"),
    )


def _fitted(
    parts: Sequence[Inspected],
    timed: PeriodRecords,
    has: Bools,
    settings: Settings,
    *,
    new_at_start: bool,
) -> tuple[ModelFit, list[str]]:
    """The one fit of the proposed entries, and what their readings were taken to show."""
    signals = tuple(each.signal for each in parts if each.signal)
    model = Model(horizon=1, component=tuple(each.component for each in parts), signal=signals)
    files = timed.records.readings
    heeded = tuple(file for file in files if any(file.table.get(s.name) for s in signals))
    records = replace(timed.records, readings=heeded, given=timed.records.given - {"alarms"})
    if not any(each.part in records.parts for each in parts):
        none = Events.joined()
        records = replace(records, parts=(), failures=none, replacements=none)
    past = past_of_records(Network(model), PeriodRecords.of(records, timed.calendar))
    data = data_of_records(past.histories, new_at_start)
    # With no failed test, the life that was proposed is a bound, and has no maximum to go to.
    unfailed = [each.component.name for each in parts if not each.signal and not each.failures]
    settings = replace(settings, held=frozenset(Parameters(model, unfailed).names))
    found = fit_model(model, data if has.all() else replace(data, has=has), settings)
    notes = [each for each in past.notes if isinstance(each, Note)]
    return found, [
        each for each in notes if each.kind.startswith("inspections.") and each not in records.notes
    ]


def _with_costs(
    part: Component, found: Inspected, costs: Costs, *, has_downtime: bool
) -> Component:
    """If a hidden failure cost nothing while it lasts, no plan would ever find or mend one."""
    part = part.replace(**costs)
    if part.inspection:
        part = part.replace(inspection=part.inspection.replace(cost=_TEST_COST * part.cost))
    if has_downtime or is_evident(part):
        return part
    for_a_period = rounded((part.cost + part.failure_cost) / max(found.gap, 1), 3)
    failed = part.failed or part.states[-1:]
    return part.replace(state_cost=[for_a_period * (state in failed) for state in part.states])


def _assumptions(part: Component) -> Iterator[str]:
    if is_evident(part):
        yield worded("init.assumed_evident")
    if part.state_cost:
        yield worded("inspections.assumed_while_failed", part=part.name, cost=max(part.state_cost))
    if part.inspection:
        yield worded("inspections.assumed_test", part=part.name, cost=part.inspection.cost)


def _joined(first: ModelFile, second: ModelFile) -> ModelFile:
    """One file with the parts of both."""
    model = first.model.replace(
        components=[*first.model.components, *second.model.components],
        signals=[*first.model.signals, *second.model.signals],
        typical={**(second.model.typical or {}), **(first.model.typical or {})} or None,
        intervals={**(first.model.intervals or {}), **(second.model.intervals or {})},
    )
    return replace(
        first,
        model=model,
        comments=[*first.comments, *second.comments[1:]],
        remarks={**first.remarks, **second.remarks},
        notes=list(dict.fromkeys([*first.notes, *second.notes])),
        estimates=[*first.estimates, *second.estimates],
        failures=first.failures | second.failures,
        check=replace(first.check, reason=first.check.reason or second.check.reason),
    )
