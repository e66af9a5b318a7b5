"""The likelihood of one part's life, its delay and its alarms.

This is the delay-time model (Christer and Waller, "Delay Time Models of Industrial Inspection
Maintenance Problems"). A defect starts at an age drawn from the life law, and fails with the
probability 1 / delay in each later period. A code comes by a noisy-OR of the defect, a false alarm
and another part:

    P(no alarm) = (1 - false_alarm) (1 - others) (1 - detect, if there is a defect).

What the other parts do is held fixed here, as a probability for each alarm. That is exact if the
part shares no code, since it is then 0.

By Fisher's identity, the gradient of the log likelihood is that of the expected log likelihood of
the hidden defects, which needs only a few counts. So a gradient takes one pass.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from aggdis.fitting.kernels.delay_time.evidence import PartEvidence
from aggdis.fitting.kernels.delay_time.smoother import (
    Smoothed,
    Spells,
    Weights,
    lasting_defects,
    smooth_spells,
)
from aggdis.fitting.kernels.delay_time.values import AlarmChances, PartValues
from aggdis_solvers.arrays import Floats, Ints

# The share of defects that fail in their first period. One such row must not veto a delay in a new
# model, which then gets this as its `sudden`.
FAILS_AT_ONCE = 1e-4
MOST_LOG_RATIO = 200.0  # Of an alarm's likelihoods, so that a product of them stays a number.

# The probabilities that another part set off an alarm are rounded to these, a quarter apart in log
# odds, so that alarms can be counted by level and not taken one by one.
_LEVELS = np.append(0, 1 / (1 + np.exp(-np.linspace(-12, 12, 97))))
_RATE_RANGE = (1e-100, 30.0)  # Of a period's hazard, so that its logarithms are numbers.
_MOST_HAZARD = 400.0  # Built up. The survival would soon be too small for a float.
_MOST_DEFECTS = 0.99  # On entry. A part that the law says is long overdue may yet be sound.


class ByAge(NamedTuple):
    """[age]: the logarithms of staying sound so long, and of an onset in the period after."""

    log_survival: Floats
    log_density: Floats


class Counts(NamedTuple):
    """The log likelihood, the expected defects, and the `alarms` [code, level] during one."""

    log_likelihood: float
    smoothed: Smoothed
    alarms: Floats


class _AlarmProbabilities(NamedTuple):
    """[code, level]: of an alarm, in each of the part's states."""

    sound: Floats
    defective: Floats
    failed: Floats


