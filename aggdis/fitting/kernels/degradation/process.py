"""A measurement that drifts towards its limit, fitted to its changes. No failure is needed.

A part's wear z is its share of the way to the limit, with any `Bend` taken out. It moves as

    z(t + d) = z(t) + b d + noise of the variance v d,

and is read with an error. Each part has its own rate b.

The Kalman filter over z and b gives the likelihood of each life's readings after its first. A
reading at the limit only says that it was reached. See Whitmore, "Estimating degradation by a
Wiener diffusion process subject to measurement error", and Peng and Tseng, "Mis-specification
analysis of linear degradation models".
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.special import log_ndtr

from aggdis.fitting.kernels.degradation.bend import Bend, bend_of
from aggdis.support.likelihood import Maximum, maximise, with_numeric_gradient
from aggdis_solvers.arrays import Floats, Ints

_MOST_READINGS = 30  # Of one life, evenly spread. More would tell little but their own errors.
_MOST_LIVES = 2000  # They fix the mean rate to about 1%.
_USUAL_SPREAD = 0.25  # Of the parts' rates, as a share of their mean, where few parts show it.
# The standard deviations of weak priors on the free numbers. They keep a variance that the
# readings do not show from drifting to 0.
_PRIOR_SPREADS = np.array([10.0, 1.5, 3.0, 3.0])
_ITERATIONS = 200


@dataclass(frozen=True, eq=False)
class Paths:
    """Both are [reading, life], with NaN after a life's last. A share of 1 is the limit."""

    periods: Floats
    shares: Floats

    @classmethod
    def of(cls, lives: Ints, periods: Ints | Floats, shares: Floats) -> "Paths":
        """From readings in the order of life and time. A life needs two, and ends at the limit."""
        has_failed = np.append(False, (shares[:-1] >= 1) & (np.diff(lives) == 0))
        rows = np.flatnonzero(~has_failed)
        each = np.split(rows, np.flatnonzero(np.diff(lives[rows])) + 1)
        each = [own for own in each if len(own) > 1]
        each = each[:: len(each) // _MOST_LIVES + 1]
        longest = min(max(map(len, each), default=0), _MOST_READINGS)
        table = np.full((2, longest, len(each)), np.nan)
        for life, own in enumerate(each):
            kept = own[np.linspace(0, len(own) - 1, min(len(own), longest)).round().astype(np.intp)]
            table[:, : len(kept), life] = periods[kept], np.minimum(shares[kept], 1)
        return cls(*table)

    @property
    def lives(self) -> int:
        return self.shares.shape[1]

    @property
    def mean_rate(self) -> float:
        """All changes, over all the time that they took."""
        periods = np.nansum(np.diff(self.periods, axis=0))
        return float(np.nansum(np.diff(self.shares, axis=0)) / max(periods, 1))


@dataclass(frozen=True)
class Drift:
    """The values of the process, for one period.

    Attributes:
        rate, spread: the mean of the parts' rates, and their standard deviation over that mean.
        variance: of the noise that adds up.
        error: the standard deviation of one reading's, as a share of the way.
    """

    rate: float
    spread: float
    variance: float
    error: float
    bend: Bend = field(default_factory=Bend)

    def log_likelihood(self, paths: Paths) -> float:
        """Of each life's readings, given its first."""
        read = self.bend.wear(paths.shares)
        errors = np.square(self.error / self.bend.speed(paths.shares))
        level, rate = read[0], np.full(paths.lives, self.rate)
        # The variances of those two, and their covariance.
        of_level, of_rate = errors[0], np.square(self.spread * rate)
        of_both = np.zeros(paths.lives)
        terms = []
        for at, gap in enumerate(np.diff(paths.periods, axis=0), start=1):
            of_level = of_level + gap * (2 * of_both + gap * of_rate + self.variance)
            of_both = of_both + gap * of_rate
            total = of_level + errors[at]
            miss = read[at] - level - gap * rate
            density = -(np.log(2 * np.pi * total) + miss**2 / total) / 2
            terms.append(np.where(paths.shares[at] >= 1, log_ndtr(-miss / np.sqrt(total)), density))
            level = level + gap * rate + miss * of_level / total
            rate = rate + miss * of_both / total
            of_rate = of_rate - of_both**2 / total
            of_level, of_both = of_level * errors[at] / total, of_both * errors[at] / total
        return float(np.array(terms)[~np.isnan(read[1:])].sum())

    def doubt(self, paths: Paths) -> float:
        """The standard error of the mean rate, as a share of it."""
        spans = np.nanmax(paths.periods, axis=0) - paths.periods[0]
        by_noise = (self.variance * spans + 2 * self.error**2) / (self.rate * spans) ** 2
        return float((1 / (self.spread**2 + by_noise)).sum() ** -0.5)


def fit_drift(paths: Paths) -> tuple[Drift, Maximum]:
    """The likeliest process, and the search that found it. The `mean_rate` must be above 0."""
    bend = bend_of(paths.periods, paths.shares)
    gaps, changes = np.diff(paths.periods, axis=0), np.diff(bend.wear(paths.shares), axis=0)
    rate = abs(np.nansum(changes)) / np.nansum(gaps)
    scatter = max(float(np.sqrt(np.nanmean((changes - rate * gaps) ** 2))), 1e-4) / 2
    start = np.log([rate, _USUAL_SPREAD, scatter / np.sqrt(np.nanmean(gaps)), scatter])

    def drift_of(free: Floats) -> Drift:
        rate, spread, noise, error = np.exp(free).tolist()
        return Drift(rate, spread, noise**2, error, bend)

    def height(free: Floats) -> float:
        with np.errstate(all="ignore"):
            total = drift_of(free).log_likelihood(paths)
        total -= float(np.square((free - start) / _PRIOR_SPREADS).sum()) / 2
        return total if np.isfinite(total) else -np.inf

    errors = np.full(len(start), paths.lives**-0.5)
    found = maximise(with_numeric_gradient(height), start, errors=errors, iterations=_ITERATIONS)
    return drift_of(found.free), found
