"""A fault tree's formulas, with each nested one as a gate of its own."""

from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import count
from typing import Literal, NamedTuple

from aggdis.formats.fault_trees.definitions import (
    BASIC,
    GATE,
    HOUSE,
    Definitions,
    attribute,
    body,
    check_attributes,
    check_empty,
    contents,
    name_of,
    problem,
    title,
    unsupported,
)
from aggdis.model.values import MAX_NAME_LENGTH
from aggdis.support.errors import InputError, shown
from aggdis.support.names import listed
from aggdis.support.xml_parsing import Tag

_CONNECTIVES = ("and", "or", "atleast", "not", "xor")
_REFERENCES = ("event", GATE, BASIC, HOUSE)
_TRUTHS = {"true": True, "1": True, "false": False, "0": False}


class Formula(NamedTuple):
    """True if at least `least` inputs are, if its one input is not, or if just one of two is.

    With no inputs, it is true if `least` is 0.
    """

    kind: Literal["atleast", "not", "xor"]
    inputs: tuple[str, ...]
    least: int = 0


class Formulas:
    """Those of all gates, and of the house events that they use.

    Attributes:
        gates: by name.
        events: for each basic event that is used, defined or not, its first mention.
        tops: the gates that feed no other.
    """

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self.gates: dict[str, Formula] = {}
        self.events: dict[str, Tag] = {}
        names = [name for name in definitions.events if definitions.kind(name) == GATE]
        if not names:
            raise InputError("it defines no gate")
        for name in names:
            if (formula := body(definitions.events[name])) is None:
                raise problem(definitions.events[name], f"the gate {name!r} has no formula")
            self._spare_names = self._names_under(name)
            self.gates[name] = self._formula(formula)
        self._check_cycles()
        feeding = {name for gate in self.gates.values() for name in gate.inputs}
        self.tops = [name for name in names if name not in feeding]

    def _names_under(self, gate: str) -> Iterator[str]:
        for number in count(1):
            # A count tells long names apart, so that the search for a free one stays short.
            is_long = len(gate) > MAX_NAME_LENGTH - 20
            stem = f"{gate[:100]}-{len(self.gates)}" if is_long else gate
            name = f"{stem}-formula-{number}"
            if name not in self._definitions.events and name not in self.gates:
                yield name

    def _formula(self, tag: Tag) -> Formula:
        if tag.name in _REFERENCES:
            return Formula("atleast", (self._reference(tag),), 1)
        if tag.name == "constant":
            return _constant(tag)
        if tag.name not in _CONNECTIVES:
            raise unsupported(tag, _CONNECTIVES)
        check_attributes(tag, *["min"] * (tag.name == "atleast"))
        given = [self._argument(child) for child in contents(tag)]
        inputs = tuple(dict.fromkeys(given))
        if not inputs or (tag.name == "not" and len(given) > 1):
            amount = "just one argument" if tag.name == "not" else "an argument"
            raise problem(tag, f"{title(tag)} needs {amount}, but has {len(given)}")
        if len(inputs) < len(given) and tag.name in ("atleast", "xor"):
            twice = next(a for a, b in zip(given, (*inputs, None), strict=False) if a != b)
            raise problem(tag, f"{title(tag)} has {twice!r} twice, which could count once or twice")
        if tag.name == "not":
            return Formula("not", inputs)
        if tag.name == "xor" and len(inputs) > 1:
            return self._parity(inputs)
        least = _least(tag, len(inputs)) if tag.name == "atleast" else 1
        return Formula("atleast", inputs, len(inputs) if tag.name == "and" else least)

    def _parity(self, inputs: tuple[str, ...]) -> Formula:
        halves = inputs[: len(inputs) // 2], inputs[len(inputs) // 2 :]
        return Formula(
            "xor", tuple(self._named(self._parity(h)) if h[1:] else h[0] for h in halves)
        )

    def _argument(self, tag: Tag) -> str:
        return self._reference(tag) if tag.name in _REFERENCES else self._named(self._formula(tag))

    def _named(self, formula: Formula) -> str:
        self.gates[name := next(self._spare_names)] = formula
        return name

    def _reference(self, tag: Tag) -> str:
        check_empty(tag, "name", *["type"] * (tag.name == "event"))
        name, wanted = name_of(tag), tag.attributes.get("type", tag.name)
        if wanted not in _REFERENCES:
            raise problem(
                tag, f"an event's type is {GATE}, {BASIC} or {HOUSE}, not {shown(wanted)}"
            )
        kind = self._definitions.kind(name)
        if kind is None and wanted in (GATE, HOUSE):
            raise problem(tag, f"the {wanted} {name!r} is not defined")
        if kind and wanted not in ("event", kind):
            raise problem(tag, f"{name!r} is defined as a {kind}, not as a {wanted}")
        if kind == HOUSE:
            value = body(self._definitions.events[name])
            self.gates[name] = Formula("atleast", (), 1) if value is None else _constant(value)
        elif kind != GATE:
            self.events.setdefault(name, tag)
        return name

    def _check_cycles(self) -> None:
        try:
            TopologicalSorter({name: gate.inputs for name, gate in self.gates.items()}).prepare()
        except CycleError as error:
            events = self._definitions.events
            cycle = [name for name in error.args[1][1:] if name in events]
            raise problem(
                events[cycle[0]],
                f"the gates form a cycle, each an input of the next: {listed(cycle)}",
            ) from None


def _constant(tag: Tag) -> Formula:
    if tag.name not in ("constant", "bool"):
        raise unsupported(tag, ["constant"])
    return Formula("atleast", (), int(not truth(tag)))


def truth(tag: Tag) -> bool:
    check_empty(tag, "value")
    if (text := attribute(tag, "value")).lower() not in _TRUTHS:
        raise problem(tag, f"{title(tag)} must be true or false, not {shown(text)}")
    return _TRUTHS[text.lower()]


def _least(tag: Tag, arguments: int) -> int:
    text = attribute(tag, "min")
    if not (text.isascii() and text.isdigit() and len(text) < 9 and 1 <= int(text) <= arguments):
        raise problem(
            tag, f"min must be from 1 to the number of arguments, {arguments}, not {shown(text)}"
        )
    return int(text)
