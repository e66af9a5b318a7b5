"""How far a fit leaves a model's values in doubt, and the model with one of them moved.

The table `intervals` has the ends of each 95% interval, under the name that `fit` and `init` give
the value. A life that is a table has a `pace` instead, which multiplies its rates of ageing.
The values of numeric signals have no place there, and are taken as certain.
"""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace
from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from aggdis.model.component import Component
from aggdis.model.effect_numbers import EffectNumber, effect_numbers, with_cases_moved_alike
from aggdis.model.law_keys import life_law
from aggdis.model.model import Model
from aggdis.model.parameters import Owner, Parameters, owners_of, with_entries
from aggdis.model.signal import Signal
from aggdis.support.errors import InputError
from aggdis.support.likelihood import STANDARD_ERRORS
from aggdis.support.notes import note

PACE = "pace"
_UNDETERMINED = 10.0  # The factor either way, in odds for a probability, that stands for no bound.
_NEARLY_NOTHING = 1e-12  # A value of 0, or a probability of 1, would be no value any more.
_NEARLY_SURE = 1 - 1e-9
_HALVINGS = 10  # Of an end's distance. After those it is as good as the value itself.

Ends = tuple[float | None, float | None]


class _Number(NamedTuple):
    name: str
    owner: str
    value: float
    is_chance: bool
    of_effect: EffectNumber | None = None


@dataclass(frozen=True)
class FittedValue:
    """One number of the component, regime or signal `owner`, with its interval's `ends`.

    It is `of_effect` if it says how an attribute changes a life.
    """

    name: str
    owner: str
    value: float
    ends: tuple[float, float]
    is_chance: bool
    of_effect: EffectNumber | None = None

    def moved(self, model: Model, number: float) -> Model:
        """The model with this number in its place. The rest of a row is scaled to make room."""
        return with_entries(model, [self._entry_with(model, number)])

    def within_reach(self, model: Model) -> "FittedValue":
        """With each end drawn in until the model can take it, as beside a condition's `factor`."""
        low, high = (self._valid_end(model, end) for end in self.ends)
        return replace(self, ends=(low, high))

    def _valid_end(self, model: Model, end: float) -> float:
        for _ in range(_HALVINGS):
            try:
                self._entry_with(model, end)
            except InputError:
                end = (end + self.value) / 2
            else:
                return end
        return self.value

    def _entry_with(self, model: Model, number: float) -> Owner:
        if self.name == pace_name(self.owner):
            [part] = (part for part in model.components if part.name == self.owner)
            return _at_pace(part, number)
        parameters = Parameters(model, [self.owner])
        old = parameters.owners[self.owner]
        if self.of_effect and isinstance(old, Component):
            return self.of_effect.moved(old, number)
        value = parameters.values[parameters.names.index(self.name)]
        number = max(number, _NEARLY_NOTHING)
        if self.is_chance:
            number = min(number, _NEARLY_SURE)
        new = parameters.entry(self.owner, parameters.moved(parameters.start, value, number))
        if isinstance(old, Component) and isinstance(new, Component) and old.cases:
            return with_cases_moved_alike(old, new)
        return new


def pace_name(part: str) -> str:
    """What the pace of this part is called among the intervals."""
    return f"{part}: {PACE}"


def pace_interval(failures: int) -> tuple[float, float]:
    """How far so many failures leave the pace of a table in doubt, as for a Poisson rate."""
    factor = exp(STANDARD_ERRORS / sqrt(max(failures, 1)))
    return 1 / factor, factor


def with_intervals(model: Model, known: Mapping[str, Ends]) -> Model:
    """The model with those intervals, by name. An end that the data do not give is None."""
    intervals = {}
    for number in _numbers(model, known):
        low, high = known[number.name]
        if low is None:
            low = _multiplied(number, 1 / _UNDETERMINED)
        if high is None:
            high = _multiplied(number, _UNDETERMINED)
        intervals[number.name] = (
            min(_rounded(low), number.value),
            max(_rounded(high), number.value),
        )
    return model.replace(intervals=intervals or None)


def fitted_values(model: Model) -> tuple[list[FittedValue], list[str]]:
    """The values that have an interval, and a note on any interval that no longer fits."""
    if not model.intervals:
        return [], []
    found = []
    for number in _numbers(model, model.intervals):
        low, high = model.intervals[number.name]
        rounding = 1e-9 * abs(number.value)
        if low - rounding <= number.value <= high + rounding:
            found.append(FittedValue(**number._asdict(), ends=(low, high)).within_reach(model))
    used = {value.name for value in found}
    stale = tuple(name for name in model.intervals if name not in used)
    return found, [note("fit.stale_intervals", names=stale)] if stale else []


def _numbers(model: Model, names: Collection[str]) -> Iterator[_Number]:
    """The model's values and paces that have these names."""
    for owner in owners_of(model):
        is_tabled = isinstance(owner, Component) and (owner.transition or _table_of(owner))
        if is_tabled and pace_name(owner.name) in names:
            yield _Number(pace_name(owner.name), owner.name, 1.0, is_chance=False)
        if isinstance(owner, Signal) and owner.mean:
            continue
        if isinstance(owner, Component):
            for own, size in effect_numbers(owner).items():
                name = f"{owner.name}: {own}"
                if name in names:
                    yield _Number(name, owner.name, size, is_chance=False, of_effect=own)
        parameters = Parameters(model, [owner.name])
        for value in parameters.values:
            if value.name in names:
                number = float(f"{value.number(parameters.start):.12g}")
                yield _Number(value.name, owner.name, number, value.is_probability)


def _multiplied(number: _Number, factor: float) -> float:
    """The value times this factor, or the probability whose odds are."""
    if number.is_chance:
        return number.value * factor / (1 + number.value * (factor - 1))
    return number.value * factor


def _rounded(end: float) -> float:
    """To four digits, or just below 1 to as many as keep it there."""
    return round(end, 12) if 0.99 < end < 1 else float(f"{end:.4g}")


def _table_of(part: Component) -> dict[str, tuple[float, ...]]:
    """Its chances of failing under their key, if its life is given age by age."""
    law = life_law(part)
    return {law.key: law.table} if law and law.table else {}


def _at_pace(part: Component, pace: float) -> Component:
    """The part with its rates of ageing multiplied by `pace`."""
    table = _table_of(part)
    if table:
        return part.replace(**{key: 1 - (1 - np.array(own)) ** pace for key, own in table.items()})
    matrix = np.array(part.transition)
    staying = matrix.diagonal() / matrix.sum(axis=1)
    moves = matrix - np.diag(matrix.diagonal())
    leaving = np.minimum((1 - staying) * pace, 1)
    moves *= (leaving / np.maximum(moves.sum(axis=1), 1e-300))[:, None]
    return part.replace(transition=np.minimum(moves + np.diag(1 - leaving), 1))
