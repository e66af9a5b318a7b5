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

from aggdis.dbn.ages import aged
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

_EXACT_STATES = 32  # Joint states. So few cost about as much as the parts apart.


def merged_signals(network: Network, exact_states: float = _EXACT_STATES) -> range:
    """The signals whose parts are followed jointly: all in a small model, and otherwise none."""
    return range(len(network.signals) if _is_small(network, exact_states) else 0)


def _is_small(network: Network, exact_states: float) -> bool:
    return prod(len(chain.states) for chain in network.chains) <= exact_states


class AssumedDensityFilter:
    """What all of a model's assumed-density beliefs share, and where they start.

    Ages stand still after so many `periods`, by default all that count for the model.

    A model is small if it has no more than `exact_states` joint states. In place of that rule,
    `together` can give the indices of the signals whose parts are to be merged. `seen` has those of
    the readable nodes that may have readings, by default all. `any_ages` is as in `FactoredSpace`.
    It is for a fleet, whose follower puts failed parts right, so its network is `until_failure`.
    """

    def __init__(
        self,
        model: Model,
        periods: int | None = None,
        exact_states: float | None = None,
        together: Sequence[int] | None = None,
        *,
        seen: Sequence[int] | None = None,
        any_ages: bool = False,
    ) -> None:
        self.exact_states = exact_states or _EXACT_STATES
        self.network = network = Network(model, until_failure=any_ages)
        if together is None:
            together = merged_signals(network, self.exact_states)
        if seen is None:
            seen = range(len(network.readable))
        merged = [network.signals[index] for index in together]
        self.is_exact = len(merged) == len(network.signals)
        periods = periods or periods_that_count(model)
        self.space = FactoredSpace(network, periods, merged, any_ages=any_ages)
        self._summed = [index for index in seen if not network.is_direct(network.readable[index])]
        self._has_numbers = len(self._summed) < len(seen)
        self.circuit = None
        if self._summed:
            nodes = [network.readable[index] for index in self._summed]
            is_large = not _is_small(network, self.exact_states)
            self.circuit = self.space.circuit([], [1], nodes, hot=is_large)

    @property
    def circuit_size(self) -> int:
        """The cases that a run's readings take in each period."""
        return self.circuit.size if self.circuit else 0

    def start(self, runs: int) -> "AssumedDensityBelief":
        never = np.full((len(self.network.components), runs), NEVER)
        younger = None if self.network.age_factors is None else np.zeros(never.shape)
        return AssumedDensityBelief(self, np.tile(self.space.start[:, None], runs), never, younger)

    def likelihood(self, now: Floats, readings: Ints) -> Floats | None:
        """[row, run], where the other groups are as in `now`. It is None if nothing was seen."""
        if (readings == UNSEEN).all():
            return None
        if self.circuit and len(self._summed) == readings.shape[1]:
            return self.circuit.conditionals(now, readings.T)
        direct = self.likelihood_of_numbers(readings)
        if self.circuit is None:
            return direct
        if direct is None:
            return self.circuit.conditionals(now, readings.T[self._summed])
        # Each group is scaled to sum to 1, or the product over many groups would underflow.
        informed, _ = bayes(now, direct, self.sums)
        return direct * self.circuit.conditionals(informed, readings.T[self._summed])

    def likelihood_of_numbers(self, readings: Ints) -> Floats | None:
        """[row, run], for the numbers that each tell of one part. None if there can be none."""
        if not self._has_numbers:
            return None
        direct = np.ones((len(self.space.start), len(readings)))
        for name, table in self.network.direct_likelihoods(readings).items():
            at = self.space.group_of[self.network.index[name]]
            direct[self.space.rows(at)] *= table.T[self.space.groups[at].states[name]]
        return direct

    def conditioned(self, prior: Floats, likelihood: Floats | None) -> tuple[Floats, Floats]:
        """Bayes' rule in each group: the posterior [row, run], and the first group's evidence.

        A group keeps its prior in a run where that is 0.
        """
        if likelihood is None:
            return prior, np.ones(prior.shape[1])
        posterior, evidence = bayes(prior, likelihood, self.sums)
        if not evidence.all():
            np.copyto(posterior, prior, where=evidence == 0)
        return posterior, evidence[0]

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
        if self.network.age_factors is None:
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
            ages = space.ages(period, self.last) - younger
            younger = younger + (ages - aged(ages, done, space.network.age_factors, periods=0))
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
        now, evidence = self.filter.conditioned(self.now, likelihood)
        return type(self)(self.filter, now, self.last, self.younger), evidence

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
