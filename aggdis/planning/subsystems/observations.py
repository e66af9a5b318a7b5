"""What is seen of a subsystem in one period, as a table [outcome, state] of probabilities."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from aggdis.dbn.numeric import Sensor
from aggdis_solvers.arrays import Bools, Floats, Ints

# A number is cut at these distances from each state's mean, in standard deviations.
_BIN_EDGES = np.linspace(-4, 4, 17)
# With many states, that would give thousands of edges, most of them close together.
_MOST_EDGES = 64
# The time of a backup grows with the outcomes, and is far shorter for two states than for more.
_MOST_OUTCOMES_OF_TWO = 32
_MOST_OUTCOMES = 16
# Outcomes of two states are merged by the logarithm of their likelihood ratio, between these edges.
_LOG_RATIOS = np.linspace(-8, 12, _MOST_OUTCOMES_OF_TWO - 1)


class PartSignal(NamedTuple):
    """A signal as it tells of one part, while the other parts are new."""

    table: Floats  # [state, value]
    sensor: Sensor | None  # If it shows a number, the law of that for each value.
    share_read: float  # Of the periods.


def jointly(first: Floats, second: Floats) -> Floats:
    """Two independent observations as one. Outcomes that lead to the same belief are added up."""
    joint = _all_pairs(first, second)
    shapes = joint / joint.max(axis=1)[:, None]
    kinds = np.unique(shapes, axis=0, return_inverse=True)[1].ravel()
    return _added_up(joint, kinds)


def outcomes_of(signals: Iterable[PartSignal], told_apart: Bools) -> Floats:
    """[outcome, state] for all these signals together, with numbers in bins.

    Outcomes that say nearly the same of the states in `told_apart` are made one.
    """
    table = np.ones((1, len(told_apart)))
    for signal in signals:
        own = signal.table.T if signal.sensor is None else _in_bins(signal, told_apart)
        if not np.ptp(own[:, told_apart], axis=1).any():
            continue
        unread = np.full((1, len(told_apart)), 1 - signal.share_read)
        own = np.vstack([signal.share_read * own, unread])
        table = _fewer(_all_pairs(table, own), told_apart)
    return table


def far_apart(places: Floats, count: int, *, first: int = 1) -> Ints:
    """Indices of up to `count` rows: the `first` ones, then each time the furthest from those."""
    squares = np.square(places).sum(axis=1)
    distances = np.full(len(places), np.inf)
    chosen: list[int] = []
    while len(chosen) < count and distances.max() > 1e-10:
        row = len(chosen) if len(chosen) < first else int(distances.argmax())
        chosen.append(row)
        distances = np.minimum(distances, squares - 2 * places @ places[row] + squares[row])
    return np.array(chosen)


def _in_bins(signal: PartSignal, told_apart: Bools) -> Floats:
    sensor = signal.sensor
    assert sensor is not None
    values = signal.table[told_apart].any(axis=0)
    edges = np.unique(sensor.mean[values, None] + sensor.std[values, None] * _BIN_EDGES)
    if len(edges) > _MOST_EDGES:
        edges = np.quantile(edges, np.linspace(0, 1, _MOST_EDGES))
    shares = np.diff(sensor.below(edges), prepend=0, append=1)
    return (signal.table @ shares).T


def _fewer(table: Floats, told_apart: Bools) -> Floats:
    likelihoods = table[:, told_apart] + 1e-300
    if likelihoods.shape[1] == 2:
        if len(table) <= _MOST_OUTCOMES_OF_TWO:
            return table
        kinds = np.digitize(np.log(likelihoods) @ [-1, 1], _LOG_RATIOS)
    else:
        if len(table) <= _MOST_OUTCOMES:
            return table
        likeliest_first = np.argsort(-likelihoods.sum(axis=1), kind="stable")
        table, likelihoods = table[likeliest_first], likelihoods[likeliest_first]
        places = (likelihoods / likelihoods.sum(axis=1, keepdims=True)) ** 0.25
        centres = places[far_apart(places, _MOST_OUTCOMES)]
        kinds = (np.square(centres).sum(axis=1) - 2 * places @ centres.T).argmin(axis=1)
    merged = _added_up(table, kinds)
    return merged[merged.any(axis=1)]


def _all_pairs(first: Floats, second: Floats) -> Floats:
    joint = (first[:, None] * second).reshape(-1, first.shape[1])
    return joint[joint.any(axis=1)]


def _added_up(table: Floats, kinds: Ints) -> Floats:
    return np.eye(kinds.max() + 1)[kinds].T @ table
