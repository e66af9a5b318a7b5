"""The exact likelihood of a few parts that share alarm codes, over their joint states.

Fitting such parts in turn takes each alarm's other causes to be independent, although one defect
brings a run of alarms. That makes short delays look longer, so this has the last word.

A *node* is a period with an alarm or a renewal. From one to the next all is quiet, so each part
moves by its own 2 by 2 matrix, and only the node's alarms tie the parts together. The likelihood is
linear in each matrix and in each node's weights, and a pass backwards gives those slopes.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from scipy.signal import lfilter

from aggdis.fitting.from_records.evidence import PartSpells
from aggdis.fitting.from_records.likelihood import (
    DETECT,
    DETECT_FAILED,
    FALSE_ALARM,
    SUDDEN,
    PartLikelihood,
    PartValues,
    log_prior,
)
from aggdis.fitting.from_records.search import maximise, standard_errors
from aggdis.formats.events.periods import PeriodRecords
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.compilation import compiled

MAX_PARTS = 7
_MAX_NUMBERS = 12_000_000  # Nodes, times joint states. Of a larger fleet, the first assets count.
_GOES_ON, _REPLACED, _FAILED = range(3)
_NUDGE = 1e-5


class JointLikelihood:
    """For the parts of these likelihoods, from their `start` values. It uses so many `assets`."""

    def __init__(
        self, timed: PeriodRecords, parts: Sequence[PartLikelihood], start: Sequence[PartValues]
    ) -> None:
        self._parts, self._start = parts, start
        codes = sorted({code for part in parts for code in part.evidence.codes})
        self._columns = [[codes.index(code) for code in part.evidence.codes] for part in parts]
        alarms = timed.alarms[np.isin(timed.alarms.label, codes)]
        ends = [part.evidence.spells.keys for part in parts]
        keys = np.unique(np.concatenate([timed.keys(alarms), *ends]))
        asset, room = keys // (timed.periods + 1), _MAX_NUMBERS >> len(parts)
        self.assets = int(max(asset[room], asset[0] + 1)) if len(keys) > room else len(timed.first)
        keys, alarms = keys[asset < self.assets], alarms[alarms.asset < self.assets]
        asset, period = np.divmod(keys, timed.periods + 1)
        is_same_asset = np.diff(asset, prepend=-1) == 0
        before = np.where(is_same_asset, np.roll(period, 1), timed.first[asset] - 1)
        found = [_stretches(part.evidence.spells, keys, before, period) for part in parts]
        self._kinds = [kinds for kinds, _ in found]
        firsts = np.cumsum([0, *(kinds.shape[1] for kinds in self._kinds)])
        self._kind_of = np.column_stack([own for _, own in found]) + firsts[:-1]
        self._rows = [slice(*ends) for ends in pairwise(firsts.tolist())]
        marks = np.zeros((len(keys), len(codes) + len(parts)), dtype=bool)
        marks[keys.searchsorted(timed.keys(alarms)), np.searchsorted(codes, alarms.label)] = True
        marks[:, len(codes) :] = np.transpose([kinds[3, own] == _FAILED for kinds, own in found])
        bits = marks @ (1 << np.arange(marks.shape[1]))
        _, first, self._pattern_of = np.unique(bits, return_index=True, return_inverse=True)
        self._rang, self._failed = marks[first, : len(codes)], marks[first, len(codes) :]
        self._failures = marks[:, len(codes) :].sum(axis=0)
        self._periods = int((timed.last - timed.first + 1)[: self.assets].sum())
        self._places = self._shared_places(codes)

    def fit(self, errors: Sequence[Floats]) -> list[tuple[PartValues, Floats]]:
        """Each part's values and their standard errors, given rough `errors`."""
        free, rough = np.zeros((2, max(places.max() for places in self._places) + 1))
        for places, values, own in zip(self._places, self._start, errors, strict=True):
            free[places], rough[places] = values.free(), own
        top = maximise(self.surface, free, 1 / np.clip(rough, 1e-4, 1))
        exact = standard_errors(self.surface, top)
        return list(zip(self._values(top), (exact[places] for places in self._places), strict=True))

    def surface(self, free: Floats) -> tuple[float, Floats]:
        values = self._values(free)
        matrices = np.concatenate([self._matrices(index, own) for index, own in enumerate(values)])
        log_weights, rest = self._alarm_terms(values)
        by_matrix, by_weight = np.zeros(matrices.shape), np.zeros(log_weights.shape)
        weights = np.exp(np.minimum(log_weights, 200))
        loglik = compiled(_smooth_jointly)(
            matrices, self._kind_of, weights, self._pattern_of, by_matrix, by_weight
        )

        def linear(at: Floats, moved: int) -> float:
            values = self._values(at)
            log_weights, rest = self._alarm_terms(values)
            own = [index for index, places in enumerate(self._places) if moved in places]
            terms = (by_matrix[self._rows[i]] * self._matrices(i, values[i]) for i in own)
            return float(sum(map(np.sum, terms)) + (by_weight * log_weights).sum() + rest)

        nudges = enumerate(_NUDGE * np.eye(len(free)))
        slopes = [(linear(free + n, i) - linear(free - n, i)) / (2 * _NUDGE) for i, n in nudges]
        return loglik + rest, np.array(slopes)

    def _shared_places(self, codes: list[int]) -> list[Ints]:
        """Where each part's free numbers are among all. A code's false alarms are there once."""
        places, used = [], len(codes)
        for values, columns in zip(self._start, self._columns, strict=True):
            own = len(values.free()) - len(columns)
            places.append(np.append(used + np.arange(own), columns))
            used += own
        return places

    def _values(self, free: Floats) -> list[PartValues]:
        return [own.with_free(free[p]) for own, p in zip(self._start, self._places, strict=True)]

    def _matrices(self, index: int, values: PartValues) -> Floats:
        """[kind of stretch, sound or defective before, and after]."""
        part, (first, last, is_fresh, ending) = self._parts[index], self._kinds[index]
        survival, density = map(np.exp, part.by_age(values))
        quiet, fails = np.prod(1 - values.chances[DETECT]), 1 / values.delay
        keeps = (((1 - fails) * quiet) ** np.arange(len(density)))[last - first]
        defects = lfilter([0, quiet], [1, (fails - 1) * quiet], density)
        stays = survival[last] / survival[first]
        starts = np.maximum(defects[last] - defects[first] * keeps, 0) / survival[first]
        matrices = np.array([[stays, starts], [0 * keeps, keeps]])
        entry = part.at_entry[first]
        matrices = np.where(is_fresh, (1 - entry) * matrices[0] + entry * matrices[1], matrices)
        failing = [SUDDEN * density[last] / survival[last], np.full(len(last), fails)]
        outcome = np.where(ending == _FAILED, failing, 1)
        ended = np.stack([(matrices * outcome).sum(axis=1), 0 * matrices[:, 0]], axis=1)
        return np.moveaxis(np.where(ending == _GOES_ON, matrices, ended), 2, 0).copy()

    def _alarm_terms(self, values: Sequence[PartValues]) -> tuple[Floats, float]:
        """[pattern, joint state], the log odds of its alarms against quiet; and all other terms."""
        silent = np.zeros((3, len(values), self._rang.shape[1]))
        for index, own in enumerate(values):
            silent[:, index, self._columns[index]] = np.log1p(-own.chances)
        usual = silent[FALSE_ALARM].min(axis=0)
        has_defect = np.arange(1 << len(values))[:, None] >> np.arange(len(values)) & 1
        by_pattern = usual + self._failed @ silent[DETECT_FAILED]
        quiet = by_pattern[:, None] + has_defect @ silent[DETECT]
        log_odds = ((np.log(-np.expm1(quiet)) - quiet) * self._rang[:, None]).sum(axis=2)
        rest = self._periods * usual.sum() + (self._failures @ silent[DETECT_FAILED]).sum()
        chances = [np.append(own.chances[:FALSE_ALARM], 1 / own.delay) for own in values]
        return log_odds, float(rest + log_prior(np.concatenate([-np.expm1(usual), *chances])))


