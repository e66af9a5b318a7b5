"""Which work orders were carried out, and which of those followed a failure."""

from collections.abc import Sequence

import numpy as np

from aggdis.formats.events.export import Export
from aggdis.formats.vocabulary import is_corrective, is_undone, names_a_status
from aggdis.support.errors import InputError, shown, unknown
from aggdis.support.names import folded, listed
from aggdis.support.notes import note, warning

_MAX_STATUSES = 30  # A column with more distinct values is free text.
_NEVER_CLOSED = 0.5  # The share of open orders that no real backlog reaches.
_MOST_SHOWN = 16  # Kinds of order, in a message that asks what they mean.


def leave_out_undone(export: Export) -> None:
    """Open and cancelled orders, unless most are, which means that nobody closes them."""
    for name in filter(names_a_status, export.table.headings):
        column = export.table.column(name)
        if column in export.columns.values() or len(column.texts) > _MAX_STATUSES:
            continue
        undone = [text for text in column.texts if is_undone(text)]
        rows = column.where(is_undone)
        if rows.sum() > _NEVER_CLOSED * len(rows):
            export.notes.append(warning("events.open_orders_done", column=name, statuses=undone))
        elif rows.any():
            first, count = export.leave_out(rows)
            export.notes.append(
                note("events.undone_orders", column=name, statuses=undone, first=first, count=count)
            )


def check_kinds_occur(exports: Sequence[Export], told: Sequence[str]) -> None:
    """A misspelt kind would leave out all the rows that it was meant for."""
    kinds = [text for e in exports if "kind" in e.columns for text in e.columns["kind"].texts]
    for kind in told:
        if folded(kind) not in map(folded, kinds):
            raise unknown("kind of order", kind, kinds)


def keep_known_kinds(export: Export, corrective: Sequence[str], preventive: Sequence[str]) -> None:
    """Leave out the orders of neither kind, and note in `export.corrective` those of failures."""
    column = export.columns["kind"]
    told = {folded(kind): kind in corrective for kind in (*preventive, *corrective)}

    def kind_of(text: str) -> bool | None:
        guess = is_corrective(text)
        overruled = corrective if guess else preventive  # A list that is given is complete.
        return told.get(folded(text), None if overruled else guess)

    kinds = {text: kind_of(text) for text in column.texts}
    failures = [text for text in kinds if kinds[text]]
    planned = [text for text in kinds if kinds[text] is False and not export.words.in_kind(text)]
    is_other = column.where(lambda text: kinds[text] is None) & ~export.names_a_job()
    others = [column.texts[code] for code in np.unique(column.codes[is_other])]
    if is_other.any() and (not told and (is_other.mean() > 0.5 or not failures)):
        values = listed([shown(text) for text in kinds], _MOST_SHOWN)
        raise InputError(
            f"which values of {column.name!r} mean a failure, and which a planned replacement? "
            f"Say so with --corrective VALUE and --preventive VALUE. It has {values}"
        )
    rows = int(is_other.sum())
    export.notes.append(
        note("events.kinds_of_order", failures=failures, planned=planned, others=others, rows=rows)
    )
    export.corrective = frozenset(failures)
    export.set_aside(is_other, "another kind of order")
