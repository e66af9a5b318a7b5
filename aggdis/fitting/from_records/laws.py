"""The life law of a part in a fleet's records.

Each parametric law is fitted, and `lifetimes.choice` chooses. A table by age must then gain 15 more
in marginal likelihood, and is refined in a few rounds.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import gammaln

from aggdis.fitting.kernels.delay_time.evidence import PartSpells
from aggdis.fitting.kernels.delay_time.in_turn import part_maximum
from aggdis.fitting.kernels.delay_time.part import Counts, PartLikelihood
from aggdis.fitting.kernels.delay_time.values import PartValues
from aggdis.fitting.kernels.interface import Settings
from aggdis.lifetimes.censored import NOTHING_IN_TWENTY
from aggdis.lifetimes.choice import FEWEST_FOR_A_SHAPE, choose_law
from aggdis.lifetimes.law import LifeLaw, ParametricLaw
from aggdis.lifetimes.registry import PARAMETRIC_LAWS, MemorylessLaw, NonparametricLaw, UsualLaw
from aggdis_solvers.arrays import Floats

_GAIN_FOR_A_TABLE = 15.0  # In log likelihood. A table is hard to read, so the case must be plain.
_MAX_TABLE = 5000  # Ages. A longer one would swamp the model file.
_ROUNDS = 4  # Of a table and the other values in turn. It is a smoother, and has no maximum.
_HAZARD_RANGE = (1e-12, 0.99)  # In a table, so that no age is ruled out, nor any age after it.
_LOG_WEIGHT_RANGE = (-6, 12)  # Of the factors' prior: from no pull towards the law to a total one.


class ChosenLaw(NamedTuple):
    """A part's `values` under its law, and whether all the searches for it `converged`.

    Attributes:
        gain: in log likelihood, over the law that it was chosen in place of.
    """

    values: PartValues
    converged: bool
    gain: float = 0.0


class _Factors(NamedTuple):
    """[age], on a law's hazard; and the `gain` in log likelihood from letting them differ."""

    factors: Floats
    gain: float
    converged: bool


def first_law(spells: PartSpells) -> LifeLaw:
    """A law to start from. With no failure, it is the shortest life that the records allow."""
    if not spells.failures:
        return MemorylessLaw(spells.periods_per_failure / NOTHING_IN_TWENTY)
    if spells.failures_at_known_ages < FEWEST_FOR_A_SHAPE:
        return MemorylessLaw(spells.periods_per_failure)
    return UsualLaw(spells.periods_per_failure, 1.0)


def best_law(likelihood: PartLikelihood, values: PartValues, settings: Settings) -> ChosenLaw:
    """The values under the best law, from those under the usual one. A memoryless law stays."""
    usual = values.law
    if not isinstance(usual, UsualLaw):
        return ChosenLaw(values, converged=True)
    fits = {}
    for kind in PARAMETRIC_LAWS:
        law: ParametricLaw = kind.near_weibull(usual.scale, usual.shape, usual.mean)
        if kind is MemorylessLaw:
            law = MemorylessLaw(usual.mean)
        fits[kind] = part_maximum(likelihood, replace(values, law=law), settings)
    heights = {kind: fit.log_posterior for kind, fit in fits.items()}
    best = fits[choose_law(heights, likelihood.evidence.spells.failures_at_known_ages)]
    converged = all(fit.converged for fit in fits.values())
    if not best.values.law.uses_age:  # The parts of unknown age then tell of the law too.
        best = part_maximum(likelihood, replace(best.values, early_life=None), settings)
    gain = best.log_posterior - heights[UsualLaw]
    return ChosenLaw(best.values, converged=converged and best.converged, gain=gain)


def with_table(likelihood: PartLikelihood, values: PartValues, settings: Settings) -> ChosenLaw:
    """With a hazard for each age, if defects favour some ages far more than the law allows.

    Each age's hazard is the law's times a factor with a gamma prior, whose spread is the one under
    which the counts are likeliest (empirical Bayes). Ages with few parts thus stay near the law.
    """
    spells, smooth_law = likelihood.evidence.spells, values.law
    if spells.unknown > _MAX_TABLE:
        return ChosenLaw(values, converged=True)
    by_law = -np.expm1(-smooth_law.hazard_over(np.arange(float(spells.unknown)), 1))
    found = _factors(likelihood.counts(values), by_law)
    converged = found.converged
    if found.gain < _GAIN_FOR_A_TABLE:
        return ChosenLaw(values, converged)
    if spells.has_unknown_ages and not values.early_life:
        values = replace(values, early_life=smooth_law.mean)
    for _ in range(_ROUNDS):
        chances = np.clip(by_law * found.factors, *_HAZARD_RANGE)
        # The last entry holds for all later ages, so it is the law's.
        rounded = (float(f"{chance:.3g}") for chance in (*chances[:-1], by_law[-1]))
        table = NonparametricLaw(tuple(rounded))
        fit = part_maximum(likelihood, replace(values, law=table), settings)
        values, found = fit.values, _factors(fit.counts, by_law)
        converged &= fit.converged and found.converged
    return ChosenLaw(values, converged, found.gain)


def needs_a_table(onsets: Floats, expected: Floats) -> bool:
    """Whether defects favour some ages far more than was `expected`. Both are [age]."""
    return _factors_of(onsets, expected).gain >= _GAIN_FOR_A_TABLE


def _factors(counts: Counts, by_law: Floats) -> _Factors:
    onsets = counts.smoothed.onsets[: len(by_law)]
    sound_ends = counts.smoothed.sound_ends[: len(by_law)]
    at_risk = np.maximum(-sound_ends.cumsum() - onsets.cumsum() + onsets, onsets)
    return _factors_of(onsets, at_risk * by_law)


def _factors_of(onsets: Floats, expected: Floats) -> _Factors:
    def loss(log_weight: float) -> float:
        """The negative binomial's log likelihood against the Poisson's, with its sign changed."""
        weight = np.exp(log_weight)
        mixed = gammaln(weight + onsets) - gammaln(weight) + weight * log_weight
        return -float((mixed - (weight + onsets) * np.log(weight + expected) + expected).sum())

    found = minimize_scalar(loss, bounds=_LOG_WEIGHT_RANGE)
    weight = np.exp(found.x)
    factors = (weight + onsets) / (weight + expected)
    return _Factors(factors, gain=-float(found.fun), converged=bool(found.success))
