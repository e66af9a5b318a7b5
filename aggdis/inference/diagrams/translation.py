"""A network's gates as one Boolean formula that is true when the system is down.

Where a gate leaves something to chance, that chance becomes a further source, independent of all
others, so that the gate is a function of its inputs and of that source.
"""

from collections.abc import Sequence
from math import prod
from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import States
from aggdis.dbn.conditionals import Law
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.inference.diagrams.logic import FALSE, TRUE, Logic
from aggdis.support.errors import TooEntangledError
from aggdis_solvers.arrays import Bools, Floats

_MAX_COMBINATIONS = 4096


class Formula(NamedTuple):
    """`chances` are the distributions of the sources that follow the given ones."""

    logic: Logic
    top: int
    chances: list[Floats]


def system_formula(network: Network, sources: Sequence[States]) -> Formula:
    """Raises TooEntangledError if a gate's table is too long to be written as a formula."""
    translator = _Translator(sources)
    for node in (*network.gates_under([network.system]), network.system):
        translator.add(node)
    return Formula(translator.logic, translator.values[network.system.name][1], translator.chances)


class _Translator:
    def __init__(self, sources: Sequence[States]) -> None:
        self.logic = Logic()
        self.chances: list[Floats] = []
        self.values: dict[str, list[int]] = {}  # For each gate, a literal for each of its states.
        self._sources = sources
        self._source_of = {name: at for at, source in enumerate(sources) for name in source}

    def add(self, node: Node) -> None:
        law, rows = node.law, node.law.rows.tolist()
        counts = law.alike == len(rows) - 1 and rows == [[1, 0]] * law.alike + [[0, 1]]
        if law.chances is None and not (counts and law.alike):
            self.values[node.name] = self._by_table(node.inputs, law)
            return
        faults = [self._among(n, a > 0) for n, a in zip(node.inputs, law.amounts, strict=True)]
        if law.chances is None:
            failed = self.logic.at_least(law.alike, faults)
        else:
            strikes = [self._drawn(np.hstack([1 - chance, chance]))[1] for chance in law.chances]
            failed = self.logic.any_of(map(self.logic.all_of, zip(faults, strikes, strict=True)))
        self.values[node.name] = [failed ^ 1, failed]

    def _among(self, name: str, states: Bools) -> int:
        if name in self.values:
            chosen = [v for v, among in zip(self.values[name], states, strict=True) if among]
            return self.logic.any_of(chosen)
        source = self._source_of[name]
        return self.logic.test(source, states[self._sources[source][name]].tobytes())

    def _drawn(self, row: Floats) -> list[int]:
        """A literal for each outcome of a fresh draw."""
        if np.count_nonzero(row) == 1:
            return [TRUE if chance else FALSE for chance in row]
        self.chances.append(row)
        source = len(self._sources) + len(self.chances) - 1
        return [self.logic.test(source, case.tobytes()) for case in np.eye(len(row), dtype=bool)]

    def _by_table(self, inputs: Sequence[str], law: Law) -> list[int]:
        """Shannon's expansion, from the last input to the first."""
        sizes = [len(amounts) for amounts in law.amounts]
        if prod(sizes) > _MAX_COMBINATIONS:
            raise TooEntangledError
        totals = np.zeros(1, dtype=np.intp)
        for amounts in law.amounts:
            totals = (totals[:, None] + amounts).ravel()
        # One row holds at a time, so equal rows can share a draw.
        rows = [tuple(row) for row in law.rows.take(totals, axis=0, mode="clip").tolist()]
        draws = {row: self._drawn(np.array(row)) for row in dict.fromkeys(rows)}
        values = []
        for value in range(law.rows.shape[1]):
            literals = [draws[row][value] for row in rows]
            for name, size in zip(inputs[::-1], sizes[::-1], strict=True):
                starts = range(0, len(literals), size)
                literals = [self._choice(name, literals[at : at + size]) for at in starts]
            values.append(literals[0])
        return [values[1] ^ 1, values[1]] if len(values) == 2 else values

    def _choice(self, name: str, by_state: list[int]) -> int:
        return self.logic.any_of(
            self.logic.all_of([self._among(name, np.equal(by_state, literal)), literal])
            for literal in dict.fromkeys(by_state)
        )
