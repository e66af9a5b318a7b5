"""Hold a finished list against the fleet's own records: its risks in all, and its jobs' ages.

A risk is the chance of at least one failure within the list's periods, if nothing is done. So the
last stretch of the records is cut into windows of that length, and a part counts once in each.
Planned work may have forestalled failures, which gives two bounds on what the risks should add up
to: the parts that failed in a window, and those that failed or were worked on.
"""

from collections.abc import Iterator, Sequence
from math import ceil, sqrt

import numpy as np

from aggdis.dbn.chain import INSPECT
from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.network import Network
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.model.component import depends_on_age
from aggdis.model.model import period_length, periods_text
from aggdis.planning.advice.assessment import Assessment
from aggdis.support.durations import SECONDS
from aggdis.support.notes import Note, warning
from aggdis_solvers.arrays import Floats, Ints

_FAR = 2.0  # A factor beyond both bounds and chance. Seasons and a fleet's ageing give less.
_STANDARD_ERRORS = 3.0  # A list is made every week, so chance must seldom set this off.
_ENOUGH_FAILURES = 30  # "Lately" reaches back a year, or to so many, which fix a rate to a fifth.
_FAR_OLDER = 1.5  # Times the oldest age on record. A law's hazard there is only its formula's.
_FEWEST_ENDS = 10  # Failures and replacements of a part. With fewer, the oldest says little.


def plausibility_warnings(
    network: Network, past: RecordedPast, assets: Sequence[int], found: Assessment, within: int
) -> Iterator[Note]:
    """Warn if a list's risks do not go with the recent failures, or a job rests on an unseen age.

    What was `found` is for these `assets` of the past, with risks `within` so many periods.
    """
    if past.timed is None or not past.timed.records.covers_failures:
        return
    if not past.is_on_own_clocks:  # Those have no time that the assets share.
        yield from _on_the_total(network, past.histories, found.risk - found.failed, within)
    yield from _on_the_ages(network, past, np.array(assets), found.work)


def _on_the_total(
    network: Network, histories: Histories, risks: Floats, within: int
) -> Iterator[Note]:
    seen = list(network.evident)  # Any other part may have failed with no record.
    failures, jobs = histories.events.failures, histories.events.work
    failures = failures.only(np.isin(failures.subject, seen))
    jobs = jobs.only(np.isin(jobs.subject, seen) & (jobs.value != INSPECT))
    window = min(within, histories.periods)
    length = window * min(ceil(_lately(network, histories) / window), histories.periods // window)
    start = histories.periods - length + 1
    in_view = np.maximum(histories.last - np.maximum(histories.first, start) + 1, 0).sum()
    if not seen or not in_view:
        return
    # From a count in all windows to one window of today's fleet, which may be larger or smaller.
    to_one_window = window * risks.shape[1] / in_view
    failed = _once_in_each_window(failures, start, window).size
    ended = _once_in_each_window(Entries.joined(failures, jobs), start, window).size
    most = (sqrt(ended) + _STANDARD_ERRORS / 2) ** 2 * to_one_window * within / window
    least = max(sqrt(failed) - _STANDARD_ERRORS / 2, 0) ** 2 * to_one_window
    # After a campaign of replacements, few parts are left that could fail as before.
    just_done = _once_in_each_window(jobs, histories.periods - length // 4, length).size
    least *= max(1 - just_done / max(int(np.count_nonzero(risks[seen])), 1), 0)

    # The total moves by chance too: with the few parts that are at a high risk just now, and with
    # alarms, which on a quiet day may leave none so.
    total = float(risks[seen].sum())
    spread = sqrt((risks[seen] ** 2).sum())
    quiet_spread = max(spread, sqrt(least)) if network.signals else spread
    is_high = total - _STANDARD_ERRORS * spread > _FAR * most
    is_low = total + _STANDARD_ERRORS * quiet_spread < least / _FAR
    if is_high or is_low:
        yield warning(
            "check.risks_unlike_the_records",
            total=total,
            within=periods_text(network.model, within),
            usual=float(failed * to_one_window),
            window=periods_text(network.model, window),
            lately=periods_text(network.model, length, 3),
        )


def _lately(network: Network, histories: Histories) -> int:
    """The periods back to a year ago, or further if those have too few failures."""
    period, failures = period_length(network.model), histories.events.failures
    if failures.size <= _ENOUGH_FAILURES:
        return histories.periods
    year = round(SECONDS["year"] / period.seconds) if period else histories.periods // 4
    return max(year, histories.periods - int(failures.period[-_ENOUGH_FAILURES]) + 1)


def _once_in_each_window(rows: Entries, start: int, window: int) -> Entries:
    """From period `start` on, one row for each part of an asset and window that has any."""
    rows = rows.only(rows.period >= start)
    return rows._replace(period=(rows.period - start) // window).last_of_each()


def _on_the_ages(network: Network, past: RecordedPast, assets: Ints, work: Ints) -> Iterator[Note]:
    histories, model = past.histories, network.model
    renewals = histories.events.renewals(network)
    ends = Entries.joined(histories.events.failures, renewals).last_of_each()
    has_age = histories.has_age(network)[:, assets]
    for index, part in enumerate(model.components):
        is_listed = (work[index] > 0) & (work[index] != INSPECT)
        if part.unknown_age_mttf:
            is_listed &= has_age[index]
        own = ends.only(ends.subject == index)
        if not (is_listed.any() and depends_on_age(part)) or part.meter or own.size < _FEWEST_ENDS:
            continue
        own_renewals = renewals.only(renewals.subject == index)
        oldest = int(_ages(histories, index, own_renewals, own.asset, own.period).max())
        listed = assets[is_listed]
        ages = _ages(histories, index, own_renewals, listed, histories.last[listed] + 1) - 1
        beyond = np.flatnonzero(ages > _FAR_OLDER * oldest)
        if beyond.size:
            yield warning(
                "check.ages_beyond_the_records",
                part=part.name,
                assets=[past.assets[asset] for asset in listed[beyond]],
                age=periods_text(model, int(ages.max()), 3),
                oldest=periods_text(model, oldest, 3),
            )


def _ages(histories: Histories, part: int, renewals: Entries, assets: Ints, periods: Ints) -> Ints:
    """For each asset and period, the periods since the last of the part's `renewals` before it."""
    stride = histories.periods + 2
    keys = np.sort(np.append(renewals.asset * stride + renewals.period, -1))
    asset, period = np.divmod(keys[keys.searchsorted(assets * stride + periods) - 1], stride)
    return periods - np.where(asset == assets, period, histories.start.renewed[part, assets])
