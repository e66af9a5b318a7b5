"""A log of what was done and seen, for one machine or several, and a plan of what will be done."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from difflib import get_close_matches
from functools import partial

import numpy as np

from aggdis.errors import InputError, check_choice, located, shown, unknown
from aggdis.formats.asset_column import find_asset_column
from aggdis.formats.dates import holds_dates
from aggdis.formats.events.labels import Labels
from aggdis.formats.history_periods import MAX_ENTRIES, RowPeriods, row_periods
from aggdis.formats.options import ChosenColumns, ColumnChoices
from aggdis.formats.readings import read_values
from aggdis.inference.timeline import Timeline, logged_timeline, new_timeline
from aggdis.model.alarms import quiet_value
from aggdis.model.network import UNSEEN, Network
from aggdis.names import Names, folded, label_key
from aggdis.support.calendar import Calendar
from aggdis.tables.reader import TableSource, read_table, source_name, with_options
from aggdis.tables.table import Column, Table
from aggdis_solvers.arrays import Bools, Ints

WORK_FIRST, READINGS_FIRST = ROW_ORDERS = ("work-first", "readings-first")
UNLISTED = ("unseen", "quiet")
_LATE_START = 1000  # Such a first period is likelier a year or a date.


@dataclass(frozen=True)
class LogOptions:
    """How to read a log. Each is a keyword of the functions that take one.

    Attributes:
        row_order: "readings-first" if a row's work answered its readings, and did not precede them.
        unlisted: "quiet" if a period with no reading had no alarm.
        asset: the one machine to take from a log of several.
        column: for "time" or "asset", the name of its column.
    """

    row_order: str | None = None
    unlisted: str | None = None
    asset: str | None = None
    column: ColumnChoices = None
    day_first: bool | None = None
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        check_choice("row order", self.row_order or WORK_FIRST, ROW_ORDERS)
        check_choice("meaning of unlisted periods", self.unlisted or UNLISTED[0], UNLISTED)


@dataclass(frozen=True, eq=False)
class History:
    """`timeline` runs from period 1 to the last row's. A dated log has a `calendar` for those."""

    name: str
    timeline: Timeline
    notes: tuple[str, ...] = ()
    asset: str = ""
    calendar: Calendar | None = None

    @property
    def seen(self) -> list[int]:
        """The signals that have a reading."""
        return [int(i) for i in np.flatnonzero((self.timeline.readings != UNSEEN).any(axis=0))]


def read_history(
    source: TableSource | None, network: Network, options: LogOptions | None = None
) -> History:
    """The log of one machine. Raises InputError, naming the column, if it is of several."""
    histories, column = _read(source, network, options or LogOptions(), to_one_end=False)
    if len(histories) > 1:
        raise InputError(
            f"{source_name(source or '', 'history')}: its column {column!r} names several "
            "machines, "
            f"{shown([history.asset for history in histories])}; choose one with --asset NAME, or "
            "give --column asset= if it is the log of one"
        )
    return histories[0]


def read_histories(
    source: TableSource | None, network: Network, options: LogOptions, to_one_end: bool = False
) -> list[History]:
    """One for each machine. Dated logs start at their own first rows, and may run `to_one_end`."""
    return _read(source, network, options, to_one_end)[0]


def read_plan(
    source: TableSource,
    network: Network,
    calendar: Calendar | None = None,
    day_first: bool | None = None,
) -> Bools:
    """What is replaced, as [period - 1, component], up to the last row's period."""
    components = _components(network)
    with located(source_name(source, "plan")):
        table = read_table(source, ["period", "component"], components.names, any_of=2)
        if (column := table.get("component")) is None:
            raise InputError("there is no column 'component'; a plan has 'period' and 'component'")
        if calendar is None and not table.get("period") and any(map(holds_dates, table.columns)):
            raise InputError(
                "a plan with dates needs a history with dates, to say when period 1 was"
            )
        rows = row_periods(table, network, None, day_first, calendar)
        if rows.calendar is not None and calendar is None:
            raise InputError(
                "a plan with dates needs a history with dates, to say when period 1 was"
            )
        replaced = np.zeros((rows.periods.max(initial=0), len(components.names)), dtype=bool)
        np.logical_or.at(replaced, rows.periods - 1, _listed(table, column, components))
    return replaced


