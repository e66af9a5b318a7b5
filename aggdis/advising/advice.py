"""Advice for the period after a log."""

from dataclasses import dataclass
from typing import Any

from aggdis.advising.choice_of_policy import adviser, checked_policy
from aggdis.advising.choices import Choice, compare_choices
from aggdis.advising.surprise import surprise
from aggdis.amounts import amount
from aggdis.display import Displayed
from aggdis.errors import check_number, check_whole_number, located
from aggdis.files import PathLike
from aggdis.inference.tracker import joined
from aggdis.inference.tracking import check_particles, start_tracking
from aggdis.model.action import Action
from aggdis.model.catalogue import ModelSource, resolve
from aggdis.model.model import Model
from aggdis.model.network import Network
from aggdis.planning.plan import Settings
from aggdis.policies.policy import Policy
from aggdis.seeds import random_stream
from aggdis.tables.history import read_history
from aggdis.tables.reader import TableSource
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress, silent


@dataclass(frozen=True, kw_only=True, eq=False)
class Advice(Displayed):
    """The `action` for `period`, which is the one after the log.

    Attributes:
        failed: each part's probability of being failed after the log's last row.
        down: the system's.
        choices: the advised action and the next best, each with its cost over `periods_ahead`.
        unlikely: whether the log is very unlikely under the model.
        course: [period, component], the parts' probabilities from period 0 on.
    """

    _view = "advice_views.advice_parts"
    _plot = "advice_views.advice_figure"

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

    def to_dict(self) -> dict[str, object]:
        """The document that `aggdis advise --json` prints."""
        keys = {key: value for key, value in vars(self).items() if key != "course"}
        choices = [vars(choice) | {"action": choice.action.to_dict()} for choice in self.choices]
        return keys | {
            "model": self.model.name,
            "action": self.action.to_dict(),
            "choices": choices,
        }


def advise(
    model: ModelSource,
    history: TableSource | None = None,
    *,
    policy: Policy[Any] | PathLike | None = None,
    time_limit: float = 6,
    particles: int | None = None,
    seed: int = 0,
    progress: Progress | None = None,
) -> Advice:
    """Say what has probably failed, and what to do now. The log need not have followed any advice.

    Args:
        history: what was done and seen, as a file or as a mapping for each row.
        policy: one made for this model, or its file. Without one, "best" plans for `time_limit`.
        particles: sample with so many, as a model too large for the exact filter does anyway.
    """
    check_number("the time limit", time_limit, 0, 1e6)
    check_whole_number("seed", seed, 0)
    model, place = resolve(model)
    saved = None if policy is None else checked_policy(policy, model, place)
    check_particles(particles, model)
    network, progress = Network(model), progress or silent
    past = read_history(history, network)
    timeline, notes = past.timeline, list(past.notes)
    tracker, inexact = start_tracking(
        network,
        past.seen,
        timeline.end,
        timeline.end + 1,
        random_stream(seed, "particles"),
        particles,
    )
    parts = [tracker.present()]
    if len(timeline):
        with located(past.name):
            tracker, later = tracker.advance(timeline, progress)
        parts.append(later)
    curves, period = joined(parts), timeline.end + 1
    if inexact:
        notes.append(
            f"The probabilities are estimated with particles, {inexact}. "
            "Another --seed shows how far they vary."
        )
    if doubt := surprise(network, timeline, curves.log_evidence[1:]):
        notes.append(
            f"The log is very unlikely under the model: {doubt}. Check it, or run `aggdis fit`."
        )
    with located(place):
        chosen = adviser(model, saved, period, Settings(seed, progress, time_limit, bounds=False))
    choices, ahead = compare_choices(
        chosen.policy, tracker, timeline, random_stream(seed, "choices"), chosen.is_saved
    )
    action = choices[0].action
    failed = dict(
        zip((part.name for part in model.components), curves.failed[-1].tolist(), strict=True)
    )
    return Advice(
        model=model,
        period=period,
        action=action,
        failed=failed,
        down=float(curves.down[-1]),
        reasons=_reasons(model, action, failed, choices),
        choices=choices,
        periods_ahead=ahead,
        unlikely=doubt is not None,
        log_likelihood=float(curves.log_evidence.sum()),
        course=curves.failed,
        notes=(*notes, *chosen.notes),
    )


def _reasons(
    model: Model, action: Action, failed: dict[str, float], choices: tuple[Choice, ...]
) -> tuple[str, ...]:
    costs = {part.name: part.cost for part in model.components}
    suspect = max(failed, key=failed.__getitem__)
    reasons = [
        f"{name} has failed with a probability of {failed[name]:.0%}, "
        f"and costs {costs[name]:,.10g} to replace."
        for name in action.replace
    ]
    reasons += [
        f"The state of {name} is in enough doubt to be worth a look." for name in action.inspect
    ]
    if suspect not in action.replace and failed[suspect] >= 0.005:
        reasons.append(
            f"The likeliest to have failed is {suspect}, at {failed[suspect]:.0%}, which the "
            f"policy does not find worth its cost of {costs[suspect]:,.10g} now."
        )
    if len(choices) > 1:
        other = choices[1]
        if abs(other.extra_cost) <= other.margin:
            reasons.append(f"The best other choice, to {other.action}, costs about the same.")
        else:
            way = "more" if other.extra_cost > 0 else "less, but the advice keeps to the policy"
            change = f"{amount(abs(other.extra_cost), 3)} {way}"
            reasons.append(f"The best other choice, to {other.action}, would cost {change}.")
    return tuple(reasons)
