"""The columns of numbers in a fleet's files of readings."""

from collections.abc import Sequence

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.logs.numbers import NumberColumn, by_period
from aggdis.formats.tables.measured import measurements
from aggdis.support.errors import located
from aggdis.support.notes import about
from aggdis_solvers.arrays import Floats, Ints


class FleetNumbers:
    """Finds a heading in all the files that have it."""

    def __init__(self, timed: PeriodRecords) -> None:
        self._timed = timed
        self._files = timed.records.readings
        self._periods = [timed.calendar.period_of(file.rows.time) for file in self._files]
        self._notes: list[str] = []
        self.cell_notes: dict[str, None] = {}  # On words among the numbers that were read so far.

    def has(self, heading: str) -> bool:
        return any(file.table.get(heading) for file in self._files)

    def rows(self, heading: str) -> NumberColumn:
        """Every row of a column that some file has."""
        found = []
        for file, periods in zip(self._files, self._periods, strict=True):
            with located(file.name):
                if column := file.table.get(heading):
                    file.table.check_complete([column])
                    numbers, notes = measurements(file.table, column)
                    self.cell_notes.update(dict.fromkeys(about(file.name, n) for n in notes))
                    found.append((periods, file.rows.asset, numbers[file.rows.label]))
        return NumberColumn(*map(np.concatenate, zip(*found, strict=True)))

    def after_the_work(self, heading: str, jobs: Entries, times: Floats) -> Ints:
        """The `PeriodRecords.keys` with any of these `jobs`, whose rows all came later.

        `times` [job] says when each was done.
        """
        stride = self._timed.periods + 1
        keys, key_of_job = np.unique(jobs.asset * stride + jobs.period, return_inverse=True)
        last_job = np.full(len(keys), -np.inf)
        np.maximum.at(last_job, key_of_job, times)
        first_row = np.full(len(keys), np.inf)
        for file, periods in zip(self._files, self._periods, strict=True):
            if file.table.get(heading):
                of_rows = file.rows.asset * stride + periods
                rows = np.flatnonzero(np.isin(of_rows, keys))
                np.minimum.at(first_row, keys.searchsorted(of_rows[rows]), file.rows.time[rows])
        return keys[last_job < first_row]

    def columns(self, headings: Sequence[str]) -> tuple[Ints, Floats]:
        """The `PeriodRecords.keys` with any of these readings, and their numbers [key, column]."""
        columns = [self.rows(heading) for heading in headings]
        keys, table, self._notes = by_period(columns, self._timed.first, self._timed.periods)
        return keys, table

    def notes(self) -> list[str]:
        """On words among the numbers, and on the last `columns`."""
        return [*self.cell_notes, *self._notes]
