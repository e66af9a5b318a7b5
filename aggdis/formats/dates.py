"""A column of dates. Its other cells settle what one leaves open, such as which is the day."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date

import numpy as np

from aggdis.formats.date_text import NO_TIME, Day, TimeOfDay, split_date, time_of_day
from aggdis.formats.tables.numbers import is_number
from aggdis.formats.tables.table import Column, Table
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError, shown
from aggdis.support.names import is_blank
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Floats

_PLAIN_ISO = re.compile(r"(19|20)\d\d-\d\d-\d\d([ T]\d\d:\d\d(:\d\d)?)?", re.ASCII)
_EPOCH = date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = 25_569
_DAYS_TO_1904 = 1_462  # From the start of Excel's usual calendar to that of its other one.
_EXCEL_RANGE = (18_264, 73_051)  # 1950 to 2100.
_UNIX_RANGE = (3e8, 4.2e9)
_YEARS = (1850, 2200)
_CENTURY_TURNS = 69
_SAMPLE = 200
_HOUR = 3600  # Seconds, by which daylight saving moves a clock.
_NEAR = 6 * _HOUR  # Between rows that are further apart, an hour more or less changes little.


@dataclass(frozen=True, eq=False)
class Dates:
    """Each row's moment by its own clock, or NaN for a blank, and its offset from UTC or NaN."""

    moments: Floats
    offsets: Floats
    notes: tuple[str, ...] = ()


def holds_dates(column: Column) -> bool:
    """Whether most of its cells are dates written out."""
    if column.plain is not None:
        return False
    texts = _sample(column)
    return 2 * sum(bool(split_date(t)) and not t.isdigit() for t in texts) > len(texts)


def holds_times_of_day(column: Column) -> bool:
    texts = [] if column.plain is not None else _sample(column)
    return 2 * sum(time_of_day(text) is not None for text in texts) > len(texts)


def holds_numbers(column: Column) -> bool:
    if column.plain is not None:
        return True
    texts = _sample(column)
    return 2 * sum(map(is_number, texts)) > len(texts)


def shown_order(column: Column) -> bool | None:
    """Whether the day comes first, if a cell shows it."""
    if not holds_dates(column) or _PLAIN_ISO.fullmatch(column.texts[0]):
        return None
    days = (parts[0] for parts in map(split_date, column.texts) if parts)
    return _order_of([day for day in days if day.is_open and not day.short_year])


