"""An outside condition that changes how parts age."""

from itertools import pairwise
from typing import Self

from pydantic import Field, StrictInt, model_validator

from aggdis.model.values import (
    Name,
    Probability,
    Rows,
    check_distribution,
    check_matrix,
    check_values,
    given_keys,
)
from aggdis.support.errors import InputError, located, unknown
from aggdis.support.validation import Record

_LAST_PERIOD = 10**15


class Change(Record):
    start: StrictInt = Field(alias="from")
    value: Name


class Regime(Record):
    """A condition that follows a known `schedule`, or is hidden and moves by a `transition`.

    Attributes:
        name: no other component, gate, signal or regime may have it.
        values: the names of its states, which a component's `when` can refer to.
        schedule: `{"from": period, "value": name}` for each change, in order. Before the first
            change, the regime has its first value.
        transition: a row for each value, with the probability of each next value.
        initial: the probability of each value in period 0; all in the first by default.

    Raises:
        InputError: if a key is unknown, missing or wrong, or if the keys do not fit together.

    Example:
        >>> plan = [{"from": 27, "value": "hard"}]
        >>> aggdis.Regime(name="duty", values=["light", "hard"], schedule=plan).schedule[0].start
        27
    """

    _kind = "regime"

    name: Name
    values: tuple[Name, ...]
    schedule: tuple[Change, ...] | None = None
    transition: Rows | None = None
    initial: tuple[Probability, ...] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_values(self.values)
        hidden = given_keys(transition=self.transition, initial=self.initial)
        if self.schedule is not None:
            if hidden:
                raise InputError(f"has both schedule and {hidden[0]}; it is known or hidden")
            with located("schedule"):
                self._check_schedule(self.schedule)
        elif self.transition is None:
            raise InputError("needs a schedule if it is known, or a transition if it is hidden")
        else:
            check_matrix("transition", self.transition, self.values)
            if self.initial is not None:
                check_distribution("initial", self.initial, self.values)
        return self

    def _check_schedule(self, changes: tuple[Change, ...]) -> None:
        for change in changes:
            if change.value not in self.values:
                raise unknown("value", change.value, self.values)
            if not 0 <= change.start <= _LAST_PERIOD:
                raise InputError(f"from must be a period from 0 to 1e15, not {change.start}")
        for earlier, later in pairwise(changes):
            if later.start <= earlier.start:
                raise InputError(
                    f"periods must rise, but from = {later.start} follows {earlier.start}"
                )
