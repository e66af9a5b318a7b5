"""The ages of each life, from a column of times or from a lower and an upper one."""

import re
from dataclasses import dataclass, field

import numpy as np

from aggdis.formats.lifetimes.columns import Columns, may_start_an_interval
from aggdis.formats.lifetimes.outcomes import Outcomes
from aggdis.formats.lifetimes.units import AgeUnit, conversion, unit_of
from aggdis.formats.tables.table import Column, Table
from aggdis.support.notes import Note, note, warning
from aggdis_solvers.arrays import Bools, Floats

_LARGEST = 1e15  # Beyond it, a float no longer holds every whole number.
_ENDLESS = re.compile(r"\+?(inf|infinity|infinite|∞)|[*.]", re.IGNORECASE)
_OUTLIVED = re.compile(r">=? ?(.+)|(.+?) ?\+")  # As in ">1200" and "1200+".
_FEWEST_FOR_A_GRID = 3  # Intervals. Two spans may adjoin by chance.


@dataclass(eq=False)
class Ages:
    """The arrays of `Lifetimes` over a table's rows, and the `unit` that they are in.

    `knows_outcomes` is False if nothing told the failures from the survivors. A row is left out
    unless it is `in_view`.
    """

    end: Floats
    failed: Bools
    entry: Floats
    lower: Floats
    unit: AgeUnit
    knows_outcomes: bool
    in_view: Bools
    notes: list[str] = field(default_factory=list)


def read_numbers(table: Table, column: Column) -> Floats:
    """[row]: its number, or NaN for a blank. Raises InputError if it is negative or huge."""
    numbers = table.numbers(column)
    is_wrong = (numbers < 0) | (numbers > _LARGEST)
    table.expect(column, ~is_wrong, "a number from 0 to 1e15")
    return numbers


def settle_start(table: Table, columns: Columns, outcomes: Outcomes | None) -> list[Note]:
    """Decide whether a column such as "start" is late entry, or else make it the lower ends.

    It starts intervals if no survivor has any time between it and the end, since such rows would
    say nothing as late entries. Returns the note or warning on that choice.
    """
    start = columns["entry"]
    if "lower" in columns or "time" not in columns or not may_start_an_interval(start):
        return []
    stops, _ = _marked_numbers(table, columns["time"])
    starts = np.nan_to_num(read_numbers(table, start)) * conversion(start, columns["time"])
    failed = outcomes.failed if outcomes else ~np.isnan(stops)
    has_span = stops > starts
    is_said = outcomes is not None and bool(outcomes.is_interval.any())
    is_shown = (~failed).any() and not has_span[~failed].any() and has_span.any()
    is_grid = _is_grid(starts[failed & has_span], stops[failed & has_span])
    if is_said or is_shown or (is_grid and failed.all()):
        columns["lower"] = columns.pop("entry")
        if is_said or is_shown:
            return [note("lifetime_table.start_of_intervals", column=start.name)]
        return [warning("lifetime_table.start_of_intervals", column=start.name)]
    if is_grid:
        return [warning("lifetime_table.start_is_entry", column=start.name)]
    return [note("lifetime_table.start_is_entry", column=start.name)]


def read_ages(table: Table, columns: Columns, outcomes: Outcomes | None) -> Ages:
    """The ages in the unit of the column of times, or else of that of upper ends."""
    main = columns.get("time") or columns["upper"]
    blank = np.full(len(table.rows), np.nan)
    notes: list[str] = []

    def in_unit(role: str) -> Floats:
        if role not in columns:
            return blank
        factor = conversion(columns[role], main)
        if factor != 1:
            name = columns[role].name
            notes.append(note("lifetime_table.converted", column=name, to=main.name, factor=factor))
        return _marked_numbers(table, columns[role])[0] * factor

    time, outlived = blank, np.zeros(len(blank), dtype=bool)
    if "time" in columns:
        time, outlived = _marked_numbers(table, main)
    lower, upper = in_unit("lower"), in_unit("upper")
    entry = np.nan_to_num(in_unit("entry"))
    if "upper" not in columns:
        upper = time
        lower = np.where(np.isnan(lower), time, lower)
    elif "lower" not in columns:
        lower = time
    else:  # A column of times beside both ends has the ages that are known exactly.
        is_exact = np.isnan(lower) & np.isnan(upper)
        lower = np.where(is_exact, time, lower)
        upper = np.where(is_exact, time, upper)
    if (
        "installed" in columns
    ):  # The times are readings of a meter, which had this one at the start.
        origin = in_unit("installed")
        table.expect(columns["installed"], ~np.isnan(origin), "a number")
        table.refuse(np.fmin(lower, upper) < origin, "the life ends before its installation")
        lower = lower - origin
        upper = upper - origin
    table.expect(main, ~(np.isnan(lower) & np.isnan(upper)), "a number from 0 to 1e15")

    failed = outcomes.failed if outcomes else ~np.isnan(upper) & ~outlived
    table.refuse(failed & outlived, "it is marked as a failure, but its time as outlived", main)
    if "upper" in columns:
        end = np.where(failed | np.isnan(lower), upper, lower)
        if (~failed & (upper > lower)).any():
            notes.append(
                warning("lifetime_table.survivors_with_upper", column=columns["upper"].name)
            )
    else:
        end = upper
    end = np.where(np.isnan(end), lower, end)
    lower = np.where(failed, np.nan_to_num(lower), end)
    table.refuse(lower > end, "the lower age is above the upper one")
    if outcomes:
        lower = np.where(outcomes.is_left, 0, lower)
        table.refuse(
            outcomes.is_interval & ~(lower < end) & (lower != upper),
            "an interval needs two ages, and the upper one is missing",
        )
        table.refuse(
            outcomes.is_interval & columns.keys().isdisjoint({"lower", "upper"}),
            "an interval needs two ages; name the other with --column lower=NAME",
        )
    return Ages(
        end=end,
        failed=failed,
        entry=entry,
        lower=lower,
        unit=unit_of(main),
        knows_outcomes=outcomes is not None or not failed.all(),
        in_view=np.ones(len(end), dtype=bool),
        notes=notes,
    )


def _marked_numbers(table: Table, column: Column) -> tuple[Floats, Bools]:
    """[row]: its number, or NaN for a blank or "inf"; and whether it is marked as outlived."""
    if column.plain is not None or not re.search(r"[>+*∞iI]|^\.$", "\n".join(column.texts), re.M):
        return read_numbers(table, column), np.zeros(len(table.rows), dtype=bool)

    def unmarked(text: str) -> str:
        if _ENDLESS.fullmatch(text):
            return ""
        marked = _OUTLIVED.fullmatch(text)
        return marked[1] or marked[2] if marked else text

    plain = Column(column.name, (list(map(unmarked, column.texts)), column.codes))
    return read_numbers(table, plain), column.where(_OUTLIVED.fullmatch)


def _is_grid(starts: Floats, stops: Floats) -> bool:
    """Whether these spans are like those between inspections: apart, or all of one length."""
    spans = np.unique(np.column_stack([starts, stops]), axis=0)
    if len(spans) < _FEWEST_FOR_A_GRID:
        return False
    starts, stops = spans.T
    return bool(
        (starts[1:] >= stops[:-1]).all() or np.allclose(stops - starts, stops[0] - starts[0])
    )
