"""The expected course of a subsystem under a plan of its own, worked out without sampling.

The beliefs that it can reach are carried forwards with their probabilities. Those that choose the
same alpha vector are merged, which keeps them few. So this is the exact course of a policy graph
whose nodes are the vectors. A policy that keeps its beliefs apart seldom does worse.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from aggdis.planning.subsystems.point_based import Values, corner_points
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats, Ints, cases_by_index

_NEGLIGIBLE, _EXPLORATION = 1e-9, 0.1


class Course(NamedTuple):
    """Probabilities and means, each with a first axis for the period."""

    states: Floats  # [period, state], at its end
    lasting: Floats  # [period, state], the milder of the states at its start and at its end
    actions: Floats  # [period, action]
    cost: Floats  # [period], without what is shared


class _Visits(NamedTuple):
    """One period's. A *mass* is a belief times the probability of holding it."""

    clock: Ints  # [visit]
    mass: Floats  # [visit, state]
    action: Ints  # [visit]


def course_of(unit: Subsystem, values: Values, periods: int, severity: Floats) -> Course:
    """Under the only scale of `values`. `severity` [state] says which of two states is milder."""
    rows, worsens = [], severity[:, None] < severity
    for clock, mass, action in _visits(unit, values, periods):
        moves = np.einsum("vs,vsn->sn", mass, unit.transition[clock, action])
        lasting = (moves * worsens).sum(axis=1) + (moves * ~worsens).sum(axis=0)
        chances = np.bincount(action, mass.sum(axis=1), len(unit.work))
        rows.append((moves.sum(axis=0), lasting, chances, np.vdot(mass, unit.cost[clock, action])))
    return Course(*map(np.array, zip(*rows, strict=True)))


def likely_points(
    unit: Subsystem, values: Values, periods: int, known: Floats, most: int
) -> Floats:
    """[clock, point, state]: beliefs that the plan of `values`, or a small change to it, reaches.

    Each in turn is the one that is both likely and far from those before it, by Hellinger's
    distance. Places that are left over, as at a clock that is never reached, get `known` points.
    """
    visits = _visits(unit, values, periods, _EXPLORATION)
    clock, mass, _ = map(np.concatenate, zip(*visits, strict=True))
    corners = corner_points(len(unit.start), most)
    points = known[:, np.linspace(0, known.shape[1] - 1, most).round().astype(np.intp)]
    points[:, : len(corners)] = corners
    for at, cases in cases_by_index(clock):
        chance = mass[cases].sum(axis=1)
        beliefs = mass[cases] / chance[:, None]
        chosen = far_and_likely(np.sqrt(beliefs), chance, most - len(corners))
        points[at, most - len(chosen) :] = beliefs[chosen[::-1]]
    return points


def far_and_likely(places: Floats, chances: Floats, most: int) -> Ints:
    """Up to `most` distinct rows of `places`, each chosen for its chance and its distance."""
    weights, squares = np.sqrt(chances), np.vecdot(places, places)
    chosen, distances = [int(weights.argmax())], np.full(len(places), np.inf)
    while len(chosen) < most:
        last = chosen[-1]
        np.minimum(distances, squares + squares[last] - 2 * (places @ places[last]), out=distances)
        if not (scores := weights * np.where(distances > 1e-12, distances, 0)).any():
            break
        chosen.append(int(scores.argmax()))
    return np.array(chosen)


def _visits(
    unit: Subsystem, values: Values, periods: int, exploration: float = 0.0
) -> Iterator[_Visits]:
    """With the probability `exploration`, the action that follows a visit is any at random."""
    clock, mass, actions = np.array([unit.first_clock]), unit.start[None], len(unit.work)
    for left in range(periods, 0, -1):
        stage = values.stage(left)[0]
        vectors, chosen = stage.reshape(len(stage), -1, mass.shape[1]), np.empty_like(clock)
        for at, cases in cases_by_index(clock):
            chosen[cases] = (mass[cases] @ vectors[at].T).argmin(axis=1)
        yield _Visits(clock, mass, chosen // stage.shape[2])
        nodes, node_of = np.unique(clock * vectors.shape[1] + chosen, return_inverse=True)
        merged = np.zeros((len(nodes), mass.shape[1]))
        np.add.at(merged, node_of, mass)
        clock, action, _ = np.unravel_index(nodes, stage.shape[:3])
        shares = np.eye(actions)[action] * (1 - exploration) + exploration / actions
        predicted = (merged[:, None, None] @ unit.transition[clock])[:, :, 0] * shares[..., None]
        following = predicted[:, unit.action_of] * unit.likelihood
        is_reached = following.sum(axis=2) > _NEGLIGIBLE
        clock, mass = unit.following[clock][is_reached], following[is_reached]
