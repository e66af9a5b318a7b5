"""What becomes of the values that the data cannot determine: they stay, with any bound there is."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from aggdis.fitting.estimate import Estimate
from aggdis.fitting.kernels.interface import Likelihood
from aggdis.lifetimes.censored import NOTHING_IN_TWENTY
from aggdis.lifetimes.registry import TIME_PARAMETERS
from aggdis.model.parameters import Parameters, Value
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats

Ranges = list[tuple[float, float] | None]  # Each value's 95% interval, if it has one.
LIFE_KEYS = (*TIME_PARAMETERS, "survival")

_MAX_BOUNDS = 12  # In one group. Each takes about 18 passes.
_GRID = np.array([-16, -8, -4, -2, 0, 2, 4, 8, 16])  # Of a free number, around its start.
_TOLERANCE = 1e-4  # Of a bound's free number, which is more digits than are printed.
_SLACK = 1.1  # A bound is rough, so a value this near it is not said to be ruled out.


class Bound(NamedTuple):
    """What is known of a value on one side, at 95% confidence."""

    at_least: float | None = None
    at_most: float | None = None


def is_beyond_its_bound(estimate: Estimate) -> bool:
    """Whether this value has stayed on the wrong side of what the data allow."""
    is_too_low = estimate.at_least is not None and estimate.value < estimate.at_least / _SLACK
    is_too_high = estimate.at_most is not None and estimate.value > estimate.at_most * _SLACK
    return is_too_low or is_too_high


def back_to_start(parameters: Parameters, free: Floats, flat: Bools, ranges: Ranges) -> Floats:
    """With each flat number as it was, unless that would move a determined value of its row."""
    for index in np.flatnonzero(flat):
        trial = free.copy()
        trial[index] = parameters.start[index]
        with suppress(InputError):
            parameters.model(trial)
            if are_inside(parameters.numbers(trial), ranges):
                free = trial
    return free


def are_inside(numbers: Floats, ranges: Ranges) -> bool:
    """Whether each of these that has an interval lies within it."""
    pairs = zip(numbers, ranges, strict=True)
    return all(ends[0] <= number <= ends[1] for number, ends in pairs if ends)


def one_sided_bounds(likelihood: Likelihood, best: Floats, flat: Bools) -> dict[int, Bound]:
    """By flat value: where the likelihood has fallen to a twentieth, with the other values held.

    For no failure in n periods, that is the usual bound of n / ln 20 on the mean life.
    """
    parameters = likelihood.parameters
    of_lives = parameters.free_of(value for value in parameters.values if value.key in LIFE_KEYS)
    alone = [
        (index, value)
        for index, value in enumerate(parameters.values)
        if len(value.free) == 1 and flat[value.free.start]
    ]
    bounds = {}
    for index, value in alone[:_MAX_BOUNDS]:
        # A life is judged with the signals as given, and a signal with the lives as fitted.
        as_given = flat if value.key in LIFE_KEYS else flat & ~of_lives
        bounds[index] = _bound(likelihood, value, np.where(as_given, parameters.start, best))
    return bounds


def _bound(likelihood: Likelihood, value: Value, others: Floats) -> Bound:
    def moved(to: float) -> Floats:
        free = others.copy()
        free[value.free] = to
        return free

    grid = likelihood.parameters.start[value.free.start] + _GRID
    heights = np.array([likelihood.log_likelihood(moved(to)) for to in grid])
    floor = heights.max() - NOTHING_IN_TWENTY
    allowed = np.flatnonzero(heights > floor)
    is_open_below = 0 in allowed
    is_open_above = len(grid) - 1 in allowed
    if is_open_below == is_open_above:
        return Bound()
    last = allowed[-1] if is_open_below else allowed[0]
    beyond = last + 1 if is_open_below else last - 1
    edge, outcome = brentq(
        lambda to: max(likelihood.log_likelihood(moved(to)) - floor, -1e6),
        grid[last],
        grid[beyond],
        xtol=_TOLERANCE,
        full_output=True,
        disp=False,
    )
    if not outcome.converged:  # No bound is better than a wrong one.
        return Bound()
    number = value.number(moved(edge))
    is_lower = value.number(moved(grid[last])) > value.number(moved(grid[beyond]))
    return Bound(at_least=number) if is_lower else Bound(at_most=number)
