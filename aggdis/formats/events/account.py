"""What was understood of a plant's records, before anything is fitted."""

import os
from dataclasses import dataclass
from typing import Unpack

import numpy as np

from aggdis.formats.events.choices import DECIDING_ROLES
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.ledger import Ledger, Source, Value
from aggdis.formats.events.reader import read_records
from aggdis.formats.events.records import WHOLE_ASSET, Records
from aggdis.support.attributes import BLANK, Attribute
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError
from aggdis.support.files import PathLike, check_writable
from aggdis.support.meters import Meter
from aggdis.support.results import Result

_MOST_TEXTS = 50  # Of one file. The rarer ones are too many to read.
_EXAMPLES = 4  # Of an attribute's values. They fit on a line.


@dataclass(frozen=True)
class ValueMeaning:
    """A status or a kind of order. Its `source` is "given", "guessed" or "unknown"."""

    role: str
    value: str
    count: int
    meaning: str
    source: Source


@dataclass(frozen=True)
class TextMeaning:
    """A text of orders, with the `part` and the `work` that it was taken to name, or None.

    The `source` is that of the work.
    """

    text: str
    count: int
    part: str | None
    work: str | None
    source: Source


@dataclass(frozen=True)
class LeftOut:
    """The `rows` that were left out for one `reason`, by their numbers in the file."""

    reason: str
    count: int
    rows: tuple[int, ...]


@dataclass(frozen=True)
class FileAccount:
    """One table, which the option `content` gave. `columns` has the heading of each role."""

    name: str
    content: str
    rows_read: int
    rows_used: int
    rows_left_out: int
    first: str | None
    last: str | None
    columns: dict[str, str]
    other_columns: tuple[str, ...]
    values: tuple[ValueMeaning, ...]
    texts: tuple[TextMeaning, ...]
    left_out: tuple[LeftOut, ...]


@dataclass(frozen=True)
class PartCounts:
    """A part's failures, and its planned replacements."""

    name: str
    failures: int
    replacements: int


@dataclass(frozen=True)
class AttributeAccount:
    """A column that describes the assets. Its `kind` is "class", "category" or "number".

    `values` counts the distinct ones, `examples` has the commonest or else the least and the
    greatest, and `blanks` counts the assets with none.
    """

    name: str
    kind: str
    values: int
    examples: tuple[str, ...]
    blanks: int


@dataclass(frozen=True)
class MeterAccount:
    """A counter of use, with the counts of its `assets` and its `readings`.

    `least_use`, `usual_use` and `most_use` are of the assets' latest rates: in a day, or in a unit
    of times that are numbers. They are None if no asset was read twice.
    """

    name: str
    unit: str
    assets: int
    readings: int
    least_use: float | None
    usual_use: float | None
    most_use: float | None


@dataclass(frozen=True)
class Account(Result):
    """Each of the `files`, what they tell of the `parts`, and the `path` that was written."""

    _output = "account"
    _json = "files assets since until parts attributes meters path notes"

    files: tuple[FileAccount, ...]
    assets: int
    since: str
    until: str
    parts: tuple[PartCounts, ...]
    path: str | None
    notes: tuple[str, ...]
    attributes: tuple[AttributeAccount, ...] = ()
    meters: tuple[MeterAccount, ...] = ()
    use_is_daily: bool = True


def records(
    out: PathLike | None = None, *, force: bool = False, **options: Unpack[RecordOptions]
) -> Account:
    """Show what is understood of a plant's records, and perhaps save those choices to correct.

    Args:
        out: a TOML file to write, which every function that reads records takes as `records`.
        force: if `out` is there already, read the tables by it and add what is new to it. Its
            corrections and comments stay.
        options: the tables, such as `events` and `register`, and how to read them, as for `lives`.

    Returns:
        The `files`, each with its columns, its values and their meanings, its span, and the rows
        that were left out; the failures and replacements of the `parts`; and the assets'
        `attributes` and `meters`.

    Raises:
        InputError: if a table or an argument is wrong, or if `out` is there already or cannot be
            written.

    Example:
        >>> [orders] = aggdis.records("pumps.toml", events="fleet/orders.csv").files
        >>> orders.rows_read == orders.rows_used + orders.rows_left_out
        True
        >>> lives = aggdis.lives(records="pumps.toml")
    """
    if force and out is None:
        raise InputError("--force goes with --out")
    update = out is not None and _is_to_be_updated(out, options.get("records"), force=force)
    if update:
        options["records"] = out
    read = read_records(options, is_draft=out is not None)
    if out is not None:
        from aggdis.formats.events.choices_writer import write_choices  # Slow to import.

        write_choices(out, read, options, update=update)
    return Account(
        files=tuple(map(_file_account, read.ledgers)),
        assets=len(read.assets),
        since=read.clock.text(read.since),
        until=read.clock.text(read.until),
        parts=_part_counts(read),
        path=None if out is None else os.fspath(out),
        notes=read.notes,
        attributes=tuple(_attribute_account(each, read) for each in read.attributes),
        meters=tuple(_meter_account(each, read) for each in read.meters),
        use_is_daily=read.clock.dated,
    )


