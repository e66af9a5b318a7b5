"""When each asset was in service: as a table of the assets says, or else as their silence shows."""

from collections.abc import Iterator, Sequence

import numpy as np

from aggdis.formats.dates import holds_dates, shown_order
from aggdis.formats.events.columns import find_columns
from aggdis.formats.events.labels import Labels
from aggdis.formats.events.records import Clock, Events
from aggdis.formats.events.span import first_and_last
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.reader import TableSource, read_any_table
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.times import read_times
from aggdis.formats.vocabulary import heading_score, marks_an_end
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError, shown
from aggdis.support.names import is_blank
from aggdis.support.notes import note
from aggdis_solvers.arrays import Bools, Floats, Ints


def read_service(
    source: TableSource, chosen: ChosenColumns, assets: Labels, clock: Clock
) -> tuple[tuple[Ints, Floats, Floats], list[tuple[str, str | None]]]:
    """The listed assets, when each came and went or else infinity, and what was taken for what."""
    table = read_any_table(source, lambda cell: heading_score(cell, "asset") > 1.5)
    dated = [c for c in table.columns if holds_dates(c) or c in map(table.get, ("from", "to"))]
    dates = [next((c for c in dated if marks_an_end(c.name) == end), None) for end in (False, True)]
    if unused := [column.name for column in dated if column not in dates]:
        raise InputError(
            f"what are the dates in {shown(unused)}? Head the two that count 'from' and 'to'"
        )
    column = find_columns(table.without(dates), ["asset"], chosen, {}).get("asset")
    if column is None:
        raise InputError("which column names the assets? Say so with --column asset=NAME")
    roles = zip(("asset", "first day", "last day"), (column, *dates), strict=True)
    taken = [(role, own.name if own else None) for role, own in roles]
    first, last = _moments(table, dates[0], clock, False), _moments(table, dates[1], clock, True)
    table.refuse(first > last, "the asset leaves service before it joins")
    return (assets.of_rows(column, len(table.rows)), first, last), taken


def _moments(table: Table, column: Column | None, clock: Clock, last: bool) -> Floats:
    """A `last` day is included whole, and a blank is as far off as can be."""
    never = np.inf if last else -np.inf
    if column is None or all(map(is_blank, column.texts)):
        return np.full(len(table.rows), never)
    order = shown_order(column)
    times = read_times(table, column, clock.day_first if order is None else order)
    if times.dated != clock.dated:
        raise InputError(f"the times in {column.name!r} are not of the same kind as the records'")
    moments = times.dates.moments
    if last and clock.dated:
        moments = np.where(moments % DAY == 0, moments + DAY - 1, moments)
    return np.where(np.isfinite(moments), moments, never)


def told_by_silence(
    events: Events, limit: Floats, since: float, until: float
) -> tuple[Floats, Floats]:
    """[asset]: when each joined and left, given the longest silence that chance explains."""
    first, last = first_and_last(events, len(limit))
    last = np.maximum(last, since)
    return (
        np.where(first - since > limit, first, since),
        np.where(events.time.max() - last > limit, last, until),
    )


def service_notes(
    names: Sequence[str], joined: Floats, left: Floats, since: float, until: float, clock: Clock
) -> Iterator[str]:
    """On the assets whose silence shows that they joined late, or left."""

    def dated(which: Bools, times: Floats) -> list[tuple[str, str]]:
        return [
            (names[asset], clock.text(times[asset])) for asset in np.flatnonzero(which).tolist()
        ]

    if (joined > since).any():
        yield note("events.joined_late", assets=dated(joined > since, joined))
    if (left < until).any():
        yield note("events.left_service", assets=dated(left < until, left))
