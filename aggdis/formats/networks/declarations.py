"""The variables that a network's file declares, checked before any table is built."""

import re
from collections import Counter
from collections.abc import Sequence
from math import prod

from aggdis.formats.networks.variables import check_rows
from aggdis.support.errors import InputError, shown, unknown

_MAX_VARIABLES = 20_000
_MAX_PROBABILITIES = 2**21  # As many as the largest file could list.
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)


class Declarations:
    """`states` has each variable's, in the file's order."""

    def __init__(self) -> None:
        self.states: dict[str, tuple[str, ...]] = {}
        self._probabilities = 0

    def add(self, name: str, states: Sequence[str]) -> None:
        if name in self.states:
            raise InputError(f"the variable {shown(name)} is there twice")
        if len(self.states) == _MAX_VARIABLES:
            raise InputError(f"too large: it has over {_MAX_VARIABLES:,} variables")
        if len(states) < 2:
            raise InputError(f"{shown(name)} needs at least two states")
        _check_distinct(name, "state", states)
        self.states[name] = tuple(states)

    def table_shape(self, name: str, parents: Sequence[str]) -> tuple[int, int]:
        """Its rows and columns, which count towards the limit for the file."""
        _check_distinct(name, "parent", parents)
        for parent in parents:
            if parent not in self.states:
                raise unknown("variable", parent, self.states)
        sizes = [len(self.states[parent]) for parent in parents]
        check_rows(name, sizes)
        self._probabilities += prod(sizes) * len(self.states[name])
        if self._probabilities > _MAX_PROBABILITIES:
            raise InputError(
                f"too large: with {shown(name)}, its tables have over {_MAX_PROBABILITIES:,} "
                "probabilities"
            )
        return prod(sizes), len(self.states[name])


def probabilities(words: Sequence[str], count: int) -> list[float]:
    """Exactly `count` of them."""
    for word in words:
        # A program's sums can leave a probability a rounding error outside its range.
        if not _NUMBER.fullmatch(word) or not -1e-9 <= float(word) <= 1 + 1e-9:
            raise InputError(f"expected a probability from 0 to 1, not {shown(word)}")
    if len(words) != count:
        raise InputError(f"expected {count:,} probabilities, not {len(words):,}")
    return [min(max(float(word), 0.0), 1.0) for word in words]


def _check_distinct(name: str, kind: str, names: Sequence[str]) -> None:
    for repeated, count in Counter(names).most_common(1):
        if count > 1:
            raise InputError(f"{shown(name)} has the {kind} {shown(repeated)} twice")
