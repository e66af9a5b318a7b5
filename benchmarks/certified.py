"""Both solvers' bounds against the optimum in exact fractions, where costs are far apart."""

from collections import Counter
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from aggdis_solvers import TooLargeError, solve_exact, solve_point_based
from benchmarks.measuring import Figure
from tests.support.fractions import exact_optimum, wide_pomdp

_SEEDS = range(1000, 3000)  # Not those of the tests.


def run() -> Iterator[Figure]:
    false, refused = Counter[str](), 0
    widths: dict[str, list[float]] = {"exact": [], "point-based": []}
    for pomdp, horizon in map(wide_pomdp, _SEEDS):
        optimum, found = exact_optimum(pomdp, horizon), solve_point_based(pomdp, horizon)
        bounds = {"point-based": (found.lower_bound, found.upper_bound)}
        try:
            exact = solve_exact(pomdp, horizon)
            bounds["exact"] = exact.value - exact.error_bound, exact.value
        except TooLargeError:
            refused += 1
        for method, (low, high) in bounds.items():
            false[method] += not Fraction(low) <= optimum <= Fraction(high)
            widths[method].append((high - low) / max(abs(float(optimum)), 1))
    for method, shares in widths.items():
        yield Figure(
            f"{method}: false bounds in {len(shares):,} models", false[method], "", at_most=0
        )
        yield Figure("  their distance as a share of the optimum, median", np.median(shares), "")
        yield Figure("  the same, largest", max(shares), "")
    yield Figure("refused by exact as too large", refused, "")
