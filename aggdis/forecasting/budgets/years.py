"""The periods that a budget covers, and the years that they fall into."""

from math import ceil
from typing import NamedTuple

from aggdis.model.model import Model, finite_horizon, period_length
from aggdis.model.time_keys import whole_periods
from aggdis.support.durations import SECONDS, parse_duration
from aggdis.support.errors import InputError, check_whole_number, located

MAX_PERIODS = 100_000
_USUAL_LENGTH = "3 years"  # As far as a budget office usually looks.
_USUAL_PERIODS = 100  # Of unknown length: the horizon of a model that `init` writes.


class Span(NamedTuple):
    """Periods `first` to `last` of the budget. It is `partial` if it ends before its year does."""

    first: int
    last: int
    partial: bool = False


def periods_covered(model: Model, planned: Model, is_asked: bool, lead_time: int) -> int:
    """The model's horizon if it was asked for, or else that which the policy was `planned` for."""
    periods = finite_horizon(model)
    if is_asked and periods is None:
        raise InputError("a budget needs an end; give --horizon a length or a number of periods")
    if not is_asked:
        length = period_length(model)
        usual = whole_periods(_USUAL_LENGTH, length) if length else _USUAL_PERIODS
        periods = finite_horizon(planned) or periods or max(usual, lead_time)
    assert periods is not None
    if periods > MAX_PERIODS:
        raise InputError(
            f"too large: a budget covers at most {MAX_PERIODS:,} periods, not {periods:,}; "
            "give a shorter --horizon"
        )
    if lead_time > periods:
        raise InputError(
            f"the lead time of {lead_time:,} periods is longer than the budget's {periods:,}; "
            "give a longer --horizon"
        )
    return periods


def lead_periods(model: Model, lead_time: int | str) -> int:
    """Rounded up, since a stock for a shorter time would run out."""
    if isinstance(lead_time, str):
        with located("the lead time"):
            whole_periods(lead_time, length := period_length(model))  # Refuses a model without one.
        assert length is not None
        lead_time = max(ceil(parse_duration(lead_time).seconds / length.seconds - 1e-9), 1)
    check_whole_number("the lead time", lead_time, 1, MAX_PERIODS)
    return int(lead_time)


def periods_a_year(model: Model) -> float | None:
    """None if a period's length is unknown, or over a year."""
    length = period_length(model)
    return (
        SECONDS["year"] / length.seconds if length and length.seconds <= SECONDS["year"] else None
    )


def spans(model: Model, periods: int) -> list[Span]:
    """Years that end with the nearest whole period, as a horizon in years does, or else periods."""
    size, found, first = periods_a_year(model) or 1, list[Span](), 1
    while first <= periods:
        last = round((len(found) + 1) * size)
        found.append(Span(first, min(last, periods), last > periods))
        first = last + 1
    return found
