"""A policy that acts on the exact belief over the joint state.

It takes the action of the alpha vector whose product with the belief is lowest.
"""

from collections.abc import Mapping
from itertools import zip_longest
from typing import Any, Self

import numpy as np

from aggdis.dbn.action import Action, action_of, work_of
from aggdis.dbn.chain import Work
from aggdis.dbn.network import Network
from aggdis.dbn.timeline import Timeline
from aggdis.inference.filters.joint import JointBelief
from aggdis.inference.spaces.joint import JointSpace
from aggdis.model.values import Name
from aggdis.planning.aggregation.merging import flatten
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.q_values import Estimate, QValues, Situation
from aggdis.planning.policies.stored_vectors import (
    StoredVectors,
    read_plan,
    read_space,
    vector_keys,
)
from aggdis.support.errors import located
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.policy import VectorPolicy


class _Stored(StoredVectors):
    actions: tuple[tuple[Name, ...], ...] = ()
    inspections: tuple[tuple[Name, ...], ...] | None = None
    work: tuple[dict[Name, Name], ...] = ()


class BeliefPolicy(Policy[JointBelief]):
    """Follows `plan`, a solution of the merged model whose `actions` are [action, component]."""

    name = "belief"
    has_q_values = True

    def __init__(self, space: JointSpace, actions: Ints, plan: VectorPolicy) -> None:
        super().__init__(space.model, len(space.start))
        self.space, self.actions, self.plan = space, actions, plan
        # Four products with the vectors take as long as a case of a circuit.
        self.circuit_size = max(stage.vectors.size for stage in plan.stages) // 4

    def stored_keys(self) -> dict[str, object]:
        actions = [action_of(self.model, work) for work in self.actions]
        return {
            "actions": [action.replace for action in actions],
            "inspections": [action.inspect for action in actions],
            **({"work": [dict(a.work) for a in actions]} if self.space.network.kind_count else {}),
            **vector_keys(self.space, self.plan),
        }

    @classmethod
    def from_stored(cls, keys: Mapping[str, Any]) -> Self:
        stored = _Stored(**keys)
        space = read_space(stored)
        with located("actions"):
            jobs = zip_longest(stored.actions, stored.inspections or (), stored.work, fillvalue=())
            work = [work_of(stored.model, Action(replace=r, inspect=i, work=w)) for r, i, w in jobs]
        return cls(space, np.array(work), read_plan(stored, len(space.start), len(work)))

    def initial_memory(self, runs: int) -> JointBelief:
        return JointBelief.start(self.space, runs)

    def choose(self, period: int, memory: JointBelief) -> Work:
        return self.actions.take(self.plan.action(self.stage(period), memory.probabilities), axis=0)

    def remember(self, period: int, memory: JointBelief, work: Work, readings: Ints) -> JointBelief:
        return memory.update(period, work, readings)

    def recall(self, past: Timeline, network: Network) -> JointBelief:
        """Its filter takes the work that answered a period's readings just as it was done."""
        return self.memory_after(past)

    def memory_after(self, timeline: Timeline) -> JointBelief:
        return JointBelief.after(self.space, timeline)

    def q_values(self, situation: Situation) -> QValues | None:
        """The vectors take it that the policy can act again in the next period."""
        return _VectorQValues(self, situation) if situation.routine.every == 1 else None

    def action_costs(self, period: int, beliefs: Floats, actions: Ints) -> Floats:
        """[action, belief]: the expected cost of each now, and of the plan's vectors afterwards."""
        pomdp = flatten(self.space, actions, period).to_pomdp()
        following = self.stage(period) + 1
        costs = pomdp.cost @ beliefs.T
        if following <= (self.plan.horizon or following):
            for action, matrix in enumerate(pomdp.transition):
                for at, moved in enumerate(beliefs @ matrix):
                    joint = moved * pomdp.observation[action].T
                    costs[action, at] += pomdp.discount * self.plan.value(following, joint).sum()
        return costs


class _VectorQValues(QValues):
    """For one asset: one step of the merged model, and the plan's vectors afterwards."""

    def __init__(self, policy: BeliefPolicy, situation: Situation) -> None:
        own_work = policy.choose(situation.period, situation.memory).astype(np.intp)
        super().__init__(own_work, policy.periods_left(situation.period))
        self._policy = policy
        self._period = situation.period
        self._belief: Floats = situation.memory.probabilities
        self._known: dict[tuple[int, ...], Floats] = {}

    def costs(self, actions: Ints) -> Floats:
        keys = [tuple(work) for work in actions[:, 0].tolist()]
        new = [key for key in dict.fromkeys(keys) if key not in self._known]
        if new:
            costs = self._policy.action_costs(self._period, self._belief, np.array(new))
            self._known |= zip(new, costs, strict=True)
        return np.array([self._known[key] for key in keys])

    def candidates(self) -> Ints:
        return self._policy.actions[:, None]

    def worth_of_knowing(self, part: int, actions: Ints) -> Estimate:
        space = self._policy.space
        component = self._policy.model.components[part]
        states = space.states[component.name]
        if len(space.network.chains[part].states) > len(component.states):
            states = space.failed[:, part].astype(np.intp)  # Wear stages stand in for its age.
        is_in_state = states == np.arange(len(component.states))[:, None]
        # A cost scales with its belief, so these parts of the belief need not each sum to 1.
        beliefs = np.vstack([self._belief, self._belief * is_in_state])
        least = self._policy.action_costs(self._period, beliefs, actions[:, 0]).min(axis=0)
        return Estimate(least[:1] - least[1:].sum(), np.zeros(1))
