"""Warnings of columns that were given no role, although they look like outcomes or counts."""

import re
from collections.abc import Iterator

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers
from aggdis.formats.lifetimes.columns import (
    Columns,
    gives_lives_by_dates,
    is_measured,
    is_row_number,
    whole_numbers,
)
from aggdis.formats.lifetimes.outcomes import (
    holds_answers,
    holds_outcomes,
    is_answer,
    is_outcome_word,
    is_understood,
    survivor_rows,
)
from aggdis.formats.lifetimes.phrases import names_damage, says_sound
from aggdis.formats.lifetimes.units import heading_words
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.table import Column, Table
from aggdis.support.names import is_blank
from aggdis.support.notes import Note, warning
from aggdis_solvers.arrays import Bools

_MOST_OUTCOMES = 4  # Values in a column of outcomes: exact, left, interval and right.
_SAMPLE = 300  # Distinct cells, which show what a column holds.
_MOST_UNKNOWN = 3  # Words for failed, removed and running. More are usually classes or sites.
_OUTCOME_HEADING = re.compile(r"cens|zens|susp|surviv|outcome|status|reason|grund|motif|motivo")
_COUNT_HEADING = re.compile(
    r"\b(counts?|qty|quantity|freq\w*|weights?|wt|units|items|pieces|pcs|cases|failures|"
    r"suspensions|survivors|(number|no|num|n) (of|failed|censored|suspended)|anzahl|nombre|nb)\b"
    r"|^(number|num|failed|suspended|censored)$|^n\b"
)
_ENTRY_HEADING = re.compile(
    r"\b(entry|trunc\w*|lower|upper|inspection|inspected|install\w*|fitted)\b"
)
_LIFE_HEADING = re.compile(r"\b(age|life\w*|service|operating|running|failure|ttf|laufzeit)\b")
_MORE_SURVIVORS = 3  # Survivors come in groups so much larger than failures, in a table of counts.


def passed_over(
    table: Table, columns: Columns, chosen: ChosenColumns, failed: Bools | None
) -> Iterator[Note]:
    """`failed` is [row], or None if no column told the outcomes. A role that was chosen is safe."""
    is_outcome_chosen = bool({"event", "censored"} & set(chosen.names))
    are_ages_chosen = bool(
        {"entry", "lower", "upper", "installed"} & (set(chosen.names) | set(columns))
    )
    if "time" in columns and "time" not in chosen.names:
        yield from _rival_dates(table, columns["time"])
    for column in table.without(columns.values()).columns:
        if _is_empty(column):
            continue
        if holds_dates(column):
            may_tell = failed is None and not is_outcome_chosen and "failed" not in chosen.names
            if may_tell and column.where(is_blank).any():
                yield warning("lifetime_table.unused_ends", column=column.name)
            continue
        heading = " ".join(heading_words(column.name))
        may_count = "count" not in columns and "count" not in chosen.names
        if may_count and _looks_like_counts(column, heading, failed):
            yield warning("lifetime_table.unused_counts", column=column.name)
        elif not is_outcome_chosen and _looks_like_outcomes(column, heading, failed):
            first = sorted(column.texts)[:_MOST_OUTCOMES]
            yield warning(
                "lifetime_table.unused_outcomes",
                column=column.name,
                values=first,
                holds=_what_it_holds(column),
            )
        elif not are_ages_chosen and _looks_like_ages(column, heading):
            yield warning("lifetime_table.unused_ages", column=column.name)


def _what_it_holds(column: Column) -> str:
    """Each of "answers", "outcomes", "codes" and "modes" is read with other options."""
    if holds_answers(column):
        return "answers"
    if all(map(is_understood, column.texts[:_SAMPLE])):
        return "outcomes"
    return "codes" if len(column.texts) == 2 or holds_numbers(column) else "modes"


def _tells_ends_apart(column: Column) -> bool:
    """Whether some remarks say that the part was sound, or only some that it was damaged."""
    texts = column.texts[:_SAMPLE]
    remarks = [text for text in texts if not is_blank(text)]
    damaged = sum(map(names_damage, remarks))
    return any(map(says_sound, remarks)) or len(remarks) / 2 <= damaged < len(texts)


def _looks_like_ages(column: Column, heading: str) -> bool:
    is_start = heading.startswith(("start", "begin")) and "(" in column.name
    is_headed = _ENTRY_HEADING.search(heading) or (is_start and not is_measured(column.name))
    return bool(is_headed) and holds_numbers(column)


def _is_empty(column: Column) -> bool:
    if column.plain is not None:
        return bool(np.isnan(column.plain).all())
    return all(map(is_blank, column.texts))


def _rival_dates(table: Table, time: Column) -> Iterator[Note]:
    """Beside the dates of a life, a column such as "Duration" may be that of the repair."""
    dated = [column.name for column in table.columns if holds_dates(column)]
    if gives_lives_by_dates(dated) and not _LIFE_HEADING.search(" ".join(heading_words(time.name))):
        yield warning("lifetime_table.unused_dates", column=time.name)


def _looks_like_outcomes(column: Column, heading: str, failed: Bools | None) -> bool:
    """With no outcomes, any column of a few values might have them. Otherwise only a rival does."""
    if column.plain is not None and len(np.unique(column.plain)) > _MOST_OUTCOMES:
        return False
    if len(column.texts) < 2:
        return False
    if failed is None:
        is_short = len(column.texts) <= _MOST_OUTCOMES
        if _OUTCOME_HEADING.search(heading):
            return True
        if holds_numbers(column):
            return is_short and all(is_answer(t) or t in ("", "2", "-1") for t in column.texts)
        recurs = len(column.texts) < len(column.codes)
        if len(column.texts) <= _MOST_UNKNOWN and recurs:
            return True
        return any(map(is_outcome_word, column.texts)) or _tells_ends_apart(column)
    return holds_outcomes(column) and bool((survivor_rows(column) == failed).any())


def _looks_like_counts(column: Column, heading: str, failed: Bools | None) -> bool:
    """Whole numbers, under a heading for counts, or small for failures and large for survivors."""
    counts = whole_numbers(column)
    if counts is None:
        return False
    counts = np.nan_to_num(counts, nan=1)
    if counts.max() <= 1 or is_row_number(column):
        return False
    if _COUNT_HEADING.search(heading):
        return not is_measured(column.name)
    if failed is None or failed.all() or not failed.any() or counts.min() < 1:
        return False
    of_failures = np.median(counts[failed])
    are_grouped = np.median(counts[~failed]) >= _MORE_SURVIVORS * of_failures
    # Serial numbers in the order of failure rise likewise, but none of them recurs.
    return bool(are_grouped and len(np.unique(counts)) < len(counts))
