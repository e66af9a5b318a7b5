"""Of a row's several dates, the one on which it happened.

An actual date comes before the date of the report, and that before a planned one. A column that
most finished orders fill comes before one with blanks.
"""

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers, numbers_as_dates
from aggdis.formats.events.status_words import CANCELLED, OPEN, names_a_status, status_of_order
from aggdis.formats.tables.elapsed import heading_unit
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.times import time_column
from aggdis.formats.vocabulary import WordList, heading_score, names_something_else, words_of
from aggdis.support.names import is_blank

_FEW_BLANKS = 0.05  # Of the finished orders. So few are slips, and no reason for a worse date.
_SELDOM_CHANGES = 4  # A column with this many times fewer dates is not about the event.

_ACTUAL = WordList(
    "actual* act actstart* actfinish* actend* ist iststart* istende istbeginn isttermin reel* real "
    "reale effecti* effettiv* werkelijk* gercek*"
)
_FINISHED = WordList(
    "complet* done finish* performed executed closed erledigt* fertig* realis* realiz* ejecu*"
)
_REPORTED = WordList("report* created creation raised requested entered erfass* angelegt gemeldet")
_PLANNED = WordList(
    "targ* sched* plan* due bas basic est estimated required forecast soll* eck* geplant* fallig* "
    "termin prevu* previst* programad* gepland*"
)


def is_planned_date(heading: str) -> bool:
    words = words_of(heading)
    return _PLANNED.has_any(words) and not _ACTUAL.has_any(words)


def is_actual_date(heading: str) -> bool:
    """Whether it says when the work was really started or finished."""
    words = words_of(heading)
    return (_ACTUAL.has_any(words) or _FINISHED.has_any(words)) and not is_planned_date(heading)


def is_date_of_finish(heading: str) -> bool:
    """Whether it says when the work was really finished."""
    words = words_of(heading)
    is_an_end = _FINISHED.has_any(words) or any(word.endswith(("finish", "ende")) for word in words)
    return is_an_end and is_actual_date(heading)


def event_time(table: Table) -> Column | None:
    """The column of the time, or None if there is none."""
    likeliest = time_column(table)
    dated = [column for column in table.columns if holds_dates(column)]
    if not dated:
        dated = list(filter(_holds_day_numbers, table.columns))
        likeliest = likeliest or next(iter(dated), None)
    if likeliest is None or likeliest not in dated or len(dated) == 1:
        return likeliest
    varied = [c for c in dated if len(c.texts) * _SELDOM_CHANGES >= len(likeliest.texts)]
    rivals = [c for c in varied if c is likeliest or _could_date_an_order(c.name)]
    finished = np.ones(len(table.rows), dtype=bool)
    for column in table.columns:
        if names_a_status(column.name):
            finished &= column.where(lambda text: status_of_order(text) not in (OPEN, CANCELLED))
    blanks = {column: int(column.where(is_blank)[finished].sum()) for column in rivals}
    most_blanks = min(blanks.values()) + _FEW_BLANKS * finished.sum()
    full = [column for column in rivals if blanks[column] <= most_blanks]

    def likeliest_of(columns: list[Column]) -> Column | None:
        return time_column(Table(columns, table.rows, table.mark)) or next(iter(columns), None)

    best = likeliest_of(full) or likeliest
    actual = [column for column in full if _ACTUAL.has_any(words_of(column.name))]
    if is_planned_date(best.name):
        finishes = [column for column in full if is_actual_date(column.name)]
        unplanned = [column for column in full if not is_planned_date(column.name)]
        return likeliest_of(actual or finishes or unplanned) or best
    if _REPORTED.has_any(words_of(best.name)):
        return likeliest_of(actual) or best
    return best


def _holds_day_numbers(column: Column) -> bool:
    """Whether it has an order's dates as numbers, such as Excel's."""
    if not _could_date_an_order(column.name) or names_something_else(column.name):
        return False
    if heading_unit(column.name) is not None or not holds_numbers(column):
        return False
    texts = [text.replace(",", ".") for text in column.texts if not is_blank(text)]
    try:
        return numbers_as_dates(np.array(texts, dtype=float)) is not None
    except ValueError:
        return False


def _could_date_an_order(heading: str) -> bool:
    is_reported = _REPORTED.has_any(words_of(heading))
    is_plain = heading_score(heading, "time") > 1.5
    return is_plain or is_reported or is_actual_date(heading) or is_planned_date(heading)
