"""A table of text, held by columns, whose errors name the row and the column."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from itertools import islice
from typing import TypeVar

import numpy as np

from aggdis.formats.tables.numbers import Typed, decimal_mark, is_ambiguous, is_number, parse_number
from aggdis.formats.vocabulary import heading_score
from aggdis.support.errors import InputError, located, shown
from aggdis.support.names import LONGEST_NAME, Names, as_name, folded, heading_key, is_blank
from aggdis_solvers.arrays import Bools, Floats, Ints

Row = tuple[int, Sequence[str]]
"""A row's number as its user sees it, and its cells."""

_MAX_CELLS = 50_000_000
_MAX_COLUMNS = 2**16
_CELLS_AT_ONCE = 50_000
_MARKED_TEXTS = 300
_EXACT_WHOLE = 1e15  # A float holds every whole number up to this.
_MARKED_COLUMNS = 50  # Enough to show a file's decimal mark, and quick for a very wide one.
_LABELS = re.compile(r"vers|firmware|name|\b(rev|revision|release|id|no|nr|pos|section)\b", re.I)
_LABEL_ROLES = ("asset", "part", "code")
_Value = TypeVar("_Value")


class Column:
    """Row i holds `texts[codes[i]]`. Each text is read once, however often it occurs.

    A column that is known to hold only numbers has them in `plain`, with NaN for a blank.
    """

    def __init__(self, name: str, cells: tuple[list[str], Ints] | Floats) -> None:
        self.name, self._cells = name, cells
        self.plain = None if isinstance(cells, tuple) else cells

    @property
    def texts(self) -> list[str]:
        return self._as_text()[0]

    @property
    def codes(self) -> Ints:
        return self._as_text()[1]

    def where(self, test: Callable[[str], object]) -> Bools:
        """[row]: whether its text passes the test."""
        return np.array(list(map(test, self.texts)), dtype=bool)[self.codes]

    def only(self, rows: Bools) -> "Column":
        if self.plain is not None:
            return Column(self.name, self.plain[rows])
        kept, codes = np.unique(self.codes[rows], return_inverse=True)
        return Column(self.name, ([self.texts[code] for code in kept], codes))

    def with_texts(self, texts: list[str]) -> "Column":
        """The same column, with one of these in place of each of its `texts`."""
        distinct: dict[str, int] = {}
        codes = np.array([distinct.setdefault(text, len(distinct)) for text in texts], np.intp)
        return Column(self.name, (list(distinct), codes[self.codes]))

    def _as_text(self) -> tuple[list[str], Ints]:
        if not isinstance(self._cells, tuple):
            values, codes = np.unique(self._cells, return_inverse=True)
            self._cells = _number_texts(values), codes
        return self._cells


@dataclass(eq=False)
class Table:
    columns: list[Column]
    rows: Ints  # The number of each row.
    mark: str | None  # The decimal mark of a column that does not show its own, if it is known.
    notes: list[str] = field(default_factory=list)
    lost: dict[str, str] = field(default_factory=dict)  # By heading, why cells were emptied.
    counts_from_1904: bool = False  # A workbook may count its days so, and not from 1900.

    @property
    def headings(self) -> list[str]:
        return [column.name for column in self.columns]

    def without(self, columns: Collection[Column | None]) -> "Table":
        kept = [column for column in self.columns if column not in columns]
        return Table(kept, self.rows, self.mark, counts_from_1904=self.counts_from_1904)

    def mark_of(self, columns: Iterable[Column]) -> str | None:
        """The decimal mark that these columns show, or else the table's."""
        return _shown_mark(columns) or self.mark

    def _mark_of_file(self) -> str | None:
        """The decimal mark that all its columns of numbers agree on, if any shows one."""
        return _shown_mark(filter(_holds_amounts, self.columns[:_MARKED_COLUMNS]))

    def get(self, name: str) -> Column | None:
        found = [c for c in self.columns if c.name == name]
        found = found or [c for c in self.columns if Names("", [name]).get(c.name) is not None]
        found = found or [c for c in self.columns if heading_key(c.name) == folded(name)]
        if len(found) > 1:
            raise InputError(f"the column {name!r} is there twice")
        return found[0] if found else None

    def only(self, rows: Bools) -> "Table":
        """These rows, under their old numbers."""
        if rows.all():
            return self
        return replace(self, columns=[c.only(rows) for c in self.columns], rows=self.rows[rows])

    def check_complete(self, columns: Iterable[Column]) -> None:
        """Refuse columns that turn out to be needed, if a workbook had lost values in them."""
        for column in columns:
            if column.name in self.lost:
                raise InputError(self.lost[column.name])

    def column(self, name: str) -> Column:
        if (column := self.get(name)) is None:
            raise no_such_column(name, self.headings)
        return column

    @contextmanager
    def at(self, row: int, column: Column | None = None) -> Iterator[None]:
        """Locate an error in the row with this index."""
        place = f"row {self.rows[row]}" + (f", column {shown(column.name)}" if column else "")
        with located(place):
            yield

    def refuse(self, rows: Bools, problem: str, column: Column | None = None) -> None:
        """Raise InputError for the first of these rows, if there is any."""
        if rows.any():
            with self.at(int(rows.argmax()), column):
                raise InputError(problem)

    def expect(self, column: Column, valid: Bools, expected: str) -> None:
        """Refuse the first row that is not `valid`, and quote its cell."""
        if not valid.all():
            text = column.texts[column.codes[valid.argmin()]]
            self.refuse(~valid, f"expected {expected}, not {shown(text)}", column)

    def read(self, column: Column, parse: Callable[[str], _Value]) -> list[_Value]:
        """What each of the column's `texts` stands for."""
        values = []
        try:
            for text in column.texts:
                values.append(parse(text))
        except InputError:
            with self.at(int(np.argmax(column.codes == len(values))), column):
                raise
        return values

    def numbers(self, column: Column) -> Floats:
        """Each row's number, or NaN for a blank."""
        if column.plain is not None:
            return column.plain
        mark = self.mark_of([column])
        if mark is None and any(map(is_ambiguous, column.texts)):
            mark = self._mark_of_file()
        if mark == "." or all(isinstance(text, Typed) for text in column.texts if text):
            with suppress(ValueError):  # The quick way, for a million plain numbers.
                plain = np.array([text or "nan" for text in column.texts], dtype=float)
                if not np.isinf(plain).any() and "_" not in "".join(column.texts):
                    return plain[column.codes]
        values = self.read(column, lambda t: np.nan if is_blank(t) else parse_number(t, mark))
        return np.array(values, dtype=float)[column.codes]


