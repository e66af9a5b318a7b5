"""A model as a pomdp-py problem. This module needs pomdp-py, which is an extra."""

import random
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np
import pomdp_py

from aggdis.inference.joint import JointSpace
from aggdis.model.action import action_of
from aggdis.model.model import finite_horizon
from aggdis.model.network import INSPECT, REPLACE
from aggdis_solvers.arrays import Floats, Ints


class _Named:
    """Equal by `key`."""

    def __init__(self, key: Any, name: str) -> None:
        self.key, self.name = key, name

    def __hash__(self) -> int:
        return hash(self.key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Named) and type(other) is type(self) and other.key == self.key

    def __repr__(self) -> str:
        return self.name


class State(_Named, pomdp_py.State):  # type: ignore[misc]
    """`key` is the periods that have passed, and the index of the joint state."""


class Action(_Named, pomdp_py.Action):  # type: ignore[misc]
    """`key` is an `aggdis.Action`."""


class Observation(_Named, pomdp_py.Observation):  # type: ignore[misc]
    """`key` holds a pair of a name and a value for each signal and inspection."""


class Tables:
    """The model's numbers, looked up by pomdp-py's objects. After the horizon, nothing costs."""

    def __init__(self, space: JointSpace, actions: Ints) -> None:
        self.space, self._horizon = space, finite_horizon(space.model)
        named = [action_of(space.model, work) for work in actions]
        self.work = {
            Action(action, str(action)): work for action, work in zip(named, actions, strict=True)
        }
        self._prices = dict(zip(self.work, space.network.work_cost(actions).tolist(), strict=True))
        self.state = cache(self._state)
        self.readings = cache(self._readings)
        self.successors = cache(self._successors)

    def belief(self, passed: int, probabilities: Floats) -> Any:
        passed = min(passed, self._horizon or 0)
        return pomdp_py.Histogram(
            {self.state(passed, int(i)): probabilities[i] for i in np.flatnonzero(probabilities)}
        )

    def states(self) -> list[State]:
        count = len(self.space.start)
        return [
            self.state(passed, i)
            for passed in range((self._horizon or 0) + 1)
            for i in range(count)
        ]

    def reward(self, state: State, action: Action, arrival: State) -> float:
        if state.key[0] == self._horizon:
            return 0.0
        return -self._prices[action] - float(self.space.arrival_cost[arrival.key[1]])

    def _state(self, passed: int, index: int) -> State:
        parts = (
            f"{c.name}={c.states[self.space.states[c.name][index]]}" for c in self.space.chains
        )
        when = f"period {passed}: " if self._horizon else ""
        return State((passed, index), when + ", ".join(parts))

    def _successors(self, state: State, action: Action) -> dict[State, float]:
        passed, index = state.key
        row = np.eye(1, len(self.space.start), index)[0] @ self.space.transition(
            passed + 1, self.work[action] == REPLACE
        )
        after = min(passed + 1, self._horizon or 0)
        return {self.state(after, int(i)): float(row[i]) for i in np.flatnonzero(row)}

    def _readings(self, index: int, action: Action) -> dict[Observation, float]:
        network, table = self.space.network, self.space.emission[index]
        nodes = list(network.signals)
        for place, component in enumerate(network.inspectable):
            if self.work[action][component] == INSPECT:
                nodes.append(network.readable[len(network.signals) + place])
                table = np.multiply.outer(table, self.space.results[place][index])
        found = {}
        for values in np.ndindex(np.shape(table)):
            key = tuple(
                (node.title, node.values[value]) for node, value in zip(nodes, values, strict=True)
            )
            name = ", ".join(f"{title}={value}" for title, value in key) or "nothing"
            found[Observation(key, name)] = float(table[values])
        return found


def _draw(chances: dict[Any, float]) -> Any:
    return random.choices(list(chances), list(chances.values()))[0]  # pomdp-py's own generator.


class _Transitions(pomdp_py.TransitionModel):  # type: ignore[misc]
    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    def probability(self, next_state: State, state: State, action: Action) -> float:
        return self._tables.successors(state, action).get(next_state, 0.0)

    def sample(self, state: State, action: Action) -> Any:
        return _draw(self._tables.successors(state, action))

    def get_all_states(self) -> list[State]:
        return self._tables.states()


class _Observations(pomdp_py.ObservationModel):  # type: ignore[misc]
    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    def probability(self, observation: Observation, next_state: State, action: Action) -> float:
        return self._tables.readings(next_state.key[1], action).get(observation, 0.0)

    def sample(self, next_state: State, action: Action) -> Any:
        return _draw(self._tables.readings(next_state.key[1], action))

    def get_all_observations(self) -> list[Observation]:
        return list(
            {
                seen: None
                for action in self._tables.work
                for seen in self._tables.readings(0, action)
            }
        )


class _Rewards(pomdp_py.RewardModel):  # type: ignore[misc]
    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    def sample(self, state: State, action: Action, next_state: State) -> float:
        return self._tables.reward(state, action, next_state)


class _Choices(pomdp_py.RolloutPolicy):  # type: ignore[misc]
    """A rollout does nothing. Random work would drown the differences between actions in noise."""

    def __init__(self, actions: Sequence[Action]) -> None:
        self._actions = list(actions)

    def sample(self, state: State) -> Action:
        return random.choice(self._actions)

    def rollout(self, state: State, history: object = None) -> Action:
        return self._actions[0]

    def get_all_actions(self, state: object = None, history: object = None) -> list[Action]:
        return self._actions


def make_agent(tables: Tables, belief: Any) -> Any:
    models = (
        _Choices(list(tables.work)),
        _Transitions(tables),
        _Observations(tables),
        _Rewards(tables),
    )
    return pomdp_py.Agent(belief, *models)


def make_problem(tables: Tables) -> Any:
    belief = tables.belief(0, tables.space.start)
    agent = make_agent(tables, belief)
    world = pomdp_py.Environment(
        _draw(belief.get_histogram()), agent.transition_model, agent.reward_model
    )
    return pomdp_py.POMDP(agent, world, name=tables.space.model.name)


class PolicyPlanner(pomdp_py.Planner):  # type: ignore[misc]
    """Follows a controller, which keeps its own belief."""

    def __init__(self, controller: Any) -> None:
        self._controller = controller

    def plan(self, agent: Any) -> Action:
        action = self._controller.next_action()
        return Action(action, str(action))

    def update(self, agent: Any, real_action: Action, real_observation: Observation) -> None:
        self._controller.record(real_action.key, **dict(real_observation.key))
