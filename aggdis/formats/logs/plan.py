"""A plan: which parts will be replaced, or get other work, in which periods."""

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.network import Network
from aggdis.formats.dates import holds_dates
from aggdis.formats.logs.history_columns import component_names
from aggdis.formats.logs.history_periods import row_periods
from aggdis.formats.logs.jobs import by_step, read_work
from aggdis.formats.tables.reader import TableSource, read_table, source_name
from aggdis.support.calendar import Calendar
from aggdis.support.errors import InputError, located

_NO_CALENDAR = "a plan with dates needs a history with dates, to say when period 1 was"


def read_plan(
    source: TableSource,
    network: Network,
    calendar: Calendar | None = None,
    day_first: bool | None = None,
) -> Work:
    """What is done, as [period - 1, component], up to the last row's period."""
    components = component_names(network)
    with located(source_name(source, "plan")):
        table = read_table(source, ["period", "component"], components.names, any_of=2)
        column = table.get("component")
        if column is None and not (network.kind_count and table.get("work")):
            raise InputError("there is no column 'component'; a plan has 'period' and 'component'")
        if calendar is None and not table.get("period") and any(map(holds_dates, table.columns)):
            raise InputError(_NO_CALENDAR)
        rows = row_periods(table, network, None, day_first, calendar)
        if rows.calendar is not None and calendar is None:
            raise InputError(_NO_CALENDAR)
        work, each = network.no_work(rows.periods.max(initial=0)), np.arange(len(rows.periods))
        by_step(table, read_work(table, network, column), each, rows.periods - 1, work)
    return work
