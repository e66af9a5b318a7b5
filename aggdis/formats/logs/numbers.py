"""The readings of a signal that is a number, from the columns of either layout."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggdis.dbn.entries import Entries
from aggdis.dbn.histories import Histories
from aggdis.dbn.horizon import mean_life
from aggdis.dbn.inspected import share_of_the_way
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN, as_readings
from aggdis.formats.logs.indices import medians, worked_out
from aggdis.formats.logs.limits import as_limited
from aggdis.formats.logs.readings import wild_notes
from aggdis.formats.logs.slips import without_slips
from aggdis.model.signal import Signal
from aggdis.support.notes import note
from aggdis_solvers.arrays import Floats, Ints


class NumberColumn(NamedTuple):
    """The rows of one column, in any order. A blank is NaN."""

    period: Ints
    asset: Ints
    number: Floats


def by_period(
    columns: list[NumberColumn], first: Ints, periods: int
) -> tuple[Ints, Floats, list[str]]:
    """The median of each column's rows in each period of each asset, from its `first` on.

    Returns the keys that have any number, each `asset * (periods + 1) + period`, in order; their
    numbers [key, column], with NaN for none; and a note if any period had several.
    """
    each, has_several = [], False
    for column in columns:
        kept = (column.period >= first[column.asset]) & ~np.isnan(column.number)
        of_rows = column.asset[kept] * (periods + 1) + column.period[kept]
        distinct, numbers = medians(of_rows, column.number[kept])
        each.append((distinct, numbers))
        has_several |= len(distinct) < len(of_rows)
    keys = np.unique(np.concatenate([np.empty(0, dtype=np.intp), *(own for own, _ in each)]))
    table = np.full((len(keys), len(columns)), np.nan)
    for index, (own, numbers) in enumerate(each):
        table[keys.searchsorted(own), index] = numbers
    return keys, table, [note("past.median_counts")] if has_several else []


def read_numbers(
    network: Network,
    histories: Histories,
    signal: int,
    columns: list[NumberColumn],
    *,
    is_sum: bool,
    after_the_work: Ints | None = None,
    assets: Sequence[str] = (),
) -> tuple[Entries, list[str]]:
    """One reading for each asset and period, the median of its rows; and notes on them.

    Args:
        network, histories: the model, and the rest of the past, which gives the parts' lives.
        signal: its index.
        columns: its own, or if it `is_sum`, one for each of its weights.
        after_the_work: the keys, as `by_period` has them, whose rows are known to follow that
            period's work; by default all. Any other reading in the period of its part's renewal may
            be of the old part, and is left out. A sum always is, since it would spoil the new zero.
        assets: their names, if they have any.
    """
    if not is_sum:
        columns = [_worst_of_each_period(network.model.signals[signal], columns[0])]
    keys, table, notes = by_period(columns, histories.first, histories.periods)
    node = network.signals[signal]
    parts = [network.index[name] for name in network.inputs_under([node]) if name in network.index]
    life, age = _lives(network, histories, parts, keys)
    has_limit = network.model.signals[signal].fails_at is not None  # `with_limits` orders those.
    if is_sum:
        table[age == 0] = np.nan
    elif len(parts) == 1 and after_the_work is not None and not has_limit:
        table[(age == 0) & ~np.isin(keys, after_the_work)] = np.nan
    numbers = table[:, 0]
    lacking: list[str] = []
    if is_sum:
        numbers, lacking = worked_out(network.model.signals[signal], table, life, age)
    asset, period = np.divmod(keys, histories.periods + 1)
    if has_limit and parts:
        worn = period / mean_life(network.model.components[parts[0]])
        names = [assets[each] if assets else "" for each in asset.tolist()]
        numbers, on_slips = without_slips(network.model.signals[signal], numbers, life, worn, names)
        notes += on_slips
    numbers = as_limited(network.model.signals[signal], numbers)
    readings = Entries.of(period, asset, signal, as_readings(numbers))
    readings = readings.only(readings.value != UNSEEN)
    return readings, [*lacking, *wild_notes(node, readings.value), *notes]


def _worst_of_each_period(signal: Signal, column: NumberColumn) -> NumberColumn:
    """For a signal with a limit: a part as it was found, and not as it was left."""
    if signal.fails_at is None:
        return column
    shares = np.nan_to_num(share_of_the_way(signal, column.number), nan=-np.inf)
    order = np.argsort(shares, kind="stable")
    rows = Entries.of(column.period[order], column.asset[order], 0, order).last_of_each().value
    return NumberColumn(column.period[rows], column.asset[rows], column.number[rows])


def _lives(
    network: Network, histories: Histories, parts: list[int], keys: Ints
) -> tuple[Ints, Floats]:
    """For each asset and period in `keys`: a number for the life of these parts, and its periods.

    A renewal of any of them starts a life. Without a date a part is as old as the model says,
    unless that gives it a mix of states: then its age is NaN.
    """
    stride = histories.periods + 1
    asset, period = np.divmod(keys, stride)
    renewals = histories.events.renewals(network)
    renewals = renewals.only(np.isin(renewals.subject, parts))
    starts = np.unique(np.append(renewals.asset * stride + renewals.period, -1))
    latest = starts.searchsorted(keys, side="right") - 1
    is_later_life = starts[latest] // stride == asset
    part, start = parts[0], histories.start
    has_age = start.is_dated[part] | (network.model.components[part].initial is None)
    first_age = np.where(has_age[asset], period - start.renewed[part, asset], np.nan)
    return latest + asset, np.where(is_later_life, keys - starts[latest], first_age)
