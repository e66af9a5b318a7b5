"""Find the distinct rows of a long table, so that each is worked out once."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aggdis_solvers.arrays import Ints

_MOST_CODES = 2**62  # What a 64-bit integer can tell apart, with room to spare.


def distinct_rows(columns: Sequence[NDArray[Any]], length: int) -> tuple[Ints, Ints]:
    """A first row for each distinct combination of these columns, and each row's combination.

    It is `np.unique` along an axis, but sorts one number for each row, which is far faster.
    """
    codes = np.zeros(length, dtype=np.intp)
    count = 1
    for column in columns:
        if column.dtype == bool:
            size, own = 2, column.astype(np.intp)
        else:
            values, own = np.unique(column, return_inverse=True)
            size = len(values)
        if count * size > _MOST_CODES:
            used, codes = np.unique(codes, return_inverse=True)
            count = len(used)
        codes = codes * size + own
        count *= size
    _, first, combination = np.unique(codes, return_index=True, return_inverse=True)
    return first, combination
