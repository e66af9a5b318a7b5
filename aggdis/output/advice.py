"""Advice as text and as a picture."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from aggdis.output.rendering.figures import (
    COLOURS,
    in_per_cent,
    label,
    named_bars,
    new_figure,
    tidy,
)
from aggdis.output.rendering.frames import Frames, cells, frame, frame_by_name, frame_of_columns
from aggdis.output.rendering.parts import Part, Table, Text, counted, heading, notes
from aggdis.planning.advice.choices import Choice
from aggdis.planning.advice.one_asset import Advice
from aggdis.planning.methods.by_part import is_separable
from aggdis.support.amounts import amount, in_currency, money

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_PARTS, _LAST_PERIODS = 20, 200


def advice_parts(advice: Advice) -> Iterator[Part]:
    yield from heading(advice.model, f"advice for {advice.date or f'period {advice.period:,}'}")
    yield Text(f"Now: {advice.action}", "lead")
    yield from map(Text, advice.reasons)
    if not all(part.on_failure for part in advice.model.components):
        yield Text(f"The system is down with a probability of {advice.down:.0%}.")
    costs = {part.name: part.cost for part in advice.model.components if part.replaceable}
    rows = [
        [
            name,
            f"{advice.failed[name]:.1%}",
            *[f"{advice.defect.get(name, 0):.1%}"] * bool(advice.defect),
            money(costs[name], advice.model.currency, 10) if name in costs else "-",
        ]
        for name in _ranked(advice)[:_MAX_PARTS]
    ]
    yield Table(["Component", "Failed", *["Defect"] * bool(advice.defect), "Cost"], rows)
    rows = [
        [str(c.action), amount(c.cost, 5), _extra_cost(c) if index else "advised"]
        for index, c in enumerate(advice.choices)
    ]
    yield Table(["Choice", in_currency("Expected cost", advice.model.currency), "Extra"], rows)
    span = (
        f"over the next {counted(advice.periods_ahead, 'period')}"
        if advice.periods_ahead
        else "for ever"
    )
    if advice.periods_ahead is None and is_separable(advice.model):
        span = "those beyond what new parts would bring"
    yield Text(f"Costs are {span}, following the policy after this choice.", "quiet")
    yield from notes(advice.notes)


def _extra_cost(choice: Choice) -> str:
    margin = f" ± {amount(choice.margin, 2)}" if choice.margin > 0 else ""
    return amount(choice.extra_cost, 3, sign="+") + margin


def advice_frames(advice: Advice) -> Frames:
    parts = {n: {"failed": p, "defect": advice.defect.get(n)} for n, p in advice.failed.items()}
    yield "parts", frame_by_name(parts, "part")
    choices = (
        {"action": str(c.action)} | cells(c, without=["action"]) | cells(c.action)
        for c in advice.choices
    )
    yield "choices", frame(choices, "action")
    course = dict(zip(advice.failed, advice.course.T, strict=True))
    yield "course", frame_of_columns(course, "period")


def advice_figure(advice: Advice) -> "Figure":
    from matplotlib.ticker import MaxNLocator

    figure = new_figure(10, 4)
    course, now = figure.subplots(1, 2, width_ratios=[2.2, 1])
    colours = dict(zip(_ranked(advice), COLOURS, strict=False))
    names = list(advice.failed)
    periods = np.arange(advice.period)[-_LAST_PERIODS:]
    for name, colour in reversed(colours.items()):
        course.plot(periods, advice.course[periods, names.index(name)], color=colour)
    course.set(xlabel="Period", ylim=(0, 1.02))
    course.set_title("Probability of being failed, as the log went on", loc="left")
    in_per_cent(course.yaxis)
    course.xaxis.set_major_locator(MaxNLocator(integer=True))
    failed = [advice.failed[name] for name in colours]
    named_bars(now, [label(name) for name in colours], failed, list(colours.values()))
    now.set(xlim=(0, 1))
    now.set_title("Now", loc="left")
    in_per_cent(now.xaxis)
    tidy([course, now])
    return figure


def _ranked(advice: Advice) -> list[str]:
    return sorted(advice.failed, key=lambda name: -advice.failed[name] - advice.defect.get(name, 0))
