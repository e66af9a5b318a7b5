"""How sure a choice is: its lead over a rival, and what would take that lead away.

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
from typing import Literal, NamedTuple

from aggdis.model.component import Component
from aggdis.model.gate import Gate
from aggdis.model.model import Model
from aggdis.support.notes import worded

NEAR = 0.01  # A lead below this share of the price of the work at stake is a near tie.


@dataclass(frozen=True)
class BreakEven:
    """The choice changes where the value of this `name` goes from `value` past about `at`."""

    name: str
    value: float
    at: float


@dataclass(frozen=True)
class Sureness:
    """How sure a choice is, set `against` another, such as "leave seal".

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


class Quantity(NamedTuple):
    """A number that a choice depends on.

    It is a "fitted" value or a "cost" of failure, which have an `owner` (or none) and a `key`; a
    factor on "all costs" of failure; the "own price" of the advised work; or the "other price" of
    the rival's work, which is then its `key`.
    """

    kind: Literal["fitted", "cost", "all costs", "own price", "other price"]
    value: float
    owner: str = ""
    key: str = ""


class Trial(NamedTuple):
    """With `numbers` in place of the quantity's value, the lead has these `changes`."""

    quantity: Quantity
    numbers: Sequence[float]
    changes: Sequence[float]


class Turn(NamedTuple):
    """The choice changes where the quantity passes about `at`."""

    quantity: Quantity
    at: float


class Contest(NamedTuple):
    """The `lead` over the choice `against`, and the prices of the work in which the two differ.

    `other_work` is the part of that choice which `other_price` is for.
    """

    against: str
    lead: float
    margin: float
    own_price: float
    other_price: float
    other_work: str


class Verdict(NamedTuple):
    """What there is to say of a contest.

    Attributes:
        most_doubtful: the fitted value whose interval takes most from the lead.
        by_fit: where fitted values would turn the choice within their intervals.
        by_cost: where a cost or a price would.
    """

    against: str
    near_tie: bool
    holds: bool | None
    most_doubtful: Quantity | None
    by_fit: list[Turn]
    by_cost: Turn | None


def judge(
    contest: Contest, *, fitted: Sequence[Trial] | None, cost: Trial | None, currency: str | None
) -> Sureness:
    """The sureness of one contest. `fitted` is None if the fit's uncertainty was not tried."""
    lead = contest.lead
    is_clear = lead > contest.margin
    near_tie = not is_clear or lead <= NEAR * max(contest.own_price, contest.other_price)

    holds = None
    interval = None
    worst_first = sorted(fitted or (), key=lambda trial: min(trial.changes))
    if fitted is not None:
        down = hypot(*(min(0, *trial.changes) for trial in fitted))
        up = hypot(*(max(0, *trial.changes) for trial in fitted))
        interval = lead - down, lead + up
        holds = lead > down or down == 0

    by_fit: list[Turn] = []
    by_cost = None
    if is_clear:
        by_fit = [turn for trial in worst_first if (turn := _crossing(trial, lead))]
        if cost:
            by_cost = _crossing(cost, lead)
        by_cost = by_cost or _turn_of_the_price(contest)

    verdict = Verdict(
        against=contest.against,
        near_tie=near_tie,
        holds=holds,
        most_doubtful=worst_first[0].quantity if worst_first else None,
        by_fit=by_fit,
        by_cost=by_cost,
    )
    turns = [*by_fit, by_cost] if by_cost else by_fit
    return Sureness(
        against=contest.against,
        lead=lead,
        near_tie=near_tie,
        holds=holds,
        interval=interval,
        break_even=tuple(
            BreakEven(worded("sureness.name", quantity=quantity), quantity.value, at)
            for quantity, at in turns
        ),
        text=worded("sureness.in_full", verdict=verdict, currency=currency),
        brief=worded("sureness.in_brief", verdict=verdict, currency=currency),
    )


def cost_of_failure(model: Model, parts: Sequence[Component]) -> Quantity | None:
    """The one cost that these parts' failures bring, or a factor on all if they bring several."""
    owners: list[Gate | Component] = [*model.gates, *parts]
    costs = [Quantity("cost", model.downtime_cost, key="downtime_cost")]
    for owner in owners:
        costs.append(Quantity("cost", owner.failure_cost, owner.name, "failure_cost"))
        costs.append(Quantity("cost", max(owner.state_cost or [0]), owner.name, "state_cost"))
    for signal in model.signals:
        costs.append(Quantity("cost", max(signal.cost or [0]), signal.name, "cost"))
    costs = [cost for cost in costs if cost.value]
    if len(costs) > 1:
        return Quantity("all costs", 1.0)
    return costs[0] if costs else None


def _crossing(trial: Trial, lead: float) -> Turn | None:
    """Where the lead passes 0, nearest to the quantity's present value."""
    value = trial.quantity.value
    leads = [lead + change for change in trial.changes]
    if min(leads) > 0:
        return None
    points = sorted([(value, lead), *zip(trial.numbers, leads, strict=True)])
    crossings = []
    for (left, before), (right, after) in pairwise(points):
        if (before > 0) == (after > 0):
            continue
        share = before / (before - after)
        if trial.quantity.kind == "fitted" and left > 0:
            crossings.append(float(left * (right / left) ** share))
        else:
            crossings.append(left + (right - left) * share)
    return Turn(trial.quantity, min(crossings, key=lambda at: abs(at - value)))


def _turn_of_the_price(contest: Contest) -> Turn | None:
    """With the prices of all later work as they are, which needs no further costing."""
    if contest.own_price:
        return Turn(Quantity("own price", contest.own_price), contest.own_price + contest.lead)
    if contest.other_price > contest.lead:
        price = Quantity("other price", contest.other_price, key=contest.other_work)
        return Turn(price, contest.other_price - contest.lead)
    return None
