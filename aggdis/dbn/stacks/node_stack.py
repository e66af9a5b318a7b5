"""Gates and signals that are so much alike in shape that they can be drawn together."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aggdis.dbn.chain import States
from aggdis.dbn.node import Node
from aggdis_solvers.arrays import Floats, Ints


class NodeStack:
    """Its `nodes` have one shape, and none is an input of another."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        laws = [node.law for node in nodes]
        self.names = [node.name for node in nodes]
        self._inputs = [name for node in nodes for name in node.inputs]
        self._is_noisy_or = laws[0].chances is not None
        amounts: list[NDArray[Any]] = [
            chance * amount
            for law in laws
            for chance, amount in zip(
                law.chances or [1] * len(law.amounts), law.amounts, strict=True
            )
        ]
        self._amounts = np.concatenate(amounts or [np.zeros(0, dtype=np.intp)])
        self._first_amounts = np.cumsum([0, *map(len, amounts)])[:-1, None]
        self._rows = np.concatenate([law.rows for law in laws])
        ends = np.cumsum([0, *(len(law.rows) for law in laws)])[:, None]
        self._first_rows, self._last_rows = ends[:-1], ends[1:] - 1

    def sampled(self, states: States, draws: Floats) -> Ints:
        """[node, copy], as are the uniform `draws`."""
        inputs = np.array([states[name] for name in self._inputs], dtype=np.intp)
        amounts = self._amounts.take(inputs.reshape(-1, draws.shape[1]) + self._first_amounts)
        amounts = amounts.reshape(len(draws), -1, draws.shape[1])
        if self._is_noisy_or:
            spared, rows = (1 - amounts).prod(axis=1), self._rows.reshape(-1, 2, 2, 1)
            return (draws >= spared * rows[:, 0, 0] + (1 - spared) * rows[:, 1, 0]).astype(np.intp)
        totals = np.minimum(amounts.sum(axis=1) + self._first_rows, self._last_rows)
        cumulative = self._rows[totals].cumsum(axis=-1)
        return np.count_nonzero(
            draws[..., None] * cumulative[..., -1:] >= cumulative[..., :-1], axis=-1
        )


def node_stacks(nodes: Sequence[Node]) -> list[NodeStack]:
    """In the order of the `nodes`, each of which comes after its inputs."""
    stretches: list[dict[str, Node]] = []
    shape = None
    for node in nodes:
        before, shape = shape, (len(node.inputs), len(node.values), node.law.chances is None)
        if shape != before or not stretches[-1].keys().isdisjoint(node.inputs):
            stretches.append({})
        stretches[-1][node.name] = node
    return [NodeStack(list(stretch.values())) for stretch in stretches]
