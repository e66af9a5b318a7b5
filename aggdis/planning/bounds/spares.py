"""A sum over the subsystems that is never above whether a redundant system is down.

Let a gate need k of its n inputs, of which N have failed. Being down, as 0 or 1, is at least

    (N - (n - k)) / k,

and the same goes for the gates among its inputs. That is negative while spares are left. So it
holds a plan only to keep enough parts working on average, and misses the spares that it must keep
against chance.
"""

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from aggdis.dbn.node import Node
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis_solvers.arrays import Floats


class Shortfall(NamedTuple):
    """The sum of the `shares` [state] of the groups, less `spare`."""

    shares: dict[int, Floats]
    spare: float


def shortfall(whole: Decomposition, node: Node) -> Shortfall:
    """For a gate or the system. `spare` is 0 if no redundancy under it spans subsystems."""
    space, network = whole.space, whole.space.network
    gates = {gate.name: gate for gate in whole.model.gates}
    weights = defaultdict(float, {node.name: 1.0})  # In the sum, of each gate's or part's failure.
    shares: dict[int, Floats] = {}
    spare = 0.0
    for below in (node, *reversed(network.gates_under([node]))):
        gate, weight = gates.get(below.name), weights[below.name]
        if not weight:
            continue
        groups = whole.groups_under(below)
        if len(groups) == 1:
            [group] = groups
            down = whole.given_each(below)[group] @ network.failed[below.name]
            shares[group] = shares.get(group, 0) + weight * down
        elif gate is None or not (gate.table or gate.effect):
            needs = gate.needs if gate and gate.needs else len(below.inputs)
            spare += weight * (len(below.inputs) - needs) / needs
            for name in below.inputs:
                weights[name] += weight / needs
    for name, weight in weights.items():
        if name in network.index:
            group = int(space.group_of[network.index[name]])
            failed = network.failed[name][space.groups[group].states[name]]
            shares[group] = shares.get(group, np.zeros(len(failed))) + weight * failed
    return Shortfall(shares, spare)
