"""Target leakage: columns that give the target away, such as any filled in after a failure."""

from math import log
from typing import Any

import numpy as np
from numpy.typing import NDArray

from aggdis.fleets.learning.discretisation import Discretiser, total_entropy
from aggdis.fleets.learning.network import RiskNetwork
from aggdis.fleets.learning.records import Categories, Feature, Records
from aggdis.support.scores import Scores
from aggdis_solvers.arrays import Bools

_ALL_BUT_CERTAIN = 0.9  # Of the target's entropy, or of the rows that a mark is on.
_MODAL_SHARE = 0.95  # The share of sound rows at one value, for any other to be a mark.
_COVERED = 0.1  # The share of the failures that marks must be on, between them.
_MIN_LOG_RATIO = 15.0  # In nats, since every value of every column is tried.


def leaking_columns(records: Records, network: RiskNetwork, scores: Scores) -> tuple[str, ...]:
    """Those that all but fix the target alone, and those that each mark some of the failures.

    Failing those, the features of a network whose `scores` are too good to be true.
    """
    failed = records.target
    marks = {name: _marked(feature, failed) for name, feature in records.features.items()}
    covered = np.logical_or.reduce(list(marks.values()))[failed].mean()
    names = tuple(
        name
        for name, feature in records.features.items()
        if (covered >= _COVERED and marks[name].any()) or _decides(feature, failed)
    )
    entropy = total_entropy(np.bincount(failed)) / len(failed)
    if not names and scores.log_loss <= (1 - _ALL_BUT_CERTAIN) * entropy:
        return network.features
    return names


def _decides(feature: Feature, failed: Bools) -> bool:
    coding = Discretiser(feature, failed).thresholds(3)
    cells = 2 * (coding.encode(feature) + 1) + failed
    counts = np.bincount(cells, minlength=2 * len(coding) + 2).reshape(-1, 2)
    entropy, left = total_entropy(counts.sum(axis=0)), total_entropy(counts).sum()
    return bool(
        left <= (1 - _ALL_BUT_CERTAIN) * entropy and entropy - left > len(coding) + _MIN_LOG_RATIO
    )


def _marked(feature: Feature, failed: Bools) -> Bools:
    """The rows with a value that hardly any sound row has.

    A reading's extremes do not count, since that is how a true warning sign looks.
    """
    if isinstance(feature, Categories):
        values, sizes = feature.codes.astype(float), np.bincount(feature.codes)
        failures = np.bincount(feature.codes, failed)
        marked = _predicts_failure(sizes, failures, failed.mean())[feature.codes]
        marks = []
    else:
        blank = np.isnan(feature)
        values, marked = np.where(blank, np.inf, feature), np.zeros(len(failed), dtype=bool)
        marks = [blank, ~blank, feature == 0]
    sound = values[~failed]
    mode = np.quantile(sound[:: len(sound) // 1000 + 1], 0.5, method="lower")
    if (sound == mode).mean() >= _MODAL_SHARE:
        marks.append(values != mode)
    for mark in marks:
        if _predicts_failure(mark.sum(), failed[mark].sum(), failed.mean()):
            marked |= mark
    return marked


def _predicts_failure(rows: NDArray[Any], failures: NDArray[Any], usual: float) -> Bools:
    sound = rows - failures
    by_chance = -failures * log(usual) - sound * log(1 - usual)
    evidence = by_chance - total_entropy(np.stack([sound, failures], axis=-1))
    # Where most rows fail anyway, a mark must do that much better.
    return (sound <= (1 - _ALL_BUT_CERTAIN) * (1 - usual) * rows) & (evidence >= _MIN_LOG_RATIO)
