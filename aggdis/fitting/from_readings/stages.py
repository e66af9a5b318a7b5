"""A hidden Markov model of wear: stages that a part passes in order, in one of a few lanes.

A new part takes lane m with the probability `shares[m]`. In each period in stage k it fails with
the probability `hazard[m, k]`, or else moves on with `advance[m, k]`. Lanes let the filter remember
how fast this part wears, which a single chain forgets. In stage k each signal is normal, but for a
share of wild values, and each alarm code comes with its own chance.

The values are fitted by expectation-maximisation (Baum-Welch). A life that did not fail counts up
to its last row. One that came into view late starts from the stages that are likely at its age,
and one of unknown age from those of a fleet in the long run, unless it is among the `fresh` ones
that were new. A stage's spread is drawn towards that of all stages, and a lane's chances towards
the product of a speed for the lane and a rate for the stage. It stops when an iteration gains under
1e-4 of log likelihood for each row, or after the iterations that were allowed.

See Rabiner, "A Tutorial on Hidden Markov Models and Selected Applications in Speech Recognition".
"""

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from aggdis.dbn.numeric import Sensor
from aggdis.fitting.from_readings.part_lives import UNKNOWN, PartLives
from aggdis.fitting.from_readings.passes import NEGLIGIBLE, forwards_and_backwards
from aggdis.formats.logs.indices import medians
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.compilation import compiled

_SETTLED, _BINS = 1e-4, 20
_PRIOR_READINGS, _PRIOR_MOVES, _PRIOR_FAILURES = 30.0, 10.0, 0.5
_LEAST_WILD = 1e-3


@dataclass(frozen=True, eq=False)
class Stages:
    """`mean` and `std` are [signal, stage], `outliers` is [signal], and `alarms` [code, stage]."""

    shares: Floats
    advance: Floats
    hazard: Floats
    mean: Floats
    std: Floats
    outliers: Floats
    alarms: Floats
    fresh: float = 0.5

    @property
    def sensors(self) -> list[Sensor]:
        return [Sensor(*own) for own in zip(self.mean, self.std, self.outliers, strict=True)]

    @cached_property
    def lasting(self) -> Floats:
        """[state, next state] for a period without a failure. A state is a lane and a stage."""
        advance = self.advance.ravel()
        return np.diag(1 - advance - self.hazard.ravel()) + np.diag(advance[:-1], 1)

    @cached_property
    def new(self) -> Floats:
        """[state]."""
        return np.outer(self.shares, np.eye(self.advance.shape[1])[0]).ravel()

    @cached_property
    def visits(self) -> Floats:
        """[state]: the mean periods in it, in one life."""
        return np.maximum(np.linalg.solve(np.eye(len(self.new)) - self.lasting.T, self.new), 0)

    def survival(self, periods: int) -> Floats:
        """[periods from 0 on, state]: the probability of lasting so many more."""
        advance, table = self.advance.ravel(), np.ones((periods + 1, len(self.new)))
        for before, after in pairwise(table):
            after[:] = self.lasting.diagonal() * before
            after[:-1] += advance[:-1] * before[1:]
            after[after < NEGLIGIBLE] = 0
        return table

    def on_entry(self, entry: Ints) -> Floats:
        """[life, state]."""
        by_age = [self.new]
        for _ in range(entry.max(initial=0)):
            row = by_age[-1] @ self.lasting
            by_age.append(row / row.sum())
        by_age.append(self.fresh * self.new + (1 - self.fresh) * self.visits / self.visits.sum())
        return np.array(by_age)[entry]


class Counts(NamedTuple):
    """What is expected given the lives. `stays`, `moves` and `failures` are [lane, stage]."""

    log_likelihoods: Floats  # [life]
    densities: list[Floats]  # For each signal, [row with a reading, stage]
    stages: Floats  # [row, stage]
    entered: Floats  # [life, state]
    stays: Floats
    moves: Floats
    failures: Floats


