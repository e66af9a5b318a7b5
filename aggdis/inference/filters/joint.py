"""The exact belief over the joint state of all parts, for many runs: that of the merged POMDP."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import Timeline
from aggdis.inference.belief import Belief, ImpossibleReadingsError, bayes
from aggdis.inference.filters.forward import distinct_readings
from aggdis.inference.filters.grouped import beliefs_after
from aggdis.inference.spaces.joint import JointSpace
from aggdis_solvers.arrays import Floats, Ints


@dataclass(frozen=True, eq=False)
class JointBelief(Belief[Floats]):
    """Its likelihood is [run, joint state], like its `probabilities`.

    Of a number it takes only the bin, as the plans that act on it did.
    """

    space: JointSpace
    probabilities: Floats

    @classmethod
    def start(cls, space: JointSpace, runs: int) -> Self:
        return cls(space, np.tile(space.start, (runs, 1)))

    @classmethod
    def after(cls, space: JointSpace, timeline: Timeline) -> Self:
        """For one run that had this log, from period 1. It is far quicker than `follow`."""
        timeline = replace(timeline, readings=space.binned(timeline.readings))
        return cls(space, beliefs_after(space.network, [space.members], timeline)[0][None])

    def predict(self, period: int, work: Work) -> Self:
        return type(self)(self.space, self.space.predict(period, self.probabilities, work))

    def likelihood(self, readings: Ints) -> Floats:
        readings = self.space.binned(readings)
        signals = len(self.space.network.signals)
        table = signal_likelihood(self.space.emission, readings[:, :signals])
        for results, seen in zip(self.space.results, readings.T[signals:], strict=True):
            table[seen != UNSEEN] *= results.T[seen[seen != UNSEEN]]
        return table

    def condition(self, likelihood: Floats) -> tuple[Self, Floats]:
        posterior, evidence = bayes(self.probabilities, likelihood)
        if not evidence.all():
            raise ImpossibleReadingsError
        return type(self)(self.space, posterior), evidence[:, 0]

    def failure_probabilities(self) -> Floats:
        return self.probabilities @ self.space.failed


def signal_likelihood(emission: Floats, readings: Ints) -> Floats:
    """P(readings | state) as [run, state], from `emission` [state, value of each signal ...]."""
    by_reading = np.moveaxis(emission, 0, -1)
    if readings.shape[1] and (readings != UNSEEN).all():
        rows = np.ravel_multi_index(tuple(readings.T), by_reading.shape[:-1])
        table: Floats = by_reading.reshape(-1, len(emission)).take(rows, axis=0)
        return table
    patterns, pattern_of_run = distinct_readings(readings)
    summed = [
        by_reading[tuple(slice(None) if value == UNSEEN else value for value in pattern)]
        .reshape(-1, len(emission))
        .sum(axis=0)
        for pattern in patterns
    ]
    return np.array(summed).take(pattern_of_run, axis=0)
