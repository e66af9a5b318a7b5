"""A model as a pomdp-py problem. This module needs pomdp-py, which is an extra."""

import random
from collections.abc import Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np
import pomdp_py

from aggdis.dbn.action import action_of
from aggdis.dbn.chain import INSPECT, REPLACE
from aggdis.exchange.pomdp_py_values import Action, Observation, State, WholeHistogram
from aggdis.inference.spaces.joint import JointSpace
from aggdis.model.model import finite_horizon
from aggdis_solvers.arrays import Floats, Ints


class Tables:
    """The model's numbers, looked up by pomdp-py's objects. After the horizon, nothing costs."""

    def __init__(self, space: JointSpace, actions: Ints) -> None:
        self.space, self._horizon = space, finite_horizon(space.model)
        named = [action_of(space.model, work) for work in actions]
        self.work = {
            Action(action, str(action), number): actions[number]
            for number, action in enumerate(named)
        }
        self._prices = dict(zip(self.work, space.network.work_cost(actions).tolist(), strict=True))
        self.state = cache(self._state)
        self._all_states = cache(self._list_states)
        self.readings = cache(self._readings)
        self.successors = cache(self._successors)
        self.observations = cache(self._observations)

    def __reduce__(self) -> tuple[Any, ...]:
        return Tables, (self.space, np.array(list(self.work.values())))  # Without the caches.

    def belief(self, passed: int, probabilities: Floats) -> Any:
        passed = min(passed, self._horizon or 0)
        possible = np.flatnonzero(probabilities).tolist()
        return WholeHistogram(
            {self.state(passed, i): float(probabilities[i]) for i in possible}, self.states
        )

    def states(self) -> list[State]:
        return list(self._all_states())

    def _list_states(self) -> list[State]:
        keys = product(range((self._horizon or 0) + 1), range(len(self.space.start)))
        return [self.state(*key) for key in keys]

    def passed_after(self, state: State) -> int:
        return min(state.key[0] + 1, self._horizon or 0)

    def reward(self, state: State, action: Action, arrival: State) -> float:
        if state.key[0] == self._horizon:
            return 0.0
        return -self._prices[action] - float(self.space.arrival_cost[arrival.key[1]])

    def _state(self, passed: int, index: int) -> State:
        parts = (
            f"{c.name}={c.states[self.space.states[c.name][index]]}" for c in self.space.chains
        )
        when = f"period {passed}: " if self._horizon else ""
        number = passed * len(self.space.start) + index
        return State((passed, index), when + ", ".join(parts), number)

    def _successors(self, state: State, action: Action) -> dict[State, float]:
        passed, index = state.key
        row = np.eye(1, len(self.space.start), index)[0] @ self.space.transition(
            passed + 1, self.work[action] == REPLACE
        )
        after = self.passed_after(state)
        return {self.state(after, int(i)): float(row[i]) for i in np.flatnonzero(row)}

    def _readings(self, index: int, action: Action) -> dict[Observation, float]:
        network, table = self.space.network, self.space.emission[index]
        nodes = list(network.signals)
        # Numbers count through the signals' values, and through each inspection's and its absence.
        numbers, stride = np.arange(table.size, dtype=object).reshape(table.shape), table.size
        for place, component in enumerate(network.inspectable):
            results = self.space.results[place][index]
            if self.work[action][component] == INSPECT:
                nodes.append(network.readable[len(network.signals) + place])
                table = np.multiply.outer(table, results)
                steps = np.arange(1, len(results) + 1, dtype=object)
                numbers = np.add.outer(numbers, stride * steps)
            stride *= len(results) + 1
        found = {}
        for values in np.ndindex(np.shape(table)):
            key = tuple(
                (node.title, node.values[value]) for node, value in zip(nodes, values, strict=True)
            )
            name = ", ".join(f"{title}={value}" for title, value in key) or "nothing"
            found[Observation(key, name, int(numbers[values]))] = float(table[values])
        return found

    def _observations(self) -> list[Observation]:
        found = list({seen: None for action in self.work for seen in self.readings(0, action)})
        # pomdp-solve crashes on a file that has only one, so there is another that is never seen.
        return found if len(found) > 1 else [*found, Observation(None, "never", 1)]


def _draw(chances: dict[Any, float]) -> Any:
    return random.choices(list(chances), list(chances.values()))[0]  # pomdp-py's own generator.


# A shared base class before pomdp-py's compiled one would keep these from being pickled.
class _Transitions(pomdp_py.TransitionModel):  # type: ignore[misc]
    def __init__(self, tables: Tables) -> None:
        self._tables = tables

    def probability(self, next_state: State, state: State, action: Action) -> float:
        if next_state.key[0] != self._tables.passed_after(state):  # As for nearly all pairs.
            return 0.0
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
        return list(self._tables.observations())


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
    models = _Transitions(tables), _Observations(tables), _Rewards(tables)
    return pomdp_py.Agent(belief, _Choices(list(tables.work)), *models)


def make_problem(tables: Tables) -> Any:
    belief = tables.belief(0, tables.space.start)
    agent = make_agent(tables, belief)
    world = pomdp_py.Environment(belief.random(), agent.transition_model, agent.reward_model)
    return pomdp_py.POMDP(agent, world, name=tables.space.model.name)


class PolicyPlanner(pomdp_py.Planner):  # type: ignore[misc]
    """Follows a controller, which keeps its own belief."""

    def __init__(self, controller: Any) -> None:
        self._controller = controller

    def plan(self, agent: Any) -> Action:
        action = self._controller.next_action()
        planned = Action(action, str(action))
        known = getattr(agent, "all_actions", ())  # The agent's own have their numbers.
        return next((one for one in known if one == planned), planned)

    def update(self, agent: Any, real_action: Action, real_observation: Observation) -> None:
        self._controller.record(real_action.key, **dict(real_observation.key))
