"""The gates under the system, and their parts' laws, as an Open-PSA fault tree.

Every formula is one connective over named events, with no "xor" of more than two and no "atleast"
that is an "and" or an "or", since SCRAM takes no other. What a gate leaves to chance becomes a
basic event of its own. A table becomes an "or" of the rows in which the gate fails.
"""

import re
import shlex
from collections.abc import Sequence
from itertools import count, product
from math import log, log1p
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from aggdis.dbn.ageing import complement, normalised
from aggdis.dbn.chain import failed_states
from aggdis.exchange.registry import Request
from aggdis.model.component import Component, never_ages
from aggdis.model.gate import Gate
from aggdis.model.law_keys import LawKeys
from aggdis.model.model import Model, finite_horizon, gates_in_order, period_length
from aggdis.support.durations import SECONDS
from aggdis.support.errors import InputError, located
from aggdis.support.notes import note

_MAX_ROWS = 4096
# Latin, Cyrillic and Chinese letters, which every edition of XML allows in a name.
_LETTERS = "A-Za-z_\xc0-\xd6\xd8-\xf6\xf8-\xff\u0410-\u044f\u4e00-\u9fa5"
_NAME = re.compile(rf"[{_LETTERS}][{_LETTERS}0-9]*(-[{_LETTERS}0-9]+)*")


def open_psa_file(request: Request) -> tuple[str, list[str]]:
    model = request.model
    period = period_length(model)
    hours = period.seconds / SECONDS["hour"] if period else 1.0
    gates, parts = _under_the_system(model)
    writer = _Writer(model, _names(gates, parts))
    with located(request.place):
        if model.system not in {gate.name for gate in gates}:
            writer.formula(writer.fresh("system"), "or", [writer.names[p.name] for p in parts])
        for gate in gates:
            with located(f"gate {gate.name!r}"):
                writer.gate(gate)
        for part in parts:
            with located(f"component {part.name!r}"):
                writer.define("basic-event", writer.names[part.name], _probability(part, hours))
    notes: list[str] = [note("exchange.tree_contents")]
    if unused := [n for n in _names(model.gates, model.components) if n not in writer.names]:
        notes.append(note("exchange.not_under_the_system", names=unused))
    if new_names := {old: new for old, new in writer.names.items() if old != new}:
        notes.append(note("exchange.renamed", new_names=new_names))
    mission = ""
    if not all(map(never_ages, parts)):
        notes.append(note("exchange.times_in_hours", has_period=period is not None))
        if horizon := finite_horizon(model):
            mission = f" --mission-time {horizon * hours:.12g}"
    command = f"scram --probability true{mission} {shlex.quote(request.file)}"
    notes.append(note("exchange.scram_command", command=command))
    return writer.text(), notes


def _names(gates: Sequence[Gate], parts: Sequence[Component]) -> list[str]:
    return [gate.name for gate in gates] + [part.name for part in parts]


def _under_the_system(model: Model) -> tuple[list[Gate], list[Component]]:
    needed = {model.system} if model.system else {part.name for part in model.components}
    gates = []
    for gate in reversed(gates_in_order(model)):
        if gate.name in needed:
            gates.append(gate)
            needed.update(gate.inputs)
    return gates, [part for part in model.components if part.name in needed]


