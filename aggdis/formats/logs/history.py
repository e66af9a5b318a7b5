"""A log of what was done and seen, for one machine or several."""

from dataclasses import dataclass

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import Timeline, new_timeline
from aggdis.formats.logs.asset_column import find_asset_column
from aggdis.formats.logs.history_columns import caveats, check_columns, component_names
from aggdis.formats.logs.history_periods import MAX_ENTRIES, row_periods
from aggdis.formats.logs.history_rows import LogRows, rows_by_machine
from aggdis.formats.logs.indices import is_worked_out, signal_columns
from aggdis.formats.options import ChosenColumns, LogOptions
from aggdis.formats.tables.reader import TableSource, read_table, source_name, with_options
from aggdis.formats.tables.table import Column
from aggdis.support.calendar import Calendar
from aggdis.support.errors import InputError, located, shown


@dataclass(frozen=True, eq=False)
class History:
    """`timeline` runs from period 1 to the last row's. A dated log has a `calendar` for those."""

    name: str
    timeline: Timeline
    notes: tuple[str, ...] = ()
    asset: str = ""
    calendar: Calendar | None = None

    @property
    def seen(self) -> list[int]:
        """The signals that have a reading."""
        return [int(i) for i in np.flatnonzero((self.timeline.readings != UNSEEN).any(axis=0))]


def read_history(
    source: TableSource | None, network: Network, options: LogOptions | None = None
) -> History:
    """The log of one machine. Raises InputError, naming the column, if it is of several."""
    histories, column = _read(source, network, options or LogOptions(), to_one_end=False)
    if len(histories) > 1:
        raise InputError(
            f"{source_name(source or '', 'history')}: its column {column!r} names several "
            f"machines, {shown([history.asset for history in histories])}; choose one with "
            "--asset NAME, or give --column asset= if it is the log of one"
        )
    return histories[0]


def read_histories(
    source: TableSource | None, network: Network, options: LogOptions, to_one_end: bool = False
) -> list[History]:
    """One for each machine. Dated logs start at their own first rows, and may run `to_one_end`."""
    return _read(source, network, options, to_one_end)[0]


def _read(
    source: TableSource | None, network: Network, options: LogOptions, to_one_end: bool
) -> tuple[list[History], str]:
    if source is None:
        return [History("history", new_timeline(network, 0))], ""
    name = source_name(source, "history")
    chosen = ChosenColumns.of(options.column, ("time", "asset"))
    titles = [node.title for node in network.entered]
    further = ["failed"] * network.lists_failures + ["work"] * bool(network.kind_count)
    sums = signal_columns(network.model)
    headings = list(dict.fromkeys(["period", "replaced", "inspected", *further, *titles, *sums]))
    words = [*component_names(network).names, *(v for node in network.entered for v in node.values)]
    with located(name):
        source = with_options(source, options.sheet, options.encoding)
        table = read_table(source, headings, words, any_of=len(headings))
        rows = row_periods(table, network, chosen.find(table, "time"), options.day_first)
        used = [rows.column, *map(table.get, headings)]
        assets, maybe = chosen.find(table, "asset"), list[Column]()
        chosen.check_all_met()
        if assets is None and not chosen.is_ruled_out("asset"):
            assets, maybe = find_asset_column(table.without(used).columns, rows.periods)
        optional = {"period", "inspected", *titles[len(network.signals) :]}
        notes = [*table.notes, *rows.notes]
        for signal in (signal for signal in network.model.signals if signal.weights):
            unneeded = [signal.name] if is_worked_out(signal, table.get) else signal.weights or ()
            headings = [name for name in headings if name not in unneeded or table.get(name)]
        notes += check_columns(table, headings, optional, [*used, assets])
        notes += caveats(table, network, rows, maybe)
        log = LogRows(table, network, rows, options)
        machines = rows_by_machine(table, assets, options.asset)
        if assets and len(machines) > 1:
            notes.append(
                f"Its column {assets.name!r} was taken to name {len(machines):,} machines."
            )
        last = int(rows.periods.max(initial=0)) if to_one_end and rows.calendar else 0
        periods = sum(log.length(own, last) for own in machines.values())
        if periods * len(network.chains) > MAX_ENTRIES:
            raise InputError(
                f"too large: its machines' periods, times the parts, are over {MAX_ENTRIES:,}"
            )
        read = {asset: log.timeline(own, last) for asset, own in machines.items()}
        notes += log.notes
    told = tuple(f"{name}: {note}" for note in notes)
    histories = [
        History(f"{name}: {asset}" if len(read) > 1 else name, timeline, told, asset, calendar)
        for asset, (timeline, calendar) in read.items()
    ]
    return histories, assets.name if assets else ""
