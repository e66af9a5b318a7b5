"""The forward-backward pass, which gives the expected counts of moves and of readings."""

import numpy as np

from aggdis_solvers.arrays import Floats, Ints


def smooth(
    start: Floats,
    matrices: Floats,
    matrix_of: Ints,
    likelihoods: Floats,
    pattern_of: Ints,
    moves: Floats,
    sights: Floats,
) -> float:
    """Return one log's log likelihood, and add its counts to `moves` and `sights`.

    Step t has the matrix `matrix_of[t]` and the likelihoods `pattern_of[t]`, and the counts have
    the same shapes as those. It runs hundreds of times over the whole log, so it is compiled.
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
            sights[pattern_of[step], new] += beliefs[step + 1, new] * later[new]
            weighed[new] = likelihoods[pattern_of[step], new] * later[new] / totals[step]
        for old in range(size):
            total = 0.0
            for new in range(size):
                share = matrix[old, new] * weighed[new]
                counts[old, new] += beliefs[step, old] * share
                total += share
            later[old] = total if beliefs[step, old] > 0 else 0.0
    return result
