"""What is done and seen in a run of periods."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from aggdis.dbn.ages import aged
from aggdis.dbn.chain import FIRST_KIND, REPLACE, Work
from aggdis.dbn.network import Network, with_renewals
from aggdis.dbn.numeric import UNSEEN
from aggdis_solvers.arrays import Bools, Floats, Ints


@dataclass(frozen=True, eq=False)
class Timeline:
    """Steps that follow period `start`. A step is one period, or `span` of them for a long look.

    Only a recorded past has `work_after`, as `histories` explains. Only the filters of one asset
    take it. For anything else, `with_work_first` moves it to where the model has its work.
    """

    start: int
    work: Work  # [step, component], without the inspections
    readings: Ints  # [step, readable node]
    start_ages: Floats  # [chain]
    span: int = 1
    renewals: Mapping[int, int] = field(default_factory=dict)  # As in `Network`.
    age_factors: Mapping[int, Floats] = field(default_factory=dict)  # Of the chains that have any.
    work_after: Ints | None = None  # [step, component]

    def __len__(self) -> int:
        return len(self.work)

    def __getitem__(self, steps: slice) -> "Timeline":
        first = steps.indices(len(self))[0]
        return replace(
            self,
            start=self.start + first * self.span,
            work=self.work[steps],
            readings=self.readings[steps],
            start_ages=self.ages[first],
            work_after=None if self.work_after is None else self.work_after[steps],
        )

    @property
    def end(self) -> int:
        return self.start + len(self) * self.span

    @property
    def periods(self) -> Ints:
        """The period in which each step ends."""
        return self.start + self.span * np.arange(1, len(self) + 1)

    @property
    def replaced(self) -> Bools:
        return self.work == REPLACE

    @property
    def renewed(self) -> Bools:
        """[step, component]: replaced, whether by plan or because it was seen to fail."""
        return with_renewals(self.work, self.readings, self.renewals)

    @cached_property
    def ages(self) -> Floats:
        """[step, chain]: the age before each step, with one more row for after the last."""
        steps = np.arange(len(self) + 1)
        ages = aged(self.start_ages, periods=steps[:, None] * self.span)
        after = np.broadcast_to(0, self.work.shape) if self.work_after is None else self.work_after
        renewed = self.renewed if self.work_after is None else self.renewed | (after == REPLACE)
        for index in sorted({*np.flatnonzero(renewed.any(axis=0)).tolist(), *self.age_factors}):
            # Find the age after each step that has an event, and let time pass in between.
            work, factors = self.work[:, index], self.age_factors.get(index)
            has_event = renewed[:, index]
            if factors is not None:
                has_event = has_event | (work >= FIRST_KIND) | (after[:, index] >= FIRST_KIND)
            latest = np.maximum.accumulate(np.where(np.append(False, has_event), steps, 0))
            at_event = np.where(steps == 0, self.start_ages[index], 0.0)
            for step in np.flatnonzero(has_event & ~renewed[:, index]).tolist():
                age = aged(at_event[latest[step]], periods=(step - latest[step]) * self.span)
                age = aged(age, work[step], factors, periods=self.span)
                at_event[step + 1] = aged(age, after[step, index], factors, periods=0)
            ages[:, index] = aged(at_event[latest], periods=(steps - latest) * self.span)
        return ages

    @property
    def last_replaced(self) -> Ints:
        """[component]: the period of each one's last replacement, or 0."""
        return (self.renewed * self.periods[:, None]).max(axis=0, initial=0)

    def with_work_first(self, network: Network) -> "Timeline":
        """The nearest run of the model, which has work only at the start of a period.

        Work after counts in the next period. That of the last counts in its own, as `moved_first`
        says, so that the run ends when the past does.
        """
        if self.work_after is None:
            return self
        work = self.work.astype(np.intp)
        readings = self.readings.copy()
        carried = self.work_after[:-1]
        work[1:] = np.where((work[1:] == 0) | (carried == REPLACE), carried, work[1:])
        work[-1:], readings[-1:] = moved_first(
            network, work[-1:], self.work_after[-1:], readings[-1:]
        )
        work = network.without_inspections(work)
        return replace(self, work=work, readings=readings, work_after=None)

    def next(self, steps: int, span: int = 1) -> "Timeline":
        """The steps after these, with nothing done or seen yet."""
        return Timeline(
            self.end,
            np.zeros((steps, self.work.shape[1]), dtype=self.work.dtype),
            np.full((steps, self.readings.shape[1]), UNSEEN),
            self.ages[-1],
            span,
            self.renewals,
            self.age_factors,
        )


def new_timeline(network: Network, periods: int) -> Timeline:
    """Periods from 1 on, with nothing done or seen yet."""
    return Timeline(
        0,
        network.no_work(periods),
        np.full((periods, len(network.readable)), UNSEEN),
        np.array([chain.age for chain in network.chains]),
        renewals=network.renewals,
        age_factors={
            i: c.age_factors for i, c in enumerate(network.chains) if c.age_factors is not None
        },
    )


def moved_first(
    network: Network, work_before: Ints, work_after: Ints, readings: Ints
) -> tuple[Ints, Ints]:
    """One period's work with all of it first, and the readings that still hold after that.

    Those that tell of a part with work after are of its old state, and would mislead. The work is
    [case, component], and the readings are [case, readable node].
    """
    has_work_after = work_after > 0
    if not has_work_after.any():
        return work_before, readings
    work = np.where(has_work_after & (work_before != REPLACE), work_after, work_before)
    return work, np.where(has_work_after @ network.tells_of.T, UNSEEN, readings)
