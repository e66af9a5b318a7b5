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
from aggdis.formats.events.details import heads_remarks
from aggdis.formats.events.export import Export
from aggdis.formats.events.ledger import Source
from aggdis.formats.events.meanings import CARE, INSPECTION, RENEWAL, REPAIR, Told
from aggdis.formats.events.texts import DAMAGED, FAILED, MENDED, UNCLEAR, Reading
from aggdis.formats.events.work_words import says_renewed, speaks_of_renewal
from aggdis.formats.tables.table import Column
from aggdis.formats.vocabulary import WordList, words_of
from aggdis.support.names import is_blank, label_key
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools

_REASONS = {REPAIR: "a repair", INSPECTION: "an inspection", CARE: "routine care"}
_FEW_RENEWALS = 0.1  # Of the rows with a text. With fewer, the texts may not be about the work.
_MANY_ROUTINE = 0.2  # Of the rows. More routine texts than this are not stray remarks.
# Kinds that state the event. "Corrective" and "Breakdown" only say why somebody was sent.
_FAILURE = WordList("fail failed failure* ausfall defaillance fallo falla falha guasto 故障")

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
    of_planned = set(texts_in(column, ~failed))
    work_after_failures = {readings[text].work for text in of_failures}
    planned_work = {readings[text].work for text in of_planned}
    # Where planned orders say so when they renew, and others are routine, silence means routine.
    is_outspoken = RENEWAL in planned_work and not planned_work.isdisjoint(_REASONS)

    # Orders that are whole without their text. To overrule those, a text needs more weight.
    is_whole = ~export.blank("part") & ("part" in export.columns or not has_parts)
    of_whole = _texts_mostly_in(column, is_whole)
    of_stated = _texts_mostly_in(column, is_whole & _kind_states_the_event(export))
    renewals = column.where(lambda text: readings[text].work == RENEWAL).sum()
    are_few = renewals < _FEW_RENEWALS * (~column.where(is_blank)).sum()
    are_remarks = heads_remarks(column.name)
    describe_work = renewals > 0 and not (are_few and are_remarks)
    looks_routine = column.where(
        lambda text: readings[text].work in _REASONS and readings[text].fault != FAILED
    )
    is_often_routine = looks_routine.sum() > _MANY_ROUTINE * len(looks_routine)

    def source_of_kept(text: str) -> Source:
        """For a text that does not overrule its order's kind."""
        if readings[text].work not in _REASONS:
            is_doubted = False
        elif text in of_stated:
            is_doubted = describe_work and not are_remarks
        else:
            is_doubted = is_often_routine
        return "unknown" if is_doubted or speaks_of_renewal(text) else "guessed"

    def other_work(text: str, work: str) -> tuple[str, Source]:
        reading = readings[text]
        repairs_a_part = work == REPAIR and bool(reading.parts)
        drops_a_failure = text in of_failures and not repairs_a_part
        is_weak = text in of_whole and (are_few or are_remarks or drops_a_failure)
        if text in of_failures and work != REPAIR:
            if reading.fault == DAMAGED:
                return RENEWAL, "unknown"
            is_weak |= reading.fault == UNCLEAR
        return work, "unknown" if is_weak else "guessed"

    def meaning(text: str) -> tuple[str, Source]:
        given, reading = given_work(text, told), readings[text]
        work = reading.work
        if given:
            return given, "given"
        if export.content != "events" or is_blank(text):
            return RENEWAL, "guessed"
        if work == RENEWAL:
            is_doubted = reading.is_inspected and text in of_planned and not says_renewed(text)
            return RENEWAL, "unknown" if is_doubted else "guessed"
        if text in of_failures and (FAILED in (work, reading.fault) or not has_parts):
            return RENEWAL, "guessed"
        if text in of_stated or (text in of_whole and not describe_work):
            return RENEWAL, source_of_kept(text)
        if reading.is_put_off:
            return INSPECTION, "unknown"
        if work in _REASONS:
            return other_work(text, work)
        if text not in of_failures:
            return (CARE if is_outspoken else RENEWAL), "unknown"
        if work == MENDED:
            return (REPAIR, "unknown") if RENEWAL in work_after_failures else (RENEWAL, "guessed")
        return RENEWAL, "unknown"

    return {text: meaning(text) for text in column.texts}


def _kind_states_the_event(export: Export) -> Bools:
    """[row]: whether its kind itself says "failure" or "replacement"."""
    if "kind" not in export.columns:
        return np.zeros(len(export.table.rows), dtype=bool)
    return export.columns["kind"].where(
        lambda kind: _FAILURE.has_any(words_of(kind)) or speaks_of_renewal(kind)
    )


def _texts_mostly_in(column: Column, rows: Bools) -> set[str]:
    """The texts that have at least half of their rows among these."""
    among = np.bincount(column.codes[rows], minlength=len(column.texts))
    every = np.bincount(column.codes, minlength=len(column.texts))
    return {column.texts[code] for code in np.flatnonzero(2 * among >= every).tolist()}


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
