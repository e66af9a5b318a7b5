"""The lives that a regression learns from, each with the asset that it was lived on."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from aggdis.lifetimes.censored import Lifetimes
from aggdis_solvers.arrays import Bools, Floats, Ints

FOLDS = 5  # The assets are held out a fifth at a time.


@dataclass(frozen=True, eq=False)
class Sample:
    """One part's lives on so many `assets`, in any order.

    Attributes:
        asset: [row].
        has_age: [row]. If not, its ages count from any origin, and its hazard is constant.
        log_use: [row], the logarithm of the age gained in a unit of calendar time at its end. It
            turns a density by a meter into one in calendar time, so that clocks can be compared.
        is_patched: whether ages run on through failures.
    """

    lives: Lifetimes
    asset: Ints
    assets: int
    has_age: Bools
    log_use: Floats
    is_patched: bool = False

    @classmethod
    def of_units(cls, lives: Lifetimes) -> tuple[Self, Ints]:
        """Each life on an asset of its own. Also returns the row of `lives` for each asset.

        A row that stands for many units is cut into a piece for each fold.
        """
        pieces = np.clip(lives.count, 1, FOLDS).astype(np.intp)
        rows = np.repeat(np.arange(len(pieces)), pieces)
        own = Lifetimes(
            end=lives.end[rows],
            failed=lives.failed[rows],
            entry=lives.entry[rows],
            count=(lives.count / pieces)[rows],
            lower=lives.last_working[rows],
        )
        size = len(rows)
        return cls(own, np.arange(size), size, np.ones(size, dtype=bool), np.zeros(size)), rows

    def paced(self, paces: Floats) -> Self:
        """With each asset's ages multiplied by its pace."""
        lives, pace = self.lives, paces[self.asset]
        lives = replace(
            lives, end=lives.end * pace, entry=lives.entry * pace, lower=lives.last_working * pace
        )
        return replace(self, lives=lives, log_use=self.log_use + np.log(pace))

    def by_asset(self, numbers: Floats) -> Floats:
        """[asset]: the sums of these numbers [row]."""
        return np.bincount(self.asset, numbers, self.assets).astype(float)

    @cached_property
    def failures(self) -> Floats:
        """[asset]."""
        return self.by_asset(self.lives.count * self.lives.failed)

    @cached_property
    def units(self) -> Floats:
        """[asset]: how many it stands for, which is 0 if it has no life here."""
        units = np.zeros(self.assets)
        units[self.asset] = self.lives.count
        return units

    @cached_property
    def failures_at_known_ages(self) -> int:
        return round(self.lives.count[self.lives.failed & self.has_age].sum())

    @cached_property
    def repeats(self) -> int:
        """The failures that were not their asset's first."""
        rows = np.bincount(self.asset[self.lives.failed], minlength=self.assets)
        return int(np.maximum(rows - 1, 0).sum())

    @cached_property
    def fold(self) -> Ints:
        """[asset]. Any five in a row share out the folds, in an order that no register follows."""
        blocks = np.tile(np.arange(FOLDS), (self.assets // FOLDS + 1, 1))
        return np.random.default_rng(0).permuted(blocks, axis=1).ravel()[: self.assets]
