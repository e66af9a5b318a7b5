"""A sum over the subsystems that is never above a cost which they share.

Let a shared cost have the range C, and be no lower when more parts have failed. Let q_u be the
share of C that subsystem u alone would bring on in this period, expected from its present state.
The cost is then at least C times the mean of the q_u. Where each that fails brings it on whatever
the others do, as in a series, it is at least

    C (1 - product of (1 - q_u))  >=  C (1 - exp(-H)) / H  *  sum of min(q_u, H / n),

for any H > 0. A small H is nearly exact for rare failures that are mended at once. As H grows, it
becomes the mean. A cost that needs several subsystems to fail, as behind redundancy, counts for
nothing there. For a gate or the system, `spares` has another sum, and any mix of the two will do.
"""

from math import expm1, inf
from typing import NamedTuple

import numpy as np

from aggdis.dbn.node import Node
from aggdis.planning.bounds.spares import Shortfall, shortfall
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats

CAPS = (inf, 1.0, 0.3, 0.1, 0.03)  # The values of H that are worth trying.


class _Split(NamedTuple):
    span: float
    is_any_of: bool
    shares: dict[int, Floats]
    behind: Shortfall


class SharedCosts:
    """A `mix` is the weight of the sums from `spares`."""

    def __init__(self, whole: Decomposition) -> None:
        self._constant = 0.0
        self._splits: list[_Split] = []
        for node in whole.space.network.priced:
            if len(whole.groups_under(node)) == 1:
                continue
            if not (whole.groups_under(node) and _is_monotone(whole, node)):
                self._constant += node.cost.min()
                continue
            costs = {at: table @ node.cost for at, table in whole.given_each(node).items()}
            least = float(next(iter(costs.values()))[0])
            self._constant += least
            if (span := node.cost.max() - least) > 0:
                shares = {at: np.clip((cost - least) / span, 0, 1) for at, cost in costs.items()}
                shares = {at: share for at, share in shares.items() if share.max() > 1e-12}
                is_signal = node in whole.space.network.signals
                behind = Shortfall({}, 0.0) if is_signal else shortfall(whole, node)
                self._splits.append(_Split(span, _is_any_of(whole, node), shares, behind))

    @property
    def depend_on_cap(self) -> bool:
        return any(split.is_any_of and len(split.shares) > 1 for split in self._splits)

    @property
    def depend_on_mix(self) -> bool:
        return any(split.behind.spare for split in self._splits)

    def constant(self, mix: float) -> float:
        """The term of every period, whatever the subsystems do."""
        return self._constant - mix * sum(split.span * split.behind.spare for split in self._splits)

    def of(self, at: int, unit: Subsystem, cap: float, mix: float = 0.0) -> Floats:
        """[clock, action, state]: the term of the group `at`, for that H."""
        cost = np.zeros(unit.cost.shape)
        for span, is_any_of, shares, behind in self._splits:
            mixed = span * mix * bool(behind.spare)
            if mixed and at in behind.shares:
                cost += mixed * (unit.transition @ behind.shares[at])
            if at in shares:
                expected, rest = unit.transition @ shares[at], span - mixed
                if is_any_of and cap < inf:
                    cost += rest * -expm1(-cap) / cap * np.minimum(expected, cap / len(shares))
                else:
                    cost += rest * expected / len(shares)
        return cost


def _is_monotone(whole: Decomposition, node: Node) -> bool:
    """Whether its expected cost is least while all parts are new, and never falls with a fault."""
    model, network = whole.model, whole.space.network
    under = {node.name, *network.inputs_under([node])}
    by_table = any(entry.table and entry.name in under for entry in model.gates)
    by_table |= any(entry.table and entry.name in under for entry in model.signals)
    starts_faulty = any(network.faulty[c.name][0] for c in network.components if c.name in under)
    return not (by_table or starts_faulty) and bool((np.diff(node.law.rows @ node.cost) >= 0).all())


def _is_any_of(whole: Decomposition, node: Node) -> bool:
    """Whether the subsystems bring it on independently, and any one of them is enough."""
    gates = whole.space.network.gates_under([node])
    if whole.tangled or len(node.law.rows) > 2 or any(gate.law.is_noisy for gate in gates):
        return False
    # Faults that meet in a gate below have one chance between them.
    return not node.law.is_noisy or (not gates and node.law.rows[-1] @ node.cost == node.cost.max())
