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
from aggdis.output.rendering.parts import Part, Table, Text, counted, heading, notes, states_text
from aggdis.output.wording.probabilities import probability_text
from aggdis.planning.advice.one_asset import Advice, Choice
from aggdis.planning.advice.reasons import Job
from aggdis.support.amounts import amount, in_currency, money

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_PARTS, _LAST_PERIODS = 20, 200


def advice_parts(advice: Advice) -> Iterator[Part]:
    yield from heading(advice.model, f"advice for {advice.date or f'period {advice.period:,}'}")
    yield Text(f"Now: {advice.action}", "lead")
    yield from map(Text, advice.reasons)
    if not all(part.on_failure for part in advice.model.components):
        yield Text(f"The system is down with a probability of {probability_text(advice.down)}.")
    yield _parts_table(advice)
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
    if advice.is_beyond_new_parts:
        span = "those beyond what new parts would bring"
    yield Text(f"Costs are {span}, following the policy after this choice.", "quiet")
    yield from notes(advice.notes)


def _parts_table(advice: Advice) -> Table:
    parts = {part.name: part for part in advice.model.components}
    has_stages = any(len(part.states) > 2 and not part.delay for part in parts.values())
    shown = _ranked(advice)[:_MAX_PARTS]
    columns = {"Component": shown, "Failed": [probability_text(advice.failed[n]) for n in shown]}
    if advice.defect:
        columns["Defect"] = [probability_text(advice.defect.get(name, 0)) for name in shown]
    columns["Cost"] = [
        money(parts[name].cost, advice.model.currency, 10) if parts[name].replaceable else "-"
        for name in shown
    ]
    left = (0, len(columns))
    if has_stages:
        columns["States"] = [states_text(advice.states[name]) for name in shown]
    return Table(list(columns), list(zip(*columns.values(), strict=True)), left=left)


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
    states = (
        {"part": part, "state": state, "probability": chance}
        for part, own in advice.states.items()
        for state, chance in own.items()
    )
    yield "states", frame(states, ["part", "state"])
    yield "jobs", frame(map(job_cells, advice.jobs), "part", ["work", "driver", "waiting_cost"])
    yield "inspections", frame(advice.inspections, "part", ["worth", "margin", "price"])


def job_cells(job: Job) -> dict[str, object]:
    sure = cells(job.sureness, without=["break_even", "brief", "text"]) if job.sureness else {}
    words = {"sureness": job.sureness and job.sureness.text}
    return cells(job, without=["sureness"]) | words | sure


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
    """From the likeliest not to be as new."""
    return sorted(advice.states, key=lambda name: next(iter(advice.states[name].values())))
