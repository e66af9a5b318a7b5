"""Which values of a signal count as an alarm."""

import numpy as np

from aggdis.dbn.network import Network, Node
from aggdis.dbn.numeric import UNSEEN
from aggdis_solvers.arrays import Bools


def warning_values(network: Network, signal: Node) -> Bools:
    """The dearer values, or if all cost the same, all but the likeliest one when all is new."""
    if signal.sensor:  # Its values are states, of which those that are well on the way warn.
        change = np.abs(signal.sensor.mean - signal.sensor.mean[0])
        return change > change.max() / 2
    if (dearer := signal.cost > signal.cost.min()).any():
        return dearer
    states = {chain.name: np.zeros(1, dtype=np.intp) for chain in network.components}
    for node in (*network.gates_under([signal]), signal):
        states[node.name] = node.distribution(states, 1).argmax(axis=1)
    return np.arange(len(signal.values)) != states[signal.name]


def quiet_value(network: Network, signal: Node) -> int:
    """The one that a log which lists only alarms leaves out. No number can be taken for granted."""
    return UNSEEN if signal.sensor else int(warning_values(network, signal).argmin())
