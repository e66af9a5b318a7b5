"""Something that is seen in each period, and depends on the hidden states."""

from typing import Self

from pydantic import model_validator

from aggdis.model.values import (
    Name,
    Price,
    Probability,
    Rows,
    check_distinct,
    check_distribution,
    check_only_one,
    check_values,
    given_keys,
)
from aggdis.support.errors import InputError
from aggdis.support.validation import Record


class Signal(Record):
    """A signal with one law: `by_faults`, `table`, or `detect` with `false_alarm`.

    Attributes:
        name: no other component, gate, signal or regime may have it.
        values: the names of what it can show.
        cost: paid in each period for the value that shows; one for each value, 0 by default.
        inputs: names of components or gates; by default those in `detect`, or all components.
        by_faults: a row of probabilities for each number of failed inputs, from 0 up.
        table: a row for each combination of the inputs' states, the last input fastest.
        detect: for an input, the probability that its failure brings on the second value.
            A hidden defect counts as a failure, here and in `by_faults`.
        detect_failed: for a part with a `delay`, that probability once it has failed, if it
            differs from the one for its defect.
        false_alarm: the probability that the second value shows for no reason.

    Raises:
        InputError: if a key is unknown, missing or wrong, or if the keys do not fit together.

    Example:
        >>> keys = {"detect": {"pump": 0.9}, "false_alarm": 0.02}
        >>> aggdis.Signal(name="alarm", values=["quiet", "ringing"], **keys).detect
        {'pump': 0.9}
    """

    _kind = "signal"

    name: Name
    values: tuple[Name, ...]
    cost: tuple[Price, ...] | None = None
    inputs: tuple[Name, ...] | None = None
    by_faults: Rows | None = None
    table: Rows | None = None
    detect: dict[Name, Probability] | None = None
    detect_failed: dict[Name, Probability] | None = None
    false_alarm: Probability | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_values(self.values)
        check_distinct("inputs", self.inputs or ())
        if self.inputs == ():
            raise InputError("needs at least one input")
        if self.cost is not None and len(self.cost) != len(self.values):
            raise InputError(
                f"cost needs a number for each of the {len(self.values)} values, "
                f"but has {len(self.cost)}"
            )
        self._check_law()
        return self

    def _check_law(self) -> None:
        laws = given_keys(by_faults=self.by_faults, table=self.table, detect=self.detect)
        if not laws:
            raise InputError("needs a law: by_faults, table or detect")
        check_only_one(laws, "keep one law")
        for key in given_keys(false_alarm=self.false_alarm, detect_failed=self.detect_failed):
            if self.detect is None:
                raise InputError(f"{key} goes with detect, not with {laws[0]}")
        if self.detect is not None and len(self.values) != 2:
            raise InputError(f"detect needs exactly two values, not {len(self.values)}")
        for faults, row in enumerate(self.by_faults or ()):
            check_distribution(f"the by_faults row for {faults} failed", row, self.values)
        for number, row in enumerate(self.table or (), start=1):
            check_distribution(f"table row {number}", row, self.values)
