"""Columns of elapsed time, such as 594:00 from a spreadsheet's format [h]:mm."""

import re

from aggdis.formats.tables.table import Column, Table, cell_text
from aggdis.support.durations import DAY, SECONDS, unit_named
from aggdis.support.names import is_blank
from aggdis.support.notes import note

# With days in front, it is as Python and pandas write a duration.
_ELAPSED = re.compile(r"(?:(\d{1,6}) days?,? )?(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?")
_WHOLE_DAYS = re.compile(r"(\d{1,6}) days?")
_A_DURATION = re.compile(r"duration|dauer|dur[eé]e|duraci[oó]n|elapsed|downtime", re.IGNORECASE)


def heading_unit(heading: str) -> str | None:
    """As in "Hours" or "Life (days)". One letter counts only in brackets."""
    words = re.findall(r"(?<=[(\[])[a-z](?=[)\]])|[a-z]{2,}", heading[:200].lower())
    return next(filter(None, map(unit_named, reversed(words))), None)


def durations_as_numbers(table: Table) -> None:
    """Put each such column into the unit of its heading, or into hours, which it then names.

    A column that could be times of day stays as it is, unless it is headed as a duration.
    """
    for index, column in enumerate(table.columns):
        seconds = _all_seconds(column)
        if not seconds or (max(seconds.values()) <= DAY and not _A_DURATION.search(column.name)):
            continue
        stated = heading_unit(column.name)
        if stated in ("minute", "second") and any(text.count(":") == 1 for text in seconds):
            continue  # 75:30 may then be minutes and seconds.
        unit = stated or "hour"
        numbers = {text: cell_text(value / SECONDS[unit]) for text, value in seconds.items()}
        converted = column.with_texts([numbers.get(text, "") for text in column.texts])
        if stated is None:
            converted.name = f"{column.name} (hours)"
        table.columns[index] = converted
        table.notes.append(note("tables.durations", column=column.name, unit=unit))


def _all_seconds(column: Column) -> dict[str, float]:
    """The length of each text that is not blank, or nothing unless all are durations."""
    if column.plain is not None:
        return {}
    seconds = {}
    for text in column.texts:
        if match := _ELAPSED.fullmatch(text):
            days, hours, minutes, rest = (float(part or 0) for part in match.groups())
            seconds[text] = days * DAY + hours * SECONDS["hour"] + minutes * 60 + rest
        elif match := _WHOLE_DAYS.fullmatch(text):
            seconds[text] = int(match[1]) * DAY
        elif not is_blank(text):
            return {}
    return seconds if any(":" in text for text in seconds) else {}
