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
    """One shared cost, as terms of the subsystems."""

    span: float  # C
    is_any_of: bool  # Whether any one subsystem brings it on, whatever the others do.
    shares: dict[int, Floats]  # By group, [state]: the share of C that it brings on alone.
    shortfall: Shortfall


class SharedCosts:
    """The costs of gates, signals and downtime that span subsystems.

    A `cap` is a value of H, and a `mix` the weight of the sums from `spares`.
    """

    def __init__(self, whole: Decomposition) -> None:
        self._constant = 0.0
        self._splits: list[_Split] = []
        for node in whole.space.network.priced:
            groups = whole.groups_under(node)
            if len(groups) == 1:  # It is in that subsystem's own cost.
                continue
            if groups and _is_monotone(whole, node):
                self._split(whole, node)
            else:
                self._constant += node.cost.min()

    @property
    def depend_on_cap(self) -> bool:
        return any(split.is_any_of and len(split.shares) > 1 for split in self._splits)

    @property
    def depend_on_mix(self) -> bool:
        return any(split.shortfall.spare for split in self._splits)

    def constant(self, mix: float) -> float:
        """The term of every period, whatever the subsystems do."""
        spares = sum(split.span * split.shortfall.spare for split in self._splits)
        return self._constant - mix * spares

    def of(self, group: int, subsystem: Subsystem, *, cap: float, mix: float) -> Floats:
        """[age, action, state]: the term of that group, whose subsystem this is."""
        cost = np.zeros(subsystem.cost.shape)
        for split in self._splits:
            by_spares = split.span * mix if split.shortfall.spare else 0.0
            if by_spares and group in split.shortfall.shares:
                cost += by_spares * (subsystem.transition @ split.shortfall.shares[group])
            if group not in split.shares:
                continue
            expected = subsystem.transition @ split.shares[group]
            rest, sharers = split.span - by_spares, len(split.shares)
            if split.is_any_of and cap < inf:
                cost += rest * -expm1(-cap) / cap * np.minimum(expected, cap / sharers)
            else:
                cost += rest * expected / sharers
        return cost

    def _split(self, whole: Decomposition, node: Node) -> None:
        costs = {group: table @ node.cost for group, table in whole.given_each(node).items()}
        all_new = float(next(iter(costs.values()))[0])
        self._constant += all_new
        span = node.cost.max() - all_new
        if span <= 0:
            return
        shares = {group: np.clip((cost - all_new) / span, 0, 1) for group, cost in costs.items()}
        is_signal = node in whole.space.network.signals
        split = _Split(
            span=span,
            is_any_of=_is_any_of(whole, node),
            shares={group: share for group, share in shares.items() if share.max() > 1e-12},
            shortfall=Shortfall({}, 0.0) if is_signal else shortfall(whole, node),
        )
        self._splits.append(split)


def _is_monotone(whole: Decomposition, node: Node) -> bool:
    """Whether its expected cost is least while all parts are new, and never falls with a fault."""
    model, network = whole.model, whole.space.network
    under = {node.name, *network.inputs_under([node])}
    if any(gate.table and gate.name in under for gate in model.gates):
        return False
    if any(signal.table and signal.name in under for signal in model.signals):
        return False
    if any(network.faulty[chain.name][0] for chain in network.components if chain.name in under):
        return False
    return bool((np.diff(node.law.rows @ node.cost) >= 0).all())


def _is_any_of(whole: Decomposition, node: Node) -> bool:
    """Whether the subsystems bring it on independently, and any one of them is enough."""
    gates = whole.space.network.gates_under([node])
    if (
        whole.conditions_dropped
        or len(node.law.rows) > 2
        or any(gate.law.is_noisy for gate in gates)
    ):
        return False
    # Faults that meet in a gate below have one chance between them.
    return not node.law.is_noisy or (not gates and node.law.rows[-1] @ node.cost == node.cost.max())
