"""Read a plant's exports together, since each can settle what another leaves open."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from aggdis.formats.dates import on_one_clock, shown_order
from aggdis.formats.events.assembly import assemble
from aggdis.formats.events.asset_attributes import WholeTable, with_attributes
from aggdis.formats.events.asset_column import settle_asset
from aggdis.formats.events.asset_names import use_the_registers_names
from aggdis.formats.events.choices import read_choices
from aggdis.formats.events.columns import ROLES
from aggdis.formats.events.entry_errors import stray_dates
from aggdis.formats.events.export import ROLES_OF, Export
from aggdis.formats.events.gathering import gather
from aggdis.formats.events.keywords import RecordOptions, has_records
from aggdis.formats.events.meter_files import (
    add_signs_of_service,
    meters_beside_events,
    take_out_meters,
)
from aggdis.formats.events.meter_readings import with_meters
from aggdis.formats.events.meter_sheets import stacked
from aggdis.formats.events.named_jobs import JobWords
from aggdis.formats.events.order_lines import once_for_each_job
from aggdis.formats.events.own_clocks import clock_notes, failures_at_last_rows, has_own_clocks
from aggdis.formats.events.part_words import read_part_words, spellings, with_parts_of_model
from aggdis.formats.events.proof_tests import settle_renewals, tell_tests
from aggdis.formats.events.records import Clock, Events, Records
from aggdis.formats.events.register import keys_of, open_register, read_register
from aggdis.formats.events.work_orders import keep_chosen_rows, sort_out_rows
from aggdis.formats.options import ChosenColumns, each_table
from aggdis.formats.tables.reader import TableSource, source_name, with_options
from aggdis.formats.times import read_times
from aggdis.support.errors import InputError, located, shown
from aggdis.support.names import label_key, listed
from aggdis.support.notes import about, warning
from aggdis_solvers.arrays import Floats

_FEWEST_TO_MATCH = 4  # Fewer assets than this can differ between files by chance.


@dataclass(frozen=True)
class Expected:
    """The names in a model, which help to tell the columns and the code page."""

    parts: Sequence[str] = ()
    signals: Sequence[str] = ()  # With the columns that they are worked out from.
    work: Sequence[tuple[str, str]] = ()  # Each part with each of its kinds of work.
    results: Mapping[str, Sequence[str]] | None = None  # Of each part that can be inspected.
    attributes: Sequence[str] = ()  # These columns describe the assets, whatever they look like.
    meters: Sequence[str] = ()  # Likewise, these columns of readings are counters.


def read_records(
    options: RecordOptions,
    expected: Expected | None = None,
    replay_from: object = None,
    *,
    is_draft: bool = False,
) -> Records:
    """With `replay_from`, no row from then on has a say in how earlier ones are taken.

    For a draft of a records file, kinds of order that are all unknown are a warning.
    """
    has_records(options)  # An unknown keyword is refused before any file is read.
    choices = read_choices(options)
    options = choices.options
    if not has_records(options):
        raise InputError(
            "no records were given; use --failures, --replacements, --events, --alarms or "
            "--readings, or a file of them as --records"
        )
    expected, chosen = expected or Expected(), ChosenColumns.of(options.get("column"), ROLES)
    chosen.fall_back_on(choices.name, choices.columns)
    exports = _opened(options, expected)
    keep_chosen_rows(exports, options)
    tell_tests(exports, chosen, options, parts=expected.parts, signals=expected.signals)
    parts = with_parts_of_model(read_part_words(options), expected.parts)
    opened = open_register(options)
    registered = opened.possible_names() if opened else set()
    _tell_columns(exports, chosen, replace(expected, parts=spellings(parts)), registered)
    tables = list(map(WholeTable.of, exports))
    settle_renewals(exports)
    sort_out_rows(exports, options, chosen, parts, is_draft=is_draft)
    _check_rows_remain([export for export in exports if export.content != "meters"])
    exports += meters_beside_events(tables, chosen)
    times, clock, notes = _times(exports, options.get("day_first"))
    times = _without_stray_dates(exports, times, clock, options)
    times = once_for_each_job(exports, times, clock, options)
    _check_rows_remain(exports)
    register = None
    if opened is not None:
        register = read_register(opened, options, chosen, exports, clock)
        notes += use_the_registers_names(register, exports, chosen)
    notes += _unmatched_assets(exports)
    gathered = gather(exports, times, expected.parts, clock)
    clock = replace(clock, is_own=has_own_clocks(gathered, clock, options))
    notes += clock_notes(gathered, clock, options)
    meters, on_meters = take_out_meters(
        gathered, chosen, options, signals=expected.signals, meters=expected.meters
    )
    on_meters += add_signs_of_service(gathered, meters, clock, options)
    if options.get("run_to_failure"):
        read = Events.joined(*gathered.rows.readings)
        gathered.failures = failures_at_last_rows(read, gathered.parts.index(""))
    chosen.check_all_met()
    notes = [about(export.name, text) for export in exports for text in export.notes] + notes
    notes = [*dict.fromkeys(notes), *on_meters]
    records = assemble(gathered, register, clock=clock, options=options, replay_from=replay_from)
    records = with_meters(records, meters, register, assets=gathered.assets, chosen=chosen)
    records = with_attributes(records, register, tables, chosen=chosen, wanted=expected.attributes)
    for export, time in zip(exports, times, strict=True):
        _close_ledger(export, time, clock)
    ledgers = (*(export.ledger for export in exports), *records.ledgers)
    records = replace(records, notes=(*notes, *records.notes), ledgers=ledgers)
    return choices.with_warnings(records, last_row=float(np.concatenate(times).max()))


def _close_ledger(export: Export, time: Floats, clock: Clock) -> None:
    """Write down the file's columns and its span, now that both are settled."""
    export.ledger.columns |= {role: heading for role, heading, _ in export.what_was_taken()}
    is_used = np.ones(len(time), dtype=bool)
    for row_numbers in export.ledger.left_out.values():
        is_used &= ~np.isin(export.table.rows, row_numbers)
    if is_used.any():
        time = time[is_used]
        export.ledger.span = (clock.text(time.min()), clock.text(time.max()))


