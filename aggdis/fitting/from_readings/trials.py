"""Score designs of wear stages by cross-validation over the assets.

Each design is fitted to two thirds of the assets, sums of columns included, and scored on the
rest, three times over. There are two scores: the likelihood of the held-out readings and failures,
and the *forecast score*, which is the log probability of how each life ended, given the readings up
to each of its periods. Only the second can compare different signals. A gain counts if it is so
many standard errors of the differences between the assets.

See Hastie, Tibshirani and Friedman, "The Elements of Statistical Learning", on the rule of one
standard error.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aggdis.fitting.from_readings.combining import Combiner, Form, Sum, shown_by
from aggdis.fitting.kernels.stages.em import fitted, usual_iterations
from aggdis.fitting.kernels.stages.first_guess import starting_stages
from aggdis.fitting.kernels.stages.part_lives import PartLives
from aggdis.fitting.kernels.stages.passes import filtered_means
from aggdis.fitting.kernels.stages.stages import Stages
from aggdis_solvers.arrays import Bools, Floats

NO_SIGNALS = Form(indices=-1)

_FOLDS = 3  # More would cost time, and leave too few failures in each.
_FEWEST_ASSETS = 6  # With a failure. With fewer, lives are held out in place of assets.
_HELPS = 1.5  # Standard errors. It is tried at three ranges, so a little more than one.
_THE_SAME = 5e-4  # Scores within this share differ by rounding, however steadily.
_RANGES = (4, 20)  # A forecast is also scored over a quarter and a twentieth of a life.


class Design(NamedTuple):
    """So many `stages` on each of the `paths`. Every spread is `wider` by that factor."""

    form: Form
    stages: int
    paths: int = 1
    wider: float = 1.0


class Accuracy(NamedTuple):
    """Of remaining lives: their root mean square error, and the share that their intervals held."""

    error: float
    coverage: float


class _Scores(NamedTuple):
    """Each is [held-out asset]."""

    likelihood: Floats
    forecast: Floats


class _Fold(NamedTuple):
    is_held_out: Bools  # [life]
    training: PartLives
    held_out: PartLives
    combiner: Combiner


class Trials:
    """Fits and scores designs as they are asked for. `on_fit` is called for each that is fitted."""

    def __init__(self, lives: PartLives, on_fit: Callable[[], None]) -> None:
        has_many = len(np.unique(lives.asset[lives.failed])) >= _FEWEST_ASSETS
        units = lives.asset if has_many else np.arange(len(lives))
        _, self._unit = np.unique(units, return_inverse=True)
        # The assets are dealt out by their failures, so that every fold has some.
        order = np.argsort(-np.bincount(self._unit, lives.failed), kind="stable")
        fold_of_life = (np.argsort(order) % _FOLDS)[self._unit]
        self._folds = []
        for fold in range(_FOLDS):
            is_held_out = fold_of_life == fold
            training = lives.only(~is_held_out)
            held_out = lives.only(is_held_out)
            self._folds.append(_Fold(is_held_out, training, held_out, Combiner(training)))
        self._models: dict[Design, list[Stages]] = {}
        self._scores: dict[tuple[Design, int | None], _Scores] = {}
        self._on_fit = on_fit
        self._ranges = [None, *(max(round(lives.typical / share), 1) for share in _RANGES)]

    def has_signals(self, form: Form) -> bool:
        """Whether every fold finds signals of this form."""
        return form == NO_SIGNALS or all(fold.combiner.sums(form) for fold in self._folds)

    def share_new(self, design: Design) -> float:
        """Of the parts of unknown age, those that this design takes to have been new."""
        return float(np.mean([model.share_new for model, _ in self._fitted(design)]))

    def better(self, old: Design, new: Design, *, by: float) -> Design:
        """The `new` one if its forecasts gain so many standard errors, which may be below 0."""
        if new == old or not self.has_signals(new.form):
            return old
        new_scores, old_scores = self._scored(new).forecast, self._scored(old).forecast
        if abs(new_scores.sum() - old_scores.sum()) < _THE_SAME * abs(old_scores.sum()):
            return new if by < 0 else old
        return new if _gain(new_scores, old_scores) > by else old

    def helps(self, old: Design, new: Design, *, by: float = _HELPS) -> bool:
        """Whether `new` forecasts better: over whole lives, or over a shorter, less noisy range."""
        return any(
            _gain(self._scored(new, ahead).forecast, self._scored(old, ahead).forecast) > by
            for ahead in self._ranges
        )

    def best(self, designs: Iterable[Design], otherwise: Design | None = None) -> Design:
        """By forecast score, tried in turn until one is worse than the one before."""
        found, most = otherwise, -np.inf
        for design in designs:
            if not self.has_signals(design.form):
                continue
            score = self._scored(design).forecast.sum()
            if score < most:
                break
            found, most = design, score
        assert found is not None
        return found

    def while_gaining(self, designs: list[Design]) -> list[Design]:
        """The first of them, until two in a row have gained nothing in likelihood."""
        totals: list[float] = []
        for design in designs:
            totals.append(self._scored(design).likelihood.sum())
            if np.argmax(totals) < len(totals) - 2:
                break
        return designs[: len(totals)]

    def simplest(self, designs: list[Design]) -> Design:
        """The first whose likelihood is within a standard error of the best.

        Another wins if it forecasts better by two. They must have the same signals.
        """
        scores = [self._scored(design) for design in designs]
        top = max((own.likelihood for own in scores), key=np.sum)
        first = next(at for at, own in enumerate(scores) if _gain(top, own.likelihood) <= 1)
        best_forecasts = int(np.argmax([own.forecast.sum() for own in scores]))
        return self.better(designs[first], designs[best_forecasts], by=2)

    def accuracy(self, design: Design) -> Accuracy:
        """On the held-out lives that ended in a failure."""
        misses, covered = [], []
        for model, lives in self._fitted(design):
            mean, is_covered = _remaining_lives(lives, model)
            rows = lives.failed[lives.life]
            misses.append((mean - lives.left)[rows])
            covered.append(is_covered[rows])
        error = np.sqrt(np.square(np.concatenate(misses)).mean())
        return Accuracy(float(error), coverage=float(np.concatenate(covered).mean()))

    def _fitted(self, design: Design) -> list[tuple[Stages, PartLives]]:
        """For each fold, its model and its held-out lives."""
        form, unwidened = design.form, design._replace(wider=1.0)
        sums = [[] if form == NO_SIGNALS else fold.combiner.sums(form) for fold in self._folds]
        if unwidened not in self._models:
            self._on_fit()
            self._models[unwidened] = [
                _trial_fit(fold.training, own, unwidened)
                for fold, own in zip(self._folds, sums, strict=True)
            ]
        return [
            (
                replace(model, std=model.std * design.wider),
                shown_by(fold.held_out, own, form, needs_zero=False),
            )
            for model, fold, own in zip(self._models[unwidened], self._folds, sums, strict=True)
        ]

    def _scored(self, design: Design, ahead: int | None = None) -> _Scores:
        if (design, ahead) not in self._scores:
            totals = _Scores(*np.zeros((2, self._unit.max() + 1)))
            for fold, (model, lives) in zip(self._folds, self._fitted(design), strict=True):
                for total, by_life in zip(totals, _life_scores(lives, model, ahead), strict=True):
                    np.add.at(total, self._unit[fold.is_held_out], by_life)
            self._scores[design, ahead] = totals
        return self._scores[design, ahead]


def _trial_fit(lives: PartLives, sums: list[Sum], design: Design) -> Stages:
    """A trial that has not converged only scores worse, so it needs no warning."""
    shown = shown_by(lives, sums, design.form, needs_zero=True)
    start = starting_stages(shown, paths=design.paths, stages=design.stages)
    return fitted(shown, start, iterations=usual_iterations(design.stages)).model


def _life_scores(lives: PartLives, model: Stages, ahead: int | None) -> _Scores:
    """For each life. With `ahead`, a forecast is only of so many periods from its row."""
    lasts = model.survival(int(lives.lengths.max(initial=0)) + 1)
    fails = -np.diff(lasts, axis=0, prepend=1)
    table = np.array([lasts, fails])
    if ahead is not None and ahead < len(lasts):
        table[:, ahead + 1 :] = lasts[ahead]
    log_likelihoods, foreseen = filtered_means(lives, model, table)
    by_row = np.log(np.maximum(foreseen, 1e-15))
    return _Scores(log_likelihoods, np.bincount(lives.life, by_row, len(lives)).astype(float))


def _remaining_lives(lives: PartLives, model: Stages) -> tuple[Floats, Bools]:
    """[row], in a life that failed: the mean left, and whether the 95% interval held the truth."""
    lasts = model.survival(int(lives.lengths.max(initial=0)) + 1)

    def expected(table: Floats) -> Floats:
        return filtered_means(lives, model, np.array([table, table]))[1]

    mean_lives = np.linalg.solve(np.eye(len(model.new)) - model.lasting, lasts[0])
    longer = expected(lasts)
    at_least_as_long = expected(np.roll(lasts, 1, axis=0))
    is_covered = (longer <= 0.975) & (at_least_as_long > 0.025)
    return expected(mean_lives * np.ones(lasts.shape)), is_covered


def _gain(new: Floats, old: Floats) -> float:
    """In standard errors."""
    gains = new - old
    return float(gains.mean() / (gains.std(ddof=1) / np.sqrt(len(gains)) + 1e-300))
