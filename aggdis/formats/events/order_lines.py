"""Rows that are about an earlier one: returned spares, further lines of an order, follow-ups."""

from collections.abc import Sequence
from math import ceil, comb

import numpy as np

from aggdis.formats.events.export import Export
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.records import Clock
from aggdis.formats.vocabulary import names_a_follow_up
from aggdis.support.durations import DAY, parse_duration
from aggdis.support.errors import InputError, located
from aggdis.support.names import is_blank
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools, Floats, Ints

_ONE_JOB = 30 * DAY  # Rows of one order that are further apart are of a standing order.
_FEWEST_LINES = 10  # Later lines of orders, which show a habit.
_LIKE_A_LIFE = 0.4  # Of the time between orders. A job's own lines follow each other far sooner.
_SOON = 1 / 25  # Of the median time between failures. Few true lives are shorter.
_WIDER = 4  # Gaps up to `_SOON` are compared with those up to this many times as long.
_SHARE_SOON = 0.55  # Of both, under a Weibull law of shape 0.5. Higher shapes give less.
_CHANCE = 1e-3  # Of a warning where no order is a follow-up.
_MOST_COUNTED = 500  # Gaps in that test, whose terms overflow with more than a thousand.


def once_for_each_job(
    exports: Sequence[Export], times: list[Floats], clock: Clock, options: RecordOptions
) -> list[Floats]:
    """Leave out those rows of the files of work. Returns the `times` of the rows that stay."""
    within = _follow_up_time(options.get("follow_up"), clock)
    kept = []
    for export, time in zip(exports, times, strict=True):
        if export.holds_work and len(time):
            with export.located():
                time = _without_returns(export, time)
                if clock.dated:
                    time = _without_further_lines(export, time)
                    time = _without_follow_ups(export, time, within)
        kept.append(time)
    return kept


def _follow_up_time(given: object, clock: Clock) -> float | None:
    """In seconds."""
    if given is None:
        return None
    with located("--follow-up"):
        if str(given).strip().rstrip("dh ") == "0":
            return 0.0
        if not clock.dated:
            raise InputError("it needs records with dates")
        return parse_duration(given).seconds


def _places(export: Export, *details: str) -> Ints:
    """[row]: equal for the rows of one part of one asset, with the same job and `details`."""
    columns = [export.columns.get("asset"), export.columns.get("part"), export.work_column]
    return export.groups(*columns, *map(export.detail, details))


def _without_returns(export: Export, time: Floats) -> Floats:
    """A negative quantity takes back the latest issues of that spare, as far as it goes.

    Where most are negative, as in a list of stock movements, those are the issues. With no issue,
    the column is not filled in.
    """
    column = export.detail("quantity")
    if column is None:
        return time
    quantity = export.quantities()
    if (quantity < 0).sum() > (quantity > 0).sum():
        quantity = -quantity
    if not (quantity > 0).any() or not (quantity <= 0).any():
        return time
    quantity = np.nan_to_num(quantity, nan=1.0)
    needed_no_spare = (quantity == 0) & export.failed()
    if needed_no_spare.any():
        count = int(needed_no_spare.sum())
        export.notes.append(warning("orders.failures_of_0", column=column.name, rows=count))
    is_return = quantity < 0
    place = _places(export, "order")
    rows = np.flatnonzero(np.isin(place, place[is_return]))
    rows = rows[np.lexsort((is_return[rows], time[rows], place[rows]))]
    issues: dict[int, list[int]] = {}
    unmatched = []
    for row in rows.tolist():
        earlier = issues.setdefault(place[row], [])
        if not is_return[row]:
            earlier.append(row)
            continue
        while quantity[row] < 0 and earlier and time[row] - time[earlier[-1]] <= 3 * _ONE_JOB:
            taken_back = min(quantity[earlier[-1]], -quantity[row])
            quantity[row] += taken_back
            quantity[earlier[-1]] -= taken_back
            if quantity[earlier[-1]] <= 0:
                earlier.pop()
        if quantity[row] < 0:
            unmatched.append(int(export.table.rows[row]))
    is_unused = (quantity <= 0) & ~needed_no_spare
    first, count = export.leave_out(is_unused, "a spare that was returned, or not used")
    if count:
        export.notes.append(note("orders.returned", column=column.name, first=first, count=count))
    if unmatched:
        first = sorted(unmatched)[: len(first)]
        export.notes.append(
            warning(
                "orders.unmatched_returns", column=column.name, first=first, count=len(unmatched)
            )
        )
    return time[~is_unused]


