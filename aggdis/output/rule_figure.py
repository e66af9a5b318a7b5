"""Pictures of a simple rule: its policy graph, and where it acts beside the full plan."""

from contextlib import suppress
from itertools import product
from math import ceil, cos, pi, sin
from typing import TYPE_CHECKING, Any

import numpy as np

from aggdis.dbn.action import DO_NOTHING
from aggdis.model.model import Model, finite_horizon, period_length, periods_text
from aggdis.output.rendering.figures import COLOURS, arrow, boxed, label, tidy
from aggdis.planning.policies.policy import Policy
from aggdis.planning.simple.graph import Node, Seen, policy_graph
from aggdis.planning.simple.regions import Visits, visits
from aggdis.planning.simple.short_rule import ShortRule
from aggdis.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure, SubFigure

_REGIONS_HEIGHT = 3.6  # Inches, about as much as the costs below.
_BEND = 0.16  # Of an arrow, so that two in opposite directions are apart.
_AGE_CELLS = 40  # With this grid, most cells that are reached at all
_RISK_CELLS = 24  # have enough visits for a share.
_LEAST_RISK = 1e-4  # Lower ones are drawn here, since the scale is logarithmic.
_MOST_TICKS = 5  # More would crowd the axis.


def with_rule(figure: "Figure", rule: ShortRule, plan: Policy[Any]) -> "SubFigure":
    """Makes the `figure` taller for the rule's pictures, and returns the room left below."""
    model = plan.model
    graph = policy_graph(rule.policy)
    if graph and len(graph) == 1:  # A single node would show nothing.
        graph = None
    spent = [
        rule.replacements[part.name] * (part.cost + part.failure_cost) for part in model.components
    ]
    part = int(np.argmax(spent))
    seen = {}
    with suppress(InputError):  # Too entangled for a risk to be told.
        seen = {"The rule": visits(rule.policy, part), "The full plan": visits(plan, part)}
    heights = [2.4 + 0.45 * len(graph)] if graph else []
    if seen:
        heights.append(_REGIONS_HEIGHT)
    heights.append(figure.get_figheight())
    figure.set_figheight(sum(heights))
    rows = figure.subfigures(len(heights), 1, squeeze=False, height_ratios=heights)[:, 0]
    if graph:
        _draw_graph(rows[0].subplots(), graph, model)
    if seen:
        _draw_regions(rows[-2], seen, model, model.components[part].name)
    return rows[-1]


def _draw_graph(axes: "Axes", graph: list[Node], model: Model) -> None:
    """The nodes stand on an ellipse, so that no edge passes through one."""
    angles = [pi - 2 * pi * index / len(graph) for index in range(len(graph))]
    places = [(cos(angle), sin(angle)) for angle in angles]
    every = {pair for node in graph for seen in node.edges for pair in seen}
    edges = [_edge_words(node, every) for node in graph]
    boxes = []
    for index, node in enumerate(graph):
        is_idle = str(node.action) == DO_NOTHING
        words = ["wait"] if is_idle else [label(job, 30) for job in str(node.action).split("; ")]
        if node.periods > 1:
            time = periods_text(model, node.periods)
            words.append(f"for up to {time}" if node.edges else f"for {time}")
        again = edges[index].pop(index, None)
        if again:
            words.append(f"(again on {again})" if edges[index] else "(from then on)")
        if index == 0:
            words.insert(0, "START")
        boxes.append(boxed(axes, places[index], "\n".join(words), filled=not is_idle))
    axes.set(xlim=(-1.4, 1.4), ylim=(-1.3, 1.3))
    axes.set_axis_off()
    end = ", until the end is near" if finite_horizon(model) else ""
    axes.set_title(f"The rule as a graph{end}", loc="left")
    for source, targets in enumerate(edges):
        for target, text in targets.items():
            arrow(axes, boxes[source], boxes[target], "0.45", -_BEND)
            _write_along(axes, places[source], places[target], text)
    for box in boxes:  # An arrow needs their sizes, so they are drawn first.
        box.set_zorder(1)


