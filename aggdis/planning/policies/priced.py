"""The policy that aggregates by prices, and disaggregates under the real constraints.

Each subsystem is a POMDP of its own. The rest of the system enters it as prices that may change
over the horizon: for each of its states, for going into a worse one, for a place in the crew, and
for its share of a set-up. Like subsystems share one solution.

It is solved for several multiples of its states' prices. In each period, its importance under the
others' present beliefs picks the multiple, and so its Q-values. The prices of this period's jobs
are then taken out again, and the joint action is the one that gains most under the real limit on
jobs and the real set-ups. Two or three subsystems may have `joint_values`, which choose in its
place until the horizon.
"""

from collections.abc import Mapping, Sequence
from copy import copy
from math import inf
from typing import Any, Self

import numpy as np

from aggdis.dbn.chain import Work
from aggdis.dbn.timeline import Timeline
from aggdis.inference.belief import NO_WORK
from aggdis.inference.filters.assumed_density import AssumedDensityBelief
from aggdis.model.model import finite_horizon
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.priced_file import Contents, priced_keys, read_priced
from aggdis.planning.prices.coordination import Outlook, coordinated
from aggdis.planning.prices.joint_values import JointValues
from aggdis.planning.prices.nodes import Nodes
from aggdis.planning.prices.plant import Plant, Tariff, Terms
from aggdis_solvers.arrays import Floats, Ints

_SOLVED_FOR = ("crew", "sharing", "scales", "steps", "stride")
_JOINT_CIRCUIT_SIZE = 10_000  # Looking ahead takes about as long as a circuit of that size.


