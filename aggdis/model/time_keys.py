"""Keys that hold a time: a number of periods, or a length with a unit, such as "18 months".

An entry does not know its model's `period`. It keeps such a length in `Seconds`, which the model
then turns into periods.
"""

import re
from typing import Annotated, Any, TypeGuard, TypeVar

from pydantic import ValidatorFunctionWrapHandler, WrapValidator

from aggdis.model.values import Positive, Price
from aggdis.support.durations import Duration, parse_duration
from aggdis.support.errors import InputError, located, shown
from aggdis.support.notes import Note, note, warning
from aggdis.support.validation import Record

_Value = TypeVar("_Value")
NO_PERIOD = 'a length with a unit needs the length of a period, as in period = "1 day"'
_TRIFLE = 0.02  # Of a length. A month in days is rounded by 1.4%, which surprises no one.
_MISLEADING = 0.2  # Rounded by more, a figure answers another question than was asked.


class Seconds(float):
    """A length of time that has yet to be counted in periods."""

    def __repr__(self) -> str:
        return f"'{self:.15g} seconds'"


def _with_or_without_unit(value: Any, as_number: ValidatorFunctionWrapHandler) -> Any:
    if isinstance(value, Seconds):
        return value
    if isinstance(value, str) and any(map(str.isalpha, value)) and any(map(str.isdigit, value)):
        if re.fullmatch(r"0+\.?0* ?[a-z]+", value):  # No unit is needed to count nothing.
            return as_number(0.0)
        return Seconds(parse_duration(value).seconds)
    return as_number(value)


Time = Annotated[Positive, WrapValidator(_with_or_without_unit)]
Age = Annotated[Price, WrapValidator(_with_or_without_unit)]


def in_periods(value: _Value, period: Duration | None) -> _Value:
    """An entry, or a tuple of them, with every length that has a unit counted in periods."""
    result: Any = value
    if isinstance(value, Seconds):
        if period is None:
            raise InputError(NO_PERIOD)
        result = float(f"{value / period.seconds:.15g}")  # So that 3 days are 3, and not 2.999...
    elif isinstance(value, tuple) and value and isinstance(value[0], Record):
        counted = tuple(in_periods(entry, period) for entry in value)
        result = value if all(map(lambda a, b: a is b, counted, value)) else counted
    elif isinstance(value, Record):
        changes = {}
        for key, old in value:
            if isinstance(old, Seconds | Record | tuple):
                with located(key):
                    if (new := in_periods(old, period)) is not old:
                        changes[key] = new
        result = value.replace(**changes) if changes else value
    return result


def has_unit(time: object) -> TypeGuard[str]:
    """Whether this is a length such as "18 months", and not a count of periods or a word."""
    return isinstance(time, str) and time[:1].isdigit() and time[-1:].isalpha()


def whole_periods(text: str, period: Duration | None) -> int:
    """A length with a unit as the nearest number of periods, and at least one."""
    seconds = parse_duration(text).seconds
    if period is None:
        raise InputError(f"{shown(text)}: {NO_PERIOD}")
    return max(round(seconds / period.seconds), 1)


def rounding_notes(name: str, stated: object, periods: int, period: Duration | None) -> list[Note]:
    """A note if a `stated` length differs by more than a trifle from the `periods` taken for it.

    Where they differ much, it is a warning. `name` says what the length is, as in "horizon". A
    count of periods gives no note.
    """
    if not isinstance(stated, str) or period is None:
        return []
    length = parse_duration(stated)
    change = abs(periods * period.seconds / length.seconds - 1)
    if change <= _TRIFLE:
        return []
    asked, each = str(length), str(period)
    if change > _MISLEADING:
        return [warning("times.rounded", name=name, stated=asked, periods=periods, period=each)]
    return [note("times.rounded", name=name, stated=asked, periods=periods, period=each)]
