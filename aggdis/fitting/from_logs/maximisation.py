"""The M step: the values under which the expected counts are likeliest."""

from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import minimize

from aggdis.dbn.ageing import normalised
from aggdis.dbn.chain import component_chain, regime_chain
from aggdis.dbn.network import Network
from aggdis.dbn.tallies import signal_law
from aggdis.fitting.from_logs.expectation import Counts
from aggdis.fitting.from_logs.parameters import LIMIT, Parameters
from aggdis.model.component import Component
from aggdis.model.model import Model
from aggdis.model.regime import Regime
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats

_STEP, _REFUSED = 1e-5, 1e12


class Family:
    """The models that differ from one only in ageing and signal values: its `free` numbers."""

    def __init__(self, model: Model) -> None:
        self._model, self._network = model, Network(model)
        self._states_of = {chain.name: chain.states for chain in self._network.chains}
        self._states_of |= {regime.name: regime.values for regime in model.regimes}
        hidden = [regime for regime in model.regimes if regime.schedule is None]
        entries: list[Any] = [*model.components, *hidden, *model.signals]
        self.owners = [Parameters(e, e.name, self._states_of.get(e.name, ())) for e in entries]
        self.start = np.concatenate([owner.start for owner in self.owners])
        ends = np.cumsum([0, *(len(owner.start) for owner in self.owners)]).tolist()
        self._slices = [slice(first, end) for first, end in pairwise(ends)]
        self.names = [name for owner in self.owners for name in owner.names]
        self.owner_names = [
            e.name for e, o in zip(entries, self.owners, strict=True) for _ in o.names
        ]
        self.places = [
            [first + i for i in own]
            for o, first in zip(self.owners, ends, strict=False)
            for own in o.places
        ]

    def free_of(self, values: Iterable[int]) -> Bools:
        """Which free numbers these values rest on. A row's values share theirs."""
        return np.isin(
            np.arange(len(self.start)), [i for value in values for i in self.places[value]]
        )

    def with_values(self, values: Mapping[int, float | None]) -> "Family":
        """The family that starts from these, where they are not None."""
        kinds = [pair for o in self.owners for pair in zip(o.is_positive, o.is_row, strict=True)]
        free = self.start.copy()
        for index, value in values.items():
            if value is not None:
                is_positive, is_row = kinds[index]
                if is_row or not (is_positive or value < 1):
                    why = (
                        "is one of a row; set it in the model, and hold it by name"
                        if is_row
                        else "must be below 1"
                    )
                    raise InputError(f"--hold: {self.names[index]} {why}")
                odds = value if is_positive else value / (1 - value)
                free[self.places[index]] = np.log(odds) if odds else -np.inf
        return self if np.array_equal(free, self.start) else Family(self.model(free, digits=15))

    def model(self, free: Floats, digits: int = 17) -> Model:
        entries = (o.entry(free[s], digits) for o, s in zip(self.owners, self._slices, strict=True))
        new = {entry.name: entry for entry in entries}
        groups = {key: getattr(self._model, key) for key in ("components", "regimes", "signals")}
        return self._model.replace(
            **{k: [new.get(e.name, e) for e in old] for k, old in groups.items()}
        )

    def numbers(self, free: Floats) -> Floats:
        return np.concatenate(
            [o.numbers(free[s]) for o, s in zip(self.owners, self._slices, strict=True)]
        )

    def improved(self, free: Floats, counts: Counts, held: Bools) -> Floats:
        """Each owner's values are apart from the others', and change only for the better."""
        better = free.copy()
        bounds = np.where(held[:, None], free[:, None], [-LIMIT, LIMIT])
        for index, own in enumerate(self._slices):
            if not held[own].all():
                loss = self._loss(index, counts)
                found = minimize(
                    loss,
                    free[own],
                    method="L-BFGS-B",
                    bounds=bounds[own],
                    options={"maxiter": 12, "eps": 1e-7, "ftol": 1e-12},
                )
                better[own] = found.x if found.fun < loss(free[own]) else free[own]
        return better

    def gradient(self, free: Floats, counts: Counts) -> Floats:
        """Of the log likelihood, which by Fisher's identity is that of the expected counts'."""
        slopes = []
        for index, own in enumerate(self._slices):
            loss = self._loss(index, counts)
            nudges = _STEP * np.eye(len(free[own]))
            slopes += [(loss(free[own] - n) - loss(free[own] + n)) / (2 * _STEP) for n in nudges]
        return np.array(slopes)

    def _loss(self, index: int, counts: Counts) -> Callable[[Floats], float]:
        def loss(free: Floats) -> float:
            try:
                entry = self.owners[index].entry(free)
            except InputError:  # Such as a factor that takes a probability above 1.
                return _REFUSED
            tables = self._tables(index, entry, counts)
            return -sum(
                float((seen * np.log(np.maximum(table, 1e-300))).sum()) for seen, table in tables
            )

        return loss

    def _tables(self, index: int, entry: Any, counts: Counts) -> list[tuple[Floats, Floats]]:
        """Pairs of counts and of their probabilities."""
        network, pairs = self._network, []
        if index in counts.moves:
            chain = (
                regime_chain(entry)
                if isinstance(entry, Regime)
                else component_chain(entry, self._states_of)
            )
            ages, seen = counts.moves[index]
            pairs.append((seen, chain.matrices(ages)))
        if isinstance(entry, Component) and entry.inspection:
            if found := counts.readings.get(
                len(network.signals) + network.inspectable.index(index)
            ):
                pairs.append((found[1], normalised(entry.inspection.table)[found[0][entry.name]]))
        elif found := counts.readings.get(signal := index - len(network.chains)):
            (cases, seen), inputs = found, network.signals[signal].inputs
            law = signal_law(entry, inputs, [network.faulty[name] for name in inputs])
            pairs.append((seen, law.distribution([cases[name] for name in inputs], len(seen))))
        return pairs
