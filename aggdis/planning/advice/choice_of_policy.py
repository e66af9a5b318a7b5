"""Which policy gives the advice, and what its horizon means for that."""

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from aggdis.model.model import INFINITE, Model, finite_horizon
from aggdis.model.site import first_difference, is_site, typical_asset
from aggdis.planning.plan import Settings
from aggdis.planning.policies.by_part import BestByPart
from aggdis.planning.policies.kinds import load_policy
from aggdis.planning.policies.policy import Policy, steady_stage
from aggdis.planning.subsystems.parts import shares_nothing
from aggdis.support.errors import InputError, located, shown
from aggdis.support.files import PathLike
from aggdis.support.notes import Note, note, warning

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


class ChosenPolicy(NamedTuple):
    policy: Policy[Any]
    notes: list[str]


def checked_policy(source: "PolicySource", model: Model, place: str) -> Policy[Any]:
    """The policy of a file or a solution, which must be for this model.

    Its name and its horizon may differ, since `solve --horizon` changes the one. For a site it must
    be for the typical asset, since `solve` plans for that.
    """
    policy: object
    if isinstance(source, str | os.PathLike):
        policy, name = load_policy(source), f"{source}: it"
    else:
        policy, name = getattr(source, "policy", source), "the policy"
    if not isinstance(policy, Policy):
        raise InputError(f"expected a policy, its solution or its file, not {shown(source)}")
    with located(place):
        model = typical_asset(model)
    for key, value in model:
        if key not in _FREE_TO_DIFFER and value != getattr(policy.model, key):
            raise InputError(
                f"{name} was made for another model, {policy.model.name!r}, which differs from "
                f"{place} in its {key}; solve again"
            )
    return policy


def check_parts_apart(model: Model, place: str, purpose: str) -> None:
    """Raise InputError unless a site's parts can be planned for one by one."""
    if model.gates or model.system or not shares_nothing(model):
        raise InputError(
            f"{place}: {purpose} cannot honour {first_difference(model)} with a gate, or where "
            "parts share a signal or downtime and their failures last; give them on_failure, or "
            "write a model for each kind of asset"
        )


def policy_set_aside(policy: Policy[Any]) -> Note:
    """That a site's assets each get their own best plan, in place of the typical asset's policy."""
    if policy.values_parts_apart:
        return note("site.own_plans")
    return warning("site.policy_set_aside", kind=policy.name)


def noting_an_unused_rule(result: _Noted, source: "PolicySource | None") -> _Noted:
    """Add a note if the source has a simple rule, since its full plan is what was followed."""
    if getattr(source, "rule", None) is None or isinstance(source, Policy):
        return result
    return replace(result, notes=(*result.notes, note("advice.rule_not_followed")))


def choose_policy(
    model: Model,
    saved: Policy[Any] | None,
    periods: list[int],
    settings: Settings,
    *,
    for_a_list: bool,
) -> ChosenPolicy:
    """The saved policy if it can speak for the assets' next `periods`, or else a new one.

    The assets of a work list stay in service, so their parts are planned for with no end if they
    share nothing. So are those of one machine that has outlived the horizon.
    """
    latest = max(periods)
    if saved and is_site(model):
        own = choose_policy(model, None, periods, settings, for_a_list=for_a_list)
        return ChosenPolicy(own.policy, [policy_set_aside(saved), *own.notes])
    if saved and not _would_replay_a_schedule(saved.model, latest):
        return ChosenPolicy(saved, _horizon_notes(model, saved.model, periods))

    horizon = finite_horizon(model)
    stays_in_service = horizon is None or latest > horizon or for_a_list
    if stays_in_service and shares_nothing(model):
        policy = BestByPart(model.replace(horizon=INFINITE))
        if horizon is None:
            return ChosenPolicy(policy, [])
        if any(_is_near_the_end(horizon, period) for period in periods):
            return ChosenPolicy(policy, [warning("advice.near_end_set_aside", horizon=horizon)])
        return ChosenPolicy(policy, [note("advice.horizon_set_aside")])

    # Slow to import, and only a search needs it.
    from aggdis.planning.methods.best import plan_best

    notes: list[str] = [note("advice.saved_policy_ends")] if saved else []
    if horizon and _would_replay_a_schedule(model, latest):
        model = model.replace(horizon=latest + horizon - steady_stage(horizon))
        notes.append(note("advice.horizon_extended", horizon=horizon, to=model.horizon))
    else:
        notes += _horizon_notes(model, model, periods)
    plan = plan_best(model, settings)
    seconds = settings.budget.seconds if settings.budget.is_timed else None
    found = note("advice.policy_found", method=plan.chosen, seconds=seconds)
    return ChosenPolicy(plan.policy, [found, *notes])


def _would_replay_a_schedule(model: Model, period: int) -> bool:
    """Past its horizon a policy acts as in an earlier period, and expects what followed that."""
    horizon = finite_horizon(model)
    if horizon is None or period <= horizon:
        return False
    changes = (change for regime in model.regimes for change in regime.schedule or ())
    return any(change.start >= steady_stage(horizon) for change in changes)


def _is_near_the_end(horizon: int, period: int) -> bool:
    return 0 <= horizon - period < horizon // 4


def _horizon_notes(model: Model, planned: Model, periods: list[int]) -> list[str]:
    """What the horizon of the `planned` model means for advice in these periods."""
    horizon = finite_horizon(planned)
    if horizon is None:
        return []
    is_the_models = model.horizon == horizon
    notes: list[str] = []
    if max(periods) > horizon:
        left = horizon - steady_stage(horizon) + 1
        notes.append(
            note("advice.past_the_horizon", horizon=horizon, is_the_models=is_the_models, left=left)
        )
    if any(_is_near_the_end(horizon, period) for period in periods):
        notes.append(note("advice.near_the_end", horizon=horizon, is_the_models=is_the_models))
    return notes
