"""From the columns of meters in all files to the `Meter`s of the records."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from aggdis.formats.events.labels import Labels
from aggdis.formats.events.ledger import Ledger
from aggdis.formats.events.meter_columns import (
    HOURS,
    reading_score,
    told_meters,
    unit_in,
)
from aggdis.formats.events.meter_files import MeterFile
from aggdis.formats.events.meter_mending import (
    Fate,
    Limit,
    mended,
    often_falls,
    steps_of,
    usual_rate,
)
from aggdis.formats.events.records import Clock, Records
from aggdis.formats.events.register import Register
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.measured import measurements
from aggdis.formats.tables.table import Column
from aggdis.support.durations import DAY, SECONDS
from aggdis.support.errors import InputError, located, shown
from aggdis.support.meters import Meter
from aggdis.support.names import as_name, folded, is_blank, label_key
from aggdis.support.notes import about, note, warning
from aggdis_solvers.arrays import Bools, Floats, Ints

_MEMORY = SECONDS["year"]  # A rate over a whole year is free of the seasons.
_FAST_CLOCK = 1.02  # An hour meter may gain so much, as one that counts an engine's turns does.
_MANY_MENDED = 0.05  # Of a meter's readings. More slips than this have a common cause.
_FEW_MENDED = 3  # So many may be slips in a table of any size.
_STALE_GAPS = 3  # Usual gaps between readings. One or two rounds may well be missed.
_STALE = SECONDS["year"] / 2  # In a shorter time, a usual rate is seldom far off.
_CASES_NAMED = 4  # Enough to find the rows, and to see what they have in common.
_LARGEST = 1e15  # A larger number stands for a missing one, as a negative one does.
_NO_POINT = -1
_LEFT_OUT = {
    Fate.MISTYPED: "a mistyped reading",
    Fate.UNCONFIRMED: "a last reading that does not fit",
    Fate.ZERO: "0 in place of a reading",
}


@dataclass(frozen=True, eq=False)
class _Readings:
    """Of one meter. Each has the `row` of that number in the `file`, an index of the ledgers."""

    asset: Ints
    time: Floats
    value: Floats
    point: Ints
    file: Ints
    row: Ints

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return type(self)(*(array[rows] for array in vars(self).values()))

    @classmethod
    def joined(cls, several: Sequence[Self]) -> Self:
        """In the order of asset, time and value."""
        arrays = zip(*(vars(each).values() for each in several), strict=True)
        every = cls(*map(np.concatenate, arrays))
        return every[np.lexsort((every.value, every.time, every.asset))]


@dataclass(frozen=True, eq=False)
class _Found:
    """The `readings` of the meter `name` in the column `heading` of one file."""

    name: str
    unit: str
    heading: str
    readings: _Readings


def with_meters(
    records: Records,
    files: Sequence[MeterFile],
    register: Register | None,
    *,
    assets: Labels,
    chosen: ChosenColumns,
) -> Records:
    """The records with their `meters`. `assets` are those that the files' rows refer to.

    Raises InputError if a file of meters has no column that counts up.
    """
    if not files and (register is None or not told_meters(register.table, chosen)):
        return records
    places = {label_key(name): place for place, name in enumerate(records.assets)}
    names = map(assets.name, range(len(assets)))
    place = np.array([places.get(label_key(name), -1) for name in names], dtype=np.intp)
    notes: list[str] = []
    found: list[_Found] = []
    ledgers = [file.export.ledger for file in files]
    for index, file in enumerate(files):
        with file.export.located():
            found += _of_file(file, index, place, records, notes)
    if register is not None:
        listed = place[assets.of_rows(register.column, len(register.table.rows))]
        dated = {folded(each.heading) for each in found}
        columns = [c for c in told_meters(register.table, chosen) if folded(c.name) not in dated]
        with located(register.name):
            found += _of_register(register, len(files), listed, records, columns, notes)
        ledgers.append(register.ledger)

    by_meter: dict[tuple[str, str], list[_Found]] = {}
    for each in found:
        by_meter.setdefault((folded(each.name), each.unit), []).append(each)
    meters = []
    used = []
    for (key, unit), own in sorted(by_meter.items()):
        name = min(each.name for each in own)
        if unit and sum(other == key for other, _ in by_meter) > 1:
            name = f"{name} ({unit})"
        readings = _Readings.joined([each.readings for each in own])
        if len(readings.time):
            builder = _MeterBuilder(as_name(name), unit, records, ledgers, notes)
            meter, readings = builder.built(readings)
            meters.append(meter)
            used.append(readings)
    _account_for_rows(files, used)
    return replace(records, meters=tuple(meters), notes=(*records.notes, *notes))


def _of_file(
    file: MeterFile, index: int, place: Ints, records: Records, notes: list[str]
) -> list[_Found]:
    """The meters of one file, with the readings of the records' assets in their time."""
    export, columns, table = file.export, file.columns, file.export.table
    if not columns.readings:
        raise InputError(
            f"which of {shown(table.headings)} has the meter's readings? Say so with --column "
            "meter=NAME"
        )
    headings = list(columns.readings)
    if columns.is_long and not columns.is_told:
        headings = [max(headings, key=reading_score)]
    asset = place[file.rows.asset]
    is_in_view = (asset >= 0) & (file.rows.time <= records.left[asset])
    is_in_view &= ~(file.rows.time < records.installed[asset])
    point = np.full(len(asset), _NO_POINT)
    if columns.point is not None:
        points = table.column(columns.point)
        point = np.where(points.where(is_blank), _NO_POINT, points.codes)

    found, falling = [], []
    for heading in headings:
        table.check_complete([table.column(heading)])
        values, on_words = measurements(table, table.column(heading))
        every = _Readings(
            asset, file.rows.time, values, point, np.full(len(asset), index), table.rows
        )
        for name, unit, rows in _meters_in(file, heading):
            readings = _Readings.joined([every[rows & is_in_view & _is_a_count(values)]])
            series = readings[np.lexsort((readings.point, readings.asset))]
            owner = series.asset * (point.max() + 2) + series.point
            is_foreign = file.is_spare and not _mostly_rises(owner, series.value)
            if is_foreign or often_falls(owner, series.value):
                falling.append(name)
            elif columns.is_told or _moves(owner, series.value):
                found.append(_Found(name, unit, heading, readings))
                notes += [about(export.name, text) for text in on_words]
    if len(headings) > 1 and not columns.is_told:  # Any running number counts up too.
        found = [each for each in found if reading_score(each.heading)] or found
    if not found and not file.is_spare:
        raise InputError(_no_counter(falling or headings, falls=bool(falling)))
    if falling and not file.is_spare:
        if columns.is_told and not columns.is_long:
            notes.append(about(export.name, warning("meters.not_counters", names=falling)))
        else:
            notes.append(about(export.name, note("meters.not_counters", names=falling)))
    export.ledger.meters = tuple(dict.fromkeys(each.heading for each in found))
    described = {"meter name": columns.name, "unit": columns.unit, "point": columns.point}
    export.ledger.columns |= {role: heading for role, heading in described.items() if heading}
    if found:
        taken = [(each.name, each.unit, each.heading) for each in found]
        notes.append(about(export.name, note("meters.taken", meters=taken)))
    return found


