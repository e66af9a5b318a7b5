"""The one map between a model's ageing and signal values, and numbers that can vary freely.

A *value* is a number as a model file has it. A *free number* is what a search varies:

| Kind of value | Its free numbers |
|---|---|
| A life, a shape, a factor or a spread | Its logarithm |
| A probability | Its log odds |
| An entry of a row of probabilities | The log odds of each entry of the row against its last |
| The mean of a numeric signal | Its change, in units of that signal's range |

A probability of exactly 0 or 1 says how the equipment is built. It is no value here, and so stays.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from math import floor, log, log10
from typing import Any, NamedTuple

import numpy as np

from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.registry import PARAMETRIC_LAWS, SHAPE_PARAMETERS, TIME_PARAMETERS
from aggdis.model.component import Component
from aggdis.model.law_keys import life_law
from aggdis.model.model import Model, hidden_regimes, signal_inputs
from aggdis.model.regime import Regime
from aggdis.model.signal import Signal
from aggdis.support.likelihood import FREE_LIMIT
from aggdis_solvers.arrays import Bools, Floats

Owner = Component | Regime | Signal
Path = tuple[str | int, ...]  # The keys and indices that lead to a number in its owner's entry.

EARLY_LIFE = "early life"
"""The key of a value that no model holds: the mean life left to the parts of unknown age."""

_POSITIVE_KEYS = {*TIME_PARAMETERS, *SHAPE_PARAMETERS, "delay", "factor"}
_CHANCE_KEYS = {"survival", "false_alarm", "detect", "detect_failed", "outliers"}
_ROW_KEYS = {"transition", "by_faults", "table"}
_NESTED_KEYS = {*(law.key for law in PARAMETRIC_LAWS), "inspection"}
_ALL_DIGITS = 17  # Of a float.


class Kind(Enum):
    POSITIVE = auto()
    PROBABILITY = auto()
    IN_A_ROW = auto()
    MEAN = auto()


@dataclass(frozen=True)
class Value:
    """One number of a model that can be fitted.

    Attributes:
        name: as estimates and intervals call it, such as "belt: weibull shape".
        owner: the name of its component, hidden regime or signal.
        key: the model file's key that holds it, such as "shape" or "detect".
        free: the indices of the free numbers that it rests on. A row's values share theirs.
        place: in a row, which of the entries above 0 it is.
        origin, unit: a mean is `origin + unit * x`, and a positive value `origin + unit * exp(x)`.
    """

    name: str
    owner: str
    key: str
    path: Path
    kind: Kind
    free: range = range(0)
    place: int = 0
    origin: float = 0.0
    unit: float = 1.0

    @property
    def is_probability(self) -> bool:
        return self.kind in (Kind.PROBABILITY, Kind.IN_A_ROW)

    @property
    def is_lasting_delay(self) -> bool:
        """Whether it is a delay that is kept above one period."""
        return self.key == "delay" and self.origin == 1

    @property
    def is_log_odds(self) -> bool:
        """Whether `unbounded` is. For a lasting delay, it is that of the defect's not failing."""
        return self.is_probability or self.is_lasting_delay

    def number(self, free: Floats) -> float:
        """The value itself, from all the free numbers."""
        return self.bounded(self.unbounded(free))

    def unbounded(self, free: Floats) -> float:
        """The value on the scale of its interval, which for one of a row is its own log odds."""
        if self.kind is not Kind.IN_A_ROW:
            return float(free[self.free.start])
        weights = self.row_weights(free)
        own = weights.pop(self.place)
        return log(own / sum(weights))

    def bounded(self, unbounded: float) -> float:
        """The value itself, from that scale."""
        if self.kind is Kind.MEAN:
            return self.origin + self.unit * unbounded
        if self.kind is Kind.POSITIVE:
            return self.origin + self.unit * float(np.exp(unbounded))
        return float(1 / (1 + np.exp(-unbounded)))

    def unbounded_of(self, number: float) -> float:
        """The inverse of `bounded`. A probability of 0 gives -inf."""
        if self.kind is Kind.MEAN:
            return (number - self.origin) / self.unit
        if self.kind is Kind.POSITIVE:
            return log((number - self.origin) / self.unit)
        return log(number / (1 - number)) if number else -np.inf

    def slope(self, number: float) -> float:
        """The derivative of `bounded`, where it gives this number."""
        if self.kind is Kind.MEAN:
            return self.unit
        return number - self.origin if self.kind is Kind.POSITIVE else number * (1 - number)

    def row_weights(self, free: Floats) -> list[float]:
        """For one of a row: the row's entries above 0, as multiples of the last."""
        return [*np.exp(free[self.free.start : self.free.stop]).tolist(), 1.0]


