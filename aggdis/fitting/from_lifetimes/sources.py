"""The lifetimes of each part, from a table of them or from a plant's records."""

from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from aggdis.fitting.from_lifetimes.regression import Sources, sources_in_records, sources_in_table
from aggdis.fitting.repair_spells import recurrences_in, recurrences_of
from aggdis.fitting.spells import lifetimes_of
from aggdis.fitting.tested_lives import (
    is_tested,
    rhythm_warning,
    tested_lifetimes,
    with_tested_parts,
)
from aggdis.fitting.unlike.classes import Ownership, find_ownership
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.records import WHOLE_ASSET, Records
from aggdis.formats.lifetime_table import read_lifetimes
from aggdis.formats.lifetimes.columns import gives_lives_by_dates, is_heading
from aggdis.formats.tables.reader import TableSource, read_any_table, source_name, with_options
from aggdis.lifetimes.censored import Lifetimes
from aggdis.lifetimes.recurrences import Recurrences
from aggdis.support.errors import InputError, located
from aggdis.support.names import once_for_all
from aggdis.support.notes import Note, about, note, warning

MAX_PARTS = 1000  # More can only come from a column that does not name parts.
_MANY_PARTS = 50  # With more, a coarser column is usually meant.
_SELDOM = 0.1  # Of the lives. If fewer end in a failure, worn parts may be taken out in time.


class LifetimesByPart(NamedTuple):
    """Each part's lifetimes, their `unit` such as "days" if it is known, and how they were read."""

    parts: dict[str, Lifetimes]
    unit: str | None
    notes: list[str]
    sources: Sources = Sources({}, ())  # For a regression.
    recurrences: Mapping[str, Recurrences | None] = {}
    tested: Sequence[str] = ()  # The parts whose failures tests find. They get no regression.


def from_table(
    source: TableSource, options: RecordOptions, wanted: Collection[str] = ()
) -> LifetimesByPart:
    """Read a table of lifetimes. With no column for the part, it is named after the file.

    The columns that are `wanted` are attributes, whatever they look like.
    """
    name = source_name(source, "lifetimes")
    with located(name):
        source = with_options(source, options.get("sheet"), options.get("encoding"))
        table = read_any_table(source, is_heading)
        by_part, unit, notes, described = read_lifetimes(table, options, wanted)
    named = {part or Path(name).stem: lifetimes for part, lifetimes in by_part.items()}
    notes = [about(name, each) for each in notes]
    recurrences = {part: recurrences_in(lifetimes) for part, lifetimes in named.items()}
    return LifetimesByPart(
        named, unit.plural, notes, sources_in_table(named, described), recurrences
    )


def from_records(records: Records, *, new_at_start: bool) -> LifetimesByPart:
    """The lifetimes between a plant's renewals. Those of unknown age are left out, with a note."""
    names = with_tested_parts(records)[: MAX_PARTS + 1]
    tested = [name for name in names if is_tested(records, name)]
    if not tested:
        check_has_failures(records)
    by_part = {}
    on_tests: list[tuple[str, str]] = []
    left_out = []
    indices = {}
    ownership = Ownership.of_all(records)
    if len(records.parts) <= MAX_PARTS:
        ownership = find_ownership(records, [name or WHOLE_ASSET for name in records.parts])
    for index, name in enumerate(records.parts[: MAX_PARTS + 1]):
        if name in tested:
            continue
        has = ownership.has[index]
        known, unknown = lifetimes_of(records, index, new_at_start=new_at_start, has_part=has)
        indices[name or WHOLE_ASSET] = index
        on_tests += [(name or WHOLE_ASSET, each) for each in rhythm_warning(known)]
        by_part[name or WHOLE_ASSET] = known
        left_out.append(unknown)
    for name in tested:
        own = name or WHOLE_ASSET
        by_part[own], found = tested_lifetimes(records, name, new_at_start=new_at_start)
        on_tests += [(own, each) for each in (*found, note("inspections.age_ignores_tests"))]
    notes = [records.sources, *records.notes, *part_notes(records), *once_for_all(on_tests)]
    notes += ownership.notes
    notes += _on_readings(records, [by_part[name] for name in indices])
    tables_of_lives = _tables_of_lives(records)
    notes += [warning("lives.rows_are_lives", file=name) for name in tables_of_lives]
    lives = sum(len(unknown.end) for unknown in left_out)
    if lives and not tables_of_lives:  # Its advice would lead those astray.
        failures = sum(unknown.failures for unknown in left_out)
        notes.append(note("lives.unknown_ages_left_out", lives=lives, failures=failures))
    unit = "day" if records.clock.dated else records.clock.unit or "period"
    attributes = ownership.attributes(records)
    sources = sources_in_records(
        records, indices, ownership.has, attributes, new_at_start=new_at_start
    )
    recurrences = {
        name: recurrences_of(own.stays, own.patched)
        for name, own in sources.parts.items()
        if own.stays and own.patched
    }
    of_tests = [name or WHOLE_ASSET for name in tested]
    return LifetimesByPart(by_part, f"{unit}s", notes, sources, recurrences, of_tests)


def _on_readings(records: Records, parts: list[Lifetimes]) -> list[Note]:
    """Readings are not used. That matters most if hardly any part is left in until it fails."""
    columns = list(dict.fromkeys(name for file in records.readings for name in file.sensors))
    if not columns or not parts or "run_to_failure" in records.given:
        return []
    if any(lives.failures < _SELDOM * len(lives.end) for lives in parts):
        return [warning("inspections.not_in_lives", columns=columns)]
    return [note("inspections.not_in_lives", columns=columns)]


def _tables_of_lives(records: Records) -> list[str]:
    """The files of failures that seem to have a row for each life, unless others add the ages."""
    if any(ledger.content in ("register", "replacements") for ledger in records.ledgers):
        return []
    return [
        ledger.name
        for ledger in records.ledgers
        if ledger.content == "failures" and gives_lives_by_dates(list(ledger.headings))
    ]


def check_has_failures(records: Records) -> None:
    """Raise InputError unless these records could tell how long a part lasts."""
    if records.given == {"readings"}:
        raise InputError(
            f"{records.name}: no failures were given, so no life can be told. If each asset "
            "failed at its last row, add --run-to-failure; otherwise add --failures or --events, "
            "or give `init` the limit of a reading with --fails-at COLUMN=VALUE. `init` also "
            "learns from condition grades, under a heading with a word such as 'grade' or 'rating'"
        )
    if not records.covers_failures:
        raise InputError(
            f"{records.name}: no failures were given, so no life can be told. Add the failures "
            "with --failures, or work orders of both kinds with --events"
        )
    if not records.parts:
        raise InputError(
            f"{records.name}: there is no failure or replacement from {records.span_text()}"
        )


def part_notes(records: Records) -> list[Note]:
    """A note if the records seem to name the parts too finely, or not at all."""
    if len(records.parts) > _MANY_PARTS:
        return [note("lives.many_parts", count=len(records.parts))]
    if records.parts == ("",):
        return [note("lives.whole_assets")]
    return []
