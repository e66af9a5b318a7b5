"""Fitted lives as tables, and drawn over the lives' own survival curve and on Weibull paper."""

from collections.abc import Iterator
from itertools import cycle
from math import isfinite
from typing import TYPE_CHECKING

import numpy as np

from aggdis.fitting.from_lifetimes.part_life import PartLife
from aggdis.fitting.lives import Lives
from aggdis.lifetimes.censored import LawFit, Lifetimes
from aggdis.lifetimes.kaplan_meier import kaplan_meier
from aggdis.lifetimes.registry import PARAMETRIC_LAWS
from aggdis.lifetimes.turnbull import turnbull
from aggdis.output.effects import (
    draw_factors,
    drawn_factors,
    effect_frames,
    effect_parts,
    height_of,
)
from aggdis.output.rendering.figures import COLOURS, label, new_figure, tidy
from aggdis.output.rendering.frames import Frames, cells, frame, frame_by_name
from aggdis.output.rendering.parts import Part, Table, Text, counted, notes
from aggdis.output.repairs import draw_patched, patched_cells, repair_parts
from aggdis.support.amounts import amount
from aggdis_solvers.arrays import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_IN_A_TERMINAL = 30  # Parts in the summary, which then fits on a screen.
_IN_DETAIL = 12  # Parts whose laws are all listed, at four lines each.
_MAX_PARTS = 6  # In the figure, where each takes a row of two plots.
_LEAST_ON_PAPER = 1e-4  # Of a survival. Weibull paper has no place for 0.
_COLOUR_OF = {law.name: colour for law, colour in zip(PARAMETRIC_LAWS, cycle(COLOURS))}
_SHARES = np.array([1e-4, 1e-3, 0.01, 0.05, 0.1, 0.25, 0.5, 0.9, 0.99])


def lives_parts(lives: Lives) -> Iterator[Part]:
    parts = by_failures(lives)
    yield Text(
        f"Lives of {counted(len(parts), 'part')}" + (f", in {lives.unit}" if lives.unit else ""),
        "title",
    )
    priced = any(part.replacement or (part.trend and part.trend.replacement) for part in parts)
    headings = ["Part", "Failures", "Censored", "Best law", "Mean life", "10% fail by"]
    if priced:
        headings += ["Replace at", "Cost rate", "Run to failure", "Saving"]
    summaries = [_summary(part, lives.unit) for part in parts]
    rows = [row + ["-"] * (len(headings) - len(row)) for row in summaries]
    yield Table(headings, rows, (0, 3), leading=True, in_a_terminal=_IN_A_TERMINAL)
    if priced:
        unit = "unit of time"
        if lives.unit and " " not in lives.unit:  # "Hundreds of hours" has no singular.
            unit = lives.unit.removesuffix("s")
        if any(part.unit not in (None, lives.unit) for part in parts):
            unit = "of a part's units"
        yield Text(f"A cost rate is the long-run cost for one {unit}, by the best law.", "quiet")
    yield from repair_parts(parts[:_IN_DETAIL])
    rows, others = [], []
    for part in parts[:_IN_DETAIL]:
        title = _with_unit(part, lives.unit)
        fit = part.trend.power_law if part.trend and part.trend.is_patched else None
        if fit:
            rows.append([title, "power law", _values(fit), f"{fit.log_likelihood:,.2f}", "-"])
        leading = int(fit is not None)  # The rows before those of its life laws.
        for place, (name, fit) in enumerate(
            sorted(part.laws.items(), key=lambda item: (item[0] != part.best, item[1].bic)), leading
        ):
            if place:
                others.append(len(rows))
            rows.append(
                [
                    "" if place else title,
                    name,
                    _values(fit),
                    f"{fit.log_likelihood:,.2f}",
                    f"{fit.bic:,.1f}",
                ]
            )
    if rows:
        yield Table(
            ["Part", "Law", "Values, with 95% intervals", "Log likelihood", "BIC"],
            rows,
            (0, 1, 2),
            others,
        )
    if len(parts) > _IN_DETAIL:
        yield Text(
            f"--json has the laws of the other {counted(len(parts) - _IN_DETAIL, 'part')}.", "quiet"
        )
    yield from effect_parts(parts[:_IN_DETAIL], lives.unit)
    yield from notes(lives.notes)


