"""A column of condition grades, as the values of a signal that is `graded`."""

import numpy as np

from aggdis.dbn.node import Node
from aggdis.dbn.numeric import UNSEEN
from aggdis.formats.grades import grade_of
from aggdis.formats.tables.table import Column
from aggdis.support.errors import InputError, shown
from aggdis.support.names import Names, is_blank
from aggdis.support.notes import warning
from aggdis_solvers.arrays import Ints


def read_grades(column: Column, signal: Node) -> tuple[Ints, list[str]]:
    """[row]: the index of its grade, or `UNSEEN`; and warnings on the cells that are no such grade.

    "4" is the same grade as "4 - Poor". One that is a step beyond an end of the scale counts as
    that end, since the records that gave the model may not have had it yet.

    Raises InputError if the column has none of the signal's grades.
    """
    names = Names("value", signal.values)
    scale = {grade: index for index, grade in enumerate(map(grade_of, signal.values)) if grade}
    values, beyond, unknown = [], [], []
    for text in column.texts:
        grade = grade_of(text)
        value = names.get(text)
        if value is None and grade:
            value = scale.get(grade)
        if value is None and grade:
            neighbours = (grade._replace(place=grade.place + step) for step in (-1, 1))
            value = max((scale[each] for each in neighbours if each in scale), default=None)
            beyond += [] if value is None else [text]
        if value is None and not is_blank(text):
            unknown.append(text)
        values.append(UNSEEN if value is None else value)
    if unknown and max(values) == UNSEEN:
        raise InputError(
            f"the column {column.name!r} has {shown(unknown[:5])}, and none of the model's grades, "
            f"{shown(list(signal.values))}"
        )
    notes: list[str] = []
    if beyond:
        notes.append(warning("inspections.off_the_scale", column=column.name, cells=beyond))
    if unknown:
        notes.append(warning("inspections.no_grades", column=column.name, cells=unknown))
    return np.array(values, dtype=np.intp)[column.codes], notes