class Change(NamedTuple):
    """A new number, or a list of them, at a path among an owner's keys."""

    owner: str
    path: Path
    content: Any


class _Found(NamedTuple):
    """Values that share their free numbers, and what those are in the model."""

    values: list[Value]
    start: list[float]


class Parameters:
    """The values of a model, or of some of its entries.

    Args:
        owners: the names of the components, hidden regimes and signals to take; all by default.
        lasting_defects: keep each delay that is above one period above it.
        early_lives: for a part, where its further value `EARLY_LIFE` starts.
        only: which of the owners' values to take; all by default.

    Attributes:
        values: in the order of their owners in the model.
        start: [free number], those of the model itself.
        owners: by name.
    """

    def __init__(
        self,
        model: Model,
        owners: Collection[str] | None = None,
        *,
        lasting_defects: bool = False,
        early_lives: Mapping[str, float] | None = None,
        only: Callable[[Value], bool] | None = None,
    ) -> None:
        self._model = model
        self.owners = {
            owner.name: owner
            for owner in owners_of(model)
            if owners is None or owner.name in owners
        }
        self._keys = {name: _keys_of(owner) for name, owner in self.owners.items()}
        self._own_values: dict[str, list[Value]] = {name: [] for name in self.owners}
        self.values: list[Value] = []
        start: list[float] = []
        for name, owner in self.owners.items():
            finder = _Finder(model, owner, lasting_defects=lasting_defects)
            found = list(finder.within(self._keys[name], ()))
            if early_lives and name in early_lives:
                found.append(finder.single((EARLY_LIFE,), Kind.POSITIVE, early_lives[name]))
            for values, numbers in found:
                if only and not only(values[0]):
                    continue
                free = range(len(start), len(start) + len(numbers))
                self._own_values[name] += [replace(value, free=free) for value in values]
                start += numbers
            self.values += self._own_values[name]
        self.start: Floats = np.clip(np.array(start), -FREE_LIMIT, FREE_LIMIT)

    @property
    def names(self) -> list[str]:
        return [value.name for value in self.values]

    def values_of(self, owner: str) -> list[Value]:
        return self._own_values[owner]

    def free_of(self, values: Iterable[Value]) -> Bools:
        """[free number]: whether any of these values rests on it."""
        chosen = np.zeros(len(self.start), dtype=bool)
        for value in values:
            chosen[value.free] = True
        return chosen

    def numbers(self, free: Floats) -> Floats:
        """[value]."""
        return np.array([value.number(free) for value in self.values])

    def gradients(self, free: Floats) -> Floats:
        """[value, free number]: the derivatives of each value's `unbounded`."""
        gradients = np.zeros((len(self.values), len(free)))
        for row, value in zip(gradients, self.values, strict=True):
            if value.kind is Kind.IN_A_ROW:
                others = np.array(value.row_weights(free))
                others[value.place] = 0
                by_weight = -others / others.sum()
                by_weight[value.place] = 1
                row[value.free] = by_weight[:-1]
            else:
                row[value.free] = 1
        return gradients

    def moved(self, free: Floats, value: Value, number: float) -> Floats:
        """The free numbers with this number for that value. A row's rest keeps its proportions."""
        moved = free.copy()
        if value.kind is Kind.IN_A_ROW:
            weights = np.array(value.row_weights(free))
            weights[value.place] = np.delete(weights, value.place).sum() * number / (1 - number)
            moved[value.free] = np.log(weights[:-1] / weights[-1])
        else:
            moved[value.free] = value.unbounded_of(number)
        return moved

    def changes(self, free: Floats, digits: int = _ALL_DIGITS) -> list[Change]:
        """What these numbers put into the model, to so many significant digits."""
        return [change for name in self.owners for change in self._changes(name, free, digits)]

    def entry(self, owner: str, free: Floats) -> Any:
        """That component, regime or signal with these values.

        Raises InputError if they are not valid together, as a large `factor` may not be.
        """
        keys = self._keys[owner]
        for change in self._changes(owner, free, _ALL_DIGITS):
            _apply(change, keys)
        return type(self.owners[owner])(**keys)

    def model(self, free: Floats) -> Model:
        """The whole model with these values. Raises InputError as `entry` does."""
        return with_entries(self._model, [self.entry(name, free) for name in self.owners])

    def _changes(self, owner: str, free: Floats, digits: int) -> Iterator[Change]:
        for value in self._own_values[owner]:
            if value.key != EARLY_LIFE:
                yield Change(owner, value.path, _rounded(value, value.number(free), digits))


