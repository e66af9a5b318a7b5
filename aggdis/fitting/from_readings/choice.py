"""Choose a part's signals, stages and paths, by the scores of `trials`.

1. A rough number of stages, with one index.
2. The signals: the own zero, further indices, or the columns as they are.
3. The stages and paths. Finer stages need a truer zero, so both are then chosen once more.
4. A wider spread of the readings, where errors persist and so would be counted again and again.
5. Whether all that foresees the failures better than such chains with no readings, in its
   forecast score and in the error of its remaining lives.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from aggdis.fitting.from_readings.combining import Form
from aggdis.fitting.from_readings.trials import NO_SIGNALS, Accuracy, Design, Trials
from aggdis.fitting.kernels.stages.part_lives import UNKNOWN, PartLives

_STAGES = (2, 3, 4, 5, 6, 8, 12, 20, 32, 50, 80)  # That are tried. Nearer ones score alike.
_ROUGH_STAGES = (3, 6, 20, 50)  # While the signals are chosen.
_MOST_ON_ONE_PATH = 6  # Of those. A few long stages vary enough in length to need no paths.
_SHORTEST_STAGE = 2.2  # Periods. A part moves one stage at most, and a fast one needs room.
_MOST_PATHS = 4  # Each multiplies the states, and a fifth gains little.
_FAILURES_FOR_A_PATH = 6  # So that each fold of the trials has a few on each.
_ZERO_SHARES = (1.0, 0.85, 0.7, 0.5)  # A noisy zero is better taken off only in part.
_WIDER = (1.3, 1.7, 2.4, 3.5)  # The factors on every spread that are tried.
# Standard errors. Readings that make remaining lives no truer stay only with such a gain in their
# forecasts, as has a sensor that warns sharply, but late.
_PLAINLY = 4.0
_NEARLY_ALL_NEW = 0.8  # Of the parts of unknown age. All of them are then taken to have been new.
_READINGS_IN_A_ZERO = 4  # The fewest to aim for, where readings are sparse.


@dataclass(frozen=True, eq=False)
class Choice:
    """The `design`, and how it did on held-out lives.

    Attributes:
        error_by_age: that of the best design with no readings.
        were_new: whether the parts of unknown age were new on coming into view.
    """

    design: Design
    accuracy: Accuracy
    error_by_age: float
    were_new: bool


def choose(lives: PartLives, on_fit: Callable[[], None]) -> Choice | None:
    """None if the readings tell nothing of the part. `on_fit` is called for each design."""
    trials = Trials(lives, on_fit)
    with_zero = Form(indices=1, share=1.0, periods=_zero_periods(lives))
    forms = [form for form in (Form(), with_zero) if trials.has_signals(form)]
    if not forms:
        return None
    counts = [count for count in _STAGES if count <= max(lives.typical / _SHORTEST_STAGE, 2)]
    paths = int(np.clip(lives.failed.sum() // _FAILURES_FOR_A_PATH, 1, _MOST_PATHS))
    rough = [
        Design(forms[0], stages=count, paths=paths if count > _MOST_ON_ONE_PATH else 1)
        for count in dict.fromkeys(min(count, counts[-1]) for count in _ROUGH_STAGES)
    ]
    design = trials.simplest(rough)
    has_unknown_ages = bool((lives.entry == UNKNOWN).any())
    were_new = has_unknown_ages and trials.share_new(design) > _NEARLY_ALL_NEW
    if were_new:
        trials = Trials(lives.as_new(), on_fit)

    if trials.has_signals(with_zero):  # Without a zero, further stages may have stood in for it.
        ladder = trials.while_gaining([each._replace(form=with_zero) for each in rough])
        zeroed = _with_best_share(trials, trials.simplest(ladder))
        if design.form.share or trials.helps(design, zeroed):
            design = zeroed
    design = _with_best_indices(trials, design)
    design = _with_best_stages(trials, design.form, counts, paths)
    widened = trials.best([design._replace(wider=factor) for factor in _WIDER], design)
    design = trials.better(design, widened, by=1)

    by_age = trials.best([Design(NO_SIGNALS, stages=count) for count in (1, *counts[:8:2])])
    if not trials.helps(by_age, design):
        return None
    accuracy, error_by_age = trials.accuracy(design), trials.accuracy(by_age).error
    if accuracy.error >= error_by_age and not trials.helps(by_age, design, by=_PLAINLY):
        return None
    return Choice(design=design, accuracy=accuracy, error_by_age=error_by_age, were_new=were_new)


def _zero_periods(lives: PartLives) -> int:
    """A tenth of a life, or up to twice that where readings are sparse."""
    tenth = max(round(lives.typical / 10), 3)
    rows_read = (~np.isnan(lives.numbers)).any(axis=1).sum()
    periods_per_reading = len(lives.numbers) / max(rows_read, 1)
    return int(np.clip(round(_READINGS_IN_A_ZERO * periods_per_reading), tenth, 2 * tenth))


def _with_best_share(trials: Trials, design: Design) -> Design:
    """With the share of the own zero that forecasts best."""
    forms = (design.form._replace(share=share) for share in _ZERO_SHARES)
    return trials.best([design._replace(form=form) for form in forms], design)


def _with_best_indices(trials: Trials, design: Design) -> Design:
    """With further indices while they gain, or with plain columns unless those clearly lose."""
    for indices in (2, 3):
        more = design._replace(form=design.form._replace(indices=indices))
        design = trials.better(design, more, by=1)
        if design != more:
            break
    plain_columns = design._replace(form=design.form._replace(indices=0))
    return trials.better(design, plain_columns, by=-2)


def _with_best_stages(trials: Trials, form: Form, counts: list[int], paths: int) -> Design:
    """The fewest states that do, with one path or with so many, and one of `counts` stages."""
    tried = trials.while_gaining([Design(form, stages=count) for count in counts])
    if paths > 1:
        nearby = counts[max(counts.index(trials.simplest(tried).stages) - 2, 0) :]
        tried += trials.while_gaining([Design(form, stages=n, paths=paths) for n in nearby])
    design = trials.simplest(sorted(tried, key=lambda each: each.stages * each.paths))
    if not form.share:
        return design
    with_share = _with_best_share(trials, design)
    if with_share == design:
        return design
    nearby = counts[max(counts.index(with_share.stages) - 1, 0) :]
    return trials.simplest(trials.while_gaining([with_share._replace(stages=n) for n in nearby]))
