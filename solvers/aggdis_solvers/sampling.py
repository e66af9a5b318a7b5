"""Draw from many discrete distributions at once."""

import numpy as np

from aggdis_solvers.arrays import Floats, Ints


def sample_rows(probabilities: Floats, rng: np.random.Generator) -> Ints:
    """One index for each row.

    Each row uses exactly one random number, so two policies that run on the same seed meet the
    same random numbers. An outcome of probability 0 is never drawn.
    """
    # Rows are many and short, so running down the columns is much quicker than `cumsum`.
    cumulative = [probabilities[:, 0]]
    for column in probabilities.T[1:]:
        cumulative.append(cumulative[-1] + column)
    draws = rng.random(len(probabilities)) * cumulative[-1]
    outcomes = np.zeros(len(probabilities), dtype=np.intp)
    for threshold in cumulative[:-1]:
        outcomes += draws >= threshold
    return outcomes


def sample_table(table: Floats, rows: Ints, rng: np.random.Generator) -> Ints:
    """The same as `sample_rows(table[rows], rng)`, and quicker for a small table."""
    if table.shape[1] > 8 and len(table) > len(rows):  # Most of it is not needed.
        table, rows = table[rows], np.arange(len(rows))
    cumulative = table.cumsum(axis=1)
    draws = rng.random(len(rows))
    thresholds = cumulative[:, :-1] / cumulative[:, -1:]
    if table.shape[1] > 8:
        return np.count_nonzero(draws[:, None] >= thresholds[rows], axis=1)
    outcomes = np.zeros(len(rows), dtype=np.intp)
    for threshold in thresholds.T:
        outcomes += draws >= threshold[rows]
    return outcomes
