"""Propose a part that fails when a measurement reaches a limit. The fit gives it its levels."""

import numpy as np

from aggdis.dbn.inspected import as_read, share_of_the_way
from aggdis.fitting.from_inspections.inspected import Inspected
from aggdis.fitting.from_inspections.log_scale import is_on_a_log_scale
from aggdis.fitting.from_inspections.series import Series, renewals_of
from aggdis.fitting.kernels.degradation.kernel import FEWEST_CHANGES
from aggdis.formats.events.records import Events, Records
from aggdis.formats.logs.slips import slips_in
from aggdis.formats.tables.measured import measurements
from aggdis.model.component import Component
from aggdis.model.signal import Signal
from aggdis.support.errors import InputError, located
from aggdis.support.notes import note, worded

_LONG_GAP = 10  # Periods between readings. The plan's effort grows with those in a life.
_LEAST_WORN = 0.05  # The quantile of the readings that stands for a new part, until the fit.


def measured_in(records: Records, heading: str) -> Series:
    """The numbers under this heading. Raises InputError for a cell that is none."""
    files = [(f, column) for f in records.readings if (column := f.table.get(heading))]
    values = []
    for file, column in files:
        with located(file.name):
            values.append(measurements(file.table, column)[0][file.rows.label])
    return Series.of(heading, Events.joined(*(f.rows for f, _ in files)), np.concatenate(values))


def propose_limit(
    series: Series, records: Records, part: str, name: str, *, limit: float, period: float
) -> Inspected:
    """`period` is in the records' time.

    Raises InputError unless the readings start short of the limit, and move towards it.
    """
    renewals = renewals_of(records, part)
    is_pair = series.undisturbed(renewals)
    if is_pair.sum() < FEWEST_CHANGES:
        raise InputError(
            f"{series.heading!r} needs at least {FEWEST_CHANGES} readings that follow an earlier "
            "one of the same part, to show how fast it changes"
        )
    first = float(np.median(series.values[np.append(True, ~is_pair)]))
    towards = 1.0 if limit > first else -1.0
    new = towards * float(np.quantile(towards * series.values, _LEAST_WORN))
    does_not_move = InputError(
        f"{series.heading!r} starts at about {first:.4g}, and does not move towards {limit:g}"
    )
    if first == limit or towards * (limit - new) <= 0:
        raise does_not_move
    signal = Signal(
        name=series.heading,
        inputs=(name,),
        mean=(new, 2 * limit - new),
        std=(1.0,),
        fails_at=limit,
        log_scale=is_on_a_log_scale(series, is_pair, new, limit) or None,
    )
    shares = share_of_the_way(signal, series.values)
    changes, gaps = np.diff(shares), np.diff(series.time)
    noise = max(float(np.median(np.abs(changes[is_pair] - np.median(changes[is_pair])))), 1e-6)
    usual_rate = max(float(np.median(changes[is_pair] / gaps[is_pair])), 0)
    is_slip = slips_in(shares, usual_rate * gaps, is_pair, noise)
    series, shares = series.only(~is_slip), shares[~is_slip]

    is_pair, changes = series.undisturbed(renewals), np.diff(shares)
    kept = is_pair & (changes > -0.5)  # The others are renewals that no order records.
    if changes[kept].sum() <= 0:
        raise does_not_move
    periods = np.diff(series.time)[kept].sum() / period
    component = Component(name=name, mttf=float(periods / changes[kept].sum()))
    signal = signal.replace(std=(abs(float(as_read(signal, np.array(noise))) - new),))
    has_failed = shares >= 1
    lives = np.append(0, (~is_pair).cumsum())
    gap = series.usual_gap / period
    return Inspected(
        part=part,
        component=component,
        signal=signal,
        seen=Events.joined(series.rows, renewals),
        failures=len(np.unique(lives[has_failed])),
        gap=gap,
        remark=worded("inspections.on_levels", column=series.heading, limit=limit),
        notes=[note("inspections.short_period", gap=gap)] if gap > _LONG_GAP else [],
    )
