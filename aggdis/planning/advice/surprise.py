"""Whether a log is very unlikely under the model.

Any long log is unlikely, so the model is set against a rival that knows nothing: one that learns
each signal's frequencies as it goes. If the model is right, Markov's inequality gives such a rival
a chance of at most 1 in k of doing k times better. The whole log and its last stretches are tried.
"""

from math import lgamma, log, prod

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN, as_numbers
from aggdis.dbn.timeline import Timeline
from aggdis_solvers.arrays import Floats, Ints

_FALSE_ALARMS = 1e-3
_BINS = 32
_STRETCHES = (8, 32, 128, 512)


def surprise(network: Network, timeline: Timeline, log_evidence: Floats) -> str | None:
    """What is unlikely, if anything is. `log_evidence` is that of each period's readings."""
    steps = np.flatnonzero((timeline.readings != UNSEEN).any(axis=1))
    if not len(steps):
        return None
    nodes = network.readable
    # The rival cuts a number into bins, and takes it to be anywhere in its bin.
    sizes = [_BINS if node.sensor else len(node.values) for node in nodes]
    readings, log_evidence = timeline.readings.copy(), log_evidence.copy()
    for node, column in zip(nodes, readings.T, strict=True):
        if node.sensor:
            numbers, (low, high) = as_numbers(column), node.sensor.span
            known = np.isfinite(numbers) & ~node.sensor.is_wild(numbers)
            density = node.sensor.densities(numbers[known]).max(axis=1)
            log_evidence[known] += np.log(density * (high - low) / _BINS)
            column[:] = UNSEEN
            column[known] = np.minimum((numbers[known] - low) / (high - low) * _BINS, _BINS - 1)
    worst = steps[log_evidence[steps].argmin()]
    if log_evidence[worst] < log(_FALSE_ALARMS / len(steps)) - log(prod(sizes)):
        return f"period {worst + 1:,} had a chance of {np.exp(log_evidence[worst]):.1g}"
    lengths = [len(steps), *(length for length in _STRETCHES if length < len(steps))]
    for length in lengths:
        stretch = steps[-length:]
        rival = sum(map(_log_chance_by_frequencies, readings[stretch].T, sizes))
        if rival - log_evidence[stretch].sum() > log(len(lengths) / _FALSE_ALARMS):
            return f"from period {stretch[0] + 1:,} on, plain frequencies explain it far better"
    return None


def _log_chance_by_frequencies(readings: Ints, size: int) -> float:
    """Krichevsky and Trofimov's estimator."""
    counts = np.bincount(readings[readings != UNSEEN], minlength=size).tolist()
    return (
        sum(lgamma(n + 0.5) - lgamma(0.5) for n in counts)
        + lgamma(size / 2)
        - lgamma(sum(counts) + size / 2)
    )
