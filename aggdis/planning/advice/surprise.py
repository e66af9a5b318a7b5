"""Whether a log is very unlikely under the model.

Any long log is unlikely, so the model is set against a rival that knows nothing: one that learns
each signal's frequencies as it goes. If the model is right, Markov's inequality gives such a rival
a chance of at most 1 in k of doing k times better. The whole log and its last readings are tried.
"""

from math import lgamma, log, prod
from typing import NamedTuple

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN, as_numbers
from aggdis_solvers.arrays import Bools, Floats, Ints

_FALSE_ALARMS = 1e-3  # For each of the two tests, in logs of a model that is right.
_BINS = 32  # The rival cuts a number into so many, and takes it to be anywhere in its bin.
_LAST_READINGS = (8, 32, 128, 512)  # A recent change would be lost in a long log that fits.


class Surprise(NamedTuple):
    """One `period` had this `chance`. With none, the rival does far better from that period on."""

    period: int
    chance: float | None


def surprise(
    network: Network, readings: Ints, log_evidence: Floats, assets: int = 1
) -> Surprise | None:
    """What is unlikely, if anything is, in `readings` [period, node] with that `log_evidence`.

    Where so many `assets` are tried, the chance of a false alarm is shared among them (Bonferroni).
    """
    steps = np.flatnonzero((readings != UNSEEN).any(axis=1) & ~_has_risen(network, readings))
    if not len(steps):
        return None
    false_alarms = _FALSE_ALARMS / assets
    sizes = [_BINS if node.sensor else len(node.values) for node in network.readable]
    readings, log_evidence = _in_bins(network, readings, log_evidence)

    worst = int(steps[log_evidence[steps].argmin()])
    if log_evidence[worst] < log(false_alarms / len(steps)) - log(prod(sizes)):
        return Surprise(worst + 1, float(np.exp(log_evidence[worst])))

    lengths = [len(steps), *(length for length in _LAST_READINGS if length < len(steps))]
    for length in lengths:
        last = steps[-length:]
        rival = sum(map(_log_chance_by_frequencies, readings[last].T, sizes))
        if rival - log_evidence[last].sum() > log(len(lengths) / false_alarms):
            return Surprise(int(last[0]) + 1, None)
    return None


def _has_risen(network: Network, readings: Ints) -> Bools:
    """[period]: whether a grade is better than the last. That is work, which has no law."""
    has_risen = np.zeros(len(readings), dtype=bool)
    for index, signal in enumerate(network.model.signals):
        if signal.graded:
            periods = np.flatnonzero(readings[:, index] != UNSEEN)
            has_risen[periods[1:]] |= np.diff(readings[periods, index]) < 0
    return has_risen


def _in_bins(network: Network, readings: Ints, log_evidence: Floats) -> tuple[Ints, Floats]:
    """The readings with each number's bin in its place, and the log probability of those."""
    readings = readings.copy()
    log_evidence = log_evidence.copy()
    for node, column in zip(network.readable, readings.T, strict=True):
        if node.sensor:
            numbers = as_numbers(column)
            low, high = node.sensor.span
            known = np.isfinite(numbers) & ~node.sensor.is_wild(numbers)
            density = node.sensor.densities(numbers[known]).max(axis=1)
            log_evidence[known] += np.log(density * (high - low) / _BINS)
            column[:] = UNSEEN
            column[known] = np.minimum((numbers[known] - low) / (high - low) * _BINS, _BINS - 1)
    return readings, log_evidence


def _log_chance_by_frequencies(readings: Ints, size: int) -> float:
    """Krichevsky and Trofimov's estimator."""
    counts = np.bincount(readings[readings != UNSEEN], minlength=size).tolist()
    return (
        sum(lgamma(n + 0.5) - lgamma(0.5) for n in counts)
        + lgamma(size / 2)
        - lgamma(sum(counts) + size / 2)
    )
