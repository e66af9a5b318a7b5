"""The lifetimes of each part, from a table of them or from a plant's records."""

from pathlib import Path

from aggdis.fitting.spells import lifetimes_of
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.records import WHOLE_ASSET, Records
from aggdis.formats.lifetime_table import HEADINGS, is_heading, read_lifetimes
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.reader import TableSource, read_any_table, source_name, with_options
from aggdis.lifetimes.censored import Lifetimes
from aggdis.support.errors import InputError, located

MAX_PARTS, _MANY_PARTS = 1000, 50

# The lifetimes by part, their unit of time if it is known, and notes.
ByPart = tuple[dict[str, Lifetimes], str | None, list[str]]


def from_table(source: TableSource, options: RecordOptions) -> ByPart:
    chosen = ChosenColumns.of(options.get("column"), HEADINGS)
    with located(name := source_name(source, "lifetimes")):
        source = with_options(source, options.get("sheet"), options.get("encoding"))
        by_part, unit, notes = read_lifetimes(read_any_table(source, is_heading), chosen)
    named = {part or Path(name).stem: lifetimes for part, lifetimes in by_part.items()}
    return named, unit, [f"{name}: {note}" for note in notes]


def from_records(records: Records, new_at_start: bool) -> ByPart:
    check_has_failures(records)
    by_part, spells, failures = {}, 0, 0
    for index, name in enumerate(records.parts[: MAX_PARTS + 1]):
        by_part[name or WHOLE_ASSET], unknown = lifetimes_of(records, index, new_at_start)
        spells, failures = spells + len(unknown.end), failures + unknown.failures
    notes = [records.sources, *records.notes, *part_notes(records)]
    if spells:
        notes.append(
            f"Left out, as their ages are unknown: {spells:,} parts that were in service when the "
            f"records began, of which {failures:,} failed. If they were new then, give "
            "--new-at-start."
        )
    return by_part, "day" if records.clock.dated else records.clock.unit or "period", notes


def check_has_failures(records: Records) -> None:
    if records.given == {"readings"}:
        raise InputError(
            f"{records.name}: no failures were given, so no life can be told. If each asset "
            "failed at its last row, add --run-to-failure; otherwise add --failures or --events"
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


def part_notes(records: Records) -> list[str]:
    if len(records.parts) > _MANY_PARTS:
        return [
            f"With {len(records.parts):,} parts, each has few failures. --column part=NAME can "
            "choose a coarser column."
        ]
    if records.parts != ("",):
        return []
    return [
        "No column names the part, so each asset is taken as one part, which any repair makes "
        "new. --column part=NAME overrules that."
    ]