def owners_of(model: Model) -> list[Owner]:
    """The entries that can have values: the components, the hidden regimes and the signals."""
    return [*model.components, *hidden_regimes(model), *model.signals]


def with_entries(model: Model, entries: Iterable[Owner]) -> Model:
    """The model with these in place of its entries of the same names."""
    new = {entry.name: entry for entry in entries}
    return model.replace(
        components=[new.get(part.name, part) for part in model.components],
        regimes=[new.get(regime.name, regime) for regime in model.regimes],
        signals=[new.get(signal.name, signal) for signal in model.signals],
    )


def with_changes(model: Model, changes: Iterable[Change]) -> Model:
    """The model with these changes. Raises InputError if it is then not valid."""
    owners = {owner.name: owner for owner in owners_of(model)}
    changed: dict[str, dict[str, Any]] = {}
    for change in changes:
        if change.owner not in changed:
            changed[change.owner] = _keys_of(owners[change.owner])
        _apply(change, changed[change.owner])
    return with_entries(model, [type(owners[name])(**keys) for name, keys in changed.items()])


def _apply(change: Change, keys: dict[str, Any]) -> None:
    *outer, last = change.path
    holder: Any = keys
    for step in outer:
        holder = holder[step]
    holder[last] = change.content


def _rounded(value: Value, number: float, digits: int) -> float:
    """To so many significant digits. Very near 1, those of the distance from 1 count."""
    if digits >= _ALL_DIGITS:
        return number
    if value.kind is Kind.MEAN:
        return round(number, digits - 1 - floor(log10(value.unit))) + 0.0
    if value.is_lasting_delay and number < 1.01:
        return round(number, min(digits - int(log10(number - 1)), 15))
    if 0.5 < number < 1:
        return round(number, min(digits - int(log10(1 - number)), 15))
    return float(f"{number:.{digits}g}")


def _keys_of(owner: Owner) -> dict[str, Any]:
    """Its keys as a file has them, but with every life law stated by the law's own values."""
    keys = owner.model_dump(mode="json", exclude_defaults=True)
    if isinstance(owner, Component):
        laws = [life_law(owner), *map(life_law, owner.when)]
        for holder, law in zip((keys, *keys.get("when", ())), laws, strict=True):
            if isinstance(law, ParametricLaw) and isinstance(holder[law.key], dict):
                holder[law.key] = law.values
    return keys


