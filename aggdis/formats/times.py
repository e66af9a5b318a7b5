"""The column that says when each row happened, as a date or as a number."""

import re
from dataclasses import dataclass

import numpy as np

from aggdis.formats.dates import (
    Dates,
    holds_dates,
    holds_numbers,
    holds_times_of_day,
    numbers_as_dates,
    read_dates,
    with_times_of_day,
)
from aggdis.formats.tables.elapsed import heading_unit
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.vocabulary import heading_score
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError, shown

_COUNTS = re.compile(r"period|cycle|mile|km|meter|odo", re.IGNORECASE)
_A_DATE = re.compile(r"date|datum|fecha|tarih|stamp", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Times:
    """`dates` holds plain numbers unless `dated`. Numbers have the `unit` of their heading."""

    dates: Dates
    dated: bool
    unit: str | None = None


def time_column(table: Table) -> Column | None:
    """The likeliest, of those with dates if there are any."""
    dated = [column for column in table.columns if holds_dates(column)]
    numeric = (c for c in table.columns if heading_score(c.name, "time") > 0.9 and holds_numbers(c))
    candidates = (
        dated or list(numeric) or [c for c in table.columns if heading_score(c.name, "time") > 1.9]
    )
    # Of like headings, a date that seldom changes is the asset's, and not the event's.
    variety = max((len(column.texts) for column in dated), default=0)

    def score(column: Column) -> float:
        return round(heading_score(column.name, "time"), 1) - (variety > 4 * len(column.texts))

    return max(candidates, key=score, default=None)


def read_times(table: Table, column: Column, day_first: bool | None) -> Times:
    if holds_dates(column) or not holds_numbers(column):
        dates = read_dates(table, column, day_first)
    else:
        numbers, unit = table.numbers(column), heading_unit(column.name)
        counts = unit not in (None, "day") or _COUNTS.search(column.name)
        if unit == "day" and (year := table.get("year")) and (month := table.get("month")):
            numbers = 10_000 * table.numbers(year) + 100 * table.numbers(month) + numbers
        if counts or not (found := numbers_as_dates(numbers, table.counts_from_1904)):
            if not counts and _A_DATE.search(column.name) and (numbers > 10_000).any():
                raise InputError(
                    f"the numbers in {column.name!r} are in no form of date that can be told; "
                    "write them as 2024-03-31, or name the column 'period' if they count periods"
                )
            for row in np.flatnonzero(np.abs(numbers) > 1e15)[:1].tolist():
                with table.at(row, column):
                    raise InputError(f"{shown(numbers[row].item())} is too large for a time")
            return Times(Dates(numbers, np.full(len(numbers), np.nan)), False, unit)
        dates = found
    for after in table.columns[table.columns.index(column) + 1 :][:1]:
        is_clock = heading_score(after.name, "time") > 1 and holds_times_of_day(after)
        if is_clock and not (dates.moments % DAY > 0).any():
            dates = with_times_of_day(dates, table, after)
    return Times(dates, True)
