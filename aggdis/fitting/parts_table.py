"""A model file's text from a table of parts. What the table cannot say is assumed, openly."""

import re
from collections.abc import Iterator, Sequence
from math import isnan
from typing import Any, NamedTuple

import numpy as np

from aggdis.formats.events.part_words import MAX_PARTS, NAME_HEADINGS, WORDS_HEADING
from aggdis.formats.models.writer import model_text
from aggdis.formats.tables.elapsed import heading_unit
from aggdis.formats.tables.reader import TableSource, read_table
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.tables.totals import ends_in_sum, leave_out_totals
from aggdis.lifetimes.registry import MemorylessLaw, UsualLaw
from aggdis.model.component import Component
from aggdis.model.model import Model
from aggdis.support.attributes import BLANK, Attribute, attribute_named
from aggdis.support.durations import SECONDS, Duration, parse_duration
from aggdis.support.errors import InputError, check_number
from aggdis.support.names import as_name, folded, heading_key, is_blank, label_key
from aggdis.support.notes import note, worded

_ALIASES = {
    "name": NAME_HEADINGS,
    "cost": ("cost", "price", "replacement cost"),
    "failure_cost": ("failure cost", "cost of failure", "breakdown cost"),
    "survival": ("survival",),
    "mttf": ("mttf", "mtbf", "mean life"),
    "scale": ("scale", "weibull scale", "eta"),
    "shape": ("shape", "weibull shape", "beta"),
    "age": ("age",),
    "detect": ("detect", "detection"),
}
_TIMES = ("mttf", "scale", "age")
_DETECT = 0.9  # A guess at a fair alarm, which the file's comments ask the user to edit.
_FALSE_ALARM = 0.02  # Likewise.
_COSTS = ("cost", "failure_cost")
_OF_A_JOB = (
    "hours",
    "downtime",
    "interval",
    "stop cost",
)  # Never of the assets, if a register has them.
_MULTIPLES = {"k": 1e3, "t": 1e3, "thousand": 1e3, "000": 1e3, "m": 1e6, "million": 1e6}
_SYMBOLS = {"€": "eur", "euro": "eur", "euros": "eur", "$": "usd", "£": "gbp"}
_MONEY = re.compile(r"(?:(thousand|million|000|k|t|m)s?)??([a-z]{3}|euros?|[€$£])?(000|k|m)?")


class CostRow(NamedTuple):
    """A part's `costs`, as far as they are given, on the assets `where` those values hold."""

    part: str
    where: dict[str, tuple[str, ...]]
    costs: dict[str, float]


def spare_headings(source: TableSource) -> list[str]:
    """Those of the columns that may say which assets a row is for."""
    table, columns = _read(source, needs_cost=False)
    return [column.name for column in _spare_columns(table, columns)]


def part_costs(
    source: TableSource, attributes: Sequence[Attribute] = ()
) -> tuple[list[CostRow], list[str]]:
    """The table's rows, and notes.

    A column that shares its heading and any value with one of the assets' `attributes` makes a row
    hold only for the assets with its value, or with any of several that semicolons divide.
    """
    table, columns = _read(source, needs_cost=False)
    shared = {}
    for column in _spare_columns(table, columns):
        attribute = attribute_named(attributes, column.name)
        values = (value for text in column.texts for value in _values_in(text))
        if attribute is not None and (attribute.places_in(values) != BLANK).any():
            shared[attribute.name] = column
    columns = {key: columns[key] for key in ("name", *_COSTS) if key in columns}
    words = table.get(WORDS_HEADING)
    if len(columns) == 1 and words is None and not shared:
        table.column("cost")  # Raises, and names the nearest.
    rows = []
    for row, name, costs in _rows(table, columns, groups=list(shared.values())):
        for key, value in costs.items():
            with table.at(row):
                check_number(key, value, 0, 1e15)
        where = {key: _values_in(own.texts[own.codes[row]]) for key, own in shared.items()}
        rows.append(CostRow(name, {key: own for key, own in where.items() if own}, costs))
    return rows, [*table.notes, *_unused(table.without([words, *shared.values()]), columns)]


