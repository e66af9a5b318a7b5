"""Choose a regression's form, and the clock that it goes by, on held-out assets.

Starting from one law for all, the addition that best foretells the lives of held-out assets is
made, until none clears the bar. An addition is an attribute in its best form, a frailty, or a shape
for each value of a category. It must gain, in held-out log likelihood,

    2 + log(the number of attributes), and one standard error over the assets.

Held out, a useless value loses 1 on average. So with a bar of 2 it passes less than once in 100
times, and the logarithm shares that chance among the attributes. The standard error stops a few odd
assets from carrying an attribute in.
"""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from math import inf, log, sqrt
from typing import Generic, TypeVar

import numpy as np

from aggdis.lifetimes.choice import FEWEST_FOR_A_SHAPE, choose_law
from aggdis.lifetimes.registry import MemorylessLaw, UsualLaw
from aggdis.lifetimes.regression.fit import Regression, regress
from aggdis.lifetimes.regression.sample import FOLDS, Sample
from aggdis.lifetimes.regression.terms import KINDS, Form, Term, Wish
from aggdis.support.attributes import BLANK, Attribute

BAR = 2.0
FEWEST_FAILURES = 2 * FOLDS  # With fewer, a fold may have none to be judged by.
FEWEST_REPEATS = 5  # Failures on assets that had failed before, for an own record to tell.
_MAX_SHAPES = 12  # Each is a law of its own in the model, and a problem of its own to plan.

Clock = TypeVar("Clock", bound=Hashable)


@dataclass(frozen=True, eq=False)
class Choice(Generic[Clock]):
    """The `regression` that was chosen, on the sample of this `clock`.

    Attributes:
        gain: in held-out log likelihood, over one Weibull law on the first clock.
    """

    clock: Clock
    regression: Regression
    gain: float


def choose(
    samples: Mapping[Clock, Sample],
    attributes: Sequence[Attribute],
    wishes: Sequence[Wish] = (),
    *,
    may_be_frail: bool = True,
    presumed: Sequence[Clock] = (),
    held_shape: float | None = None,
) -> Choice[Clock]:
    """The best regression for one part, which must have a failure.

    Args:
        samples: the same stretches of time on the same assets, with their ages by each clock.
        attributes: of those assets.
        wishes: if there are any, just these attributes are used.
        may_be_frail: whether to try a frailty.
        presumed: the clocks to choose a form on; by default all. The first stands unless another is
            clearly better. The rest get no form of their own before they are chosen, or they might
            mimic an effect.
        held_shape: the Weibull shape of all assets, if it is known.
    """
    usual = next(iter(samples.values()))
    search = _Search(usual, attributes, wishes, may_be_frail=may_be_frail)
    pooled = regress(usual, Form(wears=_may_wear(usual) or bool(held_shape), held_shape=held_shape))
    best = search.with_wishes(pooled)
    if usual.lives.failures >= FEWEST_FAILURES:
        first = [samples[clock] for clock in presumed or samples]
        best = search.grown(_on_best_clock(best, first))
        every = list(dict.fromkeys([*first, *samples.values()]))
        moved = _on_best_clock(best, every, or_bare=True)
        if moved.sample is not best.sample:
            # What was added on the other clock may only have stood in for this one.
            bare = _bare(moved.form)
            best = search.grown(search.with_wishes(regress(moved.sample, bare, moved)))
        elif wishes:
            best = search.in_best_forms(best)
    best = _simplest_law(best)
    clock = next(clock for clock, sample in samples.items() if sample is best.sample)
    return Choice(clock, best, gain=float((best.held_out - pooled.held_out).sum()))


def gain_over(new: Regression, old: Regression, bar: float) -> float:
    """What `new` gains on held-out assets, or -inf if that does not clear the bar."""
    if not new.converged:
        return -inf
    is_larger = new.sample is old.sample and new.layout.size > old.layout.size
    if is_larger and new.log_likelihood - old.log_likelihood < bar:  # It can only do worse there.
        return -inf
    gains, units = new.held_out - old.held_out, new.sample.units
    gain = float(gains.sum())
    variance = (gains**2 / np.maximum(units, 1)).sum() - gain**2 / units.sum()
    return gain if gain > max(bar, sqrt(max(variance, 0))) else -inf


