"""Choose a variable's parents: targeted Bayesian network learning.

The method is from Gruber, Yanovski and Ben-Gal, "Condition-Based Maintenance via Simulation and a
Targeted Bayesian Network Metamodel". The candidate that tells most, given the parents so far,
joins them. For a variable Y, its parents Z and a candidate X, the percentage relative information
gain, and the percentage relative information exploited, are

    PRIG = 100 I(Y; X | Z) / H(Y),    PRIE = the sum of the parents' gains.

The search stops when the best gain is below MinPRIG, or PRIE has reached MaxPRIE.

Counted naively, any column with many values seems informative. So the gain is measured against the
smoothed table so far, by the evidence that the candidate's states depart from it, and must also
be larger than chance would make the best of so many candidates: 3 + log(candidates) nats.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log, prod

import numpy as np

from aggdis.fleets.learning.discretisation import UNKNOWN
from aggdis.fleets.learning.smoothing import additive, evidence, smoothed
from aggdis_solvers.arrays import Floats, Ints

MAX_CELLS = 2**17
MIN_LOG_BAYES_FACTOR = 3.0  # In nats: odds of 20 to 1.


@dataclass(frozen=True, eq=False)
class Coded:
    """`states` is [row]: one of a variable's `size` states, or `UNKNOWN`."""

    states: Ints
    size: int

    @cached_property
    def is_complete(self) -> bool:
        return not (self.states == UNKNOWN).any()


@dataclass(frozen=True, eq=False)
class Family:
    """`gains` are in per cent of the variable's entropy, one for each parent."""

    parents: tuple[str, ...]
    gains: tuple[float, ...]
    table: Floats  # [state of each parent ..., own state]


def families(
    own: Coded,
    candidates: Mapping[str, Coded],
    min_prig: float,
    max_prie: float,
    pairs: Sequence[tuple[str, str]] = (),
) -> Iterator[Family]:
    """The family with no parents, and again after each step.

    Both of one of the `pairs` may join in one step. Each then counts for half of their gain.
    """
    chosen: list[Coded] = []
    family = Family((), (), smoothed(_counts([own])))
    entropy = -float(_counts([own]) @ np.log(family.table))
    steps: dict[tuple[str, ...], Coded] = {(n,): c for n, c in candidates.items() if c.size > 1}
    for pair in pairs:
        both = [candidates[name] for name in pair]
        if min(c.size for c in both) > 1:
            steps[pair] = Coded(_cells(both, len(own.states)), prod(c.size for c in both))
    while True:
        yield family
        room = MAX_CELLS // prod(parent.size for parent in chosen)
        left = [n for n, c in steps.items() if set(n).isdisjoint(family.parents) and c.size <= room]
        if not left or sum(family.gains) >= max_prie:
            return
        cells, table = _occupied(own, chosen, family.table)
        gains = {names: _gain(cells, table, steps[names]) for names in left}
        # A pair competes with half of its gain, or with all that it tells only together.
        merits = {
            names: max(gain / len(names), gain - sum(gains[(name,)] for name in names))
            for names, gain in gains.items()
        }
        best = max(merits, key=merits.__getitem__)
        share = float(100 * gains[best] / entropy / len(best))
        if gains[best] < MIN_LOG_BAYES_FACTOR + log(len(left)) or share < min_prig:
            return
        chosen += [candidates[name] for name in best]
        shares = (*family.gains, *[share] * len(best))
        family = Family((*family.parents, *best), shares, smoothed(_counts([*chosen, own])))


def additive_risks(own: Coded, parents: Sequence[Coded]) -> Floats:
    """Each row's probability of the second state, if each parent shifted the log odds alone."""
    counts = _counts([*parents, own])
    table = additive(counts.reshape(-1, own.size), counts.shape[:-1])
    cells = _cells(parents, len(own.states))
    return np.where(cells == UNKNOWN, own.states.mean(), table[cells, 1])


def given_family(own: Coded, parents: Mapping[str, Coded]) -> Family:
    """With parents that are not up for choice, and so have no gains."""
    table = smoothed(_counts([*parents.values(), own]))
    return Family(tuple(parents), (0.0,) * len(parents), table)


def _occupied(own: Coded, parents: Sequence[Coded], table: Floats) -> tuple[Coded, Floats]:
    """The table's rows that hold any case, and each case's place in them, counted flat."""
    cells, rows = _cells(parents, len(own.states)), table.reshape(-1, own.size)
    used = np.bincount(cells + 1, minlength=len(rows) + 1)[1:] > 0
    places = (used.cumsum() - 1)[cells] * own.size + own.states
    places[(cells | own.states) < 0] = UNKNOWN
    return Coded(places, int(used.sum()) * own.size), rows[used]


def _gain(cells: Coded, table: Floats, candidate: Coded) -> float:
    """In nats: as an effect of its own in all cells alike, or cell by cell, whichever is more."""
    size, ones = table.shape[1], np.ones(table.shape[1])
    key = candidate.states * cells.size + cells.states
    if not (cells.is_complete and candidate.is_complete):
        key = key[(cells.states | candidate.states) >= 0]
    if not len(key):
        return 0.0
    if cells.size * candidate.size <= 4 * len(key):
        counts = np.bincount(key, minlength=cells.size * candidate.size).reshape(-1, size)
        filled = np.flatnonzero(counts @ ones)
        counts = counts.take(filled, axis=0)
    else:
        filled, place = np.unique(key // size, return_inverse=True)
        counts = np.bincount(place * size + key % size, minlength=len(filled) * size)
    seen = counts.reshape(-1, size).astype(float)
    state, cell = np.divmod(filled, len(table))
    prior = table.take(cell, axis=0)
    so_far = float(np.vdot(seen, np.log(prior)))
    observed, expected = (
        np.column_stack([np.bincount(state, column, candidate.size) for column in values.T])
        for values in (seen, (seen @ ones)[:, None] * prior)
    )
    shifted = prior * ((observed + 1) / (expected + 1)).take(state, axis=0)
    shifted /= (shifted @ ones)[:, None]
    # Each fitted number gains 1/2 by chance, and loses as much on new rows. A third 1/2 is margin.
    penalty = (np.count_nonzero(observed.any(axis=1)) - 1) * (size - 1)
    alike = float(np.vdot(seen, np.log(shifted))) - 1.5 * penalty
    return float(max(evidence(seen, prior)[0], alike) - so_far)


def _cells(variables: Sequence[Coded], rows: int) -> Ints:
    cells = np.zeros(rows, dtype=np.intp)
    for variable in variables:
        cells = np.where(
            (cells | variable.states) < 0, UNKNOWN, cells * variable.size + variable.states
        )
    return cells


def _counts(variables: Sequence[Coded]) -> Floats:
    cells = _cells(variables, len(variables[0].states))
    shape = [v.size for v in variables]
    return np.bincount(cells[cells >= 0], minlength=prod(shape)).reshape(shape).astype(float)