def _spare_columns(table: Table, columns: dict[str, Column]) -> Sequence[Column]:
    own = (columns[key] for key in ("name", *_COSTS) if key in columns)
    return table.without([*own, *map(table.get, (WORDS_HEADING, *_OF_A_JOB))]).columns


def _values_in(cell: str) -> tuple[str, ...]:
    pieces = (as_name(piece) for piece in cell.split(";"))
    return tuple(piece for piece in pieces if not is_blank(piece))


def text_from_parts(
    source: TableSource, general: dict[str, Any], defaults: dict[str, float]
) -> tuple[str, list[str]]:
    """The file's text, and notes on what was assumed and what was not used.

    `general` has the model's top-level keys, and `defaults` the costs of parts that have none.
    """
    table, columns = _read(source, needs_cost="cost" not in defaults)
    period = parse_duration(general["period"]) if "period" in general else None
    components, detect = _read_parts(table, columns, defaults, period)
    downtime_cost = general.get("downtime_cost")
    signal = "alarm" if "alarm" not in detect else "alarm signal"
    assumed = [
        worded("init.assumed_series"),
        worded("init.assumed_false_alarms", signal=signal, chance=_FALSE_ALARM),
    ]
    if None in detect.values():
        assumed.append(worded("init.assumed_detect", chance=_DETECT))
    for heading in (columns[key].name for key in _TIMES if key in columns):
        has_a_unit = folded(heading) != heading_key(heading)
        if has_a_unit and not (period and heading_unit(heading)):
            assumed.append(worded("init.assumed_periods", column=heading))
    if downtime_cost is None:
        downtime_cost = round(sum(part.cost for part in components), 6)
        assumed.append(worded("init.assumed_downtime", cost=downtime_cost))
    alarm = {
        "name": signal,
        "values": ["quiet", "ringing"],
        "detect": {name: _DETECT if chance is None else chance for name, chance in detect.items()},
        "false_alarm": _FALSE_ALARM,
    }
    model = Model(**general, component=tuple(components)).replace(downtime_cost=downtime_cost)
    comments = [
        worded("init.parts_heading"),
        worded("init.parts_assumptions_heading"),
        *(f"  - {line}" for line in assumed),
        worded("init.on_redundancy"),
    ]
    notes = [*table.notes, note("init.assumed", assumptions=assumed), *_unused(table, columns)]
    return model_text(model.replace(signals=[alarm]), comments), notes


def _unused(table: Table, columns: dict[str, Column]) -> list[str]:
    unused = table.without(columns.values()).headings
    return [note("init.unused_columns", columns=unused)] if unused else []


def _read(source: TableSource, *, needs_cost: bool) -> tuple[Table, dict[str, Column]]:
    """The table without any row of totals, and its columns by their keys in a model."""
    headings = [alias for aliases in _ALIASES.values() for alias in aliases]
    table = read_table(source, headings, any_of=len(_ALIASES["name"]))
    columns = _columns(table)
    if {"name", "cost"} <= set(columns) and ends_in_sum(table, columns["cost"], fewest=2):
        names = columns["name"]
        if not names.texts[names.codes[-1]]:  # A sum needs no label.
            table = leave_out_totals(table, table.rows == table.rows[-1])
            columns = _columns(table)
    if not 1 <= len(table.rows) <= MAX_PARTS:
        raise InputError(f"it needs a row for each part, and at most {MAX_PARTS:,}")
    if needs_cost and "cost" not in columns:
        table.column("cost")  # Raises, and names the nearest.
    return table, columns


def _columns(table: Table) -> dict[str, Column]:
    """For each key, the first column that has one of its headings."""
    columns = {}
    for key, aliases in _ALIASES.items():
        found = [column for column in map(table.get, aliases) if column]
        if found:
            columns[key] = found[0]
    return columns


def _money_unit(heading: str) -> tuple[float, str]:
    """The multiple and the currency in its brackets: 1,000 and "eur" for "Cost (kEUR)"."""
    brackets = re.search(r"[(\[]([^()\[\]]*)[)\]]\s*$", heading.casefold())
    unit = (
        _MONEY.fullmatch(re.sub(r"^in |[\s'.,]|1(?=[,.' ]?000)", "", brackets[1]))
        if brackets
        else None
    )
    if unit is None:
        return 1.0, ""
    currency = unit[2] or ""
    return _MULTIPLES.get(unit[1] or unit[3], 1.0), _SYMBOLS.get(currency, currency)


