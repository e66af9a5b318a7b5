"""What a part's repeated failures say of its repairs, and the caveats on that."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite, log
from typing import Any

from aggdis.lifetimes.censored import LawFit, Lifetimes
from aggdis.lifetimes.choice import FEWEST_FOR_A_SHAPE, STRONG_EVIDENCE
from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.minimal_repair import (
    RepairComparison,
    WholeReplacement,
    best_whole_replacement,
    compare_repairs,
    fit_power_law,
)
from aggdis.lifetimes.recurrences import Recurrences, trend_test
from aggdis.support.notes import Note, note, warning
from aggdis.support.results import Serialised, plain

# A site has dozens of parts, and at 5% some would always seem to have a trend.
_WORTH_A_NOTE = 0.01
_WORTH_A_WARNING = 0.001


@dataclass(frozen=True, eq=False)
class Trend(Serialised):
    """Of a part whose units fail repeatedly.

    Attributes:
        z, p_value: of the test for a trend. `z` is above 0 if failures come ever sooner.
        by_age: the spells at known ages of their units, to which the `power_law` was fitted.
        comparison: of renewal and minimal repair, or None if too few failures suit both.
        replacement: with costs, when to replace a unit whole under the power law.
        is_overruled: whether renewal is the better, once it is known how the assets differ.
    """

    z: float
    p_value: float
    by_age: Lifetimes
    power_law: LawFit | None
    comparison: RepairComparison | None
    replacement: WholeReplacement | None
    is_overruled: bool = False

    @property
    def chosen(self) -> str:
        """Either "renewal" or "minimal repair"."""
        if self.is_overruled:
            return "renewal"
        return self.comparison.chosen if self.comparison and self.power_law else "renewal"

    @property
    def is_patched(self) -> bool:
        return self.chosen != "renewal"

    def to_dict(self) -> dict[str, Any]:
        """The power law's keys stand beside the test's, and are None if it has no fit."""
        keys: dict[str, Any] = dict.fromkeys(["scale", "shape", "log_likelihood", "intervals"])
        if fit := self.power_law:
            ends = {
                k: [low, up if isfinite(up) else None] for k, (low, up) in fit.intervals.items()
            }
            keys = {**fit.law.values, "log_likelihood": fit.log_likelihood, "intervals": ends}
        return {
            "chosen": self.chosen,
            "p_value": self.p_value,
            "z": self.z,
            "failures": self.by_age.failures,
            **keys,
            "replacement": plain(self.replacement),
            "comparison": plain(self.comparison),
        }


def trend_of(
    spells: Recurrences, law: type[ParametricLaw], costs: tuple[float, float] | None
) -> Trend | None:
    """None unless units fail repeatedly.

    `law` is the kind that suits the lives between repairs. The `costs` are of a replacement and of
    a failure.
    """
    if spells.repeats < FEWEST_FOR_A_SHAPE:
        return None
    test, power_law = trend_test(spells), fit_power_law(spells)
    return Trend(
        z=test.z,
        p_value=test.p_value,
        by_age=spells.by_age(),
        power_law=power_law,
        comparison=compare_repairs(spells, law),
        replacement=best_whole_replacement(power_law.law, *costs) if power_law and costs else None,
    )


def trend_caveats(trend: Trend) -> Iterator[Note]:
    """What speaks against renewal, and the reasons to distrust what is said in its place."""
    comparison, fit = trend.comparison, trend.power_law
    z, p_value, has_ages = trend.z, trend.p_value, comparison is not None
    if trend.is_overruled:
        yield note("unlike.only_seems_patched")
        return
    if trend.is_patched and fit:
        yield from _on_the_power_law(trend, fit)
    elif p_value < _WORTH_A_WARNING:
        yield warning("repairs.unexplained_trend", z=z, p_value=p_value, has_ages=has_ages)
    elif p_value < _WORTH_A_NOTE:
        yield note("repairs.unexplained_trend", z=z, p_value=p_value, has_ages=has_ages)
    if comparison is None:
        return
    if not comparison.converged:
        yield note("repairs.comparison_not_converged")
    elif comparison.gain_between > STRONG_EVIDENCE + _for_one_more_value(comparison.failures):
        yield note(
            "repairs.between",
            fit=comparison.virtual_age,
            gain=comparison.gain_between,
            chosen=trend.chosen,
        )


def _for_one_more_value(failures: int) -> float:
    """The log likelihood that the Bayesian information criterion asks for it."""
    return log(failures) / 2


def _on_the_power_law(trend: Trend, fit: LawFit) -> Iterator[Note]:
    oldest = float(trend.by_age.end.max())
    yield warning("repairs.not_renewed", is_rising=fit.law.values["shape"] > 1)
    yield note("repairs.poor_guide", oldest=oldest)
    if not fit.converged:
        yield warning("repairs.power_law_not_converged")
    if trend.replacement and trend.replacement.age:
        if trend.replacement.age > oldest:
            yield warning("repairs.age_never_seen")
        if fit.intervals["shape"][0] <= 1:
            yield note("lives.may_be_random")
