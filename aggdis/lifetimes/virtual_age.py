"""Repairs between "as new" and "as it was", by Kijima's virtual age.

After a repair the unit fails like a Weibull part that has lasted to the *virtual age* v. With x the
time since the repair before, and a factor q from 0 to 1,

    first model:   v' = v + q x       a repair takes off a share of the age gained since the last
    second model:  v' = q (v + x)     it takes off a share of the whole age

Both are renewal at q = 0, and minimal repair at q = 1. The second needs every repair since the unit
was new. See Kijima, "Some Results for Repairable Systems with General Repair".

For a given q and shape the likeliest scale has a closed form. So q is tried on a grid, each time
with its best shape, and the simplex method refines the best pair.
"""

from collections.abc import Callable
from dataclasses import dataclass
from math import exp, log

import numpy as np

from aggdis.lifetimes.censored import SHAPE_RANGE, Lifetimes
from aggdis.lifetimes.recurrences import Recurrences
from aggdis_solvers.arrays import Floats

# The likelihood changes fastest near the ends, where an old unit is nearly new or nearly not.
_FACTORS_TRIED = (0.01, 0.05, 0.2, 0.5, 0.8, 0.95)
_ROUGH = 0.02  # Of the shape's logarithm, on that grid.
_SETTLED = 1e-4  # Of the values and the log likelihood: more digits than are printed.


@dataclass(frozen=True)
class VirtualAge:
    """The likeliest `age_factor` q of Kijima's `model` 1 or 2, with its Weibull law."""

    model: int
    age_factor: float
    scale: float
    shape: float
    log_likelihood: float
    converged: bool


def fit_virtual_age(spells: Recurrences) -> VirtualAge:
    """The likelier of the two models, for dated spells that each have a known start."""
    fits = [_fitted(1, spells, lambda factor: factor * spells.start)]
    is_first = np.diff(spells.unit, prepend=-1) != 0
    if np.allclose(spells.start, np.where(is_first, 0, np.roll(spells.end, 1))):
        fits.append(_fitted(2, spells, lambda factor: _shares_of_the_whole(spells, factor)))
    return max(fits, key=lambda fit: fit.log_likelihood)


def weibull_at(lives: Lifetimes, shape: float) -> tuple[float, float]:
    """The likeliest Weibull scale for this shape, and its log likelihood, from exact ages."""
    oldest, failures = lives.end.max(), lives.failures
    ends = lives.end / oldest  # So that no power overflows.
    wear = max(float(np.sum(ends**shape - (lives.entry / oldest) ** shape)), 1e-300)
    at_failures = (shape - 1) * float(np.log(ends[lives.failed]).sum())
    height = failures * (log(failures * shape / oldest) - log(wear) - 1) + at_failures
    return float(oldest * exp(min(log(wear / failures) / shape, 300))), height


def _shares_of_the_whole(spells: Recurrences, factor: float) -> Floats:
    """[spell]: the virtual age at its start, by the second model."""
    from scipy.signal import lfilter  # Slow to import.

    # As if all were one unit. What each unit's first spell inherits so is then taken out again.
    carried = lfilter([0, factor], [1, -factor], spells.end - spells.start)
    first = spells.unit.searchsorted(spells.unit)
    ages: Floats = carried - carried[first] * factor ** (np.arange(len(first)) - first)
    return np.maximum(ages, 0)


def _fitted(model: int, spells: Recurrences, ages_at: Callable[[float], Floats]) -> VirtualAge:
    from scipy.optimize import minimize, minimize_scalar  # Slow to import.

    gaps = spells.since_repair()

    def lives_at(factor: float) -> Lifetimes:
        ages = ages_at(factor)
        return Lifetimes(gaps.end + ages, gaps.failed, gaps.entry + ages, gaps.count)

    def loss(log_shape: float, lives: Lifetimes) -> float:
        return -weibull_at(lives, exp(log_shape))[1]

    starts = []
    for factor in _FACTORS_TRIED:
        rough = minimize_scalar(
            loss, args=(lives_at(factor),), bounds=SHAPE_RANGE, options={"xatol": _ROUGH}
        )
        starts.append((rough.fun, factor, rough.x))
    found = minimize(
        lambda values: loss(values[1], lives_at(values[0])),
        min(starts)[1:],
        method="Nelder-Mead",
        bounds=[(0, 1), SHAPE_RANGE],
        options={"xatol": _SETTLED, "fatol": _SETTLED},
    )
    factor, shape = float(found.x[0]), exp(found.x[1])
    scale, height = weibull_at(lives_at(factor), shape)
    return VirtualAge(model, factor, scale, shape, height, converged=bool(found.success))
