"""Write what was made of the records as a records file, or add it to one that is there.

A line in that file counts as the user's own word. So what is unknown, or what a warning doubts,
is written as a comment, and goes on giving its warning until somebody settles it.
"""

import json
import os
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import tomlkit
from tomlkit.exceptions import TOMLKitError

from aggdis.formats.events import choices
from aggdis.formats.events.columns import ROLES
from aggdis.formats.events.keywords import CONTENTS, RecordOptions
from aggdis.formats.events.ledger import Ledger, Value
from aggdis.formats.events.meanings import OTHER
from aggdis.formats.events.records import Records
from aggdis.formats.events.status_words import OPEN
from aggdis.formats.options import ChosenColumns, each_table, kept_values
from aggdis.support.errors import InputError, located
from aggdis.support.files import PathLike, read_text, write_atomically
from aggdis.support.names import label_key
from aggdis.support.notes import Note, worded

_TEXTS_OFFERED = 30  # The commonest, as lines to correct. More would bury the statuses.
_WIDTH = 100  # Of a comment, as in a model file.


@dataclass(frozen=True)
class _Line:
    """`key = value  # remark`, under `section`. If it is not `settled`, all of it is a comment.

    One that `overrules` takes the place of the line that a file has for that key.
    """

    section: tuple[str, ...]
    key: str
    value: object
    remark: str = ""
    settled: bool = True
    overrules: bool = False

    @property
    def key_text(self) -> str:
        is_a_name = self.section in ((), ("column",))
        return self.key if is_a_name else _quoted(self.key)

    @property
    def text(self) -> str:
        return f"{self.key_text} = {_quoted(self.value)}"


def write_choices(path: PathLike, records: Records, given: RecordOptions, *, update: bool) -> None:
    """Save the choices by which these records were read from the options that were `given`.

    With `update`, the file is there already: its lines and comments stay, but for those that an
    option overrules. Raises InputError if a table is not a file, or if `path` cannot be written.
    """
    saved = choices.read_choices(given)
    doubted = _doubted(records.notes)
    lines = [
        *_table_lines(saved.options, given, choices.folder_of(path)),
        *_option_lines(saved.options, given, records),
        *_column_lines(records.ledgers, saved, doubted),
        *_keep_lines(saved.options, given),
        *_meaning_lines(records.ledgers, saved.options, doubted),
    ]
    with located(os.fspath(path)):
        if update:
            text = _updated(read_text(Path(path), choices.MAX_MEGABYTES), lines)
        else:
            text = _new(lines, records.notes)
        choices.checked_keys(text)
        try:
            data = text.encode()
        except UnicodeEncodeError:
            raise InputError("a table's name is not valid text; rename that table") from None
        if len(data) > choices.MAX_MEGABYTES * 2**20:
            raise InputError(f"it would be larger than the limit of {choices.MAX_MEGABYTES} MB")
    write_atomically(path, data, replace=update)


def _doubts(notes: Sequence[str]) -> list[Note]:
    """The warnings about the tables. Those about the records file are settled by writing it."""
    warnings = [text for text in notes if isinstance(text, Note) and text.is_warning]
    return [text for text in warnings if not text.kind.startswith("choices.")]


def _doubted(notes: Sequence[str]) -> set[str]:
    """Every heading and value that a warning names."""
    return {name for text in _doubts(notes) for name in _strings_in(text.facts)}


def _strings_in(facts: object) -> Iterator[str]:
    if isinstance(facts, str):
        yield facts
    elif isinstance(facts, Mapping):
        yield from _strings_in(list(facts.items()))
    elif isinstance(facts, list | tuple | set | frozenset):
        for each in facts:
            yield from _strings_in(each)


def _table_lines(options: RecordOptions, given: RecordOptions, folder: Path) -> Iterator[_Line]:
    for key in (*CONTENTS, *choices.SINGLE_TABLES):
        paths = [_relative(key, table, folder) for table in each_table(options.get(key))]
        if paths:
            value = paths if key in CONTENTS else paths[0]
            yield _Line((), key, value, overrules=choices.is_given(key, given.get(key)))


