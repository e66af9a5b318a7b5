"""The weights of a health index, and the tests of which columns it needs.

Readings are averaged over short blocks of each life, so that noise which the filter would average
out counts for less than errors that persist. A health index is then a canonical variate: the sum of
columns that correlates best with a smooth function of how far the life has gone and how much is
left. That is Fisher's discriminant with a continuous class.

Columns are dropped one at a time, the weakest first, until each has a score of 3, or of 1 if
it also passes alone. Those tests allow for the part's age, since other parts age along with it, and
take each life as one case.

See Hotelling, "Relations Between Two Sets of Variates", and for the tests Liang and Zeger,
"Longitudinal data analysis using generalized linear models".
"""

import numpy as np

from aggdis.fitting.kernels.stages.part_lives import PartLives
from aggdis_solvers.arrays import Floats, Ints

CLEAR = 3.0  # Standard errors, which few of 200 idle columns would reach by chance.
_FAINT = 1.0  # For a column that is clear alone: enough that it adds more signal than noise.
_BLOCKS = 40  # In a typical life, which still shows a rise in its last twentieth.
_CENSORED_WEIGHT = 0.3  # Of a life that did not fail, since how far it had gone is a guess.
_RIDGE = 1e-6  # Keeps a copied column from making the products singular.
_FEWEST_LIVES = 3  # For a variance between lives.
_SPARE_BLOCKS = 12  # Beyond one for each column: about as many as there are terms for age.
_POWERS = (1, 2, 4, 8)  # Of the share of a life that has gone: from a steady change to a late one.
_RATES = (4, 12, 40)  # Of exp(-rate x the share that is left): changes just before the failure.
_STEADY_LATE_AND_SUDDEN = [0, 2, 5]  # Of those shapes, the ones that a column is tested on alone.


class Blocks:
    """The standardised means of complete rows of `numbers`, each times the root of its weight."""

    def __init__(self, lives: PartLives, numbers: Floats) -> None:
        rows = np.flatnonzero(~np.isnan(numbers).any(axis=1))
        block = lives.left[rows] // max(round(lives.typical / _BLOCKS), 1)
        is_first = (np.diff(block, prepend=-1) != 0) | (np.diff(lives.life[rows], prepend=-1) != 0)
        first_rows = np.flatnonzero(is_first)
        sizes = np.bincount(is_first.cumsum() - 1)
        life = lives.life[rows[first_rows]]
        self._width = numbers.shape[1]
        self._life_starts = np.flatnonzero(np.diff(life, prepend=-1))
        self._is_enough = (
            len(self._life_starts) >= _FEWEST_LIVES and len(life) > self._width + _SPARE_BLOCKS
        )
        if not self._is_enough:
            return
        roots = np.sqrt(sizes * np.where(lives.failed[life], 1, _CENSORED_WEIGHT))[:, None]

        def centred(by_row: Floats) -> Floats:
            means = np.add.reduceat(by_row, first_rows) / sizes[:, None]
            return roots * (means - np.average(means, axis=0, weights=roots[:, 0] ** 2))

        self._shapes = centred(_shapes_of_wear(lives, rows))
        self._ages = centred(_terms_of_age(lives, rows))
        columns = centred(numbers[rows])
        self._spread = np.linalg.norm(columns, axis=0)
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
        best_first = (basis @ vectors).T[::-1]
        return best_first[: self._width]

    def alone(self) -> Floats:
        """[column]: the score of each by itself, for a steady, a late or a sudden change."""
        if not self._is_enough:
            return np.zeros(self._width)
        columns = self._beyond_age(self._columns)
        targets = self._beyond_age(self._shapes[:, _STEADY_LATE_AND_SUDDEN])
        scores = [[self._scores(c[:, None], target)[0] for c in columns.T] for target in targets.T]
        return np.array(scores).max(axis=0)

    def weights(self, target: Floats) -> Floats:
        """[column] of the index that follows this target, with 0 for those that are dropped."""
        columns = self._beyond_age(self._columns)
        unexplained = self._beyond_age(target)
        needed = np.where(self.alone() > CLEAR, _FAINT, CLEAR)
        kept = np.arange(self._width)
        while len(kept):
            margins = self._scores(columns[:, kept], unexplained) / needed[kept]
            if not margins.min() < 1:
                break
            kept = np.delete(kept, margins.argmin())
        own = self._columns[:, kept]
        weights = np.zeros(self._width)
        weights[kept] = _inverse(own.T @ own) @ own.T @ target
        return weights / self._spread

    def _beyond_age(self, values: Floats) -> Floats:
        """What is left of these after a regression on the part's age."""
        return values - self._ages @ np.linalg.lstsq(self._ages, values, rcond=1e-8)[0]

    def _scores(self, columns: Floats, target: Floats) -> Floats:
        """[column]: its t statistic in a regression, as the normal one that is as unlikely."""
        inverse = _inverse(columns.T @ columns)
        freedom = len(self._life_starts) - 1
        weights = inverse @ (columns.T @ target)
        residuals = target - columns @ weights
        by_life = np.add.reduceat(columns * residuals[:, None], self._life_starts)
        variances = np.square(by_life @ inverse).sum(axis=0) * (freedom + 1) + 1e-100
        return np.sqrt(freedom * np.log1p(np.square(weights) / variances))


def _shapes_of_wear(lives: PartLives, rows: Ints) -> Floats:
    """[row, shape]: the ways in which a reading may change over a life."""
    gone = lives.progress[rows]
    left = np.where(lives.failed[lives.life[rows]], lives.left[rows] / lives.typical, 1.0)
    shapes = [*(gone**power for power in _POWERS), *(np.exp(-rate * left) for rate in _RATES)]
    return np.column_stack(shapes)


def _terms_of_age(lives: PartLives, rows: Ints) -> Floats:
    """[row, term]: smooth in the age where that is known, and elsewhere in the time in view."""
    age = lives.age[rows] / lives.typical
    in_view = (rows - lives.starts[lives.life[rows]]) / lives.typical
    known = np.nan_to_num(age)
    unknown = np.where(np.isnan(age), 1 + in_view, 0)
    return np.column_stack([np.sqrt(known), known, known**2, unknown > 0, unknown, unknown**2])


def _inverse(products: Floats) -> Floats:
    return np.linalg.inv(products + _RIDGE * np.eye(len(products))).astype(float)