def _is_a_count(values: Floats) -> Bools:
    return (values >= 0) & (values < _LARGEST)


def _moves(owner: Ints, values: Floats) -> bool:
    """False if there are steps, and none of them is a rise."""
    steps = steps_of(owner, values)
    return not len(steps) or bool((steps > 0).any())


def _mostly_rises(owner: Ints, values: Floats) -> bool:
    steps = steps_of(owner, values)
    return bool(2 * (steps > 0).sum() > len(steps))


def _no_counter(names: Sequence[str], *, falls: bool) -> str:
    if not falls:
        return f"none of {shown(list(names))} counts up; name the meter with --column meter=NAME"
    return (
        f"{shown(names[0])} often falls from one row of an asset to the next, so it is no counter. "
        "If it is the use since the row before, give its running total. If the rows are of several "
        "meters, add a column 'Meter' with their names. Or name another with --column meter=NAME"
    )


def _meters_in(file: MeterFile, heading: str) -> Iterator[tuple[str, str, Bools]]:
    """The name and the unit of each meter in a column of readings, and [row] whether it is its own.

    A name never depends on which other meters or assets the table has, so a model can keep it.
    """
    table, columns = file.export.table, file.columns
    names = table.column(columns.name) if columns.name else None
    units = table.column(columns.unit) if columns.unit else None
    group = file.export.groups(names, units)
    for row in np.unique(group, return_index=True)[1].tolist():
        name, unit = (
            column.texts[column.codes[row]] if column else "" for column in (names, units)
        )
        name, unit = ("" if is_blank(text) else str(text) for text in (name, unit))
        if not unit and units is not None and names is None:  # It was typed in some rows only.
            spelt = {unit_in(text) or text for text in units.texts if not is_blank(text)}
            unit = spelt.pop() if len(spelt) == 1 else ""
        unit = (unit_in(unit) if unit.isalpha() else None) or unit
        known_unit = unit or unit_in(name) or unit_in(heading) or ""
        yield name or unit or heading, known_unit, group == group[row]


