"""Notes on a records file, and the comments in one."""

from collections.abc import Sequence

from aggdis.support.errors import shown
from aggdis.support.names import listed

_MOST_VALUES = 16  # That a warning names. `aggdis records` lists them all.
_SECTIONS = {
    "": "The tables, with paths from this file's folder, and how to read them.",
    "column": 'The heading of each role. Each table takes the first that it has; "" says that '
    "there is none.",
    "keep": "Of the tables that have these columns, only rows with these values are read.",
    "meanings.status": "What each status means: done, open, cancelled or other. In alarms: raised "
    "or cleared. In a register: in service or gone.",
    "meanings.kind": "What each kind of order means: corrective (after a failure), preventive "
    "(planned), routine (it renews nothing) or other.",
    "meanings.text": "The work that the commonest texts were taken for: renewal, repair, "
    "inspection or care.",
    "meanings.part": 'The part that the commonest texts were taken to name, or "" for none.',
}


def _rows(count: int) -> str:
    return "1 row" if count == 1 else f"{count:,} rows"


def unmet_values(
    *, file: str, role: str, column: str, values: Sequence[tuple[str, int, str]]
) -> str:
    said = [f"{shown(text)} ({_rows(rows)}) as {meaning}" for text, rows, meaning in values]
    return (
        f"{file} does not say what some values of {column!r} mean. They were taken so: "
        f"{listed(said, _MOST_VALUES)}. If that is wrong, so are the counts of failures and "
        f"replacements. Add them under [meanings.{role}], or let `aggdis records --out {file} "
        "--force` add them."
    )


def ends_early(*, file: str, until: str, last: str) -> str:
    return (
        f"{file} ends the records at {until}, but the tables go on to {last}, and those rows are "
        "left out. Remove its line `until`, or give --until if that end is meant."
    )


def introduction() -> str:
    return (
        "What these records mean. Check each line and correct it. Then give this file to any "
        "command as --records FILE. A line that starts with # is still guessed each time: to "
        "settle it, correct it and remove the #."
    )


def section(*, name: str) -> str:
    return _SECTIONS[name]


def remark(*, rows: int, source: str) -> str:
    return f"{_rows(rows)}, {source}"


def as_dates_show() -> str:
    return "As the dates show."