class Priced(Policy[AssumedDensityBelief]):
    """Each subsystem's values are worked out when the policy is made."""

    name = "priced"
    joint: JointValues | None = None

    def __init__(self, plant: Plant, tariffs: list[Tariff], terms: Terms) -> None:
        super().__init__(plant.model, 4 * len(plant.filter.space.start))
        self.plant, self.tariffs, self.terms = plant, tariffs, terms
        self.circuit_size = plant.filter.circuit_size + plant.importance.circuit_size
        self.values = [plant.solve(tariff, terms) for tariff in tariffs]
        self._rows = [plant.rows(tariff.members) for tariff in tariffs]
        self._prices = [plant.job_prices(plant.units[t.members[0]], terms) for t in tariffs]

    def with_terms(self, terms: Terms) -> Self | None:
        """None if a price has changed, so that it must be solved again."""
        if any(getattr(terms, key) != getattr(self.terms, key) for key in _SOLVED_FOR):
            return None
        changed = copy(self)
        changed.terms = terms
        return changed

    def with_joint_values(self, nodes: Sequence[Nodes] | int) -> Self:
        changed = copy(self)
        changed.joint = JointValues(self.plant, nodes)
        changed.circuit_size += _JOINT_CIRCUIT_SIZE
        return changed

    def initial_memory(self, runs: int) -> AssumedDensityBelief:
        return self.plant.filter.start(runs)

    def remember(
        self, period: int, memory: AssumedDensityBelief, work: Work, readings: Ints
    ) -> AssumedDensityBelief:
        return memory.update(period, work, readings)

    def memory_after(self, timeline: Timeline) -> AssumedDensityBelief:
        return self.plant.filter.after(timeline)

    def choose(self, period: int, memory: AssumedDensityBelief) -> Work:
        work = np.zeros(memory.last.shape, dtype=np.intp)
        for unit, chosen in zip(self.plant.units, self._actions(period, memory), strict=True):
            work[unit.parts] = unit.work[chosen].T
        return work.T

    def _actions(self, period: int, memory: AssumedDensityBelief) -> Ints:
        """[subsystem, run]."""
        plant, terms = self.plant, self.terms
        if self.joint and period <= plant.stretches.periods:  # No node has a later period's ages.
            beliefs = [memory.now[plant.rows((at,))[0]].T for at in range(len(plant.units))]
            return self.joint.choose(period, self._clocks(period, memory), beliefs)
        gains = self.gains(period, memory)
        if terms.coordination:
            how = plant.importance, plant.joint_action, terms.coordination, terms.hurdle
            return coordinated(gains, self._outlooks(period, memory), memory.now, *how)
        return plant.joint_action.choose(gains, terms.hurdle)

    def gains(self, period: int, memory: AssumedDensityBelief) -> Floats:
        """[subsystem, action, run]: what each saves on doing nothing now, set-ups aside."""
        plant, runs = self.plant, memory.now.shape[1]
        horizon, stretch = finite_horizon(self.model), plant.stretches.at(self.stage(period))
        left = inf if horizon is None else horizon - self.stage(period) + 1
        clocks, importance = self._clocks(period, memory), self._importance(period, memory)
        gains = np.full((*plant.joint_action.shape, runs), -np.inf)
        each = zip(self.tariffs, self.values, self._rows, self._prices, strict=True)
        for tariff, values, rows, prices in each:
            members = list(tariff.members)
            beliefs = memory.now[rows].swapaxes(1, 2).reshape(-1, rows.shape[1])
            clock = clocks[members].ravel()
            # Where much of its importance lies ahead, the present says little of it.
            damping = 0.3 * tariff.usual[stretch:].mean() + 1e-300
            ratio = (importance[members].ravel() + damping) / (tariff.usual[stretch] + damping)
            scale = self.terms.level * np.minimum(ratio, 1e6) ** self.terms.response
            q = values.interpolated(left, np.array(self.terms.scales), scale, clock, beliefs)
            saved = q[:, :1] - q + prices[stretch]
            saved[:, 1:] -= 1e-11 * np.abs(q[:, :1])  # A tie goes to doing nothing.
            gains[members, : q.shape[1]] = saved.reshape(len(members), runs, -1).swapaxes(1, 2)
        return gains

    def _clocks(self, period: int, memory: AssumedDensityBelief) -> Ints:
        """[subsystem, run]."""
        ages, units = self.plant.filter.space.ages(period, memory.last), self.plant.units
        ages = (ages if memory.younger is None else ages - memory.younger).round().astype(np.intp)
        return np.clip(ages[[u.parts[0] for u in units]], 0, [[len(u.cost) - 1] for u in units])

    def _outlooks(self, period: int, memory: AssumedDensityBelief) -> list[Outlook]:
        plant, clocks, outlooks = self.plant, self._clocks(period, memory), {}
        for tariff, own_rows in zip(self.tariffs, self._rows, strict=True):
            price = self.terms.level * tariff.held[plant.stretches.at(self.stage(period))]
            for member, rows in zip(tariff.members, own_rows, strict=True):
                tables, beliefs = plant.units[member].transition, memory.now[rows]
                if len(tables) == 1:
                    predicted = tables[0].swapaxes(1, 2) @ beliefs
                else:
                    predicted = np.einsum("rasn,sr->anr", tables[clocks[member]], beliefs)
                outlooks[member] = Outlook(rows, predicted, price)
        return [outlooks[member] for member in sorted(outlooks)]

    def _importance(self, period: int, memory: AssumedDensityBelief) -> Floats:
        """[subsystem, run], if nothing is done now."""
        importance = self.plant.importance
        if len(self.terms.scales) == 1 or not self.terms.response:
            return np.zeros((len(self.plant.units), memory.now.shape[1]))
        ahead = memory.predict(period, NO_WORK).now
        slopes = importance.of_states(ahead) + importance.of_failures(ahead)
        return importance.by_group(slopes)[self.plant.groups]

    def stored_keys(self) -> dict[str, object]:
        nodes = self.joint.nodes if self.joint else None
        return priced_keys(Contents(self.plant, self.tariffs, self.terms, nodes))

    @classmethod
    def from_stored(cls, keys: Mapping[str, Any]) -> Self:
        plant, tariffs, terms, nodes = read_priced(keys)
        policy = cls(plant, tariffs, terms)
        return policy.with_joint_values(nodes) if nodes else policy
