"""The forward-backward algorithm, which gives the expected counts of moves and of readings.

With the transition matrix T and the likelihoods L of a step, and c the probability of its readings,

    forwards:   belief'(j) = L(j) (sum over i of belief(i) T(i, j)) / c
    backwards:  later(i)   = (sum over j of T(i, j) L(j) later'(j)) / c.

The move from i to j then has the probability belief(i) T(i, j) L(j) later'(j) / c, and the log
likelihood is the sum of log c. See Rabiner, "A Tutorial on Hidden Markov Models and Selected
Applications in Speech Recognition".

A step with c = 0 is *ruled out*. It counts for nothing, and the belief starts afresh from its
readings. The forward step is `inference.belief.bayes`, as loops that compile with the rest.
"""

from typing import NamedTuple

import numpy as np

from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.compilation import compiled

NO_EFFECT = -1
# The probability that a ruled-out step is given. It is so low that no search gains by making one.
_MISRECORDED = 1e-15


class Sequences(NamedTuple):
    """What happened in each step. Steps with the same transition matrix are of one *kind*."""

    starts: Ints  # [asset + 1], each one's first step
    kind: Ints  # [step]
    pattern: Ints  # [step], of its readings
    effect: Ints  # [step], of the work that follows its readings, or `NO_EFFECT`


class Probabilities(NamedTuple):
    """The hidden Markov model."""

    on_entry: Floats  # [asset, state]
    transitions: Floats  # [kind, state, next state]
    likelihoods: Floats  # [pattern, state]
    effects: Floats  # [effect, state, next state]


class Smoothed(NamedTuple):
    """What is expected, given all the readings."""

    log_likelihood: float
    moves: Floats  # [kind, state, next state]
    visits: Floats  # [pattern, state]
    ruled_out: Bools  # [step]


def smooth(sequences: Sequences, model: Probabilities) -> Smoothed:
    """The log likelihood of these sequences, and their expected counts."""
    return Smoothed(*compiled(_smooth, (_forwards, _backwards))(sequences, model))


def _smooth(sequences: Sequences, model: Probabilities) -> tuple[float, Floats, Floats, Bools]:
    size = model.likelihoods.shape[1]
    longest = (sequences.starts[1:] - sequences.starts[:-1]).max()
    beliefs = np.empty((longest, 2, size))  # Before each step, and after its readings.
    totals = np.empty(longest)
    moves = np.zeros(model.transitions.shape)
    visits = np.zeros(model.likelihoods.shape)
    ruled_out = np.zeros(len(sequences.kind), dtype=np.bool_)
    log_likelihood = 0.0
    for asset in range(len(model.on_entry)):
        first = sequences.starts[asset]
        _forwards(sequences, model, asset, (beliefs, totals))
        _backwards(sequences, model, asset, (beliefs, totals), (moves, visits))
        for at in range(sequences.starts[asset + 1] - first):
            ruled_out[first + at] = totals[at] == 0
            log_likelihood += np.log(totals[at] if totals[at] > 0 else _MISRECORDED)
    return log_likelihood, moves, visits, ruled_out


def _forwards(
    sequences: Sequences, model: Probabilities, asset: int, filtered: tuple[Floats, Floats]
) -> None:
    """Fill `filtered` with one asset's beliefs, and the probability of each step's readings."""
    beliefs, totals = filtered
    first, size = sequences.starts[asset], model.likelihoods.shape[1]
    for at in range(sequences.starts[asset + 1] - first):
        kind, pattern = sequences.kind[first + at], sequences.pattern[first + at]
        for new in range(size):
            if at == 0:
                before = model.on_entry[asset, new]
            elif sequences.effect[first + at - 1] == NO_EFFECT:
                before = beliefs[at - 1, 1, new]
            else:
                effect = sequences.effect[first + at - 1]
                before = 0.0
                for old in range(size):
                    before += beliefs[at - 1, 1, old] * model.effects[effect, old, new]
            beliefs[at, 0, new] = before
            beliefs[at, 1, new] = 0.0
        for old in range(size):
            for new in range(size):
                beliefs[at, 1, new] += beliefs[at, 0, old] * model.transitions[kind, old, new]
        total = 0.0
        for new in range(size):
            total += beliefs[at, 1, new] * model.likelihoods[pattern, new]
        totals[at] = total
        if total > 0:
            for new in range(size):
                beliefs[at, 1, new] *= model.likelihoods[pattern, new]
                beliefs[at, 1, new] /= total
            continue
        explaining = model.likelihoods[pattern].sum()
        if explaining > 0:  # Readings that no state explains leave the prediction as it is.
            for new in range(size):
                beliefs[at, 1, new] = model.likelihoods[pattern, new] / explaining


def _backwards(
    sequences: Sequences,
    model: Probabilities,
    asset: int,
    filtered: tuple[Floats, Floats],
    counts: tuple[Floats, Floats],
) -> None:
    """Add one asset's expected moves and visits to `counts`."""
    beliefs, totals = filtered
    moves, visits = counts
    first, size = sequences.starts[asset], model.likelihoods.shape[1]
    later = np.ones(size)
    weighed = np.empty(size)
    for at in range(sequences.starts[asset + 1] - first - 1, -1, -1):
        kind, pattern = sequences.kind[first + at], sequences.pattern[first + at]
        effect = sequences.effect[first + at]
        if totals[at] == 0:
            later[:] = 1.0
            continue
        for state in range(size):
            after_work = later[state]
            if effect != NO_EFFECT:
                after_work = 0.0
                for new in range(size):
                    after_work += model.effects[effect, state, new] * later[new]
            visits[pattern, state] += beliefs[at, 1, state] * after_work
            weighed[state] = model.likelihoods[pattern, state] * after_work / totals[at]
        for old in range(size):
            total = 0.0
            if beliefs[at, 0, old] > 0:
                for new in range(size):
                    share = model.transitions[kind, old, new] * weighed[new]
                    moves[kind, old, new] += beliefs[at, 0, old] * share
                    total += share
            later[old] = total
