"""The assumed-density filter through one long log, in a compiled loop.

It is `AssumedDensityBelief.update` for parts that all stand alone, whose steps in numpy would be
nearly all overhead.
"""

from typing import NamedTuple

import numpy as np

from aggdis.dbn.timeline import Timeline
from aggdis.inference.circuits.stacked import StackedCircuit, run_terms
from aggdis.inference.spaces.factored import FactoredSpace
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.compilation import compiled

LONG = 1000  # Periods. Fewer would not repay the compilation.
_MOST_NUMBERS = 2**24


class Passed(NamedTuple):
    """The `beliefs` [row, step] after each step, and the probability of each one's readings."""

    beliefs: Floats
    evidence: Floats


def pass_long_log(
    space: FactoredSpace, circuit: StackedCircuit, timeline: Timeline
) -> Passed | None:
    """From period 1, with a `circuit` over all readings. None if that is not the quick way."""
    is_plain = space.component_of_row is not None and circuit.are_categories
    if not (
        is_plain and circuit.terms and LONG <= len(timeline) <= _MOST_NUMBERS // len(space.start)
    ):
        return None
    renewals = np.maximum.accumulate(timeline.renewed * timeline.periods[:, None])
    last = np.vstack([0 * renewals[:1], renewals[:-1]]).T
    tables, offsets = space.tables(timeline.periods, last, timeline.work.T)
    bounds = np.array(
        [space.rows(at).start for at in range(len(space.groups))] + [len(space.start)]
    )
    seen = np.ascontiguousarray(circuit.indicators(timeline.readings.T).T)
    beliefs, evidence = np.empty((len(timeline), len(space.start))), np.empty(len(timeline))
    moves = tables, np.ascontiguousarray(offsets.T), bounds
    compiled(_steps, (run_terms,))(*circuit.terms, *moves, space.start, seen, beliefs, evidence)
    return Passed(beliefs.T, evidence)


def _steps(
    places: Ints,
    weights: Floats,
    size: int,
    tables: Floats,
    offsets: Ints,
    bounds: Ints,
    start: Floats,
    seen: Floats,
    beliefs: Floats,
    evidence: Floats,
) -> None:
    rows, outcomes, now = len(start), np.ones(1), start
    inputs, likelihood = np.zeros((rows + seen.shape[1], 1)), np.zeros((rows + seen.shape[1], 1))
    for step in range(len(beliefs)):
        for group in range(len(bounds) - 1):
            first, count = bounds[group], bounds[group + 1] - bounds[group]
            for after in range(count):
                total = 0.0
                for before in range(count):
                    total += (
                        now[first + before] * tables[offsets[step, group] + before * count + after]
                    )
                inputs[first + after, 0] = total
        for row in range(seen.shape[1]):
            inputs[rows + row, 0] = seen[step, row]
        run_terms(places, weights, size, inputs, outcomes, True, likelihood)
        now = beliefs[step]
        for group in range(len(bounds) - 1):
            total = 0.0
            for row in range(bounds[group], bounds[group + 1]):
                total += inputs[row, 0] * likelihood[row, 0]
            for row in range(bounds[group], bounds[group + 1]):
                now[row] = inputs[row, 0] * likelihood[row, 0] / total if total else inputs[row, 0]
            evidence[step] = total