def _read(
    source: TableSource | None, network: Network, options: LogOptions, to_one_end: bool
) -> tuple[list[History], str]:
    if source is None:
        return [History("history", new_timeline(network, 0))], ""
    name, chosen = (
        source_name(source, "history"),
        ChosenColumns.of(options.column, ("time", "asset")),
    )
    titles = [node.title for node in network.entered]
    has_failures = network.lists_failures
    headings = ["period", "replaced", "inspected", *["failed"] * has_failures, *titles]
    words = [*_components(network).names, *(v for node in network.entered for v in node.values)]
    with located(name):
        source = with_options(source, options.sheet, options.encoding)
        table = read_table(source, headings, words, any_of=len(headings))
        rows = row_periods(table, network, chosen.find(table, "time"), options.day_first)
        used = [rows.column, *map(table.get, headings)]
        assets, maybe = chosen.find(table, "asset"), list[Column]()
        chosen.check_all_met()
        if assets is None and not chosen.is_ruled_out("asset"):
            assets, maybe = find_asset_column(
                [c for c in table.columns if c not in used], rows.periods
            )
        optional = {"period", "inspected", *titles[len(network.signals) :]}
        notes = [
            *table.notes,
            *rows.notes,
            *_check_columns(table, headings, optional, [*used, assets]),
        ]
        notes += _doubts(table, network, rows, maybe, has_failures)
        log = _Log(table, network, rows, has_failures, options)
        machines = _machines(table, assets, options.asset)
        if assets and len(machines) > 1:
            notes.append(
                f"Its column {assets.name!r} was taken to name {len(machines):,} machines."
            )
        last = int(rows.periods.max(initial=0)) if to_one_end and rows.calendar else 0
        if (
            sum(log.length(own, last) for own in machines.values()) * len(network.chains)
            > MAX_ENTRIES
        ):
            raise InputError(
                f"too large: its machines' periods, times the parts, are over {MAX_ENTRIES:,}"
            )
        read = {asset: log.timeline(own, last) for asset, own in machines.items()}
        notes += log.notes
    told = tuple(f"{name}: {note}" for note in notes)
    histories = [
        History(f"{name}: {asset}" if len(read) > 1 else name, timeline, told, asset, calendar)
        for asset, (timeline, calendar) in read.items()
    ]
    return histories, assets.name if assets else ""


class _Log:
    """A table's rows in numbers. They may come in any order, and a period may have several."""

    def __init__(
        self,
        table: Table,
        network: Network,
        rows: RowPeriods,
        has_failures: bool,
        options: LogOptions,
    ) -> None:
        self._table, self._network, self._rows, self._options = table, network, rows, options
        self.notes: dict[str, None] = {}
        components = _components(network)
        self._replaced = _listed(table, table.get("replaced"), components)
        self._failed = _listed(table, table.get("failed") if has_failures else None, components)
        for row, index in np.argwhere(self._failed).tolist():
            if index not in network.evident:
                with table.at(row, table.get("failed")):
                    raise InputError(
                        f"the failures of {components.names[index]!r} are not evident in the model"
                    )
        self._columns = [table.get(node.title) for node in network.entered]
        pairs = zip(network.entered, self._columns, strict=True)
        self._values = [None if c is None else read_values(table, c, node) for node, c in pairs]

    def length(self, rows: Ints, last: int) -> int:
        return max(int(self._rows.periods[rows].max(initial=0)), last) - self._first(rows) + 1

    def timeline(self, rows: Ints, last: int) -> tuple[Timeline, Calendar | None]:
        """Of one machine, which has these rows, up to its last or the period `last`."""
        network, calendar, first = self._network, self._rows.calendar, self._first(rows)
        if self._rows.moments is not None:
            rows = rows[np.argsort(self._rows.moments[rows], kind="stable")]
        steps, length = self._rows.periods[rows] - first, self.length(rows, last)
        replaced, failed = np.zeros((2, length, len(network.components)), dtype=bool)
        np.logical_or.at(replaced, steps, self._replaced[rows])
        np.logical_or.at(failed, steps, self._failed[rows])
        readings = np.full((length, len(network.entered)), UNSEEN)
        for index, values in enumerate(self._values):
            if values is not None:
                seen = values[rows] != UNSEEN
                readings[steps[seen], index] = values[rows[seen]]
                self._check_clashes(index, rows[seen], steps[seen], readings[:, index])
                if self._options.unlisted == "quiet" and index < len(network.signals):
                    readings[readings[:, index] == UNSEEN, index] = quiet_value(
                        network, network.signals[index]
                    )
        afterwards = replaced & (self._options.row_order == READINGS_FIRST)
        timeline = logged_timeline(network, replaced & ~afterwards, readings, failed, afterwards)
        return timeline, calendar and replace(calendar, origin=calendar.start_of(first))

    def _first(self, rows: Ints) -> int:
        return int(self._rows.periods[rows].min()) if self._rows.calendar and len(rows) else 1

    def _check_clashes(self, index: int, rows: Ints, steps: Ints, kept: Ints) -> None:
        values, moments = self._values[index], self._rows.moments
        assert values is not None
        if not len(clashes := np.flatnonzero(kept[steps] != values[rows])):
            return
        if moments is None:
            with self._table.at(rows[clashes[0]], self._columns[index]):
                raise InputError(
                    f"another row gives period {steps[clashes[0]] + 1} a different reading"
                )
        for at in np.flatnonzero((np.diff(moments[rows]) == 0) & (np.diff(values[rows]) != 0))[:1]:
            with self._table.at(rows[at], self._columns[index]):
                raise InputError("another row gives that moment a different reading")
        self.notes["Where a period has several readings, its last counts."] = None


