"""A forecast as a CSV file, and as a picture."""

from typing import TYPE_CHECKING

import numpy as np

from aggdis.forecasting.forecast import Forecast
from aggdis.output.rendering.csv_file import write_csv
from aggdis.output.rendering.figures import COLOURS, label, tidy
from aggdis.support.files import PathLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def write_forecast_csv(forecast: Forecast, path: PathLike) -> None:
    columns = [("reliability", forecast.reliability), ("unreliability", forecast.unreliability)]
    columns += [] if forecast.stderr is None else [("stderr", forecast.stderr)]
    columns += forecast.components.items()
    numbers = np.column_stack([curve for _, curve in columns])
    dates = forecast.dates
    rows = ([t, *([dates[t]] if dates else []), *row.tolist()] for t, row in enumerate(numbers))
    write_csv(path, ["period", *["date"] * bool(dates), *(name for name, _ in columns)], rows)


def forecast_figure(forecast: Forecast) -> "Figure":
    from matplotlib.figure import Figure  # Slow to import.

    figure = Figure(figsize=(10, 4.6), layout="constrained")
    curves, bars = figure.subplots(1, 2, width_ratios=[2.3, 1])
    ranked = sorted(forecast.importance, key=lambda n: -(forecast.importance[n].criticality or 0))
    colours = dict(zip(ranked, COLOURS, strict=False))
    _draw_curves(curves, forecast, colours)
    shares = [forecast.importance[name].criticality or 0 for name in colours]
    bars.barh(range(len(colours)), shares, color=list(colours.values()), height=0.6)
    bars.set_yticks(range(len(colours)), [label(name) for name in colours])
    bars.set(xlabel=f"Criticality in period {forecast.importance_period:,}")
    bars.set_ylim(max(len(colours), 4) - 0.5, -0.5)
    which = f"The {len(colours)} parts that matter most" if len(ranked) > len(colours) else "Parts"
    bars.set_title(which, loc="left")
    tidy([curves, bars])
    return figure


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
    axes.set_title(f"Reliability of {label(forecast.model.name, 50)}", loc="left")
    axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.13), ncols=3, frameon=False)
