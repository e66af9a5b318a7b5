"""Write the .pomdp and .alpha formats.

Costs are written as negated rewards, since SARSOP and ZMDP ignore `values: cost`. Numbers keep all
their digits, since SARSOP aborts on rows that are rounded.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.policy import Stage
from aggdis_solvers.pomdp import POMDP

_MAX_ENTRIES = 2**23


def pomdp_text(pomdp: POMDP, comments: Iterable[str] = ()) -> str:
    check_size([pomdp])
    lines = _header(pomdp, pomdp.state_count, pomdp.discount, comments)
    return "\n".join([*lines, *_period(pomdp, 0, 0)]) + "\n"


def timed_pomdp_text(
    periods: Sequence[POMDP], discount: float, comments: Iterable[str] = ()
) -> str:
    """For solvers that have no horizon: the period is in the state, and the end absorbs.

    The file's `discount` need not be the model's. Each period's rewards make up the difference.
    """
    check_size(periods)
    count = periods[0].state_count
    end = periods[0].state_count * len(periods)
    lines = _header(periods[0], end + 1, discount, comments)
    for index, pomdp in enumerate(periods):
        following = None if index == len(periods) - 1 else (index + 1) * count
        weight = 1.0 if discount == pomdp.discount else (pomdp.discount / discount) ** index
        lines += _period(pomdp, index * count, following, weight)
    lines += [f"T: * : {state} : {end} 1.0" for state in range(end - count, end + 1)]
    lines += [f"O: * : {state} : 0 1.0" for state in (*range(count), end)]
    return "\n".join(lines) + "\n"


def alpha_text(stage: Stage) -> str:
    """As pomdp-solve writes it: each vector's action, and then its rewards."""
    pairs = zip(stage.actions.tolist(), stage.vectors, strict=True)
    return "".join(f"{action}\n{' '.join(map(_number, -vector))}\n\n" for action, vector in pairs)


def _header(pomdp: POMDP, states: int, discount: float, comments: Iterable[str]) -> list[str]:
    start = np.append(pomdp.start, np.zeros(states - pomdp.state_count))
    return [
        *(f"# {ascii(comment)[1:-1]}" for comment in comments),
        f"discount: {_number(discount)}",
        "values: reward",
        f"states: {states}",
        f"actions: {pomdp.action_count}",
        # pomdp-solve crashes if there is only one, so a second is declared and never seen.
        f"observations: {max(pomdp.observation_count, 2)}",
        f"start: {' '.join(map(_number, start))}",
    ]


def _period(pomdp: POMDP, first: int, following: int | None, weight: float = 1) -> Iterator[str]:
    """Its states are numbered from `first`, and those that they lead to from `following`."""
    for action in range(pomdp.action_count):
        if following is not None:
            for key, table, row_from, column_from in (
                ("T", np.asarray(pomdp.transition[action]), first, following),
                ("O", pomdp.observation[action], following, 0),
            ):
                for row, column in np.argwhere(table).tolist():
                    place = f"{action} : {row_from + row} : {column_from + column}"
                    yield f"{key}: {place} {_number(table[row, column])}"
        for state, cost in enumerate(pomdp.cost[action]):
            yield f"R: {action} : {first + state} : * : * {_number(-weight * cost)}"


def check_size(periods: Sequence[POMDP]) -> None:
    pomdp = periods[0]
    if (
        len(periods) * pomdp.cost.size * (pomdp.state_count + pomdp.observation_count)
        > _MAX_ENTRIES
    ):
        raise TooLargeError(f"its tables would have over {_MAX_ENTRIES:,} entries")


def _number(value: float) -> str:
    return np.format_float_positional(value + 0.0, trim="0")  # Older readers know no exponents.
