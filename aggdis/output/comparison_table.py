"""What `aggdis compare` prints."""

from collections import Counter
from collections.abc import Iterator
from statistics import fmean

from aggdis.output.rendering.parts import Part, Table, Text, counted, p_value_text
from aggdis.planning.simulation.cost import Cost, with_margin
from aggdis.study.comparison import Comparison
from aggdis.study.row import COLUMNS, Costs
from aggdis.support.amounts import amount

_MARKS = {"approximate": "*", "disaggregation": "+", None: " "}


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
        yield Text(f"Cheapest on average: {cheapest}, at {amount(means[cheapest], 5)}.", "lead")
    lines, published, others = [], [], list(comparison.rows[0].others)
    for row in comparison.rows:
        lines.append(_line(row.model, row))
        if row.paper:
            published.append(len(lines))
            lines.append(_line("  paper", row.paper) + [""] * len(others))
    headings = ["Model", "Equal", "Weighted", "Approximate", "p-value  ", *others]
    yield Table(headings, lines, quiet_rows=published)
    yield from map(Text, (*_legend(comparison), *comparison.notes))
    if failed := [failure.model for failure in comparison.failures]:
        yield Text(f"Left out after an error: {', '.join(failed)}.", "note")


def _line(label: str, costs: Costs) -> list[str]:
    cells = [_cell(getattr(costs, column)) for column in COLUMNS]
    return [
        label,
        *cells,
        f"{'-' if costs.p_value is None else p_value_text(costs.p_value)} {_MARKS[costs.cheaper]}",
        *map(_cell, costs.others.values()),
    ]


def _cell(cost: Cost | None) -> str:
    return with_margin(cost) if cost else "-"


def _legend(comparison: Comparison) -> Iterator[str]:
    rows = comparison.rows
    runs = [cost.runs for row in rows for cost in row.columns.values() if cost]
    span = f"{min(runs):,}" if min(runs) == max(runs) else f"{min(runs):,} to {max(runs):,}"
    yield f"Mean total cost ± its 95% confidence interval, from {span} runs each."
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
        low, high = test.interval
        yield (
            f"Over all models, the better disaggregation costs {amount(abs(test.difference), 4)} "
            f"{'less' if test.difference < 0 else 'more'} on average."
        )
        yield (
            f"One-sided paired t-test: p = {test.p_value:.2g}; "
            f"95% interval of the excess: {amount(low, 4)} to {amount(high, 4)}."
        )
