"""95% intervals for fitted values, on the scale of log odds or logarithms.

A narrow one is Wald's: 1.96 standard errors each way, from the inverse of the observed information,
which is the curvature of the log likelihood. With few failures that flatters, so a wide one is
checked by the profile likelihood, with all other values fitted again. Each end moves out until the
root of twice the fall in log likelihood is 85% of 1.96, and then by the share that is
missing. One that passes a factor of 10 leaves the value undetermined. See Pawitan, "In All
Likelihood".
"""

from contextlib import suppress

import numpy as np
from scipy.optimize import minimize

from aggdis.fitting.estimate import WIDEST
from aggdis.fitting.from_logs.expectation import Expectation
from aggdis.fitting.from_logs.maximisation import Family
from aggdis.model.parameters import LIMIT
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.progress import Progress

_NUDGE, _LEAST_CURVATURE, _KNOWN = 1e-3, 1e-4, 1e6
_STANDARD_ERRORS, _NARROW, _MAX_PROFILES = 1.96, 0.1, 20


def intervals(
    family: Family, expectation: Expectation, free: Floats, held: Bools, progress: Progress
) -> tuple[list[tuple[float, float] | None], Bools]:
    """Each value's 95% interval or None, and which of the free numbers are not determined.

    Those that are `held` are taken to be known, and get no interval.
    """
    positive = np.array([flag for owner in family.owners for flag in owner.is_positive])

    def stretched(at: Floats) -> Floats:
        numbers = family.numbers(at)
        return np.log(numbers) - np.log(np.where(positive, 1, np.maximum(1 - numbers, 1e-300)))

    def gradient(at: Floats) -> Floats:
        return family.gradient(at, expectation.counts(family.model(at)))

    curvature, slopes = np.zeros((len(free),) * 2), []
    for index, nudge in enumerate(_NUDGE * np.eye(len(free))):
        progress("Finding the intervals", index, len(free))
        slopes.append((stretched(free + nudge) - stretched(free - nudge)) / (2 * _NUDGE))
        with suppress(InputError):  # The value is at the edge of what is valid.
            if not held[index]:
                curvature[index] = (gradient(free - nudge) - gradient(free + nudge)) / (2 * _NUDGE)
    curvature[:, held] = 0
    curvature[held, held] = _KNOWN
    eigenvalues, directions = np.linalg.eigh((curvature + curvature.T) / 2)
    variances = 1 / np.maximum(eigenvalues, _LEAST_CURVATURE)

    def margins(of: Floats) -> Floats:
        return _STANDARD_ERRORS * np.sqrt(np.square(of @ directions) @ variances)

    # [side, value], from its estimate.
    reach = np.tile(margins(np.transpose(slopes)), (2, 1))
    flat = margins(np.eye(len(free))) > WIDEST
    # A value in a row of three or more is no free number by itself, and keeps its first interval.
    wide = [
        (value, int(np.abs(row).argmax()), round(row.sum()))
        for value, row in enumerate(np.transpose(slopes))
        if _NARROW < reach[0, value] <= WIDEST
        and abs(np.abs(row).sum() - 1) + abs(np.abs(row).max() - 1) < 1e-4
    ]
    profile = _Profile(family, expectation, free, flat, held)
    for done, (value, index, sign) in enumerate(wide[:_MAX_PROFILES]):
        progress("Checking the intervals", done, len(wide))
        reach[:, value] = [profile.reach(index, side * sign * reach[0, value]) for side in (-1, 1)]
        flat[index] |= reach[:, value].max() > WIDEST
    ends = np.exp(stretched(free) + [[-1], [1]] * np.minimum(reach, WIDEST))
    lows, highs = np.where(positive, ends, ends / (1 + ends)).tolist()
    is_found = (reach.max(axis=0) <= WIDEST) & [not held[own].all() for own in family.places]
    return [(lows[i], highs[i]) if found else None for i, found in enumerate(is_found)], flat


class _Profile:
    def __init__(
        self, family: Family, expectation: Expectation, best: Floats, flat: Bools, held: Bools
    ) -> None:
        self._family, self._expectation, self._best = family, expectation, best
        self._held = held
        self._least = self._loss(best)[0]
        # Where a value has drifted to an extreme, the likelihood is too flat to lead it back.
        self._start = np.where(flat, family.start, best)

    def reach(self, index: int, step: float) -> float:
        """How far this free number can go, at least `step`, before the logs reject it."""
        free = self._start.copy()
        while abs(step) <= WIDEST:
            free[index] = self._best[index] + step
            fixed = self._held | (np.arange(len(free)) == index)
            bounds = np.where(fixed[:, None], free[:, None], [-LIMIT, LIMIT])
            options = {"maxiter": 15, "ftol": 0.01 / max(self._least, 1)}
            found = minimize(
                self._loss, free, jac=True, method="L-BFGS-B", bounds=bounds, options=options
            )
            free = found.x.copy()
            errors = np.sqrt(max(2 * (found.fun - self._least), 0))
            step *= np.clip(_STANDARD_ERRORS / max(errors, 0.1), 1, 2)
            if errors > 0.85 * _STANDARD_ERRORS:
                break
        return abs(step)

    def _loss(self, free: Floats) -> tuple[float, Floats]:
        with suppress(InputError):
            counts = self._expectation.counts(self._family.model(free))
            if np.isfinite(counts.log_likelihood):
                return -counts.log_likelihood, -self._family.gradient(free, counts)
        return 1e12, np.zeros(len(free))
