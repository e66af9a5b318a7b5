"""The recorded pasts that a fit is given, as one set of histories with the words for their rows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.support.calendar import moment_text
from aggdis.support.notes import Note, warning

_MOST_PLACES = 5  # In a warning, which is enough to find the rows and their cause.


@dataclass(frozen=True, eq=False)
class Pasts:
    """One plant's event records, or any number of logs. Their assets are numbered in turn."""

    each: Sequence[RecordedPast]

    @property
    def name(self) -> str:
        """Of the first file, for messages."""
        return self.each[0].name

    @property
    def are_records(self) -> bool:
        return self.each[0].timed is not None

    @property
    def notes(self) -> list[str]:
        """On how they were read."""
        return list(dict.fromkeys(each for past in self.each for each in past.notes))

    @property
    def end(self) -> str | None:
        """The last moment that they cover, for `fitted_until`. None if logs have no dates."""
        timed = self.each[0].timed
        if timed:
            return timed.records.clock.text(timed.records.until)
        ends = [
            past.calendar.start_of(past.histories.periods + 1) - 1
            for past in self.each
            if past.calendar
        ]
        return moment_text(max(ends)) if ends else None

    def histories(self) -> Histories:
        """Of all their assets."""
        if len(self.each) == 1:
            return self.each[0].histories
        return Histories.joined([past.histories for past in self.each])

    def place(self, asset: int, period: int) -> tuple[str, str]:
        """The words for an asset, and for one of its periods."""
        firsts = np.cumsum([0, *(len(past.assets) for past in self.each)])
        index = int(firsts.searchsorted(asset, side="right")) - 1
        past = self.each[index]
        name = past.assets[asset - firsts[index]]
        if len(self.each) > 1 or not name:
            name = f"{past.name} {name}".strip()
        return name, past.phrase(period)

    def warnings_on(self, ruled_out: Entries) -> Iterator[Note]:
        """A warning that names the first of these assets and periods, if there is any."""
        if ruled_out.size:
            first = ruled_out.only(slice(_MOST_PLACES))
            places = tuple(map(self.place, first.asset.tolist(), first.period.tolist()))
            yield warning("fit.rows_ruled_out", places=places, rows=ruled_out.size)
