"""A backtest as a table and as a picture."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from aggdis.model.model import periods_text
from aggdis.output.rendering.figures import COLOURS, in_per_cent, new_figure, tidy
from aggdis.output.rendering.frames import Frames, moments, score_frames
from aggdis.output.rendering.parts import (
    Part,
    Table,
    Text,
    counted,
    heading,
    notes,
    optional,
)
from aggdis.output.wording.probabilities import probability_text
from aggdis.study.backtesting import Backtest

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from pandas import DataFrame

_TITLES = {"model": "The model", "age-only": "Age alone"}
_FEWEST_CASES = 5


def backtest_parts(test: Backtest) -> Iterator[Part]:
    failures = test.caught + test.missed
    yield from heading(test.model, f"backtest from {test.start} to {test.end}")
    yield Text(
        f"{counted(test.calls, 'call')} would have caught {test.caught:,} of "
        f"{counted(failures, 'failure')}, and missed {test.missed:,}",
        "lead",
    )
    if time := test.warning_time:
        low, middle, high = (
            periods_text(test.model, time[key]) for key in ("shortest", "median", "longest")
        )
        yield Text(
            f"The warning time was {low} each time."
            if low == high
            else f"The median warning time was {middle}, from {low} to {high}."
        )
    yield Text(
        f"Of {counted(test.cases, 'case')}, each a part at the end of a period, {test.positive:,} "
        f"failed within {periods_text(test.model, test.within)}."
    )
    rows = [
        [
            _TITLES[name],
            *(optional(x, ".4f") for x in (s.auc, s.average_precision)),
            f"{s.brier:.3g}",
        ]
        for name, s in test.scores.items()
    ]
    yield Table(["Risks from", "AUC", "Average precision", "Brier score"], rows)
    yield Text("For AUC and average precision 1 is best, and for the Brier score 0.", "quiet")
    rows = [
        [probability_text(risk), probability_text(share), f"{cases:,}"]
        for risk, share, cases in test.scores["model"].calibration
    ]
    yield Table(["Mean risk given", "Share that failed", "Cases"], rows, left=())
    yield from notes(test.notes)


def backtest_frames(test: Backtest) -> Frames:
    curves = {"precision": ("recall", "precision"), "calibration": ("risk", "failed", "cases")}
    yield from score_frames(test.scores, curves)
    yield "risks", _risks_frame(test)


def _risks_frame(test: Backtest) -> "DataFrame":
    import pandas as pd  # Slow to import.

    index = pd.MultiIndex.from_product([moments(test.dates), test.assets], names=["date", "asset"])
    risks = test.risks.transpose(0, 2, 1).reshape(len(index), -1)
    names = [part.name for part in test.model.components]
    return pd.DataFrame(risks, index, names).dropna(how="all")


def backtest_figure(test: Backtest) -> "Figure":

    figure = new_figure(10, 4.4)
    precision, calibration = figure.subplots(1, 2)
    for (name, scores), colour in zip(test.scores.items(), COLOURS, strict=False):
        precision.plot(*np.reshape(scores.precision, (-1, 2)).T, color=colour, label=_TITLES[name])
        _draw_calibration(calibration, scores.calibration, colour)
    precision.set(
        xlabel="Share of the failures that are flagged",
        ylabel="Share of the flags that come true",
        xlim=(0, 1),
        ylim=(0, 1.02),
    )
    precision.set_title("Precision and recall", loc="left")
    in_per_cent(precision.xaxis, precision.yaxis)
    calibration.plot([1e-5, 1], [1e-5, 1], color="0.4", linestyle=":", label="Perfectly calibrated")
    calibration.set(xscale="log", yscale="log", xlim=(1e-5, 1.3), ylim=(1e-5, 1.3))
    calibration.set(xlabel="Mean risk given", ylabel="Share that failed, with its 95% interval")
    calibration.set_title("Calibration (a bar alone: none failed)", loc="left")
    for axis in (calibration.xaxis, calibration.yaxis):
        axis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    tidy([precision, calibration])
    return figure


def _draw_calibration(
    axes: "Axes", groups: tuple[tuple[float, float, int], ...], colour: str
) -> None:
    """With Clopper and Pearson's intervals. A group with no failure shows only its bar."""
    from scipy.special import betaincinv  # Slow to import.

    risk, share, cases = np.reshape([g for g in groups if g[2] >= _FEWEST_CASES], (-1, 3)).T
    risk, hits = np.maximum(risk, 1.2e-5), share * cases
    low = np.nan_to_num(betaincinv(hits, cases - hits + 1, 0.025))
    high = np.nan_to_num(betaincinv(hits + 1, cases - hits, 0.975), nan=1)
    axes.vlines(risk, np.maximum(low, 1e-6), high, color=colour, linewidth=1)
    axes.plot(risk[hits > 0], share[hits > 0], "o", color=colour, markersize=5)
