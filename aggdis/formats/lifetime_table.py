"""A table of lifetimes: each part's age on coming into view, and on failing or leaving it."""

from collections.abc import Collection
from dataclasses import replace
from typing import NamedTuple, cast

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.labels import Labels
from aggdis.formats.lifetimes.ages import Ages, read_ages, read_numbers, settle_start
from aggdis.formats.lifetimes.attributes import attributes_in
from aggdis.formats.lifetimes.columns import (
    OUTCOME_ROLES,
    ROLES,
    Columns,
    find_columns,
    may_start_an_interval,
)
from aggdis.formats.lifetimes.dated import read_dated_ages
from aggdis.formats.lifetimes.outcomes import (
    Outcomes,
    Said,
    check_modes_agree,
    names_survivors,
    outcomes_of_modes,
    read_outcomes,
)
from aggdis.formats.lifetimes.passed_over import passed_over
from aggdis.formats.lifetimes.repairs import as_separate_lives, units_of
from aggdis.formats.lifetimes.side_by_side import with_one_age_a_row, with_one_count_a_row
from aggdis.formats.lifetimes.units import AgeUnit
from aggdis.formats.options import ChosenColumns, kept_values, listed_values
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.tables.totals import ends_in_sum
from aggdis.lifetimes.censored import Lifetimes
from aggdis.support.attributes import Attribute, attribute_named
from aggdis.support.errors import InputError, shown, unknown
from aggdis.support.names import is_blank, label_key
from aggdis.support.notes import Note, note, warning
from aggdis_solvers.arrays import Bools, Ints

# The options of records that a table of lifetimes takes too.
_TABLE_OPTIONS = ("corrective", "preventive", "since", "until", "own_clocks", "keep")
# Of a failure's age. Inspections come more often than that, so such a number is a time since one.
_FAR_BELOW = 0.2


class DescribedLives(NamedTuple):
    """What else a table says of its rows, which are as the assets of its `attributes`.

    Attributes:
        rows: for each part, the row of each life.
        unit: [row], a number for the unit, if any has several lives.
    """

    attributes: tuple[Attribute, ...]
    rows: list[Ints]
    unit: Ints | None


class LifetimeTable(NamedTuple):
    """The lives by part or mode, or under "" with no such column; their unit; and notes."""

    parts: dict[str, Lifetimes]
    unit: AgeUnit
    notes: list[str]
    described: DescribedLives


def without_table_options(options: RecordOptions) -> RecordOptions:
    """The options but those, such as `corrective`, that mean something for a table too."""
    rest = {key: value for key, value in options.items() if key not in _TABLE_OPTIONS}
    return cast(RecordOptions, rest)


def is_lifetime_table(table: Table, options: RecordOptions) -> bool:
    """Whether it has both ages and outcomes, or the dates that give them, as no log has."""
    try:
        found = find_columns(table, ChosenColumns.of(options.get("column"), ROLES))
    except InputError:
        return False
    if "upper" in found or _is_dated(found):
        return True
    tells_outcomes = not found.keys().isdisjoint({*OUTCOME_ROLES, "mode", "lower"})
    return "time" in found and holds_numbers(found["time"]) and tells_outcomes


