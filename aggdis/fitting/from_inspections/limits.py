"""Propose a part that fails when a measurement reaches a limit. The fit gives it its levels."""

import numpy as np

from aggdis.fitting.from_inspections.inspected import Inspected
from aggdis.fitting.from_inspections.series import Series, renewals_of
from aggdis.fitting.kernels.degradation.kernel import FEWEST_CHANGES
from aggdis.formats.events.records import Events, Records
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
    is_pair = series.undisturbed(renewals_of(records, part))
    if is_pair.sum() < FEWEST_CHANGES:
        raise InputError(
            f"{series.heading!r} needs at least {FEWEST_CHANGES} readings that follow an earlier "
            "one of the same part, to show how fast it changes"
        )
    first = float(np.median(series.values[np.append(True, ~is_pair)]))
    towards = 1.0 if limit > first else -1.0
    changes = towards * np.diff(series.values)[is_pair]
    new = towards * float(np.quantile(towards * series.values, _LEAST_WORN))
    way = towards * (limit - new)
    kept = changes > -way / 2  # The others are renewals that no order records.
    if first == limit or way <= 0 or changes[kept].sum() <= 0:
        raise InputError(
            f"{series.heading!r} starts at about {first:.4g}, and does not move towards {limit:g}"
        )
    periods = np.diff(series.time)[is_pair][kept].sum() / period
    component = Component(name=name, mttf=float(way * periods / changes[kept].sum()))
    signal = Signal(
        name=series.heading,
        inputs=(name,),
        mean=(new, limit + towards * way),
        std=(max(float(np.median(np.abs(changes - np.median(changes)))), way * 1e-6),),
        fails_at=limit,
    )
    has_failed = towards * (series.values - limit) >= 0
    lives = np.append(0, (~is_pair).cumsum())
    gap = series.usual_gap / period
    return Inspected(
        part=part,
        component=component,
        signal=signal,
        seen=Events.joined(series.rows, renewals_of(records, part)),
        failures=len(np.unique(lives[has_failed])),
        gap=gap,
        remark=worded("inspections.on_levels", column=series.heading, limit=limit),
        notes=[note("inspections.short_period", gap=gap)] if gap > _LONG_GAP else [],
    )
