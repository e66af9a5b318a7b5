"""A fleet's budget and spares as tables, a CSV file and a picture."""

from collections.abc import Iterator
from math import ceil, floor, log10
from typing import TYPE_CHECKING

import numpy as np

from aggdis.forecasting.budgets.budget import BudgetLine, FleetBudget
from aggdis.forecasting.budgets.totals import LEVELS, Spread
from aggdis.model.model import periods_text
from aggdis.output.rendering.csv_file import Rows
from aggdis.output.rendering.figures import COLOURS, label, new_figure, tidy
from aggdis.output.rendering.frames import Frames, frame, frame_by_name, moments
from aggdis.output.rendering.parts import Part, Table, Text, counted, heading, notes
from aggdis.support.amounts import amount, money

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LOW = "0.05"  # The outermost quantiles that a budget has.
_HIGH = "0.95"
_MARGIN = 1.96  # Standard errors, for a 95% interval.
_IN_A_TERMINAL = 20  # Rows that fit one screen with the rest.
_SIDE_BY_SIDE = 4  # Columns of counts with ranges that fit 100 characters.
_DRAWN_PARTS = 6  # Two rows of three plots.
_BARS = 12  # With more, their labels collide, and a line reads better.
_KINDS = {"work": "Planned work", "failures": "Failures", "running": "Downtime and signals"}
_STOCKS = ("stock", "first", "typical")


def budget_parts(result: FleetBudget) -> Iterator[Part]:
    currency, by_year = result.model.currency, result.by == "year"
    start = "as they stand" if result.from_records else "as the model starts them"
    yield from heading(result.model, f"budget for {counted(result.assets, 'asset')}")
    line = result.budget[0] if by_year else result.total
    what = f"Year {_name(result, 0)}" if by_year else f"The {periods_text(result.model, line.last)}"
    mean, high = (_rounded(cost, line) for cost in (line.cost.mean, line.cost.quantiles[_HIGH]))
    yield Text(
        f"{what} will cost about {money(mean, currency, 6)}, and with a chance of 95% no more "
        f"than {money(high, currency, 6)}",
        "lead",
    )
    yield _cost_table(result)
    yield Text(
        f"Costs are{f' in {currency},' if currency else ''} for all assets {start}, with no "
        "discount. They hold planned work with its inspections and set-ups, failures with the "
        "replacements that follow at once, and any cost of downtime, states and signals. "
        "The ± is the sampling error of the mean, at 95%.",
        "quiet",
    )
    yield Text("Replacements, planned or on failure: the mean, and 5% to 95%", "caption")
    yield _replacement_table(result)
    if result.lead_time:
        yield from _spares(result, result.lead_time)
    yield from notes(result.notes)


def _name(result: FleetBudget, at: int) -> str:
    line = result.budget[at]
    length = periods_text(result.model, line.last - line.first + 1)
    return f"{at + 1:,} (only {length})" if line.partial else f"{at + 1:,}"


def _rounded(cost: float, line: BudgetLine) -> float:
    """To the second digit of the line's sampling error."""
    error = _MARGIN * line.cost.stderr
    return round(cost, 1 - floor(log10(error))) if error else cost


def _cost(cost: float, line: BudgetLine) -> str:
    return amount(_rounded(cost, line), 6)


def _named_lines(result: FleetBudget) -> list[tuple[str, BudgetLine]]:
    """The total comes first where a terminal would cut it off."""
    lines = [(_name(result, at), line) for at, line in enumerate(result.budget)]
    total = [("All", result.total)] if len(lines) > 1 else []
    return [*lines, *total] if len(lines) < _IN_A_TERMINAL else [*total, *lines]


