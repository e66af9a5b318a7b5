"""Tables in a web page, a web archive (MHTML) or Excel 2003 XML, which systems save as ".xls".

Only the file's own text is read: nothing that it links to is fetched, and no entity that it
declares is expanded.
"""

import email
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from html.parser import HTMLParser

from aggdis.formats.tables.delimited import decode
from aggdis.formats.tables.header import MAX_TITLE_ROWS, shows_data
from aggdis.formats.tables.lost_values import NO_VALUE, lost_value
from aggdis.formats.tables.numbers import Typed, is_number
from aggdis.formats.tables.table import Row
from aggdis.support.errors import InputError, shown
from aggdis.support.files import decoded, unicode_text
from aggdis.support.notes import warning
from aggdis.support.xml_parsing import parse_xml

MAX_MEGABYTES = 64  # Markup is read at about a megabyte a second.
MAX_CELLS = 5_000_000  # With those that merged cells cover. All are held in memory at once.
MAX_CHARACTERS = 2**27  # In all cells. A merged cell counts in each row that it covers.
MAX_TABLES = 10_000  # A long report may have one for each page.
_MAX_COLUMNS = 16_384  # As in Excel.
_TABLES_OF_A_PAGE = 4  # Its title, its rows, its foot and a frame around them.
_MAX_DEPTH = 100  # Of tables within tables.
_PIECE = 2**20  # Characters that are parsed at once.
_LONGEST_TAG = 2**22  # Characters. An unclosed one would be searched again for each piece.
_OPENING = 2**16  # Bytes, in which a file shows what it is.
_ARCHIVE = re.compile(r"^content-type:\s*multipart/related", re.IGNORECASE | re.MULTILINE)
_MAIL_HEADER = re.compile(r"(mime-version|from|content-type|subject|date):", re.IGNORECASE)
_PAGE = re.compile(r"<(!doctype html|html|head|body|table)[\s>]", re.IGNORECASE)
_WORKBOOK = re.compile(r"<(\w+:)?Workbook[\s>]")
_CHARSET = re.compile(rb"""(?:charset|encoding)\s{0,9}=\s{0,9}["']?([\w-]{1,40})""", re.IGNORECASE)
_BREAKS = ("br", "p", "div", "li")
_HEADINGS = ("h1", "h2", "h3", "h4", "h5", "h6", "caption")
_LONGEST_HEADING = 200  # Characters that are kept, to compare and to quote.
_OF_A_PAGE = re.compile(
    r"\b(page|seite|blatt|p[aá]gina|sheet|p\.) ?\d+( ?(of|von|de|di|sur|/) ?\d+)?|\d+ ?(of|/) ?\d+$"
    r"|^\W*\d{1,3}\W*$|\bcont(inued|'?d)?\b|fortsetzung|\b(printed|gedruckt)\b.*",
    re.IGNORECASE,
)
_SAVE_AS = "open it in a spreadsheet program, and save it as .xlsx or CSV"


@dataclass(eq=False)
class MarkupSheet:
    """One table, which is read as a workbook's sheet is."""

    title: str
    rows: list[Row] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    mark: str | None = None
    counts_from_1904: bool = False

    def top(self) -> Iterator[Row]:
        return iter(self.rows)

    def body(self, header_row: int, header: Sequence[str]) -> Iterator[Row]:
        """The rows below the header, without the header itself where each page repeats it."""
        return (row for row in self.rows if row[0] > header_row and row[1] != header)


def markup_sheets(data: bytes, words: list[str], encoding: str | None) -> list[MarkupSheet] | None:
    """The tables of a file, or None if it is no markup. `words` help to tell its code page."""
    opening = _opening(data)
    is_archive = _MAIL_HEADER.match(opening) and _ARCHIVE.search(opening)
    is_tagged = opening.startswith("<")
    is_workbook = is_tagged and _WORKBOOK.search(opening)
    if not (is_archive or is_workbook or (is_tagged and _PAGE.search(opening))):
        if opening.startswith("<?xml"):
            raise InputError(f"it is XML, but not Excel's; {_SAVE_AS}")
        return None
    if len(data) > MAX_MEGABYTES * 2**20:
        raise InputError(
            f"it is past the limit of {MAX_MEGABYTES} MB for a web page or XML; {_SAVE_AS}"
        )
    sheets: list[MarkupSheet] = []
    size = _Size()
    for content, charset in _pages(data) if is_archive else [(data, None)]:
        text, doubt = _text(content, words, encoding, charset)
        found = _ExcelXml(size).read(text) if is_workbook else _WebPage(size).read(text)
        for sheet in found:
            sheet.notes += [doubt] if doubt else []
        sheets += found
    if not sheets:
        raise InputError(f"it is a web page or XML that holds no table itself; {_SAVE_AS}")
    return sheets


