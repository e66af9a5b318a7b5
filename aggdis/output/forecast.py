"""A forecast as text, as a CSV file and as a picture."""

from collections.abc import Iterator, Sequence
from math import floor, log10
from typing import TYPE_CHECKING, Any

import numpy as np

from aggdis.forecasting.cut_sets import CutSet
from aggdis.forecasting.reliability import Forecast
from aggdis.model.component import never_ages
from aggdis.model.model import periods_text
from aggdis.output.rendering.csv_file import Rows
from aggdis.output.rendering.figures import (
    COLOURS,
    label,
    named_bars,
    new_figure,
    tidy,
)
from aggdis.output.rendering.frames import Frames, frame, frame_by_name, frame_of_columns, moments
from aggdis.output.rendering.parts import (
    Part,
    Table,
    Text,
    counted,
    heading,
    notes,
    optional,
    states_text,
)
from aggdis.support.errors import count_text
from aggdis.support.names import listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_PARTS = 20  # Rows that fit a terminal with the rest.
_MAX_JOBS = 12  # Names that still read as a sentence.
_MAX_BARS = 8  # Cut sets whose labels fit the figure.


def forecast_parts(forecast: Forecast) -> Iterator[Part]:
    if _is_constant(forecast):
        yield from heading(forecast.model, "the probability that the system is down")
        error = "" if forecast.stderr is None else f" ± {forecast.stderr[-1]:.1g}"
        figure = f"{forecast.unreliability[-1]:.10g}{error}"
        if forecast.particles and not forecast.unreliability[-1]:
            figure = f"too small to show in {forecast.particles:,} particles"
        yield Text(f"Unreliability: {figure}", "lead")
        yield Text("No part ages, so it is the same in every period.")
    else:
        yield from _over_time(forecast)
    if any(len(own) > 2 for own in (forecast.states or {}).values()):
        rows = [[name, states_text(own)] for name, own in (forecast.states or {}).items()]
        yield Table(["Component", "States at the history's end"], rows, (0, 1), in_a_terminal=20)
    yield from _importance(forecast)
    yield from _cut_sets(forecast)
    yield from _plan(forecast)
    yield from notes(forecast.notes)


def _is_constant(forecast: Forecast) -> bool:
    has_events = forecast.history_end or forecast.replacements
    return not has_events and all(map(never_ages, forecast.model.components))


def _when(forecast: Forecast) -> str:
    return "" if _is_constant(forecast) else f" in period {forecast.importance_period:,}"


def _over_time(forecast: Forecast) -> Iterator[Part]:
    last, now = len(forecast.reliability) - 1, forecast.history_end

    def named(period: int) -> str:
        return f"period {period:,}" + (
            f" ({forecast.calendar.text(period)})" if forecast.calendar else ""
        )

    given = f", given the history to {named(now)}" if now else ""
    each = f" of {forecast.model.period}" if forecast.model.period else ""
    yield from heading(forecast.model, f"reliability over {counted(last, 'period')}{each}{given}")
    down = forecast.unreliability[-1]
    rare = f", and unreliability {down:.6g}" if 0 < down < 0.01 else ""
    yield Text(f"Reliability in {named(last)}: {forecast.reliability[-1]:.6g}{rare}", "lead")
    if forecast.first_below is None:
        yield Text(f"It stays at or above {forecast.level:g}.")
    else:
        yield Text(f"It is first below {forecast.level:g} in {named(forecast.first_below)}.")
    if forecast.mttf is None:
        yield Text("No mean time to failure was found: the system may work for ever.")
    else:
        life = periods_text(forecast.model, forecast.mttf, 5) + (
            f" from period {now:,}" if now else ""
        )
        yield Text(f"Mean time to failure, with nothing more replaced: {life}.")
    if forecast.continuous_mttf is not None:
        life = periods_text(forecast.model, forecast.continuous_mttf, 4)
        yield Text(
            f"That counts the period of the failure in full. In continuous time it is {life}."
        )
    yield _curve_table(forecast)


