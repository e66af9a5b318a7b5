"""A table whose rows each count both the failures and the survivors at one age."""

import re

import numpy as np

from aggdis.formats.lifetimes.columns import whole_numbers
from aggdis.formats.lifetimes.units import heading_words
from aggdis.formats.tables.table import Column, Table
from aggdis.support.notes import note

_NUMBER_OF = r"((number|no|num|n|qty|count)( of)? )?"
_FAILURES = re.compile(rf"{_NUMBER_OF}(failures|failed|deaths|events|ausfalle)")
_SURVIVORS = re.compile(rf"{_NUMBER_OF}(suspensions|suspended|survivors|censored)")


def with_one_count_a_row(table: Table, notes: list[str]) -> Table:
    """Such a table with two rows for each, under "event" and "count". Any other stays as it is."""
    failures, survivors = (_counts(table, headings) for headings in (_FAILURES, _SURVIVORS))
    if failures is None or survivors is None or table.get("event") or table.get("count"):
        return table
    counts = np.nan_to_num(np.column_stack([table.numbers(failures), table.numbers(survivors)]))
    if counts.max(initial=0) <= 1:  # They are flags.
        return table
    columns = [
        Column(column.name, column.plain.repeat(2))
        if column.plain is not None
        else Column(column.name, (column.texts, column.codes.repeat(2)))
        for column in table.without([failures, survivors]).columns
    ]
    outcomes = np.tile(np.arange(2), len(table.rows))
    columns += [
        Column("event", (["failed", "suspended"], outcomes)),
        Column("count", counts.ravel()),
    ]
    notes.append(
        note("lifetime_table.two_counts", failures=failures.name, survivors=survivors.name)
    )
    return Table(columns, table.rows.repeat(2), table.mark)


def _counts(table: Table, headings: re.Pattern[str]) -> Column | None:
    for column in table.columns:
        is_headed = headings.fullmatch(" ".join(heading_words(column.name)))
        if is_headed and whole_numbers(column) is not None:
            return column
    return None
