"""A fault tree's file, and its gates and events in a model's terms.

An event that occurs is a part that is failed, so an "or" of events is a gate that needs all its
inputs to work, and an "and" one that needs one.
"""

from collections.abc import Mapping, Sequence
from itertools import product
from pathlib import Path
from typing import Any

from aggdis.dbn.ageing import complement
from aggdis.dbn.chain import failed_states
from aggdis.formats.fault_trees.definitions import body, problem, read_definitions
from aggdis.formats.fault_trees.expressions import Expressions, Life
from aggdis.formats.fault_trees.formulas import Formula, Formulas
from aggdis.formats.registry import MAX_MEGABYTES
from aggdis.model.component import Component
from aggdis.model.gate import Gate
from aggdis.model.time_keys import Seconds
from aggdis.support.durations import SECONDS
from aggdis.support.errors import InputError
from aggdis.support.files import read_bytes
from aggdis.support.names import listed
from aggdis.support.xml_parsing import xml_tags

_SHORTEST, _LONGEST = 1e-100, 1e100  # Lives, which stay finite in any unit.


class Tree:
    """Raises InputError, with the line, for a file that it cannot use."""

    def __init__(self, path: Path) -> None:
        self._definitions = read_definitions(xml_tags(read_bytes(path, MAX_MEGABYTES)))
        self._formulas = Formulas(self._definitions)
        self._expressions = Expressions(self._definitions)
        self.label = self._definitions.label
        used = self._formulas.events
        # In the order of their definitions, where they have one.
        self.events = [name for name in self._definitions.events | used if name in used]
        self.gate_names = self._formulas.gates.keys()

    def top(self, remedy: str) -> str:
        if len(tops := self._formulas.tops) > 1:
            raise InputError(f"it has {len(tops):,} top gates, {listed(tops)}; {remedy}")
        return tops[0]

    def probability(self, event: str, remedy: str = "") -> float | Life:
        if (definition := self._definitions.events.get(event)) is None:
            mention = self._formulas.events[event]
            raise problem(mention, f"the event {event!r} is not defined{remedy}")
        if (expression := body(definition)) is None:
            raise problem(definition, f"the event {event!r} has no probability{remedy}")
        chance = self._expressions.probability(expression)
        if isinstance(chance, Life) and not _SHORTEST <= chance.scale <= _LONGEST:
            raise problem(expression, f"the life of {event!r} is too long or too short to count")
        return chance

    def gates(self, parts: Mapping[str, Component]) -> list[Gate]:
        """With the component that stands for each event."""
        return [_gate(name, formula, parts) for name, formula in self._formulas.gates.items()]


def law_keys(chance: float | Life, has_period: bool) -> dict[str, Any]:
    """A component's keys. Times with no unit are hours, or periods if those have no length."""
    if not isinstance(chance, Life):  # A new part is as likely to be failed as the old one was.
        row = (complement(chance), chance)
        return {"survival": 1.0, "initial": row, "repair": (row, row)}

    def time(length: float) -> float:
        has_unit = has_period or chance.unit
        return Seconds(length * SECONDS[chance.unit or "hour"]) if has_unit else length

    if chance.shape is None:
        return {"mttf": time(chance.scale)}
    location = {"location": time(chance.location)} if chance.location else {}
    return {"weibull": {"scale": time(chance.scale), "shape": chance.shape, **location}}


def _gate(name: str, formula: Formula, parts: Mapping[str, Component]) -> Gate:
    inputs = tuple(parts[own].name if own in parts else own for own in formula.inputs)
    if not inputs:
        return Gate(name=name, inputs=(), table=(float(formula.least > 0),))
    if formula.kind == "atleast":
        needs = len(inputs) - formula.least + 1
        return Gate(name=name, inputs=inputs, needs=needs if needs < len(inputs) else None)
    occurs: list[Sequence[bool]] = [
        failed_states(parts[own].states, parts[own].failed).tolist()
        if own in parts
        else (False, True)
        for own in formula.inputs
    ]
    works = (case[0] if formula.kind == "not" else case[0] == case[1] for case in product(*occurs))
    return Gate(name=name, inputs=inputs, table=tuple(map(float, works)))