def _with_options(source: TableSource, options: RecordOptions) -> TableSource:
    return with_options(source, options.get("sheet"), options.get("encoding"))


def _opened(options: RecordOptions, expected: Expected) -> list[Export]:
    exports, words = [], [*expected.parts, *expected.signals]
    for content in ROLES_OF:
        for source in each_table(options.get(content)):
            with located(name := source_name(source, content)):
                exports.append(Export.read(_with_options(source, options), name, content, words))
    job_words = JobWords(expected.parts, expected.work, expected.results)
    for export in exports:
        export.words = job_words
    return exports


def _tell_columns(
    exports: list[Export], chosen: ChosenColumns, expected: Expected, registered: set[object]
) -> None:
    """`registered` has the `label_key`s that may be the names of the register's assets."""
    known = {
        "part": set(map(label_key, expected.parts)),
        "code": set(map(label_key, expected.signals)),
    }
    for guess in (False, True):
        for export in exports:
            with export.located():
                if export.content == "meters" and not guess:
                    export.table = stacked(export.table, known.get("asset", ()))
                    export.ledger.headings = tuple(export.table.headings)
                export.tell_columns(chosen, known, expected.signals)
                if guess and len(export.table.rows):
                    export.guess_the_rest(chosen, expected.parts)
            for role in {"asset", "part", "code"} & set(export.columns):
                known.setdefault(role, set()).update(map(label_key, export.columns[role].texts))
        if any("asset" not in export.columns for export in exports):
            known.setdefault("asset", set()).update(registered)
    for export in exports:
        if export.holds_work and len(export.table.rows):
            others = [e.columns["asset"] for e in exports if e != export and "asset" in e.columns]
            with export.located():
                elsewhere = registered.union(*map(keys_of, others))
                settle_asset(export, chosen, expected.parts, elsewhere)
    for role in ("asset", "part"):
        filled = [e for e in exports if role in ROLES_OF[e.content] and len(e.table.rows)]
        lacking = [export for export in filled if role not in export.columns]
        named = {label_key(t) for e in filled if role in e.columns for t in e.columns[role].texts}
        if role == "part" and len(named) > 1:  # A text can name it too.
            lacking = [export for export in lacking if "text" not in export.details]
        if lacking and len(named) > 1:
            raise InputError(
                f"{lacking[0].name}: which column names the {role}, as the other files do? Say so "
                f"with --column {role}=NAME"
            )
        for export in filled if lacking else ():  # There is only one.
            export.columns.pop(role, None)


