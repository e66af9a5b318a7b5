"""The rows of a file of work, as failures, planned replacements and named jobs."""

from typing import NamedTuple

import numpy as np

from aggdis.formats.events.export import Export
from aggdis.formats.events.labels import Labels
from aggdis.formats.events.named_jobs import INSPECTION, REPLACEMENT, NamedJob
from aggdis.formats.events.records import Events
from aggdis.formats.grades import FAIL, verdict_of
from aggdis.support.names import is_blank
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools, Ints


class Orders(NamedTuple):
    """The labels of the `jobs` are indices of `NamedJob`s, and those of the others of parts."""

    failures: Events
    replacements: Events
    jobs: Events


def sort_orders(
    export: Export, events: Events, rows: Ints, parts: Labels, job_names: dict[NamedJob, int]
) -> Orders:
    """Sort a file's `events`, which are labelled by part, and come from these of its `rows`.

    A job that is new is added to `job_names`, with its index.
    """
    failed = export.failed()[rows]
    has_part = ~export.blank("part")[rows]
    is_replacement = ~failed
    jobs = []
    for found, members in _like_orders(export, rows, events.label, parts):
        is_replacement[members] &= NamedJob(REPLACEMENT) in found
        for job in found:
            if job != NamedJob(REPLACEMENT):
                label = np.full(len(members), job_names.setdefault(job, len(job_names)))
                jobs.append(Events(events.time[members], events.asset[members], label))
    _tell_of_jobs(export, rows, is_replacement, ~is_replacement & ~failed)
    return Orders(
        events[failed & has_part], events[is_replacement & has_part], Events.joined(*jobs)
    )


def _like_orders(
    export: Export, rows: Ints, part: Ints, parts: Labels
) -> list[tuple[list[NamedJob], Ints]]:
    """Each distinct list of jobs and results that events name, with the events that have it."""
    table, names_a_job = export.table, export.names_a_job()
    for heading in export.job_columns.by_part:
        names_a_job = names_a_job | ~table.column(heading).where(is_blank)
    some = np.flatnonzero(names_a_job[rows])
    if not len(some):
        return []
    cells = [export.work_column, export.columns.get("kind"), *export.job_columns.of_results(table)]
    codes = np.column_stack([part[some], *(c.codes[rows[some]] for c in cells if c is not None)])
    _, firsts, group = np.unique(codes, axis=0, return_index=True, return_inverse=True)
    members = np.split(some[np.argsort(group, kind="stable")], np.bincount(group).cumsum()[:-1])
    examples = some[firsts]
    return [
        (_jobs_in_row(export, rows[event], parts.name(part[event])), own)
        for event, own in zip(examples, members, strict=True)
    ]


def _jobs_in_row(export: Export, row: int, part: str) -> list[NamedJob]:
    """Each with its part and its result. A plain replacement of the row's part has neither."""

    def cell(heading: str | None) -> str:
        column = export.table.column(heading) if heading else None
        text = column.texts[column.codes[row]] if column else ""
        return "" if is_blank(text) else text

    if export.tests:
        verdict = verdict_of(cell(export.tests.verdict)) or ""
        test = NamedJob(INSPECTION, "" if is_blank(part) else part, verdict)
        return [test, NamedJob(REPLACEMENT)] if export.tests.renews and verdict == FAIL else [test]
    kind, columns = export.columns.get("kind"), export.job_columns
    named = export.words.in_cell(cell(columns.work))
    named += export.words.in_kind(cell(kind.name if kind else None))
    jobs = []
    for job in named or [NamedJob(REPLACEMENT)]:
        own = job.part or ("" if job.work == REPLACEMENT or is_blank(part) else part)
        result = (job.result or cell(columns.result)) if job.work == INSPECTION else ""
        jobs.append(NamedJob(job.work, own, result))
    results = [NamedJob(INSPECTION, name, cell(name)) for name in columns.by_part if cell(name)]
    if results:
        jobs = [job for job in jobs if job.work != INSPECTION or job.result]
    return [*jobs, *results]


def _tell_of_jobs(export: Export, rows: Ints, is_replacement: Bools, is_job: Bools) -> None:
    if is_job.any() and not export.tests:
        export.notes.append(note("events.other_jobs", rows=len(np.unique(rows[is_job]))))
    column = export.work_column
    if column is not None:
        texts = (column.texts[code] for code in np.unique(column.codes[rows[is_replacement]]))
        unknown = [text for text in texts if not (is_blank(text) or export.words.in_cell(text))]
        if unknown:
            export.notes.append(warning("events.unknown_jobs", column=column.name, jobs=unknown))
