"""The likelihood of one part's life, its delay and its alarms, and the values that make it highest.

This is the delay-time model (Christer and Waller, "Delay Time Models of Industrial Inspection
Maintenance Problems"). A defect starts at an age drawn from the life law, and fails with the
probability 1 / delay in each later period. A code comes by a noisy-OR of the defect, a false alarm
and another part:

    P(no alarm) = (1 - false_alarm) (1 - others) (1 - detect, if there is a defect).

What the other parts do is held fixed here, as a probability for each alarm. An alarm's *boost* is a
likelihood ratio: how much more it favours a defect than a quiet period does.

By Fisher's identity, the slope of the log likelihood is that of the expected log likelihood of the
hidden defects, which needs only a few counts. So the quasi-Newton `search` takes one pass for each
step. Every probability has Jeffreys' prior, half a case each way, which keeps it off 0 and 1.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit, logit

from aggdis.fitting.from_records.evidence import LEVELS, PartEvidence, level_of
from aggdis.fitting.from_records.search import maximise, standard_errors
from aggdis.fitting.from_records.smoother import smooth_spells
from aggdis.lifetimes.law import LifeLaw, ParametricLaw
from aggdis_solvers.arrays import Floats
from aggdis_solvers.compilation import compiled

DETECT, DETECT_FAILED, FALSE_ALARM = range(3)
SUDDEN = 1e-4  # The model has no failure without a defect, but one such row must not veto a delay.
_MOST_HAZARD, _NUDGE = 400.0, 1e-4


@dataclass(frozen=True, eq=False)
class PartValues:
    """A part without codes has no hidden defect, and its `law` is that of the failure.

    Attributes:
        early_life: the mean life of the parts of unknown age, or None if the law holds for them.
        chances: [`DETECT`, `DETECT_FAILED` or `FALSE_ALARM`, code].
    """

    law: LifeLaw
    early_life: float | None
    delay: float
    chances: Floats

    def free(self) -> Floats:
        """As logarithms and log odds: the law's values, `early_life`, 1 / delay, `chances`."""
        law = list(self.law.values.values()) if isinstance(self.law, ParametricLaw) else []
        lives = np.log([*law, *([self.early_life] if self.early_life else [])])
        odds = logit([1 / self.delay, *self.chances.ravel()]) if self.chances.size else []
        return np.append(lives, odds)

    def with_free(self, free: Floats) -> "PartValues":
        law, used = self.law, 0
        if isinstance(law, ParametricLaw):
            law = law.from_logs(free[: (used := len(law.values))])
        early_life = self.early_life and float(np.exp(free[used]))
        if not self.chances.size:
            return replace(self, law=law, early_life=early_life)
        chances = expit(free[-self.chances.size - 1 :])
        return PartValues(law, early_life, 1 / chances[0], chances[1:].reshape(self.chances.shape))


class Counts(NamedTuple):
    """As `smooth_spells` fills them, and `alarms` [code, level] that came during a defect."""

    log_likelihood: float
    onsets: Floats
    sound_ends: Floats
    defective: Floats
    totals: Floats
    alarms: Floats


