"""The states and actions that a subsystem's own plan leads to, worked out without sampling.

Their probabilities in each period are the plan's *occupancy*. The beliefs that it can reach are
carried forwards with their probabilities. Those that choose the same alpha vector are merged, which
keeps them few. So this is exact for the policy graph of the vectors. A policy that keeps its
beliefs apart seldom does worse.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aggdis.planning.prices.milder import milder_states
from aggdis.planning.subsystems.point_based import HorizonValues
from aggdis.planning.subsystems.sampling import corner_points
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats, Ints, cases_by_index

_NEGLIGIBLE = 1e-9  # A belief that is less likely than this is dropped.
_EXPLORATION = 0.1  # The share of random actions, which reach what a slightly changed plan would.
_SAME_PLACE = 1e-12  # A squared distance below this is rounding.


class Occupancy(NamedTuple):
    """Probabilities and means in each period."""

    states: Floats  # [period, state], at its end
    milder_states: Floats  # [period, state], as `prices.milder` defines them
    actions: Floats  # [period, action]
    cost: Floats  # [period], without what is shared


class _Visits(NamedTuple):
    """One period's. A *mass* is a belief times the probability of holding it."""

    ages: Ints  # [visit]
    masses: Floats  # [visit, state]
    actions: Ints  # [visit]


def occupancy_of(
    subsystem: Subsystem, values: HorizonValues, periods: int, *, first_step: Floats, harm: Floats
) -> Occupancy:
    """The occupancy of the plan with these `values`, at their first scale.

    A period's milder state is the one with less `harm` [state], of those before and after
    `first_step` [age, action, state, later state].
    """
    states, milder, chances, costs = [], [], [], []
    for ages, masses, actions in _visits(subsystem, values, periods):
        moves = np.einsum("vs,vsn->sn", masses, subsystem.transition[ages, actions])
        states.append(moves.sum(axis=0))
        if first_step is not subsystem.transition:
            moves = np.einsum("vs,vsn->sn", masses, first_step[ages, actions])
        milder.append(milder_states(moves, harm))
        chances.append(np.bincount(actions, masses.sum(axis=1), len(subsystem.work)))
        costs.append(np.vdot(masses, subsystem.cost[ages, actions]))
    return Occupancy(np.array(states), np.array(milder), np.array(chances), np.array(costs))


def likely_points(
    subsystem: Subsystem, values: HorizonValues, periods: int, *, known: Floats, most: int
) -> Floats:
    """[age, point, state]: beliefs that the plan of `values`, or a small change to it, reaches.

    Each in turn is the one that is both likely and far from those before it, by Hellinger's
    distance. Of the `most` places, any that are left over, as at an age that is never reached, get
    `known` points.
    """
    visits = list(_visits(subsystem, values, periods, _EXPLORATION))
    ages = np.concatenate([visit.ages for visit in visits])
    masses = np.concatenate([visit.masses for visit in visits])
    corners = corner_points(len(subsystem.start), most)
    points = known[:, np.linspace(0, known.shape[1] - 1, most).round().astype(np.intp)]
    points[:, : len(corners)] = corners
    for age, cases in cases_by_index(ages):
        chances = masses[cases].sum(axis=1)
        beliefs = masses[cases] / chances[:, None]
        chosen = far_and_likely(np.sqrt(beliefs), chances, most - len(corners))
        points[age, most - len(chosen) :] = beliefs[chosen[::-1]]
    return points


def far_and_likely(places: Floats, chances: Floats, most: int) -> Ints:
    """The indices of up to `most` distinct rows of `places`, which have these `chances`.

    The first is the likeliest. Each further one is chosen for its chance, and for its distance from
    those before it.
    """
    weights = np.sqrt(chances)
    squares = np.vecdot(places, places)
    chosen = [int(weights.argmax())]
    distances = np.full(len(places), np.inf)
    while len(chosen) < most:
        last = chosen[-1]
        np.minimum(distances, squares + squares[last] - 2 * (places @ places[last]), out=distances)
        scores = weights * np.where(distances > _SAME_PLACE, distances, 0)
        if not scores.any():
            break
        chosen.append(int(scores.argmax()))
    return np.array(chosen)


def _visits(
    subsystem: Subsystem, values: HorizonValues, periods: int, exploration: float = 0.0
) -> Iterator[_Visits]:
    """Each period's. With the probability `exploration`, a visit's action is any at random."""
    ages = np.array([subsystem.first_age])
    masses = subsystem.start[None]
    action_count, states = len(subsystem.work), len(subsystem.start)
    for left in range(periods, 0, -1):
        stage = values.vectors.stage(left)[0]  # [age, action, point, state]
        vectors = stage.reshape(len(stage), -1, states)
        chosen = np.empty_like(ages)
        for age, cases in cases_by_index(ages):
            chosen[cases] = (masses[cases] @ vectors[age].T).argmin(axis=1)
        yield _Visits(ages, masses, chosen // stage.shape[2])

        used, used_by_visit = np.unique(ages * vectors.shape[1] + chosen, return_inverse=True)
        merged = np.zeros((len(used), states))
        np.add.at(merged, used_by_visit, masses)
        ages, actions, _ = np.unravel_index(used, stage.shape[:3])
        shares = np.eye(action_count)[actions] * (1 - exploration) + exploration / action_count
        predicted = (merged[:, None, None] @ subsystem.transition[ages])[:, :, 0]
        by_branch = (predicted * shares[..., None])[:, subsystem.action_of] * subsystem.likelihood
        is_reached = by_branch.sum(axis=2) > _NEGLIGIBLE
        ages = subsystem.following[ages][is_reached]
        masses = by_branch[is_reached]