def _of_register(
    register: Register,
    index: int,
    asset: Ints,
    records: Records,
    columns: Sequence[Column],
    notes: list[str],
) -> Iterator[_Found]:
    """A register's reading has no date. It is taken for the last, after a 0 at the installation."""
    table = register.table
    for column in columns:
        values, on_words = measurements(table, column)
        rows = np.flatnonzero((asset >= 0) & _is_a_count(values))
        same = np.ones(len(rows), dtype=np.intp)
        time = records.left[asset[rows]]
        last = _Readings(
            asset[rows], time, values[rows], _NO_POINT * same, index * same, table.rows[rows]
        )
        first = replace(last, time=records.installed[last.asset], value=np.zeros(len(rows)))
        readings = _Readings.joined([first[first.time < last.time], last])
        register.ledger.meters += (column.name,)
        until = records.clock.text(records.until)
        undated = note("meters.undated", column=column.name, until=until)
        if records.is_until_given:  # The register is then probably of a later day.
            undated = warning("meters.undated", column=column.name, until=until)
        notes += [about(register.name, text) for text in (*on_words, undated)]
        yield _Found(column.name, unit_in(column.name) or "", column.name, readings)


def _seconds_of(clock: Clock) -> float | None:
    """In one unit of the clock's times, if that is known."""
    if clock.dated:
        return 1.0
    return SECONDS[clock.unit] if clock.unit else None


