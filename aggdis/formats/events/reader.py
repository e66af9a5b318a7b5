"""Read a plant's exports together, since each can settle what another leaves open."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aggdis.errors import InputError, located
from aggdis.formats.dates import on_one_clock, shown_order
from aggdis.formats.events.columns import ROLES
from aggdis.formats.events.export import ROLES_OF, Export
from aggdis.formats.events.gathering import gather, within_span
from aggdis.formats.events.keywords import RecordOptions, has_records
from aggdis.formats.events.records import Clock, Records
from aggdis.formats.events.service import read_service
from aggdis.formats.options import ChosenColumns, each_table
from aggdis.formats.times import read_times
from aggdis.names import label_key
from aggdis.tables.reader import TableSource, source_name, with_options
from aggdis_solvers.arrays import Floats


@dataclass(frozen=True)
class Expected:
    """The names in a model, which help to tell the columns and the code page."""

    parts: Sequence[str] = ()
    signals: Sequence[str] = ()


def read_records(
    options: RecordOptions, expected: Expected | None = None, replay_from: object = None
) -> Records:
    """With `replay_from`, no row from then on has a say in how earlier ones are taken."""
    if not has_records(options):
        raise InputError(
            "no records were given; use --failures, --replacements, --events or --alarms"
        )
    expected, chosen = expected or Expected(), ChosenColumns.of(options.get("column"), ROLES)
    exports = _opened(options, expected)
    _tell_columns(exports, chosen, expected)
    corrective = {}
    for export in exports:
        with located(export.name):
            for role in export.columns:
                export.leave_out(export.blank(role), f"they have no {role}")
            if export.content == "events":
                kinds = (_listed(options.get(key)) for key in ("corrective", "preventive"))
                corrective[export] = export.corrective_rows(*kinds)
    times, clock, notes = _times(exports, options.get("day_first"))
    gathered = gather(exports, times, corrective, expected.parts)
    service = None
    if (table := options.get("service")) is not None:
        with located(source_name(table, "service")):
            service = read_service(_with_options(table, options), chosen, gathered.assets, clock)
    chosen.check_all_met()
    notes = [f"{e.name}: {note}" for e in exports for note in e.notes] + notes
    records = within_span(gathered, clock, options, service, replay_from)
    return replace(records, notes=(*notes, *records.notes))


def _with_options(source: TableSource, options: RecordOptions) -> TableSource:
    return with_options(source, options.get("sheet"), options.get("encoding"))


def _opened(options: RecordOptions, expected: Expected) -> list[Export]:
    exports, words = [], [*expected.parts, *expected.signals]
    for content in ROLES_OF:
        for source in each_table(options.get(content)):
            with located(name := source_name(source, content)):
                exports.append(Export.read(_with_options(source, options), name, content, words))
    return exports


def _tell_columns(exports: list[Export], chosen: ChosenColumns, expected: Expected) -> None:
    known = {
        "part": set(map(label_key, expected.parts)),
        "code": set(map(label_key, expected.signals)),
    }
    for guess in (False, True):
        for export in exports:
            with located(export.name):
                export.tell_columns(chosen, known, expected.signals)
                if guess and len(export.table.rows):
                    export.guess_the_rest(chosen)
            for role in {"asset", "part", "code"} & set(export.columns):
                known.setdefault(role, set()).update(map(label_key, export.columns[role].texts))
    for role in ("asset", "part"):
        filled = [e for e in exports if role in ROLES_OF[e.content] and len(e.table.rows)]
        lacking = [export for export in filled if role not in export.columns]
        named = {label_key(t) for e in filled if role in e.columns for t in e.columns[role].texts}
        if lacking and len(named) > 1:
            raise InputError(
                f"{lacking[0].name}: which column names the {role}, as the other files do? Say so "
                f"with --column {role}=NAME"
            )
        for export in filled if lacking else ():  # There is only one.
            export.columns.pop(role, None)


def _times(exports: list[Export], day_first: bool | None) -> tuple[list[Floats], Clock, list[str]]:
    filled = [export for export in exports if len(export.table.rows)]
    if not filled:
        raise InputError(f"{exports[0].name}: it has no events")
    orders = {export: shown_order(export.columns["time"]) for export in filled}
    shown = set(orders.values()) - {None}
    usual = shown.pop() if day_first is None and len(shown) == 1 else day_first
    read = {}
    for export in filled:
        with located(export.name):
            order = usual if day_first is not None or orders[export] is None else orders[export]
            read[export] = times = read_times(export.table, export.columns["time"], order)
            export.notes += times.dates.notes
            first = read[filled[0]]
            if (times.dated, times.unit) != (first.dated, first.unit) and (
                times.dated != first.dated or (times.unit and first.unit)
            ):
                raise InputError(f"its times are not of the same kind as those of {filled[0].name}")
    columns = [times.dates for times in read.values()]
    moments, notes = on_one_clock(columns) if first.dated else ([c.moments for c in columns], [])
    unit = next(filter(None, (times.unit for times in read.values())), None)
    if not first.dated:
        notes.append(
            f"The times are numbers, and were taken to count {unit or 'period'}s on a clock that "
            "all assets share."
        )
    of_export = dict(zip(filled, moments, strict=True))
    return [of_export.get(e, np.empty(0)) for e in exports], Clock(first.dated, unit, usual), notes


def _listed(values: Any) -> list[str]:
    return (
        []
        if values is None
        else list(map(str, values if isinstance(values, list | tuple) else [values]))
    )
