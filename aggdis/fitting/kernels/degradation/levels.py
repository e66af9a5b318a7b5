"""A `Drift` as the states of a part: levels of wear from new to the limit, on paths of each rate.

A period's wear has a gamma law with the mean and the variance of the process. It is shared between
the two nearest levels, which keeps the mean. The rates of the paths are the Gauss-Hermite points of
a lognormal law.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.special import gammaincc, ndtr

from aggdis.dbn.numeric import FAR
from aggdis.fitting.kernels.degradation.process import Drift
from aggdis.fitting.kernels.stages.keys import distribution, path_letter
from aggdis_solvers.arrays import Floats

LEVELS = 30  # Rounding to them adds at most 18% to the spread of a whole life.
_PATHS = 4  # They reach 2.3 standard deviations either way.
_ALIKE = 0.05  # Rates that spread less need no paths.
# The share of new parts that do not wear in their first period, and about that of the parts of
# unknown age that are new. Without them, a first reading of no wear would mean a slow part.
_UNUSED = 0.1
_SHOCK = 1e-7  # The chance of a jump that the process rules out, so that its reading is believed.
_SHOCK_EVERY = 3  # Levels. A reading between two of those is still near one.


@dataclass(frozen=True)
class Levels:
    """A new part's wear is normal, with the mean `new` and the standard deviation `new_spread`."""

    drift: Drift
    new: float
    new_spread: float

    def part_keys(self) -> dict[str, Any]:
        """A component's `states`, `transition` and `initial`."""
        rates, weights = self._paths
        size = len(rates) * LEVELS + 2
        matrix = np.zeros((size, size))
        matrix[-1, -1] = 1
        edges = (self._wear[:-1] + self._width / 2 - self.new) / max(self.new_spread, 1e-12)
        at_start = np.diff(ndtr(edges), prepend=0, append=1)
        for path, (rate, weight) in enumerate(zip(rates, weights, strict=True)):
            own = 1 + path * LEVELS + np.arange(LEVELS)
            moves = self._moves(rate)
            targets = np.append(own, size - 1)
            matrix[np.ix_(own, targets)] = moves
            matrix[0, targets] += weight * (1 - _UNUSED) * at_start @ moves
            matrix[0, own] += weight * _UNUSED * at_start
        matrix[0, matrix[0] < _SHOCK / 10] = 0
        in_service = np.pad(np.repeat(weights / rates, LEVELS), 1)
        in_service[0] = _UNUSED * in_service.sum()
        names = [f"{path_letter(p)}{n + 1}" for p in range(len(rates)) for n in range(LEVELS)]
        return {
            "states": ["new", *names, "failed"],
            "transition": [distribution(row / row.sum()) for row in matrix],
            "initial": distribution(in_service / in_service.sum()),
        }

    def readings(self) -> tuple[Floats, Floats]:
        """[state]: the mean and the standard deviation of a reading, as shares of the way.

        The failed state's mean is so far beyond the limit that no other reading is taken for it.
        """
        paths = len(self._paths[0])
        means = self.drift.bend.shares(np.append(self.new, np.tile(self._wear, paths)))
        spreads = np.full(len(means), self._width / 2)
        spreads[0] = np.hypot(spreads[0], self.new_spread)
        errors = np.hypot(self.drift.error, spreads * self.drift.bend.speed(means))
        return np.append(means, 1 + FAR * errors[-1]), np.append(errors, errors[-1])

    @cached_property
    def _paths(self) -> tuple[Floats, Floats]:
        """The rate of each, from the slowest, and its share of new parts."""
        if self.drift.spread < _ALIKE:
            return np.array([self.drift.rate]), np.ones(1)
        points, weights = np.polynomial.hermite_e.hermegauss(_PATHS)
        weights /= weights.sum()
        factors = np.exp(points * np.sqrt(np.log1p(self.drift.spread**2)))
        return self.drift.rate * factors / (weights @ factors), weights

    @property
    def _lowest(self) -> float:
        return self.new - 2 * self.new_spread

    @cached_property
    def _width(self) -> float:
        """Of a level. Long steps pass the limit between two levels, and short ones at one."""
        way = float(self.drift.bend.wear(np.array(1.0))) - self._lowest
        return way / (LEVELS - min(self.drift.rate * LEVELS / way, 1) / 2)

    @property
    def _wear(self) -> Floats:
        return self._lowest + self._width * np.arange(LEVELS)

    def _moves(self, rate: float) -> Floats:
        """[level, next level], with one more column for the failure."""
        mean = rate / self._width
        by_rounding = min(mean, 1 / 6)
        variance = max(self.drift.variance / self._width**2 - by_rounding, (mean / 20) ** 2)
        steps = np.arange(LEVELS + 1)
        shape, scaled = mean**2 / variance, steps * mean / variance
        beyond = mean * gammaincc(shape + 1, scaled) - steps * gammaincc(shape, scaled)
        at_least = np.append(1, -np.diff(beyond))  # [steps]
        exactly = -np.diff(at_least)
        exactly[exactly < _SHOCK] = 0
        exactly[::_SHOCK_EVERY] = np.maximum(exactly[::_SHOCK_EVERY], _SHOCK)
        moves = np.zeros((LEVELS, LEVELS + 1))
        for level, row in enumerate(moves):
            row[level:LEVELS] = exactly[: LEVELS - level]
            row[-1] = max(at_least[LEVELS - level], _SHOCK * (level + 1) / LEVELS)
        return moves
