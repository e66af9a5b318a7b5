"""Expectation-maximisation (EM), from a model's own values to the nearest maximum likelihood.

A step F takes the values x to those that maximise E[log P(states, readings) | readings, x], which
never lowers the likelihood (Dempster, Laird and Rubin, "Maximum Likelihood from Incomplete Data via
the EM Algorithm"). For a hidden Markov model this is the Baum-Welch algorithm.

EM creeps where the logs say little, so each iteration also tries the SQUAREM extrapolation

    x + 2 a r + a^2 v, with r = F(x) - x, v = F(F(x)) - 2 F(x) + x and a = |r| / |v|,

and keeps it only if the likelihood is no lower for it (Varadhan and Roland, "Simple and Globally
Convergent Methods for Accelerating the Convergence of Any EM Algorithm").

It stops when an iteration gains less than `SETTLED` in log likelihood, or at the limit on them.
"""

from contextlib import suppress

import numpy as np

from aggdis.fitting.from_logs.expectation import Expectation
from aggdis.fitting.from_logs.maximisation import Family
from aggdis.model.parameters import LIMIT
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.progress import Progress

SETTLED = 1e-4  # It stops when an iteration gains less than this in log likelihood.

# The free numbers, and the log likelihood at the start and after each iteration.
Maximum = tuple[Floats, list[float]]


def maximise(
    family: Family,
    expectation: Expectation,
    iterations: int,
    progress: Progress,
    held: Bools,
    start: Floats | None = None,
) -> Maximum:
    """The free numbers that are `held` keep their `start`, by default the family's."""

    def step(free: Floats) -> tuple[Floats, float]:
        """The next values, and the log likelihood of these."""
        counts = expectation.counts(family.model(free))
        return family.improved(free, counts, held), counts.log_likelihood

    free, reach = family.start if start is None else start, 4.0
    first, loglik = step(free)
    trace = [loglik]
    for iteration in range(iterations):
        progress("Fitting", iteration, iterations)
        second, loglik = step(first)
        change, bend = first - free, second - 2 * first + free
        length = np.clip(np.linalg.norm(change) / (np.linalg.norm(bend) + 1e-300), 1, reach)
        leap = np.clip(free + 2 * length * change + length**2 * bend, -LIMIT, LIMIT)
        free, first, reach = first, second, reach / 2 + 1
        with suppress(InputError):  # The leap may land on no valid model.
            landed = step(leap)[0]
            after, landed_loglik = step(landed)
            if landed_loglik >= loglik:
                free, first, loglik, reach = landed, after, landed_loglik, 8 * reach
        trace.append(loglik)
        if trace[-1] - trace[-2] < SETTLED:
            break
    return free, trace
