"""One batch of runs: a policy's steps on sampled equipment, and their costs and work added up."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE, Work
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.horizon import cost_weights
from aggdis.dbn.network import Network
from aggdis.model.model import is_long_run
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simulation.believed import ControlVariate
from aggdis.planning.simulation.extrapolation import Extrapolation, Sums, settled_periods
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


class Counts(NamedTuple):
    """How often each thing happened. `replaced` has only the planned replacements."""

    replaced: Floats  # [component]
    inspected: Floats  # [component]
    failed: Floats  # [component]
    other_work: Floats  # [kind of work, component]
    gates_failed: Floats  # [gate with a failure cost]


class Tally:
    """The sums over so many `periods`, of which `run` may simulate only the first."""

    def __init__(
        self,
        policy: Policy[Any],
        equipment: Equipment,
        control: ControlVariate | None,
        periods: int,
    ) -> None:
        self._policy = policy
        self._equipment = equipment
        self._control = control
        self._weights = cost_weights(policy.model, periods)
        self._done = 0
        self._totals = np.zeros(equipment.copies)
        self._counts = np.zeros(1)  # It takes its length from the first period's.

    def run(self, periods: int, deadline: Budget) -> Iterator[int]:
        """Gives each period once it is done. Past the `deadline`, it ends as soon as it may."""
        model = self._policy.model
        control = self._control
        long_run = is_long_run(model)
        self._extrapolation = Extrapolation(model, periods)
        may_end_early = deadline.is_limited or periods < len(self._weights)
        fewest = settled_periods(model) if deadline.is_limited and not long_run else 0
        belief = control.filter.start(self._equipment.copies) if control else None
        for work, cost in steps(self._policy, self._equipment, range(1, periods + 1)):
            weight = self._weights[self._done]
            counts = self._counted(work)
            self._done += 1
            self._totals += weight * cost
            # In the long run the weights make a mean. Otherwise they discount, and only costs.
            self._counts = self._counts + (weight * counts if long_run else counts)
            if control and belief:
                value, belief = control.step(self._done, belief, work, self._equipment)
                self._totals += weight * value
                cost = cost + value
            if may_end_early:
                self._extrapolation.add(cost, counts)
            yield self._done
            if fewest <= self._done < periods and self._extrapolation.can_end and deadline.is_over:
                return

    def sums(self) -> Sums:
        """After `run`: for all the periods, extrapolated if only the first were simulated."""
        if self._done < len(self._weights):
            return self._extrapolation.extended(self._totals, self._counts)
        no_doubt = np.zeros(len(self._totals))
        return Sums(self._totals, self._counts, self._done, drifts=no_doubt, ends=no_doubt)

    def _counted(self, work: Work) -> Floats:
        """One period's counts over all runs, in one row that `split_counts` reads."""
        equipment = self._equipment
        network = equipment.network
        runs = np.ones(len(work))  # A product with it is quicker than a sum.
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


def split_counts(network: Network, counts: Floats) -> Counts:
    """The parts of a row of `Sums.counts`."""
    end_of_parts = len(counts) - len(network.gate_failure_costs)
    of_parts = counts[:end_of_parts].reshape(-1, len(network.components))
    replaced, inspected, failed, *other_work = of_parts
    return Counts(replaced, inspected, failed, np.array(other_work), counts[end_of_parts:])
