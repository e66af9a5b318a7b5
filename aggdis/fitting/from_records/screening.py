"""Which alarm codes come before a part's failures or replacements more often than by chance.

In windows of 1 to 256 periods before those, a code comes n times where its asset's own rate would
give m. Its score is the Poisson log likelihood ratio, n log(n / m) - (n - m), if n is above m. This
only picks the candidates. The fit decides, since it knows what the other parts explain.
"""

from typing import NamedTuple

import numpy as np

from aggdis.fitting.from_records.evidence import PartSpells
from aggdis.formats.events.periods import PeriodRecords
from aggdis_solvers.arrays import Bools, Floats

MAX_CODES = 8  # For one part.
_WINDOWS = 2 ** np.arange(9)  # Periods before a failure.
_USUAL_DELAY = 4.0


class Candidates(NamedTuple):
    """Codes, the most telling first, with first guesses at the delay and at their rates."""

    codes: tuple[int, ...]
    delay: float
    detect: Floats
    false_alarm: Floats
    passed_over: int
    answered: tuple[int, ...]  # The codes that planned replacements follow.


def screen(timed: PeriodRecords, spells: PartSpells, least_gain: float) -> Candidates:
    """A code needs a window in which its excess raises the log likelihood by `least_gain`."""
    gains, rates = _excess(timed, spells, spells.failed)
    # A crew that answers nearly every alarm leaves no failure for the code to come before.
    is_last = np.diff(spells.asset, append=-1) != 0
    # An alarm that only happens to share a replacement's period also counts as coming before it,
    # which gives chance one period more.
    planned, planned_rates = _excess(timed, spells, ~spells.failed & ~is_last, further=1)
    answered = np.flatnonzero(planned.max(axis=0) > 2 * least_gain)
    is_better = (planned.max(axis=0) > gains.max(axis=0)) & spells.failed.any()
    strength = np.maximum(gains.max(axis=0), planned.max(axis=0) * is_better)
    ranked = np.argsort(-strength, kind="stable")
    codes = ranked[strength[ranked] > least_gain]
    kept = codes[:MAX_CODES]
    window = int(gains[:, kept[0]].argmax()) if len(kept) else 0
    detect = np.where(is_better, np.minimum(planned_rates[0], 0.5), rates[window])[kept]
    overall = np.bincount(timed.alarms.label, minlength=len(strength))[kept]
    return Candidates(
        codes=tuple(kept.tolist()),
        delay=_USUAL_DELAY if is_better[kept[:1]].any() else max(0.75 * _WINDOWS[window], 1.2),
        detect=np.clip(detect, 0.01, 0.9),
        false_alarm=np.clip(overall / 2 / (timed.last - timed.first + 1).sum(), 1e-9, 0.9),
        passed_over=len(codes) - len(kept),
        answered=tuple(answered.tolist()),
    )


def _excess(
    timed: PeriodRecords, spells: PartSpells, chosen: Bools, further: int = 0
) -> tuple[Floats, Floats]:
    """[window, code] at the ends of these spells: the gain in log likelihood, and the excess."""
    alarms, count = timed.alarms, len(timed.records.codes)
    spell, age = spells.place(timed, alarms)
    lead = spells.last_age[spell] + 1 - age
    before = chosen[spell] & (age > spells.first_age[spell]) & (lead >= 1)
    spans = np.maximum(timed.last - timed.first + 1, 1)
    seen, expected = np.zeros((2, len(_WINDOWS), count))
    watched = np.ones((len(_WINDOWS), 1))
    for index, window in enumerate(_WINDOWS):
        seen[index] = np.bincount(alarms.label[before & (lead <= window)], minlength=count)
        periods = np.minimum(spells.last_age - spells.first_age, window) * chosen
        # Each asset has its own rate, or one that is both noisy and frail would mislead.
        share = np.bincount(spells.asset, periods + further * chosen, len(spans)) / spans
        expected[index] = np.bincount(alarms.label, share[alarms.asset], count)
        watched[index] += periods.sum()
    excess = np.maximum(seen - expected, 0)
    gains = (expected + excess) * np.log1p(excess / np.maximum(expected, 1e-9)) - excess
    return gains, excess / watched
