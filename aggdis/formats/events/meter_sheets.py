"""Give a sheet of one meter, with a column for each asset, a row for each reading instead."""

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers
from aggdis.formats.events.columns import recoded
from aggdis.formats.tables.table import Column, Table
from aggdis.support.names import is_blank, label_key

_READING = "reading"  # The meter's name, unless a column has that or its unit.


def stacked(table: Table, assets: Collection[object]) -> Table:
    """The table itself, unless its headings are the `label_key`s of these `assets`.

    Each cell under those then gets a row, with the number of its old one.
    """
    numeric = [column for column in table.columns if holds_numbers(column)]
    columns = [column for column in numeric if label_key(column.name) in assets]
    if len(columns) <= len(numeric) / 2:
        return table
    if any(map(holds_dates, table.columns)):  # No number is the time, so all are readings.
        columns = numeric
    table.check_complete(columns)
    count = len(table.rows)
    starts = np.cumsum([0, *(len(column.texts) for column in columns)])
    texts = [text for column in columns for text in column.texts]
    codes = np.concatenate([c.codes + start for c, start in zip(columns, starts, strict=False)])
    readings = recoded(_READING, texts, codes)
    headings = recoded("asset", [c.name for c in columns], np.arange(len(columns)).repeat(count))
    others = [
        Column(column.name, (column.texts, np.tile(column.codes, len(columns))))
        for column in table.without(columns).columns
    ]
    rows = np.tile(table.rows, len(columns))
    long = replace(table, columns=[*others, headings, readings], rows=rows)
    return long.only(~readings.where(is_blank))
