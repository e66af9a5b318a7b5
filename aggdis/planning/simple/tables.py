"""Tables with named columns, in the form that a compiled loop can read."""

from collections.abc import Sequence
from functools import cache
from typing import Any, get_type_hints

import numpy as np
from numpy.typing import NDArray

Table = NDArray[np.void]
"""`table[row]["column"]` is one entry, and `table["column"]` a whole column."""

_NUMPY_TYPES = {int: np.intp, bool: np.bool_, float: np.float64}


def table_of(row_type: type, rows: Sequence[Any]) -> Table:
    """The `rows`, which are named tuples of that type. Its fields are the columns."""
    return np.array(rows, dtype=_columns(row_type))


@cache  # numba knows a table's type at once only if it is the same object every time.
def _columns(row_type: type) -> np.dtype[np.void]:
    fields = [(name, _NUMPY_TYPES[kind]) for name, kind in get_type_hints(row_type).items()]
    return np.dtype(fields, align=True)
