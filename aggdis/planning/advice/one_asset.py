"""Advice for one machine, for the period after its log."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from aggdis.dbn.action import Action, action_of
from aggdis.dbn.network import Network
from aggdis.formats.logs.recorded_past import RecordedPast
from aggdis.inference.following.asset import FollowedAsset
from aggdis.model.model import Model
from aggdis.planning.advice.adviser import Adviser
from aggdis.planning.advice.assessment import Assessment
from aggdis.planning.advice.asset_past import AssetPast, FleetPast
from aggdis.planning.advice.decision import SHOWN, Decision
from aggdis.planning.advice.evidence import WORTH_SAYING
from aggdis.planning.advice.inspections import (
    InspectionWorth,
    parts_worth_trying,
    price_of_inspecting,
)
from aggdis.planning.advice.reasons import Job, Reasons
from aggdis.planning.advice.sureness import Sureness
from aggdis.support.notes import worded
from aggdis.support.results import Result
from aggdis_solvers.arrays import Floats
from aggdis_solvers.progress import Progress


@dataclass(frozen=True)
class Choice:
    """`extra_cost` is above that of the advised action, give or take `margin` at 95%."""

    action: Action
    cost: float
    extra_cost: float
    margin: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Advice(Result):
    """The `action` for `period`, which is the one after the log.

    Attributes:
        failed: each part's probability of being failed after the log's last row.
        down: the system's.
        defect: for each part with a delay, its probability of a hidden defect.
        date: when that period starts, if the log has dates.
        states: for each part, the probability of each of its states.
        jobs: for each job of the action, its `driver`, `reason` and `waiting_cost`.
        reasons: those reasons, and the rest of the case for the action, in sentences.
        sureness: whether it is a `near_tie`, whether it `holds` across a fit's uncertainty, and the
            `break_even` values that would change it. None if nothing else can be done.
        inspections: the `worth` of inspecting each of the parts that are most in doubt.
        policy_action: the policy's own, which is not advised if another is cheaper beyond doubt.
        choices: the advised action and the next best, each with its cost over `periods_ahead`.
        unlikely: whether the log is very unlikely under the model.
        course: [period, component], the parts' probabilities from period 0 on.
    """

    _output = "advice"
    _json = """model=model.name period action failed down reasons choices periods_ahead unlikely
        log_likelihood notes defect date states jobs sureness inspections policy_action"""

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
    states: dict[str, dict[str, float]] = field(default_factory=dict)
    jobs: tuple[Job, ...] = ()
    sureness: Sureness | None = None
    inspections: tuple[InspectionWorth, ...] = ()
    policy_action: Action | None = None
    is_beyond_new_parts: bool = field(default=False, repr=False)  # What a choice's cost counts.


def advice_for_one(adviser: Adviser, past: RecordedPast, progress: Progress) -> Advice:
    """Assess the one machine of a past, and add all that only one machine's advice shows."""
    network, histories = adviser.network, past.histories
    model = network.model
    followed = adviser.follower.follow(network, histories, progress)
    found, decision = adviser.assess(followed, heeds_the_fit=True)
    # Its probabilities in each period, and the system's, come from the joint belief.
    alone = followed.alone or adviser.follower.follow_alone(network, histories, progress)
    on_the_log = list(adviser.notes_on(alone, int(histories.first[0])))

    [record] = FleetPast(past, [0], network, adviser.follower).each()
    reasons = adviser.reasons(found)
    jobs = tuple(reasons.job(part, 0, record) for part in np.flatnonzero(found.work).tolist())
    inspections = _inspections(network, found, decision)
    choices = _choices(model, decision)
    sureness = found.sureness[-1, 0]
    log_evidence = alone.curves.log_evidence.sum()
    parts = list(enumerate(model.components))
    return Advice(
        model=model,
        period=alone.periods + 1,
        date=past.date(record.now + 1) if past.calendar else None,
        action=choices[0].action,
        failed={part.name: float(found.failed[at, 0]) for at, part in parts},
        defect={part.name: float(found.defect[at, 0]) for at, part in parts if part.delay},
        states=found.parts.by_name(model, asset=0),
        down=_probability_down(network, alone),
        reasons=(
            *(job.reason for job in jobs),
            *_left_alone(reasons, found, record),
            *(worth.text(model) for worth in inspections[:1]),
            *_comparison(model, decision, choices, sureness),
        ),
        jobs=jobs,
        sureness=sureness,
        inspections=inspections,
        policy_action=action_of(model, found.policy_work[:, 0]),
        choices=choices,
        periods_ahead=decision.q_values.periods_ahead,
        is_beyond_new_parts=adviser.policy.values_parts_apart,
        unlikely=any(own.kind == "advice.unlikely_log" for own in on_the_log),
        log_likelihood=float(log_evidence + network.log_scale(alone.timeline.readings).sum()),
        course=alone.curves.failed,
        notes=(
            *past.warnings_on(followed.ruled_out, network),
            *on_the_log,
            *adviser.notes(histories),
        ),
    )


def _probability_down(network: Network, asset: FollowedAsset) -> float:
    if len(network.restorations) == len(network.components) and not network.gates:
        return 0.0  # Whatever failed has been put right.
    return float(asset.belief.present().down[0])


def _choices(model: Model, decision: Decision) -> tuple[Choice, ...]:
    shown = decision.actions[:SHOWN]
    costs = decision.q_values.costs(shown)
    extra, margin = decision.extra
    return tuple(
        Choice(
            action=action_of(model, work[0]),
            cost=float(costs[place, 0]),
            extra_cost=float(extra[place, 0]),
            margin=float(margin[place, 0]),
        )
        for place, work in enumerate(shown)
    )


def _inspections(
    network: Network, found: Assessment, decision: Decision
) -> tuple[InspectionWorth, ...]:
    """The most valuable first."""
    worths = []
    for part in parts_worth_trying(network, found.parts, decision.work):
        price = None
        if part in network.inspectable:
            price = float(price_of_inspecting(decision, network, part)[0])
        worths.append(
            InspectionWorth(
                part=network.components[part].name,
                worth=float(found.inspection[part, 0]),
                margin=float(found.inspection_margin[part, 0]),
                price=price,
            )
        )
    return tuple(sorted(worths, key=lambda own: own.margin - own.worth))


def _left_alone(reasons: Reasons, found: Assessment, past: AssetPast) -> Iterator[str]:
    """Of the part with no job that is likeliest not to be as new."""
    without_a_job = [part for part in found.parts.suspects(asset=0) if not found.work[part, 0]]
    for part in without_a_job[:1]:
        if 1 - found.parts.probabilities[part][0, 0] >= WORTH_SAYING:
            yield reasons.no_job(part, 0, past)


def _comparison(
    model: Model, decision: Decision, choices: tuple[Choice, ...], sureness: Sureness | None
) -> Iterator[str]:
    """The advised action beside the policy's own and the next best, and how sure it is."""
    own_work = decision.q_values.own_work
    if (own_work != decision.work).any():
        extra, margin = decision.q_values.extra(own_work[None], decision.work)
        yield worded(
            "jobs.departure",
            policy_action=action_of(model, own_work[0]),
            extra=extra.item(),
            margin=margin.item(),
            currency=model.currency,
        )
    for other in choices[1:2]:
        yield worded(
            "jobs.next_best",
            action=other.action,
            extra=other.extra_cost,
            margin=other.margin,
            currency=model.currency,
        )
    if sureness:
        yield worded("jobs.how_sure", text=sureness.text)
