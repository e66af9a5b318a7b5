"""The comparison as a picture: each policy's cost, and its excess over the approximate one."""

from collections.abc import Sequence
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from aggdis.output.rendering.figures import COLOURS, label
from aggdis.study.comparison import Comparison
from aggdis.study.row import Row

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D

# Colours that stay apart in colour-blind vision, and shapes that do so in grey.
_STYLES = {
    "equal": ("#D55E00", "o", "Equal weights"),
    "weighted": ("#0072B2", "s", "Re-weighted once"),
    "approximate": ("#009E73", "D", "Approximate"),
}


def comparison_figure(comparison: Comparison) -> "Figure":
    from matplotlib.figure import Figure  # Slow to import.
    from matplotlib.ticker import PercentFormatter

    rows = comparison.rows
    figure = Figure(figsize=(10, min(2.0 + 0.3 * len(rows), 100)), layout="constrained")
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
    absolute.set(xlabel="Mean total cost, with its 95% confidence interval", xlim=(0, None))
    relative.set(xlabel=f"Above {'our approximate' if has_approximate else 'the cheapest'} policy")
    relative.xaxis.set_major_formatter(PercentFormatter(1))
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
