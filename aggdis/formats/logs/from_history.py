"""A history: one table with a row for each period, of one machine or several."""

from dataclasses import replace

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.recording import histories_from
from aggdis.formats.logs.asset_column import assets_of_rows, find_asset_column
from aggdis.formats.logs.history_columns import caveats, check_columns, component_names
from aggdis.formats.logs.history_periods import MAX_ENTRIES, RowPeriods, row_periods
from aggdis.formats.logs.history_rows import HistoryRows
from aggdis.formats.logs.indices import is_worked_out, signal_columns
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.formats.options import ChosenColumns, LogOptions
from aggdis.formats.tables.reader import TableSource, read_table, source_name, with_options
from aggdis.formats.tables.table import Column, Table
from aggdis.support.errors import InputError, located
from aggdis.support.notes import about, note
from aggdis_solvers.arrays import Ints


def past_of_history(
    source: TableSource | None, network: Network, options: LogOptions, to_one_end: bool = True
) -> RecordedPast:
    """Read a history. With dates, each machine is in view from its first row, and else from 1."""
    if source is None:
        one = np.ones(1, dtype=np.intp)
        return RecordedPast("history", histories_from(network, first=one, last=one - 1), ("",))
    name = source_name(source, "history")
    with located(name):
        source = with_options(source, options.sheet, options.encoding)
        table, rows, asset_column, notes = _read_table(source, network, options)
        assets, asset_of_row = assets_of_rows(table, asset_column, options.asset)
        heading = asset_column.name if asset_column else ""
        if len(assets) > 1:
            notes.append(note("past.machines_named", column=heading, machines=len(assets)))
        rows = _from_first_row(rows, asset_of_row)
        first, last = _in_view(rows, asset_of_row, len(assets), to_one_end)
        if (last - first + 1).sum() * len(network.chains) > MAX_ENTRIES:
            raise InputError(
                f"too large: its machines' periods, times the parts, are over {MAX_ENTRIES:,}"
            )
        read = HistoryRows(table, network, rows, asset_of_row, options)
        histories = read.histories(first, last)
    told = tuple(about(name, text) for text in dict.fromkeys([*notes, *read.notes]))
    return RecordedPast(name, histories, assets, told, rows.calendar, asset_column=heading)


def _read_table(
    source: TableSource, network: Network, options: LogOptions
) -> tuple[Table, RowPeriods, Column | None, list[str]]:
    """The table, its rows' periods, the column that names the machines, and notes on those."""
    chosen = ChosenColumns.of(options.column, ("time", "asset"))
    headings = _headings(network)
    values = [value for node in network.entered for value in node.values]
    words = [*component_names(network).names, *values]
    table = read_table(source, headings, words, any_of=len(headings))
    rows = row_periods(table, network, chosen.find(table, "time"), options.day_first)
    used = [rows.column, *map(table.get, headings)]
    assets = chosen.find(table, "asset")
    maybe_assets: list[Column] = []
    chosen.check_all_met()
    if assets is None and not chosen.is_ruled_out("asset"):
        assets, maybe_assets = find_asset_column(table.without(used).columns, rows.periods)
    for signal in network.model.signals:
        if signal.weights:
            unneeded = [signal.name] if is_worked_out(signal, table.get) else signal.weights
            headings = [name for name in headings if name not in unneeded or table.get(name)]
    results = [node.title for node in network.entered[len(network.signals) :]]
    optional = {"period", "inspected", "work", *results}
    notes = [
        *table.notes,
        *rows.notes,
        *check_columns(table, headings, optional, [*used, assets]),
        *caveats(table, network, rows, maybe_assets),
    ]
    return table, rows, assets, notes


def _headings(network: Network) -> list[str]:
    """Those that a history of this model can have."""
    headings = ["period", "replaced", "inspected"]
    if network.lists_failures:
        headings.append("failed")
    if network.kind_count:
        headings.append("work")
    headings += [node.title for node in network.entered]
    return list(dict.fromkeys([*headings, *signal_columns(network.model)]))


def _from_first_row(rows: RowPeriods, asset_of_row: Ints) -> RowPeriods:
    """With dates, period 1 is that of the first row of the machines that were asked for."""
    if rows.calendar is None or not len(rows.periods):
        return rows
    first = int(rows.periods[asset_of_row >= 0].min())
    calendar = replace(rows.calendar, origin=rows.calendar.start_of(first))
    return replace(rows, periods=rows.periods - first + 1, calendar=calendar)


def _in_view(
    rows: RowPeriods, asset_of_row: Ints, assets: int, to_one_end: bool
) -> tuple[Ints, Ints]:
    """[asset]: the first period of each, and the last."""
    kept = asset_of_row >= 0
    first, last = np.ones(assets, dtype=np.intp), np.zeros(assets, dtype=np.intp)
    np.maximum.at(last, asset_of_row[kept], rows.periods[kept])
    if rows.calendar is not None and kept.any():
        first = last.copy()
        np.minimum.at(first, asset_of_row[kept], rows.periods[kept])
        if to_one_end:
            last[:] = rows.periods.max()
    return first, last