class PartLikelihood:
    """For one part's evidence.

    Args:
        on_entry: the values that give the probability of a defect where a spell comes into view.
        others: [alarm], the probability that another part set it off; 0 by default.
    """

    def __init__(
        self, evidence: PartEvidence, on_entry: PartValues, others: Floats | None = None
    ) -> None:
        self.evidence = evidence
        self._cell = evidence.code * len(_LEVELS)  # [alarm], its place in a table [code, level].
        if others is not None:
            self._cell = self._cell + _level_of(others)
        at_a_stop = evidence.stop >= 0
        self._stop_cell = self._cell[at_a_stop]
        self._stop = evidence.stop[at_a_stop]
        self._usual = self._by_cell(self._cell[~evidence.at_failure])
        self._at_failure = self._by_cell(self._cell[evidence.at_failure])
        self._failures = evidence.spells.failures
        self.set_entry_beliefs(on_entry)

    def set_entry_beliefs(self, values: PartValues) -> None:
        """Work out `defects_by_age` and `defects_on_entry` [spell], for parts that still work."""
        spells = self.evidence.spells
        self._last_pass: tuple[object, Counts] | None = None
        self.defects_by_age = np.zeros(spells.ages)
        if values.delay:
            survival, density = map(np.exp, self.by_age(values))
            defects = lasting_defects(density, 1 - 1 / values.delay)
            defects[spells.unknown] = density[spells.unknown] * values.delay
            self.defects_by_age = np.minimum(defects / (defects + survival), _MOST_DEFECTS)
        self.defects_on_entry = self.defects_by_age[spells.first_age] * ~spells.starts_sound

    def counts(self, values: PartValues) -> Counts:
        """The log likelihood and the expected counts, by one pass through the evidence."""
        # A search asks twice where it starts and where it ends, so the last pass is kept.
        key = (values.law, values.early_life, values.delay, np.array(values.chances).tobytes())
        if self._last_pass is None or self._last_pass[0] != key:
            self._last_pass = key, self._pass(values)
        return self._last_pass[1]

    def _pass(self, values: PartValues) -> Counts:
        evidence, spells = self.evidence, self.evidence.spells
        by_age = self.by_age(values)
        log_ratios = self._log_ratios(values.chances)
        by_stop = np.bincount(self._stop, log_ratios.take(self._stop_cell), len(evidence.stop_age))
        quiet = float(np.prod(1 - values.chances.detect)) if values.delay else 0.0
        fails = 1 / values.delay if values.delay else 1.0
        with np.errstate(under="ignore"):
            lasting: Floats = ((1 - fails) * quiet) ** np.arange(spells.ages, dtype=float)[::-1]
        lasting[lasting < 1e-100] = 0  # Subnormal numbers are slow.
        smoothed = smooth_spells(
            Spells(
                first_age=spells.first_age,
                last_age=spells.last_age,
                failed=spells.failed,
                defect_on_entry=self.defects_on_entry,
                first_stop=evidence.first_stop,
                stop_age=evidence.stop_age,
            ),
            Weights(
                survival=np.exp(by_age.log_survival),
                density=np.exp(by_age.log_density),
                lasting=lasting,
                alarm_ratio=np.exp(np.minimum(by_stop, MOST_LOG_RATIO)),
                quiet=quiet,
                fails=fails,
                fails_at_once=FAILS_AT_ONCE if values.delay else 1.0,
            ),
        )
        return Counts(
            log_likelihood=smoothed.log_likelihood + self._without_defects(values.chances),
            smoothed=smoothed,
            alarms=self._by_cell(self._stop_cell, smoothed.defective[self._stop]),
        )

    def life_term(self, values: PartValues, counts: Counts) -> float:
        """The part of the expected log likelihood that depends on the law and the early life."""
        by_age, smoothed = self.by_age(values), counts.smoothed
        return float(
            smoothed.onsets @ by_age.log_density + smoothed.sound_ends @ by_age.log_survival
        )

    def delay_slope(self, delay: float, counts: Counts) -> float:
        """The derivative of the log likelihood by the delay."""
        smoothed = counts.smoothed
        return (smoothed.old_defects / (delay - 1) - smoothed.failed_defects) / delay

    def chance_slopes(self, chances: AlarmChances, counts: Counts) -> AlarmChances:
        """The derivatives of the log likelihood by each of these."""
        detect, detect_failed, false_alarm = chances
        alarm = self._alarm_probabilities(chances)
        # Each alarm over its probability, weighted by the chance that no other part set it off.
        while_sound = ((self._usual - counts.alarms) / alarm.sound) @ (1 - _LEVELS)
        while_defective = (counts.alarms / alarm.defective) @ (1 - _LEVELS)
        at_failure = (self._at_failure / alarm.failed) @ (1 - _LEVELS)
        defective_periods = counts.smoothed.new_defects + counts.smoothed.old_defects
        quiet_defects = defective_periods - counts.alarms.sum(axis=1)
        quiet_periods, quiet_failures = self._quiet_counts()
        alarms = while_sound + while_defective * (1 - detect) + at_failure * (1 - detect_failed)
        return AlarmChances(
            detect=while_defective * (1 - false_alarm) - quiet_defects / (1 - detect),
            detect_failed=at_failure * (1 - false_alarm) - quiet_failures / (1 - detect_failed),
            false_alarm=alarms - quiet_periods / (1 - false_alarm),
        )

    def caused(self, values: PartValues, counts: Counts) -> Floats:
        """[alarm]: the probability that this part set it off, judged without that alarm itself."""
        evidence = self.evidence
        detect = values.chances.detect[evidence.code]
        ratios = np.exp(self._log_ratios(values.chances).take(self._cell)) * (1 - detect)
        defective = np.append(counts.smoothed.defective, 0)[evidence.stop].clip(0, 1)
        before = defective / (defective + (1 - defective) * ratios)
        once_failed = values.chances.detect_failed[evidence.code]
        return np.where(evidence.at_failure, once_failed, detect * before)

    def gain_from(self, values: PartValues, code: int, log_likelihood: float) -> float:
        """What would be lost of that log likelihood if this code said nothing of the defect."""
        rates = values.chances.false_alarm[code] * np.geomspace(1, 1e6, 200)
        rates = rates[rates < 1]
        alarms = self._usual[code]
        heights = np.log1p(-np.outer(1 - rates, 1 - _LEVELS)) @ alarms
        heights += (self.evidence.periods - alarms.sum()) * np.log1p(-rates)
        chances = AlarmChances(*(column.copy() for column in values.chances))
        chances.detect[code] = 1e-12
        chances.false_alarm[code] = rates[heights.argmax()]
        return log_likelihood - self.counts(replace(values, chances=chances)).log_likelihood

    def by_age(self, values: PartValues) -> ByAge:
        """The law at the known ages, and from `spells.unknown` on the early life."""
        spells = self.evidence.spells
        known = values.law.hazard_over(np.arange(float(spells.unknown)), 1)
        early_rate = 1 / values.early_life if values.early_life else known[0]
        known = np.clip(known, *_RATE_RANGE)
        early = np.full(spells.ages - spells.unknown, np.clip(early_rate, *_RATE_RANGE))
        built_up = np.concatenate([rates.cumsum() - rates for rates in (known, early)])
        # Beyond the most it grows slowly, so that survival stays a number, and still falls.
        beyond = np.maximum(built_up - _MOST_HAZARD, 0)
        built_up = np.minimum(built_up, _MOST_HAZARD) + 10 * np.log1p(beyond)
        return ByAge(-built_up, np.log(-np.expm1(-np.append(known, early))) - built_up)

    def _by_cell(self, cells: Ints, weights: Floats | None = None) -> Floats:
        """[code, level]: the count or the total weight of these alarms."""
        shape = (len(self.evidence.codes), len(_LEVELS))
        return np.bincount(cells, weights, shape[0] * shape[1]).reshape(shape).astype(float)

    def _quiet_counts(self) -> tuple[Floats, Floats]:
        """[code]: the periods without it, and the failures without it."""
        at_failure = self._at_failure.sum(axis=1)
        alarms = self._usual.sum(axis=1) + at_failure
        return self.evidence.periods - alarms, self._failures - at_failure

    def _alarm_probabilities(self, chances: AlarmChances) -> _AlarmProbabilities:
        log_silent = np.log1p(-chances.false_alarm)[:, None] + np.log1p(-_LEVELS)
        return _AlarmProbabilities(
            sound=-np.expm1(log_silent),
            defective=-np.expm1(log_silent + np.log1p(-chances.detect)[:, None]),
            failed=-np.expm1(log_silent + np.log1p(-chances.detect_failed)[:, None]),
        )

    def _log_ratios(self, chances: AlarmChances) -> Floats:
        """[code, level]: how much more an alarm favours a defect than a quiet period does."""
        alarm = self._alarm_probabilities(chances)
        return np.log(alarm.defective / alarm.sound) - np.log1p(-chances.detect)[:, None]

    def _without_defects(self, chances: AlarmChances) -> float:
        """The log likelihood of the alarms if the part had been sound until each failure."""
        alarm = self._alarm_probabilities(chances)
        quiet_periods, quiet_failures = self._quiet_counts()
        total = (self._usual * np.log(alarm.sound)).sum()
        total += (self._at_failure * np.log(alarm.failed)).sum()
        total += quiet_periods @ np.log1p(-chances.false_alarm)
        return float(total + quiet_failures @ np.log1p(-chances.detect_failed))


def _level_of(probabilities: Floats) -> Ints:
    """The index of the nearest of `_LEVELS`."""
    borders = np.sqrt(_LEVELS[1:] * np.maximum(_LEVELS[:-1], 1e-6))
    return np.searchsorted(borders, probabilities)
