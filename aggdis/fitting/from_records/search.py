"""Climb a log likelihood whose slope is known, and measure its curvature at the top."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from aggdis_solvers.arrays import Floats

Surface = Callable[[Floats], tuple[float, Floats]]
"""From the free numbers to the log likelihood and its slopes."""

_REACH, _LIMIT = 6, 25


def climb(surface: Surface, start: Floats, scale: Floats) -> Floats:
    """By L-BFGS, until no slope is above 0.01 for a step of 1 / `scale`, about a standard error."""
    level = []

    def loss(steps: Floats) -> tuple[float, Floats]:
        height, slopes = surface(start + steps / scale)
        level.append(height)
        return level[0] - height, -slopes / scale

    reach = np.clip(start[:, None] + [-_REACH, _REACH], -_LIMIT, _LIMIT)
    bounds = (reach - start[:, None]) * scale[:, None]
    options = {"maxiter": 60, "gtol": 0.01, "ftol": 1e-9, "maxcor": 20}
    found = minimize(loss, 0 * start, jac=True, method="L-BFGS-B", bounds=bounds, options=options)
    return start + found.x / scale


def standard_errors(surface: Surface, top: Floats) -> Floats:
    if not len(top):
        return top
    here = surface(top)[1]
    curvature = np.array([(here - surface(top + n)[1]) / 1e-3 for n in 1e-3 * np.eye(len(top))])
    strengths, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    return np.sqrt(np.square(directions) @ (1 / np.maximum(strengths, 1e-4)))
