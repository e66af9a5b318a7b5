"""A close `grid` for a subsystem with one age: each successor is the best mix of all points.

Any mix that adds up to the successor gives a bound, and the highest comes from the one whose points
cost most. That is a small linear programme, and the simplex method solves all of them side by side.
While the grid grows, entropy stands in for the cost. Each of a fixed number of rounds adds the
successors that lose most of it, weighted by how often a good plan reaches them.
"""

from math import sqrt
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.special import entr

from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import Model
from aggdis.planning.bounds.grid import Grid
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats, Ints

# A round reaches beliefs one period further on, so a grid is about so many periods deep.
_ROUNDS = 13
# The plan that weighs the successors needs only a short horizon.
_MOST_PERIODS = 40
# The time of a round grows with the square of the points.
_MOST_POINTS = 200
# For each state. Fewer are no better than `sawtooth`, and more add little.
_FEWEST_POINTS_A_STATE = 4
_MOST_POINTS_A_STATE = 25
# For each state. A mix that is cut short is still a mix, so the bound holds.
_PIVOTS = 8
# How often that plan gets fewer jobs than it wants, as under a busy crew, and a random action.
_HELD_UP = 0.3
_AT_RANDOM = 0.02
# What a unit of entropy is worth, in the range of a period's cost.
_ENTROPY_WORTH = 0.1
# Smaller pivots and losses are rounding.
_ZERO = 1e-9
# As a share of the largest gain: a pivot that adds less is not worth making.
_NO_GAIN = 1e-6


class _Interpolation(NamedTuple):
    grid: Grid
    successors: Floats  # [branch and point, state]
    entropy_lost: Floats  # [branch and point], times the successor's probability


def affordable_points(subsystem: Subsystem, products: float) -> int:
    """How many points about so many products allow. It is 0 where none are worth making."""
    states = len(subsystem.start)
    affordable = int(sqrt(products / (6 * len(subsystem.action_of))) / states)
    points = min(affordable, _MOST_POINTS, _MOST_POINTS_A_STATE * states)
    if len(subsystem.transition) > 1 or points < _FEWEST_POINTS_A_STATE * states:
        return 0
    return points


