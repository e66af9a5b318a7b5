"""How far a fit leaves a model's values in doubt, and the model with one of them moved.

The table `intervals` has the ends of each 95% interval, under the name that `fit` and `init` give
the value. A life that is a table has a `pace` instead, which multiplies its rates of ageing.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from aggdis.model.component import Component
from aggdis.model.law_keys import life_law
from aggdis.model.model import Model, hidden_regimes, states_by_name
from aggdis.model.parameters import Parameters
from aggdis.support.errors import InputError
from aggdis.support.names import listed

PACE = "pace"
_UNDETERMINED = 10.0  # The factor either way, in odds for a probability, that stands for no bound.
_NEARLY_SURE, _HALVINGS = 1 - 1e-9, 10

Ends = tuple[float | None, float | None]


@dataclass(frozen=True)
class FittedValue:
    """One number of the component, regime or signal `owner`, with its interval's `ends`."""

    name: str
    owner: str
    value: float
    ends: tuple[float, float]
    is_chance: bool

    def moved(self, model: Model, number: float) -> Model:
        """The model with this number in its place. The rest of a row is scaled to make room."""
        entry = self._entry_with(model, number)
        kinds = {kind: getattr(model, kind) for kind in ("components", "regimes", "signals")}
        return model.replace(
            **{k: [entry if e.name == self.owner else e for e in own] for k, own in kinds.items()}
        )

    def within_reach(self, model: Model) -> "FittedValue":
        """With each end drawn in until the model can take it, as beside a condition's `factor`."""
        ends = []
        for end in self.ends:
            for _ in range(_HALVINGS):
                try:
                    self._entry_with(model, end)
                    break
                except InputError:
                    end = (end + self.value) / 2
            else:
                end = self.value
            ends.append(end)
        return replace(self, ends=(ends[0], ends[1]))

    def _entry_with(self, model: Model, number: float) -> Any:
        [entry] = (entry for entry in _entries(model) if entry.name == self.owner)
        if self.name == f"{self.owner}: {PACE}":
            return _at_pace(entry, number)
        own = _parameters(model, entry)
        number = float(np.clip(number, 1e-12, _NEARLY_SURE if self.is_chance else np.inf))
        return own.with_number(own.names.index(self.name), number)


def with_intervals(model: Model, known: Mapping[str, Ends]) -> Model:
    """With those intervals, by name. An end that is None is one that the data do not give."""
    intervals = {}
    for name, _, value, is_chance in _values(model):
        if name in known:
            factors = np.array([1 / _UNDETERMINED, _UNDETERMINED])
            wide = value * factors / (1 + is_chance * value * (factors - 1))
            low, high = (
                own if own is not None else w for own, w in zip(known[name], wide, strict=True)
            )
            rounded = (float(f"{e:.4g}") if not 0.99 < e < 1 else round(e, 12) for e in (low, high))
            low, high = rounded
            intervals[name] = (min(low, value), max(high, value))
    return model.replace(intervals=intervals or None)


def fitted_values(model: Model) -> tuple[list[FittedValue], list[str]]:
    """Those that have an interval, and a note on any interval that no longer fits the model."""
    if not model.intervals:
        return [], []
    found = [
        FittedValue(name, owner, value, (ends[0], ends[1]), is_chance).within_reach(model)
        for name, owner, value, is_chance in _values(model)
        if (ends := model.intervals.get(name))
        and ends[0] * (1 - 1e-9) <= value <= ends[1] * (1 + 1e-9)
    ]
    used = {value.name for value in found}
    stale = [name for name in model.intervals if name not in used]
    note = (
        f"These intervals were left out, since the model has no such value within them: "
        f"{listed(stale)}. Such values are taken to be certain."
    )
    return found, [note] * bool(stale)


def _entries(model: Model) -> list[Any]:
    return [*model.components, *hidden_regimes(model), *model.signals]


def _parameters(model: Model, entry: Any) -> Parameters[Any]:
    return Parameters(entry, entry.name, states_by_name(model).get(entry.name, ()))


def _values(model: Model) -> Iterator[tuple[str, str, float, bool]]:
    """Each one's name, owner and value, and whether it is a probability."""
    for entry in _entries(model):
        if isinstance(entry, Component) and (entry.transition or _table_of(entry)):
            yield f"{entry.name}: {PACE}", entry.name, 1.0, False
        own = _parameters(model, entry)
        numbers = own.numbers(own.start).tolist()
        for name, value, is_positive in zip(own.names, numbers, own.is_positive, strict=True):
            yield name, entry.name, float(f"{value:.12g}"), not is_positive


def _table_of(part: Component) -> dict[str, tuple[float, ...]]:
    """Its chances of failing under their key, if its life is given age by age."""
    law = life_law(part)
    return {law.key: law.table} if law and law.table else {}


def _at_pace(part: Component, pace: float) -> Component:
    if table := _table_of(part):
        return part.replace(**{key: 1 - (1 - np.array(own)) ** pace for key, own in table.items()})
    matrix = np.array(part.transition)
    staying = matrix.diagonal() / matrix.sum(axis=1)
    moves = matrix - np.diag(matrix.diagonal())
    leaving = np.minimum((1 - staying) * pace, 1)
    moves *= (leaving / np.maximum(moves.sum(axis=1), 1e-300))[:, None]
    return part.replace(transition=np.minimum(moves + np.diag(1 - leaving), 1))
