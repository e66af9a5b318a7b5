"""Which orders renewed a part, by their text, and which were repairs, inspections or care."""

import numpy as np

from aggdis.formats.events.columns import recoded
from aggdis.formats.events.described_parts import (
    PartFinder,
    fill_in_only_part,
    fill_in_parts,
    some_orders,
    texts_in,
)
from aggdis.formats.events.export import Export
from aggdis.formats.events.ledger import Source
from aggdis.formats.events.meanings import CARE, INSPECTION, RENEWAL, REPAIR, Told
from aggdis.formats.events.texts import FAILED, MENDED, Reading
from aggdis.formats.tables.table import Column
from aggdis.support.names import is_blank, label_key
from aggdis.support.notes import note, warning

_REASONS = {REPAIR: "a repair", INSPECTION: "an inspection", CARE: "routine care"}

_Meanings = dict[str, tuple[str, Source]]


def given_work(text: str, told: Told) -> str | None:
    """What the user says that a text means."""
    given = told.by_role["text"]
    return given.get(label_key(text)) if given else None


def keep_renewals(
    export: Export, finder: PartFinder, told: Told, readings: dict[str, Reading]
) -> None:
    """Give each order its part, and set aside those that renewed none.

    `readings` has each of the file's texts. In a file of failures or of replacements the user has
    said what the rows are, so there only a meaning that is given leaves one out.
    """
    _name_the_models_jobs(export, readings, told)
    column = export.table.column(export.details["text"])
    names_no_job = ~export.names_a_job()
    meanings = _meanings(export, column, told, readings, has_parts=finder.uses_texts)
    export.write_meanings("text", column, meanings)
    counted = column.where(lambda text: meanings[text][0] == RENEWAL) & names_no_job
    if finder.uses_texts:
        fill_in_parts(export, finder, told, readings, counted)
        fill_in_only_part(export, counted)
    has_no_part = export.blank("part") & counted

    is_unknown = column.where(lambda text: meanings[text][1] == "unknown") & names_no_job
    is_unknown &= ~export.blank("part")
    for rows, is_counted in ((is_unknown & counted, True), (is_unknown & ~counted, False)):
        if rows.any():
            export.notes.append(
                warning(
                    "orders.unknown_work",
                    column=column.name,
                    orders=some_orders(column, rows),
                    is_counted=is_counted,
                )
            )
    if export.content == "replacements":
        is_routine = column.where(
            lambda text: readings[text].work in _REASONS and meanings[text][1] != "given"
        )
        if (is_routine & counted).any():
            export.notes.append(
                warning(
                    "orders.routine_replacements",
                    column=column.name,
                    orders=some_orders(column, is_routine & counted),
                )
            )
    given = told.by_role["part"]
    is_lost = has_no_part
    if given:
        is_lost = is_lost & column.where(lambda text: label_key(text) not in given)
    if is_lost.any():
        export.notes.append(
            warning("orders.no_part_found", column=column.name, orders=some_orders(column, is_lost))
        )

    for meaning, reason in _REASONS.items():
        meant = np.array([meanings[text][0] == meaning for text in column.texts], dtype=bool)
        rows = meant[column.codes] & names_no_job
        export.ledger.leave_out(reason, export.table.rows[rows])
        if rows.any():
            export.notes.append(
                note(
                    "orders.renewed_nothing",
                    work=meaning,
                    column=column.name,
                    orders=some_orders(column, rows),
                )
            )
    export.set_aside((~counted & names_no_job) | has_no_part, "no part in its text")


def _meanings(
    export: Export, column: Column, told: Told, readings: dict[str, Reading], *, has_parts: bool
) -> _Meanings:
    failed = export.failed()
    of_failures = set(texts_in(column, failed))
    work_after_failures = {readings[text].work for text in of_failures}
    planned_work = {readings[text].work for text in texts_in(column, ~failed)}
    # Where planned orders say so when they renew, and others are routine, silence means routine.
    is_outspoken = RENEWAL in planned_work and not planned_work.isdisjoint(_REASONS)

    def meaning(text: str) -> tuple[str, Source]:
        given, work = given_work(text, told), readings[text].work
        if given:
            return given, "given"
        if export.content != "events" or work == RENEWAL or is_blank(text):
            return RENEWAL, "guessed"
        if text in of_failures and (work == FAILED or not has_parts):
            return RENEWAL, "guessed"
        if work in _REASONS:
            return work, "guessed"
        if text not in of_failures:
            return (CARE if is_outspoken else RENEWAL), "unknown"
        if work == MENDED:
            return (REPAIR, "unknown") if RENEWAL in work_after_failures else (RENEWAL, "guessed")
        return RENEWAL, "unknown"

    return {text: meaning(text) for text in column.texts}


def _name_the_models_jobs(export: Export, readings: dict[str, Reading], told: Told) -> None:
    """Where texts name one of the model's kinds of work, make a column of work from them."""
    if export.work_column is not None or not export.words.has_jobs:
        return
    column = export.table.column(export.details["text"])
    jobs = []
    for text in column.texts:
        is_renewal = (given_work(text, told) or readings[text].work) == RENEWAL
        jobs.append("" if is_renewal else export.words.in_text(text, readings[text].parts))
    if any(jobs):
        export.table.columns.append(recoded(export.work_in_text, jobs, column.codes))
        export.job_columns = export.job_columns._replace(work=export.work_in_text)
