"""A network's chains and nodes drawn together, with the same outcomes as one by one.

Taking them one by one is most of the work where copies are few.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from aggdis.dbn.chain import States, Work
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.dbn.stacks.move_tables import MoveTables
from aggdis.dbn.stacks.node_stack import NodeStack, node_stacks
from aggdis_solvers.arrays import Floats, Ints


class StackedDraws:
    """Its tables are slow to build, and serve any equipment of this network."""

    def __init__(self, network: Network) -> None:
        self._tables, self._stacks = MoveTables(network), dict[tuple[Node, ...], list[NodeStack]]()

    def moved(
        self, states: States, work: Work, ages: Floats, rng: np.random.Generator
    ) -> dict[str, Ints]:
        """Every chain's next state. There is none, and no draw, if they cannot be tabled."""
        if not (tables := self._tables.covering(ages)):
            return {}
        draws, now = _uniform(rng, *ages.shape), dict[str, Ints]()
        for table in tables:
            at = table.members if len(tables) > 1 else slice(None)
            after = table.moved(stacked(states, table.names), work[at], ages[at], draws[at])
            now.update(zip(table.names, after, strict=True))
        return now

    def sample(
        self, nodes: Iterable[Node], states: dict[str, Ints], copies: int, rng: np.random.Generator
    ) -> None:
        """Add a draw of each node to `states`, unless it has one."""
        if not (wanted := tuple(dict.fromkeys(n for n in nodes if n.name not in states))):
            return
        if wanted not in self._stacks:
            self._stacks[wanted] = node_stacks(wanted)
        for stack in self._stacks[wanted]:
            drawn = stack.sampled(states, _uniform(rng, len(stack.names), copies))
            states.update(zip(stack.names, drawn, strict=True))


def _uniform(rng: np.random.Generator, rows: int, copies: int) -> Floats:
    """A row at a time, since common random numbers repeat within each."""
    return np.array([rng.random(copies) for _ in range(rows)])


def stacked(states: States, names: Sequence[str]) -> Ints:
    """[name, copy]."""
    return np.array([states[name] for name in names])
