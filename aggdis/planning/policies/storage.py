"""The policy file: one JSON document that holds the model and the plan."""

from base64 import b64decode, b64encode
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import StrictFloat, StrictInt, StrictStr

from aggdis.dbn.action import Action, action_of, work_of
from aggdis.dbn.horizon import MAX_HORIZON, periods_that_count
from aggdis.dbn.surrogate import StandIn
from aggdis.inference.spaces.joint import JointSpace
from aggdis.model.component import ages_by_a_life_law
from aggdis.model.model import Model, finite_horizon
from aggdis.model.values import Name, Price
from aggdis.planning.aggregation.aggregating import Aggregator, weights_in_order
from aggdis.planning.policies.age_rules import AgeReplacement, RunToFailure
from aggdis.planning.policies.belief import BeliefPolicy
from aggdis.planning.policies.by_part import ByPart
from aggdis.planning.policies.constants import from_store, to_store
from aggdis.planning.policies.disaggregated import DisaggregatedPolicy
from aggdis.planning.policies.policy import Policy
from aggdis.planning.policies.refined import Refined
from aggdis.planning.policies.rules import DoNothing, OnAlarm, Periodic, RulePolicy, Threshold
from aggdis.support.documents import read_document, write_document
from aggdis.support.errors import InputError, check_choice, check_whole_number, located
from aggdis.support.files import PathLike
from aggdis.support.validation import Record
from aggdis_solvers.policy import Stage, VectorPolicy

FORMAT = 1
_RULES: dict[str, type[RulePolicy[Any]]] = {
    rule.name: rule
    for rule in (DoNothing, Periodic, OnAlarm, Threshold, RunToFailure, AgeReplacement, Refined)
}
_NUMBER = np.dtype("<f8")


class _StoredStage(Record):
    actions: tuple[StrictInt, ...]
    vectors: StrictStr


class _StoredPolicy(Record):
    content: StrictStr
    format: StrictInt
    kind: StrictStr
    model: Model
    stand_in: Model | None = None
    weights: dict[Name, Price] | None = None
    actions: tuple[tuple[Name, ...], ...] = ()
    inspections: tuple[tuple[Name, ...], ...] | None = None
    stages: tuple[_StoredStage, ...] = ()
    settings: dict[StrictStr, tuple[StrictFloat, ...]] | None = None
    constants: dict[StrictStr, StrictFloat] | None = None
    limits: tuple[tuple[StrictFloat, ...], ...] = ()


def save_policy(policy: Policy[Any], path: PathLike) -> None:
    keys: dict[str, object] = {"model": _dump(policy.model)}
    if isinstance(policy, ByPart):
        keys |= {"kind": policy.name, "limits": [limit.tolist() for limit in policy.limits]}
    elif isinstance(policy, RulePolicy):
        keys |= {
            "kind": policy.name,
            "settings": {k: v.ravel().tolist() for k, v in policy.settings.items()},
        }
        if constants := to_store(policy.constants):
            keys["constants"] = constants
    elif isinstance(policy, DisaggregatedPolicy):
        names = [component.name for component in policy.model.components]
        weights = dict(zip(names, policy.weights.tolist(), strict=True))
        keys |= {"kind": "disaggregated", "weights": weights, **_plan_keys(policy)}
    elif isinstance(policy, BeliefPolicy):
        actions = [action_of(policy.model, work) for work in policy.actions]
        keys |= {
            "kind": "belief",
            "actions": [a.replace for a in actions],
            "inspections": [a.inspect for a in actions],
            **_plan_keys(policy),
        }
    else:
        raise InputError("this policy plans as it goes, so there is nothing to save")
    write_document(path, "policy", FORMAT, keys)


