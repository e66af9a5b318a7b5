"""The key `transition_by_age`: rows of an age, two states and a probability."""

from collections.abc import Sequence
from math import fsum
from typing import Annotated, Any

from pydantic import BeforeValidator, StrictInt, StrictStr

from aggdis.model.values import Probability, sums_to_one
from aggdis.support.errors import InputError, unknown

_MAX_ENTRIES, _MAX_AGE = 2**22, 10**9


def _not_a_path(rows: Any) -> Any:
    if isinstance(rows, str):
        raise ValueError("can name a file only in a model file; here, give the table's rows")
    return rows


AgeTable = Annotated[
    tuple[tuple[StrictInt, StrictStr, StrictStr, Probability], ...], BeforeValidator(_not_a_path)
]


def check_age_table(rows: AgeTable, states: Sequence[str]) -> None:
    """Each state needs rows at every listed age. If the last has none at all, it is never left."""
    chances: dict[tuple[int, str], dict[str, float]] = {}
    known = set(states)
    for age, source, target, chance in rows:
        for state in {source, target} - known:
            raise unknown("state", state, states)
        if not 0 <= age <= _MAX_AGE:
            raise InputError(f"an age must be from 0 to {_MAX_AGE:,}, not {age}")
        if target in (row := chances.setdefault((age, source), {})):
            raise InputError(f"age {age} has two rows from {source!r} to {target!r}")
        row[target] = chance
    ages, sources = sorted({age for age, _ in chances}), {source for _, source in chances}
    if ages[:1] != [0]:
        raise InputError("needs rows for the age 0, which is that of a new part")
    if len(ages) * len(states) ** 2 > _MAX_ENTRIES:
        raise InputError(f"too large: its ages, times its states squared, exceed {_MAX_ENTRIES:,}")
    for source in (state for state in states if state in sources or state != states[-1]):
        for age in ages:
            if not sums_to_one(row_chances := list(chances.get((age, source), {}).values())):
                raise InputError(
                    f"the rows from {source!r} at age {age} sum to {fsum(row_chances):.6g}, not 1"
                )
