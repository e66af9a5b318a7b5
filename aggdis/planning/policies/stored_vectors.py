"""Alpha vectors in a policy file, with the surrogate model that they were planned for."""

from base64 import b64decode, b64encode
from collections.abc import Mapping, Sequence
from contextlib import suppress

import numpy as np
from pydantic import StrictFloat, StrictInt, StrictStr

from aggdis.dbn.surrogate import Surrogate
from aggdis.inference.spaces.joint import JointSpace
from aggdis.model.component import depends_on_age
from aggdis.model.model import Model, finite_horizon
from aggdis.planning.policies.policy_file import StoredPolicy, model_keys
from aggdis.planning.policies.stored_arrays import NUMBER
from aggdis.support.errors import InputError, located
from aggdis.support.validation import Record
from aggdis_solvers.arrays import Floats
from aggdis_solvers.policy import Stage, VectorPolicy


class _StoredStage(Record):
    actions: tuple[StrictInt, ...]
    vectors: StrictStr


class StoredVectors(StoredPolicy):
    """The keys of the kinds that follow a solution of the merged model."""

    stand_in: Model | None = None
    stages: tuple[_StoredStage, ...] = ()
    bins: dict[StrictStr, tuple[StrictFloat, ...]] | None = None


def vector_keys(space: JointSpace, plan: VectorPolicy) -> dict[str, object]:
    """The keys of `StoredVectors` for this plan."""
    surrogate = space.surrogate.model
    keys: dict[str, object] = {
        "stand_in": None if surrogate is space.model else model_keys(surrogate),
        "stages": [
            {"actions": stage.actions.tolist(), "vectors": array_text(stage.vectors)}
            for stage in plan.stages
        ],
    }
    if space.edges:
        keys["bins"] = {name: edges.tolist() for name, edges in space.edges.items()}
    return keys


def read_space(stored: StoredVectors) -> JointSpace:
    """The joint space that the plan is for.

    Its wear stages and bins come from the file, since a later release might choose others.
    """
    model = stored.stand_in or stored.model
    names = [[part.name for part in m.components] for m in (model, stored.model)]
    values = [[signal.values for signal in m.signals] for m in (model, stored.model)]
    if names[0] != names[1] or values[0] != values[1] or any(map(depends_on_age, model.components)):
        raise InputError("stand_in is missing, or does not belong to the model")
    return JointSpace(stored.model, Surrogate(model), read_edges(stored.bins, model))


def read_edges(bins: Mapping[str, Sequence[float]] | None, model: Model) -> dict[str, Floats]:
    """The edges between each numeric signal's bins. Raises InputError if they do not fit."""
    edges = {name: np.array(own) for name, own in (bins or {}).items()}
    numeric = {signal.name for signal in model.signals if signal.mean}
    are_rising = all(len(own) and (np.diff(own) > 0).all() for own in edges.values())
    if edges.keys() != numeric or not are_rising:
        raise InputError("bins is missing or damaged")
    return edges


def array_text(numbers: Floats) -> str:
    """The numbers in base64, as format 1 holds them: with no shape, and not compressed."""
    return b64encode(numbers.astype(NUMBER).tobytes()).decode()


def read_array(text: str, shape: tuple[int, ...]) -> Floats:
    """The finite numbers of an `array_text`, in this shape. Raises InputError if it has none."""
    with suppress(ValueError):
        numbers = _decoded(text).reshape(shape)
        if numbers.size and np.isfinite(numbers).all():
            return numbers
    raise InputError("its numbers are damaged")


def _decoded(text: str) -> Floats:
    """What `array_text` was given, but flat. Raises ValueError if it is no such text."""
    return np.frombuffer(b64decode(text, validate=True), dtype=NUMBER).astype(float)


def read_plan(stored: StoredVectors, states: int, actions: int) -> VectorPolicy:
    """The plan over so many states and actions. Raises InputError if it is damaged."""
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
        numbers = _decoded(stage.vectors)
    except ValueError:
        raise InputError("its vectors are damaged") from None
    if len(numbers) != len(stage.actions) * states or not np.isfinite(numbers).all():
        raise InputError(f"needs {len(stage.actions)} vectors of {states} finite numbers")
    return Stage(numbers.reshape(-1, states), np.array(stage.actions, dtype=np.intp))