def load_policy(path: PathLike) -> Policy[Any]:
    """Read a file that `policy.save` or `aggdis solve --out` wrote. It holds its own model."""
    with located(str(path)):
        stored = _StoredPolicy(**read_document(Path(path), "policy", FORMAT, "aggdis solve --out"))
        check_choice("kind", stored.kind, ["disaggregated", "belief", ByPart.name, *_RULES])
        check_whole_number("horizon", periods_that_count(stored.model), 1, MAX_HORIZON)
        if stored.kind in _RULES:
            return _read_rule(stored)
        if stored.kind == ByPart.name:
            if len(stored.limits) != len(stored.model.components) or not all(stored.limits):
                raise InputError("limits is missing or damaged")
            return ByPart(stored.model, [np.array(limit) for limit in stored.limits])
        space = JointSpace(stored.model, _read_stand_in(stored))
        if stored.kind == "disaggregated":
            if stored.weights is None:
                raise InputError("weights is missing")
            aggregator = Aggregator(space)
            names = [part.name for part in stored.model.components]
            plan = _read_plan(stored, states=len(aggregator.states.names), actions=2)
            return DisaggregatedPolicy(aggregator, weights_in_order(stored.weights, names), plan)
        with located("actions"):
            pairs = zip_longest(stored.actions, stored.inspections or (), fillvalue=())
            actions = np.array(
                [work_of(stored.model, Action(replace=r, inspect=i)) for r, i in pairs]
            )
        return BeliefPolicy(space, actions, _read_plan(stored, len(space.start), len(actions)))


def _dump(model: Model) -> dict[str, Any]:
    return model.model_dump(by_alias=True, exclude_none=True)


def _plan_keys(policy: BeliefPolicy | DisaggregatedPolicy) -> dict[str, object]:
    stages = [
        {
            "actions": s.actions.tolist(),
            "vectors": b64encode(s.vectors.astype(_NUMBER).tobytes()).decode(),
        }
        for s in policy.plan.stages
    ]
    stand_in = policy.space.stand_in.model
    return {"stand_in": None if stand_in is policy.model else _dump(stand_in), "stages": stages}


def _read_rule(stored: _StoredPolicy) -> Policy[Any]:
    rule = _RULES[stored.kind]
    count = len(stored.model.components)
    settings = {}
    for key in rule.keys:
        values = (stored.settings or {}).get(key, ())
        size = count if key in rule.for_each_part else 1
        if len(values) != size or (key == "stake" and min(values) <= 0):
            raise InputError(f"the setting {key!r} is missing or damaged")
        settings[key] = np.array(values)[:, None] if key in rule.for_each_part else np.array(values)
    return rule(stored.model, settings, from_store(stored.constants or {}))


def _read_stand_in(stored: _StoredPolicy) -> StandIn:
    """The wear stages are stored, since a later release might fit them differently."""
    model = stored.stand_in or stored.model
    names = [[part.name for part in m.components] for m in (model, stored.model)]
    values = [[signal.values for signal in m.signals] for m in (model, stored.model)]
    if (
        names[0] != names[1]
        or values[0] != values[1]
        or any(map(ages_by_a_life_law, model.components))
    ):
        raise InputError("stand_in is missing, or does not belong to the model")
    return StandIn(model)


def _read_plan(stored: _StoredPolicy, states: int, actions: int) -> VectorPolicy:
    horizon = finite_horizon(stored.model)
    if len(stored.stages) != (horizon or 1):
        raise InputError(
            f"it has {len(stored.stages)} stages for a horizon of {stored.model.horizon}"
        )
    stages = []
    for period, stage in enumerate(stored.stages, start=1):
        with located(f"the stage for period {period}"):
            stages.append(_read_stage(stage, states, actions))
    return VectorPolicy(tuple(stages), endless=horizon is None)


def _read_stage(stage: _StoredStage, states: int, actions: int) -> Stage:
    if not stage.actions or not all(0 <= action < actions for action in stage.actions):
        raise InputError(f"needs one or more actions, each an index below {actions}")
    try:
        numbers = np.frombuffer(b64decode(stage.vectors, validate=True), dtype=_NUMBER)
    except ValueError:
        raise InputError("its vectors are damaged") from None
    if len(numbers) != len(stage.actions) * states or not np.isfinite(numbers).all():
        raise InputError(f"needs {len(stage.actions)} vectors of {states} finite numbers")
    return Stage(numbers.astype(float).reshape(-1, states), np.array(stage.actions, dtype=np.intp))
