"""What each subsystem's state adds to the costs that it shares with others.

A shared cost is linear in each subsystem's belief. Its slope is the expected cost given each of
that subsystem's states, less that given its new state: Birnbaum's importance, weighted by cost. One
backward pass through a circuit gives it for all subsystems at once.
"""

import numpy as np

from aggdis.inference.spaces.factored import FactoredSpace
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis_solvers.arrays import Floats


class Importance:
    """For beliefs [row, run] in `space`, which has the groups of `whole`."""

    def __init__(self, whole: Decomposition, space: FactoredSpace) -> None:
        self._firsts = np.array([space.rows(at).start for at in range(len(space.groups))])
        self._new = self._firsts[space.group_of_row]
        self._held, self._fresh = (
            [space.circuit_under(node) for node in nodes if len(whole.groups_under(node)) > 1]
            for nodes in (space.network.priced, space.network.costly_failures)
        )
        self.circuit_size = sum(circuit.size for _, circuit in (*self._held, *self._fresh))

    @property
    def has_state_costs(self) -> bool:
        return bool(self._held)

    def of_states(self, beliefs: Floats) -> Floats:
        """[row, run], to what is paid in each period for being down."""
        return self._slopes(beliefs, fresh=False)

    def of_failures(self, beliefs: Floats) -> Floats:
        """[row, run], to what is paid once for going down."""
        return self._slopes(beliefs, fresh=True)

    def costs(self, beliefs: Floats) -> tuple[Floats, Floats]:
        """[run]: what is paid for being down, and the failure costs of the gates that are down."""
        held, down = (
            sum((c.probability(beliefs[rows]) for rows, c in circuits), np.zeros(beliefs.shape[1]))
            for circuits in (self._held, self._fresh)
        )
        return held, down

    def by_group(self, slopes: Floats) -> Floats:
        """[group, run]: that of its worst state."""
        return np.maximum.reduceat(np.abs(slopes), self._firsts)

    def _slopes(self, beliefs: Floats, fresh: bool) -> Floats:
        cost = np.zeros(beliefs.shape)
        if not (circuits := self._fresh if fresh else self._held):
            return cost
        for rows, circuit in circuits:
            cost[rows] += circuit.conditionals(beliefs[rows])
        return cost - cost[self._new]