def _write_along(
    axes: "Axes", source: tuple[float, float], target: tuple[float, float], words: str
) -> None:
    """On the bent arrow and nearer its start, where crossing ones are apart."""
    from matplotlib.transforms import Affine2D

    class OnTheArrow(Affine2D):
        def get_matrix(self) -> Any:  # The bend is in pixels, which are known only when drawing.
            start, end = axes.transData.transform([source, target])
            control = (start + end) / 2 - _BEND * np.array([1, -1]) * (end - start)[::-1]
            return Affine2D().translate(*(0.3 * start + 0.5 * control + 0.2 * end)).get_matrix()

    box = {"facecolor": "white", "edgecolor": "none", "pad": 1}
    axes.text(0, 0, words, transform=OnTheArrow(), ha="center", va="center", size=8, bbox=box)


def _edge_words(node: Node, every: set[tuple[str, str]]) -> dict[int, str]:
    """For each node that it leads to: what must be seen, without what makes no difference."""
    words = {}
    for target in dict.fromkeys(node.edges.values()):
        own = [seen for seen, to in node.edges.items() if to == target]
        is_most = node.then is None and 2 * len(own) > len(node.edges)
        words[target] = _seen_words(own, every, is_most)
    if node.then is not None:
        seen_first = words.get(node.then)
        words[node.then] = f"{seen_first} or time up" if seen_first else "time up"
    return words


def _seen_words(own: list[Seen], every: set[tuple[str, str]], is_most: bool) -> str:
    choices = [list(dict.fromkeys(column)) for column in zip(*own, strict=True)]
    if set(product(*choices)) != set(own):
        if is_most:
            return "anything else"
        return "\nor ".join(", ".join(label(" ".join(pair)) for pair in seen) for seen in own)
    told = (
        f"{label(pairs[0][0])} {' or '.join(label(value) for _, value in pairs)}"
        for pairs in choices
        if len(pairs) == 1 or len(pairs) < sum(name == pairs[0][0] for name, _ in every)
    )
    return ", ".join(told) or "then"


def _draw_regions(room: "SubFigure", seen: dict[str, Visits], model: Model, name: str) -> None:
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.ticker import NullFormatter, PercentFormatter

    oldest = max(float(np.quantile(each.ages, 0.999)) for each in seen.values())
    width = int(oldest // _AGE_CELLS) + 1
    ages = np.arange(0, oldest + width + 1, width) - 0.5
    every = np.concatenate([each.risks for each in seen.values()]).clip(_LEAST_RISK, 1)
    risks = np.geomspace(every.min() / 1.2, min(1.2 * every.max(), 1.001), _RISK_CELLS + 1)
    colours = LinearSegmentedColormap.from_list("acting", ["0.85", COLOURS[1]])
    length = period_length(model)
    all_axes = room.subplots(1, len(seen), sharex=True, sharey=True)
    for axes, (whose, each) in zip(all_axes, seen.items(), strict=True):
        points = each.ages, each.risks.clip(_LEAST_RISK, 1)
        met, *_ = np.histogram2d(*points, [ages, risks])
        acted, *_ = np.histogram2d(*points, [ages, risks], weights=each.acts)
        shares = np.ma.masked_where(met == 0, acted / np.maximum(met, 1)).T
        scale = length.count if length else 1
        cells = axes.pcolormesh(scale * ages, risks, shares, cmap=colours, vmin=0, vmax=1)
        axes.set(yscale="log", xlabel=f"Age in {length.unit if length else 'period'}s")
        axes.set_title(f"{whose}: work on {label(name)}", loc="left")
        axes.yaxis.set_minor_formatter(NullFormatter())
    ticks = [d * 10.0**power for power in range(-4, 1) for d in (1, 2, 5)]
    ticks = [tick for tick in ticks if risks[0] <= tick <= risks[-1]] or [float(every[0])]
    ticks = ticks[:: ceil(len(ticks) / _MOST_TICKS)]
    all_axes[0].set_yticks(ticks, [f"{100 * tick:.3g}%" for tick in ticks])
    all_axes[0].set_ylabel(f"Risk: failed in {periods_text(model, 1)}, if left")
    room.colorbar(cells, ax=all_axes, format=PercentFormatter(1), label="How often it acts there")
    tidy(all_axes)
