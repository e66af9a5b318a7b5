"""Cells of a workbook that hold an error, or a formula that was never calculated.

They are refused only in a column that is needed, so a stray sum beside the table does no harm.
"""

from collections.abc import Callable, Iterable

import numpy as np

from aggdis.formats.tables.table import Table
from aggdis.support.errors import InputError, shown
from aggdis.support.notes import note

NO_VALUE = "a formula with no value"
_MARK = "\0"  # No table's own text has it.
# LibreOffice trusts the saved zeros unless it is told otherwise.
_ADVICE = (
    "; open the workbook in a spreadsheet program, recalculate it (Ctrl+Shift+F9 in LibreOffice) "
    "and save it again"
)


def lost_value(cell: str, cause: str) -> str:
    """The text that stands for such a cell until its column is known."""
    return f"{_MARK}cell {cell} has {cause}"


def is_lost(text: str) -> bool:
    return text.startswith(_MARK)


def check_header(cells: Iterable[str], sheet: str) -> None:
    for text in filter(is_lost, cells):
        raise InputError(_message(text, sheet))


def set_aside(table: Table, sheet: str, is_needed: Callable[[str], bool]) -> None:
    """Refuse lost values under a heading that `is_needed`. Empty the others, with a note."""
    for index, column in enumerate(table.columns):
        lost = np.array(list(map(is_lost, column.texts)), dtype=bool)
        if not lost.any():
            continue
        first = column.texts[int(np.argmax(lost))]
        if is_needed(column.name):
            raise InputError(_message(first, sheet))
        table.lost[column.name] = _message(first, sheet)
        example, count = first.removeprefix(_MARK), int(lost.sum())
        table.notes.append(
            note("tables.lost_values", column=column.name, example=example, count=count)
        )
        table.columns[index] = column.with_texts(["" if is_lost(t) else t for t in column.texts])


def _message(text: str, sheet: str) -> str:
    advice = _ADVICE if text.endswith(NO_VALUE) else ""
    return f"sheet {shown(sheet)}: {text.removeprefix(_MARK)}{advice}"
