"""A fleet's remaining lives as a table, a CSV file and a picture."""

from collections.abc import Iterator
from math import inf
from typing import TYPE_CHECKING

import numpy as np

from aggdis.forecasting.remaining_life import AssetLife, Life, RemainingLives
from aggdis.model.model import period_length
from aggdis.output.rendering.csv_file import Rows
from aggdis.output.rendering.figures import COLOURS, label, new_figure, tidy
from aggdis.output.rendering.frames import Frames, cells, frame, frame_by_name, moments
from aggdis.output.rendering.parts import Part, Table, Text, counted, heading, notes

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_IN_A_TERMINAL = 20  # Rows that fit one screen with the rest.
_ON_A_PAGE = 2000  # Rows that a browser still opens at once.
_NAMED = 25  # Assets whose names fit the figure.
_NO_LIFE = Life(None, (None, None))  # Of a part that the asset does not have.


def remaining_life_parts(lives: RemainingLives) -> Iterator[Part]:
    ranked, (size, unit) = _shortest_first(lives), _unit(lives)

    def number(periods: float | None) -> str:
        if periods is None:
            return "for ever"
        return f"{periods * size:,.0f}" if periods * size >= 10 else f"{periods * size:.2g}"

    def interval(life: Life) -> str:
        return " to ".join(map(number, life.interval))

    yield from heading(lives.model, f"remaining life of {counted(len(ranked), 'asset')}")
    if (life := ranked[0].remaining_life).mean is not None:
        yield Text(
            f"The shortest is that of asset {ranked[0].asset}: {number(life.mean)} {unit}s, "
            f"from {interval(life)}",
            "lead",
        )
    has_parts, rows = len(lives.model.components) > 1, []
    for asset in ranked[:_ON_A_PAGE]:
        part, own = min(asset.parts.items(), key=lambda item: _mean(item[1]))
        weakest = [f"{part}: {number(own.mean)} ({interval(own)})"] if has_parts else []
        life = asset.remaining_life
        rows.append([asset.asset, asset.as_of, number(life.mean), interval(life), *weakest])
    headings = ["Asset", "As of", f"Mean {unit}s left", "95% interval"]
    if has_parts:
        headings.append("Weakest part")
    yield Table(
        headings,
        rows,
        (0, 4),
        leading=True,
        in_a_terminal=_IN_A_TERMINAL,
    )
    yield Text(
        "A life lasts until the asset is down, if nothing is replaced. The intervals take the "
        "model to be right. --csv and --json list every asset and part, in periods.",
        "quiet",
    )
    yield from notes(lives.notes)


def remaining_life_csv(lives: RemainingLives) -> Rows:
    parts = lives.model.components
    names = [part.name for part in parts] if len(parts) > 1 else []
    figures = ("mean", "low", "high")
    yield ["asset", "as of", *figures, *(f"{name} {kind}" for name in names for kind in figures)]
    for asset in lives.assets:
        each = (asset.remaining_life, *(asset.parts.get(name, _NO_LIFE) for name in names))
        numbers = (number for life in each for number in (life.mean, *life.interval))
        yield [asset.asset, asset.as_of, *("" if n is None else n for n in numbers)]


def remaining_life_frames(lives: RemainingLives) -> Frames:
    assets = frame_by_name({a.asset: a.remaining_life for a in lives.assets}, "asset")
    yield "assets", assets.assign(as_of=moments([asset.as_of for asset in lives.assets]))
    parts = (
        {"asset": asset.asset, "part": name} | cells(life)
        for asset in lives.assets
        for name, life in asset.parts.items()
    )
    yield "parts", frame(parts, ["asset", "part"])


def remaining_life_figure(lives: RemainingLives) -> "Figure":
    ranked, (size, unit) = _shortest_first(lives), _unit(lives)
    each = [(asset.remaining_life.mean, *asset.remaining_life.interval) for asset in ranked]
    mean, low, high = size * np.array(each, dtype=float).T
    count, is_large = min(len(ranked), _NAMED), len(ranked) > _NAMED
    figure = new_figure(10, 1.4 + 0.22 * max(count, 4))
    panels = list(figure.subplots(1, 1 + is_large, squeeze=False)[0])
    named, places = panels[0], np.arange(count)
    style = {"color": COLOURS[5], "linewidth": 5, "label": "95% interval"}
    named.hlines(places, low[:count], high[:count], **style)
    named.plot(mean[:count], places, "o", color=COLOURS[0], label="Mean")
    named.set_yticks(places, [label(asset.asset) for asset in ranked[:count]])
    named.set(ylim=(max(count, 4) - 0.5, -0.5), ylabel="Asset")
    named.set_title(f"The {count} shortest lives" if is_large else "Remaining life", loc="left")
    if is_large:
        rank = np.arange(1, len(ranked) + 1)
        panels[1].fill_betweenx(rank, low, high, color=COLOURS[5], step="mid", linewidth=0)
        panels[1].plot(mean, rank, color=COLOURS[0])
        panels[1].set(ylim=(len(ranked) + 0.5, 0.5), ylabel="Rank")
        panels[1].set_title(f"All {len(ranked):,} assets", loc="left")
    for axes in panels:
        axes.set_xlabel(f"{unit.capitalize()}s left, if nothing is replaced")
        axes.set_xlim(left=0)
    figure.legend(
        *named.get_legend_handles_labels(), loc="outside lower center", ncols=2, frameon=False
    )
    tidy(panels)
    return figure


def _mean(life: Life) -> float:
    return inf if life.mean is None else life.mean


def _shortest_first(lives: RemainingLives) -> list[AssetLife]:
    return sorted(lives.assets, key=lambda asset: _mean(asset.remaining_life))


def _unit(lives: RemainingLives) -> tuple[float, str]:
    """How many of which unit a period is."""
    period = period_length(lives.model)
    return (period.count, period.unit) if period else (1, lives.unit)
