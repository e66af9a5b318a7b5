"""How a part moves between its states, as a matrix for each age."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import reduce
from math import exp, expm1
from typing import Protocol, Self

import numpy as np
from numpy.typing import ArrayLike

from aggdis.lifetimes.law import LifeLaw
from aggdis.model.age_table import AgeTable
from aggdis.model.law_keys import LawKeys, life_law
from aggdis_solvers.arrays import Floats


class Ageing(Protocol):
    @property
    def uses_age(self) -> bool: ...

    def matrices(self, ages: Floats, span: int) -> Floats:
        """[age, state, state `span` periods later]. One matrix will do if age does not matter."""


@dataclass(frozen=True, eq=False)
class MarkovAgeing:
    matrix: Floats
    uses_age = False

    def matrices(self, ages: Floats, span: int) -> Floats:
        return matrix_power(self.matrix, span)[None]


@dataclass(frozen=True)
class LifeAgeing:
    """Working or failed, by a life law whose hazard is multiplied by `factor`."""

    life: LifeLaw
    factor: float = 1.0
    uses_age = True

    def hazard_over(self, ages: Floats, spans: ArrayLike) -> Floats:
        """The hazard that builds up from each age on."""
        return self.factor * self.life.hazard_over(ages, spans)

    def matrices(self, ages: Floats, span: int) -> Floats:
        return GivenAgeing(self.hazard_over(ages, span)).matrices(ages, span)


@dataclass(frozen=True, eq=False)
class GivenAgeing:
    """Working or failed, where the hazard that is `built_up` [case] in the span is known."""

    built_up: Floats
    uses_age = True

    def matrices(self, ages: Floats, span: int) -> Floats:
        matrices = np.zeros((len(self.built_up), 2, 2))
        matrices[:, 0, 0], matrices[:, 0, 1] = np.exp(-self.built_up), -np.expm1(-self.built_up)
        matrices[:, 1, 1] = 1
        return matrices


@dataclass(frozen=True, eq=False)
class DelayedAgeing:
    """Working, defective, failed: the delay-time model of Christer.

    `onset` says when a defect starts. It then fails with the probability 1 / `delay` in each
    period. A delay below one period is the probability that the defect shows for a period at all.
    The share `sudden` of the defects fail at once, whatever the delay.
    """

    onset: Ageing
    delay: float
    sudden: float = 0.0

    @property
    def uses_age(self) -> bool:
        return self.onset.uses_age

    def matrices(self, ages: Floats, span: int) -> Floats:
        sound, struck = self.onset.matrices(ages, span)[:, 0].T
        if span > 1:  # Within a long step, the hazard is taken to be level.
            with np.errstate(divide="ignore"):
                rate = np.where(struck < 0.5, np.log1p(-struck), np.log(sound)) / span
            sound, struck = np.exp(rate), -np.expm1(rate)
        shows, fails = min(self.delay, 1) * (1 - self.sudden), min(1 / self.delay, 1)
        matrices = np.tile([[0, 0, 0], [0, 1 - fails, fails], [0, 0, 1.0]], (len(sound), 1, 1))
        matrices[:, 0] = np.column_stack([sound, struck * shows, struck * (1 - shows)])
        return matrix_power(matrices, span)


@dataclass(frozen=True, eq=False)
class TabledAgeing:
    """`tables` [listed age, state, next state] hold from each of `starts` until the next."""

    starts: Floats
    tables: Floats
    uses_age = True

    @classmethod
    def of(cls, rows: AgeTable, states: Sequence[str]) -> Self:
        place = {state: index for index, state in enumerate(states)}
        ages, sources, targets, chances = zip(*rows, strict=True)
        starts, listed = np.unique(np.array(ages, dtype=float), return_inverse=True)
        tables = np.zeros((len(starts), len(states), len(states)))
        tables[listed, [place[s] for s in sources], [place[s] for s in targets]] = chances
        tables[~tables[:, -1].any(axis=1), -1, -1] = 1
        return cls(starts, normalised(tables))

    def matrices(self, ages: Floats, span: int) -> Floats:
        if span == 1:
            return self.tables[np.searchsorted(self.starts, ages, side="right") - 1]
        return np.array([self._over(age, span) for age in np.floor(ages)])

    def _over(self, age: float, span: int) -> Floats:
        periods = np.diff(np.clip([*self.starts, np.inf], age, age + span))
        steps = [matrix_power(self.tables[at], int(periods[at])) for at in np.flatnonzero(periods)]
        return reduce(np.matmul, steps) if steps else matrix_power(self.tables[-1], span)


def build_law(keys: LawKeys, states: Sequence[str], factor: float = 1.0) -> Ageing:
    if keys.transition_by_age:
        return TabledAgeing.of(keys.transition_by_age, states)
    if (life := life_law(keys)) is not None:
        if life.uses_age:
            return LifeAgeing(life, factor)
        rate = factor / life.mean
        return MarkovAgeing(np.array([[exp(-rate), -expm1(-rate)], [0, 1]]))
    if keys.survival is not None:
        matrix = np.array([[keys.survival, complement(keys.survival)], [0, 1]])
    else:
        matrix = normalised(keys.transition or ())
    if factor != 1:
        np.fill_diagonal(matrix, 0)
        matrix *= factor
        np.fill_diagonal(matrix, np.maximum(1 - matrix.sum(axis=1), 0))
    return MarkovAgeing(matrix)


def matrix_power(matrix: Floats, exponent: int) -> Floats:
    """By squaring. Rows are scaled back to 1 each time, or rounding would grow with the power."""
    result = matrix
    for bit in f"{exponent:b}"[1:]:
        result = normalised(result @ result @ matrix if bit == "1" else result @ result)
    return result


def complement(probability: float) -> float:
    """1 - p for p as it was typed. In binary, 1 - 0.999999999999 is wrong in the fifth digit."""
    return float(1 - Decimal(repr(probability)))


def normalised(rows: ArrayLike) -> Floats:
    """Rows that were typed with rounding, scaled to sum to 1."""
    table = np.asarray(rows, dtype=float)
    scaled: Floats = table / table.sum(axis=-1, keepdims=True)
    return scaled
