"""One part's lives in a fleet, with a row for each period that it was seen to last."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from aggdis.fitting.kernels.delay_time.evidence import FleetAlarms, PartSpells
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Bools, Floats, Ints

UNKNOWN = -1  # As an age.
MAX_ROWS = 200_000  # For a fit. Of a larger fleet a sample counts, which more would hardly improve.
FEWEST_FAILURES = 6  # To learn stages from: two in each fold of a cross-validation.
_ENOUGH_FAILURES = 30  # In a sample. So many fix the pace of wear to about a third.


class Column(NamedTuple):
    """The readings of one number, with their `FleetAlarms.key`s in rising order."""

    keys: Ints
    numbers: Floats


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

    @classmethod
    def of(
        cls,
        fleet: FleetAlarms,
        spells: PartSpells,
        kept: Bools,
        *,
        columns: Sequence[Column],
        codes: Sequence[int],
    ) -> Self:
        """The lives of the spells that are `kept`, with these numbers and alarms."""
        lengths = (spells.last_age - spells.first_age)[kept]
        last_keys = (spells.asset * fleet.stride + spells.zero + spells.last_age)[kept]
        keys = np.repeat(last_keys - lengths.cumsum(), lengths) + np.arange(1, lengths.sum() + 1)
        numbers = np.full((len(keys), len(columns)), np.nan)
        for index, column in enumerate(columns):
            if len(column.keys):
                at = np.minimum(column.keys.searchsorted(keys), len(column.keys) - 1)
                numbers[:, index] = np.where(column.keys[at] == keys, column.numbers[at], np.nan)
        alarms = np.empty((len(keys), len(codes)), dtype=bool)
        for index, code in enumerate(codes):
            alarms[:, index] = np.isin(keys, fleet.keys[fleet.code == code])
        return cls(
            asset=spells.asset[kept],
            lengths=lengths,
            failed=spells.failed[kept],
            entry=np.where(spells.is_known, spells.first_age, UNKNOWN)[kept],
            numbers=numbers,
            alarms=alarms,
        )

    def __len__(self) -> int:
        return len(self.asset)

    @cached_property
    def starts(self) -> Ints:
        """[life + 1]: each one's first row."""
        return np.append(0, self.lengths.cumsum())

    @cached_property
    def life(self) -> Ints:
        """[row]: the index of its life."""
        return np.repeat(np.arange(len(self)), self.lengths)

    @cached_property
    def left(self) -> Ints:
        """[row]: the periods until its life failed, or for which it is known to have lasted."""
        return (self.starts[1:] + self.failed - 1)[self.life] - np.arange(self.starts[-1])

    @cached_property
    def age(self) -> Floats:
        """[row]: the part's age after that period, or NaN."""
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
        is_unknown = np.isnan(self.age)
        left = self.left.astype(float)
        seen = np.arange(1.0, self.starts[-1] + 1) - self.starts[self.life]
        age = np.where(is_unknown, np.maximum(seen, self.typical - left), self.age)
        lasting = np.maximum(left + self.typical / 4, self.typical - age)
        return age / (age + np.where(self.failed[self.life], left, lasting))

    def are_too_young(self, mean_life: float) -> bool:
        """Whether too few have been through a life of about that length to show all its stages."""
        failures = self.failed.sum()
        oldest = (self.lengths + np.maximum(self.entry, 0)).max(initial=0)
        most_are_running = 2 * failures < len(self)
        return bool(failures < FEWEST_FAILURES or (most_are_running and oldest < mean_life))

    def only(self, lives: Bools) -> Self:
        """These lives alone."""
        rows = lives[self.life]
        return type(self)(
            asset=self.asset[lives],
            lengths=self.lengths[lives],
            failed=self.failed[lives],
            entry=self.entry[lives],
            numbers=self.numbers[rows],
            alarms=self.alarms[rows],
        )

    def showing(self, numbers: Floats) -> Self:
        """The same lives with these `numbers` [row, column] in place of their own."""
        return replace(self, numbers=numbers)

    def as_new(self) -> Self:
        """With the lives of unknown age taken to have been new when they came into view."""
        return replace(self, entry=np.maximum(self.entry, 0))


def sample_of(spells: PartSpells, rows: int) -> Bools:
    """[spell]: a random sample with so many rows, or up to four times that for enough failures."""
    order = np.random.default_rng(random_stream(0, "lives")).permutation(len(spells.failed))
    order = order[spells.periods[order] > 0]
    periods = spells.periods[order].cumsum()
    failures = spells.failed[order].cumsum()
    is_needed = (failures <= _ENOUGH_FAILURES) & (periods <= 4 * rows)
    is_needed |= (failures <= 2 * FEWEST_FAILURES) & (periods <= 4 * MAX_ROWS)
    return np.isin(np.arange(len(spells.failed)), order[(periods <= rows) | is_needed])
