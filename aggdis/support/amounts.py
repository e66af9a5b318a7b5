"""Costs as people read them."""

from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from typing import Literal


def amount(value: float, digits: int, sign: str = "") -> str:
    """To `digits` significant digits, but a larger number whole: 1,019 and not 1.02e+03."""
    rounded = f"{value:{sign},.{digits}g}"
    # Past 1e15, a float's last digits are noise.
    return f"{value:{sign},.0f}" if "e+" in rounded and abs(value) < 1e15 else rounded


def bound(value: float, direction: Literal["up", "down"], digits: int = 7) -> str:
    """Rounded so that it is still a bound. The allowance for rounding alone moves no digit."""
    digits = max(digits, len(f"{abs(value):.0f}")) if abs(value) < 1e15 else digits
    context = Context(digits, ROUND_CEILING if direction == "up" else ROUND_FLOOR)
    return f"{float(context.create_decimal(f'{value:.{digits + 4}g}')):.{digits}g}"


def money(value: float, currency: str | None, digits: int = 3) -> str:
    return amount(value, digits) + (f" {currency}" if currency else "")
