"""The one reader of tables: CSV, TSV, text with spaces, xlsx, markup, or rows from Python."""

import os
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from aggdis.formats.tables.bulk import SAMPLE_ROWS, read_in_bulk
from aggdis.formats.tables.data_frame import frame_columns, is_frame
from aggdis.formats.tables.delimited import SEPARATORS, decode, split_rows
from aggdis.formats.tables.elapsed import durations_as_numbers
from aggdis.formats.tables.header import (
    MAX_TITLE_ROWS,
    Candidate,
    Wanted,
    check_found,
    find_header,
    no_header,
)
from aggdis.formats.tables.lost_values import check_header, set_aside
from aggdis.formats.tables.markup import MarkupSheet, markup_sheets
from aggdis.formats.tables.placeholders import blank_placeholders
from aggdis.formats.tables.spaced import read_spaced
from aggdis.formats.tables.table import (
    Row,
    Table,
    build_table,
    cell_text,
    check_cells,
)
from aggdis.formats.tables.totals import without_totals
from aggdis.formats.tables.unheaded import by_position, is_data, read_unheaded
from aggdis.support.errors import InputError, shown, unknown
from aggdis.support.files import PathLike, read_bytes
from aggdis.support.names import Names
from aggdis.support.notes import note, warning

if TYPE_CHECKING:
    from aggdis.formats.tables.workbook import Sheet

TableSource = PathLike | Iterable[Mapping[str, object]]
"""A file, a mapping for each row, or a pandas data frame or series, whose index is read too."""

_Book = Sequence["Sheet | MarkupSheet"]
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
    first: Sequence[str] = (),
) -> Table:
    """Read a table whose headings are not known. Its header is the widest row without data.

    A cell that `is_heading` counts twice. Of several sheets, one named `usual_sheet` is preferred.
    With the names of its `first` columns, a table of numbers needs no header.
    """
    return _read(source, Wanted((), 0, is_heading, first), words, max_megabytes, usual_sheet)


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
    return _read(source, Wanted(headings, any_of), words, max_megabytes)


def _read(
    source: TableSource,
    wanted: Wanted,
    words: Iterable[str],
    max_megabytes: int,
    usual_sheet: str | None = None,
) -> Table:
    table = _as_saved(source, wanted, list(words), max_megabytes, usual_sheet)
    blank_placeholders(table)
    durations_as_numbers(table)
    return table


def _as_saved(
    source: TableSource,
    wanted: Wanted,
    words: list[str],
    max_megabytes: int,
    usual_sheet: str | None,
) -> Table:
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
    expected = [*wanted.headings, *words]
    if (tables := markup_sheets(data, expected, file.encoding)) is not None:
        return _from_workbook(_named(tables, file.sheet, usual_sheet), wanted, words)
    text, doubt = decode(data, expected, file.encoding)
    if "\0" in text:
        raise InputError("not a table; expected CSV, TSV or .xlsx")
    data = text.encode(errors="replace")
    del text
    table = _from_text(data, wanted)
    if doubt:
        table.notes.append(doubt)
    return without_totals(table, words)


def _from_text(data: bytes, wanted: Wanted) -> Table:
    check_cells(data.count(b"\n"))
    if wanted.first and (table := read_unheaded(data, wanted.first)) is not None:
        return table
    sample = data[: 2**20]
    tops = [_top(sample, separator, wanted) for separator in SEPARATORS]
    best = max(tops, key=lambda top: top.score)
    if (table := _separated_by_spaces(data, best, wanted)) is not None:
        return table
    found = find_header(split_rows(data, best.separator), wanted, best.separator)
    check_found(found, wanted)
    return _headed(_body(found, data))


def _separated_by_spaces(data: bytes, usual: Candidate, wanted: Wanted) -> Table | None:
    """Only where no separator gives a header, since a single heading may have spaces too."""
    cells = [cell for cell in usual.header if cell.strip()]
    is_known = any(map(wanted.knows, cells))
    if wanted.is_heading is None:
        if is_known:
            return None
    elif len(cells) > 1 and (is_known or not re.search(r"\d", "".join(cells))):
        return None
    fewest = 2 if is_known else int(wanted.is_heading is None or len(cells) > 1)
    if (found := read_spaced(data, wanted.knows, fewest, MAX_TITLE_ROWS)) is None:
        return None
    if not wanted.score(found.header)[0]:
        raise no_header(wanted, found.header)
    table = _headed(build_table(found.header, found.body, None))
    table.notes.append(note("tables.separated_by_spaces"))
    return table


