"""Which work orders were carried out, and which rows of a journal raise an alarm."""

from collections.abc import Sequence

import numpy as np

from aggdis.formats.events.export import Export
from aggdis.formats.events.ledger import Source
from aggdis.formats.events.meanings import OTHER, Told
from aggdis.formats.events.open_orders import OpenOrder
from aggdis.formats.events.status_words import (
    CANCELLED,
    CLEARED,
    DONE,
    OPEN,
    RAISED,
    asks_if_done,
    names_a_status,
    state_of_alarm,
    status_of_answer,
    status_of_order,
)
from aggdis.formats.tables.table import Column
from aggdis.formats.vocabulary import words_of
from aggdis.support.errors import InputError, unknown
from aggdis.support.names import is_blank, label_key
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools

_NEVER_CLOSED = 0.5  # The share of open orders that no real backlog reaches.
_PAIRED = 0.9  # In a journal, this share of the cleared rows have a row that raised the alarm.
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
    """Leave out the open and the cancelled orders, and list the former in `open_orders`."""
    column = export.detail("status")
    if column is None:
        return
    meanings = {status: _meaning(status, column.name, told) for status in column.texts}
    guessed_open = [status for status in meanings if meanings[status] == (OPEN, "guessed")]
    if _rows_with(column, guessed_open).sum() > _NEVER_CLOSED * len(column.codes):
        meanings |= dict.fromkeys(guessed_open, (DONE, "unknown"))
        export.notes.append(
            warning("orders.open_orders_done", column=column.name, statuses=guessed_open)
        )
    else:
        guessed_open = []
    export.write_meanings("status", column, meanings)
    not_known = [s for s in meanings if meanings[s][1] == "unknown" and s not in guessed_open]
    if not_known:
        rows = int(_rows_with(column, not_known).sum())
        export.notes.append(
            warning("orders.unknown_statuses", column=column.name, statuses=not_known, rows=rows)
        )

    _list_open_orders(export, _rows_with(column, _meant(meanings, OPEN)))
    undone = [status for status in meanings if meanings[status][0] in _REASONS]
    for meaning, reason in _REASONS.items():
        rows_meant = _rows_with(column, _meant(meanings, meaning))
        export.ledger.leave_out(reason, export.table.rows[rows_meant])
    _leave_out(export, column, undone, done=_meant(meanings, DONE))
    if not told.done:
        _leave_out_cancelled_elsewhere(export, column.name)


def _meaning(status: str, heading: str, told: Told) -> tuple[str, Source]:
    guess = status_of_order(status)
    if guess is None and asks_if_done(heading):
        guess = status_of_answer(status)
    if any(label_key(status) == label_key(done) for done in told.done):
        return DONE, "given"
    if guess != CANCELLED and any(_is_named(status, done) for done in told.done):
        return DONE, "given"
    given = told.by_role["status"].get(label_key(status))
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


def _leave_out_cancelled_elsewhere(export: Export, heeded: str) -> None:
    """SAP's user status may cancel an order that its system status calls closed."""
    for heading in filter(names_a_status, export.table.headings):
        column = export.table.column(heading)
        if heading != heeded and column not in export.columns.values():
            cancelled = [text for text in column.texts if status_of_order(text) == CANCELLED]
            _leave_out(export, column, cancelled, done=[])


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


def _follows_raising(export: Export, later: Bools, raising: Bools) -> bool:
    """Whether nearly each of the `later` rows has a `raising` one of its own asset and code."""
    alarm = export.groups(export.columns.get("asset"), export.columns.get("code"))
    raised = np.bincount(alarm, weights=raising)
    cleared = np.bincount(alarm, weights=later)
    return bool(np.minimum(raised, cleared).sum() >= _PAIRED * cleared.sum())


def _meant(meanings: _Meanings, meaning: str) -> list[str]:
    return [text for text in meanings if meanings[text][0] == meaning]


def _rows_with(column: Column, texts: list[str]) -> Bools:
    return column.where(set(texts).__contains__)
