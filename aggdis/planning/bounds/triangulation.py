"""A close `grid` for a subsystem with one clock: each successor is the best mix of all nodes.

Any mix that adds up to the successor gives a bound, and the highest comes from the one whose nodes
cost most. That is a small linear programme, and the simplex method solves all of them side by side.
While the grid grows, entropy stands in for the cost. Each of a fixed number of rounds adds the
successors that lose most of it, weighted by how often a good plan reaches them.
"""

from math import sqrt

import numpy as np
from scipy.sparse import csr_array
from scipy.special import entr

from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import Model
from aggdis.planning.bounds.grid import Grid
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats, Ints

_ROUNDS, _MOST_PERIODS, _MOST_NODES = 13, 40, 200
_PIVOTS = 8  # For each state. A mix that is cut short is still a mix.
_HELD_UP, _AT_RANDOM = 0.3, 0.02  # How often the plan gets fewer jobs than it wants, or any.
_SECRECY = 0.1  # What a unit of entropy is worth, in the range of a period's cost.
_ZERO, _NO_GAIN = 1e-9, 1e-6


def affordable_nodes(unit: Subsystem, work: float) -> int:
    """In about so many products. It is 0 where a triangulation is not worth making."""
    states = len(unit.start)
    nodes = min(int(sqrt(work / (6 * len(unit.action_of))) / states), _MOST_NODES, 25 * states)
    return nodes if len(unit.transition) == 1 and nodes >= 4 * states else 0


def triangulation(model: Model, unit: Subsystem, cost: Floats, most: int) -> Grid:
    """With at `most` so many nodes, where a plan for `cost` [clock, action, state] needs them."""
    nodes = np.vstack([np.eye(len(unit.start)), unit.start])
    periods = min(periods_that_count(model), _MOST_PERIODS)
    for left in range(_ROUNDS, 0, -1):
        grid, successors, lost = _interpolated(unit, nodes, entr(nodes).sum(axis=1))
        visits = grid.visits(_hindered(unit, grid.q_values(cost, model.discount, periods)), periods)
        lost *= visits[unit.action_of].ravel()
        nodes = np.vstack([nodes, _worst(successors, lost, (most - len(nodes)) // left)])
    entropy = entr(nodes).sum(axis=1)
    values = _interpolated(unit, nodes, entropy)[0].q_values(cost, model.discount, periods)
    # What is of no use to know at this cost may be at another, as when the crew is short.
    return _interpolated(unit, nodes, values.min(axis=0) + _SECRECY * np.ptp(cost) * entropy)[0]


def _hindered(unit: Subsystem, q_values: Floats) -> Floats:
    """[action, node]: the chances of a plan that does not always get the crew."""
    policy, most = np.full(q_values.shape, _AT_RANDOM / len(q_values)), unit.jobs.max()
    for jobs in range(most + 1):
        best = np.where(unit.jobs[:, None] <= jobs, q_values, np.inf).argmin(axis=0)
        policy[best, np.arange(len(best))] += 1 - _HELD_UP if jobs == most else _HELD_UP / most
    return policy / policy.sum(axis=0)


def _worst(successors: Floats, lost: Floats, count: int) -> Floats:
    """Those that lose most, with near ones counted as one."""
    order = np.argsort(-lost, kind="stable")
    cells = np.sqrt(successors[order]).round(2)
    _, first, cell = np.unique(cells, axis=0, return_index=True, return_inverse=True)
    totals = np.bincount(cell.ravel(), lost[order])
    chosen = np.argsort(-totals, kind="stable")[:count]
    return successors[order[first[chosen[totals[chosen] > _ZERO]]]]


def _interpolated(unit: Subsystem, nodes: Floats, worth: Floats) -> tuple[Grid, Floats, Floats]:
    """The grid, the successors [branch and node, state], and the expected entropy each loses."""
    size, states = nodes.shape
    successors = unit.successors(nodes[None]).reshape(-1, states)
    chances = successors.sum(axis=1)
    successors = successors / np.where(chances > 0, chances, 1)[:, None]
    chosen, weights = mixes(successors, nodes, worth)
    rows = (unit.action_of[:, None] * size + np.arange(size)).repeat(chosen.shape[1])
    matrix = csr_array(
        ((weights * chances[:, None]).ravel(), (rows, chosen.ravel())),
        shape=(len(unit.work) * size, size),
    )
    matrix.eliminate_zeros()
    kept = (weights * entr(nodes).sum(axis=1)[chosen]).sum(axis=1)
    lost = chances * (entr(successors).sum(axis=1) - kept)
    return Grid(unit, nodes[None], matrix), successors, lost


def mixes(beliefs: Floats, nodes: Floats, worth: Floats) -> tuple[Ints, Floats]:
    """For each belief, nodes and their weights that add up to it and have the most `worth`.

    `beliefs` and `nodes` are [any, state], and the first nodes are the corners.
    """
    count, states = beliefs.shape
    basis, weights = _simplex(beliefs, nodes, worth - nodes @ worth[:states])
    # The bound must not rest on the pivots' rounding, so the mix is made to fit under its belief.
    mixed = np.einsum("bk,bks->bs", weights, nodes[basis])
    fits = np.divide(beliefs, mixed, out=np.ones(mixed.shape), where=mixed > beliefs + 1e-15)
    fits = fits.min(axis=1, keepdims=True)
    rest = beliefs - fits * mixed
    corners = np.tile(np.arange(states), (count, 1))
    return np.hstack([basis, corners]), np.hstack([fits * weights, rest * (rest > 1e-15)])


def _simplex(beliefs: Floats, nodes: Floats, gain: Floats) -> tuple[Ints, Floats]:
    """It starts from the corners, whose `gain` is 0."""
    count, states = beliefs.shape
    basis, weights = np.tile(np.arange(states), (count, 1)), beliefs.copy()
    inverses, active = np.tile(np.eye(states), (count, 1, 1)), np.arange(count)
    # A node with a state that the belief rules out could only enter with no weight, and stall.
    gains = np.where((beliefs == 0) @ nodes.T > 0, -np.inf, gain)
    for _ in range(_PIVOTS * states):
        reduced = gains[active] - np.einsum("bk,bks->bs", gain[basis[active]], inverses) @ nodes.T
        goes_on = reduced.max(axis=1) > _NO_GAIN * np.abs(gain).max() + _ZERO
        if not goes_on.any():
            break
        entering = reduced.argmax(axis=1)[goes_on]
        active, inverses, each = active[goes_on], inverses[goes_on], np.arange(len(entering))
        column = np.einsum("bks,bs->bk", inverses, nodes[entering])
        # Among ties the largest pivot leaves, which keeps the inverse accurate.
        room = np.where(column > _ZERO, (weights[active] + 1e-18) / column.clip(_ZERO), np.inf)
        leaving = room.argmin(axis=1)
        step = weights[active, leaving] / column[each, leaving]
        weights[active] = np.maximum(weights[active] - step[:, None] * column, 0)
        weights[active, leaving], basis[active, leaving] = step, entering
        row = inverses[each, leaving] / column[each, leaving, None]
        inverses -= column[:, :, None] * row[:, None]
        inverses[each, leaving] = row
    return basis, weights
