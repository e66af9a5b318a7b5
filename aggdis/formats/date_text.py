"""One date as people type it, split into its parts. The order of day and month is left open."""

import re
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from aggdis.support.names import plain_letters

# English, German, French, Spanish, Portuguese, Italian, Dutch, Swedish, Turkish and Polish.
_MONTH_NAMES = (
    "january januar janner janvier enero janeiro gennaio januari ocak styczen stycznia",
    "february februar fevrier febrero fevereiro febbraio februari subat luty lutego",
    "march marz maerz mrz mars marzo marco maart mrt mart marzec marca",
    "april avril abril aprile nisan kwiecien kwietnia",
    "may mai mayo maio maggio mei maj mayis maja",
    "june juni juin junio junho giugno haziran czerwiec czerwca",
    "july juli juillet julio julho luglio temmuz lipiec lipca",
    "august aout agosto augustus augusti agustos sierpien sierpnia",
    "september septembre septiembre setembro settembre eylul wrzesien wrzesnia",
    "october oktober octobre octubre outubro ottobre ekim pazdziernik pazdziernika",
    "november novembre noviembre novembro kasim listopad listopada",
    "december dezember decembre diciembre dezembro dicembre aralik grudzien grudnia",
)
_FILLERS = re.compile(
    r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|st|nd|rd|th|er|of|at|de|um|t|uhr"
    r"|mo|di|mi|do|fr|sa|so|(mon|diens|donners|frei|sams|sonn)tag|mittwoch"
    r"|(lun|mar|mercre|jeu|vendre|same)di|dimanche"
)
_ZONES = {"z": 0, "utc": 0, "gmt": 0, "wet": 0, "cet": 1, "mez": 1, "bst": 1, "west": 1, "cest": 2}
_ZONES |= {"mesz": 2, "eet": 2, "eest": 3, "jst": 9, "aest": 10, "aedt": 11, "edt": -4, "est": -5}
_ZONES |= {"sgt": 8, "hkt": 8, "kst": 9, "msk": 3, "trt": 3, "sast": 2, "brt": -3}
_ZONES |= {"cdt": -5, "cst": -6, "mdt": -6, "mst": -7, "pdt": -7, "pst": -8}
_CLOCK_START = re.compile(
    r"(?<![\d:])\d{1,2}(?::\d\d|h\d\d|\s?[ap]\.?m\b)|(?<=\d{8}[t ])\d{4}", re.I
)
_CLOCK = re.compile(
    r"(\d{1,2})(?:[:h]?(\d\d)(?::?(\d\d)(?:[.,]\d+)?)?)?\s*(?:([ap])\.?m\.?)?\s*(?:uhr)?"
    rf"\s*({'|'.join(_ZONES)})?\s*(?:([+-])(\d{{1,2}}):?(\d\d)?)?(?:\s+(\d{{4}}))?"
)
# After a whole date, as Oracle and DB2 write it.
_DOTTED_TIME = re.compile(r"^(\d+[-./]\w+[-./]\d+)[ -](\d\d?)\.(\d\d)(?:\.(\d\d))?")
_WEEK = re.compile(r"(\d{4})-?w(\d\d)(?:-?([1-7]))?")
_MAX_LENGTH = 60


class Day(NamedTuple):
    """`first` and `second` are the month and the day, unless their order `is_open`.

    With a `short_year`, which has two digits, `first` might be the year and `year` the day.
    """

    year: int
    first: int
    second: int
    is_open: bool = False
    short_year: bool = False


class TimeOfDay(NamedTuple):
    seconds: int
    offset: float  # From UTC, in seconds, or NaN where no zone is given.


NO_TIME = TimeOfDay(0, float("nan"))


