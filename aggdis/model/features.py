"""Which of a model's keys a method cannot honour, so that it can refuse them by name."""

from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any

from aggdis.lifetimes.registry import LAWS
from aggdis.model.component import Component, depends_on_age
from aggdis.model.gate import Gate
from aggdis.model.model import Model, is_long_run
from aggdis.support.errors import InputError

LONG_RUN = "an infinite horizon with no discount"
NUMERIC = "mean and std"
LOCATION = "a Weibull location"
_AGED_WORK = "work on a part whose life depends on age"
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
    _AGED_DELAY: lambda part: part.delay and depends_on_age(part),
    "transition_by_age": _in_any_law("transition_by_age"),
    LOCATION: lambda part: any(k.weibull and k.weibull.location for k in (part, *part.when)),
    "work": lambda part: part.work,
    _AGED_WORK: lambda part: part.work and depends_on_age(part),
    "replaceable": lambda part: not part.replaceable,
    "state_cost": lambda part: part.state_cost,
}
_OF_A_GATE: dict[str, Callable[[Gate], object]] = {
    "state_cost": lambda gate: gate.state_cost,
    "failure_cost": lambda gate: gate.failure_cost,
}

SEEN_FAILURES = ("on_failure", "evident", "failure_cost")
OTHER_WORK = ("work", "replaceable", "setup")
NOT_STAGED = ("on_failure", *_WITHOUT_STAGES, _AGED_DELAY, "transition_by_age", _AGED_WORK)
NOT_MERGED = (*SEEN_FAILURES, *NOT_STAGED)
NOT_SOLVED_JOINTLY = (*NOT_MERGED, LONG_RUN)
# The aggregate model knows only working and failed, alarms, and replacing one part.
NOT_AGGREGATED_STATES = ("delay", *OTHER_WORK, "state_cost", NUMERIC)
NOT_AGGREGATED = (*NOT_SOLVED_JOINTLY, *NOT_AGGREGATED_STATES)


def first_use(model: Model, keys: Collection[str]) -> str | None:
    """The first of these keys that the model uses, and where."""
    kinds: list[tuple[str, Sequence[Any], Mapping[str, Callable[[Any], object]]]] = [
        ("component", model.components, _OF_A_PART),
        ("gate", model.gates, _OF_A_GATE),
        ("signal", model.signals, {NUMERIC: lambda signal: signal.mean}),
        ("setup", model.setups, {"setup": lambda setup: True}),
    ]
    for kind, entries, tests in kinds:
        for key, uses in tests.items():
            for entry in filter(uses, entries if key in keys else ()):
                return f"{key} ({kind} {entry.name!r})"
    return LONG_RUN if LONG_RUN in keys and is_long_run(model) else None


def refuse_keys(model: Model, keys: Collection[str], user: str, remedy: str = "") -> None:
    if (use := first_use(model, keys)) is not None:
        raise InputError(f"{user} cannot honour {use}{remedy and f'; {remedy}'}")
