"""The numbers in a fleet's files of readings, with one for each asset, period and column."""

from collections.abc import Sequence

import numpy as np

from aggdis.formats.events.periods import PeriodRecords
from aggdis.formats.events.records import Events
from aggdis.formats.logs.indices import medians
from aggdis.support.errors import located
from aggdis_solvers.arrays import Floats, Ints


class FleetNumbers:
    """Rows go by `PeriodRecords.keys`. Those from before an asset was in view are left out."""

    def __init__(self, timed: PeriodRecords) -> None:
        self._timed, self._files = timed, []
        for readings in timed.records.readings:
            rows, periods = readings.rows, timed.calendar.period_of(readings.rows.time)
            kept = periods >= timed.first[rows.asset]
            keys = timed.keys(Events(periods.astype(float), rows.asset, rows.label)[kept])
            self._files.append((readings, keys, rows.label[kept]))
        self._has_several = False

    def has(self, name: str) -> bool:
        return any(readings.table.get(name) for readings, _, _ in self._files)

    def column(self, name: str) -> tuple[Ints, Floats]:
        """The keys that have a reading, in order, and the median of each one's."""
        keys, values = [np.empty(0, dtype=np.intp)], [np.empty(0)]
        for readings, own, rows in self._files:
            with located(readings.name):
                if column := readings.table.get(name):
                    readings.table.check_complete([column])
                    keys.append(own)
                    values.append(readings.table.numbers(column)[rows])
        found = medians(np.concatenate(keys), numbers := np.concatenate(values))
        self._has_several |= len(found[0]) < int((~np.isnan(numbers)).sum())
        return found

    def columns(self, names: Sequence[str]) -> tuple[Ints, Floats]:
        """The keys with any of these readings, and the numbers [key, column], with NaN."""
        each = [self.column(name) for name in names]
        keys = np.unique(np.concatenate([np.empty(0, dtype=np.intp), *(own for own, _ in each)]))
        table = np.full((len(keys), len(names)), np.nan)
        for index, (own, values) in enumerate(each):
            table[keys.searchsorted(own), index] = values
        return keys, table

    def notes(self) -> list[str]:
        note = "Where a period has several readings of a number, their median counts."
        return [note] * self._has_several
