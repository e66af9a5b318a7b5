"""The keys that say how a part ages, in general or under a condition."""

from collections.abc import Sequence
from math import exp
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, StrictFloat, model_validator

from aggdis.lifetimes.gamma import GammaLaw
from aggdis.lifetimes.law import LifeLaw
from aggdis.lifetimes.lognormal import LognormalLaw
from aggdis.lifetimes.tabled import TabledLaw
from aggdis.lifetimes.weibull import WeibullLaw
from aggdis.model.time_keys import Time
from aggdis.model.values import Name, Positive, Price, Probability, Rows, check_matrix, given_keys
from aggdis.support.errors import InputError, check_number
from aggdis.support.validation import Record


def _as_list(states: Any) -> Any:
    return [states] if isinstance(states, str) else states


StatesByName = dict[Name, Annotated[tuple[Name, ...], BeforeValidator(_as_list)]]


class Weibull(Record):
    """A life that lasts beyond t periods with the probability exp(-(t / scale) ** shape)."""

    scale: Time
    shape: Positive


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


class LawKeys(Record):
    survival: Probability | None = None
    mttf: Time | None = None
    weibull: Weibull | None = None
    lognormal: Lognormal | None = None
    gamma: Gamma | None = None
    hazard: tuple[Probability, ...] | None = None
    transition: Rows | None = None

    def _check_law(self, states: Sequence[str], **others: object) -> None:
        laws = law_keys(self)
        if self.hazard == ():
            raise InputError("hazard needs at least one probability")
        choices = [*laws, *given_keys(**others)]
        if not choices:
            raise InputError(
                f"needs {''.join(f'a {key} or ' for key in others)}an ageing law: "
                "survival, mttf, weibull, lognormal, gamma, hazard, or states with a transition"
            )
        if len(choices) > 1:
            raise InputError(f"has both {choices[0]} and {choices[1]}; keep one ageing law")
        if self.transition is not None:
            check_matrix("transition", self.transition, states)
        elif laws and len(states) != 2:
            raise InputError(f"has {len(states)} states, so needs a transition, not {laws[0]}")


def law_keys(keys: LawKeys) -> list[str]:
    """Those that are given, of which a checked entry has at most one."""
    return given_keys(**{key: getattr(keys, key) for key in LawKeys.model_fields})


def life_law(keys: LawKeys) -> LifeLaw | None:
    """The law that these keys give, if it depends on the part's age."""
    if keys.weibull:
        return WeibullLaw(keys.weibull.scale, keys.weibull.shape)
    if keys.lognormal:
        median = keys.lognormal.median or exp(keys.lognormal.mu or 0)
        return LognormalLaw(median, keys.lognormal.sigma)
    if keys.gamma:
        return GammaLaw(keys.gamma.scale, keys.gamma.shape)
    return TabledLaw(keys.hazard) if keys.hazard else None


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
