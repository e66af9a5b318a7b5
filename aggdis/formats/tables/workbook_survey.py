"""A first pass over a workbook's XML, for what openpyxl does not tell when it streams a sheet.

That is merged cells, formulas that have no value, and rows out of order. It also refuses an archive
that would cost much memory, before openpyxl opens it.
"""

import re
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import IO, NamedTuple

from openpyxl.utils import column_index_from_string, get_column_letter

from aggdis.support.errors import InputError, located, shown
from aggdis.support.xml_parsing import MalformedXmlError, parse_xml

_MAX_PACKING = 100  # Real sheets shrink to between a fifth and a fiftieth.
_ALWAYS_ALLOWED = 2**22  # Bytes, however tightly they are packed.
_MAX_PARTS, _MAX_COLUMNS = 10_000, 16_384
_PIECE = 2**22
_CELL = re.compile(r"\$?([A-Z]{1,3})\$?([0-9]{1,9})")
_TRUE, _FALSE = ("1", "true"), ("0", "false")


class Area(NamedTuple):
    """Rows count from 1 and columns from 0, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def of(cls, reference: str) -> "Area":
        corners = _CELL.findall(reference.upper())
        rows = [int(row) for _, row in corners]
        columns = [column_index_from_string(letters) - 1 for letters, _ in corners]
        return cls(min(rows), min(columns), max(rows), max(columns))

    def __str__(self) -> str:
        return f"{cell_name(self.top, self.left)}:{cell_name(self.bottom, self.right)}"


@dataclass
class SheetSurvey:
    """`empty` and `zero` have the formulas that were saved so. An array formula covers an area."""

    merged: list[Area] = field(default_factory=list)
    empty: list[Area] = field(default_factory=list)
    zero: list[Area] = field(default_factory=list)
    arrays: list[Area] = field(default_factory=list)
    formulas: int = 0  # Those that gave no error.
    is_in_order: bool = True


@dataclass
class Survey:
    """A program that writes formulas and cannot calculate them sets `awaits_calculation`."""

    sheets: dict[str, SheetSurvey] = field(default_factory=dict)  # By the part's name.
    awaits_calculation: bool = False
    may_be_stale: bool = False


def cell_name(row: int, column: int) -> str:
    return f"{get_column_letter(column + 1)}{row}"


def survey(archive: zipfile.ZipFile, max_megabytes: int) -> Survey:
    _check_size(archive.infolist(), max_megabytes)
    found = Survey()
    for part in archive.infolist():
        part.file_size += 1  # A part that is longer than it claims then fails its checksum.
        with archive.open(part) as file, located(f"its part {shown(part.filename)}"):
            scan = _Scan(found)
            with suppress(MalformedXmlError):  # A picture, or damage that openpyxl meets too.
                parse_xml(scan.pieces(file), scan.start, scan.end, scan.text)
            while file.read(_PIECE):
                pass
        found.sheets[part.filename] = scan.sheet
    return found


def _check_size(parts: list[zipfile.ZipInfo], max_megabytes: int) -> None:
    unpacked = sum(part.file_size for part in parts)
    if unpacked > max_megabytes * 2**20:
        raise InputError(f"the workbook unpacks to more than the limit of {max_megabytes} MB")
    if unpacked > _ALWAYS_ALLOWED + _MAX_PACKING * sum(part.compress_size for part in parts):
        raise InputError(
            f"the workbook unpacks to {unpacked >> 20:,} MB, over {_MAX_PACKING} times its size; "
            "save the table as CSV"
        )
    if len(parts) > _MAX_PARTS:
        raise InputError(f"the workbook has more than the limit of {_MAX_PARTS:,} parts")
    if any(part.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for part in parts):
        raise zipfile.BadZipFile  # The other methods unpack with no bound.


class _Scan:
    """Follows the tags of one part."""

    def __init__(self, book: Survey) -> None:
        self.sheet, self._book = SheetSurvey(), book
        self._row, self._column = 0, -1
        self._tags = 0
        self._cell: dict[str, str] = {}
        self._formula: dict[str, str] | None = None
        self._value: str | None = None
        self._in_value = self._in_data = False

    def pieces(self, file: IO[bytes]) -> Iterator[bytes]:
        while piece := file.read(_PIECE):
            before = self._tags
            yield piece
            if len(piece) == _PIECE and self._tags == before:
                raise InputError(f"it has a tag or a text of over {_PIECE >> 20} MB")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._tags += 1
        tag = tag.rpartition(":")[2]
        if not self._in_data:
            self._start_other(tag, attributes)
        elif tag == "c":
            self._start_cell(attributes)
        elif tag in ("v", "t"):
            if self._formula is not None:
                self._value, self._in_value = self._value or "", True
        elif tag == "f":
            self._formula = attributes
        elif tag == "row":
            row = int(float(attributes.get("r", self._row + 1)))
            self.sheet.is_in_order &= row > self._row
            self._row, self._column = row, -1

    def text(self, text: str) -> None:
        if self._in_value:
            self._value = text

    def end(self, tag: str) -> None:
        self._in_value = False
        tag = tag.rpartition(":")[2]
        if tag == "c" and self._formula is not None:
            self._end_formula(self._formula)
        elif tag == "sheetData":
            self._in_data = False

    def _start_cell(self, attributes: dict[str, str]) -> None:
        letters = attributes.get("r", "").rstrip("0123456789").replace("$", "")
        column = column_index_from_string(letters) - 1 if letters else self._column + 1
        if column >= _MAX_COLUMNS:
            raise InputError(f"row {self._row} has over {_MAX_COLUMNS:,} columns")
        self.sheet.is_in_order &= column > self._column
        self._column, self._cell, self._formula, self._value = column, attributes, None, None

    def _end_formula(self, formula: dict[str, str]) -> None:
        sheet, area = self.sheet, Area(self._row, self._column, self._row, self._column)
        sheet.formulas += self._cell.get("t") != "e"
        if self._value == "0":
            sheet.zero.append(area)
        # Each cell that shares a formula says so, but only the first of an array does.
        if formula.get("t") in ("array", "dataTable") and "ref" in formula:
            sheet.arrays.append(area := Area.of(formula["ref"]))
        is_text = self._cell.get("t") in ("str", "inlineStr")  # Its result may be "".
        if self._value is None or not (self._value or is_text):
            sheet.empty.append(area)
        self._formula = None

    def _start_other(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "sheetData":
            self._in_data = True
        elif tag == "mergeCell":
            self.sheet.merged.append(Area.of(attributes["ref"]))
        elif tag == "calcPr":
            self._book.awaits_calculation = attributes.get("fullCalcOnLoad") in _TRUE
            self._book.may_be_stale = attributes.get("calcCompleted") in _FALSE or (
                attributes.get("calcMode") == "manual" and attributes.get("calcOnSave") in _FALSE
            )
