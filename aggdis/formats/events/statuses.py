"""Which work orders were carried out, and which rows of a journal raise an alarm."""

from collections.abc import Sequence

import numpy as np

from aggdis.formats.dates import shown_order
from aggdis.formats.events.export import Export
from aggdis.formats.events.ledger import Source
from aggdis.formats.events.meanings import GONE, IN_SERVICE, OTHER, Told
from aggdis.formats.events.open_orders import OpenOrder
from aggdis.formats.events.status_words import (
    CANCELLED,
    CLEARED,
    DONE,
    OPEN,
    RAISED,
    asks_if_done,
    ends_an_alarm,
    has_an_open_code,
    names_a_message,
    state_of_alarm,
    status_of_answer,
    status_of_order,
)
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.times import read_times
from aggdis.formats.vocabulary import words_of
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError, unknown
from aggdis.support.names import is_blank, label_key
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools, Floats

_NEVER_CLOSED = 0.5  # The share of open orders that no real backlog reaches.
_STALE = 365 * DAY  # Real orders are seldom open for longer.
_MANY_STALE = 0.1  # Of the rows that are so old. Fewer hardly change a life.
_FEW_STALE = 10  # Every plant forgets to close so many orders.
_PAIRED = 0.9  # In a journal, this share of the cleared rows have a row that raised the alarm.
_MOST_MESSAGES = 20_000  # Distinct ones. More are free text, and slow to read.
_REASONS = {OPEN: "still open", CANCELLED: "cancelled", OTHER: "a status that is not done"}

_Meanings = dict[str, tuple[str, Source]]


def check_statuses_occur(exports: Sequence[Export], done: Sequence[str]) -> None:
    """A misspelt status would leave out all the rows that it was meant for."""
    columns = [export.detail("status") for export in exports if export.holds_work]
    statuses = [text for column in columns if column for text in column.texts]
    if done and not any(columns):
        raise InputError("--done: which column has the status? Say so with --column status=NAME")
    for told in done:
        is_usual = len(done) > 1 and status_of_order(told) == DONE  # This export may have no CLSD.
        if not is_usual and not any(_is_named(status, told) for status in statuses):
            raise unknown("status", told, statuses)


def leave_out_undone(export: Export, told: Told) -> None:
    """Leave out the open and the cancelled orders, and list the former in `open_orders`.

    In a file of failures the open ones stay, unless `done` is given: the part has failed, whether
    or not its order is closed.
    """
    column = export.detail("status")
    if column is None:
        return
    meanings = {status: _meaning(status, column.name, told) for status in column.texts}
    guessed_open = [status for status in meanings if meanings[status] == (OPEN, "guessed")]
    in_words = [status for status in guessed_open if not has_an_open_code(status)]
    keeps_open = export.content == "failures" and not told.done
    if keeps_open:
        still_open = _meant(meanings, OPEN)
        if still_open:
            export.notes.append(
                note("orders.open_failures", column=column.name, statuses=still_open)
            )
    elif _rows_with(column, guessed_open).sum() > _NEVER_CLOSED * len(column.codes):
        meanings |= dict.fromkeys(guessed_open, (DONE, "unknown"))
        export.notes.append(
            warning("orders.open_orders_done", column=column.name, statuses=guessed_open)
        )
    elif _are_stale(export, _rows_with(column, in_words)):
        rows = int(_rows_with(column, in_words).sum())
        export.notes.append(
            warning("orders.long_open", column=column.name, statuses=in_words, rows=rows)
        )
    export.write_meanings("status", column, meanings)
    not_known = [s for s in meanings if meanings[s][1] == "unknown" and s not in guessed_open]
    if not_known:
        rows = int(_rows_with(column, not_known).sum())
        export.notes.append(
            warning("orders.unknown_statuses", column=column.name, statuses=not_known, rows=rows)
        )

    reasons = dict(_REASONS)
    if keeps_open:
        del reasons[OPEN]
    else:
        _list_open_orders(export, _rows_with(column, _meant(meanings, OPEN)))
    undone = [status for status in meanings if meanings[status][0] in reasons]
    for meaning, reason in reasons.items():
        rows_meant = _rows_with(column, _meant(meanings, meaning))
        export.ledger.leave_out(reason, export.table.rows[rows_meant])
    _leave_out(export, column, undone, done=_meant(meanings, DONE))


def _are_stale(export: Export, is_open: Bools) -> bool:
    """Whether many of the rows from over a year before the last one are open."""
    moments = rough_moments(export) if is_open.sum() > _FEW_STALE else None
    if moments is None:
        return False
    is_old = moments < np.nanmax(moments) - _STALE
    return bool((is_old & is_open).sum() > max(_FEW_STALE, _MANY_STALE * is_old.sum()))


def rough_moments(export: Export) -> Floats | None:
    """[row]: its date as this file alone shows it, or NaN. None if there are no dates to read."""
    if "time" not in export.columns or export.blank("time").all():
        return None
    has_time = ~export.blank("time")
    dated = Table([export.columns["time"]], export.table.rows, export.table.mark).only(has_time)
    try:
        times = read_times(dated, dated.columns[0], shown_order(dated.columns[0]) or False)
    except InputError:  # It is raised later, if that row counts.
        return None
    moments = np.full(len(has_time), np.nan)
    moments[has_time] = times.dates.moments
    return moments if times.dated and not np.isnan(moments).all() else None


