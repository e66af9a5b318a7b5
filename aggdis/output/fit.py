"""A fit as text, as data frames and as a picture."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from aggdis.fitting.fit_result import Fit
from aggdis.output.rendering.figures import COLOURS, label, new_figure, tidy
from aggdis.output.rendering.frames import Frames, frame, frame_of_columns
from aggdis.output.rendering.parts import Part, Table, Text, counted, notes
from aggdis.support.amounts import amount

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DRAWN = 40  # Values. More would not fit on a page.
_FACTOR = 10  # Each way. Beyond it a value is not determined.
_TICKS = (0.1, 0.2, 0.5, 1, 2, 5, 10)


def fit_parts(fit: Fit) -> Iterator[Part]:
    yield Text(f"{fit.model.name}: fitted to {counted(fit.periods, 'period')}", "title")
    first, *later = fit.log_likelihoods
    yield Text(
        f"The log likelihood went from {first:,.2f} to {later[-1]:,.2f} "
        f"in {counted(len(later), 'iteration')}."
    )
    rows = [
        [
            e.name,
            f"{e.start:.4g}",
            f"{e.value:.4g}",
            e.interval_text(),
        ]
        for e in fit.estimates
    ]
    yield Table(["Value", "Before", "Fitted", "95% interval"], rows)
    if fit.undetermined:
        yield Text(
            f"The data cannot determine {len(fit.undetermined)} of these, even to a factor of 10. "
            "Check them in the new file, --hold any that you know, or add records with more "
            "failures or inspections."
        )
    yield from notes(fit.notes)


def fit_frames(fit: Fit) -> Frames:
    yield "estimates", frame(fit.estimates, "name")
    yield "iterations", frame_of_columns({"log_likelihood": fit.log_likelihoods}, "iteration")


def fit_figure(fit: Fit) -> "Figure":
    """Each value has its own scale, so it is drawn as a multiple of what was fitted."""
    drawn = [e for e in fit.estimates if e.value > 0 and not e.held][:_DRAWN]
    figure = new_figure(10, 1.6 + 0.26 * max(len(drawn), 4))
    axes = figure.subplots()
    for row, estimate in enumerate(drawn):
        ends = estimate.interval or (estimate.at_least or 0, estimate.at_most or np.inf)
        ratios = np.clip(np.divide(ends, estimate.value), 1 / _FACTOR, _FACTOR)
        axes.hlines(row, *ratios, color=COLOURS[5] if estimate.interval else "0.85", linewidth=6)
    starts = np.clip([e.start / e.value for e in drawn], 1 / _FACTOR, _FACTOR)
    axes.plot(starts, range(len(drawn)), "x", color=COLOURS[1], label="Before", clip_on=False)
    axes.plot([], [], color=COLOURS[5], linewidth=6, label="95% interval")
    if any(estimate.is_undetermined for estimate in drawn):
        axes.plot([], [], color="0.85", linewidth=6, label="Not determined")
    axes.axvline(1, color="black", linewidth=1)
    names = [f"{label(e.name, 44)} = {amount(e.value, 3)}" for e in drawn]
    axes.set_yticks(range(len(drawn)), names)
    axes.set(xscale="log", xlim=(1 / _FACTOR, _FACTOR), ylim=(max(len(drawn), 4) - 0.5, -0.5))
    axes.set_xticks(_TICKS, [f"{tick:g}" for tick in _TICKS])
    axes.set_xlabel(f"Times the fitted value, cut off at a factor of {_FACTOR}")
    which = f"the first {_DRAWN}" if len(drawn) == _DRAWN < len(fit.estimates) else "the"
    axes.set_title(f"How sure {which} fitted values are", loc="left")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    tidy([axes])
    return figure
