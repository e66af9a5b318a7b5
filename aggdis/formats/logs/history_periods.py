"""The period of each row of a log or a plan, which may give it as a number or as a date."""

from dataclasses import dataclass

import numpy as np

from aggdis.dbn.network import Network
from aggdis.formats.dates import holds_dates, on_one_clock
from aggdis.formats.events.records import NEEDS_PERIOD
from aggdis.formats.tables.table import Column, Table, no_such_column
from aggdis.formats.times import read_times, time_column
from aggdis.model.model import period_length
from aggdis.support.calendar import Calendar, midnight
from aggdis.support.errors import InputError, shown
from aggdis_solvers.arrays import Floats, Ints

MAX_PERIODS, MAX_ENTRIES = 1_000_000, 50_000_000


@dataclass(frozen=True, eq=False)
class RowPeriods:
    """With dates, period 1 of the `calendar` holds the first, and `moments` has each row's."""

    column: Column
    periods: Ints
    calendar: Calendar | None = None
    moments: Floats | None = None
    notes: tuple[str, ...] = ()


def row_periods(
    table: Table,
    network: Network,
    chosen: Column | None = None,
    day_first: bool | None = None,
    calendar: Calendar | None = None,
) -> RowPeriods:
    """From the `chosen` column, or `period`, or one of dates. Those fall in `calendar` if given."""
    column = chosen or table.get("period") or time_column(table)
    missing = no_such_column("period", table.headings)
    if column is None:
        raise missing
    most = min(MAX_PERIODS, MAX_ENTRIES // (len(network.chains) + len(network.readable)))
    is_named = column is (chosen or table.get("period"))
    may_be_dated = holds_dates(column) or column is not table.get("period")
    times = read_times(table, column, day_first) if may_be_dated else None
    if times is None or not times.dated:
        if not is_named and len(table.rows):
            raise InputError(
                f"{missing}. If {shown(column.name)} counts periods, give --column "
                f"time={column.name}"
            )
        numbers = table.numbers(column)
        is_period = (numbers >= 1) & (numbers <= most) & (numbers % 1 == 0)
        table.expect(column, is_period, f"a whole number from 1 to {most:,}")
        return RowPeriods(column, numbers.astype(np.intp))
    if (length := period_length(network.model)) is None:
        raise InputError(NEEDS_PERIOD)
    [moments], notes = on_one_clock([times.dates])
    table.expect(column, ~np.isnan(moments), "a date")
    if calendar is None:
        first = moments.min(initial=np.inf) if len(moments) else 0.0
        calendar = Calendar(midnight(first), length).from_moment(first)
    periods = calendar.period_of(moments)
    is_inside = (periods >= 1) & (periods <= most)
    table.expect(column, is_inside, f"a date within {most:,} periods from {calendar.text(1)}")
    return RowPeriods(column, periods, calendar, moments, (*times.dates.notes, *notes))
