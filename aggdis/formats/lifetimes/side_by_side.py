"""Tables that have the failures in one column and the survivors in another: counts, or ages."""

import re

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers
from aggdis.formats.lifetimes.columns import OUTCOME_ROLES, Columns, whole_numbers
from aggdis.formats.lifetimes.phrases import names_damage
from aggdis.formats.lifetimes.units import conversion, heading_words, unit_of
from aggdis.formats.tables.table import Column, Table
from aggdis.support.errors import InputError, shown
from aggdis.support.notes import note

_NUMBER_OF = r"((number|no|num|n|qty|count)( of)? )?"
_FAILURES = re.compile(rf"{_NUMBER_OF}(failures|failed|deaths|events|ausfalle)")
_SURVIVORS = re.compile(rf"{_NUMBER_OF}(suspensions|suspended|survivors|censored)")
_STILL_WORKING = re.compile(
    r"\b(current\w*|now|today|to date|so far|running|in service|suspen\w+|censor\w+|surviv\w+|"
    r"unfailed|aktuell\w*|actuel\w*|actual\w*)\b"
)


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


def with_one_age_a_row(table: Table, columns: Columns, notes: list[str]) -> Table:
    """Fill the blanks of "Hours at failure" from "Current hours", as the ages of survivors.

    Changes `columns` to match. Any other table stays as it is. Raises InputError if a column fills
    just those blanks, but the headings do not show what it means.
    """
    if "time" not in columns or columns.keys() & {"lower", "upper", "installed"}:
        return table
    time = columns["time"]
    if not holds_numbers(time) or not np.isnan(ages := table.numbers(time)).any():
        return table
    taken = [column for role, column in columns.items() if role != "censored"]
    for other in table.without(taken).columns:
        if not holds_numbers(other) or holds_dates(other):
            continue
        has_other = ~np.isnan(table.numbers(other))
        if not has_other[np.isnan(ages)].all():
            continue
        failures, survivors = (time, other) if names_damage(time.name) else (other, time)
        if _are_ages_of_both(failures, survivors):
            return _with_ages_joined(table, columns, failures, survivors, notes)
        if (has_other == np.isnan(ages)).all():
            raise InputError(
                f"each row has a number under either {shown(time.name)} or {shown(other.name)}. If "
                "those are the ages of failures and of parts that still work, head them 'Age at "
                "failure' and 'Current age'"
            )
    return table


def _are_ages_of_both(failures: Column, survivors: Column) -> bool:
    words = heading_words(survivors.name)
    is_an_age = unit_of(survivors).name is not None or not {"age", "time", "life"}.isdisjoint(words)
    is_current = _STILL_WORKING.search(" ".join(words)) is not None
    return names_damage(failures.name) and is_an_age and is_current


def _with_ages_joined(
    table: Table, columns: Columns, failures: Column, survivors: Column, notes: list[str]
) -> Table:
    at_failure = table.numbers(failures)
    failed = ~np.isnan(at_failure)
    current = table.numbers(survivors) * conversion(survivors, failures)
    columns["time"] = Column(failures.name, np.where(failed, at_failure, current))
    if columns.get("censored") is survivors:
        del columns["censored"]
    added = [columns["time"]]
    if not OUTCOME_ROLES & columns.keys():
        columns["event"] = Column("event", (["suspended", "failed"], failed.astype(np.intp)))
        added.append(columns["event"])
    notes.append(note("lifetime_table.two_ages", failures=failures.name, survivors=survivors.name))
    return Table([*table.without([failures, survivors]).columns, *added], table.rows, table.mark)
