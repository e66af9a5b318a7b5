"""The study of a fleet as text and as a picture, and its records as a CSV file."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from aggdis.fleets.definition import MONTHS
from aggdis.fleets.learning.records import Categories, Records
from aggdis.fleets.study import FleetStudy
from aggdis.output.learning import draw_network, draw_roc, network_parts
from aggdis.output.rendering.csv_file import Rows
from aggdis.output.rendering.figures import COLOURS, in_per_cent, new_figure, tidy
from aggdis.output.rendering.frames import Frames, cells, frame, frame_of_columns
from aggdis.output.rendering.parts import Part, Table, Text, counted, heading, notes
from aggdis.planning.simulation.cost import Cost

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_DRAWN = ("learned", "every-5-years", "staggered", "every-10-years", "never")


def fleet_study_parts(study: FleetStudy) -> Iterator[Part]:
    fleet, by_name = study.fleet, {outcome.name: outcome for outcome in study.policies}
    size = f"{counted(fleet.size, 'unit')} over {counted(fleet.years, 'year')}"
    yield from heading(fleet, f"overhaul policies for {size}")
    best, staggered = by_name[study.best], by_name["staggered"].versus_chosen
    lead = f"Highest profit: {best.name} ({best.description}), with"
    if best.name == "never":
        lead = "No overhauls pay, beyond sampling error. Without any, the profit is"
    yield Text(f"{lead} {_money(best.profit)}.", "lead")
    if abs(staggered.mean) <= staggered.margin:
        yield Text(
            "The learned policy and the best staggered interval are level, within sampling error."
        )
    else:
        verdict = f"{abs(staggered.mean):,.0f} {'less' if staggered.mean > 0 else 'more'}"
        yield Text(f"The learned policy earns {verdict} than the best staggered interval.")
    rows = [
        [
            o.name,
            _money(o.profit),
            "-" if o.name == study.chosen else _money(o.versus_chosen, "+"),
            f"{o.availability:.2%}",
            f"{o.failures:.2f}",
            f"{o.overhauls:.2f}",
        ]
        for o in study.policies
    ]
    yield Table(
        ["Policy", "Profit", "Against learned", "Availability", "Failures", "Overhauls"], rows
    )
    yield Text(
        f"95% intervals, from {best.profit.runs:,} fresh runs that all policies share. "
        "Counts are for each unit.",
        "quiet",
    )
    rows = [[o.name, o.description, f"{o.life_cycle_cost.mean:,.0f}"] for o in study.policies]
    yield Table(["Policy", "Overhauls", "Life-cycle cost"], rows, left=(0, 1))
    yield from network_parts(study.learning)
    yield from notes(study.notes)


def records_csv(records: Records) -> Rows:
    columns: list[list[object]] = [(records.units + 1).tolist()]
    for feature in records.features.values():
        if isinstance(feature, Categories):
            columns.append([feature.levels[code] for code in feature.codes.tolist()])
        else:
            columns.append(["" if value != value else f"{value:.6g}" for value in feature.tolist()])
    yield [records.unit_name or "unit", *records.features, records.target_name]
    yield from zip(*columns, records.target.astype(int).tolist(), strict=True)


def fleet_study_frames(study: FleetStudy) -> Frames:
    rows = (cells(outcome, without=["monthly_availability"]) for outcome in study.policies)
    yield "policies", frame(rows, "name")
    curves = {outcome.name: outcome.monthly_availability for outcome in study.policies}
    yield "availability", frame_of_columns(curves, "month", range(1, study.fleet.months + 1))
    yield "sweep", frame(study.sweep)


def fleet_study_figure(study: FleetStudy) -> "Figure":

    figure = new_figure(11, 10.5)
    axes = figure.subplot_mosaic("aa;bc;dd", height_ratios=[1, 1.1, 0.8])
    _draw_availability(axes["a"], study)
    _draw_profit(axes["b"], study)
    draw_roc(axes["c"], study.learning)
    draw_network(axes["d"], study.learning.network)
    return figure


def _draw_availability(axes: "Axes", study: FleetStudy) -> None:

    years = np.arange(1, study.fleet.months + 1) / MONTHS
    curves = {outcome.name: outcome.monthly_availability for outcome in study.policies}
    for name, colour in zip(_DRAWN, COLOURS, strict=False):
        width = 2 if name == study.chosen else 1
        axes.plot(years, curves[name], color=colour, label=name, linewidth=width)
    if study.fleet.contract.penalty:
        axes.axhline(
            study.fleet.contract.availability, color="black", linestyle=":", label="contract"
        )
    axes.set(xlabel="Year", xlim=(0, years[-1]))
    in_per_cent(axes.yaxis)
    axes.set_title("Monthly availability", loc="left")
    axes.legend(loc="lower left", frameon=False)
    tidy([axes])


def _draw_profit(axes: "Axes", study: FleetStudy) -> None:
    from matplotlib.ticker import EngFormatter

    outcomes = sorted(study.policies, key=lambda outcome: outcome.profit.mean)
    means = [o.profit.mean for o in outcomes]
    short = EngFormatter(places=1, sep="")
    colours = [COLOURS[0] if o.name == study.chosen else "0.7" for o in outcomes]
    axes.barh(
        [o.name for o in outcomes], means, xerr=[o.profit.margin for o in outcomes], color=colours
    )
    # The worst policy is often so bad that it would hide all other differences.
    low, high = min(means[1], 0), max(means[-1], 0)
    span = (high - low) or 1
    axes.set_xlim(low - 0.1 * span, high + 0.25 * span)
    for row, mean in enumerate(means):
        words = short(mean) + (" (cut off)" if mean < low - 0.1 * span else "")
        axes.text(
            max(mean + outcomes[row].profit.margin, 0) + 0.02 * span,
            row,
            words,
            va="center",
            fontsize=9,
        )
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.set_title("Profit", loc="left")
    tidy([axes])


def _money(cost: Cost, sign: str = "") -> str:
    decimals = 0 if abs(cost.mean) + cost.margin >= 100 else 2
    return f"{cost.mean:{sign},.{decimals}f} ± {cost.margin:,.{decimals}f}"
