"""The whole model, and the checks that its entries fit together."""

from collections.abc import Mapping, Sequence
from datetime import date, datetime
from graphlib import CycleError, TopologicalSorter
from typing import Any, Literal, Self

from pydantic import (
    Field,
    StrictFloat,
    StrictInt,
    StrictStr,
    ValidationInfo,
    field_validator,
    model_validator,
)

from aggdis.model.component import Component, differences_of
from aggdis.model.counts import Counts
from aggdis.model.differences import Value, Values
from aggdis.model.effect_numbers import SIGNED
from aggdis.model.gate import Gate
from aggdis.model.references import check_known, check_signal, check_table
from aggdis.model.regime import Regime
from aggdis.model.signal import Signal
from aggdis.model.time_keys import has_unit, in_periods, rounding_notes, whole_periods
from aggdis.model.values import Count, Name, Positive, Price, check_distinct
from aggdis.model.work import Setup
from aggdis.support.documents import check_format
from aggdis.support.durations import Duration, parse_duration
from aggdis.support.errors import (
    InputError,
    check_whole_number,
    located,
    shown,
)
from aggdis.support.notes import Note
from aggdis.support.validation import Record

FORMAT = 2  # The newest. A model with none of its keys is of format 1, which any release reads.
INFINITE = "infinite"
_MAX_AHEAD = 10_000
_STATED_HORIZON = "_stated_horizon"


