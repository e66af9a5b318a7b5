"""Rare and costly events, charged by their probability under the belief.

A few runs may hold no failure of a redundant system at all, and then give a mean that is far too
low with an interval that is far too narrow. So each period's cost gets a control variate:

    failure_cost * (E[D' - D | what was seen] - (D' - D)),

where D says that the gate is down once the work is done, and D' that it is down after ageing too.
Its mean is 0, and where nothing mends itself it cancels the sampled failure. That needs an exact
belief, so it is done only where no signal ties subsystems together, and no part is replaced on
failure.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, Work
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.horizon import cost_weights
from aggdis.dbn.node import Node
from aggdis.inference.circuits.stacked import StackedCircuit
from aggdis.inference.filters.assumed_density import AssumedDensityBelief, AssumedDensityFilter
from aggdis.model.model import Model
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.remembered import for_the_last
from aggdis.planning.simulation.stacked_equipment import quickest_equipment
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Floats, Ints

Watcher = Callable[[int, AssumedDensityBelief, AssumedDensityBelief], None]
"""It is told each period, the belief before it, and the belief after its work and ageing."""


class _ChargedNode(NamedTuple):
    """The `circuit` gives its expected cost from those `rows` of a belief."""

    node: Node
    rows: Ints
    circuit: StackedCircuit


class ControlVariate:
    """For the model that `beliefs` is the filter of. With `downtime`, that cost gets one too."""

    def __init__(self, beliefs: AssumedDensityFilter, *, downtime: bool = False) -> None:
        network = beliefs.network
        self.filter = beliefs
        gates = network.costly_failures if beliefs.is_exact and not network.restorations else []
        self._fails = [_ChargedNode(gate, *beliefs.space.circuit_under(gate)) for gate in gates]
        self._down = None
        if downtime and beliefs.is_exact and network.model.downtime_cost:
            self._down = _ChargedNode(network.system, *beliefs.space.circuit_under(network.system))
        self.charges_failures = bool(self._fails)
        self._gates = [*network.gates_under(gates), *gates]

    def step(
        self,
        period: int,
        belief: AssumedDensityBelief,
        work: Work,
        equipment: Equipment,
        watch: Watcher | None = None,
    ) -> tuple[Floats, AssumedDensityBelief]:
        """For the period that `equipment` has just passed: its value [run], and the next belief."""
        done = self.filter.network.without_inspections(work)
        prior = belief.predict(period, done)
        value = np.zeros(len(work))
        if self._down:
            node, rows, circuit = self._down
            value += circuit.probability(prior.now[rows]) - node.cost[equipment.states[node.name]]
        if self._fails:
            value += self._of_failures(belief.now, prior.now, done, equipment)
        if watch:
            watch(period, belief, prior)
        return value, prior.after_readings(period, done, equipment.readings)

    def _of_failures(
        self, before: Floats, after: Floats, done: Work, equipment: Equipment
    ) -> Floats:
        """The variate [run] of the gates' failures, from the beliefs before and after a period."""
        space = self.filter.space
        # A mending is followed to the state after it. Other work is taken to last the period.
        other_work = done.T > 0
        mended = before.copy()
        for index in equipment.mending.parts:
            for code, repair in enumerate(space.network.components[index].repairs, FIRST_KIND):
                runs = np.flatnonzero(done[:, index] == code)
                if len(runs):
                    space.renew(mended, index, runs, repair.matrix)
                    other_work[index, runs] = False
        worked = np.zeros((len(space.groups), len(done)), dtype=bool)
        np.logical_or.at(worked, space.group_of, other_work)
        mended = np.where(worked[space.group_of_row], after, mended)
        states = {
            part.name: np.where(
                worked[at], equipment.states[part.name], equipment.after_work[part.name]
            )
            for part, at in zip(space.network.components, space.group_of, strict=True)
        }
        equipment.sample(self._gates, states)
        value = np.zeros(len(done))
        for node, rows, circuit in self._fails:
            value += circuit.probability(after[rows]) - circuit.probability(mended[rows])
            value -= node.cost[equipment.states[node.name]] - node.cost[states[node.name]]
        return value

    def totals(
        self, policy: Policy[Any], runs: int, periods: int, seed: int, watch: Watcher | None = None
    ) -> Floats:
        """[run], over the first `periods`, for a policy whose memory is this filter's belief.

        One seed gives all policies common random numbers.
        """
        equipment = quickest_equipment(self.filter.network, runs, np.random.default_rng(seed))
        belief = self.filter.start(runs)
        totals = np.zeros(runs)
        for period, weight in enumerate(cost_weights(policy.model, periods), start=1):
            work = policy.choose(period, belief)
            _, cost = equipment.step(period, work)
            value, belief = self.step(period, belief, work, equipment, watch)
            totals += weight * (cost + value)
        return totals


@for_the_last
def control_for_failures(model: Model) -> ControlVariate | None:
    """The model's control variate. None if no gate has a failure cost, or none can be given one."""
    if not any(gate.failure_cost for gate in model.gates):
        return None
    try:
        beliefs = AssumedDensityFilter(model, together=Decomposition(model).together)
        control = ControlVariate(beliefs)
    except InputError:  # It is too entangled to follow.
        return None
    return control if control.charges_failures else None
