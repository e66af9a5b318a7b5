"""A policy's cost with far less noise, for choosing among plans.

A rare and costly event, such as the failure of a redundant system, makes sampled costs vary widely.
In its place this charges its probability under the belief, which is conditional Monte Carlo. That
needs a belief that is exact, so it is done only where no signal ties subsystems together.

A gate's failure is charged as the rise in its probability of being down. That misses a system which
is mended and fails again within one period, so no reported cost comes from here.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.horizon import cost_weights
from aggdis.dbn.network import Network
from aggdis.inference.filters.assumed_density import AssumedDensityBelief, AssumedDensityFilter
from aggdis.planning.policies.policy import Policy
from aggdis_solvers.arrays import Floats

Watcher = Callable[[int, AssumedDensityBelief, AssumedDensityBelief], None]
"""It is told each period, the belief before it, and the belief after its work and ageing."""


class BelievedCost:
    """For policies of the model that `beliefs` is the filter of."""

    def __init__(self, beliefs: AssumedDensityFilter) -> None:
        self._filter, network, space = beliefs, beliefs.network, beliefs.space
        model, self._down, self._fails = network.model, [], []
        if beliefs.is_exact:
            self._down = [space.circuit_under(network.system)] * bool(model.downtime_cost)
            model = model.replace(downtime_cost=0.0)
            if not network.renewals:
                self._fails = [space.circuit_under(node) for node in network.costly_failures]
                model = model.replace(gates=[g.replace(failure_cost=0.0) for g in model.gates])
        self._sampled = Network(model)  # Without the costs that are believed.

    def totals(
        self, policy: Policy[Any], runs: int, periods: int, seed: int, watch: Watcher | None = None
    ) -> Floats:
        """[run], over the first `periods`. One seed gives all policies common random numbers."""
        equipment = Equipment(self._sampled, runs, np.random.default_rng(seed))
        belief, memory, totals = (
            self._filter.start(runs),
            policy.initial_memory(runs),
            np.zeros(runs),
        )
        is_its_memory = getattr(memory, "filter", None) is self._filter
        for period, weight in enumerate(cost_weights(policy.model, periods), start=1):
            work = policy.choose(period, memory)
            readings, cost = equipment.step(period, work)
            done = self._sampled.without_inspections(work)
            prior = belief.predict(period, done)
            totals += weight * (cost + self._believed(belief.now, prior.now, done))
            if watch:
                watch(period, belief, prior)
            belief = prior.after_readings(period, done, readings)
            memory = belief if is_its_memory else policy.remember(period, memory, done, readings)
        return totals

    def _believed(self, before: Floats, after: Floats, done: Work) -> Floats:
        cost = sum((circuit.probability(after[rows]) for rows, circuit in self._down), np.zeros(1))
        if self._fails:
            space = self._filter.space
            worked = np.zeros((len(space.groups), len(done)), dtype=bool)
            np.logical_or.at(worked, space.group_of, done.T > 0)
            mended = np.where(worked[space.group_of_row], after, before)
            for rows, circuit in self._fails:
                rise = circuit.probability(after[rows]) - circuit.probability(mended[rows])
                cost = cost + np.maximum(rise, 0)
        return cost
