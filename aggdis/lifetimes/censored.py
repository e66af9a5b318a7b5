"""Fit a life law by maximum likelihood, to lifetimes that may be right-censored or left-truncated.

A part that came into view at the age e and was last seen at t contributes to the log likelihood

    log f(t) + H(e) if it failed at t, and H(e) - H(t) if it still worked.

Nelder and Mead's simplex method searches the logarithms of the values. It stops when both they and
the log likelihood have settled to 1e-7, or after 2,000 evaluations.

A profile-likelihood interval holds the values that the likelihood-ratio test does not reject at 5%,
with the other value fitted again. From 300 failures on, a sharp maximum gets the Wald interval from
its curvature instead. See Meeker and Escobar, "Statistical Methods for Reliability Data".
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from math import log

import numpy as np

from aggdis.lifetimes.law import ParametricLaw
from aggdis_solvers.arrays import Bools, Floats

NOTHING_IN_TWENTY = log(20)  # With so many failures expected, none has a chance of 5%.
_DROP = 3.841 / 2  # Of the log likelihood at an interval's ends.
_MANY = 300  # With so many failures the likelihood is a parabola, and its curvature will do.
_FARTHEST = log(1e4)  # An interval that reaches further is open on that side.
_SHAPES = (log(0.02), log(500))


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """As [row]: the age at the `end`, whether it `failed` then, the age at `entry`, a count."""

    end: Floats
    failed: Bools
    entry: Floats
    count: Floats

    def only(self, rows: Bools) -> "Lifetimes":
        return Lifetimes(self.end[rows], self.failed[rows], self.entry[rows], self.count[rows])

    @property
    def failures(self) -> int:
        return round(self.count[self.failed].sum())

    @property
    def censored(self) -> int:
        return round(self.count[~self.failed].sum())

    @property
    def exposure(self) -> float:
        """The time for which parts were watched, in all."""
        return float(self.count @ (self.end - self.entry))

    def log_likelihood(self, law: ParametricLaw) -> float:
        (failing, failures), (others, net) = self._distinct
        with np.errstate(all="ignore"):
            total = failures @ law.log_density(failing) + net @ law.cumulative_hazard(others)
        return float(total) if np.isfinite(total) else -1e300

    @cached_property
    def _distinct(self) -> list[tuple[Floats, Floats]]:
        """The ages of failures, and those at which parts came or went, each with its count."""
        lasted = ~self.failed
        ages = (self.end[self.failed], np.append(self.entry, self.end[lasted]))
        counts = (self.count[self.failed], np.append(self.count, -self.count[lasted]))
        found = [np.unique(each, return_inverse=True) for each in ages]
        return [
            (a, np.bincount(i, n, len(a)).astype(float))
            for (a, i), n in zip(found, counts, strict=True)
        ]


@dataclass(frozen=True)
class LawFit:
    """A held value has no interval. An interval's end is 0 or infinite where the data set none."""

    law: ParametricLaw
    log_likelihood: float
    intervals: dict[str, tuple[float, float]]
    bic: float  # The Bayesian information criterion, by failures. The lowest is the best.


def fit_law(
    kind: type[ParametricLaw], lives: Lifetimes, held: Mapping[str, float]
) -> LawFit | None:
    """None if the lifetimes cannot determine the values that are not `held`."""
    from scipy.optimize import minimize  # Slow to import.

    names = kind.parameters()
    free = [index for index, name in enumerate(names) if name not in held]
    if len(np.unique(lives.end[lives.failed])) < len(free):
        return None
    typical = max(lives.exposure / max(lives.failures, 1), lives.end.mean())
    logs = np.log([held.get(n, guess) for n, guess in zip(names, (typical, 1.0), strict=False)])

    def loglik(values: Floats) -> float:
        trial = logs.copy()
        trial[free] = values
        return lives.log_likelihood(kind.from_logs(trial))

    bounds = np.array([(logs[0] - 40, logs[0] + 40), _SHAPES])[free]
    if free:
        simplex = logs[free] + np.vstack([np.zeros(len(free)), 0.5 * np.eye(len(free))])
        options = {"xatol": 1e-7, "fatol": 1e-7, "maxfev": 2000, "initial_simplex": simplex}
        search = partial(minimize, method="Nelder-Mead", bounds=bounds, options=options)
        logs[free] = search(lambda values: -loglik(values), logs[free]).x
    if (np.abs(logs[free, None] - bounds) < 0.01).any():
        return None
    top = loglik(logs[free])
    find = _by_curvature if lives.failures >= _MANY else _by_profile
    ends = np.exp(find(loglik, logs[free], bounds)).tolist() if free else []
    law = kind(**kind.from_logs(logs).values | {name: held[name] for name in names if name in held})
    intervals = {names[index]: (low, high) for index, (low, high) in zip(free, ends, strict=True)}
    return LawFit(law, top, intervals, len(free) * log(max(lives.failures, 2)) - 2 * top)


def least_scale(lives: Lifetimes, shape: float = 1.0) -> float:
    """With no failure: the least Weibull scale at 95%, which for a shape of 1 is the mean."""
    unit = lives.end.max()
    wear = lives.count @ ((lives.end / unit) ** shape - (lives.entry / unit) ** shape)
    return float(unit * (wear / NOTHING_IN_TWENTY) ** (1 / shape))


def _by_curvature(loglik: Callable[[Floats], float], best: Floats, bounds: Floats) -> Floats:
    """[value, low or high], as logarithms: the Wald interval, if the top is sharp enough."""

    def bend(a: Floats, b: Floats) -> float:
        across = loglik(best + a - b) + loglik(best - a + b)
        return (across - loglik(best + a + b) - loglik(best - a - b)) / 4e-6

    steps = 1e-3 * np.eye(len(best))
    curvature = np.array([[bend(a, b) for b in steps] for a in steps])
    if np.linalg.eigvalsh(curvature).min() < 100:
        return _by_profile(loglik, best, bounds)
    reach = np.sqrt(2 * _DROP * np.linalg.inv(curvature).diagonal())
    return best[:, None] + np.outer(reach, [-1, 1])


def _by_profile(loglik: Callable[[Floats], float], best: Floats, bounds: Floats) -> Floats:
    """[value, low or high], as logarithms."""
    from scipy.optimize import brentq, minimize_scalar  # Slow to import.

    floor, ends = loglik(best) - _DROP, np.empty((len(best), 2))

    def above_floor(value: float, index: int) -> float:
        if len(best) == 1:
            return loglik(np.array([value])) - floor

        def depth(other: float) -> float:
            # Far from the top the depth is vast, and a logarithm keeps the search steady.
            return np.log1p(max(floor + _DROP - loglik(np.roll([value, other], index)), 0))

        found = minimize_scalar(depth, bounds=bounds[1 - index], options={"xatol": 1e-4})
        return _DROP - np.expm1(min(found.fun, depth(best[1 - index]), 50))

    for index, side in np.ndindex(ends.shape):
        sign, reach = 2 * side - 1, 0.1
        while reach < _FARTHEST and above_floor(best[index] + sign * reach, index) > 0:
            reach *= 2.5
        far = best[index] + sign * reach
        if above_floor(far, index) > 0:
            ends[index, side] = sign * np.inf
        else:
            ends[index, side] = brentq(above_floor, best[index], far, args=(index,), xtol=1e-4)
    return ends
