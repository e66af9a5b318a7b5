"""Costs as people read them."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Literal

_SMALLEST, _LARGEST = 1e-18, 1e18  # Beyond these, nobody could count the zeros.


def amount(value: float, digits: int, sign: str = "") -> str:
    """To `digits` significant digits and with no exponent. A larger number is whole: 1,019."""
    rounded = f"{value:{sign},.{digits}g}"
    if "e" not in rounded or not _SMALLEST <= abs(value) < _LARGEST:
        return rounded
    return f"{value:{sign},.0f}" if "e+" in rounded else f"{Decimal(rounded):{sign}f}"


def bound(value: float, direction: Literal["up", "down"], digits: int = 7) -> str:
    """Rounded so that it is still a bound. The allowance for rounding alone moves no digit."""
    digits = max(digits, len(f"{abs(value):.0f}")) if abs(value) < 1e15 else digits
    context = Context(digits, ROUND_CEILING if direction == "up" else ROUND_FLOOR)
    rounded = float(context.create_decimal(f"{value:.{digits + 4}g}"))
    return amount(rounded, digits).replace(",", "")


def money(value: float, currency: str | None, digits: int = 3, sign: str = "") -> str:
    """Such as "2,489 EUR"."""
    return with_currency(amount(value, digits, sign), currency)


def with_currency(figure: str, currency: str | None) -> str:
    return f"{figure} {currency}" if currency else figure


def in_currency(heading: str, currency: str | None) -> str:
    """Such as "Cost in EUR", for a column or an axis of bare amounts."""
    return f"{heading} in {currency}" if currency else heading


def rounded(number: float, digits: int = 4) -> float:
    """To so many significant digits."""
    return float(f"{number:.{digits}g}")
