"""The log likelihood of a Weibull regression, with its first and second derivatives.

A life has the log scale m and the log shape s, which are both linear in the coefficients. With
k = exp(s), its cumulative hazard is H(t) = exp(z), where z = k (log t - m). An asset contributes

    the sum over its failures of F,  less E,

where E is the hazard that built up while it was watched. For a failure at a known age, F is the log
of the hazard rate. For one within an interval over which D builds up, F = log(1 - exp(-D)).

With a gamma frailty of mean 1 and variance v, an asset with n failures has in place of -E

    the sum over j < n of log(1 + j v),  less (1 / v + n) log(1 + v E).

A failure within an interval then has F = log D and adds D / 2 to E, which is short of the truth by
about D² / 24. See Duchateau and Janssen, "The Frailty Model". Where a part that wears is renewed,
the frailty acts less on its lives of unknown age; see `first_lives`.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from aggdis.lifetimes.regression.first_lives import (
    KNOWN,
    LOG_SHAPE,
    LOG_VARIANCE,
    UNKNOWN,
    FrailtyIntegral,
)
from aggdis.lifetimes.regression.sample import Sample
from aggdis.lifetimes.regression.terms import Form, Term
from aggdis_solvers.arrays import Bools, Floats, Ints

# A *jet* is [derivative, row]: a quantity, and its derivatives by m and s.
_VALUE, _M, _S, _MM, _MS, _SS = range(6)
_MAX_LOG_HAZARD = 200.0  # So that its square is still a number.
_LEAST_HAZARD = 1e-100  # Over an interval with a failure, so that its logarithm is a number.


@dataclass(frozen=True)
class Layout:
    """Where a form's coefficients stand: those of m, then those of s, and then log v.

    Attributes:
        has_early: whether a second intercept follows the first, for the lives of unknown age.
    """

    form: Form
    has_early: bool

    @cached_property
    def terms(self) -> dict[Term, slice]:
        places, start = {}, 1 + self.has_early
        for term in self.form.terms:
            places[term] = slice(start, start + term.columns.shape[1])
            start = places[term].stop
        return places

    @cached_property
    def of_scale(self) -> slice:
        return slice(0, max([1 + self.has_early, *(own.stop for own in self.terms.values())]))

    @cached_property
    def of_shape(self) -> slice:
        """The log shape, and then each group's departure from it."""
        groups = len(self.form.shape_by.values) if self.form.shape_by else 0
        return slice(self.of_scale.stop, self.of_scale.stop + self.form.wears + groups)

    @property
    def of_group_shapes(self) -> slice:
        return slice(self.of_shape.start + self.form.wears, self.of_shape.stop)

    @property
    def size(self) -> int:
        return self.of_shape.stop + self.form.frailty


class Slopes(NamedTuple):
    """The gradient of a log likelihood, and its `curvature`, which is minus the Hessian."""

    gradient: Floats
    curvature: Floats


class _Pieces(NamedTuple):
    """Jets: E [row], and F [failure]."""

    exposure: Floats
    failure: Floats


