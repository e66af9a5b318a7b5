"""The joint cases of some variables, from which the steps of a circuit are worked out.

A table lists only the cases that can occur, and only the variables that are still needed. Two
cases that no longer differ become one, as in a binary decision diagram.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from aggdis.dbn.conditionals import Outcome
from aggdis.inference.circuits.circuit import Product, Transfer
from aggdis.support.errors import TooEntangledError
from aggdis_solvers.arrays import Floats, Ints

_MAX_CASES, _MAX_ENTRIES, _MAX_TOTAL = 2**20, 2**25, 2**24
_DENSE_ENTRIES = 2**12


@dataclass(eq=False)
class Table:
    """Cases on their way from a slot: each comes from a case `origin` there, by some `chance`."""

    slot: int
    slot_size: int
    columns: dict[str, Ints]
    origin: Ints
    chance: Floats

    def keep(self, cases: Ints) -> None:
        self.columns = {name: column[cases] for name, column in self.columns.items()}
        self.origin, self.chance = self.origin[cases], self.chance[cases]

    def branch(self, name: str, outcomes: Sequence[Outcome]) -> None:
        """Give a variable each of these values in turn, with their probabilities."""
        count = len(self.origin)
        if len(outcomes) > 1:
            self.keep(np.tile(np.arange(count), len(outcomes)))
        self.chance = self.chance * np.concatenate([np.full(count, p) for _, p in outcomes])
        self.columns[name] = np.concatenate([values for values, _ in outcomes])

    def draw(self, name: str, rows: Floats) -> None:
        """Replace a variable by a draw from the row that it picks."""
        picked = self.columns[name]
        _check_size(len(picked) * int(np.count_nonzero(rows, axis=1).max()), len(self.columns))
        cases, values = np.nonzero((rows != 0)[picked])
        self.keep(cases)
        self.chance = self.chance * rows[picked[cases], values]
        self.columns[name] = values


class Recorder:
    """Writes down a circuit's steps while tables are joined and merged."""

    def __init__(self) -> None:
        self.steps: list[Product | Transfer] = []
        self.size = self.widest = 0
        self._slots = 0

    def table(self, columns: Mapping[str, Ints], count: int) -> Table:
        """The table of the next slot."""
        self._slots += 1
        self.size, self.widest = self.size + count, max(self.widest, count)
        if self.size > _MAX_TOTAL:
            raise TooEntangledError
        return Table(self._slots - 1, count, dict(columns), np.arange(count), np.ones(count))

    def join(self, left: Table, right: Table) -> Table:
        _check_size(left.slot_size * right.slot_size, len(left.columns) + len(right.columns))
        self.steps.append(Product(left.slot, right.slot))
        columns = {name: c.repeat(right.slot_size) for name, c in left.columns.items()}
        columns |= {name: np.tile(c, left.slot_size) for name, c in right.columns.items()}
        return self.table(columns, left.slot_size * right.slot_size)

    def merge(self, table: Table) -> Table:
        """Make one case of those that agree in every variable."""
        key, span = np.zeros(len(table.origin), dtype=np.intp), 1
        for column in table.columns.values():
            size = int(column.max(initial=0)) + 1
            if span * size > 2**62:
                key, span = np.unique(key, return_inverse=True)[1], len(key)
            key, span = key * size + column, span * size
        _, first, merged = np.unique(key, return_index=True, return_inverse=True)
        self.transfer(table, merged, len(first))
        return self.table({name: c[first] for name, c in table.columns.items()}, len(first))

    def transfer(self, table: Table, targets: Ints, count: int) -> None:
        shape = (count, table.slot_size)
        if count * table.slot_size <= _DENSE_ENTRIES:
            places = targets * table.slot_size + table.origin
            matrix = np.bincount(places, table.chance, count * table.slot_size).reshape(shape)
        else:
            from scipy.sparse import csr_array  # Slow to import, and small models do without.

            matrix = csr_array((table.chance, (targets, table.origin)), shape=shape)
        self.steps.append(Transfer(table.slot, matrix.astype(float, copy=False)))


def _check_size(cases: int, variables: int) -> None:
    if cases > _MAX_CASES or cases * variables > _MAX_ENTRIES:
        raise TooEntangledError