class Model(Record):
    """A piece of equipment. It is checked when it is made, and `replace` gives a changed copy.

    Attributes:
        format: the version of the file's format.
        name, description: what results call it, and any free text.
        components, gates, signals, regimes: its entries, as objects or as mappings of their keys.
        period: a period's length, such as "1 day". Any time may then have a unit.
        time_step: a period's length in records whose times are numbers with no unit; 1 by default.
        currency: a label for costs.
        method: what `solve` uses when none is asked for.
        fitted_until: the end of the records that the values were fitted to, for `backtest`.
        horizon: the number of periods to plan for, or "infinite". With no discount that is the
            long run, whose cost is the mean for one period.
        discount: the costs of period t are weighted by `discount ** (t - 1)`.
        max_actions: the most components that can be worked on in a period; no limit by default.
        system: the gate or component that stands for the whole; by default all in series.
        downtime_cost: paid for each period in which the system is down.
        setup_cost: paid once in each period with any work.
        setups: each with a `name`, and a `cost` that is paid once in a period with work on any of
            its `parts`.
        intervals: for each fitted value, by a name such as "seal: delay", the ends of its 95%
            interval, with times in periods. `advise` checks its advice across them.
        classes: by the name of a class, its assets, where no register says so. They have the
            attribute "class".
        typical: the attributes of the asset that a command with no records plans for.

    Raises:
        InputError: if a key is unknown, missing or wrong, or if the keys do not fit together.

    Example:
        >>> pump = aggdis.Component(name="pump", cost=12, mttf="10 weeks")
        >>> model = aggdis.Model(period="1 day", horizon=365, downtime_cost=40, components=[pump])
        >>> model.components[0].mttf, model.replace(horizon="4 weeks").horizon
        (70.0, 28)
    """

    format: StrictInt = 1
    name: Name = "model"
    description: StrictStr = ""
    period: StrictStr | None = None
    time_step: Positive | None = None
    currency: Name | None = None
    method: StrictStr | None = None
    fitted_until: StrictStr | None = None
    horizon: int | Literal["infinite"]
    discount: Positive = 1.0
    max_actions: Count | None = None
    system: Name | None = None
    downtime_cost: Price = 0.0
    setup_cost: Price = 0.0
    components: tuple[Component, ...] = Field(alias="component")
    gates: tuple[Gate, ...] = Field(default=(), alias="gate")
    signals: tuple[Signal, ...] = Field(default=(), alias="signal")
    regimes: tuple[Regime, ...] = Field(default=(), alias="regime")
    setups: tuple[Setup, ...] = Field(default=(), alias="setup")
    intervals: dict[StrictStr, tuple[StrictFloat, ...]] | None = None
    classes: dict[Name, Values] | None = None
    typical: dict[Name, Value] | None = None

    def __init__(self, /, **keys: Any) -> None:
        super().__init__(**keys)
        if has_unit(keys.get("horizon")):  # Kept beside the keys: it is neither saved nor compared.
            vars(self)[_STATED_HORIZON] = keys["horizon"]

    @field_validator("intervals")
    @classmethod
    def _check_intervals(cls, intervals: dict[str, tuple[float, ...]] | None) -> Any:
        for name, ends in (intervals or {}).items():
            if len(ends) != 2 or ends[0] > ends[1]:
                raise InputError(f"{shown(name)} needs two numbers, the lower one first")
            if ends[0] < 0 and not name.endswith(SIGNED):
                raise InputError(f"{shown(name)} must not be below 0")
        return intervals

    @field_validator("period")
    @classmethod
    def _check_period(cls, period: str | None) -> str | None:
        if period is not None and parse_duration(period).seconds < 1:
            raise ValueError("must be at least a second")
        return period

    @field_validator("fitted_until", mode="before")
    @classmethod
    def _date_as_text(cls, moment: Any) -> Any:
        return str(moment) if isinstance(moment, date | datetime) else moment

    @field_validator("components")
    @classmethod
    def _count_periods(cls, parts: tuple[Component, ...], info: ValidationInfo) -> Any:
        counted = []
        for part in parts:
            with located(repr(part.name)):
                counted.append(in_periods(part, _length(info.data.get("period"))))
        return tuple(counted)

    @field_validator("horizon", mode="plain")
    @classmethod
    def _check_horizon(cls, horizon: Any, info: ValidationInfo) -> Any:
        if has_unit(horizon):
            return whole_periods(horizon, _length(info.data.get("period")))
        if horizon != INFINITE and (type(horizon) is not int or horizon < 1):
            raise ValueError(
                f"must be a whole number above 0, or {INFINITE!r}, not {shown(horizon)}"
            )
        return horizon

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_format(self.format, FORMAT)
        if self.discount > 1:
            raise InputError(f"discount must be at most 1, not {self.discount:g}")
        if not self.components:
            raise InputError("the model needs at least one component")
        if any(part.count for part in self.components):
            self._spell_out_counts()
        self._check_names()
        state_counts = {part.name: len(part.states) for part in self.components}
        state_counts |= {gate.name: len(gate.states) for gate in self.gates}
        if self.system is not None:
            check_known("system", [self.system], state_counts)
        for gate in self.gates:
            with located(f"gate {gate.name!r}"):
                check_known("inputs", gate.inputs, state_counts)
                if (gate.needs or 0) > len(gate.inputs):
                    raise InputError(
                        f"needs {gate.needs} inputs to work, but has only {len(gate.inputs)}"
                    )
                check_known("effect", gate.effect or (), dict.fromkeys(gate.inputs), "input")
                check_table(gate.table, [state_counts[name] for name in gate.inputs], "entry")
        delayed = {part.name for part in self.components if part.delay}
        for signal in self.signals:
            with located(f"signal {signal.name!r}"):
                check_signal(signal, signal_inputs(self, signal), state_counts)
                if signal.graded or signal.fails_at is not None:
                    parts = [part.name for part in self.components]
                    check_known("inputs", signal.inputs or (), parts, "component")
                for name in signal.detect_failed or ():
                    if name not in delayed.intersection(signal.detect or ()):
                        raise InputError(
                            f"detect_failed: {name!r} needs a delay, and a place in detect"
                        )
        check_distinct("setup", (setup.name for setup in self.setups))
        for setup in self.setups:
            with located(f"setup {setup.name!r}"):
                check_known("parts", setup.parts, {p.name for p in self.components}, "component")
        inspected = [part.name for part in self.components if part.inspection]
        columns = {name.casefold() for name in (*(s.name for s in self.signals), *inspected)}
        if "work" in columns and any(part.work for part in self.components):
            raise InputError(
                "a log lists kinds of work under 'work', so no reading may be so named"
            )
        gates_in_order(self)
        self._check_conditions()
        components_in_order(self)
        self._check_differences()
        vars(self)["format"] = FORMAT if self._has_newest_keys() else 1
        return self

    def _has_newest_keys(self) -> bool:
        if self.classes or self.typical or self.time_step:
            return True
        if any(signal.graded or signal.fails_at is not None for signal in self.signals):
            return True
        return any(
            differences_of(part) or part.sudden or part.on_failure == "repair"
            for part in self.components
        )

    def _check_differences(self) -> None:
        """Parts that differ by asset are followed apart, so none may need another."""
        check_distinct("classes", (name for own in (self.classes or {}).values() for name in own))
        differing = [part for part in self.components if differences_of(part)]
        if differing and (self.regimes or any(part.when for part in self.components)):
            raise InputError(
                f"component {differing[0].name!r}: {differences_of(differing[0])[0]} does not go "
                "with a regime, or with any part's `when`"
            )
        needed = {self.system, *(name for gate in self.gates for name in gate.inputs)}
        for signal in self.signals:
            if not signal.detect and len(inputs := signal_inputs(self, signal)) > 1:
                needed.update(inputs)
        for part in differing:
            if part.only and part.name in needed:
                raise InputError(
                    f"component {part.name!r}: only some assets have it, so it cannot be the "
                    "system, or an input of a gate or of a signal's table with other parts"
                )

    def _spell_out_counts(self) -> None:
        counts = Counts(self.components)
        counts.check_single("system", [self.system])
        for part in self.components:
            named = [name for when in part.when for name in (*when.given, *when.before)]
            counts.check_single(f"component {part.name!r}: when", named)
        vars(self).update(  # It is frozen, but still being made.
            components=counts.parts(),
            gates=tuple(map(counts.gate, self.gates)),
            signals=tuple(each for signal in self.signals for each in counts.signals(signal)),
            setups=tuple(map(counts.setup, self.setups)),
        )

    def _check_conditions(self) -> None:
        states_of = states_by_name(self)
        for part in self.components:
            for number, when in enumerate(part.when, start=1):
                with located(f"component {part.name!r}: when number {number}"):
                    for key, condition in (("given", when.given), ("before", when.before)):
                        check_known(key, condition, states_of, "regime or component")
                        if part.name in condition:
                            raise InputError(f"{key} must name a regime or another component")
                        for name, states in condition.items():
                            check_known(f"{key} {name!r}", states, states_of[name], "state")

    def _check_names(self) -> None:
        owners: dict[str, str] = {}
        for kind in ("component", "gate", "signal", "regime"):
            for number, entry in enumerate(getattr(self, f"{kind}s"), start=1):
                owner = f"{kind} number {number}"
                if owners.setdefault(entry.name, owner) != owner:
                    raise InputError(
                        f"duplicate name {entry.name!r}: both {owners[entry.name]} and {owner} "
                        "have it"
                    )