class Likelihood:
    """Of one form, on these rows of a sample.

    Attributes:
        assets: those that have any of the rows.
    """

    def __init__(self, sample: Sample, layout: Layout, rows: Bools | None = None) -> None:
        self._layout = layout
        order = np.arange(len(sample.asset)) if rows is None else np.flatnonzero(rows)
        order = order[np.argsort(sample.asset[order], kind="stable")]
        lives, asset, has_age = sample.lives, sample.asset[order], sample.has_age[order]
        is_first = np.diff(asset, prepend=-1) != 0
        self._starts = np.flatnonzero(is_first)
        self._owner = is_first.cumsum() - 1
        self.assets: Ints = asset[is_first]
        self._count = lives.count[order]
        self._failed = np.flatnonzero(lives.failed[order])
        self._failures = sample.failures[self.assets]
        self._is_exact = ~lives.in_interval[order][self._failed]
        with np.errstate(divide="ignore"):
            self._log_entry = np.log(lives.entry[order])
            self._log_lower = np.log(lives.last_working[order])
        self._log_end = np.log(lives.end[order][self._failed])
        self._log_use = sample.log_use[order][self._failed]

        form = layout.form
        intercepts = [has_age, ~has_age] if layout.has_early else [np.ones(len(order))]
        columns = [term.columns[asset] for term in form.terms]
        self._scale_columns = np.column_stack([*intercepts, *columns]).astype(float)
        shapes = [np.ones((len(order), int(form.wears)))]
        shapes += [form.shape_by.columns[asset]] if form.shape_by else []
        self._shape_columns = np.hstack(shapes) * has_age[:, None]
        self._shapes_of_assets = np.hstack(shapes)[self._starts]
        self._is_integrated = has_first_lives(sample, form)
        self._kinds = np.array([has_age, ~has_age])  # [KNOWN or UNKNOWN, row].

    def by_asset(self, coefficients: Floats) -> Floats:
        """The log likelihood of each of the `assets`."""
        return self._heights(coefficients, self._pieces(coefficients, derivatives=False))

    def slopes(self, coefficients: Floats) -> Slopes:
        layout = self._layout
        exposure, failure = self._pieces(coefficients, derivatives=True)
        if not layout.form.frailty:
            jet = -exposure
            jet[:, self._failed] += failure
            return self._by_coefficient(jet)
        if self._is_integrated:
            return self._integrated_slopes(coefficients, _Pieces(exposure, failure))

        variance, failures = np.exp(coefficients[-1]), self._failures
        total = self._summed(exposure[_VALUE])
        spread = 1 + variance * total
        frailty = (1 + variance * failures) / spread  # Its mean, given the asset's record.
        jet = -exposure * frailty[self._owner]
        jet[:, self._failed] += failure
        gradient, curvature = self._by_coefficient(jet)
        of_total = np.add.reduceat(self._gradients(exposure), self._starts)
        curvature[:-1, :-1] -= of_total.T @ (of_total * (frailty * variance / spread)[:, None])
        by_variance = variance * (failures - total) / spread**2
        curvature[-1, :-1] = curvature[:-1, -1] = by_variance @ of_total
        steps = variance * self._earlier_failures
        log_spread = np.log1p(variance * total) / variance
        gradient[-1] = (steps / (1 + steps)).sum() + (log_spread - frailty * total).sum()
        curvature[-1, -1] = (log_spread - total / spread + total * by_variance).sum()
        curvature[-1, -1] -= (steps / (1 + steps) ** 2).sum()
        return Slopes(gradient, curvature)

    def _gradients(self, jet: Floats) -> Floats:
        """[row, coefficient], without the frailty's."""
        by_scale = self._scale_columns * jet[_M, :, None]
        return np.hstack([by_scale, self._shape_columns * jet[_S, :, None]])

    def _integral(self, coefficients: Floats, exposure: Floats) -> FrailtyIntegral:
        owner = self._owner[self._failed]
        failures = [np.bincount(owner, own[self._failed], len(self.assets)) for own in self._kinds]
        hazards = [self._summed(exposure[_VALUE] * own) for own in self._kinds]
        shape = np.exp(self._shapes_of_assets @ coefficients[self._layout.of_shape])
        variance = float(np.exp(coefficients[-1]))
        return FrailtyIntegral(np.array(failures), np.array(hazards), shape, variance)

    def _integrated_slopes(self, coefficients: Floats, pieces: _Pieces) -> Slopes:
        """The chain rule, from the four variables of each asset's integral."""
        integral, layout = self._integral(coefficients, pieces.exposure), self._layout
        by_hazard = integral.gradient[[KNOWN, UNKNOWN]][:, self._owner]
        jet = pieces.exposure * (by_hazard * self._kinds).sum(axis=0)
        jet[:, self._failed] += pieces.failure
        gradient, curvature = self._by_coefficient(jet)

        chain = np.zeros((len(integral.gradient), len(self.assets), layout.size))
        of_rows = self._gradients(pieces.exposure)
        for kind in (KNOWN, UNKNOWN):
            chain[kind, :, :-1] = np.add.reduceat(
                of_rows * self._kinds[kind, :, None], self._starts
            )
        chain[LOG_SHAPE, :, layout.of_shape] = self._shapes_of_assets
        chain[LOG_VARIANCE, :, -1] = 1
        for variable in (LOG_SHAPE, LOG_VARIANCE):
            gradient += integral.gradient[variable] @ chain[variable]
        bent = np.einsum("ija,jac->iac", integral.hessian, chain)
        curvature -= chain.reshape(-1, layout.size).T @ bent.reshape(-1, layout.size)
        return Slopes(gradient, curvature)

    @cached_property
    def _earlier_failures(self) -> Floats:
        """[failure]: how many its asset had before it."""
        owner = self._owner[self._failed]
        return (np.arange(len(owner)) - owner.searchsorted(owner)).astype(float)

    def _summed(self, numbers: Floats) -> Floats:
        return np.bincount(self._owner, numbers, len(self.assets)).astype(float)

    def _heights(self, coefficients: Floats, pieces: _Pieces) -> Floats:
        total = self._summed(pieces.exposure[_VALUE])
        of_failures = pieces.failure[_VALUE]
        if self._is_integrated:
            total = -self._integral(coefficients, pieces.exposure).heights
        elif self._layout.form.frailty:
            variance = np.exp(coefficients[-1])
            of_failures = of_failures + np.log1p(variance * self._earlier_failures)
            total = (1 / variance + self._failures) * np.log1p(variance * total)
        return np.bincount(self._owner[self._failed], of_failures, len(total)) - total

    def _pieces(self, coefficients: Floats, *, derivatives: bool) -> _Pieces:
        layout, failed = self._layout, self._failed
        log_scale = self._scale_columns @ coefficients[layout.of_scale]
        log_shape = self._shape_columns @ coefficients[layout.of_shape]
        shape = np.exp(log_shape)
        lower = _hazard(self._log_lower, log_scale, shape, derivatives)
        exposure = lower - _hazard(self._log_entry, log_scale, shape, derivatives)
        exposure[_VALUE] = np.maximum(exposure[_VALUE], 0)

        log_scale, shape = log_scale[failed], shape[failed]
        within = _hazard(self._log_end, log_scale, shape, derivatives) - lower[:, failed]
        failure = _log_chance(within, is_rate=layout.form.frailty)
        if layout.form.frailty:
            exposure[:, failed] += within / 2
        if self._is_exact.any():
            z = shape * (self._log_end - log_scale)
            log_rate = log_shape[failed] + z - self._log_end + self._log_use
            exact = [log_rate, -shape, 1 + z, 0 * z, -shape, z] if derivatives else [log_rate]
            failure = np.where(self._is_exact, exact, failure)
        return _Pieces(exposure * self._count, failure * self._count[failed])

    def _by_coefficient(self, jet: Floats) -> Slopes:
        """The chain rule, from a log likelihood's jet. The frailty's entries are left at 0."""
        layout, of_m, of_s = self._layout, self._scale_columns, self._shape_columns
        scale, shape = layout.of_scale, layout.of_shape
        gradient, curvature = np.zeros(layout.size), np.zeros((layout.size, layout.size))
        gradient[scale] = jet[_M] @ of_m
        gradient[shape] = jet[_S] @ of_s
        curvature[scale, scale] = -of_m.T @ (of_m * jet[_MM, :, None])
        curvature[scale, shape] = -of_m.T @ (of_s * jet[_MS, :, None])
        curvature[shape, scale] = curvature[scale, shape].T
        curvature[shape, shape] = -of_s.T @ (of_s * jet[_SS, :, None])
        return Slopes(gradient, curvature)


