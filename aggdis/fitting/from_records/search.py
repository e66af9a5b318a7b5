"""Maximise a log likelihood whose gradient is known, and find the standard errors at the top.

The search is L-BFGS-B (Byrd, Lu, Nocedal and Zhu, "A Limited Memory Algorithm for Bound Constrained
Optimization"), for at most 60 iterations. The errors are the roots of the diagonal of the inverse
of the observed information, which comes from differences of the gradient.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from aggdis_solvers.arrays import Floats

Surface = Callable[[Floats], tuple[float, Floats]]
"""From the free numbers to the log likelihood and its slopes."""

_REACH, _LIMIT = 6, 25


def maximise(surface: Surface, start: Floats, scale: Floats) -> Floats:
    """By L-BFGS, until no slope is above 0.01 for a step of 1 / `scale`, about a standard error."""
    level = []

    def loss(steps: Floats) -> tuple[float, Floats]:
        loglik, slopes = surface(start + steps / scale)
        level.append(loglik)
        return level[0] - loglik, -slopes / scale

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
    eigenvalues, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    return np.sqrt(np.square(directions) @ (1 / np.maximum(eigenvalues, 1e-4)))
