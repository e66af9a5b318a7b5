"""From the rows of any layout to `Histories`: the one place that says what they mean together."""

from dataclasses import replace

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Coverage, Events, Histories, Start
from aggdis.dbn.network import FAILED, Network
from aggdis.dbn.numeric import UNSEEN
from aggdis_solvers.arrays import Bools, Ints

NOT_NEW = np.iinfo(np.intp).min  # In place of the period in which an asset was new.

_NONE = Entries.joined()


def histories_from(
    network: Network,
    *,
    first: Ints,
    last: Ints,
    periods: int | None = None,
    work_before: Entries = _NONE,
    work_after: Entries = _NONE,
    failures: Entries = _NONE,
    readings: Entries = _NONE,
    usual: Ints | None = None,
    coverage: Coverage | None = None,
    new_in: Ints | None = None,
) -> Histories:
    """Put rows in any order together. The arguments are as in `Histories` and its `Events`.

    - Rows from before an asset's `first` period only give its parts their ages.
    - Of several readings of a node in a period, the last counts.
    - Work that can mend a part, in the period in which that part failed, followed the failure.
    - An evident part without `on_failure` stays failed until such work is done.
    - A result implies its inspection.
    - `new_in` [asset] is the period in which all its parts were new, or `NOT_NEW`.
    """
    failures = failures._replace(value=np.full(failures.size, FAILED)).last_of_each()
    readings = readings.only(readings.value != UNSEEN).last_of_each()
    before, after = _in_order(network, work_before, work_after, failures, readings)
    everything = Events(before, after, failures, _NONE, readings)
    earlier = Events(*(rows.only(rows.period < first[rows.asset]) for rows in everything))
    in_view = Events(*(rows.only(_is_in_view(rows, first, last)) for rows in everything))

    ages = np.array([[part.age] for part in network.components]).repeat(len(first), axis=1)
    renewed = first - 1 - np.round(ages).astype(np.intp)
    start = Start(ages, renewed, np.zeros(ages.shape, dtype=bool))
    since = first - 1
    if new_in is not None:
        known = np.flatnonzero(new_in != NOT_NEW)
        since[known] = np.minimum(new_in[known], since[known])
        start.ages[:, known] = 0
        start.renewed[:, known] = since[known]
        start.is_dated[:, known] = True
    return Histories(
        periods=int(last.max(initial=0)) if periods is None else periods,
        first=first,
        last=last,
        start=start.after(network, earlier, since, first - 1),
        events=_with_lasting_failures(network, in_view, last),
        usual=np.full(len(network.entered), UNSEEN) if usual is None else usual,
        evident=np.array(network.evident, dtype=np.intp),
        coverage=coverage,
    )


def with_readings(histories: Histories, readings: Entries) -> Histories:
    """The same with further readings of signals. Those of an asset out of view are left out."""
    if not readings.size:
        return histories
    readings = readings.only(_is_in_view(readings, histories.first, histories.last))
    together = Entries.joined(histories.events.readings, readings).last_of_each()
    return replace(histories, events=histories.events._replace(readings=together))


def mending_jobs(network: Network) -> Bools:
    """[component, code of the work]: whether it can bring the part back from a failure."""
    codes = np.arange(FIRST_KIND + network.kind_count)
    return network.can_mend(codes[:, None].repeat(len(network.components), axis=1)).T


def _is_in_view(rows: Entries, first: Ints, last: Ints) -> Bools:
    return (first[rows.asset] <= rows.period) & (rows.period <= last[rows.asset])


def _in_order(
    network: Network, before: Entries, after: Entries, failures: Entries, readings: Entries
) -> tuple[Entries, Entries]:
    """The work before and the work after, each with one job for a part in a period."""
    results = readings.only(readings.subject >= len(network.signals))
    parts = np.array(network.inspectable, dtype=np.intp)[results.subject - len(network.signals)]
    implied = Entries.of(results.period, results.asset, parts, INSPECT)
    is_answer = before.among(failures) & mending_jobs(network)[before.subject, before.value]
    is_inspection = after.value == INSPECT
    before, after = (
        Entries.joined(implied, after.only(is_inspection), before.only(~is_answer)),
        Entries.joined(after.only(~is_inspection), before.only(is_answer)),
    )
    is_renewed = after.among(failures) & np.isin(after.subject, list(network.renewals))
    return _one_job_each(before), _one_job_each(after.only(~is_renewed))


def _one_job_each(jobs: Entries) -> Entries:
    """A replacement counts before any kind of work, and that before an inspection."""
    rank = np.where(jobs.value == REPLACE, jobs.value.max(initial=0) + 1, jobs.value)
    return jobs.only(np.argsort(rank, kind="stable")).last_of_each()


def _with_lasting_failures(network: Network, events: Events, last: Ints) -> Events:
    """With `seen_failed`, and without the failures of a part that was failed already."""
    failures = events.failures
    stays = [part for part in network.evident if part not in network.restorations]
    is_lasting = np.isin(failures.subject, stays)
    brief, lasting = failures.only(~is_lasting), failures.only(is_lasting)
    seen = brief.only(np.isin(brief.subject, network.evident))
    if not lasting.size:
        return events._replace(seen_failed=seen)

    # Put each part's periods on one line, on which every failure ends at the next mark.
    stride, parts = int(last.max()) + 1, len(network.components)

    def places(rows: Entries, periods: Ints) -> Ints:
        return (rows.asset * parts + rows.subject) * stride + periods

    mends = mending_jobs(network)
    before = events.work_before.only(mends[events.work_before.subject, events.work_before.value])
    after = events.work_after.only(mends[events.work_after.subject, events.work_after.value])
    marks = [
        places(before, before.period - 1),
        places(after, after.period),
        places(lasting, last[lasting.asset]),
    ]
    ends = np.unique(np.concatenate(marks))
    begins = places(lasting, lasting.period)
    end = ends[ends.searchsorted(begins)]
    _, earliest = np.unique(end, return_index=True)
    lasting, lengths = lasting.only(earliest), (end - begins + 1)[earliest]
    down = lasting.only(np.arange(lasting.size).repeat(lengths))
    since_failure = np.arange(down.size) - (lengths.cumsum() - lengths).repeat(lengths)
    down = down._replace(period=down.period + since_failure)
    return events._replace(
        failures=Entries.joined(brief, lasting).last_of_each(),
        seen_failed=Entries.joined(seen, down).last_of_each(),
    )
