"""The parts of `lives` that are only patched: their failures by age, in tables and plots."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from aggdis.fitting.from_lifetimes.part_life import PartLife
from aggdis.fitting.from_lifetimes.trend import Trend
from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.recurrences import mean_failures
from aggdis.output.rendering.figures import COLOURS, label
from aggdis.output.rendering.parts import Part, Table, Text
from aggdis.output.wording.repairs import p_value_text
from aggdis.support.amounts import amount
from aggdis_solvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_AGES_LISTED = 5
_MOST_BANDS = 12  # Of age, in the plot of rates.
_FAILURES_A_BAND = 8  # On average, which leaves a rate good to about a third.
_COLOUR = COLOURS[4]  # The first after those of the life laws.


def patched_cells(name: str, trend: Trend) -> list[str]:
    """Its row of the summary. It has no life that ends, and so no mean life."""
    lives, plan = trend.by_age, trend.replacement
    cells = [name, f"{lives.failures:,}", f"{lives.censored:,}", "power law", "-", "-"]
    if plan is None:
        return cells
    if plan.age is None or plan.cost_rate is None:
        return [*cells, "never"]
    return [*cells, amount(plan.age, 4), amount(plan.cost_rate, 4)]


def repair_parts(parts: Sequence[PartLife]) -> Iterator[Part]:
    """What the repeated failures of these parts say."""
    renewed = [
        f"{part.name} ({p_value_text(part.trend.p_value)})"
        for part in parts
        if part.trend and part.trend.comparison and not part.trend.is_patched
    ]
    if renewed:
        words = "A repair is taken to renew these, each with its test for a trend"
        yield Text(f"{words}: {', '.join(renewed)}.", "quiet")
    for part in parts:
        if part.trend and part.trend.is_patched:
            yield from _patched_parts(part, part.trend)


def _patched_parts(part: PartLife, trend: Trend) -> Iterator[Part]:
    law, comparison, unit = _law_of(trend), trend.comparison, trend.unit
    reason = "That is chosen as `init` chooses it, on held-out assets."
    if comparison and trend.comparison_agrees and not trend.differs:
        gain = amount(comparison.minimal_repair - comparison.renewal, 3)
        reason = (
            f"On the same {comparison.failures:,} failures, minimal repair gains {gain} in log "
            "likelihood over renewal."
        )
    yield Text(
        f"{part.name} is only patched. {reason} The test for a trend gives "
        f"{p_value_text(trend.p_value)}."
    )
    ages = _round_ages(float(trend.by_age.entry.min()), float(trend.by_age.end.max()))
    rows = [
        [amount(age, 6), amount(rate, 3), amount(1 / rate, 3), amount(failures, 3)]
        for age, rate, failures in zip(
            ages, _rates(law, ages), law.cumulative_hazard(ages), strict=True
        )
    ]
    age = f"Age in {unit}" if unit else "Age"
    yield Table([age, "Rate of failures", "Time between failures", "Failures since new"], rows, ())
    if plan := trend.replacement:
        advice = f"Replace it whole at the age {amount(plan.age, 4)}" if plan.age else None
        together = " That is for all its assets together." if part.regression else ""
        yield Text(
            f"{advice or 'Replacing it whole never pays'}, if each repair costs --failure-cost "
            f"alone, and a new unit --cost.{together}"
        )


def draw_patched(name: str, trend: Trend, counts: "Axes", rates: "Axes") -> None:
    """One unit's mean number of failures by its age, and their rate, as seen and by the law."""
    law, lives = _law_of(trend), trend.by_age
    first, last = float(lives.entry.min()), float(lives.end.max())
    ages = np.linspace(first, last, 300)
    seen_ages, seen = mean_failures(lives)
    steps = np.r_[first, seen_ages, last], np.r_[0, seen, seen[-1]]
    counts.step(*steps, where="post", color="0.4", linewidth=1, label="Failures seen")
    # No failure is known from before the first age in view, so the law counts from there too.
    fitted = law.cumulative_hazard(ages)
    counts.plot(ages, fitted - fitted[0], color=_COLOUR, linewidth=2.4, label="Power law")
    counts.set_title(f"{label(name, 30)}: a repair does not renew it", loc="left")

    bands = int(np.clip(lives.failures // _FAILURES_A_BAND, 2, _MOST_BANDS))
    edges = np.linspace(first, last, bands + 1)
    watched = np.diff([np.clip(edge, lives.entry, lives.end).sum() for edge in edges])
    failures = np.histogram(lives.end[lives.failed], edges)[0]
    seen_rates = failures / np.where(watched > 0, watched, np.nan)
    rates.stairs(seen_rates, edges, color="0.4", linewidth=1, baseline=None)
    rates.plot(ages[1:], _rates(law, ages[1:]), color=_COLOUR, linewidth=2.4)
    rates.set_title("Rate of failures", loc="left")

    best = trend.replacement.age if trend.replacement else None
    for axes, quantity in ((counts, "Mean failures of a unit"), (rates, "For one unit")):
        if best and best <= last:
            axes.axvline(best, color="0.3", linestyle=":", label="Best age to replace")
        axes.set(ylabel=quantity, xlim=(0, None), ylim=(0, None))


def _law_of(trend: Trend) -> ParametricLaw:
    assert trend.power_law is not None
    return trend.power_law.law


def _rates(law: ParametricLaw, ages: Floats) -> Floats:
    return np.maximum(law.values["shape"] * law.cumulative_hazard(ages) / ages, 1e-300)


def _round_ages(first: float, last: float) -> Floats:
    """A few ages among those that were seen, each with two digits where that tells them apart."""
    step = (last - first) / _AGES_LISTED
    digit = 10 ** (np.floor(np.log10(step)) - 1)
    start, step = np.floor(np.array([first, step]) / digit) * digit
    ages: Floats = start + step * np.arange(1, _AGES_LISTED + 1)
    return ages
