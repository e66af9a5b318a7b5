"""Names for the kinds of array that the solvers pass around, and grouping by an index."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.intp]
Bools = NDArray[np.bool_]


def cases_by_index(indices: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct index in [case], with the cases that have it."""
    order = np.argsort(indices)
    used, firsts = np.unique(indices[order], return_index=True)
    return zip(used.tolist(), np.split(order, firsts[1:]), strict=True)
