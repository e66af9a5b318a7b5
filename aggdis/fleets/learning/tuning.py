"""Nested five-fold cross-validation, split by unit: every choice is made in the training folds."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aggdis.fleets.learning import baselines
from aggdis.fleets.learning.candidates import Learner
from aggdis.fleets.learning.combinations import with_combinations
from aggdis.fleets.learning.network import LINKING_PRIG, coded
from aggdis.fleets.learning.records import Records
from aggdis.fleets.learning.unit_column import FOLDS
from aggdis.support.errors import InputError
from aggdis.support.scores import Scores, log_losses, score
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.progress import Progress

MAX_ROWS = 125_000
TARGETED = "targeted"
_RARE_ROWS = 10_000  # An outcome with no more rows than this keeps them all in a sample.


class Setting(NamedTuple):
    bins: int
    min_prig: float
    joint: bool = False


@dataclass(frozen=True, eq=False)
class Tuning:
    """`without_skill` scores one risk for all. `rows` and `failures` count the sample."""

    setting: Setting
    scores: dict[str, Scores]
    without_skill: Scores
    rows: int
    failures: int


def tune(
    records: Records,
    settings: Sequence[Setting],
    max_prie: float,
    rng: np.random.Generator,
    progress: Progress,
) -> Tuning:
    """The setting with the least log loss, of which `settings` lists the simplest first.

    The setting that a fold is scored with is chosen without it: on each neighbouring fold, by
    networks learned from the other three. One such network thus serves two folds.
    """
    sample, folds = split(records, rng)
    failed, rows = sample.target, len(folds)
    # [the fold before or after, setting, row]: the loss of a network that saw neither fold.
    losses = np.empty((2, len(settings), rows))
    for fold in range(FOLDS):
        progress("Cross-validating", fold, 2 * FOLDS)
        held = (folds == fold) | (folds == (fold + 1) % FOLDS)
        train, test = (sample[np.flatnonzero(chosen)] for chosen in (~held, held))
        risks = _risks(Learner(train), test, settings, max_prie)
        side = (folds[held] == fold).astype(np.intp)
        losses[side, :, np.flatnonzero(held)] = log_losses(risks, test.target).T
    results = np.empty((2 + len(baselines.NAMES), rows))
    for fold in range(FOLDS):
        progress("Cross-validating", FOLDS + fold, 2 * FOLDS)
        before, held, after = (folds == (fold + step) % FOLDS for step in (-1, 0, 1))
        setting = _best(settings, np.hstack([losses[1][:, before], losses[0][:, after]]))
        learner, test = Learner(sample[np.flatnonzero(~held)]), sample[np.flatnonzero(held)]
        results[0, held] = failed[~held].mean()
        results[1, held] = _risks(learner, test, [setting], max_prie)[0]
        results[2:, held] = _baseline_risks(learner, test, max(s.bins for s in settings))
    # A row of the sample stands for so many of its outcome, which shifts every risk's odds.
    sound, failing = np.bincount(records.target) / np.bincount(failed)
    results = failing * results / (failing * results + sound * (1 - results))
    weights = np.where(failed, failing, sound)
    plain, *scores = (score(risks, failed, weights, folds) for risks in results)
    return Tuning(
        setting=_best(settings, losses.mean(axis=0)),
        scores=dict(zip((TARGETED, *baselines.NAMES), scores, strict=True)),
        without_skill=plain,
        rows=rows,
        failures=int(failed.sum()),
    )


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
            name = records.unit_name
            hint = f"; if {name!r} names no units, give --no-unit" if name else ""
            raise InputError(
                f"too little to learn from: cross-validation needs {FOLDS} units with {what}, "
                f"and it has {count}{hint}"
            )
    order = rng.permutation(len(sizes))
    order = order[np.argsort(-failures[order], kind="stable")]
    # Units that only ever fail go first, so that the others too reach every fold.
    order = order[np.argsort((sizes > failures)[order], kind="stable")]
    fold = np.empty(len(sizes), dtype=np.intp)
    fold[order] = np.arange(len(order)) % FOLDS
    if len(unit) <= MAX_ROWS:
        return records, fold[unit]
    counts = np.bincount(records.target)
    rare = int(counts.argmin())
    wanted = min(counts[rare], max(_RARE_ROWS, counts[rare] * MAX_ROWS / len(unit)))
    shares = np.where(
        records.target == rare, wanted / counts[rare], (MAX_ROWS - wanted) / counts[1 - rare]
    )
    kept = rng.random(len(unit)) < shares
    for value in (True, False):  # However few units have an outcome, every fold needs some of it.
        rows = np.flatnonzero(records.target == value)
        kept[rows[np.unique(fold[unit[rows]], return_index=True)[1]]] = True
    return records[np.flatnonzero(kept)], fold[unit[kept]]


def _best(settings: Sequence[Setting], losses: Floats) -> Setting:
    """From [setting, row]. The joint search must beat the paper's by a standard error."""
    totals = losses.sum(axis=1)

    def best_of(joint: bool) -> int:
        """The first that is within a nat of the least, since less than that is no evidence."""
        own = np.where([setting.joint == joint for setting in settings], totals, np.inf)
        return int((own <= own.min() + 1).argmax())

    plain, joint = best_of(False), best_of(True)
    saved = losses[plain] - losses[joint]
    return settings[joint if saved.sum() > max(1, saved.std() * np.sqrt(len(saved))) else plain]


def _risks(learner: Learner, test: Records, settings: Sequence[Setting], max_prie: float) -> Floats:
    """[setting, test row]."""
    risks = {}
    for joint, bins in sorted({(s.joint, s.bins) for s in settings}):
        alike = [s for s in settings if (s.joint, s.bins) == (joint, bins)]
        candidates = learner.candidates(bins, joint)
        path = learner.path(candidates, min(s.min_prig for s in alike), max_prie)
        new = coded(with_combinations(test.features, candidates.combinations), candidates.codings)
        for setting in alike:  # A higher MinPRIG stops earlier on the same path.
            family = [f for f in path if min(f.gains, default=100) >= setting.min_prig][-1]
            states = tuple(new[name].states for name in family.parents)
            if any((s < 0).any() for s in states):  # Only then do the other arrows matter.
                network = learner.network(candidates, family, LINKING_PRIG, max_prie)
                risks[setting] = network.risks(test.features, len(test.target))
            else:
                risks[setting] = np.broadcast_to(family.table[..., 1][states], len(test.target))
    return np.array([risks[setting] for setting in settings])


def _baseline_risks(learner: Learner, test: Records, bins: int) -> list[Floats]:
    train, codings = learner.records, learner.candidates(bins, joint=False).codings
    known, new = coded(train.features, codings), coded(test.features, codings)
    return baselines.baseline_risks(known, train.target, new, len(test.target))