def _relative(key: str, table: object, folder: Path) -> str:
    """A table's path from the folder. If the table is a link, the path is of the link."""
    if not isinstance(table, str | os.PathLike):
        raise InputError(f"{key}: a records file holds paths, so save this table as a file first")
    whole = Path(table).parent.resolve() / Path(table).name
    try:
        return Path(os.path.relpath(whole, folder.resolve())).as_posix()
    except ValueError:  # It is on another drive.
        return whole.as_posix()


def _option_lines(
    options: RecordOptions, given: RecordOptions, records: Records
) -> Iterator[_Line]:
    for key in (*choices.TEXTS, *choices.SWITCHES, *choices.TIMES):
        value = options.get(key)
        if choices.is_given(key, value):
            value = bool(value) if key in choices.SWITCHES else str(value)
            yield _Line((), key, value, overrules=choices.is_given(key, given.get(key)))
    if options.get("day_first") is None and records.clock.day_first is not None:
        yield _Line((), "day_first", records.clock.day_first, worded("choices.as_dates_show"))


def _column_lines(
    ledgers: Sequence[Ledger], saved: choices.Choices, doubted: set[str]
) -> Iterator[_Line]:
    asked = ChosenColumns.of(saved.options.get("column"), ROLES).names
    for role in ROLES:
        told = [*asked.get(role, ()), *saved.columns.get(role, ())]
        taken = [ledger for ledger in ledgers if role in ledger.columns]
        names = list(dict.fromkeys(ledger.columns[role] for ledger in taken))
        ordered = _in_order_of_trial(role, ledgers)
        settled = ordered is not None and not doubted & set(names)
        if told and not (settled and names):
            names = [name for name in dict.fromkeys(told) if name]
        elif ordered is not None:
            names = ordered
        if "" in told:
            names.append("")
        if names:
            files = ", ".join(dict.fromkeys(Path(ledger.name).name for ledger in taken))
            value = names if len(names) > 1 else names[0]
            yield _Line(("column",), role, value, files, settled or bool(told), role in asked)


def _in_order_of_trial(role: str, ledgers: Sequence[Ledger]) -> list[str] | None:
    """The role's headings, so ordered that the first which a file has is the one it was read by.

    None if there is no such order, as when one file's heading means something else in another.
    """
    names = dict.fromkeys(ledger.columns[role] for ledger in ledgers if role in ledger.columns)
    order: TopologicalSorter[str] = TopologicalSorter(dict.fromkeys(names, ()))
    for ledger in ledgers:
        headings = set(map(label_key, ledger.headings))
        own = ledger.columns.get(role)
        if own is not None and "+" not in own and label_key(own) not in headings:
            return None
        for name in names:
            if label_key(name) not in headings or label_key(name) == label_key(own or ""):
                continue
            if own is None:
                return None
            order.add(name, own)
    try:
        ordered = list(order.static_order())
    except CycleError:
        return None
    spellings = {label_key(name): name for name in reversed(ordered)}
    return [name for name in ordered if name in spellings.values()]


def _keep_lines(options: RecordOptions, given: RecordOptions) -> Iterator[_Line]:
    asked = kept_values(given.get("keep"))
    for heading, values in kept_values(options.get("keep")).items():
        yield _Line(("keep",), heading, values, overrules=heading in asked)


def _meaning_lines(
    ledgers: Sequence[Ledger], options: RecordOptions, doubted: set[str]
) -> Iterator[_Line]:
    for role in (*choices.DECIDING_ROLES, *choices.TEXT_ROLES):
        section = ("meanings", role)
        decides = role in choices.DECIDING_ROLES
        told = (options.get("meanings") or {}).get(role, {})
        unwritten = {label_key(str(text)): text for text in told}
        for place, (value, is_agreed) in enumerate(_values_of_all(ledgers, role)):
            remark = worded("choices.remark", rows=value.count, source=value.source)
            line = _Line(section, value.text, value.meaning, remark)
            key = label_key(value.text)
            if role == "status" and options.get("done") and _is_open_failure(ledgers, value):
                line = replace(line, value=OTHER)  # Without the list, an open failure would count.
            if decides and is_agreed and value.source == "given":
                unwritten.pop(key, None)  # A list such as `done` may have overruled it.
                yield replace(line, overrules=True)
            elif key in unwritten:
                continue
            elif decides:
                is_sure = is_agreed and value.source == "guessed" and value.text not in doubted
                yield replace(line, settled=is_sure)
            elif place < _TEXTS_OFFERED or value.source == "unknown":
                yield replace(line, settled=False)
        for text in unwritten.values():
            yield _Line(section, str(text), told[text], overrules=True)


