"""Columns beside the status that say, or hint, that an order was not carried out.

A plain one leaves the order out. Any other is a warning, since the order then counts.
"""

import re
from collections.abc import Iterator

import numpy as np
from scipy.special import bdtrc

from aggdis.formats.dates import holds_dates
from aggdis.formats.events.columns import describes_assets, holds_labels
from aggdis.formats.events.described_parts import some_orders
from aggdis.formats.events.details import heads_free_text, heads_remarks, names_a_quantity
from aggdis.formats.events.event_time import is_date_of_finish, is_planned_date
from aggdis.formats.events.export import Export
from aggdis.formats.events.meanings import Told
from aggdis.formats.events.status_words import (
    CANCELLED,
    DONE,
    OPEN,
    asks_if_cancelled,
    is_of_no_order,
    is_of_preparation,
    names_a_closing_code,
    names_a_status,
    names_an_orders_status,
    says_no,
    status_in_text,
    status_of_order,
)
from aggdis.formats.events.statuses import rough_moments
from aggdis.formats.options import joined_from
from aggdis.formats.tables.table import Column
from aggdis.support.names import is_blank, label_key
from aggdis.support.notes import Note, note, warning

_FEW_CODES = 30  # A column with more distinct values is no list of codes.
_LATEST = 0.15  # Of the rows. A backlog seldom reaches further back.
_USUAL = 0.9  # Of the earlier rows, the share that have the code for done.
_CHANCE = 1e-4  # That a column's rarer codes gather among the latest rows for no reason.


def leave_out_cancelled_elsewhere(export: Export, told: Told) -> None:
    """SAP's user status, a closing code or a flag may cancel an order that is called closed."""
    for heading in [column.name for column in _unused(export)]:
        column = export.table.column(heading)
        cancelled = _cancelling_values(column, told)
        first, count = export.leave_out(column.where(set(cancelled).__contains__), "cancelled")
        if count:
            export.notes.append(
                note(
                    "orders.undone",
                    column=heading,
                    statuses=cancelled,
                    done=[],
                    first=first,
                    count=count,
                )
            )


def heed_remarks(export: Export, told: Told) -> None:
    """Leave out the orders of which an unused column says "not done", or warn if it is unclear."""
    undone = (CANCELLED,) if export.content == "failures" else (OPEN, CANCELLED)
    given = told.by_role["status"]
    for heading in [column.name for column in _unused(export) if _may_hold_remarks(column)]:
        column = export.table.column(heading)
        if _holds_codes(column) and _undone_values(export, column, undone, told):
            continue  # It may be a second status, which has a warning of its own.
        plain: set[str] = set()
        unclear: set[str] = set()
        for text in column.texts:
            status, is_plain = status_in_text(text)
            if status in undone and label_key(text) in given:
                status, is_plain = given[label_key(text)], True
            if status in undone:
                (plain if is_plain else unclear).add(text)
        if unclear:
            orders = some_orders(column, column.where(unclear.__contains__))
            export.notes.append(warning("orders.unclear_remarks", column=heading, orders=orders))
        is_undone = column.where(plain.__contains__)
        if plain:
            orders = some_orders(column, is_undone)
            export.notes.append(note("orders.undone_by_remarks", column=heading, orders=orders))
        export.undone = np.union1d(export.undone, export.table.rows[is_undone])
        export.leave_out(is_undone, "not done, by a remark")


def _may_hold_remarks(column: Column) -> bool:
    """Under a heading such as "Alignment", "not done" is not said of the whole order."""
    heading = column.name
    if column.plain is not None or names_a_status(heading) or is_of_no_order(heading):
        return False
    return heads_free_text(heading) or names_a_closing_code(heading)


def doubt_other_statuses(export: Export, told: Told) -> None:
    """Warn of the columns by which some of the orders that still count were not carried out."""
    undone = (CANCELLED,) if export.content == "failures" else (OPEN, CANCELLED)
    doubts = []
    for column in _unused(export):
        statuses = _undone_values(export, column, undone, told)
        if statuses:
            doubts.append(warning("orders.status_unheeded", column=column.name, statuses=statuses))
    if not doubts and "status" not in export.details and export.content != "failures":
        doubts = [*_on_blank_finishes(export), *_on_codes_of_the_latest(export)][:1]
    export.notes += doubts


