"""One batch of runs: a policy's steps on sampled equipment, and their costs and work added up."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE, Work
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.horizon import cost_weights
from aggdis.dbn.network import Network
from aggdis.model.model import is_long_run
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.believed import ControlVariate
from aggdis.planning.simulation.stretch import Stretch, Sums, settled_periods
from aggdis_solvers.arrays import Floats
from aggdis_solvers.budget import Budget


def steps(
    policy: Policy[Any],
    equipment: Equipment,
    periods: range,
    memory: Any = None,
    first_work: Work | None = None,
) -> Iterator[tuple[Work, Floats]]:
    """For each period, each run's work and cost. It can start from a `memory` and `first_work`."""
    _keep_freed_memory()
    memory = policy.initial_memory(equipment.copies) if memory is None else memory
    for done, period in enumerate(periods):
        work = policy.choose(period, memory) if done or first_work is None else first_work
        readings, cost = equipment.step(period, work)
        memory = policy.remember(
            period, memory, equipment.network.without_inspections(work), readings
        )
        yield work, cost


def _keep_freed_memory() -> None:
    """Save up to a third of the time on Linux, and do no harm elsewhere.

    glibc hands a period's arrays back to the system, and the next period faults them in again.
    Once it has freed a larger block, even an untouched one, it keeps twice that much for reuse.
    """
    np.empty(30 * 2**20, dtype=np.uint8)


class Tally:
    """The sums over so many `periods`, of which `run` may simulate only the first."""

    def __init__(
        self,
        policy: Policy[Any],
        equipment: Equipment,
        control: ControlVariate | None,
        periods: int,
    ) -> None:
        self._policy, self._equipment, self._control = policy, equipment, control
        self._discounts, self._done = cost_weights(policy.model, periods), 0
        self._totals, self._counts = np.zeros((2, 1))

    def run(self, periods: int, deadline: Budget) -> Iterator[int]:
        """Gives each period once it is done. Past the `deadline`, it ends as soon as it may."""
        model, equipment, control = self._policy.model, self._equipment, self._control
        self._stretch, long_run = Stretch(model, periods), is_long_run(model)
        may_end_early = deadline.is_limited or periods < len(self._discounts)
        fewest = settled_periods(model) if deadline.is_limited and not long_run else 0
        belief = control.filter.start(equipment.copies) if control else None
        for work, cost in steps(self._policy, equipment, range(1, periods + 1)):
            discount, counts = self._discounts[self._done], self._counted(work)
            self._done += 1
            self._totals = self._totals + discount * cost
            self._counts = self._counts + (discount if long_run else 1) * counts
            if control and belief:
                value, belief = control.step(self._done, belief, work, equipment)
                self._totals += discount * value
                cost = cost + value
            if may_end_early:
                self._stretch.add(cost, counts)
            yield self._done
            if self._done >= fewest and self._stretch.can_end and deadline.is_over:
                return

    def _counted(self, work: Work) -> Floats:
        equipment, network, runs = self._equipment, self._equipment.network, np.ones(len(work))
        inspected = runs @ (work == INSPECT) if network.inspectable else np.zeros(work.shape[1])
        kinds = (runs @ (work == FIRST_KIND + kind) for kind in range(network.kind_count))
        return np.concatenate(
            [
                runs @ (work == REPLACE),
                inspected,
                equipment.failures,
                *kinds,
                equipment.gate_failures,
            ]
        )

    def sums(self) -> Sums:
        if self._done < len(self._discounts):
            return self._stretch.extended(self._totals, self._counts)
        return Sums(self._totals, self._counts, self._done, *np.zeros((2, len(self._totals))))


def split_counts(network: Network, counts: Floats) -> tuple[Floats, Floats]:
    """[replacements, inspections, failures, then each kind of work; component], and the gates'."""
    of_parts = len(counts) - len(network.gate_failure_costs)
    return counts[:of_parts].reshape(-1, len(network.components)), counts[of_parts:]
