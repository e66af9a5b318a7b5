"""A decision diagram as arrays, and the probabilities that follow from it.

A node asks for the value of one variable, and has a child for each answer. Variables are
independent, and no path asks for one twice, so

    P(outcome | node) = sum over values v of P(v) P(outcome | child v).

P(outcome | a variable has the value v) adds up the paths that take v there and those that pass the
variable by. Both outcomes are carried and nothing is subtracted, so rare events keep their digits.
See Rauzy, "New Algorithms for Fault Trees Analysis".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.compilation import compiled

_NUMBERS_AT_ONCE = 2**20
_LONG = 2**25  # Nodes times columns. Less work does not repay the time that loading numba takes.
_WIDTH = 8  # Columns at once in the compiled loop.


@dataclass(frozen=True, eq=False)
class Diagram:
    """Nodes 0 and 1 are false and true. Those of each layer follow, and lead only to earlier ones.

    Attributes:
        layers: for each variable, from the last that is asked to the first: [node, value].
    """

    layers: tuple[Ints, ...]
    root: int

    @cached_property
    def starts(self) -> list[int]:
        """The first node of each layer, and then the number of nodes."""
        return np.cumsum([2, *map(len, self.layers)]).tolist()

    @property
    def size(self) -> int:
        return self.starts[-1]

    def probability(self, chances: Sequence[Floats]) -> Floats:
        """[outcome, batch], from each layer's `chances` [value, batch or 1]."""
        batch = max((chance.shape[1] for chance in chances), default=1)
        if self.size * batch > _LONG:
            stacked = np.concatenate([np.broadcast_to(c, (len(c), batch)) for c in chances])
            shapes = np.array([layer.shape for layer in self.layers])
            children = np.concatenate(self.layers, axis=None).astype(np.uint32)
            result = np.empty((2, batch))
            compiled(_sum_up)(shapes, children, self.root, np.ascontiguousarray(stacked), result)
            return result
        width = max(_NUMBERS_AT_ONCE // self.size, 1)
        parts = []
        for first in range(0, batch, width):
            some = [c if c.shape[1] == 1 else c[:, first : first + width] for c in chances]
            parts.append(self._values(some, min(width, batch - first))[self.root].copy())
        return np.concatenate(parts, axis=1)

    def conditionals(self, chances: Sequence[Floats]) -> list[Floats]:
        """For each layer, P(outcome | value) as [value, outcome], from `chances` [value, 1]."""
        values = self._values(chances, 1)[..., 0]
        count = len(self.layers)
        place = np.repeat(np.arange(count + 1), [2, *map(len, self.layers)])  # Its layer, plus 1.
        reached = np.zeros(self.size)
        reached[self.root] = 1
        bound_for = np.zeros((2, count + 1))  # The outcomes of paths on their way to each place.
        bound_for[:, place[self.root]] = values[self.root]
        tables = []
        for at in reversed(range(count)):
            children, here = self.layers[at], reached[self.starts[at] : self.starts[at + 1]]
            below = values.take(children, axis=0)
            tables.append(np.einsum("n,nvo->vo", here, below) + bound_for[:, : at + 1].sum(axis=1))
            flows, targets = (here[:, None] * chances[at][:, 0]).ravel(), children.ravel()
            np.add.at(reached, targets, flows)
            for outcome in (0, 1):
                shares = flows * below[..., outcome].ravel()
                bound_for[outcome] += np.bincount(place[targets], shares, count + 1)
        return tables[::-1]

    def _values(self, chances: Sequence[Floats], batch: int) -> Floats:
        """[node, outcome, batch]."""
        values = np.empty((self.size, 2, batch))
        values[:2] = _ENDS
        for start, children, chance in zip(self.starts, self.layers, chances, strict=False):
            total = values[start : start + len(children)]
            np.multiply(values.take(children[:, 0], axis=0), chance[0], out=total)
            for value in range(1, len(chance)):
                total += values.take(children[:, value], axis=0) * chance[value]
        return values


_ENDS = np.eye(2)[:, :, None]


def _sum_up(shapes: Ints, children: Ints, root: int, chances: Floats, result: Floats) -> None:
    """`Diagram.probability` as a loop. A row of `values` holds both outcomes of some columns."""
    values = np.zeros((2 + shapes[:, 0].sum(), 2 * _WIDTH))
    values[0, :_WIDTH] = values[1, _WIDTH:] = 1.0
    weights = np.zeros((len(chances), 2 * _WIDTH))
    for first in range(0, result.shape[1], _WIDTH):
        width = min(_WIDTH, result.shape[1] - first)
        for row in range(len(chances)):
            for column in range(width):
                weights[row, column] = weights[row, _WIDTH + column] = chances[row, first + column]
        node, edge, row = 2, 0, 0
        for layer in range(len(shapes)):
            answers = shapes[layer, 1]
            for _ in range(shapes[layer, 0]):
                low, high = children[edge], children[edge + 1]
                for column in range(2 * _WIDTH):
                    values[node, column] = (
                        weights[row, column] * values[low, column]
                        + weights[row + 1, column] * values[high, column]
                    )
                for answer in range(2, answers):
                    child = children[edge + answer]
                    for column in range(2 * _WIDTH):
                        values[node, column] += (
                            weights[row + answer, column] * values[child, column]
                        )
                node, edge = node + 1, edge + answers
            row += answers
        for column in range(width):
            result[0, first + column] = values[root, column]
            result[1, first + column] = values[root, _WIDTH + column]
