"""Five-fold cross-validation, split by unit, with bins and features chosen inside each fold."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from aggdis.errors import InputError
from aggdis.learning import baselines
from aggdis.learning.discretisation import Discretiser
from aggdis.learning.network import LINKING_PRIG, coded, complete_network
from aggdis.learning.records import Records
from aggdis.learning.structure import Coded, families
from aggdis.support.scores import Scores, log_losses, score
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.progress import Progress

FOLDS = 5
MAX_ROWS = 125_000
TARGETED = "targeted"


class Setting(NamedTuple):
    bins: int
    min_prig: float


@dataclass(frozen=True, eq=False)
class Tuning:
    setting: Setting
    scores: dict[str, Scores]
    rows: int


def tune(
    records: Records,
    settings: Sequence[Setting],
    max_prie: float,
    rng: np.random.Generator,
    progress: Progress,
) -> Tuning:
    """The setting with the least log loss, of which `settings` lists the simplest first."""
    records, folds = split(records, rng)
    results = []
    for fold in range(FOLDS):
        progress("Cross-validating", fold, FOLDS)
        train, test = (records[np.flatnonzero(rows)] for rows in (folds != fold, folds == fold))
        results.append(_fold(train, test, settings, max_prie))
    failed = [records.target[folds == fold] for fold in range(FOLDS)]
    losses = np.array(
        [
            log_losses(r[: len(settings)], f).sum(axis=1)
            for r, f in zip(results, failed, strict=True)
        ]
    )
    # A fold is scored with the setting that the other folds prefer, so it cannot flatter itself.
    picks = [_best(losses.sum(axis=0) - loss) for loss in losses]
    risks = {TARGETED: [result[pick] for result, pick in zip(results, picks, strict=True)]}
    risks |= {n: [r[len(settings) + i] for r in results] for i, n in enumerate(baselines.NAMES)}
    scores = {
        name: score(np.concatenate(parts), np.concatenate(failed)) for name, parts in risks.items()
    }
    return Tuning(settings[_best(losses.sum(axis=0))], scores, len(folds))


def split(records: Records, rng: np.random.Generator) -> tuple[Records, Ints]:
    """The rows to validate on, and each one's fold. Units with failures are dealt out evenly."""
    _, unit = np.unique(records.units, return_inverse=True)
    sizes = np.bincount(unit)
    failures = np.bincount(unit, records.target)
    for what, count in (
        ("a failure", np.count_nonzero(failures)),
        ("a row that is no failure", np.count_nonzero(sizes > failures)),
    ):
        if count < FOLDS:
            raise InputError(
                f"too little to learn from: cross-validation needs {FOLDS} units with {what}, "
                f"and it has {count}"
            )
    order = rng.permutation(len(sizes))
    order = order[np.argsort(-failures[order], kind="stable")]
    fold = np.empty(len(sizes), dtype=np.intp)
    fold[order] = np.arange(len(order)) % FOLDS
    if len(unit) <= MAX_ROWS:
        return records, fold[unit]
    kept = rng.random(len(unit)) < MAX_ROWS / len(unit)
    for value in (True, False):  # However rare a class is, every fold needs some of it.
        rows = np.flatnonzero(records.target == value)
        kept[rows[np.unique(fold[unit[rows]], return_index=True)[1]]] = True
    return records[np.flatnonzero(kept)], fold[unit[kept]]


def _best(losses: Floats) -> int:
    """The first that is within a nat of the least, since less than that is no evidence."""
    return int((losses <= losses.min() + 1).argmax())


def _fold(train: Records, test: Records, settings: Sequence[Setting], max_prie: float) -> Floats:
    """[each setting and then each baseline, test row]."""
    cutters = {name: Discretiser(feature, train.target) for name, feature in train.features.items()}
    target = Coded(train.target.astype(np.intp), 2)
    rows = len(test.target)
    risks = {}
    for bins in sorted({setting.bins for setting in settings}):
        codings = {name: cutter.coding(bins) for name, cutter in cutters.items()}
        known, new = coded(train, codings), coded(test, codings)
        levels = [setting.min_prig for setting in settings if setting.bins == bins]
        path = list(families(target, known, min(levels), max_prie))
        for level in levels:  # A higher MinPRIG stops earlier on the same path.
            family = path[len(list(takewhile(level.__le__, path[-1].gains)))]
            states = [new[name].states for name in family.parents]
            # Arrows among the features matter only where a value is unknown.
            linking = LINKING_PRIG if any((s < 0).any() for s in states) else np.inf
            network = complete_network(train, codings, family, linking, max_prie)
            risks[Setting(bins, level)] = network.risks_of_states(states, rows)
    others = baselines.baseline_risks(known, train.target, new, rows)
    return np.array([*(risks[setting] for setting in settings), *others])
