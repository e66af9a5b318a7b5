"""Bins for numeric signals, for the planners that need a finite set of observations.

What a decision needs from a reading is how near the part is to failure. So the bins are those that
keep most of the variance of E[nearness | reading]. That is a sum over the bins, so dynamic
programming finds the best edges on a fine grid (Fisher, "On Grouping for Maximum Homogeneity").
"""

from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.node import Node
from aggdis.dbn.numeric import Sensor
from aggdis.model.model import Model
from aggdis.model.signal import Signal
from aggdis_solvers.arrays import Floats

_MOST_BINS, _MOST_COMBINATIONS = 8, 64
_GRID = 300
_FADING, _FAILED_SHARE = 0.9, 0.1
_LEAST = 1e-12  # No bin may rule a state out, since no reading does.


def choose_edges(model: Model) -> dict[str, Floats]:
    """For each numeric signal, the edges between its bins."""
    if not (count := sum(signal.mean is not None for signal in model.signals)):
        return {}
    network = Network(model)
    bins = min(max(int(_MOST_COMBINATIONS ** (1 / count) + 1e-9), 2), _MOST_BINS)
    return {
        node.name: _best_edges(node.sensor, _nearness(network, node), bins)
        for node in network.signals
        if node.sensor
    }


def with_bins(model: Model, edges: Mapping[str, Floats]) -> Model:
    """The model whose numeric signals show only their bins."""
    if not edges:
        return model
    signals = list(model.signals)
    for index, node in enumerate(Network(model).signals):
        if node.sensor:
            own = edges[node.name]
            names = [f"{low:.6g} to {high:.6g}" for low, high in pairwise(own)]
            names = [f"below {own[0]:.6g}", *names, f"from {own[-1]:.6g}"]
            if len(set(names)) < len(names):
                names = [f"bin {number + 1}" for number in range(len(names))]
            table = np.maximum(_shares(node.sensor, own), _LEAST)
            rows = tuple(map(tuple, table.tolist()))
            signals[index] = Signal(
                name=node.name, values=(*names,), inputs=node.inputs, table=rows
            )
    return model.replace(signals=signals)


def _shares(sensor: Sensor, edges: Floats) -> Floats:
    """[state, bin]."""
    return np.diff(sensor.below(edges), prepend=0, append=1)


def _nearness(network: Network, signal: Node) -> Floats:
    """[state of the signal's inputs]: 1 if any is failed, and less the further that is away."""
    safety = np.ones(1)
    for name in signal.inputs:
        near = network.faulty[name].astype(float)
        if name in network.index:
            chain = network.chains[network.index[name]]
            matrix = chain.laws[-1].matrices(np.array([chain.age]), 1)[0] * (near == 0)[:, None]
            near = np.linalg.solve(np.eye(len(near)) - _FADING * matrix, near)
        safety = np.kron(safety, 1 - near)
    return 1 - safety


def _best_edges(sensor: Sensor, nearness: Floats, bins: int) -> Floats:
    around = sensor.mean[:, None] + sensor.std[:, None] * np.linspace(-4, 4, _GRID // 2)
    between = np.linspace(sensor.mean.min(), sensor.mean.max(), _GRID // 2)
    grid = np.union1d(np.quantile(around, np.linspace(0, 1, _GRID // 2)), between)
    is_failed = nearness > 1 - 1e-9
    prior = np.where(is_failed, _FAILED_SHARE, 1 - _FAILED_SHARE)
    prior /= np.where(is_failed, is_failed.sum(), (~is_failed).sum())
    below = np.pad(
        replace(sensor, outliers=0).below(grid), [(0, 0), (1, 1)], constant_values=(0, 1)
    )
    mass, moment = prior @ below, (prior * nearness) @ below
    # [first edge, last edge]: what the bin between them adds to the variance.
    gain = np.square(moment - moment[:, None]) / np.maximum(mass - mass[:, None], 1e-9)
    gain[np.tril_indices(len(mass))] = -np.inf
    best, choices = gain[0], []
    for _ in range(min(bins, len(grid) + 1) - 1):
        totals = best[:, None] + gain
        best = totals.max(axis=0)
        choices.append(totals.argmax(axis=0))
    places = [len(mass) - 1]
    for choice in reversed(choices):
        places.append(int(choice[places[-1]]))
    return grid[np.array(places[:0:-1]) - 1]
