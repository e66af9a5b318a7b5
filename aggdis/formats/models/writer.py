"""Write a model as a TOML file that reads like one typed by hand."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from textwrap import wrap
from typing import Any

from aggdis.lifetimes.registry import TIME_PARAMETERS, NonparametricLaw
from aggdis.model.model import Model, period_length

_WIDTH = 100  # Of a line, as in the bundled models.
_FEW_STATES = 8  # Up to so many, a transition is easiest to read as a full table.
_FIRST = ("format", "name", "only", "where", "states", "values")
_TIMES = (*TIME_PARAMETERS, "age", "delay", "unknown_age_mttf")
_LAST_TABLES = {  # Each with the comment above it.
    "typical": "The asset that a command with no records, such as `aggdis solve`, plans for.",
    "classes": "The assets of each class.",
    "intervals": (
        "How far the fit leaves each value in doubt, at 95% and with times in periods. `aggdis "
        "advise` checks its advice across these."
    ),
}
_OWN_TABLES = (
    "regime",
    "component",
    "gate",
    "signal",
    "setup",
    "when",
    "inspection",
    "work",
    "effect",
    "case",
)


def model_text(
    model: Model, comments: Iterable[str] = (), remarks: Mapping[str, Iterable[str]] | None = None
) -> str:
    """`comments` head the file, and `remarks` the entry with that name.

    An effect is named after its part and its attribute, as in "seal: make".
    """
    keys: dict[str, Any] = {"format": model.format} | model.model_dump(
        by_alias=True, exclude_defaults=True
    )
    # Even at its default, since it is the first thing that a user edits.
    keys["component"] = [
        {"cost": c.cost} | own for c, own in zip(model.components, keys["component"], strict=True)
    ]
    # A number of periods is also one of days, or whichever unit a period is one of.
    period = period_length(model)
    if period and period.count == 1:
        keys["component"] = [_with_units(part, period.unit) for part in keys["component"]]
    last_tables = {name: keys.pop(name, {}) for name in _LAST_TABLES}
    lines = [*_commented(comments), *_table(keys, "", remarks or {})]
    for name, table in last_tables.items():
        if table:
            lines += ["", *_commented([_LAST_TABLES[name]]), f"[{name}]"]
            lines += [
                _assignment(_key(key), value, wrap_names=True) for key, value in table.items()
            ]
    return "\n".join(lines) + "\n"


def _commented(lines: Iterable[str]) -> Iterator[str]:
    for line in lines:
        plain = "".join(c if c.isprintable() else "?" for c in line)
        yield from (f"# {piece}" for piece in wrap(plain, _WIDTH - 2, subsequent_indent="    "))


def _with_units(keys: Mapping[str, Any], unit: str) -> dict[str, Any]:
    def written(key: str, value: Any) -> Any:
        if key in ("only", "where") or ("meter" in keys and key != "delay"):
            return value  # Those are attributes, or in the meter's unit.
        if key == "case":
            return tuple(_with_units(case, unit) for case in value)
        if isinstance(value, Mapping):
            return _with_units(value, unit)
        is_time = key in _TIMES and 1e-4 < value < 1e15
        if not is_time:
            return value
        return f"1 {unit}" if value == 1 else f"{_value(value)} {unit}s"

    return {key: written(key, value) for key, value in keys.items()}


def _table(
    keys: Mapping[str, Any], path: str, remarks: Mapping[str, Iterable[str]]
) -> Iterator[str]:
    by_name = _rows_by_name(keys)
    if by_name:
        keys = {key: value for key, value in keys.items() if key != "transition"}
    # A gate has an `effect` too, which is a plain table of its inputs.
    tables = [key for key in _OWN_TABLES if key in keys and (key, path) != ("effect", "gate.")]
    for key in sorted(keys, key=_place):
        if key not in tables:
            yield _assignment(key, keys[key], wrap_names=bool(by_name) and key == "states")
    if by_name:
        yield from ("", f"[{path}transition]", *by_name)
    for key in tables:
        single = isinstance(keys[key], Mapping)
        for entry in [keys[key]] if single else keys[key]:
            yield ""
            name = entry.get("name")
            if key == "effect":
                name = f"{keys['name']}: {entry['attribute']}"
            yield from _commented(remarks.get(name, ()))
            yield f"[{path}{key}]" if single else f"[[{path}{key}]]"
            of_effects = {name: own for name, own in remarks.items() if ": " in name}
            yield from _table(entry, f"{path}{key}.", of_effects)


def _place(key: str) -> int:
    """Names come first, and a long table by age last."""
    if key in _FIRST:
        return 0
    return 2 if key == NonparametricLaw.key else 1


def _assignment(key: str, value: Any, *, wrap_names: bool) -> str:
    """The line that gives a key its value, or several if one would be too long."""
    line = f"{key} = {_value(value)}"
    if len(line) <= _WIDTH:
        return line
    if isinstance(value, tuple) and not isinstance(value[0], str):
        rows = [f"{_value(row)}," for row in value]
        if not isinstance(value[0], tuple | dict):
            rows = wrap(" ".join(rows), _WIDTH - 2, break_on_hyphens=False)
        return "\n".join([f"{key} = [", *(f"  {row}" for row in rows), "]"])
    if wrap_names:
        return "\n".join([f"{key} = [", *_wrapped(map(_value, value)), "]"])
    if key in ("weights", "factors"):
        return "\n".join(f"{key}.{_key(name)} = {_value(each)}" for name, each in value.items())
    return line


def _rows_by_name(keys: Mapping[str, Any]) -> list[str]:
    """The lines of a component's transition, if it is large and mostly zeros."""
    states, rows = keys.get("states", ()), keys.get("transition", ())
    if len(states) <= _FEW_STATES or not rows:
        return []
    named = [{name: p for name, p in zip(states, row, strict=True) if p} for row in rows]
    lines = [f"{_key(state)} = {_value(row)}" for state, row in zip(states, named, strict=True)]
    return lines if 3 * sum(map(len, named)) <= len(states) ** 2 else []


def _wrapped(items: Iterable[str]) -> list[str]:
    lines = [" "]
    for item in items:
        if len(lines[-1]) + len(item) + 2 > _WIDTH:
            lines.append(" ")
        lines[-1] += f" {item},"
    return lines


def _key(name: str) -> str:
    return name if re.fullmatch("[A-Za-z0-9_-]+", name) else _value(name)


def _value(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_key(k)} = {_value(v)}" for k, v in value.items())
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_value, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str):  # TOML's escapes are JSON's, but for the delete character.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    return repr(value).removesuffix(".0")
