"""Rows that add up the others, which would otherwise pass for one more part, life or unit."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress

import numpy as np

from aggdis.formats.tables.lost_values import is_lost
from aggdis.formats.tables.numbers import is_number, parse_number
from aggdis.formats.tables.table import Column, Table, cell_text
from aggdis.support.errors import InputError
from aggdis.support.names import folded, is_blank, plain_letters
from aggdis.support.notes import note
from aggdis_solvers.arrays import Bools, Floats

_TOTAL = (
    r"(?:grand |sub[ -]?|sous[ -])?total(?:s|e|es|en)?|(?:sub)?totaal|totalt|sum|summa|suma|soma|"
    r"somme|(?:gesamt|zwischen|end)?summe|gesamt(?:ergebnis)?|insgesamt|(?:genel |ara )?toplam|"
    r"razem|итого|всего|合计|总计|小计|合計|総計|小計"
)
_AVERAGE = r"average|avg|mean|median|mittelwert|durchschnitt|moyenne|promedio|ortalama"
_LABEL = re.compile(rf"\W*(?:{_TOTAL}|{_AVERAGE})(?: general| costs?| parts| ?\(.*\))?\W*")
_MENTION = re.compile(rf"\b(?:{_TOTAL}|{_AVERAGE})\b")
_HINTS = ("tota", "sum", "som", "gesamt", "toplam", "razem", "итого", "всего", "计", "計")
_MAX_TOTALS = 2000  # A word that heads more rows than this is data.
_SHORT = 60


def without_totals(table: Table, names: Iterable[str] = ()) -> Table:
    """Leave out the rows of numbers that are labelled as totals, with a note.

    A plant can be called Total, so the label is not enough: the row must also close the table, or
    hold the sum of the rows above it. None of the user's own `names` is such a label.
    """
    labels = _labelled_rows(table, set(map(folded, names)))
    if not labels:
        return table
    is_total = np.zeros(len(table.rows), dtype=bool)
    uses = Counter(labels.values())
    plain = [row for row, text in sorted(labels.items()) if uses[text] == 1 and _is_plain(text)]
    for row in range(len(table.rows) - 1, 0, -1):
        if row not in plain or not _is_summary(table, row, labels[row], label_first=True):
            break
        is_total[row] = True
    if not is_total[list(labels)].all():
        is_total[_sums(table, labels)] = True
    for row in plain:
        if not is_total[row]:
            table.notes.append(
                note("tables.total_kept", row=int(table.rows[row]), label=labels[row])
            )
    return leave_out_totals(table, is_total)


def leave_out_totals(table: Table, is_total: Bools) -> Table:
    if is_total.any():
        table.notes.append(note("tables.totals_left_out", rows=table.rows[is_total].tolist()))
    return table.only(~is_total)


def ends_in_sum(table: Table, column: Column, fewest: int) -> bool:
    """Whether its last cell is the sum of at least `fewest` above it."""
    amounts = _amounts(table, column)
    above = amounts[:-1]
    return bool(np.count_nonzero(above) >= fewest and _is_sum(amounts[-1], above.sum()))


def _labelled_rows(table: Table, names: set[str]) -> dict[int, str]:
    """By row, the label of those that might be totals."""
    labels: dict[int, str] = {}
    for column in table.columns:
        for code in _mentions(column):
            text, rows = column.texts[code], np.flatnonzero(column.codes == code).tolist()
            if folded(text) in names or len(rows) > _MAX_TOTALS:
                continue
            if (len(rows) == 1 and _is_plain(text)) or all(
                _is_summary(table, row, text) for row in rows
            ):
                labels |= dict.fromkeys(rows, text)
    return labels if len(labels) <= _MAX_TOTALS else {}


def _mentions(column: Column) -> list[int]:
    if column.plain is not None:
        return []
    whole = "\n".join(column.texts).lower()  # Far quicker than a pattern on each of a million.
    if not any(hint in whole for hint in (*_HINTS, *_AVERAGE.split("|"))):
        return []
    short = ((code, text) for code, text in enumerate(column.texts) if len(text) <= _SHORT)
    codes = [code for code, text in short if _MENTION.search(plain_letters(text))]
    return codes if len(codes) <= _MAX_TOTALS else []


def _is_plain(label: str) -> bool:
    return bool(_LABEL.fullmatch(plain_letters(label)))


def _is_summary(table: Table, row: int, label: str, label_first: bool = False) -> bool:
    """Whether the row has nothing but its label and numbers."""
    cells = [
        c.texts[c.codes[row]] if c.plain is None else cell_text(c.plain[row]) for c in table.columns
    ]
    filled = [cell for cell in cells if not is_blank(cell)]
    if label_first and filled[0] != label:
        return False
    return all(cell == label or is_number(cell) or is_lost(cell) for cell in filled)


def _sums(table: Table, labels: dict[int, str]) -> list[int]:
    """The labelled rows that, in one column, sum all rows above or those since the last label."""
    rows, found = np.array(sorted(labels)), []
    for column in table.columns:
        amounts = _amounts(table, column)
        if amounts[amounts != 0][:3].tolist() == [1, 2, 3]:
            continue  # It numbers the rows.
        with_totals = (np.cumsum(amounts) - amounts)[rows]  # A careless sum counts those too.
        stated, amounts[rows] = amounts[rows], 0
        so_far = np.cumsum(amounts)[rows]
        matches = _is_sum(stated, so_far) | _is_sum(stated, np.diff(so_far, prepend=0))
        matches |= _is_sum(stated, with_totals)
        addends = np.diff(np.cumsum(amounts != 0)[rows], prepend=0)
        if (matches & (addends > 1)).any():  # One number can equal the next by chance.
            failing = {labels[row] for row in rows[~matches].tolist()}
            found += [row for row in rows.tolist() if labels[row] not in failing]
    return found


def _is_sum(stated: Floats, sums: Floats) -> Bools:
    return (stated != 0) & np.isclose(stated, sums, rtol=1e-4, atol=0)  # As shown, it is rounded.


def _amounts(table: Table, column: Column) -> Floats:
    """Each row's number, or else 0."""
    if column.plain is not None:
        values = np.nan_to_num(column.plain)
    else:
        values, mark = np.zeros(len(column.texts)), table.mark_of([column]) or "."
        for code, text in enumerate(column.texts):
            with suppress(InputError):
                values[code] = parse_number(text, mark)
        values = values[column.codes]
    return np.where(np.abs(values) < 1e100, values, 0)