_FRAILTY, _SHAPES = object(), object()  # The additions that are not an attribute's name.


class _Search:
    """The additions that are open to one part."""

    def __init__(
        self,
        sample: Sample,
        attributes: Sequence[Attribute],
        wishes: Sequence[Wish],
        *,
        may_be_frail: bool,
    ) -> None:
        self._wishes = {wish.name: wish for wish in wishes}
        self._may_be_frail = may_be_frail and sample.repeats >= FEWEST_REPEATS
        self._terms: dict[str, list[Term]] = {}
        for attribute in attributes:
            wish = self._wishes.get(attribute.name)
            if wishes and not wish:
                continue
            every = [Term(attribute, kind, sample.units > 0, sample.failures) for kind in KINDS]
            terms = [term for term in every if term.is_worth_trying]
            if wish and (wish.kind or not terms):
                possible = [term for term in every if term.is_possible]
                terms = [term for term in possible if wish.kind in (None, term.kind)]
            if terms:
                self._terms[attribute.name] = terms
        self._bar = BAR + (0 if wishes else log(max(len(self._terms), 1)))

    def with_wishes(self, pooled: Regression) -> Regression:
        """With the attributes that were asked for, as far as they vary among these assets."""
        form = pooled.form
        for name, wish in self._wishes.items():
            if name in self._terms:
                term = self._terms[name][0]
                form = form.with_term(term)
                if wish.has_shapes and _has_free_shape(form):
                    form = replace(form, shape_by=term)
        if form.is_pooled:
            return pooled
        return self.in_best_forms(regress(pooled.sample, form, pooled))

    def in_best_forms(self, best: Regression) -> Regression:
        """With each attribute's form chosen again, given the others."""
        for term in best.form.terms:
            if len(self._terms[term.name]) > 1 and term is not best.form.shape_by:
                best = self._with_attribute(best, term.name, bar=-inf)
        return best

    def grown(self, best: Regression) -> Regression:
        """With all additions that clear the bar, less those that later ones made needless."""
        # A gain seldom grows as the form does, so the one that was largest is tried again first.
        gains: dict[object, float] = dict.fromkeys([] if self._wishes else self._terms, inf)
        gains |= {_FRAILTY: inf, _SHAPES: inf}
        for made in (*best.form.names, *([_FRAILTY] if best.form.frailty else [])):
            gains.pop(made, None)
        tried: dict[object, Regression] = {}
        start = best
        while gains:
            addition = max(gains, key=lambda each: (gains[each], each not in tried))
            if addition not in tried:
                tried[addition] = self._with_addition(best, addition)
                is_new = tried[addition] is not best
                gains[addition] = gain_over(tried[addition], best, self._bar) if is_new else -inf
            elif gains[addition] > -inf:
                best = tried[addition]
                del gains[addition]
                tried.clear()
            else:
                break
        if best is not start:
            best = self.in_best_forms(self._pruned(best))
        # Values may differ in their shapes alone. That comes last, or a factor would carry it in.
        # It brings the factors too, and so has the bar of two additions.
        absent = [own for name, own in self._terms.items() if name not in best.form.names]
        shaped = self._with_shapes(best, [term for own in absent for term in own])
        if shaped is best or gain_over(shaped, best, self._bar + BAR) == -inf:
            return best
        shaped = self._pruned(shaped)
        return self.grown(shaped) if shaped.form.shape_by else best

    def _with_addition(self, best: Regression, addition: object) -> Regression:
        """`best` itself, if that addition is not open."""
        if isinstance(addition, str):
            return self._with_attribute(best, addition, self._bar)
        if addition is _SHAPES:
            return self._with_shapes(best, best.form.terms)
        if not self._may_be_frail:
            return best
        return regress(best.sample, replace(best.form, frailty=True), best)

    def _with_shapes(self, best: Regression, terms: Sequence[Term]) -> Regression:
        """For the values of the best of these terms; or `best` itself, if none can have them."""
        if self._wishes or not _has_free_shape(best.form):
            return best
        terms = [term for term in terms if _may_have_shapes(term, best.sample)]
        forms = (replace(best.form.with_term(term), shape_by=term) for term in terms)
        fits = [regress(best.sample, form, best) for form in forms]
        return max(fits, key=lambda fit: gain_over(fit, best, self._bar), default=best)

    def _with_attribute(self, best: Regression, name: str, bar: float) -> Regression:
        """In its best form. Large groups stay a category unless a curve is clearly better."""
        scores = {}
        for term in self._terms[name]:
            is_in = term in best.form.terms
            fit = best if is_in else regress(best.sample, best.form.with_term(term), best)
            if fit.converged and fit.log_likelihood - best.log_likelihood >= bar:
                is_free = term.kind == "category" and not term.borrows
                scores[fit] = fit.held_out.sum() + BAR * is_free
        return max(scores, key=scores.__getitem__, default=best)

    def _pruned(self, best: Regression) -> Regression:
        if best.form.shape_by and not self._wishes:
            best = _unless_needed(best, replace(best.form, shape_by=None))
        smaller = [] if self._wishes else list(best.form.terms)
        for term in smaller:
            if term is not best.form.shape_by:
                best = _unless_needed(best, best.form.without(term))
        if best.form.frailty:
            best = _unless_needed(best, replace(best.form, frailty=False))
        return best


