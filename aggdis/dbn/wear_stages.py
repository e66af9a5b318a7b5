"""A few stages of wear that together last about as long as a life law: a phase-type approximation.

This is the generalised Erlang law of Weber, Munteanu and Jouffe, "Dynamic Bayesian Networks
modelling the dependability of systems with degradations and exogenous constraints". In each period
a part moves on from its stage, fails, or stays, by a matrix P that does not depend on its age. It
then outlives t periods with the probability 1 - P^t[new, failed].

The logarithms of P's rates minimise the squared distance from the law's survival curve, at up to
160 ages. The search is scipy's trust-region least squares, and stops at its default tolerances or
after 60 evaluations. The largest error that is left is reported.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import ceil, log

import numpy as np

from aggdis.dbn.ageing import LifeAgeing, matrix_power, normalised
from aggdis.lifetimes.registry import UsualLaw
from aggdis.model.law_keys import Weibull
from aggdis.model.time_keys import in_periods
from aggdis.support.errors import check_whole_number
from aggdis_solvers.arrays import Floats, Ints

MAX_STAGES = 8
_MOST_EVALUATIONS = 60  # Of the error. Later ones only move along a flat valley.
_POINTS = 128
_LAST_SURVIVAL = 1e-3  # The curve is fitted until so few parts are left.
_LOG_RATE_RANGE = (-60.0, 3.0)  # No stage is ever certain to fail or to last, as in a Weibull life.


@dataclass(frozen=True, eq=False)
class WearStages:
    """A chain of wear stages, with the failed state last.

    Attributes:
        transition: [state, next state], for a component's `transition`.
        initial: [state], for a part of the given age that still works.
        error: the largest difference from the law's probability of surviving, at any age in
            range, both for a new part and for one of the given age.
        converged: false if the search stopped at its limit, so that a smaller error may exist.
    """

    transition: Floats
    initial: Floats
    error: float
    converged: bool = True


def fit_stages(
    scale: float, shape: float, stages: int = 3, *, age: float = 0, horizon: int | None = None
) -> WearStages:
    """Approximate a Weibull life by a Markov chain of wear stages, fitted to its survival curve.

    Args:
        scale: of the Weibull law, in periods.
        shape: of the Weibull law. Above 1 means wear.
        stages: the number of working states, from 1 to 8.
        age: of the part in period 0.
        horizon: fit only the ages that so many periods can reach; by default the whole life.

    Returns:
        The `transition` [state, next state] and `initial` [state], with the failed state last, and
        the largest `error` in the probability of surviving.

    Raises:
        InputError: if an argument is outside its range.

    Example:
        >>> chain = aggdis.fit_stages(scale=100, shape=2, stages=3)
        >>> chain.transition.shape, round(chain.error, 2)
        ((4, 4), 0.02)
    """
    law = in_periods(Weibull(scale=scale, shape=shape), None)
    check_whole_number("stages", stages, 1, MAX_STAGES)
    check_whole_number("age", ceil(age), 0)
    if horizon is not None:
        check_whole_number("horizon", horizon, 1)
    return fit_law(LifeAgeing(UsualLaw(law.scale, law.shape)), stages, age, horizon)[0]


@lru_cache(maxsize=1024)
def fit_law(
    law: LifeAgeing,
    stages: int,
    age: float,
    horizon: int | None,
    onward: tuple[float, ...] | None = None,
) -> tuple[WearStages, tuple[float, ...]]:
    """The fit, and its rates of moving on. Given those as `onward`, only failures are fitted."""
    from scipy.optimize import least_squares  # Slow to import.

    last = min(law.life.inverse_hazard(-log(_LAST_SURVIVAL) / law.factor), 1e15)
    if horizon is not None:
        last = min(last, age + horizon)
    spans = _ages_up_to(last)
    target = np.exp(-law.hazard_over(np.zeros(1), spans))
    new = np.eye(stages + 1)[0]

    def chain(logs: Floats) -> Floats:
        moving = np.exp(logs[stages:]) if onward is None else onward
        return stage_matrix(moving, np.exp(logs[:stages]))

    # The start has each stage take an equal share of the range, at the hazard of its middle.
    width = spans[-1] / (stages + 1)
    hazards = law.hazard_over(width * np.arange(stages), width) / width
    rates_of_moving = np.full(stages - 1 if onward is None else 0, 1 / width)
    start = np.log(np.append(hazards, rates_of_moving) + 1e-300)
    size = max(1 - target[-1], 1e-12)  # So that a rare failure is fitted as closely as any.
    found = least_squares(
        lambda logs: (_survival(chain(logs), new, spans) - target) / size,
        np.clip(start, *_LOG_RATE_RANGE),
        bounds=_LOG_RATE_RANGE,
        max_nfev=_MOST_EVALUATIONS,
    )
    logs = found.x
    matrix, initial = chain(logs), new
    error = np.abs(_survival(matrix, new, spans) - target).max()
    if round(age):
        alive = matrix_power(matrix, round(age))[0, :-1]
        initial = np.append(normalised(alive) if alive.any() else np.eye(stages)[-1], 0)
        reach = _ages_up_to(horizon or last)
        later = np.exp(-law.hazard_over(np.array([age]), reach))
        error = max(error, np.abs(_survival(matrix, initial, reach) - later).max())
    rates = tuple(np.exp(logs[stages:]).tolist()) if onward is None else onward
    return WearStages(matrix, initial, float(error), bool(found.success)), rates


def stage_matrix(onward: Floats | tuple[float, ...], failing: Floats) -> Floats:
    """From rates: a part that does not fail may move on."""
    stages = np.arange(len(failing))
    moving = np.append(onward, 0)
    matrix = np.zeros((len(stages) + 1,) * 2)
    matrix[stages, stages] = np.exp(-failing - moving)
    matrix[stages, stages + 1] = np.exp(-failing) * -np.expm1(-moving)
    matrix[stages, -1] = -np.expm1(-failing)
    matrix[-1, -1] = 1
    return matrix


def _ages_up_to(last: float) -> Ints:
    """Evenly spread, and closer together early on, where a falling hazard is steepest."""
    last = max(last, 2)
    ages = np.append(np.linspace(1, last, _POINTS), np.geomspace(1, last, _POINTS // 4))
    return np.unique(ages.round().astype(np.intp))


def _survival(matrix: Floats, initial: Floats, ages: Ints) -> Floats:
    beliefs = np.tile(initial, (len(ages), 1))
    for bit in range(int(ages[-1]).bit_length()):
        beliefs = np.where(ages[:, None] >> bit & 1, beliefs @ matrix, beliefs)
        matrix = normalised(matrix @ matrix)
    survival: Floats = beliefs[:, :-1].sum(axis=1)
    return survival
