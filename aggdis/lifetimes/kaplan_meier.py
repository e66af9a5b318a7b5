"""The Kaplan-Meier estimate: the survival curve that lifetimes show by themselves, with no law.

With d failures among the n parts in view at each age, S(t) is the product of 1 - d / n up to t. The
95% band is on the scale of log(-log S), from Greenwood's variance of log S, which is the sum of
d / (n (n - d)). See Kaplan and Meier, "Nonparametric Estimation from Incomplete Observations".
"""

from dataclasses import dataclass

import numpy as np

from aggdis.lifetimes.censored import Lifetimes
from aggdis_solvers.arrays import Floats


@dataclass(frozen=True, eq=False)
class SurvivalCurve:
    """Just after each of `ages`: the `survival` with a 95% band, of so many `at_risk`."""

    ages: Floats
    survival: Floats
    low: Floats
    high: Floats
    at_risk: Floats


def kaplan_meier(lives: Lifetimes) -> SurvivalCurve:
    """The curve of lives whose ages at failure are all known. For others, see `turnbull`."""
    ages, index = np.unique(lives.end[lives.failed], return_inverse=True)
    failures = np.bincount(index, lives.count[lives.failed], len(ages))

    def below(times: Floats) -> Floats:
        order = times.argsort()
        return np.append(0, lives.count[order].cumsum())[np.searchsorted(times[order], ages)]

    at_risk = np.maximum(below(lives.entry) - below(lives.end), failures)
    survival = np.cumprod(1 - failures / at_risk, dtype=float)
    with np.errstate(divide="ignore", invalid="ignore"):
        variance = np.cumsum(failures / (at_risk * (at_risk - failures)))
        spread = np.exp(1.96 * np.sqrt(variance) / -np.log(survival))
        low, high = (np.nan_to_num(survival**power) for power in (spread, 1 / spread))
    return SurvivalCurve(ages, survival, low, high, at_risk)
