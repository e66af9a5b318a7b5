"""A ranking of units as a table and as a CSV file."""

from collections.abc import Iterator

from aggdis.fleets.learning.ranking import Ranking
from aggdis.output.rendering.csv_file import Rows
from aggdis.output.rendering.parts import Part, Table, Text, notes

_MAX_UNITS = 30


def ranking_parts(ranking: Ranking) -> Iterator[Part]:
    rows = [
        [str(n), unit, f"{risk:.2%}"]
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