def _unless_needed(best: Regression, smaller: Form) -> Regression:
    fit = regress(best.sample, smaller, best)
    loss = min(best.log_likelihood - fit.log_likelihood, (best.held_out - fit.held_out).sum())
    return fit if fit.converged and loss <= BAR else best


def _has_free_shape(form: Form) -> bool:
    return form.wears and not form.shape_by and not form.held_shape


def _may_have_shapes(term: Term, sample: Sample) -> bool:
    """Two of its values must each show a shape. Any others can then borrow from those."""
    if term.kind != "category" or len(term.values) > _MAX_SHAPES:
        return False
    lives = sample.lives
    failures = sample.by_asset(lives.count * lives.failed * sample.has_age)
    groups = np.bincount(term.attribute.codes - BLANK, failures)
    return bool((groups >= FEWEST_FAILURES).sum() >= 2)


def _may_wear(sample: Sample) -> bool:
    return sample.failures_at_known_ages >= FEWEST_FOR_A_SHAPE


def _bare(form: Form) -> Form:
    return replace(form, terms=(), shape_by=None, frailty=False)


def _on_best_clock(
    best: Regression, samples: Sequence[Sample], *, or_bare: bool = False
) -> Regression:
    """The same form on the first of these samples, unless another is clearly better.

    With `or_bare`, another may also be so with one law for all.
    """
    fits = []
    for sample in samples:
        wears = _may_wear(sample) or bool(best.form.held_shape)
        form = replace(best.form, wears=wears, shape_by=best.form.shape_by if wears else None)
        fits.append(best if sample is best.sample else regress(sample, form))
        if or_bare and sample not in (best.sample, samples[0]) and not form.is_pooled:
            fits.append(regress(sample, _bare(form)))
    usual, *others = fits
    gains = {fit: gain_over(fit, usual, BAR) for fit in others}
    return max([usual, *others], key=lambda fit: gains.get(fit, 0.0))


def _simplest_law(best: Regression) -> Regression:
    """The exponential law unless the lives show wear, and if it will do one for all lives."""
    sample = best.sample
    if best.form.shape_by or best.form.held_shape:
        return best
    if best.form.wears:
        flat = regress(sample, replace(best.form, wears=False), best)
        chosen = choose_law(
            {UsualLaw: best.log_likelihood, MemorylessLaw: flat.log_likelihood},
            sample.failures_at_known_ages,
        )
        if chosen is UsualLaw:
            return best
        best = flat
    if not best.layout.has_early:
        return best
    shared = regress(sample, replace(best.form, early_life=False), best)
    return best if _may_wear(sample) and gain_over(best, shared, BAR) > -inf else shared