def _opening(data: bytes) -> str:
    """Its first characters, as far as they are ASCII, whatever the encoding."""
    return data[:_OPENING].replace(b"\0", b"").decode("ascii", errors="ignore").lstrip()


def _pages(archive: bytes) -> list[tuple[bytes, str | None]]:
    """The web pages in it, each with the encoding that it is said to have."""
    if archive.lower().count(b"multipart/") > _MAX_DEPTH or archive.count(b"\n--") > MAX_TABLES:
        raise InputError(f"the web archive has too many parts; {_SAVE_AS}")
    pages = []
    for part in email.message_from_bytes(archive.removeprefix(b"\xef\xbb\xbf").lstrip()).walk():
        content = part.get_payload(decode=True) if part.get_content_type() == "text/html" else None
        if isinstance(content, bytes):
            pages.append((content, part.get_content_charset()))
    return pages


def _text(
    data: bytes, words: list[str], encoding: str | None, charset: str | None
) -> tuple[str, str | None]:
    """As `decode`, but with the encoding that the markup declares in place of a guess."""
    if encoding is None:
        if (text := unicode_text(data)) is not None:
            return text, None
        declared = _CHARSET.search(data[:_OPENING])
        with suppress(InputError):
            return decoded(data, charset or (declared[1].decode() if declared else "utf-8")), None
    return decode(data, words, encoding)


class _Size:
    """Counts what a file holds, and refuses it as soon as that passes a limit."""

    def __init__(self) -> None:
        self.cells = 0
        self.tables = 0
        self.characters = 0

    def add(self, *, cells: int = 0, tables: int = 0, characters: int = 0) -> None:
        self.characters += characters
        if self.characters > MAX_CHARACTERS:
            raise InputError(
                f"its cells are past the limit of {MAX_CHARACTERS:,} characters; {_SAVE_AS}"
            )
        self.cells += cells
        self.tables += tables
        if self.cells > MAX_CELLS or self.tables > MAX_TABLES:
            raise InputError(
                f"it is past the limit of {MAX_CELLS:,} cells in {MAX_TABLES:,} tables for a web "
                f"page or XML; {_SAVE_AS}"
            )


class _Grid:
    """Puts cells in their places. One that is merged downwards holds in each row that it covers."""

    def __init__(self, size: _Size) -> None:
        size.add(tables=1)
        self.rows: list[tuple[int, list[str]]] = []
        self.number = 0  # Of the present row.
        self.column = 0  # Of the next cell.
        self._size = size
        self._merged: dict[int, tuple[int, str]] = {}  # By column: the last row, and the text.

    def start_row(self, number: int | None = None) -> None:
        self.number = max(number or 0, self.number + 1)
        self.column = 0
        self.rows.append((self.number, []))
        self._size.add(cells=1)
        self._merged = {c: cell for c, cell in self._merged.items() if cell[0] >= self.number}
        for column, (_, text) in self._merged.items():
            self._put(column, text)

    def add(self, text: str, *, width: int, height: int) -> None:
        if not self.rows:
            self.start_row()
        while self.column in self._merged:
            self.column += 1
        for step in range(width):
            own = "" if step else text
            self._put(self.column, own)
            if height > 1:
                self._merged[self.column] = (self.number + height - 1, own)
            self.column += 1

    def _put(self, column: int, text: str) -> None:
        if column >= _MAX_COLUMNS:
            raise InputError(f"row {self.number} is past the limit of {_MAX_COLUMNS:,} columns")
        cells = self.rows[-1][1]
        missing = max(column + 1 - len(cells), 0)
        self._size.add(cells=missing, characters=len(text))
        cells += [""] * missing
        cells[column] = text


