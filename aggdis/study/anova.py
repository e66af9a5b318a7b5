"""Analysis of variance (ANOVA) of a randomised complete block design, and Tukey's test.

For a rules and b blocks, the model is total[i, j] = mean + rule[i] + block[j] + error. The error's
mean square, MSE, has (a - 1)(b - 1) degrees of freedom, and F is an effect's mean square over it.
Tukey's test refers |mean of rule i - mean of rule k| / sqrt(MSE / b) to the studentised range of a
means, so that its p-values hold for all pairs at once. See Montgomery, "Design and Analysis of
Experiments".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations
from math import sqrt

import numpy as np

from aggdis_solvers.arrays import Floats


@dataclass(frozen=True)
class Source:
    """A line of the analysis of variance. `f` is None where the error is 0 or is this line."""

    source: str
    sum_of_squares: float
    degrees_of_freedom: int
    mean_square: float | None = None
    f: float | None = None
    p_value: float | None = None


@dataclass(frozen=True)
class Pair:
    """The mean of `first` less that of `second`, with a p-value adjusted for all the pairs."""

    first: str
    second: str
    difference: float
    p_value: float


def analyse_blocks(
    totals: Floats, rules: Sequence[str]
) -> tuple[tuple[Source, ...], tuple[Pair, ...]]:
    """`totals` is [rule, block], with at least two of each."""
    from scipy.stats import f, studentized_range  # Slow to import.

    count, blocks = totals.shape
    centred = totals - totals.mean()
    by_rule, by_block = centred.mean(axis=1), centred.mean(axis=0)
    noise = (1e-12 * np.abs(totals).max()) ** 2 * totals.size

    def squares(effects: Floats) -> float:
        total = float(np.square(effects).mean() * totals.size)
        return total if total > noise else 0.0

    error = squares(centred - by_rule[:, None] - by_block)
    freedom = (count - 1) * (blocks - 1)
    variance = error / freedom

    def line(name: str, effects: Floats) -> Source:
        total, degrees = squares(effects), len(effects) - 1
        ratio = total / degrees / variance if variance else None
        p_value = float(not total) if ratio is None else float(f.sf(ratio, degrees, freedom))
        return Source(name, total, degrees, total / degrees, ratio, p_value)

    def pair(first: int, second: int) -> Pair:
        difference = float(totals[first].mean() - totals[second].mean())
        if variance:
            p_value = studentized_range.sf(
                abs(difference) / sqrt(variance / blocks), count, freedom
            )
        else:
            p_value = difference**2 <= noise
        return Pair(rules[first], rules[second], difference, float(p_value))

    table = (
        line("rule", by_rule),
        line("block", by_block),
        Source("error", error, freedom, variance),
        Source("total", squares(centred), totals.size - 1),
    )
    return table, tuple(pair(*indices) for indices in combinations(range(count), 2))
