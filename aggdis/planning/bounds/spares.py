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
    weights, shares, spare = defaultdict(float, {node.name: 1.0}), dict[int, Floats](), 0.0
    for below in (node, *reversed(network.gates_under([node]))):
        gate, weight = gates.get(below.name), weights[below.name]
        if not weight:
            continue
        if len(groups := whole.groups_under(below)) == 1:
            down = whole.given_each(below)[groups[0]] @ network.failed[below.name]
            shares[groups[0]] = shares.get(groups[0], 0) + weight * down
        elif not (gate and (gate.table or gate.effect)):
            needs = (gate.needs if gate else None) or len(below.inputs)
            spare += weight * (len(below.inputs) - needs) / needs
            for name in below.inputs:
                weights[name] += weight / needs
    for name in filter(network.index.__contains__, weights):
        group = space.groups[at := int(space.group_of[network.index[name]])]
        failed = network.failed[name][group.states[name]]
        shares[at] = shares.get(at, np.zeros(len(failed))) + weights[name] * failed
    return Shortfall(shares, spare)
