"""The keys that say how a part ages, in general or under a condition."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import BeforeValidator, StrictFloat, create_model, model_validator

from aggdis.lifetimes.law import LifeLaw, ParametricLaw
from aggdis.lifetimes.registry import LAWS, PARAMETRIC_LAWS
from aggdis.model.age_table import AgeTable, check_age_table
from aggdis.model.time_keys import Age, Time
from aggdis.model.values import (
    Name,
    Positive,
    Price,
    Probability,
    Rows,
    check_matrix,
    check_only_one,
    given_keys,
)
from aggdis.support.errors import InputError, check_number, located
from aggdis.support.validation import Record


def _as_list(states: Any) -> Any:
    return [states] if isinstance(states, str) else states


StatesByName = dict[Name, Annotated[tuple[Name, ...], BeforeValidator(_as_list)]]


class Weibull(Record):
    """A life that lasts beyond t periods with the probability exp(-(t / scale) ** shape).

    With a `location`, t is counted from that age on.
    """

    scale: Time
    shape: Positive
    location: Age | None = None


class Gamma(Record):
    """A gamma life, whose mean is `shape` times `scale`."""

    scale: Time
    shape: Positive


class Lognormal(Record):
    """A life whose logarithm is normal, with the mean `mu` or that of the `median`."""

    median: Time | None = None
    mu: StrictFloat | None = None
    sigma: Positive

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.median is None) == (self.mu is None):
            raise InputError("needs either a median or mu, its logarithm")
        check_number("mu", self.mu or 0, -600, 600)
        return self


class _TypedKeys(Record):
    """The keys that type checkers know, and those with a form of their own."""

    survival: Probability | None = None
    mttf: Time | None = None
    weibull: Weibull | None = None
    lognormal: Lognormal | None = None
    gamma: Gamma | None = None
    hazard: tuple[Probability, ...] | None = None
    transition: Rows | None = None
    transition_by_age: AgeTable | None = None

    def _check_law(self, states: Sequence[str], **others: object) -> None:
        laws = [key for key in LawKeys.model_fields if getattr(self, key) is not None]
        if self.hazard == ():
            raise InputError("hazard needs at least one probability")
        choices = [*laws, *given_keys(**others)]
        if not choices:
            raise InputError(
                f"needs {''.join(f'a {key} or ' for key in others)}an ageing law: "
                f"survival, {', '.join(_keys_of(LAWS))}, or states with a transition"
            )
        check_only_one(choices, "keep one ageing law")
        if self.transition is not None:
            check_matrix("transition", self.transition, states)
        elif self.transition_by_age is not None:
            with located("transition_by_age"):
                check_age_table(self.transition_by_age, states)
        elif laws and len(states) != 2:
            raise InputError(f"has {len(states)} states, so needs a transition, not {laws[0]}")


def _record_of(law: type[ParametricLaw]) -> type[Record]:
    """The table of a law's fields: a time, which may have a unit, and any shape."""
    time, *shapes = law.parameters()
    fields: dict[str, Any] = {time: (Time, ...)} | dict.fromkeys(shapes, (Positive, ...))
    record = create_model(f"{law.__name__}Keys", __base__=Record, **fields)
    globals()[record.__name__] = record  # Pickle looks here, when a model goes to a worker.
    return record


if TYPE_CHECKING:
    LawKeys = _TypedKeys
else:  # Any other law in the registry gets its key here.
    _others = [law for law in PARAMETRIC_LAWS if law.key not in _TypedKeys.model_fields]
    _fields = {law.key: (_record_of(law) | None, None) for law in _others}
    LawKeys = create_model("LawKeys", __base__=_TypedKeys, **_fields)


def life_law(keys: LawKeys) -> LifeLaw | None:
    """The law that these keys give. A `survival`, a `transition` or a `factor` gives none."""
    for law in LAWS:
        if value := getattr(keys, law.key):
            return law.from_key(vars(value) if isinstance(value, Record) else value)
    return None


def any_of(laws: Iterable[type[LifeLaw]]) -> str:
    """Their keys for a message: "a, b or c"."""
    *others, last = _keys_of(laws)
    return f"{', '.join(others)} or {last}"


def _keys_of(laws: Iterable[type[LifeLaw]]) -> list[str]:
    return [law.key for law in sorted(laws, key=lambda law: law.uses_age)]


class When(LawKeys):
    """Another way of ageing, while regimes or other components are in certain states.

    Attributes:
        given: for a regime or a component, its state in this period, or a list of states.
        before: likewise, for the period before. Parts can affect each other this way.
        factor: multiplies each probability of leaving a state, or the hazard for `mttf` and
            the laws that depend on age. An ageing law can stand in its place.
    """

    given: StatesByName = {}  # noqa: RUF012 (pydantic copies it)
    before: StatesByName = {}  # noqa: RUF012
    factor: Price | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.given and not self.before:
            raise InputError('needs a condition, such as given = { fluid = "B" }')
        for name, states in (*self.given.items(), *self.before.items()):
            if not states:
                raise InputError(f"needs at least one state of {name!r}")
        return self
