"""Notes on how a history or records were matched to a model."""

from collections.abc import Sequence

from aggdis.support.errors import shown
from aggdis.support.names import listed


def _count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def ruled_out(*, readings: Sequence[str], rows: int, latest: Sequence[tuple[str, str]]) -> str:
    places = ", ".join(f"{asset} {when}".strip() for asset, when in latest)
    if rows > len(latest):
        places = f"{rows:,} times, last {places}"
    return (
        f"The model gives no chance to {listed(readings, 4)}, after what was done and seen: "
        f"{places}. Such a row is believed, unless it contradicts another of its period. Look for "
        "a wrong date or a missing job; a part with no earlier replacement is taken to start new."
    )


def machines_named(*, column: str, machines: int) -> str:
    return f"Its column {column!r} was taken to name {machines:,} machines."


def last_reading_counts() -> str:
    return "Where a period has several readings, its last counts."


def median_counts() -> str:
    return "Where a period has several readings of a number, their median counts."


def no_failures_given() -> str:
    return "No failures were given, so none is taken to have happened; see --failures."


def readings_without_signals() -> str:
    return "The model has no signals, so the readings only show who was in service."


def signals_not_given(*, signals: Sequence[str]) -> str:
    return (
        f"No file has the signals {shown(list(signals))}, so they go unheeded; see --alarms and "
        "--readings."
    )


def codes_without_signals(*, codes: Sequence[str]) -> str:
    return f"The model has no signal for the codes {shown(list(codes))}, so they go unheeded."


def parts_not_in_model(*, parts: Sequence[str]) -> str:
    return (
        f"The model has no parts {shown(list(parts))}, so their rows were left out. If one is "
        "another name for a part of the model, that part's age is wrong; spell them alike."
    )


def only_work(*, part: str, work: str, rows: int) -> str:
    return (
        f"{part!r} cannot be replaced, so {_count(rows, 'planned order')} on it counted as its "
        f"only kind of work, {work!r}."
    )


def not_replaceable(*, part: str, rows: int) -> str:
    return (
        f"{part!r} has replaceable = false, so it may be in a better state than it seems. Left out "
        f"as naming no kind of work: {_count(rows, 'planned order')} on it. Name the work in a "
        "column 'work'."
    )


def jobs_not_in_model(*, jobs: Sequence[str], rows: int) -> str:
    return (
        f"The model has no jobs {shown(list(jobs))}, so what they did or found goes unheeded, in "
        f"{_count(rows, 'row')}. Give those parts that `work` or an `inspection`."
    )


def inspections_without_results(*, rows: int) -> str:
    return (
        f"Inspections with no result tell nothing, and renew no part: {_count(rows, 'row')}. "
        "--column result=NAME names the column of results."
    )


def unknown_result(*, part: str, result: str, known: Sequence[str]) -> str:
    return (
        f"Inspections of {part!r} found {shown(result)}, which is none of {shown(list(known))}, so "
        "that result goes unheeded. Spell it as the model does."
    )


def several_jobs(*, rows: int) -> str:
    return (
        "A part has one job before a period's readings, and one after. Orders that share a period "
        f"with another kind of work on their part may be lost: {rows:,}. A shorter period would "
        "tell them apart."
    )


def renewed_not_mended(*, part: str, rows: int) -> str:
    return (
        f"The records have {_count(rows, 'failure')} of {part!r} mended by other work, but "
        "on_failure makes it new, so it may be older than it seems. Give it evident = true instead."
    )


def mended_by(*, part: str, work: str, rows: int) -> str:
    return (
        f"{part!r} cannot be replaced, so {work!r} was taken to have mended it after "
        f"{_count(rows, 'failure')}. A column 'work' can name the job."
    )


def columns_missing(*, missing: Sequence[str], unused: Sequence[str]) -> str:
    return (
        f"It has no column for {shown(list(missing))}, and {shown(list(unused))} went unused. If "
        "they are the same, use the model's headings."
    )


def maybe_several_machines(*, column: str) -> str:
    return (
        f"It is read as the log of one machine. If {column!r} names several, give "
        f"--column asset={column}."
    )


def late_start(*, period: int) -> str:
    return f"Periods count from 1, so nothing was done or seen before {period:,}."


def no_column_of_failures() -> str:
    return "It has no column 'failed', so no evident part is taken to have failed."


def no_column_of_results(*, part: str) -> str:
    return f"It has no column {part!r} for that part's inspection results."


def sum_unread(*, signal: str, periods: int, column: str, held_for: int) -> str:
    return (
        f"In {periods:,} periods {signal!r} went unread, since a column such as {column!r} had no "
        f"reading there or in the {held_for} rows before."
    )


def no_own_zero(*, signal: str, periods: int, parts: int) -> str:
    return (
        f"{signal!r} was not read in the first {periods:,} periods of {parts:,} parts, past or "
        "present. The fleet's zero stands in for their own, so their risks and lives are less sure "
        "than they seem."
    )


def wild_readings(*, signal: str, wild: int, readings: int, example: float, limit: float) -> str:
    return (
        f"{wild:,} of the {readings:,} readings of {signal!r}, such as {example:g}, are over "
        f"{limit:g} standard deviations from every state's mean, and were passed over. If they are "
        "real, the model does not describe this equipment."
    )


def outliers(*, signal: str, wild: int, readings: int) -> str:
    return (
        f"{wild:,} of the {readings:,} readings of {signal!r} are far from every state's mean, and "
        "were passed over. The model's `outliers` allows for so many."
    )