def _whole(text: str | None, usual: int) -> int:
    """An attribute's value, or the `usual` one if it is no whole number above 0."""
    return int(text) if text and re.fullmatch(r"[1-9]\d{0,8}", text, re.ASCII) else usual


@dataclass
class _OpenTable:
    grid: _Grid
    cell: dict[str, str | None] | None = None  # The attributes of the cell that is being read.
    texts: list[str] = field(default_factory=list)

    def end_cell(self) -> None:
        if self.cell is None:
            return
        text = " ".join("".join(self.texts).split())
        exact = self.cell.get("x:num")  # Excel keeps here the number that it shows rounded.
        if exact and is_number(text) and is_number(exact):
            text = Typed(exact)
        width = _whole(self.cell.get("colspan"), 1)
        self.grid.add(text, width=width, height=_whole(self.cell.get("rowspan"), 1))
        self.cell, self.texts = None, []


class _WebPage(HTMLParser):
    def __init__(self, size: _Size) -> None:
        super().__init__()
        self._size = size
        self._open: list[_OpenTable] = []
        self._sheets: list[MarkupSheet] = []
        self._is_code = False
        self._is_in_a_heading = False
        self._heading = ""  # The latest <h2> or caption, or else the latest text between tables.
        self._text = ""  # Since the last tag that starts a line.
        self._has_a_heading = False  # Since the last table.
        self._heading_of: dict[MarkupSheet, str] = {}

    def read(self, text: str) -> list[MarkupSheet]:
        for start in range(0, len(text), _PIECE):
            try:
                self.feed(text[start : start + _PIECE])
            except (AssertionError, ValueError) as error:  # So the parser meets a broken tag.
                if isinstance(error, InputError):
                    raise
                raise InputError(f"it is a damaged web page; {_SAVE_AS}") from None
            if len(self.rawdata) > _LONGEST_TAG:
                raise InputError(f"the web page has a tag of over {_LONGEST_TAG:,} characters")
        if self._open:
            raise InputError(
                "it is a web page that ends within a table, so rows may be missing; export it "
                f"again, or {_SAVE_AS}"
            )
        return self._sheets

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self._is_code = tag in ("script", "style")
        if tag in _HEADINGS:
            self._is_in_a_heading = self._has_a_heading = True
            self._heading = ""
        if not self._open and tag in ("table", *_BREAKS):
            if _without_page_numbers(self._text) and not self._has_a_heading:
                self._heading = self._text
            self._text = ""
        if tag == "table":
            if len(self._open) >= _MAX_DEPTH:
                raise InputError(f"its tables are nested over {_MAX_DEPTH} deep")
            self._open.append(_OpenTable(_Grid(self._size)))
        elif self._open:
            table = self._open[-1]
            if tag == "tr":
                table.end_cell()
                table.grid.start_row()
            elif tag in ("td", "th"):
                table.end_cell()
                table.cell = dict(attrs)
            elif tag in _BREAKS:
                self.handle_data(" ")

    def handle_endtag(self, tag: str) -> None:
        self._is_code = False
        if tag in _HEADINGS:
            self._is_in_a_heading = False
        if self._open and tag in ("td", "th", "tr", "table"):
            self._open[-1].end_cell()
            if tag == "table":
                self._keep(self._open.pop().grid.rows)
                self._has_a_heading = False

    def handle_data(self, data: str) -> None:
        if self._is_in_a_heading:
            self._heading = (self._heading + data)[:_LONGEST_HEADING]
        elif not self._open and not self._is_code:
            self._text = (self._text + data)[:_LONGEST_HEADING]
        if self._open and self._open[-1].cell is not None and not self._is_code:
            self._open[-1].texts.append(data)

    def _keep(self, rows: list[tuple[int, list[str]]]) -> None:
        """As a table of its own, or as the next page of an earlier one."""
        filled = [cells for _, cells in rows if any(cells)]
        if not filled:
            return
        # A page's title may be a table too, and stand between two pages.
        for sheet in reversed(self._sheets[-_TABLES_OF_A_PAGE:]):
            if more := _continuation(sheet, rows):
                last = sheet.rows[-1][0]
                sheet.rows += [(last + number, cells) for number, cells in more]
                self._tell_of_a_new_heading(sheet)
                return
        if self._open and len(filled) == 1:  # It only lays out the text of an outer cell.
            self.handle_data(" ".join(filled[0]))
        else:
            self._sheets.append(MarkupSheet(f"table {len(self._sheets) + 1}", [*rows]))
            self._heading_of[self._sheets[-1]] = self._heading

    def _tell_of_a_new_heading(self, sheet: MarkupSheet) -> None:
        """A list's pages differ only in their page numbers. Other words may start another list."""
        first, latest = (" ".join(own.split()) for own in (self._heading_of[sheet], self._heading))
        if _without_page_numbers(first) != _without_page_numbers(latest):
            sheet.notes.append(warning("tables.lists_joined", heading=latest))
            self._heading_of[sheet] = latest