def by_failures(lives: Lives) -> list[PartLife]:
    """In their own order, unless they are too many to show them all."""
    if len(lives.parts) <= _IN_DETAIL:
        return list(lives.parts)
    return sorted(lives.parts, key=lambda part: -part.failures)


def _with_unit(part: PartLife, unit: str | None) -> str:
    """Its name, and its own unit if that is another."""
    return part.name if part.unit in (None, unit) else f"{part.name}, in {part.unit}"


def _summary(part: PartLife, unit: str | None) -> list[str]:
    name = _with_unit(part, unit)
    row = [name, f"{part.failures:,}", f"{part.censored:,}", part.best or "-"]
    if part.trend and part.trend.is_patched:
        return patched_cells(name, part.trend)
    if part.best is None:
        return [*row, f"at least {amount(part.at_least, 3)}" if part.at_least else "-"]
    law = part.laws[part.best].law
    row += [amount(law.mean, 4), amount(law.age_at(0.10536), 2)]
    if plan := part.replacement:
        age = "never" if plan.age is None else amount(plan.age, 4)
        row += [
            age,
            amount(plan.cost_rate, 4),
            amount(plan.run_to_failure, 4),
            f"{plan.saving:.1%}",
        ]
    return row


def _values(fit: LawFit) -> str:
    def doubt(key: str) -> str:
        if key not in fit.intervals:
            return "held"
        low, high = fit.intervals[key]
        if isfinite(high):
            return f"{amount(low, 3)} to {amount(high, 3)}"
        return f"at least {amount(low, 3)}" if low else "no bound found"

    return ", ".join(
        f"{key} {amount(value, 4)} ({doubt(key)})" for key, value in fit.law.values.items()
    )


def lives_frames(lives: Lives) -> Frames:
    yield "parts", frame_by_name({part.name: _part_cells(part) for part in lives.parts}, "part")
    fits = [(part.name, fit) for part in lives.parts for fit in part.laws.values()]
    laws = (
        {"part": name, "law": fit.law.name, "mean_life": fit.law.mean}
        | {"log_likelihood": fit.log_likelihood, "bic": fit.bic}
        for name, fit in fits
    )
    yield "laws", frame(laws, ["part", "law"])
    values = (
        {"part": name, "law": fit.law.name, "name": key}
        | {"value": value, "interval": fit.intervals.get(key)}
        for name, fit in fits
        for key, value in fit.law.values.items()
    )
    yield "values", frame(values, ["part", "law", "name"])
    yield from effect_frames(lives.parts)
    if trends := {part.name: part.trend for part in lives.parts if part.trend}:
        rows = {name: cells(trend, without=["intervals"]) for name, trend in trends.items()}
        yield "trends", frame_by_name(rows, "part")


def _part_cells(part: PartLife) -> dict[str, object]:
    life = {"mean_life": part.laws[part.best].law.mean if part.best else None}
    plan = cells(part.replacement, "replacement_") if part.replacement else {}
    return cells(part, without=["name", "laws", "replacement", "trend", "regression"]) | life | plan


