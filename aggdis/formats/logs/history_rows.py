"""From the rows of a history to its events. They may come in any order, and share a period."""

import numpy as np

from aggdis.dbn.alarms import quiet_value
from aggdis.dbn.chain import INSPECT
from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.network import FAILED, Network
from aggdis.dbn.numeric import UNSEEN, as_numbers
from aggdis.dbn.recording import histories_from, with_readings
from aggdis.formats.logs.answers import earliest_calls
from aggdis.formats.logs.history_columns import component_names, named_parts
from aggdis.formats.logs.history_periods import RowPeriods
from aggdis.formats.logs.indices import is_worked_out
from aggdis.formats.logs.jobs import ANOTHER_JOB, read_work
from aggdis.formats.logs.numbers import NumberColumn, read_numbers
from aggdis.formats.logs.readings import read_values
from aggdis.formats.options import READINGS_FIRST, LogOptions
from aggdis.formats.tables.table import Column, Table
from aggdis.support.errors import InputError
from aggdis.support.notes import note
from aggdis_solvers.arrays import Bools, Ints


class HistoryRows:
    """A table's rows, of which those whose `asset` is -1 are left out. It gathers `notes`."""

    def __init__(
        self, table: Table, network: Network, rows: RowPeriods, asset: Ints, options: LogOptions
    ) -> None:
        self._table = table
        self._network = network
        self._options = options
        self._period = rows.periods
        self._asset = asset
        self._has_dates = rows.moments is not None
        self._time = rows.periods.astype(float) if rows.moments is None else rows.moments
        in_time = np.argsort(self._time, kind="stable")
        self._rows = in_time[asset[in_time] >= 0]
        self.notes: list[str] = []

    def histories(self, first: Ints, last: Ints) -> Histories:
        """For assets that are in view in these periods."""
        network, table = self._network, self._table
        jobs, job_rows = self._entries(read_work(table, network, table.get("replaced")))
        failures = self._failures()
        readings, reading_rows = self._categories()
        if self._options.row_order is None:  # The work comes first, unless its time is later.
            called = earliest_calls(network, jobs, readings, self._time[reading_rows])
            is_after = called < self._time[job_rows]
            # A period has one job before its readings, so other work followed an inspection.
            is_result = readings.subject >= len(network.signals)
            times = self._time[reading_rows[is_result]]
            inspected_at = earliest_calls(network, jobs, readings.only(is_result), times)
            is_after |= inspected_at <= self._time[job_rows]
        else:
            is_after = np.full(jobs.size, self._options.row_order == READINGS_FIRST)
        for phase in (is_after, ~is_after):
            self._check_one_job_each(jobs.only(phase), job_rows[phase])
        inspected = named_parts(table, table.get("inspected"), component_names(network))
        inspections, _ = self._entries(inspected)
        inspections.value[:] = INSPECT
        histories = histories_from(
            network,
            first=first,
            last=last,
            work_before=Entries.joined(jobs.only(~is_after), inspections),
            work_after=jobs.only(is_after),
            failures=failures,
            readings=readings,
            usual=self._usual(),
        )
        return with_readings(histories, self._numbers(histories))

    def _entries(self, values: Ints | Bools) -> tuple[Entries, Ints]:
        """The cells of [row, component] that are not 0, in the order of time, and their rows."""
        places, parts = np.nonzero(values[self._rows])
        rows = self._rows[places]
        return Entries.of(self._period[rows], self._asset[rows], parts, values[rows, parts]), rows

    def _check_one_job_each(self, jobs: Entries, rows: Ints) -> None:
        clashes = np.zeros(len(self._asset), dtype=bool)
        clashes[rows[jobs.value != jobs.value[jobs.rows_in(jobs)]]] = True
        self._table.refuse(clashes, ANOTHER_JOB)

    def _failures(self) -> Entries:
        network, components = self._network, component_names(self._network)
        column = self._table.get("failed") if network.lists_failures else None
        failed = named_parts(self._table, column, components)
        for row, part in np.argwhere(failed).tolist():
            if part not in network.evident:
                with self._table.at(row, column):
                    raise InputError(
                        f"the failures of {components.names[part]!r} are not evident in the model"
                    )
        failures, _ = self._entries(failed)
        failures.value[:] = FAILED
        return failures

    def _categories(self) -> tuple[Entries, Ints]:
        """The readings that are not numbers, each node's in the order of time, and their rows."""
        readings, rows = [], [np.empty(0, dtype=np.intp)]
        for index, node in enumerate(self._network.entered):
            column = self._table.get(node.title)
            if column is not None and not node.sensor:
                own, own_rows = self._readings_in(column, index)
                if (own.value != own.value[own.rows_in(own)]).any():
                    self.notes.append(note("past.last_reading_counts"))
                readings.append(own)
                rows.append(own_rows)
        return Entries.joined(*readings), np.concatenate(rows)

    def _readings_in(self, column: Column, node: int) -> tuple[Entries, Ints]:
        """In the order of time, with their rows. Raises InputError if two of one time differ."""
        values = read_values(self._table, column, self._network.entered[node])
        rows = self._rows[values[self._rows] != UNSEEN]
        ordered = rows[np.argsort(self._asset[rows], kind="stable")]
        is_same_time = (np.diff(self._time[ordered]) == 0) & (np.diff(self._asset[ordered]) == 0)
        clashes = ordered[:-1][is_same_time & (np.diff(values[ordered]) != 0)]
        if len(clashes):
            when = "that moment" if self._has_dates else f"period {self._period[clashes[0]]}"
            with self._table.at(clashes[0], column):
                raise InputError(f"another row gives {when} a different reading")
        return Entries.of(self._period[rows], self._asset[rows], node, values[rows]), rows

    def _usual(self) -> Ints:
        usual = np.full(len(self._network.entered), UNSEEN)
        if self._options.unlisted == "quiet":
            for index, signal in enumerate(self._network.signals):
                if self._table.get(signal.title):
                    usual[index] = quiet_value(self._network, signal)
        return usual

    def _numbers(self, histories: Histories) -> Entries:
        network, table, rows = self._network, self._table, self._rows
        found = []
        for index, signal in enumerate(network.model.signals):
            is_sum = is_worked_out(signal, table.get)
            own_column = table.get(signal.name)
            if is_sum:
                numbers = (table.numbers(table.column(name)) for name in signal.weights or ())
                columns = [
                    NumberColumn(self._period[rows], self._asset[rows], own[rows])
                    for own in numbers
                ]
            elif own_column is not None and network.signals[index].sensor:
                own, _ = self._readings_in(own_column, index)
                columns = [NumberColumn(own.period, own.asset, as_numbers(own.value))]
            else:
                continue
            readings, notes = read_numbers(network, histories, index, columns, is_sum=is_sum)
            found.append(readings)
            self.notes += notes
        return Entries.joined(*found)
