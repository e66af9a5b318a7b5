"""A `grid` that is quick to make: each successor is a mix of one point and the corners.

With no points it is QMDP.
"""

from math import inf

import numpy as np
from scipy.sparse import csr_array
from scipy.special import entr

from aggdis.planning.bounds.grid import Grid
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats

_SHRUNK = 1 - 1e-12  # So that a point's weight fits under its successor in spite of rounding.


def sawtooth(unit: Subsystem, points: Floats | None = None) -> Grid:
    """`points` are [clock, point, state]."""
    clocks, actions, states = unit.cost.shape
    corners = np.tile(np.eye(states), (clocks, 1, 1))
    extra = [np.tile(unit.start, (clocks, 1, 1)), *([] if points is None else [points])]
    nodes = np.concatenate([corners, *extra], axis=1)
    size = nodes.shape[1]
    successors = unit.successors(nodes)  # [clock, branch, node, state]
    weight, point = np.zeros(successors.shape[:3]), np.zeros(successors.shape[:3], np.intp)
    kept = np.zeros(weight.shape)  # The mix that keeps most entropy tells the planner least.
    for candidate in range(states, size):
        beliefs = nodes[unit.following, candidate][:, :, None]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            fits = np.where(beliefs > 0, successors / beliefs, inf).min(axis=-1) * _SHRUNK
        better = (entropy := fits * entr(beliefs).sum(axis=-1)) > kept
        weight[better], point[better], kept[better] = fits[better], candidate, entropy[better]
    used = weight[..., None] * nodes[unit.following[..., None], point]
    weights = np.concatenate([np.maximum(successors - used, 0), weight[..., None]], axis=-1)
    clock, branch, node, entry = where = np.nonzero(weights)
    rows = (unit.action_of[branch] * clocks + clock) * size + node
    target = np.where(entry == states, point[clock, branch, node], entry)
    matrix = csr_array(
        (weights[where], (rows, unit.following[clock, branch] * size + target)),
        shape=(actions * clocks * size, clocks * size),
    )
    return Grid(unit, nodes, matrix)