def _check_rows_remain(exports: list[Export]) -> None:
    """Raises InputError, with the reasons, if no file has a row left."""
    if any(len(export.table.rows) for export in exports):
        return
    for export in exports:
        reasons = [f"{reason}: {len(rows):,}" for reason, rows in export.ledger.left_out.items()]
        if reasons:
            raise InputError(
                f"{export.name}: it has no events, since all its rows were left out "
                f"({'; '.join(reasons)}). If a column was misread, set it aside, as with "
                "--column status= or --column quantity="
            )
    raise InputError(f"{exports[0].name}: it has no events")


def _times(exports: list[Export], day_first: bool | None) -> tuple[list[Floats], Clock, list[str]]:
    filled = [export for export in exports if len(export.table.rows)]
    orders = {export: shown_order(export.columns["time"]) for export in filled}
    shown = set(orders.values()) - {None}
    usual = shown.pop() if day_first is None and len(shown) == 1 else day_first
    read = {}
    for export in filled:
        with export.located():
            order = usual if day_first is not None or orders[export] is None else orders[export]
            read[export] = times = read_times(export.table, export.columns["time"], order)
            export.notes += times.dates.notes
            first = read[filled[0]]
            if times.dated != first.dated or len({times.unit, first.unit} - {None}) > 1:
                raise InputError(f"its times are not of the same kind as those of {filled[0].name}")
    columns = [times.dates for times in read.values()]
    moments, notes = on_one_clock(columns) if first.dated else ([c.moments for c in columns], [])
    unit = next(filter(None, (times.unit for times in read.values())), None)
    of_export = dict(zip(filled, moments, strict=True))
    return [of_export.get(e, np.empty(0)) for e in exports], Clock(first.dated, unit, usual), notes


def _without_stray_dates(
    exports: list[Export], times: list[Floats], clock: Clock, options: RecordOptions
) -> list[Floats]:
    """A mistyped year would stretch the records. An early replacement or count may be true."""
    given = options.get("until")
    until = np.inf if given is None else clock.read("--until", given, last=True)
    first, last = stray_dates(*(time[time <= until] for time in times))
    kept = []
    for export, time in zip(exports, times, strict=True):
        is_planned = "part" in ROLES_OF[export.content] and ~export.failed()
        may_be_early = is_planned | (export.content == "meters")
        stray = (time < first) & np.logical_not(may_be_early) & (options.get("since") is None)
        stray |= (time > last) & np.isinf(until)
        rows, count = export.leave_out(stray, "a date far from all others")
        if count:
            export.notes.append(warning("events.stray_dates", first=rows, count=count))
        kept.append(time[~stray])
    return kept


def _unmatched_assets(exports: list[Export]) -> Iterator[str]:
    """Two spellings of each asset would make two fleets, one with alarms and one with failures."""
    columns = {export: export.columns["asset"] for export in exports if "asset" in export.columns}
    names = {e: {label_key(text): text for text in column.texts} for e, column in columns.items()}
    for export, own in names.items():
        others = {
            k: n
            for e in names
            if e.ledger.content != export.ledger.content
            for k, n in names[e].items()
        }
        shared, fewer = len(own.keys() & others.keys()), min(len(own), len(others))
        if fewer >= _FEWEST_TO_MATCH and shared < fewer / 2:
            ours, theirs = (
                listed([shown(a[key]) for key in a if key not in b], 2)
                for a, b in ((own, others), (others, own))
            )
            words = f"{export.name}: it has the assets {ours}, where the other files have {theirs}"
            if not shared and _numbers_in(own.values()) & _numbers_in(others.values()):
                raise InputError(
                    f"{words}. Spell them alike, or choose another --column asset=NAME"
                )
            yield about(export.name, warning("events.unmatched_assets", own=ours, others=theirs))
            return


def _numbers_in(names: Iterable[str]) -> set[str]:
    return {re.sub(r"\D", "", name).lstrip("0") for name in names} - {""}
