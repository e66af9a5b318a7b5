"""The forward-backward algorithm for one part that is sound or has a defect, from alarm to alarm.

Between alarms all periods are alike, so a quiet run from the age a to b is passed in one step. With
the survival S and the density f of a defect's onset, the probability q that a defect is quiet for a
period, and k = q (1 - 1 / delay), the weights are

    sound to sound:          S(b) / S(a)
    defective to defective:  k^(b - a)
    sound to defective:      the sum over a <= t < b of f(t) q k^(b - 1 - t) / S(a).

Bayes' rule is thus applied once for each alarm, and not for each period. See `general.smoother`.
"""

from typing import NamedTuple

import numpy as np

from aggdis_solvers.arrays import Bools, Floats, Ints
from aggdis_solvers.compilation import compiled


class Spells(NamedTuple):
    """As in `PartSpells` and `PartEvidence`, with the chance of a `defect_on_entry` [spell]."""

    first_age: Ints
    last_age: Ints
    failed: Bools
    defect_on_entry: Floats
    first_stop: Ints
    stop_age: Ints


class Weights(NamedTuple):
    """The model in numbers.

    Attributes:
        survival, density: [age], of staying sound so long, and of an onset in the next period.
        lasting: [last - n], of a defect's lasting n more quiet periods.
        alarm_ratio: [stop], how much likelier its alarms make a defect than a quiet period does.
        quiet: the probability that a defect sets off no alarm in a period; 0 if there are none.
        fails, fails_at_once: that a defect fails in a later period, and in its first.
    """

    survival: Floats
    density: Floats
    lasting: Floats
    alarm_ratio: Floats
    quiet: float
    fails: float
    fails_at_once: float


class Smoothed(NamedTuple):
    """What is expected. The alarms' share of the `log_likelihood` is relative to a sound part's.

    Attributes:
        onsets: [age], the defects that start then.
        sound_ends: [age], the spells that end sound, less those that start sound.
        defective: [stop], the probability of a defect.
        new_defects, old_defects: the periods that end with a defect that is new, or that is not.
        failed_defects: the defects that failed after their first period.
    """

    log_likelihood: float
    onsets: Floats
    sound_ends: Floats
    defective: Floats
    new_defects: float
    old_defects: float
    failed_defects: float


def smooth_spells(spells: Spells, weights: Weights) -> Smoothed:
    """The log likelihood of all spells, and their expected counts."""
    return Smoothed(*compiled(_smooth_spells, fastmath=True)(spells, weights))


def lasting_defects(density: Floats, keeps: float) -> Floats:
    """[age]: the weight of a defect that started earlier, and was kept with `keeps` each period."""
    return compiled(_lasting_defects)(density, float(keeps))


def _lasting_defects(density: Floats, keeps: float) -> Floats:
    defects = np.zeros(len(density))
    for age in range(1, len(density)):
        defects[age] = defects[age - 1] * keeps + density[age - 1]
    return defects


def _smooth_spells(
    spells: Spells, weights: Weights
) -> tuple[float, Floats, Floats, Floats, float, float, float]:
    survival, density, lasting = weights.survival, weights.density, weights.lasting
    first_age, last_age, failed, defect_on_entry, first_stop, stop_age = spells
    alarm_ratio, quiet = weights.alarm_ratio, weights.quiet
    top = len(lasting) - 1
    onsets = np.zeros(len(survival))
    sound_ends = np.zeros(len(survival))
    defective = np.zeros(len(spells.stop_age))
    log_likelihood = new_defects = old_defects = failed_defects = 0.0
    # For each run of a spell: the belief before it, its total weight, and that of an onset in it.
    most_runs = (spells.first_stop[1:] - spells.first_stop[:-1]).max() + 1
    sound, faulty, scale, started = np.empty((4, most_runs + 1))
    for spell in range(len(failed)):
        first = first_stop[spell]
        stops = first_stop[spell + 1] - first

        # Forwards.
        age = first_age[spell]
        faulty[0] = defect_on_entry[spell]
        sound[0] = 1 - faulty[0]
        for run in range(stops + 1):
            end = stop_age[first + run] if run < stops else last_age[spell]
            onset_at, lasts = density[age:end], lasting[top - (end - age) + 1 :]
            onset = 0.0
            if quiet > 0:
                for index in range(len(onset_at)):
                    onset += onset_at[index] * lasts[index]
            started[run] = onset * quiet / survival[age]
            stays_sound = sound[run] * survival[end] / survival[age]
            has_defect = faulty[run] * lasting[top - (end - age)] + sound[run] * started[run]
            if run < stops:
                has_defect *= alarm_ratio[first + run]
            scale[run] = stays_sound + has_defect + 1e-300
            sound[run + 1] = stays_sound / scale[run]
            faulty[run + 1] = has_defect / scale[run]
            log_likelihood += np.log(scale[run])
            age = end

        # How it ended. From here on, `if_sound` and `if_faulty` weigh all that follows.
        if_sound = if_faulty = 1.0
        if failed[spell]:
            if_sound = density[age] / survival[age] * weights.fails_at_once
            if_faulty = weights.fails
        total = sound[stops + 1] * if_sound + faulty[stops + 1] * if_faulty + 1e-300
        log_likelihood += np.log(total)
        if_sound /= total
        if_faulty /= total
        if failed[spell]:
            onsets[age] += sound[stops + 1] * if_sound
            failed_defects += faulty[stops + 1] * if_faulty
        else:
            sound_ends[age] += sound[stops + 1] * if_sound

        # Backwards.
        for run in range(stops, -1, -1):
            end = age
            age = stop_age[first + run - 1] if run else first_age[spell]
            if run < stops:
                defective[first + run] = faulty[run + 1] * if_faulty
                if_faulty *= alarm_ratio[first + run]
            if_sound /= scale[run]
            if_faulty /= scale[run]
            if quiet > 0:
                weight = sound[run] * if_faulty * quiet / survival[age]
                onset_at, lasts = density[age:end], lasting[top - (end - age) + 1 :]
                own_onsets = onsets[age:end]
                later_periods = 0.0
                for index in range(len(onset_at)):
                    share = weight * onset_at[index] * lasts[index]
                    own_onsets[index] += share
                    later_periods += share * (len(onset_at) - 1 - index)
                old_defects += later_periods
            if_sound = if_sound * survival[end] / survival[age] + started[run] * if_faulty
            new_defects += sound[run] * started[run] * if_faulty
            if_faulty *= lasting[top - (end - age)]
            old_defects += faulty[run] * if_faulty * (end - age)
        sound_ends[age] -= sound[0] * if_sound
    return log_likelihood, onsets, sound_ends, defective, new_defects, old_defects, failed_defects
