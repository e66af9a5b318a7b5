"""A register's dates, which people fill in with days, years and words such as "unknown"."""

import re

import numpy as np

from aggdis.formats.dates import holds_dates, numbers_as_dates, shown_order
from aggdis.formats.events.records import Clock
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.times import read_times
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError
from aggdis.support.names import is_blank
from aggdis_solvers.arrays import Floats

_YEAR = re.compile(r"(18|19|20)[0-9][0-9](\.0)?")
_DIGIT = re.compile(r"[1-9]")  # A cell of zeros alone stands for no date.


def holds_days_or_years(column: Column) -> bool:
    """Whether its cells with digits are years, dates written out, or numbers that are dates."""
    has_digits = column.where(lambda text: bool(_DIGIT.search(text)))
    is_no_year = has_digits & ~column.where(_is_a_year)
    if not is_no_year.any():
        return bool(has_digits.any())
    rest = column.only(is_no_year)
    if holds_dates(rest):
        return True
    are_whole = all(re.fullmatch(r"[0-9]{1,14}(\.0)?", text) for text in rest.texts)
    return are_whole and numbers_as_dates(np.array(rest.texts, dtype=float)) is not None


def words_in(column: Column) -> list[str]:
    """The cells that have letters in place of a time."""
    return [text for text in column.texts if not (is_blank(text) or re.search(r"\d", text))]


def moments_in(table: Table, column: Column | None, clock: Clock, *, is_last: bool) -> Floats:
    """[row]. A last day or year is included whole, and a cell with no time is as far off as can be.

    Raises InputError if a cell with digits is no time of the records' kind.
    """
    never = np.inf if is_last else -np.inf
    moments = np.full(len(table.rows), never)
    if column is None:
        return moments
    digit = _DIGIT if clock.dated else re.compile(r"\d")
    has_time = column.where(lambda text: bool(digit.search(text)))
    if clock.dated:
        is_year = column.where(_is_a_year)
        years = column.only(is_year)
        edges = [_edge_of_year(int(text[:4]), is_last) for text in years.texts]
        moments[is_year] = np.array(edges)[years.codes]
        has_time &= ~is_year
    if has_time.any():
        own = Table([column], table.rows, table.mark).only(has_time)
        moments[has_time] = _times(own, clock, is_last)
    return np.where(np.isnan(moments), never, moments)


def _times(table: Table, clock: Clock, is_last: bool) -> Floats:
    [column] = table.columns
    order = shown_order(column)
    times = read_times(table, column, clock.day_first if order is None else order)
    if times.dated != clock.dated:
        raise InputError(f"the times in {column.name!r} are not of the same kind as the records'")
    moments = times.dates.moments
    if is_last and clock.dated:
        return np.where(moments % DAY == 0, moments + DAY - 1, moments)
    return moments


def _is_a_year(text: str) -> bool:
    return bool(_YEAR.fullmatch(text))


def _edge_of_year(year: int, is_last: bool) -> float:
    """Its first second, or its last."""
    if is_last:
        return _edge_of_year(year + 1, is_last=False) - 1
    return float(np.datetime64(str(year), "s").astype(np.int64))
