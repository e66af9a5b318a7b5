"""All of a plant's events, on one clock and with one list of assets, parts and codes."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from aggdis.formats.dates import parse_moment
from aggdis.formats.events.ledger import Ledger
from aggdis.formats.events.named_jobs import NamedJob
from aggdis.formats.events.open_orders import OpenOrder
from aggdis.formats.tables.table import Table
from aggdis.support.attributes import Attribute
from aggdis.support.calendar import Calendar, midnight, moment_text
from aggdis.support.durations import DAY, SECONDS, Duration
from aggdis.support.errors import InputError, located, shown
from aggdis.support.meters import Meter
from aggdis_solvers.arrays import Bools, Floats, Ints

MAX_ASSETS = 200_000  # More distinct names are likelier a column of order numbers.
MAX_PERIODS = 100_000  # Eleven years of hours.
MAX_ASSET_PERIODS = 200_000_000  # Their product, which takes some minutes to filter.
WHOLE_ASSET = "asset"  # The one part, where no column names any.
NEEDS_PERIOD = (
    "it has dates, so the length of a period is needed; give --period 1d or --period 1w, or put "
    'period = "1 day" or the like into the model'
)


@dataclass(frozen=True, eq=False)
class Events:
    """When each happened, to which asset, and its `label`: the index of a part or of a code."""

    time: Floats
    asset: Ints
    label: Ints

    def __len__(self) -> int:
        return len(self.time)

    def __getitem__(self, rows: Bools | Ints) -> Self:
        return replace(self, time=self.time[rows], asset=self.asset[rows], label=self.label[rows])

    @classmethod
    def joined(cls, *several: "Events") -> "Events":
        none = Events(np.empty(0), *np.empty((2, 0), dtype=np.intp))
        arrays = zip(*((e.time, e.asset, e.label) for e in (none, *several)), strict=True)
        return cls(*map(np.concatenate, arrays))

    def order(self) -> Ints:
        """By asset, label and time. Equal events stay in their order."""
        return np.lexsort((self.time, self.label, self.asset))

    def repeats(self) -> Bools:
        """Whether each is the same as an earlier one."""
        order = self.order()
        same = np.zeros(len(self), dtype=bool)
        same[order[1:]] = np.all([np.diff(a[order]) == 0 for a in vars(self).values()], axis=0)
        return same

    def among(self, others: "Events") -> Bools:
        """Whether each is the same as one of the `others`."""
        if not len(others):
            return np.zeros(len(self), dtype=bool)
        # Equal events have equal sums, and few others do. Only those need a closer look.
        sums = np.sort(others.time + np.pi * others.asset)
        own_sums = self.time + np.pi * self.asset
        near = np.flatnonzero(sums[np.searchsorted(sums[:-1], own_sums)] == own_sums)
        known = set(zip(*(values.tolist() for values in vars(others).values()), strict=True))
        own = zip(*(values.tolist() for values in vars(self[near]).values()), strict=True)
        found = np.zeros(len(self), dtype=bool)
        found[near] = [event in known for event in own]
        return found

    def once_each(self) -> Self:
        return self[~self.repeats()]

    @property
    def has_times_of_day(self) -> bool:
        return bool((self.time % DAY > 0).any())


@dataclass(frozen=True, eq=False)
class Readings:
    """A file of readings. The label of each of its `rows` is that row's index in the table."""

    name: str
    table: Table
    rows: Events
    sensors: tuple[str, ...]  # The headings of the columns that are not its time or its asset.


@dataclass(frozen=True, eq=False)
class AlarmSpan:
    """Alarms that were recorded only from `since` to `until`, of which one is infinite.

    That holds for these `codes` on these `assets`, which are indices. None stands for all.
    """

    since: float = -np.inf
    until: float = np.inf
    codes: Ints | None = None
    assets: Ints | None = None


@dataclass(frozen=True)
class Clock:
    """What the times are: moments if they are `dated`, or else numbers, perhaps of a `unit`.

    If it `is_own`, they count each asset's own life, and its records end with its own last row.
    """

    dated: bool
    unit: str | None = None
    day_first: bool | None = None
    is_own: bool = False

    def text(self, time: float) -> str:
        return moment_text(time) if self.dated else f"{time:,.10g}"

    def read(self, option: str, value: object, last: bool = False) -> float:
        """A time from an option. The `last` day is included whole."""
        with located(option):
            if self.dated:
                moment, has_time = parse_moment(value, self.day_first)
                return moment + (DAY - 1) * (last and not has_time)
            with suppress(ValueError):
                if np.isfinite(number := float(str(value))):
                    return number
            raise InputError(f"the records' times are numbers, so expected one, not {shown(value)}")


