"""A subsystem whose state follows from its inputs, and has no memory."""

from typing import Annotated, Any, Self

from pydantic import Discriminator, Tag, model_validator

from aggdis.model.values import (
    TWO_STATES,
    Count,
    Name,
    Price,
    Probability,
    check_distinct,
    check_distribution,
    check_only_one,
    check_state_cost,
    check_states,
    given_keys,
)
from aggdis.support.errors import InputError
from aggdis.support.validation import Record


def _entry_kind(entry: Any) -> str:
    return "row" if isinstance(entry, list | tuple) else "number"


_Entry = Annotated[
    Annotated[Probability, Tag("number")] | Annotated[tuple[Probability, ...], Tag("row")],
    Discriminator(_entry_kind),
]


class Gate(Record):
    """Works when all its inputs work, unless `needs`, `effect` or `table` says otherwise.

    Attributes:
        name: no other component, gate, signal or regime may have it.
        states: their names; "working" and "failed" by default.
        inputs: names of components or other gates.
        needs: works when at least this many inputs do.
        effect: for an input, the probability that its failure stops the gate; 1 by default.
        table: P(works) for each combination of the inputs' states, the last input fastest. With
            other `states`, a row of their probabilities for each combination.
        failed: the states that count as failed; the last by default.
        state_cost: paid, unseen, in each period for the state that it is in.
        failure_cost: paid in each period in which it is failed, and was not in the one before.

    Raises:
        InputError: if a key is unknown, missing or wrong, or if the keys do not fit together.

    Example:
        >>> aggdis.Gate(name="pumps", inputs=["a", "b", "c"], needs=2).needs
        2
    """

    _kind = "gate"

    name: Name
    inputs: tuple[Name, ...]
    needs: Count | None = None
    effect: dict[Name, Probability] | None = None
    table: tuple[_Entry, ...] | None = None
    states: tuple[Name, ...] = TWO_STATES
    failed: tuple[Name, ...] | None = None
    state_cost: tuple[Price, ...] | None = None
    failure_cost: Price = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.inputs and self.table is None:
            raise InputError("needs at least one input")
        check_distinct("inputs", self.inputs)
        check_states(self.states, self.failed)
        check_only_one(given_keys(needs=self.needs, effect=self.effect, table=self.table))
        check_state_cost(self.state_cost, self.states)
        own_states = len(self.states) > 2 or self.failed not in (None, self.states[1:])
        if own_states and not (self.table and all(isinstance(row, tuple) for row in self.table)):
            raise InputError("with such states, it needs a table with a row of probabilities each")
        for number, row in enumerate(self.table or (), start=1):
            if isinstance(row, tuple):
                check_distribution(f"table row {number}", row, self.states)
        return self
