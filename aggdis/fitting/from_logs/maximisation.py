"""The M step: the values x that maximise the sum of n log p(x) over the expected counts n.

The sum falls apart by *owner*: a component, a hidden regime or a signal. A life law gives no closed
form, so each owner gets at most 12 iterations of L-BFGS-B, which are kept only if they gain. That
is a generalised EM step, and still never lowers the likelihood.
"""

from collections.abc import Callable, Collection, Iterable, Mapping
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.optimize import minimize

from aggdis.dbn.ageing import normalised
from aggdis.dbn.chain import component_chain, regime_chain
from aggdis.dbn.conditionals import signal_law
from aggdis.dbn.network import Network
from aggdis.fitting.from_logs.expectation import Counts
from aggdis.model.component import Component
from aggdis.model.model import Model, hidden_regimes, states_by_name
from aggdis.model.parameters import LIMIT, Parameters
from aggdis.support.errors import InputError
from aggdis_solvers.arrays import Bools, Floats

_STEP, _REFUSED = 1e-5, 1e12
_search = partial(minimize, method="L-BFGS-B", options={"maxiter": 12, "eps": 1e-7, "ftol": 1e-12})


class Family:
    """The models that differ from one only in ageing and signal values.

    A *value* is a number as a model file has it. The `free` numbers, [free number], are the
    unconstrained ones that a search varies.

    Attributes:
        start: [free number], those of the model itself.
        names, owner_names: [value].
        places: [value], the indices of the free numbers that each rests on.
    """

    def __init__(self, model: Model) -> None:
        self._model, self._network = model, Network(model)
        self._states_of = states_by_name(model)
        entries: list[Any] = [*model.components, *hidden_regimes(model), *model.signals]
        self.owners = [Parameters(e, e.name, self._states_of.get(e.name, ())) for e in entries]
        self.start = np.concatenate([owner.start for owner in self.owners])
        ends = np.cumsum([0, *(len(owner.start) for owner in self.owners)]).tolist()
        self._slices = [slice(first, end) for first, end in pairwise(ends)]
        self.names = [name for owner in self.owners for name in owner.names]
        self.owner_names = [owner.name for owner in self.owners for _ in owner.names]
        firsts = zip(self.owners, ends, strict=False)
        self.places = [[first + i for i in own] for o, first in firsts for own in o.places]

    def free_of(self, values: Iterable[int]) -> Bools:
        """[free number]: whether these values rest on it. A row's values share theirs."""
        return np.isin(np.arange(len(self.start)), [i for v in values for i in self.places[v]])

    def free_named(self, endings: tuple[str, ...]) -> Bools:
        return self.free_of(i for i, name in enumerate(self.names) if name.endswith(endings))

    def free_owned_by(self, owners: Collection[str]) -> Bools:
        return self.free_of(i for i, name in enumerate(self.owner_names) if name in owners)

    def with_values(self, values: Mapping[int, float | None]) -> "Family":
        """The family that starts from these, where they are not None."""
        kinds = [pair for o in self.owners for pair in zip(o.is_positive, o.is_row, strict=True)]
        free = self.start.copy()
        for index, value in values.items():
            if value is not None:
                is_positive, is_row = kinds[index]
                problem = f"--hold: {self.names[index]}"
                if is_row:
                    raise InputError(
                        f"{problem} is one of a row; set it in the model, and hold it by name"
                    )
                if not is_positive and value >= 1:
                    raise InputError(f"{problem} must be below 1")
                odds = value if is_positive else value / (1 - value)
                free[self.places[index]] = np.log(odds) if odds else -np.inf
        return self if np.array_equal(free, self.start) else Family(self.model(free, digits=15))

    def model(self, free: Floats, digits: int = 17) -> Model:
        entries = (o.entry(free[s], digits) for o, s in zip(self.owners, self._slices, strict=True))
        new = {entry.name: entry for entry in entries}
        keys = ("components", "regimes", "signals")
        groups = {key: [new.get(e.name, e) for e in getattr(self._model, key)] for key in keys}
        return self._model.replace(**groups)

    def numbers(self, free: Floats) -> Floats:
        pairs = zip(self.owners, self._slices, strict=True)
        return np.concatenate([owner.numbers(free[own]) for owner, own in pairs])

    def improved(self, free: Floats, counts: Counts, held: Bools) -> Floats:
        """Each owner's values are apart from the others', and change only for the better."""
        better = free.copy()
        bounds = np.where(held[:, None], free[:, None], [-LIMIT, LIMIT])
        for index, own in enumerate(self._slices):
            if not held[own].all():
                loss = self._loss(index, counts)
                found = _search(loss, free[own], bounds=bounds[own])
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
            return -sum(float((n * np.log(np.maximum(p, 1e-300))).sum()) for n, p in tables)

        return loss

    def _tables(self, index: int, entry: Any, counts: Counts) -> list[tuple[Floats, Floats]]:
        """Pairs of counts and of their probabilities."""
        network, pairs = self._network, []
        if index in counts.moves:
            is_part = isinstance(entry, Component)
            chain = component_chain(entry, self._states_of) if is_part else regime_chain(entry)
            ages, seen = counts.moves[index]
            pairs.append((seen, chain.matrices(ages)))
        if isinstance(entry, Component) and entry.inspection:
            node = len(network.signals) + network.inspectable.index(index)
            if found := counts.readings.get(node):
                pairs.append((found[1], normalised(entry.inspection.table)[found[0][entry.name]]))
        elif found := counts.readings.get(signal := index - len(network.chains)):
            (cases, seen), inputs = found, network.signals[signal].inputs
            law = signal_law(entry, inputs, [network.faulty[name] for name in inputs])
            pairs.append((seen, law.distribution([cases[name] for name in inputs], len(seen))))
        return pairs
