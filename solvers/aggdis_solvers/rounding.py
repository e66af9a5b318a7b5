"""How far floating-point arithmetic can move an expected cost.

An expected cost is a sum of products of probabilities and costs. Rounding changes each term by a
tiny share of itself (Higham, "Accuracy and Stability of Numerical Algorithms", chapter 3), so it
changes the sum by at most that share of the expected *absolute* cost. For any policy,

    expected absolute cost  <=  expected cost + 2 * (the most that negative costs can add up to).

The allowance therefore follows the answer, not the largest cost: a catastrophe of 1e12 that a
policy avoids leaves its everyday costs of 1 exact to some twelve digits.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from aggdis_solvers.pomdp import POMDP, effective_horizon

EPSILON = float(np.finfo(float).eps)
NEGLIGIBLE = 1e-30  # Once the discount has shrunk a period to this, no float can show its cost.


@dataclass(frozen=True)
class Rounding:
    """The allowance for one problem.

    Attributes:
        per_period: the share by which one backup can be off.
        periods: how many backups count.
        weight: the sum of the periods' discount factors.
        reward: the size of the most negative cost, or 0.
        span: the highest cost less the lowest.
    """

    per_period: float
    periods: int
    weight: float
    reward: float
    span: float

    @classmethod
    def of(cls, periods: Sequence[POMDP], endless: bool) -> "Rounding":
        models, discount = set(periods), periods[0].discount
        count = effective_horizon(discount, NEGLIGIBLE) if endless else len(periods)
        lowest = min(float(model.cost.min()) for model in models)
        return cls(
            per_period=max(map(backup_rounding, models)),
            periods=count,
            weight=discounted_periods(discount, count),
            reward=max(-lowest, 0.0),
            span=max(float(model.cost.max()) for model in models) - lowest,
        )

    def size(self, cost: float) -> float:
        """A bound on the expected absolute cost of a policy with this expected cost."""
        return abs(cost) + 2 * self.reward * self.weight

    def allowance(self, cost: float) -> float:
        return (self.periods + 1) * self.per_period * self.size(cost)

    def above(self, cost: float) -> float:
        """No lower than the same calculation would have given in exact arithmetic."""
        return cost + self.allowance(cost)

    def below(self, cost: float) -> float:
        """No higher than the same calculation would have given in exact arithmetic."""
        return cost - self.allowance(cost)


def backup_rounding(pomdp: POMDP) -> float:
    """The share by which a backup can be off, with room for the rounding of the model's numbers.

    A backup sums over states and observations, and takes each row of probabilities to sum to 1.
    """
    ones = np.ones(pomdp.state_count)
    sums = [*(matrix @ ones for matrix in pomdp.transition), *pomdp.observation.sum(axis=2)]
    unsummed = max(float(np.abs(np.array(sums) - 1).max()), abs(float(pomdp.start.sum()) - 1))
    return 4 * (pomdp.state_count + pomdp.observation_count + 4) * EPSILON + 2 * unsummed


def discounted_periods(discount: float, count: float) -> float:
    """1 + discount + discount ** 2 + ..., over `count` periods."""
    return count if discount == 1 else (1 - discount**count) / (1 - discount)
