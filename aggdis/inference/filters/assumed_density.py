"""A belief for many runs whose cost does not grow with the joint states.

After each period's readings, every group's exact posterior is kept, and the dependence between
groups is dropped. That is assumed-density filtering, as in Boyen and Koller, "Tractable Inference
for Complex Stochastic Processes". A small model is merged into one group, so its beliefs are exact.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import prod
from typing import Self

import numpy as np

from aggdis.dbn.chain import REPLACE, Work
from aggdis.dbn.horizon import periods_that_count
from aggdis.dbn.network import Network, with_renewals
from aggdis.dbn.numeric import UNSEEN
from aggdis.dbn.timeline import Timeline
from aggdis.inference.belief import Belief, bayes
from aggdis.inference.filters.grouped import beliefs_after
from aggdis.inference.filters.long_log import Passed, pass_long_log
from aggdis.inference.spaces.factored import FactoredSpace
from aggdis.inference.spaces.stack import NEVER
from aggdis.model.model import Model
from aggdis_solvers.arrays import Bools, Floats, Ints

_EXACT_STATES = 32


class AssumedDensityFilter:
    """What all of a model's assumed-density beliefs share, and where they start.

    Ages stand still after so many `periods`, by default all that count for the model.

    A model is small if it has no more than `exact_states` joint states. In place of that rule,
    `together` can give the indices of the signals whose parts are to be merged.
    """

    def __init__(
        self,
        model: Model,
        periods: int | None = None,
        exact_states: float | None = None,
        together: Sequence[int] | None = None,
    ) -> None:
        self.exact_states = exact_states or _EXACT_STATES
        self.network = network = Network(model)
        small = prod(len(chain.states) for chain in network.chains) <= self.exact_states
        if together is None:
            together = range(len(network.signals) * small)
        merged = [network.signals[index] for index in together]
        self.is_exact = len(merged) == len(network.signals)
        self.space = FactoredSpace(network, periods or periods_that_count(model), merged)
        self._summed = [i for i, node in enumerate(network.readable) if not network.is_direct(node)]
        seen = [network.readable[index] for index in self._summed]
        self.circuit = self.space.circuit([], [1], seen, hot=not small) if seen else None
        self._changes_ages = any(chain.age_factors is not None for chain in network.components)

    @property
    def circuit_size(self) -> int:
        """The cases that a run's readings take in each period."""
        return self.circuit.size if self.circuit else 0

    def start(self, runs: int) -> "AssumedDensityBelief":
        never = np.full((len(self.network.components), runs), NEVER)
        younger = np.zeros(never.shape) if self._changes_ages else None
        return AssumedDensityBelief(self, np.tile(self.space.start[:, None], runs), never, younger)

    def likelihood(self, now: Floats, readings: Ints) -> Floats | None:
        """[row, run], where the other groups are as in `now`. It is None if nothing was seen."""
        if (readings == UNSEEN).all():
            return None
        if self.circuit and len(self._summed) == readings.shape[1]:
            return self.circuit.conditionals(now, readings.T)
        direct = np.ones(now.shape)
        for name, table in self.network.direct_likelihoods(readings).items():
            at = self.space.group_of[self.network.index[name]]
            direct[self.space.rows(at)] *= table.T[self.space.groups[at].states[name]]
        if self.circuit is None:
            return direct
        # Each group is scaled to sum to 1, or the product over many groups would underflow.
        informed, _ = bayes(now, direct, self.sums)
        return direct * self.circuit.conditionals(informed, readings.T[self._summed])

    def sums(self, values: Floats) -> Floats:
        """[row, run]: the sum over each row's group."""
        return self.space.group_sums(values)[self.space.group_of_row]

    def through(self, timeline: Timeline) -> Passed | None:
        """Every step of a long log from period 1, where there is a quick way."""
        if self.circuit is None or len(self._summed) < len(self.network.readable):
            return None
        return pass_long_log(self.space, self.circuit, timeline)

    def after(self, timeline: Timeline) -> "AssumedDensityBelief":
        """For one run that had this log, from period 1."""
        if not self.is_exact and (passed := self.through(timeline)):
            return AssumedDensityBelief(
                self, passed.beliefs[:, -1:].copy(), timeline.last_replaced[:, None]
            )
        if not self.is_exact:
            return self.start(1).follow(timeline)
        groups = [group.members for group in self.space.groups]
        now = np.concatenate(beliefs_after(self.network, groups, timeline))
        belief = AssumedDensityBelief(self, now[:, None], timeline.last_replaced[:, None])
        if not self._changes_ages:
            return belief
        ages = timeline.ages[-1, : len(belief.last), None]
        return replace(belief, younger=self.space.ages(timeline.end + 1, belief.last) - ages)


@dataclass(frozen=True, eq=False)
class AssumedDensityBelief(Belief[Floats | None]):
    """Its likelihood has the shape of `now`: P(readings | a group's state), or None if none."""

    filter: AssumedDensityFilter
    now: Floats  # [row of the factored space, run]
    last: Ints  # [component, run], the period of the last replacement
    younger: Floats | None = None  # [component, run], the age that work has taken off since

    def predict(self, period: int, work: Work) -> Self:
        space, done = self.filter.space, np.broadcast_to(work.T, self.last.shape)
        now = space.predict(period, self.now, self.last, done, self.younger)
        if not work.any():
            return type(self)(self.filter, now, self.last, self.younger)
        younger = self.younger
        if younger is not None:
            ages, younger = space.ages(period, self.last) - younger, younger.copy()
            for index, chain in enumerate(space.network.components):
                if chain.age_factors is not None:
                    younger[index] += ages[index] * (
                        1 - chain.age_factors[done[index].astype(np.intp)]
                    )
        return type(self)(self.filter, now, self.last, younger)._renewed(period, done == REPLACE)

    def _renewed(self, period: int, new: Bools) -> Self:
        younger = None if self.younger is None else self.younger * ~new
        return type(self)(self.filter, self.now, np.where(new, period, self.last), younger)

    def likelihood(self, readings: Ints) -> Floats | None:
        return self.filter.likelihood(self.now, readings)

    def condition(self, likelihood: Floats | None) -> tuple[Self, Floats]:
        """A run whose readings have no chance keeps its prior, since they can underflow to 0.

        With numbers among the readings, their probability is that for the first group alone.
        """
        if likelihood is None:
            return self, np.ones(self.now.shape[1])
        now, evidence = bayes(self.now, likelihood, self.filter.sums)
        if not evidence.all():
            np.copyto(now, self.now, where=evidence == 0)
        return type(self)(self.filter, now, self.last, self.younger), evidence[0]

    def update(self, period: int, work: Work, readings: Ints) -> Self:
        return self.predict(period, work).after_readings(period, work, readings)

    def after_readings(self, period: int, work: Work, readings: Ints) -> Self:
        """The rest of `update`. A part that is replaced on failure also starts its age afresh."""
        belief, _ = self.condition(self.likelihood(readings))
        if not (renewals := self.filter.network.renewals):
            return belief
        return belief._renewed(period, with_renewals(work, readings, renewals).T)

    def failure_probabilities(self) -> Floats:
        return self.filter.space.failed(self.now).T
