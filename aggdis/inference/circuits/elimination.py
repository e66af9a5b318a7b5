"""Build the circuit that sums out one period's gates.

This is variable elimination, in which each gate takes in its inputs one at a time and keeps only a
partial sum. Independent parts stay in separate tables, so a tree of gates costs time in proportion
to its size. A part that feeds several gates stays in a table beside their sums until the last has
taken it in, which keeps the result exact. The order matters for the tables' size, so where they
grow, several orders are tried.
"""

from collections.abc import Sequence
from contextlib import suppress
from itertools import count
from math import prod

import numpy as np

from aggdis.dbn.chain import States
from aggdis.dbn.conditionals import Law, by_combination
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.inference.circuits.cases import Recorder, Table
from aggdis.inference.circuits.circuit import Circuit
from aggdis.support.errors import TooEntangledError

# A variable with at most so many gates left to feed is passed to them all at once. That is best
# where a few gates share many parts, and worst where many gates share one.
_EAGERNESS = (1, 4, 12, 0)
_NARROW = 256
_OUTCOME, _CHECK = "\0outcome", "\0check "  # No user's name holds a control character.


def build_circuit(
    network: Network, sources: Sequence[States], targets: Sequence[Node], seen: Sequence[Node] = ()
) -> Circuit:
    """The circuit whose outcomes are the targets' values, the last target varying fastest.

    Args:
        sources: for each, its components' states in each of its cases.
        seen: signals whose readings are given.

    Raises:
        TooEntangledError: if every order that is tried needs too large a table.
    """
    sizes = [len(target.values) for target in targets]
    outcome = _helper(
        _OUTCOME, [t.name for t in targets], by_combination(np.eye(prod(sizes)), sizes)
    )
    checks = [_reading_check(signal) for signal in seen]
    readings = [{f"\0read {s.name}": np.arange(len(s.values))} for s in seen]
    nodes = [*network.gates_under([*targets, *seen]), *targets, *seen, *checks, outcome]
    best: Recorder | None = None
    for eagerness in _EAGERNESS:
        order = _Order([*sources, *readings], nodes, eagerness)
        with suppress(TooEntangledError):
            recorder = order.record([*checks, outcome])
            best = recorder if best is None or recorder.size < best.size else best
        if (best and best.widest <= max(_NARROW, 4 * order.widest_source)) or not order.shares:
            break
    if best is None:
        raise TooEntangledError
    return Circuit(tuple(seen), tuple(best.steps), best.size)


def _helper(name: str, inputs: Sequence[str], law: Law) -> Node:
    values = law.rows.shape[1]
    return Node(name, ("",) * values, tuple(inputs), law, np.zeros(values))


def _reading_check(signal: Node) -> Node:
    """A node with one value, which has no chance unless the signal equals its reading."""
    size = len(signal.values)
    equal = (np.arange(2 * size - 1) == size - 1).astype(float)[:, None]
    law = Law([np.arange(size), np.arange(size)[::-1]], equal)
    return _helper(_CHECK + signal.name, [signal.name, f"\0read {signal.name}"], law)


class _Order:
    """One way through the nodes, depth first. A node's column holds its sum, then its value."""

    def __init__(self, sources: Sequence[States], nodes: Sequence[Node], eagerness: int) -> None:
        self._recorder, self._eagerness = Recorder(), eagerness
        self._nodes = {node.name: node for node in nodes}
        self._missing = {n.name: {name: i for i, name in enumerate(n.inputs)} for n in nodes}
        self._users: dict[str, dict[str, None]] = {}
        for node in nodes:
            for name in node.inputs:
                self._users.setdefault(name, {})[node.name] = None
        self._open: dict[str, int] = {}  # Nodes that have taken in some inputs, and since when.
        self._clock = count()
        self._table_of: dict[str, Table] = {}
        self._spent: list[Table] = []  # Tables with no variables left, and so a single case.
        self._sources = sources
        self.widest_source = max(len(next(iter(source.values()))) for source in sources)
        self.shares = self.widest_source > 2 or any(len(u) > 1 for u in self._users.values())

    def record(self, roots: Sequence[Node]) -> Recorder:
        recorder = self._recorder
        for table in [recorder.table(s, len(next(iter(s.values())))) for s in self._sources]:
            if all(name in self._users for name in table.columns):
                self._table_of |= dict.fromkeys(table.columns, table)
            else:
                self._settle(table)
        for root in roots:
            self._complete(root.name)
        result = self._table_of[_OUTCOME]
        for table in self._spent:
            result = recorder.join(result, table)
        recorder.transfer(result, result.columns[_OUTCOME], len(roots[-1].values))
        return recorder

    def _complete(self, root: str) -> None:
        stack = [root]
        while stack:
            name = stack[-1]
            if name not in self._missing:
                stack.pop()
            elif not (missing := self._missing[name]):  # A constant: it never had inputs.
                self._take_in(name, None)
            else:
                fewer, more = sorted((self._open, missing), key=len)
                begun = [other for other in fewer if other in more]
                source = min(begun, key=self._open.__getitem__) if begun else next(iter(missing))
                if source in self._missing:
                    stack.append(source)
                else:
                    table = self._take_in(name, source)
                    while pair := self._eager_pair(table):
                        table = self._take_in(*pair)

    def _eager_pair(self, table: Table) -> tuple[str, str] | None:
        for name in table.columns:
            if name in self._open and name.startswith(_CHECK):  # Only its reading is missing.
                return name, next(iter(self._missing[name]))
        for name in table.columns:
            if name not in self._missing and 0 < len(self._users.get(name, ())) <= self._eagerness:
                return next(iter(self._users[name])), name
        return None

    def _take_in(self, name: str, source: str | None) -> Table:
        law, missing = self._nodes[name].law, self._missing[name]
        table = self._any_table() if source is None else self._table_of[source]
        if name not in self._open:
            self._open[name], table.columns[name] = next(self._clock), np.zeros_like(table.origin)
        elif self._table_of[name] is not table:
            table = self._recorder.join(self._table_of[name], table)
        if source is not None:
            index = missing.pop(source)
            del self._users[source][name]
            total, states = table.columns[name], table.columns[source]
            table.branch(name, law.add(total, index, states, len(missing)))
        if not missing:
            del self._missing[name], self._open[name]
            table.draw(name, law.rows)
        return self._settle(table)

    def _any_table(self) -> Table:
        return self._spent.pop() if self._spent else next(iter(self._table_of.values()))

    def _settle(self, table: Table) -> Table:
        """Drop the variables that nothing needs any more."""
        for name in list(table.columns):
            if not (self._users.get(name) or name in self._open or name == _OUTCOME):
                del table.columns[name]
                self._table_of.pop(name, None)
        table = self._recorder.merge(table)
        self._table_of |= dict.fromkeys(table.columns, table)
        if not table.columns:
            self._spent.append(table)
        return table
