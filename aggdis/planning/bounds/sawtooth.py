"""A `grid` that is quick to make: each successor is a mix of one point and the corners.

With no points it is QMDP.
"""

from math import inf

import numpy as np
from scipy.sparse import csr_array
from scipy.special import entr

from aggdis.planning.bounds.grid import Grid
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats, Ints

_SHRUNK = 1 - 1e-12  # So that a point's weight fits under its successor in spite of rounding.


def sawtooth(subsystem: Subsystem, points: Floats | None = None) -> Grid:
    """The grid of the corners, the start and these `points` [age, point, state]."""
    ages, actions, states = subsystem.cost.shape
    parts = [np.tile(np.eye(states), (ages, 1, 1)), np.tile(subsystem.start, (ages, 1, 1))]
    if points is not None:
        parts.append(points)
    beliefs = np.concatenate(parts, axis=1)
    size = beliefs.shape[1]
    successors = subsystem.successors(beliefs)
    inner, inner_weight = _best_inner_points(subsystem, beliefs, successors)

    # A successor's weights are those of the corners, and last that of its inner point.
    covered = inner_weight[..., None] * beliefs[subsystem.following[..., None], inner]
    corner_weights = np.maximum(successors - covered, 0)
    weights = np.concatenate([corner_weights, inner_weight[..., None]], axis=-1)
    age, branch, point, entry = np.nonzero(weights)
    rows = (subsystem.action_of[branch] * ages + age) * size + point
    target = np.where(entry == states, inner[age, branch, point], entry)
    columns = subsystem.following[age, branch] * size + target
    matrix = csr_array(
        (weights[age, branch, point, entry], (rows, columns)),
        shape=(actions * ages * size, ages * size),
    )
    return Grid(subsystem, beliefs, matrix)


def _best_inner_points(
    subsystem: Subsystem, beliefs: Floats, successors: Floats
) -> tuple[Ints, Floats]:
    """[age, branch, point]: the point that each successor is mixed from, and its weight.

    The mix that keeps most entropy tells the planner least.
    """
    _, size, corners = beliefs.shape
    best = np.zeros(successors.shape[:3], dtype=np.intp)
    weight, most_entropy = np.zeros(best.shape), np.zeros(best.shape)
    for candidate in range(corners, size):
        belief = beliefs[subsystem.following, candidate][:, :, None]
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            fits = np.where(belief > 0, successors / belief, inf).min(axis=-1) * _SHRUNK
        entropy = fits * entr(belief).sum(axis=-1)
        is_better = entropy > most_entropy
        best[is_better] = candidate
        weight[is_better] = fits[is_better]
        most_entropy[is_better] = entropy[is_better]
    return best, weight
