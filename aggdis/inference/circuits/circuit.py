"""Exact inference within one period, as a fixed list of sums and products.

The inputs are independent *sources*, each a distribution over its own cases, such as the states
of one component or of a group of dependent ones. A pass forwards gives the probability of each
outcome. A pass backwards gives its derivative by every input, which is the probability of the
outcome given that case. Nothing is ever subtracted, so rare events keep their digits.

All arrays have a last axis `batch`, for periods, runs or candidate plans. It may have length 1.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from aggdis.dbn.node import Node
from aggdis_solvers.arrays import Floats, Ints

_NUMBERS_AT_ONCE = 2**23


class Product(NamedTuple):
    """All pairs of the cases in two independent slots, the right one varying fastest."""

    left: int
    right: int


class Transfer(NamedTuple):
    """The cases of a slot, carried over to new ones by a matrix [new, old], dense or sparse."""

    slot: int
    matrix: Floats


@dataclass(frozen=True, eq=False)
class Circuit:
    """Slots hold the sources, then a table for each seen signal, then each step's result."""

    seen: tuple[Node, ...]
    steps: tuple[Product | Transfer, ...]
    size: int  # The cases in all slots, which is the work for one entry of the batch.

    def probability(self, sources: Sequence[Floats], readings: Ints | None = None) -> Floats:
        """P(outcome and readings) as [outcome, batch].

        `sources` are [case, batch], and `readings` are [seen signal, batch].
        """
        inputs = self.inputs(sources, readings)
        parts = [self._forwards(part, keep=False)[-1] for part in self._in_parts(inputs)]
        return parts[0] if len(parts) == 1 else np.concatenate(parts, axis=1)

    def conditionals(
        self, sources: Sequence[Floats], weights: Floats, readings: Ints | None = None
    ) -> list[Floats]:
        """For each source, [case, batch]: P(outcome and readings | case), summed with `weights`."""
        parts = []
        for *inputs, part_weights in self._in_parts([*self.inputs(sources, readings), weights]):
            parts.append(self._backwards(self._forwards(inputs, keep=True), part_weights))
        if len(parts) == 1:
            return parts[0][: len(sources)]
        return [np.concatenate([part[i] for part in parts], axis=1) for i in range(len(sources))]

    def inputs(self, sources: Sequence[Floats], readings: Ints | None) -> list[Floats]:
        """What the first slots hold."""
        rows = () if readings is None else readings
        pairs = zip(self.seen, rows, strict=True)
        return [*sources, *(node.likelihoods(row).T for node, row in pairs)]

    def _in_parts(self, arrays: list[Floats]) -> Iterator[list[Floats]]:
        batch = max(a.shape[1] for a in arrays)
        width = max(_NUMBERS_AT_ONCE // self.size, 1)
        for start in range(0, batch, width):
            yield [a if a.shape[1] == 1 else a[:, start : start + width] for a in arrays]

    def _forwards(self, inputs: list[Floats], keep: bool) -> list[Floats]:
        slots, spent = list(inputs), np.empty(0)
        for step in self.steps:
            if isinstance(step, Transfer):
                slots.append(step.matrix @ slots[step.slot])
                if not keep:
                    slots[step.slot] = spent
            else:
                pairs = slots[step.left][:, None] * slots[step.right]
                slots.append(pairs.reshape(-1, pairs.shape[2]))
                if not keep:
                    slots[step.left] = slots[step.right] = spent
        return slots

    def _backwards(self, slots: list[Floats], weights: Floats) -> list[Floats]:
        """Each slot is used by exactly one step, so its derivative comes from that step alone."""
        batch = max(slots[-1].shape[1], weights.shape[1])
        slots[-1] = np.broadcast_to(weights, (len(weights), batch))
        for step in reversed(self.steps):
            derivative = slots.pop()
            if isinstance(step, Transfer):
                slots[step.slot] = step.matrix.T @ derivative
            else:
                left, right = slots[step.left], slots[step.right]
                pairs = derivative.reshape(len(left), len(right), -1)
                slots[step.left] = np.einsum("lrb,rb->lb", pairs, right)
                slots[step.right] = np.einsum("lrb,lb->rb", pairs, left)
        return slots
