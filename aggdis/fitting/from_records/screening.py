"""Which alarm codes come before a part's failures or replacements more often than by chance.

In windows of 1 to 256 periods before those, a code comes n times where its asset's own rate would
give m. Its score is the Poisson log likelihood ratio, n log(n / m) - (n - m), if n is above m. This
only picks the candidates. The fit decides, since it knows what the other parts explain.
"""

from typing import NamedTuple

import numpy as np

from aggdis.fitting.kernels.delay_time.evidence import FleetAlarms, PartSpells
from aggdis.fitting.kernels.delay_time.values import AlarmChances
from aggdis_solvers.arrays import Bools, Floats

MAX_CODES = 8  # For one part. Each adds three values to fit.
_WINDOWS = 2 ** np.arange(9)  # Periods before a failure.
_USUAL_DELAY = 4.0  # To start from, where replacements hide how long a defect would have lasted.
_SHORTEST_DELAY = 1.2  # To start from. At 1 its free number would be infinite.


class Candidates(NamedTuple):
    """Codes, the most telling first, with first guesses at the delay and at their chances.

    Attributes:
        passed_over: how many more there were than a part can take.
        answered: the codes that planned replacements follow.
    """

    codes: tuple[int, ...]
    delay: float | None
    chances: AlarmChances
    passed_over: int
    answered: tuple[int, ...]


class _Excess(NamedTuple):
    """[window, code]: the gain in log likelihood, and the alarms beyond chance for each period."""

    gains: Floats
    rates: Floats


def screen(fleet: FleetAlarms, spells: PartSpells, *, codes: int, least_gain: float) -> Candidates:
    """Of so many codes, those whose excess in some window gains `least_gain` in log likelihood."""
    windows = _Windows(fleet, spells, codes)
    failing = windows.excess(spells.failed)
    # A crew that answers nearly every alarm leaves no failure for the code to come before. An alarm
    # that only happens to share a replacement's period also counts as coming before it, which gives
    # chance one period more.
    outlasts_the_records = np.diff(spells.asset, append=-1) != 0
    planned = windows.excess(~spells.failed & ~outlasts_the_records, extra_periods=1)
    failing_gain, planned_gain = failing.gains.max(axis=0), planned.gains.max(axis=0)
    by_planned = (planned_gain > failing_gain) & spells.failed.any()
    gain = np.where(by_planned, planned_gain, failing_gain)
    ranked = np.argsort(-gain, kind="stable")
    passing = ranked[gain[ranked] > least_gain]
    kept = passing[:MAX_CODES]

    window, delay = 0, None
    if len(kept):
        window = int(failing.gains[:, kept[0]].argmax())
        delay = max(0.75 * float(_WINDOWS[window]), _SHORTEST_DELAY)
        if by_planned[kept[0]]:
            delay = _USUAL_DELAY
    detect = np.where(by_planned, np.minimum(planned.rates[0], 0.5), failing.rates[window])
    detect = np.clip(detect[kept], 0.01, 0.9)
    overall_rate = np.bincount(fleet.code, minlength=codes)[kept] / fleet.periods_in_view.sum()
    return Candidates(
        codes=tuple(kept.tolist()),
        delay=delay,
        chances=AlarmChances(detect, detect, false_alarm=np.clip(overall_rate / 2, 1e-9, 0.9)),
        passed_over=len(passing) - len(kept),
        answered=tuple(np.flatnonzero(planned_gain > 2 * least_gain).tolist()),
    )


class _Windows:
    """How long before the end of its spell each alarm came."""

    def __init__(self, fleet: FleetAlarms, spells: PartSpells, codes: int) -> None:
        self._fleet = fleet
        self._spells = spells
        self._codes = codes
        self._spell, age = spells.place(fleet, slice(None))
        self._lead = spells.last_age[self._spell] + 1 - age
        self._is_inside = (age > spells.first_age[self._spell]) & (self._lead >= 1)

    def excess(self, chosen: Bools, extra_periods: int = 0) -> _Excess:
        """At the ends of the `chosen` spells."""
        fleet, spells = self._fleet, self._spells
        counted = chosen[self._spell] & self._is_inside
        in_view = np.maximum(fleet.periods_in_view, 1)
        seen = np.zeros((len(_WINDOWS), self._codes))
        expected = np.zeros(seen.shape)
        watched = np.ones((len(_WINDOWS), 1))
        for index, window in enumerate(_WINDOWS):
            within = counted & (self._lead <= window)
            seen[index] = np.bincount(fleet.code[within], minlength=self._codes)
            periods = np.minimum(spells.last_age - spells.first_age, window)[chosen]
            # Each asset has its own rate, or one that is both noisy and frail would mislead.
            by_asset = np.bincount(spells.asset[chosen], periods + extra_periods, len(in_view))
            expected[index] = np.bincount(
                fleet.code, (by_asset / in_view)[fleet.asset], self._codes
            )
            watched[index] += periods.sum()
        excess = np.maximum(seen - expected, 0)
        gains = (expected + excess) * np.log1p(excess / np.maximum(expected, 1e-9)) - excess
        return _Excess(gains, rates=excess / watched)
