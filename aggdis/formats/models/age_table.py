"""The file that `transition_by_age` names."""

from pathlib import Path
from typing import Any

import numpy as np

from aggdis.formats.tables.reader import read_table
from aggdis.model.age_table import AgeTable, check_age_table
from aggdis.support.errors import InputError, located
from aggdis.support.names import Names

_COLUMNS = ("age", "from", "to", "probability")
_KEY, _MAX_STATES = "transition_by_age", 1024


def with_age_tables(part: Any, folder: Path) -> Any:
    """A component's keys, with rows in place of a file's name. They are yet to be checked.

    A part with no `states` takes them from its table: numbers from the least to the greatest, or
    names in the order in which they first appear under `from`, and then under `to`.
    """
    if not isinstance(part, dict):
        return part
    keys, whens = dict(part), part.get("when")
    if isinstance(whens, list):
        keys["when"] = [dict(when) if isinstance(when, dict) else when for when in whens]
    for entry in (keys, *(keys["when"] if isinstance(whens, list) else ())):
        if isinstance(entry, dict) and isinstance(name := entry.get(_KEY), str):
            with located(f"component {part.get('name')!r}: {_KEY}: {name}"):
                entry[_KEY], keys["states"] = _read(folder / name, keys.get("states"))
    return keys


def _read(path: Path, states: Any) -> tuple[AgeTable, list[str]]:
    table = read_table(path, _COLUMNS, any_of=len(_COLUMNS))
    age, source, target, probability = columns = [table.column(name) for name in _COLUMNS]
    table.check_complete(columns)
    ages, chances = table.numbers(age), table.numbers(probability)
    table.expect(age, (ages == np.floor(ages)) & (np.abs(ages) < 1e15), "a whole number")
    table.expect(probability, (chances >= 0) & (chances <= 1), "a probability from 0 to 1")
    for column in (source, target):
        table.expect(column, column.where(bool), "a state")
    texts = [c.texts[code] for c in (source, target) for code in dict.fromkeys(c.codes.tolist())]
    if states is None:
        states = _states_among(list(dict.fromkeys(texts)))
    elif not (isinstance(states, list) and all(isinstance(state, str) for state in states)):
        raise InputError("the component's states must be a list of names in quotes")
    names = Names("state", states)

    def state(text: str) -> str:
        """A number that is no state's name is its place, from 0."""
        is_place = text.isdecimal() and len(text) < 5 and names.get(text) is None
        return states[int(text) if is_place and int(text) < len(states) else names.one(text)]

    sources, targets = (np.array(table.read(c, state), object)[c.codes] for c in (source, target))
    rows = tuple(zip(ages.astype(int).tolist(), sources, targets, chances.tolist(), strict=True))
    check_age_table(rows, states)
    return rows, states


def _states_among(texts: list[str]) -> list[str]:
    if len(texts) > _MAX_STATES:
        raise InputError(f"has {len(texts):,} states, and the limit is {_MAX_STATES:,}")
    return sorted(texts, key=int) if all(t.isdecimal() and len(t) < 9 for t in texts) else texts
