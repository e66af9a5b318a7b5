"""The forward-backward algorithm for one part that is sound or has a defect, from alarm to alarm.

Between alarms all periods are alike, so a stretch from the age a to b is passed in one step. With
the survival S and the density f of a defect's onset, the probability q that a defect is quiet for a
period, and k = q (1 - 1 / delay), the weights are

    sound to sound:          S(b) / S(a)
    defective to defective:  k^(b - a)
    sound to defective:      the sum over a <= t < b of f(t) q k^(b - 1 - t) / S(a).

Bayes' rule is thus applied once for each alarm, and not for each period. See `from_logs.smoother`.
"""

import numpy as np

from aggdis_solvers.arrays import Bools, Floats, Ints


def smooth_spells(
    first_age: Ints,
    last_age: Ints,
    failed: Bools,
    nodes_from: Ints,
    node_age: Ints,
    boost: Floats,
    survival: Floats,
    density: Floats,
    at_entry: Floats,
    lasting: Floats,
    quiet: float,
    fails: float,
    sudden: float,
    onsets: Floats,
    sound_ends: Floats,
    defective: Floats,
    totals: Floats,
) -> float:
    """Return the log likelihood, with the alarms' relative to that of a sound part, and add counts.

    Args:
        boost: [node], how much likelier its alarms make a defect than a quiet period does.
        survival, density: [age], of staying sound so long, and of an onset in the next period.
        at_entry: [age], the probability that a part which has not failed has a defect.
        lasting: [last - n], the weight of a defect's lasting n more quiet periods.
        quiet: the probability that a defect sets off no alarm in a period; 0 if there are no
            defects.
        fails, sudden: that a defect fails in a period, and that it does so in its first.
        onsets: [age], filled with the expected number of defects that start then.
        sound_ends: [age], with the spells that end sound, less those that start sound.
        defective: [node], with the probability of a defect.
        totals: with the periods that end with a new defect and with an old one, and its failures.
    """
    longest = (nodes_from[1:] - nodes_from[:-1]).max() + 1
    sound, faulty, scale, started = np.empty((4, longest + 1))
    result, top = 0.0, len(lasting) - 1
    for spell in range(len(first_age)):
        first, count = nodes_from[spell], nodes_from[spell + 1] - nodes_from[spell]
        age = first_age[spell]
        sound[0], faulty[0] = 1 - at_entry[age], at_entry[age]
        for step in range(count + 1):
            end = node_age[first + step] if step < count else last_age[spell]
            chances, weights = density[age:end], lasting[top - (end - age) + 1 :]
            start = 0.0
            for index in range(len(chances) if quiet > 0 else 0):
                start += chances[index] * weights[index]
            started[step] = start * quiet / survival[age]
            stays = sound[step] * survival[end] / survival[age]
            has = faulty[step] * lasting[top - (end - age)] + sound[step] * started[step]
            has *= boost[first + step] if step < count else 1.0
            scale[step] = stays + has + 1e-300
            sound[step + 1], faulty[step + 1] = stays / scale[step], has / scale[step]
            result += np.log(scale[step])
            age = end
        if_sound = density[age] / survival[age] * sudden if failed[spell] else 1.0
        if_faulty = fails if failed[spell] else 1.0
        total = sound[count + 1] * if_sound + faulty[count + 1] * if_faulty + 1e-300
        result += np.log(total)
        if_sound, if_faulty = if_sound / total, if_faulty / total
        if failed[spell]:
            onsets[age] += sound[count + 1] * if_sound
            totals[2] += faulty[count + 1] * if_faulty
        else:
            sound_ends[age] += sound[count + 1] * if_sound
        for step in range(count, -1, -1):
            end, age = age, node_age[first + step - 1] if step else first_age[spell]
            if step < count:
                defective[first + step] = faulty[step + 1] * if_faulty
                if_faulty *= boost[first + step]
            if_sound, if_faulty = if_sound / scale[step], if_faulty / scale[step]
            weight = sound[step] * if_faulty * quiet / survival[age]
            chances, weights = density[age:end], lasting[top - (end - age) + 1 :]
            counts = onsets[age:end]
            older = 0.0
            for index in range(len(chances) if quiet > 0 else 0):
                share = weight * chances[index] * weights[index]
                counts[index] += share
                older += share * (len(chances) - 1 - index)
            if_sound = if_sound * survival[end] / survival[age] + started[step] * if_faulty
            totals[0] += sound[step] * started[step] * if_faulty
            if_faulty *= lasting[top - (end - age)]
            totals[1] += older + faulty[step] * if_faulty * (end - age)
        sound_ends[age] -= sound[0] * if_sound
    return result
