"""The exact likelihood of a few parts that share alarm codes, over their joint states.

Fitting such parts in turn takes each alarm's other causes to be independent, although one defect
brings a run of alarms. That makes short delays look longer, so this has the last word.

A *stop* is a period with an alarm or a renewal. From one to the next all is quiet, so each part
moves by its own 2 by 2 matrix, and only the stop's alarms tie the parts together. The likelihood is
linear in each matrix and in each stop's weights, and a pass backwards gives those slopes. Bit i of
a joint state is part i's defect.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggdis.fitting.kernels.delay_time.evidence import PartSpells
from aggdis.fitting.kernels.delay_time.part import FAILS_AT_ONCE, MOST_LOG_RATIO, PartLikelihood
from aggdis.fitting.kernels.delay_time.smoother import lasting_defects
from aggdis.fitting.kernels.delay_time.values import PartValues
from aggdis.fitting.kernels.rows import distinct_rows
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.compilation import compiled

MAX_PARTS = 7  # Each one more doubles the joint states, and halves the assets that have room.
_MAX_NUMBERS = 12_000_000  # Stops, times joint states. Of a larger fleet, the first assets count.

# How a quiet run ends for a part.
_GOES_ON = 0
_REPLACED = 1
_FAILED = 2
# What it starts from.
_FROM_THE_LAST_STOP = 0
_FROM_SOUND = 1
_FROM_ITS_AGE = 2


class _Runs(NamedTuple):
    """The distinct quiet runs of one part. Each is [kind of run]."""

    first_age: Ints
    last_age: Ints
    beginning: Ints
    ending: Ints


class AlarmTerms(NamedTuple):
    """[pattern, joint state], the log odds of its alarms against quiet; and all other terms."""

    log_odds: Floats
    rest: float


class JointSlopes(NamedTuple):
    """The log likelihood, and its derivatives by each part's `matrices` and by the `log_odds`."""

    log_likelihood: float
    matrices: list[Floats]
    log_odds: Floats


