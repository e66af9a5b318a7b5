"""A simple rule beside a full plan: found or given, and then measured on fresh runs."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from math import hypot
from pathlib import Path
from typing import TYPE_CHECKING

from aggdis.model.model import Model
from aggdis.planning.measurement import measure
from aggdis.planning.plan import Plan, Settings
from aggdis.planning.simulation.cost import Cost
from aggdis.support.errors import InputError, located, shown
from aggdis.support.files import PathLike, read_text
from aggdis.support.results import Serialised

if TYPE_CHECKING:
    from aggdis.planning.policies.simple import SimpleRule

RuleSource = PathLike | Sequence[str]
CLOSE = 0.05  # A rule that costs more than this share above the plan has not come close.
_CUT_SHORT = "The search for a rule was cut short, and may find a better one with more time."
_MOST_MEGABYTES = 256  # A saved rule holds its model.


@dataclass(frozen=True)
class ShortRule(Serialised):
    """A plan as a few `lines` of text, and the `policy` that does just what they say.

    Attributes:
        cost: from runs that had no part in choosing the lines.
        excess: the share by which that is above the full plan's cost, or None if that is 0.
        margin: half the width of the 95% interval of `excess`.
        is_close: whether the excess is at most 5%.
        replacements: the mean number for each part.
    """

    _json = "lines cost excess margin is_close replacements"

    lines: tuple[str, ...]
    cost: Cost
    excess: float | None
    margin: float | None
    is_close: bool
    replacements: dict[str, float]
    policy: "SimpleRule" = field(repr=False)


def given_rule(model: Model, source: RuleSource) -> "SimpleRule":
    """From its lines, from a text file of them, or from a saved rule, whose model is set aside."""
    from aggdis.planning.policies.kinds import load_policy
    from aggdis.planning.policies.simple import SimpleRule

    if isinstance(source, list | tuple):
        with located("the rule"):
            return SimpleRule(model, source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"a rule is a list of lines, or a file of them, not {shown(source)}")
    with located(str(source)):
        text = read_text(Path(source), _MOST_MEGABYTES)
    lines: Sequence[str] = text.replace("\r\n", "\n").replace("\r", "\n").split("\n")
    if text.lstrip().startswith("{"):
        if not isinstance(saved := load_policy(source), SimpleRule):
            raise InputError(f"{source}: this policy is no simple rule; `solve --simple` saves one")
        lines = saved.lines
    with located(str(source)):
        return SimpleRule(model, lines)


def found_rule(
    model: Model, settings: Settings, seconds: float
) -> tuple["SimpleRule", tuple[str, ...]]:
    """With any notes. The policy is read back from the text, so it holds nothing more than that."""
    from aggdis.planning.policies.simple import SimpleRule
    from aggdis.planning.simple.lines import Line
    from aggdis.planning.simple.search import search
    from aggdis.planning.simple.view import View
    from aggdis.planning.simple.writing import line_text
    from aggdis.planning.simulation.remembered import network_of

    found = search(view := View(network_of(model)), settings, seconds)
    lines = [line_text(line, view) for line in found.rule or [Line("", ())]]
    return SimpleRule(model, lines), (_CUT_SHORT,) * found.is_cut_short


def measured_rule(
    policy: "SimpleRule", full: Cost, runs: int | None, settings: Settings, seconds: float
) -> tuple[ShortRule, tuple[str, ...]]:
    """Beside the `full` plan's cost, with the notes on measuring it."""
    simulation, _, notes = measure(Plan(policy=policy), runs, settings, seconds)
    cost = simulation.cost
    rule = ShortRule(policy.lines, cost, None, None, not cost.mean, simulation.replacements, policy)
    if full.mean:
        ratio = cost.mean / full.mean
        margin = hypot(cost.margin, ratio * full.margin) / full.mean
        rule = replace(rule, excess=ratio - 1, margin=margin, is_close=ratio - 1 <= CLOSE)
    return rule, tuple(f"For the rule: {note[0].lower()}{note[1:]}" for note in notes)


def distance_note(rule: ShortRule, is_given: bool) -> tuple[str, ...]:
    """Says so if the rule has not come close to the full plan."""
    if rule.is_close:
        return ()
    start = "This rule does not come" if is_given else "No short rule was found that comes"
    note = f"{start} within {CLOSE:.0%} of the full plan"
    if rule.excess is not None and rule.excess - (rule.margin or 0) <= CLOSE:
        return (f"{note}, though sampling error leaves that open; more runs would tell.",)
    return (f"{note}. To save the difference, follow the full plan with `advise`.",)
