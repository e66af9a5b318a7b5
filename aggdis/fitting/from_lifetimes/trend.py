"""What a part's repeated failures say of its repairs, and the caveats on that."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import isfinite, log
from typing import Any, NamedTuple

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


class ChosenClock(NamedTuple):
    """What the regression found of a part's age, as it does for `init`.

    Attributes:
        by_age: its spells by that clock, at ages that run on through repairs, if most have one.
        differs: whether its life differs by asset, or goes by a meter.
        gain: in held-out log likelihood, over one Weibull law by the calendar.
    """

    is_patched: bool
    by_age: Lifetimes | None
    differs: bool
    gain: float


@dataclass(frozen=True, eq=False)
class Trend(Serialised):
    """Of a part whose units fail repeatedly.

    Attributes:
        z, p_value: of the test for a trend. `z` is above 0 if failures come ever sooner.
        by_age: the spells at known ages of their units, to which the `power_law` was fitted.
        comparison: of renewal and minimal repair, for like assets and by the calendar; or None if
            too few failures suit both.
        replacement: with costs, when to replace a unit whole under the power law.
        unit: of those ages.
        differs: whether the life differs by asset or goes by a meter, unlike in the comparison.
    """

    z: float
    p_value: float
    by_age: Lifetimes
    power_law: LawFit | None
    comparison: RepairComparison | None
    replacement: WholeReplacement | None
    is_patched: bool
    unit: str | None
    differs: bool

    @property
    def chosen(self) -> str:
        """Either "renewal" or "minimal repair"."""
        return "minimal repair" if self.is_patched else "renewal"

    @property
    def comparison_agrees(self) -> bool:
        return self.comparison is not None and self.comparison.chosen == self.chosen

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
            "unit": self.unit,
            **keys,
            "replacement": plain(self.replacement),
            "comparison": plain(self.comparison),
        }


def trend_of(
    spells: Recurrences,
    law: type[ParametricLaw],
    costs: tuple[float, float] | None,
    *,
    clock: ChosenClock | None,
    unit: str | None,
) -> Trend | None:
    """None unless units fail repeatedly.

    `law` is the kind that suits the lives between repairs. The `costs` are of a replacement and of
    a failure. The `clock` says whether a repair renews; the comparison does so only where the
    failures were too few to choose one. `unit` is that of the clock's ages, or else the spells'.
    """
    if spells.repeats < FEWEST_FOR_A_SHAPE and not (clock and clock.is_patched):
        return None
    by_age = clock.by_age if clock and clock.by_age is not None else spells.by_age()
    test, power_law = trend_test(spells), fit_power_law(by_age)
    comparison = compare_repairs(spells, law)
    is_patched = comparison is not None and comparison.chosen != "renewal"
    if clock:
        is_patched = clock.is_patched
    return Trend(
        z=test.z,
        p_value=test.p_value,
        by_age=by_age,
        power_law=power_law,
        comparison=comparison,
        replacement=best_whole_replacement(power_law.law, *costs) if power_law and costs else None,
        is_patched=is_patched and power_law is not None,
        unit=unit,
        differs=bool(clock and clock.differs),
    )


def trend_caveats(trend: Trend) -> Iterator[Note]:
    """What speaks against renewal, and the reasons to distrust what is said in its place."""
    comparison, fit = trend.comparison, trend.power_law
    z, p_value, has_ages = trend.z, trend.p_value, comparison is not None
    if comparison and not trend.comparison_agrees and not trend.is_patched and fit:
        if trend.differs:
            yield note("unlike.only_seems_patched")
            return
        yield note("repairs.not_held_out")
    if trend.is_patched and fit:
        yield from _on_the_power_law(trend, fit)
    elif p_value < _WORTH_A_WARNING:
        yield warning("repairs.unexplained_trend", z=z, p_value=p_value, has_ages=has_ages)
    elif p_value < _WORTH_A_NOTE:
        yield note("repairs.unexplained_trend", z=z, p_value=p_value, has_ages=has_ages)
    if comparison is None or (trend.differs and trend.is_patched):  # Unlike assets mimic that too.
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
