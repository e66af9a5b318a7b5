"""A signal that is worked out from several columns: their weighted sum, less the part's own zero.

    sum(t)     = offset + Σ weight · column(t)
    reading(t) = sum(t) - zero_share · mean of sum(u) over the part's first zero_periods, for u ≤ t

No reading depends on a later row. Rows come in the order of time within each `life`, which is one
part in one asset, from one renewal to the next.
"""

from collections.abc import Callable

import numpy as np

from aggdis.model.model import Model
from aggdis.model.signal import Signal
from aggdis.support.errors import InputError, shown
from aggdis.support.notes import note
from aggdis_solvers.arrays import Bools, Floats, Ints

HELD_FOR = 5  # Rows, for which a column's last reading stands in for its blanks.
_MOST_IN_A_ZERO = 60  # Readings.


def signal_columns(model: Model) -> list[str]:
    """The headings that its signals are worked out from."""
    return list(dict.fromkeys(name for signal in model.signals for name in signal.weights or ()))


def is_worked_out(signal: Signal, has_column: Callable[[str], object]) -> bool:
    """Whether a table has its columns. Raises InputError if it has only some of them."""
    missing = [name for name in signal.weights or () if not has_column(name)]
    if 0 < len(missing) < len(signal.weights or ()):
        raise InputError(
            f"the signal {signal.name!r} is worked out from several columns, and the readings lack "
            f"{shown(missing)}"
        )
    return bool(signal.weights) and not missing


def worked_out(
    signal: Signal, columns: Floats, life: Ints, age: Floats
) -> tuple[Floats, list[str]]:
    """Its numbers [row], from those of its columns, and notes on what was lacking."""
    weights = np.array(list((signal.weights or {}).values()))
    notes: list[str] = []
    with np.errstate(over="ignore", invalid="ignore"):
        sums = np.clip(filled(columns, life) @ weights + (signal.offset or 0), -1e150, 1e150)
    if lost := np.count_nonzero(np.isnan(sums) & ~np.isnan(columns).all(axis=1)):
        worst = list(signal.weights or ())[np.isnan(columns).sum(axis=0).argmax()]
        notes.append(
            note(
                "past.sum_unread",
                signal=signal.name,
                periods=int(lost),
                column=worst,
                held_for=HELD_FOR,
            )
        )
    if signal.zero_periods:
        share = 1.0 if signal.zero_share is None else signal.zero_share
        sums, has_zero = less_own_zero(sums, life, age, signal.zero_periods, share)
        if lacking := len(np.unique(life[~has_zero & ~np.isnan(sums)])):
            notes.append(
                note(
                    "past.no_own_zero",
                    signal=signal.name,
                    periods=signal.zero_periods,
                    parts=lacking,
                )
            )
    return sums, notes


def medians(keys: Ints, values: Floats) -> tuple[Ints, Floats]:
    """The distinct keys of the values that are not NaN, in order, and each one's median."""
    seen = np.flatnonzero(~np.isnan(values))
    keys, values = keys[seen], values[seen]
    if (np.diff(keys) > 0).all():
        return keys, values
    order = np.lexsort((values, keys))
    distinct, first, count = np.unique(keys[order], return_index=True, return_counts=True)
    low, high = (values[order[first + middle // 2]] for middle in (count - 1, count))
    return distinct, low / 2 + high / 2


def filled(columns: Floats, life: Ints) -> Floats:
    """[row, column], with recent readings in the blanks of each row that has any reading."""
    is_blank = np.isnan(columns)
    rows = np.flatnonzero(~is_blank.all(axis=1))
    result, place = columns.copy(), np.arange(len(rows))
    for column in np.flatnonzero(is_blank[rows].any(axis=0)):
        last = np.maximum.accumulate(place * ~is_blank[rows, column])
        is_recent = (place - last <= HELD_FOR) & (life[rows[last]] == life[rows])
        result[rows, column] = np.where(is_recent, columns[rows[last], column], np.nan)
    return result


def less_own_zero(
    sums: Floats, life: Ints, age: Floats, periods: int, share: float
) -> tuple[Floats, Bools]:
    """The readings [row], and whether each had a zero. `age` is NaN where it is not known.

    The mean leaves out about the highest tenth and the lowest, so a wild value cannot shift it.
    """
    is_early = ~np.isnan(sums) & (age >= 1) & (age <= periods)
    so_far = is_early.cumsum()
    is_first = np.diff(life, prepend=-1) != 0
    number = is_first.cumsum() - 1
    count = so_far - (so_far - is_early)[is_first][number]  # Of its life's early readings.
    is_early &= count <= _MOST_IN_A_ZERO
    count = np.minimum(count, _MOST_IN_A_ZERO)
    early = np.zeros((int(is_first.sum()), int(count.max(initial=0))))
    early[number[is_early], count[is_early] - 1] = sums[is_early]
    zeros = np.zeros((len(early), early.shape[1] + 1))
    for size in range(1, early.shape[1] + 1):
        trim = (size + 7) // 10
        zeros[:, size] = np.sort(early[:, :size], axis=1)[:, trim : size - trim].mean(axis=1)
    return sums - share * zeros[number, count], count > 0
