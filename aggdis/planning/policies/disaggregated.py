"""The aggregate policy says when to replace, and the efficiency rule says what."""

from collections.abc import Mapping
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.timeline import Timeline
from aggdis.inference.belief import ImpossibleReadingsError, bayes
from aggdis.inference.filters.joint import JointBelief, signal_likelihood
from aggdis.model.values import Name, Price
from aggdis.planning.aggregation.aggregating import Aggregator, weights_in_order
from aggdis.planning.aggregation.merging import by_period
from aggdis.planning.policies.efficiency import EfficiencyRule
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.stored_vectors import (
    StoredVectors,
    read_plan,
    read_space,
    vector_keys,
)
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.policy import VectorPolicy
from aggdis_solvers.pomdp import Matrix


class _Beliefs(NamedTuple):
    joint: JointBelief
    aggregate: Floats  # [run, group of states], as the aggregate model sees it


class _Stored(StoredVectors):
    weights: dict[Name, Price] | None = None


class DisaggregatedPolicy(Policy[_Beliefs]):
    """Follows `plan`, a solution of the default aggregation with these component weights."""

    name = "disaggregated"

    def __init__(self, aggregator: Aggregator, weights: Floats, plan: VectorPolicy) -> None:
        self.space = aggregator.space
        self.weights = weights
        self.plan = plan
        super().__init__(self.space.model, len(self.space.start))
        self._membership = aggregator.states.membership
        self._aggregates = by_period(self.space, partial(aggregator.weighted, weights))
        self._emission = self._aggregates[0].observation.reshape(-1, *self.space.emission.shape[1:])
        self._rules = by_period(self.space, partial(EfficiencyRule, self.space))

    def stored_keys(self) -> dict[str, object]:
        names = [component.name for component in self.model.components]
        weights = dict(zip(names, self.weights.tolist(), strict=True))
        return {"weights": weights, **vector_keys(self.space, self.plan)}

    @classmethod
    def from_stored(cls, keys: Mapping[str, Any]) -> Self:
        stored = _Stored(**keys)
        if stored.weights is None:
            raise InputError("weights is missing")
        aggregator = Aggregator(read_space(stored))
        plan = read_plan(stored, states=len(aggregator.states.names), actions=2)
        names = [part.name for part in stored.model.components]
        return cls(aggregator, weights_in_order(stored.weights, names), plan)

    def initial_memory(self, runs: int) -> _Beliefs:
        joint = JointBelief.start(self.space, runs)
        return _Beliefs(joint, joint.probabilities @ self._membership)

    def choose(self, period: int, memory: _Beliefs) -> Bools:
        runs = np.flatnonzero(self.plan.action(self.stage(period), memory.aggregate))
        exact = memory.joint.probabilities.take(runs, axis=0)
        replaced = np.zeros((len(memory.aggregate), len(self.weights)), dtype=bool)
        replaced[runs, self._rules[self.stage(period) - 1].select(exact)] = True
        return replaced

    def remember(self, period: int, memory: _Beliefs, work: Work, readings: Ints) -> _Beliefs:
        joint = memory.joint.update(period, work, readings)
        count = work @ np.ones(work.shape[1])  # Quicker than a sum along a short axis.
        waiting, replacing = (memory.aggregate @ matrix for matrix in self._transitions(period))
        predicted = np.where(count[:, None] > 0, replacing, waiting)
        aggregate, evidence = bayes(predicted, self._likelihood(readings))
        # The aggregate model can rule out what really happens, and knows no action that replaces
        # several components. Its belief then starts again from the exact one.
        lost = (evidence[:, 0] == 0) | (count > 1)
        if lost.any():
            aggregate[lost] = joint.probabilities[lost] @ self._membership
        return _Beliefs(joint, aggregate)

    def memory_after(self, timeline: Timeline) -> _Beliefs:
        """The same as `remember` at each step, with the exact belief found only where needed."""
        counts = timeline.replaced.sum(axis=1).tolist()
        first = max((step + 1 for step, count in enumerate(counts) if count > 1), default=0)
        exact = JointBelief.after(self.space, timeline[:first])
        aggregate = exact.probabilities[0] @ self._membership
        if len(timeline):
            chances = self._likelihood(timeline.readings)
            for step in range(first, len(timeline)):
                predicted = aggregate @ self._transitions(step + 1)[counts[step]]
                aggregate, evidence = bayes(predicted, chances[step], np.add.reduce)
                if not evidence:
                    return self._memory_step_by_step(timeline)
        return _Beliefs(JointBelief.after(self.space, timeline), aggregate[None])

    def _memory_step_by_step(self, timeline: Timeline) -> _Beliefs:
        """If the model itself rules out a reading, both beliefs follow from the exact one."""
        try:
            return super().memory_after(timeline)
        except ImpossibleReadingsError:
            exact = JointBelief.after(self.space, timeline)
            return _Beliefs(exact, exact.probabilities @ self._membership)

    def _transitions(self, period: int) -> tuple[Matrix, ...]:
        """The aggregate model's, for waiting and for replacing."""
        return self._aggregates[self.stage(period) - 1].transition

    def _likelihood(self, readings: Ints) -> Floats:
        return signal_likelihood(self._emission, readings[:, : self._emission.ndim - 1])