def has_first_lives(sample: Sample, form: Form) -> bool:
    """Whether a frailty acts on some of its lives through the power 1 / shape."""
    return form.frailty and form.wears and not sample.is_patched and not sample.has_age.all()


def _hazard(log_age: Floats, log_scale: Floats, shape: Floats, derivatives: bool) -> Floats:
    """The jet of H, or only its first line."""
    z = np.clip(shape * (log_age - log_scale), -3 * _MAX_LOG_HAZARD, _MAX_LOG_HAZARD)
    hazard = np.exp(z) * (log_age > -np.inf)
    if not derivatives:
        return hazard[None]
    by_m, by_s = -shape * hazard, z * hazard
    return np.array([hazard, by_m, by_s, -shape * by_m, by_m * (1 + z), by_s * (1 + z)])


def _log_chance(within: Floats, *, is_rate: bool) -> Floats:
    """From the jet of D, that of log(1 - exp(-D)), or if it `is_rate` that of log D."""
    hazard = np.clip(within[_VALUE], _LEAST_HAZARD, np.inf if is_rate else _MAX_LOG_HAZARD)
    value = np.log(hazard if is_rate else -np.expm1(-hazard))
    if len(within) == 1:
        return value[None]
    first = 1 / (hazard if is_rate else np.expm1(hazard))
    second = -first * (first if is_rate else 1 + first)
    jet = within * first
    jet[_VALUE] = value
    jet[_MM] += second * within[_M] * within[_M]
    jet[_MS] += second * within[_M] * within[_S]
    jet[_SS] += second * within[_S] * within[_S]
    return jet
