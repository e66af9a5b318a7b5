"""Copy a binary diagram out of OxiDD into arrays, with each variable's bits joined again."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from oxidd.bdd import BDDFunction

from aggdis.inference.diagrams.diagram import Diagram
from aggdis_solvers.arrays import Ints

_FEW_NODES = 2000
_END = 2**30  # The level of false and true.


def extracted(function: BDDFunction, negated: bool, counts: Sequence[int]) -> Diagram:
    """`counts` are the variables' numbers of values, from the first that is asked."""
    table, root = _table(function)
    levels, children = table[:, 0], table[:, 1:]
    by_level = np.argsort(levels, kind="stable")
    bits = [(count - 1).bit_length() for count in counts]
    firsts = np.cumsum([0, *bits])
    bounds = np.searchsorted(levels[by_level], firsts).tolist()
    entered = np.zeros(len(table), dtype=bool)
    entered[root] = True
    members, layers = [], []
    for at, count in enumerate(counts):
        nodes = by_level[bounds[at] : bounds[at + 1]]
        if count == 2:
            layer = children[nodes]
        else:
            nodes = nodes[entered[nodes]]
            layer = nodes[:, None].repeat(count, axis=1)
            for bit in range(bits[at]):
                onwards = children[layer, np.arange(count) >> bit & 1]
                layer = np.where(levels[layer] == firsts[at] + bit, onwards, layer)
        entered[layer] = True
        members.append(nodes)
        layers.append(layer)
    kept = np.concatenate([[int(negated), int(not negated)], *members[::-1]])
    number = np.zeros(len(table), dtype=np.intp)
    number[kept] = np.arange(len(kept))
    return Diagram(tuple(number[layer] for layer in layers[::-1]), int(number[root]))


def _table(function: BDDFunction) -> tuple[Ints, int]:
    """[node, (level, child if 0, child if 1)] with false and true first, and the root."""
    if function.node_count() > _FEW_NODES:
        with suppress(OSError):
            return _through_a_file(function)
    manager = function.manager
    nodes = [manager.false(), manager.true()]
    numbers = {node: number for number, node in enumerate(nodes)}

    def number(node: BDDFunction) -> int:
        if (found := numbers.setdefault(node, len(nodes))) == len(nodes):
            nodes.append(node)
        return found

    root, rows = number(function), []
    for at, node in enumerate(nodes):  # It grows meanwhile.
        if (branches := node.cofactors()) is None:
            rows.append([_END, at, at])
        else:
            rows.append([node.node_level() or 0, number(branches[1]), number(branches[0])])
    return np.array(rows, dtype=np.intp), root


def _through_a_file(function: BDDFunction) -> tuple[Ints, int]:
    """The library's only way to give all nodes at once, and several times as fast as a walk.

    After a heading, each line of the DDDMP format has a node's number from 1, the place of its
    level among those in use, and its children if 1 and if 0. False and true come first.
    """
    with TemporaryDirectory() as folder:
        path = Path(folder, "diagram.dddmp")
        function.manager.export_dddmp(path, [function], ascii=True)
        with path.open(encoding="ascii") as file:
            lines = (line.split() for line in iter(file.readline, ".nodes\n"))
            heading = {words[0]: words[1:] for words in lines}
            ends = [file.readline().split()[1] for _ in range(2)]
            count = int(heading[".nnodes"][0]) - 2
            rows = np.loadtxt(file, dtype=np.int32, usecols=(1, 3, 2), max_rows=count)
    number = np.arange(-1, count + 2)
    number[1:3] = [end == "T" for end in ends]
    levels = np.sort(np.array(heading[".permids"], dtype=np.intp))
    inner = np.column_stack([levels[rows[:, 0]], number[rows[:, 1:]]])
    root = number[int(heading[".rootids"][0])]
    return np.concatenate([[[_END, 0, 0], [_END, 1, 1]], inner]), int(root)