def _cost_table(result: FleetBudget) -> Table:
    kinds = [kind for kind in _KINDS if result.total.cost_of[kind]]
    if len(kinds) == 1:  # Its column would repeat the mean.
        kinds = []
    dated = result.calendar is not None
    rows = [
        [
            *([name, line.date or ""] if dated else [name]),
            f"{_cost(line.cost.mean, line)} ± {_cost(_MARGIN * line.cost.stderr, line)}",
            *(_cost(line.cost.quantiles[level], line) for level in (_LOW, _HIGH)),
            *(_cost(line.cost_of[kind], line) for kind in kinds),
        ]
        for name, line in _named_lines(result)
    ]
    when = [result.by.capitalize(), "From"] if dated else [result.by.capitalize()]
    headings = [*when, "Mean cost", "5%", "95%"]
    headings += [_KINDS[kind] for kind in kinds]
    is_short = len(rows) <= _IN_A_TERMINAL  # A long one would push the plot off a page.
    return Table(headings, rows, range(len(when)), leading=is_short, in_a_terminal=_IN_A_TERMINAL)


def _replacement_table(result: FleetBudget) -> Table:
    """Whichever are few go across: the years, or the parts. If neither are, it has the total."""

    def cell(count: Spread) -> str:
        low, high = count.quantiles[_LOW], count.quantiles[_HIGH]
        return f"{amount(count.mean, 3 if count.mean >= 1 else 2)} ({low:,} to {high:,})"

    lines, parts = _named_lines(result), list(result.total.replacements)
    if len(lines) > _SIDE_BY_SIDE >= len(parts):
        rows = [[name, *map(cell, line.replacements.values())] for name, line in lines]
        return Table([result.by.capitalize(), *parts], rows, in_a_terminal=_IN_A_TERMINAL)
    if len(lines) > _SIDE_BY_SIDE:
        lines = [("All", result.total)]
        if result.by == "year":
            lines.insert(0, (_name(result, 0), result.budget[0]))
    headings = [
        f"All {result.by}s" if name == "All" else f"{result.by.capitalize()} {name}"
        for name, _ in lines
    ]
    rows = [[part, *(cell(line.replacements[part]) for _, line in lines)] for part in parts]
    return Table(["Part", *headings], rows, in_a_terminal=_IN_A_TERMINAL)


def _spares(result: FleetBudget, lead_time: int) -> Iterator[Part]:
    yield Text(
        f"Spares that last through a lead time of {periods_text(result.model, lead_time)} with a "
        f"chance of {100 * (result.service_level or 0):g}%",
        "caption",
    )
    rows = [
        [
            name,
            *(f"{getattr(own, kind):,}" for kind in _STOCKS),
            amount(own.mean_demand, 3),
            result.calendar.text(own.busiest) if result.calendar else f"period {own.busiest:,}",
        ]
        for name, own in result.spares.items()
    ]
    headings = ["Part", "Stock", "First", "Typical", "Mean demand", "Busiest from"]
    yield Table(headings, rows, in_a_terminal=_IN_A_TERMINAL)
    yield Text(
        "Stock covers even the busiest lead time, if a spare is ordered whenever one is used. "
        "First covers the lead time that begins now, and Typical the median one.",
        "quiet",
    )


def budget_csv(result: FleetBudget) -> Rows:
    """A row for each figure of each line, and then one for each part's stock."""
    levels = [f"{level:.0%}" for level in LEVELS]
    stocks = [f"{kind} stock".removeprefix("stock ") for kind in _STOCKS if result.spares]
    when = [result.by, "first period", "last period", "date", "partial"]
    yield [*when, "figure", "part", "mean", "stderr", *levels, *stocks]
    for number, line in (*enumerate(result.budget, start=1), ("all", result.total)):
        place = [number, line.first, line.last, line.date, "yes" if line.partial else "no"]
        counts = (("replacements", *entry) for entry in line.replacements.items())
        for figure, part, own in (("cost", None, line.cost), *counts):
            numbers = [own.mean, own.stderr, *own.quantiles.values(), *[None] * len(stocks)]
            yield [*place, figure, part, *numbers]
        for kind, mean in line.cost_of.items():
            yield [*place, f"cost of {kind}", None, mean, *[None] * (1 + len(levels + stocks))]
    for part, stock in result.spares.items():
        demand = ["lead time demand", part, stock.mean_demand, *[None] * (1 + len(levels))]
        yield [*[None] * len(when), *demand, *(getattr(stock, kind) for kind in _STOCKS)]


