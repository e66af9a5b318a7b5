"""The survival curve that the lifetimes show by themselves, with no law.

At each age with a failure, it falls by the share of the parts then in view that failed (Kaplan and
Meier, "Nonparametric Estimation from Incomplete Observations"). The band is Greenwood's, on the
scale of the log hazard.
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
