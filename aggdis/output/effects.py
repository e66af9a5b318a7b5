"""A regression's effects and groups, as tables and as a plot of factors with their intervals."""

from collections.abc import Iterator, Sequence
from math import exp, log
from typing import TYPE_CHECKING, NamedTuple

from aggdis.fitting.from_lifetimes.part_life import PartLife
from aggdis.fitting.from_lifetimes.regression import LifeEffect, LifeRegression
from aggdis.lifetimes.age_replacement import AgeReplacement
from aggdis.output.rendering.figures import COLOURS, label
from aggdis.output.rendering.frames import Frames, cells, frame
from aggdis.output.rendering.parts import Part, Table, Text
from aggdis.output.wording.unlike import where_text
from aggdis.support.amounts import amount

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_IN_A_TERMINAL = 40  # Rows of a table.
_DRAWN = 40  # Effects. More would not fit on a page.
_MOST_LOG = 50.0  # Of a factor that is shown.
_TICKS = (1, 2, 5)  # In each power of ten.
_WIDE = 10  # An axis that spans a smaller factor has a label at every tick.


class Factor(NamedTuple):
    """On a life, with the ends of its interval."""

    name: str
    value: float
    low: float
    high: float


def effect_parts(parts: Sequence[PartLife], unit: str | None) -> Iterator[Part]:
    """For each part that has a regression: its law, its effects and its groups."""
    for part in parts:
        if (found := part.regression) is None:
            continue
        yield Text(f"{part.name}: how the life differs", "title")
        yield Text(_law_text(found, part.unit or unit))
        rows = []
        for effect in found.effects:
            own = _factor(effect)
            ends = f"{amount(own.low, 3)} to {amount(own.high, 3)}" if own.low < own.high else "-"
            rows.append([own.name, f"{effect.failures:,}", amount(own.value, 3), ends])
        if rows:
            headings = ["Effect", "Failures", "Times the life", "95% interval"]
            yield Table(headings, rows, in_a_terminal=_IN_A_TERMINAL)
        if found.groups:
            yield _groups(found)


def effect_frames(parts: Sequence[PartLife]) -> Frames:
    found = [(part.name, part.regression) for part in parts if part.regression]
    effects = [{"part": name} | cells(each) for name, own in found for each in own.effects]
    if effects:
        yield "effects", frame(effects, ["part", "attribute"])
    groups = [
        {"part": name, "where": where_text(values=group.where)} | cells(group, without=["where"])
        for name, own in found
        for group in own.groups
    ]
    if groups:
        yield "groups", frame(groups, ["part", "where"])


def drawn_factors(parts: Sequence[PartLife]) -> list[Factor]:
    """Those that a plot shows. With several parts, each name starts with its part's."""
    factors = []
    for part in parts:
        for own in map(_factor, part.regression.effects if part.regression else ()):
            factors.append(own._replace(name=f"{part.name}: {own.name}") if parts[1:] else own)
    return factors


def height_of(factors: Sequence[Factor]) -> float:
    """Of their plot, in inches."""
    return 1.0 + 0.21 * min(max(len(factors), 4), _DRAWN)


def draw_factors(axes: "Axes", factors: Sequence[Factor]) -> None:
    shown = factors[:_DRAWN]
    rows = range(len(shown))
    axes.hlines(rows, [f.low for f in shown], [f.high for f in shown], COLOURS[5], linewidth=5)
    axes.plot([f.value for f in shown], rows, "o", color="black", markersize=4)
    axes.axvline(1, color="0.3", linewidth=1)
    axes.set_yticks(rows, [label(f.name, 44) for f in shown])
    axes.set(xscale="log", ylim=(max(len(shown), 4) - 0.5, -0.5))
    low, high = axes.get_xlim()
    if high / low > _WIDE:
        from matplotlib.ticker import LogLocator

        axes.xaxis.set_major_locator(LogLocator(subs=_TICKS if high / low < 1e3 else (1,)))
    axes.xaxis.set_major_formatter(lambda factor, _: f"{factor:g}")
    axes.xaxis.set_minor_formatter("" if high / low > _WIDE else lambda factor, _: f"{factor:g}")
    axes.set_xlabel("Times the life, with its 95% interval")
    first = f": the first {_DRAWN} of {len(factors)}" if len(factors) > _DRAWN else ""
    axes.set_title(f"What changes the life{first}", loc="left")


def _factor(effect: LifeEffect) -> Factor:
    """A number's is for a doubling, or for a step of the size of its reference's first digit."""
    step, name = 1.0, f"{effect.attribute} {effect.value or 'blank'}"
    if effect.form == "log":
        step, name = log(2), f"{effect.attribute} doubled"
    elif effect.form == "linear":
        step = 10.0 ** int(f"{effect.reference or 1:e}".partition("e")[2])
        name = f"{effect.attribute} + {step:,.10g}"
    logs = (step * each for each in (effect.coefficient, *effect.interval))
    return Factor(name, *(exp(min(max(each, -_MOST_LOG), _MOST_LOG)) for each in logs))


def _law_text(found: LifeRegression, unit: str | None) -> str:
    def figure(name: str, value: float) -> str:
        ends = found.intervals.get(name)
        doubt = f" ({amount(ends[0], 3)} to {amount(ends[1], 3)})" if ends else ""
        return f"{amount(value, 4)}{doubt}"

    numbers = [e for e in found.effects if e.reference is not None]
    at = ", ".join(f"{each.attribute} {each.reference:,.10g}" for each in numbers)
    words = f"Where all factors are 1{f' ({at})' if at else ''}, " if found.effects else ""
    words += f"{'the' if words else 'The'} Weibull scale is {figure('scale', found.scale)}"
    words += f" {unit}" if unit else ""
    if found.shapes:
        each = ", ".join(f"{value} {amount(shape, 3)}" for value, shape in found.shapes.items())
        words += f". The shape by {found.shape_by} is {each}."
    else:
        words += f", and the shape {figure('shape', found.shape)}."
    if found.frailty:
        words += f" The frailty's variance is {figure('frailty', found.frailty)}."
    if found.is_patched:
        words += " Ages run on through repairs."
    return f"{words} The log likelihood is {found.log_likelihood:,.2f}."


def _groups(found: LifeRegression) -> Table:
    is_priced = any(group.replacement for group in found.groups)
    life = "To the first failure" if found.is_patched else "Mean life"
    rows = []
    for group in found.groups:
        row = [where_text(values=group.where), f"{group.assets:,}", f"{group.failures:,}"]
        row.append(amount(group.mean_life, 4))
        if plan := group.replacement:
            row.append("never" if plan.age is None else amount(plan.age, 4))
            if isinstance(plan, AgeReplacement):
                row.append(f"{plan.saving:.1%}")
        rows.append(row)
    headings = ["Group", "Units", "Failures", life]
    if is_priced:
        headings += ["Replace whole at"] if found.is_patched else ["Replace at", "Saving"]
    return Table(headings, rows)
