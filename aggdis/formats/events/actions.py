"""A second column of text, which says what was done about the order's description.

Beside "Seal failed", the action "Adjusted" makes the order a repair. So the two are read as one
text, under the heading "Description+Action".
"""

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers
from aggdis.formats.events.columns import kind_share, recoded
from aggdis.formats.events.meanings import RENEWAL
from aggdis.formats.events.status_words import names_a_status
from aggdis.formats.events.texts import FAILED, TextReader
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.vocabulary import WordList, heading_score, words_of
from aggdis.support.names import is_blank

_FEW_ACTIONS = 30  # A column that is told by its cells alone has no more, as a list of codes.
_SAMPLE = 300  # Distinct cells, which show what a column holds.
_MOSTLY = 0.6  # Of those, the share that name some work.
_ACTION = WordList(
    "action* remed* resolution solution done performed completion massnahme* abhilfe accion acao "
    "azione"
)


def find_action(table: Table, *, needs_a_kind: bool) -> Column | None:
    """The column whose cells mostly name work, and sometimes a renewal.

    With `needs_a_kind`, another column must be left to tell failures from planned work.
    """
    for column in table.columns:
        if _holds_actions(column):
            others = table.without([column]).columns
            if not needs_a_kind or any(kind_share(other) > 0.5 for other in others):
                return column
    return None


def _holds_actions(column: Column) -> bool:
    if column.plain is not None or names_a_status(column.name):
        return False
    if max(heading_score(column.name, role) for role in ("asset", "part", "kind")) > 1.5:
        return False
    is_headed = _ACTION.has_any(words_of(column.name))
    if not is_headed and (len(column.texts) > _FEW_ACTIONS or kind_share(column) > _MOSTLY):
        return False
    if holds_numbers(column) or holds_dates(column):
        return False
    reader = TextReader({})
    cells = [text for text in column.texts[:_SAMPLE] if not is_blank(text)]
    named = [work for text in cells if (work := reader.read(text).work) not in (None, FAILED)]
    is_varied = is_headed or len(set(named)) > 1
    return RENEWAL in named and is_varied and len(named) > _MOSTLY * len(cells)


def joined_texts(name: str, columns: list[Column]) -> Column:
    """One column whose cells have those of each as a clause."""
    cells, codes = (
        [text if not is_blank(text) else "" for text in columns[0].texts],
        columns[0].codes,
    )
    for column in columns[1:]:
        count = len(column.texts)
        pairs, codes = np.unique(codes * count + column.codes, return_inverse=True)
        both = ((cells[pair // count], column.texts[pair % count]) for pair in pairs.tolist())
        cells = [" - ".join(text for text in own if not is_blank(text)) for own in both]
    return recoded(name, cells, codes)
