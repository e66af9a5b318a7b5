"""The expected cost of an action now, with the policy followed from then on.

That is the Q-value of the action a at the belief b: the cost of a, plus the policy's value at the
beliefs that follow. Alpha vectors and plans by part give it exactly. Any other policy needs a
`Rollout`.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from aggdis.dbn.chain import REPLACE
from aggdis.dbn.timeline import Timeline
from aggdis.inference.asset_belief import AssetBelief
from aggdis.model.model import allowed_actions, finite_horizon
from aggdis.planning.advice.part_trials import Condition, condition_of, worth_of_a_look
from aggdis.planning.methods.by_part import part_plans, savings
from aggdis.planning.policies.belief import BeliefPolicy
from aggdis.planning.policies.by_part import ByPart
from aggdis.planning.policies.policy import Policy
from aggdis.planning.subsystems.renewal_pass import PartPlan
from aggdis.planning.subsystems.stages import StagePlan
from aggdis_solvers.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class Situation:
    """The `policy` with its `memory`, and what is known, after the log `past`."""

    policy: Policy[Any]
    memory: Any
    belief: AssetBelief
    past: Timeline
    seed: int

    @property
    def period(self) -> int:
        return self.past.end + 1

    @property
    def periods_left(self) -> int | None:
        horizon = finite_horizon(self.policy.model)
        return horizon and horizon - self.policy.stage(self.period) + 1

    @cached_property
    def advised(self) -> Ints:
        """[component]: the policy's own work."""
        return self.policy.choose(self.period, self.memory)[0].astype(np.intp)

    @cached_property
    def suspects(self) -> Ints:
        """The parts, from the likeliest not to be as new."""
        doubts = [1 - chances[0] for chances in self.belief.states_in_place()]
        return np.argsort(np.negative(doubts), kind="stable")


class LookAhead(ABC):
    """Costs over so many periods `ahead`, or for ever. Actions are [action, component]."""

    def __init__(self, now: Situation) -> None:
        self.now, self.ahead = now, now.periods_left
        self._known: dict[tuple[int, ...], Floats] = {}

    def totals(self, actions: Ints) -> Floats:
        """[action, run]. An exact figure is one run."""
        keys = list(map(tuple, actions.tolist()))
        if new := [key for key in dict.fromkeys(keys) if key not in self._known]:
            self._known |= zip(new, self._worked_out(np.array(new)), strict=True)
        return np.array([self._known[key] for key in keys])

    def extra(self, actions: Ints, chosen: Ints) -> tuple[Floats, Floats]:
        """[action]: what each costs beyond the `chosen` one, and the 95% margin of that."""
        totals = self.totals(np.vstack([chosen, actions]))
        extra = totals[1:] - totals[0]
        return extra.mean(axis=1), 1.96 * extra.std(axis=1).round(9) / np.sqrt(extra.shape[1])

    def closer(self, rivals: Ints) -> "LookAhead":
        """One that is sure enough to overrule the policy with one of these actions."""
        return self

    @abstractmethod
    def candidates(self) -> Ints:
        """The actions that are worth trying."""

    @abstractmethod
    def worth_of_knowing(self, part: int, actions: Ints) -> tuple[float, float]:
        """What learning its state before choosing among `actions` would save, with a margin."""

    @abstractmethod
    def _worked_out(self, actions: Ints) -> Floats: ...


class ByVectors(LookAhead):
    def __init__(self, now: Situation) -> None:
        super().__init__(now)
        assert isinstance(now.policy, BeliefPolicy)
        self._policy = now.policy

    def candidates(self) -> Ints:
        return self._policy.actions

    def worth_of_knowing(self, part: int, actions: Ints) -> tuple[float, float]:
        space, belief = self._policy.space, self.now.memory.probabilities
        chain = self.now.belief.network.chains[part]
        states = space.states[chain.name]
        if len(space.network.chains[part].states) > len(chain.states):  # Wear stages stand in.
            states = space.failed[:, part].astype(np.intp)
        own = states == np.arange(len(chain.states))[:, None]
        # A cost scales with its belief, so the parts of this one need not be made to sum to 1.
        costs = self._policy.action_costs(
            self.now.period, np.vstack([belief, belief * own]), actions
        )
        least = costs.min(axis=0)
        return float(least[0] - least[1:].sum()), 0.0

    def _worked_out(self, actions: Ints) -> Floats:
        return self._policy.action_costs(self.now.period, self.now.memory.probabilities, actions)


class ByPlans(LookAhead):
    """Its costs are those beyond what new parts would bring."""

    def __init__(self, now: Situation) -> None:
        super().__init__(now)
        assert isinstance(now.policy, ByPart)
        self._plans = _plans_behind(now.policy)
        self.condition: Condition = condition_of(now.policy, now.period, now.memory)
        self.savings = savings(self._plans, *self.condition)

    def candidates(self) -> Ints:
        advised, pays = self.now.advised > 0, self.savings[:, 0] > 0
        rows = np.array([pays, advised & False, *(advised ^ np.eye(len(advised), dtype=bool))])
        return REPLACE * rows[rows.sum(axis=1) <= allowed_actions(self.now.policy.model)]

    def worth_of_knowing(self, part: int, actions: Ints) -> tuple[float, float]:
        return float(worth_of_a_look(self._plans, self.condition)[part, 0]), 0.0

    def _worked_out(self, actions: Ints) -> Floats:
        return (actions != REPLACE) @ self.savings + sum(plan.replacing for plan in self._plans)


@lru_cache(maxsize=1)
def _plans_behind(policy: ByPart) -> list[PartPlan | StagePlan]:
    """A policy keeps only its limits, and a fleet asks for the costs once for each asset."""
    return part_plans(policy.model)[0]


# By the kind of policy.
EXACT: dict[str, type[LookAhead]] = {BeliefPolicy.name: ByVectors, ByPart.name: ByPlans}
