"""A circuit whose sources are stacked in one array, for callers that run it very many times.

A long circuit would spend its time in numpy's overhead for each step. It is therefore flattened
into terms, `slot[out] += weight * slot[left] * slot[right]`, which a compiled loop runs.
"""

from collections.abc import Sequence

import numpy as np

from aggdis.dbn.numeric import UNSEEN
from aggdis.inference.circuits.circuit import Circuit, Product, Transfer
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.compilation import compiled

_LONG = 100  # Steps. A shorter circuit does not repay the half second that loading numba takes.
_WIDTH = 32  # Columns at once, so that the slots stay in the CPU's cache.


class StackedCircuit:
    """Weighs the outcomes of `circuit` by `weights`. Its sources have so many cases, `sizes`.

    A `hot` one will run for seconds, so it is compiled however short.
    """

    def __init__(
        self, circuit: Circuit, sizes: Sequence[int], weights: Sequence[float], hot: bool = False
    ) -> None:
        self._circuit = circuit
        self._weights = np.array(weights, dtype=float)
        ends = np.cumsum(sizes).tolist()
        self._rows = [slice(end - size, end) for end, size in zip(ends, sizes, strict=True)]
        self.size, long = circuit.size, hot or len(circuit.steps) > _LONG
        seen_sizes = [len(node.values) for node in circuit.seen]
        self.terms = _flatten(circuit, [*sizes, *seen_sizes]) if long else None
        self.are_categories = not any(node.sensor for node in circuit.seen)
        self._node_of_row = np.repeat(np.arange(len(seen_sizes)), np.array(seen_sizes, np.intp))
        self._value_of_row = np.array([v for size in seen_sizes for v in range(size)])[:, None]

    def probability(self, sources: Floats, readings: Ints | None = None) -> Floats:
        """[batch], from `sources` [case, batch]."""
        if self.terms is not None:
            return self._run(sources, readings, backwards=False)[0]
        return self._weights @ self._circuit.probability([sources[r] for r in self._rows], readings)

    def conditionals(self, sources: Floats, readings: Ints | None = None) -> Floats:
        """[case, batch]: that probability, given each case of each source."""
        if self.terms is not None:
            return self._run(sources, readings, backwards=True)[: len(sources)]
        parts = [sources[rows] for rows in self._rows]
        return np.concatenate(self._circuit.conditionals(parts, self._weights[:, None], readings))

    def _run(self, sources: Floats, readings: Ints | None, backwards: bool) -> Floats:
        assert self.terms is not None
        inputs = np.ascontiguousarray(np.concatenate(self._inputs(sources, readings)))
        result = np.empty((len(inputs) if backwards else 1, inputs.shape[1]))
        compiled(run_terms)(*self.terms, inputs, self._weights, backwards, result)
        return result

    def _inputs(self, sources: Floats, readings: Ints | None) -> list[Floats]:
        """As the circuit has them, but with no step in Python for each node that is seen."""
        if readings is None or not self.are_categories:
            return self._circuit.inputs([sources], readings)
        return [sources, self.indicators(readings)]

    def indicators(self, readings: Ints) -> Floats:
        """[value of each seen node, batch]: 1 where the readings allow it. For categories only."""
        seen = readings[self._node_of_row]
        allowed: Floats = ((seen == self._value_of_row) | (seen == UNSEEN)).astype(float)
        return allowed


def _flatten(circuit: Circuit, sizes: list[int]) -> tuple[Ints, Floats, int]:
    """The terms' places [term, (out, left, right)], their weights, and the places in all.

    Place 0 holds a constant 1, for terms with one factor. A product that goes into a transfer gets
    no places: the transfer's terms multiply its factors themselves, which halves the work.
    """
    cases = np.split(1 + np.arange(sum(sizes)), np.cumsum(sizes[:-1], dtype=np.intp))
    factors = [(places, np.zeros_like(places)) for places in cases]  # Of each case of each slot.
    transferred = {step.slot for step in circuit.steps if isinstance(step, Transfer)}
    used, places, weights = 1 + sum(sizes), [], []
    for step in circuit.steps:
        if isinstance(step, Product):
            first, second = factors[step.left][0], factors[step.right][0]
            left, right = first.repeat(len(second)), np.tile(second, len(first))
            if len(factors) in transferred:
                factors.append((left, right))
                continue
            size, out, weight = len(left), np.arange(len(left)), np.ones(len(left))
        else:
            size, (out, old) = step.matrix.shape[0], step.matrix.nonzero()
            left, right = (factor[old] for factor in factors[step.slot])
            weight = step.matrix[out, old]
        places.append(np.column_stack([used + out, left, right]))
        weights.append(weight)
        factors.append((used + np.arange(size), np.zeros(size, dtype=np.intp)))
        used += size
    # Unsigned places spare the compiled loop a test for negative indices.
    return np.concatenate(places).astype(np.uint32), np.concatenate(weights), used


def run_terms(
    places: Ints,
    weights: Floats,
    size: int,
    inputs: Floats,
    outcomes: Floats,
    backwards: bool,
    result: Floats,
) -> None:
    batch, last = inputs.shape[1], size - len(outcomes)
    slots = np.empty((size, min(batch, _WIDTH)))
    slopes = np.empty((size, min(batch, _WIDTH)))
    for first in range(0, batch, _WIDTH):
        width = min(_WIDTH, batch - first)
        slots[0] = 1.0
        slots[1 + len(inputs) :].fill(0.0)
        for row in range(len(inputs)):
            source, target = inputs[row, first:], slots[1 + row]
            for column in range(width):
                target[column] = source[column]
        for term in range(len(weights)):
            out, left, right = places[term, 0], places[term, 1], places[term, 2]
            weight = weights[term]
            for column in range(width):
                slots[out, column] += weight * slots[left, column] * slots[right, column]
        if not backwards:
            for column in range(width):
                total = 0.0
                for row in range(len(outcomes)):
                    total += outcomes[row] * slots[last + row, column]
                result[0, first + column] = total
            continue
        slopes.fill(0.0)
        for row in range(len(outcomes)):
            slopes[last + row] = outcomes[row]
        for term in range(len(weights) - 1, -1, -1):
            out, left, right = places[term, 0], places[term, 1], places[term, 2]
            weight = weights[term]
            for column in range(width):
                slopes[left, column] += weight * slopes[out, column] * slots[right, column]
            for column in range(width if right else 0):
                slopes[right, column] += weight * slopes[out, column] * slots[left, column]
        for row in range(len(inputs)):
            source, target = slopes[1 + row], result[row, first:]
            for column in range(width):
                target[column] = source[column]
