"""Supervised discretisation: turn a feature into a few states that tell of the target.

Numbers are cut as by Ching, Wong and Chan, "Class-Dependent Discretization for Inductive Learning
from Continuous and Mixed-Mode Data", which Gruber, Yanovski and Ben-Gal use. Bins start with equal
counts. Their edges then move to raise I(bin; target) / H(bin, target), and neighbours that the
target does not tell apart are merged, until each pair differs by a G-test at 5%.

Such bins cannot follow a limit that only a few rows pass. `thresholds` therefore finds the
partition that minimises rows * H(target | bin) + price * bins, by dynamic programming. It stops
when one more bin lowers that nowhere, or at the most that are allowed.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import log, prod
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aggdis.fleets.learning.records import Categories, Feature, as_categories
from aggdis.support.names import folded, label_key
from aggdis_solvers.arrays import Bools, Floats, Ints

MAX_BINS = 20
UNKNOWN = -1
_CANDIDATE_EDGES, _FAILING_EDGES = 200, 40
_RARE = 5  # Rows that a category, or a blank, needs to get a state of its own.
G_CRITICAL = 3.84  # The G-test's 5% point, for one degree of freedom.


@dataclass(frozen=True)
class Coding:
    """States are the bins between `edges`, or else the `levels`, and then a blank if `has_blank`.

    Anything else, such as a category that was never seen, is `UNKNOWN`. `span` holds the least
    and the greatest number that was learned from.
    """

    edges: tuple[float, ...] | None
    levels: tuple[str, ...] = ()
    has_blank: bool = False
    span: tuple[float, float] | None = None

    @property
    def states(self) -> tuple[str, ...]:
        if self.edges is None:
            named = list(self.levels)
        elif self.edges:
            texts = ([f"{edge:.{digits}g}" for edge in self.edges] for digits in range(4, 18))
            ends = next(ends for ends in texts if len(set(ends)) == len(ends))
            named = [f"< {ends[0]}", *(f"{a} to {b}" for a, b in pairwise(ends)), f">= {ends[-1]}"]
        else:
            named = ["any"]
        return (*named, *["(blank)"] * self.has_blank)

    def __len__(self) -> int:
        return (len(self.levels) if self.edges is None else len(self.edges) + 1) + self.has_blank

    def encode(self, feature: Feature) -> Ints:
        blank = len(self) - 1 if self.has_blank else UNKNOWN
        if self.edges is None and not isinstance(feature, Categories):
            feature = as_categories(feature)
        if isinstance(feature, Categories):
            index = {folded(level): i for i, level in enumerate(self.levels)} | {"": blank}
            # A spreadsheet turns the code 007 into 7, and 7 into 7.0.
            numbered = all(str(label_key(level)).isdecimal() for level in self.levels)
            numbers = {label_key(level): i for i, level in enumerate(self.levels) if numbered}
            found = [
                index.get(folded(level), numbers.get(label_key(level), UNKNOWN))
                for level in feature.levels
            ]
            return np.array(found, dtype=np.intp)[feature.codes]
        states = np.zeros(len(feature), dtype=np.uint8)
        for edge in self.edges or ():  # For so few edges, quicker than a binary search.
            states += feature >= edge
        return np.where(np.isnan(feature), blank, states.astype(np.intp))


class Discretiser:
    """One feature's counts, from which its coding follows for any number of bins.

    With the states of another variable as `given`, `thresholds` are the best within those states.
    """

    def __init__(self, feature: Feature, target: Bools, given: Ints | None = None) -> None:
        self._levels: tuple[str, ...] | None = None
        if isinstance(feature, Categories):
            counts: dict[str, int] = {}
            names: dict[str, str] = {}
            for level, count in zip(
                feature.levels, np.bincount(feature.codes).tolist(), strict=False
            ):
                name = names.setdefault(folded(level), level)
                counts[name] = counts.get(name, 0) + count
            self._has_blank = counts.pop("", 0) >= _RARE
            common = sorted(
                (name for name in counts if counts[name] >= _RARE), key=lambda n: (-counts[n], n)
            )
            self._levels = tuple(sorted(common[: 5 * MAX_BINS]))
            return
        known = ~np.isnan(feature)
        self._has_blank = len(feature) - int(known.sum()) >= _RARE
        values = np.sort(feature[known])
        distinct = values[np.append(True, values[1:] > values[:-1])] if len(values) else values
        self._span = (float(values[0]), float(values[-1])) if len(values) else None
        failing = np.sort(feature[known & target])
        if len(distinct) > _CANDIDATE_EDGES:
            even = np.linspace(0, len(values), _CANDIDATE_EDGES, endpoint=False).astype(np.intp)
            coarse = np.unique(np.searchsorted(distinct, np.append(values[even], distinct[1])))[1:]
            # Thresholds need more places, since rare failures may all lie between two of those.
            finer = np.searchsorted(distinct, failing[:: len(failing) // _FAILING_EDGES + 1])
            above = np.union1d(coarse, finer[finer > 0])
        else:
            above = coarse = np.arange(1, len(distinct))
        self._coarse = np.array([0, *np.searchsorted(above, coarse) + 1, len(above) + 1])
        self._edges = distinct[above - 1] / 2 + distinct[above] / 2
        # [place, given state, class]: the rows below each edge, with a place for each end too.
        if given is None:
            below = [np.append(np.searchsorted(v, self._edges), len(v)) for v in (values, failing)]
            counts_below = np.column_stack([below[0] - below[1], below[1]])[:, None]
        else:
            shape = (len(self._edges) + 1, given.max() + 1, 2)
            places = np.searchsorted(self._edges, feature[known], side="right")
            cells = np.ravel_multi_index((places, given[known], target[known]), shape)
            counts_below = np.bincount(cells, minlength=prod(shape)).reshape(shape).cumsum(axis=0)
        self._within = np.insert(counts_below, 0, 0, axis=0)
        self._below = self._within[self._coarse].sum(axis=1).astype(float)

    def coding(self, bins: int) -> Coding:
        """The bins of Ching, Wong and Chan."""
        if self._levels is not None:
            return Coding(None, self._levels, self._has_blank)
        cuts = list(range(len(self._below)))
        if cuts[-1] > bins:
            cuts = self._moved(self._even(bins), self._below[-1].sum() / bins)
        return self._cut_at(self._coarse[self._merged(cuts)].tolist())

    def quantiles(self, bins: int) -> Coding:
        """For numbers: bins of about equal counts, and at least two where there are two values."""
        cuts, last = self._even(bins), len(self._below) - 1
        cuts = cuts if len(cuts) > 2 or last < 2 else [0, last - 1, last]
        return self._cut_at(self._coarse[cuts].tolist())

    def thresholds(self, bins: int) -> Coding:
        """The bins that make the target likeliest. Each edge pays for its place and its rates."""
        if self._levels is not None:
            return Coding(None, self._levels, self._has_blank)
        within = self._within[:, self._within[-1].any(axis=1)]
        return self._cut_at(_partition(within, bins, log(len(within) - 1) + within.shape[1]))

    def _even(self, bins: int) -> list[int]:
        rows, last = self._below.sum(axis=1), len(self._below) - 1
        wanted = np.searchsorted(rows, np.linspace(0, rows[-1], bins + 1))
        return sorted({0, last, *np.minimum(wanted, last).tolist()})

    def _cut_at(self, cuts: list[int]) -> Coding:
        edges = self._edges[np.array(cuts[1:-1], dtype=np.intp) - 1]
        return Coding(tuple(edges.tolist()), (), self._has_blank, self._span)

    def _moved(self, cuts: list[int], even_share: float) -> list[int]:
        """The ratio alone would shrink most bins to nothing, so each stays near its share."""
        below = self._below
        rows, scale = below.sum(axis=1), _n_log_n(below[-1].sum())
        target_entropy = total_entropy(below[-1])
        for index in [*range(1, len(cuts) - 1), *range(len(cuts) - 2, 0, -1)]:
            low, high = cuts[index - 1], cuts[index + 1]
            places = np.arange(low + 1, high)
            sizes = np.array([rows[places] - rows[low], rows[high] - rows[places]])
            allowed = (np.abs(sizes / even_share - 1) <= 0.5).all(axis=0) | (places == cuts[index])
            tried = np.repeat([cuts], allowed.sum(), axis=0)
            tried[:, index] = places[allowed]
            joint = scale - _n_log_n(below[tried[:, 1:]] - below[tried[:, :-1]]).sum(axis=(1, 2))
            own = scale - _n_log_n(rows[tried[:, 1:]] - rows[tried[:, :-1]]).sum(axis=1)
            cuts[index] = int(tried[((own + target_entropy - joint) / joint).argmax(), index])
        return cuts

    def _merged(self, cuts: list[int]) -> list[int]:
        while len(cuts) > 2:
            counts = np.diff(self._below[cuts], axis=0)
            apart = total_entropy(counts)
            together = total_entropy(counts[:-1] + counts[1:])
            statistic = 2 * (together - apart[:-1] - apart[1:])
            if statistic.min() >= G_CRITICAL:
                break
            del cuts[int(statistic.argmin()) + 1]
        return cuts


def _partition(below: Ints, bins: int, price: float) -> list[int]:
    """The likeliest places to cut, ends included, from counts [place, given state, outcome]."""
    places = np.arange(len(below))
    ends, starts = np.tril_indices(len(places), -1)
    costs = np.full((len(places), len(places)), np.inf)  # [end, start] of a bin.
    costs[ends, starts] = total_entropy(below[ends] - below[starts]).sum(axis=1) + price
    least, steps = costs[:, 0], []
    for _ in range(bins - 1):
        totals = costs + least
        if not (better := totals.min(axis=1) < least).any():
            break
        steps.append(np.where(better, totals.argmin(axis=1), places))
        least = np.minimum(least, totals.min(axis=1))
    cuts = [len(places) - 1]
    for start in reversed(steps):
        cuts.append(int(start[cuts[-1]]))
    return sorted({0, *cuts})


def total_entropy(counts: NDArray[Any]) -> Floats:
    """From counts [..., outcome] of two outcomes: rows * entropy, the negative log likelihood."""
    sound, failing = counts[..., 0], counts[..., 1]
    return np.asarray(_n_log_n(sound + failing) - _n_log_n(sound) - _n_log_n(failing))


def _n_log_n(counts: NDArray[Any]) -> Floats:
    return np.asarray(counts * np.log(np.maximum(counts, 1)))
