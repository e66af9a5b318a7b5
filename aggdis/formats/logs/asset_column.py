"""Whether a log is of several machines, and which column names them.

Merging two machines would let the repair of one clear the alarms of the other. But a log may also
have a column for the shift or the fitter, which must not split it.
"""

import re
from collections.abc import Collection

import numpy as np

from aggdis.formats.events.columns import holds_labels
from aggdis.formats.events.labels import Labels
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.vocabulary import heading_score, names_something_else
from aggdis.support.errors import InputError, unknown
from aggdis.support.names import is_blank, label_key
from aggdis_solvers.arrays import Ints

_TAG = re.compile(r"[^\W\d_]{1,12}[-_ ./#]{0,2}\d[\w./-]*")


def find_asset_column(
    unused: Collection[Column], periods: Ints
) -> tuple[Column | None, list[Column]]:
    """The column, if a heading or the rows show one, and otherwise any that might be it."""
    varied = [c for c in unused if len({t for t in c.texts if not is_blank(t)}) > 1]
    scores = {column: heading_score(column.name, "asset") for column in varied}
    named = [c for c in varied if scores[c] > 1.5 or (scores[c] > 0.9 and holds_labels(c))]
    if named:
        return max(named, key=scores.__getitem__), []
    labels = [c for c in varied if holds_labels(c) and not any(map(is_blank, c.texts))]
    labels = [c for c in labels if len(c.texts) < len(c.codes) and not names_something_else(c.name)]
    for column in labels:
        if all(map(_TAG.fullmatch, column.texts)) or _parts_the_rows(column, periods):
            return column, []
    return None, labels


def assets_of_rows(
    table: Table, column: Column | None, only: str | None
) -> tuple[tuple[str, ...], Ints]:
    """The machines' names, and each row's index among them. With `only`, other rows have -1.

    A blank is the machine above, as under a heading in a spreadsheet.
    """
    rows = np.arange(len(table.rows))
    if column is None or not len(rows):
        if only is not None:
            raise InputError(
                "--asset needs a column that names the machines; give --column asset=NAME"
            )
        return ("",), np.zeros_like(rows)
    labels = Labels()
    named_above = np.maximum.accumulate(np.where(column.where(bool), rows, 0))
    label = labels.of_rows(column, len(rows))[named_above]
    names, place = labels.in_order(label)
    if only is None:
        return names, place[label]
    for index, name in enumerate(names):
        if label_key(name) == label_key(str(only)):
            return (name,), np.where(place[label] == index, 0, -1)
    raise unknown("asset", str(only), names)


def _parts_the_rows(column: Column, periods: Ints) -> bool:
    """Whether periods repeat only across its values, or start again wherever its value changes."""
    repeats = len(periods) - len(np.unique(periods))
    within = len(periods) - len(np.unique(periods * len(column.texts) + column.codes))
    changes, back = np.diff(column.codes) != 0, np.diff(periods) < 0
    in_blocks = changes.sum() == len(column.texts) - 1 and np.array_equal(changes, back)
    return in_blocks or (repeats > len(periods) / 4 and within < repeats / 10)
