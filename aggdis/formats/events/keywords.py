"""The keywords with which a function takes a plant's records."""

from collections.abc import Mapping, Sequence
from typing import TypedDict

from aggdis.formats.events.ledger import Meanings
from aggdis.formats.options import ColumnChoices, each_table
from aggdis.formats.tables.reader import TableSource
from aggdis.support.errors import InputError, shown, unknown
from aggdis.support.files import PathLike

Tables = TableSource | Sequence[TableSource] | None
CONTENTS = ("failures", "replacements", "events", "alarms", "readings", "meters")
_NEED_RECORDS = (
    *("meters", "since", "until", "service", "register", "parts"),
    *("corrective", "preventive", "done", "follow_up", "keep", "meanings"),
)


class OptionsWithoutParts(TypedDict, total=False):
    """Each table is a path, a data frame or a mapping for each row, or a list of those.

    Attributes:
        records: a file of these options, as `aggdis.records` writes it. Any given here overrule it.
        failures, replacements: a row for each, with its time, asset and part.
        events: both of those, told apart by a column such as the order type.
        corrective, preventive: that column's values for a failure, and for planned work.
        alarms: time, asset and code. Inside the records' span, no row means no alarm.
        readings: time, asset, and a column for each signal. No row means nothing seen.
        meters: time, asset, and counters of hours, miles or cycles.
        run_to_failure: each asset of the readings was new before its first row, and failed at
            its last.
        own_clocks: whether times that are numbers count each asset's own life, as cycles do.
        service: a row for each asset, with the dates `from` and `to` which it was in service.
        register: a row for each asset, with any of its class and its dates of installation and
            removal.
        done: the statuses that mean that an order was done.
        follow_up: a length of time, such as "5d". A failure so soon after another of the same part
            is a follow-up of that one.
        keep: for a column, the values of the rows to keep. "column=value" will do too.
        meanings: for "status", "kind", "text" or "part", what each of its values means.
        since, until: when failures began to be recorded, and the last day that is covered.
        column: for a role such as "time", "asset" or "status", its column's name, or several for
            several files. "Site+Tag" joins two columns.
        day_first: whether 03/04/2024 is the third of April, where no date shows it.
        sheet, encoding: of the workbooks, and of the text files.
    """

    records: PathLike | None
    failures: Tables
    replacements: Tables
    events: Tables
    corrective: str | Sequence[str] | None
    preventive: str | Sequence[str] | None
    alarms: Tables
    readings: Tables
    meters: Tables
    run_to_failure: bool | None
    own_clocks: bool | None
    service: TableSource | None
    register: TableSource | None
    done: str | Sequence[str] | None
    follow_up: str | None
    keep: ColumnChoices
    meanings: Meanings | None
    since: object
    until: object
    column: ColumnChoices
    day_first: bool | None
    sheet: str | None
    encoding: str | None


class RecordOptions(OptionsWithoutParts, total=False):
    """With `parts`, the parts table, which `init` takes as its first argument instead."""

    parts: TableSource | None


def has_records(options: OptionsWithoutParts) -> bool:
    """Raises InputError for a keyword that is unknown, or that would be ignored without records."""
    for key in set(options) - set(RecordOptions.__annotations__):
        raise unknown("argument", key, RecordOptions.__annotations__)
    _check_meanings(options.get("meanings"))
    if options.get("records") is not None:
        return True
    given = {content for content in CONTENTS if each_table(options.get(content))}
    if options.get("run_to_failure") and given - {"alarms", "meters"} != {"readings"}:
        raise InputError(
            "--run-to-failure goes with --readings, in place of --failures, --replacements and "
            "--events"
        )
    if given - {"meters"}:
        return True
    if options.get("own_clocks") is not None:
        raise InputError("--own-clocks and --shared-clock go with records, such as --readings")
    for key in _NEED_RECORDS:
        if (value := options.get(key)) is not None and not (isinstance(value, tuple) and not value):
            raise InputError(f"--{key} goes with records, such as --failures or --events")
    return False


def _check_meanings(meanings: object) -> None:
    if meanings is None:
        return
    if isinstance(meanings, Mapping) and all(isinstance(m, Mapping) for m in meanings.values()):
        return
    raise InputError(
        'meanings takes a mapping for each role, as in {"status": {"TECO": "done"}}, not '
        f"{shown(meanings)}"
    )
