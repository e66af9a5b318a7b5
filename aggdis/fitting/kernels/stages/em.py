"""Fit `Stages` to a part's lives by expectation-maximisation (Baum-Welch), with smoothing.

Many stages have too many values for each to be determined alone. So a stage's spread is drawn
towards that of all stages, and a path's probabilities towards the product of a speed for the path
and a rate for the stage. A life that did not fail counts up to its last row.

Stopping early smooths too. Fine stages start near their maximum, and iterations beyond
`usual_iterations` follow the noise: they raise the likelihood, and forecast held-out lives worse.

See Rabiner, "A Tutorial on Hidden Markov Models and Selected Applications in Speech Recognition".
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aggdis.dbn.numeric import Sensor
from aggdis.fitting.kernels.stages.part_lives import UNKNOWN, PartLives
from aggdis.fitting.kernels.stages.passes import Counts, expected_counts
from aggdis.fitting.kernels.stages.stages import Stages
from aggdis_solvers.arrays import Bools, Floats

# An iteration's gain in log likelihood for each row, at which nothing moves any more.
_SETTLED = 1e-4
_STILL_MOVING = 1e-2  # With such a gain, the stages have not found their places yet.
_STAGE_ITERATIONS = 160  # Over the stages of a path. Longer stages start further from their places.
_FEWEST_ITERATIONS = 5
_PRIOR_READINGS = 30.0  # Of the pooled spread. With so many of its own, a stage's is good to 13%.
_PRIOR_MOVES = 10.0  # At the product of speed and rate, for each state.
_PRIOR_FAILURES = 0.5  # Spread over all stages, so that none is certain to last.
_PRIOR_ALARM_PERIODS = 5.0  # At the code's overall rate, for each stage.
_OUTLIER_RANGE = (1e-3, 0.2)  # Some readings are always wild, and with more the stages mean little.
_SPEED_ROUNDS = 5  # Of fitting speeds and rates in turn. They only centre a prior.


class FittedStages(NamedTuple):
    """The `model`, and whether it had `converged` so far that only noise was left to follow."""

    model: Stages
    converged: bool


def usual_iterations(stages: int) -> int:
    """For paths of so many stages."""
    return max(_STAGE_ITERATIONS // stages, _FEWEST_ITERATIONS)


def fitted(
    lives: PartLives,
    start: Stages,
    *,
    iterations: int,
    most_iterations: int = 0,
    restore: Callable[[Stages], Stages] | None = None,
) -> FittedStages:
    """Run EM from `start`, for so many `iterations` or until it gains nothing.

    Args:
        most_iterations: it goes on up to so many while it has not converged.
        restore: after each iteration, puts back whatever is held.
    """
    model, before = start, -np.inf
    gain = np.inf
    for done in range(1, max(iterations, most_iterations) + 1):
        counts = expected_counts(lives, model)
        model = _with_moves(lives, _with_signals(lives, model, counts), counts)
        if restore:
            model = restore(model)
        height = counts.log_likelihoods.sum()
        gain = (height - before) / max(len(lives.numbers), 1)
        if gain < _SETTLED or (done >= iterations and gain < _STILL_MOVING):
            break
        before = height
    return FittedStages(model, converged=bool(gain < _STILL_MOVING))


def alarm_rates(alarms: Bools, stages: Floats) -> Floats:
    """[code, stage], from the `alarms` [row, code] and the probabilities `stages` [row, stage]."""
    overall = (alarms.sum(axis=0) + 0.5) / (len(alarms) + 1)
    counts = alarms.T @ stages + _PRIOR_ALARM_PERIODS * overall[:, None]
    rates: Floats = counts / (stages.sum(axis=0) + _PRIOR_ALARM_PERIODS)
    return rates


def _with_signals(lives: PartLives, model: Stages, counts: Counts) -> Stages:
    """The M step for the numeric signals and the alarms."""
    means, stds, outliers = model.mean.copy(), model.std.copy(), model.outliers.copy()
    for index, (sensor, values) in enumerate(zip(model.sensors, lives.numbers.T, strict=True)):
        seen = np.flatnonzero(~np.isnan(values))
        if len(seen):
            found = _fitted_sensor(
                sensor, values[seen], weights=counts.stages[seen], densities=counts.densities[index]
            )
            means[index], stds[index], outliers[index] = found.mean, found.std, found.outliers
    alarms = alarm_rates(lives.alarms, counts.stages)
    return replace(model, mean=means, std=stds, outliers=outliers, alarms=alarms)


def _fitted_sensor(sensor: Sensor, values: Floats, *, weights: Floats, densities: Floats) -> Sensor:
    """From readings [case], with the probabilities of the stages and their densities there."""
    numbers = np.clip(values, *sensor.span)
    wild_density = sensor.outliers / np.ptp(sensor.span)
    tame = weights * np.maximum(1 - wild_density / densities, 0)
    count = tame.sum(axis=0)
    centre = sensor.mean[0]
    total = (numbers - centre) @ tame
    mean = (total + sensor.mean - centre) / (count + 1)  # The old mean counts as one reading.
    squares = np.square(numbers - centre) @ tame - 2 * mean * total + mean**2 * count
    squares = np.maximum(squares, 0)
    pooled = squares.sum() / max(count.sum(), 1)
    variance = (squares + _PRIOR_READINGS * pooled) / (count + _PRIOR_READINGS)
    return Sensor(
        mean=mean + centre,
        std=np.sqrt(np.maximum(variance, _least_variance(numbers))),
        outliers=float(np.clip(1 - count.sum() / len(values), *_OUTLIER_RANGE)),
    )


def _least_variance(numbers: Floats) -> float:
    """Readings that are rounded to a few values would otherwise seem to have no noise."""
    steps = np.diff(np.unique(numbers[:2000]))
    rounding = np.median(steps) ** 2 / 12 if len(steps) else 0
    return float(max(rounding, 1e-6 * numbers.var(), 1e-60))


def _with_moves(lives: PartLives, model: Stages, counts: Counts) -> Stages:
    """The M step for the paths and their stages."""
    periods = counts.stays + counts.moves + counts.failures + 1e-9
    departures = counts.moves + counts.failures
    speed = np.ones((model.paths, 1))
    for _ in range(_SPEED_ROUNDS):
        exposure = (speed * periods).sum(axis=0) + 0.1 * lives.typical / model.size
        rate = (departures.sum(axis=0) + 0.1) / exposure
        speed = (departures.sum(axis=1, keepdims=True) + 1) / (periods @ rate + 1)[:, None]
    leaving = (departures + _PRIOR_MOVES) / (periods + _PRIOR_MOVES / (speed * rate))
    leaving = np.clip(leaving, 1e-9, 0.99)
    failures = counts.failures.sum(axis=0) + _PRIOR_FAILURES / model.size
    share_failing = failures / (departures.sum(axis=0) + 1)
    share_failing[-1] = 1

    paths = counts.entered.reshape(len(lives), model.paths, model.size).sum(axis=2)
    # A slow path is in view for longer, so a life that was found in service counts for less.
    relative_speed = speed[:, 0] / (model.shares @ speed[:, 0])
    from_new = lives.entry == 0
    taken = paths[from_new].sum(axis=0) + paths[~from_new].sum(axis=0) * relative_speed + 1
    return replace(
        model,
        shares=taken / taken.sum(),
        advance=leaving * (1 - share_failing),
        failing=leaving * share_failing,
        share_new=_share_new(lives, model, counts),
    )


def _share_new(lives: PartLives, model: Stages, counts: Counts) -> float:
    is_unknown = lives.entry == UNKNOWN
    if not is_unknown.any():
        return model.share_new
    [either] = model.on_entry(np.array([UNKNOWN]))
    were_new = counts.entered[is_unknown] @ (model.share_new * model.new / (either + 1e-300))
    return float(np.clip(were_new.mean(), 0.001, 0.999))
