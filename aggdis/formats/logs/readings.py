"""A column of readings: the indices of a signal's values, or its numbers."""

import numpy as np

from aggdis.dbn.node import Node
from aggdis.dbn.numeric import FAR, UNSEEN, as_numbers, as_readings
from aggdis.formats.tables.table import Column, Table
from aggdis.support.names import Names, is_blank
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
    if not signal.sensor or not len(wild := numbers[signal.sensor.is_wild(numbers)]):
        return []
    return [
        f"{len(wild):,} of the {len(numbers):,} readings of {signal.title!r}, such as "
        f"{wild[-1]:g}, are over {FAR:g} standard deviations from every state's mean, and were "
        "passed over. If they are real, the model does not describe this equipment."
    ]
