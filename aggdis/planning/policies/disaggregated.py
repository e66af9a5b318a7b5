"""The aggregate policy says when to replace, and the efficiency rule says what."""

from functools import partial
from typing import NamedTuple

import numpy as np

from aggdis.dbn.timeline import Timeline
from aggdis.inference.filters.forward import initial_beliefs, likelihood, update
from aggdis.inference.filters.grouped import beliefs_after
from aggdis.planning.aggregation.aggregating import Aggregator
from aggdis.planning.aggregation.merging import by_period
from aggdis.planning.policies.efficiency import EfficiencyRule
from aggdis.planning.policies.policy import Policy
from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.policy import VectorPolicy


class _Beliefs(NamedTuple):
    joint: Floats  # [run, joint state], exact
    aggregate: Floats  # [run, group of states], as the aggregate model sees it


class DisaggregatedPolicy(Policy[_Beliefs]):
    """Follows `plan`, a solution of the default aggregation with these component weights."""

    def __init__(self, aggregator: Aggregator, weights: Floats, plan: VectorPolicy) -> None:
        self.space, self.weights, self.plan = aggregator.space, weights, plan
        super().__init__(self.space.model, len(self.space.start))
        self._membership = aggregator.states.membership
        self._aggregates = by_period(self.space, partial(aggregator.weighted, weights))
        self._emission = self._aggregates[0].observation.reshape(-1, *self.space.emission.shape[1:])
        self._rules = by_period(self.space, partial(EfficiencyRule, self.space))

    def initial_memory(self, runs: int) -> _Beliefs:
        joint = initial_beliefs(self.space, runs)
        return _Beliefs(joint, joint @ self._membership)

    def choose(self, period: int, memory: _Beliefs) -> Bools:
        runs = np.flatnonzero(self.plan.action(self.stage(period), memory.aggregate))
        replaced = np.zeros((len(memory.joint), len(self.weights)), dtype=bool)
        replaced[
            runs,
            self._rules[self.stage(period) - 1].select(memory.joint.take(runs, axis=0)),
        ] = True
        return replaced

    def remember(self, period: int, memory: _Beliefs, replaced: Bools, readings: Ints) -> _Beliefs:
        joint = update(self.space, period, memory.joint, replaced, readings)
        count = replaced @ np.ones(replaced.shape[1])
        waiting, replacing = (
            memory.aggregate @ matrix
            for matrix in self._aggregates[self.stage(period) - 1].transition
        )
        aggregate = np.where(count[:, None] > 0, replacing, waiting)
        aggregate *= likelihood(self._emission, readings[:, : self._emission.ndim - 1])
        evidence = aggregate @ np.ones(aggregate.shape[1])
        # The aggregate model can rule out what really happens, and knows no action that replaces
        # several components. Its belief then starts again from the exact one.
        lost = (evidence == 0) | (count > 1)
        if lost.any():
            aggregate[lost], evidence[lost] = joint[lost] @ self._membership, 1
        return _Beliefs(joint, aggregate / evidence[:, None])

    def memory_after(self, timeline: Timeline) -> _Beliefs:
        """The same as `remember` at each step, with the exact belief found only where needed."""
        space, counts = self.space, timeline.replaced.sum(axis=1).tolist()

        def exact(steps: int) -> Floats:
            return beliefs_after(space.network, [space.members], timeline[:steps])[0]

        first = max((step + 1 for step, count in enumerate(counts) if count > 1), default=0)
        aggregate = exact(first) @ self._membership
        if len(timeline):
            chances = likelihood(self._emission, timeline.readings[:, : self._emission.ndim - 1])
            for step in range(first, len(timeline)):
                matrix = self._aggregates[self.stage(step + 1) - 1].transition[counts[step]]
                aggregate = (aggregate @ matrix) * chances[step]
                if not (evidence := aggregate.sum()):
                    return super().memory_after(timeline)
                aggregate /= evidence
        return _Beliefs(exact(len(timeline))[None], aggregate[None])