class _Finder:
    """Finds and names the values among one owner's keys."""

    def __init__(self, model: Model, owner: Owner, *, lasting_defects: bool) -> None:
        self._model = model
        self._owner = owner
        self._lasting_defects = lasting_defects

    def within(self, keys: Mapping[str, Any], path: Path) -> Iterator[_Found]:
        """Those in these keys, which are at that path."""
        for key, content in keys.items():
            here = (*path, key)
            if key in _POSITIVE_KEYS and content > 0:
                stays_above_one = key == "delay" and self._lasting_defects and content > 1
                yield self.single(here, Kind.POSITIVE, content, origin=float(stays_above_one))
            elif key in _CHANCE_KEYS:
                yield from self._probabilities(here, content)
            elif key in _ROW_KEYS:
                for index, row in enumerate(content):
                    if np.count_nonzero(row) > 1:
                        yield self._row((*here, index), row)
            elif key == "mean":
                yield from self._normal_laws(content, keys["std"])
            elif key in _NESTED_KEYS:
                yield from self.within(content, here)
            elif key == "when":
                for index, condition in enumerate(content):
                    yield from self.within(condition, (*here, index))

    def single(self, path: Path, kind: Kind, number: float, **fields: Any) -> _Found:
        """A value with a free number of its own. `fields` overrule those of its `Value`."""
        value = replace(self._value(path, kind, _words(path)), **fields)
        return _Found([value], [value.unbounded_of(number)])

    def _value(self, path: Path, kind: Kind, label: str) -> Value:
        owner = self._owner.name
        key = [step for step in path if isinstance(step, str)][-1]
        return Value(name=f"{owner}: {label}", owner=owner, key=key, path=path, kind=kind)

    def _probabilities(self, path: Path, content: float | Mapping[str, float]) -> Iterator[_Found]:
        """One, or one for each input."""
        if isinstance(content, Mapping):
            chances = {(*path, name): chance for name, chance in content.items()}
        else:
            chances = {path: content}
        for own_path, chance in chances.items():
            if 0 < chance < 1:
                yield self.single(own_path, Kind.PROBABILITY, chance, key=path[-1])

    def _row(self, path: Path, row: Sequence[float]) -> _Found:
        owner, index = self._owner, int(path[-1])
        if isinstance(owner, Signal):
            source = f"{index} failed" if path[-2] == "by_faults" else f"row {index + 1}"
            targets = owner.values
        else:
            targets = owner.values if isinstance(owner, Regime) else owner.states
            source = targets[index]
            if isinstance(owner, Component) and owner.inspection and path[0] == "inspection":
                targets = owner.inspection.values
        columns = np.flatnonzero(row).tolist()
        values = []
        for place, column in enumerate(columns):
            label = f"{_words(path[:-1])} {source} -> {targets[column]}"
            values.append(replace(self._value((*path, column), Kind.IN_A_ROW, label), place=place))
        return _Found(values, [log(row[column] / row[columns[-1]]) for column in columns[:-1]])

    def _normal_laws(self, means: Sequence[float], stds: Sequence[float]) -> Iterator[_Found]:
        """A numeric signal's means and spreads, each named after its state."""
        states = self._states_of_input(len(means))
        signal_range = max(max(means) - min(means), *stds)
        for index, mean in enumerate(means):
            name = f"{self._owner.name}: mean {states[index]}"
            yield self.single(
                ("mean", index), Kind.MEAN, mean, name=name, origin=mean, unit=signal_range
            )
        for index, std in enumerate(stds):
            label = f"std {states[index]}" if len(stds) > 1 else "std"
            name = f"{self._owner.name}: {label}"
            yield self.single(("std", index), Kind.POSITIVE, std, name=name, unit=std)

    def _states_of_input(self, count: int) -> Sequence[str]:
        """The states of a signal's only input, or else numbers for their combinations."""
        assert isinstance(self._owner, Signal)
        inputs = signal_inputs(self._model, self._owner)
        states = {part.name: part.states for part in self._model.components}
        states |= {gate.name: gate.states for gate in self._model.gates}
        return states[inputs[0]] if len(inputs) == 1 else [str(n + 1) for n in range(count)]


def _words(path: Path) -> str:
    """A path as a name, with its indices counted from 1."""
    return " ".join(str(step + 1) if isinstance(step, int) else step for step in path)
