"""Rows whose cells have slipped into the next column, as a stray comma makes them."""

from itertools import pairwise

import numpy as np

from aggdis.formats.dates import holds_numbers
from aggdis.names import is_blank
from aggdis.tables.numbers import is_number
from aggdis.tables.table import Column, Table
from aggdis_solvers.arrays import Bools

_USUAL, _RARE = 0.02, 0.002  # Shares of the rows.
_FEWEST_ROWS = 20


def shifted_rows(table: Table) -> Bools:
    """[row]: a cell is usual for the column beside it and odd in its own, and so is that one's."""
    shifted = np.zeros(len(table.rows), dtype=bool)
    if len(shifted) >= _FEWEST_ROWS:
        for left, right in pairwise(table.columns):
            shifted |= _strays(left, right) | _strays(right, left)
    return shifted


def _strays(home: Column, other: Column) -> Bools:
    rows = len(home.plain if home.plain is not None else home.codes)
    if home.plain is not None or other.plain is not None:
        return np.zeros(rows, dtype=bool)
    at_home, elsewhere = np.bincount(home.codes), np.bincount(other.codes)
    usual = {home.texts[code] for code in np.flatnonzero(at_home >= max(_USUAL * rows, 5))}
    usual = {text for text in usual if not is_blank(text) and not is_number(text)}
    rare = max(_RARE * rows, 1)
    strays = (np.array([text in usual for text in other.texts]) & (elsewhere <= rare))[other.codes]
    # In a column of free text any word may turn up, unless its own column has lost it too.
    is_free_text = len(other.texts) > rows / 10 and not holds_numbers(other)
    return strays & ((at_home <= rare)[home.codes] | (not is_free_text))
