"""Assets that run so little that a part of theirs may need no order for years.

The use between a part's orders on the other assets gives its cumulative hazard, by Nelson and
Aalen. At the least, if their parts were new when they came into view, these assets are due the sum
of that hazard at the use that each has had.
"""

from math import log

import numpy as np

from aggdis.formats.events.records import Events
from aggdis.support.attributes import Attribute
from aggdis.support.meters import Meter
from aggdis_solvers.arrays import Bools, Floats

_LITTLE = 0.5  # Of the others' rate of use. Above that, a meter tells much what the calendar does.
_DUE = log(20)  # Orders. With fewer expected, none has a chance of over 1 in 20.
_FEWEST_LIVES = 5  # Between orders. With fewer, the use up to a first order counts as a life too.


class Use:
    """What a meter counted in each asset's `time` in view, from when it `joined` the records."""

    def __init__(self, meter: Meter, orders: Events, joined: Floats, time: Floats) -> None:
        assets = np.arange(len(joined))
        start = meter.totals(assets, joined, usual=0)
        self._is_read = meter.readings(assets) > 1
        self._time = time
        self._total = meter.totals(assets, joined + time, usual=0) - start
        self._orders = orders = orders[np.lexsort((orders.time, orders.asset))]
        self._at_order = meter.totals(orders.asset, orders.time, usual=0) - start[orders.asset]

    def is_too_little(self, attribute: Attribute, assets: Bools, part: int) -> Bools:
        """[code]: whether those of these assets ran little, and too little for an order."""
        codes, size = attribute.codes, len(attribute.values)
        read = assets & self._is_read
        rows = (self._orders.label == part) & read[self._orders.asset]
        if not rows.any():
            return np.zeros(size, dtype=bool)
        expected, used, time = (
            np.bincount(codes[read], each[read], size)
            for each in (self._hazards(rows), self._total, self._time)
        )
        others = np.unique(codes[self._orders.asset[rows]])
        is_little = used * time[others].sum() < _LITTLE * time * used[others].sum()
        are_mostly_read = 2 * time > np.bincount(codes[assets], self._time[assets], size)
        too_little: Bools = are_mostly_read & is_little & (expected < _DUE)
        return too_little

    def _hazards(self, rows: Bools) -> Floats:
        """[asset]: what a new part builds up in all its use, by these orders."""
        asset, use = self._orders.asset[rows], self._at_order[rows]
        follows = np.diff(asset, prepend=-1) == 0
        lives = np.where(follows, np.diff(use, prepend=0), use)
        if follows.sum() >= _FEWEST_LIVES:
            lives = lives[follows]
        is_last = np.append(~follows[1:], True)
        ends = np.sort(np.append(lives, (self._total[asset] - use)[is_last]))
        lives = np.sort(lives)
        built_up = np.append(0, np.cumsum(1 / (len(ends) - ends.searchsorted(lives))))
        return built_up[lives.searchsorted(self._total, side="right")]
