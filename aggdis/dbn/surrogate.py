"""A surrogate for a model, with wear stages in place of its life laws, for planners.

Each part that ages starts with one stage. The part whose survival curve is missed by most gets
another, until each is within 0.01, has `MAX_STAGES`, or would make too many joint states.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any, TypeVar

import numpy as np

from aggdis.dbn.ageing import LifeAgeing
from aggdis.dbn.chain import component_chain
from aggdis.dbn.horizon import periods_that_count
from aggdis.dbn.wear_stages import MAX_STAGES, WearStages, fit_law, stage_matrix
from aggdis.lifetimes.registry import LAWS, STAGED_TITLES
from aggdis.model.component import Component, depends_on_age
from aggdis.model.features import NOT_STAGED, refuse_keys
from aggdis.model.law_keys import When
from aggdis.model.model import Model, hidden_regimes, signal_inputs, states_by_name
from aggdis.model.signal import Signal
from aggdis.support.notes import note, warning

GOOD_ENOUGH = 0.01
_JOINT_STATES = 256

_POOR = 0.05  # An error in the probability of surviving that is large enough to change a plan.

_Row = TypeVar("_Row")


@dataclass(frozen=True)
class Surrogate:
    """`notes` say how it differs from the real model."""

    model: Model
    notes: tuple[str, ...] = ()


def with_wear_stages(model: Model, joint_states: int | None = _JOINT_STATES) -> Surrogate:
    """The worst fit gets another stage, while it misses by 1% and `joint_states` allows."""
    refuse_keys(model, NOT_STAGED, "wear stages")
    aged = {part.name: part for part in model.components if depends_on_age(part)}
    if not aged:
        return Surrogate(model)
    states_of = states_by_name(model)
    hidden = [len(regime.values) for regime in hidden_regimes(model)]
    sizes = {part.name: len(part.states) for part in model.components}
    fits = {name: _fit(part, 1, model, states_of) for name, part in aged.items()}
    errors = {name: max(fit.error for fit in laws) for name, laws in fits.items()}
    growing = set(aged)
    while growing:
        name = max(sorted(growing), key=errors.__getitem__)
        states = prod(hidden) * prod((sizes | {name: sizes[name] + 1}).values())
        is_full = sizes[name] > MAX_STAGES or states > (joint_states or states)
        if is_full or errors[name] <= GOOD_ENOUGH:
            growing.remove(name)
        else:
            fits[name] = _fit(aged[name], sizes[name], model, states_of)
            sizes[name], errors[name] = sizes[name] + 1, max(fit.error for fit in fits[name])
    parts = [(name, sizes[name] - 1, errors[name]) for name in aged]
    notes = [note("stand_ins.wear_stages", laws=STAGED_TITLES, parts=parts)]
    poor = [name for name in aged if any(_is_poor_and_unconverged(fit) for fit in fits[name])]
    if poor:
        notes.append(warning("stand_ins.stages_unconverged", parts=poor))
    return Surrogate(_with_stages(model, fits), tuple(notes))


def _is_poor_and_unconverged(fit: WearStages) -> bool:
    return fit.error > _POOR and not fit.converged


def _fit(
    part: Component, stages: int, model: Model, states_of: Mapping[str, Sequence[str]]
) -> list[WearStages]:
    """A fit for each of the part's laws. All move through the stages alike, as age does."""
    laws = component_chain(part, states_of).laws
    main = [law for law in laws if isinstance(law, LifeAgeing) and law.factor][-1]
    where = (stages, part.age or 0.0, periods_that_count(model))
    leading, onward = fit_law(main, *where)
    fits = []
    for law in laws:
        if law == main:
            fits.append(leading)
        elif isinstance(law, LifeAgeing) and law.factor:
            other = fit_law(law, *where, onward)[0]
            fits.append(WearStages(other.transition, leading.initial, other.error, other.converged))
        else:
            fixed = law.matrices(np.zeros(1), 1)[0]
            matrix = stage_matrix(onward, np.zeros(stages))
            matrix[:-1] *= fixed[0, 0]
            matrix[:-1, -1], matrix[-1, [0, -1]] = fixed[0, 1], fixed[1]
            fits.append(WearStages(matrix, leading.initial, 0.0))
    return fits


def _with_stages(model: Model, fits: Mapping[str, Sequence[WearStages]]) -> Model:
    # For each variable, which of the real states each of the surrogate's is.
    real = {entry.name: np.arange(len(entry.states)) for entry in model.components}
    real |= {gate.name: np.arange(len(gate.states)) for gate in model.gates}
    named: dict[str, dict[str, list[str]]] = {}
    for part in model.components:
        if part.name in fits:
            stages = len(fits[part.name][0].initial) - 1
            working, failed = part.states
            real[part.name] = np.append(np.zeros(stages, dtype=np.intp), 1)
            steps = [f"{working[:100]} (stage {n + 1})" for n in range(stages)]
            named[part.name] = {working: steps, failed: [failed]}

    def staged(condition: Mapping[str, Sequence[str]]) -> dict[str, list[str]]:
        return {
            name: [new for old in states for new in named.get(name, {}).get(old, [old])]
            for name, states in condition.items()
        }

    def widened(table: Sequence[_Row] | None, inputs: Sequence[str]) -> list[_Row] | None:
        if table is None:
            return None
        rows = np.arange(len(table)).reshape([real[name].max() + 1 for name in inputs])
        return [table[row] for row in rows[np.ix_(*(real[name] for name in inputs))].ravel()]

    def widened_signal(signal: Signal) -> Signal:
        laws = {"table": signal.table, "mean": signal.mean}
        laws |= {"std": signal.std} if len(signal.std or ()) > 1 else {}
        inputs = signal_inputs(model, signal)
        return signal.replace(**{key: widened(rows, inputs) for key, rows in laws.items()})

    components = []
    for part in model.components:
        conditions = [{"given": staged(w.given), "before": staged(w.before)} for w in part.when]
        if part.name in fits:
            components.append(_staged_part(part, fits[part.name], conditions, named[part.name]))
        else:
            pairs = zip(part.when, conditions, strict=True)
            components.append(part.replace(when=[when.replace(**keys) for when, keys in pairs]))
    return model.replace(
        components=components,
        gates=[gate.replace(table=widened(gate.table, gate.inputs)) for gate in model.gates],
        signals=[widened_signal(signal) for signal in model.signals],
    )


def _staged_part(
    part: Component,
    fits: Sequence[WearStages],
    conditions: Sequence[Mapping[str, Any]],
    named: Mapping[str, list[str]],
) -> Component:
    *others, usual = fits
    new, broken = np.eye(len(usual.initial))[[0, -1]]
    working, failed = part.initial or (1, 0)
    repair = np.array(part.repair or [[1, 0], [1, 0]]) @ [new, broken]
    failed_states = part.states[1:] if part.failed is None else part.failed
    return part.replace(
        **dict.fromkeys(["survival", *(law.key for law in LAWS), "age"]),
        states=[state for states in named.values() for state in states],
        failed=[state for real in failed_states for state in named[real]],
        initial=working * usual.initial + failed * broken,
        transition=usual.transition,
        repair=repair[broken.astype(np.intp)],
        state_cost=part.state_cost and np.array(part.state_cost)[broken.astype(np.intp)],
        inspection=part.inspection
        and part.inspection.replace(table=np.array(part.inspection.table)[broken.astype(np.intp)]),
        when=[
            When(**keys, transition=fit.transition.tolist())
            for keys, fit in zip(conditions, others, strict=True)
        ],
    )