def first_guess(lives: PartLives, lanes: int, stages: int) -> Stages:
    """Each stage is an equal share of a life, and the lanes are spread as the lives are."""
    bins = np.minimum((lives.progress * _BINS).astype(np.intp), _BINS - 1)
    mean, std = np.zeros((2, lives.numbers.shape[1], stages))
    for index, values in enumerate(lives.numbers.T):
        used, curve = medians(bins, values)
        if not len(used):
            std[index] = 1
            continue
        mean[index] = np.interp((np.arange(stages) + 0.5) / stages, (used + 0.5) / _BINS, curve)
        misses = np.abs(values - np.interp(bins, used, curve))[~np.isnan(values)]
        std[index] = np.quantile(misses, 0.75) / 1.15 or misses.mean() or 1
    stage = np.minimum((lives.progress * stages).astype(np.intp), stages - 1)
    spans = (lives.lengths + 1 + np.maximum(lives.entry, 0))[lives.failed]
    spread = np.quantile(spans, (np.arange(lanes) + 0.5) / lanes) / np.median(spans)
    leaving = np.minimum(1 / np.outer(spread * lives.typical, np.full(stages, 1 / stages)), 0.9)
    fails = np.append(np.full(stages - 1, 0.05 / stages), 1)
    return Stages(
        shares=np.full(lanes, 1 / lanes),
        advance=leaving * (1 - fails),
        hazard=leaving * fails,
        mean=mean,
        std=std,
        outliers=np.full(len(std), 0.01),
        alarms=_alarm_rates(lives.alarms, np.eye(stages)[stage]),
    )


def merged(model: Stages, stages: int) -> Stages:
    """With the neighbours that differ least made one, until so many are left (Ward's rule).

    From equal shares of a life, EM may split a long stage and never find a short one.
    """
    visits = model.visits.reshape(model.advance.shape)
    weights, starts = visits.sum(axis=0) + 1e-12, list(range(len(visits.T)))
    looks = np.vstack([model.mean / model.std.mean(axis=1, keepdims=True), 2 * model.alarms**0.5])

    def pooled(values: Floats) -> Floats:
        return np.add.reduceat(values * weights, starts, axis=1) / np.add.reduceat(weights, starts)

    while len(starts) > stages:
        sizes, gaps = np.add.reduceat(weights, starts), np.diff(pooled(looks), axis=1)
        losses = np.square(gaps).sum(axis=0) / (1 / sizes[1:] + 1 / sizes[:-1])
        del starts[losses.argmin() + 1]
    periods = np.add.reduceat(visits, starts, axis=1) + 1e-12
    return replace(
        model,
        advance=(visits * model.advance)[:, np.array([*starts[1:], 0]) - 1] / periods,
        hazard=np.add.reduceat(visits * model.hazard, starts, axis=1) / periods,
        mean=pooled(model.mean),
        std=pooled(model.std),
        alarms=pooled(model.alarms),
    )


def fitted(lives: PartLives, start: Stages, iterations: int) -> Stages:
    model, before = start, -np.inf
    for _ in range(iterations):
        counts, _ = _passes(lives, model, np.empty((0, 0, 0)))
        model, now = _maximum(lives, model, counts), counts.log_likelihoods.sum()
        if now - before < _SETTLED * len(lives.numbers):
            break
        before = now
    return model


def scores(lives: PartLives, model: Stages, reach: int | None = None) -> tuple[Floats, Floats]:
    """[life]: its log likelihood, and the sum over its rows of log P(how it ended | up to then).

    With a `reach`, all that counts is what happened within so many periods of each row.
    """
    lasts = model.survival(int(lives.lengths.max(initial=0)) + 1)
    table = np.array([lasts, -np.diff(lasts, axis=0, prepend=1)])
    if reach is not None and reach < len(lasts):
        table[:, reach + 1 :] = lasts[reach]
    counts, foreseen = _passes(lives, model, table)
    foresight = np.log(np.maximum(foreseen, 1e-15))
    return counts.log_likelihoods, np.bincount(lives.life, foresight, len(lives)).astype(float)


def remaining(lives: PartLives, model: Stages) -> tuple[Floats, Bools]:
    """[row], in a life that failed: the mean left, and whether the 95% interval held the truth."""
    lasts = model.survival(int(lives.lengths.max(initial=0)) + 1)
    means = np.linalg.solve(np.eye(len(model.new)) - model.lasting, lasts[0])
    tables = (means * np.ones(lasts.shape), lasts, np.roll(lasts, 1, axis=0))
    mean, longer, as_long = (_passes(lives, model, np.array([t, t]))[1] for t in tables)
    return mean, (longer <= 0.975) & (as_long > 0.025)


