"""Costs as people read them."""


def amount(value: float, digits: int, sign: str = "") -> str:
    """To `digits` significant digits, but a larger number whole: 1,019 and not 1.02e+03."""
    rounded = f"{value:{sign},.{digits}g}"
    # Past 1e15, a float's last digits are noise.
    return f"{value:{sign},.0f}" if "e+" in rounded and abs(value) < 1e15 else rounded


def money(value: float, currency: str | None, digits: int = 3) -> str:
    return amount(value, digits) + (f" {currency}" if currency else "")
