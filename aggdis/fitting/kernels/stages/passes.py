"""The forward and backward passes over paths of stages.

A part only stays or moves on by one stage, so a period takes time in proportion to the states, and
not to their square as in `general.smoother`.
"""

from typing import NamedTuple

import numpy as np

from aggdis.fitting.kernels.stages.part_lives import PartLives
from aggdis.fitting.kernels.stages.stages import NEGLIGIBLE, Stages
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.compilation import compiled


class Counts(NamedTuple):
    """What is expected given the lives. `stays`, `moves` and `failures` are [path, stage]."""

    log_likelihoods: Floats  # [life]
    densities: list[Floats]  # For each signal, [row with a reading, stage]
    stages: Floats  # [row, stage]
    entered: Floats  # [life, state]
    stays: Floats
    moves: Floats
    failures: Floats


class _Pass(NamedTuple):
    """What the compiled loops read."""

    starts: Ints  # [life + 1], each one's first row
    failed: Bools  # [life]
    on_entry: Floats  # [life, state]
    likelihoods: Floats  # [row, stage]
    advance: Floats  # [path, stage]
    failing: Floats  # [path, stage]


def expected_counts(lives: PartLives, model: Stages) -> Counts:
    """The E step."""
    given, log_scales, densities = _prepared(lives, model)
    logs, stages, entered, stays, moves, failures = compiled(_smooth, (_forwards,))(given)
    return Counts(
        log_likelihoods=logs + log_scales,
        densities=densities,
        stages=stages,
        entered=entered,
        stays=stays,
        moves=moves,
        failures=failures,
    )


def filtered_means(lives: PartLives, model: Stages, table: Floats) -> tuple[Floats, Floats]:
    """Each life's log likelihood; and [row], the mean of `table` given the readings up to there.

    `table` is [whether the life failed, periods that were left of it, state].
    """
    given, log_scales, _ = _prepared(lives, model)
    logs, means = compiled(_filter, (_forwards,))(given, table)
    return logs + log_scales, means


def _prepared(lives: PartLives, model: Stages) -> tuple[_Pass, Floats, list[Floats]]:
    """Also [life], the logarithm of what its likelihoods were divided by; and the densities."""
    likelihoods = np.ones((len(lives.numbers), model.size))
    densities = []
    for sensor, values in zip(model.sensors, lives.numbers.T, strict=True):
        seen = np.flatnonzero(~np.isnan(values))
        densities.append(sensor.densities(values[seen]))
        likelihoods[seen] *= densities[-1] * sensor.std[0]  # Which is near 1 in any unit.
    log_scales = -(~np.isnan(lives.numbers) @ np.log(model.std[:, 0]))
    if len(model.alarms):
        log_rang = lives.alarms @ np.log(model.alarms)
        likelihoods *= np.exp(log_rang + ~lives.alarms @ np.log1p(-model.alarms))
    given = _Pass(
        starts=lives.starts,
        failed=lives.failed,
        on_entry=model.on_entry(lives.entry),
        likelihoods=likelihoods,
        advance=np.ascontiguousarray(model.advance),
        failing=np.ascontiguousarray(model.failing),
    )
    return given, np.bincount(lives.life, log_scales, len(lives)).astype(float), densities


