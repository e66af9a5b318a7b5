"""Tell what a table of meters holds, by its headings and its cells.

A wide table has a column for each meter. A long one has one column of readings, and beside it the
meter's name or its unit. Either may have a measuring point, which is one meter on one asset.
"""

from dataclasses import dataclass

import numpy as np

from aggdis.formats.dates import holds_dates, holds_numbers
from aggdis.formats.options import ChosenColumns
from aggdis.formats.tables.table import Column, Table
from aggdis.formats.vocabulary import WordList, words_of
from aggdis.support.names import is_blank
from aggdis_solvers.arrays import Ints

HOURS = "hours"
_MOST_METERS = 20  # Kinds of meter in one table. A column with more names has those of points.
_UNITS = {
    HOURS: WordList(
        "h hr hrs hour hours runhours runhrs ophours smu smh std stunden betriebsst* heures horas "
        "horometr* ore uren draaiur*"
    ),
    "minutes": WordList("min mins minutes minuten"),
    "km": WordList("km kms kilomet*"),
    "miles": WordList("mi mile miles mileage"),
    "cycles": WordList("cyc cycle cycles zyklen ciclos"),
    "starts": WordList("starts startups demarrages arranques"),
    "operations": WordList("operations schaltspiele"),
    "landings": WordList("landings"),
    "strokes": WordList("strokes"),
    "tonnes": WordList("tonnes tonnage"),
    "kWh": WordList("kwh"),
    "MWh": WordList("mwh"),
}
_COUNTED_UNITS = (HOURS, "km", "miles", "cycles", "starts", "operations", "landings", "strokes")
_METER = WordList("meter* counter* ctr odo odomet* runtime zahler* compteur contador contatore")
_OF_USE = WordList("odo odomet* runtime hourmeter")
_READING = WordList("reading* newreading value stand zahlerstand messwert releve valeur lectura")
_TOTAL = WordList("total* cumul* lifetodate ltd life gesamt*")
_UNIT = WordList("uom einheit unite unidad measureunit*")
_POINT = WordList("point measpoint messpunkt")
_NUMBER = WordList("id no nr num number serial")
_NAME = WordList("metername characteristic* char merkmal position")
_OF_A_METER = WordList("name type kind description desc id code bezeichnung art")
_NO_READING = WordList(
    "document doc measdoc* beleg* id no nr num number serial order wonum row index year month week "
    "diff* delta previous prev prior average avg annual estimat* limit rollover cost price "
    "meterreadingid"
)


@dataclass(frozen=True)
class MeterColumns:
    """The headings of the columns that may hold `readings`, and of those that say of what.

    If it `is_told`, the user named the columns of readings.
    """

    readings: tuple[str, ...] = ()
    is_told: bool = False
    name: str | None = None
    unit: str | None = None
    point: str | None = None

    @property
    def headings(self) -> list[str]:
        return [*self.readings, *filter(None, (self.name, self.unit, self.point))]

    @property
    def is_long(self) -> bool:
        return self.name is not None or self.unit is not None


def told_meters(table: Table, chosen: ChosenColumns) -> list[Column]:
    """All the columns of this table that `--column meter=` names."""
    found: list[Column] = []
    while (column := chosen.find(table.without(found), "meter")) and column not in found:
        found.append(column)
    return found


def plainly_of_meters(table: Table) -> list[Column]:
    """The columns of a table of meters that can be neither its time nor its asset."""
    return [
        column
        for column in table.columns
        if _holds_units(column)
        or _heads_points(column.name)
        or _names_meters(column)
        or (holds_numbers(column) and reading_score(column.name) > 1)
    ]


