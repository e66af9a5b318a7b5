"""Each owner's part in the likelihood: its probabilities, and how well it explains some counts.

The expected log likelihood, the sum of n log p over the expected counts n, falls apart into one
term for each component, hidden regime and signal.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from aggdis.dbn.ageing import normalised
from aggdis.dbn.chain import States, component_chain, regime_chain
from aggdis.dbn.conditionals import signal_law
from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.dbn.numeric import Sensor
from aggdis.lifetimes.registry import LAWS, MemorylessLaw
from aggdis.model.component import Component
from aggdis.model.regime import Regime
from aggdis.model.signal import Signal
from aggdis_solvers.arrays import Floats


class NumberCounts(NamedTuple):
    """The expected sums of a numeric signal's readings, each less its state's `centre`.

    All but `wild`, the number of readings that tell nothing, are [state].
    """

    centre: Floats
    readings: Floats
    total: Floats
    squares: Floats
    wild: float

    @classmethod
    def of(cls, sensor: Sensor, numbers: Floats, weights: Floats) -> "NumberCounts":
        """From readings [case], and their expected `weights` [case, state]."""
        tame = weights * np.maximum(1 - _wild_density(sensor) / sensor.densities(numbers), 0)
        distances = np.clip(numbers, *sensor.span)[:, None] - sensor.mean
        return cls(
            centre=sensor.mean,
            readings=tame.sum(axis=0),
            total=(tame * distances).sum(axis=0),
            squares=(tame * np.square(distances)).sum(axis=0),
            wild=float(weights.sum() - tame.sum()),
        )

    def squares_about(self, shifts: Floats) -> Floats:
        """[state]: the sum of squares about its centre plus this shift."""
        return self.squares - 2 * shifts * self.total + np.square(shifts) * self.readings

    def log_likelihood(self, sensor: Sensor) -> float:
        """Of these readings under that sensor, less a constant."""
        squares = self.squares_about(sensor.mean - self.centre)
        normal = self.readings @ np.log((1 - sensor.outliers) / sensor.std)
        normal -= (squares / np.square(sensor.std)).sum() / 2
        return float(normal + self.wild * np.log(_wild_density(sensor)))


def counts_log_likelihood(counts: Floats, probabilities: Floats) -> float:
    """The sum of n log p."""
    return float((counts * np.log(np.maximum(probabilities, 1e-300))).sum())


def move_matrices(
    entry: Component | Regime,
    ages: Floats,
    states_of: Mapping[str, Sequence[str]],
    early_life: float | None,
) -> Floats:
    """[age, move, state, next state]. At an age of NaN the life is exponential, with that mean."""
    chain = regime_chain(entry) if isinstance(entry, Regime) else component_chain(entry, states_of)
    is_unknown = np.isnan(ages)
    matrices = chain.matrices(np.where(is_unknown, 1.0, ages))
    if early_life and isinstance(entry, Component) and is_unknown.any():
        keys = {law.key: None for law in LAWS} | {MemorylessLaw.key: early_life}
        memoryless = component_chain(entry.model_copy(update=keys), states_of)
        matrices[is_unknown] = memoryless.matrices(np.ones(1))
    return matrices


def reading_table(network: Network, node: Node, entry: Component | Signal, cases: States) -> Floats:
    """[case, value] of a signal or of a part's inspection, by that entry's values."""
    if isinstance(entry, Component):
        assert entry.inspection is not None
        return normalised(entry.inspection.table)[cases[entry.name]]
    inputs = [cases[name] for name in node.inputs]
    law = signal_law(entry, node.inputs, [network.faulty[name] for name in node.inputs])
    return law.distribution(inputs, len(inputs[0]))


def sensor_of(signal: Signal) -> Sensor:
    """The numbers of a numeric signal."""
    mean = np.array(signal.mean)
    return Sensor(mean, np.ones(len(mean)) * np.array(signal.std), signal.outliers or 0.0)


def _wild_density(sensor: Sensor) -> float:
    return float(sensor.densities(np.array([np.inf]))[0, 0])
