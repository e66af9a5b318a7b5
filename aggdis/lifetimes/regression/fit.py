"""Fit a regression by Newton's method, and score it on held-out assets.

The values of a category with small groups have a normal prior around their common mean. Its spread
is the one under which the lives are likeliest, by Laplace's approximation (empirical Bayes). Every
other coefficient has a prior so wide that it only keeps an undetermined value finite.

To hold a fold of assets out, one Newton step on the other folds leads away from the fit to all.
That is close to fitting again, at a fraction of the work. See Rad and Maleki, "A Scalable Estimate
of the Out-of-Sample Prediction Error via Approximate Leave-One-Out Cross-Validation".
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from aggdis.lifetimes.regression.likelihood import Layout, Likelihood
from aggdis.lifetimes.regression.sample import FOLDS, Sample
from aggdis.lifetimes.regression.terms import Form
from aggdis_solvers.arrays import Floats

_WIDE = 5.0  # The spread of the wide prior, in logarithms: a factor of 150 either way.
_HELD = 1e-5  # The spread for a value that is held. It then keeps its five digits.
_SPREADS = np.geomspace(0.02, 3, 40)  # Among groups: from 2% to a factor of 20.
_FIRST_SPREAD = 0.5
_FIRST_LOG_VARIANCE = -1.0  # Of a frailty.
_MAX_STEPS = 100  # Five are usual.
_STEPS_WITH_NEW_SPREADS = 12  # They are then kept, so that the search has one maximum to find.
_MAX_HALVINGS = 30
_LONGEST_STEP = 2.0  # In any logarithm. The parabola says little about what lies farther.
_SETTLED = 1e-6  # The gain in log likelihood that one more step promises.


@dataclass(frozen=True, eq=False)
class Regression:
    """A form, fitted to a sample.

    Attributes:
        centre, precision: [coefficient], of the prior.
        curvature: of the log posterior.
        log_likelihood: without the prior.
    """

    sample: Sample
    layout: Layout
    coefficients: Floats
    centre: Floats
    precision: Floats
    curvature: Floats
    log_likelihood: float
    converged: bool

    @property
    def form(self) -> Form:
        return self.layout.form

    @cached_property
    def covariance(self) -> Floats:
        return _inverse(self.curvature)

    @cached_property
    def held_out(self) -> Floats:
        """[asset]: its log likelihood, under the fit to the other folds."""
        sample, heights = self.sample, np.zeros(self.sample.assets)
        for fold in range(FOLDS):
            rows = sample.fold[sample.asset] == fold
            if rows.any():
                own = Likelihood(sample, self.layout, rows)
                gradient, curvature = own.slopes(self.coefficients)
                step = _shortened(-_inverse(self.curvature - curvature) @ gradient)
                heights[own.assets] = own.by_asset(self.coefficients + step)
        return heights


def regress(sample: Sample, form: Form, near: Regression | None = None) -> Regression:
    """The most probable coefficients. The search starts from any that `near` has too."""
    layout = Layout(form, has_early=form.early_life and not sample.has_age.all())
    likelihood = Likelihood(sample, layout)
    centre = _centre(sample, layout)
    precision = np.full(layout.size, _WIDE**-2)
    groups = [place for term, place in layout.terms.items() if term.borrows]
    if form.shape_by and form.shape_by.borrows:
        groups.append(layout.of_group_shapes)
    for place in groups:
        precision[place] = _FIRST_SPREAD**-2
    if form.held_shape and form.wears:
        centre[layout.of_shape.start] = np.log(form.held_shape)
        precision[layout.of_shape.start] = _HELD**-2
    point = centre.copy()
    if near is not None and near.sample is sample and near.converged:
        _take_over(near, layout, point, precision)

    height = float(likelihood.by_asset(point).sum())
    converged = False
    for count in range(_MAX_STEPS):
        gradient, of_lives = likelihood.slopes(point)
        if count < _STEPS_WITH_NEW_SPREADS:
            for place in groups:
                pull = gradient + of_lives @ (point - centre)
                precision[place] = _best_precision(place, of_lives, pull, precision)
        gradient = gradient - precision * (point - centre)
        curvature = of_lives + np.diag(precision)
        step = _inverse(curvature) @ gradient
        if step @ gradient / 2 < _SETTLED:
            converged = True
            break
        before = height - precision @ (point - centre) ** 2 / 2
        step = _shortened(step)
        for _ in range(_MAX_HALVINGS):
            reached = float(likelihood.by_asset(point + step).sum())
            if reached - precision @ (point + step - centre) ** 2 / 2 > before:
                break
            step /= 2
        else:
            break
        point, height = point + step, reached
    return Regression(sample, layout, point, centre, precision, curvature, height, converged)


def _centre(sample: Sample, layout: Layout) -> Floats:
    """One exponential law for all."""
    lives = sample.lives
    centre = np.zeros(layout.size)
    centre[: 1 + layout.has_early] = np.log(lives.exposure / max(lives.failures, 1))
    if layout.form.frailty:
        centre[-1] = _FIRST_LOG_VARIANCE
    return centre


def _take_over(near: Regression, layout: Layout, point: Floats, precision: Floats) -> None:
    old = near.layout
    pairs = [(place, old.terms[term]) for term, place in layout.terms.items() if term in old.terms]
    pairs.append((slice(0, 1), slice(0, 1)))
    if layout.has_early and old.has_early:
        pairs.append((slice(1, 2), slice(1, 2)))
    if layout.form.wears and old.form.wears:
        shared = layout.of_shape.stop - layout.of_shape.start
        if layout.form.shape_by is not old.form.shape_by:
            shared = 1
        new_start, old_start = layout.of_shape.start, old.of_shape.start
        pairs.append((slice(new_start, new_start + shared), slice(old_start, old_start + shared)))
    if layout.form.frailty and old.form.frailty:
        pairs.append((slice(-1, None), slice(-1, None)))
    for new_place, old_place in pairs:
        point[new_place] = near.coefficients[old_place]
        precision[new_place] = near.precision[old_place]


def _best_precision(place: slice, curvature: Floats, pull: Floats, precision: Floats) -> float:
    """For the prior of one category, if the log likelihood is pull · x - x · curvature · x / 2."""
    covariance = _inverse(curvature + np.diag(precision))
    variances, axes = np.linalg.eigh(covariance[place, place])
    # What the lives say along each axis, once the other coefficients are summed out.
    information = np.maximum(1 / variances - precision[place.start], 0)
    pulls = axes.T @ (covariance @ pull)[place] / variances
    tried = _SPREADS[:, None] ** -2
    evidence = (pulls**2 / (information + tried) - np.log1p(information / tried)).sum(axis=1)
    return float(tried[evidence.argmax(), 0])


def _inverse(curvature: Floats) -> Floats:
    """Away from a maximum it may curve upwards. That counts as downwards, so steps climb."""
    values, axes = np.linalg.eigh(curvature)
    return (axes / np.maximum(np.abs(values), _WIDE**-2 / 2)) @ axes.T


def _shortened(step: Floats) -> Floats:
    return step * _LONGEST_STEP / max(np.abs(step).max(), _LONGEST_STEP)
