"""A comparison as a table, a CSV file and a picture of each policy's cost and its excess."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import cycle, zip_longest
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np

from aggdis.output.rendering.csv_file import Rows
from aggdis.output.rendering.figures import COLOURS, in_per_cent, label, new_figure
from aggdis.output.rendering.frames import Frames, frame
from aggdis.output.rendering.parts import Part, Table, Text, counted, notes, p_value_text
from aggdis.planning.simulation.cost import Cost, with_margin
from aggdis.study.comparison import Comparison
from aggdis.study.row import COLUMNS, Costs, Row
from aggdis.support.amounts import in_currency, money, with_currency

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

_CSV_FIGURES = ("mean", "std", "stderr", "runs", "low", "high")
_MARKS = {"approximate": "*", "disaggregation": "+", None: " "}
# Colours that stay apart in colour-blind vision, and shapes that do so in grey.
_STYLES = {
    "equal": ("#D55E00", "o", "Equal weights"),
    "weighted": ("#0072B2", "s", "Re-weighted once"),
    "approximate": ("#009E73", "D", "Approximate"),
}


def comparison_parts(comparison: Comparison) -> Iterator[Part]:
    # A column that lacks a model would win by leaving out its cost.
    filled = [row.columns | {"weighted": row.weighted or row.equal} for row in comparison.rows]
    means = {
        name: fmean(cost.mean for columns in filled if (cost := columns[name]))
        for name in filled[0]
        if all(columns[name] for columns in filled)
    }
    yield Text(f"Policies compared on {counted(len(comparison.rows), 'model')}", "title")
    if cheapest := min(means, key=means.__getitem__, default=None):
        mean = money(means[cheapest], _currency(comparison), 5)
        yield Text(f"Cheapest on average: {cheapest}, at {mean}.", "lead")
    lines, published, others = [], [], list(comparison.rows[0].others)
    for row in comparison.rows:
        lines.append(_line(row.model, row, row.subject.currency))
        if row.paper:
            published.append(len(lines))
            lines.append(_line("  paper", row.paper, None) + [""] * len(others))
    headings = ["Model", "Equal", "Weighted", "Approximate", "p-value  ", *others]
    yield Table(headings, lines, quiet_rows=published)
    yield from map(Text, _legend(comparison))
    yield from notes(comparison.notes, routine="plain")
    if failed := [failure.model for failure in comparison.failures]:
        yield Text(f"Left out after an error: {', '.join(failed)}.", "note")


def _currency(comparison: Comparison) -> str | None:
    """That of all the models, if they share one."""
    first, *others = {row.subject.currency for row in comparison.rows}
    return None if others else first


def _line(label: str, costs: Costs, currency: str | None) -> list[str]:
    cells = [_cell(getattr(costs, column), currency) for column in COLUMNS]
    return [
        label,
        *cells,
        f"{p_value_text(costs.p_value)} {_MARKS[costs.cheaper]}",
        *(_cell(cost, currency) for cost in costs.others.values()),
    ]


def _cell(cost: Cost | None, currency: str | None) -> str:
    return with_currency(with_margin(cost), currency) if cost else "-"


def _legend(comparison: Comparison) -> Iterator[str]:
    rows = comparison.rows
    runs = [cost.runs for row in rows for cost in row.columns.values() if cost]
    span = f"{min(runs):,}" if min(runs) == max(runs) else f"{min(runs):,} to {max(runs):,}"
    yield f"Mean total cost ± its 95% confidence interval, from {span} runs each."
    if len({row.subject.currency for row in rows} - {None}) > 1:
        yield "The models' currencies differ, and are not converted in any average."
    if any(row.equal for row in rows):
        yield "Weighted is one re-weighting; '-' means that weights change nothing."
    if any(row.paper for row in rows):
        yield "The paper's figures are from 50 runs, and its approximate policy is ZMDP's."
    if not (tested := [row for row in rows if row.p_value is not None]):
        return
    yield "p-value: two-sided t-test of the better disaggregation against approximate."
    cheaper = Counter(row.cheaper for row in tested)
    yield (
        f"At 5%, approximate is cheaper (*) on {cheaper['approximate']} of {len(tested)}, "
        f"and disaggregation (+) on {cheaper['disaggregation']}."
    )
    if test := comparison.paired_test:
        low, high, gap = (
            money(x, _currency(comparison), 4) for x in (*test.interval, abs(test.difference))
        )
        yield (
            f"Over all models, the better disaggregation costs {gap} "
            f"{'less' if test.difference < 0 else 'more'} on average."
        )
        yield (
            f"One-sided paired t-test: p = {test.p_value:.2g}; "
            f"95% interval of the excess: {low} to {high}."
        )


def comparison_csv(comparison: Comparison) -> Rows:
    lines = _lines(comparison)
    header = list(dict.fromkeys(key for line in lines for key in line))
    return [header, *(map(line.get, header) for line in lines)]


def comparison_frames(comparison: Comparison) -> Frames:
    yield "models", frame(_lines(comparison), "model")
    costs = (
        {"model": row.model, "method": method} | cost.to_dict()
        for row in comparison.rows
        for method, cost in row.columns.items()
        if cost
    )
    yield "costs", frame(costs, ["model", "method"])


def _lines(comparison: Comparison) -> list[dict[str, object]]:
    return [
        {"model": row.model, **_cells(row), **_cells(row.paper, "paper_")}
        for row in comparison.rows
    ]


def _cells(costs: Costs | None, prefix: str = "") -> dict[str, object]:
    if costs is None:
        return {}
    cells: dict[str, object] = {}
    for column, cost in costs.columns.items():
        figures = (cost.mean, cost.std, cost.stderr, cost.runs, *cost.interval) if cost else ()
        for name, figure in zip_longest(_CSV_FIGURES, figures):
            cells[f"{prefix}{column}_{name}"] = figure
    return cells | {f"{prefix}p_value": costs.p_value, f"{prefix}cheaper": costs.cheaper}


def comparison_figure(comparison: Comparison) -> "Figure":

    rows = comparison.rows
    figure = new_figure(10, min(2.0 + 0.3 * len(rows), 100))
    absolute, relative = figure.subplots(1, 2, sharey=True)
    has_approximate = all(row.approximate for row in rows)
    for place, row in enumerate(rows):
        _draw_row(absolute, place, row, unit=1, origin=0)
        costs = [row.approximate] if has_approximate else row.columns.values()
        if (unit := min(cost.mean for cost in costs if cost)) > 0:
            _draw_row(relative, place, row, unit=unit, origin=1)
    for axes in (absolute, relative):
        _draw_background(axes, len(rows))
    absolute.set_yticks(range(len(rows)), [label(row.model) for row in rows])
    cost = label(in_currency("Mean total cost", _currency(comparison)), 40)
    absolute.set(xlabel=f"{cost}, with its 95% confidence interval", xlim=(0, None))
    relative.set(xlabel=f"Above {'our approximate' if has_approximate else 'the cheapest'} policy")
    in_per_cent(relative.xaxis)
    relative.axvline(0, color="0.5", linewidth=0.8, zorder=1)
    handles = _legend_handles(rows)
    figure.legend(
        handles=handles, loc="outside upper center", ncols=min(len(handles), 5), frameon=False
    )
    if comparison.notes:
        figure.supxlabel("\n".join(comparison.notes), fontsize="small", color="0.35")
    return figure


def _draw_row(axes: "Axes", place: int, row: Row, unit: float, origin: float) -> None:
    styles = _styles(row)
    for offset, column in zip(np.linspace(-0.28, 0.28, len(styles)), styles, strict=True):
        colour, marker, _ = styles[column]
        for costs, face, opacity in ((row.paper, "white", 0.6), (row, colour, 1)):
            if cost := costs and costs.columns.get(column):
                axes.errorbar(
                    cost.mean / unit - origin,
                    place + offset,
                    xerr=cost.margin / unit,
                    marker=marker,
                    markersize=4.5,
                    markerfacecolor=face,
                    color=colour,
                    alpha=opacity,
                    linewidth=1,
                )


def _styles(row: Row) -> dict[str, tuple[str, str, str]]:
    others = zip(row.others, cycle(COLOURS[3:]), cycle("^vP*Xph"))
    return _STYLES | {name: (colour, marker, name) for name, colour, marker in others}


def _draw_background(axes: "Axes", rows: int) -> None:
    for place in range(0, rows, 2):
        axes.axhspan(place - 0.5, place + 0.5, color="0.95", linewidth=0, zorder=0)
    axes.set_ylim(rows - 0.5, -0.5)
    axes.grid(axis="x", color="0.88")
    axes.tick_params(axis="y", length=0)
    axes.spines[["top", "right", "left"]].set_visible(False)


def _legend_handles(rows: Sequence[Row]) -> "list[Line2D]":
    from matplotlib.lines import Line2D

    handles = [
        Line2D([], [], color=colour, marker=marker, linestyle="", label=name)
        for column, (colour, marker, name) in _styles(rows[0]).items()
        if any(row.columns[column] for row in rows)
    ]
    if any(row.paper for row in rows):
        name = "Hollow: as published"
        handles.append(
            Line2D([], [], color="0.4", marker="o", fillstyle="none", linestyle="", label=name)
        )
    return handles