def _passes(lives: PartLives, model: Stages, table: Floats) -> tuple[Counts, Floats]:
    """Also [row]: the mean of any `table` [failed or not, periods left, state] under the filter."""
    stages, densities = np.ones((len(lives.numbers), model.advance.shape[1])), []
    for sensor, values in zip(model.sensors, lives.numbers.T, strict=True):
        seen = np.flatnonzero(~np.isnan(values))
        densities.append(sensor.densities(values[seen]))
        stages[seen] *= densities[-1] * sensor.std[0]  # Which is near 1 in any unit.
    scales = -(~np.isnan(lives.numbers) @ np.log(model.std[:, 0]))
    if len(model.alarms):
        stages *= np.exp(
            lives.alarms @ np.log(model.alarms) + ~lives.alarms @ np.log1p(-model.alarms)
        )
    logs = np.bincount(lives.life, scales, len(lives)).astype(float)
    moves, foreseen = np.zeros((3, *model.advance.shape)), np.zeros(len(stages))
    entered = model.on_entry(lives.entry)
    given = lives.starts, lives.failed, model.advance, model.hazard, table
    room = np.empty((lives.lengths.max(initial=0) + 1, *model.advance.shape))
    compiled(forwards_and_backwards)(*given, stages, entered, logs, moves, foreseen, room)
    return Counts(logs, densities, stages, entered, *moves), foreseen


def _maximum(lives: PartLives, model: Stages, counts: Counts) -> Stages:
    means, stds, outliers = model.mean.copy(), model.std.copy(), model.outliers.copy()
    for index, (sensor, values) in enumerate(zip(model.sensors, lives.numbers.T, strict=True)):
        if not len(seen := np.flatnonzero(~np.isnan(values))):
            continue
        numbers = np.clip(values[seen], *sensor.span)
        wild = sensor.outliers / np.ptp(sensor.span)
        weights = counts.stages[seen] * np.maximum(1 - wild / counts.densities[index], 0)
        total, centre = weights.sum(axis=0), sensor.mean[0]
        first, second = (numbers - centre) @ weights, np.square(numbers - centre) @ weights
        mean = (first + sensor.mean - centre) / (total + 1)
        squares = np.maximum(second - 2 * mean * first + mean**2 * total, 0)
        # Readings that are rounded to a few values would otherwise seem to have no noise.
        steps = np.diff(np.unique(numbers[:2000]))
        least = max(np.median(steps) ** 2 / 12 if len(steps) else 0, 1e-6 * numbers.var(), 1e-60)
        pooled = squares.sum() / max(total.sum(), 1)
        variance = (squares + _PRIOR_READINGS * pooled) / (total + _PRIOR_READINGS)
        means[index], stds[index] = mean + centre, np.sqrt(np.maximum(variance, least))
        outliers[index] = np.clip(1 - total.sum() / len(seen), _LEAST_WILD, 0.2)

    periods = counts.stays + counts.moves + counts.failures + 1e-9
    leaving = counts.moves + counts.failures
    speed = np.ones((len(periods), 1))
    for _ in range(5):
        rate = (leaving.sum(axis=0) + 0.1) / (
            (speed * periods).sum(axis=0) + 0.1 * lives.typical / periods.shape[1]
        )
        speed = (leaving.sum(axis=1, keepdims=True) + 1) / (periods @ rate + 1)[:, None]
    leaves = np.clip(
        (leaving + _PRIOR_MOVES) / (periods + _PRIOR_MOVES / (speed * rate)), 1e-9, 0.99
    )
    prior = _PRIOR_FAILURES / periods.shape[1]
    fails = (counts.failures.sum(axis=0) + prior) / (leaving.sum(axis=0) + 1)
    fails[-1] = 1
    lanes = counts.entered.reshape(len(lives), *periods.shape).sum(axis=2)
    shares = lanes[lives.entry == 0].sum(axis=0) + lanes[lives.entry != 0].sum(axis=0) * (
        speed[:, 0] / (model.shares @ speed[:, 0])  # A slow lane is in view for longer.
    )
    fresh = model.fresh
    if (is_unknown := lives.entry == UNKNOWN).any():
        [either] = model.on_entry(np.array([UNKNOWN]))
        were_new = counts.entered[is_unknown] @ (fresh * model.new / (either + 1e-300))
        fresh = float(np.clip(were_new.mean(), 0.001, 0.999))
    return replace(
        model,
        shares=(shares + 1) / (shares + 1).sum(),
        advance=leaves * (1 - fails),
        hazard=leaves * fails,
        mean=means,
        std=stds,
        outliers=outliers,
        alarms=_alarm_rates(lives.alarms, counts.stages),
        fresh=fresh,
    )


def _alarm_rates(alarms: Bools, stages: Floats) -> Floats:
    usual = (alarms.sum(axis=0) + 0.5) / (len(alarms) + 1)
    rates: Floats = (alarms.T @ stages + 5 * usual[:, None]) / (stages.sum(axis=0) + 5)
    return rates