def _cost_factors(table: Table, columns: dict[str, Column]) -> dict[str, float]:
    """What brings one column of costs to the smaller unit of the other. The table notes it.

    Raises InputError if their headings have different currencies.
    """
    if not set(_COSTS) <= set(columns):
        return {}
    units = {key: _money_unit(columns[key].name) for key in _COSTS}
    smaller, larger = sorted(_COSTS, key=units.__getitem__)
    (multiple, currency), (larger_multiple, other_currency) = units[smaller], units[larger]
    heading, other = columns[larger].name, columns[smaller].name
    if currency and other_currency and currency != other_currency:
        raise InputError(f"{heading!r} and {other!r} are in different units; give both in one")
    factor = larger_multiple / multiple
    if factor == 1:
        return {}
    table.notes.append(note("orders.costs_converted", column=heading, factor=factor, other=other))
    return {larger: factor}


def _rows(
    table: Table, columns: dict[str, Column], *, groups: Sequence[Column] = ()
) -> Iterator[tuple[int, str, dict[str, float]]]:
    """Each row's index, its part's name, and its numbers that are not blank.

    A part may have several rows if they differ in the `groups`.
    """
    names = columns["name"]
    numeric = {key: column for key, column in columns.items() if key != "name"}
    table.mark = table.mark_of(numeric.values())
    numbers = {key: _numbers(table, column) for key, column in numeric.items()}
    for key, factor in _cost_factors(table, columns).items():
        numbers[key] = [round(factor * cost, 6) for cost in numbers[key]]
    seen = set()
    for row, code in enumerate(names.codes.tolist()):
        name = names.texts[code]
        identity = (label_key(name), *(label_key(own.texts[own.codes[row]]) for own in groups))
        with table.at(row):
            if not name:
                raise InputError("it has no name")
            if identity in seen:
                raise InputError(
                    f"the name {name!r} is there twice, and no column that the register has too "
                    "tells its rows apart"
                )
        seen.add(identity)
        yield row, name, {key: own[row] for key, own in numbers.items() if not isnan(own[row])}


def _read_parts(
    table: Table, columns: dict[str, Column], defaults: dict[str, float], period: Duration | None
) -> tuple[list[Component], dict[str, float | None]]:
    """The parts, and by name the chance that each one's failure is noticed, where it is given."""
    units = {key: heading_unit(columns[key].name) for key in _TIMES if key in columns}
    components, detect = [], {}
    for row, name, keys in _rows(table, columns):
        for key, unit in units.items():
            if period and unit and key in keys:
                keys[key] *= SECONDS[unit] / period.seconds
        with table.at(row):
            if "detect" in keys:
                check_number("detect", keys["detect"], 0, 1)
            detect[name] = keys.pop("detect", None)
            components.append(_component(name, defaults | keys))
    return components, detect


def _numbers(table: Table, column: Column) -> list[float]:
    """Under a heading such as "Survival (%)", 98 means 0.98."""
    values = table.numbers(column)
    if "%" in column.name and not any("%" in text for text in column.texts):
        if not (values > 1).any():
            raise InputError(
                f"the column {column.name!r} has nothing above 1; write 98 or 98% for 0.98"
            )
        values = np.round(values / 100, 14)
    return values.tolist()


def _component(name: str, keys: dict[str, float]) -> Component:
    if "cost" not in keys:
        raise InputError("the cost is missing")
    law = {key: keys.pop(key) for key in UsualLaw.parameters() if key in keys}
    if not law:
        keys.pop("age", None)  # No other column's law depends on it.
        if not {"survival", MemorylessLaw.key} & set(keys):
            raise InputError("it needs a survival, an mttf, or a Weibull scale and shape")
    fields: dict[str, Any] = {"name": name, UsualLaw.key: law or None, **keys}
    return Component(**fields)
