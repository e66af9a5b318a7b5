"""A column of readings: the indices of a signal's values, or its numbers."""

import numpy as np

from aggdis.dbn.node import Node
from aggdis.dbn.numeric import FAR, UNSEEN, as_numbers, as_readings
from aggdis.formats.tables.table import Column, Table
from aggdis.support.names import Names, is_blank
from aggdis.support.notes import note, warning
from aggdis_solvers.arrays import Ints

_BY_CHANCE = 3  # Standard deviations of a count, which chance seldom exceeds.


def read_values(table: Table, column: Column, signal: Node) -> Ints:
    """[row], with `UNSEEN` for a blank. Raises InputError for a value that the signal lacks."""
    if signal.sensor:
        return as_readings(table.numbers(column))
    names = Names("value", signal.values)

    def read(text: str) -> int:
        return UNSEEN if is_blank(text) and names.get(text) is None else names.one(text)

    return np.array(table.read(column, read), dtype=np.intp)[column.codes]


def wild_notes(signal: Node, readings: Ints) -> list[str]:
    """On the numbers that the filter will pass over. It warns if they exceed the `outliers`."""
    if signal.sensor is None:
        return []
    numbers = as_numbers(readings[readings != UNSEEN])
    wild = numbers[signal.sensor.is_wild(numbers)]
    if not len(wild):
        return []
    expected = signal.sensor.outliers * len(numbers)
    name, count, total, last = signal.title, len(wild), len(numbers), float(wild[-1])
    if count <= expected + _BY_CHANCE * np.sqrt(expected):
        return [note("past.outliers", signal=name, wild=count, readings=total)]
    return [
        warning(
            "past.wild_readings", signal=name, wild=count, readings=total, example=last, limit=FAR
        )
    ]
