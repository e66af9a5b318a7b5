"""What is done and seen in a run of periods."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from aggdis.dbn.network import FAILED, UNSEEN, Network, with_renewals
from aggdis_solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Timeline:
    """Steps that follow period `start`. A step is one period, or `span` of them for a long look."""

    start: int
    replaced: Bools  # [step, component]
    readings: Ints  # [step, signal], a value's index or UNSEEN
    start_ages: Floats  # [chain]
    span: int = 1
    renewals: Mapping[int, int] = field(default_factory=dict)  # As in `Network`.

    def __len__(self) -> int:
        return len(self.replaced)

    def __getitem__(self, steps: slice) -> "Timeline":
        first = steps.indices(len(self))[0]
        return replace(
            self,
            start=self.start + first * self.span,
            replaced=self.replaced[steps],
            readings=self.readings[steps],
            start_ages=self.ages[first],
        )

    @property
    def end(self) -> int:
        return self.start + len(self) * self.span

    @property
    def periods(self) -> Ints:
        """The period in which each step ends."""
        return self.start + self.span * np.arange(1, len(self) + 1)

    @property
    def renewed(self) -> Bools:
        """[step, component]: replaced, whether by plan or because it was seen to fail."""
        return with_renewals(self.replaced, self.readings, self.renewals)

    @cached_property
    def ages(self) -> Floats:
        """[step, chain]: the age before each step, with one more row for after the last."""
        steps = np.arange(len(self) + 1.0)[:, None]
        ages: Floats = self.start_ages + steps * self.span
        renewed = self.renewed
        for index in np.flatnonzero(renewed.any(axis=0)):
            last = np.maximum.accumulate(steps[1:, 0] * renewed[:, index])
            ages[1:, index] = np.where(last > 0, (steps[1:, 0] - last) * self.span, ages[1:, index])
        return ages

    @property
    def last_replaced(self) -> Ints:
        """[component]: the period of each one's last replacement, or 0."""
        return (self.renewed * self.periods[:, None]).max(axis=0, initial=0)

    def next(self, steps: int, span: int = 1) -> "Timeline":
        """The steps after these, with nothing done or seen yet."""
        return Timeline(
            self.end,
            np.zeros((steps, self.replaced.shape[1]), dtype=bool),
            np.full((steps, self.readings.shape[1]), UNSEEN),
            self.ages[-1],
            span,
            self.renewals,
        )


def new_timeline(network: Network, periods: int) -> Timeline:
    """Periods from 1 on, with nothing done or seen yet."""
    return Timeline(
        0,
        np.zeros((periods, len(network.components)), dtype=bool),
        np.full((periods, len(network.readable)), UNSEEN),
        np.array([chain.age for chain in network.chains]),
        renewals=network.renewals,
    )


def logged_timeline(
    network: Network, replaced: Bools, entered: Ints, failed: Bools, afterwards: Bools
) -> Timeline:
    """From the readings [step, entered node], and from arrays [step, component].

    Parts were `replaced` before the period's readings, or `afterwards`, which counts as first thing
    in the next period. An evident part is seen to work in every period but those it `failed` in.
    """
    answered = failed & replaced  # A new part cannot fail at once, so the failure came first.
    replaced, afterwards = replaced & ~answered, afterwards | answered
    afterwards[:, list(network.renewals)] &= ~failed[:, list(network.renewals)]
    steps = len(replaced)
    timeline = new_timeline(network, steps + int(afterwards[-1:].any()))
    timeline.replaced[:steps], timeline.readings[:steps, : len(network.entered)] = replaced, entered
    timeline.replaced[1:] |= afterwards[: len(timeline) - 1]
    periods = np.arange(1, steps + 1)
    for column, index in enumerate(network.evident, start=len(network.entered)):
        is_failed = failed[:, index]
        if index not in network.renewals:
            since_failure, since_work = (
                np.maximum.accumulate(periods * e[:steps, index])
                for e in (failed, timeline.replaced)
            )
            is_failed = (since_failure > 0) & (since_failure >= since_work)
        timeline.readings[:steps, column] = FAILED * is_failed
    return timeline
