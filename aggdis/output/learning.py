"""A learned network as text and as pictures."""

from collections.abc import Iterator
from math import cos, pi, sin
from typing import TYPE_CHECKING

import numpy as np

from aggdis.fleets.learning.combinations import columns_of
from aggdis.fleets.learning.learning import Learning
from aggdis.fleets.learning.network import RiskNetwork
from aggdis.output.rendering.figures import (
    COLOURS,
    arrow,
    boxed,
    label,
    new_figure,
    tidy,
)
from aggdis.output.rendering.frames import Frames, frame_of_columns, score_frames
from aggdis.output.rendering.parts import Part, Table, Text, counted, notes
from aggdis.support.names import listed
from aggdis.support.scores import FALSE_ALARMS

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MAX_COLUMNS = 12


def learning_parts(learning: Learning) -> Iterator[Part]:
    yield Text(f"A network for {learning.network.target!r}", "title")
    yield Text(f"{learning.rows:,} rows, {learning.failures:,} of them failures", "subtitle")
    yield Text(f"Cross-validated AUC: {learning.auc:.3f}", "lead")
    yield Text(
        "That is the chance that a row with a failure is given a higher risk than one without. "
        "Guessing gets 0.5.",
        "quiet",
    )
    yield from network_parts(learning)
    yield Text(_kinds(learning), "quiet")
    yield from notes(learning.notes)


def _kinds(learning: Learning) -> str:
    sentences = []
    for role, words in (("measurement", "measurements"), ("category", "categories")):
        if names := [name for name, taken in learning.columns.items() if taken == role]:
            sentences.append(f"Taken for {words}: {listed(names, _MAX_COLUMNS)}.")
    return " ".join([*sentences, "--categories and --measurements can change that."])


def network_parts(learning: Learning) -> Iterator[Part]:
    network = learning.network
    target = network.families[network.target]
    if network.features:
        rows = [
            [
                name,
                f"{gain:.2f}%",
                str(len(network.codings[name])),
                "" if name in network.combinations else ", ".join(network.families[name].parents),
            ]
            for name, gain in zip(target.parents, target.gains, strict=True)
        ]
        yield Table(["Feature", "Information gained", "States", "Depends on"], rows, left=(0, 3))
    yield Text(
        f"{network.information_exploited:.1f}% of the information exploited, with "
        f"{counted(network.free_parameters, 'free parameter')}; "
        f"at most {learning.bins} bins, and a MinPRIG of {learning.min_prig:g}%."
    )
    rows = [
        [name, f"{s.auc:.4f}", f"{s.recall:.3f}", f"{s.log_loss:.4f}", f"{s.calibration_error:.4f}"]
        for name, s in learning.scores.items()
    ]
    yield Table(["Model", "AUC", "Recall", "Log loss", "Calibration error"], rows)
    split = f"by {network.unit}" if network.unit else "by row"
    yield Text(f"Five folds, split {split}. Recall is at {FALSE_ALARMS:.0%} false alarms.", "quiet")


def learning_frames(learning: Learning) -> Frames:
    curves = {"roc": ("false_alarms", "recall"), "calibration": ("risk", "failed")}
    yield from score_frames(learning.scores, curves)
    target = learning.network.families[learning.network.target]
    yield "features", frame_of_columns({"gain": target.gains}, "feature", list(target.parents))


def learning_figure(learning: Learning) -> "Figure":

    figure = new_figure(10, 8)
    axes = figure.subplot_mosaic("ab;cc", height_ratios=[1.2, 1])
    draw_roc(axes["a"], learning)
    _draw_calibration(axes["b"], learning)
    draw_network(axes["c"], learning.network)
    return figure


def draw_roc(axes: "Axes", learning: Learning) -> None:
    axes.plot([0, 1], [0, 1], color="0.7", linestyle=":")
    for (name, scores), colour, style in zip(
        learning.scores.items(), COLOURS, ("-", "--", "-."), strict=False
    ):
        axes.plot(
            *np.transpose(scores.roc), style, color=colour, label=f"{name}, AUC {scores.auc:.3f}"
        )
    axes.set(xlabel="False-alarm rate", ylabel="Recall", xlim=(0, 1), ylim=(0, 1.01))
    axes.set_title("ROC, cross-validated", loc="left")
    axes.legend(frameon=False, loc="lower right")
    tidy([axes])


def draw_network(axes: "Axes", network: RiskNetwork) -> None:
    """The features stand on an ellipse around the target, so no arrow passes through a node."""
    # A combination follows its later column, which keeps their arrows short.
    order = sorted(
        network.codings,
        key=lambda n: max(map(network.features.index, columns_of([n], network.combinations))),
    )
    count, names = len(order), {network.target: (0.0, 0.0)}
    for index, name in enumerate(order):
        angle = pi * (0.75 - 2 * index / max(count, 3))
        names[name] = (cos(angle), sin(angle))
    boxes = {
        name: boxed(axes, place, _node_label(network, name), filled=name == network.target)
        for name, place in names.items()
    }
    for parent, child in network.edges:
        main = child == network.target
        arrow(
            axes,
            boxes[parent],
            boxes[child],
            COLOURS[0] if main else "0.6",
            bend=0 if main else -0.25,
        )
    axes.set(xlim=(-1.6, 1.6), ylim=(-1.3, 1.3))
    axes.set_title("The network", loc="left")
    axes.set_axis_off()


def _node_label(network: RiskNetwork, name: str) -> str:
    if combination := network.combinations.get(name):
        rest = name.removeprefix(combination.left).strip()
        return f"{label(combination.left, 36)}\n{label(rest, 36)}"
    return label(name, 36)


def _draw_calibration(axes: "Axes", learning: Learning) -> None:
    axes.axline((0, 0), slope=1, color="0.7", linestyle=":")
    for (name, scores), colour, marker in zip(
        learning.scores.items(), COLOURS, "osD", strict=False
    ):
        axes.plot(
            *np.transpose(scores.calibration), color=colour, marker=marker, markersize=4, label=name
        )
    highest = max(share for scores in learning.scores.values() for _, share in scores.calibration)
    axes.set(
        xlabel="Predicted risk", ylabel="Share that failed", xlim=(0, None), ylim=(0, 1.2 * highest)
    )
    axes.set_title("Calibration (right if on the dotted line)", loc="left")
    tidy([axes])
