"""A filter for many runs whose cost does not grow with the joint states.

After each period's readings, every group's exact posterior is kept, and the dependence between
groups is dropped (assumed-density filtering, as by Boyen and Koller). A small model is merged into
one group, so its beliefs are exact.
"""

from math import prod
from typing import NamedTuple

import numpy as np

from aggdis.dbn.horizon import periods_that_count
from aggdis.dbn.network import UNSEEN, Network, with_renewals
from aggdis.dbn.timeline import Timeline
from aggdis.inference.filters.grouped import beliefs_after
from aggdis.inference.spaces.factored import NEVER, FactoredSpace
from aggdis.model.model import Model
from aggdis_solvers.arrays import Bools, Floats, Ints

_EXACT_STATES = 32


class Beliefs(NamedTuple):
    """Runs are on the last axis."""

    now: Floats  # [row, run]
    last: Ints  # [component, run], the period of the last replacement


class AssumedDensityFilter:
    """Ages stand still after so many `periods`, by default all that count for the model.

    A model is small if it has no more than `exact_states` joint states.
    """

    def __init__(
        self, model: Model, periods: int | None = None, exact_states: float | None = None
    ) -> None:
        self.exact_states = exact_states or _EXACT_STATES
        self.network = network = Network(model)
        small = prod(len(chain.states) for chain in network.chains) <= self.exact_states
        self._is_exact = small or not network.signals
        self.space = FactoredSpace(
            network, periods or periods_that_count(model), network.signals if small else ()
        )
        self._evidence = (
            self.space.circuit([], [1], network.readable, hot=not small)
            if network.readable
            else None
        )

    @property
    def effort(self) -> int:
        """The cases that a run's readings take in each period."""
        return self._evidence.size if self._evidence else 0

    def start(self, runs: int) -> Beliefs:
        return Beliefs(
            np.tile(self.space.start[:, None], runs),
            np.full((len(self.network.components), runs), NEVER),
        )

    def after(self, timeline: Timeline) -> Beliefs:
        """For one run that had this log."""
        if self._is_exact:
            groups = [group.members for group in self.space.groups]
            now = np.concatenate(beliefs_after(self.network, groups, timeline))[:, None]
        else:
            beliefs = self.start(1)
            for step in range(len(timeline)):
                beliefs = self.update(
                    step + 1, beliefs, timeline.replaced[step, None], timeline.readings[step, None]
                )
            now = beliefs.now
        return Beliefs(now, timeline.last_replaced[:, None])

    def predict(self, period: int, beliefs: Beliefs, replaced: Bools) -> Floats:
        """`replaced` is [component, run], or has one column for all runs."""
        return self.space.predict(period, *beliefs, np.broadcast_to(replaced, beliefs.last.shape))

    def update(self, period: int, beliefs: Beliefs, replaced: Bools, readings: Ints) -> Beliefs:
        """`replaced` and `readings` have the runs on their first axis, as in the simulator."""
        now = self.condition(self.predict(period, beliefs, replaced.T), readings)
        renewed = with_renewals(replaced, readings, self.network.renewals)
        return Beliefs(now, np.where(renewed.T, period, beliefs.last))

    def condition(self, now: Floats, readings: Ints) -> Floats:
        """Apply Bayes' rule to beliefs [row, run] in place, for readings [run, readable node]."""
        if self._evidence is not None and (readings != UNSEEN).any():
            joint = now * self._evidence.conditionals(now, readings.T)
            total = self.space.group_sums(joint)[self.space.group_of_row]
            np.divide(joint, total, out=now, where=total > 0)  # Readings can underflow to 0.
        return now