class JointLikelihood:
    """For these parts of one fleet, of which it uses the first so many `assets`."""

    def __init__(self, parts: Sequence[PartLikelihood]) -> None:
        self._parts = parts
        fleet = parts[0].evidence.fleet
        codes = sorted({code for part in parts for code in part.evidence.codes})
        self._columns = [[codes.index(code) for code in part.evidence.codes] for part in parts]
        is_heeded = np.isin(fleet.code, codes)
        ends = [part.evidence.spells.keys for part in parts]
        keys = np.unique(np.concatenate([fleet.keys[is_heeded], *ends]))
        self.assets = len(fleet.first)
        room = _MAX_NUMBERS >> len(parts)
        if len(keys) > room:
            self.assets = int(max(keys[room] // fleet.stride, keys[0] // fleet.stride + 1))
        keys = keys[keys // fleet.stride < self.assets]
        is_heeded &= fleet.asset < self.assets
        self._periods = int(fleet.periods_in_view[: self.assets].sum())

        asset, period = np.divmod(keys, fleet.stride)
        follows_a_stop = np.diff(asset, prepend=-1) == 0
        before = np.where(follows_a_stop, np.roll(period, 1), fleet.first[asset] - 1)
        found = [_runs(part.evidence.spells, keys, asset, before, period) for part in parts]
        self._runs = [runs for runs, _ in found]
        self._first_kinds = np.cumsum([0, *(len(runs.ending) for runs in self._runs)])
        self._kind_of = np.column_stack([kind for _, kind in found]) + self._first_kinds[:-1]

        # A pattern is the codes that came at a stop, and the parts that failed there.
        rang = np.zeros((len(keys), len(codes)), dtype=bool)
        stop = keys.searchsorted(fleet.keys[is_heeded])
        rang[stop, np.searchsorted(codes, fleet.code[is_heeded])] = True
        failed = np.column_stack([runs.ending[kind] == _FAILED for runs, kind in found])
        first, self._pattern_of = distinct_rows([*rang.T, *failed.T], len(keys))
        self._rang = rang[first]
        self._failed = failed[first]
        self._failures = failed.sum(axis=0)

    def slopes(self, values: Sequence[PartValues]) -> JointSlopes:
        """One pass through the evidence, with these values for the parts."""
        matrices = np.concatenate([self.matrices(index, own) for index, own in enumerate(values)])
        alarms = self.alarm_terms(values)
        weights = np.exp(np.minimum(alarms.log_odds, MOST_LOG_RATIO))
        smooth = compiled(_smooth_jointly, (_move_part_by_part,))
        height, by_matrix, by_odds = smooth(matrices, self._kind_of, weights, self._pattern_of)
        by_part = np.split(by_matrix, self._first_kinds[1:-1])
        return JointSlopes(height + alarms.rest, matrices=by_part, log_odds=by_odds)

    def matrices(self, index: int, values: PartValues) -> Floats:
        """[kind of run, sound or defective before, and after] for that part."""
        assert values.delay is not None
        part = self._parts[index]
        first, last, beginning, ending = self._runs[index]
        survival, density = map(np.exp, part.by_age(values))
        quiet = np.prod(1 - values.chances.detect)
        fails = 1 / values.delay
        stays_sound = survival[last] / survival[first]
        stays_defective = (((1 - fails) * quiet) ** np.arange(len(density)))[last - first]
        defects = quiet * lasting_defects(density, (1 - fails) * quiet)
        starts = np.maximum(defects[last] - defects[first] * stays_defective, 0) / survival[first]
        matrices = np.array([[stays_sound, starts], [0 * starts, stays_defective]])

        # A spell's first run forgets the state before it, and its last leaves a sound part.
        defect = np.where(beginning == _FROM_ITS_AGE, part.defects_by_age[first], 0)
        from_entry = (1 - defect) * matrices[0] + defect * matrices[1]
        matrices = np.where(beginning == _FROM_THE_LAST_STOP, matrices, from_entry)
        failing = [FAILS_AT_ONCE * density[last] / survival[last], np.full(len(last), fails)]
        ends_so = (matrices * np.where(ending == _FAILED, failing, 1)).sum(axis=1)
        ended = np.stack([ends_so, 0 * ends_so], axis=1)
        return np.moveaxis(np.where(ending == _GOES_ON, matrices, ended), 2, 0).copy()

    def alarm_terms(self, values: Sequence[PartValues]) -> AlarmTerms:
        """What the alarms weigh under these values."""
        # The logarithms of the probabilities that each cause leaves each code quiet.
        by_chance = np.zeros(self._rang.shape[1])
        by_defect = np.zeros((len(values), len(by_chance)))
        by_failure = np.zeros(by_defect.shape)
        for index, (own, columns) in enumerate(zip(values, self._columns, strict=True)):
            by_chance[columns] = np.log1p(-own.chances.false_alarm)
            by_defect[index, columns] = np.log1p(-own.chances.detect)
            by_failure[index, columns] = np.log1p(-own.chances.detect_failed)
        has_defect = np.arange(1 << len(values))[:, None] >> np.arange(len(values)) & 1
        log_quiet = (by_chance + self._failed @ by_failure)[:, None] + has_defect @ by_defect
        log_odds = np.log(-np.expm1(log_quiet)) - log_quiet
        rest = self._periods * by_chance.sum() + (self._failures @ by_failure).sum()
        return AlarmTerms((log_odds * self._rang[:, None]).sum(axis=2), float(rest))


def _runs(
    spells: PartSpells, keys: Ints, asset: Ints, before: Ints, period: Ints
) -> tuple[_Runs, Ints]:
    """A part's distinct runs, and the one that ends at each stop, from the period `before`."""
    spell = np.minimum(np.searchsorted(spells.keys, keys), len(spells.keys) - 1)
    first_age = before - spells.zero[spell]
    last_age = period - spells.zero[spell]
    is_cut = last_age > spells.last_age[spell]  # The period itself is not the old part's.
    on_entry = np.where(spells.starts_sound[spell], _FROM_SOUND, _FROM_ITS_AGE)
    runs = _Runs(
        first_age=first_age,
        last_age=last_age - is_cut,
        beginning=np.where(first_age == spells.first_age[spell], on_entry, _FROM_THE_LAST_STOP),
        ending=np.where(is_cut, np.where(spells.failed[spell], _FAILED, _REPLACED), _GOES_ON),
    )
    # On an asset that lacks the part, nothing is ever defective and nothing ages.
    idle = _Runs._make(np.array([0, 0, _FROM_SOUND, _REPLACED]))
    has_part = spells.asset[spell] == asset
    runs = _Runs(*(np.where(has_part, own, other) for own, other in zip(runs, idle, strict=True)))
    shape = (spells.ages, spells.ages, 3, 3)
    distinct, kind = np.unique(np.ravel_multi_index(runs, shape), return_inverse=True)
    return _Runs(*np.unravel_index(distinct, shape)), kind


def _smooth_jointly(
    matrices: Floats, kind_of: Ints, weights: Floats, pattern_of: Ints
) -> tuple[float, Floats, Floats]:
    """The log likelihood, and its slopes by each matrix and by each log weight.

    Args:
        matrices: [kind of run, before, after], and `kind_of` is [stop, part].
        weights: [pattern, joint state], and `pattern_of` is [stop].
    """
    stops, parts = kind_of.shape
    size = weights.shape[1]
    beliefs = np.zeros((stops + 1, size))
    beliefs[0, 0] = 1.0
    totals = np.zeros(stops)
    moved = np.empty((parts + 1, size))
    for stop in range(stops):
        _move_part_by_part(beliefs, matrices, kind_of, stop, moved)
        for state in range(size):
            weighed = moved[parts, state] * weights[pattern_of[stop], state] + 1e-300
            beliefs[stop + 1, state] = weighed
            totals[stop] += weighed
        for state in range(size):
            beliefs[stop + 1, state] /= totals[stop]

    by_matrix = np.zeros(matrices.shape)
    by_weight = np.zeros(weights.shape)
    later = np.ones(size)
    for stop in range(stops - 1, -1, -1):
        _move_part_by_part(beliefs, matrices, kind_of, stop, moved)
        pattern = pattern_of[stop]
        for state in range(size):
            by_weight[pattern, state] += beliefs[stop + 1, state] * later[state]
            later[state] *= weights[pattern, state] / totals[stop]
        for part in range(parts - 1, -1, -1):
            kind, bit = kind_of[stop, part], 1 << part
            for sound in range(size):
                if sound & bit:
                    continue
                if_sound, if_faulty = later[sound], later[sound | bit]
                for old in range(2):
                    before = sound | bit if old else sound
                    by_matrix[kind, old, 0] += moved[part, before] * if_sound
                    by_matrix[kind, old, 1] += moved[part, before] * if_faulty
                    later[before] = matrices[kind, old, 0] * if_sound
                    later[before] += matrices[kind, old, 1] * if_faulty
    return np.log(totals).sum(), by_matrix, by_weight


def _move_part_by_part(
    beliefs: Floats, matrices: Floats, kind_of: Ints, stop: int, moved: Floats
) -> None:
    """Fill `moved` [parts moved, joint state], from the belief before this stop's run."""
    size = beliefs.shape[1]
    for state in range(size):
        moved[0, state] = beliefs[stop, state]
    for part in range(kind_of.shape[1]):
        kind, bit = kind_of[stop, part], 1 << part
        for state in range(size):
            new = state >> part & 1
            from_sound = moved[part, state & ~bit] * matrices[kind, 0, new]
            from_faulty = moved[part, state | bit] * matrices[kind, 1, new]
            moved[part + 1, state] = from_sound + from_faulty