def _is_to_be_updated(out: PathLike, records_file: PathLike | None, *, force: bool) -> bool:
    """Whether `out` is there already. Raises InputError if it may not be written."""
    if not os.fspath(out).lower().endswith(".toml"):
        raise InputError(f"{out}: the name of a records file must end in .toml")
    check_writable(out)
    if not os.path.lexists(out):
        return False
    if not force:
        raise InputError(
            f"{out}: it is there already; choose another --out, or use --force to add what is new "
            "to it, which keeps its corrections and comments"
        )
    if records_file is not None and os.path.realpath(records_file) != os.path.realpath(out):
        raise InputError(
            f"{out}: it has choices of its own, which those of {records_file} would replace; "
            "choose another --out"
        )
    return True


def _file_account(ledger: Ledger) -> FileAccount:
    first, last = ledger.span or (None, None)
    columns = dict(ledger.columns)
    if ledger.meters:
        columns["meter"] = ", ".join(ledger.meters)
    taken = {*ledger.columns.values(), *ledger.meters}
    taken.update(piece for heading in ledger.columns.values() for piece in heading.split("+"))
    if ledger.content == "readings":  # All other columns are its signals.
        taken.update(ledger.headings)
    values = [
        ValueMeaning(role, value.text, value.count, value.meaning, value.source)
        for role in DECIDING_ROLES
        for value in _commonest_first(ledger.values.get(role, {}))
    ]
    left_out = [
        LeftOut(reason, len(rows), tuple(rows.tolist())) for reason, rows in ledger.left_out.items()
    ]
    return FileAccount(
        name=ledger.name,
        content=ledger.content,
        rows_read=ledger.rows_read,
        rows_used=ledger.rows_used,
        rows_left_out=ledger.rows_left_out,
        first=first,
        last=last,
        columns=columns,
        other_columns=tuple(heading for heading in ledger.headings if heading not in taken),
        values=tuple(values),
        texts=_texts(ledger),
        left_out=tuple(sorted(left_out, key=lambda each: -each.count)),
    )


def _texts(ledger: Ledger) -> tuple[TextMeaning, ...]:
    work = ledger.values.get("text", {})
    parts = ledger.values.get("part", {})

    def meaning(text: str, values: dict[str, Value]) -> str | None:
        return (values[text].meaning or None) if text in values else None

    return tuple(
        TextMeaning(
            text=value.text,
            count=value.count,
            part=meaning(value.text, parts),
            work=meaning(value.text, work),
            source=value.source,
        )
        for value in _commonest_first(parts | work)[:_MOST_TEXTS]
    )


def _commonest_first(values: dict[str, Value]) -> list[Value]:
    return sorted(values.values(), key=lambda value: -value.count)


def _attribute_account(attribute: Attribute, read: Records) -> AttributeAccount:
    is_blank = attribute.codes == BLANK
    counts = np.bincount(attribute.codes[~is_blank], minlength=len(attribute.values))
    examples = [attribute.values[code] for code in np.argsort(-counts, kind="stable")[:_EXAMPLES]]
    kind = "class" if attribute.name == read.class_attribute else "category"
    numbers = attribute.numbers
    if kind == "category" and numbers is not None and not np.isnan(numbers).all():
        kind, is_blank = "number", np.isnan(numbers)
        examples = [f"{np.nanmin(numbers):.6g}", f"{np.nanmax(numbers):.6g}"]
    return AttributeAccount(
        attribute.name, kind, len(attribute.values), tuple(examples), int(is_blank.sum())
    )


def _meter_account(meter: Meter, read: Records) -> MeterAccount:
    assets = np.unique(meter.asset)
    rates = meter.rates(assets, np.nan) * (DAY if read.clock.dated else 1.0)
    rates = rates[~np.isnan(rates)]
    uses = np.quantile(rates, [0, 0.5, 1]).tolist() if len(rates) else [None] * 3
    return MeterAccount(meter.name, meter.unit, len(assets), len(meter.time), *uses)


def _part_counts(read: Records) -> tuple[PartCounts, ...]:
    """From `since` on. A replacement that only says when an asset was new is not counted."""
    planned = read.replacements
    planned = planned[(planned.time >= read.since) & (planned.time != read.new_at[planned.asset])]
    failures = np.bincount(read.failures.label, minlength=len(read.parts))
    replacements = np.bincount(planned.label, minlength=len(read.parts))
    return tuple(
        PartCounts(name or WHOLE_ASSET, int(failures[part]), int(replacements[part]))
        for part, name in enumerate(read.parts)
    )
