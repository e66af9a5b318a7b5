"""Screen every pair of columns for what the two tell only together.

Their interaction information, I(Y; A, B) - I(Y; A) - I(Y; B), is put to a G-test with Bonferroni's
correction. A formula of two readings is scored by what it adds to the log likelihood of the risks
that the single columns give.

A greedy search adds one parent at a time, so it cannot see such a pair. The screens only propose:
the search still has to choose what they find, and cross-validation has to confirm it.
"""

from collections.abc import Iterator, Mapping
from itertools import combinations, compress
from math import log

import numpy as np
from scipy.special import chdtrc, rel_entr

from aggdis.fleets.learning.combinations import MAX_COMBINATIONS, Combination
from aggdis.fleets.learning.discretisation import total_entropy
from aggdis.fleets.learning.records import Categories, Feature, Records
from aggdis.fleets.learning.structure import MIN_LOG_BAYES_FACTOR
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


def informative_combinations(sample: Records, risks: Floats) -> dict[str, Combination]:
    """Differences, sums, products and ratios along which these `risks` are wrong."""
    failed = sample.target
    readings = {
        name: feature
        for name, feature in sample.features.items()
        if not isinstance(feature, Categories) and len(np.unique(feature)) > _FEW_VALUES
    }
    if len(readings) > _MAX_READINGS:
        usual = np.full(len(failed), failed.mean())
        alone = _residual_gains(np.array(list(readings.values())), failed, usual)
        least = np.sort(alone)[-_MAX_READINGS]
        readings = dict(compress(readings.items(), alone >= least))
    spreads = {name: _spread(values) for name, values in readings.items()}
    pairs = list(combinations(list(readings)[:_MAX_READINGS], 2))
    found = {}
    for pair in pairs:
        tried = list(_formulas(*pair, readings, spreads))
        gains = _residual_gains(np.array([c.values(readings) for c in tried]), failed, risks)
        # Plain ones read better.
        gains -= MIN_LOG_BAYES_FACTOR * np.array([c.factor != 1 for c in tried])
        best = tried[int(gains.argmax())]
        is_new = best.name not in (*sample.features, sample.target_name)
        if is_new and gains.max() > MIN_LOG_BAYES_FACTOR + log(len(pairs) * len(tried)):
            found[best] = gains.max()
    return {c.name: c for c in sorted(found, key=lambda c: -found[c])[:MAX_COMBINATIONS]}


def interacting_pairs(sample: Records) -> list[tuple[str, str]]:
    """Pairs whose joint table tells more than the sum of both columns, as in an exclusive or."""
    names = list(sample.features)
    if len(names) < 2:
        return []
    p_values = np.minimum.reduce([_interaction_p_values(sample, bins) for bins in _GRIDS])
    pairs = sorted(combinations(range(len(names)), 2), key=lambda pair: p_values[pair])
    level = np.exp(-MIN_LOG_BAYES_FACTOR) / len(pairs) / len(_GRIDS)
    return [(names[i], names[j]) for i, j in pairs[:_MAX_PAIRS] if p_values[i, j] < level]


def coarse_states(feature: Feature, bins: int = _GRIDS[-1]) -> Ints:
    """Bins of equal counts, or the commonest categories, chosen without a look at the target."""
    if isinstance(feature, Categories):
        places = np.argsort(np.argsort(-np.bincount(feature.codes), kind="stable"))
        return np.minimum(places, _MAX_LEVELS)[feature.codes]
    edges = np.unique(np.sort(feature)[np.arange(1, bins) * len(feature) // bins])
    # An edge at the least value would leave nothing below it.
    edges = np.where(edges == np.fmin.reduce(feature), np.nextafter(edges, np.inf), edges)
    return np.searchsorted(edges, feature, side="right")


def _interaction_p_values(sample: Records, bins: int) -> Floats:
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

    entropy = total_entropy(np.bincount(sample.target).astype(float))
    information = entropy - by_pair(total_entropy(counts))
    alone = information.diagonal()
    freedom = by_pair(counts.any(axis=-1).astype(float)) - sizes - sizes[:, None] + 1
    extra = np.maximum(information - alone - alone[:, None], 0)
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


def _residual_gains(values: Floats, failed: Bools, risks: Floats) -> Floats:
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
