"""A table whose times are each unit's running time at its repairs, and not separate lives.

Units that recur can be either. The table is taken for a history of repairs if every unit has one
survivor's row, at its greatest time. It is also if each unit's rows are in the order of time, where
that is neither chance nor the work of sorting: the later gaps are then about as long as the first.
But if no row ever follows a failure, a unit's rows are looks at one life, and only the last counts.
"""

from dataclasses import replace
from math import log

import numpy as np

from aggdis.formats.events.labels import Labels
from aggdis.formats.lifetimes.columns import Columns
from aggdis.formats.tables.table import Column
from aggdis.lifetimes.censored import Lifetimes, Origins
from aggdis.support.errors import InputError, shown
from aggdis.support.names import is_blank
from aggdis.support.notes import Note, note, warning
from aggdis_solvers.arrays import Bools, Floats, Ints

_BY_CHANCE = 0.05  # An order of rows that is likelier than this shows nothing.
_LIKE_GAPS = 2.0  # Later gaps within this factor of the first are of the same kind.


def as_separate_lives(
    lives: Lifetimes, columns: Columns, own_clocks: bool | None
) -> tuple[Lifetimes, list[Note]]:
    """The lives between repairs if these are a history, or else as they are; and notes on which.

    The rows stay in their places. `own_clocks` is the user's word on whether they are a history.
    """
    if "asset" not in columns:
        if own_clocks:
            raise InputError("which column names the units? Say so with --column asset=NAME")
        return lives, []
    name = columns["asset"].name
    if own_clocks is False or not _recurs(columns["asset"]):
        return lives, []
    unit = units_of(columns)
    if len(np.unique(unit)) == len(unit):
        return lives, []
    # At one time, a failure comes before the row that ends the watch.
    order = np.lexsort((~lives.failed, lives.end, unit))
    is_first = np.diff(unit[order], prepend=-1) != 0
    earlier = np.zeros(len(unit))
    earlier[order] = np.where(is_first, 0, np.roll(lives.end[order], 1))
    follows_a_failure = np.zeros(len(unit), dtype=bool)
    follows_a_failure[order] = ~is_first & np.roll(lives.failed[order], 1)

    if lives.entry.any() or lives.in_interval.any():
        if not own_clocks:
            # Spans of one life may adjoin, but after a failure the next life starts from 0.
            goes_on = follows_a_failure & (lives.entry == earlier)
            if not goes_on.any():
                return lives, []
            return lives, [warning("lifetime_table.spans_after_failures", column=name)]
        if lives.in_interval.any():
            raise InputError(
                f"the lives between the repairs of each {shown(name)} cannot be told from "
                "intervals; leave out --own-clocks"
            )
    elif not own_clocks:
        is_last = np.roll(is_first, -1)
        is_closed = is_first.sum() > 1 and bool((lives.failed[order] != is_last).all())
        is_ordered = _is_in_order(unit, lives.end)
        is_sorted = is_first.sum() > 1 and bool((np.diff(lives.end) >= 0).all())
        gaps = (lives.end - earlier)[order]
        is_history = is_closed or (is_ordered and not is_sorted and _are_alike(gaps, is_first))
        has_groups = (lives.count[~lives.failed] > 1).any()  # One unit is not many survivors.
        if has_groups:
            return lives, []
        if is_ordered and lives.failed.any() and not is_closed and not follows_a_failure.any():
            latest = np.zeros(len(unit))
            latest[order] = is_last
            looks = warning("lifetime_table.looks_at_one_life", column=name)
            return replace(lives, count=lives.count * latest), [looks]
        if not is_history:
            if is_ordered or "installed" in columns:
                return lives, [warning("lifetime_table.separate_lives", column=name)]
            return lives, [note("lifetime_table.separate_lives", column=name)]

    end = lives.end - earlier
    # Events at one time count once.
    between = replace(
        lives,
        end=end,
        entry=np.clip(lives.entry - earlier, 0, end),
        count=(end > 0).astype(float),
        lower=None,
        origins=_origins(earlier, follows_a_failure, order),
    )
    if own_clocks:
        return between, [note("lifetime_table.repair_history", column=name)]
    return between, [warning("lifetime_table.repair_history", column=name)]


def _origins(earlier: Floats, follows_a_failure: Bools, order: Ints) -> Origins:
    """A row that is no failure ends its unit, and any later row is of a new one."""
    is_new = ~follows_a_failure[order]
    unit = np.empty(len(order), dtype=np.intp)
    unit[order] = is_new.cumsum() - 1
    return Origins(unit, earlier - earlier[order][is_new][unit])


def _recurs(column: Column) -> bool:
    """Whether any cell is there twice. This is quick for a long column of serial numbers."""
    cells = column.codes if column.plain is None else column.plain
    return len(np.unique(cells)) < len(cells)


def units_of(columns: Columns) -> Ints:
    """[row]: a number for its unit, or for its part of that unit. A blank is a unit of its own."""
    asset = columns["asset"]
    rows = len(asset.codes)
    unit = Labels().of_rows(asset, rows)
    unit = np.where(asset.where(is_blank), rows + np.arange(rows), unit)
    for role in ("part", "installed"):  # A new date of installation starts a new clock.
        pairs = unit * rows + Labels().of_rows(columns.get(role), rows)
        unit = np.unique(pairs, return_inverse=True)[1]
    return unit


def _is_in_order(unit: Ints, times: Floats) -> bool:
    """Whether all units' times rise down the table, or all fall, in more rows than chance would."""
    order = np.argsort(unit, kind="stable")
    steps = np.diff(times[order])[np.diff(unit[order]) == 0]
    _, sizes = np.unique(unit, return_counts=True)
    log_factorials = np.log(np.arange(1, sizes.max() + 1)).cumsum()
    is_telling = log_factorials[sizes - 1].sum() > -log(_BY_CHANCE)
    return bool(is_telling and ((steps >= 0).all() or (steps <= 0).all()))


def _are_alike(gaps: Floats, is_first: Bools) -> bool:
    """Whether the later gaps are like the first. Those between sorted lives are much shorter."""
    first, later = gaps[is_first].mean(), gaps[~is_first].mean()
    return bool(first / _LIKE_GAPS < later < first * _LIKE_GAPS)
