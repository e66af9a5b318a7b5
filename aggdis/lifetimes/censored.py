"""Fit a life law by maximum likelihood, to lifetimes that may be censored or left-truncated.

A part that came into view at the age e and was last seen at t contributes to the log likelihood

    log f(t) + H(e) if it failed at t, and H(e) - H(t) if it still worked.

One that worked at the age s and was found failed at t is interval-censored, or left-censored if s
is 0. It contributes

    H(e) - H(s) + log(1 - exp(H(s) - H(t))).

Nelder and Mead's simplex method searches the logarithms of the values. It stops when both they and
the log likelihood have settled to 1e-7, or after 2,000 evaluations.

The intervals are those of `support.likelihood`. See Meeker and Escobar, "Statistical Methods for
Reliability Data".
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from math import inf, log
from typing import NamedTuple

import numpy as np

from aggdis.lifetimes.law import ParametricLaw
from aggdis.support.likelihood import FREE_LIMIT, IntervalEffort, intervals, with_numeric_gradient
from aggdis_solvers.arrays import Bools, Floats, Ints

NOTHING_IN_TWENTY = log(20)  # With so many failures expected, none has a chance of 5%.

_MAX_EVALUATIONS = 2000  # Of the simplex method, which usually needs about 150.
_SETTLED = 1e-7  # Of the logarithms and of the log likelihood: more digits than are printed.
_TIME_RANGE = 40.0  # In logarithms, each way from the typical life.
SHAPE_RANGE = (log(0.02), log(500))  # A shape outside it comes only from lives that set none.
_MANY_FAILURES = 300  # The log likelihood is then a parabola, if its top is sharp.
# An evaluation is cheap, so every end is found closely, and nearly as far away as a free
# number may go. With a few early failures, a median can lie 100,000 times above its lower end.
_WITH_FEW_FAILURES = IntervalEffort(
    wald_within=0.0, farthest=FREE_LIMIT - 1, tolerance=1e-3, always_restart=True
)
_WITH_MANY_FAILURES = replace(_WITH_FEW_FAILURES, wald_within=0.2)


class _Tally(NamedTuple):
    """Distinct ages, each with a count."""

    ages: Floats
    counts: Floats

    @classmethod
    def of(cls, ages: Floats, counts: Floats) -> "_Tally":
        distinct, place = np.unique(ages, return_inverse=True)
        return cls(distinct, np.bincount(place, counts, len(distinct)).astype(float))


class _Intervals(NamedTuple):
    """Distinct intervals of age, each with a count."""

    starts: Floats
    widths: Floats
    counts: Floats


class Origins(NamedTuple):
    """For the lives between repairs: each one's unit, and that unit's age when it began."""

    unit: Ints
    age: Floats


@dataclass(frozen=True, eq=False)
class Lifetimes:
    """Lives, as arrays over [row].

    Attributes:
        end: the age at which the part failed, was found failed, or was last seen working.
        failed: whether it had failed by then.
        entry: the age at which it came into view.
        count: how many parts the row stands for.
        lower: the age after which a failure came. It is `end` where the age at failure is known,
            and for a survivor. None stands for that in every row.
        origins: if they are from a table's history of repairs.
    """

    end: Floats
    failed: Bools
    entry: Floats
    count: Floats
    lower: Floats | None = None
    origins: Origins | None = None

    def only(self, rows: Bools) -> "Lifetimes":
        """The lives in these rows."""
        lower = None if self.lower is None else self.lower[rows]
        origins = self.origins and Origins(self.origins.unit[rows], self.origins.age[rows])
        return Lifetimes(
            self.end[rows], self.failed[rows], self.entry[rows], self.count[rows], lower, origins
        )

    def scaled(self, factor: float) -> "Lifetimes":
        """The same lives with every age multiplied, as for another unit of time."""
        lower = None if self.lower is None else self.lower * factor
        origins = self.origins and self.origins._replace(age=self.origins.age * factor)
        end, entry = self.end * factor, self.entry * factor
        return replace(self, end=end, entry=entry, lower=lower, origins=origins)

    @property
    def last_working(self) -> Floats:
        """[row]: the age up to which the part is known to have worked."""
        return self.end if self.lower is None else self.lower

    @property
    def in_interval(self) -> Bools:
        """[row]: whether it is a failure of which only an interval of ages is known."""
        return self.last_working < self.end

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
        """Under this law, or -inf if it leaves these lifetimes no chance."""
        failures, arrivals = self._failures_by_age, self._net_arrivals_by_age
        found = self._failures_by_interval
        with np.errstate(all="ignore"):
            total = failures.counts @ law.log_density(failures.ages)
            total += arrivals.counts @ law.cumulative_hazard(arrivals.ages)
            if len(found.counts):
                hazards = law.hazard_over(found.starts, found.widths)
                total += found.counts @ np.log(-np.expm1(-hazards))
        return float(total) if np.isfinite(total) else -inf

    @cached_property
    def _failures_by_age(self) -> _Tally:
        exact = self.failed & ~self.in_interval
        return _Tally.of(self.end[exact], self.count[exact])

    @cached_property
    def _failures_by_interval(self) -> _Intervals:
        rows = self.in_interval
        bounds = np.column_stack([self.last_working[rows], self.end[rows]])
        distinct, place = np.unique(bounds, axis=0, return_inverse=True)
        counts = np.bincount(place.ravel(), self.count[rows], len(distinct)).astype(float)
        starts, ends = distinct.T
        return _Intervals(starts, ends - starts, counts)

    @cached_property
    def _net_arrivals_by_age(self) -> _Tally:
        """The parts that came into view at each age, less those last seen working at it."""
        lasted = ~self.failed | self.in_interval
        ages = np.append(self.entry, self.last_working[lasted])
        return _Tally.of(ages, np.append(self.count, -self.count[lasted]))


@dataclass(frozen=True)
class LawFit:
    """A held value has no interval. An interval's end is 0 or infinite where the data set none."""

    law: ParametricLaw
    log_likelihood: float
    intervals: dict[str, tuple[float, float]]
    bic: float  # The Bayesian information criterion, by failures. Lower is better.
    converged: bool = True  # Whether the searches for the values and their intervals did.