def _meaning(status: str, heading: str, told: Told) -> tuple[str, Source]:
    guess = status_of_order(status)
    if guess is None and asks_if_done(heading):
        guess = status_of_answer(status)
    if any(label_key(status) == label_key(done) for done in told.done):
        return DONE, "given"
    if guess != CANCELLED and any(_is_named(status, done) for done in told.done):
        return DONE, "given"
    given = told.by_role["status"].get(label_key(status))
    if given in (IN_SERVICE, GONE):  # A register may use the same word.
        given = None
    if told.done:  # A list that is given is complete.
        meaning = given or guess
        return (meaning if meaning in (OPEN, CANCELLED) else OTHER), "given"
    if given:
        return given, "given"
    return (guess, "guessed") if guess else (DONE, "unknown")


def _is_named(status: str, told: str) -> bool:
    """Whether it is that status, or has it among its flags, as "TECO CNF" has "TECO"."""
    if label_key(status) == label_key(told):
        return True
    flags = words_of(status, split_digits=False)
    wanted = words_of(told, split_digits=False)
    is_denied = status_of_order(told) == DONE and status_of_order(status) == OPEN
    return status.isupper() and bool(wanted) and set(wanted) <= set(flags) and not is_denied


def _list_open_orders(export: Export, rows: Bools) -> None:
    """Keep these rows as `open_orders`, before they are left out."""
    cells = []
    for role in OpenOrder._fields:
        column = export.columns.get(role) or export.detail(role)
        if column is None:
            cells.append([""] * int(rows.sum()))
        else:
            cells.append([column.texts[code] for code in column.codes[rows].tolist()])
    export.open_orders = list(map(OpenOrder, *cells))


def _leave_out(export: Export, column: Column, undone: list[str], *, done: list[str]) -> None:
    first, count = export.leave_out(_rows_with(column, undone), _REASONS[CANCELLED])
    if count:
        export.notes.append(
            note(
                "orders.undone",
                column=column.name,
                statuses=undone,
                done=done,
                first=first,
                count=count,
            )
        )


def leave_out_cleared(export: Export, told: Told) -> None:
    """Leave out a journal's rows that clear or acknowledge an alarm, and those that count 0."""
    counts = export.detail("quantity")
    if counts is not None:
        first, count = export.leave_out(export.quantities() == 0, "a count of 0")
        if count:
            export.notes.append(
                note("orders.no_alarms_counted", column=counts.name, first=first, count=count)
            )
    column = export.detail("status")
    if column is None:
        return
    meanings: _Meanings = {}
    for state in column.texts:
        given = told.by_role["status"].get(label_key(state))
        guess = RAISED if is_blank(state) else state_of_alarm(state)
        if given in (RAISED, CLEARED, OTHER):
            meanings[state] = (given, "given")
        else:
            meanings[state] = (guess, "guessed") if guess else (RAISED, "unknown")
    guessed = [state for state in meanings if meanings[state] == (CLEARED, "guessed")]
    raising = _rows_with(column, _meant(meanings, RAISED))
    for state in guessed:
        if not _follows_raising(export, _rows_with(column, [state]), raising):
            # A list with one row for each alarm, which says what became of it.
            meanings[state] = (RAISED, "unknown" if raising.mean() > 0.25 else "guessed")
    export.write_meanings("status", column, meanings)
    not_known = [state for state in meanings if meanings[state][1] == "unknown"]
    if not_known and len(meanings) > 1:
        export.notes.append(warning("orders.unknown_states", column=column.name, states=not_known))
    cleared = [state for state in meanings if meanings[state][0] != RAISED]
    first, count = export.leave_out(_rows_with(column, cleared), "the end of an alarm")
    if count:
        export.notes.append(
            note("orders.cleared", column=column.name, states=cleared, first=first, count=count)
        )


def leave_out_clearing_messages(export: Export) -> None:
    """For a journal with no status: the rows whose code or message says that an alarm has ended."""
    code = export.columns.get("code")
    unused = export.table.without(export.columns.values()).headings
    for heading in [*([code.name] if code else []), *unused]:
        column = export.table.column(heading)
        is_message = heading not in unused or names_a_message(heading)
        if column.plain is not None or not is_message or len(column.texts) > _MOST_MESSAGES:
            continue
        messages = list(filter(ends_an_alarm, column.texts))
        rows = _rows_with(column, messages)
        if messages and _follows_raising(export, rows, ~rows, by_code=heading in unused):
            first, count = export.leave_out(rows, "the end of an alarm")
            export.notes.append(
                note("orders.cleared", column=heading, states=messages, first=first, count=count)
            )
            return


def _follows_raising(export: Export, later: Bools, raising: Bools, *, by_code: bool = True) -> bool:
    """Whether nearly each of the `later` rows has a `raising` one of its own asset and code."""
    alarm = export.groups(
        export.columns.get("asset"), export.columns.get("code") if by_code else None
    )
    raised = np.bincount(alarm, weights=raising)
    cleared = np.bincount(alarm, weights=later)
    return bool(np.minimum(raised, cleared).sum() >= _PAIRED * cleared.sum())


def _meant(meanings: _Meanings, meaning: str) -> list[str]:
    return [text for text in meanings if meanings[text][0] == meaning]


def _rows_with(column: Column, texts: list[str]) -> Bools:
    return column.where(set(texts).__contains__)