def read_lifetimes(
    table: Table, options: RecordOptions, wanted: Collection[str] | None = None
) -> LifetimeTable:
    """Read the lives in a table, as docs/lives.md describes it.

    Other columns are read as attributes if `wanted` is given, which names any that must be.
    Raises InputError for a cell that cannot be read, or if no column has the ages.
    """
    notes = list(table.notes)
    table = _kept_rows(table, options, notes)
    chosen = ChosenColumns.of(options.get("column"), ROLES)
    if chosen.names.keys().isdisjoint({"count", *OUTCOME_ROLES}):
        table = with_one_count_a_row(table, notes)
    columns = find_columns(table, chosen)
    chosen.check_all_met()
    _check_has_lives(table, columns, options)
    table = with_one_age_a_row(table, columns, notes)
    if "truncation" in columns:
        _check_is_late_entry(table, columns)

    outcomes = _outcomes(table, columns, chosen, options)
    found: list[str] = list(outcomes.notes) if outcomes else []
    if _is_dated(columns):
        ages = read_dated_ages(table, columns, outcomes, options)
    else:
        if "entry" in columns and not {"entry", "lower"} & set(chosen.names):
            found += settle_start(table, columns, outcomes)
        ages = read_ages(table, columns, outcomes)
    found += ages.notes
    every = _checked_lives(table, columns, ages)
    every, repeats = as_separate_lives(every, columns, options.get("own_clocks"))
    found += repeats
    if not repeats:
        columns.pop("asset", None)

    roles = [(role, columns[role].name) for role in ROLES if role in columns]
    notes.append(note("lifetime_table.columns", roles=roles))
    attributes = () if wanted is None else tuple(attributes_in(table, columns.values(), wanted))
    others = table.without(columns.values()).headings
    if unused := [heading for heading in others if not attribute_named(attributes, heading)]:
        notes.append(note("lifetime_table.unused_columns", headings=unused))
    if not ages.knows_outcomes:
        notes.append(note("lifetime_table.all_failures"))
    notes += found
    notes += passed_over(table, columns, chosen, ages.failed if ages.knows_outcomes else None)
    if "time" in columns and ends_in_sum(table, columns["time"], fewest=4):
        notes.append(warning("lifetime_table.life_is_a_sum", row=int(table.rows[-1])))
    notes += _interval_notes(every, columns)
    if not chosen.names.keys() & {"lower", "upper"}:
        notes += _doubts_on_intervals(table, every, columns)

    used = ages.in_view & (every.count > 0)
    if not used.any():
        raise InputError("no life is left: each has a count of 0, or is outside the dates given")
    if "mode" in columns and ("part" not in columns or "mode" in chosen.names):
        notes.append(
            note("lifetime_table.modes_apart", has_intervals=bool(every.in_interval.any()))
        )
        parts = _by_mode(every.only(used), columns["mode"].only(used))
        rows = [np.flatnonzero(used)] * len(parts)
    elif "part" in columns:
        by_part = _rows_by_part(every.only(used), columns["part"].only(used))
        parts = {name: every.only(used).only(own) for name, own in by_part.items()}
        rows = [np.flatnonzero(used)[own] for own in by_part.values()]
    else:
        parts = {}
    if not parts:
        parts, rows = {"": every.only(used)}, [np.flatnonzero(used)]
    described = DescribedLives(attributes, rows, unit=units_of(columns) if repeats else None)
    return LifetimeTable(parts, ages.unit, notes, described)


def _is_dated(columns: Columns) -> bool:
    has_end = not columns.keys().isdisjoint({"failed", "removed"})
    return "installed" in columns and has_end and columns.keys().isdisjoint({"time", "upper"})


def _kept_rows(table: Table, options: RecordOptions, notes: list[str]) -> Table:
    """The rows that the option `keep` asks for. Adds to `notes` how many are left out."""
    for heading, values in kept_values(options.get("keep")).items():
        column = table.column(heading)
        keys = [label_key(text) for text in column.texts]
        for value in values:
            if label_key(value) not in keys:
                raise InputError(f"--keep {heading}: {unknown('value', value, column.texts)}")
        wanted = set(map(label_key, values))
        rows = np.array([key in wanted for key in keys], dtype=bool)[column.codes]
        notes.append(note("lifetime_table.not_kept", column=heading, count=int((~rows).sum())))
        table = table.only(rows)
    return table


def _check_has_lives(table: Table, columns: Columns, options: RecordOptions) -> None:
    if _is_dated(columns):
        return
    ages = columns.get("time") or columns.get("upper")
    has_ages = ages is not None and (holds_numbers(ages) or not holds_dates(ages))
    if not has_ages and any(map(holds_dates, table.columns)):
        raise InputError(
            "it has dates, not lifetimes. If each row is one life, name its dates with --column "
            "installed=NAME and --column failed=NAME; otherwise give such events as --failures, "
            "--replacements or --events"
        )
    if ages is None:
        headings = shown(table.headings)
        raise InputError(f"which of {headings} has the lifetimes? Say so with --column time=NAME")
    if not len(table.rows):
        raise InputError("it has no rows")
    for key in ("since", "until"):
        if options.get(key) is not None:
            raise InputError(f"--{key} goes with records or with dates, and this table has ages")


def _check_is_late_entry(table: Table, columns: Columns) -> None:
    """Refuse right truncation, and rows that are marked as truncated at no known age."""
    side = columns["truncation"]
    table.refuse(
        side.where(lambda text: text.lower().startswith(("r", "i"))),
        "only left truncation, which is late entry, can be fitted",
        side,
    )
    if "entry" not in columns:
        raise InputError(
            f"{shown(side.name)} says that parts came into view late, but at which ages? Say so "
            "with --column entry=NAME, or pass it over with --column truncation="
        )


