"""The register: a table with a row for each asset, which says which assets exist, and when.

`--register` lists the whole fleet, and its first dates are those of installation. `--service` is
the same table with a weaker claim: it may list only some assets, and its dates only say when they
were in view.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers
from aggdis.formats.events.columns import find_columns
from aggdis.formats.events.export import MAX_MEGABYTES, Export
from aggdis.formats.events.keywords import RecordOptions
from aggdis.formats.events.ledger import Ledger
from aggdis.formats.events.meanings import Told
from aggdis.formats.events.meter_columns import told_meters
from aggdis.formats.events.records import MAX_ASSETS, Clock
from aggdis.formats.events.register_dates import holds_days_or_years, moments_in, words_in
from aggdis.formats.events.register_status import marked_as_gone
from aggdis.formats.options import ChosenColumns, kept_values
from aggdis.formats.tables.reader import read_any_table, source_name, with_options
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.vocabulary import heading_score, marks_an_end
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError, located, shown, unknown
from aggdis.support.names import is_blank, label_key, plain_letters
from aggdis.support.notes import about, note, warning
from aggdis_solvers.arrays import Bools, Floats

# All that may stand beside a loose word such as "start" or "end", which many things have.
_WHEN = (
    r"(?:date|datum|day|year|time|of|on|in|the|de|service|operation|operating|production|use|valid"
    r"|active|asset|equipment|machine|fleet|[\W\d])*"
)
_INSTALLED = re.compile(
    r"instal|start.?up(?!s)|(?<!de)commission|in.?service|inbetrieb|einbau|mise.en|puesta|alta\b"
    r"|messa.in|devreye|kurulum|in.?gebruik|\blaid"
    rf"|^{_WHEN}(start|started|from|since|von|ab|desde){_WHEN}$"
)
_BUILT = re.compile(r"built|baujahr|constr|acqui|purchas|anschaff")  # If no heading says more.
_REMOVED = re.compile(
    r"remov|retire|decommission|scrap|dispos|dismantl|[ud][ne].?install|out.?of|withdraw|abandon"
    r"|ausbau|ausser.?betrieb|stillleg|stillgel|verschrott|hors.service|depose|reforme|baja\b"
    rf"|dismiss|\bsold|^{_WHEN}(to|until|end|left|bis|fin|hasta){_WHEN}$"
)
_OF_SOMETHING_ELSE = re.compile(
    r"warrant|garantie|gewahrleist|inspect|last(?!.day)|next|chang|updat|creat|of.life|support"
    r"|plann|expect|deprec|power|capacit|leistung|cost|price|value|wert|\bby\b"
    r"|\bleas[ei]|\brent|contra[ct]|vertrag|insur|licen[cs]|permit|calibr|software|firmware|\bper\b"
)
_CLASS = re.compile(r"class|klass|\btyp|type$|tipo|categor|objektart")
_SMALL_NUMBER = re.compile(r"\d{1,3}([.,]\d*)?")  # Such numbers match each other by chance.
_DISTINCT = 0.9  # Of the rows, in a column of names. A few assets may be listed twice.
_MOSTLY = 0.5  # Of a column's rows or names: more than half.
_WEIGHT_OF_NAMES = 3.0  # Holding all the records' names counts for more than the best heading.


@dataclass(frozen=True, eq=False)
class Register:
    """The `table` has a row for each asset, which its `column` names.

    Attributes:
        is_whole_fleet: whether `--register` gave it, and not `--service`.
        first, last: [row], when the asset came and went, or else infinite.
        is_gone: [row], whether the asset has left service, at a time that is not known.
        gone_by: the headings of the columns that say so.
        is_installation_given: whether the user named the column of `first`.
        passed_over: the `label_key`s of the assets that `--keep` left out.
    """

    name: str
    is_whole_fleet: bool
    table: Table
    column: Column
    first: Floats
    last: Floats
    is_gone: Bools
    gone_by: tuple[str, ...]
    is_installation_given: bool
    passed_over: frozenset[object]
    ledger: Ledger
    notes: tuple[str, ...]


class OpenedRegister(NamedTuple):
    """A register whose columns have no roles yet. `content` is the option that gave it."""

    name: str
    content: str
    table: Table

    def possible_names(self) -> set[object]:
        """The `label_key`s in the columns that tell its rows apart, but for small numbers."""
        return {
            label_key(text)
            for column in self.table.columns
            if len(column.texts) > _DISTINCT * len(column.codes) and not holds_dates(column)
            for text in column.texts
            if not is_blank(text) and not _SMALL_NUMBER.fullmatch(text)
        }


def open_register(options: RecordOptions) -> OpenedRegister | None:
    """The table of `register` or of `service`, or None if neither option is given."""
    content = "service" if options.get("register") is None else "register"
    source = options.get("register") if content == "register" else options.get("service")
    if source is None:
        return None
    if content == "register" and options.get("service") is not None:
        raise InputError("--register takes the place of --service; give only one of them")
    name = source_name(source, content)
    with located(name):
        source = with_options(source, options.get("sheet"), options.get("encoding"))
        table = read_any_table(
            source, lambda cell: heading_score(cell, "asset") > 1.5, (), MAX_MEGABYTES
        )
        if len(table.rows) > MAX_ASSETS:
            raise InputError(f"it has more than the limit of {MAX_ASSETS:,} assets")
        if content == "register" and not len(table.rows):
            raise InputError("it has no assets")
    return OpenedRegister(name, content, table)


def read_register(
    opened: OpenedRegister,
    options: RecordOptions,
    chosen: ChosenColumns,
    exports: Sequence[Export],
    clock: Clock,
) -> Register:
    """The names of the assets in the `exports` help to tell which column has them."""
    name, content, table = opened
    with located(name):
        ledger = Ledger(name, content, len(table.rows), tuple(table.headings))
        register = _interpreted(table, ledger, chosen, exports, clock, Told.of(options))
        register = _with_kept_rows(register, options, exports)
        return _once_each(register)


def _interpreted(
    table: Table,
    ledger: Ledger,
    chosen: ChosenColumns,
    exports: Sequence[Export],
    clock: Clock,
    told: Told,
) -> Register:
    is_whole_fleet = ledger.content == "register"
    notes = [about(ledger.name, text) for text in table.notes]
    if is_whole_fleet:
        came, went = _columns_of_installation_and_removal(table, chosen)
    else:
        came, went = _columns_of_service(table, chosen)
    meters = told_meters(table, chosen)
    column = _asset_column(table.without([came, went, *meters]), chosen, exports)
    if column not in table.columns:  # It joins several.
        table.columns.append(column)
    columns = {"asset": column, "installed": came, "removed": went}
    gone: dict[str, Bools] = {}
    if is_whole_fleet:
        columns["class"] = class_column(table.without(columns.values()), chosen)
        notes += _unused_dates(ledger.name, table, columns, chosen)
        gone, on_statuses = marked_as_gone(table, chosen, told, ledger)
        notes += on_statuses
    ledger.columns = {role: own.name for role, own in columns.items() if own is not None}
    notes.insert(0, _columns_note(ledger))
    if is_whole_fleet and not clock.dated:  # Dates cannot be put on a clock that counts hours.
        if came is not None and holds_days_or_years(came):
            notes.append(about(ledger.name, note("register.dates_unused", column=came.name)))
            came = None
        if went is not None and holds_days_or_years(went):
            gone[went.name] = ~went.where(is_blank)
            went = None
    notes += _on_words(ledger.name, came, went)
    first = moments_in(table, came, clock, is_last=False)
    last = moments_in(table, went, clock, is_last=True)
    table.refuse(first > last, "the asset leaves service before it joins")
    if is_whole_fleet and clock.dated:  # A row with that day's date alone is not before it.
        first = np.floor(first / DAY) * DAY
    is_gone = np.zeros(len(table.rows), dtype=bool)
    for rows in gone.values():
        is_gone |= rows
    return Register(
        name=ledger.name,
        is_whole_fleet=is_whole_fleet,
        table=table,
        column=column,
        first=first,
        last=last,
        is_gone=is_gone & np.isinf(last) if clock.dated else is_gone,
        gone_by=tuple(heading for heading, rows in gone.items() if rows.any()),
        is_installation_given=chosen.find(table, "installed") is not None,
        passed_over=frozenset(),
        ledger=ledger,
        notes=tuple(notes),
    )


def _columns_note(ledger: Ledger) -> str:
    labels = {"asset": "asset", "installed": "first day", "removed": "last day"}
    if ledger.content == "register":
        labels = {"asset": "asset", "installed": "installation", "removed": "removal"}
    roles = [(label, ledger.columns.get(role)) for role, label in labels.items()]
    if "class" in ledger.columns:
        roles.append(("class", ledger.columns["class"]))
    return note("register.columns", file=ledger.name, roles=roles)


def _columns_of_service(table: Table, chosen: ChosenColumns) -> tuple[Column | None, Column | None]:
    """Such a table has no other dates than the first and the last day."""
    came, went = chosen.find(table, "installed"), chosen.find(table, "removed")
    named = [table.get("from"), table.get("to")]
    for column in table.without([came, went]).columns:
        if not (holds_dates(column) or column in named):
            continue
        if marks_an_end(column.name) and went is None:
            went = column
        elif not marks_an_end(column.name) and came is None:
            came = column
        else:
            raise InputError(
                f"what are the dates in {shown([column.name])}? Head the two that count 'from' "
                "and 'to'"
            )
    return came, went


def _columns_of_installation_and_removal(
    table: Table, chosen: ChosenColumns
) -> tuple[Column | None, Column | None]:
    came, went = chosen.find(table, "installed"), chosen.find(table, "removed")
    named = [table.get("from"), table.get("to")]
    dated = [
        column
        for column in table.without([came, went]).columns
        if (column in named or _could_be_dates(column))
        and not _OF_SOMETHING_ELSE.search(_plain(column.name))
    ]
    removals = _headed(dated, _REMOVED)
    others = [column for column in dated if column not in removals]
    installations = _headed(others, _INSTALLED) or _headed(others, _BUILT)
    # A day says more than a year.
    installations.sort(key=lambda column: (dates_a_record(column.name), not holds_dates(column)))
    if came is None and installations and not chosen.is_ruled_out("installed"):
        came = installations[0]
    if went is None and removals and not chosen.is_ruled_out("removed"):
        went = removals[0]
    return came, went


def dates_a_record(heading: str) -> bool:
    """Whether it is like SAP's "Valid From", which is when the asset's record last changed."""
    return "valid" in _plain(heading)


def _plain(heading: str) -> str:
    return plain_letters(heading[:200]).replace("_", " ")


def _headed(columns: Sequence[Column], words: re.Pattern[str]) -> list[Column]:
    return [column for column in columns if words.search(_plain(column.name))]


def _could_be_dates(column: Column) -> bool:
    """Written out, or as numbers under a heading that speaks of a time, or all blank."""
    if holds_days_or_years(column) or all(map(is_blank, column.texts)):
        return True
    return holds_numbers(column) and heading_score(column.name, "time") > 0.4


def _on_words(name: str, came: Column | None, went: Column | None) -> Iterator[str]:
    """A word in place of a removal may mean that the asset is gone, so that is a warning."""
    if came is not None and words_in(came):
        yield about(name, note("register.no_first_day", column=came.name, words=words_in(came)))
    if went is not None and words_in(went):
        yield about(name, warning("register.no_last_day", column=went.name, words=words_in(went)))


def _unused_dates(
    name: str, table: Table, columns: Mapping[str, Column | None], chosen: ChosenColumns
) -> list[str]:
    """Name the dates that have no role. It is a warning if they may have one that is still open.

    Most assets have a date of installation, and few have one of removal.
    """
    unused = list(filter(holds_dates, table.without(columns.values()).columns))
    doubts = []
    for column in unused:
        role = "removed" if column.where(is_blank).mean() > _MOSTLY else "installed"
        is_open = columns[role] is None and not chosen.is_ruled_out(role)
        if is_open and not _OF_SOMETHING_ELSE.search(_plain(column.name)):
            doubts.append(warning("register.unknown_dates", column=column.name, role=role))
    if unused and not doubts:
        return [about(name, note("register.other_dates", columns=[c.name for c in unused]))]
    return [about(name, doubt) for doubt in doubts]


def class_column(rest: Table, chosen: ChosenColumns) -> Column | None:
    """Of the columns with no other role, the one that the user or its heading names so."""
    if chosen.is_ruled_out("class"):
        return None
    return chosen.find(rest, "class") or next(iter(_headed(rest.columns, _CLASS)), None)


def _asset_column(table: Table, chosen: ChosenColumns, exports: Sequence[Export]) -> Column:
    """The user's choice, or else the column that holds the records' names, or else by heading."""
    column = chosen.find(table, "asset")
    named = [export.columns["asset"] for export in exports if "asset" in export.columns]
    if column is None and named:
        column = column_with_names(table, keys_of(named[0]))
    if column is None:
        column = find_columns(table, ["asset"], chosen, {}).get("asset")
    if column is None:
        raise InputError("which column names the assets? Say so with --column asset=NAME")
    return column


def keys_of(column: Column) -> set[object]:
    """The `label_key` of each name in a column."""
    return {label_key(text) for text in column.texts if not is_blank(text)}


def column_with_names(table: Table, names: Collection[object]) -> Column | None:
    """The column of a register that holds most of these `label_key`s, if any holds half."""
    scores = {}
    for column in table.columns:
        if len(column.texts) > _MOSTLY * len(table.rows) and names:
            share = len(keys_of(column).intersection(names)) / len(names)
            if share >= _MOSTLY:
                scores[column] = _WEIGHT_OF_NAMES * share + heading_score(column.name, "asset")
    return max(scores, key=scores.__getitem__, default=None)


def _without(register: Register, rows: Bools, reason: str) -> Register:
    if not rows.any():
        return register
    register.ledger.leave_out(reason, register.table.rows[rows])
    table = register.table.only(~rows)
    return replace(
        register,
        table=table,
        column=table.columns[register.table.columns.index(register.column)],
        first=register.first[~rows],
        last=register.last[~rows],
        is_gone=register.is_gone[~rows],
    )


def _with_kept_rows(
    register: Register, options: RecordOptions, exports: Sequence[Export]
) -> Register:
    """Without the rows that name no asset, and those that `keep` does not ask for.

    A column that shares only its heading with another file's, such as a status, is passed over.
    """
    register = _without(register, register.column.where(is_blank), "no asset")
    every = keys_of(register.column)
    for heading, values in kept_values(options.get("keep")).items():
        column = register.table.get(heading)
        is_elsewhere = any(export.table.get(heading) for export in exports)
        wanted = set(map(label_key, values))
        if not is_elsewhere:
            with located("--keep"):
                _check_values_occur(register.table.column(heading), values)
        if column is not None and wanted & keys_of(column):
            is_kept = np.array([label_key(text) in wanted for text in column.texts], dtype=bool)
            register = _without(register, ~is_kept[column.codes], f"not kept by its {heading}")
    return replace(register, passed_over=frozenset(every - keys_of(register.column)))


def _check_values_occur(column: Column, values: Sequence[str]) -> None:
    for value in values:
        if label_key(value) not in map(label_key, column.texts):
            raise unknown(f"value of {column.name!r}", value, column.texts)


def _once_each(register: Register) -> Register:
    """Of an asset's several rows in a register, the one that was installed last counts."""
    if not register.is_whole_fleet:
        return register
    column = register.column
    places: dict[object, int] = {}
    of_text = [places.setdefault(label_key(text), len(places)) for text in column.texts]
    asset = np.array(of_text, dtype=np.intp)[column.codes]
    order = np.lexsort((~register.is_gone, register.last, register.first, asset))
    earlier = order[:-1][np.diff(asset[order]) == 0]
    if not len(earlier):
        return register
    names = list(dict.fromkeys(column.texts[code] for code in column.codes[earlier]))
    found = about(register.name, warning("register.listed_twice", column=column.name, names=names))
    is_earlier = np.isin(np.arange(len(asset)), earlier)
    register = _without(register, is_earlier, "another row has the same asset")
    return replace(register, notes=(*register.notes, found))
