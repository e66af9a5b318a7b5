"""Dates that a system writes where it has none, such as 00.00.0000 and 9999-12-31."""

import re

from aggdis.formats.date_text import split_date
from aggdis.formats.tables.table import Column, Table
from aggdis.support.names import is_blank
from aggdis.support.notes import note

_SAMPLE = 30  # Texts, which are enough to tell a column of dates.
_DATES_FOR_YEARS = 5000  # These show which years a column covers.
_YEARS_APART = 25  # A first of January that is nearer than this to another date may be true.
_EMPTY = re.compile(
    r"(0{1,4}[-./]0{1,2}[-./]0{1,4}|0{8}|\.\s*\.|/\s*/|1900-01-00|00?[./]0?1[./]1900|1/0/1900)"
    r"([ T][0:.]+)?"
)
_ZERO = ("0", "00:00:00")  # Among dates, these are a spreadsheet's day 0.
# Where the calendars of databases and spreadsheets start and end.
_END_YEARS = re.compile(r"0001|1601|1753|1800|1899|190[014]|1969|1970|2099|2[1-9]99|4712|9999")
_TURN_OF_YEAR = ({1}, {12, 30}, {12, 31})  # The day and the month, in either order.


def blank_placeholders(table: Table) -> None:
    """Empty such cells in the table's columns of dates, with a note for each column."""
    for index, column in enumerate(table.columns):
        if not _has_dates(column):
            continue
        found = _placeholders(column.texts)
        if found:
            table.columns[index] = column.with_texts(
                ["" if t in found else t for t in column.texts]
            )
            count = int(column.where(found.__contains__).sum())
            table.notes.append(
                note("tables.placeholders", column=column.name, dates=sorted(found), count=count)
            )


def _has_dates(column: Column) -> bool:
    if column.plain is not None:
        return False
    texts = [t for t in column.texts[:_SAMPLE] if not is_blank(t) and not _EMPTY.fullmatch(t)]
    if not texts:  # Zeros alone may as well be a code.
        return any(not is_blank(text) and not text.isdigit() for text in column.texts)
    return 2 * sum(split_date(text) is not None for text in texts) >= len(texts)


def _placeholders(texts: list[str]) -> set[str]:
    found = {text for text in texts if text in _ZERO or _EMPTY.fullmatch(text)}
    suspects = {text: _year_if_at_an_end(text) for text in filter(_END_YEARS.search, texts)}
    suspect_years = {text: year for text, year in suspects.items() if year is not None}
    if not suspect_years:
        return found
    sample = texts[:: max(len(texts) // _DATES_FOR_YEARS, 1)]
    others = (split_date(text) for text in sample if text not in suspect_years)
    years = {parts[0].year for parts in others if parts}
    for text, year in suspect_years.items():
        is_alone = all(abs(year - other) > _YEARS_APART for other in years)
        if is_alone and (years or not 1900 < year < 2099):
            found.add(text)
    return found


def _year_if_at_an_end(text: str) -> int | None:
    """The year, if the text is the first or last day of some system's calendar."""
    parts = split_date("9999-12-31" if text == "99991231" else text)
    if parts is None:
        return None
    day = parts[0]
    if _END_YEARS.fullmatch(f"{day.year:04}") and {day.first, day.second} in _TURN_OF_YEAR:
        return day.year
    return None
