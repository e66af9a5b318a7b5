"""One part's life: every law fitted to its lifetimes, the best of them, and any caveats."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import isfinite
from typing import NamedTuple

import numpy as np

from aggdis.fitting.from_lifetimes.extrapolation import beyond_the_data
from aggdis.fitting.from_lifetimes.regression import LifeRegression
from aggdis.fitting.from_lifetimes.trend import Trend, trend_caveats
from aggdis.lifetimes.age_replacement import AgeReplacement, best_replacement_age
from aggdis.lifetimes.censored import LawFit, Lifetimes, fit_law, least_scale
from aggdis.lifetimes.choice import FEWEST_FOR_A_SHAPE, choose_law
from aggdis.lifetimes.kaplan_meier import kaplan_meier
from aggdis.lifetimes.registry import PARAMETRIC_LAWS, UsualLaw
from aggdis.support.notes import Note, note, warning
from aggdis.support.results import Serialised

_FEW_FAILURES = 10  # With fewer, no test can tell one law from another.
_CLOSE_CALL = 2.0  # A difference in BIC that is commonly called not worth a mention.
_POOR_FIT = 0.05  # How far a survival probability may lie outside the Kaplan-Meier band.
_ENOUGH_AT_RISK = 20  # With fewer parts left, that band is itself unreliable.
_OTHER_AGE = 1.5  # Costs are so flat near the best age that a smaller factor changes little.

HeldValues = Mapping[str, Mapping[str, float]]  # By law and parameter.


class Costs(NamedTuple):
    """Of a replacement, and what a failure adds to that."""

    replacement: float
    failure: float


@dataclass(frozen=True, eq=False)
class PartLife(Serialised):
    """One part's `laws` by name, and the `best` of them, which is chosen as `init` chooses.

    A law that the lifetimes cannot determine is left out. With no failure there is no law, and
    `at_least` is the mean life, or with a held shape the Weibull scale, at 95% confidence. Where
    its units fail repeatedly, `trend` says whether a repair makes them new, as these laws assume.
    """

    _json = "name failures censored best at_least laws=_laws replacement trend? regression unit?"

    name: str
    lifetimes: Lifetimes
    laws: dict[str, LawFit]
    best: str | None
    at_least: float | None
    replacement: AgeReplacement | None
    trend: Trend | None = None
    regression: LifeRegression | None = None  # The `laws` take all its assets as alike.
    unit: str | None = None  # Of the meter that it ages by, and so of its times.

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
    name: str, lifetimes: Lifetimes, *, held: HeldValues, costs: Costs | None
) -> PartLife:
    """Fit every law to these lifetimes and choose one. With `costs`, find the best age too."""
    if not lifetimes.exposure > 0:
        return PartLife(name, lifetimes, laws={}, best=None, at_least=None, replacement=None)
    fits = (fit_law(law, lifetimes, held.get(law.name, {})) for law in PARAMETRIC_LAWS)
    laws = {fit.law.name: fit for fit in fits if fit}
    best = _best_law(laws, held, lifetimes.failures)
    at_least = None
    if not lifetimes.failures:
        at_least = least_scale(lifetimes, held.get(UsualLaw.name, {}).get("shape", 1.0))
    replacement = None
    if best and costs:
        replacement = best_replacement_age(laws[best].law, costs.replacement, costs.failure)
    return PartLife(name, lifetimes, laws, best=best, at_least=at_least, replacement=replacement)


def caveats(part: PartLife, *, is_held: bool, costs: Costs | None) -> Iterator[Note]:
    """The reasons to distrust this part's law, or its best age."""
    if part.regression:
        yield note("unlike.pooled_laws")
    if part.trend:
        yield from trend_caveats(part.trend)
        if part.trend.is_patched:
            return
    for name, fit in part.laws.items():
        if not fit.converged:
            yield warning("lives.not_converged", law=name)
    if part.best is None:
        if part.lifetimes.in_interval.any():
            yield note("lives.intervals_set_no_law")
        else:
            yield note("lives.no_failure")
        return
    best = part.laws[part.best]
    usual = part.laws.get(UsualLaw.name)
    if usual is None or (part.failures < FEWEST_FOR_A_SHAPE and not is_held):
        yield note("lives.too_few_for_a_shape")
    elif part.failures < _FEW_FAILURES and not is_held:
        yield note("lives.choice_is_a_guess", fewest=_FEW_FAILURES)
    elif not is_held:
        yield from _rival_notes(part, best, costs)
    if _largest_miss(part.lifetimes, best) > _POOR_FIT:
        yield note("lives.poor_fit")
    yield from beyond_the_data(best.law, float(part.lifetimes.end.max()))
    if part.replacement and part.replacement.age:
        if part.replacement.age > part.lifetimes.end.max():
            yield note("lives.age_never_seen")
        if usual and "shape" in usual.intervals and usual.intervals["shape"][0] <= 1:
            yield note("lives.may_be_random")


def _best_law(laws: Mapping[str, LawFit], held: HeldValues, failures: int) -> str | None:
    if held:  # To hold a law's value is to choose that law.
        chosen = [name for name in laws if name in held]
        return min(chosen, key=lambda name: laws[name].bic, default=None)
    if not laws:
        return None
    return choose_law({type(fit.law): fit.log_likelihood for fit in laws.values()}, failures).name


def _rival_notes(part: PartLife, best: LawFit, costs: Costs | None) -> Iterator[Note]:
    """On the next best law, if the lifetimes hardly tell it from the best."""
    rival = min((fit for fit in part.laws.values() if fit is not best), key=lambda fit: fit.bic)
    if rival.bic - best.bic >= _CLOSE_CALL:
        return
    if best.bic - rival.bic >= _CLOSE_CALL:
        yield note("lives.likelier_rival", law=rival.law.name, chosen=best.law.name)
    else:
        yield note("lives.close_rival", law=rival.law.name)
    if costs and part.replacement:
        age = best_replacement_age(rival.law, costs.replacement, costs.failure).age
        if _ages_differ(age, part.replacement.age):
            yield note("lives.rival_advises_otherwise", law=rival.law.name, age=age)


def _ages_differ(one: float | None, other: float | None) -> bool:
    """Whether two replacement ages are different advice. None means never."""
    if one is None or other is None:
        return one is not other
    return max(one, other) > _OTHER_AGE * min(one, other)


def _largest_miss(lifetimes: Lifetimes, fit: LawFit) -> float:
    """How far the law's survival curve strays from the Kaplan-Meier curve's band."""
    if lifetimes.in_interval.any():  # Turnbull's curve, which suits those, has no band.
        return 0.0
    curve = kaplan_meier(lifetimes)
    youngest = lifetimes.entry.min(keepdims=True)
    fitted = fit.law.survival(curve.ages) / fit.law.survival(youngest)
    # A step is judged by its nearer edge, so that lives rounded to whole units pass.
    misses = np.maximum(curve.low - fitted, fitted - np.append(1, curve.high[:-1]))
    return float(misses[curve.at_risk >= _ENOUGH_AT_RISK].max(initial=0))


def _law_keys(fit: LawFit | None) -> dict[str, object] | None:
    if fit is None:
        return None
    ends = {key: [low, up if isfinite(up) else None] for key, (low, up) in fit.intervals.items()}
    values = fit.law.values | fit.law.derived_values | {"mean": fit.law.mean}
    return {**values, "log_likelihood": fit.log_likelihood, "bic": fit.bic, "intervals": ends}
