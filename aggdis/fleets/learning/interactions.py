"""Screen every pair of columns for what the two tell only together.

A greedy search adds one parent at a time, so it cannot see such a pair. The screens only propose:
the search still has to choose what they find, and cross-validation has to confirm it.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations
from math import log

import numpy as np
from scipy.special import chdtrc, rel_entr

from aggdis.fleets.learning.combinations import MAX_COMBINATIONS, Combination
from aggdis.fleets.learning.discretisation import surprise
from aggdis.fleets.learning.records import Categories, Feature, Records
from aggdis.fleets.learning.structure import BEYOND_CHANCE
from aggdis_solvers.arrays import Bools, Floats, Ints

_ROWS = 5000
_MAX_READINGS, _MAX_PAIRS, _MAX_LEVELS = 48, 3, 12
_FEW_VALUES = 8  # Up to so many, a table of both columns does as well as arithmetic.
_GRIDS = (4, 8)
_SHARES = np.array([0, 0.01, 0.03, *np.linspace(0, 1, 15)[1:-1], 0.97, 0.99])


def screened_rows(records: Records) -> Records:
    """A few thousand rows from all over the table, up to half of them of the rarer outcome."""
    rng = np.random.default_rng(0)  # A stride could fall in step with the table's own order.
    rare, common = sorted((np.flatnonzero(records.target == v) for v in (True, False)), key=len)
    rare = rng.choice(rare, min(len(rare), _ROWS // 2), replace=False)
    common = rng.choice(common, min(len(common), _ROWS - len(rare)), replace=False)
    return records[rng.permutation(np.concatenate([rare, common]))]


def telling_combinations(sample: Records, risks: Floats) -> dict[str, Combination]:
    """Differences, sums, products and ratios along which these `risks` are wrong."""
    failed = sample.target
    readings = {
        name: feature
        for name, feature in sample.features.items()
        if not isinstance(feature, Categories) and len(np.unique(feature)) > _FEW_VALUES
    }
    if len(readings) > _MAX_READINGS:
        usual = np.full(len(failed), failed.mean())
        alone = _missed(np.array(list(readings.values())), failed, usual)
        least = np.sort(alone)[-_MAX_READINGS]
        readings = {
            n: v for (n, v), told in zip(readings.items(), alone, strict=True) if told >= least
        }
    spreads = {name: _spread(values) for name, values in readings.items()}
    pairs = list(combinations(list(readings)[:_MAX_READINGS], 2))
    found = {}
    for pair in pairs:
        tried = list(_formulas(*pair, readings, spreads))
        missed = _missed(np.array([c.values(readings) for c in tried]), failed, risks)
        missed -= BEYOND_CHANCE * np.array(
            [c.factor != 1 for c in tried]
        )  # Plain ones read better.
        best = tried[int(missed.argmax())]
        is_new = best.name not in (*sample.features, sample.target_name)
        if is_new and missed.max() > BEYOND_CHANCE + log(len(pairs) * len(tried)):
            found[best] = missed.max()
    return {c.name: c for c in sorted(found, key=lambda c: -found[c])[:MAX_COMBINATIONS]}


def telling_pairs(sample: Records) -> list[tuple[str, str]]:
    """Pairs whose joint table tells more than the sum of both columns, as in an exclusive or."""
    names = list(sample.features)
    if len(names) < 2:
        return []
    chances = np.minimum.reduce([_chances(sample, bins) for bins in _GRIDS])
    pairs = sorted(combinations(range(len(names)), 2), key=lambda pair: chances[pair])
    level = np.exp(-BEYOND_CHANCE) / len(pairs) / len(_GRIDS)
    return [(names[i], names[j]) for i, j in pairs[:_MAX_PAIRS] if chances[i, j] < level]


def coarse_states(feature: Feature, bins: int = _GRIDS[-1]) -> Ints:
    """Bins of equal counts, or the commonest categories, chosen without a look at the target."""
    if isinstance(feature, Categories):
        places = np.argsort(np.argsort(-np.bincount(feature.codes), kind="stable"))
        return np.minimum(places, _MAX_LEVELS)[feature.codes]
    edges = np.unique(np.sort(feature)[np.arange(1, bins) * len(feature) // bins])
    # An edge at the least value would leave nothing below it.
    edges = np.where(edges == np.fmin.reduce(feature), np.nextafter(edges, np.inf), edges)
    return np.searchsorted(edges, feature, side="right")


def _chances(sample: Records, bins: int) -> Floats:
    """[column, column]: the p-value of their interaction information, by a G-test."""
    states = [
        np.unique(coarse_states(f, bins), return_inverse=True)[1] for f in sample.features.values()
    ]
    sizes = np.array([s.max() + 1 for s in states])
    starts = sizes.cumsum() - sizes
    member = np.zeros((len(sample.target), sizes.sum()), dtype=np.float32)
    np.put_along_axis(member, np.transpose(states) + starts, 1, axis=1)
    classes = (member[sample.target], member[~sample.target])
    counts = np.stack([rows.T @ rows for rows in classes], axis=-1).astype(float)

    def by_pair(cells: Floats) -> Floats:
        return np.add.reduceat(np.add.reduceat(cells, starts, axis=0), starts, axis=1)

    told = surprise(np.bincount(sample.target).astype(float)) - by_pair(surprise(counts))
    alone = told.diagonal()
    freedom = by_pair(counts.any(axis=-1).astype(float)) - sizes - sizes[:, None] + 1
    extra = np.maximum(told - alone - alone[:, None], 0)
    return np.asarray(chdtrc(np.maximum(freedom, 1), 2 * extra))


def _formulas(
    left: str, right: str, readings: Mapping[str, Floats], spreads: Mapping[str, float]
) -> Iterator[Combination]:
    yield Combination(left, "-", right)
    yield Combination(left, "+", right)
    yield Combination(left, "*", right)
    for above, below in ((left, right), (right, left)):
        if not (readings[below] <= 0).any():
            yield Combination(above, "/", below)
            break
    # For readings in different units, each counts by its own spread.
    if spreads[left] < spreads[right]:
        left, right = right, left
    if (
        spreads[right] > 0
        and 1 < (factor := float(f"{spreads[left] / spreads[right]:.3g}")) < np.inf
    ):
        yield Combination(left, "-", right, factor)
        yield Combination(left, "+", right, factor)


def _spread(values: Floats) -> float:
    with np.errstate(all="ignore"):
        return float(np.nanstd(values))


def _missed(values: Floats, failed: Bools, risks: Floats) -> Floats:
    """For each row of `values`: the nats gained, beyond chance, by correcting the `risks` in each
    of its quantiles. Ties fall either way, so the cases must be in random order.
    """
    with np.errstate(over="ignore"):
        order = np.argsort(values.astype(np.float32))  # Quicker, and fine enough for a screen.
    starts = np.unique((_SHARES * len(failed)).astype(np.intp))
    rows = np.diff(starts, append=len(failed))
    seen, expected = (np.add.reduceat(v[order], starts, axis=1) for v in (failed * 1.0, risks))
    gains = rel_entr(seen, expected) + rel_entr(rows - seen, rows - expected)
    return np.asarray(gains.sum(axis=1) - (len(starts) - 1) / 2)
