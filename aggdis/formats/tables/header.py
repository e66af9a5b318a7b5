"""Tell a table's header from any title above it, and from the data below."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from typing import NamedTuple

from aggdis.formats.tables.lost_values import is_lost
from aggdis.formats.tables.numbers import is_number
from aggdis.formats.tables.table import (
    Row,
    no_such_column,
)
from aggdis.support.errors import InputError
from aggdis.support.names import folded, heading_key, is_blank

MAX_TITLE_ROWS = 50
_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d|\d:\d\d")
_SPLIT_AT_DECIMALS = re.compile(r"\d+[;\t|].*")  # As "5;2" is, when 1,5;2,5 is split at its commas.


@dataclass(frozen=True)
class Wanted:
    """With `is_heading`, none of the `headings` is needed, and a header is told by its look.

    A table of numbers may lack a header if `first` has the names of its first columns.
    """

    headings: Sequence[str]
    any_of: int
    is_heading: Callable[[str], bool] | None = None
    first: Sequence[str] = ()

    def score(self, cells: Sequence[str]) -> tuple[int, int]:
        """How many of the headings a row has, or 0 without a needed one, and its filled cells."""
        filled = [cell for cell in cells if cell.strip() and not is_lost(cell)]
        if self.is_heading is not None:
            is_data = any(map(shows_data, filled)) or all(map(is_number, filled))
            return (0 if is_data else len(filled) + sum(map(self.is_heading, filled))), len(filled)
        names = {key(cell) for cell in filled for key in (folded, heading_key)}
        found = [folded(heading) in names for heading in self.headings]
        return sum(found) * any(found[: self.any_of]), len(filled)

    def knows(self, cell: str) -> bool:
        """Whether it is one of the headings that are looked for."""
        if self.is_heading is not None:
            return self.is_heading(cell)
        return not {folded(cell), heading_key(cell)}.isdisjoint(self._folded)

    @cached_property
    def _folded(self) -> set[str]:
        return set(map(folded, self.headings))


class Candidate(NamedTuple):
    """One way to split a file, with the row that looks most like its header."""

    score: tuple[int, int]
    header: Sequence[str]
    body: Iterator[Row]
    separator: str
    header_row: int = 0


def find_header(rows: Iterator[Row], wanted: Wanted, separator: str) -> Candidate:
    rows = (row for row in rows if "".join(row[1]).strip())
    top = list(islice(rows, MAX_TITLE_ROWS))
    if not top:
        return Candidate((0, 0), (), rows, separator)
    scores = [wanted.score(cells) for _, cells in top]
    if wanted.is_heading is not None:  # Below the first full row of data, none can be the header.
        widest = max(filled for _, filled in scores)
        data = (i for i, (score, filled) in enumerate(scores) if not score and filled == widest)
        scores = scores[: next(data, len(top)) + 1]
        scores = scores[: _rows_above_data([cells for _, cells in top], scores)]
    best = max(
        range(len(scores)), key=lambda i: (scores[i][0], 0 if scores[i][0] else scores[i][1])
    )
    (number, header), body = top[best], chain(top[best + 1 :], rows)
    return Candidate(scores[best], header, body, separator, number)


def shows_data(cell: str) -> bool:
    """Whether a row with this cell can be no header, as with a date."""
    return bool(_DATE.search(cell[:40]) or _SPLIT_AT_DECIMALS.fullmatch(cell))


def _rows_above_data(rows: list[Sequence[str]], scores: list[tuple[int, int]]) -> int:
    """How many rows come before the first that is like those below it, and has a header above.

    Data can hold the words of headings, as "Censored" does, and would then outscore the header.
    """
    widest_above = 0
    for index, (score, filled) in enumerate(scores):
        # A header may leave one cell empty, over the rows' numbers.
        has_header = widest_above >= max(filled - 1, 2)
        if has_header and _is_like_rows_below(rows[index], rows[index + 1 :]):
            return index
        if score:
            widest_above = max(widest_above, filled)
    return len(scores)


def _is_like_rows_below(cells: Sequence[str], below: list[Sequence[str]]) -> bool:
    """Whether it has a number over each column of numbers, or with no such column repeats."""
    others = [row for row in below if row != cells]  # A header may come again on each page.
    over_numbers: list[bool] = []
    repeats: list[bool] = []
    for place, cell in enumerate(cells):
        column = [row[place] for row in others if place < len(row) and row[place].strip()]
        if not column or is_blank(cell.strip()):
            continue
        if all(_DATE.search(text[:40]) for text in column):
            return False
        if all(map(is_number, column)):
            over_numbers.append(is_number(cell))
        repeats.append(cell in column)
    if over_numbers:
        return all(over_numbers)
    return bool(repeats) and all(repeats)


def check_found(found: Candidate, wanted: Wanted) -> None:
    if not found.header:
        column = f" with the column {wanted.headings[0]!r}" if wanted.headings else ""
        raise InputError(f"the file is empty; it needs a header{column}")
    if not found.score[0]:
        raise no_header(wanted, found.header)


def no_header(wanted: Wanted, header: Sequence[str]) -> InputError:
    if wanted.headings:
        return no_such_column(wanted.headings[0], header)
    return InputError("it has no header; add a first row that names the columns")
