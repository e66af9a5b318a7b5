"""Something that is seen in each period, and depends on the hidden states."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, StrictBool, StrictFloat, model_validator

from aggdis.model.values import (
    Count,
    Name,
    Positive,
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

_MAX_MEANS = 1024


def _as_list(numbers: Any) -> Any:
    return [numbers] if isinstance(numbers, int | float) else numbers


class Signal(Record):
    """A signal with one law: `by_faults`, `table`, `detect`, or `mean` with `std`.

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
        mean, std: for a signal that shows a number, and has no `values`. It is normal, with a mean
            for each state of its input, and a standard deviation for each or one for all.
        outliers: the share of those numbers that are wild, and tell nothing; 0 by default.
        weights, offset: in a table, its number is the sum of these columns, each times its weight,
            plus the offset. Everywhere else, it is that number itself.
        zero_periods, zero_share: that sum's mean over a new part's first periods is the part's own
            zero, of which this share is taken off; all of it by default.
        graded: its `values` are the condition grades of one part, from the best to the worst, and
            that part's first states. A grade that improves with no order shows unrecorded work.
        fails_at: a number that reaches this limit shows its part's last state, which is failed.
        log_scale: with `fails_at`, wear changes the number by a factor, so its way to the limit is
            measured in logarithms. `mean`, `std` and `fails_at` stay in the number's own unit.

    Raises:
        InputError: if a key is unknown, missing or wrong, or if the keys do not fit together.

    Example:
        >>> keys = {"detect": {"pump": 0.9}, "false_alarm": 0.02}
        >>> aggdis.Signal(name="alarm", values=["quiet", "ringing"], **keys).detect
        {'pump': 0.9}
    """

    _kind = "signal"

    name: Name
    values: tuple[Name, ...] = ()
    cost: tuple[Price, ...] | None = None
    inputs: tuple[Name, ...] | None = None
    by_faults: Rows | None = None
    table: Rows | None = None
    detect: dict[Name, Probability] | None = None
    detect_failed: dict[Name, Probability] | None = None
    false_alarm: Probability | None = None
    mean: tuple[StrictFloat, ...] | None = None
    std: Annotated[tuple[Positive, ...], BeforeValidator(_as_list)] | None = None
    outliers: Probability | None = None
    weights: dict[Name, StrictFloat] | None = None
    offset: StrictFloat | None = None
    zero_periods: Count | None = None
    zero_share: Probability | None = None
    graded: StrictBool | None = None
    fails_at: StrictFloat | None = None
    log_scale: StrictBool | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.mean is None:
            self._check_categories()
        else:
            self._check_numbers(self.mean)
        check_distinct("inputs", self.inputs or ())
        if self.inputs == ():
            raise InputError("needs at least one input")
        self._check_law()
        self._check_sum()
        self._check_condition()
        return self

    def _check_categories(self) -> None:
        for key in given_keys(std=self.std, outliers=self.outliers, weights=self.weights):
            raise InputError(f"{key} goes with mean")
        if "values" not in self.model_fields_set:
            raise InputError("values is missing")
        check_values(self.values)
        if self.cost is not None and len(self.cost) != len(self.values):
            raise InputError(
                f"cost needs a number for each of the {len(self.values)} values, "
                f"but has {len(self.cost)}"
            )

    def _check_numbers(self, mean: tuple[float, ...]) -> None:
        for key in given_keys(values=self.values or None, cost=self.cost):
            raise InputError(f"shows a number, since it has a mean, so it takes no {key}")
        if self.std is None or len(self.std) not in (1, len(mean)):
            raise InputError(f"std needs one number, or one for each of the {len(mean)} means")
        if len(mean) > _MAX_MEANS:
            raise InputError(f"has {len(mean):,} means, and the limit is {_MAX_MEANS:,}")
        largest = max(map(abs, (*mean, *self.std)), default=0)
        if largest > 1e100 or min(self.std, default=1) < max(1e-100, 1e-14 * largest):
            raise InputError("its mean and std are too extreme to compute with; use other units")
        if self.outliers == 1:
            raise InputError("outliers must be below 1, or the signal tells nothing")

    def _check_sum(self) -> None:
        for key in given_keys(offset=self.offset, zero_periods=self.zero_periods):
            if self.weights is None:
                raise InputError(f"{key} goes with weights, such as weights = {{ vibration = 1 }}")
        if self.zero_share is not None and self.zero_periods is None:
            raise InputError("zero_share goes with zero_periods")
        if self.weights == {}:
            raise InputError("weights needs at least one column")
        if self.name in (self.weights or ()):
            raise InputError("weights has a column with the signal's own name; rename the signal")

    def _check_condition(self) -> None:
        for key in given_keys(graded=self.graded, fails_at=self.fails_at):
            if len(self.inputs or ()) != 1:
                raise InputError(f'{key} needs the one part that it tells of: inputs = ["pump"]')
        if self.graded and len(self.table or ()) < max(len(self.values), 1):
            raise InputError("graded needs a table, and a state for each of the values")
        if self.fails_at is None:
            if self.log_scale:
                raise InputError("log_scale goes with fails_at")
            return
        if not self.mean:
            raise InputError("fails_at goes with mean; for grades, list the part's `failed` states")
        first, last = self.mean[0], self.mean[-1]
        if not (first < self.fails_at <= last or last <= self.fails_at < first):
            raise InputError("fails_at must lie between the first mean and the last")
        if self.log_scale and min(first, self.fails_at) <= 0:
            raise InputError("log_scale needs fails_at and the first mean to be above 0")

    def _check_law(self) -> None:
        laws = given_keys(
            by_faults=self.by_faults, table=self.table, detect=self.detect, mean=self.mean
        )
        if not laws:
            raise InputError("needs a law: by_faults, table, detect or mean")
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
