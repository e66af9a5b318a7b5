"""The exact backup, applied to a few beliefs only.

For a belief b and an action a, each observation o picks the later alpha vector that is lowest at
the belief that follows it. The new vector is that of the action which is lowest at b:

    alpha(s) = cost[a, s] + discount * sum over s', o of P(s' | s, a) P(o | s', a) alpha_o(s')

An action is skipped where it would lose even if the next state were seen. Each observation is
worked out only for the beliefs that allow it, and over the states that can show it.
"""

from typing import NamedTuple

import numpy as np

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.policy import Stage
from aggdis_solvers.pomdp import POMDP
from aggdis_solvers.progress import Tick, go_on

_FEW, _CACHED = 2**13, 2**17


class Backup(NamedTuple):
    """For each belief, the best plan of one action followed by the later vectors."""

    vectors: Floats  # [belief, state]
    actions: Ints  # [belief]
    links: Ints  # [belief, observation], the later vector to go on with

    def distinct(self) -> Stage:
        rows = distinct_rows(self.vectors)
        return Stage(self.vectors[rows], self.actions[rows])


def back_up(pomdp: POMDP, beliefs: Floats, later: Floats, tick: Tick = go_on) -> Backup:
    """`beliefs` is [belief, state], and `later` is [vector, state]."""
    if pomdp.projections is not None and len(beliefs) * len(later) <= _FEW:
        return _back_up_at_once(pomdp, pomdp.projections, beliefs, later)
    actions = np.zeros(len(beliefs), dtype=np.intp)
    least = np.full(len(beliefs), np.inf)
    links = np.zeros((len(beliefs), pomdp.observation_count), dtype=np.intp)
    by_state, if_seen = np.ascontiguousarray(later.T), later.min(axis=0)
    for matrix, own in pomdp.moves:
        predicted = beliefs @ matrix
        floor = pomdp.discount * (predicted @ if_seen)
        for action in own:
            now = beliefs @ pomdp.cost[action]
            if len(rows := np.flatnonzero(now + floor < least)):
                chosen, future = _links_after(pomdp, action, predicted[rows], by_state, tick)
                heights = now[rows] + pomdp.discount * future
                better = heights < least[rows]
                rows = rows[better]
                least[rows], actions[rows], links[rows] = heights[better], action, chosen[better]
    _fill_links(pomdp, actions, links, later)
    return Backup(plan_vectors(pomdp, actions, links, later), actions, links)


def best_links(pomdp: POMDP, beliefs: Floats, actions: Ints, later: Floats, tick: Tick) -> Ints:
    """[belief, observation]: the links of a backup in which each belief's action is given."""
    links = np.zeros((len(beliefs), pomdp.observation_count), dtype=np.intp)
    by_state = np.ascontiguousarray(later.T)
    for matrix, action, rows in pomdp.by_action(actions):
        links[rows] = _links_after(pomdp, action, beliefs[rows] @ matrix, by_state, tick)[0]
    _fill_links(pomdp, actions, links, later)
    return links


def _links_after(
    pomdp: POMDP, action: int, predicted: Floats, by_state: Floats, tick: Tick
) -> tuple[Ints, Floats]:
    """[belief, observation], -1 where it cannot be seen; and [belief], the expected later cost."""
    links = np.full((len(predicted), pomdp.observation_count), -1)
    future = np.zeros(len(predicted))
    is_possible = predicted @ pomdp.observation[action] > 0
    step = max(_CACHED // by_state.shape[1], 64)
    for seen, states, likelihood in pomdp.branches[action]:
        if len(possible := np.flatnonzero(is_possible[:, seen])):
            tick()
            joint, later = predicted[:, states][possible] * likelihood, by_state[states]
            for first in range(0, len(possible), step):
                rows, values = possible[first : first + step], joint[first : first + step] @ later
                links[rows, seen] = best = values.argmin(axis=1)
                future[rows] += values[np.arange(len(rows)), best]
    return links, future


def _fill_links(pomdp: POMDP, actions: Ints, links: Ints, later: Floats) -> None:
    """Other beliefs will use a plan too, so what its own rules out gets a link that suits all."""
    for _, action, rows in pomdp.by_action(actions):
        if (own := links[rows]).min() < 0:
            links[rows] = np.where(own < 0, (later @ pomdp.observation[action]).argmin(axis=0), own)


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
    """[plan, state]: the expected cost of each plan from each state."""
    vectors = np.empty((len(actions), pomdp.state_count))
    states, entries = np.arange(pomdp.state_count), later.ravel()
    for matrix, action, plans in pomdp.by_action(actions):
        future, starts = np.zeros((len(plans), len(states))), links[plans] * len(states)
        for seen, likelihood in zip(*pomdp.sightings[action], strict=True):
            future += entries.take(starts.take(seen, axis=1) + states) * likelihood
        vectors[plans] = pomdp.cost[action] + pomdp.discount * (matrix @ future.T).T
    return vectors


def distinct_rows(rows: Floats) -> list[int]:
    """The first index of each distinct row, in order."""
    first: dict[bytes, int] = {}
    for index, row in enumerate(rows):
        first.setdefault(row.tobytes(), index)
    return list(first.values())
