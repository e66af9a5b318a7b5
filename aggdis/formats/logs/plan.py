"""A plan: which parts will be replaced in which periods."""

import numpy as np

from aggdis.dbn.network import Network
from aggdis.formats.dates import holds_dates
from aggdis.formats.logs.history_columns import component_names, named_parts
from aggdis.formats.logs.history_periods import row_periods
from aggdis.formats.tables.reader import TableSource, read_table, source_name
from aggdis.support.calendar import Calendar
from aggdis.support.errors import InputError, located
from aggdis_solvers.arrays import Bools

_NO_CALENDAR = "a plan with dates needs a history with dates, to say when period 1 was"


def read_plan(
    source: TableSource,
    network: Network,
    calendar: Calendar | None = None,
    day_first: bool | None = None,
) -> Bools:
    """What is replaced, as [period - 1, component], up to the last row's period."""
    components = component_names(network)
    with located(source_name(source, "plan")):
        table = read_table(source, ["period", "component"], components.names, any_of=2)
        if (column := table.get("component")) is None:
            raise InputError("there is no column 'component'; a plan has 'period' and 'component'")
        if calendar is None and not table.get("period") and any(map(holds_dates, table.columns)):
            raise InputError(_NO_CALENDAR)
        rows = row_periods(table, network, None, day_first, calendar)
        if rows.calendar is not None and calendar is None:
            raise InputError(_NO_CALENDAR)
        replaced = np.zeros((rows.periods.max(initial=0), len(components.names)), dtype=bool)
        np.logical_or.at(replaced, rows.periods - 1, named_parts(table, column, components))
    return replaced
