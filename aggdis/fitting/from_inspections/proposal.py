"""Which parts of a fleet's records are known from inspections, and what is proposed for each."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from aggdis.fitting.from_inspections.grades import failures_of, propose_grades, tells_more_than_age
from aggdis.fitting.from_inspections.inspected import Inspected
from aggdis.fitting.from_inspections.limits import measured_in, propose_limit
from aggdis.fitting.from_inspections.scales import Scale, scale_in
from aggdis.fitting.from_inspections.series import Series, is_named_in, part_shown_by, renewals_of
from aggdis.fitting.from_inspections.tests import propose_tested
from aggdis.fitting.kernels.stages.part_lives import FEWEST_FAILURES
from aggdis.fitting.tested_lives import is_tested, with_tested_parts
from aggdis.formats.events.records import WHOLE_ASSET, Events, Records
from aggdis.formats.grades import grade_of
from aggdis.formats.options import ColumnChoices, pairs_of
from aggdis.formats.tables.numbers import is_number, parse_number
from aggdis.support.errors import InputError, located, shown, unknown
from aggdis.support.names import Names, as_name, folded
from aggdis.support.notes import about, note, warning

_USAGE = "--fails-at takes COLUMN=VALUE, as in Thickness=4.5"


@dataclass(eq=False)
class Proposal:
    """The inspected `parts` by their names in the records, and the `columns` that were used up."""

    parts: dict[str, Inspected] = field(default_factory=dict)
    columns: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def read_limits(fails_at: ColumnChoices, records: Records) -> dict[str, str]:
    """The option `fails_at`, by the headings that the readings have. Raises InputError."""
    limits: dict[str, str] = {}
    for name, value in pairs_of(fails_at, _USAGE):
        found = [(file, file.table.get(name.strip())) for file in records.readings]
        headings = [column.name for file, column in found if column and column.name in file.sensors]
        with located("--fails-at"):
            if not records.readings:
                raise InputError("it names a column of --readings, and none were given")
            if not headings:
                raise unknown("column", name, sensor_headings(records))
            if headings[0] in limits:
                raise InputError(f"{headings[0]!r} has two limits")
        limits[headings[0]] = value.strip()
    return limits


def sensor_headings(records: Records) -> list[str]:
    """Those of all files of readings, each once."""
    return list({folded(h): h for file in records.readings for h in file.sensors}.values())


def with_parts_in_headings(records: Records, listed: Iterable[str]) -> Records:
    """Where no order names a part, those `listed` in a table that a reading's heading names."""
    if records.parts:
        return records
    headings = sensor_headings(records)
    named = [part for part in listed if any(is_named_in(part, each) for each in headings)]
    return replace(records, parts=tuple({folded(part): part for part in named}.values()))


def propose_inspected(
    records: Records, limits: Mapping[str, str], *, period: float, new_at_start: bool
) -> Proposal:
    """A part gets one kind of inspection: its limit, or else its tests, or else its first grades.

    `period` is in the records' time. Raises InputError for a limit that cannot be honoured.
    """
    proposal = Proposal(columns=set(limits))
    for heading, value in limits.items():
        with located("--fails-at"):
            found = _with_limit(records, heading, value, period)
            if found.part in proposal.parts:
                raise InputError(
                    f"{found.component.name!r} can have one limit, and {heading!r} is its second; "
                    "make a model for each, or name a part in each heading and list those parts "
                    "in a table of parts"
                )
        proposal.parts[found.part] = found
    for part in with_tested_parts(records):
        if part not in proposal.parts and is_tested(records, part):
            proposal.parts[part] = propose_tested(
                records, part, _name(part), period=period, new_at_start=new_at_start
            )
    for heading in sensor_headings(records):
        if heading not in limits:
            proposal.notes += _add_grades(proposal, records, heading, period)
    return proposal


def _name(part: str, heading: str = "") -> str:
    """Raises InputError if the part's signal would have the same."""
    name = as_name(part) or WHOLE_ASSET
    if folded(name) == folded(heading):
        raise InputError(
            f"the column {heading!r} has the name of its part; add a word such as 'grade'"
        )
    return name


