"""`Stages` as the keys of a model file, and back.

One path is a row of states that ends in the failed one. With several, a first state for a new part
leads into them, from the slowest to the fastest.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from aggdis.dbn.numeric import Sensor
from aggdis.fitting.kernels.stages.part_lives import UNKNOWN
from aggdis.fitting.kernels.stages.stages import Stages
from aggdis.model.component import Component
from aggdis.model.signal import Signal
from aggdis_solvers.arrays import Floats, Ints

_LEAST_MOVE = 1e-12  # The least that is written, since 0 would mean that the move cannot happen.
_ALIKE = 1.15  # Spreads within this factor are written as one, which is about their own error.


def path_letter(path: int) -> str:
    return chr(ord("a") + path)


def state_names(stages: Stages) -> list[str]:
    """For a component's `states`."""
    numbers = range(1, stages.size + 1)
    if stages.paths == 1:
        return [*(f"stage {number}" for number in numbers), "failed"]
    working = [f"{path_letter(path)}{n}" for path in range(stages.paths) for n in numbers]
    return ["new", *working, "failed"]


def stage_of_states(paths: int, size: int) -> Ints:
    """[state of the component]: the stage whose signals it shows."""
    before_the_paths = [0] if paths > 1 else []
    return np.array([*before_the_paths, *list(range(size)) * paths, size - 1])


def transition_of(stages: Stages) -> list[list[float]]:
    """A component's `transition`."""
    order = _slowest_first(stages)
    advance = np.maximum(stages.advance, _LEAST_MOVE)
    advance[:, -1] = 0
    stages = replace(stages, advance=advance, failing=np.maximum(stages.failing, _LEAST_MOVE))
    matrix = np.zeros((len(order) + 2, len(order) + 2))
    matrix[1:-1, 1:-1] = stages.lasting[np.ix_(order, order)]
    matrix[1:-1, -1] = stages.failing.ravel()[order]
    matrix[-1, -1] = 1
    matrix[0] = stages.new[order] @ matrix[1:-1]
    if stages.paths == 1:
        matrix = matrix[1:, 1:]
    return [distribution(row) for row in matrix]


def initial_of(stages: Stages) -> list[float]:
    """A component's `initial`: where a part of unknown age is likely to be."""
    [in_service] = stages.on_entry(np.array([UNKNOWN]))
    before_the_paths = 1 if stages.paths > 1 else 0
    return distribution(np.pad(in_service[_slowest_first(stages)], (before_the_paths, 1)))


def sensor_keys(stages: Stages, sensor: Sensor) -> dict[str, Any]:
    """A numeric signal's `mean`, `std` and `outliers`, rounded to a hundredth of its spread."""
    of_state = stage_of_states(stages.paths, stages.size)
    digits = 2 - int(np.floor(np.log10(sensor.std.min())))
    std = [round(value, digits) for value in sensor.std[of_state].tolist()]
    if max(std) < _ALIKE * min(std):
        std = [round(float(np.median(std)), digits)]
    return {
        "mean": [round(value, digits) + 0.0 for value in sensor.mean[of_state].tolist()],
        "std": std,
        "outliers": float(f"{sensor.outliers:.2g}"),
    }


def alarm_table(stages: Stages, rates: Floats) -> list[list[float]]:
    """The `table` of a signal that comes with these probabilities [stage]."""
    by_state = rates[stage_of_states(stages.paths, stages.size)]
    return [distribution(np.array([1 - rate, rate])) for rate in by_state]


def read_stages(
    part: Component, numeric: Sequence[Signal], alarms: Sequence[Signal]
) -> Stages | None:
    """The stages that these entries stand for, or None if they are of another form."""
    if part.transition is None or part.failed not in (None, part.states[-1:]):
        return None
    matrix = np.array(part.transition)
    matrix /= matrix.sum(axis=1, keepdims=True)
    first = 0 if matrix[0, 0] else 1  # A new part leaves a state before the paths at once.
    working = matrix[first:-1, first:-1]
    advance = np.append(working.diagonal(1), 0)
    is_banded = not np.tril(working, -1).any() and not np.triu(working, 2).any()
    if not len(working) or not is_banded or matrix[first:, :first].any():
        return None
    paths = int((advance == 0).sum())
    size = len(working) // paths
    if paths * size != len(working) or advance[size - 1 :: size].any() or (paths > 1) != first:
        return None
    failing = matrix[first:-1, -1].reshape(paths, size)
    lasts_a_period = matrix[0, first:-1].reshape(paths, size).sum(axis=1)
    # Smoothing would fill in a probability of 0, which says how the part is built.
    if not (failing.all() and lasts_a_period.all() and working.diagonal().all()):
        return None
    shares = lasts_a_period / (1 - failing[:, 0])

    # The signals must show a stage alike on every path.
    states = len(part.states)
    tables = [np.array(signal.table) for signal in alarms]
    means = np.array([signal.mean for signal in numeric]).reshape(-1, states)
    stds = np.array([np.ones(states) * np.array(s.std) for s in numeric]).reshape(-1, states)
    rates = np.array([table[:, 1] / table.sum(axis=1) for table in tables]).reshape(-1, states)
    for table in (means, stds, rates):
        by_path = table[:, first:-1].reshape(-1, paths, size)
        if (by_path != by_path[:, :1]).any():
            return None
    first_path = slice(first, first + size)
    if ((rates[:, first_path] <= 0) | (rates[:, first_path] >= 1)).any():
        return None
    return Stages(
        shares=shares / shares.sum(),
        advance=advance.reshape(paths, size),
        failing=failing,
        mean=means[:, first_path],
        std=stds[:, first_path],
        outliers=np.array([signal.outliers or 0.0 for signal in numeric]),
        alarms=rates[:, first_path],
    )


def _slowest_first(stages: Stages) -> Ints:
    """The states, by the life of their paths."""
    states = np.arange(stages.advance.size).reshape(stages.advance.shape)
    return states[np.argsort(-stages.path_lives)].ravel()


def distribution(row: Floats) -> list[float]:
    """To four digits, with the largest making up the rest."""
    rounded = [0.0] * len(row)
    for index in np.flatnonzero(row).tolist():
        rounded[index] = round(float(f"{row[index]:.4g}"), 12)
    rounded[row.argmax()] = 0
    rounded[row.argmax()] = round(1 - sum(rounded), 12)
    return rounded
