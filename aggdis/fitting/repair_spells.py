"""A part's spells between repairs, at the ages that it has if no failure makes it new."""

import numpy as np

from aggdis.fitting.unlike.stays import Stays
from aggdis.lifetimes.censored import Lifetimes
from aggdis.lifetimes.recurrences import Recurrences


def recurrences_of(renewed: Stays, patched: Stays) -> Recurrences:
    """From the same stays, with ages that each failure starts again, and with ages that run on."""
    is_dated = ~np.isnan(patched.born)
    new = np.where(is_dated, patched.born, 0)
    is_another = (np.diff(renewed.asset, prepend=-1) != 0) | ~np.roll(renewed.failed, 1)
    return Recurrences(
        unit=is_another.cumsum(),
        start=np.where(is_dated & (renewed.born < new), 0, renewed.born - new),
        entry=renewed.seen_from - new,
        end=renewed.end - new,
        failed=renewed.failed,
        is_dated=is_dated,
    )


def recurrences_in(lives: Lifetimes) -> Recurrences | None:
    """Those of a table's lives, if it is a history of repairs."""
    if lives.origins is None:
        return None
    unit, start = lives.origins
    entry, end, is_dated = start + lives.entry, start + lives.end, np.ones(len(unit), dtype=bool)
    spells = Recurrences(unit, start, entry, end, lives.failed, is_dated)
    return spells.only(np.lexsort((start, unit)))