@dataclass(frozen=True, eq=False)
class _MeterBuilder:
    """Mends the readings of one meter, and adds to the `notes` what it did."""

    name: str
    unit: str
    records: Records
    ledgers: Sequence[Ledger]
    notes: list[str]

    def built(self, readings: _Readings) -> tuple[Meter, _Readings]:
        """The meter, and the readings that it rests on."""
        readings = self._of_one_point_at_a_time(readings)
        is_new_meter = np.zeros(len(readings.time), dtype=bool)
        has_point = readings.point != _NO_POINT
        is_new_meter[1:] = (np.diff(readings.point) != 0) & (np.diff(readings.file) == 0)
        is_new_meter[1:] &= has_point[1:] & has_point[:-1]
        total, fate = mended(
            readings.asset,
            readings.time,
            readings.value,
            is_new_meter=is_new_meter,
            limit=self._limit(readings),
        )
        self._tell(readings, fate)
        kept = np.flatnonzero(fate < Fate.MISTYPED)
        kept = kept[np.lexsort((total[kept], readings.time[kept], readings.asset[kept]))]
        asset, time = readings.asset[kept], readings.time[kept]
        is_last = np.append((np.diff(asset) != 0) | (np.diff(time) != 0), True)
        seconds = _seconds_of(self.records.clock)
        memory = _MEMORY / seconds if seconds else np.inf
        meter = Meter(
            self.name, self.unit, asset[is_last], time[is_last], total[kept][is_last], memory
        )
        self._check_is_current(meter)
        return meter, readings[kept]

    def _of_one_point_at_a_time(self, readings: _Readings) -> _Readings:
        """Of an asset's measuring points that ran side by side, only the one that was read most."""
        pairs = np.column_stack([readings.asset, readings.file, readings.point])
        changes = (np.diff(readings.point) != 0) & ~np.diff(pairs[:, :2], axis=0).any(axis=1)
        is_kept = np.ones(len(pairs), dtype=bool)
        for asset in np.unique(readings.asset[1:][changes]).tolist():
            rows = np.arange(*readings.asset.searchsorted([asset, asset + 1]))
            rows = rows[readings.point[rows] != _NO_POINT]
            own = np.unique(pairs[rows], axis=0, return_inverse=True)[1].ravel()
            series = [rows[own == point] for point in range(own.max() + 1)]
            series.sort(key=lambda each: (-len(each), -readings.value[each[-1]]))
            spans: list[tuple[int, float, float]] = []
            for each in series:
                file = int(readings.file[each[0]])
                start, end = float(readings.time[each[0]]), float(readings.time[each[-1]])
                if any(file == f and start < last and first < end for f, first, last in spans):
                    is_kept[each] = False
                else:
                    spans.append((file, start, end))
        if not is_kept.all():
            cases, count = self._cases(readings[~is_kept]), int((~is_kept).sum())
            self.notes.append(
                warning("meters.several_points", meter=self.name, cases=cases, count=count)
            )
            self._leave_out(readings[~is_kept], "another measuring point has the same unit")
        return readings[is_kept]

    def _limit(self, readings: _Readings) -> Limit | None:
        """For hours, the time itself. A date may stand for any hour of its day."""
        seconds = _seconds_of(self.records.clock)
        if self.unit != HOURS or seconds is None:
            return None
        limit = Limit(_FAST_CLOCK * seconds / SECONDS["hour"], max(DAY / seconds, 1.0))
        lengths, steps = (
            steps_of(readings.asset, each) for each in (readings.time, readings.value)
        )
        too_fast = (steps > limit.over(lengths)).sum()
        if too_fast > max(len(steps) / 4, _FEW_MENDED):
            rate = usual_rate(readings.asset, readings.time, readings.value) * DAY / seconds
            self.notes.append(warning("meters.not_hours", meter=self.name, usual=rate))
            return None
        return limit

    def _tell(self, readings: _Readings, fate: Ints) -> None:
        slips = int(np.isin(fate, [Fate.MISTYPED, Fate.JUMPED]).sum())
        if slips > max(_MANY_MENDED * len(fate), _FEW_MENDED):
            self.notes.append(
                warning("meters.many_mended", meter=self.name, count=slips, readings=len(fate))
            )
        for each in np.unique(fate[fate != Fate.SOUND]).tolist():
            own = readings[fate == each]
            meter, cases, count = self.name, self._cases(own), len(own.time)
            match Fate(each):
                case Fate.ROLLED_OVER:
                    text = note("meters.rolled_over", meter=meter, cases=cases, count=count)
                case Fate.RESET:
                    text = note("meters.reset", meter=meter, cases=cases, count=count)
                case Fate.JUMPED:
                    text = warning("meters.jumped", meter=meter, cases=cases, count=count)
                case Fate.MISTYPED:
                    text = note("meters.mistyped", meter=meter, cases=cases, count=count)
                case Fate.UNCONFIRMED:
                    text = warning("meters.unconfirmed", meter=meter, cases=cases, count=count)
                case _:
                    text = note("meters.zero", meter=meter, cases=cases, count=count)
            self.notes.append(text)
            if each in _LEFT_OUT:
                self._leave_out(own, _LEFT_OUT[each])

    def _cases(self, readings: _Readings) -> list[tuple[str, str, int]]:
        """The asset, the file and the row of the first few."""
        return [
            (self.records.assets[asset], self.ledgers[file].name, int(row))
            for asset, file, row in zip(
                readings.asset[:_CASES_NAMED], readings.file, readings.row, strict=False
            )
        ]

    def _leave_out(self, readings: _Readings, reason: str) -> None:
        """Write it down in the files that hold nothing but meters."""
        for index in np.unique(readings.file).tolist():
            ledger = self.ledgers[index]
            if ledger.content == "meters":
                ledger.leave_out(reason, readings.row[readings.file == index])

    def _check_is_current(self, meter: Meter) -> None:
        gaps = steps_of(meter.asset, meter.time)
        if not self.records.clock.dated or not len(gaps):
            return
        last = float(meter.time.max())
        if self.records.until - last > max(_STALE, _STALE_GAPS * float(np.median(gaps))):
            text = self.records.clock.text
            until = text(self.records.until)
            self.notes.append(
                warning("meters.stale", meter=self.name, last=text(last), until=until)
            )


def _account_for_rows(files: Sequence[MeterFile], used: Sequence[_Readings]) -> None:
    """A row of a file of meters was used if any of its readings was, and else it was left out."""
    for index, file in enumerate(files):
        if file.export.content == "meters":
            ledger = file.export.ledger
            rows = np.concatenate([[], *(each.row[each.file == index] for each in used)])
            ledger.leave_out("no reading of a counter", np.setdiff1d(file.export.table.rows, rows))
            unused = {why: np.setdiff1d(own, rows) for why, own in ledger.left_out.items()}
            ledger.left_out = {why: own for why, own in unused.items() if len(own)}
