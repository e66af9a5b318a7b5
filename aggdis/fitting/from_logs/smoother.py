"""The forward-backward algorithm, which gives the expected counts of moves and of readings.

With the transition matrix T and the likelihoods L of a step, and c the probability of its readings,

    forwards:   belief'(j) = L(j) (sum over i of belief(i) T(i, j)) / c
    backwards:  later(i)   = (sum over j of T(i, j) L(j) later'(j)) / c.

The move from i to j then has the probability belief(i) T(i, j) L(j) later'(j) / c, and the log
likelihood is the sum of log c. See Rabiner, "A Tutorial on Hidden Markov Models and Selected
Applications in Speech Recognition".

The forward step is `inference.belief.bayes`, written as loops so that it compiles with the rest.
"""

import numpy as np

from aggdis_solvers.arrays import Floats, Ints


def smooth(
    start: Floats,
    matrices: Floats,
    matrix_of: Ints,
    likelihoods: Floats,
    pattern_of: Ints,
    moves: Floats,
    emissions: Floats,
) -> float:
    """Return one log's log likelihood, and add its counts to `moves` and `emissions`.

    Args:
        start: [state], the belief before the first step.
        matrices, moves: [kind of step, state, next state].
        likelihoods, emissions: [pattern of readings, state].
        matrix_of, pattern_of: [step], its kind and its pattern.
    """
    steps, size = len(matrix_of), len(start)
    beliefs = np.zeros((steps + 1, size))
    totals = np.zeros(steps)
    result = 0.0
    for state in range(size):
        beliefs[0, state] = start[state]
    for step in range(steps):
        matrix = matrices[matrix_of[step]]
        likelihood = likelihoods[pattern_of[step]]
        after = beliefs[step + 1]
        for old in range(size):
            for new in range(size):
                after[new] += beliefs[step, old] * matrix[old, new]
        for new in range(size):
            after[new] *= likelihood[new]
            totals[step] += after[new]
        if totals[step] <= 0:
            return -np.inf
        for new in range(size):
            after[new] /= totals[step]
        result += np.log(totals[step])
    later, weighed = np.ones(size), np.empty(size)
    for step in range(steps - 1, -1, -1):
        matrix, counts = matrices[matrix_of[step]], moves[matrix_of[step]]
        for new in range(size):
            emissions[pattern_of[step], new] += beliefs[step + 1, new] * later[new]
            weighed[new] = likelihoods[pattern_of[step], new] * later[new] / totals[step]
        for old in range(size):
            total = 0.0
            for new in range(size):
                share = matrix[old, new] * weighed[new]
                counts[old, new] += beliefs[step, old] * share
                total += share
            later[old] = total if beliefs[step, old] > 0 else 0.0
    return result