def allowed_actions(model: Model) -> int:
    """The most components that the model lets one period work on."""
    return min(model.max_actions or len(model.components), len(model.components))


def states_by_name(model: Model) -> dict[str, tuple[str, ...]]:
    """Those of the components and the regimes, which a condition can name."""
    states = {part.name: part.states for part in model.components}
    return states | {regime.name: regime.values for regime in model.regimes}


def hidden_regimes(model: Model) -> list[Regime]:
    return [regime for regime in model.regimes if regime.schedule is None]


def finite_horizon(model: Model) -> int | None:
    return model.horizon if isinstance(model.horizon, int) else None


def horizon_rounding(model: Model) -> list[Note]:
    """A note if the horizon was given with a unit, and whole periods miss it by over a trifle."""
    stated = vars(model).get(_STATED_HORIZON)
    return rounding_notes("horizon", stated, finite_horizon(model) or 0, period_length(model))


def is_long_run(model: Model) -> bool:
    """Whether its cost is the mean for one period, and not a total."""
    return model.horizon == INFINITE and model.discount == 1


def period_in_records(model: Model) -> Duration | float | None:
    """A period's length, as `Records.calendar` takes it."""
    return model.time_step or period_length(model)


def period_length(model: Model) -> Duration | None:
    return _length(model.period)


def periods_text(model: Model, count: float, digits: int = 10) -> str:
    """So many periods in words: "14 days", or "2 periods" if their length is not known."""
    return (period_length(model) or Duration(1, "period")).times(count, digits)


def periods_ahead(model: Model, length: int | str, name: str = "within") -> int:
    """From a number of periods, or a length such as "2 weeks"."""
    with located(name):
        count = whole_periods(length, period_length(model)) if isinstance(length, str) else length
    check_whole_number(name, count, 1, _MAX_AHEAD)
    return int(count)


def _length(period: str | None) -> Duration | None:
    return None if period is None else parse_duration(period)


def needed_horizon(model: Model) -> int:
    """For work that must have a last period."""
    if (horizon := finite_horizon(model)) is None:
        each = f"; each is {period_length(model)}" if model.period else ""
        raise InputError(f"its horizon is infinite; give a number of periods with --horizon{each}")
    return horizon


def signal_inputs(model: Model, signal: Signal) -> tuple[str, ...]:
    return signal.inputs or tuple(signal.detect or (part.name for part in model.components))


def gates_in_order(model: Model) -> list[Gate]:
    """The gates, each after the gates that feed it."""
    gates = {gate.name: gate for gate in model.gates}
    inputs = {gate.name: gate.inputs for gate in model.gates}
    problem = "the gates form a cycle, each an input of the next: {}"
    return [gates[name] for name in _in_order(inputs, problem)]


def components_in_order(model: Model) -> list[str]:
    """The components' names, each after those that it depends on within a period."""
    given = {c.name: [name for when in c.when for name in when.given] for c in model.components}
    problem = (
        "the components' conditions form a cycle within one period: {}; "
        "write `before` in place of `given` for parts that affect each other"
    )
    return _in_order(given, problem)


def _in_order(sources: Mapping[str, Sequence[str]], problem: str) -> list[str]:
    try:
        return [name for name in TopologicalSorter(sources).static_order() if name in sources]
    except CycleError as error:
        cycle = [repr(name) for name in error.args[1]]
        path = " -> ".join(cycle if len(cycle) <= 12 else [*cycle[:10], "...", cycle[-1]])
        raise InputError(problem.format(path)) from None
