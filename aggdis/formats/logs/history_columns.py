"""The columns of a log: those that name parts, and what is missing, misspelt or unclear."""

from collections.abc import Iterator
from difflib import get_close_matches
from functools import partial

import numpy as np

from aggdis.dbn.network import Network
from aggdis.formats.logs.history_periods import RowPeriods
from aggdis.formats.tables.table import Column, Table
from aggdis.support.errors import InputError, shown
from aggdis.support.names import Names, folded
from aggdis.support.notes import warning
from aggdis_solvers.arrays import Bools

_LATE_START = 1000  # Such a first period is likelier a year or a date.


def component_names(network: Network) -> Names:
    return Names("component", (chain.name for chain in network.components))


def check_columns(
    table: Table, headings: list[str], optional: set[str], used: list[Column | None]
) -> list[str]:
    """Extra columns are ignored, but a misspelt one would lose its readings in silence."""
    extra = {folded(c.name): c.name for c in table.columns if c not in used}
    missing = [heading for heading in headings[1:] if table.get(heading) is None]
    for heading in headings:
        if folded(heading) in extra:
            raise InputError(f"the column {heading!r} is there twice")
    if "replaced" in missing and "component" in extra:
        raise InputError("this looks like a plan; a history has the column 'replaced'")
    for heading in (heading for heading in missing if heading != "inspected"):
        for near in get_close_matches(folded(heading), extra, n=1, cutoff=0.72):
            raise InputError(
                f"unknown column {shown(extra[near])}; did you mean {heading!r}? "
                f"If not, add an empty column {heading!r}"
            )
    missing = [heading for heading in missing if heading not in optional]
    if not (missing and extra):
        return []
    return [warning("past.columns_missing", missing=missing, unused=list(extra.values()))]


def caveats(table: Table, network: Network, rows: RowPeriods, maybe: list[Column]) -> Iterator[str]:
    for column in maybe:
        yield warning("past.maybe_several_machines", column=column.name)
    if len(rows.periods) and rows.periods.min() > _LATE_START:
        yield warning("past.late_start", period=int(rows.periods.min()))
    if network.lists_failures and table.get("failed") is None:
        yield warning("past.no_column_of_failures")
    if inspected := table.get("inspected"):
        components = component_names(network)
        looked = set().union(*table.read(inspected, partial(_inspected, components, network)))
        for name in (components.names[index] for index in sorted(looked)):
            if table.get(name) is None:
                yield warning("past.no_column_of_results", part=name)


def _inspected(components: Names, network: Network, text: str) -> list[int]:
    indices = components.several(text)
    for index in set(indices) - set(network.inspectable):
        raise InputError(f"the model has no inspection for {components.names[index]!r}")
    return indices


def named_parts(table: Table, column: Column | None, names: Names) -> Bools:
    """[row, name]."""
    if column is None:
        return np.broadcast_to(False, (len(table.rows), len(names.names)))
    marks = np.zeros((len(column.texts), len(names.names)), dtype=bool)
    for row, indices in zip(marks, table.read(column, names.several), strict=True):
        row[indices] = True
    return marks[column.codes]
