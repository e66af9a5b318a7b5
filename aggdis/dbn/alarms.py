"""Which values of a signal count as an alarm."""

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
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


def failure_signals(network: Network) -> dict[int, tuple[int, Bools]]:
    """The signals of one part that have values which only its failure can bring.

    Returns, by the part's index, that signal's index and which of its values mean a failure.
    """
    found = {}
    for column, signal in enumerate(network.signals):
        if len(signal.inputs) == 1 and signal.inputs[0] in network.index and not signal.sensor:
            chain = network.chains[index := network.index[signal.inputs[0]]]
            rows = signal.law.distribution([np.arange(len(chain.states))], len(chain.states))
            if not rows[~chain.failed][:, means_failure := chain.failed @ rows > 0].any():
                found[index] = column, means_failure
    return found