class PartLikelihood:
    """`others` [alarm] is the probability that another part set it off.

    The belief with which each spell starts is taken from `start`, and is not varied.
    """

    def __init__(self, evidence: PartEvidence, others: Floats, start: PartValues) -> None:
        self.evidence, shape = evidence, (len(evidence.codes), len(LEVELS))
        self._cell = evidence.code * len(LEVELS) + level_of(others)
        self._inside = evidence.node >= 0
        self._node_cell, self._node = self._cell[self._inside], evidence.node[self._inside]
        self._usual, self._at_failure = (
            np.bincount(self._cell[rows], minlength=np.prod(shape)).reshape(shape)
            for rows in (~evidence.at_failure, evidence.at_failure)
        )
        self.at_entry = self._defects_at_entry(start)

    def counts(self, values: PartValues) -> Counts:
        evidence, spells = self.evidence, self.evidence.spells
        log_survival, log_density = self.by_age(values)
        boosts, rest = self._alarm_terms(values)
        quiet = float(np.prod(1 - values.chances[DETECT])) if evidence.codes else 0.0
        fails = 1 / values.delay
        nodes = len(evidence.node_age)
        log_boost = np.bincount(self._node, boosts.ravel()[self._node_cell], nodes)
        boost = np.exp(np.minimum(log_boost, 200))
        with np.errstate(under="ignore"):
            lasting = ((1 - fails) * quiet) ** np.arange(spells.ages)[::-1]
        lasting[lasting < 1e-100] = 0  # Subnormal numbers are slow.
        filled = (np.zeros(spells.ages), np.zeros(spells.ages), np.zeros(nodes), np.zeros(3))
        loglik = compiled(smooth_spells, fastmath=True)(
            *(spells.first_age, spells.last_age, spells.failed),
            *(evidence.nodes_from, evidence.node_age),
            *(boost, np.exp(log_survival), np.exp(log_density), self.at_entry, lasting),
            *(quiet, float(fails), SUDDEN if evidence.codes else 1.0, *filled),
        )
        alarms = np.bincount(self._node_cell, filled[2][self._node], boosts.size).astype(float)
        return Counts(loglik + rest, *filled, alarms.reshape(boosts.shape))

    def maximum(self, start: PartValues) -> tuple[PartValues, Counts]:
        counts = self.counts(start)
        if not len(start.free()):
            return start, counts
        # Steps are measured in standard errors, as if the defects had been seen.
        scale = np.sqrt(np.maximum(self._slopes(start, counts)[1], 1))
        best = start.with_free(maximise(partial(self._surface, start), start.free(), scale))
        return best, self.counts(best)

    def standard_errors(self, values: PartValues) -> Floats:
        """Of `values.free()`."""
        return standard_errors(partial(self._surface, values), values.free())

    def triggers(self, values: PartValues, counts: Counts) -> Floats:
        """[alarm]: the probability that this part set it off, judged without that alarm itself."""
        detect, once_failed, _ = values.chances[:, self.evidence.code]
        ratios = np.exp(self._alarm_terms(values)[0].ravel()[self._cell]) * (1 - detect)
        defective = np.append(counts.defective, 0)[self.evidence.node].clip(0, 1)
        before = defective / (defective + (1 - defective) * ratios)
        return np.where(self.evidence.at_failure, once_failed, detect * before)

    def gain_from(self, values: PartValues, code: int, loglik: float) -> float:
        """What the log likelihood would lose if this code said nothing of the defect."""
        chances = values.chances.copy()
        rates = chances[FALSE_ALARM, code] * np.geomspace(1, 1e6, 200)
        usual = self._usual[code]
        rates = rates[rates < 1, None]
        logliks = np.log1p(-(1 - rates) * (1 - LEVELS)) @ usual
        logliks += (self.evidence.periods - usual.sum()) * np.log1p(-rates[:, 0])
        chances[[DETECT, FALSE_ALARM], code] = 1e-12, rates[logliks.argmax(), 0]
        without = replace(values, chances=chances)
        prior = log_prior(values.chances) - log_prior(chances)
        return loglik - self.counts(without).log_likelihood - prior

    def _surface(self, start: PartValues, free: Floats) -> tuple[float, Floats]:
        counts = self.counts(values := start.with_free(free))
        return counts.log_likelihood, self._slopes(values, counts)[0]

    def _slopes(self, values: PartValues, counts: Counts) -> tuple[Floats, Floats]:
        """Of the expected log likelihood by each free number, and its curvature downwards."""
        free, middle = values.free(), self._expected(values, counts)
        up, down = (
            np.array([self._expected(values.with_free(at), counts) for at in moved])
            for moved in (free + step * np.eye(len(free)) for step in (_NUDGE, -_NUDGE))
        )
        return (up - down) / (2 * _NUDGE), (2 * middle - up - down) / _NUDGE**2

    def _expected(self, values: PartValues, counts: Counts) -> float:
        log_survival, log_density = self.by_age(values)
        loglik = counts.onsets @ log_density + counts.sound_ends @ log_survival
        if not values.chances.size:
            return float(loglik)
        boosts, rest = self._alarm_terms(values)
        (new, old, failures), fails = counts.totals, 1 / values.delay
        quiet = (new + old) * np.log1p(-values.chances[DETECT]).sum()
        loglik += quiet + (counts.alarms * boosts).sum()
        return float(loglik + rest + old * np.log1p(-fails) + failures * np.log(fails))

    def by_age(self, values: PartValues) -> tuple[Floats, Floats]:
        """The logarithms of staying sound to each age, and of an onset in the period after it."""
        spells = self.evidence.spells
        known = values.law.hazard_over(np.arange(float(spells.unknown)), 1)
        early_rate = 1 / values.early_life if values.early_life else known[0]
        early = np.full(spells.ages - spells.unknown, early_rate)
        known, early = (np.clip(rates, 1e-100, 30) for rates in (known, early))
        built_up = np.concatenate([rates.cumsum() - rates for rates in (known, early)])
        # Beyond the most it grows slowly, so that survival stays a number, and still falls.
        beyond = np.maximum(built_up - _MOST_HAZARD, 0)
        built_up = np.minimum(built_up, _MOST_HAZARD) + 10 * np.log1p(beyond)
        return -built_up, np.log(-np.expm1(-np.append(known, early))) - built_up

    def _alarm_terms(self, values: PartValues) -> tuple[Floats, float]:
        """The log of an alarm's boost, [code, level]; and the terms with no defect in them."""
        detect, once_failed, false_alarm = values.chances[:, :, None]
        silent = np.log1p(-false_alarm) + np.log1p(-LEVELS)
        sound, defective, failed = (
            np.log(-np.expm1(silent + np.log1p(-p))) for p in (0, detect, once_failed)
        )
        usual, at_failure = self._usual.sum(axis=1), self._at_failure.sum(axis=1)
        rest = (self._usual * sound).sum() + (self._at_failure * failed).sum()
        rest += (self.evidence.periods - usual - at_failure) @ np.log1p(-false_alarm[:, 0])
        rest += (self.evidence.spells.failed.sum() - at_failure) @ np.log1p(-once_failed[:, 0])
        if values.chances.size:
            rest += log_prior(values.chances) + log_prior(np.array([1 / values.delay]))
        return defective - sound - np.log1p(-detect), float(rest)

    def _defects_at_entry(self, values: PartValues) -> Floats:
        spells = self.evidence.spells
        if not self.evidence.codes:
            return np.zeros(spells.ages)
        survival, density = map(np.exp, self.by_age(values))
        defects = lfilter([0, 1], [1, 1 / values.delay - 1], density)
        defects[spells.unknown] = density[spells.unknown] * values.delay
        return np.minimum(defects / (defects + survival), 0.99)


def log_prior(chances: Floats) -> float:
    return float((np.log(chances) + np.log1p(-chances)).sum() / 2)
