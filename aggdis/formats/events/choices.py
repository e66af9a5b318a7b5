"""Read a records file: the tables' paths, and what their columns and values mean.

Its keys are those of `RecordOptions`. An option that is given beside the file overrules it.
"""

import datetime
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, cast

from aggdis.formats.events.columns import ROLES
from aggdis.formats.events.keywords import CONTENTS, RecordOptions
from aggdis.formats.events.ledger import Ledger, Meanings, given_meanings
from aggdis.formats.events.meanings import MEANINGS
from aggdis.formats.events.records import Records
from aggdis.formats.options import kept_values
from aggdis.support.documents import check_format
from aggdis.support.errors import InputError, check_choice, located, shown, unknown
from aggdis.support.files import PathLike, read_text
from aggdis.support.names import label_key
from aggdis.support.notes import about, warning
from aggdis.support.toml_parsing import parse_toml

CONTENT = "aggdis records"
FORMAT = 1
MAX_MEGABYTES = 4  # Some 50,000 values, which is more than anybody corrects.

SINGLE_TABLES = ("register", "parts", "service")
TEXTS = ("sheet", "encoding", "follow_up")
SWITCHES = ("day_first", "own_clocks", "run_to_failure")
TIMES = ("since", "until")
DECIDING_ROLES = ("status", "kind")  # Their values are few, so the file lists them all.
TEXT_ROLES = ("text", "part")
_LISTS = ("done", "corrective", "preventive")
_SECTIONS = ("column", "keep", "meanings")
_KEYS = (*CONTENTS, *SINGLE_TABLES, *TEXTS, *SWITCHES, *TIMES, *_LISTS, *_SECTIONS)
_WRITER = "`aggdis records --out` writes one"


@dataclass(frozen=True)
class Choices:
    """The `options` in force, from the caller and from the records file `name`, if there is one.

    Attributes:
        columns: the file's names for each role. They are tried after the caller's own.
        lists_values: whether the file has meanings, so that a value without one is new.
        until_is_saved: whether the records end at a date that only the file gives.
    """

    options: RecordOptions
    name: str = ""
    columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    lists_values: bool = False
    until_is_saved: bool = False

    def with_warnings(self, records: Records, last_row: float) -> Records:
        """The same records, with a warning wherever the tables have outgrown the file."""
        notes = [text for ledger in records.ledgers for text in self._unmet_values(ledger)]
        if self.until_is_saved and last_row > records.until:
            until, last = map(records.clock.text, (records.until, last_row))
            notes.append(warning("choices.ends_early", file=self.name, until=until, last=last))
        return replace(records, notes=(*records.notes, *notes))

    def _unmet_values(self, ledger: Ledger) -> Iterator[str]:
        """A warning for each column that decides, and has values that were only guessed.

        A value that is not known at all has a warning already.
        """
        if not self.lists_values:
            return
        for role in DECIDING_ROLES:
            given = given_meanings(self.options.get("meanings"), role)
            unmet = [
                (value.text, value.count, value.meaning)
                for value in ledger.values.get(role, {}).values()
                if value.source == "guessed" and label_key(value.text) not in given
            ]
            if unmet:
                column = ledger.columns.get(role, role)
                text = warning(
                    "choices.unmet_values", file=self.name, role=role, column=column, values=unmet
                )
                yield about(ledger.name, text)


def read_choices(given: RecordOptions) -> Choices:
    """Fill in the options from their records file. Raises InputError if that is damaged."""
    path = given.get("records")
    if path is None:
        return Choices(given)
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"records must be the path of a records file, not {shown(path)}")
    name = os.fspath(path)
    with located(name):
        saved = checked_keys(read_text(Path(path), MAX_MEGABYTES))
    folder = folder_of(path)
    for key in saved.keys() & CONTENTS:
        saved[key] = [str(folder / table) for table in saved[key]]
    for key in saved.keys() & SINGLE_TABLES:
        saved[key] = str(folder / saved[key])
    columns = saved.pop("column", {})
    overruling = {key: value for key, value in given.items() if is_given(key, value)}
    del overruling["records"]
    options = saved | overruling
    options["keep"] = saved.get("keep", {}) | kept_values(given.get("keep"))
    options["meanings"] = _overruled_meanings(
        saved.get("meanings", {}), given.get("meanings") or {}
    )
    if not any(options.get(content) is not None for content in set(CONTENTS) - {"meters"}):
        raise InputError(f'{name}: it names no table; add a line such as events = ["orders.csv"]')
    options = {key: value for key, value in options.items() if is_given(key, value)}
    return Choices(
        cast(RecordOptions, options),
        name,
        columns,
        lists_values="meanings" in saved,
        until_is_saved="until" in saved and "until" not in overruling,
    )


