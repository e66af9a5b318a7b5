"""The minimal sets of sources that bring a system down: counted and searched, but never listed.

A set of a module stands for every way to swap each lower module in it for one of that module's own
sets. So a path's count is the product of its variables' counts, and its best score the sum of their
best scores. The best sets come by Lawler's method: follow the best path, and queue each turning not
taken with what it loses. See Lawler, "A Procedure for Computing the K Best Solutions to Discrete
Optimization Problems and Its Application to the Shortest Path Problem".
"""

from collections.abc import Iterator
from heapq import heappop, heappush
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.network import Network
from aggdis.inference.diagrams.diagram import Diagram
from aggdis.inference.diagrams.minimal_solutions import minimal_solutions
from aggdis.inference.diagrams.system import SystemDiagram
from aggdis.inference.diagrams.translation import system_formula
from aggdis_solvers.arrays import Floats


def cut_set_family(network: Network, known: object, max_nodes: int) -> "SetFamily | None":
    """Its sources are the components. None if a gate tells apart more than failed and working.

    `known` is used if it is the system's diagram with those sources.

    Raises:
        TooEntangledError: if a new diagram needs more than `max_nodes`, or the sets too many steps.
    """
    parts = network.components
    if not isinstance(known, SystemDiagram):
        sources = [{part.name: np.arange(len(part.states))} for part in parts]
        known = SystemDiagram(system_formula(network, sources), max_nodes)
    is_binary = all(np.array_equal(own, parts[at].failed) for at, own in known.values.items())
    return SetFamily(known) if is_binary else None


class _Sets(NamedTuple):
    diagram: Diagram
    variables: list[int]


class SetFamily:
    """Of a system whose variables all have two values. Raises TooEntangledError past the limits."""

    def __init__(self, system: SystemDiagram) -> None:
        self._only_empty = system.starts_down
        self._pieces = [
            _Sets(minimal_solutions(piece.diagram, piece.is_monotone), piece.variables)
            for piece in (() if self._only_empty else system.pieces)
        ]

    def count(self) -> int:
        totals: list[int] = []
        for diagram, variables in self._pieces:
            counts = np.zeros(diagram.size, dtype=object)  # Python's integers do not overflow.
            counts[1] = 1
            for start, layer, variable in zip(
                diagram.starts, diagram.layers, variables, strict=False
            ):
                ways = totals[~variable] if variable < 0 else 1
                counts[start : start + len(layer)] = (
                    counts[layer[:, 0]] + counts[layer[:, 1]] * ways
                )
            totals.append(counts[diagram.root])
        return totals[-1] if totals else 1

    def best_first(self, scores: Floats) -> Iterator[list[int]]:
        """The sets, by the falling sum of their sources' finite `scores`."""
        if self._only_empty:
            yield []
            return
        best, gains = self._best(scores)
        top, ticket = len(self._pieces) - 1, count()
        # Nodes to visit and sources taken are linked lists, which the queued turnings share.
        start = (top, self._pieces[top].diagram.root, None)
        queue: list[tuple[float, int, Any, Any]] = []
        if best[top][start[1]] > -np.inf:
            queue.append((0.0, next(ticket), start, None))
        while queue:
            lost, _, ahead, taken = heappop(queue)
            while ahead:
                piece, node, ahead = ahead
                if node == 1:
                    continue
                diagram, variables = self._pieces[piece]
                at = int(np.searchsorted(diagram.starts, node, side="right")) - 1
                low, high = diagram.layers[at][node - diagram.starts[at]].tolist()
                variable, onwards = variables[at], (piece, high, ahead)
                ways: list[Any] = [((piece, low, ahead), taken), (onwards, (variable, taken))]
                if variable < 0:
                    ways[1] = (~variable, self._pieces[~variable].diagram.root, onwards), taken
                lead = best[piece][low] - (best[piece][high] + gains[variable])
                (ahead, taken), other = ways if lead > 0 else ways[::-1]
                if np.isfinite(lead):
                    heappush(queue, (lost + abs(lead), next(ticket), other[0], other[1]))
            found = []
            while taken:
                source, taken = taken
                found.append(source)
            yield sorted(found)

    def _best(self, scores: Floats) -> tuple[list[Floats], dict[int, float]]:
        """The best score from each node of each piece on, and that of each variable."""
        gains, tables = dict(enumerate(scores.tolist())), []
        for number, (diagram, variables) in enumerate(self._pieces):
            best = np.zeros(diagram.size)
            best[0] = -np.inf
            for start, layer, variable in zip(
                diagram.starts, diagram.layers, variables, strict=False
            ):
                with_it = best[layer[:, 1]] + gains[variable]
                best[start : start + len(layer)] = np.maximum(best[layer[:, 0]], with_it)
            gains[~number] = best[diagram.root]
            tables.append(best)
        return tables, gains
