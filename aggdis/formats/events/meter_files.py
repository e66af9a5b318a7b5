"""Which files have readings of meters, and what those say of the assets' time in service."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from aggdis.formats.dates import holds_numbers
from aggdis.formats.events.asset_attributes import WholeTable
from aggdis.formats.events.export import Export
from aggdis.formats.events.gathering import Gathered
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.meter_columns import (
    MeterColumns,
    find_meter_columns,
    heads_a_counter,
    heads_use,
    told_meters,
)
from aggdis.formats.events.meter_mending import steps_of
from aggdis.formats.events.records import Clock, Events, Readings
from aggdis.formats.events.silence import first_and_last
from aggdis.formats.options import ChosenColumns, joined_from
from aggdis.formats.tables.measured import measurements
from aggdis.formats.tables.table import Column
from aggdis.formats.vocabulary import WordList, words_of
from aggdis.support.errors import InputError
from aggdis.support.names import folded, is_blank
from aggdis.support.notes import about, note, warning
from aggdis_solvers.arrays import Floats, Ints

_RARE_FALLS = 0.05  # Of the steps that move, for resets and slips. A sensor's noise gives far more.
_FEWEST_RENEWALS = 5  # That a column must have outlasted, if its heading does not name a counter.
_FIRST_ROWS = 5000  # Enough to see that a sensor is no counter, without sorting millions.
_SEVERAL_ROWS = 3  # With so many for each asset, chance leaves one in twenty without any.
_MANY_ASSETS = 0.25  # Five times that share.
_SPEEDS_UP = 1.5  # Times an asset's own mean rate. Heavy use before a failure explains less.
_CLEAR = 3.0  # Standard errors.
_WEAR = WordList(
    "crack* wear* worn depth length loss thick* corros* erosion clearance gap play drift current "
    "resistance increase elongation stretch leak* damage degrad* grade condition verschleiss riss* "
    "heat temp* vibration pressure error* err fault* fail* alarm* warning* particle* debris "
    "defect* retry retries fehler* storung*"
)


@dataclass(frozen=True, eq=False)
class MeterFile:
    """A table with these `columns` of meters. `rows` has an event for each of its rows.

    It `is_spare` if a file of meters has the same columns, and this one may mean something else by
    them, such as a job's hours.
    """

    export: Export
    rows: Events
    columns: MeterColumns
    is_spare: bool = False


def meters_beside_events(tables: Sequence[WholeTable], chosen: ChosenColumns) -> list[Export]:
    """For each file of orders or alarms with a column of a meter, its rows as a file of meters.

    An order of any kind counts, if it was done.
    """
    exports = []
    for whole in tables:
        source, table = whole.export, whole.table
        meters = told_meters(table, chosen)
        if not meters or source.content in ("meters", "readings"):
            continue
        roles = {r: source.columns[r].name for r in ("time", "asset") if r in source.columns}
        export = Export(source.name, "meters", replace(table, columns=[*table.columns]))
        export.columns = {role: table.column(heading) for role, heading in roles.items()}
        export.ledger.headings = (*roles.values(), *(meter.name for meter in meters))
        export.is_copy = True
        is_read = ~np.all([meter.where(is_blank) for meter in meters], axis=0)
        export.leave_out(~is_read, "no reading")
        export.leave_out(np.isin(export.table.rows, source.undone), "not done")
        for role in roles:
            export.leave_out(export.blank(role), f"no {role}")
        exports.append(export)
    return exports


def take_out_meters(
    found: Gathered,
    chosen: ChosenColumns,
    options: RecordOptions,
    *,
    signals: Collection[str],
    meters: Collection[str],
) -> tuple[list[MeterFile], list[str]]:
    """The files with meters, and notes. Counters are taken out of the readings that were `found`.

    `signals` and `meters` are a model's, which settle what a column of readings is.
    """
    files = []
    own = [e.table for e in found.exports if e.content == "meters" and not e.is_copy]
    for export, rows, _ in found.origins:
        if export.content != "meters" or not len(rows):
            continue
        if export.is_copy:
            told = tuple(column.name for column in told_meters(export.table, chosen))
            is_spare = any(table.get(heading) for table in own for heading in told)
            files.append(MeterFile(export, rows, MeterColumns(told, is_told=True), is_spare))
        else:
            taken = list(export.columns.values())
            taken += [piece for each in taken for piece in joined_from(export.table, each.name)]
            columns = find_meter_columns(export.table.without(taken), chosen, rows.asset)
            files.append(MeterFile(export, rows, columns))

    notes, kept = [], []
    has_orders = any(export.holds_work for export in found.exports)
    for readings in found.readings:
        export = next(each for each in found.exports if each.table is readings.table)
        counters = [column.name for column in told_meters(readings.table, chosen)]
        counters += [name for name in readings.sensors if folded(name) in map(folded, meters)]
        if not chosen.is_ruled_out("meter"):
            guessed = list(_counters(readings, found, settled=[*counters, *signals]))
            if guessed:
                notes.append(about(export.name, note("meters.among_readings", columns=guessed)))
            counters += guessed
        if counters:
            columns = MeterColumns(tuple(dict.fromkeys(counters)), is_told=True)
            files.append(MeterFile(export, readings.rows, columns))
        sensors = tuple(name for name in readings.sensors if name not in counters)
        if counters and not sensors and has_orders and not options.get("run_to_failure"):
            export.content = "meters"
        else:
            kept.append(replace(readings, sensors=sensors))
    found.readings = kept
    return files, notes


def _counters(readings: Readings, found: Gathered, settled: Collection[str]) -> Iterator[str]:
    """The headings of the columns that only grow, and that no renewal sets back."""
    renewals = Events.joined(found.failures, found.replacements)
    first_rows = readings.rows[np.arange(min(len(readings.rows), _FIRST_ROWS))]
    for column in readings.table.columns:
        if column.name not in readings.sensors or folded(column.name) in map(folded, settled):
            continue
        numbers = _numbers(readings, column)
        if numbers is None or not _only_grows(*_in_order(first_rows, numbers), if_still=True):
            continue
        rows, values = _in_order(readings.rows, numbers)
        if not _only_grows(rows, values, if_still=False):
            continue
        outlasted, set_back = _across_renewals(rows, values, renewals, len(found.parts))
        if (set_back > np.maximum(outlasted, 1)).any():
            continue
        if _WEAR.has_any(words_of(column.name)):
            continue
        is_shown = outlasted.sum() >= (1 if heads_a_counter(column.name) else _FEWEST_RENEWALS)
        if heads_use(column.name) or (is_shown and not _speeds_up(rows, values, found.failures)):
            yield column.name


def _speeds_up(rows: Events, values: Floats, failures: Events) -> bool:
    """Whether it grows clearly faster in the last step before a failure, as a symptom does."""
    steps, times = np.diff(values), np.diff(rows.time)
    is_step = (np.diff(rows.asset) == 0) & (times > 0) & (steps >= 0)
    ends, steps, times = rows[np.flatnonzero(is_step) + 1], steps[is_step], times[is_step]
    both = Events.joined(ends, failures)
    order = np.lexsort((both.time, both.asset))
    is_end = order < len(ends)
    last, failed = (np.cumsum(is_end) - 1)[~is_end], both.asset[order[~is_end]]
    last, failed = last[last >= 0], failed[last >= 0]
    last = np.unique(last[ends.asset[last] == failed])
    own = ends.asset[last]
    usual = times[last] * np.bincount(ends.asset, steps)[own] / np.bincount(ends.asset, times)[own]
    excess = steps[last] - usual
    is_clear = excess.sum() > _CLEAR * np.linalg.norm(excess)
    return bool(is_clear and steps[last].sum() > _SPEEDS_UP * usual.sum())


def _numbers(readings: Readings, column: Column) -> Floats | None:
    if not holds_numbers(column):
        return None
    try:
        return measurements(readings.table, column)[0]
    except InputError:  # It is refused if it is used as a sensor.
        return None


def _in_order(rows: Events, numbers: Floats) -> tuple[Events, Floats]:
    """The rows that have a number, by asset and time, and those numbers."""
    rows = rows[~np.isnan(numbers[rows.label])]
    rows = rows[np.lexsort((rows.time, rows.asset))]
    return rows, numbers[rows.label]


def _only_grows(rows: Events, values: Floats, *, if_still: bool) -> bool:
    steps = steps_of(rows.asset, values)
    if not steps.any():
        return if_still
    return bool((steps < 0).sum() <= _RARE_FALLS * np.count_nonzero(steps))


def _across_renewals(
    rows: Events, values: Floats, renewals: Events, parts: int
) -> tuple[Ints, Ints]:
    """[part]: its renewals across which the values went on, and those across which they fell."""
    both = Events.joined(rows, renewals)
    order = np.lexsort((both.time, both.asset))
    is_reading = order < len(rows)
    last_read = (np.cumsum(is_reading) - 1)[~is_reading]
    renewals = both[order[~is_reading]]
    # A reading at the very time of a renewal may be from after it.
    before = last_read - (rows.time[last_read] == renewals.time)
    after = last_read + 1
    is_between = (before >= 0) & (after < len(rows))
    before, after, renewals = before[is_between], after[is_between], renewals[is_between]
    is_own = (rows.asset[before] == renewals.asset) & (rows.asset[after] == renewals.asset)
    fell = values[after] < values[before]
    went_on = ~fell & (values[before] > 0)
    return (
        np.bincount(renewals.label[is_own & went_on], minlength=parts),
        np.bincount(renewals.label[is_own & fell], minlength=parts),
    )


def add_signs_of_service(
    found: Gathered, files: Sequence[MeterFile], clock: Clock, options: RecordOptions
) -> list[str]:
    """Let each asset's first and last reading show that it ran, as an inspection would.

    Those between would make its orders seem frequent, and any pause in them too long. Nor does a
    reading show when failures began to be recorded, so none counts from before the other rows.
    Returns a note on the assets that no other file names.
    """
    read = Events.joined(*(file.rows for file in files if file.export.content == "meters"))
    if not len(read):
        return []
    notes = [] if options.get("register") is not None else _on_assets_only_read(found, read)
    others = [found.other_work, found.failures, Events.joined(*found.rows.kinds)]
    start = next((events.time.min() for events in others if len(events)), -np.inf)
    given = options.get("until")
    until = np.inf if given is None else clock.read("--until", given, last=True)
    for rows in (read[read.time <= until], read[read.time > until]):
        first, last = first_and_last(rows, len(found.assets))
        assets = np.flatnonzero(np.isfinite(last) & (last >= start))
        for times in (np.maximum(first, start), last):
            signs = Events(times[assets], assets, np.zeros(len(assets), dtype=np.intp))
            found.other_work = Events.joined(found.other_work, signs)
    return notes


def _on_assets_only_read(found: Gathered, read: Events) -> list[str]:
    """It is a warning if they are many, although the other assets have several rows each."""
    rows = Events.joined(*found.rows.kinds)
    with_rows = np.unique(rows.asset)
    names = [found.assets.name(asset) for asset in np.setdiff1d(read.asset, with_rows).tolist()]
    if not names:
        return []
    if len(names) > _MANY_ASSETS * len(with_rows) and len(rows) > _SEVERAL_ROWS * len(with_rows):
        return [warning("meters.only_read", assets=names)]
    return [note("meters.only_read", assets=names)]
