"""Work besides replacement and inspection, and the set-ups that some parts share."""

from typing import Self

from pydantic import model_validator

from aggdis.model.values import Name, Price, Probability, Rows, check_distinct
from aggdis.support.errors import InputError
from aggdis.support.validation import Record


class KindOfWork(Record):
    """Such as greasing or a partial repair. It is done first, and the part then ages as usual.

    Attributes:
        transition: for each state, the probability of each state after the work.
        age_factor: multiplies the part's age, as in Kijima's second model of imperfect repair
            ("Some results for repairable systems with general repair").
    """

    _kind = "work"

    name: Name
    cost: Price = 1.0
    transition: Rows | None = None
    age_factor: Probability | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.name.casefold() in ("replace", "inspect"):
            raise InputError("that name is taken; a part has `cost` and `inspection` for those")
        if self.transition is None and self.age_factor is None:
            raise InputError("needs a transition, an age_factor, or both")
        return self


class Setup(Record):
    """Its `cost` is paid once in a period with work on any of its `parts`, such as for a crane."""

    _kind = "setup"

    name: Name
    cost: Price
    parts: tuple[Name, ...]

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.parts:
            raise InputError("needs at least one of the parts")
        check_distinct("parts", self.parts)
        return self
