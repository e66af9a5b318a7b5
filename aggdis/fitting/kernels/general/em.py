"""Expectation-maximisation (EM), from a model's own values to the nearest maximum likelihood.

A step F takes the values x to those that maximise E[log P(states, readings) | readings, x], which
never lowers the likelihood (Dempster, Laird and Rubin, "Maximum Likelihood from Incomplete Data via
the EM Algorithm"). For a hidden Markov model this is the Baum-Welch algorithm.

EM creeps where the data say little, so each iteration also tries the SQUAREM extrapolation

    x + 2 a r + a^2 v, with r = F(x) - x, v = F(F(x)) - 2 F(x) + x and a = |r| / |v|,

and keeps it only if the likelihood is no lower for it (Varadhan and Roland, "Simple and Globally
Convergent Methods for Accelerating the Convergence of Any EM Algorithm").

It has converged when an iteration gains less than 1e-4 in log likelihood.
"""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from aggdis.fitting.kernels.interface import Settings
from aggdis.support.errors import InputError
from aggdis.support.likelihood import FREE_LIMIT, Maximum
from aggdis_solvers.arrays import Floats

_SETTLED = 1e-4  # Far below the 1.92 that an interval's end loses, even if EM is creeping.
_FIRST_LONGEST_LEAP = 4.0  # The bound on a, which Varadhan and Roland also raise by 4 at a time.

Step = Callable[[Floats], tuple[Floats, float]]
"""From some free numbers to the next ones, and the log likelihood of those that it was given."""


def accelerated_em(step: Step, start: Floats, settings: Settings) -> Maximum:
    """Repeat `step` from `start`. It may raise InputError for numbers that give no valid model."""
    free = start
    stepped, height = step(free)
    trace = [height]
    longest = _FIRST_LONGEST_LEAP
    for iteration in range(settings.iterations):
        settings.progress("Fitting", iteration, settings.iterations)
        stepped_twice, height = step(stepped)
        change = stepped - free
        bend = stepped_twice - 2 * stepped + free
        length = np.clip(np.linalg.norm(change) / (np.linalg.norm(bend) + 1e-300), 1, longest)
        leap = np.clip(free + 2 * length * change + length**2 * bend, -FREE_LIMIT, FREE_LIMIT)
        free, stepped = stepped, stepped_twice
        longest = longest / 2 + 1
        with suppress(InputError):
            landed, _ = step(leap)
            after_landing, landed_height = step(landed)
            if landed_height >= height:
                free, stepped, height = landed, after_landing, landed_height
                longest *= 8
        trace.append(height)
        if trace[-1] - trace[-2] < _SETTLED:
            return Maximum(free, trace, converged=True)
    return Maximum(free, trace, converged=False)
