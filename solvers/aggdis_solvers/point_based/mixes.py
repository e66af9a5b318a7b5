"""Beliefs written as weighted sums of points, stored end to end."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aggdis_solvers.arrays import Floats, Ints


class Mixes(NamedTuple):
    """Mix m has the entries from `starts[m]` to `starts[m + 1]`.

    It has one for each state that its belief allows, and a linear programme never needs more.
    """

    starts: Ints  # [mix + 1]
    columns: NDArray[np.int32]  # [entry], a point
    weights: Floats  # [entry]

    @property
    def nbytes(self) -> int:
        return self.starts.nbytes + self.columns.nbytes + self.weights.nbytes

    def sums(self, values: Floats) -> Floats:
        """[mix]: the weighted sum of the [point] `values`."""
        count = len(self.starts) - 1
        owners = np.repeat(np.arange(count), np.diff(self.starts))
        return np.bincount(owners, self.weights * values[self.columns], count).astype(float)

    def select(self, chosen: Ints) -> tuple["Mixes", Ints]:
        """A copy of the chosen mixes, and the places that its entries came from."""
        sizes = self.starts[chosen + 1] - self.starts[chosen]
        starts = np.append(0, sizes.cumsum())
        places = np.repeat(self.starts[chosen] - starts[:-1], sizes) + np.arange(starts[-1])
        return Mixes(starts, self.columns[places], self.weights[places]), places


def of_corners(beliefs: Floats) -> Mixes:
    """Each of the [belief, state] `beliefs` as a mix of the corners, which are the first points."""
    rows, states = np.nonzero(beliefs)
    starts = np.searchsorted(rows, np.arange(len(beliefs) + 1))
    return Mixes(starts, states.astype(np.int32), beliefs[rows, states])


def joined(*sets: Mixes) -> Mixes:
    starts, columns, weights = zip(*sets, strict=True)
    sizes = np.concatenate([np.diff(own) for own in starts])
    return Mixes(np.append(0, sizes.cumsum()), np.concatenate(columns), np.concatenate(weights))