def _curve_table(forecast: Forecast) -> Table:
    last = len(forecast.reliability) - 1
    unit = 10 ** max(floor(log10(last / 10)), 0)
    stride = next(unit * m for m in (1, 2, 5, 10) if last <= 12 * unit * m)
    rows = []
    for period in sorted({*range(0, last, stride), forecast.history_end, last}):
        error = "" if forecast.stderr is None else f" ± {forecast.stderr[period]:.1g}"
        up, down = forecast.reliability[period], forecast.unreliability[period]
        date = [forecast.calendar.text(period)] if forecast.calendar else []
        rows.append([f"{period:,}", *date, f"{up:.6f}{error}", f"{down:#.4g}"])
    when = ["Period", "From"] if forecast.calendar else ["Period"]
    return Table([*when, "Reliability", "Unreliability"], rows, left=())


def _plan(forecast: Forecast) -> Iterator[Part]:
    if planned := [job for job in forecast.replacements if job[0] > forecast.history_end]:
        jobs = ", ".join(f"{name} in {period:,}" for period, name in planned[:_MAX_JOBS])
        more = f", and {len(planned) - _MAX_JOBS:,} more" if len(planned) > _MAX_JOBS else ""
        yield Text(f"The plan replaces {jobs}{more}.")


def _ranked(forecast: Forecast) -> list[str]:
    """Like parts keep the model's order, whatever rounding does to their last digits."""

    def measures(name: str) -> list[float]:
        entry = forecast.importance[name]
        return [-float(f"{value:.9g}") for value in (entry.criticality or 0, entry.birnbaum)]

    return sorted(forecast.importance, key=measures)


def _importance(forecast: Forecast) -> Iterator[Part]:
    at = forecast.importance_period
    ranked, rows = _ranked(forecast), []
    for name in ranked[:_MAX_PARTS]:
        entry = forecast.importance[name]
        failed = forecast.component_unreliability[name][at]
        figures: tuple[float | None, ...] = (
            failed,
            entry.birnbaum,
            entry.criticality,
            entry.diagnostic,
        )
        figures += (entry.achievement_worth, entry.reduction_worth)
        rows.append([name, *(optional(figure, "#.4g") for figure in figures)])
    measures = ["Failed", "Birnbaum", "Criticality", "Failed if down", "RAW", "RRW"]
    yield Table([f"Part{_when(forecast)}", *measures], rows)
    yield Text(
        "Criticality is the share of the system's risk that would go if the part could not fail. "
        "Birnbaum is how much its failure adds to that risk. RAW multiplies the risk if it fails, "
        "and RRW divides it if it works.",
        "quiet",
    )
    if len(ranked) > _MAX_PARTS:
        yield Text(f"--json lists the other {len(ranked) - _MAX_PARTS:,} parts.", "quiet")


def _cut_sets(forecast: Forecast) -> Iterator[Part]:
    if (sets := forecast.cut_sets) is None:
        return
    noun = "minimal cut set" if sets.count == 1 else "minimal cut sets"
    total = f"{count_text(sets.count)} {noun}"
    which = f"; the {len(sets.likeliest):,} likeliest" if len(sets.likeliest) < sets.count else ""
    yield Text(f"The system has {total}{which}{':' if sets.likeliest else '.'}", "caption")
    if sets.likeliest:
        rows = [[_members(one), f"{one.probability:#.4g}"] for one in sets.likeliest]
        yield Table(["Parts that are all failed", f"Probability{_when(forecast)}"], rows)


def _members(cut_set: CutSet) -> str:
    return listed(cut_set.components, _MAX_JOBS) or "none: it is down while all work"


def forecast_csv(forecast: Forecast) -> Rows:
    columns = [("reliability", forecast.reliability), ("unreliability", forecast.unreliability)]
    columns += [] if forecast.stderr is None else [("stderr", forecast.stderr)]
    columns += forecast.components.items()
    numbers = np.column_stack([curve for _, curve in columns])
    dates = forecast.dates
    when = ["period", "date"] if dates else ["period"]
    yield [*when, *(name for name, _ in columns)]
    yield from ([t, *([dates[t]] if dates else []), *row.tolist()] for t, row in enumerate(numbers))


