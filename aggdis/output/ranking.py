"""A ranking of units as a table, a CSV file, a data frame and a picture."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from aggdis.fleets.learning.ranking import Ranking
from aggdis.output.rendering.csv_file import Rows
from aggdis.output.rendering.figures import (
    COLOURS,
    in_per_cent,
    label,
    named_bars,
    new_figure,
    tidy,
)
from aggdis.output.rendering.frames import Frames, cells, frame
from aggdis.output.rendering.parts import Part, Table, Text, notes
from aggdis.output.wording.probabilities import probability_text

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_UNITS = 30


def ranking_parts(ranking: Ranking) -> Iterator[Part]:
    rows = [
        [str(n), unit, probability_text(risk)]
        for n, (unit, risk) in enumerate(ranking.units[:_MAX_UNITS], 1)
    ]
    headings = ["Rank", "Unit", f"Risk of {ranking.target}"]
    if any(unit in ranking.outside for _, unit, _ in rows):
        headings.append("Outside what was learned")
        rows = [[*row, ", ".join(ranking.outside.get(row[1], ()))] for row in rows]
    yield Table(headings, rows, left=(1, 3))
    if len(ranking.units) > _MAX_UNITS:
        yield Text(f"--csv and --json list all {len(ranking.units):,} units.", "quiet")
    yield from notes(ranking.notes)


def ranking_csv(ranking: Ranking) -> Rows:
    return [("unit", "risk"), *ranking.units]


def ranking_frames(ranking: Ranking) -> Frames:
    rows = (cells(each) | {"outside": ranking.outside.get(each.unit, [])} for each in ranking.units)
    yield "units", frame(rows, "unit", ["risk"])


def ranking_figure(ranking: Ranking) -> "Figure":
    units = ranking.units[:_MAX_UNITS]
    figure = new_figure(10, 1.3 + 0.24 * max(len(units), 4))
    axes = figure.subplots()
    colours = ["0.7" if unit in ranking.outside else COLOURS[0] for unit, _ in units]
    named_bars(axes, [label(unit) for unit, _ in units], [risk for _, risk in units], colours)
    in_per_cent(axes.xaxis)
    which = f", for the {len(units)} riskiest units" if len(units) < len(ranking.units) else ""
    axes.set_title(f"Risk of {label(ranking.target, 40)}{which}", loc="left")
    if "0.7" in colours:
        axes.set_xlabel("Grey: outside what was learned")
    tidy([axes])
    return figure
