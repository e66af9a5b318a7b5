"""Whether repairs make a unit new, and when to replace one that is only patched.

After a *minimal repair* a unit is as old as it was. Its failures are then a Poisson process in its
age t, and by the *power law* their mean number is (t / scale) ** shape. That likelihood is the
Weibull law's, for spells that enter late. See Crow, "Reliability Analysis for Complex, Repairable
Systems".

Renewal needs to know when a unit was last repaired, and minimal repair when it was new. They are
compared on the spells for which both are known, and renewal stands unless the power law is clearly
likelier there.

Replacing the unit at the age T costs (cost + failure_cost (T / scale) ** shape) / T in the long
run, which is least at

    T = scale (cost / (failure_cost (shape - 1))) ** (1 / shape).

See Barlow and Hunter, "Optimum Preventive Maintenance Policies".
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from aggdis.lifetimes.censored import LawFit, Lifetimes, fit_law
from aggdis.lifetimes.choice import FEWEST_FOR_A_SHAPE, STRONG_EVIDENCE
from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.recurrences import Recurrences
from aggdis.lifetimes.virtual_age import VirtualAge, fit_virtual_age
from aggdis.lifetimes.weibull import WeibullLaw


@dataclass(frozen=True)
class RepairComparison:
    """The log likelihoods of `renewal` and of `minimal_repair`, on the same `failures`.

    Attributes:
        renewal_law: the name of the law of the lives between renewals.
        virtual_age: the fit between the two.
        converged: whether all three searches did.
    """

    failures: int
    renewal_law: str
    renewal: float
    minimal_repair: float
    virtual_age: VirtualAge
    converged: bool

    @property
    def chosen(self) -> Literal["renewal", "minimal repair"]:
        is_likelier = self.minimal_repair - self.renewal > STRONG_EVIDENCE
        return "minimal repair" if is_likelier else "renewal"

    @property
    def gain_between(self) -> float:
        """What the virtual age gains over the likelier of the two."""
        return self.virtual_age.log_likelihood - max(self.renewal, self.minimal_repair)


@dataclass(frozen=True)
class WholeReplacement:
    """The best `age` at which to replace a patched unit, and its cost. Both are None for never."""

    age: float | None
    cost_rate: float | None


def fit_power_law(lives: Lifetimes) -> LawFit | None:
    """From the spells at their units' ages, or None if those cannot determine it."""
    return fit_law(WeibullLaw, lives, {}) if lives.failures >= FEWEST_FOR_A_SHAPE else None


def compare_repairs(spells: Recurrences, law: type[ParametricLaw]) -> RepairComparison | None:
    """Renewal has this `law` or the Weibull law, if likelier. None if too few failures tell."""
    common = spells.only(spells.is_dated & ~np.isnan(spells.start))
    if np.count_nonzero(common.failed & (common.start > 0)) < FEWEST_FOR_A_SHAPE:
        return None
    lives = common.since_repair()
    kinds: list[type[ParametricLaw]] = [law] if law is WeibullLaw else [WeibullLaw, law]
    fits = [fit for kind in kinds if (fit := fit_law(kind, lives, {}, with_intervals=False))]
    patched = fit_law(WeibullLaw, common.by_age(), {}, with_intervals=False)
    if not fits or patched is None:
        return None
    renewed = max(fits, key=lambda fit: fit.log_likelihood)
    between = fit_virtual_age(common)
    return RepairComparison(
        failures=lives.failures,
        renewal_law=renewed.law.name,
        renewal=renewed.log_likelihood,
        minimal_repair=patched.log_likelihood,
        virtual_age=between,
        converged=renewed.converged and patched.converged and between.converged,
    )


def best_whole_replacement(
    law: ParametricLaw, cost: float, failure_cost: float
) -> WholeReplacement:
    """For a power `law`, where each repair costs `failure_cost`."""
    scale, shape = law.values["scale"], law.values["shape"]
    if shape <= 1 or not failure_cost:
        return WholeReplacement(None, None)
    failures = cost / (failure_cost * (shape - 1))
    age = scale * failures ** (1 / shape)
    return WholeReplacement(age, (cost + failure_cost * failures) / age)
