"""Advice for one machine, for the period after its log."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from aggdis.dbn.action import Action, action_of
from aggdis.dbn.network import Network
from aggdis.formats.logs.history import History
from aggdis.model.model import Model
from aggdis.planning.advice.assessment import Assessment
from aggdis.planning.advice.asset_past import AssetPast, past_of_history
from aggdis.planning.advice.choice_of_policy import adviser, may_wait_longer
from aggdis.planning.advice.choices import Choice, Decision, decide
from aggdis.planning.advice.evidence import WORTH_SAYING
from aggdis.planning.advice.followed_log import FollowedLog, follow_log
from aggdis.planning.advice.inspections import InspectionWorth, inspection_worths
from aggdis.planning.advice.look_ahead import Situation
from aggdis.planning.advice.reasons import Job, PartNow, Reasons, parts_now, rides_along
from aggdis.planning.advice.sureness import Sureness
from aggdis.planning.advice.trials import sureness_of
from aggdis.planning.plan import Settings
from aggdis.planning.policies.policy import Policy
from aggdis.support.amounts import amount, money
from aggdis.support.errors import located
from aggdis.support.results import Result
from aggdis_solvers.arrays import Floats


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


class Weighed(NamedTuple):
    """One asset's choices, with what follows from them. A quiet one may have no `decision`."""

    found: Assessment
    decision: Decision | None
    inspections: list[InspectionWorth]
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
    network, seed = Network(model), settings.seed
    with located(place):
        chosen = adviser(model, saved, timeline.end + 1, settings)
    followed = follow_log(network, past, particles, seed, settings.budget.progress)
    belief, course = followed.belief, followed.course
    now = Situation(chosen.policy, chosen.policy.memory_after(timeline), belief, timeline, seed)
    found, decision, inspections, notes = weigh(now, followed, decide(now), 1, heeds_the_fit=True)
    assert decision is not None
    choices, own, sureness = (
        decision.choices(),
        action_of(model, now.advised),
        found.sureness[-1, 0],
    )
    reasons = Reasons(network, 1, 1, may_wait_longer(saved))
    record = past_of_history(past, network, 1, particles, seed)
    parts = parts_now(model, found, 0)
    jobs = tuple(reasons.job(at, part, record) for at, part in enumerate(parts) if part.work)
    return Advice(
        model=model,
        period=timeline.end + 1,
        date=past.calendar.text(timeline.end + 1) if past.calendar else None,
        action=choices[0].action,
        failed={name: part.failed for name, part in zip(names, parts, strict=True)},
        defect={
            c.name: part.defect for c, part in zip(model.components, parts, strict=True) if c.delay
        },
        states=belief.states_by_name(),
        down=0.0
        if len(network.renewals) == len(names) and not model.gates
        else float(belief.present().down[0]),
        reasons=(
            *(job.reason for job in jobs),
            *_left_alone(reasons, parts, record),
            *(worth.text(model) for worth in inspections[:1]),
            *_comparison(decision, choices, sureness),
        ),
        jobs=jobs,
        sureness=sureness,
        inspections=tuple(inspections),
        policy_action=own,
        choices=choices,
        periods_ahead=decision.costs.ahead,
        unlikely=followed.unlikely,
        log_likelihood=float(
            course.log_evidence.sum() + network.log_scale(timeline.readings).sum()
        ),
        course=course.failed,
        notes=(*past.notes, *followed.notes, *chosen.notes, *notes),
    )


def weigh(
    now: Situation,
    followed: FollowedLog,
    decision: Decision | None,
    within: int,
    heeds_the_fit: bool,
) -> Weighed:
    """Without a `decision`, nothing is done and nothing is costed."""
    belief, network = now.belief, now.belief.network
    parts, states = network.model.components, belief.states_in_place()
    risk = belief.advance(now.past.next(within))[1].failed.max(axis=0)
    failed = np.array([own @ c.failed for own, c in zip(states, network.components, strict=True)])
    defect = np.array([own[1] * bool(part.delay) for own, part in zip(states, parts, strict=True)])
    work, saving, waiting, margin = np.zeros(len(parts), np.intp), *np.zeros((3, len(parts)))
    sureness: list[Sureness | None] = [None] * (len(parts) + 1)
    inspections, notes = [], list[str]()
    if decision:
        work, (waiting, margin) = decision.work, decision.waiting()
        shares = (work > 0) * (np.maximum(waiting, 0) + 1e-12)
        whole = max(decision.costs.extra(0 * work[None], work)[0][0], 0)
        saving, inspections = (
            whole * shares / max(shares.sum(), 1e-300),
            inspection_worths(decision),
        )
        refilter = followed.under if heeds_the_fit else None
        sureness, notes = sureness_of(network.model, decision, refilter)
    worths = {own.part: own.worth for own in inspections}
    found = Assessment(
        risk=risk,
        defect=defect,
        failed=failed,
        age=now.past.ages[-1, : len(parts)],
        work=work,
        saving=saving,
        life=np.nan * risk,
        waiting=waiting,
        margin=margin,
        rides_along=rides_along(network, work, waiting),
        inspection=np.array([worths.get(part.name, np.nan) for part in parts]),
        sureness=np.array(sureness),
        states=np.concatenate(states),
    )
    columns: list[Any] = [column[:, None] for column in found]
    return Weighed(Assessment(*columns), decision, inspections, notes)


def _left_alone(reasons: Reasons, parts: list[PartNow], past: AssetPast) -> Iterator[str]:
    """The part with no job that is likeliest not to be as new."""
    doubts = {at: 1 - part.states[0] for at, part in enumerate(parts) if not part.work}
    if doubts and doubts[at := max(doubts, key=doubts.__getitem__)] >= WORTH_SAYING:
        yield reasons.no_job(at, parts[at], past)


def _comparison(
    decision: Decision, choices: tuple[Choice, ...], sureness: Sureness | None
) -> Iterator[str]:
    own, model = decision.costs.now.advised, decision.costs.now.policy.model
    if (own != decision.work).any():
        [extra], [margin] = decision.costs.extra(own[None], decision.work)
        yield (
            f"The policy would {action_of(model, own)}, but that costs "
            f"{money(extra, model.currency)}{f' ± {amount(margin, 2)}' * bool(margin)} more, so "
            "the advice departs from it."
        )
    for other in choices[1:2]:
        cost = "costs about the same"
        if other.extra_cost > other.margin:
            cost = f"would cost {money(other.extra_cost, model.currency)} more"
        yield f"The best other choice, to {other.action}, {cost}."
    if sureness:
        yield f"How sure: {sureness.text}."
