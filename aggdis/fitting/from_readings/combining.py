"""Which sensors tell of a part, and the weighted sums of them that tell most.

A health index is a weighted sum of columns, which `blocks` finds. It gives two sensors that move
together the weight of one, and uses a column such as the load to cancel what it does to the others.
Further indices are made uncorrelated with the first in their noise.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aggdis.fitting.from_readings.blocks import CLEAR, Blocks
from aggdis.fitting.kernels.stages.part_lives import PartLives
from aggdis.formats.logs.indices import filled, less_own_zero
from aggdis.support.amounts import rounded
from aggdis_solvers.arrays import Floats, Ints

_READ_TOGETHER = 0.35  # The share of a column's rows that another needs, to be summed with it.
_CORRELATED = 0.15  # In their noise. Columns that are so would count what they share twice.
_MOST_ALONE = 10  # Columns that may each be a signal. More are easier to read as a sum.
_WILD = 6.0  # Standard deviations from its neighbours, which a normal reading never is.
_UPPER_DECILE = 1.6  # Of the size of a normal error, in standard deviations.
_PRIOR_STEPS = 30  # Of no covariance, so that columns seldom read together do not seem related.


class Form(NamedTuple):
    """So many `indices` for each set of columns that are read together, or with 0 each alone.

    `share` of the own zero over the first `periods` is taken off.
    """

    indices: int = 1
    share: float = 0.0
    periods: int = 0


@dataclass(frozen=True, eq=False)
class Sum:
    """`offset` plus the `columns` times their `weights`."""

    columns: Ints
    weights: Floats
    offset: float

    @classmethod
    def of_one(cls, column: int) -> "Sum":
        """That column as it is."""
        return cls(np.array([column]), weights=np.ones(1), offset=0.0)

    def of(self, lives: PartLives) -> Floats:
        """[row]."""
        return filled(lives.numbers[:, self.columns], lives.life) @ self.weights + self.offset


def shown_by(lives: PartLives, sums: list[Sum], form: Form, *, needs_zero: bool) -> PartLives:
    """With the signals in place of the columns. If it `needs_zero`, those with none are blank."""
    numbers = np.empty((len(lives.numbers), len(sums)))
    for values, each in zip(numbers.T, sums, strict=True):
        values[:] = each.of(lives)
        if form.share:
            values[:], has_zero = less_own_zero(
                values, lives.life, lives.age, form.periods, form.share
            )
            if needs_zero:
                values[~has_zero] = np.nan
    return lives.showing(numbers)


class Combiner:
    """Finds the sums of each `Form` from these lives."""

    def __init__(self, lives: PartLives) -> None:
        self._lives = lives.showing(_without_wild_values(lives))
        self._found: dict[Form, list[Sum]] = {}

    def sums(self, form: Form) -> list[Sum]:
        """The signals of this form.

        There is none if no column tells of the part, or if the columns cannot stand alone.
        """
        if form not in self._found:
            find = self._indices if form.indices else self._alone
            self._found[form] = find(form)
        return self._found[form]

    def telling(self, form: Form) -> list[int]:
        """The columns that pass the test alone, the clearest first."""
        columns = np.concatenate(self._groups)
        scores = np.array([self._blocks(np.array([c]), form).alone()[0] for c in columns])
        clearest_first = np.argsort(scores)[::-1]
        return [int(columns[at]) for at in clearest_first if scores[at] > CLEAR]

    @cached_property
    def _groups(self) -> list[Ints]:
        """Of columns that are mostly read in the same periods."""
        seen = (~np.isnan(self._lives.numbers)).astype(np.float32)
        both = seen.T @ seen
        waiting = np.argsort(-both.diagonal(), kind="stable")
        groups = []
        while len(waiting):
            joins = both[waiting[0], waiting] >= _READ_TOGETHER * both[waiting[0], waiting[0]]
            groups.append(np.sort(waiting[joins]))
            waiting = waiting[~joins]
        return groups

    def _blocks(self, columns: Ints, form: Form) -> Blocks:
        each = [Sum.of_one(column) for column in columns]
        numbers = shown_by(self._lives, each, form, needs_zero=True).numbers
        return Blocks(self._lives, filled(numbers, self._lives.life))

    def _alone(self, form: Form) -> list[Sum]:
        """Each telling column by itself, unless they are many or their noise is correlated."""
        columns = np.sort(np.array(self.telling(form), dtype=np.intp))
        if not 0 < len(columns) <= _MOST_ALONE:
            return []
        noise = _noise(self._lives.numbers[:, columns], self._lives.life)
        spread = np.sqrt(noise.diagonal())
        if np.triu(np.abs(noise) > _CORRELATED * np.outer(spread, spread), 1).any():
            return []
        sums = [Sum.of_one(column) for column in columns]
        return [replace(s, offset=-self._when_new(s)) if form.share else s for s in sums]

    def _indices(self, form: Form) -> list[Sum]:
        """Up to so many health indices for each group of columns."""
        sums = []
        for columns in self._groups:
            blocks = self._blocks(columns, form)
            found: list[Floats] = []
            for target in blocks.targets()[: form.indices]:
                weights = blocks.weights(target)
                if not weights.any():
                    break
                for earlier in found:
                    noise = _noise(self._lives.numbers[:, columns], self._lives.life) @ earlier
                    weights = weights - earlier * (weights @ noise) / (earlier @ noise + 1e-300)
                columns_used = np.count_nonzero(np.any([*found, weights], axis=0))
                if len(found) < columns_used:  # Or else it repeats the earlier ones.
                    found.append(weights)
            for weights in found:
                used = weights != 0
                sums.append(self._scaled(Sum(columns[used], weights[used], offset=0.0)))
        return sums

    def _when_new(self, index: Sum) -> float:
        """Its median over the earliest tenth of the rows, rounded."""
        values = index.of(self._lives)
        seen = np.flatnonzero(~np.isnan(values))
        progress = self._lives.progress[seen]
        middle = np.median(values[seen[progress <= np.quantile(progress, 0.1)]])
        return round(float(middle), 3 - int(np.log10(values[seen].std() or 1)))

    def _scaled(self, index: Sum) -> Sum:
        """So that it is about 0 when new and 1 at failure, if it differs that much."""
        lives = self._lives
        values = index.of(lives)
        seen = np.flatnonzero(~np.isnan(values))
        last = seen[lives.progress[seen] >= np.quantile(lives.progress[seen], 0.99)]
        rise = np.median(values[last]) - self._when_new(index)
        rise = np.copysign(max(abs(rise), values[seen].std()), rise)
        weights = np.array([rounded(weight, 5) for weight in index.weights / rise])
        index = replace(index, weights=weights)
        return replace(index, offset=-self._when_new(index))


def _noise(numbers: Floats, life: Ints) -> Floats:
    """[column, column]: the covariance of the steps between rows, as far as both were read."""
    rows = np.flatnonzero(~np.isnan(numbers).all(axis=1))
    steps = np.diff(numbers[rows], axis=0)[np.diff(life[rows]) == 0]
    seen = (~np.isnan(steps)).astype(float)
    steps = np.nan_to_num(steps)
    largest = 3 * np.sqrt(np.square(steps).sum(axis=0) / (seen.sum(axis=0) + 1))
    steps = np.clip(steps, -largest, largest)  # A change of stage is no noise.
    covariance: Floats = steps.T @ steps / (seen.T @ seen + _PRIOR_STEPS)
    return covariance


def _without_wild_values(lives: PartLives) -> Floats:
    """With NaN for each that is far from the median of the five readings around it."""
    numbers = lives.numbers.copy()
    for values in numbers.T:
        seen = np.flatnonzero(~np.isnan(values))
        if len(seen) >= 5:
            around = np.lib.stride_tricks.sliding_window_view(np.pad(values[seen], 2, "reflect"), 5)
            misses = np.abs(values[seen] - np.median(around, axis=1))
            spread = np.quantile(misses, 0.9) / _UPPER_DECILE
            if spread > 0:
                values[seen[misses > _WILD * spread]] = np.nan
    return numbers
