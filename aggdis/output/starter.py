"""What `aggdis init` prints."""

from collections.abc import Iterator

from aggdis.dbn.horizon import mean_life
from aggdis.fitting.starter import Starter
from aggdis.model.component import Component
from aggdis.model.law_keys import life_law
from aggdis.model.model import Model, periods_text
from aggdis.output.rendering.parts import Part, Table, Text, notes
from aggdis.support.amounts import amount


def starter_parts(starter: Starter) -> Iterator[Part]:
    yield Text(f"Wrote {starter.path}")
    if not starter.failures:
        yield from map(Text, starter.notes)
        return
    model = starter.model
    rows = [_row(model, part, starter.failures[part.name]) for part in model.components]
    yield Table(
        ["Part", "Failures", "Law", "Mean life", "Warned by", "Lead time"],
        rows,
        (0, 2, 4),
        in_a_terminal=40,
    )
    rows = [[e.name, amount(e.value, 4), e.interval_text()] for e in starter.estimates]
    if rows:
        yield Table(["Value", "Fitted", "95% interval"], rows, in_a_terminal=40)
        period = model.period or "the records"
        yield Text(f"Times are in periods of {period}, and chances are for one period.", "quiet")
    yield from notes(starter.notes)


def _row(model: Model, part: Component, failures: int) -> list[str]:
    law = life_law(part)
    codes = ", ".join(s.name for s in model.signals if part.name in (s.detect or s.inputs or ()))
    life = ("" if failures else "at least ") + periods_text(model, mean_life(part), 3)
    lead = periods_text(model, part.delay, 2) if part.delay else "-"
    kind = law.name if law else f"{len(part.states) - 1} wear states"
    return [part.name, f"{failures:,}", kind, life, codes or "-", lead]