def folder_of(path: PathLike) -> Path:
    """The folder from which a records file's paths count. For a link, that of its target."""
    file = Path(path)
    return file.resolve().parent if file.is_symlink() else file.parent


def is_given(key: str, value: object) -> bool:
    """Whether an option says anything. The command line passes all of them, also the empty."""
    if isinstance(value, list | tuple | dict):
        return bool(value)
    if key == "run_to_failure":
        return bool(value)
    return value is not None


def _overruled_meanings(saved: Meanings, own: Meanings) -> dict[str, dict[str, str]]:
    """The caller's `own` meanings, and the file's for all other values."""
    meanings = {}
    for role in (*saved, *own):
        named = given_meanings(own, role)
        kept = {
            text: meaning
            for text, meaning in saved.get(role, {}).items()
            if label_key(text) not in named
        }
        meanings[role] = kept | dict(own.get(role, {}))
    return meanings


def checked_keys(text: str) -> dict[str, Any]:
    """The options in a records file's text. Raises InputError for the first that is wrong."""
    try:
        keys = parse_toml(text, "records file")
    except InputError as error:
        if CONTENT in text:
            raise
        raise InputError(f"not a records file; {_WRITER}") from error
    if keys.pop("content", None) != CONTENT:
        raise InputError(f'not a records file, which has content = "{CONTENT}"; {_WRITER}')
    if "format" not in keys:
        raise InputError(f"format is missing; add the line format = {FORMAT}")
    check_format(keys.pop("format"), FORMAT)
    for key in keys:
        if key not in _KEYS:
            raise unknown("key", key, _KEYS)
    checked = {key: _checked(key, value) for key, value in keys.items()}
    return {key: value for key, value in checked.items() if value != []}


def _checked(key: str, value: object) -> object:
    if key in CONTENTS or key in _LISTS:
        return _texts(key, value)
    if key in SWITCHES:
        if not isinstance(value, bool):
            raise InputError(f"{key} must be true or false, not {shown(value)}")
        return value
    if key in TIMES:
        if isinstance(value, bool) or not isinstance(value, str | int | float | datetime.date):
            raise InputError(f"{key} must be a date or a number, not {shown(value)}")
        return str(value)
    if key == "meanings":
        return {role: _meanings(role, each) for role, each in _section(key, value).items()}
    if key in _SECTIONS:
        names = _section(key, value)
        if key == "column":
            with located("[column]"):
                for role in names:
                    check_choice("role", role, ROLES)
        return {name: _texts(f"[{key}] {shown(name)}", each) for name, each in names.items()}
    return _text(key, value)


def _meanings(role: str, section: object) -> dict[str, str]:
    with located("[meanings]"):
        check_choice("role", role, (*DECIDING_ROLES, *TEXT_ROLES))
    meanings: dict[str, str] = {}
    spellings: dict[object, str] = {}
    for text, meaning in _section(f"meanings.{role}", section).items():
        place = f"[meanings.{role}] {shown(text)}"
        meanings[text] = _text(place, meaning)
        if role in MEANINGS:
            with located(place):
                check_choice("meaning", meaning, MEANINGS[role])
        first = spellings.setdefault(label_key(text), text)
        if meanings[first] != meaning:
            raise InputError(f"{place} is the same value as {shown(first)}; give both one meaning")
    return meanings


def _section(place: str, value: object) -> dict[str, Any]:
    if not isinstance(value, dict):
        raise InputError(f"{place} must be a section, [{place}], not {shown(value)}")
    return value


def _text(place: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{place} must be text in quotes, not {shown(value)}")
    return value


def _texts(place: str, value: object) -> list[str]:
    return [_text(place, each) for each in (value if isinstance(value, list) else [value])]
