"""One column of the readings as a series of inspections, and the part that it tells of."""

from dataclasses import dataclass, replace

import numpy as np

from aggdis.formats.events.records import Events, Records
from aggdis.formats.vocabulary import words_of
from aggdis_solvers.arrays import Bools, Floats, Ints

_CLEAR = 3.0  # Standard errors, by which a reading must change more across a part's renewals.


@dataclass(frozen=True, eq=False)
class Series:
    """Readings in the order of asset and time. Higher `values` may be better or worse."""

    heading: str
    asset: Ints
    time: Floats
    values: Floats

    @classmethod
    def of(cls, heading: str, rows: Events, values: Floats) -> "Series":
        """From rows in any order. Those with NaN are left out."""
        order = np.lexsort((rows.time, rows.asset))
        order = order[~np.isnan(values[order])]
        return cls(heading, rows.asset[order], rows.time[order], values[order])

    def only(self, rows: Bools) -> "Series":
        return Series(self.heading, self.asset[rows], self.time[rows], self.values[rows])

    def with_values(self, values: Floats) -> "Series":
        return replace(self, values=values)

    @property
    def rows(self) -> Events:
        return Events(self.time, self.asset, np.arange(len(self.time)))

    @property
    def follows(self) -> Bools:
        """[reading but the first]: whether the one before is of the same asset, and earlier."""
        return (np.diff(self.asset) == 0) & (np.diff(self.time) > 0)

    @property
    def usual_gap(self) -> float:
        """Between two inspections of an asset, in the records' time."""
        return float(np.median(np.diff(self.time)[self.follows]))

    def latest(self, events: Events) -> Ints:
        """[event]: its asset's last reading up to then, or -1."""
        times = np.unique(np.append(self.time, events.time))
        keys = self.asset * len(times) + times.searchsorted(self.time)
        wanted = events.asset * len(times) + times.searchsorted(events.time)
        rows = keys.searchsorted(wanted, side="right") - 1
        return np.where(self.asset[rows] == events.asset, rows, -1)

    def undisturbed(self, renewals: Events) -> Bools:
        """As `follows`, and with none of these renewals between the two."""
        return self.follows & ~np.isin(np.arange(len(self.time) - 1), self.latest(renewals))


def renewals_of(records: Records, part: str) -> Events:
    """The part's failures and replacements."""
    every = Events.joined(records.failures, records.replacements)
    return every[every.label == (records.parts.index(part) if part in records.parts else -1)]


def part_shown_by(series: Series, records: Records) -> str | None:
    """The only part, the one in the heading, or the one whose renewals clearly change it."""
    if len(records.parts) <= 1:
        return records.parts[0] if records.parts else ""
    named = [part for part in records.parts if is_named_in(part, series.heading)]
    if named:
        return max(named, key=len)
    scores = [_change_at_renewals(series, renewals_of(records, part)) for part in records.parts]
    return records.parts[int(np.argmax(scores))] if max(scores) > _CLEAR else None


def is_named_in(part: str, heading: str) -> bool:
    """Whether the heading has all the words of the part's name."""
    words = words_of(part, False)
    return bool(words) and set(words) <= set(words_of(heading, False))


def _change_at_renewals(series: Series, renewals: Events) -> float:
    """In standard errors, how far the changes across them differ from the others."""
    changes, is_undisturbed = np.diff(series.values), series.undisturbed(renewals)
    across, others = changes[series.follows & ~is_undisturbed], changes[is_undisturbed]
    if not len(across) or not len(others):
        return 0.0
    error = changes[series.follows].std() * np.sqrt(1 / len(across) + 1 / len(others))
    return float(abs(across.mean() - others.mean()) / (error + 1e-300))
