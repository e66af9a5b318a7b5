"""One part's life: every law fitted to its lifetimes, the best of them, and any caveats.

The best law has the lowest Bayesian information criterion, k log(failures) - 2 log L for k fitted
values (Schwarz, "Estimating the Dimension of a Model").
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isfinite

import numpy as np

from aggdis.lifetimes.age_replacement import AgeReplacement, best_replacement_age
from aggdis.lifetimes.censored import LawFit, Lifetimes, fit_law, least_scale
from aggdis.lifetimes.kaplan_meier import kaplan_meier
from aggdis.lifetimes.registry import PARAMETRIC_LAWS, UsualLaw
from aggdis.support.results import Serialised

_FEW_FAILURES, _CLOSE_CALL, _POOR_FIT = 10, 2.0, 0.05


@dataclass(frozen=True, eq=False)
class PartLife(Serialised):
    """One part's `laws` by name, of which the `best` has the lowest BIC.

    A law that the lifetimes cannot determine is left out. With no failure there is no law, and
    `at_least` is the mean life, or with a held shape the Weibull scale, at 95% confidence.
    """

    _json = "name failures censored best at_least laws=_laws replacement"

    name: str
    lifetimes: Lifetimes
    laws: dict[str, LawFit]
    best: str | None
    at_least: float | None
    replacement: AgeReplacement | None

    @property
    def failures(self) -> int:
        return self.lifetimes.failures

    @property
    def censored(self) -> int:
        return self.lifetimes.censored

    @property
    def _laws(self) -> dict[str, object]:
        return {law.name: _law_keys(self.laws.get(law.name)) for law in PARAMETRIC_LAWS}


def part_life(
    name: str,
    lifetimes: Lifetimes,
    held: Mapping[str, Mapping[str, float]],
    cost: float | None,
    failure_cost: float | None,
) -> PartLife:
    watched = lifetimes.exposure > 0
    fits = (fit_law(law, lifetimes, held.get(law.name, {})) for law in PARAMETRIC_LAWS if watched)
    laws = {fit.law.name: fit for fit in fits if fit}
    # To hold a law's value is to choose that law.
    chosen = [law for law in laws if law in held or not held]
    best = min(chosen, key=lambda law: laws[law].bic, default=None)
    shape = held.get(UsualLaw.name, {}).get("shape", 1.0)
    at_least = least_scale(lifetimes, shape) if watched and not lifetimes.failures else None
    plan = best_replacement_age(laws[best].law, cost, failure_cost or 0) if best and cost else None
    return PartLife(name, lifetimes, laws, best, at_least, plan)


def caveats(part: PartLife, is_held: bool) -> Iterator[str]:
    if part.best is None:
        yield "no failure at a known age, so there is at most a lower bound on the life."
        return
    if (usual := part.laws.get(UsualLaw.name)) is None:
        yield (
            "too few failures to tell wear from chance. If the shape is known, give --hold "
            "shape=2.5 or the like."
        )
    elif part.failures < _FEW_FAILURES and not is_held:
        yield (
            f"with fewer than {_FEW_FAILURES} failures, the choice of law is little more than a "
            "guess."
        )
    elif not is_held:
        best, second, *_ = sorted(part.laws.values(), key=lambda fit: fit.bic)
        if second.bic - best.bic < _CLOSE_CALL:
            yield f"the {second.law.name} law fits about as well."
    law, curve = part.laws[part.best].law, kaplan_meier(part.lifetimes)
    fitted = law.survival(curve.ages) / law.survival(part.lifetimes.entry.min(keepdims=True))
    # A step is judged by its nearer edge, so that lives rounded to whole units pass.
    miss = np.maximum(curve.low - fitted, fitted - np.append(1, curve.high[:-1]))
    if miss[curve.at_risk >= 20].max(initial=0) > _POOR_FIT:
        yield (
            "even the best law strays well outside the Kaplan-Meier curve's band, so it is only "
            "a summary; see --plot."
        )
    if part.replacement and (part.replacement.age or 0) > part.lifetimes.end.max():
        yield "the best age is beyond any that was seen, so it rests on the law alone."
    low = usual.intervals.get("shape", (2, 2))[0] if usual else 2
    if part.replacement and part.replacement.age and low <= 1:
        yield "the data do not rule out failures at random, for which no replacement age would pay."


def _law_keys(fit: LawFit | None) -> dict[str, object] | None:
    if fit is None:
        return None
    ends = {key: [low, up if isfinite(up) else None] for key, (low, up) in fit.intervals.items()}
    values = fit.law.values | fit.law.derived_values | {"mean": fit.law.mean}
    return {**values, "log_likelihood": fit.log_likelihood, "bic": fit.bic, "intervals": ends}
