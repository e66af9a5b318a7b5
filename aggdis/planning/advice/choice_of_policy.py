"""Which policy gives the advice, and what its horizon means for that."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from aggdis.model.model import Model, finite_horizon
from aggdis.planning.advice.look_ahead import EXACT
from aggdis.planning.methods.by_part import is_separable, plan_by_part
from aggdis.planning.plan import Settings
from aggdis.planning.policies.kinds import load_policy
from aggdis.planning.policies.policy import Policy, steady_stage
from aggdis.support.errors import InputError, shown
from aggdis.support.files import PathLike

if TYPE_CHECKING:
    from aggdis.planning.solution import Solution

    PolicySource = Policy[Any] | Solution | PathLike

_Noted = TypeVar("_Noted", bound=Any)  # A result with `notes`.

_FREE_TO_DIFFER = (
    "name",
    "description",
    "horizon",
    "period",
    "currency",
    "method",
    "fitted_until",
    "intervals",
)


class Adviser(NamedTuple):
    policy: Policy[Any]
    notes: list[str]


def checked_policy(source: "PolicySource", model: Model, place: str) -> Policy[Any]:
    """Its name and its horizon may differ, since `solve --horizon` changes the one."""
    is_file = isinstance(source, str | os.PathLike)
    policy = load_policy(source) if is_file else getattr(source, "policy", source)  # type: ignore[arg-type]
    if not isinstance(policy, Policy):
        raise InputError(f"expected a policy, its solution or its file, not {shown(source)}")
    for key, value in model:
        if key not in _FREE_TO_DIFFER and value != getattr(policy.model, key):
            name = f"{source}: it" if is_file else "the policy"
            raise InputError(
                f"{name} was made for another model, {policy.model.name!r}, which differs from "
                f"{place} in its {key}; solve again"
            )
    return policy


def noting_an_unused_rule(result: _Noted, source: "PolicySource | None") -> _Noted:
    """A solution's policy is its full plan, which one who asked for a rule may not expect."""
    if getattr(source, "rule", None) is None or isinstance(source, Policy):
        return result
    note = (
        "This follows the solution's full plan. For its simple rule, give `solution.rule.policy`."
    )
    return replace(result, notes=(*result.notes, note))


def adviser(model: Model, saved: Policy[Any] | None, period: int, settings: Settings) -> Adviser:
    """The saved policy if it can speak for this period, or else one that is planned now."""
    if saved and not _would_replay_a_schedule(saved.model, period):
        return Adviser(saved, horizon_notes(model, saved.model, period))
    if is_separable(model):  # Its plan is worked out, so there is nothing to search for.
        plan = plan_by_part(model)
        return Adviser(plan.policy, list(plan.notes))
    # Slow to import, and only a search needs it.
    from aggdis.planning.methods.best import plan_best

    notes = ["The saved policy ends before the log, and does not know the schedule after that."]
    notes = notes if saved else []
    if (horizon := finite_horizon(model)) and _would_replay_a_schedule(model, period):
        model = model.replace(horizon=period + horizon - steady_stage(horizon))
        notes.append(
            f"The log runs past the horizon of {horizon:,}, so the advice looks ahead to period "
            f"{model.horizon:,}."
        )
    else:
        notes += horizon_notes(model, model, period)
    plan = plan_best(model, settings)
    found = f"The policy is {plan.chosen!r}, the best found with the usual effort."
    if settings.budget.is_timed:
        found = (
            f"The policy is {plan.chosen!r}, the best found in about {settings.budget.seconds:g} "
            "s. Without --time-limit the effort is fixed, and the advice is the same in every run."
        )
    return Adviser(plan.policy, [found, *notes])


def may_wait_longer(saved: Policy[Any] | None) -> bool:
    """Whether a job that is left out now may stay undone for long, as under a rule of thumb."""
    return saved is not None and saved.name not in EXACT


def _would_replay_a_schedule(model: Model, period: int) -> bool:
    """Past its horizon a policy acts as in an earlier period, and expects what followed that."""
    horizon = finite_horizon(model)
    if horizon is None or period <= horizon:
        return False
    changes = (change for regime in model.regimes for change in regime.schedule or ())
    return any(change.start >= steady_stage(horizon) for change in changes)


def horizon_notes(model: Model, planned: Model, period: int) -> list[str]:
    if (horizon := finite_horizon(planned)) is None:
        return []
    whose = "the" if model.horizon == horizon else "the policy's"
    if period > horizon:
        return [
            f"The log runs past {whose} horizon of {horizon:,}, so the advice is that for "
            f"{horizon - steady_stage(horizon) + 1:,} periods to go."
        ]
    if horizon - period >= horizon // 4:
        return []
    remedy = "give the model a" if model.horizon == horizon else "solve again, for a"
    return [
        f"The advice assumes that the equipment is retired after period {horizon:,}, which is "
        f"{whose} horizon, so that little can still pay for itself. If it is not, {remedy} longer "
        "horizon."
    ]
