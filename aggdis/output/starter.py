"""The model that `init` wrote, as text, as data frames and as a picture."""

from collections.abc import Iterator
from math import isfinite
from typing import TYPE_CHECKING

from aggdis.dbn.horizon import mean_life
from aggdis.fitting.starter import Starter
from aggdis.model.component import Component
from aggdis.model.law_keys import life_law
from aggdis.model.model import Model, periods_text
from aggdis.model.site import plain_part
from aggdis.output.model_check import check_line, draw_check, drawn_groups
from aggdis.output.rendering.figures import COLOURS, label, named_bars, new_figure, tidy
from aggdis.output.rendering.frames import Frames, frame, frame_by_name
from aggdis.output.rendering.parts import Part, Table, Text, notes
from aggdis.output.wording.unlike import where_text
from aggdis.support.amounts import amount

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DRAWN = 30  # Parts. More would not fit on a page.


def starter_parts(starter: Starter) -> Iterator[Part]:
    yield Text(f"Wrote {starter.path}", "title")
    if not starter.failures:
        yield from notes(starter.notes, "plain")
        return
    model = starter.model
    if starter.check:
        yield Text(check_line(starter.check))
    rows = [_row(model, part, starter.failures[part.name]) for part in model.components]
    yield Table(
        ["Part", "Failures", "Law", "Mean life", "Warned by", "Lead time"],
        rows,
        (0, 2, 4),
        in_a_terminal=40,
    )
    if starter.groups:
        yield _groups(starter)
    rows = [[e.name, amount(e.value, 4), e.interval_text()] for e in starter.estimates]
    if rows:
        yield Table(["Value", "Fitted", "95% interval"], rows, in_a_terminal=40)
        period = model.period or "the records"
        if model.time_step:
            period = f"{model.time_step:,.10g} in the records' time"
        metered = ", or in a part's meter" if any(c.meter for c in model.components) else ""
        text = f"Times are in periods of {period}{metered}, and chances are for one period."
        yield Text(text, "quiet")
    yield from notes(starter.notes)


def starter_frames(starter: Starter) -> Frames:
    parts = {
        part.name: {
            "failures": starter.failures.get(part.name),
            "law": _kind(part),
            "mean_life": mean_life(plain_part(part)),
            "delay": part.delay,
            "cost": part.cost,
            "failure_cost": part.failure_cost,
        }
        for part in starter.model.components
    }
    yield "parts", frame_by_name(parts, "part")
    if starter.estimates:
        yield "estimates", frame(starter.estimates, "name")
    if starter.groups:
        rows = (
            {**group._asdict(), "where": where_text(values=group.where)} for group in starter.groups
        )
        yield "groups", frame(rows, "part")
    if starter.check and starter.check.groups:
        yield "check", frame(starter.check.groups, "by")


def starter_figure(starter: Starter) -> "Figure":
    model = starter.model
    lives = {part.name: mean_life(plain_part(part)) for part in model.components}
    names = sorted(filter(lambda name: isfinite(lives[name]), lives), key=lives.__getitem__)[
        :_DRAWN
    ]
    bounds = [p.name for p in model.components if starter.failures.get(p.name) == 0 and life_law(p)]
    labels = [f"{label(n)} (at least)" if n in bounds else label(n) for n in names]
    checked = drawn_groups(starter.check) if starter.check else []
    heights = [1.3 + 0.24 * max(len(rows), 4) for rows in (names, checked) if rows] or [2.3]
    figure = new_figure(10, sum(heights))
    all_axes = figure.subplots(len(heights), height_ratios=heights, squeeze=False)[:, 0]
    axes = all_axes[0]
    if starter.check and checked:
        draw_check(all_axes[-1], starter.check)
    named_bars(axes, labels, [lives[name] for name in names], COLOURS[0])
    axes.set_xlabel(f"Periods of {model.period}" if model.period else "Periods")
    which = f"The {_DRAWN} shortest mean lives" if len(lives) > _DRAWN else "Mean life"
    axes.set_title(which, loc="left")
    tidy(list(all_axes))
    return figure


def _kind(part: Component) -> str:
    law = life_law(part)
    return law.name if law else f"{len(part.states) - 1} wear states"


def _groups(starter: Starter) -> Table:
    parts = {part.name: part for part in starter.model.components}
    rows = [
        [
            group.part,
            where_text(values=group.where),
            f"{group.assets:,}",
            f"{group.failures:,}",
            _life_text(starter.model, parts[group.part], group.mean_life),
        ]
        for group in starter.groups
    ]
    headings = ["Part", "Where", "Assets", "Failures", "Mean life"]
    return Table(headings, rows, (0, 1), in_a_terminal=40)


def _life_text(model: Model, part: Component, life: float) -> str:
    """A time on the part's own clock."""
    if part.meter:
        return f"{amount(life, 3)} {part.meter.unit or part.meter.name}"
    return periods_text(model, life, 3)


def _row(model: Model, part: Component, failures: int) -> list[str]:
    codes = ", ".join(s.name for s in model.signals if part.name in (s.detect or s.inputs or ()))
    law = life_law(part)
    mean = law.mean if law and part.meter else mean_life(plain_part(part))
    life = ("" if failures or part.transition else "at least ") + _life_text(model, part, mean)
    lead = periods_text(model, part.delay, 2) if part.delay else "-"
    kind = _kind(part)
    if part.on_failure == "repair":
        kind, life = f"{kind}, patched", f"{life} to the first failure"
    return [part.name, f"{failures:,}", kind, life, codes or "-", lead]
