"""The distribution of a fleet's total, from a few runs of each of its assets.

Assets are independent, so any run of one block of them can go with any run of another. Drawing one
for each block gives many more fleets than were run. That is the stratified bootstrap of Efron and
Tibshirani, "An Introduction to the Bootstrap".

With R runs, and a total whose variance is V, the mean has the sampling variance V / R. The drawn
fleets have the variance V (R - 1) / R around it, while a fresh fleet differs from it by
V (R + 1) / R. So where runs are few, quantiles are moved out by the root of (R + 1) / (R - 1).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aggdis.support.results import Serialised
from aggdis_solvers.arrays import Floats

LEVELS = (0.05, 0.1, 0.5, 0.9, 0.95)
MANY_RUNS = 100  # From then on, the quantiles would move by under 1% of their distance.
_FLEETS = 20_000  # Drawn ones: a thousand lie beyond each outer quantile.
_MOST_DRAWS = 5_000_000  # Fleets times blocks, which keeps their matrix near 60 MB.
_FIGURES_AT_ONCE = 128  # Their totals for all fleets take 20 MB.


@dataclass(frozen=True)
class Spread(Serialised):
    """A figure's `mean` with its `stderr` from sampling, and its `quantiles`, by such as "0.95"."""

    mean: float
    stderr: float
    quantiles: dict[str, float]


class Totals:
    """For samples [block, run, figure]. Whole numbers have whole quantiles."""

    def __init__(self, blocks: int, runs: int, rng: np.random.Generator) -> None:
        from scipy.sparse import csr_array, eye_array  # Slow to import.

        self._widening = np.sqrt((runs + 1) / (runs - 1)) if runs < MANY_RUNS else None
        self._fleets: Any = eye_array(runs, format="csr")  # [fleet, (block, run)]
        if blocks > 1:
            # Each run is drawn equally often, so that the drawing adds no error to the mean.
            fleets = runs * ceil(min(_FLEETS, _MOST_DRAWS / blocks) / runs)
            drawn = np.tile(np.arange(fleets, dtype=np.int32)[:, None] % runs, blocks)
            drawn = rng.permuted(drawn, axis=0) + runs * np.arange(blocks, dtype=np.int32)
            ends = blocks * np.arange(fleets + 1, dtype=np.int32)
            self._fleets = csr_array((np.ones(drawn.size), drawn.ravel(), ends))

    def quantiles(self, samples: NDArray[Any], levels: Sequence[float]) -> Floats:
        """[level, figure]: the least total that is not exceeded with that probability."""
        flat, found = samples.reshape(-1, samples.shape[-1]), []
        for first in range(0, flat.shape[1], _FIGURES_AT_ONCE):
            totals = self._fleets @ flat[:, first : first + _FIGURES_AT_ONCE].astype(float)
            found.append(np.quantile(totals, levels, axis=0, method="inverted_cdf"))
        quantiles: Floats = np.hstack(found)
        if self._widening is None:
            return quantiles
        mean = samples.mean(axis=1).sum(axis=0)
        quantiles = np.maximum(mean + self._widening * (quantiles - mean), 0)
        return quantiles.round() if samples.dtype.kind == "i" else quantiles

    def spreads(self, samples: NDArray[Any]) -> list[Spread]:
        """For each figure."""
        mean, variance = moments(samples)
        quantiles = self.quantiles(samples, LEVELS).T
        rows = (quantiles.astype(int) if samples.dtype.kind == "i" else quantiles).tolist()
        errors = np.sqrt(variance / samples.shape[1])
        return [
            Spread(mean, error, dict(zip(map(str, LEVELS), row, strict=True)))
            for mean, error, row in zip(mean.tolist(), errors.tolist(), rows, strict=True)
        ]


def moments(samples: NDArray[Any]) -> tuple[Floats, Floats]:
    """[figure]: the mean and the variance of the fleet's total."""
    mean, variance = np.zeros((2, samples.shape[-1]))
    for block in samples:
        mean += block.mean(axis=0)
        variance += (block - block[0]).var(axis=0, ddof=1)  # Exactly 0 where all runs agree.
    return mean, variance
