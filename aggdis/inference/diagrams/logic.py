"""Boolean formulas with shared parts, kept in a simple normal form.

A *literal* is twice a node's number, plus 1 if it is negated. A node is a `Test` of one source or a
`Vote` among literals of earlier nodes. "And" is written as "not any of the negations", so that
nested gates of one kind are always votes that need 1. Equal nodes are made only once.
"""

from collections.abc import Iterable
from typing import NamedTuple

FALSE, TRUE = 0, 1  # Node 0 is a vote among nothing.


class Test(NamedTuple):
    """True in the cases of a source whose byte is 1. That of its first case never is."""

    source: int
    cases: bytes


class Vote(NamedTuple):
    """True when at least so many of its inputs are."""

    least: int
    inputs: tuple[int, ...]


class Logic:
    def __init__(self) -> None:
        self.nodes: list[Test | Vote] = [Vote(1, ())]
        self._known: dict[object, int] = {}

    def test(self, source: int, cases: bytes) -> int:
        if cases[0]:
            return self.test(source, cases.translate(_OPPOSITE)) ^ 1
        return self._literal((source, cases), Test(source, cases)) if any(cases) else FALSE

    def any_of(self, literals: Iterable[int]) -> int:
        inputs = dict.fromkeys(literals)
        inputs.pop(FALSE, None)
        if TRUE in inputs or any(literal ^ 1 in inputs for literal in inputs):
            return TRUE
        if len(inputs) < 2:
            return next(iter(inputs), FALSE)
        return self._literal(frozenset(inputs), Vote(1, tuple(inputs)))

    def all_of(self, literals: Iterable[int]) -> int:
        return self.any_of(literal ^ 1 for literal in literals) ^ 1

    def at_least(self, least: int, literals: Iterable[int]) -> int:
        """A literal that is there twice counts twice."""
        given = list(literals)
        inputs = [literal for literal in given if literal > TRUE]
        least -= given.count(TRUE)
        if not 0 < least <= len(inputs):
            return TRUE if least <= 0 else FALSE
        if least in (1, len(inputs)):
            return self.any_of(inputs) if least == 1 else self.all_of(inputs)
        return self._literal((least, *sorted(inputs)), Vote(least, tuple(inputs)))

    def inputs(self, node: int) -> tuple[int, ...]:
        entry = self.nodes[node]
        return entry.inputs if isinstance(entry, Vote) else ()

    def under(self, top: int) -> list[int]:
        """The nodes that a literal depends on, with its own, each after its inputs."""
        found = {top >> 1}
        for node in range(top >> 1, 0, -1):
            if node in found:
                found.update(literal >> 1 for literal in self.inputs(node))
        return sorted(found)

    def _literal(self, key: object, node: Test | Vote) -> int:
        if key not in self._known:
            self._known[key] = 2 * len(self.nodes)
            self.nodes.append(node)
        return self._known[key]


_OPPOSITE = bytes.maketrans(b"\0\1", b"\1\0")
