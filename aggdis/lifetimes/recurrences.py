"""Units that fail again and again: their spells between repairs, and a test for a trend.

**The test** asks whether a unit's later gaps between failures are shorter or longer than its
earlier ones. If each repair makes it new, every order of its complete gaps is equally likely,
whatever their law, and however much the units differ. With r the rank of a gap among all, and j its
place among the n of its unit,

    S = sum over units and gaps of (j - mean j) r

then has the mean 0 and the variance

    sum over units of [sum of (j - mean j)²] [sum of (r - mean r)²] / (n - 1).

S is taken to be normal. This is a permutation form, in ranks, of the test of Lewis and Robinson
("Testing for a Monotone Trend in a Modulated Renewal Process"). Laplace's test is not used, since
regular lives have few early failures, which it takes for a trend.
"""

from dataclasses import dataclass
from math import erfc, sqrt
from typing import NamedTuple

import numpy as np

from aggdis.lifetimes.censored import Lifetimes
from aggdis_solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Recurrences:
    """Spells of service, as arrays over [spell] in the order of unit and time.

    A planned replacement starts another unit. Times are the unit's ages if it `is_dated`, and
    otherwise count from any moment.

    Attributes:
        unit: a number for it.
        start: when it was last repaired, or was new. NaN if that is not known.
        entry, end: when the spell came into view, and when it ended.
        failed: whether a failure ended it.
    """

    unit: Ints
    start: Floats
    entry: Floats
    end: Floats
    failed: Bools
    is_dated: Bools

    def only(self, rows: Bools | Ints) -> "Recurrences":
        """The spells in these rows."""
        return Recurrences(*(column[rows] for column in vars(self).values()))

    @property
    def repeats(self) -> int:
        """The failures that were not their unit's first in view."""
        units = self.unit[self.failed]
        return len(units) - len(np.unique(units))

    def by_age(self) -> Lifetimes:
        """The dated spells as lives that enter late, which is what minimal repair makes of them."""
        dated = self.only(self.is_dated)
        return Lifetimes(dated.end, dated.failed, dated.entry, np.ones(len(dated.end)))

    def since_repair(self) -> Lifetimes:
        """The spells as lives of new parts. Every `start` must be known."""
        count = np.ones(len(self.end))
        return Lifetimes(self.end - self.start, self.failed, self.entry - self.start, count)


class TrendTest(NamedTuple):
    """`z` is above 0 if failures come ever sooner. The `p_value` is two-sided."""

    z: float
    p_value: float


def trend_test(spells: Recurrences) -> TrendTest:
    """From the gaps that were seen whole. With no two of them in one unit, it finds nothing."""
    whole = spells.only(spells.failed & (spells.entry == spells.start))
    gaps = whole.end - whole.start
    # Rounded, or equal gaps would be told apart by the errors of their subtraction.
    gaps = np.round(gaps / gaps.max(initial=1e-300), 10)
    _, size_of_gap, ties = np.unique(gaps, return_inverse=True, return_counts=True)
    ranks = (ties.cumsum() - ties / 2)[size_of_gap]
    _, unit, counts = np.unique(whole.unit, return_inverse=True, return_counts=True)

    def within_unit(values: Floats) -> Floats:
        centred: Floats = values - (np.bincount(unit, values) / counts)[unit]
        return centred

    places, ranks = within_unit(np.arange(float(len(unit)))), within_unit(ranks)
    spreads = np.bincount(unit, places**2) * np.bincount(unit, ranks**2)
    variance = float(np.sum(spreads / np.maximum(counts - 1, 1)))
    z = -float(places @ ranks) / sqrt(variance) if variance else 0.0
    return TrendTest(z, erfc(abs(z) / sqrt(2)))


def mean_failures(lives: Lifetimes) -> tuple[Floats, Floats]:
    """The ages of failures, and one unit's mean number up to each: Nelson and Aalen's estimate."""
    ages, counts = np.unique(lives.end[lives.failed], return_counts=True)
    entered = np.sort(lives.entry).searchsorted(ages)
    at_risk = entered - np.sort(lives.end).searchsorted(ages)
    return ages, np.cumsum(counts / np.maximum(at_risk, counts))
