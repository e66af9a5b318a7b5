"""Notes on how a file was read as a table, and its cells as dates or lifetimes."""

from collections.abc import Sequence

from aggdis.support.errors import shown
from aggdis.support.names import listed


def encoding_guessed() -> str:
    return (
        "The file is not Unicode, and was read as Western European (Windows-1252). If names look "
        "wrong, give its --encoding, or save it as CSV UTF-8."
    )


def separated_by_spaces() -> str:
    return "Its columns were taken to be separated by spaces."


def no_header(*, first: Sequence[str]) -> str:
    return (
        f"It has no header, so its columns were named by their places: {', '.join(first)}, "
        f"column {len(first) + 1} and so on."
    )


def other_sheets(*, sheet: str, others: Sequence[str]) -> str:
    return (
        f"Only the sheet {shown(sheet)} was read, and not {shown(list(others))}; --sheet chooses."
    )


def like_sheets(*, sheet: str, others: Sequence[str]) -> str:
    return (
        f"The sheets {shown(list(others))} have the same columns as {shown(sheet)}, but were not "
        "read. If they are more of the same, their rows are missing. Name each sheet that counts, "
        f"as in 'book.xlsx#{sheet}'."
    )


def merged_cells(*, areas: Sequence[str]) -> str:
    return f"The value of the merged cells {listed(areas, 4)} was taken for each of them."


def not_calculated() -> str:
    return (
        "The workbook is marked as not yet calculated; the values saved with its formulas were "
        "used. To be sure of them, recalculate it and save it again."
    )


def formulas_all_zero(*, cell: str) -> str:
    return (
        f"Every formula, as in {cell}, was saved with the value 0. If that is wrong, recalculate "
        "the workbook and save it again."
    )


def lost_values(*, column: str, example: str, count: int) -> str:
    return (
        f"In the column {shown(column)}, {example}. Such cells were taken for empty "
        f"({count:,} in all)."
    )


def total_kept(*, row: int, label: str) -> str:
    return f"Row {row} is labelled {label!r}, but was kept, as it is not the sum of those above."


def totals_left_out(*, rows: Sequence[int]) -> str:
    what = "totals: rows" if len(rows) > 1 else "a total: row"
    return f"Left out as {what} {listed([str(row) for row in rows])}."


def excel_dates() -> str:
    return "Its numbers were read as Excel's dates."


def time_zones(*, hours: float) -> str:
    return f"The times are in several zones, and were all put into UTC{hours:+g}."


def year_first() -> str:
    return (
        "Its years have two digits, and were taken to come first. If they come last, give "
        "--day-first or --month-first."
    )


def day_first() -> str:
    return (
        "No date shows whether the day or the month comes first. The day was taken to, as is usual "
        "with dots; --month-first overrules that."
    )


def unix_time() -> str:
    return "Its numbers were read as Unix time, which is in UTC."


def taken_for_utc() -> str:
    return (
        "Some times are in UTC, and those with no zone were taken to be so too. If they are local "
        "times, write their offset after them, as in 14:30-07:00."
    )


def placeholders(*, column: str, dates: Sequence[str], count: int) -> str:
    return (
        f"In the column {shown(column)}, {_cells(dates)} was taken to stand for no date "
        f"({count:,} in all)."
    )


def durations(*, column: str, unit: str) -> str:
    return f"The column {shown(column)} holds durations, which were read in {unit}s."


def limits(*, column: str, cells: Sequence[str], count: int) -> str:
    return (
        f"In the column {shown(column)}, a reading such as {_cells(cells)} was taken to be at its "
        f"limit ({count:,} in all)."
    )


def many_limits(*, column: str, cells: Sequence[str], count: int) -> str:
    return (
        f"{limits(column=column, cells=cells, count=count)} So many make the signal seem steadier "
        "than it is. Put in the measured values, if they are known."
    )


def status_words(*, column: str, cells: Sequence[str], count: int) -> str:
    return (
        f"In the column {shown(column)}, a cell such as {_cells(cells)} was taken for a missing "
        f"reading ({count:,} in all)."
    )


def unknown_words(*, column: str, cells: Sequence[str], row: int) -> str:
    return (
        f"The column {shown(column)} has {_cells(cells)} among its numbers, as in row {row}. If "
        "that stands for a high or a low value, a sign of wear is lost. Put a number there, or "
        "empty the cell."
    )


def _cells(texts: Sequence[str]) -> str:
    return " or ".join(map(shown, texts[:4]))


def lists_joined(*, heading: str) -> str:
    return (
        f"The table under {heading!r} has the columns of an earlier one, and its rows were read as "
        "more of the same. If it is another list, save each as a file of its own."
    )
