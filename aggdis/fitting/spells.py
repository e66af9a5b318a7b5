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


def spells_between(renewals: Events, failed: Bools, joined: Floats, left: Floats) -> Spells:
    """For one part's `renewals`, of which some `failed`. Spells never in view are left out."""
    assets = np.arange(len(joined))
    asset, end = np.append(renewals.asset, assets), np.append(renewals.time, left)
    event = np.append(np.arange(len(renewals)), np.full(len(assets), -1))
    order = np.lexsort((event < 0, end, asset))
    asset, end, event = asset[order], end[order], event[order]
    start = np.where(np.diff(asset, prepend=-1) == 0, np.roll(end, 1), np.nan)
    seen_from = np.fmax(start, joined[asset])
    ends_in_failure = np.append(failed, False)[event]
    kept = (end > seen_from) | (ends_in_failure & (end == seen_from) & (end > start))
    return Spells(*(each[kept] for each in (asset, start, seen_from, end, ends_in_failure, event)))


def lifetimes_of(records: Records, part: int, new_at_start: bool) -> tuple[Lifetimes, Lifetimes]:
    """In days, or as the records count time: the spells of known age, and those from before."""
    failures, planned = (e[e.label == part] for e in (records.failures, records.replacements))
    renewals = Events.joined(failures, planned)
    failed = np.arange(len(renewals)) < len(failures)
    spells = spells_between(renewals, failed, records.joined, records.left)
    unknown, unit = np.isnan(spells.start), DAY if records.clock.dated else 1
    start = np.where(unknown, spells.seen_from, spells.start)
    end, entry = (spells.end - start) / unit, (spells.seen_from - start) / unit
    lifetimes = Lifetimes(end, spells.failed, entry, np.ones(len(end)))
    unknown &= not new_at_start
    return lifetimes.only(~unknown), lifetimes.only(unknown)
