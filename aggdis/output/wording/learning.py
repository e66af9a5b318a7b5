"""What was assumed in learning a network from a table, and in ranking units with it."""

import shlex
from collections.abc import Sequence

from aggdis.support.errors import shown
from aggdis.support.names import listed

_NAMED = 3  # Units or values in one note: enough to show the pattern.


def leak(*, columns: Sequence[str], target: str) -> str:
    verb, subject = ("gives", "it is") if len(columns) == 1 else ("together give", "they are")
    return (
        f"{_quoted(columns)} {verb} {target!r} away, for all or many of the failures. If {subject} "
        "known only afterwards, the scores mean nothing: learn again with "
        f"--ignore {shlex.quote(','.join(columns))}"
    )


def taken_for_codes(*, columns: Sequence[str]) -> str:
    return (
        f"Taken for codes, since the risk jumps from one number to the next: {_quoted(columns)}. "
        "--measurements can change that."
    )


def nothing_tells() -> str:
    return "No column tells of the target beyond chance, so every unit gets the same risk."


def sampled(*, rows: int, failures: int, all_failures: int) -> str:
    kept = "all" if failures == all_failures else f"{failures:,} of the"
    return (
        f"Cross-validation used a sample of {rows:,} rows with {kept} {all_failures:,} failures, "
        "weighted to stand for the whole table."
    )


def dates_not_read(*, column: str) -> str:
    return f"Dates are not read. Give an age in place of {column!r}."


def identifiers(*, columns: Sequence[str]) -> str:
    return f"Left out as identifiers, or as text that seldom repeats: {', '.join(columns)}."


def blank_target(*, target: str, rows: int) -> str:
    return f"Left out, having no {target!r}: {rows:,} rows."


def rows_as_units(*, possible: Sequence[str]) -> str:
    which = _quoted(possible).replace("', '", "' or '") or "a column"
    return (
        f"Each row counts as a unit of its own. If {which} names the units, give it as --unit, or "
        "the scores may flatter."
    )


def unit_column(*, column: str) -> str:
    return f"The column {column!r} is taken to name the units; --unit or --no-unit can change that."


def failure_value(*, column: str, value: str) -> str:
    return f"{column!r} = {value!r} is taken for a failure; --positive can change that."


def unit_from_above(*, column: str, rows: int) -> str:
    return f"{rows:,} rows have no {column!r}, and get that of the row above."


def last_row_counts() -> str:
    return "Some units have several rows. Only the last in the file counts."


def no_unit_column(*, column: str) -> str:
    return f"There is no column {column!r}; --unit can name the units."


def averaged_out(*, column: str, units: int, new_values: Sequence[str]) -> str:
    words = f"{column!r} is blank or new for {units:,} of the units, and is averaged out."
    if not new_values:
        return words
    new = listed([shown(value) for value in new_values], _NAMED)
    return f"{words} The network has not learned {new}."


def outside_the_range(
    *, column: str, low: float, high: float, readings: Sequence[tuple[str, float]]
) -> str:
    cases = listed([f"{unit} ({reading:.7g})" for unit, reading in readings], _NAMED)
    return (
        f"{column!r} is outside the range that was learned from, {low:.7g} to {high:.7g}, for "
        f"{cases}. It counts as the range's end, so the risk may be far off."
    )


def no_ranges() -> str:
    return (
        "This network does not hold the ranges that it was learned from, so readings are not "
        "checked against them. Learn it again to have that."
    )


def _quoted(names: Sequence[str]) -> str:
    return listed([repr(name) for name in names])