def _stretches(spells: PartSpells, keys: Ints, before: Ints, period: Ints) -> tuple[Ints, Ints]:
    """The distinct (first age, last age, whether it starts a spell, ending), and each node's."""
    spell = np.searchsorted(spells.keys, keys)
    first, last = before - spells.zero[spell], period - spells.zero[spell]
    is_cut = last > spells.last_age[spell]  # The period itself is not the old part's.
    ending = np.where(is_cut, np.where(spells.failed[spell], _FAILED, _REPLACED), _GOES_ON)
    columns = (first, last - is_cut, first == spells.first_age[spell], ending)
    shape = (spells.ages, spells.ages, 2, 3)
    distinct, kind_of = np.unique(np.ravel_multi_index(columns, shape), return_inverse=True)
    return np.array(np.unravel_index(distinct, shape)), kind_of


def _smooth_jointly(
    matrices: Floats,
    kind_of: Ints,
    weights: Floats,
    pattern_of: Ints,
    by_matrix: Floats,
    by_weight: Floats,
) -> float:
    """Return the log likelihood, and fill in its slopes by each matrix and by each log weight.

    Bit i of a joint state is part i's defect. A new asset's matrices forget the state before.
    """
    (nodes, parts), size = kind_of.shape, weights.shape[1]
    beliefs, totals = np.zeros((nodes + 1, size)), np.zeros(nodes)
    moved, later = np.empty((parts + 1, size)), np.ones(size)
    beliefs[0, 0] = 1.0
    for step in range(2 * nodes):  # Forwards, and then back.
        node = step if step < nodes else 2 * nodes - 1 - step
        for state in range(size):
            moved[0, state] = beliefs[node, state]
        for part in range(parts):
            kind, bit = kind_of[node, part], 1 << part
            for state in range(size):
                new = state >> part & 1
                from_sound = moved[part, state & ~bit] * matrices[kind, 0, new]
                from_faulty = moved[part, state | bit] * matrices[kind, 1, new]
                moved[part + 1, state] = from_sound + from_faulty
        pattern = pattern_of[node]
        if step < nodes:
            for state in range(size):
                beliefs[node + 1, state] = moved[parts, state] * weights[pattern, state] + 1e-300
                totals[node] += beliefs[node + 1, state]
            for state in range(size):
                beliefs[node + 1, state] /= totals[node]
            continue
        for state in range(size):
            by_weight[pattern, state] += beliefs[node + 1, state] * later[state]
            later[state] *= weights[pattern, state] / totals[node]
        for part in range(parts - 1, -1, -1):
            kind, bit = kind_of[node, part], 1 << part
            for state in range(size):
                if not state & bit:
                    if_sound, if_faulty = later[state], later[state | bit]
                    for old in range(2):
                        before = state | bit * old
                        by_matrix[kind, old, 0] += moved[part, before] * if_sound
                        by_matrix[kind, old, 1] += moved[part, before] * if_faulty
                        later[before] = (
                            matrices[kind, old, 0] * if_sound + matrices[kind, old, 1] * if_faulty
                        )
    return np.log(totals).sum()
