"""The conditional distribution of a gate or a signal, given the states of its inputs.

Every one has the form P(value | x_1 ... x_n) = rows[a_1(x_1) + ... + a_n(x_n), value]: each input
adds an amount, and the total picks a row. A k-of-n gate counts failures, a noisy-OR counts each
only by chance, and a table adds up the number of its row. Inputs can thus be taken into a *partial
sum* one at a time and in any order, so that a gate with many inputs never needs a table of their
combinations. See Heckerman and Breese, "Causal Independence for Probability Assessment and
Inference Using Bayesian Networks".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from math import prod

import numpy as np

from aggdis.dbn.ageing import complement, normalised
from aggdis.model.gate import Gate
from aggdis.model.signal import Signal
from aggdis_solvers.arrays import Bools, Floats, Ints

Outcome = tuple[Ints, float | Floats]
"""A value in each case, and its probability in all of them or in each."""


@dataclass(frozen=True, eq=False)
class Law:
    amounts: Sequence[Ints]  # For each input, what each of its states adds.
    rows: Floats  # [total, value]. The last row holds for any higher total too.
    # That each input counts, or that it does in each of its states; only with two rows.
    chances: Sequence[float | Floats] | None = None
    alike: int = 0  # For a count of failures, how many of the first rows are the same.

    @cached_property
    def is_noisy(self) -> bool:
        """Whether the inputs can leave the value open."""
        numbers = np.hstack([self.rows.ravel(), *(self.chances or ())])
        return bool(((numbers > 0) & (numbers < 1)).any())

    def distribution(self, inputs: Sequence[Ints], cases: int) -> Floats:
        """[case, value], from each input's state in each case."""
        if self.chances is None:
            total = np.zeros(cases, dtype=np.intp)
            for amount, states in zip(self.amounts, inputs, strict=True):
                total += amount[states]
            return self.rows.take(total, axis=0, mode="clip")
        # Both columns are accumulated, as 1 - x would lose the digits of a rare event.
        spared, struck = np.ones(cases), np.zeros(cases)
        for chance, amount, states in zip(self.chances, self.amounts, inputs, strict=True):
            hit = (chance * amount)[states]
            struck += spared * hit
            spared *= 1 - hit
        return np.column_stack([spared, struck]) @ self.rows

    def add(self, total: Ints, index: int, states: Ints, left: int) -> list[Outcome]:
        """Take in one input, with `left` more to come: each outcome's totals and probability.

        Totals that must end in the same row are made equal, which keeps their number small.
        """
        least, most = max(self.alike - 1 - left, 0), len(self.rows) - 1
        chance = self.chances[index] if self.chances else 1.0
        chance = chance[states] if isinstance(chance, np.ndarray) else chance
        outcomes = [(total + self.amounts[index][states], chance), (total, 1 - chance)]
        return [(np.minimum(np.maximum(t, least), most), p) for t, p in outcomes if np.any(p > 0)]


def gate_law(gate: Gate, failed: Sequence[Bools]) -> Law:
    """`failed` tells, for each input, which of its states count as failed."""
    if gate.table is not None:
        rows = [row if isinstance(row, tuple) else (row, complement(row)) for row in gate.table]
        return by_combination(normalised(rows), [len(states) for states in failed])
    if gate.effect:
        return _noisy_or([gate.effect.get(name, 1.0) for name in gate.inputs], 0.0, failed)
    stopped = np.arange(len(failed) + 1) > len(failed) - (gate.needs or len(failed))
    return _by_faults(np.column_stack([~stopped, stopped]).astype(float), failed)


def signal_law(signal: Signal, inputs: Sequence[str], failed: Sequence[Bools]) -> Law:
    """`failed` tells, for each input, which of its states the signal takes for a fault."""
    if signal.table is not None:
        return by_combination(normalised(signal.table), [len(states) for states in failed])
    if signal.by_faults is not None:
        return _by_faults(normalised(signal.by_faults), failed)
    detect, once_failed = signal.detect or {}, signal.detect_failed or {}
    effects = [
        np.array([0, detect[name], once_failed[name]])
        if name in once_failed
        else detect.get(name, 0.0)
        for name in inputs
    ]
    return _noisy_or(effects, signal.false_alarm or 0.0, failed)


def by_combination(rows: Floats, sizes: Sequence[int]) -> Law:
    """A row for each combination of the inputs' states, the last input fastest."""
    return Law([np.arange(size) * prod(sizes[i + 1 :]) for i, size in enumerate(sizes)], rows)


def _by_faults(rows: Floats, failed: Sequence[Bools]) -> Law:
    changes = np.flatnonzero((rows[1:] != rows[:-1]).any(axis=1)) + 1
    first, last = (changes[0], changes[-1]) if len(changes) else (0, 0)
    return Law([states.astype(np.intp) for states in failed], rows[: last + 1], alike=int(first))


def _noisy_or(effects: Sequence[float | Floats], leak: float, failed: Sequence[Bools]) -> Law:
    """Each failed input brings on the second value independently, and so does the leak."""
    rows = np.array([[1 - leak, leak], [0, 1]])
    return Law([states.astype(np.intp) for states in failed], rows, tuple(effects))