class _Writer:
    """`names` has the file's name for each of the model's."""

    def __init__(self, model: Model, names: Sequence[str]) -> None:
        self._taken = {name for name in names if _NAME.fullmatch(name)}
        self._numbers = count(2)
        self.names = {name: name if _NAME.fullmatch(name) else self.fresh(name) for name in names}
        self._labels = {new: old for old, new in self.names.items() if new != old}
        self._opposites: dict[str, str] = {}
        self._root = Element("opsa-mef")
        self._tree = SubElement(self._root, "define-fault-tree", name=_identifier(model.name))
        _label(self._tree, model.description)

    def text(self) -> str:
        indent(self._root)
        return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(self._root, "unicode")}\n'

    def fresh(self, like: str) -> str:
        name = stem = _identifier(like)
        while name in self._taken:
            name = f"{stem}-{next(self._numbers)}"
        self._taken.add(name)
        return name

    def define(self, kind: str, name: str, content: Element) -> str:
        definition = SubElement(self._tree, f"define-{kind}", name=name)
        _label(definition, self._labels.get(name, ""))
        definition.append(content)
        return name

    def formula(self, name: str, connective: str, inputs: Sequence[str], **keys: str) -> str:
        if not inputs:
            value = Element("constant", value=str(connective == "and").lower())
            inputs = [self.define("house-event", self.fresh(f"{name}-state"), value)]
        references = [Element("event", name=own) for own in inputs]
        formula = Element(connective, keys)
        formula.extend(references)
        is_plain = len(inputs) == 1 and connective != "not"
        return self.define("gate", name, references[0] if is_plain else formula)

    def gate(self, gate: Gate) -> None:
        _check_two_states(gate)
        name, inputs = self.names[gate.name], [self.names[own] for own in gate.inputs]
        least = len(inputs) - (gate.needs or len(inputs)) + 1
        if gate.table is not None:
            rows = [row if isinstance(row, tuple) else (row, complement(row)) for row in gate.table]
            self._table(name, inputs, normalised(rows)[:, 1].tolist())
        elif gate.effect:
            effects = zip(inputs, (gate.effect.get(own, 1.0) for own in gate.inputs), strict=True)
            self.formula(name, "or", [self._case(name, [own], p) for own, p in effects])
        elif least in (1, len(inputs)):
            self.formula(name, "or" if least == 1 else "and", inputs)
        else:
            self.formula(name, "atleast", inputs, min=str(least))

    def _table(self, name: str, inputs: Sequence[str], failing: list[float]) -> None:
        if len(failing) > _MAX_ROWS:
            raise InputError(f"its table has {len(failing):,} rows, and the limit is {_MAX_ROWS:,}")
        if failing in ([1, 0], [0, 1, 1, 0]):
            self.formula(name, "not" if len(inputs) == 1 else "xor", inputs)
            return
        cases: list[str] = []
        for row, chance in zip(product((False, True), repeat=len(inputs)), failing, strict=False):
            if chance or (
                inputs and not cases and not any(failing)
            ):  # Then the inputs stay in use.
                pairs = zip(inputs, row, strict=True)
                events = [own if failed else self._opposite(own) for own, failed in pairs]
                cases.append(self._case(name, events, chance))
        self.formula(name, "or", cases)

    def _case(self, gate: str, events: list[str], chance: float) -> str:
        """That all these events occur, and that the gate then fails."""
        if chance < 1:
            events.append(self.define("basic-event", self.fresh(f"{gate}-chance"), _float(chance)))
        if len(events) == 1:
            return events[0]
        return self.formula(self.fresh(f"{gate}-case"), "and", events)

    def _opposite(self, name: str) -> str:
        if name not in self._opposites:
            self._opposites[name] = self.formula(self.fresh(f"not-{name}"), "not", [name])
        return self._opposites[name]


def _identifier(name: str) -> str:
    plain = re.sub(rf"[^{_LETTERS}0-9]", "_", name[:150])
    return name if _NAME.fullmatch(name) and name[150:] == "" else "_" * plain[0].isdigit() + plain


def _label(holder: Element, words: str) -> None:
    if text := " ".join("".join(c if c.isprintable() else " " for c in words).split()):
        SubElement(holder, "label").text = text


def _float(value: float) -> Element:
    return Element("float", value=repr(float(value)))


def _check_two_states(entry: Component | Gate) -> None:
    if failed_states(entry.states, entry.failed).tolist() != [False, True]:
        raise _refusal("states other than one that works and then one that is failed")


def _refusal(what: str) -> InputError:
    return InputError(f"an Open-PSA fault tree cannot hold {what}")


def _probability(part: Component, hours: float) -> Element:
    """`hours` is the length of a period."""
    for key in ("when", "delay", "on_failure", "age"):
        if getattr(part, key):
            raise _refusal(f"`{key}`")
    _check_two_states(part)
    at_first = float(normalised(part.initial or (1, 0))[1])
    rate = _rate(part)
    if rate == 0:
        return _float(at_first)
    if at_first:
        raise _refusal("`initial` for a part that ages")
    if part.weibull:
        law, life = Element("Weibull"), part.weibull
        law.extend(map(_float, (life.scale * hours, life.shape, (life.location or 0) * hours)))
    elif rate is not None:
        law = Element("exponential")
        law.append(_float(rate / hours))
    else:
        raise _refusal(
            next(f"`{key}`" for key in LawKeys.model_fields if getattr(part, key) is not None)
        )
    SubElement(law, "system-mission-time")
    return law


def _rate(part: Component) -> float | None:
    """For a period, if the life is exponential."""
    if part.mttf:
        return 1 / part.mttf
    if part.survival is not None:
        lasts, fails = part.survival, complement(part.survival)
    elif part.transition and not part.transition[1][0]:
        lasts, fails = normalised(part.transition[0]).tolist()
    else:
        return None
    if not lasts:
        raise _refusal("a part that is certain to fail in its first period")
    return -log1p(-fails) if fails < 0.5 else -log(lasts)