def _machines(table: Table, column: Column | None, only: str | None) -> dict[str, Ints]:
    """Each one's rows. A blank is the machine above, as under a heading in a spreadsheet."""
    everything = np.arange(len(table.rows))
    if column is None or not len(everything):
        if only is not None:
            raise InputError(
                "--asset needs a column that names the machines; give --column asset=NAME"
            )
        return {"": everything}
    labels = Labels()
    is_named = np.array([bool(text) for text in column.texts])[column.codes]
    label = labels.of_rows(column, len(everything))[np.maximum.accumulate(everything * is_named)]
    names, place = labels.in_order(label)
    groups = np.split(
        np.argsort(place[label], kind="stable"), np.bincount(place[label]).cumsum()[:-1]
    )
    machines = {
        n: g
        for n, g in zip(names, groups, strict=True)
        if only is None or label_key(n) == label_key(str(only))
    }
    if not machines:
        raise unknown("asset", str(only), names)
    return machines


def _components(network: Network) -> Names:
    return Names("component", (chain.name for chain in network.components))


def _check_columns(
    table: Table, headings: list[str], optional: set[str], used: list[Column | None]
) -> list[str]:
    """Extra columns are ignored, but a misspelt one would lose its readings in silence."""
    extra = {folded(c.name): c.name for c in table.columns if c not in used}
    missing = [heading for heading in headings[1:] if table.get(heading) is None]
    for heading in headings:
        if folded(heading) in extra:
            raise InputError(f"the column {heading!r} is there twice")
    if "replaced" in missing and "component" in extra:
        raise InputError("this looks like a plan; a history has the column 'replaced'")
    for heading in (heading for heading in missing if heading != "inspected"):
        for near in get_close_matches(folded(heading), extra, n=1, cutoff=0.72):
            raise InputError(
                f"unknown column {shown(extra[near])}; did you mean {heading!r}? "
                f"If not, add an empty column {heading!r}"
            )
    missing = [heading for heading in missing if heading not in optional]
    if not (missing and extra):
        return []
    return [
        f"It has no column for {shown(missing)}, and {shown(list(extra.values()))} went unused."
    ]


def _doubts(
    table: Table, network: Network, rows: RowPeriods, maybe: list[Column], has_failures: bool
) -> Iterator[str]:
    for column in maybe:
        yield (
            f"It is read as the log of one machine. If {column.name!r} names several, give "
            f"--column asset={column.name}."
        )
    if len(rows.periods) and rows.periods.min() > _LATE_START:
        yield f"Periods count from 1, so nothing was done or seen before {rows.periods.min():,}."
    if has_failures and table.get("failed") is None:
        yield "It has no column 'failed', so no evident part is taken to have failed."
    if inspected := table.get("inspected"):
        components = _components(network)
        looked = {
            i
            for some in table.read(inspected, partial(_inspected, components, network))
            for i in some
        }
        for name in (components.names[index] for index in sorted(looked)):
            if table.get(name) is None:
                yield f"It has no column {name!r} for that part's inspection results."


def _inspected(components: Names, network: Network, text: str) -> list[int]:
    indices = components.several(text)
    for index in set(indices) - set(network.inspectable):
        raise InputError(f"the model has no inspection for {components.names[index]!r}")
    return indices


def _listed(table: Table, column: Column | None, names: Names) -> Bools:
    """[row, name]."""
    if column is None:
        return np.broadcast_to(False, (len(table.rows), len(names.names)))
    marks = np.zeros((len(column.texts), len(names.names)), dtype=bool)
    for row, indices in zip(marks, table.read(column, names.several), strict=True):
        row[indices] = True
    return marks[column.codes]