def split_date(text: str) -> tuple[Day, TimeOfDay] | None:
    """None if it does not have the form of a date."""
    if len(text) > _MAX_LENGTH:
        return None
    time: TimeOfDay | None = NO_TIME
    text = _DOTTED_TIME.sub(lambda m: f"{m[1]} {m[2]}:{m[3]}:{m[4] or '00'}", text)
    # The colon that SAS puts after the year, and a weekday in brackets.
    text = re.sub(r"(?<=[a-zA-Z]\d{4}):|\([^\d()]{1,3}\)", " ", text)
    if found := _CLOCK_START.search(text):
        time, year = _time_and_year(text[found.start() :])
        text = f"{text[: found.start()]} {year}"
    day = _day(text)
    return (day, time) if day and time else None


def time_of_day(text: str) -> TimeOfDay | None:
    return _time_and_year(text)[0] if _CLOCK_START.match(text) else None


@lru_cache(maxsize=2**17)
def _time_and_year(text: str) -> tuple[TimeOfDay | None, str]:
    """A year can come last, as in "Mon Mar 4 10:00:00 2024"."""
    if not (match := _CLOCK.fullmatch(text.strip().lower())):
        return None, ""
    hour, minute, second = (int(part or 0) for part in match.group(1, 2, 3))
    if hour > (12 if match[4] else 24) or minute > 59 or second > 60:
        return None, ""
    hour = hour % 12 + 12 * (match[4] == "p") if match[4] else hour
    offset = 3600.0 * _ZONES[match[5]] if match[5] else NO_TIME.offset
    if match[6]:
        offset = (3600 * int(match[7]) + 60 * int(match[8] or 0)) * (-1 if match[6] == "-" else 1)
    return TimeOfDay(3600 * hour + 60 * minute + second, offset), match[9] or ""


@lru_cache(maxsize=2**16)
def _day(text: str) -> Day | None:
    text = plain_letters(re.sub("[年月日년월일]", " ", text)).strip(" '")
    if week := _WEEK.fullmatch(text):
        try:
            day = date.fromisocalendar(int(week[1]), int(week[2]), int(week[3] or 1))
        except ValueError:
            return None
        return Day(day.year, day.month, day.day)
    if re.search(r"[^a-z0-9 ,./'-]", text):
        return None
    numbers = re.findall("[0-9]+", text)
    words = [word for word in re.findall("[a-z]+", text) if not _FILLERS.fullmatch(word)]
    if words:
        month = _month(words[0]) if len(words) == 1 else None
        return _with_named_month(month, numbers) if month else None
    lengths = [len(number) for number in numbers]
    if lengths == [8] and numbers[0][:2] in ("19", "20"):
        return Day(int(numbers[0][:4]), int(numbers[0][4:6]), int(numbers[0][6:]))
    if lengths in ([4, 2], [2, 4], [1, 4]) and not re.search("[., ]", text):  # A month.
        return Day(max(map(int, numbers)), min(map(int, numbers)), 1)
    if len(lengths) != 3 or lengths[1] > 2:
        return None
    first, second, third = map(int, numbers)
    if lengths[0] == 4 and lengths[2] <= 2:
        return Day(first, second, third)
    if lengths[0] <= 2 and lengths[2] in (2, 4):
        return Day(third, first, second, is_open=True, short_year=lengths[2] == 2)
    return None


def _with_named_month(month: int, numbers: list[str]) -> Day | None:
    match [len(number) for number in numbers]:
        case [4]:
            return Day(int(numbers[0]), month, 1)
        case [4, 1 | 2]:
            return Day(int(numbers[0]), month, int(numbers[1]))
        case [1 | 2, 2 | 4 as digits]:
            return Day(int(numbers[1]), month, int(numbers[0]), short_year=digits == 2)
    return None


def _month(word: str) -> int | None:
    """From its name, or the first three or more letters of it."""
    months = {
        month
        for month, names in enumerate(_MONTH_NAMES, start=1)
        if len(word) >= 3 and any(name.startswith(word) for name in names.split())
    }
    return months.pop() if len(months) == 1 else None
