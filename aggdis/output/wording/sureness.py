"""How sure a choice is, in words."""

from aggdis.planning.advice.sureness import Quantity, Turn, Verdict
from aggdis.support.amounts import amount, with_currency

_MOST_DIGITS = 6


def name(quantity: Quantity) -> str:
    """As in a model's `intervals`, where it is one of the model's numbers."""
    match quantity.kind:
        case "all costs":
            return "the factor on all costs of failure"
        case "own price":
            return "the price of this work, this once"
        case "other price":
            return f"the price to {quantity.key}, this once"
    return f"{quantity.owner}: {quantity.key}" if quantity.owner else quantity.key


def in_full(verdict: Verdict, currency: str | None) -> str:
    clauses = []
    if verdict.near_tie:
        clauses.append(f"a near tie with the choice to {verdict.against}")
    if verdict.holds:
        clauses.append("holds across the fit's uncertainty")
    elif verdict.by_fit:
        clauses.append(f"in doubt: within the fit's uncertainty, {_turn(verdict.by_fit[0], None)}")
    elif verdict.most_doubtful:
        doubtful = _spoken(verdict.most_doubtful)
        clauses.append(
            f"in doubt: the fit's errors could change it, most of all that of {doubtful}"
        )
    if verdict.by_cost:
        clauses.append(_turn(verdict.by_cost, currency))
    return "; ".join(clauses) or "a clear choice"


def in_brief(verdict: Verdict, currency: str | None) -> str:
    if verdict.near_tie:
        return "near tie"
    word = {None: "clear", True: "holds", False: "in doubt"}[verdict.holds]
    if verdict.by_fit:
        turn = verdict.by_fit[0]
    elif verdict.by_cost and verdict.holds is not False:
        turn = verdict.by_cost
    else:
        return word
    at = _rounded(turn)[0]
    match turn.quantity.kind:
        case "fitted":
            return f"{word}; turns at {turn.quantity.key} {at}"
        case "all costs":
            return f"{word}; turns at failure costs times {at}"
        case "cost":
            return f"{word}; turns at {turn.quantity.key} {with_currency(at, currency)}"
    return f"{word}; turns at price {with_currency(at, currency)}"


def _turn(turn: Turn, currency: str | None) -> str:
    way = "above" if turn.at > turn.quantity.value else "below"
    at, now = _rounded(turn)
    if turn.quantity.kind == "all costs":
        return f"it changes if all costs of failure are {way} about {at} times their value"
    limit = with_currency(at, currency)
    return f"it changes if {_spoken(turn.quantity)} is {way} about {limit} (now {now})"


def _rounded(turn: Turn) -> tuple[str, str]:
    """Where it turns and the present value, with enough digits to tell them apart."""
    value = turn.quantity.value
    digits = 2
    while digits < _MOST_DIGITS and abs(turn.at - value) <= abs(value) / 10 ** (digits - 1):
        digits += 1
    return amount(float(f"{turn.at:.{digits}g}"), digits), amount(value, digits + 1)


def _spoken(quantity: Quantity) -> str:
    if quantity.kind in ("own price", "other price"):
        return f"{name(quantity)},"
    return f"{quantity.owner}'s {quantity.key}" if quantity.owner else quantity.key
