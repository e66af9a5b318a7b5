"""A column of readings: the indices of a signal's values, or its numbers."""

import numpy as np

from aggdis.dbn.node import Node
from aggdis.dbn.numeric import FAR, UNSEEN, as_numbers, as_readings
from aggdis.formats.tables.table import Column, Table
from aggdis.support.names import Names, is_blank
from aggdis.support.notes import warning
from aggdis_solvers.arrays import Ints


def read_values(table: Table, column: Column, signal: Node) -> Ints:
    """[row], with `UNSEEN` for a blank. Raises InputError for a value that the signal lacks."""
    if signal.sensor:
        return as_readings(table.numbers(column))
    names = Names("value", signal.values)

    def read(text: str) -> int:
        return UNSEEN if is_blank(text) and names.get(text) is None else names.one(text)

    return np.array(table.read(column, read), dtype=np.intp)[column.codes]


def wild_notes(signal: Node, readings: Ints) -> list[str]:
    """On the numbers that the filter will pass over."""
    numbers = as_numbers(readings[readings != UNSEEN])
    wild = numbers[signal.sensor.is_wild(numbers)] if signal.sensor else numbers[:0]
    if not len(wild):
        return []
    return [
        warning(
            "past.wild_readings",
            signal=signal.title,
            wild=len(wild),
            readings=len(numbers),
            example=float(wild[-1]),
            limit=FAR,
        )
    ]