def budget_frames(result: FleetBudget) -> Frames:
    def numbers(own: Spread) -> dict[str, float]:
        quantiles = {f"{float(level):.0%}": value for level, value in own.quantiles.items()}
        return {"mean": own.mean, "stderr": own.stderr, **quantiles}

    by, lines = result.by, list(enumerate(result.budget, start=1))
    costs = frame(
        (
            {by: at, "first": line.first, "last": line.last, "partial": line.partial}
            | numbers(line.cost)
            | line.cost_of
            for at, line in lines
        ),
        by,
    )
    if result.calendar:
        costs.insert(0, "date", moments([line.date or "" for line in result.budget]))
    yield "cost", costs
    counts = (
        {by: at, "part": part} | numbers(own)
        for at, line in lines
        for part, own in line.replacements.items()
    )
    yield "replacements", frame(counts, [by, "part"])
    if result.spares:
        yield "spares", frame_by_name(result.spares, "part")


def budget_figure(result: FleetBudget) -> "Figure":
    counts, currency = result.total.replacements, result.model.currency
    spent = {part.name: part.cost * counts[part.name].mean for part in result.model.components}
    replaced = [name for name in spent if counts[name].mean]
    parts = sorted(replaced, key=spent.__getitem__, reverse=True)[:_DRAWN_PARTS]
    columns = 2 if len(parts) == 4 else min(len(parts), 3) or 1
    rows = ceil(len(parts) / columns)
    figure = new_figure(9, 3.4 + 2 * rows)
    grid = figure.add_gridspec(1 + rows, columns, height_ratios=[1.6] + [1] * rows)
    top = figure.add_subplot(grid[0, :])
    _draw(top, result, [line.cost for line in result.budget], COLOURS[0])
    top.set_title(f"Cost of {counted(result.assets, 'asset')} in each {result.by}", loc="left")
    top.set_ylabel(label(currency or "Cost"))
    for at, name in enumerate(parts):
        axes = figure.add_subplot(grid[1 + at // columns, at % columns])
        _draw(axes, result, [line.replacements[name] for line in result.budget], COLOURS[2])
        axes.set_title(label(name), loc="left", fontsize="medium")
        axes.set_ylabel("Replacements" if at % columns == 0 else "")
    left_out = "Parts on which less is spent, or nothing, are not drawn"
    figure.legend(
        *top.get_legend_handles_labels(),
        title=left_out if len(parts) < len(spent) else None,
        loc="outside lower center",
        ncols=2,
        frameon=False,
    )
    tidy(figure.axes)
    return figure


def _draw(axes: "Axes", result: FleetBudget, figures: list[Spread], colour: str) -> None:
    from matplotlib.ticker import MaxNLocator

    places, means = np.arange(1, len(figures) + 1), [own.mean for own in figures]
    low, high = ([own.quantiles[level] for own in figures] for level in (_LOW, _HIGH))
    if len(figures) <= _BARS:
        axes.bar(places, means, 0.6, color=colour, alpha=0.6, label="Mean")
        axes.vlines(places, low, high, color="0.15", linewidth=2, label="5% to 95%")
        axes.set_xticks(
            places, [_name(result, at).replace(" (", "\n(") for at in range(len(places))]
        )
        axes.set_xlim(0.4, max(len(places), 3) + 0.6)
    else:
        axes.plot(places, means, color=colour, label="Mean")
        style = {"color": colour, "alpha": 0.25, "linewidth": 0, "label": "5% to 95%"}
        axes.fill_between(places, low, high, step="mid", **style)  # type: ignore[arg-type]
        axes.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    is_cut = result.budget[-1].partial and len(figures) > _BARS
    remark = " (the last is a part year)" if is_cut else ""
    axes.set_xlabel(result.by.capitalize() + remark)
    axes.set_ylim(bottom=0)
    axes.yaxis.set_major_formatter(lambda value, _: amount(value, 6))
