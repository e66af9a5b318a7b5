"""The keys that say how one part differs from asset to asset.

A part that has none of them is the same on all assets. Each of them names an *attribute*, such as a
column of the register, or a *meter*.
"""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, StrictBool, StrictFloat, model_validator

from aggdis.model.law_keys import LawKeys
from aggdis.model.values import Name, Positive, Price, check_only_one, given_keys
from aggdis.support.errors import InputError, check_number
from aggdis.support.validation import Record

CLASS = "class"  # The attribute that a model's own `classes` give.
LARGEST_FACTOR = 1e6  # On a life. More is a slip, and would need many bands to plan for.


def _as_text(value: Any) -> Any:
    """A code such as a pipe's size may be typed as a number."""
    return f"{value:.15g}" if type(value) in (int, float) else value


def _as_texts(values: Any) -> Any:
    return [_as_text(each) for each in (values if isinstance(values, list | tuple) else [values])]


Value = Annotated[Name, BeforeValidator(_as_text)]
Values = Annotated[tuple[Name, ...], BeforeValidator(_as_texts)]
Condition = dict[Name, Values]
"""It holds for an asset if each of these attributes has one of its values."""


class Effect(Record):
    """How one `attribute` multiplies a part's life, as in an accelerated failure time model.

    Attributes:
        factors: for each value. Any other value, and a blank, has the factor 1.
        power: for a positive number x, the factor is (x / reference) ** power.
        slope: for any number x, the factor is exp(slope · (x - reference)).
        reference: the number whose factor is 1, which also stands in for a blank.
        range: the least and the greatest number that were seen. One outside counts as the nearer.
    """

    attribute: Name
    factors: dict[Name, Positive] | None = None
    power: StrictFloat | None = None
    slope: StrictFloat | None = None
    reference: StrictFloat | None = None
    range: tuple[StrictFloat, ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        forms = given_keys(factors=self.factors, power=self.power, slope=self.slope)
        if not forms:
            raise InputError("needs factors, a power or a slope")
        check_only_one(forms, "keep one")
        if self.factors is not None:
            if self.reference is not None or self.range is not None:
                raise InputError("reference and range go with a power or a slope")
            for value, factor in self.factors.items():
                check_number(f"the factor of {value!r}", factor, 1 / LARGEST_FACTOR, LARGEST_FACTOR)
            return self
        if self.reference is None:
            raise InputError(f"a {forms[0]} needs a reference, the number whose factor is 1")
        if self.range is not None and (len(self.range) != 2 or self.range[0] > self.range[1]):
            raise InputError("range needs two numbers, the lower one first")
        if self.power is not None and min((self.reference, *(self.range or ()))) <= 0:
            raise InputError("a power needs a reference and a range above 0")
        return self


class Case(LawKeys):
    """Other costs, or another life law, for the assets `where` a condition holds.

    All cases that hold apply, and a later one overrules an earlier one key by key.
    """

    where: Condition
    cost: Price | None = None
    failure_cost: Price | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_condition("where", self.where)
        return self


class MeterKeys(Record):
    """The part ages by a counter, and the times of its law are in that counter's unit.

    Attributes:
        name: of the meter in the records.
        use: what it counts in one period on a typical asset.
        unit: a label, such as "hours".
        from_zero: whether a part with no renewal on record was new at a reading of 0.
    """

    name: Name
    use: Positive
    unit: Name | None = None
    from_zero: StrictBool = False


def check_condition(key: str, condition: Condition) -> None:
    """Raise InputError if no asset could meet it, or every one would."""
    if not condition:
        raise InputError(f'{key} needs an attribute, as in {key} = {{ class = "pump" }}')
    for attribute, values in condition.items():
        if not values:
            raise InputError(f"{key} needs at least one value of {attribute!r}")
