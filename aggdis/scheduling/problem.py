"""The scheduling problem, and the choices that one period of it offers to a batch of plans.

With x[t, i] = 1 where component i is replaced in period t, and nothing ever observed,

    minimise    the sum over t of discount^(t-1) (sum of cost[i] x[t, i], and any set-up cost)
    subject to  R(t | x) >= threshold, and at most max_actions replacements, in every period.

The objective "count" has costs of 1, and neither discount nor set-up. The problem is from
Özgür-Ünlüakın and Bilgiç, "Replacement policies for a complex system with unobservable
components using dynamic Bayesian networks".
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from aggdis.dbn.ageing import complement
from aggdis.dbn.network import Network
from aggdis.inference.spaces.factored import FactoredSpace
from aggdis.inference.spaces.stack import NEVER
from aggdis.model.features import OTHER_WORK, SEEN_FAILURES, refuse_keys
from aggdis.model.model import Model, allowed_actions, needed_horizon
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats, Ints

_ROUNDING = 1e-13


class OutOfReachError(InputError):
    """No plan that was tried holds the threshold in `period`, where `best` was the highest.

    It is `proven` if every plan was tried.
    """

    def __init__(self, period: int, best: float) -> None:
        super().__init__(period, best)
        self.period, self.best, self.proven = period, best, False


class Problem:
    """Keep the system's reliability at `threshold` or above in periods 1 to the horizon.

    A calendar is an array [period - 1, component] of what is replaced.
    """

    def __init__(self, model: Model, threshold: float, objective: str) -> None:
        refuse_keys(
            model,
            (*SEEN_FAILURES, *OTHER_WORK),
            "a calendar that is fixed in advance",
            "use `aggdis solve`",
        )
        self.model = model
        self.threshold = threshold
        self.horizon = needed_horizon(model)
        self.network = Network(model)
        self.space = FactoredSpace(self.network, self.horizon)
        self.down = self.space.circuit([self.network.system], [0, 1])
        self.most_down = complement(float(threshold)) + _ROUNDING
        self.count = len(model.components)
        self.most_actions = allowed_actions(model)
        self.costs = self.network.replacement_costs
        self.discounts: Floats = np.full(self.horizon, model.discount) ** np.arange(self.horizon)
        by_cost = objective == "cost"
        # The objective: these three stand for the costs when replacements are only counted.
        self.prices = self.costs if by_cost else np.ones(self.count)
        self.setup = model.setup_cost * by_cost
        self.weights = self.discounts if by_cost else np.ones(self.horizon)

    def cost(self, calendar: Bools) -> float:
        return float(self.discounts @ self.network.work_cost(calendar))

    def value(self, calendar: Bools) -> float:
        """In the objective's terms."""
        return float(self.weights @ (calendar @ self.prices + self.setup * calendar.any(axis=1)))

    def start(self, plans: int) -> "Choice":
        beliefs = np.tile(self.space.start[:, None], plans)
        last = np.full((self.count, plans), NEVER)
        return Choice(self, 1, beliefs, last, np.zeros(last.shape, dtype=bool))


@dataclass(frozen=True, eq=False)
class Choice:
    """Plans that are fixed before `period`, with what is `replaced` in it so far.

    The last axis of every array is the plan.
    """

    problem: Problem
    period: int
    before: Floats  # [row of the factored belief, plan]
    last: Ints  # [component, plan]
    replaced: Bools  # [component, plan]

    @cached_property
    def beliefs(self) -> Floats:
        return self.problem.space.predict(self.period, self.before, self.last, self.replaced)

    @cached_property
    def down_given(self) -> Floats:
        """[row, plan]: the probability that the system is down, given a group's state."""
        return self.problem.down.conditionals(self.beliefs)

    @cached_property
    def down(self) -> Floats:
        rows = self.problem.space.rows(0)
        down: Floats = (self.down_given[rows] * self.beliefs[rows]).sum(axis=0)
        return down

    @property
    def falls_short(self) -> Bools:
        return self.down > self.problem.most_down

    @property
    def last_after(self) -> Ints:
        return np.where(self.replaced, self.period, self.last)

    def with_each_layer(self) -> list[Self]:
        return [
            replace(self, replaced=self.replaced | layer[:, None])
            for layer in self.problem.space.layers
        ]

    @cached_property
    def _layered(self) -> Floats:
        """[layer, row, plan]: the beliefs with each layer added."""
        return np.array([choice.beliefs for choice in self.with_each_layer()])

    def down_if_added(self) -> Floats:
        """[component, plan]. The system is linear in each group's belief, so this is exact."""
        return self.problem.space.by_component(self.down_given * self._layered)

    def select(self, plans: Ints) -> Self:
        before = self.before.take(plans, 1)
        last = self.last.take(plans, 1)
        replaced = self.replaced.take(plans, 1)
        return type(self)(self.problem, self.period, before, last, replaced)

    def adding(self, components: Ints, plans: Ints) -> Self:
        replaced = self.replaced.copy()
        replaced[components, plans] = True
        added = type(self)(self.problem, self.period, self.before, self.last, replaced)
        parts = self.problem.space.component_of_row
        # Where each part is a group, its rows are already known both ways, and need no ageing.
        if parts is not None and "_layered" in vars(self):
            beliefs = np.where(replaced.take(parts, axis=0), self._layered[0], self.beliefs)
            vars(added).update(beliefs=beliefs, _layered=self._layered)
        return added

    def next(self) -> Self:
        nothing = np.zeros_like(self.replaced)
        return type(self)(self.problem, self.period + 1, self.beliefs, self.last_after, nothing)
