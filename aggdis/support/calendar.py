"""Moments, which are seconds since 1970 on the local clock, and the periods that they fall in."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from aggdis.support.durations import DAY, Duration
from aggdis_solvers.arrays import Ints

_MONTHS = {"month": 1, "year": 12}


def midnight(moment: float) -> float:
    """The one at which that day begins."""
    return moment // DAY * DAY


def moment_text(moment: float) -> str:
    """ISO, without a time of day that only marks the day's start or end."""
    text = str(np.datetime64(int(moment), "s")).replace("T", " ")
    return text[:-9] if moment % DAY in (0, DAY - 1) else text.removesuffix(":00")


@dataclass(frozen=True)
class Calendar:
    """Periods of one `length`, of which number 1 starts at `origin`.

    Whole months and years follow the calendar. Where times are plain numbers, `length` is one too.
    """

    origin: float
    length: Duration | float

    def period_of(self, moments: ArrayLike) -> Ints:
        if months := self._months:
            return (_month_of(moments) - _month_of(self.origin)) // months + 1
        # The allowance keeps 0.3 in the period that starts at 3 times 0.1.
        return np.floor((np.asarray(moments) - self.origin) / self._size + 1e-9).astype(np.intp) + 1

    def start_of(self, period: int) -> float:
        if months := self._months:
            return _start_of_month(int(_month_of(self.origin)) + (period - 1) * months)
        return self.origin + (period - 1) * self._size

    def from_moment(self, moment: float) -> Self:
        """The same periods, numbered from the one that holds this moment."""
        return replace(self, origin=self.start_of(int(self.period_of(moment))))

    def ending_with(self, moment: float) -> Self:
        """Periods of whole months are moved so that one ends with the month of this moment."""
        if not self._months:
            return self
        return replace(self, origin=_start_of_month(int(_month_of(moment)) + 1))

    def text(self, period: int) -> str:
        """When a period starts."""
        start = self.start_of(period)
        return moment_text(start) if isinstance(self.length, Duration) else f"{start:,.10g}"

    def phrase(self, period: int) -> str:
        """Such as "on 2024-03-04"."""
        word = "on" if self._size == DAY else "at" if self._size < DAY else "in the period from"
        return f"{word} {self.text(period)}"

    @property
    def _size(self) -> float:
        return self.length.seconds if isinstance(self.length, Duration) else self.length

    @property
    def _months(self) -> int:
        if not isinstance(self.length, Duration) or self.length.count % 1:
            return 0
        return int(self.length.count) * _MONTHS.get(self.length.unit, 0)


def _start_of_month(month: int) -> float:
    return float(np.datetime64(month, "M").astype("datetime64[s]").astype(np.int64))


def _month_of(moments: ArrayLike) -> Ints:
    seconds = np.asarray(moments).astype(np.int64).astype("datetime64[s]")
    return seconds.astype("datetime64[M]").astype(np.intp)