def triangulation(model: Model, subsystem: Subsystem, cost: Floats, most: int) -> Grid:
    """A grid of at `most` so many points, where a plan for `cost` [age, action, state] goes."""
    points = np.vstack([np.eye(len(subsystem.start)), subsystem.start])
    periods = min(periods_that_count(model), _MOST_PERIODS)
    for rounds_left in range(_ROUNDS, 0, -1):
        grid, successors, lost = _interpolated(subsystem, points, entr(points).sum(axis=1))
        visits = grid.visits(_hindered(subsystem, grid.q_values(cost, periods)), periods)
        lost *= visits[subsystem.action_of].ravel()
        points = np.vstack([points, _worst(successors, lost, (most - len(points)) // rounds_left)])
    entropy = entr(points).sum(axis=1)
    values = _interpolated(subsystem, points, entropy).grid.q_values(cost, periods).min(axis=0)
    # What is of no use to know at this cost may be at another, as when the crew is short.
    return _interpolated(subsystem, points, values + _ENTROPY_WORTH * np.ptp(cost) * entropy).grid


def _hindered(subsystem: Subsystem, q_values: Floats) -> Floats:
    """[action, point]: the chances of a plan that does not always get the crew."""
    policy = np.full(q_values.shape, _AT_RANDOM / len(q_values))
    most = subsystem.jobs.max()
    for jobs in range(most + 1):
        best = np.where(subsystem.jobs[:, None] <= jobs, q_values, np.inf).argmin(axis=0)
        policy[best, np.arange(len(best))] += 1 - _HELD_UP if jobs == most else _HELD_UP / most
    return policy / policy.sum(axis=0)


def _worst(successors: Floats, lost: Floats, count: int) -> Floats:
    """So many of those that lose most, with near ones counted as one."""
    order = np.argsort(-lost, kind="stable")
    cells = np.sqrt(successors[order]).round(2)
    _, first, cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    totals = np.bincount(cell.ravel(), lost[order])
    chosen = np.argsort(-totals, kind="stable")[:count]
    chosen = chosen[totals[chosen] > _ZERO]
    return successors[order[first[chosen]]]


def _interpolated(subsystem: Subsystem, points: Floats, worth: Floats) -> _Interpolation:
    """Write each successor of the `points` as the mix of them that has most `worth` [point]."""
    size, states = points.shape
    successors = subsystem.successors(points[None]).reshape(-1, states)
    chances = successors.sum(axis=1)
    successors = successors / np.where(chances > 0, chances, 1)[:, None]
    chosen, weights = mixes(successors, points, worth)
    rows = (subsystem.action_of[:, None] * size + np.arange(size)).repeat(chosen.shape[1])
    matrix = csr_array(
        ((weights * chances[:, None]).ravel(), (rows, chosen.ravel())),
        shape=(len(subsystem.work) * size, size),
    )
    matrix.eliminate_zeros()
    kept = (weights * entr(points).sum(axis=1)[chosen]).sum(axis=1)
    lost = chances * (entr(successors).sum(axis=1) - kept)
    return _Interpolation(Grid(subsystem, points[None], matrix), successors, lost)


def mixes(beliefs: Floats, points: Floats, worth: Floats) -> tuple[Ints, Floats]:
    """For each belief, points and their weights that add up to it and have the most `worth`.

    `beliefs` and `points` are [any, state], and the first points are the corners.
    """
    count, states = beliefs.shape
    basis, weights = _simplex(beliefs, points, worth - points @ worth[:states])
    # The bound must not rest on the pivots' rounding, so the mix is made to fit under its belief.
    mixed = np.einsum("bk,bks->bs", weights, points[basis])
    fits = np.divide(beliefs, mixed, out=np.ones(mixed.shape), where=mixed > beliefs + 1e-15)
    fits = fits.min(axis=1, keepdims=True)
    rest = beliefs - fits * mixed
    rest[rest <= 1e-15] = 0
    corners = np.tile(np.arange(states), (count, 1))
    return np.hstack([basis, corners]), np.hstack([fits * weights, rest])


def _simplex(beliefs: Floats, points: Floats, gain: Floats) -> tuple[Ints, Floats]:
    """[belief, place]: each one's basis and its weights. It starts from the corners, of gain 0."""
    count, states = beliefs.shape
    basis = np.tile(np.arange(states), (count, 1))
    weights = beliefs.copy()
    active = np.arange(count)  # The beliefs whose mix can still be improved.
    inverses = np.tile(np.eye(states), (count, 1, 1))  # Of their bases.
    # A point with a state that the belief rules out could only enter with no weight, and stall.
    gains = np.where((beliefs == 0) @ points.T > 0, -np.inf, gain)
    for _ in range(_PIVOTS * states):
        duals = np.einsum("bk,bks->bs", gain[basis[active]], inverses)
        reduced = gains[active] - duals @ points.T
        goes_on = reduced.max(axis=1) > _NO_GAIN * np.abs(gain).max() + _ZERO
        if not goes_on.any():
            break
        entering = reduced.argmax(axis=1)[goes_on]
        active, inverses = active[goes_on], inverses[goes_on]
        each = np.arange(len(active))
        column = np.einsum("bks,bs->bk", inverses, points[entering])
        # Among ties the largest pivot leaves, which keeps the inverse accurate.
        room = np.where(column > _ZERO, (weights[active] + 1e-18) / column.clip(_ZERO), np.inf)
        leaving = room.argmin(axis=1)
        step = weights[active, leaving] / column[each, leaving]
        weights[active] = np.maximum(weights[active] - step[:, None] * column, 0)
        weights[active, leaving] = step
        basis[active, leaving] = entering
        row = inverses[each, leaving] / column[each, leaving, None]
        inverses -= column[:, :, None] * row[:, None]
        inverses[each, leaving] = row
    return basis, weights
