"""The kinds of value that a model holds, and the checks that its entries share."""

import unicodedata
from collections.abc import Iterable, Sequence
from math import fsum
from typing import Annotated, Any

from pydantic import AfterValidator, StrictFloat, StrictInt, StrictStr

from aggdis.support.errors import InputError, located, shown, unknown

TWO_STATES = ("working", "failed")

_MAX_COST = 1e15
MAX_NAME_LENGTH = 200
_MAX_STATES = 1024
_ROUNDING_PER_ENTRY = 0.0005  # Half of the third decimal, so that thirds may be typed as 0.333.
_MAX_ROUNDING = 0.005


def _check_probability(value: float) -> float:
    if not 0 <= value <= 1:
        raise ValueError(f"must be a probability from 0 to 1, not {value:.12g}")
    return value


def _check_cost(value: float) -> float:
    if not 0 <= value <= _MAX_COST:
        raise ValueError(f"must be from 0 to {_MAX_COST:g}, not {value:g}")
    return value


def _check_positive(value: float) -> float:
    if value <= 0:
        raise ValueError(f"must be above 0, not {value}")
    return value


def _check_name(name: str) -> str:
    if not name.strip():
        raise ValueError("must not be blank")
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"must be at most {MAX_NAME_LENGTH} characters long")
    if any(unicodedata.category(character) == "Cc" for character in name):
        raise ValueError(f"must not hold control characters, as {shown(name)} does")
    return name


Probability = Annotated[StrictFloat, AfterValidator(_check_probability)]
Price = Annotated[StrictFloat, AfterValidator(_check_cost)]
Positive = Annotated[StrictFloat, AfterValidator(_check_positive)]
Count = Annotated[StrictInt, AfterValidator(_check_positive)]
Name = Annotated[StrictStr, AfterValidator(_check_name)]
Rows = tuple[tuple[Probability, ...], ...]


def check_distinct(key: str, names: Iterable[str]) -> None:
    seen: set[str] = set()
    for name in names:
        if name in seen:
            raise InputError(f"{key} has {name!r} twice")
        seen.add(name)


def check_distribution(place: str, row: Sequence[float], outcomes: Sequence[str]) -> None:
    if len(row) != len(outcomes):
        raise InputError(
            f"{place} needs {len(outcomes)} probabilities, for {shown(list(outcomes))}, "
            f"but has {len(row)}"
        )
    if not sums_to_one(row):
        raise InputError(f"{place} sums to {fsum(row):.6g}, not 1")


def sums_to_one(row: Sequence[float]) -> bool:
    return abs(fsum(row) - 1) <= min(_ROUNDING_PER_ENTRY * len(row), _MAX_ROUNDING) + 1e-12


def check_state_cost(costs: Sequence[float] | None, states: Sequence[str]) -> None:
    if costs is not None and len(costs) != len(states):
        raise InputError(
            f"state_cost needs a number for each of the {len(states)} states, but has {len(costs)}"
        )


def check_matrix(
    key: str, rows: Rows, states: Sequence[str], outcomes: Sequence[str] | None = None
) -> None:
    if len(rows) != len(states):
        raise InputError(
            f"{key} needs a row for each of the {len(states)} states, but has {len(rows)}"
        )
    for state, row in zip(states, rows, strict=True):
        check_distribution(
            f"the {key} row from {state!r}", row, states if outcomes is None else outcomes
        )


def matrix_by_name(rows: dict[str, Any], states: Any) -> list[list[Any]]:
    """From each state's next states and their probabilities. The last state may have no row."""
    if not isinstance(states, list | tuple) or not all(isinstance(name, str) for name in states):
        raise InputError("states must be a list of names")
    check_states(states, None)
    rows, known = {states[-1]: {states[-1]: 1}} | rows, dict.fromkeys(states, 0)
    for state, row in (dict.fromkeys(states) | rows).items():
        for name in (state, *(row if isinstance(row, dict) else ())):
            if name not in known:
                raise unknown("state", name, states)
        if not isinstance(row, dict):
            raise InputError(f"{state!r} needs a table of its next states and their probabilities")
    return [list((known | rows[state]).values()) for state in states]


def check_states(states: Sequence[str], failed: Sequence[str] | None) -> None:
    check_distinct("states", states)
    if len(states) < 2:
        raise InputError("needs at least two states")
    if len(states) > _MAX_STATES:
        raise InputError(f"has {len(states):,} states, and the limit is {_MAX_STATES:,}")
    for state in failed or ():
        if state not in states:
            with located("failed"):
                raise unknown("state", state, states)


def check_values(values: Sequence[str]) -> None:
    if len(values) < 2:
        raise InputError("needs at least two values")
    check_distinct("values", values)


def check_only_one(keys: Sequence[str], advice: str = "keep one") -> None:
    if len(keys) > 1:
        raise InputError(f"has both {keys[0]} and {keys[1]}; {advice}")


def given_keys(**keys: object) -> list[str]:
    return [key for key, value in keys.items() if value is not None]
