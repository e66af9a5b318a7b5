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
from aggdis.support.errors import InputError, located
from aggdis.support.validation import Record
from aggdis_solvers.arrays import Floats
from aggdis_solvers.policy import Stage, VectorPolicy

_NUMBER = np.dtype("<f8")


class _StoredStage(Record):
    actions: tuple[StrictInt, ...]
    vectors: StrictStr


class StoredVectors(StoredPolicy):
    stand_in: Model | None = None
    stages: tuple[_StoredStage, ...] = ()
    bins: dict[StrictStr, tuple[StrictFloat, ...]] | None = None


def vector_keys(space: JointSpace, plan: VectorPolicy) -> dict[str, object]:
    stages = [
        {
            "actions": s.actions.tolist(),
            "vectors": array_text(s.vectors),
        }
        for s in plan.stages
    ]
    model = space.surrogate.model
    keys = {"stand_in": None if model is space.model else model_keys(model), "stages": stages}
    bins = {name: edges.tolist() for name, edges in space.edges.items()}
    return {**keys, "bins": bins} if bins else {**keys}


def read_space(stored: StoredVectors) -> JointSpace:
    """Wear stages and bins are stored, since a later release might choose them differently."""
    model = stored.stand_in or stored.model
    names = [[part.name for part in m.components] for m in (model, stored.model)]
    values = [[signal.values for signal in m.signals] for m in (model, stored.model)]
    if names[0] != names[1] or values[0] != values[1] or any(map(depends_on_age, model.components)):
        raise InputError("stand_in is missing, or does not belong to the model")
    return JointSpace(stored.model, Surrogate(model), read_edges(stored.bins, model))


def read_edges(bins: Mapping[str, Sequence[float]] | None, model: Model) -> dict[str, Floats]:
    edges = {name: np.array(own) for name, own in (bins or {}).items()}
    numeric = {signal.name for signal in model.signals if signal.mean}
    if edges.keys() != numeric or not all(
        len(e) and (np.diff(e) > 0).all() for e in edges.values()
    ):
        raise InputError("bins is missing or damaged")
    return edges


def array_text(numbers: Floats) -> str:
    return b64encode(numbers.astype(_NUMBER).tobytes()).decode()


def read_array(text: str, shape: tuple[int, ...]) -> Floats:
    with suppress(ValueError):
        numbers = _decoded(text).reshape(shape)
        if numbers.size and np.isfinite(numbers).all():
            return numbers
    raise InputError("its numbers are damaged")


def _decoded(text: str) -> Floats:
    """What `array_text` was given, but flat. Raises ValueError if it is no such text."""
    return np.frombuffer(b64decode(text, validate=True), dtype=_NUMBER).astype(float)


def read_plan(stored: StoredVectors, states: int, actions: int) -> VectorPolicy:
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
