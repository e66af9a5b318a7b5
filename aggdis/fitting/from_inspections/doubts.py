"""Signs that a column of grades, or the orders beside it, do not mean what they are taken to."""

from collections.abc import Iterator

import numpy as np

from aggdis.fitting.from_inspections.scales import Scale
from aggdis.support.notes import Note, warning
from aggdis_solvers.arrays import Bools

_FEWEST = 5  # Cases. Fewer may be chance, or slips of the pen.
_FAR_FEWER = 0.25  # Of the number expected.


def codes_among_grades(scale: Scale) -> Iterator[Note]:
    """Warn of an end of the scale that is a code, such as 0 for "not inspected".

    Parts come to it from grades far away, and most then go on from where they were.
    """
    grade, follows = scale.series.values, scale.series.follows
    before, own, after = grade[:-2], grade[1:-1], grade[2:]
    for end in (0, len(scale.names) - 1):
        has_leapt = follows[:-1] & follows[1:] & (own == end) & (np.abs(before - end) > 1)
        is_back = has_leapt & (np.abs(after - end) > 1) & np.isin(after - before, (0, 1))
        if is_back.sum() >= max(_FEWEST, has_leapt.sum() / 2):
            yield warning(
                "inspections.may_be_a_code",
                column=scale.series.heading,
                grade=scale.names[end],
                rows=int(is_back.sum()),
            )


def orders_short_of_new(scale: Scale, is_pair: Bools) -> Iterator[Note]:
    """Warn if the best grade is seldom read after an order, though parts that have it keep it.

    `is_pair` is as `Series.undisturbed`.
    """
    grade = scale.series.values.astype(np.intp)
    after_orders = grade[1:][scale.series.follows & ~is_pair]
    after_the_best = grade[1:][is_pair & (grade[:-1] == 0)]
    if len(after_the_best) < _FEWEST:
        return
    expected = len(after_orders) * np.mean(after_the_best == 0)
    as_new = int((after_orders == 0).sum())
    if expected >= _FEWEST and as_new < _FAR_FEWER * expected:
        yield warning(
            "inspections.orders_short_of_new",
            orders=len(after_orders),
            as_new=as_new,
            best=scale.names[0],
            usual=scale.names[np.bincount(after_orders).argmax()],
        )