def _without_further_lines(export: Export, time: Floats) -> Floats:
    """An order renews a part once, however many operations and bookings it has."""
    column = export.detail("order")
    if column is None or len(column.texts) == len(time):
        return time
    place = _places(export, "order")
    if "kind" in export.columns:
        kinds = export.columns["kind"]
        place = place * len(kinds.texts) + kinds.codes
    gap = _since_previous(place, time)
    is_further = (gap <= _ONE_JOB) & ~column.where(is_blank) & ~export.names_a_job()
    is_later = is_further & (gap >= DAY)
    if _are_jobs_of_their_own(export, time, gap, is_later, is_further):
        rows = int(is_later.sum())
        export.notes.append(warning("orders.standing_orders", column=column.name, rows=rows))
        is_further &= ~is_later
    first, count = export.leave_out(is_further, "a further line of its order")
    if count:
        export.notes.append(
            note("orders.further_lines", column=column.name, first=first, count=count)
        )
    return time[~is_further]


def _are_jobs_of_their_own(
    export: Export, time: Floats, gap: Floats, is_later: Bools, is_further: Bools
) -> bool:
    """Whether orders' later lines are as far apart as orders are, or go on for too long."""
    gaps = gap[is_later]
    if len(gaps) < _FEWEST_LINES:
        return False
    lengths = np.bincount(_places(export, "order")[is_later], weights=gaps)
    if np.median(lengths[lengths > 0]) > _ONE_JOB:
        return True
    between = _since_previous(_places(export), time)[~is_further]
    between = between[np.isfinite(between) & (between >= DAY)]
    return bool(len(between) and np.median(gaps) > _LIKE_A_LIFE * np.median(between))


def _without_follow_ups(export: Export, time: Floats, within: float | None) -> Floats:
    """Those that say so, or else come `within` that time of a failure of the same part."""
    failed = export.failed()
    gap = np.full(len(time), np.inf)
    gap[failed] = _since_previous(_places(export)[failed], time[failed])
    if within is None:
        is_follow_up = _say_they_follow(export) & (gap <= _ONE_JOB)
        _warn_of_quick_repeats(export, gap[np.isfinite(gap) & ~is_follow_up])
    elif within:
        is_follow_up = np.floor(gap / DAY) * DAY <= within if within >= DAY else gap <= within
    else:
        return time
    first, count = export.leave_out(is_follow_up, "a follow-up of an earlier failure")
    if count:
        export.notes.append(note("orders.follow_ups", first=first, count=count))
    return time[~is_follow_up]


def _say_they_follow(export: Export) -> Bools:
    """[row]: whether its text calls it a follow-up, or it names an order of the file as parent."""
    follows = np.zeros(len(export.table.rows), dtype=bool)
    text, parent, order = map(export.detail, ("text", "parent", "order"))
    if text is not None:
        follows |= text.where(names_a_follow_up)
    if parent is not None and order is not None:
        numbers = set(order.texts)
        follows |= parent.where(lambda number: not is_blank(number) and number in numbers)
    return follows


def _warn_of_quick_repeats(export: Export, gaps: Floats) -> None:
    """If more failures come soon after another than any usual life law explains."""
    gaps = gaps[gaps >= DAY]  # Shorter ones count as one failure anyway.
    if not len(gaps):
        return
    usual = float(np.quantile(gaps, 0.75))
    is_soon = gaps <= _SOON * usual
    soon = int(is_soon.sum())
    both = int((gaps <= _WIDER * _SOON * usual).sum())
    counted = min(both, _MOST_COUNTED)
    least = round(soon * counted / max(both, 1))
    chance = sum(
        comb(counted, n) * _SHARE_SOON**n * (1 - _SHARE_SOON) ** (counted - n)
        for n in range(least, counted + 1)
    )
    if chance < _CHANCE:
        days = ceil(np.quantile(gaps[is_soon], 0.95, method="higher") / DAY)
        rows = int((gaps < (days + 1) * DAY).sum())
        median = float(np.median(gaps[~is_soon])) / DAY
        export.notes.append(warning("orders.quick_repeats", rows=rows, days=days, usual=median))


def _since_previous(group: Ints, time: Floats) -> Floats:
    """[row]: the time since the row before it in its group, or infinity for a group's first."""
    order = np.lexsort((time, group))
    gap = np.full(len(time), np.inf)
    gap[order[1:]] = np.where(np.diff(group[order]) == 0, np.diff(time[order]), np.inf)
    return gap
