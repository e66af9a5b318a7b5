"""A simple rule as text for a wall: its lines, how to read them, and what they cost."""

from collections.abc import Iterator
from typing import NamedTuple

from aggdis.model.model import Model, allowed_actions, periods_text
from aggdis.output.rendering.parts import Part, Text, counted
from aggdis.planning.simple import lines
from aggdis.planning.simple.lines import Condition
from aggdis.planning.simple.phrases import OWN_SIGNALS
from aggdis.planning.simple.short_rule import CLOSE, ShortRule
from aggdis.support.names import listed

_NAMED_SIGNALS = 6  # More would not fit on a line.


class _Reading(NamedTuple):
    """A condition looks at that `column` of readings, in the line for that `part`."""

    condition: Condition
    part: int
    column: int


def rule_parts(rule: ShortRule, unit: str) -> Iterator[Part]:
    """`unit` follows the word "cost", as in " in EUR for 1 day"."""
    model = rule.policy.model
    yield Text(f"Every {periods_text(model, 1).removeprefix('1 ')}, read from the top:", "lead")
    for number, line in enumerate(rule.lines, start=1):
        yield Text(f"{number:>3}. {line}")
    yield from (Text(words, "quiet") for words in _how_to_read(rule, model))
    yield Text(f"The rule's expected cost{unit}: {rule.cost}{_against_the_plan(rule)}", "lead")


def _against_the_plan(rule: ShortRule) -> str:
    if rule.excess is None or rule.margin is None:
        return ""
    if abs(rule.excess) <= rule.margin:
        measured = f"({rule.excess:+.1%} ± {rule.margin:.1%})"
        if rule.margin > CLOSE:
            return f". The runs are too few to compare it with the full plan {measured}"
        if rule.margin:
            return f", the same as the full plan within sampling error {measured}"
        return ", the same as the full plan"
    way = "more" if rule.excess > 0 else "less"
    return f", {abs(rule.excess):.1%} ± {rule.margin:.1%} {way} than the full plan"


def _how_to_read(rule: ShortRule, model: Model) -> Iterator[str]:
    """Only what these lines leave open."""
    view = rule.policy.view
    parsed = rule.policy.rule
    most = allowed_actions(model)
    parts = {part for line in parsed for part in line.parts}
    jobs = {(line.job, part) for line in parsed for part in line.parts}
    if most < len(parts):
        stop = f"Stop at {counted(most, 'job')}."
        if any(len(line.parts) > 1 for line in parsed):
            stop += " Within a line, the oldest part goes first."
        yield stop
    if most > 1 and len(jobs) > len(parts):
        yield "A part gets only the first job that comes up for it."
    read = [
        _Reading(condition, part, view.column(condition, part))
        for line in parsed
        for condition in line.conditions
        if condition.kind in lines.OF_READINGS
        for part in line.parts or (0,)
    ]
    if any(view.sole[each.column] >= 0 and each.condition.kind != lines.TALLY for each in read):
        yield "Work on a part wipes the readings that were of that part alone."
    for place, words in enumerate(OWN_SIGNALS):
        source = lines.OWN_SIGNAL - place
        meant = {(each.part, each.column) for each in read if each.condition.source == source}
        pairs = [
            f"{model.signals[column].name} for {view.parts[part].name}"
            for part, column in sorted(meant)
        ]
        if pairs:
            yield f"'{words.capitalize()}' is {listed(pairs, _NAMED_SIGNALS)}."
