"""The one reader of tables: CSV, TSV, text with spaces, xlsx, or rows from Python."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from aggdis.formats.tables.bulk import SAMPLE_ROWS, read_in_bulk
from aggdis.formats.tables.delimited import SEPARATORS, decode, split_rows
from aggdis.formats.tables.lost_values import check_header, is_lost, set_aside
from aggdis.formats.tables.numbers import is_number
from aggdis.formats.tables.spaced import read_spaced
from aggdis.formats.tables.table import (
    Row,
    Table,
    build_table,
    cell_text,
    check_cells,
    no_such_column,
)
from aggdis.formats.tables.totals import without_totals
from aggdis.support.errors import InputError, shown, unknown
from aggdis.support.files import PathLike, read_bytes
from aggdis.support.names import Names, folded, heading_key

if TYPE_CHECKING:
    from aggdis.formats.tables.workbook import Sheet

TableSource = PathLike | Iterable[Mapping[str, object]]
"""A file, a mapping for each row, or a pandas data frame."""

_MAX_TITLE_ROWS = 50
_DATE = re.compile(r"\d[-/.]\d\d?[-/.]\d|\d:\d\d")
_LONG = 2**22  # Bytes.
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class _File:
    """A path, with what its user said about reading it."""

    path: str
    sheet: str | None
    encoding: str | None

    def __fspath__(self) -> str:
        return self.path


@dataclass(frozen=True)
class _Wanted:
    """With `is_heading`, none of the `headings` is needed, and a header is told by its look."""

    headings: Sequence[str]
    any_of: int
    is_heading: Callable[[str], bool] | None = None

    def score(self, cells: Sequence[str]) -> tuple[int, int]:
        """How many of the headings a row has, or 0 without a needed one, and its filled cells."""
        filled = [cell for cell in cells if cell.strip() and not is_lost(cell)]
        if self.is_heading is not None:
            is_data = any(_DATE.search(cell[:40]) for cell in filled) or all(map(is_number, filled))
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


class _Candidate(NamedTuple):
    """One way to split a file, with the row that looks most like its header."""

    score: tuple[int, int]
    header: Sequence[str]
    body: Iterator[Row]
    separator: str
    header_row: int = 0


def source_name(source: TableSource, kind: str) -> str:
    """What an error should call it."""
    return os.fspath(source) if isinstance(source, str | os.PathLike) else kind


def with_options(source: TableSource, sheet: str | None, encoding: str | None) -> TableSource:
    """The same table, to be read from this sheet if a workbook, or in this encoding if text."""
    if (sheet is None and encoding is None) or not isinstance(source, str | os.PathLike):
        return source
    return _File(os.fspath(source), sheet, encoding)


def read_any_table(
    source: TableSource,
    is_heading: Callable[[str], bool],
    words: Iterable[str] = (),
    max_megabytes: int = 32,
    usual_sheet: str | None = None,
) -> Table:
    """Read a table whose headings are not known. Its header is the widest row without data.

    A cell that `is_heading` counts twice. Of several sheets, one named `usual_sheet` is preferred.
    """
    return _read(source, _Wanted((), 0, is_heading), words, max_megabytes, usual_sheet)


def read_table(
    source: TableSource,
    headings: Sequence[str],
    words: Iterable[str] = (),
    max_megabytes: int = 32,
    any_of: int = 1,
) -> Table:
    """Read a table that has one of the first `any_of` `headings`, and may have the others.

    They tell the header from a title above it. `words` that cells may hold tell the code page.
    """
    return _read(source, _Wanted(headings, any_of), words, max_megabytes)


def _read(
    source: TableSource,
    wanted: _Wanted,
    words: Iterable[str],
    max_megabytes: int,
    usual_sheet: str | None = None,
) -> Table:
    words = list(words)
    if not isinstance(source, str | os.PathLike):
        return without_totals(_from_python(source, wanted), words)
    file = _file(source)
    data = read_bytes(Path(file.path), max_megabytes)
    if data.startswith(_OLD_EXCEL):
        raise InputError(
            "an old or encrypted Excel file; save it as .xlsx or CSV, with no password"
        )
    if data.startswith(b"PK\x03\x04"):
        from aggdis.formats.tables.workbook import sheets  # Slow to import.

        book = _named(sheets(data, max_megabytes), file.sheet, usual_sheet)
        return _from_workbook(book, wanted, words)
    text, note = decode(data, [*wanted.headings, *words], file.encoding)
    if "\0" in text:
        raise InputError("not a table; expected CSV, TSV or .xlsx")
    data = text.encode(errors="replace")
    del text
    table = _from_text(data, wanted)
    table.notes += [note] if note else []
    return without_totals(table, words)


def _from_text(data: bytes, wanted: _Wanted) -> Table:
    check_cells(data.count(b"\n"))
    sample = data[: 2**20]
    tops = [_top(sample, separator, wanted) for separator in SEPARATORS]
    best = max(tops, key=lambda top: top.score)
    if (table := _separated_by_spaces(data, best, wanted)) is not None:
        return table
    found = _find_header(split_rows(data, best.separator), wanted, best.separator)
    _check_found(found, wanted)
    return _headed(_body(found, data))


def _separated_by_spaces(data: bytes, usual: _Candidate, wanted: _Wanted) -> Table | None:
    """Only where no separator gives a header, since a single heading may have spaces too."""
    cells = [cell for cell in usual.header if cell.strip()]
    is_known = any(map(wanted.knows, cells))
    if wanted.is_heading is None:
        if is_known:
            return None
    elif len(cells) > 1 and (is_known or not re.search(r"\d", "".join(cells))):
        return None
    fewest = 2 if is_known else int(wanted.is_heading is None or len(cells) > 1)
    if (found := read_spaced(data, wanted.knows, fewest, _MAX_TITLE_ROWS)) is None:
        return None
    if not wanted.score(found.header)[0]:
        raise _no_header(wanted, found.header)
    table = _headed(build_table(found.header, found.body, None))
    table.notes.append("Its columns were taken to be separated by spaces.")
    return table


def _from_workbook(book: list["Sheet"], wanted: _Wanted, words: list[str]) -> Table:
    """From the first sheet with the most headings, however wide the others are."""
    found = [(_find_header(sheet.top(), wanted, ""), sheet) for sheet in book]
    if not found:
        raise InputError("the workbook has no visible sheet")
    best, sheet = max(found, key=lambda entry: entry[0].score[0])
    check_header(best.header, sheet.title)
    _check_found(best, wanted)
    table = _headed(build_table(best.header, sheet.body(best.header_row, best.header)))
    table = without_totals(table, words)
    set_aside(table, sheet.title, wanted.knows)
    if rivals := [other.title for one, other in found if one.score[0] and other is not sheet]:
        table.notes.append(
            f"Only the sheet {shown(sheet.title)} was read, and not {shown(rivals)}; "
            "--sheet chooses."
        )
    table.notes += sheet.notes
    return table


def _check_found(found: _Candidate, wanted: _Wanted) -> None:
    if not found.header:
        column = f" with the column {wanted.headings[0]!r}" if wanted.headings else ""
        raise InputError(f"the file is empty; it needs a header{column}")
    if not found.score[0]:
        raise _no_header(wanted, found.header)


def _headed(table: Table) -> Table:
    table.columns = [column for column in table.columns if column.name]
    return table


def _file(source: PathLike) -> _File:
    """In "book.xlsx#Alarms", the name of a sheet follows the path."""
    file = source if isinstance(source, _File) else _File(os.fspath(source), None, None)
    match = re.fullmatch(r"(.*\.xls[xm])#(.+)", str(file.path), re.IGNORECASE)
    return _File(match[1], match[2], None) if match and not os.path.exists(file) else file  # noqa: PTH110


def _no_header(wanted: _Wanted, header: Sequence[str]) -> InputError:
    if wanted.headings:
        return no_such_column(wanted.headings[0], header)
    return InputError("it has no header; add a first row that names the columns")


def _named(book: list["Sheet"], chosen: str | None, usual: str | None) -> list["Sheet"]:
    titles = Names("sheet", (sheet.title for sheet in book))
    if (index := titles.get(str(chosen or usual or ""))) is not None:
        return [book[index]]
    if chosen:
        raise unknown("sheet", chosen, titles.names)
    return book


def _body(found: _Candidate, data: bytes) -> Table:
    mark = None if found.separator in (";", "\t") else "."
    first = list(islice(found.body, SAMPLE_ROWS))
    if len(data) > _LONG:
        sample = build_table(found.header, first, mark)
        if table := read_in_bulk(data, found.separator, found.header_row, sample):
            return table
    return build_table(found.header, chain(first, found.body), mark)


def _top(sample: bytes, separator: str, wanted: _Wanted) -> _Candidate:
    top: list[Row] = []
    with suppress(InputError):  # A fault further down is reported when the table is read.
        for row in islice(split_rows(sample, separator), 20 * _MAX_TITLE_ROWS):
            top.append(row)
    return _find_header(iter(top), wanted, separator)


def _find_header(rows: Iterator[Row], wanted: _Wanted, separator: str) -> _Candidate:
    rows = (row for row in rows if "".join(row[1]).strip())
    top = list(islice(rows, _MAX_TITLE_ROWS))
    if not top:
        return _Candidate((0, 0), (), rows, separator)
    scores = [wanted.score(cells) for _, cells in top]
    if wanted.is_heading is not None:  # Below the first full row of data, none can be the header.
        widest = max(filled for _, filled in scores)
        data = (i for i, (score, filled) in enumerate(scores) if not score and filled == widest)
        scores = scores[: next(data, len(top)) + 1]
    best = max(
        range(len(scores)), key=lambda i: (scores[i][0], 0 if scores[i][0] else scores[i][1])
    )
    return _Candidate(
        scores[best], top[best][1], chain(top[best + 1 :], rows), separator, top[best][0]
    )


def _from_python(source: Any, wanted: _Wanted) -> Table:
    if hasattr(source, "itertuples"):
        header = list(source.columns)
        values = source.itertuples(index=False, name=None)
    else:
        rows = list(source) if isinstance(source, Iterable) else [source]
        rows = [row._asdict() if hasattr(row, "_asdict") else row for row in rows]
        for row in rows:
            if not isinstance(row, Mapping):
                raise InputError(f"expected a file, or a mapping for each row, not {shown(row)}")
        header = list(dict.fromkeys(key for row in rows for key in row)) or list(wanted.headings)
        values = ([row.get(key) for key in header] for row in rows)
    names = [cell_text(name) for name in header]
    if not names:
        return Table([], np.empty(0, dtype=np.intp), ".")
    if not wanted.score(names)[0]:
        raise _no_header(wanted, names)
    return build_table(names, enumerate(([cell_text(v) for v in row] for row in values), start=1))