def doubt_other_quantities(export: Export) -> None:
    """For a file with no quantity: warn of one whose negative numbers may be returned spares."""
    for column in _unused(export):
        if names_a_quantity(column.name):
            is_negative = column.where(re.compile(r"-[\d.,]+$|[\d.,]+-$").match)
            if is_negative.any() and not is_negative.all():
                export.notes.append(warning("orders.quantity_unheeded", column=column.name))


def _unused(export: Export) -> list[Column]:
    details = [export.table.column(heading) for heading in export.details.values()]
    texts = joined_from(export.table, export.details.get("text", ""))
    return export.table.without([*export.columns.values(), *details, *texts]).columns


def _cancelling_values(column: Column, told: Told) -> list[str]:
    given = told.by_role["status"]
    if asks_if_cancelled(column.name):
        marks = [text for text in column.texts if re.search(r"[^\W0]", text) and not is_blank(text)]
        marks = [text for text in marks if not says_no(text)]
        if len(marks) == len(column.texts):  # With no "no" that is known, they may mean anything.
            return []
        return [text for text in marks if given.get(label_key(text)) != DONE]
    is_code = names_a_closing_code(column.name) and _holds_codes(column)
    if not (is_code or names_an_orders_status(column.name)):
        return []
    done = set(map(label_key, told.done))
    return [
        text
        for text in column.texts
        if label_key(text) not in done
        and given.get(label_key(text), status_of_order(text)) == CANCELLED
    ]


def _holds_codes(column: Column) -> bool:
    return (
        column.plain is None and len(column.texts) <= _FEW_CODES and not heads_remarks(column.name)
    )


def _undone_values(
    export: Export, column: Column, undone: tuple[str, ...], told: Told
) -> list[str]:
    """Those of a column that may be the order's status."""
    heading = column.name
    if is_of_no_order(heading) or not (names_a_status(heading) or _holds_codes(column)):
        return []
    given = told.by_role["status"]
    meanings = {text: given.get(label_key(text), status_of_order(text)) for text in column.texts}
    is_only_status = names_a_status(heading) and "status" not in export.details
    if is_only_status and names_an_orders_status(heading):  # Such as the state of an address.
        return []
    if not is_only_status:
        # Beside the status, it must itself tell done from undone.
        is_settled = bool(told.done) or is_of_preparation(heading)
        if is_settled or DONE not in meanings.values():
            return []
        if not names_a_status(heading):
            undone = (CANCELLED,)
    return [text for text in meanings if meanings[text] in undone]


def _on_blank_finishes(export: Export) -> Iterator[Note]:
    """An order with no date of completion is probably open."""
    if "time" not in export.columns or is_planned_date(export.columns["time"].name):
        return  # That has a warning of its own.
    for column in _unused(export):
        if is_date_of_finish(column.name) and holds_dates(column):
            blanks = int(column.where(is_blank).sum())
            if blanks:
                yield warning("orders.not_finished", column=column.name, rows=blanks)


def _on_codes_of_the_latest(export: Export) -> Iterator[Note]:
    """Whatever its words, a status is alike for old orders, and varies among the latest."""
    columns = [c for c in _unused(export) if _holds_codes(c) and len(c.texts) > 1]
    columns = [c for c in columns if holds_labels(c) and not is_of_no_order(c.name)]
    moments = rough_moments(export) if columns else None
    if moments is None:
        return
    is_latest = moments > np.nanquantile(moments, 1 - _LATEST)
    asset = export.columns.get("asset")
    for column in columns:
        usual = np.bincount(column.codes[~is_latest]).argmax()
        is_rare = column.codes != usual
        goes_on = (~is_rare & is_latest).any() and is_rare[~is_latest].mean() < 1 - _USUAL
        chance = bdtrc((is_rare & is_latest).sum() - 1, int(is_rare.sum()), is_latest.mean())
        if goes_on and chance < _CHANCE and not (asset and describes_assets(column, asset)):
            rare = [text for code, text in enumerate(column.texts) if code != usual]
            yield warning(
                "orders.may_be_a_status", column=column.name, usual=column.texts[usual], others=rare
            )
