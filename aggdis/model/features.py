"""Which of a model's keys a method cannot honour, so that it can refuse them by name."""

from collections.abc import Callable, Collection

from aggdis.lifetimes.registry import LAWS
from aggdis.model.component import Component, ages_by_a_life_law
from aggdis.model.model import Model, is_long_run
from aggdis.support.errors import InputError

LONG_RUN = "an infinite horizon with no discount"
_AGED_DELAY = "delay with a life that depends on age"
_WITHOUT_STAGES = [law.key for law in LAWS if law.uses_age and not law.has_wear_stages]


def _in_any_law(key: str) -> Callable[[Component], object]:
    return lambda part: any(getattr(keys, key) for keys in (part, *part.when))


_OF_A_PART: dict[str, Callable[[Component], object]] = {
    "on_failure": lambda part: part.on_failure,
    "evident": lambda part: part.evident,
    "failure_cost": lambda part: part.failure_cost,
    **{key: _in_any_law(key) for key in _WITHOUT_STAGES},
    "delay": lambda part: part.delay,
    _AGED_DELAY: lambda part: part.delay and ages_by_a_life_law(part),
}

SEEN_FAILURES = ("on_failure", "evident", "failure_cost")
NOT_STAGED = ("on_failure", *_WITHOUT_STAGES, _AGED_DELAY)
NOT_MERGED = (*SEEN_FAILURES, *NOT_STAGED)
NOT_SOLVED_JOINTLY = (*NOT_MERGED, LONG_RUN)
NOT_AGGREGATED = (*NOT_SOLVED_JOINTLY, "delay")


def first_use(model: Model, keys: Collection[str]) -> str | None:
    """The first of these keys that the model uses, and where."""
    for key, uses in _OF_A_PART.items():
        for part in filter(uses, model.components if key in keys else ()):
            return f"{key} (component {part.name!r})"
    return LONG_RUN if LONG_RUN in keys and is_long_run(model) else None


def refuse_keys(model: Model, keys: Collection[str], user: str, remedy: str = "") -> None:
    if (use := first_use(model, keys)) is not None:
        raise InputError(f"{user} cannot honour {use}{remedy and f'; {remedy}'}")
