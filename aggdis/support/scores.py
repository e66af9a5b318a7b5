"""How well risks match what happened. Failures are rare, so accuracy is not among the scores.

The area under the ROC curve is Mann and Whitney's statistic: for an event and a sound case that are
drawn at random, AUC = P(the event has the higher risk) + P(they tie) / 2. See Hanley and McNeil,
"The Meaning and Use of the Area under a Receiver Operating Characteristic (ROC) Curve".
"""

from dataclasses import dataclass

import numpy as np

from aggdis_solvers.arrays import Bools, Floats, Ints

FALSE_ALARMS = 0.1
_ROC_POINTS, _GROUPS = 201, 10
_EDGES = np.array([1e-4, 1e-3, 0.003, 0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9])


@dataclass(frozen=True)
class Scores:
    """All from predictions for units that the model had not seen.

    Attributes:
        recall: the share of failures that are flagged, at 10% false alarms.
        brier: the mean squared error of the risks.
        roc: (false-alarm rate, recall) at thresholds from high to low.
        calibration: (mean risk, share that failed) in tenths of the rows, by rising risk.
        calibration_error: the mean gap between those two.
    """

    auc: float
    recall: float
    brier: float
    log_loss: float
    calibration_error: float
    roc: tuple[tuple[float, float], ...]
    calibration: tuple[tuple[float, float], ...]


def score(
    risks: Floats, failed: Bools, weights: Floats | None = None, folds: Ints | None = None
) -> Scores:
    """From [row]. Each counts `weights` times. Ranks are compared only within one of the `folds`.

    Each fold has a model of its own. One whose training had more failures gives higher risks to a
    fold that has fewer, so pooled ranks would put a model with no skill below 0.5.
    """
    weights = np.ones(len(risks)) if weights is None else weights
    folds = np.zeros(len(risks), dtype=np.intp) if folds is None else folds
    parts = [folds == fold for fold in np.unique(folds)]
    parts = [part for part in parts if 0 < failed[part].sum() < part.sum()]
    curves = [_roc(risks[part], failed[part], weights[part]) for part in parts]
    order = np.argsort(risks)
    sides = [[order[(part & side)[order]] for side in (~failed, failed)] for part in parts]
    areas = [_auc(risks[no], risks[yes], (weights[no], weights[yes])) for no, yes in sides]
    shares = [weights[part & failed].sum() for part in parts]
    alarms = np.linspace(0, 1, _ROC_POINTS) ** 2  # Closest where the curve is steepest.
    recalls = [np.interp([FALSE_ALARMS, *alarms], *curve) for curve in curves]
    recall, *roc = np.average(recalls, axis=0, weights=shares).tolist()
    levels, level = np.unique(risks, return_inverse=True)
    rows, hits = np.bincount(level, weights), np.bincount(level, weights * failed)
    # Equal risks stay in one group, since nothing says which of them should come first.
    group = (_GROUPS * (rows.cumsum() - rows / 2) / rows.sum()).astype(np.intp)
    sizes, expected, observed = (np.bincount(group, w) for w in (rows, rows * levels, hits))
    used = sizes > 0
    return Scores(
        auc=float(np.average(areas, weights=shares)),
        recall=recall,
        brier=float(np.average(np.square(risks - failed), weights=weights)),
        log_loss=float(np.average(log_losses(risks, failed), weights=weights)),
        calibration_error=float(np.abs(expected - observed).sum() / rows.sum()),
        roc=((0.0, 0.0), *zip(alarms.tolist(), roc, strict=True)),
        calibration=_points(expected[used] / sizes[used], observed[used] / sizes[used]),
    )


def _roc(risks: Floats, failed: Bools, weights: Floats) -> tuple[Floats, Floats]:
    """The false-alarm rate and the recall, at thresholds from high to low."""
    _, level = np.unique(-risks, return_inverse=True)
    alarms, hits = (np.bincount(level, weights * rows).cumsum() for rows in (~failed, failed))
    return np.append(0, alarms / alarms[-1]), np.append(0, hits / hits[-1])


@dataclass(frozen=True)
class RiskScores:
    """For events so rare that nearly all risks are tiny. Without both outcomes, nothing is ranked.

    Attributes:
        average_precision: over the events, the share of the risks at least as high that came true.
        precision: (recall, precision) at thresholds from high to low.
        calibration: (mean risk, share that failed, cases) in groups of like log odds.
    """

    auc: float | None
    average_precision: float | None
    brier: float
    precision: tuple[tuple[float, float], ...]
    calibration: tuple[tuple[float, float, int], ...]


def score_rare_events(risks: Floats, failed: Bools) -> RiskScores:
    """From [case], of which there may be millions: it sorts values, and never their indices."""
    sound, events = np.sort(risks[~failed]), np.sort(risks[failed])
    edges = _EDGES.astype(risks.dtype)
    groups = (np.split(side, np.searchsorted(side, edges)) for side in (sound, events))
    calibration = tuple(
        (float(misses.sum(dtype=float) + hits.sum(dtype=float)) / size, len(hits) / size, size)
        for misses, hits in zip(*groups, strict=True)
        if (size := len(misses) + len(hits))
    )
    brier = float(np.square(risks - failed).mean(dtype=float))
    if not (len(events) and len(sound)):
        return RiskScores(None, None, brier, (), calibration)
    hits = len(events) - np.searchsorted(events, events)
    precision = hits / (hits + len(sound) - np.searchsorted(sound, events))
    shown = np.unique(np.linspace(0, len(events) - 1, _ROC_POINTS // 2).astype(np.intp))[::-1]
    curve = _points(hits[shown] / len(events), precision[shown])
    return RiskScores(_auc(sound, events), float(precision.mean()), brier, curve, calibration)


def _auc(sound: Floats, events: Floats, weights: tuple[Floats, Floats] | None = None) -> float:
    """From the risks of the sound cases, in rising order, and of the events, with their weights."""
    below, up_to = (np.searchsorted(sound, events, side) for side in ("left", "right"))
    if weights is None:
        return float((below + up_to).mean() / (2 * len(sound)))
    mass = np.append(0, weights[0].cumsum())
    return float(np.average((mass[below] + mass[up_to]) / (2 * mass[-1]), weights=weights[1]))


def _points(x: Floats, y: Floats) -> tuple[tuple[float, float], ...]:
    return tuple(zip(x.tolist(), y.tolist(), strict=True))


def log_losses(risks: Floats, failed: Bools) -> Floats:
    return -np.log(np.maximum(np.where(failed, risks, 1 - risks), 1e-15))
