"""A past as it was read: its histories, with the names and dates that put them into words."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.network import FAILED, Network
from aggdis.dbn.numeric import as_numbers
from aggdis.dbn.wear import parts_present
from aggdis.model.model import Model
from aggdis.model.site import is_site
from aggdis.support.calendar import Calendar
from aggdis.support.errors import InputError, shown
from aggdis.support.notes import about, note, warning

if TYPE_CHECKING:
    from aggdis.formats.events.periods import PeriodRecords

_MOST_WARNINGS = 4  # On rows that are ruled out. The last stands for all that remain.
_MOST_EXAMPLES = 3  # Assets and dates in each, which is enough to find the rows and their cause.


@dataclass(frozen=True, eq=False)
class RecordedPast:
    """What a history or a plant's records say, in the terms of one model.

    Attributes:
        name: of the file, or of the first one, for messages.
        assets: their names, in the order of the `histories`. A nameless one has "".
        calendar: when the periods start, unless they are simply numbered.
        is_on_own_clocks: whether the calendar counts each asset's own life, such as its hours.
        timed: the event records in periods, or None for a history.
        asset_column: the heading that names the machines of a history, if one does.
    """

    name: str
    histories: Histories
    assets: tuple[str, ...]
    notes: tuple[str, ...] = ()
    calendar: Calendar | None = None
    is_on_own_clocks: bool = False
    timed: "PeriodRecords | None" = None
    asset_column: str = ""

    @property
    def has_dates(self) -> bool:
        return self.calendar is not None and not self.is_on_own_clocks

    def in_service(self) -> list[int]:
        """The assets that are, at the end. Raises InputError if there is none."""
        if self.timed is None:
            return list(range(len(self.assets)))
        records = self.timed.records
        if records.in_service.any():
            return [int(asset) for asset in np.flatnonzero(records.in_service)]
        if "run_to_failure" in records.given:
            raise InputError(
                f"{self.name}: with --run-to-failure every asset has failed; leave that out for "
                "assets that are still running"
            )
        raise InputError(
            f"{self.name}: no asset is in service on {records.clock.text(records.until)}"
        )

    def with_parts(self, model: Model, assets: list[int]) -> tuple["RecordedPast", list[int]]:
        """This past with a note on the assets that have none of a site's parts, and the others.

        Raises InputError if none has.
        """
        if not is_site(model):
            return self, assets
        has_any = np.asarray(parts_present(model, self.histories).any(axis=0))
        bare = [self.assets[asset] for asset in assets if not has_any[asset]]
        if len(bare) == len(assets):
            raise InputError(
                f"{self.name}: no asset has any of the model's parts; see their key `only`"
            )
        notes = (*self.notes, note("site.no_parts", assets=bare)) if bare else self.notes
        return replace(self, notes=notes), [asset for asset in assets if has_any[asset]]

    def check_is_of_one_machine(self) -> None:
        """Raises InputError, naming the column, if a history is of several."""
        if len(self.assets) > 1:
            raise InputError(
                f"{self.name}: its column {self.asset_column!r} names several machines, "
                f"{shown(list(self.assets))}; choose one with --asset NAME, or give --column "
                "asset= if it is the log of one"
            )

    def place(self, asset: int) -> str:
        """The file, and the asset if it has several, for the start of a message."""
        return f"{self.name}: {self.assets[asset]}" if len(self.assets) > 1 else self.name

    def date(self, period: int) -> str:
        """When a period starts, or else its number."""
        return self.calendar.text(period) if self.calendar else f"{period:,}"

    def phrase(self, period: int) -> str:
        """Such as "on 2024-03-04", or "in period 7"."""
        if self.calendar is None:
            return f"in period {period:,}"
        if self.is_on_own_clocks:
            return f"at {self.date(period)}"
        return self.calendar.phrase(period)

    def calendar_of(self, asset: int) -> Calendar | None:
        """The calendar in which the asset's first period in view is period 1."""
        if self.calendar is None:
            return None
        first = int(self.histories.first[asset])
        return replace(self.calendar, origin=self.calendar.start_of(first))

    def warnings_on(self, ruled_out: Entries, network: Network) -> list[str]:
        """A few warnings on any number of rows that the model rules out.

        `ruled_out` is from the filters, with the assets numbered as they are here.
        """
        signals = network.model.signals
        is_grade = np.isin(ruled_out.subject, [at for at, s in enumerate(signals) if s.graded])
        grades, ruled_out = ruled_out.only(is_grade), ruled_out.only(~is_grade)
        by_reading: dict[str, list[tuple[int, int]]] = {}
        rows = zip(*(column.tolist() for column in ruled_out.last_of_each()), strict=True)
        for period, asset, node, value in rows:
            by_reading.setdefault(_reading_text(network, node, value), []).append((period, asset))
        commonest = sorted(by_reading, key=lambda reading: -len(by_reading[reading]))
        groups = [[reading] for reading in commonest[: _MOST_WARNINGS - 1]]
        groups.append(commonest[_MOST_WARNINGS - 1 :])
        warnings = []
        for readings in filter(None, groups):
            places = sorted(place for reading in readings for place in by_reading[reading])
            examples = [
                (self.assets[asset], self._as_in_the_file(period))
                for period, asset in places[-_MOST_EXAMPLES:]
            ]
            found = warning("past.ruled_out", readings=readings, rows=len(places), latest=examples)
            warnings.append(about(self.name, found))
        if grades.size:
            names = [signals[index].name for index in np.unique(grades.subject)]
            warnings.append(note("inspections.believed", signals=names, rows=grades.size))
        return warnings

    def _as_in_the_file(self, period: int) -> str:
        """As `phrase`, but records whose times are numbers need not count periods from 1."""
        if self.calendar is None and self.timed is not None:
            return f"at {self.timed.calendar.text(period)}"
        return self.phrase(period)


def _reading_text(network: Network, index: int, value: int) -> str:
    node = network.readable[index]
    if index >= len(network.entered):
        return f"a failure of {node.title}" if value == FAILED else f"{node.title} still working"
    return f"{node.title} = {float(as_numbers(value)) if node.sensor else node.values[value]!r}"
