"""Which life law a part gets: the simplest that its records do not speak against.

Laws are compared by their greatest log likelihood. Another law must gain 3 over the usual one. The
winner must gain over the memoryless law both 1.92, which is the likelihood-ratio test at 5%, and
half the log of the number of failures, which is the Bayesian information criterion. A table by age
must gain 15 more in marginal likelihood, and is then refined in four rounds.
"""

from dataclasses import replace
from math import log

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from aggdis.fitting.from_records.evidence import PartSpells
from aggdis.fitting.from_records.likelihood import Counts, PartLikelihood, PartValues
from aggdis.lifetimes.law import LifeLaw
from aggdis.lifetimes.registry import PARAMETRIC_LAWS, MemorylessLaw, NonparametricLaw, UsualLaw
from aggdis_solvers.arrays import Floats

FEWEST_FOR_A_SHAPE = 3  # Failures at a known age.
# Gains in log likelihood: for a shape at all, for leaving the field's usual law, and for a table.
_WEAR, _NOT_USUAL, _NO_LAW = 1.92, 3.0, 15.0
_MAX_TABLE, _ROUNDS = 5000, 4


def first_law(spells: PartSpells) -> tuple[LifeLaw, float | None]:
    """A law to start from, and any mean life of their own for the parts of unknown age."""
    life = max(spells.periods.sum() / max(spells.failed.sum(), 1), 1)
    if spells.failed[spells.is_known].sum() < FEWEST_FOR_A_SHAPE:
        return MemorylessLaw(life), None
    return UsualLaw(life, 1.0), None if spells.is_known.all() else life


def best_law(likelihood: PartLikelihood, values: PartValues) -> PartValues:
    """The values under the best law, from those under the usual one. A memoryless law stays."""
    if not isinstance(usual := values.law, UsualLaw):
        return values
    loglik = likelihood.counts(values).log_likelihood
    level, counts = likelihood.maximum(replace(values, law=MemorylessLaw(usual.mean)))
    # With many failures the bar is that of the Bayesian information criterion.
    wear = max(_WEAR, log(likelihood.evidence.spells.failed.sum()) / 2)
    rivals = [(values, loglik)]
    for kind in (law for law in PARAMETRIC_LAWS if law not in (UsualLaw, MemorylessLaw)):
        law = kind.near_weibull(usual.scale, usual.shape, usual.mean)
        rival, found = likelihood.maximum(replace(values, law=law))
        rivals.append((rival, found.log_likelihood - _NOT_USUAL))
    best, loglik = max(rivals, key=lambda rival: rival[1])
    if loglik - counts.log_likelihood > wear:
        return best
    return likelihood.maximum(replace(level, early_life=None))[0]


def with_table(likelihood: PartLikelihood, values: PartValues) -> PartValues | None:
    """A hazard for each age, if defects favour some ages far more than the law allows.

    Each age's hazard is the law's times a factor with a gamma prior, whose spread is the one under
    which the counts are likeliest (empirical Bayes). Ages with few parts thus stay near the law.
    """
    spells, smooth = likelihood.evidence.spells, values.law
    if spells.unknown > _MAX_TABLE:
        return None
    usual = -np.expm1(-smooth.hazard_over(np.arange(float(spells.unknown)), 1))
    counts = likelihood.counts(values)
    for done in range(_ROUNDS):
        factors, gain = _factors(counts, usual)
        if not done and gain < _NO_LAW:
            return None
        chances = np.clip(usual * factors, 1e-12, 0.99)
        early_life = values.early_life or (None if spells.is_known.all() else smooth.mean)
        table = NonparametricLaw((*chances[:-1].tolist(), float(usual[-1])))
        values = replace(values, law=table, early_life=early_life)
        values, counts = likelihood.maximum(values)
    return values


def typical_start_age(spells: PartSpells, law: LifeLaw, delay: float) -> int:
    """The one age that best explains the parts of unknown age, or 0 if they might have been new."""
    unknown = ~spells.is_known
    lengths = np.maximum(spells.last_age[unknown] - spells.unknown - round(delay), 0).astype(float)
    failed = spells.failed[unknown]
    ages = np.unique(np.linspace(0, min(law.age_at(2), 1e6), 60).round())

    def loglik(age: float) -> float:
        ends = np.log(np.maximum(law.hazard_over(age + lengths[failed], 1), 1e-300)).sum()
        built_up = law.cumulative_hazard(age + lengths) - law.cumulative_hazard(np.array([age]))
        return float(ends - built_up.sum())

    logliks = np.array(list(map(loglik, ages)))
    return int(ages[logliks.argmax()]) if logliks.max() - logliks[0] > _WEAR else 0


def _factors(counts: Counts, usual: Floats) -> tuple[Floats, float]:
    """Each age's factor, and the gain in log likelihood from letting them differ."""
    onsets, ends = counts.onsets[: len(usual)], counts.sound_ends[: len(usual)]
    at_risk = np.maximum(-ends.cumsum() - onsets.cumsum() + onsets, onsets)
    expected = at_risk * usual

    def loss(log_weight: float) -> float:
        weight = np.exp(log_weight)
        mixed = gammaln(weight + onsets) - gammaln(weight) + weight * log_weight
        return -float((mixed - (weight + onsets) * np.log(weight + expected) + expected).sum())

    found = minimize_scalar(loss, bounds=(-6, 12))
    weight = np.exp(found.x)
    return (weight + onsets) / (weight + expected), -float(found.fun)
