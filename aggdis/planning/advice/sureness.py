"""How sure a choice is: its lead over the next best, and what would take that lead away.

Each fitted value is moved to both ends of its interval, one at a time. The changes against the
choice are added in squares, and so are those for it, which takes the values' errors to be
independent. A break-even value is where the lead crosses 0, between the values that were tried:
on a straight line for a cost, and on a scale of ratios for a fitted value, whose interval can span
factors of ten.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from math import hypot
from typing import NamedTuple

from aggdis.model.component import Component
from aggdis.model.gate import Gate
from aggdis.model.model import Model
from aggdis.support.amounts import amount

NEAR = 0.01  # Of the price of the work at stake.
LOSSES = "the factor on all costs of failure"


@dataclass(frozen=True)
class BreakEven:
    """The choice changes where the value of this `name` goes from `value` past about `at`."""

    name: str
    value: float
    at: float


@dataclass(frozen=True)
class Sureness:
    """How sure a choice is, set `against` another, such as "wait".

    Attributes:
        lead: how much more the other would cost.
        near_tie: whether that is within its margin, or under 1% of the price of the work at stake.
        holds: whether the lead stays above 0 across the fit's uncertainty. None without a fit.
        interval: about the 95% interval of the lead under that uncertainty, or None.
        break_even: the fitted values that would change the choice within their intervals, and
            last a cost that would.
        text, brief: all that in words, and in a few for a table.
    """

    against: str
    lead: float
    near_tie: bool
    holds: bool | None
    interval: tuple[float, float] | None
    break_even: tuple[BreakEven, ...]
    text: str
    brief: str


class Trial(NamedTuple):
    """With `numbers` in place of its `value`, the lead has these `changes`."""

    name: str
    value: float
    numbers: Sequence[float]
    changes: Sequence[float]


class Contest(NamedTuple):
    """The `lead` over the choice `against`, and the prices of the work that differs.

    `other_work` is the part of that choice which `other_price` is for, if it is not the whole.
    """

    against: str
    lead: float
    margin: float
    own_price: float
    other_price: float
    other_work: str | None = None


def judge(
    model: Model, contest: Contest, fitted: Sequence[Trial] | None, cost: Trial | None
) -> Sureness:
    against, lead, margin, own_price, other_price, _ = contest
    near_tie = lead <= max(margin, NEAR * max(own_price, other_price))
    words = [f"a near tie with the choice to {against}"] * near_tie
    holds, interval, found = None, None, list[BreakEven]()
    if fitted is not None:
        worst = sorted(fitted, key=lambda trial: min(trial.changes))
        down = hypot(*(min(0, *trial.changes) for trial in fitted))
        interval = lead - down, lead + hypot(*(max(0, *trial.changes) for trial in fitted))
        holds = interval[0] > 0 or not down
        crossings = (_crossing(trial, lead, by_ratio=True) for trial in worst)
        found = [even for even in crossings if even and lead > margin]
        if holds:
            words.append("holds across the fit's uncertainty")
        elif found:
            words.append(f"in doubt: within the fit's uncertainty, {_turn(found[0])}")
        else:
            words.append(
                "in doubt: the fit's errors could change it, most of all that of "
                f"{_spoken(worst[0].name)}"
            )
    if lead > margin and (even := (cost and _crossing(cost, lead)) or _by_price(contest)):
        found.append(even)
        words.append(_turn(even, model))
    text = "; ".join(words) or "a clear choice"
    brief = "near tie" if near_tie else {None: "clear", True: "holds", False: "in doubt"}[holds]
    if found and not near_tie and (holds is not False or len(found) > 1):
        key = found[0].name.rpartition(": ")[2].replace(LOSSES, "failure costs times")
        key = "price" if key.startswith("the price") else key
        brief += f"; turns at {key} {_rounded(found[0])[0]}"
        brief += f" {model.currency}" if model.currency and key.endswith(("cost", "price")) else ""
    return Sureness(against, lead, near_tie, holds, interval, tuple(found), text, brief)


def losses_named(model: Model, parts: Sequence[Component]) -> tuple[str, float] | None:
    """The one cost that these parts' failures bring, with its value, or else a factor on all."""
    others: list[Gate | Component] = [*model.gates, *parts]
    losses = [(f"{own.name}: failure_cost", own.failure_cost) for own in others]
    losses += [("downtime_cost", model.downtime_cost)]
    losses += [(f"{own.name}: state_cost", max(own.state_cost or [0])) for own in others]
    losses += [(f"{signal.name}: cost", max(signal.cost or [0])) for signal in model.signals]
    losses = [loss for loss in losses if loss[1]]
    return (LOSSES, 1.0) if len(losses) > 1 else next(iter(losses), None)


def _crossing(trial: Trial, lead: float, by_ratio: bool = False) -> BreakEven | None:
    leads = [lead + change for change in trial.changes]
    points = sorted([(trial.value, lead), *zip(trial.numbers, leads, strict=True)])
    crossings = [
        _between(left, right, before / (before - after), by_ratio)
        for (left, before), (right, after) in pairwise(points)
        if (before > 0) != (after > 0)
    ]
    nearest = min(crossings, key=lambda at: abs(at - trial.value), default=None)
    return None if nearest is None else BreakEven(trial.name, trial.value, nearest)


def _between(left: float, right: float, share: float, by_ratio: bool) -> float:
    if by_ratio and left > 0:
        return float(left * (right / left) ** share)
    return left + (right - left) * share


def _by_price(contest: Contest) -> BreakEven | None:
    """With the prices of all later work as they are, which needs no further costing."""
    against, lead, _, own, other, other_work = contest
    if own:
        return BreakEven("the price of this work, this once", own, own + lead)
    name = f"the price to {other_work or against}, this once"
    return BreakEven(name, other, other - lead) if other > lead else None


def _turn(even: BreakEven, priced_in: Model | None = None) -> str:
    way, (at, now) = "above" if even.at > even.value else "below", _rounded(even)
    if even.name == LOSSES:
        return f"it changes if all costs of failure are {way} about {at} times their value"
    unit = f" {priced_in.currency}" if priced_in and priced_in.currency else ""
    return f"it changes if {_spoken(even.name)} is {way} about {at}{unit} (now {now})"


def _rounded(even: BreakEven) -> tuple[str, str]:
    """Its two values, with enough digits to tell them apart."""
    gap = abs(even.at - even.value)
    digits = next((count for count in range(2, 6) if gap > even.value / 10 ** (count - 1)), 6)
    return amount(float(f"{even.at:.{digits}g}"), digits), amount(even.value, digits + 1)


def _spoken(name: str) -> str:
    owner, _, key = name.rpartition(": ")
    return f"{owner}'s {key}" if owner else name.replace(", this once", ", this once,")