def find_meter_columns(rest: Table, chosen: ChosenColumns, assets: Ints) -> MeterColumns:
    """In the `rest` of a table of meters, which is without its time and its `assets` [row]."""
    told = told_meters(rest, chosen)
    rest = rest.without(told)
    units = [c for c in rest.columns if _holds_units(c) or _is_headed_as_units(c)]
    rest = rest.without(units)
    naming = [column for column in rest.columns if _names_meters(column)]
    names = [c for c in naming if not _is_numbered(c) or _is_shared(c, assets)]
    points = [c for c in rest.without(names).columns if c in naming or _heads_points(c.name)]
    numeric = [
        column
        for column in rest.without([*names, *points]).columns
        if holds_numbers(column)
        and not holds_dates(column)
        and not _NO_READING.has_any(words_of(column.name))
    ]
    return MeterColumns(
        readings=tuple(column.name for column in told or numeric),
        is_told=bool(told),
        name=names[0].name if names else None,
        unit=units[0].name if units else None,
        point=next((c.name for c in points if len(c.texts) <= len(c.codes) / 2), None),
    )


def reading_score(heading: str) -> int:
    """How plainly it heads a meter's readings. A total, which has no resets, scores highest."""
    words = words_of(heading)
    if _NO_READING.has_any(words):
        return 0
    score = 2 * _METER.has_any(words) + 2 * _READING.has_any(words)
    return score + (unit_in(heading) is not None) + 3 * _TOTAL.has_any(words)


def heads_a_counter(heading: str) -> bool:
    """Such as "Running hours" and "Odometer", but not "Speed (km/h)"."""
    words = words_of(heading)
    is_a_rate = "/" in heading or "per" in words
    return not is_a_rate and (_METER.has_any(words) or unit_in(heading) in _COUNTED_UNITS)


def heads_use(heading: str) -> bool:
    """Whether it heads a counter and says that use is counted, which "Counter 2" does not."""
    is_of_use = unit_in(heading) is not None or _OF_USE.has_any(words_of(heading))
    return is_of_use and heads_a_counter(heading)


def unit_in(text: str) -> str | None:
    """The unit that a heading, a meter's name or a cell of units speaks of."""
    words = words_of(text)
    return next((unit for unit, spelt in _UNITS.items() if spelt.has_any(words)), None)


def _labels(column: Column) -> list[str]:
    """Its texts, if they are a few words that recur."""
    if column.plain is not None or len(column.texts) > _MOST_METERS + 1:
        return []
    if holds_numbers(column) or holds_dates(column):
        return []
    return [text for text in column.texts if not is_blank(text)]


def _holds_units(column: Column) -> bool:
    """Whether it is headed as units are, and most are known. "Unit" may head the assets too."""
    words = words_of(column.name)
    is_headed = _UNIT.has_any(words) or "unit" in words or "units" in words
    labels = _labels(column)
    known = sum(bool(text.isalpha() and unit_in(text)) for text in labels)
    return is_headed and known > len(labels) / 2


def _is_headed_as_units(column: Column) -> bool:
    words = words_of(column.name)
    return bool(_labels(column)) and (_UNIT.has_any(words) or words[:1] in (["unit"], ["units"]))


def _heads_points(heading: str) -> bool:
    words = words_of(heading)
    is_numbered = _METER.has_any(words) and _NUMBER.has_any(words[-1:])
    return _POINT.has_any(words) or is_numbered


def _names_meters(column: Column) -> bool:
    """Whether it has names such as RUNHOURS, or "Meter 2"."""
    labels = _labels(column)
    if not labels:
        return False
    words = [word for word in words_of(column.name) if word not in _OF_A_METER]
    is_headed = _NAME.has_any(words) or (len(words) == 1 and _METER.has_any(words))
    return is_headed or (not _holds_units(column) and all(map(heads_a_counter, labels)))


def _is_numbered(column: Column) -> bool:
    """Such names may be those of each asset's own meter."""
    return any(character.isdigit() for text in column.texts for character in text)


def _is_shared(column: Column, assets: Ints) -> bool:
    """Whether some name occurs on several assets."""
    is_named = ~column.where(is_blank)
    names, assets = column.codes[is_named], assets[is_named]
    return len(np.unique(assets * len(column.texts) + names)) > len(np.unique(names))
