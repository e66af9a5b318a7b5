"""The best age at which to replace a part that is also replaced when it fails.

By the renewal-reward theorem, the long-run cost for a unit of time is a cycle's mean cost over its
mean length. For the age T and the survival function S, that is

    (cost + failure_cost (1 - S(T))) / (the integral of S from 0 to T)

It is worked out by the trapezoid rule at 20,000 ages, evenly spread in their logarithm, and the
lowest is refined by a parabola. An age that saves under 0.01% gives way to running to failure. See
Barlow and Hunter, "Optimum Preventive Maintenance Policies".
"""

from dataclasses import dataclass

import numpy as np

from aggdis.lifetimes.law import LifeLaw
from aggdis.support.results import Serialised

_POINTS = 20_000  # Ages. Neighbours then differ by about 0.1%.
_FIRST_HAZARD = 1e-14  # Built up by the first of them. No ratio of costs makes an earlier one pay.
_LAST_HAZARD = 30.0  # And by the last, which one part in 1e13 outlives.
_LEAST_SAVING = 1e-4  # A smaller share is no reason to keep track of ages.


@dataclass(frozen=True)
class AgeReplacement(Serialised):
    """The best `age`, or None for never, with its cost and that of running to failure."""

    _json = "age cost_rate run_to_failure saving"

    age: float | None
    cost_rate: float
    run_to_failure: float

    @property
    def saving(self) -> float:
        """As a share of the cost of running to failure."""
        return 1 - self.cost_rate / self.run_to_failure if self.run_to_failure else 0.0


def best_replacement_age(law: LifeLaw, cost: float, failure_cost: float) -> AgeReplacement:
    """`failure_cost` is paid on top of `cost`, which must be above 0."""
    never = (cost + failure_cost) / law.mean
    ages = np.geomspace(law.age_at(_FIRST_HAZARD), law.age_at(_LAST_HAZARD), _POINTS)
    hazard = law.cumulative_hazard(ages)
    survival = np.exp(-hazard)
    trapezoids = np.diff(ages) * (survival[1:] + survival[:-1]) / 2
    rates = (cost - failure_cost * np.expm1(-hazard)) / np.append(ages[0], trapezoids).cumsum()
    best = int(rates.argmin())
    if rates[best] > (1 - _LEAST_SAVING) * never:
        return AgeReplacement(None, never, never)
    age = ages[best]
    if 0 < best < _POINTS - 1:  # The lowest point of a parabola through the neighbours.
        below, middle, above = rates[best - 1 : best + 2]
        shift = (below - above) / (2 * (below - 2 * middle + above) + 1e-300)
        age *= (ages[1] / ages[0]) ** shift
    return AgeReplacement(float(age), float(rates[best]), never)
