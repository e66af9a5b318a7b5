"""A system's structure as a picture, with causes on the left and their effects on the right."""

from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter
from typing import TYPE_CHECKING

import numpy as np

from aggdis.fleets.definition import Fleet
from aggdis.model.gate import Gate
from aggdis.model.model import Model, signal_inputs
from aggdis.output.rendering.figures import (
    COLOURS,
    arrow,
    boxed,
    label,
    new_figure,
)

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MAX_NODES = 70
_LETTER, _BOX_HEIGHT = 0.075, 0.45  # Inches.
_BENDS = sorted((step / 25 for step in range(-9, 10)), key=abs)
_TABLES: dict[object, str] = {(0, 1): "not", (1, 0, 0, 1): "xor", (0,): "failed", (1,): "working"}
_WHOLE = "\0system"  # No user's name holds a control character.


def diagram(subject: Model | Fleet) -> "Figure | None":
    """None if it has too many nodes to read."""
    inputs: dict[str, Sequence[str]] = {part.name: () for part in subject.components}
    words = {name: label(name) for name in inputs}
    if isinstance(subject, Fleet):
        for unit in subject.units:
            inputs[_WHOLE + unit.name] = unit.components or [
                part.name for part in subject.components
            ]
            words[_WHOLE + unit.name] = f"{label(unit.name)}\n{unit.count:,} units"
        return _draw(inputs, words, filled=[name for name in inputs if inputs[name]])
    for regime in subject.regimes:
        inputs[regime.name], words[regime.name] = (), f"{label(regime.name)}\n(regime)"
    inputs |= {
        c.name: list(dict.fromkeys(n for w in c.when for n in w.given)) for c in subject.components
    }
    for gate in subject.gates:
        inputs[gate.name], words[gate.name] = gate.inputs, f"{label(gate.name)}\n({_rule(gate)})"
    if subject.system is None:
        inputs[_WHOLE] = [part.name for part in subject.components]
        words[_WHOLE] = "system\n(all needed)"
    for signal in subject.signals:
        inputs[signal.name] = signal_inputs(subject, signal)
        words[signal.name] = f"{label(signal.name)}\n(seen)"
    return _draw(
        inputs, words, [subject.system or _WHOLE], [signal.name for signal in subject.signals]
    )


def _rule(gate: Gate) -> str:
    if gate.table:
        return _TABLES.get(gate.table, "table")
    return "noisy" if gate.effect else f"{gate.needs or len(gate.inputs)} of {len(gate.inputs)}"


def _draw(
    inputs: Mapping[str, Sequence[str]],
    words: Mapping[str, str],
    filled: Sequence[str],
    seen: Sequence[str] = (),
) -> "Figure | None":
    if len(inputs) > _MAX_NODES:
        return None

    depth: dict[str, int] = {}
    for name in TopologicalSorter(inputs).static_order():
        depth[name] = 1 + max((depth[source] for source in inputs[name]), default=-1)
    columns = [
        [name for name in inputs if depth[name] == at] for at in range(max(depth.values()) + 1)
    ]
    rows = max(map(len, columns)) + max(
        min(len(columns) - 3, 4), 1
    )  # Long arrows need room to pass.
    places: dict[str, tuple[float, float]] = {}
    for at, column in enumerate(columns):
        if at:
            column.sort(key=lambda name: np.mean([places[source][1] for source in inputs[name]]))
        # The columns are staggered, so that long arrows pass between the boxes.
        places |= {
            name: (at, (i + 0.5) * rows / len(column) + 0.45 * (at % 3 - 1))
            for i, name in enumerate(column)
        }
    widths = {name: _LETTER * max(map(len, text.split("\n"))) + 0.2 for name, text in words.items()}
    step = max(max(widths.values()) + 0.35, 5.5 / len(columns))  # Inches between columns.
    figure = new_figure(step * len(columns), 0.8 + 0.5 * rows)
    axes = figure.subplots()
    boxes = {
        name: boxed(axes, place, words[name], name in filled) for name, place in places.items()
    }
    height = figure.get_figheight() - 0.1
    row = height / (rows + 1)
    centres = {name: complex(x * step, -(y + 0.5) * row) for name, (x, y) in places.items()}
    for name, sources in inputs.items():
        for source in sources:
            between = [other for other in places if depth[source] < depth[other] < depth[name]]
            bend = _clearest_bend(
                centres[source], centres[name], [(centres[n], widths[n]) for n in between], height
            )
            arrow(axes, boxes[source], boxes[name], COLOURS[4] if name in seen else "0.45", bend)
    axes.set(xlim=(-0.5, len(columns) - 0.5), ylim=(rows + 0.5, -0.5))
    axes.set_axis_off()
    figure.draw_without_rendering()  # An arrow needs the boxes' sizes, but lies under them.
    return figure


def _clearest_bend(
    start: complex, end: complex, boxes: Sequence[tuple[complex, float]], height: float
) -> float:
    """The least that stays in the picture and misses the boxes, given by their centres and widths.

    An arrow that passes under a box seems to end there.
    """
    share = np.linspace(0, 1, 50)

    def faults(bend: float) -> tuple[bool, int]:
        curve = start + (end - start) * (share - 2j * bend * share * (1 - share))  # "arc3".
        offsets = ((curve - centre, width) for centre, width in boxes)
        under = ((abs(z.real) < w / 2) & (abs(z.imag) < _BOX_HEIGHT / 2) for z, w in offsets)
        return curve.imag.max() > 0 or curve.imag.min() < -height, sum(map(np.any, under))

    return min(_BENDS, key=faults)
