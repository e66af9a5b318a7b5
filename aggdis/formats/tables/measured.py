"""A column of measurements, with the words that a historian or a laboratory puts among them."""

import re

import numpy as np

from aggdis.formats.tables.numbers import is_number
from aggdis.formats.tables.table import Column, Table
from aggdis.support.names import is_blank, plain_letters
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Floats

_MANY_AT_A_LIMIT = 0.1  # Of the readings. So many equal numbers distort a signal's spread.
_LIMIT = re.compile(r"(?:[<>]=?|[≤≥])\s*(.+)")
_STARTS_AS_A_NUMBER = re.compile(r"[-+.,\s]*\d")
# These say that nothing was measured. "Over range" would say something of the value.
_NOT_MEASURED = re.compile(
    r"\W*|#.*|n\.? ?[avm]\.?|k\.? ?a\.?|.*\b(bad|error|err|fehler|erreur|invalid|ungultig|timeout"
    r"|timed out|no (good )?(data|sample|result|value|reading)|not (connect\w*|measured|available)"
    r"|(comm|calc|scan) (fail\w*|off)|intf shut|shutdown|pt created|configure|offline|missing"
    r"|none|out of serv\w*)\b.*"
)


def measurements(table: Table, column: Column) -> tuple[Floats, list[str]]:
    """Each row's number, with NaN for a blank or a word, and the limit for a cell such as "<5".

    Returns notes on such cells too. Raises InputError for a mistyped number, or if the column
    has more words than numbers.
    """
    if column.plain is not None:
        return column.plain, []
    limits: dict[str, str] = {}
    words: dict[str, str] = {}
    for text in column.texts:
        if _STARTS_AS_A_NUMBER.match(text) or is_blank(text) or is_number(text):
            continue
        match = _LIMIT.fullmatch(text)
        if match and is_number(match[1]):
            limits[text] = match[1]
        else:
            words[text] = ""
    if not limits and not words:
        return table.numbers(column), []

    replaced = limits | words
    numbers = table.numbers(column.with_texts([replaced.get(t, t) for t in column.texts]))
    measured = int((~np.isnan(numbers)).sum())
    unknown = [word for word in words if not _NOT_MEASURED.fullmatch(plain_letters(word[:100]))]
    if column.where(set(unknown).__contains__).sum() > measured:
        return table.numbers(column), []  # This refuses the first word, with its place.

    notes: list[str] = []
    if limits:
        count = int(column.where(limits.__contains__).sum())
        cells = list(limits)[:4]
        if count > _MANY_AT_A_LIMIT * measured:
            notes.append(
                warning("tables.many_limits", column=column.name, cells=cells, count=count)
            )
        else:
            notes.append(note("tables.limits", column=column.name, cells=cells, count=count))
    if words:
        is_word = column.where(words.__contains__)
        count = int(is_word.sum())
        if unknown:
            row = int(table.rows[column.where(unknown[0].__eq__).argmax()])
            notes.append(
                warning("tables.unknown_words", column=column.name, cells=unknown[:4], row=row)
            )
        notes.append(
            note("tables.status_words", column=column.name, cells=list(words)[:4], count=count)
        )
    return numbers, notes
