"""Sort out the rows of a plant's files, so that what stays are failures, renewals and alarms."""

from collections.abc import Iterator, Sequence

import numpy as np

from aggdis.formats.dates import holds_dates
from aggdis.formats.events.described_parts import PartFinder, fill_in_only_part, rename_parts
from aggdis.formats.events.described_work import given_work, keep_renewals
from aggdis.formats.events.event_time import is_actual_date, is_planned_date
from aggdis.formats.events.export import Export
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.kinds import (
    check_kinds_occur,
    doubt_planned_kinds,
    keep_known_kinds,
    meaning_of_kind,
)
from aggdis.formats.events.meanings import (
    CARE,
    INSPECTION,
    OTHER,
    PREVENTIVE,
    RENEWAL,
    REPAIR,
    ROUTINE,
    Told,
)
from aggdis.formats.events.open_orders import OpenOrder
from aggdis.formats.events.other_statuses import (
    doubt_other_quantities,
    doubt_other_statuses,
    heed_remarks,
    leave_out_cancelled_elsewhere,
)
from aggdis.formats.events.part_words import PartWords
from aggdis.formats.events.statuses import (
    check_statuses_occur,
    leave_out_cleared,
    leave_out_clearing_messages,
    leave_out_undone,
)
from aggdis.formats.options import ChosenColumns, kept_values
from aggdis.support.errors import located, unknown
from aggdis.support.names import is_blank, label_key
from aggdis.support.notes import note, warning


def keep_chosen_rows(exports: Sequence[Export], options: RecordOptions) -> None:
    """Obey `keep` in the files that have its columns.

    Raises InputError if no file has such a column, or no row any of its values.
    """
    for heading, values in kept_values(options.get("keep")).items():
        having = [export for export in exports if export.table.get(heading)]
        texts = [text for export in having for text in export.table.column(heading).texts]
        wanted = set(map(label_key, values))
        with located("--keep"):
            if not having and options.get("register") is None:
                raise unknown("column", heading, [h for e in exports for h in e.table.headings])
            for value in values:
                if having and label_key(value) not in map(label_key, texts):
                    raise unknown(f"value of {heading!r}", value, texts)
        for export in having:
            column = export.table.column(heading)
            is_kept = np.array([label_key(text) in wanted for text in column.texts], dtype=bool)
            _, count = export.leave_out(~is_kept[column.codes], f"not kept by its {heading}")
            export.notes.append(note("orders.kept", column=heading, values=values, rows=count))


def sort_out_rows(
    exports: Sequence[Export],
    options: RecordOptions,
    chosen: ChosenColumns,
    parts: PartWords,
    *,
    is_draft: bool = False,
) -> None:
    """Leave out what was not done, or renewed nothing. Each file's ledger and notes say which.

    `parts` are those of the parts table and of the model, which a text may name.
    """
    told = Told.of(options, is_draft=is_draft)
    check_kinds_occur(exports, [*told.corrective, *told.preventive])
    check_statuses_occur(exports, told.done)
    of_work = [export for export in exports if export.holds_work and len(export.table.rows)]
    for export in of_work:
        rename_parts(export, parts, told)
    finder = PartFinder.of(of_work, parts, told, has_parts=not chosen.is_ruled_out("part"))
    for export in exports:
        with export.located():
            export.fill_assets_down()
            has_statuses = "status" in export.details or not chosen.is_ruled_out("status")
            if export in of_work:
                every_row = export.table.rows
                leave_out_undone(export, told)
                if has_statuses:
                    leave_out_cancelled_elsewhere(export, told)
                export.undone = np.setdiff1d(every_row, export.table.rows)
                _check_dates_are_actual(export)
                _keep_renewals(export, finder, told)
                if has_statuses:
                    heed_remarks(export, told)
                if has_statuses and len(export.table.rows):
                    doubt_other_statuses(export, told)
                if "quantity" not in export.details and not chosen.is_ruled_out("quantity"):
                    doubt_other_quantities(export)
                export.open_orders = list(_open_renewals(export, finder, told))
            elif export.content == "alarms":
                leave_out_cleared(export, told)
                if has_statuses and "status" not in export.details:
                    leave_out_clearing_messages(export)
            export.leave_out_blanks(list(export.columns))
            if not len(export.table.rows):
                export.notes.append(_on_no_rows(export))


def _on_no_rows(export: Export) -> str:
    reasons = {reason: len(rows) for reason, rows in export.ledger.left_out.items()}
    if any(not reason.startswith("not kept") for reason in reasons):
        return warning("orders.all_left_out", reasons=list(reasons.items()))
    return note("events.no_rows", content=export.content)


def _check_dates_are_actual(export: Export) -> None:
    """Warn if planned dates were taken because the actual ones have blanks."""
    time = export.columns.get("time")
    if time is None or not is_planned_date(time.name):
        return
    for column in export.table.columns:
        if is_actual_date(column.name) and holds_dates(column):
            blanks = int(column.where(is_blank).sum())
            if blanks:
                export.notes.append(
                    warning(
                        "orders.planned_dates",
                        column=time.name,
                        actual=column.name,
                        blanks=blanks,
                    )
                )
            return


def _keep_renewals(export: Export, finder: PartFinder, told: Told) -> None:
    """By the kind of each order, and then by its text."""
    export.leave_out_blanks([role for role in export.columns if role != "part"])
    column = export.detail("text")
    readings = {text: finder.reader.read(text) for text in column.texts} if column else {}
    if "kind" in export.columns:
        says_renewal = np.zeros(len(export.table.rows), dtype=bool)
        if column is not None:
            says_renewal = column.where(
                lambda t: (given_work(t, told) or readings[t].work) == RENEWAL
            )
        keep_known_kinds(export, told, says_renewal)
    if column is None:
        fill_in_only_part(export, ~export.names_a_job())
    else:
        keep_renewals(export, finder, told, readings)
        if "kind" in export.columns:
            doubt_planned_kinds(export, told)


def _open_renewals(export: Export, finder: PartFinder, told: Told) -> Iterator[OpenOrder]:
    """The open orders that may renew a part, once for each part that they name."""
    kinds = {order.kind for order in export.open_orders}
    heading = export.columns["kind"].name if "kind" in export.columns else ""
    meanings = {kind: meaning_of_kind(kind, told, heading)[0] for kind in kinds}
    for order in export.open_orders:
        reading = finder.reader.read(order.text)
        work = given_work(order.text, told) or reading.work
        kind = meanings[order.kind] if "kind" in export.columns else PREVENTIVE
        if kind == OTHER or work in (REPAIR, INSPECTION, CARE):
            continue
        if kind == ROUTINE and work != RENEWAL:
            continue
        cell = order.part
        if is_blank(cell) and finder.uses_texts:
            cell = told.by_role["part"].get(label_key(order.text), ";".join(reading.parts))
        for part in cell.split(";"):
            yield order._replace(part=part.strip())
