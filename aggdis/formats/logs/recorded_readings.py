"""The alarms and readings of event records, as readings of a model's nodes."""

import numpy as np

from aggdis.dbn.alarms import quiet_value, warning_values
from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Coverage, Histories
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Readings
from aggdis.formats.logs.fleet_numbers import FleetNumbers
from aggdis.formats.logs.graded import read_grades
from aggdis.formats.logs.indices import is_worked_out, signal_columns
from aggdis.formats.logs.numbers import read_numbers
from aggdis.formats.logs.readings import read_values
from aggdis.support.errors import InputError, located, shown
from aggdis.support.names import Names
from aggdis.support.notes import about, note
from aggdis_solvers.arrays import Floats, Ints

_NO_SIGNAL = -1


class RecordedReadings:
    """What the files of alarms and readings show.

    Attributes:
        categories: the readings that are not numbers. Each file's are in the order of time.
        times: [category], when each was taken.
        usual, coverage: as in `Histories`.
        notes: on what went unheeded. `numbers` adds to them.
    """

    def __init__(self, network: Network, timed: PeriodRecords) -> None:
        self._network, self._timed, self._records = network, timed, timed.records
        self.notes: list[str] = []
        signal_of, value_of = self._match_codes()
        self._has_column: set[int] = set()
        found = [own for file in self._records.readings for own in self._categories(file)]
        found.append(self._alarms(signal_of, value_of))
        self.categories = Entries.joined(*(entries for entries, _ in found))
        self.times = np.concatenate([times for _, times in found])
        self._numbers = FleetNumbers(timed)
        self._sums = {}  # For each number that has its columns, whether it is a sum of several.
        for index, signal in enumerate(network.model.signals):
            with located(" and ".join(file.name for file in self._records.readings)):
                is_sum = is_worked_out(signal, self._numbers.has)
            if network.signals[index].sensor and (is_sum or self._numbers.has(signal.name)):
                self._sums[index] = is_sum
        self.usual = self._usual(signal_of)
        self.coverage = self._coverage(signal_of)
        if self._records.readings and not network.entered:
            self.notes.append(note("past.readings_without_signals"))

    def numbers(self, histories: Histories, jobs: Entries, times: Floats) -> Entries:
        """The readings that are numbers, which depend on the parts' lives in the `histories`.

        `jobs` are the replacements that come first in their periods, and whose `times` of day are
        known. A later reading is of the new part.
        """
        found = []
        for index, is_sum in self._sums.items():
            signal = self._network.model.signals[index]
            names = list(signal.weights or ()) if is_sum else [signal.name]
            columns = [self._numbers.rows(name) for name in names]
            network = self._network
            under = network.inputs_under([network.signals[index]])
            is_own = np.isin(jobs.subject, [network.index.get(name, -1) for name in under])
            later = self._numbers.after_the_work(signal.name, jobs.only(is_own), times[is_own])
            readings, notes = read_numbers(
                network,
                histories,
                index,
                columns,
                is_sum=is_sum,
                after_the_work=later,
                assets=self._records.assets,
            )
            found.append(readings)
            self.notes += notes
        self.notes += self._numbers.cell_notes
        return Entries.joined(*found)

    def _categories(self, file: Readings) -> list[tuple[Entries, Floats]]:
        """The readings and times of each column that is not of numbers."""
        network, found = self._network, []
        rows = file.rows[np.argsort(file.rows.time, kind="stable")]
        periods = self._timed.calendar.period_of(rows.time)
        headings = [*(node.title for node in network.entered), *signal_columns(network.model)]
        with located(file.name):
            needs_one = len(rows) and network.signals
            if needs_one and not any(map(file.table.get, headings)):
                raise InputError(f"it has no column for any signal of the model, {shown(headings)}")
            for index, node in enumerate(network.entered):
                column = file.table.get(node.title)
                if column is None or node.sensor:
                    continue
                is_graded = index < len(network.signals) and network.model.signals[index].graded
                if is_graded:
                    values, notes = read_grades(column, node)
                    values = values[rows.label]
                    self.notes += (about(file.name, each) for each in notes)
                else:
                    values = read_values(file.table, column, node)[rows.label]
                is_read = np.flatnonzero(values != UNSEEN)
                if is_graded:  # A period's worst grade comes last, and so counts.
                    is_read = is_read[np.argsort(values[is_read], kind="stable")]
                entries = Entries.of(periods, rows.asset, index, values)
                found.append((entries.only(is_read), rows.time[is_read]))
                self._has_column.add(index)
        return found

    def _alarms(self, signal_of: Ints, value_of: Ints) -> tuple[Entries, Floats]:
        alarms = self._records.alarms
        alarms = alarms[signal_of[alarms.label] != _NO_SIGNAL]
        alarms = alarms[np.argsort(alarms.time, kind="stable")]
        periods = self._timed.calendar.period_of(alarms.time)
        entries = Entries.of(periods, alarms.asset, signal_of[alarms.label], value_of[alarms.label])
        return entries, alarms.time

    def _usual(self, signal_of: Ints) -> Ints:
        """With a file of alarms, a signal that has no column is quiet unless an alarm is listed."""
        usual, unread = np.full(len(self._network.entered), UNSEEN), []
        for index, signal in enumerate(self._network.signals):
            if index in self._has_column or index in self._sums:
                continue
            is_an_alarm = len(signal.values) == 2 or index in signal_of
            if is_an_alarm and "alarms" in self._records.given:
                usual[index] = quiet_value(self._network, signal)
            else:
                unread.append(signal.title)
        if unread:
            self.notes.append(note("past.signals_not_given", signals=unread))
        return usual

    def _coverage(self, signal_of: Ints) -> Coverage | None:
        timed = self._timed
        if not self._records.alarm_spans:
            return None
        first, last = (np.tile(ends, (len(self.usual), 1)) for ends in (timed.first, timed.now))
        for node in np.flatnonzero(self.usual != UNSEEN):
            first[node], until = timed.covered(np.flatnonzero(signal_of == node))
            last[node] = np.where(until < timed.last, until, last[node])
        return Coverage(first, last)

    def _match_codes(self) -> tuple[Ints, Ints]:
        """[code]: the signal of each, and its value."""
        records = self._records
        signals = Names("signal", (signal.title for signal in self._network.signals))
        found = [self._match_code(code, signals) for code in records.codes]
        signal_of, value_of = np.array(found, dtype=np.intp).reshape(-1, 2).T
        strange = [records.codes[code] for code in np.flatnonzero(signal_of == _NO_SIGNAL)]
        if strange and len(strange) == len(records.codes) and signals.names:
            raise InputError(
                f"{records.name}: the alarm codes {shown(strange)} are none of the model's "
                f"signals, {shown(signals.names)}; see --column code=NAME"
            )
        if strange:
            self.notes.append(note("past.codes_without_signals", codes=strange))
        return signal_of, value_of

    def _match_code(self, code: str, signals: Names) -> tuple[int, int]:
        """A code names a signal with two values, or else a value that only one signal has."""
        network = self._network
        index = 0 if not code and len(signals.names) == 1 else signals.get(code or "alarm")
        if index is None:
            index = signals.get(f"{code} alarm")
        if index is not None and len(network.signals[index].values) == 2:
            return index, int(warning_values(network, network.signals[index]).argmax())
        values = (Names("value", signal.values).get(code) for signal in network.signals)
        owners = [(at, value) for at, value in enumerate(values) if value is not None]
        return owners[0] if len(owners) == 1 else (_NO_SIGNAL, UNSEEN)
