"""A simulation as text, as data frames and as a picture."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from aggdis.output.rendering.figures import COLOURS, label, named_bars, new_figure, tidy
from aggdis.output.rendering.frames import Frames, frame, frame_of_columns
from aggdis.output.rendering.parts import Part, Table, Text
from aggdis.planning.simulation.simulator import Simulation
from aggdis.planning.solution import Solution
from aggdis.support.amounts import amount

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame

_MAX_PARTS = 15  # In a picture. More bars could not be read.


def simulation_parts(simulation: Simulation) -> Iterator[Part]:
    yield Text(f"Expected cost: {simulation.cost}", "lead")
    counts = _counts(simulation)
    rows = [
        [name, *(amount(each[name], 3) if name in each else "-" for each in counts.values())]
        for name in dict.fromkeys(name for each in counts.values() for name in each)
    ]
    yield Table(["Part", *(f"Mean {kind}" for kind in counts)], rows)


def simulation_frames(simulation: Simulation) -> Frames:
    yield "parts", work_frame(simulation)
    yield "cost", frame([simulation.cost])


def work_frame(simulated: Simulation | Solution) -> "DataFrame":
    """The mean number of each kind of work on each part, and of failures."""
    return frame_of_columns(_counts(simulated), "part")


def simulation_figure(simulation: Simulation) -> "Figure":
    counts = _counts(simulation)
    most = min(max(map(len, counts.values()), default=0), _MAX_PARTS)
    figure = new_figure(10, 1.4 + 0.24 * max(most, 4))
    panels = list(figure.subplots(1, len(counts), squeeze=False)[0])
    for axes, (kind, each) in zip(panels, counts.items(), strict=True):
        names = sorted(each, key=lambda name: -each[name])[:_MAX_PARTS]
        named_bars(axes, list(map(label, names)), [each[name] for name in names], COLOURS[2])
        axes.set_title(f"Mean {label(kind)}", loc="left")
    figure.suptitle(f"Expected cost: {simulation.cost}")
    tidy(panels)
    return figure


def _counts(simulated: Simulation | Solution) -> dict[str, dict[str, float]]:
    counts = {"replacements": simulated.replacements}
    if simulated.inspections:
        counts["inspections"] = simulated.inspections
    if simulated.failures:
        counts["failures"] = simulated.failures
    for part, kinds in simulated.work.items():
        for kind, count in kinds.items():
            counts.setdefault(f"work_{kind}", {})[part] = count
    return counts
