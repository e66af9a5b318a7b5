"""Fit a model to logs: maximum likelihood by EM, and then what the logs can and cannot identify.

A value is *flat* if the likelihood hardly depends on it: its 95% interval spans more than a factor
of 10 either way. Such a value goes back to the model's own, and gets a one-sided bound if any.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NoReturn

import numpy as np
from scipy.special import chdtri

from aggdis.dbn.network import Network
from aggdis.fitting.estimate import Estimate
from aggdis.fitting.fit_result import Fit
from aggdis.fitting.from_logs.diagnostics import (
    alarms_only_note,
    answered_notes,
    listing_only_alarms,
    order_note,
    parts_under,
)
from aggdis.fitting.from_logs.em import SETTLED, Maximum, maximise
from aggdis.fitting.from_logs.expectation import Expectation
from aggdis.fitting.from_logs.intervals import intervals
from aggdis.fitting.from_logs.maximisation import Family
from aggdis.fitting.from_logs.undetermined import (
    LIFE_KEYS,
    Ranges,
    are_inside,
    back_to_start,
    failure_counts,
    one_sided_bounds,
    ruled_out_notes,
)
from aggdis.fitting.holding import Hold, match_holds
from aggdis.formats.logs.history import History
from aggdis.formats.options import LogOptions
from aggdis.inference.filters.grouped import GroupedBelief
from aggdis.inference.spaces.group import linked_chains
from aggdis.lifetimes.registry import SHAPE_PARAMETERS
from aggdis.model.model import Model
from aggdis.support.calendar import moment_text
from aggdis.support.errors import InputError, located
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.progress import Progress

_MAX_VALUES, _LONGER_DELAY = 200, 3.0
_SHAPES = tuple(f" {name}" for name in SHAPE_PARAMETERS)


class LogFit:
    """The values that are `_held` by the user, or that the logs would mislead, are `_fixed`."""

    def __init__(
        self, model: Model, place: str, logs: list[History], holds: list[Hold], options: LogOptions
    ) -> None:
        self._logs, timelines = logs, [log.timeline for log in logs]
        if not (seen := sorted({index for log in logs for index in log.seen})):
            raise InputError(f"{logs[0].name}: it has no readings to fit the model to")
        with located(place):
            family = Family(model)
            # A chance of 0 is no longer among the values, so those are set first.
            zeros = match_holds([hold for hold in holds if hold.value == 0], family.names)
            family = family.with_values(zeros)
            self._starts = family.numbers(family.start).tolist()
            held = match_holds([hold for hold in holds if hold.value != 0], family.names)
            self._family = family = family.with_values(held)
            self._network = network = Network(family.model(family.start))
            self._expectation = Expectation(network, timelines, seen)
            if not 1 <= len(family.start) <= _MAX_VALUES:
                raise InputError(
                    f"it has {len(family.start):,} values to fit, and needs 1 to {_MAX_VALUES}; a "
                    "table of hazard is never fitted"
                )
        loglik = self._expectation.counts(network.model).log_likelihood
        reversed_rows = None if options.row_order else order_note(network, timelines, seen, loglik)
        if loglik == -np.inf:
            _refuse(network, logs, seen, reversed_rows)
        self._is_misread = reversed_rows is not None
        self._notes = [*dict.fromkeys(note for log in logs for note in log.notes)]
        self._notes += [f"{reversed_rows}."] if reversed_rows else []
        self._held = self._fixed = family.free_of(held)
        if not options.unlisted and (signals := listing_only_alarms(network, timelines)):
            self._notes.append(alarms_only_note(network, timelines, signals))
            owners = {*parts_under(network, signals), *(signal.name for signal in signals)}
            self._fixed = self._held | family.free_owned_by(owners)

    def result(self, iterations: int, progress: Progress) -> Fit:
        family, expectation, fixed = self._family, self._expectation, self._fixed
        search = partial(maximise, family, expectation, iterations, progress)
        best, trace = self._maximum(search)
        failures = failure_counts(self._network, expectation.counts(family.model(best)))
        is_shape = family.free_named(_SHAPES)
        flat = is_shape & family.free_owned_by([n for n, count in failures.items() if count < 1.5])
        if not (flat & ~fixed).any():
            ranges, flat = intervals(family, expectation, best, fixed, progress)
        # A shape that has drifted would lend its scale a false precision, so that is fitted again.
        if (is_shape & flat & ~fixed).any():
            fixed = fixed | (is_shape & flat)
            best, trace = search(fixed)
            ranges, flat = intervals(family, expectation, best, fixed, progress)
        free, notes = best, list(self._notes)
        if trace[-1] - trace[-2] >= SETTLED:
            notes.append(f"It had not settled after {iterations:,} iterations.")
        if flat.any():
            # Such a value can drift anywhere, and the model's own is then the better guess.
            free, (*_, loglik) = search(fixed | flat)
            is_rejected = 2 * (trace[-1] - loglik) > chdtri(flat.sum(), 0.05)
            if is_rejected or not are_inside(family.numbers(free), ranges):
                free = back_to_start(family, best, flat, ranges)
                loglik = expectation.counts(family.model(free)).log_likelihood
            notes.append(
                "Values that are not determined stay as they were. The new model's log "
                f"likelihood is then {loglik:,.2f}."
            )
        estimates = tuple(self._estimates(free, best, ranges, flat))
        if not self._is_misread:  # Or else these would blame the parts for the order of the rows.
            notes += self._failure_notes(failures, fixed & ~self._fixed)
            notes += [*ruled_out_notes(estimates), *self._answered_notes(flat & ~self._fixed)]
        periods = sum(len(log.timeline) for log in self._logs)
        return Fit(
            self._dated(family.model(free, digits=6)),
            estimates,
            tuple(trace),
            periods,
            tuple(notes),
        )

    def _maximum(self, search: Callable[..., Maximum]) -> Maximum:
        """Under a delay of one period no defect lasts, so EM is started again from a longer one."""
        best, trace = search(self._fixed)
        stuck = self._family.free_named((": delay",)) & (best < 0.01) & ~self._fixed
        if stuck.any():
            longer = np.where(stuck, np.log(_LONGER_DELAY), self._family.start)
            other, others = search(self._fixed, longer)
            if others[-1] > trace[-1]:
                return other, [*trace, *(loglik for loglik in others if loglik > trace[-1])]
        return best, trace

    def _estimates(
        self, free: Floats, best: Floats, ranges: Ranges, flat: Bools
    ) -> Iterator[Estimate]:
        family = self._family
        bounds = one_sided_bounds(family, self._expectation, best, flat)
        for i, value in enumerate(family.numbers(free).tolist()):
            is_held = bool(self._held[family.places[i]].all())
            bound = {} if ranges[i] else bounds.get(i, {})
            yield Estimate(family.names[i], value, self._starts[i], ranges[i], is_held, **bound)

    def _dated(self, model: Model) -> Model:
        ends = [c.start_of(log.timeline.end + 1) - 1 for log in self._logs if (c := log.calendar)]
        return model.replace(fitted_until=moment_text(max(ends))) if ends else model

    def _answered_notes(self, flat: Bools) -> Iterator[str]:
        family = self._family
        lives = (i for i, name in enumerate(family.names) if name.endswith(LIFE_KEYS))
        parts = [family.owner_names[i] for i in lives if flat[family.places[i]].any()]
        return answered_notes(self._network, [log.timeline for log in self._logs], parts)

    def _failure_notes(self, failures: dict[str, float], kept_shapes: Bools) -> Iterator[str]:
        for name, count in failures.items():
            own = self._family.free_owned_by([name])
            if count < 0.5 and (own & ~self._fixed).any():
                yield (
                    f"The logs show no failure of {name}, so they can give only a lower bound on "
                    "its life."
                )
            elif count < 1.5 and (own & kept_shapes).any():
                yield (
                    f"The logs show one failure of {name}, which cannot give a shape. That stays "
                    "as it was, and only the scale is fitted."
                )


def _refuse(network: Network, logs: list[History], seen: list[int], hint: str | None) -> NoReturn:
    """The belief can say which reading is impossible."""
    groups = linked_chains(network, [network.readable[index] for index in seen])
    cause = f". {hint}" if hint else "; a probability of exactly 0 or 1 is never fitted"
    for log in (log for log in logs if len(log.timeline)):
        try:
            GroupedBelief(network, groups, seen, log.timeline.end).advance(log.timeline)
        except InputError as error:
            raise InputError(f"{log.name}: {error}{cause}") from None
    raise InputError(f"{logs[0].name}: it is too unlikely under the model to start from there")