def _outcomes(
    table: Table, columns: Columns, chosen: ChosenColumns, options: RecordOptions
) -> Outcomes | None:
    """From the column that tells them, or None if there is none."""
    said = Said(listed_values(options.get("corrective")), listed_values(options.get("preventive")))
    for role in ("event", "censored"):
        if role in columns:
            outcomes = read_outcomes(
                table,
                columns[role],
                asks_if_censored=role == "censored",
                is_chosen=role in chosen.names,
                said=said,
            )
            if "mode" in columns:
                check_modes_agree(table, columns["mode"], outcomes.failed)
            return outcomes
    blanks_tell = not columns.keys().isdisjoint({"upper", "failed", "removed"})
    if "mode" in columns and (names_survivors(columns["mode"]) or not blanks_tell):
        outcomes = outcomes_of_modes(columns["mode"], said)
        is_doubted = any(each.is_warning for each in outcomes.notes)
        return None if outcomes.failed.all() and not is_doubted else outcomes
    said.check_occur_in(None)
    if "failed" in columns and not _is_dated(columns):  # Ages, with a date for each failure.
        failed = ~columns["failed"].where(is_blank)
        nowhere = np.zeros(len(failed), dtype=bool)
        taken = note("lifetime_table.dates_mark_failures", column=columns["failed"].name)
        return Outcomes(failed, is_left=nowhere, is_interval=nowhere, notes=[taken])
    return None


def _checked_lives(table: Table, columns: Columns, ages: Ages) -> Lifetimes:
    """A life for each row. Raises InputError for ages that no life can have."""
    count = np.ones(len(table.rows))
    if "count" in columns:
        count = np.nan_to_num(read_numbers(table, columns["count"]), nan=1.0)
    count = np.where(ages.in_view, count, 0)
    table.refuse(
        ages.in_view & (ages.entry > ages.end), "the age at entry is above the age at the end"
    )
    table.refuse(
        (count > 0) & ages.failed & (ages.end == 0),
        "a failure at the age 0 fits no law; give the time that it lasted",
    )
    return Lifetimes(ages.end, ages.failed, ages.entry, count, np.maximum(ages.lower, ages.entry))


def _interval_notes(lives: Lifetimes, columns: Columns) -> list[Note]:
    count = round(lives.count[lives.in_interval].sum())
    if not count:
        return []
    # Beside plain times, a column of earlier ages may be a mere remark.
    lower = columns["lower"].name if "lower" in columns and "upper" not in columns else None
    return [note("lifetime_table.intervals", count=count, failures=lives.failures, lower=lower)]


def _doubts_on_intervals(table: Table, lives: Lifetimes, columns: Columns) -> list[Note]:
    """A warning where guessed ends made intervals of failures whose times look exact."""
    if not {"time", "lower"} <= set(columns) or not lives.in_interval.any():
        return []
    lower, end = lives.last_working[lives.in_interval], lives.end[lives.in_interval]
    if "upper" in columns:
        if not holds_numbers(columns["time"]):
            return []
        times = table.numbers(columns["time"])[lives.in_interval]
        is_doubted = ((lower < times) & (times < end)).any()
    else:
        is_doubted = (lower > 0).any() and np.median(lower / end) < _FAR_BELOW
    if not is_doubted or may_start_an_interval(columns["lower"]):
        return []
    names = columns["lower"].name, columns["time"].name
    return [warning("lifetime_table.times_may_be_exact", lower=names[0], time=names[1])]


def _rows_by_name(column: Column, named_in: Bools) -> dict[str, Bools]:
    """For each name that the rows `named_in` have, all the rows that have it."""
    labels = Labels()
    label = labels.of_rows(column, len(named_in))
    names, place = labels.in_order(label[named_in])
    return {name or "unnamed": place[label] == index for index, name in enumerate(names)}


def _rows_by_part(every: Lifetimes, column: Column) -> dict[str, Bools]:
    """A row that names no part, and did not fail, counts for all of them."""
    is_general = column.where(is_blank) & ~every.failed
    by_name = _rows_by_name(column, ~is_general)
    return {name: rows | is_general for name, rows in by_name.items()}


def _by_mode(every: Lifetimes, column: Column) -> dict[str, Lifetimes]:
    """Competing risks: a failure in one mode ends the watch for the others.

    One that lies in an interval is taken to end it halfway through.
    """
    halfway = (every.last_working + every.end) / 2
    by_mode = {}
    for name, rows in _rows_by_name(column, every.failed).items():
        failed = every.failed & rows
        by_mode[name] = replace(
            every,
            failed=failed,
            end=np.where(failed, every.end, halfway),
            lower=np.where(failed, every.last_working, halfway),
        )
    return by_mode
