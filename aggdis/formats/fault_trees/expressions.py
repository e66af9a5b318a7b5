"""A basic event's probability, as a constant or as a life law.

A number without a unit is in the unit of time that the others in its law state, and otherwise in
none. The mission time is the time that has passed, whatever unit it is said to be in.
"""

import re
from math import exp, expm1, inf, isfinite, log
from typing import NamedTuple

from aggdis.formats.fault_trees.definitions import (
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
from aggdis.formats.fault_trees.formulas import truth
from aggdis.support.durations import SECONDS
from aggdis.support.errors import shown
from aggdis.support.xml_parsing import Tag

_MISSION = "system-mission-time"
_NUMBERS = ("float", "int", "bool")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?", re.ASCII)
_PLAIN, _TIME, _RATE = "a plain number", "a time", "a rate"
# What each unit measures, its unit of time, and its size in that.
_UNITS: dict[str | None, tuple[str, str | None, float]] = {
    **dict.fromkeys(("bool", "int", "float", "demands"), (_PLAIN, None, 1)),
    "hours": (_TIME, "hour", 1),
    "years": (_TIME, "year", 1),
    "hours-1": (_RATE, "hour", 1),
    "years-1": (_RATE, "year", 1),
    "fit": (_RATE, "hour", 1e-9),
}
_ARGUMENTS = {
    "exponential": {"rate": _RATE, "time": _TIME},
    "Weibull": {"scale": _TIME, "shape": _PLAIN, "time shift": _TIME, "time": _TIME},
}


class Life(NamedTuple):
    """Outlasts t with the probability exp(-((t - location) / scale) ** shape).

    An exponential life has no `shape`. `unit` is that of its times, where the file states one.
    """

    scale: float
    shape: float | None
    location: float
    unit: str | None


class _Value(NamedTuple):
    tag: Tag  # Never a reference to a parameter.
    unit: str | None


class Expressions:
    def __init__(self, definitions: Definitions) -> None:
        self._parameters = definitions.parameters
        self._values: dict[str, _Value] = {}

    def probability(self, expression: Tag) -> float | Life:
        value = self._resolved(expression)
        if value.tag.name not in (*_NUMBERS, *_ARGUMENTS):
            raise unsupported(value.tag, ["float", "parameter", *_ARGUMENTS])
        _check_unit(value, "a probability", _PLAIN)
        if value.tag.name in _ARGUMENTS:
            return self._law(value.tag)
        if not 0 <= (chance := _number(value.tag)) <= 1:
            raise problem(value.tag, f"a probability must be from 0 to 1, not {chance:.12g}")
        return chance + 0.0  # Never -0.

    def _law(self, tag: Tag) -> float | Life:
        check_attributes(tag)
        kinds, given = _ARGUMENTS[tag.name], contents(tag)
        if len(given) != len(kinds):
            raise problem(
                tag,
                f"{title(tag)} needs {len(kinds)} values ({', '.join(kinds)}), not {len(given)}",
            )
        values = dict(zip(kinds, map(self._resolved, given), strict=True))
        for role, value in values.items():
            _check_unit(value, f"the {role}", kinds[role])
        stated = sorted({unit for v in values.values() if v.unit and (unit := _UNITS[v.unit][1])})
        unit = stated[0] if stated else None
        if values["time"].tag.name == _MISSION:
            del values["time"]
        numbers = {}
        for role, value in values.items():
            number = _number(value.tag)
            if number < 0 or (number == 0 and role in ("scale", "shape")):
                least = "above" if role in ("scale", "shape") else "at least"
                raise problem(value.tag, f"the {role} must be {least} 0, not {number:g}")
            kind, own, size = _UNITS.get(value.unit, (kinds[role], None, 1))
            if own and unit:
                number *= size * (SECONDS[own] / SECONDS[unit]) ** (1 if kind == _TIME else -1)
            elif len(stated) > 1 and number and kinds[role] != _PLAIN:
                raise problem(
                    value.tag, f"the {role} needs a unit, as its law mixes hours and years"
                )
            numbers[role] = number
        if "rate" in numbers:
            life = Life(1 / numbers["rate"] if numbers["rate"] else inf, None, 0, unit)
        else:
            life = Life(numbers["scale"], numbers["shape"], numbers["time shift"], unit)
        if life.scale == inf:
            return 0.0
        return _failed_by(life, numbers["time"]) if "time" in numbers else life

    def _resolved(self, tag: Tag) -> _Value:
        """Parameters may stand for each other in a chain of any length."""
        references: dict[str, Tag] = {}
        while tag.name == "parameter" and (name := name_of(tag)) not in self._values:
            if name not in self._parameters:
                raise problem(tag, f"the parameter {name!r} is not defined")
            if name in references:
                raise problem(tag, f"the parameter {name!r} is defined in a cycle, by itself")
            references[name] = tag
            if (inner := body(self._parameters[name])) is None:
                raise problem(self._parameters[name], f"the parameter {name!r} has no value")
            tag = inner
        if tag.name == "parameter":
            check_empty(tag, "name", "unit")
            value = _with_unit(self._values[name_of(tag)], tag)
        elif tag.name == _MISSION:
            check_empty(tag, "unit")
            value = _with_unit(_Value(tag, None), tag)
        else:
            value = _Value(tag, None)
        for name, reference in reversed(references.items()):
            check_empty(reference, "name", "unit")
            self._values[name] = _with_unit(value, self._parameters[name])
            value = _with_unit(self._values[name], reference)
        return value


def _with_unit(value: _Value, tag: Tag) -> _Value:
    unit = tag.attributes.get("unit", value.unit)
    if unit is not None and unit not in _UNITS:
        raise problem(tag, f"unknown unit {shown(unit)}; use {', '.join(map(str, _UNITS))}")
    if value.unit not in (None, unit):
        raise problem(tag, f"the unit is {unit} here, but {value.unit} where its value is defined")
    return _Value(value.tag, unit)


def _check_unit(value: _Value, role: str, kind: str) -> None:
    if value.unit and value.unit not in ("float", "int") and _UNITS[value.unit][0] != kind:
        raise problem(value.tag, f"{role} must be {kind}, but its unit is {value.unit}")


def _number(tag: Tag) -> float:
    if tag.name not in _NUMBERS:
        raise unsupported(tag, ["float", "int", "parameter"])
    if tag.name == "bool":
        return float(truth(tag))
    check_empty(tag, "value")
    text = attribute(tag, "value")
    if not (_NUMBER.fullmatch(text) and isfinite(float(text))):
        raise problem(tag, f"expected a number such as 0.001 or 1e-3, not {shown(text)}")
    if tag.name == "int" and not float(text).is_integer():
        raise problem(tag, f"<int> must be a whole number, not {shown(text)}")
    return float(text)


def _failed_by(life: Life, time: float) -> float:
    if not (share := max(time - life.location, 0) / life.scale):
        return 0.0
    return -expm1(-exp(min((life.shape or 1) * log(share), 700)))
