"""A belief for many runs whose cost does not grow with the joint states.

After each period's readings, every group's exact posterior is kept, and the dependence between
groups is dropped. That is assumed-density filtering, as in Boyen and Koller, "Tractable Inference
for Complex Stochastic Processes". A small model is merged into one group, so its beliefs are exact.
"""

from dataclasses import dataclass, replace
from math import prod
from typing import Self

import numpy as np

from aggdis.dbn.horizon import periods_that_count
from aggdis.dbn.network import UNSEEN, Network, with_renewals
from aggdis.dbn.timeline import Timeline
from aggdis.inference.belief import Belief, bayes
from aggdis.inference.filters.grouped import beliefs_after
from aggdis.inference.spaces.factored import NEVER, FactoredSpace
from aggdis.model.model import Model
from aggdis_solvers.arrays import Bools, Floats, Ints

_EXACT_STATES = 32


class AssumedDensityFilter:
    """What all of a model's assumed-density beliefs share, and where they start.

    Ages stand still after so many `periods`, by default all that count for the model.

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
        self.circuit = (
            self.space.circuit([], [1], network.readable, hot=not small)
            if network.readable
            else None
        )

    @property
    def circuit_size(self) -> int:
        """The cases that a run's readings take in each period."""
        return self.circuit.size if self.circuit else 0

    def start(self, runs: int) -> "AssumedDensityBelief":
        never = np.full((len(self.network.components), runs), NEVER)
        return AssumedDensityBelief(self, np.tile(self.space.start[:, None], runs), never)

    def after(self, timeline: Timeline) -> "AssumedDensityBelief":
        """For one run that had this log, from period 1."""
        if not self._is_exact:
            return self.start(1).follow(timeline)
        groups = [group.members for group in self.space.groups]
        now = np.concatenate(beliefs_after(self.network, groups, timeline))
        return AssumedDensityBelief(self, now[:, None], timeline.last_replaced[:, None])


@dataclass(frozen=True, eq=False)
class AssumedDensityBelief(Belief[Floats | None]):
    """Its likelihood has the shape of `now`: P(readings | a group's state), or None if none."""

    filter: AssumedDensityFilter
    now: Floats  # [row of the factored space, run]
    last: Ints  # [component, run], the period of the last replacement

    def predict(self, period: int, replaced: Bools) -> Self:
        work = np.broadcast_to(replaced.T, self.last.shape)
        now = self.filter.space.predict(period, self.now, self.last, work)
        last = np.where(work, period, self.last) if replaced.any() else self.last
        return type(self)(self.filter, now, last)

    def likelihood(self, readings: Ints) -> Floats | None:
        if self.filter.circuit is None or (readings == UNSEEN).all():
            return None
        return self.filter.circuit.conditionals(self.now, readings.T)

    def condition(self, likelihood: Floats | None) -> tuple[Self, Floats]:
        """A run whose readings have no chance keeps its prior, since they can underflow to 0."""
        if likelihood is None:
            return self, np.ones(self.now.shape[1])
        space = self.filter.space
        now, evidence = bayes(
            self.now, likelihood, lambda x: space.group_sums(x)[space.group_of_row]
        )
        if not evidence.all():
            np.copyto(now, self.now, where=evidence == 0)
        return type(self)(self.filter, now, self.last), evidence[0]

    def update(self, period: int, replaced: Bools, readings: Ints) -> Self:
        """A part that is replaced on failure also starts its age afresh."""
        belief = super().update(period, replaced, readings)
        if not (renewals := self.filter.network.renewals):
            return belief
        renewed = with_renewals(replaced, readings, renewals)
        return replace(belief, last=np.where(renewed.T, period, self.last))

    def failure_probabilities(self) -> Floats:
        return self.filter.space.failed(self.now).T
