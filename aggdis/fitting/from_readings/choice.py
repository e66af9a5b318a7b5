"""Choose a part's signals, stages and lanes by cross-validation over the assets.

Each design is fitted to two thirds of the assets, sums of columns included, and scored on the
rest, three times over. There are two scores: the likelihood of the held-out readings and failures,
and the *foresight*, which is the log probability of how each life ended, given the readings up to
each of its periods. Only the second can compare different signals. A gain counts if it is so many
standard errors of the differences between the assets.

1. A rough number of stages, with one index.
2. The signals: the own zero, further indices, or the columns as they are.
3. The stages and lanes: the fewest whose likelihood is within a standard error of the best,
   unless another's foresight is better by two. Finer stages need a truer zero, so both are then
   chosen once more.
4. A wider spread of the readings, where errors persist and so would be counted again and again.
5. Whether all that foresees the failures better than such chains with no readings. Like the
   own zero, it may do so over whole lives, or over the next quarter or twentieth of one.

See Hastie, Tibshirani and Friedman, "The Elements of Statistical Learning", on the rule of one
standard error.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from aggdis.fitting.from_readings import stages
from aggdis.fitting.from_readings.combining import Combiner, Form, Sum, shown_by
from aggdis.fitting.from_readings.part_lives import UNKNOWN, PartLives
from aggdis.fitting.from_readings.stages import Stages
from aggdis_solvers.arrays import Bools, Floats

_FOLDS, _FEWEST_ASSETS = 3, 6
_STAGES, _ROUGHLY = (2, 3, 4, 5, 6, 8, 12, 20, 32, 50, 80), (3, 6, 20, 50)
_LANES, _FAILURES_FOR_A_LANE, _SHORTEST_STAGE = 4, 6, 2.2
_SHARES, _WIDER = (1.0, 0.85, 0.7, 0.5), (1.3, 1.7, 2.4, 3.5)
_HELPS = 1.5  # Standard errors.
_ALL_FRESH, _FEW_STAGES, _THE_SAME = 0.8, 8, 5e-4
NO_SIGNALS = Form(-1)


class Design(NamedTuple):
    """Every spread is `wider` by that factor than the readings' own."""

    form: Form
    stages: int
    lanes: int = 1
    wider: float = 1.0


class Scores(NamedTuple):
    """Each is [held-out asset]."""

    likelihood: Floats
    foresight: Floats


@dataclass(frozen=True, eq=False)
class Choice:
    """The `design`, and how its remaining lives did on held-out lives that ended in a failure.

    Attributes:
        error, blind_error: their root mean square error, and that with no readings.
        coverage: the share of their 95% intervals that held the truth.
        were_new: whether the parts of unknown age were new on coming into view.
    """

    design: Design
    error: float
    blind_error: float
    coverage: float
    were_new: bool


