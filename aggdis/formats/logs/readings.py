"""A column of readings, as the indices of a signal's values."""

import numpy as np

from aggdis.dbn.network import UNSEEN, Node
from aggdis.formats.tables.table import Column, Table
from aggdis.support.names import Names, is_blank
from aggdis_solvers.arrays import Ints


def read_values(table: Table, column: Column, signal: Node) -> Ints:
    """[row], with `UNSEEN` for a blank. Raises InputError for a value that the signal lacks."""
    names = Names("value", signal.values)

    def read(text: str) -> int:
        return UNSEEN if is_blank(text) and names.get(text) is None else names.one(text)

    return np.array(table.read(column, read), dtype=np.intp)[column.codes]
