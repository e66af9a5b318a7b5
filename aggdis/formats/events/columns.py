"""Tell which column of an export is the time, the asset, the part, the kind or the code.

The user's word comes first. Then a column scores for its heading, and for holding names that are
known from the model or from another file. What is still open goes by the look of the cells.
"""

import re
from collections.abc import Collection, Mapping

import numpy as np

from aggdis.errors import InputError, shown
from aggdis.formats.dates import holds_dates, holds_numbers, holds_times_of_day
from aggdis.formats.options import ChosenColumns
from aggdis.formats.times import time_column
from aggdis.formats.vocabulary import heading_score, is_corrective, names_something_else
from aggdis.names import is_blank, label_key
from aggdis.tables.table import Column, Table

ROLES = ("time", "asset", "part", "kind", "code")
_MAX_KINDS, _SAMPLE, _SHORT = 60, 300, 40
_ENOUGH = 0.9


def find_columns(
    table: Table,
    roles: Collection[str],
    chosen: ChosenColumns,
    known: Mapping[str, Collection[object]],
    reserved: Collection[Column] = (),
) -> dict[str, Column]:
    """Those that the user, a heading or `known` names show, as `label_key` has them by role."""
    found = {role: column for role in roles if (column := chosen.find(table, role))}
    taken = [*found.values(), *reserved]
    if "time" not in found and (column := time_column(_without(table, taken))):
        found["time"] = column
    left = [c for c in _without(table, [*taken, *found.values()]).columns if not holds_dates(c)]
    wanted = [r for r in roles if r != "time" and r not in found and not chosen.is_ruled_out(r)]
    scores = [(_score(column, role, known), role, column) for role in wanted for column in left]
    for score, role, column in sorted(scores, key=lambda entry: -entry[0]):
        if score > _ENOUGH and role not in found and column not in found.values():
            found[role] = column
    return found


def guess_columns(table: Table, missing: list[str], taken: Collection[Column]) -> dict[str, Column]:
    """For the asset, and the part or the code, by the look of the columns that are left."""
    labels = [column for column in _without(table, taken).columns if holds_labels(column)]
    if not missing or not labels:
        return {}
    # An asset's tag has digits, and a plant has more assets than kinds of part.
    labels.sort(key=lambda column: (_digit_share(column) > 0.5, len(column.texts)), reverse=True)
    if missing == ["asset"]:
        labels = [column for column in labels if len(column.texts) > 1]
    if len(labels) > len(missing):
        raise InputError(
            f"which of the columns {shown([column.name for column in labels])} is the "
            f"{missing[0]}? Say so with --column {missing[0]}=NAME, or --column {missing[0]}= if "
            "none is"
        )
    if len(labels) < len(missing) and labels and _digit_share(labels[0]) <= 0.5:
        missing = missing[1:]
    return dict(zip(missing, labels, strict=False))


def holds_labels(column: Column) -> bool:
    """Whether its cells are short names that repeat, and not amounts, dates or remarks."""
    texts = [text for text in column.texts[:_SAMPLE] if not is_blank(text)]
    if not texts or names_something_else(column.name) or holds_dates(column):
        return False
    if holds_times_of_day(column) or (holds_numbers(column) and not all(map(str.isdigit, texts))):
        return False
    repeats = len(column.texts) < 0.9 * len(column.codes) or len(column.codes) <= 10
    is_prose = sum(text.count(" ") for text in texts) > 1.5 * len(texts) and len(texts) > 30
    return repeats and not is_prose and sum(map(len, texts)) <= _SHORT * len(texts)


def kind_share(column: Column) -> float:
    """The share of its rows that say whether the work was corrective or preventive."""
    if column.plain is not None or len(column.texts) > _MAX_KINDS or not len(column.codes):
        return 0.0
    return float(
        np.array([is_corrective(t) is not None for t in column.texts])[column.codes].mean()
    )


def _score(column: Column, role: str, known: Mapping[str, Collection[object]]) -> float:
    score = heading_score(column.name, role)
    if role == "kind":
        return (score + 3 * kind_share(column)) * (len(column.texts) <= _MAX_KINDS)
    texts = [text for text in column.texts[:_SAMPLE] if not is_blank(text)]
    if not texts:
        return score * (not len(column.codes))
    overlap = sum(label_key(text) in known.get(role, ()) for text in texts) / len(texts)
    if score < 1.5 and len(column.texts) == len(column.codes) > 30 and overlap < 0.5:
        return 0.0  # A row number, under a heading such as "Event ID".
    # Small whole numbers match each other by chance.
    telling = overlap >= 0.5 and not (holds_numbers(column) and names_something_else(column.name))
    return score + 3 * overlap * telling


def _digit_share(column: Column) -> float:
    texts = column.texts[:_SAMPLE]
    return sum(bool(re.search(r"\d", text)) for text in texts) / len(texts)


def _without(table: Table, columns: Collection[Column]) -> Table:
    return Table([c for c in table.columns if c not in columns], table.rows, table.mark)
