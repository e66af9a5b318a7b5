"""A schedule as text, as a CSV file that `forecast` reads, and as a picture."""

from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING

from aggdis.output.rendering.csv_file import Rows
from aggdis.output.rendering.figures import (
    COLOURS,
    label,
    new_figure,
    tidy,
)
from aggdis.output.rendering.frames import Frames, frame, frame_of_columns
from aggdis.output.rendering.parts import Part, Table, Text, counted, heading, notes
from aggdis.scheduling.schedule import Schedule
from aggdis.support.amounts import money

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_NAMED = 30


def schedule_parts(schedule: Schedule) -> Iterator[Part]:
    last = len(schedule.reliability) - 1
    what = f"reliability of {schedule.threshold:.15g} or more for {counted(last, 'period')}"
    yield from heading(schedule.model, f"{what}, by the rule {schedule.rule}")
    count, currency = schedule.total_replacements, schedule.model.currency
    units = {"cost": currency, "count": None}
    yield Text(
        f"{counted(count, 'replacement')}, at a total cost of "
        f"{money(schedule.total_cost, currency, 8)}",
        "lead",
    )
    if schedule.optimal:
        yield Text(f"No plan has a lower {schedule.objective}.")
    elif schedule.lower_bound:
        saving = 1 - schedule.lower_bound / schedule.total
        bound = f"{money(schedule.lower_bound, units[schedule.objective], 6)} ({saving:.1%} less)"
        yield Text(f"No plan has a {schedule.objective} below {bound}.")
    if schedule.replicated:
        yield Text("This plan is typical of the replications:")
        for name, total in schedule.replicated.items():
            yield Text(f"  {name} {total}, standard deviation {money(total.std, units[name])}")
    if schedule.plan:
        yield Table(
            ["Component", "Cost", "Replacements"],
            [
                [c.name, money(c.cost, currency, 10), f"{schedule.replacements[c.name]:,}"]
                for c in schedule.model.components
            ],
        )
        rows = [
            [
                f"{period:,}",
                ", ".join(name for _, name in entries),
                f"{schedule.reliability[period]:.6f}",
            ]
            for period, entries in groupby(schedule.plan, lambda entry: entry.period)
        ]
        yield Table(["Period", "Replace", "Reliability"], rows, left=(1,))
    yield from notes(schedule.notes)


def schedule_csv(schedule: Schedule) -> Rows:
    return [("period", "component"), *schedule.plan]


def schedule_frames(schedule: Schedule) -> Frames:
    yield "plan", frame(schedule.plan, "period", ["component"])
    yield "parts", frame_of_columns({"replacements": schedule.replacements}, "part")
    yield "reliability", frame_of_columns({"reliability": schedule.reliability}, "period")


def schedule_figure(schedule: Schedule) -> "Figure":

    names = list(schedule.replacements)
    height = 0.6 + 0.24 * min(len(names), _MAX_NAMED)
    figure = new_figure(10, 3.6 + height)
    curve, marks = figure.subplots(2, 1, sharex=True, height_ratios=[3, height])
    periods = sorted({period for period, _ in schedule.plan})
    curve.plot(schedule.reliability, color="black", linewidth=1.3, label="Reliability")
    curve.plot(
        periods,
        schedule.reliability[periods],
        "o",
        color=COLOURS[0],
        markersize=3.5,
        label="After a replacement",
    )
    curve.axhline(
        schedule.threshold, color=COLOURS[1], linestyle="--", linewidth=1, label="Threshold"
    )
    curve.set(ylabel="Reliability", xlim=(0, len(schedule.reliability) - 0.5))
    figure.legend(loc="outside lower center", ncols=3, frameon=False)
    curve.set_title(
        f"{label(schedule.model.name)}, rule {schedule.rule}: "
        f"cost {label(money(schedule.total_cost, schedule.model.currency, 6), 40)}",
        loc="left",
    )
    row = {name: index for index, name in enumerate(names)}
    marks.scatter(
        [t for t, _ in schedule.plan],
        [row[name] for _, name in schedule.plan],
        marker="|",
        color=COLOURS[0],
    )
    if len(names) <= _MAX_NAMED:
        marks.set_yticks(range(len(names)), [label(name) for name in names])
    else:
        marks.set_ylabel("Component, in the model's order")
    marks.set(xlabel="Period", ylim=(len(names) - 0.4, -0.6))
    tidy([curve, marks])
    return figure
