"""The ways in which an attribute can enter a regression, and a regression's whole form."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self, get_args

import numpy as np

from aggdis.support.amounts import rounded
from aggdis.support.attributes import BLANK, Attribute, attribute_named
from aggdis.support.errors import InputError, shown, unknown
from aggdis_solvers.arrays import Bools, Floats

Kind = Literal["log", "linear", "category"]
KINDS: tuple[Kind, ...] = get_args(Kind)
SHAPE = "shape"  # After a name, it asks for a category whose values have shapes of their own.
MAX_VALUES = 300  # Of a category that is asked for. Each is a column of a dense matrix.
MANY_FAILURES = 20  # They fix a hazard to a fifth, so the other groups have little to add.

_MAX_VALUES_UNASKED = 60  # More are likelier names than kinds, and slow to try.
_MAX_NUMERIC_CODES = 30  # Beyond that, numbers are measurements.
_MAX_SIZE = 1e100  # Of a number, and of its inverse, so that ratios and squares are numbers too.


@dataclass(frozen=True, eq=False)
class Term:
    """An attribute, as a `category`, or as a number or its `log`.

    Attributes:
        present: [asset], those that have lives to learn from.
        failures: [asset].
    """

    attribute: Attribute
    kind: Kind
    present: Bools
    failures: Floats
    given_reference: float | None = None

    @property
    def name(self) -> str:
        return self.attribute.name

    @cached_property
    def values(self) -> tuple[str, ...]:
        """Those that occur."""
        codes = np.unique(self.attribute.codes[self.present]).tolist()
        return tuple(self.attribute.values[code] for code in codes if code != BLANK)

    @cached_property
    def has_blanks(self) -> bool:
        return bool((self.attribute.codes[self.present] == BLANK).any())

    @property
    def failures_of_blanks(self) -> int:
        return round(self.failures[self.attribute.codes == BLANK].sum())

    @cached_property
    def numbers(self) -> Floats:
        """Those that occur, once for each asset."""
        assert self.attribute.numbers is not None
        numbers = self.attribute.numbers[self.present]
        return numbers[np.isfinite(numbers)]

    @cached_property
    def reference(self) -> float:
        """The number whose factor is 1: the median, rounded to about a hundredth of the range."""
        if self.given_reference is not None:
            return self.given_reference
        median = float(np.median(self.numbers))
        if self.kind == "log":
            return rounded(median)
        return round(median, 2 - int(np.floor(np.log10(np.ptp(self.numbers)))))

    @cached_property
    def spread(self) -> float:
        """What one unit of a number's column stands for."""
        return float(self._transformed(self.numbers).std())

    @cached_property
    def columns(self) -> Floats:
        """[asset, column]: one for each value, or the standardised number. A blank has zeros."""
        if self.kind == "category":
            places = self.attribute.places_in(self.values)
            return (places[:, None] == np.arange(len(self.values))).astype(float)
        assert self.attribute.numbers is not None
        is_known = self.present & np.isfinite(self.attribute.numbers)
        numbers = np.where(is_known, self.attribute.numbers, self.reference)
        return (self._transformed(numbers) / self.spread)[:, None]

    @cached_property
    def borrows(self) -> bool:
        """Whether it is a category of which some value has too few failures to stand alone."""
        if self.kind != "category":
            return False
        failures = (self.failures @ self.columns).tolist()
        if self.has_blanks:
            failures.append(self.failures_of_blanks)
        return min(failures) < MANY_FAILURES

    @property
    def is_possible(self) -> bool:
        """Whether the attribute varies among these assets, and can take this form."""
        if self.kind == "category":
            return len(self.values) + self.has_blanks >= 2 and len(self.values) <= MAX_VALUES
        if self.attribute.numbers is None or not len(self.numbers):
            return False
        low, high = float(self.numbers.min()), float(self.numbers.max())
        if high - low < 1 / _MAX_SIZE or max(high, -low) > _MAX_SIZE:
            return False
        return self.kind == "linear" or low > 1 / _MAX_SIZE

    @property
    def is_worth_trying(self) -> bool:
        """Unasked, a category must have few values, and a number more than two."""
        if not self.is_possible:
            return False
        if self.kind != "category":
            return len(self.values) > 2
        most = _MAX_VALUES_UNASKED if self.attribute.numbers is None else _MAX_NUMERIC_CODES
        return len(self.values) <= min(most, self.present.sum() / 2)

    def _transformed(self, numbers: Floats) -> Floats:
        return np.log(numbers / self.reference) if self.kind == "log" else numbers - self.reference


