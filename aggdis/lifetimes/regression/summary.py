"""A regression's coefficients as lives and factors, with 95% intervals.

Each is the exponential of a linear combination of the coefficients, and its interval is Wald's, on
the logarithm.
"""

from dataclasses import dataclass
from math import exp, sqrt
from typing import NamedTuple

import numpy as np

from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.registry import MemorylessLaw, UsualLaw
from aggdis.lifetimes.regression.fit import Regression
from aggdis.lifetimes.regression.terms import MANY_FAILURES, Term
from aggdis.support.likelihood import STANDARD_ERRORS
from aggdis_solvers.arrays import Floats

_MAX_LOG = 600.0  # So that its exponential is a number.


class Figure(NamedTuple):
    """A value, and the ends of its interval."""

    value: float
    low: float
    high: float

    def as_factor(self) -> "Figure":
        return Figure(*(exp(min(each, _MAX_LOG)) for each in self))


@dataclass(frozen=True, eq=False)
class TermEffect:
    """What a term adds to the logarithm of the life.

    Attributes:
        coefficients: for each value of a category; or one, which is the power or the slope.
        failures: likewise.
        blank: for the assets with no value of a category, if there are any.
        is_against_blanks: whether those have the factor 1 by their own lives.
    """

    term: Term
    coefficients: list[Figure]
    failures: list[int]
    blank: Figure | None
    is_against_blanks: bool


@dataclass(frozen=True, eq=False)
class Summary:
    """The law of an asset whose factors are all 1, and the effects.

    Attributes:
        shape: None for the exponential law.
        shapes: by the value of the form's `shape_by`.
        early_life: the mean life of the parts of unknown age, if they have their own.
        frailty: its variance.
        log_factors: [asset], of all effects together.
    """

    scale: Figure
    shape: Figure | None
    shapes: dict[str, Figure]
    early_life: Figure | None
    frailty: Figure | None
    effects: list[TermEffect]
    log_factors: Floats

    def law(self, value: str = "", factor: float = 1.0) -> ParametricLaw:
        """For this value of the form's `shape_by`, with the life multiplied by `factor`."""
        if self.shape is None:
            return MemorylessLaw(self.scale.value * factor)
        return UsualLaw(self.scale.value * factor, self.shapes.get(value, self.shape).value)


def summarise(regression: Regression, *, against_first: bool = False) -> Summary:
    """A category's factors are against its first value, or else against the average asset.

    That is then the guess for a value that was never seen. Where some assets have a blank, the
    factors are against those, unless they are too few to be told from the average. The doubt of a
    few would otherwise widen every interval.
    """
    layout, form, sample = regression.layout, regression.form, regression.sample
    unit = np.eye(layout.size)

    def figure(weights: Floats) -> Figure:
        value = float(weights @ regression.coefficients)
        reach = STANDARD_ERRORS * sqrt(max(float(weights @ regression.covariance @ weights), 0))
        return Figure(value, value - reach, value + reach)

    def baseline(term: Term, place: slice) -> Floats:
        if term.kind != "category":
            return np.zeros(layout.size)
        if against_first:
            return unit[place.start]
        # By failures, since the groups that have them fix the law.
        weights = sample.failures @ term.columns + 1
        average: Floats = weights @ unit[place] / weights.sum()
        gap = figure(average)
        are_few = term.failures_of_blanks < MANY_FAILURES and len(term.values) > 1
        if not term.has_blanks or (are_few and gap.low < 0 < gap.high):
            return average
        return np.zeros(layout.size)

    effects, shift, log_factors = [], np.zeros(layout.size), np.zeros(sample.assets)
    for term, place in layout.terms.items():
        base = baseline(term, place)
        shift += base
        log_factors += term.columns @ regression.coefficients[place]
        if term.kind == "category":
            coefficients = [figure(own - base) for own in unit[place]]
            failures = (sample.failures @ term.columns).round().astype(int).tolist()
        else:
            coefficients = [figure(unit[place.start] / term.spread)]
            failures = [sample.lives.failures]
        blank = figure(-base) if term.kind == "category" and term.has_blanks else None
        effects.append(TermEffect(term, coefficients, failures, blank, not base.any()))

    shape, shapes = None, {}
    if form.wears:
        common = usual = unit[layout.of_shape.start]
        if form.shape_by:
            usual = common + baseline(form.shape_by, layout.of_group_shapes)
            for value, own in zip(form.shape_by.values, unit[layout.of_group_shapes], strict=True):
                shapes[value] = figure(common + own).as_factor()
        shape = figure(usual).as_factor()
    return Summary(
        scale=figure(unit[0] + shift).as_factor(),
        shape=shape,
        shapes=shapes,
        early_life=figure(unit[1] + shift).as_factor() if layout.has_early else None,
        frailty=figure(unit[-1]).as_factor() if form.frailty else None,
        effects=effects,
        log_factors=log_factors - shift @ regression.coefficients,
    )
