"""All that a priced policy acts on. A planner makes it, and a file holds it."""

from dataclasses import dataclass
from typing import NamedTuple

from aggdis.planning.policies.constants import Constants
from aggdis.planning.prices.layout import Layout
from aggdis.planning.prices.look_ahead import JointPlan
from aggdis.planning.prices.vectors import AlphaVectors
from aggdis_solvers.arrays import Floats


class SubsystemPlan(NamedTuple):
    """The solution that some like subsystems share, and the prices that it was solved at."""

    members: tuple[int, ...]  # Their places among the layout's subsystems.
    vectors: AlphaVectors
    job_prices: Floats  # [block, action], for places in the crew and shares of set-ups
    state_prices: Floats  # [block, state], for each period that ends in it
    usual_importance: Floats  # [block], at which those are the prices
    transition: Floats | None  # [age, action, state, next state]. Only coordination needs it.


@dataclass(frozen=True, kw_only=True)
class Adjustments:
    """The tuned numbers that make up for what prices miss.

    Attributes:
        level, response: the multiple of the states' prices is `level` times the present importance,
            in usual ones, to the power `response`.
        setup_weight: a set-up counts so many times its cost.
        coordination: the weight of what this period's real importance differs from the price by.
    """

    level: float = 1.0
    response: float = 0.0
    setup_weight: float = 1.0
    coordination: float = 0.0


class Contents(NamedTuple):
    layout: Layout
    plans: list[SubsystemPlan]
    adjustments: Adjustments
    constants: Constants
    joint: JointPlan | None
