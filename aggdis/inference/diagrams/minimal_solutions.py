"""The minimal sets of variables whose being true, with all others false, makes a diagram true.

For a node that asks for x, with the children f0 and f1,

    minimal(f) = minimal(f0), and x added to each set of minimal(f1) without minimal(f0),

where "P without Q" drops each set of P that contains one of Q. If f is monotone, only an equal set
can be contained, which spares most of the search. Families of sets are nodes of a zero-suppressed
diagram, so the work does not grow with the number of sets. It stops at a limit on nodes and steps.
See Rauzy, "New Algorithms for Fault Trees Analysis", and Minato, "Zero-Suppressed BDDs for Set
Manipulation in Combinatorial Problems". OxiDD has no such operation.
"""

from typing import Any

import numpy as np

from aggdis.inference.diagrams.diagram import Diagram
from aggdis.support.errors import TooEntangledError
from aggdis_solvers.compilation import compiled

_MAX_STEPS = 2 * 10**8
_MAX_NODES = 2**24
_INTERPRETED_STEPS = 600_000  # About as long as numba takes to load.
_NO_ROOM, _NO_STEPS = -1, -2


def minimal_solutions(diagram: Diagram, is_monotone: bool) -> Diagram:
    """Of a diagram with two values in each layer. Each path to 1 in the result is one set, of the
    variables that it leaves by their second child.

    Raises:
        TooEntangledError: past the limits.
    """
    if diagram.root < 2:
        return diagram
    given = np.zeros((diagram.size, 3), dtype=np.int32)
    given[2:, 0] = np.repeat(np.arange(len(diagram.layers)) + 1, np.diff(diagram.starts))
    given[2:, 1:] = np.concatenate(diagram.layers)
    room = 1 << min(2 * diagram.size, _MAX_NODES - 1).bit_length()
    is_small = diagram.size * (8 if is_monotone else 24) < _INTERPRETED_STEPS
    while room <= _MAX_NODES:
        sizes = (diagram.size, 3 * room, 2 * room, 3 * room, 4 * len(diagram.layers) + 8)
        arrays: list[Any]
        if is_small:
            solve, arrays = _solve, [given.ravel().tolist(), *([0] * size for size in sizes)]
        else:
            solve = compiled(_solve, (_hash, _node), _nrt=False)
            arrays = [given.ravel(), *(np.zeros(size, dtype=np.int32) for size in sizes)]
        root = solve(tuple(arrays), is_monotone, _INTERPRETED_STEPS if is_small else _MAX_STEPS)
        if root >= 0:
            nodes = np.reshape(arrays[2][: 3 * max(root + 1, 2)], (-1, 3))
            return _reachable(nodes, root, len(diagram.layers))
        if root == _NO_ROOM:
            room = 2 * room if 4 * room > _MAX_NODES else 4 * room
        elif is_small:
            is_small = False
        else:
            break
    raise TooEntangledError


def _reachable(nodes: Any, root: int, count: int) -> Diagram:
    by_height = np.argsort(nodes[:, 0], kind="stable")
    bounds = np.searchsorted(nodes[by_height, 0], np.arange(1, count + 2)).tolist()
    reached = np.zeros(len(nodes), dtype=bool)
    reached[[0, 1, root]] = True
    members = []
    for at in reversed(range(count)):
        layer = by_height[bounds[at] : bounds[at + 1]]
        members.append(layer := layer[reached[layer]])
        reached[nodes[layer, 1:]] = True
    number = np.zeros(len(nodes), dtype=np.intp)
    number[by_height[reached[by_height]]] = np.arange(reached.sum())
    return Diagram(tuple(number[nodes[layer, 1:]] for layer in members[::-1]), int(number[root]))


def _hash(first: int, second: int) -> int:
    mixed = first * 2_654_435_761 + second * 2_246_822_519
    return mixed ^ mixed >> 19


def _node(nodes: Any, table: Any, height: int, low: int, high: int) -> int:
    """The one node with these fields. Place 1 of `nodes`, unused by false, counts them."""
    if high == 0:
        return low
    mask = len(table) - 1
    place = _hash(low + 40_503 * height, high) & mask
    while table[place] != 0:
        node = table[place]
        if nodes[3 * node + 2] == high and nodes[3 * node + 1] == low and nodes[3 * node] == height:
            return node
        place = (place + 1) & mask
    node = nodes[1] + 2
    if 3 * node == len(nodes):
        return _NO_ROOM
    nodes[1] += 1
    table[place] = node
    nodes[3 * node], nodes[3 * node + 1], nodes[3 * node + 2] = height, low, high
    return node


def _solve(arrays: tuple[Any, ...], is_monotone: bool, steps: int) -> int:
    """Nodes are three numbers each: the layer plus 1, and the children. All else starts as zeros.

    "P without Q" is a recursion, unrolled here. A frame of the `stack` holds P, Q, the stage that
    it has come to, and the result's second child. The `cache` holds P, Q and the result.
    """
    given, minimal, nodes, table, cache, stack = arrays
    minimal[1] = 1
    mask = len(cache) // 3 - 1
    for node in range(2, len(minimal)):
        low = minimal[given[3 * node + 1]]
        p, q, depth, result = minimal[given[3 * node + 2]], low, 0, 0
        while True:
            steps -= 1
            if steps < 0:
                return _NO_STEPS
            height = nodes[3 * p]
            while p > 1 and nodes[3 * q] > height:  # No set of P has Q's first variable.
                q = nodes[3 * q + 1]
            if q == 1 or p == q:
                result = 0
            elif p < 2 or q == 0:
                result = p
            else:
                place = 3 * (_hash(p, q) & mask)
                if cache[place] != p or cache[place + 1] != q:
                    stack[depth], stack[depth + 1] = p, q
                    is_level = nodes[3 * q] == height
                    stack[depth + 2] = 0 if is_level and not is_monotone else 1
                    q = nodes[3 * q + 2] if is_level else (0 if is_monotone else q)
                    p, depth = nodes[3 * p + 2], depth + 4
                    continue
                result = cache[place + 2]
            while depth and stack[depth - 2] == 2:
                depth -= 4
                p, q = stack[depth], stack[depth + 1]
                result = _node(nodes, table, nodes[3 * p], result, stack[depth + 3])
                if result < 0:
                    return _NO_ROOM
                place = 3 * (_hash(p, q) & mask)
                cache[place], cache[place + 1], cache[place + 2] = p, q, result
            if not depth:
                break
            p, q = stack[depth - 4], stack[depth - 3]
            q = nodes[3 * q + 1] if nodes[3 * q] == nodes[3 * p] else q
            stack[depth - 1] = result
            p = result if stack[depth - 2] == 0 else nodes[3 * p + 1]
            stack[depth - 2] += 1
        minimal[node] = _node(nodes, table, given[3 * node], low, result)
        if minimal[node] < 0:
            return _NO_ROOM
    return minimal[len(minimal) - 1]
