"""A simple rule beside a full plan: found or given, and then measured on fresh runs."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field
from math import hypot
from pathlib import Path
from typing import TYPE_CHECKING

from aggdis.model.model import Model
from aggdis.planning.measurement import measure
from aggdis.planning.plan import Plan, Settings
from aggdis.planning.simulation.cost import Cost
from aggdis.support.errors import InputError, located, shown
from aggdis.support.files import PathLike, read_text
from aggdis.support.notes import Note, about, note, worded
from aggdis.support.results import Serialised

if TYPE_CHECKING:
    from aggdis.planning.policies.simple import SimpleRule

RuleSource = PathLike | Sequence[str]
CLOSE = 0.05  # A rule that costs more than this share above the plan has not come close.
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
        saved = load_policy(source)
        if not isinstance(saved, SimpleRule):
            raise InputError(f"{source}: this policy is no simple rule; `solve --simple` saves one")
        lines = saved.lines
    with located(str(source)):
        return SimpleRule(model, lines)


def found_rule(
    model: Model, settings: Settings, seconds: float
) -> tuple["SimpleRule", tuple[str, ...]]:
    """The best rule that a search finds in so many `seconds`, and a note if it was cut short.

    The policy is read back from the rule's text, so it holds nothing more than that.
    """
    from aggdis.planning.policies.simple import SimpleRule
    from aggdis.planning.simple.lines import Line
    from aggdis.planning.simple.search import search
    from aggdis.planning.simple.view import View
    from aggdis.planning.simple.writing import line_text
    from aggdis.planning.simulation.remembered import network_of

    view = View(network_of(model))
    found = search(view, settings, seconds)
    do_nothing = Line("", ())
    lines = [line_text(line, view) for line in found.rule or [do_nothing]]
    notes = (note("simple_rules.cut_short"),) if found.is_cut_short else ()
    return SimpleRule(model, lines), notes


def measured_rule(
    policy: "SimpleRule", *, plan_cost: Cost, runs: int | None, settings: Settings, seconds: float
) -> tuple[ShortRule, tuple[str, ...]]:
    """The rule with its cost beside the full plan's, and the notes on measuring it."""
    measured = measure(Plan(policy=policy), runs, settings, seconds)
    cost = measured.simulation.cost
    excess = None
    margin = None
    if plan_cost.mean:
        ratio = cost.mean / plan_cost.mean
        excess = ratio - 1
        margin = hypot(cost.margin, ratio * plan_cost.margin) / plan_cost.mean
    rule = ShortRule(
        lines=policy.lines,
        cost=cost,
        excess=excess,
        margin=margin,
        is_close=cost.mean == 0 if excess is None else excess <= CLOSE,
        replacements=measured.simulation.replacements,
        policy=policy,
    )
    subject = worded("simple_rules.subject")
    return rule, tuple(about(subject, entry) for entry in measured.notes)


def distance_notes(rule: ShortRule, *, is_given: bool) -> tuple[Note, ...]:
    """A note if the rule has not come close to the full plan."""
    if rule.is_close:
        return ()
    if rule.excess is not None and rule.excess - (rule.margin or 0) <= CLOSE:
        return (note("simple_rules.perhaps_not_close", is_given=is_given, share=CLOSE),)
    return (note("simple_rules.not_close", is_given=is_given, share=CLOSE),)