@dataclass(frozen=True, eq=False)
class Records:
    """Events from `since` to `until`, both included, and `replacements` from before that too.

    Attributes:
        name: of the first file, for messages.
        parts, codes: the labels of failures and replacements, and of alarms. A single empty one
            stands for a file with no such column.
        replacements: planned ones, and any failure before `since`.
        earlier_failures: those failures again, for a model in which they renew nothing.
        jobs: the orders for other work and inspections, labelled by their `job_names`.
        other_work: the orders that only show their asset to have run at that time.
        joined, left: [asset], when each came into view, and when it left or else `until`.
        longest_silence: [asset], beyond which it is taken to be out of service.
        is_listed: [asset], whether a table of the assets gave its dates instead.
        is_withdrawn: [asset], whether that table says that it is out of service at the end.
        is_until_given: whether the user said when the records end.
        alarm_spans: where files of alarms start late or end early.
        given: the options that had a file, such as "alarms".
        installed: [asset], when the register says that it was, or NaN.
        new_at: [asset], when all of it was new, or NaN.
        open_orders: by the name of their asset, the orders that wait to renew a part.
        sources: what each file's columns were taken for.
        ledgers: the account of each file that was read.
        attributes: what describes the assets, from the register or from the orders.
        class_attribute: the name of the one that gives their class, or "".
        meters: the counters of use, with their times on the records' clock.
    """

    name: str
    clock: Clock
    assets: tuple[str, ...]
    parts: tuple[str, ...]
    codes: tuple[str, ...]
    failures: Events
    replacements: Events
    alarms: Events
    readings: tuple[Readings, ...]
    since: float
    until: float
    joined: Floats
    left: Floats
    longest_silence: Floats
    is_listed: Bools
    is_withdrawn: Bools
    given: frozenset[str]
    installed: Floats
    new_at: Floats
    sources: str
    notes: tuple[str, ...]
    jobs: Events = field(default_factory=Events.joined)
    earlier_failures: Events = field(default_factory=Events.joined)
    job_names: tuple[NamedJob, ...] = ()
    other_work: Events = field(default_factory=Events.joined)
    is_until_given: bool = False
    alarm_spans: tuple[AlarmSpan, ...] = ()
    open_orders: Mapping[str, Sequence[OpenOrder]] = field(default_factory=dict)
    ledgers: tuple[Ledger, ...] = ()
    attributes: tuple[Attribute, ...] = ()
    class_attribute: str = ""
    meters: tuple[Meter, ...] = ()

    @property
    def covers_failures(self) -> bool:
        """Whether any file could have told of one."""
        return bool({"failures", "events", "run_to_failure"} & self.given)

    @property
    def in_service(self) -> Bools:
        if "run_to_failure" in self.given:
            return ~np.isin(np.arange(len(self.assets)), self.failures.asset)
        return ((self.left >= self.until) | self.clock.is_own) & ~self.is_withdrawn

    @property
    def rows(self) -> Events:
        """All that show an asset to be in service, whatever they say."""
        read = (readings.rows for readings in self.readings)
        work = (self.failures, self.replacements, self.jobs, self.other_work)
        return Events.joined(*work, self.alarms, *read)

    def span_text(self) -> str:
        return f"{self.clock.text(self.since)} to {self.clock.text(self.until)}"

    def calendar(self, period: Duration | float | None, boundary: float | None = None) -> Calendar:
        """Periods from `since` on. One starts at `boundary`, which by default ends the last day.

        Raises InputError if they are too many, or if dates meet a model with no period.
        """
        if self.clock.dated:
            if not isinstance(period, Duration):
                raise InputError(f"{self.name}: {NEEDS_PERIOD}")
            origin = midnight(self.until) + DAY if boundary is None else boundary
            calendar = Calendar(origin, period)
            if boundary is None:
                calendar = calendar.ending_with(self.until)
        else:
            length = period or 1
            if isinstance(length, Duration):
                length = length.seconds / SECONDS[self.clock.unit] if self.clock.unit else 1
            calendar = Calendar(0.0 if boundary is None else boundary, float(length))
        calendar = calendar.from_moment(self.since)
        periods = int(calendar.period_of(self.until))
        if periods > MAX_PERIODS or periods * len(self.assets) > MAX_ASSET_PERIODS:
            raise InputError(
                f"{self.name}: too large: {len(self.assets):,} assets over {periods:,} periods, "
                f"from {self.span_text()}. The limits are {MAX_PERIODS:,} periods, and "
                f"{MAX_ASSET_PERIODS:,} when multiplied by the assets; use a longer period, or a "
                "later --since"
            )
        return calendar
