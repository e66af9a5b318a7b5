"""A table of lifetimes: each part's age on coming into view, and on failing or leaving it."""

from dataclasses import replace

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers
from aggdis.formats.events.labels import Labels
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.tables.totals import ends_in_sum
from aggdis.formats.times import heading_unit
from aggdis.lifetimes.censored import Lifetimes
from aggdis.support.errors import InputError, shown
from aggdis.support.names import heading_key, is_blank, plain_letters
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Bools, Floats

HEADINGS = {
    "time": (
        "time age life lifetime duration ttf time_to_failure exit stop t hours days weeks months "
        "years cycles km miles operating_hours running_hours lebensdauer laufzeit alter zeit duree "
        "temps vida tiempo edad omur"
    ),
    "event": (
        "event failed failure status state observed e f/s f_or_s delta ausfall ausgefallen "
        "ereignis defaillance panne fallo falla evento ariza"
    ),
    "censored": "censored censor suspended suspension zensiert censure censurado",
    "entry": "entry entry_age age_at_entry start start_age truncation eintritt entree entrada",
    "count": "count quantity qty anzahl nombre cantidad",
    "part": "part component comp bauteil komponente composant piece pieza",
    "mode": "mode failure_mode cause ausfallart",
}
_OUTCOMES = {"event", "censored"}
_YES = "1 true yes y f failed failure fail event dead broken ja oui si evet ausfall ausgefallen"
_NO = "0 false no n ok working running alive survived nein non hayir"
_CENSORED = "s c censored suspended suspension zensiert"


def is_heading(cell: str) -> bool:
    return any(_key(cell) in names.split() for names in HEADINGS.values())


def is_lifetime_table(table: Table) -> bool:
    found = _columns(table, ChosenColumns())
    return "time" in found and holds_numbers(found["time"]) and bool(_OUTCOMES & set(found))


def read_lifetimes(
    table: Table, chosen: ChosenColumns
) -> tuple[dict[str, Lifetimes], str | None, list[str]]:
    """By part, or under "" with no such column; the unit that the heading gives; and notes."""
    columns = _columns(table, chosen)
    chosen.check_all_met()
    has_ages = "time" in columns and holds_numbers(columns["time"])
    if any(map(holds_dates, [columns["time"]] if has_ages else table.columns)):
        raise InputError(
            "it has dates, not lifetimes; give such events as --failures, --replacements or "
            "--events"
        )
    if "time" not in columns:
        headings = shown(table.headings)
        raise InputError(f"which of {headings} has the lifetimes? Say so with --column time=NAME")
    if not len(table.rows):
        raise InputError("it has no rows")
    roles = [(role, column.name) for role, column in columns.items()]
    notes = [*table.notes, note("tables.lifetime_columns", roles=roles)]
    if unused := table.without(columns.values()).headings:
        notes.append(note("tables.unused_columns", headings=unused))
    if not _OUTCOMES & set(columns):
        notes.append(note("tables.all_failures"))
    if ends_in_sum(table, columns["time"], fewest=4):
        notes.append(warning("tables.life_is_a_sum", row=int(table.rows[-1])))
    end, entry, count = (
        _numbers(table, columns.get(role), blank)
        for role, blank in (("time", None), ("entry", 0.0), ("count", 1.0))
    )
    failed = _failed(table, columns)
    table.refuse(entry > end, "the age at entry is above the age at the end")
    table.refuse(
        failed & (end == 0), "a failure at the age 0 fits no law; give the time that it lasted"
    )
    every = Lifetimes(end, failed, entry, count)
    lives = _by_part(every, columns) or {"": every}
    if "mode" in columns:
        notes.append(note("tables.modes_apart"))
    return lives, heading_unit(columns["time"].name), notes


def _by_part(every: Lifetimes, columns: dict[str, Column]) -> dict[str, Lifetimes]:
    """A row that names no part or mode, and did not fail, counts for all of them."""
    column, labels = columns.get("mode") or columns.get("part"), Labels()
    if column is None:
        return {}
    label = labels.of_rows(column, len(every.end))
    is_general = column.where(is_blank) & ~every.failed
    names, place = labels.in_order(label[every.failed if "mode" in columns else ~is_general])
    own = {name or "unnamed": place[label] == index for index, name in enumerate(names)}
    if "mode" in columns:  # Competing risks: a failure in one mode ends the watch for the others.
        return {name: replace(every, failed=every.failed & rows) for name, rows in own.items()}
    return {name: every.only(rows | is_general) for name, rows in own.items()}


def _columns(table: Table, chosen: ChosenColumns) -> dict[str, Column]:
    found = {role: column for role in HEADINGS if (column := chosen.find(table, role))}
    for role, names in HEADINGS.items():
        left = {_key(c.name): c for c in reversed(table.columns) if c not in found.values()}
        column = next((left[name] for name in names.split() if name in left), None)
        if column and role not in found and not chosen.is_ruled_out(role):
            found[role] = column
    if "part" in found and "mode" not in chosen.names:
        found.pop("mode", None)
    if "censored" in found and "event" not in chosen.names:  # It is plainer than a status.
        found.pop("event", None)
    if "time" not in found and len(table.columns) == 1:
        found["time"] = table.columns[0]
    return {role: found[role] for role in HEADINGS if role in found}


def _key(heading: str) -> str:
    return plain_letters(heading_key(heading))


def _numbers(table: Table, column: Column | None, blank: float | None) -> Floats:
    if column is None:
        return np.full(len(table.rows), blank)
    numbers = table.numbers(column)
    numbers = numbers if blank is None else np.nan_to_num(numbers, nan=blank)
    table.expect(column, (numbers >= 0) & (numbers <= 1e15), "a number from 0 to 1e15")
    return numbers


def _failed(table: Table, columns: dict[str, Column]) -> Bools:
    role = "event" if "event" in columns else "censored"
    if role not in columns:
        return np.ones(len(table.rows), dtype=bool)

    has_true = "t" in map(str.lower, columns[role].texts)  # Then F is false, and not a failure.

    def read(text: str) -> bool:
        word = "" if is_blank(text) else plain_letters(text).replace(",", ".")
        word = word.rstrip("0").rstrip(".") if "." in word else word
        word = {"t": "true", "f": "false"}.get(word, word) if has_true else word
        if word in _CENSORED.split():
            return False
        if word in (*_YES.split(), *_NO.split()):
            is_answer = word not in ("f", "failed", "failure", "fail")
            return (word in _YES.split()) != (role == "censored" and is_answer)
        raise InputError(
            f"expected 1 or 0, or F for a failure and S for a suspension, not {shown(text)}"
        )

    return np.array(table.read(columns[role], read), dtype=bool)[columns[role].codes]