def _forwards(given: _Pass, life: int, beliefs: Floats, totals: Floats) -> float:
    """Return one life's log likelihood, and fill its `beliefs` [step, path, stage].

    `totals` [step] gets the probability of each step's readings, and last that of how it ended.
    """
    advance, failing, likelihoods = given.advance, given.failing, given.likelihoods
    paths, size = advance.shape
    first = given.starts[life]
    length = given.starts[life + 1] - first
    log_likelihood = 0.0
    for path in range(paths):
        for stage in range(size):
            beliefs[0, path, stage] = given.on_entry[life, path * size + stage]
    for step in range(1, length + 1):
        total = 0.0
        for path in range(paths):
            arrives = 0.0
            for stage in range(size):
                before = beliefs[step - 1, path, stage]
                stays = before * (1 - advance[path, stage] - failing[path, stage])
                after = (stays + arrives) * likelihoods[first + step - 1, stage]
                beliefs[step, path, stage] = after
                total += after
                arrives = before * advance[path, stage]
        totals[step] = total
        log_likelihood += np.log(total)
        scale = 1 / total
        for path in range(paths):
            for stage in range(size):
                chance = beliefs[step, path, stage] * scale
                beliefs[step, path, stage] = chance if chance > NEGLIGIBLE else 0.0
    total = 0.0
    for path in range(paths):
        for stage in range(size):
            ends_so = failing[path, stage] if given.failed[life] else 1.0
            total += beliefs[length, path, stage] * ends_so
    totals[length + 1] = total
    return log_likelihood + np.log(total)


def _filter(given: _Pass, table: Floats) -> tuple[Floats, Floats]:
    paths, size = given.advance.shape
    longest = (given.starts[1:] - given.starts[:-1]).max() if len(given.failed) else 0
    beliefs = np.empty((longest + 1, paths, size))
    totals = np.empty(longest + 2)
    logs = np.zeros(len(given.failed))
    means = np.zeros(len(given.likelihoods))
    for life in range(len(given.failed)):
        logs[life] = _forwards(given, life, beliefs, totals)
        first, failed = given.starts[life], int(given.failed[life])
        length = given.starts[life + 1] - first
        for step in range(1, length + 1):
            left = length - step + failed
            mean = 0.0
            for path in range(paths):
                for stage in range(size):
                    mean += beliefs[step, path, stage] * table[failed, left, path * size + stage]
            means[first + step - 1] = mean
    return logs, means


def _smooth(given: _Pass) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    advance, failing, likelihoods = given.advance, given.failing, given.likelihoods
    paths, size = advance.shape
    longest = (given.starts[1:] - given.starts[:-1]).max() if len(given.failed) else 0
    beliefs = np.empty((longest + 1, paths, size))
    totals = np.empty(longest + 2)
    logs = np.zeros(len(given.failed))
    stages = np.zeros(likelihoods.shape)
    entered = np.zeros(given.on_entry.shape)
    stays = np.zeros((paths, size))
    moves = np.zeros((paths, size))
    failures = np.zeros((paths, size))
    later = np.empty((paths, size))  # The weight of all that follows, in each state.
    for life in range(len(given.failed)):
        logs[life] = _forwards(given, life, beliefs, totals)
        first = given.starts[life]
        length = given.starts[life + 1] - first
        for path in range(paths):
            for stage in range(size):
                later[path, stage] = 1 / totals[length + 1]
                if given.failed[life]:
                    later[path, stage] *= failing[path, stage]
                    failures[path, stage] += beliefs[length, path, stage] * later[path, stage]
        for step in range(length, 0, -1):
            row, scale = first + step - 1, 1 / totals[step]
            for path in range(paths):
                in_next_stage = 0.0
                for stage in range(size - 1, -1, -1):
                    stages[row, stage] += beliefs[step, path, stage] * later[path, stage]
                    in_this_stage = 0.0
                    if beliefs[step, path, stage]:
                        in_this_stage = later[path, stage] * (likelihoods[row, stage] * scale)
                    by_staying = (1 - advance[path, stage] - failing[path, stage]) * in_this_stage
                    by_moving = advance[path, stage] * in_next_stage
                    stays[path, stage] += beliefs[step - 1, path, stage] * by_staying
                    moves[path, stage] += beliefs[step - 1, path, stage] * by_moving
                    later[path, stage] = by_staying + by_moving
                    in_next_stage = in_this_stage
        for path in range(paths):
            for stage in range(size):
                entered[life, path * size + stage] = beliefs[0, path, stage] * later[path, stage]
    return logs, stages, entered, stays, moves, failures
