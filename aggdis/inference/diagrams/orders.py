"""Orders for the variables of a module's diagram, whose size depends on little else.

Each is the order in which a walk from the top, depth first, meets the variables, so that those of
one gate stay close together. They differ in which input of a gate comes first. None is best on all
trees, and one can be a thousand times better than the next. See Bouissou, Bruyère and Rauzy, "BDD
Based Fault-Tree Processing: A Comparison of Variable Ordering Heuristics".
"""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping

from aggdis.inference.diagrams.logic import Vote


def orders(gates: Mapping[int, Vote]) -> Iterator[list[int]]:
    """Of the nodes that feed the `gates` and are none. Each gate follows its inputs."""
    inputs = {node: [literal >> 1 for literal in gate.inputs] for node, gate in gates.items()}
    uses = Counter(node for nodes in inputs.values() for node in nodes)
    paths = {node: 1.0 for node in uses if node not in gates}
    reach = {node: 1 << place for place, node in enumerate(paths)}
    for gate, nodes in inputs.items():
        paths[gate], reach[gate] = sum(paths[node] for node in nodes), 0
        for node in nodes:
            reach[gate] |= reach[node]
    variables = {node: bits.bit_count() for node, bits in reach.items()}
    keys: list[Callable[[int], tuple[float, ...]]] = [
        lambda node: (-paths[node], -uses[node]),
        lambda node: (variables[node], -uses[node]),
        lambda node: (-uses[node], -paths[node]),
        lambda node: (node not in gates, -uses[node] * (node not in gates)),
        lambda node: (-uses[node], variables[node]),
        lambda node: (node not in gates, variables[node], -uses[node]),
    ]
    found = []
    for key in keys:
        met: dict[int, None] = {}
        stack = [max(gates)]
        while stack:
            if (node := stack.pop()) not in met:
                met[node] = None
                stack += sorted(inputs.get(node, ()), key=key)[::-1]
        if (order := [node for node in met if node not in gates]) not in found:
            found.append(order)
            yield order
