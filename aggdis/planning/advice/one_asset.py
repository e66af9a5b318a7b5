"""Advice for one machine, for the period after its log."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.action import Action
from aggdis.dbn.network import Network
from aggdis.formats.logs.history import History
from aggdis.inference.asset_belief import AssetBelief, Curves, joined
from aggdis.inference.choice_of_filter import start_belief
from aggdis.model.component import depends_on_age, is_evident
from aggdis.model.model import Model, periods_text
from aggdis.planning.advice.choice_of_policy import adviser
from aggdis.planning.advice.choices import Choice, compare_choices
from aggdis.planning.advice.surprise import surprise
from aggdis.planning.plan import Settings
from aggdis.planning.policies.policy import Policy
from aggdis.support.amounts import money
from aggdis.support.errors import located
from aggdis.support.results import Result
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress

UNLIKELY = "The log is very unlikely under the model"
_WORTH_SAYING = 0.005


@dataclass(frozen=True, kw_only=True, eq=False)
class Advice(Result):
    """The `action` for `period`, which is the one after the log.

    Attributes:
        failed: each part's probability of being failed after the log's last row.
        down: the system's.
        defect: for each part with a delay, its probability of a hidden defect.
        date: when that period starts, if the log has dates.
        choices: the advised action and the next best, each with its cost over `periods_ahead`.
        unlikely: whether the log is very unlikely under the model.
        course: [period, component], the parts' probabilities from period 0 on.
    """

    _output = "advice"
    _json = """model=model.name period action failed down reasons choices periods_ahead unlikely
        log_likelihood notes defect date"""

    model: Model
    period: int
    action: Action
    failed: dict[str, float]
    down: float
    reasons: tuple[str, ...]
    choices: tuple[Choice, ...]
    periods_ahead: int | None
    unlikely: bool
    log_likelihood: float
    course: Floats
    notes: tuple[str, ...]
    defect: dict[str, float] = field(default_factory=dict)
    date: str | None = None


class FollowedLog(NamedTuple):
    """What is known after a log, and the `curves` from period 0 on."""

    belief: AssetBelief
    curves: Curves
    unlikely: bool
    notes: list[str]


def advise_one(
    model: Model,
    place: str,
    past: History,
    saved: Policy[Any] | None,
    settings: Settings,
    particles: int | None,
) -> Advice:
    timeline, names = past.timeline, [part.name for part in model.components]
    belief, curves, unlikely, notes = follow_log(
        Network(model), past, particles, settings.seed, settings.budget.progress
    )
    with located(place):
        chosen = adviser(model, saved, timeline.end + 1, settings)
    choices, ahead = compare_choices(
        chosen.policy, belief, timeline, random_stream(settings.seed, "choices"), chosen.is_saved
    )
    action = choices[0].action
    failed, defect = (
        dict(zip(names, each.tolist(), strict=True)) for each in condition_now(belief)
    )
    ages = dict(zip(names, timeline.ages[-1].tolist(), strict=False))
    worked = (*action.replace, *dict(action.work))
    likeliest = {name: _likeliest_state(belief, names.index(name)) for name in worked}
    return Advice(
        model=model,
        period=timeline.end + 1,
        date=past.calendar.text(timeline.end + 1) if past.calendar else None,
        action=action,
        failed=failed,
        defect={part.name: defect[part.name] for part in model.components if part.delay},
        down=0.0
        if len(belief.network.renewals) == len(names) and not model.gates
        else float(curves.down[-1]),
        reasons=(
            *_reasons(model, action, failed, defect, ages, likeliest),
            *_comparison(choices, model.currency),
        ),
        choices=choices,
        periods_ahead=ahead,
        unlikely=unlikely,
        log_likelihood=float(
            curves.log_evidence.sum() + belief.network.log_scale(timeline.readings).sum()
        ),
        course=curves.failed,
        notes=(*past.notes, *notes, *chosen.notes),
    )


def follow_log(
    network: Network,
    past: History,
    particles: int | None,
    seed: int,
    progress: Progress,
    ahead: int = 1,
) -> FollowedLog:
    timeline, notes, stream = past.timeline, [], random_stream(seed, "particles")
    belief, inexact = start_belief(
        network, past.seen, timeline.end, timeline.end + ahead, stream, particles
    )
    parts = [belief.present()]
    if len(timeline):
        with located(past.name):
            belief, later = belief.advance(timeline, progress)
        parts.append(later)
    curves = joined(parts)
    if inexact:
        notes.append(
            f"The probabilities are estimated with particles, {inexact}. "
            "Another --seed shows how far they vary."
        )
    if doubt := surprise(network, timeline, curves.log_evidence[1:]):
        notes.append(f"{UNLIKELY}: {doubt}. Check it, or run `aggdis fit`.")
    return FollowedLog(belief, curves, doubt is not None, notes)


def condition_now(belief: AssetBelief) -> tuple[Floats, Floats]:
    """[component]: the probabilities of being failed and still in place, and of having a defect."""
    failed, parts = belief.present().failed[0].copy(), belief.network.model.components
    failed[list(belief.network.renewals)] = 0
    defects = [
        belief.state_probabilities(i)[1] if part.delay else 0.0 for i, part in enumerate(parts)
    ]
    return failed, np.array(defects)


def _likeliest_state(belief: AssetBelief, component: int) -> tuple[str, float]:
    chances = belief.state_probabilities(component)
    return belief.network.chains[component].states[chances.argmax()], float(chances.max())


def _reasons(
    model: Model,
    action: Action,
    failed: dict[str, float],
    defect: dict[str, float],
    ages: dict[str, float],
    likeliest: dict[str, tuple[str, float]],
) -> Iterator[str]:
    parts = {part.name: part for part in model.components}
    for name in action.replace:
        state = f"has failed with a probability of {failed[name]:.0%}"
        if defect[name] > max(failed[name], _WORTH_SAYING):
            state = f"has a defect with a probability of {defect[name]:.0%}"
        elif parts[name].transition and len(parts[name].states) > 2 and failed[name] < 0.5:
            state = f"is most likely {likeliest[name][0]!r} ({likeliest[name][1]:.0%})"
        elif is_evident(parts[name]) and failed[name] < _WORTH_SAYING:
            state = f"is {periods_text(model, round(ages[name]))} old"
        yield f"{name} {state}, and costs {money(parts[name].cost, model.currency, 10)} to replace."
    for name, verb in action.work:
        [price] = (kind.cost for kind in parts[name].work if kind.name == verb)
        state = f"is most likely {likeliest[name][0]!r} ({likeliest[name][1]:.0%})"
        if depends_on_age(parts[name]) and likeliest[name][0] == parts[name].states[0]:
            state = f"wears like a part that is {periods_text(model, ages[name], 3)} old"
        yield f"{name} {state}, and costs {money(price, model.currency, 10)} to {verb}."
    for name in action.inspect:
        yield f"The state of {name} is in enough doubt to be worth a look."
    for what, chances in (("have failed", failed), ("have a defect", defect)):
        suspect = max(chances, key=chances.__getitem__)
        if suspect in (*action.replace, *dict(action.work)) or chances[suspect] < _WORTH_SAYING:
            continue
        if not parts[suspect].replaceable:
            yield f"The likeliest to {what} is {suspect}, at {chances[suspect]:.0%}."
        else:
            yield (
                f"The likeliest to {what} is {suspect}, at {chances[suspect]:.0%}, which the "
                "policy does not find worth its cost of "
                f"{money(parts[suspect].cost, model.currency, 10)} now."
            )


def _comparison(choices: tuple[Choice, ...], currency: str | None) -> Iterator[str]:
    for other in choices[1:2]:
        if abs(other.extra_cost) <= other.margin:
            yield f"The best other choice, to {other.action}, costs about the same."
        else:
            way = "more" if other.extra_cost > 0 else "less, but the advice keeps to the policy"
            yield (
                f"The best other choice, to {other.action}, would cost "
                f"{money(abs(other.extra_cost), currency)} {way}."
            )