def fit_design(lives: PartLives, sums: list[Sum], design: Design) -> Stages:
    """Fine stages start near their maximum, and further iterations would only follow the noise."""
    shown = shown_by(lives, sums, design.form, needs_zero=True)
    if sums and design.stages <= _FEW_STAGES:
        finer = stages.first_guess(shown, design.lanes, max(2 * design.stages, _FEW_STAGES))
        start = stages.merged(stages.fitted(shown, finer, 6), design.stages)
    else:
        start = stages.first_guess(shown, design.lanes, design.stages)
    return _widened(stages.fitted(shown, start, max(160 // design.stages, 5)), design.wider)


def as_new(lives: PartLives) -> PartLives:
    return replace(lives, entry=np.maximum(lives.entry, 0))


def choose(lives: PartLives, step: Callable[[], None]) -> Choice | None:
    """None if the readings tell nothing of the part. `step` is called for each design."""
    trials = _Trials(lives, step)
    usual = Form(1, 1.0, max(round(lives.typical / 10), 3))
    gaps = len(lives.numbers) / max((~np.isnan(lives.numbers)).any(axis=1).sum(), 1)
    usual = usual._replace(periods=min(max(usual.periods, round(4 * gaps)), 2 * usual.periods))
    counts = [count for count in _STAGES if count <= max(lives.typical / _SHORTEST_STAGE, 2)]
    if not (forms := [form for form in (Form(), usual) if trials.has_signals(form)]):
        return None
    lanes = int(np.clip(lives.failed.sum() // _FAILURES_FOR_A_LANE, 1, _LANES))
    sizes = dict.fromkeys(min(count, counts[-1]) for count in _ROUGHLY)
    rough = [Design(forms[0], size, lanes if size > _ROUGHLY[1] else 1) for size in sizes]
    design = trials.simplest(rough)
    were_new = bool((lives.entry == UNKNOWN).any()) and trials.fresh(design) > _ALL_FRESH
    if were_new:
        trials = _Trials(lives := as_new(lives), step)

    if trials.has_signals(usual):  # Without a zero, further stages may have stood in for it.
        zeroed = trials.simplest(trials.ladder([each._replace(form=usual) for each in rough]))
        zeroed = _with_best_share(trials, zeroed, usual)
        design = zeroed if design.form.share or trials.helps(design, zeroed) else design
    for indices in (2, 3):
        more = design._replace(form=design.form._replace(indices=indices))
        if (design := trials.better(design, more, 1)) != more:
            break
    design = trials.better(design, design._replace(form=design.form._replace(indices=0)), -2)

    ladder = trials.ladder([Design(design.form, count) for count in counts])
    near = counts[max(counts.index(trials.simplest(ladder).stages) - 2, 0) :]
    ladder += trials.ladder([Design(design.form, count, lanes) for count in near if lanes > 1])
    design = trials.simplest(sorted(ladder, key=lambda each: each.stages * each.lanes))
    if design.form.share and design != (design := _with_best_share(trials, design, design.form)):
        near = counts[max(counts.index(design.stages) - 1, 0) :]
        design = trials.simplest(trials.ladder([design._replace(stages=count) for count in near]))
    wider = trials.best([design._replace(wider=factor) for factor in _WIDER], design)
    design = trials.better(design, wider, 1)

    blind = trials.best([Design(NO_SIGNALS, count) for count in (1, *counts[:8:2])])
    if not trials.helps(blind, design):
        return None
    error, coverage = trials.accuracy(design)
    return Choice(design, error, trials.accuracy(blind)[0], coverage, were_new)


def _with_best_share(trials: "_Trials", design: Design, form: Form) -> Design:
    return trials.best([design._replace(form=form._replace(share=s)) for s in _SHARES], design)


class _Trials:
    def __init__(self, lives: PartLives, step: Callable[[], None]) -> None:
        has_many = len(np.unique(lives.asset[lives.failed])) >= _FEWEST_ASSETS
        units = lives.asset if has_many else np.arange(len(lives))
        _, self._unit = np.unique(units, return_inverse=True)
        # The assets are dealt out by their failures, so that every fold has some.
        order = np.argsort(-np.bincount(self._unit, lives.failed), kind="stable")
        fold = (np.argsort(order) % _FOLDS)[self._unit]
        self._held: list[Bools] = [fold == each for each in range(_FOLDS)]
        self._folds = [(lives.only(~held), lives.only(held)) for held in self._held]
        self._combiners = [Combiner(own) for own, _ in self._folds]
        self._models: dict[Design, list[Stages]] = {}
        self._scores: dict[tuple[Design, int | None], Scores] = {}
        self._step = step
        self._reaches = None, *(max(round(lives.typical / share), 1) for share in (4, 20))

    def has_signals(self, form: Form) -> bool:
        return form == NO_SIGNALS or all(combiner.sums(form) for combiner in self._combiners)

    def fresh(self, design: Design) -> float:
        return float(np.mean([model.fresh for model, _ in self._fitted(design)]))

    def better(self, old: Design, new: Design, errors: float) -> Design:
        """The `new` one if its foresight gains so many standard errors, which may be below 0."""
        if new == old or not self.has_signals(new.form):
            return old
        ours, theirs = self.scored(new).foresight, self.scored(old).foresight
        if abs(ours.sum() - theirs.sum()) < _THE_SAME * abs(theirs.sum()):
            return new if errors < 0 else old
        return new if _gain(ours, theirs) > errors else old

    def helps(self, old: Design, new: Design) -> bool:
        """Over whole lives, or over their next stretch, which chance blurs far less."""
        pairs = ((self.scored(new, reach), self.scored(old, reach)) for reach in self._reaches)
        return any(_gain(ours.foresight, theirs.foresight) > _HELPS for ours, theirs in pairs)

    def best(self, designs: Iterable[Design], otherwise: Design | None = None) -> Design:
        """By foresight, until one is worse than the one before."""
        found, most = otherwise, -np.inf
        for design in (design for design in designs if self.has_signals(design.form)):
            if (score := self.scored(design).foresight.sum()) < most:
                break
            found, most = design, score
        assert found is not None
        return found

    def ladder(self, designs: list[Design]) -> list[Design]:
        """The first of them, until two in a row have gained nothing in likelihood."""
        totals: list[float] = []
        for design in designs:
            totals.append(self.scored(design).likelihood.sum())
            if np.argmax(totals) < len(totals) - 2:
                break
        return designs[: len(totals)]

    def simplest(self, designs: list[Design]) -> Design:
        """They have the same signals, and come with the simplest first."""
        scores = [self.scored(design) for design in designs]
        top = max((own.likelihood for own in scores), key=np.sum)
        first = next(i for i, own in enumerate(scores) if _gain(top, own.likelihood) <= 1)
        keenest = int(np.argmax([own.foresight.sum() for own in scores]))
        return self.better(designs[first], designs[keenest], 2)

    def accuracy(self, design: Design) -> tuple[float, float]:
        """The error of the mean remaining life, and the coverage of its interval."""
        each = []
        for model, lives in self._fitted(design):
            mean, covered = stages.remaining(lives, model)
            each.append(np.array([mean - lives.left, covered])[:, lives.failed[lives.life]])
        misses, covered = np.hstack(each)
        return float(np.sqrt(np.square(misses).mean())), float(covered.mean())

    def _fitted(self, design: Design) -> list[tuple[Stages, PartLives]]:
        """For each fold, with its held-out lives."""
        plain, form = design._replace(wider=1.0), design.form
        sums = [[] if form == NO_SIGNALS else each.sums(form) for each in self._combiners]
        if plain not in self._models:
            self._step()
            pairs = zip(self._folds, sums, strict=True)
            self._models[plain] = [fit_design(lives, own, plain) for (lives, _), own in pairs]
        return [
            (_widened(model, design.wider), shown_by(held, own, form, needs_zero=False))
            for model, (_, held), own in zip(self._models[plain], self._folds, sums, strict=True)
        ]

    def scored(self, design: Design, reach: int | None = None) -> Scores:
        if (design, reach) not in self._scores:
            totals = np.zeros((2, self._unit.max() + 1))
            for held, (model, lives) in zip(self._held, self._fitted(design), strict=True):
                for total, scores in zip(totals, stages.scores(lives, model, reach), strict=True):
                    np.add.at(total, self._unit[held], scores)
            self._scores[design, reach] = Scores(*totals)
        return self._scores[design, reach]


def _widened(model: Stages, factor: float) -> Stages:
    return replace(model, std=model.std * factor)


def _gain(new: Floats, old: Floats) -> float:
    """In standard errors."""
    gains = new - old
    return float(gains.mean() / (gains.std(ddof=1) / np.sqrt(len(gains)) + 1e-300))
