"""The study of scheduling rules as text, as a CSV file and as a picture."""

from collections.abc import Iterator
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from aggdis.output.rendering.csv_file import Rows
from aggdis.output.rendering.figures import (
    COLOURS,
    in_per_cent,
    label,
    new_figure,
    tidy,
)
from aggdis.output.rendering.frames import Frames, frame, frame_of_columns
from aggdis.output.rendering.parts import Part, Table, Text, heading, notes, optional, p_value_text
from aggdis.study.schedule_study import ScheduleStudy
from aggdis.study.statistics import SIGNIFICANCE
from aggdis.support.amounts import amount, in_currency

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def schedule_study_parts(study: ScheduleStudy) -> Iterator[Part]:
    at = "" if study.threshold is None else f", at the threshold {study.threshold:g}"
    yield from heading(
        study.model, f"total {_objective(study)} by rule and by {_block_name(study)}{at}"
    )
    if study.anova:
        p_value = study.anova[0].p_value or 0
        verdict = (
            "The rules differ"
            if p_value < SIGNIFICANCE
            else "No difference between the rules is shown"
        )
        yield Text(f"{verdict} at the 5% level (p-value {p_value_text(p_value)}).", "lead")
    rows = [
        [rule, *("-" if total is None else amount(total, 6) for total in totals)]
        for rule, totals in study.totals.items()
    ]
    yield Table(["Rule", *(amount(block, 6) for block in study.blocks)], rows)
    if study.anova:
        rows = [
            [
                _block_name(study) if line.source == "block" else line.source,
                f"{line.sum_of_squares:,.1f}",
                str(line.degrees_of_freedom),
                optional(line.mean_square, ",.1f"),
                optional(line.f, ",.2f"),
                p_value_text(line.p_value),
            ]
            for line in study.anova
        ]
        yield Table(["Source", "Sum of squares", "DF", "Mean square", "F", "p-value"], rows)
        rows = [
            [
                f"{pair.first} - {pair.second}",
                f"{pair.difference:,.2f}",
                f"{p_value_text(pair.p_value)} {'*' if pair.p_value < SIGNIFICANCE else ' '}",
            ]
            for pair in study.tukey
        ]
        yield Table(["Tukey's test", "Difference of means", "Adjusted p-value  "], rows)
    yield from notes(study.notes)


def schedule_study_csv(study: ScheduleStudy) -> Rows:
    yield [_block_name(study), *study.totals]
    yield from zip(study.blocks, *study.totals.values(), strict=True)


def schedule_study_frames(study: ScheduleStudy) -> Frames:
    yield "totals", frame_of_columns(study.totals, _block_name(study), study.blocks).astype(float)
    if study.anova:
        yield "anova", frame(study.anova, "source")
        yield "tukey", frame(study.tukey, ["first", "second"])


def schedule_study_figure(study: ScheduleStudy) -> "Figure":

    figure = new_figure(10, 4.2)
    absolute, relative = figure.subplots(1, 2, sharex=True)
    order = np.argsort(study.blocks)
    blocks = np.array(study.blocks)[order]
    totals = np.array(list(study.totals.values()), float)[:, order]
    least = np.fmin.reduce(totals)
    for rule, row, colour, marker in zip(study.totals, totals, cycle(COLOURS), cycle("osD^vP*")):
        style = {"color": colour, "marker": marker, "markersize": 4.5}
        absolute.plot(blocks, row, label=rule, **style)
        relative.plot(blocks, row / np.where(least > 0, least, np.nan) - 1, **style)
    across = label(_block_name(study), 40)
    absolute.set(xlabel=across, ylabel=label(f"Total {_objective(study)}", 40), ylim=(0, None))
    absolute.set_title(label(study.model.name), loc="left")
    absolute.legend(frameon=False)
    relative.set(xlabel=across, ylabel="Above the best rule")
    in_per_cent(relative.yaxis)
    tidy([absolute, relative])
    return figure


def _objective(study: ScheduleStudy) -> str:
    return in_currency("cost", study.model.currency) if study.objective == "cost" else "count"


def _block_name(study: ScheduleStudy) -> str:
    return "threshold" if study.component is None else f"cost of {study.component}"
