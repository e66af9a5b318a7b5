"""A part that ages, fails and can be replaced."""

from math import fsum
from typing import Any, Literal, Self

from pydantic import Field, StrictBool, ValidationInfo, field_validator, model_validator

from aggdis.lifetimes.law import ParametricLaw
from aggdis.lifetimes.registry import LAWS, PARAMETRIC_LAWS, MemorylessLaw, UsualLaw
from aggdis.model.differences import Case, Condition, Effect, MeterKeys, check_condition
from aggdis.model.law_keys import LawKeys, When, any_of, life_law
from aggdis.model.time_keys import Age, Seconds, Time
from aggdis.model.values import (
    TWO_STATES,
    Count,
    Name,
    Positive,
    Price,
    Probability,
    Rows,
    check_distinct,
    check_distribution,
    check_matrix,
    check_state_cost,
    check_states,
    matrix_by_name,
)
from aggdis.model.work import KindOfWork
from aggdis.support.errors import InputError, located
from aggdis.support.validation import Record

DELAY_STATES = ("working", "defective", "failed")
DIFFERENCES = ("only", "cases", "effects", "frailty", "meter", "unknown_age_mttf")


class Inspection(Record):
    cost: Price = 0.0
    values: tuple[Name, ...]
    table: Rows


class Component(LawKeys):
    """A part with one ageing law. A time is in periods, or has a unit, as in "18 months".

    Attributes:
        name: no other component, gate, signal or regime may have it.
        states: their names, the first for a new part; "working" and "failed" by default.
        cost: paid for each replacement.
        survival: the probability that a working part is still working a period later.
        mttf: the mean of an exponential life.
        weibull, gamma: `{"scale": ..., "shape": ...}`.
        lognormal: `{"median": ..., "sigma": ...}`, or `mu` in place of the median.
        hazard: the probability of failing in the next period at each age; the last holds on.
        age: for a law that depends on it, how long the part has already worked.
        delay: the mean time from a hidden defect to the failure. The law is then the defect's.
        sudden: with a delay, the share of defects that fail at once, with no time to show.
        failure_cost: paid once for each failure, on top of any replacement.
        evident: whether its failure is seen when it happens.
        on_failure: "replace" if it is evident, and replaced in the period in which it fails.
            "repair" if it is put right then, but keeps its age; only `failure_cost` is paid.
        transition: a row for each state, with the probability of each next state. Or, for each
            state by name, those that are above 0.
        transition_by_age: rows of an age, a state, a next state and its probability. An age's rows
            hold until the next that is listed.
        failed: the states that count as failed; the last by default.
        initial: the probability of each state at the start; all in the first by default.
        repair: the transition of a period with a replacement; to the first state by default.
            One row will do for all states.
        when: other ways of ageing, each under a condition. The first that matches holds.
        inspection: `cost`, `values`, and a `table` with their probabilities in each state.
        work: further kinds of work, each with a `name`, a `cost`, and a `transition` or an
            `age_factor` or both.
        replaceable: if false, only those can be done.
        state_cost: paid, unseen, in each period for the state that it is in.
        count: in a model, it stands for so many like parts, `name-1` and on.
        only: the assets that have it, as the values of some attributes: `{"class": ["pump"]}`.
        cases: each with other costs or another law, for the assets `where` a condition holds.
        effects: each says how an `attribute` multiplies its life.
        frailty: the variance of a hidden factor on its hazard, of which each asset has its own.
        meter: the `name` of the counter that it ages by, and the typical `use` in a period.
        unknown_age_mttf: the mean of an exponential life, for a part whose age no record gives.

    Raises:
        InputError: if a key is unknown, missing or wrong, or if the keys do not fit together.

    Example:
        >>> belt = aggdis.Component(name="belt", cost=80, weibull={"scale": 150, "shape": 3})
        >>> belt.weibull.shape, belt.states
        (3.0, ('working', 'failed'))
    """

    _kind = "component"

    name: Name
    cost: Price = 1.0
    failure_cost: Price = 0.0
    evident: StrictBool | None = None
    on_failure: Literal["replace", "repair"] | None = None
    age: Age | None = None
    delay: Time | None = None
    sudden: Probability | None = None
    states: tuple[Name, ...] = TWO_STATES
    failed: tuple[Name, ...] | None = None
    initial: tuple[Probability, ...] | None = None
    repair: Rows | None = None
    when: tuple[When, ...] = ()
    inspection: Inspection | None = None
    work: tuple[KindOfWork, ...] = ()
    replaceable: StrictBool = True
    state_cost: tuple[Price, ...] | None = None
    count: Count | None = None
    only: Condition | None = None
    cases: tuple[Case, ...] = Field(default=(), alias="case")
    effects: tuple[Effect, ...] = Field(default=(), alias="effect")
    frailty: Positive | None = None
    meter: MeterKeys | None = None
    unknown_age_mttf: Time | None = None

    @field_validator("repair", mode="before")
    @classmethod
    def _one_row_for_all(cls, rows: Any, info: ValidationInfo) -> Any:
        is_row = isinstance(rows, list | tuple) and rows and isinstance(rows[0], int | float)
        return [rows] * len(info.data.get("states", ())) if is_row else rows

    @model_validator(mode="before")
    @classmethod
    def _spell_out_named_rows(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or not isinstance(rows := keys.get("transition"), dict):
            return keys
        states = keys.get("states", TWO_STATES)
        with located("transition"):
            return keys | {"transition": matrix_by_name(rows, states)}

    @model_validator(mode="before")
    @classmethod
    def _give_a_defect_its_state(cls, keys: Any) -> Any:
        if not isinstance(keys, dict) or keys.get("transition") is not None:
            return keys
        usual = (TWO_STATES, DELAY_STATES, list(TWO_STATES), list(DELAY_STATES))
        if isinstance(states := keys.get("states", TWO_STATES), tuple | list) and states in usual:
            return keys | {"states": TWO_STATES if keys.get("delay") is None else DELAY_STATES}
        return keys

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_states(self.states, self.failed)
        ageing_states = self.states if self.delay is None else self._check_delay()
        self._check_law(ageing_states)
        if self.sudden is not None and self.delay is None:
            raise InputError("sudden goes with a delay; without one, every failure is sudden")
        if self.initial is not None:
            check_distribution("initial", self.initial, self.states)
        if self.repair is not None:
            check_matrix("repair", self.repair, self.states)
        if self.age and not depends_on_age(self):
            aged = any_of(law for law in LAWS if law.uses_age)
            raise InputError(f"age goes with {aged}; no other law depends on it")
        if self.on_failure:
            self._check_on_failure()
        check_state_cost(self.state_cost, self.states)
        self._check_work()
        if self.inspection is not None:
            with located("inspection"):
                check_distinct("values", self.inspection.values)
                check_matrix("table", self.inspection.table, self.states, self.inspection.values)
        for number, when in enumerate(self.when, start=1):
            with located(f"when number {number}"):
                when._check_law(ageing_states, factor=when.factor)
                self._check_factor(when.factor or 0)
        self._check_differences()
        return self

    def _check_differences(self) -> None:
        if self.only is not None:
            check_condition("only", self.only)
        check_distinct("effect", (effect.attribute for effect in self.effects))
        with_laws = [case for case in self.cases if _has_a_law(case)]
        for case in with_laws:
            with located(f"case number {self.cases.index(case) + 1}"):
                case._check_law(TWO_STATES)
        laws = [life_law(keys) for keys in (self, *with_laws)]
        changes_life = with_laws or self.effects or self.meter
        if changes_life and not all(isinstance(law, ParametricLaw) for law in laws):
            raise InputError(
                f"an effect, a meter or a case with a law needs {any_of(PARAMETRIC_LAWS)}, with no "
                "location"
            )
        if self.unknown_age_mttf and not (laws[0] and self.on_failure):
            raise InputError("unknown_age_mttf goes with a life law and on_failure")
        if self.frailty:
            # Only for these is a factor on the hazard the same as one on the life.
            if not all(isinstance(law, UsualLaw | MemorylessLaw) for law in laws):
                raise InputError(f"frailty needs {any_of([MemorylessLaw, UsualLaw])}")
            if self.delay or not self.on_failure:
                raise InputError("frailty counts failures, so it needs on_failure and no delay")
        times = [self.age, self.unknown_age_mttf]
        times += [next(iter(vars(law).values())) for law in laws if law]
        if self.meter and any(isinstance(time, Seconds) for time in times):
            raise InputError("with a meter, its life is a plain number of what that meter counts")

    def _check_delay(self) -> tuple[str, ...]:
        """Returns the two states between which the ageing law moves."""
        if any(keys.transition or keys.transition_by_age for keys in (self, *self.when)):
            raise InputError("delay goes with a life law; a transition can have a defective state")
        if len(self.states) != 3 or self.failed not in (None, self.states[2:]):
            raise InputError("with a delay it has three states: working, defective and failed")
        return self.states[:2]

    def _check_work(self) -> None:
        check_distinct("work", (kind.name for kind in self.work))
        for kind in self.work:
            with located(f"work {kind.name!r}"):
                if kind.transition is not None:
                    check_matrix("transition", kind.transition, self.states)
                if kind.age_factor is not None and not depends_on_age(self):
                    raise InputError("age_factor needs an ageing law that depends on age")

    def _check_on_failure(self) -> None:
        if self.on_failure == "replace" and not self.replaceable:
            raise InputError("has replaceable = false, but on_failure replaces it")
        if self.evident is False:
            raise InputError("has evident = false, but on_failure needs its failure to be seen")
        failed = self.states[-1:] if self.failed is None else self.failed
        chances = zip(self.states, self.initial or (1,), strict=False)
        if self.states[0] in failed or any(p and state in failed for state, p in chances):
            raise InputError("with on_failure it is never left failed, so it cannot start failed")

    def _check_factor(self, factor: float) -> None:
        leaving = [] if self.survival is None else [1 - self.survival]
        for index, row in enumerate(self.transition or ()):
            leaving.append(fsum(row[:index] + row[index + 1 :]) / fsum(row))
        if factor and self.transition_by_age:
            raise InputError("factor does not go with transition_by_age; give another such table")
        for state, chance in zip(self.states, leaving, strict=False):
            if factor * chance > 1 + 1e-12:
                raise InputError(
                    f"factor {factor:g} makes the probability of leaving {state!r} "
                    f"{factor * chance:.6g}, which is above 1"
                )


def differences_of(component: Component) -> list[str]:
    """The keys by which it differs from asset to asset, as a file names them."""
    used = (name for name in DIFFERENCES if getattr(component, name))
    return [Component.model_fields[name].alias or name for name in used]


def _has_a_law(keys: LawKeys) -> bool:
    return any(getattr(keys, key) is not None for key in LawKeys.model_fields)


def depends_on_age(component: Component) -> bool:
    """Whether any of its ways of ageing depends on its age."""
    return any(
        keys.transition_by_age or ((law := life_law(keys)) and law.uses_age)
        for keys in (component, *component.when)
    )


def never_ages(component: Component) -> bool:
    """Whether it keeps the state that it starts in, as a fault tree's constant event does."""
    return component.survival == 1 and not component.when and not component.delay


def is_evident(component: Component) -> bool:
    return bool(component.evident) or component.on_failure is not None