def lives_figure(lives: Lives) -> "Figure":
    parts = by_failures(lives)[:_MAX_PARTS]
    factors = drawn_factors(parts)
    heights = [0.8 + 3.1 * len(parts), *([height_of(factors)] if factors else [])]
    figure = new_figure(10, sum(heights))
    above: Figure | SubFigure = figure
    if factors:
        grid = figure.add_gridspec(2, height_ratios=heights)
        above, below = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
        draw_factors(below.subplots(), factors)
        tidy(below.axes)
    rows = above.subplots(len(parts), 2, squeeze=False)
    for part, (curves, paper) in zip(parts, rows, strict=True):
        _draw(part, curves, paper)
        unit = part.unit or lives.unit
        for axes in (curves, paper):
            axes.set_xlabel(f"Age in {unit}" if unit else "Age")
    entries = {
        name: line
        for axes in rows[:, 0]
        for line, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    legend = above.legend(
        entries.values(), entries, loc="outside lower center", ncols=7, frameon=False
    )
    # The best law's line is thick, but that is not the same law for all parts.
    for line in legend.get_lines():
        line.set_linewidth(1.5)
    tidy(list(rows.flat))
    return figure


def _draw_kaplan_meier(
    lifetimes: Lifetimes, curves: "Axes", first: float, last: float
) -> tuple[Floats, Floats]:
    """Draw the curve and its band. Returns the ages and the survival of its points on paper."""
    seen = kaplan_meier(lifetimes)
    steps = np.r_[first, seen.ages, last]
    middle, low, high = (
        np.r_[1, each, np.append(1, each)[-1]] for each in (seen.survival, seen.low, seen.high)
    )
    curves.fill_between(steps, low, high, step="post", color="0.85", linewidth=0)
    curves.step(steps, middle, where="post", color="black", linewidth=1, label="Kaplan-Meier")
    # Each point is halfway down its step, which keeps the last one on the paper.
    return seen.ages, (middle[:-2] + middle[1:-1]) / 2


def _draw_turnbull(
    lifetimes: Lifetimes, curves: "Axes", first: float, last: float
) -> tuple[Floats, Floats]:
    """As `_draw_kaplan_meier`, with a box wherever the lives do not say how the curve falls."""
    seen = turnbull(lifetimes)
    levels = np.append(1, seen.survival)
    corners = np.r_[first, np.column_stack([seen.starts, seen.ends]).ravel(), last]
    heights = np.repeat(levels, 2)
    is_wide = seen.starts < seen.ends
    curves.bar(
        seen.starts[is_wide],
        -np.diff(levels)[is_wide],
        width=(seen.ends - seen.starts)[is_wide],
        bottom=seen.survival[is_wide],
        align="edge",
        color="0.85",
    )
    name = "Turnbull" if seen.converged else "Turnbull, not converged"
    curves.plot(corners, heights, color="black", linewidth=1, label=name)
    # The survival is known at an interval's end. A failure at a known age is halfway down its step.
    survival = np.where(is_wide, seen.survival, (levels[:-1] + levels[1:]) / 2)
    on_paper = survival > _LEAST_ON_PAPER
    return seen.ends[on_paper], survival[on_paper]


def _draw(part: PartLife, curves: "Axes", paper: "Axes") -> None:
    if part.trend and part.trend.is_patched:
        draw_patched(part.name, part.trend, curves, paper)
        return
    lifetimes = part.lifetimes
    first = float(lifetimes.entry.min()) if len(lifetimes.end) else 0.0
    last = float(lifetimes.end.max(initial=1e-9))
    draw_seen = _draw_turnbull if lifetimes.in_interval.any() else _draw_kaplan_meier
    seen_ages, seen_survival = draw_seen(lifetimes, curves, first, last)
    seen_hazards = -np.log(np.maximum(seen_survival, 1e-300))
    paper.plot(seen_ages, seen_hazards, "o", color="black", markersize=2.5)
    ages = np.linspace(first, last, 300)[1:]
    for name, fit in part.laws.items():
        # The curve knows only parts that reached the first age in view, so the laws start there.
        hazard = fit.law.cumulative_hazard(ages) - fit.law.cumulative_hazard(np.array([first]))
        width = 2.4 if name == part.best else 0.9
        curves.plot(
            ages, np.exp(-hazard), color=_COLOUR_OF[name], linewidth=width, label=name.title()
        )
        paper.plot(ages, np.maximum(hazard, 1e-300), color=_COLOUR_OF[name], linewidth=width)
    if part.replacement and part.replacement.age:
        curves.axvline(
            part.replacement.age, color="0.3", linestyle=":", label="Best age to replace"
        )
    best = ": no law fits" if part.failures else ": no failure"
    if part.best:
        best = f": {part.best} fits best"
    curves.set(ylabel="Share still working", ylim=(0, 1.02), xlim=(0, None))
    curves.set_title(label(part.name, 30) + best, loc="left")
    least = (1 - seen_survival[0]) / 2 if len(seen_ages) else 0.01
    paper.set(xscale="log", yscale="log", xlim=(0.8 * seen_ages.min(initial=last / 2), 1.1 * last))
    paper.set_yticks(-np.log1p(-_SHARES), [f"{100 * share:g}%" for share in _SHARES])
    paper.set(ylabel="Share failed", ylim=(least, 6))
    paper.xaxis.set_major_formatter(lambda age, _: f"{age:,.10g}")
    paper.xaxis.set_minor_formatter(lambda age, _: f"{age:,.10g}" if f"{age:e}"[0] in "25" else "")
    paper.yaxis.set_minor_formatter("")
    paper.set_title("On Weibull paper", loc="left")