def _with_limit(records: Records, heading: str, value: str, period: float) -> Inspected:
    seen = scale_in(records, heading)
    index = Names("grade", seen.names).get(value) if seen else None
    grade = seen.grades[index] if seen and index is not None else grade_of(value)
    scale = scale_in(records, heading, grade) if grade else None
    if scale and grade in scale.grades and (scale.seems_one or grade.scale != "number"):
        part = _part_of(scale.series, records)
        ordered = scale.from_best_to_worst(renewals_of(records, part), grade)
        assert ordered is not None
        limit = ordered.grades.index(grade)
        if not limit:
            raise InputError(f"{shown(value)} is the best grade in {heading!r}")
        name = _name(part, heading)
        return propose_grades(ordered, records, part, name, limit=limit, period=period)
    if seen and (seen.grades[0].scale != "number" or not is_number(value)):
        raise unknown(f"grade of {heading!r}", value, seen.names)
    if not is_number(value):
        raise InputError(f"expected a number for {heading!r}, not {shown(value)}")
    series = measured_in(records, heading)
    part = _part_of(series, records)
    number = parse_number(value, "." if "." in value else ",")
    found = propose_limit(series, records, part, _name(part, heading), limit=number, period=period)
    if scale and grade in scale.grades:
        doubt = warning("inspections.may_be_grades", column=heading, values=len(scale.names))
        return replace(found, notes=[*found.notes, doubt])
    return found


def _part_of(series: Series, records: Records) -> str:
    if not series.follows.any():
        raise InputError(f"no asset has two readings of {series.heading!r}, so no change shows")
    part = part_shown_by(series, records)
    if part is None:
        raise InputError(
            f"which of {shown(list(records.parts))} does {series.heading!r} tell of? Put that "
            "part's name into the column's heading"
        )
    return part


def _labels_rows(series: Series) -> bool:
    """Whether it mostly changes within one visit to an asset, as the points A, B and C do."""
    in_one_visit = (np.diff(series.asset) == 0) & (np.diff(series.time) == 0)
    changes = np.diff(series.values) != 0
    return bool((changes & in_one_visit).sum() > (changes & series.follows).sum())


def _restates_failures(series: Series, failures: Events) -> bool:
    """Whether it leaves its best grade only at the very time of a failure, too late to warn."""
    latest = series.latest(failures)
    at_failures = latest[(latest >= 0) & (series.time[latest] == failures.time)]
    return len(at_failures) > 0 and not np.delete(series.values, at_failures).any()


def _is_borne_out(ordered: Scale, records: Records, part: str) -> bool:
    """Whether a column that does not say that it holds grades behaves as they do.

    Bare numbers are left to be a sensor, if there are failures enough to learn one from.
    """
    if len(failures_of(records, part)) >= FEWEST_FAILURES and all(map(is_number, ordered.names)):
        return False
    return ordered.wears(renewals_of(records, part)) and tells_more_than_age(
        ordered.series, records, part, is_presumed=ordered.seems_one
    )


def _add_grades(proposal: Proposal, records: Records, heading: str, period: float) -> Iterator[str]:
    """Add the part whose grades stand under this heading, if any do. Yields notes on doubts."""
    scale = scale_in(records, heading)
    if scale is None or not scale.series.follows.any():
        return
    # A few small numbers under another heading may be a count, a shift or a setting.
    is_alone = len(sensor_headings(records)) == 1 and not len(records.failures)
    if not (scale.seems_one or is_alone or scale.grades[0].scale != "number"):
        return
    if not scale.seems_one and _labels_rows(scale.series):
        return
    part = part_shown_by(scale.series, records)
    ordered = None if part is None else scale.from_best_to_worst(renewals_of(records, part), None)
    # With no failure, a model has nothing else to learn from.
    is_presumed = (
        scale.is_plainly_one or is_alone or (scale.seems_one and not len(records.failures))
    )
    if not is_presumed and (
        part is None or not ordered or not _is_borne_out(ordered, records, part)
    ):
        if scale.seems_one:
            yield note("inspections.not_taken_for_grades", column=heading)
        return
    if part is None or ordered is None:
        if scale.seems_one and part is None:
            yield warning("inspections.part_unknown", column=heading)
        elif scale.seems_one:
            yield warning("inspections.order_unknown", column=heading)
        return
    if _restates_failures(ordered.series, failures_of(records, part)):
        return
    proposal.columns.add(heading)
    if part in proposal.parts:
        yield about(_name(part), warning("inspections.further_grades", column=heading))
    elif not tells_more_than_age(ordered.series, records, part, is_presumed=True):
        yield about(_name(part), note("inspections.no_better_than_age", column=heading))
    else:
        name = _name(part, heading)
        proposal.parts[part] = propose_grades(
            ordered, records, part, name, limit=None, period=period
        )
