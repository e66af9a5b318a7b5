"""The columns of a table of lifetimes that describe its units, such as a make or a temperature."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from aggdis.formats.dates import holds_dates, read_dates
from aggdis.formats.events.asset_attributes import attribute_of, describes_assets
from aggdis.formats.tables.table import Column, Table
from aggdis.lifetimes.regression.leaks import has_late_heading
from aggdis.support.attributes import Attribute
from aggdis.support.durations import SECONDS
from aggdis.support.errors import InputError
from aggdis.support.names import folded

_FIRST_YEAR = 1970  # From which moments are counted.


def attributes_in(
    table: Table, taken: Collection[Column], wanted: Collection[str]
) -> Iterator[Attribute]:
    """Of the columns that are not `taken`, with each row as an asset.

    One whose heading is `wanted` counts whatever it looks like. A date, as a number of years, also
    counts if its heading speaks of the outcome, so that it is warned of.
    """
    rows, wanted = np.arange(len(table.rows)), set(map(folded, wanted))
    for column in table.without(taken).columns:
        is_wanted = folded(column.name) in wanted
        if not holds_dates(column):
            if is_wanted or describes_assets(column):
                yield attribute_of(table, column, rows)
        elif is_wanted or has_late_heading(column.name):
            with suppress(InputError):  # It then is no attribute.
                years = _FIRST_YEAR + read_dates(table, column, None).moments / SECONDS["year"]
                yield replace(attribute_of(table, column, rows), numbers=years)
