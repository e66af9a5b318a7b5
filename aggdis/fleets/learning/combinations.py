"""A quantity worked out from two readings, such as power from torque and speed."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from aggdis.fleets.learning.records import Feature
from aggdis_solvers.arrays import Floats

MAX_COMBINATIONS = 10
Operator = Literal["-", "+", "*", "/"]
_OPERATIONS = {"-": np.subtract, "+": np.add, "*": np.multiply, "/": np.divide}


@dataclass(frozen=True)
class Combination:
    """The column `left`, the `operator`, and `factor` times the column `right`."""

    left: str
    operator: Operator
    right: str
    factor: float = 1.0

    @property
    def columns(self) -> tuple[str, str]:
        return self.left, self.right

    @property
    def name(self) -> str:
        factor = "" if self.factor == 1 else f"{self.factor:g} * "
        return f"{self.left} {self.operator} {factor}{self.right}"

    def values(self, features: Mapping[str, Feature]) -> Floats:
        """Blank where a reading is, and where the result is no finite number."""
        left, right = (np.asarray(features[name]) for name in self.columns)
        with np.errstate(all="ignore"):
            values: Floats = _OPERATIONS[self.operator](left, self.factor * right)
        values[np.isinf(values)] = np.nan
        return values


def with_combinations(
    features: Mapping[str, Feature], combinations: Mapping[str, Combination]
) -> dict[str, Feature]:
    return {**features, **{name: c.values(features) for name, c in combinations.items()}}


def columns_of(parents: Sequence[str], combinations: Mapping[str, Combination]) -> tuple[str, ...]:
    """The columns that these variables are, or are worked out from, each once."""
    groups = (combinations[p].columns if p in combinations else (p,) for p in parents)
    return tuple(dict.fromkeys(name for group in groups for name in group))
