"""A list of events in periods, as columns. Most periods have none, so a table would be wasteful."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from aggdis_solvers.arrays import Bools, Ints


class Entries(NamedTuple):
    """`subject` is the index of a part or of a readable node. `value` is a job or a reading."""

    period: Ints
    asset: Ints
    subject: Ints
    value: Ints

    @classmethod
    def of(
        cls, period: ArrayLike, asset: ArrayLike, subject: ArrayLike, value: ArrayLike
    ) -> "Entries":
        """From columns, of which some may be one number for all rows."""
        columns = np.broadcast_arrays(np.atleast_1d(period), asset, subject, value)
        return cls(*(column.astype(np.intp) for column in columns))

    @classmethod
    def joined(cls, *several: "Entries") -> "Entries":
        """The rows of each in turn. With no argument there are none."""
        none = np.empty((4, 0), dtype=np.intp)
        return cls(*map(np.concatenate, zip(none, *several, strict=True)))

    @property
    def size(self) -> int:
        return len(self.period)

    def only(self, rows: Bools | Ints | slice) -> "Entries":
        return Entries(*(column[rows] for column in self))

    def in_period(self, period: int) -> "Entries":
        """The rows of one period. They must be in the order of period."""
        return self.only(slice(*self.period.searchsorted((period, period + 1))))

    def by_period(self) -> "Entries":
        """In the order of period. Those of one period stay in their order."""
        return self.only(np.argsort(self.period, kind="stable"))

    def renumbered(self, numbers: ArrayLike) -> "Entries":
        """The same rows, with the asset i called `numbers[i]`, as in a larger fleet."""
        return self._replace(asset=np.take(numbers, self.asset))

    def moved(self, periods: Ints) -> "Entries":
        """With each asset's rows so many `periods` [asset] later, in the order of period."""
        return self._replace(period=self.period + periods[self.asset]).by_period()

    def last_of_each(self) -> "Entries":
        """The last row for each period, asset and subject, sorted by those three."""
        [keys] = _keys(self)
        order = np.argsort(keys, kind="stable")
        is_last = np.diff(keys[order], append=-1) != 0
        return self.only(order[is_last])

    def rows_in(self, others: "Entries") -> Ints:
        """[row]: the last of the `others` with the same period, asset and subject, or -1."""
        if not self.size or not others.size:
            return np.full(self.size, -1)
        own, theirs = _keys(self, others)
        order = np.argsort(theirs, kind="stable")
        rows = order[theirs[order].searchsorted(own, side="right") - 1]
        return np.where(theirs[rows] == own, rows, -1)

    def among(self, others: "Entries") -> Bools:
        """[row]: whether one of the `others` has the same period, asset and subject."""
        return self.rows_in(others) >= 0


def _keys(*several: Entries) -> list[Ints]:
    """For each list, a number from 0 up for each row's period, asset and subject."""
    earliest = min(entries.period.min(initial=0) for entries in several)
    assets = 1 + max(entries.asset.max(initial=0) for entries in several)
    subjects = 1 + max(entries.subject.max(initial=0) for entries in several)
    return [
        ((entries.period - earliest) * assets + entries.asset) * subjects + entries.subject
        for entries in several
    ]
