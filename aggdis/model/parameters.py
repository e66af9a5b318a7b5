"""A model's ageing and signal values, as numbers that can vary freely.

Probabilities are taken as log odds, and lives and factors as logarithms. A probability of exactly 0
or 1 says how the equipment is built, and stays.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any, Generic, TypeVar

import numpy as np

from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.registry import PARAMETRIC_LAWS, SHAPE_PARAMETERS, TIME_PARAMETERS
from aggdis.model.component import Component
from aggdis.model.law_keys import life_law
from aggdis.support.validation import Record
from aggdis_solvers.arrays import Floats

LIMIT = 25.0  # Of every free number.
_POSITIVE = {*TIME_PARAMETERS, *SHAPE_PARAMETERS, "delay", "factor"}
_NESTED = {*(law.key for law in PARAMETRIC_LAWS), "inspection"}
_Entry = TypeVar("_Entry", bound=Record)
_Path = tuple[str | int, ...]


@dataclass(frozen=True)
class _Value:
    """One positive number, one probability, or a row whose entries at `places` sum to 1."""

    path: _Path
    kind: str
    start: tuple[float, ...]
    places: tuple[int, ...] = (0,)

    def numbers(self, free: Floats) -> Floats:
        if self.kind == "positive":
            return np.exp(free)
        weights = np.exp(np.append(free, 0))
        return (weights / weights.sum())[: len(self.places)]


class Parameters(Generic[_Entry]):
    """Those of one component, hidden regime or signal. `places` has each value's free numbers."""

    def __init__(self, entry: _Entry, name: str, states: Sequence[str]) -> None:
        self.name, self._type = name, type(entry)
        self._keys = entry.model_dump(mode="json", exclude_defaults=True)
        if isinstance(entry, Component):
            own = (self._keys, *self._keys.get("when", ()))
            laws = [life_law(entry), *map(life_law, entry.when)]
            for keys, law in zip(own, laws, strict=True):
                if isinstance(law, ParametricLaw) and isinstance(table := keys[law.key], dict):
                    # A value that was stated in another way is fitted as the law's own.
                    keys[law.key] = {k: v for k, v in table.items() if k in law.values} | law.values
        self._values = list(_find(self._keys, ()))
        self.start = np.clip([n for value in self._values for n in value.start], -LIMIT, LIMIT)
        ends = list(accumulate((len(value.start) for value in self._values), initial=0))
        self._own = list(zip(self._values, map(slice, ends, ends[1:]), strict=True))
        outcomes = getattr(entry, "values", states)
        results = self._keys.get("inspection", {}).get("values")
        self.names = [
            f"{name}: "
            + _label(value, place, states, results if "inspection" in value.path else outcomes)
            for value in self._values
            for place in value.places
        ]
        self.places = [range(own.start, own.stop) for v, own in self._own for _ in v.places]
        self.is_row = [v.kind == "row" for v in self._values for _ in v.places]
        self.is_positive = [v.kind == "positive" for v in self._values for _ in v.places]

    def numbers(self, free: Floats) -> Floats:
        """The value for each of `names`."""
        return np.concatenate([[], *(value.numbers(free[own]) for value, own in self._own)])

    def with_number(self, index: int, number: float) -> _Entry:
        """The entry with another value for that one of `names`. A row keeps its proportions."""
        free, places = self.start.copy(), list(self.places[index])
        if self.is_positive[index]:
            free[places] = np.log(number)
        else:
            weights, at = (
                np.exp(np.append(free[places], 0)),
                index - self.places.index(self.places[index]),
            )
            weights[at] = np.delete(weights, at).sum() * number / (1 - number)
            free[places] = np.log(weights[:-1] / weights[-1])
        return self.entry(free)

    def entry(self, free: Floats, digits: int = 17) -> _Entry:
        for value, own in self._own:
            *outer, last = value.path
            holder: Any = self._keys
            for key in outer:
                holder = holder[key]
            rounded = [_rounded(number, digits) for number in value.numbers(free[own]).tolist()]
            if value.kind == "row":
                for place, number in zip(value.places, rounded, strict=True):
                    holder[last][place] = number
            else:
                holder[last] = rounded[0]
        return self._type(**self._keys)


def _find(keys: Mapping[str, Any], path: _Path) -> Iterator[_Value]:
    for key, value in keys.items():
        here = (*path, key)
        if key in _POSITIVE and value > 0:
            yield _Value(here, "positive", (np.log(value),))
        elif key in ("survival", "false_alarm", "detect", "detect_failed"):
            chances = {here: value}
            if isinstance(value, Mapping):
                chances = {(*here, name): p for name, p in value.items()}
            for at, p in chances.items():
                if 0 < p < 1:
                    yield _Value(at, "chance", (np.log(p / (1 - p)),))
        elif key in ("transition", "by_faults", "table"):
            for index, row in enumerate(value):
                if len(places := np.flatnonzero(row)) > 1:
                    logs = np.log(np.array(row)[places])
                    odds = tuple(logs[:-1] - logs[-1])
                    yield _Value((*here, index), "row", odds, tuple(places.tolist()))
        elif key in _NESTED:
            yield from _find(value, here)
        elif key == "when":
            for index, when in enumerate(value):
                yield from _find(when, (*here, index))


def _label(value: _Value, place: int, states: Sequence[str], outcomes: Sequence[str]) -> str:
    words = [str(key + 1 if isinstance(key, int) else key) for key in value.path]
    if value.kind != "row":
        return " ".join(words)
    row, key = int(value.path[-1]), value.path[-2]
    numbered = f"{row} failed" if key == "by_faults" else f"row {row + 1}"
    origin = states[row] if states else numbered
    return f"{' '.join(words[:-1])} {origin} -> {outcomes[place]}"


def _rounded(number: float, digits: int) -> float:
    """Just below 1, it is the distance from 1 whose digits matter."""
    if digits >= 17:
        return number
    if 0.5 < number < 1:
        return round(number, min(digits - int(np.log10(1 - number)), 15))
    return float(f"{number:.{digits}g}")
