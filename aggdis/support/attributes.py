"""What is known of each asset besides its events, such as its make, its duty or its length."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from aggdis.support.names import folded, is_blank, label_key
from aggdis_solvers.arrays import Bools, Floats, Ints

BLANK = -1  # In place of the code of a value.


@dataclass(frozen=True, eq=False)
class Attribute:
    """One column that describes the assets.

    Attributes:
        name: its heading.
        values: the distinct ones, of which none is blank.
        codes: [asset], the index of its value, or `BLANK`.
        numbers: [asset], with NaN for a blank. It is None unless the values are numbers.
    """

    name: str
    values: tuple[str, ...]
    codes: Ints
    numbers: Floats | None = None

    @classmethod
    def of(cls, name: str, cells: Sequence[str], numbers: Floats | None = None) -> Self:
        """From each asset's cell. Spellings that differ only in case or spacing are one value."""
        spellings: dict[object, str] = {}
        for cell in dict.fromkeys(cells):
            if not is_blank(cell):
                spellings.setdefault(label_key(cell), cell)
        values = tuple(sorted(spellings.values(), key=_natural_order))
        places = {label_key(value): place for place, value in enumerate(values)}
        of_cell = {cell: places.get(label_key(cell), BLANK) for cell in set(cells)}
        codes = np.array([of_cell[cell] for cell in cells], dtype=np.intp)
        return cls(name, values, codes, numbers)

    def only(self, assets: Ints | Bools) -> Self:
        """For these assets, which are numbered from 0 in this order."""
        numbers = None if self.numbers is None else self.numbers[assets]
        return replace(self, codes=self.codes[assets], numbers=numbers)

    def places_in(self, values: Iterable[str]) -> Ints:
        """[asset]: the index of its value among these, or `BLANK` if it is none of them."""
        places = {label_key(value): place for place, value in enumerate(values)}
        own = [places.get(label_key(value), BLANK) for value in self.values]
        return np.array([*own, BLANK], dtype=np.intp)[self.codes]

    def text(self, asset: int) -> str:
        """One asset's value, or "" for a blank."""
        code = self.codes[asset]
        return "" if code == BLANK else self.values[code]


def attribute_named(attributes: Iterable[Attribute], name: str) -> Attribute | None:
    """The first with this name, whatever its case or spacing."""
    return next((each for each in attributes if folded(each.name) == folded(name)), None)


def _natural_order(value: str) -> tuple[int, str]:
    """Whole numbers by their size, and then the words."""
    return (len(value) if value.isdigit() else 10**6), value.casefold()
