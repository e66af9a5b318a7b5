"""One part's lives in a fleet, with a row for each period that it was seen to last."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from aggdis_solvers.arrays import Bools, Floats, Ints

UNKNOWN = -1  # As an age.


@dataclass(frozen=True, eq=False)
class PartLives:
    """A life that `failed` did so in the period after its last row.

    Attributes:
        asset, lengths, failed: [life].
        entry: [life], its age on coming into view, or `UNKNOWN`.
        numbers: [row, column], with NaN where nothing was read.
        alarms: [row, code].
    """

    asset: Ints
    lengths: Ints
    failed: Bools
    entry: Ints
    numbers: Floats
    alarms: Bools

    def __len__(self) -> int:
        return len(self.asset)

    @cached_property
    def starts(self) -> Ints:
        """[life + 1]: each one's first row."""
        return np.append(0, self.lengths.cumsum())

    @cached_property
    def life(self) -> Ints:
        """[row]."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @cached_property
    def left(self) -> Ints:
        """[row]: the periods until its life failed, or for which it is known to have lasted."""
        return (self.starts[1:] + self.failed - 1)[self.life] - np.arange(self.starts[-1])

    @cached_property
    def age(self) -> Floats:
        """[row], or NaN."""
        entry = np.where(self.entry == UNKNOWN, np.nan, self.entry)
        return np.arange(1, self.starts[-1] + 1) + (entry - self.starts[:-1])[self.life]

    @cached_property
    def typical(self) -> float:
        """The periods in view for each failure, but no more than twice the longest that failed."""
        spans = self.lengths + self.failed
        longest = (spans + np.maximum(self.entry, 0))[self.failed].max(initial=1)
        return float(min(spans.sum() / max(self.failed.sum(), 1), 2 * longest))

    @cached_property
    def progress(self) -> Floats:
        """[row]: roughly the share of its life that has passed, before any model is fitted."""
        is_unknown, left = np.isnan(self.age), self.left.astype(float)
        seen = np.arange(1.0, self.starts[-1] + 1) - self.starts[self.life]
        age = np.where(is_unknown, np.maximum(seen, self.typical - left), self.age)
        lasting = np.maximum(left + self.typical / 4, self.typical - age)
        return age / (age + np.where(self.failed[self.life], left, lasting))

    def only(self, lives: Bools) -> Self:
        rows = lives[self.life]
        own = self.asset[lives], self.lengths[lives], self.failed[lives], self.entry[lives]
        return type(self)(*own, self.numbers[rows], self.alarms[rows])

    def showing(self, numbers: Floats) -> Self:
        return replace(self, numbers=numbers)
