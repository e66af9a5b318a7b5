"""The ages of lives that are given by their dates of installation, and of failure or removal."""

import numpy as np

from aggdis.formats.dates import parse_moment, shown_order
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.lifetimes.ages import Ages
from aggdis.formats.lifetimes.columns import Columns
from aggdis.formats.lifetimes.outcomes import Outcomes
from aggdis.formats.lifetimes.units import AgeUnit
from aggdis.formats.tables.table import Table
from aggdis.formats.times import read_times
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError, located, shown
from aggdis.support.names import is_blank
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Floats

_ROLES = ("installed", "failed", "removed", "lower")
_ROWS_NAMED = 8  # Of those that are left out.


def read_dated_ages(
    table: Table, columns: Columns, outcomes: Outcomes | None, options: RecordOptions
) -> Ages:
    """The ages in days. A life with no end runs to `until`, or else to the table's last date.

    One that began before `since` comes into view then.
    """
    if "entry" in columns:
        raise InputError(
            f"lives that are given by dates take no ages at entry, as in "
            f"{shown(columns['entry'].name)}; give --since DATE, and --column entry="
        )
    day_first = options.get("day_first")
    orders = {shown_order(columns[role]) for role in _ROLES if role in columns} - {None}
    if day_first is None and len(orders) == 1:
        day_first = orders.pop()
    days, notes = _days(table, columns, day_first)
    installed = days["installed"]
    ended = np.where(np.isnan(days["failed"]), days["removed"], days["failed"])
    if outcomes:
        failed = outcomes.failed
        table.refuse(failed & np.isnan(ended), "it is marked as a failure, but has no date for it")
    elif "failed" in columns:
        failed = ~np.isnan(days["failed"])
    else:
        failed = ~np.isnan(ended)
        notes.append(
            warning("lifetime_table.removals_are_failures", column=columns["removed"].name)
        )
    failed_later = days["removed"] < days["failed"]
    if failed_later.any():
        rows = table.rows[failed_later][:_ROWS_NAMED].tolist()
        count = int(failed_later.sum())
        notes.append(warning("lifetime_table.failed_after_removal", first=rows, count=count))
    table.refuse(ended < installed, "the life ends before its date of installation")
    table.refuse(failed & (days["lower"] > ended), "it was seen working after it had failed")

    since = _option_day("--since", options.get("since"), day_first)
    until = _option_day("--until", options.get("until"), day_first)
    if until is None:
        until = float(np.nanmax(np.concatenate(list(days.values()))))
        if np.isnan(ended).any():
            last_day = str(np.datetime64(int(np.floor(until)), "D"))
            count = int(np.isnan(ended).sum())
            notes.append(note("lifetime_table.survivors_until", count=count, day=last_day))
    failed = failed & (np.floor(ended) <= until)
    ended = np.where(failed, ended, np.fmin(ended, until))
    entered = installed if since is None else np.maximum(installed, since)
    in_view = ended >= entered
    undated = np.isnan(installed)
    if undated.any():
        rows = table.rows[undated][:_ROWS_NAMED].tolist()
        notes.append(warning("lifetime_table.no_start", first=rows, count=int(undated.sum())))
    if outside := int((~in_view & ~undated).sum()):
        notes.append(note("lifetime_table.outside_the_span", count=outside))

    end = ended - installed
    lower = np.where(failed & ~np.isnan(days["lower"]), days["lower"] - installed, end)
    if outcomes:
        lower = np.where(outcomes.is_left, 0, lower)
    end = np.where(failed & (end == 0), 1, end)  # It failed at some time on its first day.
    return Ages(
        end=end,
        failed=failed,
        entry=entered - installed,
        lower=lower,
        unit=AgeUnit("day"),
        knows_outcomes=True,
        in_view=in_view,
        notes=notes,
    )


def _days(
    table: Table, columns: Columns, day_first: bool | None
) -> tuple[dict[str, Floats], list[str]]:
    """For each role, every row's date in days from 1970, or NaN; and notes on reading them."""
    days = {role: np.full(len(table.rows), np.nan) for role in _ROLES}
    notes: list[str] = []
    for role in _ROLES:
        if role not in columns or all(map(is_blank, columns[role].texts)):
            continue
        times = read_times(table, columns[role], day_first)
        if not times.dated:
            raise InputError(
                f"{shown(columns[role].name)} has numbers, and not dates; write them as "
                "2024-03-31, or give each life's length and name it with --column time=NAME"
            )
        days[role] = times.dates.moments / DAY
        notes += [each for each in times.dates.notes if each not in notes]
    if np.isnan(days["installed"]).all():
        raise InputError(f"{shown(columns['installed'].name)} has no dates")
    return days, notes


def _option_day(option: str, value: object, day_first: bool | None) -> float | None:
    if value is None:
        return None
    with located(option):
        moment, _ = parse_moment(value, day_first)
    return moment / DAY
