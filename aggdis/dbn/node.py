"""A variable with no memory, which follows from others within a period."""

from dataclasses import dataclass

import numpy as np

from aggdis.dbn.chain import (
    States,
)
from aggdis.dbn.conditionals import Law
from aggdis.dbn.numeric import UNSEEN, Sensor, as_numbers
from aggdis_solvers.arrays import Floats, Ints

# No user's name holds a control character.
INSPECTION, FAILURE = "\0inspection of ", "\0failure of "


@dataclass(frozen=True, eq=False)
class Node:
    """A gate, a signal, the result of an inspection, or whether an evident part is failed."""

    name: str
    values: tuple[str, ...]
    inputs: tuple[str, ...]
    law: Law
    cost: Floats  # [value], paid in each period in which the node has that value
    sensor: Sensor | None = None  # If it shows a number. Its values are then its input's states.

    @property
    def title(self) -> str:
        return self.name.removeprefix(INSPECTION).removeprefix(FAILURE)

    def likelihoods(self, readings: Ints) -> Floats:
        """P(reading | value) as [case, value]. For a number, each row is scaled to at most 1."""
        if self.sensor:
            densities = self.sensor.densities(as_numbers(readings))
            return densities / densities.max(axis=1, keepdims=True)
        values = np.arange(len(self.values))[:, None]
        return ((values == readings) | (readings == UNSEEN)).astype(float).T

    def likeliest(self, readings: Ints) -> Ints:
        """[case]: the value that each reading shows or points to, or `UNSEEN`."""
        if not self.sensor:
            return readings
        likelihoods = self.likelihoods(readings)
        return np.where(likelihoods.min(axis=1) > 0.99, UNSEEN, likelihoods.argmax(axis=1))

    def distribution(self, states: States, cases: int) -> Floats:
        """[case, value], from the inputs' states in each case."""
        return self.law.distribution([states[name] for name in self.inputs], cases)