@dataclass(frozen=True)
class Form:
    """What a regression has.

    Attributes:
        terms: those that multiply the life.
        shape_by: a category whose values have shapes of their own.
        frailty: whether each asset has a hidden factor on its hazard.
        wears: whether the law is Weibull's, and not the exponential.
        early_life: whether the lives of unknown age have a mean of their own.
        held_shape: the shape, if it is known.
    """

    terms: tuple[Term, ...] = ()
    shape_by: Term | None = None
    frailty: bool = False
    wears: bool = True
    early_life: bool = True
    held_shape: float | None = None

    @property
    def names(self) -> list[str]:
        return [term.name for term in self.terms]

    @property
    def is_pooled(self) -> bool:
        return not (self.terms or self.shape_by or self.frailty)

    def with_term(self, term: Term) -> Self:
        """It takes the place of any term of the same attribute."""
        if term.name not in self.names:
            return replace(self, terms=(*self.terms, term))
        return replace(self, terms=tuple(term if t.name == term.name else t for t in self.terms))

    def without(self, term: Term) -> Self:
        return replace(self, terms=tuple(each for each in self.terms if each is not term))


class Wish(NamedTuple):
    """An attribute that the user asks for, perhaps as one `kind` and with its own shapes."""

    name: str
    kind: Kind | None = None
    has_shapes: bool = False


def listed_covariates(option: str | Sequence[str] | None) -> list[str]:
    """From one text or several. Raises InputError for anything else."""
    texts = [option] if isinstance(option, str) else [] if option is None else option
    if not isinstance(texts, list | tuple) or not all(isinstance(text, str) for text in texts):
        raise InputError(f"covariate needs the names of columns, not {shown(option)}")
    return list(texts)


def names_in(covariates: Sequence[str]) -> list[str]:
    """The headings that these texts may name, with and without a form."""
    return [name for text in covariates for name in (text, text.rpartition(":")[0]) if name]


def read_wishes(covariates: Sequence[str], attributes: Sequence[Attribute]) -> list[Wish]:
    """From texts such as "length" or "size:category".

    Raises InputError for a name that is no attribute, or a form that it cannot take.
    """
    wishes = {}
    for text in covariates:
        name, _, form = text.rpartition(":")
        if attribute_named(attributes, text) or not name:
            name, form = text, ""
        attribute = attribute_named(attributes, name)
        if not attributes:
            raise InputError(f"--covariate {text}: no column describes the assets; see --register")
        if attribute is None:
            names = [each.name for each in attributes]
            raise InputError(f"--covariate {text}: {unknown('attribute', name, names)}")
        wishes[attribute.name] = _wish(attribute, form.strip().lower(), f"--covariate {text}")
    if sum(wish.has_shapes for wish in wishes.values()) > 1:
        raise InputError("--covariate: only one attribute can give its values their own shapes")
    return list(wishes.values())


def _wish(attribute: Attribute, form: str, option: str) -> Wish:
    if form not in ("", SHAPE, *KINDS):
        raise InputError(f"{option}: {unknown('form', form, [*KINDS, SHAPE])}")
    kind = "category" if form == SHAPE else next((each for each in KINDS if each == form), None)
    numbers = attribute.numbers
    if kind in ("log", "linear") and numbers is None:
        raise InputError(f"{option}: its values are not all numbers")
    if kind == "log" and numbers is not None and (numbers <= 0).any():
        raise InputError(
            f"{option}: a logarithm needs numbers above 0, and it has {np.nanmin(numbers):g}"
        )
    if (kind == "category" or numbers is None) and len(attribute.values) > MAX_VALUES:
        raise InputError(
            f"{option}: it has {len(attribute.values):,} values, and a category may have "
            f"{MAX_VALUES}"
        )
    return Wish(attribute.name, kind, has_shapes=form == SHAPE)
