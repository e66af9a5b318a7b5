"""Probability tables that stay sensible where their cells hold few rows: Dirichlet smoothing.

    P(state | cell) = (count[cell, state] + strength * prior[cell, state]) / (rows[cell] + strength)

The strength, a number of pseudo-counts, is the power of 4 with the highest Dirichlet-multinomial
marginal likelihood (empirical Bayes). See MacKay and Peto, "A Hierarchical Dirichlet Language
Model". The prior is a logistic model with an effect for each parent, so an empty cell still follows
its parents' trends. It is fitted by iterative proportional scaling, until no effect changes by 0.1%
or for 40 rounds.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import gammaln, softmax

from aggdis_solvers.arrays import Floats

_STRENGTHS = 4.0 ** np.arange(10)
_ROUNDS, _RIDGE, _TOLERANCE = 40, 0.5, 1e-3


def smoothed(counts: Floats) -> Floats:
    """From counts to probabilities, both [state of each parent ..., own state]."""
    rows = counts.reshape(-1, counts.shape[-1])
    prior = additive(rows, counts.shape[:-1])
    _, strength = evidence(rows, prior)
    return ((rows + strength * prior) / (rows.sum(axis=1, keepdims=True) + strength)).reshape(
        counts.shape
    )


def evidence(counts: Floats, prior: Floats) -> tuple[float, float]:
    """The log probability of the counts [cell, state] at the best strength of prior, and that."""
    strength = _STRENGTHS[:, None]
    once, often = counts == 1, counts > 1
    # Most counts of a large table are 1, where the ratio of gamma functions is its argument.
    scores = np.log(prior[once]).sum() + np.count_nonzero(once) * np.log(_STRENGTHS)
    pseudo_counts = strength * prior[often]
    scores += (gammaln(counts[often] + pseudo_counts) - gammaln(pseudo_counts)).sum(axis=1)
    totals, cells = np.unique(counts @ np.ones(counts.shape[1]), return_counts=True)
    scores -= (gammaln(totals + strength) - gammaln(strength)) @ cells
    return float(scores.max()), float(_STRENGTHS[scores.argmax()])


def additive(counts: Floats, sizes: Sequence[int]) -> Floats:
    """A multinomial logistic model, fitted by scaling one parent's margin at a time.

    Takes counts and gives probabilities, both [cell, own state], for parents of these `sizes`.
    """
    overall = counts.sum(axis=0) + 0.5
    overall /= overall.sum()
    if not sizes:
        return overall[None]
    filled = np.flatnonzero(counts.any(axis=1))
    # From here on the own state comes first, since numpy is slow to sum along a short last axis.
    seen = np.ascontiguousarray(counts[filled].T)
    totals, overall = seen.sum(axis=0), overall[:, None]
    states = np.unravel_index(filled, sizes)

    def margin(values: Floats, parent: int) -> Floats:
        return np.array([np.bincount(states[parent], v, sizes[parent]) for v in values])

    effects = [np.ones((len(overall), size)) for size in sizes]
    pseudo_counts = (
        _RIDGE * overall / overall.min().clip(0.01)
    )  # They pull each effect towards none.
    observed = [margin(seen, parent) + pseudo_counts for parent in range(len(sizes))]
    fitted = overall * totals
    for _ in range(_ROUNDS):
        largest = 0.0
        for parent, effect in enumerate(effects):
            alone = overall * effect
            alone *= pseudo_counts.sum() / alone.sum(axis=0)
            ratio = observed[parent] / (margin(fitted, parent) + alone)
            effect *= ratio
            fitted *= ratio.take(states[parent], axis=1)
            fitted *= totals / fitted.sum(axis=0)
            largest = max(largest, float(np.abs(np.log(ratio)).max()))
        if largest < _TOLERANCE:
            break
    logits = np.log(overall)
    for effect in reversed(effects):
        logits = (np.log(effect)[:, :, None] + logits[:, None]).reshape(len(overall), -1)
    return np.ascontiguousarray(np.maximum(softmax(logits, axis=0), 1e-12).T)
