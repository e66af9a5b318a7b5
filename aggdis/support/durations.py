"""Lengths of time as people say them: "18 months", "1d", "weekly"."""

import re
from dataclasses import dataclass
from math import isfinite

from aggdis.support.errors import InputError, shown

DAY = 86_400.0
SECONDS = {
    "second": 1.0,
    "minute": 60.0,
    "hour": 3600.0,
    "day": DAY,
    "week": 7 * DAY,
    "month": 365.25 * DAY / 12,
    "year": 365.25 * DAY,
}
_SPELLINGS = {
    "second": "s sec secs",
    "minute": "min mins",
    "hour": "h hr hrs hourly",
    "day": "d daily",
    "week": "w wk wks weekly",
    "month": "mo mon mos mth mths monthly",
    "year": "y yr yrs a yearly",
}
_UNIT_OF = {
    word: unit for unit, words in _SPELLINGS.items() for word in (unit, f"{unit}s", *words.split())
}
_COUNT = r"[1-9]\d{0,2}(?:[, ]\d{3})+(?:\.\d+)?|\d*\.?\d+(?:e[+-]?\d{1,2})?"
_DURATION = re.compile(rf"({_COUNT})? ?([a-z]+)", re.ASCII)


@dataclass(frozen=True)
class Duration:
    """So many of one unit. A month is a twelfth of a year of 365.25 days."""

    count: float
    unit: str

    @property
    def seconds(self) -> float:
        return self.count * SECONDS[self.unit]

    def times(self, factor: float, digits: int = 10) -> str:
        """So many of these, in words, such as "14 days"."""
        count = float(f"{self.count * factor:.{digits}g}")
        return f"{count:,.15g} {self.unit}{'s' * (count != 1)}"

    def __str__(self) -> str:
        return self.times(1)


def unit_named(word: str) -> str | None:
    return _UNIT_OF.get(word.lower())


def parse_duration(text: object) -> Duration:
    """Raises InputError unless it is a number above 0 with a unit, or a unit alone."""
    words = " ".join(text[:100].lower().split()) if isinstance(text, str) else ""
    if (match := _DURATION.fullmatch(words)) and (unit := unit_named(match[2])):
        count = float(re.sub("[, ]", "", match[1] or "1"))
        if isfinite(count) and count > 0:
            return Duration(count, unit)
    raise InputError(
        "expected a length of time in minutes, hours, days, weeks, months or years, such as "
        f"'1 day' or '18 months', not {shown(text)}"
    )