def fit_law(
    kind: type[ParametricLaw],
    lives: Lifetimes,
    held: Mapping[str, float],
    *,
    with_intervals: bool = True,
) -> LawFit | None:
    """The likeliest law of this kind, with 95% intervals for the values that are not `held`.

    Returns None if the lifetimes cannot determine those values.
    """
    from scipy.optimize import minimize  # Slow to import.

    names = kind.parameters()
    varied = [index for index, name in enumerate(names) if name not in held]
    if len(np.unique(lives.end[lives.failed])) < len(varied):
        return None
    if varied and lives.in_interval.any() and not (lives.last_working > lives.entry).any():
        return None  # No part was ever seen working, so the shorter the life the likelier.
    typical_life = max(lives.exposure / max(lives.failures, 1), lives.end.mean())
    guesses = zip(names, (typical_life, 1.0), strict=False)
    start = np.log([held.get(name, guess) for name, guess in guesses])
    bounds = np.array([(start[0] - _TIME_RANGE, start[0] + _TIME_RANGE), SHAPE_RANGE])[varied]

    def law_at(free: Floats) -> ParametricLaw:
        logarithms = start.copy()
        logarithms[varied] = free
        return kind.from_logs(logarithms)

    def log_likelihood(free: Floats) -> float:
        return lives.log_likelihood(law_at(free))

    best = start[varied]
    ends: dict[str, tuple[float, float]] = {}
    converged = True
    if varied:
        found = minimize(
            lambda free: min(-log_likelihood(free), 1e300),
            best,
            method="Nelder-Mead",
            bounds=bounds,
            options={
                "xatol": _SETTLED,
                "fatol": _SETTLED,
                "maxfev": _MAX_EVALUATIONS,
                "initial_simplex": np.vstack([best, best + 0.5 * np.eye(len(best))]),
            },
        )
        best = found.x
        if (np.abs(best[:, None] - bounds) < 0.01).any():
            return None
        converged = bool(found.success)
    if varied and with_intervals:
        effort = _WITH_MANY_FAILURES if lives.failures >= _MANY_FAILURES else _WITH_FEW_FAILURES
        # As offsets from the maximum, which are small in any unit of time.
        surface = with_numeric_gradient(lambda offsets: log_likelihood(best + offsets))
        reach = intervals(surface, np.zeros(len(best)), effort, restart=start[varied] - best)
        lows, highs = np.exp([best - reach.below, best + reach.above]).tolist()
        ends = {names[index]: (lows[at], highs[at]) for at, index in enumerate(varied)}
        converged &= bool(reach.converged.all())
    height = max(log_likelihood(best), -1e300)
    return LawFit(
        law=kind(**law_at(best).values | {name: held[name] for name in names if name in held}),
        log_likelihood=height,
        intervals=ends,
        bic=len(varied) * log(max(lives.failures, 2)) - 2 * height,
        converged=converged,
    )


def least_scale(lives: Lifetimes, shape: float = 1.0) -> float:
    """With no failure: the least Weibull scale at 95%, which for a shape of 1 is the mean."""
    unit = lives.end.max()
    wear = lives.count @ ((lives.end / unit) ** shape - (lives.entry / unit) ** shape)
    return float(unit * (wear / NOTHING_IN_TWENTY) ** (1 / shape))
