"""A part's spells between repairs, at the ages that it has if no failure makes it new."""

import numpy as np

from aggdis.fitting.spells import spells_of_part
from aggdis.formats.events.records import Events, Records
from aggdis.lifetimes.censored import Lifetimes
from aggdis.lifetimes.recurrences import Recurrences
from aggdis.support.durations import DAY
from aggdis_solvers.arrays import Bools, Floats, Ints


def recurrences_of(
    records: Records, part: int, *, new_at_start: bool, has_part: Bools | None = None
) -> Recurrences:
    """A unit ages from its last planned replacement, or else from its asset's installation.

    With neither, it is undated unless it was `new_at_start`. Times are in days, or as the records
    count them.
    """
    orders = records.replacements[records.replacements.label == part]
    spells = spells_of_part(records, part, has_part)
    new_at = records.new_at
    if new_at_start:
        new_at = np.where(np.isnan(new_at) & np.isnan(records.installed), records.joined, new_at)
    installed = np.where(np.isnan(new_at), records.installed, new_at)
    new = _last_before(orders[~orders.among(records.earlier_failures)], spells.asset, spells.end)
    new = np.where(np.isnan(new), installed[spells.asset], new)
    is_dated = new <= spells.seen_from
    new = np.where(is_dated, new, records.joined[spells.asset])
    start = np.where(np.isnan(spells.start), new_at[spells.asset], spells.start)
    is_another = (np.diff(spells.asset, prepend=-1) != 0) | ~np.roll(spells.failed, 1)
    unit = DAY if records.clock.dated else 1
    return Recurrences(
        unit=is_another.cumsum(),
        start=np.where(is_dated & (start < new), 0, start - new) / unit,
        entry=(spells.seen_from - new) / unit,
        end=(spells.end - new) / unit,
        failed=spells.failed,
        is_dated=is_dated,
    )


def recurrences_in(lives: Lifetimes) -> Recurrences | None:
    """Those of a table's lives, if it is a history of repairs."""
    if lives.origins is None:
        return None
    unit, start = lives.origins
    entry, end, is_dated = start + lives.entry, start + lives.end, np.ones(len(unit), dtype=bool)
    spells = Recurrences(unit, start, entry, end, lives.failed, is_dated)
    return spells.only(np.lexsort((start, unit)))


def _last_before(events: Events, asset: Ints, time: Floats) -> Floats:
    """For each asset and time, that of the asset's last event before it, or NaN."""
    # Complex numbers sort by their real part first.
    marks = np.sort(np.append(events.asset + 1j * events.time, -1))
    last = marks[marks.searchsorted(asset + 1j * time) - 1]
    return np.where(last.real == asset, last.imag, np.nan)
