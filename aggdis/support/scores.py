"""How well risks match what happened. Failures are rare, so accuracy is not among the scores."""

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
    """Each row counts `weights` times. Ranks are compared only within one of the `folds`.

    Each fold has a model of its own. One whose training had more failures gives higher risks to a
    fold that has fewer, so pooled ranks would put a model with no skill below 0.5.
    """
    weights = np.ones(len(risks)) if weights is None else weights
    folds = np.zeros(len(risks), dtype=np.intp) if folds is None else folds
    parts = [folds == fold for fold in np.unique(folds)]
    parts = [part for part in parts if 0 < failed[part].sum() < part.sum()]
    curves = [_roc(risks[part], failed[part], weights[part]) for part in parts]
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
        auc=float(np.average([np.trapezoid(y, x) for x, y in curves], weights=shares)),
        recall=recall,
        brier=float(np.average(np.square(risks - failed), weights=weights)),
        log_loss=float(np.average(log_losses(risks, failed), weights=weights)),
        calibration_error=float(np.abs(expected - observed).sum() / rows.sum()),
        roc=((0.0, 0.0), *zip(alarms.tolist(), roc, strict=True)),
        calibration=tuple(
            zip(
                (expected[used] / sizes[used]).tolist(),
                (observed[used] / sizes[used]).tolist(),
                strict=True,
            )
        ),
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
    ordered, events = np.sort(risks), np.sort(risks[failed])
    edges = np.searchsorted(ordered, _EDGES.astype(risks.dtype))
    groups = zip(
        np.split(ordered, edges),
        np.split(events, np.searchsorted(events, _EDGES.astype(risks.dtype))),
        strict=True,
    )
    calibration = tuple(
        (float(g.mean(dtype=float)), len(hits) / len(g), len(g)) for g, hits in groups if len(g)
    )
    brier = float(np.square(risks - failed).mean(dtype=float))
    if len(events) in (0, len(risks)):
        return RiskScores(None, None, brier, (), calibration)
    below, up_to = (np.searchsorted(ordered, events, side) for side in ("left", "right"))
    hits = len(events) - np.searchsorted(events, events)
    precision = hits / (len(risks) - below)
    # Mann and Whitney's statistic, from the events' ranks, with ties at their mean.
    pairs = ((below + up_to + 1) / 2).sum() - len(events) * (len(events) + 1) / 2
    shown = np.unique(np.linspace(0, len(events) - 1, _ROC_POINTS // 2).astype(np.intp))[::-1]
    return RiskScores(
        auc=float(pairs / len(events) / (len(risks) - len(events))),
        average_precision=float(precision.mean()),
        brier=brier,
        precision=tuple(
            zip((hits[shown] / len(events)).tolist(), precision[shown].tolist(), strict=True)
        ),
        calibration=calibration,
    )


def log_losses(risks: Floats, failed: Bools) -> Floats:
    return -np.log(np.maximum(np.where(failed, risks, 1 - risks), 1e-15))
