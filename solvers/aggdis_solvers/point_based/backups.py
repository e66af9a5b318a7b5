"""The exact backup, applied to a few beliefs only.

For a belief b and an action a, each observation o picks the later alpha vector that is lowest at
the belief that follows it. The new vector is that of the action which is lowest at b:

    alpha(s) = cost[a, s] + discount * sum over s', o of P(s' | s, a) P(o | s', a) alpha_o(s')
"""

from typing import NamedTuple

import numpy as np

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.policy import Stage
from aggdis_solvers.pomdp import POMDP

_FEW = 2**13


class Backup(NamedTuple):
    """For each belief, the best plan of one action followed by the later vectors."""

    vectors: Floats  # [belief, state]
    actions: Ints  # [belief]
    links: Ints  # [belief, observation], the later vector to go on with

    def distinct(self) -> Stage:
        rows = distinct_rows(self.vectors)
        return Stage(self.vectors[rows], self.actions[rows])


def back_up(pomdp: POMDP, beliefs: Floats, later: Floats) -> Backup:
    if pomdp.projections is not None and len(beliefs) * len(later) <= _FEW:
        return _back_up_at_once(pomdp, pomdp.projections, beliefs, later)
    actions = np.zeros(len(beliefs), dtype=np.intp)
    least = np.full(len(beliefs), np.inf)
    links = np.zeros((len(beliefs), pomdp.observation_count), dtype=np.intp)
    rows = np.arange(len(beliefs))
    for action, transition in enumerate(pomdp.transition):
        predicted, heights = beliefs @ transition, beliefs @ pomdp.cost[action]
        chosen = np.zeros_like(links)
        for seen in pomdp.possible_observations[action]:
            values = (predicted * pomdp.observation[action, :, seen]) @ later.T
            chosen[:, seen] = best = values.argmin(axis=1)
            heights += pomdp.discount * values[rows, best]
        better = heights < least
        least[better], actions[better], links[better] = heights[better], action, chosen[better]
    return Backup(plan_vectors(pomdp, actions, links, later), actions, links)


def _back_up_at_once(pomdp: POMDP, projections: Floats, beliefs: Floats, later: Floats) -> Backup:
    """The same with all actions in one product, where looping over them would take most time."""
    rows = np.arange(len(beliefs))
    projected = projections.swapaxes(1, 2) @ later.T  # [action, observation, state, vector]
    values = beliefs @ projected
    links = values.argmin(axis=3)
    heights = np.take_along_axis(values, links[..., None], axis=3).sum(axis=(1, 3))
    actions = (pomdp.cost @ beliefs.T + pomdp.discount * heights).argmin(axis=0)
    links = links[actions, :, rows]
    future = projected[actions[:, None], np.arange(pomdp.observation_count), :, links].sum(axis=1)
    return Backup(pomdp.cost[actions] + pomdp.discount * future, actions, links)


def plan_vectors(pomdp: POMDP, actions: Ints, links: Ints, later: Floats) -> Floats:
    """The expected cost of each plan from each state."""
    vectors = np.empty((len(actions), pomdp.state_count))
    for action in np.flatnonzero(np.bincount(actions)):
        plans = np.flatnonzero(actions == action)
        future = np.zeros((len(plans), pomdp.state_count))
        for seen in pomdp.possible_observations[action]:
            future += later[links[plans, seen]] * pomdp.observation[action, :, seen]
        vectors[plans] = (
            pomdp.cost[action] + pomdp.discount * (pomdp.transition[action] @ future.T).T
        )
    return vectors


def distinct_rows(rows: Floats) -> list[int]:
    """The first index of each distinct row, in order."""
    first: dict[bytes, int] = {}
    for index, row in enumerate(rows):
        first.setdefault(row.tobytes(), index)
    return list(first.values())
