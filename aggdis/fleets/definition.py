"""A fleet, as its file describes it. All times are in years."""

from typing import Annotated, Any, Self

from pydantic import BeforeValidator, Field, StrictInt, StrictStr, model_validator

from aggdis.model.law_keys import Weibull
from aggdis.model.time_keys import Seconds
from aggdis.model.values import Count, Name, Positive, Price, Probability, check_distinct
from aggdis.support.documents import check_format
from aggdis.support.errors import InputError, located, shown, unknown
from aggdis.support.validation import Record

FORMAT = 1
MONTHS = 12
_MAX_YEARS, _MAX_UNITS, _MAX_COMPONENTS = 100, 20_000, 90
_SHORTEST_LIFE = 1 / 365


def _by_task(cost: Any) -> Any:
    return cost if isinstance(cost, dict) else {"work": cost}


def _as_duration(time: Any) -> Any:
    if isinstance(time, str):
        raise ValueError(
            f"must be a number of years, or a table with mean and std, not {shown(time)}"
        )
    return {"mean": time} if isinstance(time, int | float) else time


class Duration(Record):
    """A time with this `mean` and `std`. A normal one that comes out below 0 counts as 0."""

    law: StrictStr = "normal"
    mean: Price = 0.0
    std: Price = 0.0

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.law not in ("normal", "lognormal"):
            raise unknown("law", self.law, ["normal", "lognormal"])
        if self.law == "lognormal" and not self.mean:
            raise InputError("a log-normal time needs a mean above 0")
        return self


_Tasks = Annotated[dict[Name, Price], BeforeValidator(_by_task)]
_Time = Annotated[Duration, BeforeValidator(_as_duration)]


class Process(Record):
    """Something that ages. A repair cuts its probability of having failed by `repair_effect`."""

    name: Name
    weibull: Weibull | None = None
    mttf: Positive | None = None
    repair_effect: Probability = 1.0

    @property
    def life(self) -> Weibull:
        return self.weibull or Weibull(scale=self.mttf or 1, shape=1)

    @model_validator(mode="after")
    def _check_life(self) -> Self:
        if self.weibull and isinstance(self.weibull.scale, Seconds):
            raise InputError("weibull: scale must be a number of years")
        if self.weibull and self.weibull.location:
            raise InputError("weibull: a fleet cannot honour a location")
        if (self.weibull is None) == (self.mttf is None):
            raise InputError("needs one life: weibull or mttf")
        if self.life.scale < _SHORTEST_LIFE or self.life.shape < 0.1:
            raise InputError(
                "a life needs a scale of a day or more, in years, and a shape from 0.1"
            )
        return self


class Part(Process):
    """A failure stops the unit. With a `trigger`, the part ages only once that is over."""

    _kind = "component"

    repair_time: _Time = Duration()
    cost: _Tasks = {}  # noqa: RUF012 (pydantic copies it)
    trigger: Process | None = None


class UnitType(Record):
    _kind = "unit"

    name: Name
    count: Count
    components: tuple[Name, ...] | None = None
    overhaul_time: _Time = Duration()
    overhaul_cost: _Tasks = {}  # noqa: RUF012
    usage: Positive = 1.0


class Contract(Record):
    """Each month pays `payment`, less `penalty` for each percentage point below `availability`."""

    payment: Price = 0.0
    availability: Probability = 1.0
    penalty: Price = 0.0
    max_penalty: Price | None = None


class Fleet(Record):
    """A fleet, with the keys of its file. It is checked when made; `replace` changes a copy.

    Attributes:
        years: the length of its life.
        downtime_cost: paid for each year that a unit is down.
        contract: the monthly `payment`, and the `penalty` for missing an `availability`.
        components: the kinds of part, each with its life, `repair_time` and `cost`.
        units: the types of unit, each with its `count`, `overhaul_time` and `overhaul_cost`.
    """

    format: StrictInt = FORMAT
    name: Name = "fleet"
    description: StrictStr = ""
    years: Positive
    downtime_cost: Price = 0.0
    contract: Contract = Contract()
    components: tuple[Part, ...] = Field(alias="component")
    units: tuple[UnitType, ...] = Field(alias="unit")

    @property
    def months(self) -> int:
        return round(self.years * MONTHS)

    @property
    def size(self) -> int:
        return sum(unit.count for unit in self.units)

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_format(self.format, FORMAT)
        if not 1 <= self.years <= _MAX_YEARS:
            raise InputError(f"years must be from 1 to {_MAX_YEARS}, not {self.years:g}")
        if not 1 <= len(self.components) <= _MAX_COMPONENTS or not 1 <= self.size <= _MAX_UNITS:
            raise InputError(
                f"a fleet needs 1 to {_MAX_COMPONENTS} components, and 1 to {_MAX_UNITS:,} units"
            )
        names = [part.name for part in self.components]
        check_distinct("component", names)
        check_distinct("unit", (unit.name for unit in self.units))
        for unit in self.units:
            with located(f"unit {unit.name!r}"):
                check_distinct("components", unit.components or ())
                for name in set(unit.components or ()) - set(names):
                    raise unknown("component", name, names)
        return self
