"""The maximum of a log likelihood, and the 95% intervals around it. Every fit uses these.

A likelihood is given as a `Surface` over *free numbers*, such as logarithms and log odds, which a
search can vary without leaving the valid values.

**The search** is L-BFGS-B (Byrd, Lu, Nocedal and Zhu, "A Limited Memory Algorithm for Bound
Constrained Optimization"), with steps measured in rough standard errors.

**A narrow interval** is Wald's: 1.96 standard errors each way, from the inverse of the observed
information, which is the curvature of the log likelihood at its maximum.

**A wider interval** comes from the profile likelihood, since with few failures Wald's is too
short. Its end is where the log likelihood, with all other numbers fitted again, has fallen so far
that the likelihood-ratio test rejects at 5%:

    root(distance) = sqrt(2 (maximum - profile(distance))) = 1.96.

That root is nearly a straight line, so Newton's method finds the end in a step or two, and
bisection guards it. Each side is searched by itself, even where Wald's interval is endless: the
curvature is only local, and one direction with none would make every value along it seem flat. See
Pawitan, "In All Likelihood", and Venzon and Moolgavkar, "A Method for Computing
Profile-Likelihood-Based Confidence Intervals".
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf, sqrt
from typing import NamedTuple

import numpy as np

from aggdis_solvers.arrays import Bools, Floats

Surface = Callable[[Floats], tuple[float, Floats]]
"""From the free numbers to the log likelihood, which may be -inf, and its gradient."""

STANDARD_ERRORS = 1.96  # Each way, for 95%.
FREE_LIMIT = 25.0  # Of a logarithm or log odds. Beyond it, 1 - p has few digits left.

_SEARCH_RANGE = 6.0  # How far one run of the search may move a number, so that no step is wild.
_LEVEL_SLOPE = 0.01  # For a step of a standard error. The maximum is then 1% of one away.
_NEARLY_LEVEL_SLOPE = 0.2  # Where rounding stops the search, what is left to gain is then 0.02.
_REFUSED = 1e12  # The loss of numbers that give no valid model. L-BFGS-B needs a finite one.
# About the cube root of a float's precision, which suits central differences.
_GRADIENT_STEP = 1e-5
_NUDGE = 1e-4  # For the curvature, from differences of the gradient.
_LEAST_CURVATURE = 1e-4  # A flat direction gets a standard error of 100, and not an infinite one.
_LEAST_STEP_CURVATURE = 0.25  # Keeps Newton's steps short along such a direction.
_MAX_PROFILE_POINTS = 25  # For one end. Bisection alone would reach 1e-6 of the range by then.
_MAX_NEWTON_STEPS = 3  # At one point of a profile, before the full search takes over.
_MAX_PROFILE_ITERATIONS = 40  # Of that search, which starts near its maximum.
_MOST_GROWTH = 2.5  # Of the distance from one point of a profile to the next.


class Maximum(NamedTuple):
    """Where a search ended.

    Attributes:
        free: the free numbers there.
        log_likelihoods: at the start, and after each iteration.
        converged: False if it stopped while the likelihood was still rising.
    """

    free: Floats
    log_likelihoods: list[float]
    converged: bool


def maximise(
    surface: Surface,
    start: Floats,
    *,
    errors: Floats,
    iterations: int,
    fixed: Bools | None = None,
    level_slope: float = _LEVEL_SLOPE,
    far_slope: float = _NEARLY_LEVEL_SLOPE,
) -> Maximum:
    """Climb from `start` to the nearest maximum.

    Args:
        errors: [free number], rough standard errors, in which steps are measured.
        iterations: the most to take.
        fixed: [free number], those that keep their start.
        level_slope: it stops when no step of a standard error would gain so much at first order.
        far_slope: likewise for a number that has moved far already, and may only be drifting.
    """
    from scipy.optimize import minimize  # Slow to import.

    varied = np.ones(len(start), dtype=bool) if fixed is None else ~fixed
    at_start = surface(start)
    trace = [at_start[0]]
    if not varied.any() or not np.isfinite(trace[0]):
        return Maximum(start, trace * 2, converged=not varied.any())

    def moved(steps: Floats) -> Floats:
        free = start.copy()
        free[varied] += steps * errors[varied]
        return free

    def loss(steps: Floats) -> tuple[float, Floats]:
        height, gradient = surface(moved(steps)) if steps.any() else at_start
        if not np.isfinite(height):
            return _REFUSED, np.zeros(len(steps))
        return trace[0] - height, -(gradient * errors)[varied]

    lowest = np.minimum(np.maximum(start - _SEARCH_RANGE, -FREE_LIMIT), start)
    highest = np.maximum(np.minimum(start + _SEARCH_RANGE, FREE_LIMIT), start)
    bounds = np.column_stack([(lowest - start) / errors, (highest - start) / errors])
    found = minimize(
        loss,
        np.zeros(varied.sum()),
        jac=True,
        method="L-BFGS-B",
        bounds=bounds[varied],
        options={"maxiter": iterations, "gtol": level_slope, "ftol": 1e-9, "maxcor": 20},
        callback=lambda intermediate_result: trace.append(trace[0] - intermediate_result.fun),
    )
    if len(trace) == 1:
        trace.append(trace[0])
    free = moved(found.x)
    still_rising = np.abs(found.jac) > max(_NEARLY_LEVEL_SLOPE, level_slope)
    out_of_range = np.isclose(np.abs(free - start), _SEARCH_RANGE)[varied]
    iterations_left = iterations - (len(trace) - 1)
    is_held_back = out_of_range & (np.abs(found.jac) > max(far_slope, level_slope))
    if is_held_back.any() and iterations_left > 0:
        further = maximise(
            surface,
            free,
            errors=errors,
            iterations=iterations_left,
            fixed=fixed,
            level_slope=level_slope,
            far_slope=far_slope,
        )
        return further._replace(log_likelihoods=trace + further.log_likelihoods[1:])
    is_cut_short = not found.success or out_of_range.any()
    return Maximum(free, trace, converged=not (is_cut_short and still_rising.any()))


@dataclass(frozen=True)
class IntervalEffort:
    """How far and how closely the ends of intervals are looked for, in free numbers.

    Attributes:
        wald_within: an interval that reaches no further each way is left as Wald's.
        farthest: an end beyond this distance is infinite.
        tolerance: in standard errors, the longest step to an end that is taken without a check.
        max_profiles: the most values to profile, the widest first, and as many that seem flat.
        both_ends: whether an end is still looked for once the other has proved infinite.
        always_restart: whether each point of a profile is also tried from the `restart`. That is
            dear, and otherwise ends on each side once it has not helped.
    """

    wald_within: float
    farthest: float
    tolerance: float
    max_profiles: int = 20
    both_ends: bool = True
    always_restart: bool = False


class Intervals(NamedTuple):
    """How far each value's 95% interval reaches from its estimate, on the scale of free numbers.

    Attributes:
        below, above: [value], infinite where the data set no end.
        flat: [free number], whether it has an infinite end.
        converged: [value], False if the search for an end was cut short.
    """

    below: Floats
    above: Floats
    flat: Bools
    converged: Bools


def intervals(
    surface: Surface,
    best: Floats,
    effort: IntervalEffort,
    *,
    gradients: Floats | None = None,
    fixed: Bools | None = None,
    restart: Floats | None = None,
) -> Intervals:
    """The 95% intervals around the maximum at `best`.

    Args:
        gradients: [value, free number], how each value depends on those. By default the values are
            the free numbers. One that rests on several keeps Wald's interval.
        fixed: [free number], those that are taken to be known.
        restart: where a profile also starts the flat numbers from. One that has drifted to an
            extreme has too little slope to come back, and would lend the others a false precision.
    """
    gradients = np.eye(len(best)) if gradients is None else gradients
    fixed = np.zeros(len(best), dtype=bool) if fixed is None else fixed
    height, curvature = _height_and_curvature(surface, best, fixed)
    covariance = _inverse(curvature, fixed, _LEAST_CURVATURE)
    variances = ((gradients @ covariance) * gradients).sum(axis=1)
    wald = STANDARD_ERRORS * np.sqrt(np.maximum(variances, 0))
    flat = STANDARD_ERRORS * np.sqrt(covariance.diagonal()) > effort.farthest

    below = np.where(wald > effort.farthest, inf, wald)
    above = below.copy()
    converged = np.ones(len(wald), dtype=bool)
    is_a_free_number = np.count_nonzero(np.abs(gradients) > 1e-9, axis=1) == 1
    is_profiled = is_a_free_number & (wald > effort.wald_within)
    widest_first = [value for value in np.argsort(-wald, kind="stable") if is_profiled[value]]
    wide = [value for value in widest_first if wald[value] <= effort.farthest]
    seemingly_flat = [value for value in reversed(widest_first) if wald[value] > effort.farthest]
    restart = best if restart is None else np.where(flat, restart, best)
    for value in wide[: effort.max_profiles] + seemingly_flat[: effort.max_profiles]:
        index = int(np.abs(gradients[value]).argmax())
        profile = _Profile(
            surface,
            _Point(height, slope=0.0, free=best),
            index,
            curvature=curvature,
            fixed=fixed,
            restart=restart,
            effort=effort,
        )
        upwards = np.sign(gradients[value, index])
        below[value], above[value] = profile.distances_to_ends((-upwards, upwards), wald[value])
        converged[value] = profile.converged
        flat[index] = max(below[value], above[value]) == inf
    return Intervals(below, above, flat, converged)


def with_numeric_gradient(log_likelihood: Callable[[Floats], float]) -> Surface:
    """The surface of a function that is cheap enough for central differences."""

    def surface(free: Floats) -> tuple[float, Floats]:
        return log_likelihood(free), numeric_gradient(log_likelihood, free)

    return surface


def numeric_gradient(
    function: Callable[[Floats], float], at: Floats, varied: Bools | None = None
) -> Floats:
    """By central differences, or one-sided ones at the edge of where the function is finite.

    If only some numbers are `varied`, it is 0 for the others.
    """
    step = _GRADIENT_STEP
    gradient = np.zeros(len(at))
    for index in range(len(at)) if varied is None else np.flatnonzero(varied).tolist():
        nudge = np.zeros(len(at))
        nudge[index] = step
        up = function(at + nudge)
        down = function(at - nudge)
        if np.isfinite(up) and np.isfinite(down):
            gradient[index] = (up - down) / (2 * step)
        elif np.isfinite(up):
            gradient[index] = (up - function(at)) / step
        elif np.isfinite(down):
            gradient[index] = (function(at) - down) / step
    gradient[~np.isfinite(gradient)] = 0
    return gradient


def _height_and_curvature(surface: Surface, best: Floats, fixed: Bools) -> tuple[float, Floats]:
    """The log likelihood, and the observed information. A number at an edge has none."""
    height, gradient = surface(best)
    curvature = np.zeros((len(best), len(best)))
    at_an_edge = np.zeros(len(best), dtype=bool)
    for index in np.flatnonzero(~fixed):
        nudged = best.copy()
        nudged[index] += _NUDGE
        nudged_height, nudged_gradient = surface(nudged)
        at_an_edge[index] = not np.isfinite(nudged_height)
        curvature[index] = (gradient - nudged_gradient) / _NUDGE
    curvature[at_an_edge] = 0
    curvature[:, at_an_edge] = 0
    return height, (curvature + curvature.T) / 2


def _inverse(curvature: Floats, fixed: Bools, least: float) -> Floats:
    """The covariance, with 0 for what is fixed, and with no curvature taken below the `least`."""
    varied = np.ix_(~fixed, ~fixed)
    eigenvalues, directions = np.linalg.eigh(curvature[varied])
    covariance = np.zeros(curvature.shape)
    covariance[varied] = (directions / np.maximum(eigenvalues, least)) @ directions.T
    return covariance


def _within_the_limit(free: Floats) -> Floats:
    return np.clip(free, -FREE_LIMIT, FREE_LIMIT)


class _Point(NamedTuple):
    """A point of a profile: its log likelihood, its slope, and all the free numbers there.

    It `is_cut_off` if the likelihood was still rising where another number met `FREE_LIMIT`.
    """

    height: float
    slope: float
    free: Floats
    is_cut_off: bool = False


class _Profile:
    """The highest log likelihood for each value of the free number `index`."""

    def __init__(
        self,
        surface: Surface,
        top: _Point,
        index: int,
        *,
        curvature: Floats,
        fixed: Bools,
        restart: Floats,
        effort: IntervalEffort,
    ) -> None:
        self._surface = surface
        self._top = top
        self._index = index
        self._restart = restart
        self._effort = effort
        self._fixed = fixed.copy()
        self._fixed[index] = True
        self._others_covariance = _inverse(curvature, self._fixed, _LEAST_STEP_CURVATURE)
        # How all the numbers follow this one, if the log likelihood is a parabola.
        self._direction = -self._others_covariance @ curvature[index]
        self._direction[index] = 1
        self._errors = 1 / np.sqrt(np.maximum(curvature.diagonal(), 1))
        self._restart_may_help = True
        self.converged = True

    def distances_to_ends(self, sides: tuple[float, float], wald: float) -> list[float]:
        """How far the number can go on each side, given how far Wald's interval reaches."""
        effort = self._effort
        is_open = [wald > effort.farthest and self._is_plainly_open(side) for side in sides]
        distances = [inf, inf]
        for at, side in enumerate(sides):
            if not is_open[at] and (effort.both_ends or not any(is_open)):
                distances[at] = self._distance_to_end(side, guess=min(wald, effort.farthest))
                is_open[at] = distances[at] == inf
        return distances

    def _is_plainly_open(self, side: float) -> bool:
        """Whether the number can go all the way even with the others held. That takes one pass."""
        far = self._top.free.copy()
        far[self._index] += side * self._effort.farthest
        return (
            2 * (self._top.height - self._surface(_within_the_limit(far))[0]) < STANDARD_ERRORS**2
        )

    def _distance_to_end(self, side: float, guess: float) -> float:
        """How far the number can go, up for a `side` of 1 and down for -1, or infinity."""
        farthest = self._effort.farthest
        inside, outside = 0.0, inf
        last_inside = self._top
        self._restart_may_help = True
        distance = min(guess, 1.0)
        for _ in range(_MAX_PROFILE_POINTS):
            start = last_inside.free + side * (distance - inside) * self._direction
            point = self._highest_from(_within_the_limit(start), last_inside.free)
            root = sqrt(2 * max(self._top.height - point.height, 0))
            if root < STANDARD_ERRORS:
                if distance >= farthest:
                    return inf
                inside, last_inside = distance, point
            else:
                outside = distance
            fall = -side * point.slope
            newton = distance + (STANDARD_ERRORS - root) * root / fall if fall > 0 else inf
            is_bracketed = inside <= newton <= min(outside, _MOST_GROWTH * distance)
            if is_bracketed and abs(STANDARD_ERRORS - root) < self._effort.tolerance:
                return newton if newton <= farthest and not point.is_cut_off else inf
            if outside - inside < self._effort.tolerance * guess / 10:
                return inf if point.is_cut_off else (inside + outside) / 2
            if is_bracketed and inside < newton < outside:
                distance = min(newton, farthest)
            else:
                distance = min((inside + outside) / 2, _MOST_GROWTH * distance, farthest)
        self.converged = False
        return outside

    def _highest_from(self, start: Floats, nearest_inside: Floats) -> _Point:
        """The point of the profile where the number is as in `start`."""
        point = self._by_newton(start)
        if point is None:
            # Far from the maximum the parabola can mislead, and the last point is a safer start.
            unmoved = np.where(self._fixed, start, nearest_inside)
            point = self._by_search(max(start, unmoved, key=lambda free: self._surface(free)[0]))
        is_restarted = ~self._fixed & ~np.isclose(self._restart, self._top.free, atol=0.1)
        if is_restarted.any() and (self._restart_may_help or self._effort.always_restart):
            other = self._by_search(np.where(is_restarted, self._restart, start))
            # It seldom helps further out if it has not helped here.
            self._restart_may_help = other.height > point.height + self._effort.tolerance**2
            point = max(point, other, key=lambda each: each.height)
        return point

    def _by_newton(self, free: Floats) -> _Point | None:
        """With the curvature at the maximum. None if that does not lead to the top."""
        before = -inf
        for _ in range(_MAX_NEWTON_STEPS):
            height, gradient = self._surface(free)
            if not height > before:
                return None
            step = self._others_covariance @ gradient
            gain = float(step @ gradient) / 2
            free = free + step / max(np.abs(step).max(), 1)
            if gain < self._effort.tolerance**2:
                return _Point(height + gain, float(self._direction @ gradient), free)
            before = height
        return None

    def _by_search(self, start: Floats) -> _Point:
        found = maximise(
            self._surface,
            start,
            errors=self._errors,
            iterations=_MAX_PROFILE_ITERATIONS,
            fixed=self._fixed,
            level_slope=self._effort.tolerance / 2,
            far_slope=0,  # A long gentle slope can add up to more than the interval allows.
        )
        height, gradient = self._surface(found.free)
        # A point far below the interval's end is outside it, whatever was left to gain.
        if self._top.height - height < STANDARD_ERRORS**2:
            self.converged &= found.converged
        is_at_the_limit = ~self._fixed & (np.abs(found.free) > FREE_LIMIT - _NUDGE)
        is_rising = gradient * np.sign(found.free) > _LEVEL_SLOPE
        is_cut_off = bool((is_at_the_limit & is_rising).any())
        return _Point(height, float(gradient[self._index]), found.free, is_cut_off=is_cut_off)
