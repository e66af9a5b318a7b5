"""The rows of the sheets in an Excel workbook, as the user sees them."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from typing import Any

import openpyxl

from aggdis.formats.tables.lost_values import NO_VALUE, lost_value
from aggdis.formats.tables.numbers import Typed
from aggdis.formats.tables.table import Row, cell_text, check_cells
from aggdis.formats.tables.workbook_survey import Area, Survey, cell_name, survey
from aggdis.support.errors import InputError, shown
from aggdis.support.notes import note, warning

_UNPACKED_PER_MEGABYTE = 4  # XML takes more room than the same cells as text.
_PERCENTAGE = re.compile(r"[0#] ?%")
_PLACEHOLDERS = ("", "0", "0%", "False", "00:00:00", "0:00:00")  # Zero, in each format.


class Sheet:
    """`notes` are complete once the `body` has been read."""

    def __init__(self, sheet: Any, book: Survey) -> None:
        self.title: str = sheet.title
        self.mark: str | None = "."
        self.counts_from_1904: bool = sheet.parent.epoch.year == 1904
        self._sheet, self._book = sheet, book
        self._found = book.sheets[sheet._worksheet_path]
        self._spread: dict[Area, None] = {}

    def top(self) -> Iterator[Row]:
        """The rows in which to look for the header. A heading may be merged with the cell above."""
        return self._unmerged(self._found.merged, ())

    def body(self, header_row: int, header: Sequence[str]) -> Iterator[Row]:
        """The rows below the header, with a merged cell's value in each cell that it covers."""
        if not self._found.is_in_order:
            raise InputError(
                f"sheet {shown(self.title)}: its cells are stored out of order; open the workbook "
                "in a spreadsheet program and save it again"
            )
        self._spread.clear()
        merged = [area for area in self._found.merged if area.top > header_row]
        headed = [column for column, heading in enumerate(header) if heading.strip()]
        return (row for row in self._unmerged(merged, headed) if row[0] > header_row)

    @property
    def notes(self) -> list[str]:
        found, book = self._found, self._book
        notes: list[str] = []
        if self._spread:
            notes.append(note("tables.merged_cells", areas=list(map(str, self._spread))))
        if found.formulas > len(found.empty) and (book.awaits_calculation or book.may_be_stale):
            notes.append(warning("tables.not_calculated"))
        elif found.zero and len(found.zero) == found.formulas:
            # LibreOffice keeps another program's placeholders, and drops the mark.
            notes.append(warning("tables.formulas_all_zero", cell=cell_name(*found.zero[0][:2])))
        return notes

    def _unmerged(self, merged: Iterable[Area], headed: Sequence[int]) -> Iterator[Row]:
        areas, values = _Sweep(merged), dict[Area, str]()
        for number, cells in self._rows():
            covering = areas.over(number)
            for area in covering:
                if number == area.top:
                    values[area] = cells[area.left] if area.left < len(cells) else ""
                # LibreOffice can keep a value in a cell that merging has hidden.
                for column in range(
                    area.left + (number == area.top), min(area.right + 1, len(cells))
                ):
                    cells[column] = ""
            if "".join(cells).strip():  # Otherwise it only makes the row above taller.
                for area in covering:
                    self._fill(number, cells, area, values.get(area, ""), headed)
            yield number, cells

    def _fill(
        self, number: int, cells: list[str], area: Area, value: str, headed: Sequence[int]
    ) -> None:
        columns = [column for column in headed if area.left <= column <= area.right]
        if not columns or len(columns) == len(headed):  # A remark across the table is no value.
            columns = [area.left]
        for column in columns if value else ():
            cells += [""] * (column + 1 - len(cells))
            cells[column] = value
            if (number, column) != (area.top, area.left):
                self._spread[area] = None

    def _rows(self) -> Iterator[tuple[int, list[str]]]:
        found, book = self._found, self._book
        doubtful = book.awaits_calculation or (
            book.may_be_stale and len(found.zero) == found.formulas
        )
        uncalculated = _Sweep([*found.empty, *(found.zero + found.arrays if doubtful else ())])
        self._sheet.reset_dimensions()  # A sheet may claim any size.
        count = 0
        with _reading():
            for number, stored in enumerate(self._sheet.iter_rows(), start=1):
                cells = list(map(_text, stored))
                for area in uncalculated.over(number):
                    cells += [""] * (area.right + 1 - len(cells))
                    for column in range(area.left, area.right + 1):
                        if cells[column] in _PLACEHOLDERS:
                            cells[column] = lost_value(cell_name(number, column), NO_VALUE)
                # A row number can be anything, and the empty rows before it cost time too.
                check_cells(count := count + max(len(cells), 20))
                yield number, cells


class _Sweep:
    """Finds the areas over each row, going down."""

    def __init__(self, areas: Iterable[Area]) -> None:
        self._waiting = sorted(set(areas), reverse=True)
        self._open: list[Area] = []
        self._cells = 0

    def over(self, row: int) -> list[Area]:
        while self._waiting and self._waiting[-1].top <= row:
            self._open.append(self._waiting.pop())
        if self._open:
            self._open = [area for area in self._open if area.bottom >= row]
            self._cells += sum(area.right + 1 - area.left for area in self._open)
            check_cells(self._cells)
        return self._open


def sheets(data: bytes, max_megabytes: int) -> list[Sheet]:
    """The visible ones."""
    with _reading():
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            found = survey(archive, max_megabytes * _UNPACKED_PER_MEGABYTE)
        book = openpyxl.load_workbook(
            io.BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        return [Sheet(sheet, found) for sheet in book.worksheets if sheet.sheet_state == "visible"]


def _text(cell: Any) -> str:
    text = cell_text(cell.value)
    if cell.data_type == "e" and text not in ("", "#N/A"):  # That one says that there is no value.
        return lost_value(cell.coordinate, f"the error {text:.20}")
    if isinstance(text, Typed) and cell.has_style and _PERCENTAGE.search(cell.number_format):
        return Typed(f"{Decimal(text).scaleb(2):f}%")
    return text


@contextmanager
def _reading() -> Iterator[None]:
    warnings.filterwarnings("ignore", module="openpyxl")  # It remarks on styles, which we skip.
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # A damaged file fails in zipfile, the XML parser or openpyxl.
        raise InputError("not an .xlsx workbook, or a damaged one") from error