def forecast_frames(forecast: Forecast) -> Frames:
    curves = {"date": moments(dates)} if (dates := forecast.dates) else {}
    curves |= {"reliability": forecast.reliability, "unreliability": forecast.unreliability}
    curves |= {} if forecast.stderr is None else {"stderr": forecast.stderr}
    yield "reliability", frame_of_columns(curves, "period")
    yield "importance", frame_by_name(forecast.importance, "part")
    if forecast.cut_sets:
        yield "cut_sets", frame(forecast.cut_sets.likeliest, None, ["components", "probability"])
    yield "components", frame_of_columns(forecast.components, "period")


def forecast_figure(forecast: Forecast) -> "Figure":
    sets = forecast.cut_sets.likeliest[:_MAX_BARS] if forecast.cut_sets else ()
    is_constant = _is_constant(forecast)
    below = 0.9 + 0.25 * max(len(sets), 4) if len(sets) > 1 and not is_constant else 0
    figure = new_figure(10, 4.6 + below)
    rows: Any = figure.subfigures(2, 1, height_ratios=[4.6, below]) if below else [figure]
    left, bars = rows[0].subplots(1, 2, width_ratios=[1.3 if is_constant else 2.3, 1])
    ranked = _ranked(forecast)
    colours = dict(zip(ranked, COLOURS, strict=False))
    if is_constant and sets:
        _draw_cut_sets(left, forecast, sets)
        total = f"{forecast.unreliability[-1]:.4g}"
        figure.suptitle(f"{label(forecast.model.name, 50)} is down with the probability {total}")
    else:
        _draw_curves(left, forecast, colours)
    if below:
        _draw_cut_sets(rows[1].subplots(), forecast, sets)
    shares = [forecast.importance[name].criticality or 0 for name in colours]
    named_bars(bars, [label(name) for name in colours], shares, list(colours.values()))
    bars.set(xlabel=f"Criticality{_when(forecast)}")
    which = f"The {len(colours)} parts that matter most" if len(ranked) > len(colours) else "Parts"
    bars.set_title(which, loc="left")
    tidy(figure.axes)
    return figure


def _draw_cut_sets(axes: "Axes", forecast: Forecast, sets: Sequence[CutSet]) -> None:
    assert forecast.cut_sets is not None
    names = [label(_members(one), 48) for one in sets]
    named_bars(axes, names, [one.probability for one in sets], "0.45")
    axes.xaxis.set_major_formatter("{x:.3g}")
    axes.set(xlabel=f"Probability that all are failed{_when(forecast)}", xlim=(0, None))
    is_all = len(sets) == forecast.cut_sets.count
    which = "The" if is_all else f"The likeliest of {count_text(forecast.cut_sets.count)}"
    axes.set_title(f"{which} minimal cut sets", loc="left")


def _draw_curves(axes: "Axes", forecast: Forecast, colours: dict[str, str]) -> None:
    periods = np.arange(len(forecast.reliability))
    system = forecast.reliability
    for name, colour in colours.items():
        axes.plot(periods, forecast.components[name], color=colour, linewidth=1, alpha=0.8)
    axes.plot(periods, system, color="black", linewidth=2.2, label="System")
    axes.plot([], [], color="0.5", linewidth=1, label="Parts, coloured as on the right")
    if forecast.stderr is not None:
        margin = 2 * forecast.stderr
        axes.fill_between(periods, system - margin, system + margin, color="0.7", label="± 2 s.e.")
    if forecast.history_end:
        axes.axvspan(0, forecast.history_end, color="0.93", zorder=0, label="History")
    if forecast.first_below is not None:
        text = f"Below {forecast.level:g} in period {forecast.first_below:,}"
        axes.axhline(forecast.level, color="0.4", linestyle=":", label=text)
    if marked := sorted({period for period, _ in forecast.replacements}):
        axes.plot(
            marked, system[marked], "v", color="black", markerfacecolor="white", label="Replacement"
        )
    unit = f", each of {forecast.model.period}" if forecast.model.period else ""
    unit += f", the first from {forecast.calendar.text(1)}" if forecast.calendar else ""
    axes.set(xlabel=f"Period{unit}", ylabel="Probability of working", xlim=(0, periods[-1]))
    axes.locator_params(axis="x", integer=True)
    axes.set_title(f"Reliability of {label(forecast.model.name, 50)}", loc="left")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=3, frameon=False)
