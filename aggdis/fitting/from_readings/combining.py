"""Which sensors tell of a part, and the weighted sums of them that tell most.

Readings are averaged over short blocks of each life, so that noise which the filter would average
out counts for less than errors that persist. A health index is then a canonical variate: the sum of
columns that correlates best with a smooth function of how far the life has gone and how much is
left. That is Fisher's discriminant with a continuous class. It gives two sensors that move together
the weight of one, and uses a column such as the load to cancel what it does to the others.

Columns are dropped one at a time, the weakest first, until each has a score of 3, or of 1 if
it also passes alone. Those tests allow for the part's age, since other parts age along with it, and
take each life as one case. Further indices are made uncorrelated with the first in their noise.

See Hotelling, "Relations Between Two Sets of Variates", and for the tests Liang and Zeger,
"Longitudinal data analysis using generalized linear models".
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aggdis.fitting.from_readings.part_lives import PartLives
from aggdis.formats.logs.indices import filled, less_own_zero
from aggdis_solvers.arrays import Bools, Floats, Ints

_BLOCKS, _CENSORED_WEIGHT, _RIDGE = 40, 0.3, 1e-6
_CLEAR, _FAINT, _WILD, _CORRELATED, _TOGETHER = 3.0, 1.0, 6.0, 0.15, 0.35
_MOST_ALONE = 10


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

    def of(self, lives: PartLives) -> Floats:
        return filled(lives.numbers[:, self.columns], lives.life) @ self.weights + self.offset


def shown_by(lives: PartLives, sums: list[Sum], form: Form, needs_zero: bool) -> PartLives:
    """With the signals in place of the columns. If it `needs_zero`, those with none are blank."""
    numbers = np.empty((len(lives.numbers), len(sums)))
    for values, each in zip(numbers.T, sums, strict=True):
        values[:] = each.of(lives)
        if form.share:
            values[:], has_zero = less_own_zero(
                values, lives.life, lives.age, form.periods, form.share
            )
            values[needs_zero & ~has_zero] = np.nan
    return lives.showing(numbers)


class Combiner:
    """Finds the sums of each `Form` from these lives."""

    def __init__(self, lives: PartLives) -> None:
        self._lives = lives.showing(_without_wild_values(lives))
        self._found: dict[Form, list[Sum]] = {}

    def sums(self, form: Form) -> list[Sum]:
        """None if no column tells of the part, or if the columns cannot stand alone."""
        if form not in self._found:
            find = self._indices if form.indices else self._alone
            self._found[form] = find(form)
        return self._found[form]

    def telling(self, form: Form) -> list[int]:
        """The columns that pass the test alone, the clearest first."""
        scores = [
            self._blocks(np.array([c]), form).alone()[0] for c in np.concatenate(self._groups)
        ]
        order = np.argsort(scores)[::-1][: sum(score > _CLEAR for score in scores)]
        return list(np.concatenate(self._groups)[order].tolist())

    @cached_property
    def _groups(self) -> list[Ints]:
        """Of columns that are mostly read in the same periods."""
        seen = (~np.isnan(self._lives.numbers)).astype(np.float32)
        both = seen.T @ seen
        waiting, groups = np.argsort(-both.diagonal(), kind="stable"), []
        while len(waiting):
            joins = both[waiting[0], waiting] >= _TOGETHER * both[waiting[0], waiting[0]]
            groups.append(np.sort(waiting[joins]))
            waiting = waiting[~joins]
        return groups

    def _blocks(self, columns: Ints, form: Form) -> "_Blocks":
        each = [Sum(np.array([column]), np.ones(1), 0.0) for column in columns]
        numbers = shown_by(self._lives, each, form, needs_zero=True).numbers
        return _Blocks(self._lives, filled(numbers, self._lives.life))

    def _alone(self, form: Form) -> list[Sum]:
        columns = np.sort(np.array(self.telling(form), dtype=np.intp))
        if not 0 < len(columns) <= _MOST_ALONE:
            return []
        noise = _noise(self._lives.numbers[:, columns], self._lives.life)
        spread = np.sqrt(noise.diagonal())
        if np.triu(np.abs(noise) > _CORRELATED * np.outer(spread, spread), 1).any():
            return []
        sums = [Sum(np.array([column]), np.ones(1), 0.0) for column in columns]
        return [replace(s, offset=-self._when_new(s)) if form.share else s for s in sums]

    def _indices(self, form: Form) -> list[Sum]:
        sums = []
        for columns in self._groups:
            blocks, own = self._blocks(columns, form), list[Floats]()
            for target in blocks.targets()[: form.indices]:
                if not (weights := blocks.weights(target)).any():
                    break
                for earlier in own:
                    noise = _noise(self._lives.numbers[:, columns], self._lives.life) @ earlier
                    weights = weights - earlier * (weights @ noise) / (earlier @ noise + 1e-300)
                if len(own) < np.count_nonzero(np.any([*own, weights], axis=0)):
                    own.append(weights)
            sums += [self._scaled(Sum(columns[w != 0], w[w != 0], 0.0)) for w in own]
        return sums

    def _when_new(self, index: Sum) -> float:
        values = index.of(self._lives)
        seen = np.flatnonzero(~np.isnan(values))
        progress = self._lives.progress[seen]
        middle = np.median(values[seen[progress <= np.quantile(progress, 0.1)]])
        return round(float(middle), 3 - int(np.log10(values[seen].std() or 1)))

    def _scaled(self, index: Sum) -> Sum:
        """So that it is about 0 when new and 1 at failure, if it differs that much."""
        values, lives = index.of(self._lives), self._lives
        seen = np.flatnonzero(~np.isnan(values))
        last = seen[lives.progress[seen] >= np.quantile(lives.progress[seen], 0.99)]
        rise = np.median(values[last]) - self._when_new(index)
        rise = np.copysign(max(abs(rise), values[seen].std()), rise)
        weights = np.array([float(f"{weight:.5g}") for weight in index.weights / rise])
        index = replace(index, weights=weights)
        return replace(index, offset=-self._when_new(index))


class _Blocks:
    """The standardised means of complete rows, each times the root of its weight."""

    def __init__(self, lives: PartLives, numbers: Floats) -> None:
        rows = np.flatnonzero(~np.isnan(numbers).any(axis=1))
        block = lives.left[rows] // max(round(lives.typical / _BLOCKS), 1)
        is_first = (np.diff(block, prepend=-1) != 0) | (np.diff(lives.life[rows], prepend=-1) != 0)
        first, count = np.flatnonzero(is_first), np.bincount(is_first.cumsum() - 1)
        life, self._size = lives.life[rows[first]], numbers.shape[1]
        self._ends = np.flatnonzero(np.diff(life, prepend=-1))
        self._is_enough = len(self._ends) >= 3 and len(first) > self._size + 12
        if not self._is_enough:
            return
        root = np.sqrt(count * np.where(lives.failed[life], 1, _CENSORED_WEIGHT))[:, None]

        def centred(columns: Floats) -> Floats:
            means = np.add.reduceat(columns, first) / count[:, None]
            return root * (means - np.average(means, 0, root[:, 0] ** 2))

        gone, age = lives.progress[rows], lives.age[rows] / lives.typical
        left = np.where(lives.failed[lives.life[rows]], lives.left[rows] / lives.typical, 1.0)
        shapes = [gone, gone**2, gone**4, gone**8, *(np.exp(-r * left) for r in (4, 12, 40))]
        self._shapes = centred(np.column_stack(shapes))
        seen = (rows - lives.starts[lives.life[rows]]) / lives.typical
        known, since = np.nan_to_num(age), np.isnan(age) * (1 + seen)
        ages = [np.sqrt(known), known, known**2, since > 0, since, since**2]
        self._ages = centred(np.column_stack(ages))
        self._spread = np.linalg.norm(columns := centred(numbers[rows]), axis=0)
        self._spread[self._spread <= 1e-12 * np.abs(numbers[rows]).max(axis=0)] = np.inf
        self._columns = columns / self._spread

    def targets(self) -> Floats:
        """[index, block]: the functions of progress that the columns follow best."""
        if not self._is_enough:
            return np.empty((0, 0))
        basis, sizes, _ = np.linalg.svd(self._shapes, full_matrices=False)
        basis = basis[:, sizes > 1e-6 * sizes[0]]
        cross = self._columns.T @ basis
        _, vectors = np.linalg.eigh(cross.T @ _inverse(self._columns.T @ self._columns) @ cross)
        return (basis @ vectors).T[::-1][: self._size]

    def alone(self) -> Floats:
        """[column]: the score of each by itself, for a steady, a late or a sudden change."""
        if not self._is_enough:
            return np.zeros(self._size)
        columns, targets = map(self._beyond_age, (self._columns, self._shapes[:, [0, 2, 5]]))
        scores = [[self._scores(c[:, None], target)[0] for c in columns.T] for target in targets.T]
        return np.array(scores).max(axis=0)

    def weights(self, target: Floats) -> Floats:
        """[column], with 0 for those that are dropped."""
        columns, rest = map(self._beyond_age, (self._columns, target))
        needed, kept = np.where(self.alone() > _CLEAR, _FAINT, _CLEAR), np.arange(self._size)
        while (
            len(kept) and (margins := self._scores(columns[:, kept], rest) / needed[kept]).min() < 1
        ):
            kept = np.delete(kept, margins.argmin())
        weights, own = np.zeros(self._size), self._columns[:, kept]
        weights[kept] = _inverse(own.T @ own) @ own.T @ target
        return weights / self._spread

    def _beyond_age(self, values: Floats) -> Floats:
        return values - self._ages @ np.linalg.lstsq(self._ages, values, rcond=1e-8)[0]

    def _scores(self, columns: Floats, target: Floats) -> Floats:
        """[column]: its t statistic in a regression, as the normal one that is as unlikely."""
        inverse, freedom = _inverse(columns.T @ columns), len(self._ends) - 1
        weights = inverse @ (columns.T @ target)
        pulls = np.add.reduceat(columns * (target - columns @ weights)[:, None], self._ends)
        variances = np.square(pulls @ inverse).sum(axis=0) * (freedom + 1) + 1e-100
        return np.sqrt(freedom * np.log1p(np.square(weights) / variances))


def _inverse(products: Floats) -> Floats:
    return np.linalg.inv(products + _RIDGE * np.eye(len(products))).astype(float)


def _noise(numbers: Floats, life: Ints) -> Floats:
    """[column, column]: the covariance of the steps between rows, as far as both were read."""
    rows = np.flatnonzero(~np.isnan(numbers).all(axis=1))
    steps = np.diff(numbers[rows], axis=0)[np.diff(life[rows]) == 0]
    seen, steps = (~np.isnan(steps)).astype(float), np.nan_to_num(steps)
    reach = 3 * np.sqrt(np.square(steps).sum(axis=0) / (seen.sum(axis=0) + 1))
    steps = np.clip(steps, -reach, reach)  # A change of stage is no noise.
    covariance: Floats = steps.T @ steps / (seen.T @ seen + 30)
    return covariance


def _without_wild_values(lives: PartLives) -> Floats:
    """With NaN for each that is far from the median of the five readings around it."""
    numbers = lives.numbers.copy()
    for values in numbers.T:
        if len(seen := np.flatnonzero(~np.isnan(values))) >= 5:
            around = np.lib.stride_tricks.sliding_window_view(np.pad(values[seen], 2, "reflect"), 5)
            misses = np.abs(values[seen] - np.median(around, axis=1))
            is_wild: Bools = misses > _WILD * (np.quantile(misses, 0.9) / 1.6 or np.inf)
            values[seen[is_wild]] = np.nan
    return numbers