def _from_workbook(book: _Book, wanted: Wanted, words: list[str]) -> Table:
    """From the first sheet with the most headings, however wide the others are."""
    found = [(find_header(sheet.top(), wanted, ""), sheet) for sheet in book]
    if not found:
        raise InputError("the workbook has no visible sheet")
    best, sheet = max(found, key=lambda entry: entry[0].score[0])
    check_header(best.header, sheet.title)
    check_found(best, wanted)
    table = _headed(build_table(best.header, sheet.body(best.header_row, best.header), sheet.mark))
    table.counts_from_1904 = sheet.counts_from_1904
    table = without_totals(table, words)
    set_aside(table, sheet.title, wanted.knows)
    if rivals := [other.title for one, other in found if one.score[0] and other is not sheet]:
        table.notes.append(note("tables.other_sheets", sheet=sheet.title, others=rivals))
    alike = [
        other.title for one, other in found if other is not sheet and one.header == best.header
    ]
    if alike:
        table.notes.append(warning("tables.like_sheets", sheet=sheet.title, others=alike))
    table.notes += sheet.notes
    return table


def _headed(table: Table) -> Table:
    table.columns = [column for column in table.columns if column.name]
    return table


def _file(source: PathLike) -> _File:
    """In "book.xlsx#Alarms", the name of a sheet follows the path."""
    file = source if isinstance(source, _File) else _File(os.fspath(source), None, None)
    match = re.fullmatch(r"(.*\.xls[xm]?)#(.+)", str(file.path), re.IGNORECASE)
    return _File(match[1], match[2], None) if match and not os.path.exists(file) else file  # noqa: PTH110


def _named(book: _Book, chosen: str | None, usual: str | None) -> _Book:
    titles = Names("sheet", (sheet.title for sheet in book))
    if (index := titles.get(str(chosen or usual or ""))) is not None:
        return [book[index]]
    if chosen:
        raise unknown("sheet", chosen, titles.names)
    return book


def _body(found: Candidate, data: bytes) -> Table:
    mark = None if found.separator in (";", "\t") else "."
    body = found.body
    if len(found.header) > 2:  # Joined files and printed pages repeat their header.
        body = (row for row in body if row[1] != found.header)
    first = list(islice(body, SAMPLE_ROWS))
    if len(data) > _LONG:
        sample = build_table(found.header, first, mark)
        if table := read_in_bulk(data, found.separator, found.header_row, sample):
            return table
    return build_table(found.header, chain(first, body), mark)


def _top(sample: bytes, separator: str, wanted: Wanted) -> Candidate:
    top: list[Row] = []
    with suppress(InputError):  # A fault further down is reported when the table is read.
        for row in islice(split_rows(sample, separator), 20 * MAX_TITLE_ROWS):
            top.append(row)
    return find_header(iter(top), wanted, separator)


def _from_python(source: Any, wanted: Wanted) -> Table:
    texts: Iterable[Sequence[str]]
    if is_frame(source):
        header, columns = frame_columns(source, wanted)
        texts = zip(*columns, strict=True)
    elif wanted.first and isinstance(source, np.ndarray) and source.ndim == 2:
        header = list(range(source.shape[1]))
        texts = (list(map(cell_text, row)) for row in source.tolist())
    else:
        rows = list(source) if isinstance(source, Iterable) else [source]
        rows = [row._asdict() if hasattr(row, "_asdict") else row for row in rows]
        for row in rows:
            if not isinstance(row, Mapping):
                raise InputError(f"expected a file, or a mapping for each row, not {shown(row)}")
        header = list(dict.fromkeys(key for row in rows for key in row)) or list(wanted.headings)
        texts = ([cell_text(row.get(key)) for key in header] for row in rows)
    names = [cell_text(name) for name in header]
    if not names:
        return Table([], np.empty(0, dtype=np.intp), ".")
    body = enumerate(texts, start=1)
    if is_data(names, wanted.first) and header == list(range(len(header))):
        return by_position(body, len(header), wanted.first, ".")
    if not wanted.score(names)[0]:
        raise no_header(wanted, names)
    return build_table(names, body)
