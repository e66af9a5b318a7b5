"""Sort out the rows of a plant's files, so that what stays are failures, renewals and alarms."""

from collections.abc import Sequence

import numpy as np

from aggdis.formats.events.export import Export
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.kinds import check_kinds_occur, keep_known_kinds, meaning_of_kind
from aggdis.formats.events.meanings import CORRECTIVE, PREVENTIVE, Told
from aggdis.formats.events.statuses import (
    check_statuses_occur,
    leave_out_cleared,
    leave_out_undone,
)
from aggdis.formats.options import kept_values
from aggdis.support.errors import located, unknown
from aggdis.support.names import label_key
from aggdis.support.notes import note


def keep_chosen_rows(exports: Sequence[Export], options: RecordOptions) -> None:
    """Obey `keep` in the files that have its columns.

    Raises InputError if no file has such a column, or no row any of its values.
    """
    for heading, values in kept_values(options.get("keep")).items():
        having = [export for export in exports if export.table.get(heading)]
        texts = [text for export in having for text in export.table.column(heading).texts]
        wanted = set(map(label_key, values))
        with located("--keep"):
            if not having and options.get("register") is None:
                raise unknown("column", heading, [h for e in exports for h in e.table.headings])
            for value in values:
                if having and label_key(value) not in map(label_key, texts):
                    raise unknown(f"value of {heading!r}", value, texts)
        for export in having:
            column = export.table.column(heading)
            is_kept = np.array([label_key(text) in wanted for text in column.texts], dtype=bool)
            _, count = export.leave_out(~is_kept[column.codes], f"not kept by its {heading}")
            export.notes.append(note("orders.kept", column=heading, values=values, rows=count))


def sort_out_rows(exports: Sequence[Export], options: RecordOptions) -> None:
    """Leave out what was not done, or renewed nothing. Each file's ledger and notes say which."""
    told = Told.of(options)
    check_kinds_occur(exports, [*told.corrective, *told.preventive])
    check_statuses_occur(exports, told.done)
    for export in exports:
        with export.located():
            export.fill_assets_down()
            if export.holds_work:
                _sort_out_work(export, told)
            elif export.content == "alarms":
                leave_out_cleared(export, told)
            export.leave_out_blanks(list(export.columns))
            if not len(export.table.rows):
                export.notes.append(note("events.no_rows", content=export.content))


def _sort_out_work(export: Export, told: Told) -> None:
    leave_out_undone(export, told)
    export.check_dates_are_actual()
    if "kind" in export.columns:
        export.leave_out_blanks(["kind"])
        keep_known_kinds(export, told, np.zeros(len(export.table.rows), dtype=bool))
        export.open_orders = [
            order
            for order in export.open_orders
            if meaning_of_kind(order.kind, told)[0] in (CORRECTIVE, PREVENTIVE)
        ]
    export.fill_in_only_part()
