"""Readings that are numbers: normal in each state of the signal's input.

    density(x | s) = (1 - outliers) N(x; mean_s, std_s) + wild

A wild reading is as likely in one state as in another, so it tells nothing. With no `outliers`,
`wild` is the density 8 standard deviations from a mean. That is too small to change what an
ordinary reading says, but a value far from every state is passed over, where it would have ruled
out all but one.

All readings travel in arrays of 64-bit integers. A category's reading is the index of its value,
and a number's is its bits. `UNSEEN` is all ones, which as a number is NaN.
"""

from dataclasses import dataclass
from functools import cached_property
from math import exp, pi, sqrt

import numpy as np
from numpy.typing import ArrayLike

from aggdis_solvers.arrays import Bools, Floats, Ints

UNSEEN = -1  # In place of a reading.
FAR = 8.0  # Standard deviations.


def as_readings(numbers: ArrayLike) -> Ints:
    """NaN becomes `UNSEEN`."""
    values = np.array(numbers, dtype=float)
    return np.where(np.isnan(values), UNSEEN, values.view(np.int64))


def as_numbers(readings: ArrayLike) -> Floats:
    """`UNSEEN` becomes NaN."""
    return np.array(readings, dtype=np.int64).view(float)


@dataclass(frozen=True, eq=False)
class Sensor:
    """`mean` and `std` are [state]. The share `outliers` of the readings is spread over `span`."""

    mean: Floats
    std: Floats
    outliers: float = 0.0

    @cached_property
    def span(self) -> tuple[float, float]:
        return float((self.mean - FAR * self.std).min()), float((self.mean + FAR * self.std).max())

    def densities(self, numbers: Floats) -> Floats:
        """[case, state], from [case]. It is 1 where nothing was seen."""
        low, high = self.span
        wild = max(self.outliers / (high - low), exp(-(FAR**2) / 2) / sqrt(2 * pi) / self.std.max())
        normal = np.exp(-np.square(self._distances(numbers)) / 2) / (sqrt(2 * pi) * self.std)
        return np.where(np.isnan(numbers)[:, None], 1.0, (1 - self.outliers) * normal + wild)

    def is_wild(self, numbers: Floats) -> Bools:
        """[case]: whether it is far from every state."""
        return self._distances(numbers).min(axis=1) > FAR

    def below(self, limits: Floats) -> Floats:
        """[state, limit]: the probability of a reading below each."""
        from scipy.special import ndtr  # Slow to import.

        wild = np.interp(limits, self.span, (0, 1))
        normal = ndtr((limits - self.mean[:, None]) / self.std[:, None])
        return (1 - self.outliers) * normal + self.outliers * wild

    def sample(self, states: Ints, rng: np.random.Generator) -> Floats:
        """[case]. Only uniform numbers are drawn, since those can be common to several policies."""
        from scipy.special import ndtri

        numbers = self.mean[states] + self.std[states] * ndtri(rng.random(len(states)) + 1e-300)
        if not self.outliers:
            return numbers
        draws = rng.random(len(states))
        return np.where(
            draws < self.outliers, np.interp(draws, (0, self.outliers), self.span), numbers
        )

    def _distances(self, numbers: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.minimum(np.abs(numbers[:, None] - self.mean) / self.std, 100)
