"""From any kernel's likelihood to estimates: the maximum, its intervals, and what is undetermined.

A value is *flat* if the likelihood hardly depends on it: its 95% interval reaches beyond a factor
of 10. Such a value can drift anywhere, so it goes back to the model's own, and gets a one-sided
bound if there is one.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np
from scipy.special import chdtri

from aggdis.fitting.estimate import WIDEST, Estimate
from aggdis.fitting.kernels.interface import GroupFit, Likelihood, Settings
from aggdis.fitting.kernels.undetermined import (
    LIFE_KEYS,
    Bound,
    Ranges,
    are_inside,
    back_to_start,
    is_beyond_its_bound,
    one_sided_bounds,
)
from aggdis.lifetimes.registry import SHAPE_PARAMETERS
from aggdis.model.parameters import EARLY_LIFE, Value
from aggdis.support.likelihood import FREE_LIMIT, IntervalEffort, intervals
from aggdis.support.notes import Note, note, warning
from aggdis_solvers.arrays import Bools, Floats

# Within 10% each way, Wald's interval and the profile's agree to two digits. A pass is dear, so an
# end is taken from a point within a fifth of a standard error of it.
_EFFORT = IntervalEffort(wald_within=0.1, farthest=WIDEST, tolerance=0.2, both_ends=False)
# `init` has few seconds for many values, and checks only the intervals that Wald's gets far wrong.
# It has no earlier value to go back to, so it keeps a wide interval: that of a probability with no
# case reaches about 5 below in log odds.
_EFFORT_WITH_PRIOR = replace(_EFFORT, wald_within=0.5, farthest=10.0)
_DIGITS = 6  # In the model file. No interval is narrow enough for more to mean anything.
_NO_FAILURE = 0.5  # Expected failures are fractions where they are not seen.
_ONE_FAILURE = 1.5
_NEARLY_ONE_PERIOD = 1.1  # A delay under this is as short as a lasting defect's can be.


def estimate(
    likelihood: Likelihood, settings: Settings, *, unseen_defects: Collection[str]
) -> GroupFit:
    """Maximise this likelihood over the values that are not held, and find their intervals.

    Args:
        unseen_defects: the parts whose defects no reading shows. Only the spread of their lives
            tells of their delays. Parts of unknown age would bend a delay to suit their own lives,
            which are not really exponential, so with any of those it stays as it is.
    """
    return _Estimation(likelihood, settings, unseen_defects).result()


class _Estimation:
    """Arrays of truth values are [free number].

    Attributes:
        _held: by the user.
        _fixed: those, and the ones that the data would mislead.
    """

    def __init__(
        self, likelihood: Likelihood, settings: Settings, unseen_defects: Collection[str]
    ) -> None:
        self._likelihood = likelihood
        self._settings = settings
        self._parameters = parameters = likelihood.parameters
        values = parameters.values
        self._held = parameters.free_of(v for v in values if v.name in settings.held)
        misled = parameters.free_of(v for v in values if v.owner in settings.misleading)
        of_unknown_age = {v.owner for v in values if v.key == EARLY_LIFE}
        self._kept_delays = [
            value
            for value in values
            if value.key == "delay"
            and value.owner in of_unknown_age.intersection(unseen_defects)
            and value.name not in settings.held
        ]
        self._fixed = self._held | misled | parameters.free_of(self._kept_delays)
        self._is_shape = parameters.free_of(v for v in values if v.key in SHAPE_PARAMETERS)
        self._converged = True
        self._unsure_ends: list[str] = []

    def result(self) -> GroupFit:
        likelihood, parameters = self._likelihood, self._parameters
        fixed = self._fixed
        best, trace = self._maximum(fixed)
        failures = likelihood.failures(best)
        too_few = (v for v in parameters.values if failures.get(v.owner, np.inf) < _ONE_FAILURE)
        flat = self._is_shape & parameters.free_of(too_few) & ~fixed
        if flat.any():  # One failure makes an endless shape the likeliest, so there is no test.
            fixed = fixed | flat
            best, trace = self._maximum(fixed)
        ranges, flat = self._intervals(best, fixed)
        # A shape that has drifted would lend its scale a false precision, so that is fitted again.
        flat_shapes = self._is_shape & flat
        refit = self._maximum_holding(fixed, flat_shapes, best, trace[-1])
        if refit:
            fixed = fixed | flat_shapes
            best, trace = refit
            ranges, flat = self._intervals(best, fixed)

        for index, value in enumerate(parameters.values):
            if _is_shortest_delay(value, best) and flat[value.free].all():
                ranges[index] = self._range_of_shortest_delay(value, best, fixed)
                flat[value.free] = ranges[index] is None
        bounds = one_sided_bounds(likelihood, best, flat)
        free, height = self._without_drift(best, trace[-1], fixed, flat, ranges)
        estimates = list(self._estimates(free, ranges, bounds))
        notes = [*likelihood.notes, *self._warnings(tuple(failures))]
        if _is_rejected(trace[-1] - height, flat) and not any(map(is_beyond_its_bound, estimates)):
            names = tuple(value.name for value in parameters.values if flat[value.free].any())
            notes.append(warning("fit.starts_rejected", values=names, loss=trace[-1] - height))
        advice = list(self._failure_notes(failures, fixed & ~self._fixed, estimates))
        advice += [note("fit.delay_kept", name=value.name) for value in self._kept_delays]
        return GroupFit(
            owners=list(parameters.owners),
            changes=parameters.changes(free, _DIGITS),
            estimates=estimates,
            log_likelihoods=trace,
            final_log_likelihood=height,
            has_flat_values=bool(flat.any()),
            notes=notes,
            advice=advice,
            ruled_out=likelihood.ruled_out(free),
        )

    def _maximum(self, fixed: Bools) -> tuple[Floats, list[float]]:
        found = self._likelihood.maximum(self._parameters.start, fixed, self._settings)
        self._converged = found.converged
        return found.free, found.log_likelihoods

    def _maximum_holding(
        self, fixed: Bools, more: Bools, best: Floats, height: float
    ) -> tuple[Floats, list[float]] | None:
        """With those `more` at their starts too. None if there are none, or the data reject it.

        They are tested against the maximum at `best`, whose log likelihood is the `height`.
        """
        if not more.any():
            return None
        found = self._likelihood.maximum(self._parameters.start, fixed | more, self._settings)
        if _is_rejected(height - found.log_likelihoods[-1], more):
            self._likelihood.update_entry_beliefs(best)
            return None
        self._converged = found.converged
        return found.free, found.log_likelihoods

    def _range_of_shortest_delay(
        self, delay: Value, best: Floats, fixed: Bools
    ) -> tuple[float, float] | None:
        """A delay near one period is flat towards that, but may well have an upper end."""
        found = intervals(
            self._likelihood.surface,
            best,
            replace(_EFFORT, farthest=FREE_LIMIT - delay.unbounded(best), both_ends=True),
            gradients=self._parameters.free_of([delay])[None].astype(float),
            fixed=fixed,
            restart=self._parameters.start,
        )
        if not np.isfinite(found.above[0]) or not found.converged[0]:
            return None
        return 1.0, delay.bounded(delay.unbounded(best) + found.above[0])

    def _intervals(self, best: Floats, fixed: Bools) -> tuple[Ranges, Bools]:
        """Each value's 95% interval or None, and which free numbers are flat."""
        parameters = self._parameters
        self._settings.progress("Finding the intervals", 0, 1)
        is_reported = np.array([value.key != EARLY_LIFE for value in parameters.values], dtype=bool)
        effort = _EFFORT_WITH_PRIOR if self._settings.regularised else _EFFORT
        found = intervals(
            self._likelihood.surface,
            best,
            effort,
            gradients=parameters.gradients(best) * is_reported[:, None],
            fixed=fixed,
            restart=parameters.start,
        )
        ranges: Ranges = []
        for value, below, above in zip(parameters.values, found.below, found.above, strict=True):
            is_determined = np.isfinite(below + above)
            if is_determined and not fixed[value.free].all() and value.key != EARLY_LIFE:
                centre = value.unbounded(best)
                ranges.append((value.bounded(centre - below), value.bounded(centre + above)))
            else:
                ranges.append(None)
        names = np.array(parameters.names, dtype=object)
        self._unsure_ends = names[~found.converged].tolist()
        early_lives = parameters.free_of(v for v in parameters.values if v.key == EARLY_LIFE)
        return ranges, found.flat & ~early_lives

    def _without_drift(
        self, best: Floats, height: float, fixed: Bools, flat: Bools, ranges: Ranges
    ) -> tuple[Floats, float]:
        """The free numbers with the flat ones as they were, and the log likelihood there.

        The others are fitted again around them, unless the data reject that.
        """
        likelihood, parameters = self._likelihood, self._parameters
        if not flat.any():
            return best, height
        start = np.where(flat, parameters.start, best)
        if not np.isfinite(likelihood.log_likelihood(start)):
            start = parameters.start
        found = likelihood.search(start, fixed | flat, self._settings)
        is_rejected = _is_rejected(height - found.log_likelihoods[-1], flat)
        if is_rejected or not are_inside(parameters.numbers(found.free), ranges):
            free = back_to_start(parameters, best, flat, ranges)
            return free, likelihood.log_likelihood(free)
        self._converged &= found.converged
        return found.free, found.log_likelihoods[-1]

    def _estimates(
        self, free: Floats, ranges: Ranges, bounds: dict[int, Bound]
    ) -> Iterator[Estimate]:
        for index, value in enumerate(self._parameters.values):
            if value.key != EARLY_LIFE:
                bound = Bound() if ranges[index] else bounds.get(index, Bound())
                yield Estimate(
                    name=value.name,
                    value=value.number(free),
                    start=value.number(self._parameters.start),
                    interval=ranges[index],
                    held=bool(self._held[value.free].all()),
                    at_least=bound.at_least,
                    at_most=bound.at_most,
                    owner=value.owner,
                    key=value.key,
                )

    def _warnings(self, parts: tuple[str, ...]) -> Iterator[Note]:
        if not self._converged:
            yield warning("fit.not_converged", parts=parts, iterations=self._settings.iterations)
        if self._unsure_ends:
            yield warning("fit.intervals_not_converged", values=tuple(self._unsure_ends))

    def _failure_notes(
        self, failures: dict[str, float], kept_shapes: Bools, estimates: list[Estimate]
    ) -> Iterator[Note]:
        for name, count in failures.items():
            own = self._parameters.free_of(self._parameters.values_of(name))
            if count < _NO_FAILURE and (own & ~self._fixed).any():
                yield note("fit.no_failure", part=name)
            elif count < _ONE_FAILURE and (own & kept_shapes).any():
                lives = (e for e in estimates if e.owner == name and e.key in LIFE_KEYS)
                has_scale = any(each.interval for each in lives)
                yield note("fit.one_failure", part=name, has_scale=has_scale)


def _is_rejected(loss: float, held: Bools) -> bool:
    """The likelihood-ratio test at 5%, given the log likelihood lost by holding these numbers."""
    return bool(held.any() and 2 * loss > chdtri(held.sum(), 0.05))


def _is_shortest_delay(value: Value, free: Floats) -> bool:
    """Whether it is the delay of a lasting defect, and has come down to one period."""
    return value.is_lasting_delay and value.number(free) < _NEARLY_ONE_PERIOD
