"""Checks that an entry fits the other entries that it names."""

from collections.abc import Collection, Iterable, Sequence
from math import prod

from aggdis.model.signal import Signal
from aggdis.support.errors import (
    InputError,
    count_text,
    located,
    shown,
    unknown,
)


def check_known(
    key: str, names: Iterable[str], known: Collection[str], kind: str = "component or gate"
) -> None:
    for name in names:
        if name not in known:
            with located(key):
                raise unknown(kind, name, known)


def check_signal(signal: Signal, inputs: Sequence[str], state_counts: dict[str, int]) -> None:
    check_known("inputs" if signal.inputs else "detect", inputs, state_counts)
    check_known("detect", signal.detect or (), dict.fromkeys(inputs), "input")
    check_table(signal.table, [state_counts[name] for name in inputs], "row")
    states = prod(state_counts[name] for name in inputs) if signal.mean is not None else 0
    if signal.mean is not None and len(signal.mean) != states:
        if len(inputs) > 1 and not signal.inputs:
            raise InputError('needs the part that it tells of, as in inputs = ["pump"]')
        raise InputError(
            f"mean needs a number for each of the {count_text(states)} "
            f"states of {shown(list(inputs))}, but has {len(signal.mean):,}"
        )
    if signal.by_faults is not None and len(signal.by_faults) != len(inputs) + 1:
        raise InputError(
            f"by_faults needs {len(inputs) + 1} rows, for 0 to {len(inputs)} failed inputs, "
            f"but has {len(signal.by_faults)}"
        )


def check_table(table: Sequence[object] | None, state_counts: list[int], item: str) -> None:
    if table is not None and len(table) != prod(state_counts):
        raise InputError(
            f"table needs one {item} for each of the {count_text(prod(state_counts))} "
            f"combinations of its inputs' states, but has {len(table):,}"
        )
