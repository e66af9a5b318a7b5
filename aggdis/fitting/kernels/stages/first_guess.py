"""Where the fit of wear stages starts."""

from dataclasses import replace

import numpy as np

from aggdis.fitting.kernels.stages.em import alarm_rates, fitted
from aggdis.fitting.kernels.stages.part_lives import PartLives
from aggdis.fitting.kernels.stages.stages import Stages
from aggdis.formats.logs.indices import medians
from aggdis_solvers.arrays import Floats

_BINS = 20  # Of a life, for the curve of a signal. Each still has enough readings for a median.
_FEW_STAGES = 8  # Up to so many, the stages' lengths differ too much for equal shares to do.
_ITERATIONS_BEFORE_MERGING = 6  # Enough for neighbouring stages to show whether they differ.
_UPPER_QUARTILE = 1.15  # Of the size of a normal error, in standard deviations.
_EARLY_FAILURES = 0.05  # The share of parts that are first guessed to fail before the last stage.


def starting_stages(lives: PartLives, *, paths: int, stages: int) -> Stages:
    """A start for so many paths and stages.

    From equal shares of a life, EM may split a long stage and never find a short one. So a few
    stages are found by merging finer ones.
    """
    if stages > _FEW_STAGES or not lives.numbers.shape[1]:
        return _equal_shares(lives, paths, stages)
    finer = _equal_shares(lives, paths, max(2 * stages, _FEW_STAGES))
    return _merged(fitted(lives, finer, iterations=_ITERATIONS_BEFORE_MERGING).model, stages)


def _equal_shares(lives: PartLives, paths: int, stages: int) -> Stages:
    """Each stage is an equal share of a life, and the paths are spread as the lives are."""
    bins = np.minimum((lives.progress * _BINS).astype(np.intp), _BINS - 1)
    mean = np.zeros((lives.numbers.shape[1], stages))
    std = np.ones(mean.shape)
    for index, values in enumerate(lives.numbers.T):
        used, curve = medians(bins, values)
        if len(used):
            mean[index] = np.interp((np.arange(stages) + 0.5) / stages, (used + 0.5) / _BINS, curve)
            misses = np.abs(values - np.interp(bins, used, curve))[~np.isnan(values)]
            std[index] = np.quantile(misses, 0.75) / _UPPER_QUARTILE or misses.mean() or 1
    stage_of_row = np.minimum((lives.progress * stages).astype(np.intp), stages - 1)
    lengths = (lives.lengths + 1 + np.maximum(lives.entry, 0))[lives.failed]
    relative_lives = np.quantile(lengths, (np.arange(paths) + 0.5) / paths) / np.median(lengths)
    stays = np.outer(relative_lives * lives.typical, np.full(stages, 1 / stages))
    leaving = np.minimum(1 / stays, 0.9)
    share_failing = np.append(np.full(stages - 1, _EARLY_FAILURES / stages), 1)
    return Stages(
        shares=np.full(paths, 1 / paths),
        advance=leaving * (1 - share_failing),
        failing=leaving * share_failing,
        mean=mean,
        std=std,
        outliers=np.full(len(std), 0.01),
        alarms=alarm_rates(lives.alarms, np.eye(stages)[stage_of_row]),
    )


def _merged(model: Stages, stages: int) -> Stages:
    """With the neighbours that differ least made one, until so many are left (Ward's rule)."""
    visits = model.visits.reshape(model.advance.shape)
    weights = visits.sum(axis=0) + 1e-12
    starts = list(range(model.size))  # The first of the old stages in each new one.
    # What each stage shows, in units of its noise. That of twice a rate's root is about 1.
    shown = np.vstack([model.mean / model.std.mean(axis=1, keepdims=True), 2 * model.alarms**0.5])

    def pooled(values: Floats) -> Floats:
        return np.add.reduceat(values * weights, starts, axis=1) / np.add.reduceat(weights, starts)

    while len(starts) > stages:
        sizes = np.add.reduceat(weights, starts)
        gaps = np.diff(pooled(shown), axis=1)
        losses = np.square(gaps).sum(axis=0) / (1 / sizes[1:] + 1 / sizes[:-1])
        del starts[losses.argmin() + 1]
    periods = np.add.reduceat(visits, starts, axis=1) + 1e-12
    lasts = np.array([*starts[1:], model.size]) - 1
    return replace(
        model,
        advance=(visits * model.advance)[:, lasts] / periods,
        failing=np.add.reduceat(visits * model.failing, starts, axis=1) / periods,
        mean=pooled(model.mean),
        std=pooled(model.std),
        alarms=pooled(model.alarms),
    )
