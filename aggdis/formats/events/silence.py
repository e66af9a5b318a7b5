"""How long rows can stay away by chance. A longer silence has a cause."""

from collections.abc import Sequence
from math import log

import numpy as np

from aggdis.formats.events.records import Events
from aggdis.support.durations import DAY
from aggdis_solvers.arrays import Floats

_SURELY = 12.0  # Where so many events are expected, chance does not explain seeing none.
_FALSE_RETIREMENTS = 1e-3  # For the whole fleet.
_BEYOND_HOLIDAYS = 1.5  # Times the longest gap so far, which weekends and shutdowns account for.


def is_too_quiet(times: Floats, start: float, end: float) -> bool:
    """Whether, at the rate of these events, some would surely have come from `start` to `end`."""
    distinct = np.unique(times)
    if len(distinct) < 3:
        return False
    # The probability of no event, with the rate's own uncertainty: (span / (span + gap)) ** gaps.
    span, gap = distinct[-1] - distinct[0], max(end - start, 0)
    return bool((len(distinct) - 1) * np.log1p(gap / span) > _SURELY)


def breaks_off(events: Events, end: float) -> bool:
    """Whether these dated events stop so long before `end` that neither chance nor habit fits.

    A fleet has many events a day, so this sees a far shorter gap than `is_too_quiet` does. An
    asset's events of one day count as one, since they come in bursts.
    """
    if (
        not len(events) or events.time.max() // DAY >= end // DAY - 1
    ):  # One quiet day proves nothing.
        return False
    day = events.time // DAY
    days = np.unique(day)
    if len(days) < 3:
        return False
    silent_days = end // DAY - days[-1]
    if silent_days <= _BEYOND_HOLIDAYS * np.diff(days).max():
        return False
    count = len(np.unique(day * (events.asset.max() + 1) + events.asset))
    return bool((count - 1) * np.log1p(silent_days / (days[-1] - days[0])) > _SURELY)


def recording_began(failures: Floats, others: Sequence[Floats]) -> float:
    """The first row of the earliest file after whose start failures did not stay away too long."""
    starts = sorted(float(times.min()) for times in (failures, *others) if len(times))
    first = failures.min(initial=np.inf)
    return next(start for start in starts if not is_too_quiet(failures, start, first))


def too_young_to_fail(failures: Events, readings: Events) -> float:
    """When the readings start, if a fleet that was new then need not have failed sooner.

    That is so if the first failure came within a part's mean life. Otherwise it is infinite.
    """
    if not len(failures) or not len(readings):
        return np.inf
    start, assets = readings.time.min(), len(np.unique(readings.asset))
    life = assets * (failures.time.max() - start) / np.bincount(failures.label).max()
    return float(start) if failures.time.min() - start < life else np.inf


def longest_silence(events: Events, assets: int) -> Floats:
    """[asset]: how long it can go without any row, before chance no longer explains it.

    That is the longest gap to expect in a thousand such fleets, if long gaps thin out
    exponentially. Their scale is the greatest of the fleet's mean gap, the asset's own, and the
    one that the fleet's longest gaps show, which is greater where events come in bursts.
    """
    order = np.lexsort((events.time, events.asset))
    asset, gaps = events.asset[order][1:], np.diff(events.time[order])
    within = (np.diff(events.asset[order]) == 0) & (gaps > 0)
    asset, gaps = asset[within], gaps[within]
    if not len(gaps):
        return np.full(assets, np.inf)
    counts = np.bincount(asset, minlength=assets)
    own = np.bincount(asset, gaps, assets) / np.maximum(counts, 1)
    seen = len(np.unique(events.asset))
    fleet = max(np.ptp(events.time) * seen / (len(gaps) + seen), np.quantile(gaps, 0.99) / log(100))
    return np.maximum(own, fleet) * log(seen / _FALSE_RETIREMENTS)


def first_and_last(events: Events, assets: int) -> tuple[Floats, Floats]:
    """[asset]: the times of its first and last rows, infinite if it has none."""
    first, last = np.full(assets, np.inf), np.full(assets, -np.inf)
    np.minimum.at(first, events.asset, events.time)
    np.maximum.at(last, events.asset, events.time)
    return first, last
