"""Work orders that name one of a model's kinds of work, or an inspection and its result.

The job may stand in the column of the order's kind, or in a column such as `work`. Its cell may
also name the part and the result, as in "grease bearing" or "Inspection: worn".
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import permutations
from typing import NamedTuple

from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.vocabulary import (
    RESULT_HEADINGS,
    WORK_HEADINGS,
    is_inspection,
    names_a_replacement,
)
from aggdis.support.names import folded, is_blank

INSPECTION = "inspect"
REPLACEMENT = "replace"

_ENDING = re.compile(r"(?<=\w{3})(ing|ion|ed|e)$")  # So that "greasing" is "grease".
_SAMPLE = 300  # Distinct cells, among which a column of jobs will have named one.
_LONGEST_CELL = 200  # Characters. A longer one is a remark, and names no job.


class NamedJob(NamedTuple):
    """`work` is `INSPECTION`, `REPLACEMENT` or the name of a kind. The others may be empty."""

    work: str
    part: str = ""
    result: str = ""

    def __str__(self) -> str:
        return f"{self.work} {self.part}".strip()


class JobWords:
    """Reads the jobs in a cell.

    Args:
        parts: the names of a model's parts.
        work: pairs of a part and one of its kinds of work.
        results: for each part that can be inspected, the values of the result.
    """

    def __init__(
        self,
        parts: Sequence[str] = (),
        work: Iterable[tuple[str, str]] = (),
        results: Mapping[str, Sequence[str]] | None = None,
    ) -> None:
        self.results = results or {}
        jobs = [NamedJob(verb, part) for verb in (INSPECTION, REPLACEMENT) for part in parts]
        for part, values in self.results.items():
            jobs += [NamedJob(INSPECTION, own, value) for own in ("", part) for value in values]
        kinds = [NamedJob(kind, own) for part, kind in work for own in ("", part)]
        self.has_jobs = bool(kinds or self.results)
        self._kinds = [(job, f" {_key(job.work)} ") for job in kinds if job.part]
        self._by_key: dict[str, NamedJob] = {}
        self._as_written = {folded(job.work): job for job in kinds if not job.part}
        for job in (*jobs, *kinds):
            for words in permutations(filter(None, job)):
                self._by_key[_key(" ".join(words))] = job

    def in_cell(self, text: str) -> list[NamedJob]:
        """The jobs that it lists. There are none unless all of it is understood."""
        if is_blank(text) or len(text) > _LONGEST_CELL:
            return []
        if job := self._one(text):
            return [job]
        pieces = [piece for piece in re.split(r"[;|,+\n]", text) if piece.strip()]
        jobs = [job for job in map(self._one, pieces) if job]
        return jobs if len(jobs) == len(pieces) else []

    def in_kind(self, text: str) -> list[NamedJob]:
        """The same for an order's kind. That is read only for jobs of which the model has some."""
        jobs = self.in_cell(text) if self.has_jobs else []
        jobs = [job for job in jobs if job.work != INSPECTION or self.results]
        return jobs if any(job.work != REPLACEMENT for job in jobs) else []

    def in_text(self, text: str, parts: Sequence[str]) -> str:
        """The kinds of work that a free text names, as a cell that lists them.

        If the text names `parts`, only their kinds count.
        """
        words = f" {_key(text[:_LONGEST_CELL])} "
        named = [job for job, key in self._kinds if key in words]
        if parts:
            return "; ".join(str(job) for job in named if job.part in parts)
        return "; ".join(dict.fromkeys(job.work for job in named))

    def _one(self, text: str) -> NamedJob | None:
        if job := self._as_written.get(folded(text)) or self._by_key.get(_key(text)):
            return job
        if is_inspection(text):
            return NamedJob(INSPECTION)
        return NamedJob(REPLACEMENT) if names_a_replacement(text) else None


class Tests(NamedTuple):
    """In a file of tests alone: the heading of the verdicts, and whether a failed one `renews`."""

    verdict: str
    renews: bool


class JobColumns(NamedTuple):
    """The headings of a file's columns for jobs. `by_part` are those of one part's results."""

    work: str | None = None
    result: str | None = None
    by_part: tuple[str, ...] = ()

    @classmethod
    def find(cls, table: Table, chosen: ChosenColumns, words: JobWords) -> "JobColumns":
        """A column that the user has not chosen counts only if a cell of it names a job."""
        work = chosen.find(table, "work")
        if work is None and not chosen.is_ruled_out("work"):
            headed = filter(None, map(table.get, WORK_HEADINGS))
            work = next((column for column in headed if _names_a_job(column, words)), None)
        result = chosen.find(table, "result")
        if result is None and words.results and not chosen.is_ruled_out("result"):
            result = next(filter(None, map(table.get, RESULT_HEADINGS)), None)
        by_part = tuple(
            part for part, values in words.results.items() if _has_any(table.get(part), values)
        )
        return cls(work.name if work else None, result.name if result else None, by_part)

    def of_results(self, table: Table) -> list[Column]:
        return [table.column(name) for name in (self.result, *self.by_part) if name]


def _names_a_job(column: Column, words: JobWords) -> bool:
    """Whether any cell names one. Beside "replace", an unknown "grease" is worth a warning."""
    if column.plain is not None:
        return False
    return any(words.in_cell(text) for text in column.texts[:_SAMPLE])


def _has_any(column: Column | None, values: Sequence[str]) -> bool:
    return column is not None and not set(map(folded, values)).isdisjoint(map(folded, column.texts))


def _key(text: str) -> str:
    words = re.findall(r"[^\W_]+", folded(text))
    return " ".join(_ENDING.sub("", word) for word in words)