def _without_page_numbers(heading: str) -> list[str]:
    """Its words, without those that change from page to page."""
    return re.findall(r"\w+", _OF_A_PAGE.sub("", heading))


def _continuation(sheet: MarkupSheet, rows: Sequence[Row]) -> Sequence[Row]:
    """The rows of a table that is the sheet's next page, or none if it is not.

    Such a table is as wide as the sheet, and starts with data or has the sheet's header again.
    """
    top = [cells for _, cells in sheet.rows[:MAX_TITLE_ROWS]]
    own_top = [cells for _, cells in rows[:MAX_TITLE_ROWS]]
    width = max(map(len, top))
    if max(map(len, own_top)) != width:
        return ()
    # A title fills few of the cells.
    place = next((i for i, cells in enumerate(own_top) if 2 * sum(map(bool, cells)) > width), 0)
    if any(shows_data(cell) or is_number(cell) for cell in own_top[place]):
        return rows
    return rows[place:] if own_top[place] in top else ()


class _ExcelXml:
    def __init__(self, size: _Size) -> None:
        self._size = size
        self._sheets: list[MarkupSheet] = []
        self._grid = _Grid(size)
        self._path: list[str] = []  # The names of the open elements.
        self._title = ""
        self._is_hidden = False
        self._counts_from_1904 = False
        self._cell: dict[str, str] = {}  # Its attributes, with the type of its data.
        self._texts: list[str] = []

    def read(self, text: str) -> list[MarkupSheet]:
        parse_xml([text.lstrip()], self._start, self._end, self._text)
        return self._sheets

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        own = {key.rpartition(":")[2]: value for key, value in attributes.items()}
        if name == "Worksheet":
            self._grid = _Grid(self._size)
            self._title = own.get("Name", "")
            self._is_hidden = False
        elif name == "Row":
            self._grid.start_row(_whole(own.get("Index"), 0))
        elif name == "Cell":
            self._cell, self._texts = own, []
        elif name == "Data" and self._path[-1:] == ["Cell"]:
            self._cell["Type"] = own.get("Type", "String")
        elif name == "Date1904":
            self._counts_from_1904 = True
        self._path.append(name)

    def _text(self, text: str) -> None:
        if "Data" in self._path and "Comment" not in self._path:
            self._texts.append(text)
        elif self._path[-1:] == ["Visible"] and "Hidden" in text:
            self._is_hidden = True

    def _end(self, _: str) -> None:
        name, grid = self._path.pop(), self._grid
        if name == "Cell":
            grid.column = max(grid.column, _whole(self._cell.get("Index"), 1) - 1)
            width = _whole(self._cell.get("MergeAcross"), 0) + 1
            grid.add(self._value(), width=width, height=_whole(self._cell.get("MergeDown"), 0) + 1)
        elif name == "Worksheet" and not self._is_hidden:
            sheet = MarkupSheet(self._title, [*grid.rows], counts_from_1904=self._counts_from_1904)
            self._sheets.append(sheet)

    def _value(self) -> str:
        text, kind = "".join(self._texts).strip(), self._cell.get("Type")
        if kind == "Number":
            return Typed(text)
        if kind == "DateTime":  # A time of day alone is stored on the day before the first.
            return text.removesuffix(".000").removeprefix("1899-12-31T")
        if kind == "Error" and text == "#N/A":
            return ""
        if kind == "Error" or (kind is None and "Formula" in self._cell):
            cause = f"the error {shown(text)}" if kind else NO_VALUE
            return lost_value(f"R{self._grid.number}C{self._grid.column + 1}", cause)
        return text
