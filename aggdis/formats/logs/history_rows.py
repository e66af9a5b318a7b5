"""From the rows of a log to each machine's timeline."""

from dataclasses import replace

import numpy as np

from aggdis.dbn.alarms import quiet_value
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN, as_readings
from aggdis.dbn.timeline import Timeline, logged_timeline
from aggdis.formats.events.labels import Labels
from aggdis.formats.logs.history_columns import component_names, named_parts
from aggdis.formats.logs.history_periods import RowPeriods
from aggdis.formats.logs.indices import is_worked_out, medians, worked_out
from aggdis.formats.logs.jobs import by_step, read_work
from aggdis.formats.logs.readings import read_values, wild_notes
from aggdis.formats.options import READINGS_FIRST, LogOptions
from aggdis.formats.tables.table import Column, Table
from aggdis.support.calendar import Calendar
from aggdis.support.errors import InputError, unknown
from aggdis.support.names import label_key
from aggdis_solvers.arrays import Ints


class LogRows:
    """A table's rows in numbers. They may come in any order, and a period may have several."""

    def __init__(
        self, table: Table, network: Network, rows: RowPeriods, options: LogOptions
    ) -> None:
        self._table, self._network, self._rows, self._options = table, network, rows, options
        self.notes: dict[str, None] = {}
        components = component_names(network)
        self._work = read_work(table, network, table.get("replaced"))
        failures = table.get("failed") if network.lists_failures else None
        self._failed = named_parts(table, failures, components)
        for row, index in np.argwhere(self._failed).tolist():
            if index not in network.evident:
                with table.at(row, failures):
                    raise InputError(
                        f"the failures of {components.names[index]!r} are not evident in the model"
                    )
        self._columns = [table.get(node.title) for node in network.entered]
        pairs = zip(network.entered, self._columns, strict=True)
        self._values = [None if c is None else read_values(table, c, node) for node, c in pairs]
        for node, values in zip(network.entered, self._values, strict=True):
            self.notes |= dict.fromkeys(() if values is None else wild_notes(node, values))
        self._sums = {
            index: [table.numbers(table.column(name)) for name in signal.weights or ()]
            for index, signal in enumerate(network.model.signals)
            if is_worked_out(signal, table.get)
        }

    def length(self, rows: Ints, last: int) -> int:
        return max(int(self._rows.periods[rows].max(initial=0)), last) - self._first(rows) + 1

    def timeline(self, rows: Ints, last: int) -> tuple[Timeline, Calendar | None]:
        """Of one machine, which has these rows, up to its last or the period `last`."""
        network, calendar, first = self._network, self._rows.calendar, self._first(rows)
        if self._rows.moments is not None:
            rows = rows[np.argsort(self._rows.moments[rows], kind="stable")]
        steps, length = self._rows.periods[rows] - first, self.length(rows, last)
        work, failed = network.no_work(length), np.zeros((length, len(network.components)), bool)
        by_step(self._table, self._work, rows, steps, work)
        np.logical_or.at(failed, steps, self._failed[rows])
        readings = np.full((length, len(network.entered)), UNSEEN)
        for index, values in enumerate(self._values):
            if values is not None:
                seen = values[rows] != UNSEEN
                readings[steps[seen], index] = values[rows[seen]]
                self._check_clashes(index, rows[seen], steps[seen], readings[:, index])
                if self._options.unlisted == "quiet" and index < len(network.signals):
                    quiet = quiet_value(network, network.signals[index])
                    readings[readings[:, index] == UNSEEN, index] = quiet
        afterwards = work * (self._options.row_order == READINGS_FIRST)
        timeline = logged_timeline(network, work * (afterwards == 0), readings, failed, afterwards)
        for index in self._sums:
            timeline.readings[:length, index] = self._sum(index, rows, steps, timeline[:length])
        return timeline, calendar and replace(calendar, origin=calendar.start_of(first))

    def _sum(self, index: int, rows: Ints, steps: Ints, timeline: Timeline) -> Ints:
        """[step]: the readings of a signal that is worked out from columns."""
        network, node = self._network, self._network.signals[index]
        table = np.full((len(timeline), len(self._sums[index])), np.nan)
        for column, values in zip(table.T, self._sums[index], strict=True):
            np.put(column, *medians(steps, values[rows]))
        parts = [network.index[n] for n in network.inputs_under([node]) if n in network.index]
        life = timeline.renewed[:, parts].any(axis=1).cumsum()
        age = timeline.ages[1:, parts].min(axis=1)
        table[age == 0] = np.nan
        if network.model.components[parts[0]].initial is not None:
            age[life == 0] = np.nan
        numbers, notes = worked_out(network.model.signals[index], table, life, age)
        self.notes |= dict.fromkeys([*notes, *wild_notes(node, as_readings(numbers))])
        return as_readings(numbers)

    def _first(self, rows: Ints) -> int:
        return int(self._rows.periods[rows].min()) if self._rows.calendar and len(rows) else 1

    def _check_clashes(self, index: int, rows: Ints, steps: Ints, kept: Ints) -> None:
        values, moments = self._values[index], self._rows.moments
        assert values is not None
        if not len(clashes := np.flatnonzero(kept[steps] != values[rows])):
            return
        if moments is None:
            with self._table.at(rows[clashes[0]], self._columns[index]):
                raise InputError(
                    f"another row gives period {steps[clashes[0]] + 1} a different reading"
                )
        for at in np.flatnonzero((np.diff(moments[rows]) == 0) & (np.diff(values[rows]) != 0))[:1]:
            with self._table.at(rows[at], self._columns[index]):
                raise InputError("another row gives that moment a different reading")
        self.notes["Where a period has several readings, its last counts."] = None


def rows_by_machine(table: Table, column: Column | None, only: str | None) -> dict[str, Ints]:
    """Each one's rows. A blank is the machine above, as under a heading in a spreadsheet."""
    everything = np.arange(len(table.rows))
    if column is None or not len(everything):
        if only is not None:
            raise InputError(
                "--asset needs a column that names the machines; give --column asset=NAME"
            )
        return {"": everything}
    labels = Labels()
    is_named = column.where(bool)
    label = labels.of_rows(column, len(everything))[np.maximum.accumulate(everything * is_named)]
    names, place = labels.in_order(label)
    ends = np.bincount(place[label]).cumsum()[:-1]
    groups = zip(names, np.split(np.argsort(place[label], kind="stable"), ends), strict=True)
    machines = {
        n: rows for n, rows in groups if only is None or label_key(n) == label_key(str(only))
    }
    if not machines:
        raise unknown("asset", str(only), names)
    return machines