def _is_open_failure(ledgers: Sequence[Ledger], status: Value) -> bool:
    of_failures = [ledger for ledger in ledgers if ledger.content == "failures"]
    return status.meaning == OPEN and any(
        label_key(status.text) in map(label_key, ledger.values.get("status", {}))
        for ledger in of_failures
    )


def _values_of_all(ledgers: Sequence[Ledger], role: str) -> list[tuple[Value, bool]]:
    """Each value of the role, the commonest first, and whether it means the same in all files."""
    found: dict[object, list[Value]] = {}
    for ledger in ledgers:
        for value in ledger.values.get(role, {}).values():
            found.setdefault(label_key(value.text), []).append(value)
    merged = []
    for values in found.values():
        count = sum(value.count for value in values)
        is_agreed = len({(value.meaning, value.source) for value in values}) == 1
        merged.append((replace(values[0], count=count), is_agreed))
    return sorted(merged, key=lambda entry: -entry[0].count)


def _new(lines: Sequence[_Line], notes: Sequence[str]) -> str:
    rows = _comment(worded("choices.introduction"))
    for text in _doubts(notes):
        rows += ["#", *_comment(text)]
    rows += ["", f'content = "{choices.CONTENT}"', f"format = {choices.FORMAT}"]
    sections = [(), ("column",), *(line.section for line in lines), ("meanings", "kind")]
    for section in dict.fromkeys(sections):
        name = ".".join(section)
        rows += ["", f"[{name}]"] if section else [""]
        rows += _comment(worded("choices.section", name=name))
        for line in lines:
            if line.section == section:
                rows.append(_with_remark(line) if line.settled else f"# {_with_remark(line)}")
    return "\n".join(rows) + "\n"


def _updated(text: str, lines: Sequence[_Line]) -> str:
    try:
        document = tomlkit.parse(text)
        for line in lines:
            _merge(document, line, is_commented_out=f"# {line.key_text} =" in text)
    except (TOMLKitError, ValueError) as error:
        raise InputError(f"cannot add to it: {error}; write a new file instead") from None
    return tomlkit.dumps(document).rstrip("\n") + "\n"


def _merge(document: Any, line: _Line, *, is_commented_out: bool) -> None:
    """Put a line into the document, unless the user has already had a say in that key."""
    section = document
    for depth, name in enumerate(line.section, start=1):
        if name not in section:
            section[name] = tomlkit.table(is_super_table=depth < len(line.section))
        section = section[name]
    same = [key for key in section if label_key(key) == label_key(line.key)]
    has_own_lines = isinstance(section, tomlkit.items.Table | tomlkit.TOMLDocument)
    key, value = tomlkit.key_value(line.text)
    if same:
        for old in same:
            if line.overrules and section[old] != line.value:
                section[old] = value
    elif line.settled and (line.overrules or not is_commented_out):
        if line.remark and has_own_lines:
            value.comment(_one_line(line.remark))
        section[key] = value
    elif not is_commented_out and has_own_lines and line.section:
        section.add(tomlkit.comment(_with_remark(line)))


def _with_remark(line: _Line) -> str:
    return f"{line.text}  # {_one_line(line.remark)}" if line.remark else line.text


def _comment(words: str) -> list[str]:
    rows = textwrap.wrap(_one_line(words), _WIDTH - 2, break_on_hyphens=False)
    return [f"# {row}" for row in rows]


def _one_line(words: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in words)


def _quoted(value: object) -> str:
    """A text, a list of texts or a switch in TOML, with what cannot be seen spelt out."""
    text = json.dumps(value, ensure_ascii=False)
    return "".join(each if each.isprintable() else f"\\U{ord(each):08x}" for each in text)
