"""An Open-PSA file as a whole model, or as the `[structure]` of one."""

import os
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from aggdis.formats.fault_trees.expressions import Life
from aggdis.formats.fault_trees.tree import Tree, law_keys
from aggdis.formats.registry import FileFormat, Structure, default_name
from aggdis.model.component import Component, never_ages
from aggdis.model.gate import Gate
from aggdis.model.law_keys import LawKeys
from aggdis.model.model import Model
from aggdis.support.errors import InputError, located, unknown
from aggdis.support.files import PathLike
from aggdis.support.names import folded

_Keys = Mapping[str, Any]


def _read_model(path: Path) -> Model:
    tree = Tree(path)
    top = tree.top("name one as `system` in a model file that has this file as its [structure]")
    chances = {event: tree.probability(event) for event in tree.events}
    if not chances:
        raise InputError("its gates use no basic event")
    parts = {name: Component(name=name, **law_keys(c, True)) for name, c in chances.items()}
    units = {chance.unit for chance in chances.values() if isinstance(chance, Life)}
    return Model(
        name=default_name(path),
        description=tree.label,
        period=None if not units else "1 year" if units == {"year"} else "1 hour",
        horizon="infinite" if units else 1,  # The format has no place for a mission time.
        system=top,
        component=tuple(parts.values()),
        gate=tuple(tree.gates(parts)),
    )


def _read_structure(path: PathLike, table: Structure, keys: dict[str, Any]) -> Model:
    for key in ("failed", "states"):
        if getattr(table, key):
            raise InputError(
                f"structure: {key} is for a Bayesian network. A fault tree's event occurs in the "
                "states that its component lists under `failed`"
            )
    place, keys = os.fspath(path), dict(keys)
    entries, own_gates = _taken(keys, "component"), _taken(keys, "gate")
    with located(place):
        tree = Tree(Path(path))
        if keys.get("system") is None:
            keys["system"] = tree.top("name one as `system`")
    with located("structure"):
        matched = _match(tree, entries)
    parts = {}
    for event in tree.events:
        # With no component it has no price, and no plan should replace it at a made-up one.
        entry = (
            entries[matched[event]] if event in matched else {"name": event, "replaceable": False}
        )
        if not _has_law(entry):
            with located(place):
                chance = tree.probability(event, ", and no component of that name has a law")
                if isinstance(chance, Life) and chance.unit and "period" not in keys:
                    raise InputError(
                        f"the law of {event!r} is in {chance.unit}s, so the model needs the length "
                        f'of a period, as in period = "1 {chance.unit}"'
                    )
            entry = {**law_keys(chance, "period" in keys), **entry}
        parts[event] = Component(**entry)
    placed = {index: parts[event] for event, index in matched.items()}
    components = [placed.get(index, entry) for index, entry in enumerate(entries)]
    components += [part for event, part in parts.items() if event not in matched]
    if len(placed) == len(entries) and all(map(never_ages, parts.values())):
        keys.setdefault("horizon", 1)
    keys |= {"component": components, "gate": [*own_gates, *tree.gates(parts)]}
    model = Model(**keys)
    with located("structure"):
        _check_strays(model, [event for event in tree.events if event not in matched])
    return model


def _taken(keys: dict[str, Any], kind: str) -> list[_Keys]:
    """The model's own entries of one kind, which Python may also name in the plural."""
    entries = keys.pop(kind) if kind in keys else keys.pop(f"{kind}s", [])
    if not isinstance(entries, list | tuple) or not all(
        isinstance(entry, dict | Component | Gate) for entry in entries
    ):
        raise InputError(
            f"{kind} must be a list; in a file, put double brackets around its heading"
        )
    return [
        e if isinstance(e, dict) else {k: getattr(e, k) for k in e.model_fields_set}
        for e in entries
    ]


def _has_law(entry: _Keys) -> bool:
    return any(entry.get(key) is not None for key in LawKeys.model_fields)


def _match(tree: Tree, entries: Sequence[_Keys]) -> dict[str, int]:
    """Each event's component: the one with its very name, or else with one that reads the same."""
    names = {str(entry.get("name", "")): index for index, entry in enumerate(entries)}
    matched = {event: names[event] for event in tree.events if event in names}
    alike: dict[str, list[str]] = {}
    for event in tree.events:
        if event not in matched:
            alike.setdefault(folded(event), []).append(event)
    for name, index in names.items():
        if name in tree.gate_names:
            raise InputError(f"{name!r} is a gate or a house event of the tree, and no component")
        events = [name] if name in matched else alike.get(folded(name), [])
        if len(events) > 1:
            raise InputError(
                f"the events {events[0]!r} and {events[1]!r} are both named like {name!r}"
            )
        if not events and name and not _has_law(entries[index]):
            with located(f"component {name!r} has no ageing law"):
                raise unknown("event", name, tree.events)
        for event in events:
            if matched.setdefault(event, index) != index:
                raise InputError(f"two components are named like the event {event!r}")
            if entries[index].get("count") not in (None, 1):
                raise InputError(f"component {name!r} has a count, but an event is a single part")
    return matched


def _check_strays(model: Model, unmatched: Sequence[str]) -> None:
    """A misspelt component would leave its event with the tree's law, in silence."""
    feeding = {model.system, *(name for gate in model.gates for name in gate.inputs)}
    events = {folded(event): event for event in unmatched}
    for part in model.components:
        if part.name not in feeding:
            for near in get_close_matches(folded(part.name), events, n=1, cutoff=0.75):
                raise InputError(
                    f"the component {part.name!r} feeds no gate; is it the event {events[near]!r}? "
                    "If not, give that event a component too"
                )


OPEN_PSA = FileFormat(_read_model, _read_structure)