def _shown_mark(columns: Iterable[Column]) -> str | None:
    texts = (text for c in columns if c.plain is None for text in c.texts[:_MARKED_TEXTS])
    return decimal_mark(texts)


def _holds_amounts(column: Column) -> bool:
    """Whether it is all numbers, and not headed as labels such as version 1.2 are."""
    if column.plain is not None or _LABELS.search(column.name):
        return False
    if any(heading_score(column.name, role) > 1 for role in _LABEL_ROLES):
        return False
    return all(is_blank(text) or is_number(text) for text in column.texts[:_MARKED_TEXTS])


def build_table(header: Sequence[str], rows: Iterable[Row], mark: str | None = ".") -> Table:
    """Cells lose the spaces around them."""
    if (width := len(header)) > _MAX_COLUMNS:
        raise InputError(f"the table has more than the limit of {_MAX_COLUMNS:,} columns")
    indices: list[dict[str, int]] = [{} for _ in header]
    codes: list[list[Ints]] = [[np.empty(0, dtype=np.intp)] for _ in header]
    numbers: list[int] = []
    filled = (row for row in rows if _is_filled(row[1]))
    while batch := list(islice(filled, max(_CELLS_AT_ONCE // width, 1))):
        numbers += [number for number, _ in batch]
        check_cells(len(numbers) * width)
        cells = [row if len(row) == width else _fitted(n, row, width) for n, row in batch]
        for index, parts, texts in zip(indices, codes, zip(*cells, strict=True), strict=True):
            known = {
                text: index.setdefault(text.strip(), len(index)) for text in dict.fromkeys(texts)
            }
            parts.append(np.fromiter(map(known.__getitem__, texts), np.intp, len(texts)))
    columns = [
        Column(_heading(name), (list(index), np.concatenate(parts)))
        for name, index, parts in zip(header, indices, codes, strict=True)
    ]
    return Table(columns, np.array(numbers, dtype=np.intp), mark)


def _is_filled(cells: Sequence[str]) -> bool:
    """Whether it is neither empty nor a ruled line, as printed lists have."""
    text = "".join(cells).strip()
    if "---" in text or "===" in text:
        return bool(text.strip("-=+|: "))
    return bool(text)


def _heading(cell: str) -> str:
    """A heading that was wrapped in its cell is put on one line, as a model may have to name it."""
    return cell.strip() if cell.isprintable() and len(cell) <= LONGEST_NAME else as_name(cell)


def no_such_column(name: str, header: Sequence[str]) -> InputError:
    names = {folded(cell): cell.strip() for cell in header if cell.strip()}
    near = get_close_matches(folded(name), names, n=1)
    advice = f"is it {shown(names[near[0]])}?" if near else f"it has {shown(list(names.values()))}"
    return InputError(f"there is no column {name!r}; {advice}")


def check_cells(count: int) -> None:
    if count > _MAX_CELLS:
        raise InputError(f"the table is larger than the limit of {_MAX_CELLS:,} cells")


def _fitted(number: int, cells: Sequence[str], width: int) -> Sequence[str]:
    if "".join(cells[width:]).strip():
        raise InputError(
            f"row {number} has more cells than the header's {width}; "
            "give each column a heading, and in a CSV file put quotes around a cell that holds "
            "the separator"
        )
    return [*cells[:width], *[""] * (width - len(cells))]


def cell_text(value: object) -> str:
    """A value from a workbook or from Python, as it would be typed."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | set):
        return "; ".join(map(cell_text, value))
    if isinstance(value, float):
        return _float_text(value)
    if type(value) is int:
        return Typed(value)
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)


def _float_text(value: float) -> str:
    return "" if value != value else Typed(repr(value).removesuffix(".0"))


def _number_texts(values: Floats) -> list[str]:
    """Whole numbers have no decimal mark to keep, and plain strings are far quicker to make."""
    if (np.abs(values) < _EXACT_WHOLE).all() and not (values % 1).any():
        return list(map(str, values.astype(np.int64).tolist()))
    return list(map(_float_text, values.tolist()))
