"""The time that each part spent in an asset, from one renewal to the next."""

from dataclasses import dataclass

import numpy as np

from aggdis.formats.events.records import Events, Records
from aggdis.lifetimes.censored import Lifetimes
from aggdis.support.durations import DAY
from aggdis_solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Spells:
    """In the order of asset and time. Each asset's first `start` is unknown, which is NaN.

    Attributes:
        seen_from: the later of its start and the moment that its asset came into view.
        ended_by: the index of the event that ended it, or -1 if it outlasted the records.
    """

    asset: Ints
    start: Floats
    seen_from: Floats
    end: Floats
    failed: Bools
    ended_by: Ints


def spells_between(
    *, asset: Ints, time: Floats, failed: Bools, joined: Floats, left: Floats
) -> Spells:
    """The spells of one part. Those that were never in view are left out.

    Args:
        asset, time, failed: [renewal], whose it was, when, and whether the part had failed.
        joined, left: [asset], when each came into view, and when it left.
    """
    event = np.append(np.arange(len(asset)), np.full(len(joined), -1))
    asset = np.append(asset, np.arange(len(joined)))
    end = np.append(time, left)
    order = np.lexsort((event < 0, end, asset))
    asset, end, event = asset[order], end[order], event[order]
    follows_another = np.diff(asset, prepend=-1) == 0
    start = np.where(follows_another, np.roll(end, 1), np.nan)
    seen_from = np.fmax(start, joined[asset])
    ends_in_failure = np.append(failed, False)[event]
    failed_on_joining = ends_in_failure & (end == seen_from) & (end > start)
    kept = (end > seen_from) | failed_on_joining
    return Spells(
        asset=asset[kept],
        start=start[kept],
        seen_from=seen_from[kept],
        end=end[kept],
        failed=ends_in_failure[kept],
        ended_by=event[kept],
    )


def spells_of_part(records: Records, part: int, has_part: Bools | None = None) -> Spells:
    """On the records' clock. `has_part` is [asset], and by default all do."""
    failures = records.failures[records.failures.label == part]
    renewals = Events.joined(failures, records.replacements[records.replacements.label == part])
    spells = spells_between(
        asset=renewals.asset,
        time=renewals.time,
        failed=np.arange(len(renewals)) < len(failures),
        joined=records.joined,
        left=records.left,
    )
    if has_part is None:
        return spells
    return Spells(**{name: own[has_part[spells.asset]] for name, own in vars(spells).items()})


def known_starts(records: Records, spells: Spells, *, new_at_start: bool) -> Floats:
    """[spell]: when its part was new, or NaN. A first part was when its asset was."""
    start = np.where(np.isnan(spells.start), records.new_at[spells.asset], spells.start)
    return np.where(np.isnan(start) & new_at_start, spells.seen_from, start)


def lifetimes_of(
    records: Records, part: int, *, new_at_start: bool, has_part: Bools | None = None
) -> tuple[Lifetimes, Lifetimes]:
    """One part's lifetimes of known age, and those that began before the records.

    They are in days, or as the records count time.
    """
    spells = spells_of_part(records, part, has_part)
    unit = DAY if records.clock.dated else 1
    start = known_starts(records, spells, new_at_start=new_at_start)
    is_known = ~np.isnan(start)
    start = np.where(is_known, start, spells.seen_from)
    lifetimes = Lifetimes(
        end=(spells.end - start) / unit,
        failed=spells.failed,
        entry=(spells.seen_from - start) / unit,
        count=np.ones(len(start)),
    )
    return lifetimes.only(is_known), lifetimes.only(~is_known)
