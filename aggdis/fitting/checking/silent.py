"""Are there more assets with no order for a part than its life allows? They may lack the part.

A part that was new when its asset came into view has the best chance of lasting through the
records, and planned work can only lessen the chance of no order. So that chance bounds the number
of such *silent* assets, whatever the parts' real ages were.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.special import pdtrc

from aggdis.dbn.histories import Histories
from aggdis.fitting.checking.spread import EXAMPLES
from aggdis.fitting.model_fit import data_of_records
from aggdis.inference.following.fleet import follow_by_period
from aggdis.model.model import Model
from aggdis.support.results import Serialised
from aggdis_solvers.arrays import Bools, Floats

_SURELY_FAILS = 3.0  # Foretold failures. An asset gets through those with none once in 20 times.
_HAZARD_SHARE = 0.5  # The test takes only so much of the fitted hazard, which is in doubt itself.


@dataclass(frozen=True, kw_only=True)
class SilenceCheck(Serialised):
    """The assets with no order for a `part` in all the records, although it should have failed.

    Attributes:
        assets, examples: how many they are, and the names of the first few.
        foretold: their failures of that part.
        differs: whether they are more than chance allows.
    """

    part: str
    assets: int
    examples: tuple[str, ...]
    foretold: float
    p_value: float
    differs: bool


def silences(
    model: Model, histories: Histories, foretold: Floats, assets: Sequence[str], level: float
) -> list[SilenceCheck]:
    """One for each part that has such assets. `level` is the chance of any false alarm.

    `foretold` [part, asset] has the failures in all periods.
    """
    is_silent = ~_has_orders(histories) & (foretold >= _SURELY_FAILS)
    if not is_silent.any():
        return []
    periods = histories.last - histories.first + 1
    span = int(np.quantile(periods[is_silent.any(axis=0)], 0.5, method="lower"))
    is_silent &= periods >= span
    all_new = data_of_records(histories, new_at_start=True).histories
    lasting = (1 - next(follow_by_period(model, all_new)).risks(span)) ** _HAZARD_SHARE
    might_be = (foretold > 0) & (periods >= span) & ~_has_earlier_order(histories)
    found = []
    for part in np.flatnonzero(is_silent.any(axis=1)).tolist():
        silent = np.flatnonzero(is_silent[part])
        p_value = float(pdtrc(len(silent) - 1, lasting[part, might_be[part]].sum()))
        found.append(
            SilenceCheck(
                part=model.components[part].name,
                assets=len(silent),
                examples=tuple(assets[asset] for asset in silent[:EXAMPLES]),
                foretold=float(foretold[part, silent].sum()),
                p_value=p_value,
                differs=p_value < level / len(foretold),
            )
        )
    return found


def _has_earlier_order(histories: Histories) -> Bools:
    """[part, asset]: whether a record dates it before its asset came into view."""
    return histories.start.is_dated & (histories.start.renewed < histories.first - 1)


def _has_orders(histories: Histories) -> Bools:
    """[part, asset]."""
    named = _has_earlier_order(histories)
    for rows in (histories.events.failures, histories.events.work):
        named[rows.subject, rows.asset] = True
    return named