def numbers_as_dates(numbers: Floats, counts_from_1904: bool = False) -> Dates | None:
    """Excel's day numbers, Unix time, or 20240304, if all the numbers can be one of those."""
    known = numbers[~np.isnan(numbers)]
    zones = np.full(len(numbers), np.nan)

    def within(low: float, high: float) -> bool:
        return bool(len(known) and low <= known.min() and known.max() <= high)

    if within(*_EXCEL_RANGE):
        moments = np.round((numbers - _excel_epoch(counts_from_1904)) * DAY)
        return Dates(moments, zones, (note("tables.excel_dates"),))
    for scale in (1, 1000):
        if within(*np.multiply(_UNIX_RANGE, scale)):
            return Dates(numbers // scale, np.zeros(len(numbers)), (note("tables.unix_time"),))
    for scale in (1, 10**4, 10**6):  # With no time, with hours and minutes, or with seconds too.
        if within(19000101 * scale, 21000101 * scale):
            with suppress(ValueError):
                distinct, index = np.unique(numbers // scale, return_inverse=True)
                parts = zip(distinct // 10**4, distinct // 100 % 100, distinct % 100, strict=True)
                days = [_moment(*map(int, day)) if day[0] > 0 else np.nan for day in parts]
                clock = numbers % scale * (10**6 // scale) * (scale > 1)
                seconds = clock // 10**4 * 3600 + clock // 100 % 100 * 60 + clock % 100
                return Dates(np.take(days, index) + seconds, zones)
    return None


def read_dates(table: Table, column: Column, day_first: bool | None) -> Dates:
    """`day_first` settles a column that does not show its order.

    Raises InputError, naming the row, for a cell that is no date or could be two.
    """
    texts = column.texts
    if all(map(_PLAIN_ISO.fullmatch, texts)):
        with suppress(ValueError):  # The slow way names the row.
            moments = np.array(texts, dtype="datetime64[s]").astype(float)[column.codes]
            return Dates(moments, np.full(len(moments), np.nan))
    parts = dict(zip(texts, table.read(column, _split), strict=True))
    days = {day for day, _ in parts.values() if day}
    dotted = all("/" not in text and "." in text[:3] for text in _sample(column))
    order = _Order(list(days), day_first, dotted)

    def moment(text: str) -> float:
        day, time = parts[text]
        if day is None:
            return np.nan if is_blank(text) else _excel_moment(text, table.counts_from_1904)
        return order.midnight(day, text) + time.seconds

    offsets = np.array([time.offset for _, time in parts.values()])
    moments = np.array(table.read(column, moment))
    return Dates(moments[column.codes], offsets[column.codes], tuple(order.notes))


def with_times_of_day(dates: Dates, table: Table, column: Column) -> Dates:
    """For a table that has the date in one column and the time in another."""

    def read(text: str) -> TimeOfDay:
        if (time := NO_TIME if is_blank(text) else time_of_day(text)) is None:
            raise InputError(f"expected a time of day such as 14:30, not {shown(text)}")
        return time

    seconds, offsets = np.array(table.read(column, read), dtype=float)[column.codes].T
    return Dates(dates.moments + seconds, offsets, dates.notes)


def on_one_clock(columns: list[Dates]) -> tuple[list[Floats], list[str]]:
    """Each column's moments in the commonest zone, which a time without one is taken to be in.

    A date with no time of day stays as it is. So do the times of one site in summer and winter,
    unless they are so close together that the change of the clocks could disorder them.
    """
    as_written = [dates.moments for dates in columns]
    offsets = list(map(_offsets_of_times, columns))
    every = np.concatenate([[], *offsets])
    zones, counts = np.unique(every[~np.isnan(every)], return_counts=True)
    if len(zones) < 2 or _is_daylight_saving(np.concatenate(as_written), every, zones):
        has_local_times = any(
            (np.isnan(dates.offsets) & (dates.moments % DAY > 0)).any() for dates in columns
        )
        if zones.tolist() == [0] and has_local_times:
            return as_written, [note("tables.taken_for_utc")]
        return as_written, []
    usual = zones[counts.argmax()]
    moments = [
        written + np.nan_to_num(usual - own)
        for written, own in zip(as_written, offsets, strict=True)
    ]
    return moments, [note("tables.time_zones", hours=float(usual) / _HOUR)]


def _offsets_of_times(dates: Dates) -> Floats:
    """[row], with NaN for a date that has no time of day: midnight, where most rows have that."""
    is_midnight = dates.moments % DAY == 0
    if is_midnight.sum() > (dates.moments % DAY > 0).sum():
        return np.where(is_midnight, np.nan, dates.offsets)
    return dates.offsets


def _is_daylight_saving(moments: Floats, offsets: Floats, zones: Floats) -> bool:
    """Whether there are two zones an hour apart, and no row in one is near a row in the other."""
    if len(zones) != 2 or zones[1] - zones[0] != _HOUR:
        return False
    known = ~np.isnan(moments + offsets)
    universal = (moments - offsets)[known]
    order = np.argsort(universal)
    changes = np.diff(offsets[known][order]) != 0
    return bool((np.diff(universal[order])[changes] > _NEAR).all())


def parse_moment(value: object, day_first: bool | None) -> tuple[float, bool]:
    """A date from an option, and whether it has a time of day."""
    text = str(value).strip()
    if (parts := split_date(text)) is None:
        raise InputError(f"expected a date such as 2024-03-31, not {shown(text)}")
    day, time = parts
    order = _Order([day], day_first, dotted="." in text[:3])
    return order.midnight(day, text) + time.seconds, time is not NO_TIME


class _Order:
    """How a column's days are to be read."""

    def __init__(self, days: list[Day], day_first: bool | None, dotted: bool) -> None:
        unsettled = [day for day in days if day.is_open]
        self.notes: list[str] = []
        self._year_first = day_first is None and _year_comes_first(days)
        self._day_first = _order_of(unsettled) if day_first is None else day_first
        self._midnights: dict[Day, float] = {}
        if self._year_first:
            self.notes.append(warning("tables.year_first"))
        elif self._day_first is None and dotted and any(d.first != d.second for d in unsettled):
            self._day_first = True
            self.notes.append(note("tables.day_first"))

    def midnight(self, day: Day, text: str) -> float:
        if day not in self._midnights:
            self._midnights[day] = self._read(day, text)
        return self._midnights[day]

    def _read(self, day: Day, text: str) -> float:
        year, month, number = day[:3]
        if self._year_first:
            year, month, number = _reversed(day)
        elif day.is_open and self._day_first is None and month != number:
            raise InputError(
                f"{shown(text)} could have the day or the month first, and no other date tells; "
                "give --day-first or --month-first"
            )
        elif day.is_open and self._day_first:
            month, number = number, month
        year += (2000 if year < _CENTURY_TURNS else 1900) * day.short_year
        try:
            return _moment(year, month, number)
        except ValueError:
            order = f" with the {'day' if self._day_first else 'month'} first" * day.is_open
            raise InputError(
                f"{shown(text)} is no date{order} from {_YEARS[0]} to {_YEARS[1]}"
            ) from None


def _order_of(days: list[Day]) -> bool | None:
    """Where cells disagree, most of them win, and the first of the others is then refused."""
    votes = sum(day.first > 12 for day in days), sum(day.second > 12 for day in days)
    return votes[0] >= votes[1] if any(votes) else None


def _year_comes_first(days: list[Day]) -> bool:
    """In 24-03-05 it does, if the other end would spread the dates over many more years."""
    if not days or not all(day.short_year for day in days):
        return False
    years, months, numbers = np.transpose(list(map(_reversed, days)))
    is_valid = months.max() <= 12 and numbers.min() >= 1 and numbers.max() <= 31
    return bool(is_valid and years.max() > 1 and np.ptp(numbers) >= max(12, 2 * np.ptp(years)))


def _reversed(day: Day) -> tuple[int, int, int]:
    """The year, month and day, if the year that has two digits came first."""
    return (day.first, day.second, day.year) if day.is_open else (day.second, day.first, day.year)


def _moment(year: int, month: int, day: int) -> float:
    if not _YEARS[0] <= year <= _YEARS[1]:
        raise ValueError(year)
    return (date(year, month, day).toordinal() - _EPOCH) * DAY


def _split(text: str) -> tuple[Day | None, TimeOfDay]:
    if parts := split_date(text):
        return parts
    if not is_blank(text):
        _excel_moment(text)
    return None, NO_TIME


def _excel_epoch(counts_from_1904: bool) -> int:
    """The number that a workbook gives to 1970-01-01."""
    return _EXCEL_EPOCH - _DAYS_TO_1904 if counts_from_1904 else _EXCEL_EPOCH


def _excel_moment(text: str, counts_from_1904: bool = False) -> float:
    """A cell that has lost its date format, among others that have not."""
    with suppress(ValueError):
        if _EXCEL_RANGE[0] <= (number := float(text.replace(",", "."))) <= _EXCEL_RANGE[1]:
            return round((number - _excel_epoch(counts_from_1904)) * DAY)
    raise InputError(f"expected a date such as 2024-03-31, not {shown(text)}")


def _sample(column: Column) -> list[str]:
    stride = max(len(column.texts) // _SAMPLE, 1)
    return [text for text in column.texts[::stride] if not is_blank(text)]
