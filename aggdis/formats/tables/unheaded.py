"""A table of numbers with no header, as run-to-failure data are published."""

import re
from collections.abc import Iterator, Sequence

from aggdis.formats.tables.delimited import lines_of, split_rows
from aggdis.formats.tables.numbers import is_number
from aggdis.formats.tables.table import Row, Table, build_table
from aggdis.support.errors import InputError
from aggdis.support.names import is_blank
from aggdis.support.notes import note


def is_data(cells: Sequence[str], first: Sequence[str]) -> bool:
    """Whether a first row is numbers, and is wider than the `first` columns that are expected."""
    if not first or len(cells) <= len(first):
        return False
    words = sum(not (is_blank(cell) or is_number(cell)) for cell in cells)
    return all(map(is_number, cells[: len(first)])) and 2 * words < len(cells)


def by_position(rows: Iterator[Row], width: int, first: Sequence[str], mark: str | None) -> Table:
    names = [*first, *(f"column {place + 1}" for place in range(len(first), width))]
    table = build_table(names, rows, mark)
    table.notes.append(note("tables.no_header", first=tuple(first)))
    return table


def read_unheaded(data: bytes, first: Sequence[str]) -> Table | None:
    """From UTF-8, or None if its first line is not numbers."""
    top = next((line for line in lines_of(data[: 2**20]) if line.strip(" \t\r\n,;")), "")
    is_spaced = re.search(r"\d +[-+.\d]", top) and not re.search("[;\t]", top.strip())
    separator = None if is_spaced else next((mark for mark in ";\t," if mark in top), None)

    def rows(text: bytes) -> Iterator[Row]:
        spaced = ((number, line.split()) for number, line in enumerate(lines_of(text), start=1))
        for number, cells in split_rows(text, separator) if separator else spaced:
            yield number, [cell.strip() for cell in cells]

    try:
        _, cells = next(rows(top.encode()), (0, []))
    except InputError:  # Such as a heading in quotes that goes on in the next line.
        return None
    if not is_data(cells, first):
        return None
    return by_position(
        _alike(rows(data), len(cells)), len(cells), first, "." if separator == "," else None
    )


def _alike(rows: Iterator[Row], width: int) -> Iterator[Row]:
    for number, cells in rows:
        if any(cells) and len(cells) != width:
            raise InputError(
                f"row {number} has {len(cells)} cells, where the first has {width}; write - for "
                "one that is empty"
            )
        yield number, cells
