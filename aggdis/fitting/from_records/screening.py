"""Which alarm codes come before a part's failures more often than chance would have it.

This only picks the candidates. The fit decides, since it knows what the other parts explain.
"""

from typing import NamedTuple

import numpy as np

from aggdis.fitting.from_records.evidence import PartSpells
from aggdis.formats.events.periods import PeriodRecords
from aggdis_solvers.arrays import Floats

MAX_CODES = 8  # For one part.
_WINDOWS = 2 ** np.arange(9)  # Periods before a failure.


class Candidates(NamedTuple):
    """Codes, the most telling first, with first guesses at the delay and at their rates."""

    codes: tuple[int, ...]
    delay: float
    detect: Floats
    false_alarm: Floats
    passed_over: int


def screen(timed: PeriodRecords, spells: PartSpells, least_gain: float) -> Candidates:
    """A code needs a window in which its excess raises the log likelihood by `least_gain`."""
    alarms, count = timed.alarms, len(timed.records.codes)
    spell, age = spells.place(timed, alarms)
    lead = spells.last_age[spell] + 1 - age
    before = spells.failed[spell] & (age > spells.first_age[spell]) & (lead >= 1)
    spans = np.maximum(timed.last - timed.first + 1, 1)
    seen, expected = np.zeros((2, len(_WINDOWS), count))
    watched = np.zeros(len(_WINDOWS))
    for index, window in enumerate(_WINDOWS):
        seen[index] = np.bincount(alarms.label[before & (lead <= window)], minlength=count)
        periods = np.minimum(spells.last_age - spells.first_age, window) * spells.failed
        # Each asset has its own rate, or one that is both noisy and frail would mislead.
        share = np.bincount(spells.asset, periods, len(spans)) / spans
        expected[index] = np.bincount(alarms.label, share[alarms.asset], count)
        watched[index] = periods.sum()
    excess = np.maximum(seen - expected, 0)
    gains = (expected + excess) * np.log1p(excess / np.maximum(expected, 1e-9)) - excess
    ranked = np.argsort(-gains.max(axis=0), kind="stable")
    codes = ranked[gains.max(axis=0)[ranked] > least_gain]
    kept = codes[:MAX_CODES]
    best = int(gains[:, kept[0]].argmax()) if len(kept) else 0
    overall = np.bincount(alarms.label, minlength=count)[kept] / spans.sum()
    return Candidates(
        codes=tuple(kept.tolist()),
        delay=max(0.75 * _WINDOWS[best], 1.2),
        detect=np.clip(excess[best, kept] / max(watched[best], 1), 0.01, 0.9),
        false_alarm=np.clip(overall / 2, 1e-9, 0.9),
        passed_over=len(codes) - len(kept),
    )
