"""Estimate a model's ageing and signal values from logs."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NoReturn

import numpy as np
from scipy.special import chdtri

from aggdis.dbn.network import Network
from aggdis.fitting.estimate import Estimate
from aggdis.fitting.from_logs.em import SETTLED, maximise
from aggdis.fitting.from_logs.expectation import Expectation
from aggdis.fitting.from_logs.intervals import intervals
from aggdis.fitting.from_logs.log_doubts import (
    alarms_only_note,
    answered_notes,
    listing_only_alarms,
    order_note,
    parts_under,
)
from aggdis.fitting.from_logs.maximisation import Family
from aggdis.fitting.from_logs.undetermined import (
    LIFE_KEYS,
    are_inside,
    back_to_start,
    failure_counts,
    one_sided_bounds,
    ruled_out_notes,
)
from aggdis.fitting.holding import Hold, HoldChoices, match_holds, read_holds
from aggdis.fitting.to_lifetimes import fit_to_lifetimes, lifetimes_in
from aggdis.formats.logs.history import History, read_histories
from aggdis.formats.models.catalogue import ModelSource, resolve
from aggdis.formats.models.writer import model_text
from aggdis.formats.options import ColumnChoices, LogOptions, each_table
from aggdis.formats.tables.reader import TableSource
from aggdis.inference.filters.grouped import GroupedBelief
from aggdis.inference.spaces.group import linked_chains
from aggdis.lifetimes.registry import SHAPE_PARAMETERS
from aggdis.model.model import Model
from aggdis.support.calendar import moment_text
from aggdis.support.errors import InputError, check_whole_number, located
from aggdis.support.files import PathLike, write_atomically
from aggdis.support.results import Result
from aggdis_solvers.arrays import Bools, Floats
from aggdis_solvers.progress import Progress, silent

_MAX_VALUES, _LONGER_DELAY = 200, 3.0


@dataclass(frozen=True, kw_only=True)
class Fit(Result):
    """The fitted `model`. `log_likelihoods` has the start's, and then each iteration's."""

    _output = "fit"
    _json = "model=model.name estimates log_likelihoods periods notes undetermined"

    model: Model
    estimates: tuple[Estimate, ...]
    log_likelihoods: tuple[float, ...]
    periods: int
    notes: tuple[str, ...]

    @property
    def undetermined(self) -> tuple[str, ...]:
        return tuple(estimate.name for estimate in self.estimates if estimate.is_undetermined)

    def save(self, path: PathLike) -> None:
        """Write the model file, with the intervals and any warning as comments."""
        lines = [note for note in self.notes if note.startswith("Warning")]
        lines.append(f"Fitted to {self.periods:,} periods of logs. The 95% intervals:")
        lines += [f"  {estimate.name}: {estimate.doubt()}" for estimate in self.estimates]
        write_atomically(path, model_text(self.model, lines).encode())


def fit(
    model: ModelSource,
    history: TableSource | Sequence[TableSource],
    *,
    iterations: int = 100,
    progress: Progress | None = None,
    hold: HoldChoices = None,
    period: str | None = None,
    asset: str | None = None,
    row_order: str | None = None,
    unlisted: str | None = None,
    column: ColumnChoices = None,
    day_first: bool | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Fit:
    """Estimate a model's values, starting from those it has. One that cannot be told stays.

    Args:
        history: a log, a list of logs, or a table of lifetimes as for `lives`. Each machine's log
            starts from the model's initial state.
        iterations: the most to run.
        hold: values to leave alone, such as "shape" or `{"belt shape": 2.5}`.
        period: a period's length, such as "1 week", for dates and a model that does not say.
        asset: the one machine to take from a log of several.
        row_order: "readings-first" if a row's work answered its readings; "work-first" by default.
        unlisted: "quiet" if a period with no reading had no alarm; "unseen" by default.
        column: for "time" or "asset", the name of its column.
        day_first: whether 03/04/2024 is the third of April, where no date shows it.
        sheet, encoding: of a workbook, and of a text file.
    """
    check_whole_number("iterations", iterations, 1)
    model, place = resolve(model, period=period)
    options, holds = (
        LogOptions(row_order, unlisted, asset, column, day_first, sheet, encoding),
        read_holds(hold),
    )
    sources, network = each_table(history) or [[]], Network(model)
    try:
        logs = [log for source in sources for log in read_histories(source, network, options)]
    except InputError:
        if len(sources) > 1 or not (found := lifetimes_in(sources[0], model, options)):
            raise
        with located(place):
            fitted, estimates, heights = fit_to_lifetimes(model, found[0], holds)
        periods = round(sum(lifetimes.exposure for lifetimes in found[0].values()))
        return Fit(
            model=fitted,
            estimates=tuple(estimates),
            log_likelihoods=heights,
            periods=periods,
            notes=tuple(found[1]),
        )
    return _LogFit(model, place, logs, holds, options, iterations, progress or silent).result()


class _LogFit:
    def __init__(
        self,
        model: Model,
        place: str,
        logs: list[History],
        holds: list[Hold],
        options: LogOptions,
        iterations: int,
        progress: Progress,
    ) -> None:
        self._logs, self._iterations, self._progress = logs, iterations, progress
        timelines, seen = (
            [log.timeline for log in logs],
            sorted({i for log in logs for i in log.seen}),
        )
        if not seen:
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
        height = self._expectation.counts(network.model).log_likelihood
        reversed_rows = None if options.row_order else order_note(network, timelines, seen, height)
        if height == -np.inf:
            _refuse(network, logs, seen, reversed_rows)
        self._is_misread = reversed_rows is not None
        self._notes = [f"{reversed_rows}."] if reversed_rows else []
        self._held = self._fixed = family.free_of(held)
        if not options.unlisted and (signals := listing_only_alarms(network, timelines)):
            self._notes.append(alarms_only_note(network, timelines, signals))
            owners = {*parts_under(network, signals), *(signal.name for signal in signals)}
            self._fixed = self._held | family.free_of(
                i for i, n in enumerate(family.owner_names) if n in owners
            )

    def result(self) -> Fit:
        family, expectation, fixed = self._family, self._expectation, self._fixed
        is_shape = family.free_of(
            i for i, n in enumerate(family.names) if n.split(" ")[-1] in SHAPE_PARAMETERS
        )
        best, course = maximise(family, expectation, fixed, self._iterations, self._progress)
        if (stuck := self._short_delays(best) & ~fixed).any():
            longer = np.where(stuck, np.log(_LONGER_DELAY), family.start)
            other = maximise(family, expectation, fixed, self._iterations, self._progress, longer)
            if other[1][-1] > course[-1]:
                best, course = other[0], [*course, *(h for h in other[1] if h > course[-1])]
        failures = failure_counts(self._network, expectation.counts(family.model(best)))
        too_few = is_shape & family.free_of(
            i for i, n in enumerate(family.owner_names) if failures.get(n, 2) < 1.5
        )
        loose: Bools = too_few
        if not (too_few & ~fixed).any():
            ranges, loose = intervals(family, expectation, best, fixed, self._progress)
        # A shape that has drifted would lend its scale a false precision, so that is fitted again.
        if (is_shape & loose & ~fixed).any():
            fixed = fixed | (is_shape & loose)
            best, course = maximise(family, expectation, fixed, self._iterations, self._progress)
            ranges, loose = intervals(family, expectation, best, fixed, self._progress)
        notes = []
        if course[-1] - course[-2] >= SETTLED:
            notes.append(f"It had not settled after {self._iterations:,} iterations.")
        free = best
        if loose.any():
            # Such a value can drift anywhere, and the model's own is then the better guess.
            free, (*_, height) = maximise(
                family, expectation, fixed | loose, self._iterations, self._progress
            )
            if not are_inside(family.numbers(free), ranges) or 2 * (course[-1] - height) > chdtri(
                loose.sum(), 0.05
            ):
                free = back_to_start(family, best, loose, ranges)
                height = expectation.counts(family.model(free)).log_likelihood
            notes.append(
                "Values that are not determined stay as they were. The new model's log "
                f"likelihood is then {height:,.2f}."
            )
        bounds = one_sided_bounds(family, expectation, best, loose)
        rows = zip(
            family.names,
            family.numbers(free).tolist(),
            self._starts,
            ranges,
            family.places,
            strict=True,
        )
        estimates = [
            Estimate(
                name,
                value,
                start,
                ends,
                bool(self._held[own].all()),
                **({} if ends else bounds.get(index, {})),
            )
            for index, (name, value, start, ends, own) in enumerate(rows)
        ]
        if not self._is_misread:  # Or else these would blame the parts for the order of the rows.
            notes += [
                *self._failure_notes(failures, fixed & ~self._fixed),
                *ruled_out_notes(estimates),
                *self._answered_notes(loose & ~self._fixed),
            ]
        ends = [
            log.calendar.start_of(log.timeline.end + 1) - 1 for log in self._logs if log.calendar
        ]
        fitted = family.model(free, digits=6)
        return Fit(
            model=fitted.replace(fitted_until=moment_text(max(ends))) if ends else fitted,
            estimates=tuple(estimates),
            log_likelihoods=tuple(course),
            periods=sum(len(log.timeline) for log in self._logs),
            notes=(
                *dict.fromkeys(note for log in self._logs for note in log.notes),
                *self._notes,
                *notes,
            ),
        )

    def _short_delays(self, free: Floats) -> Bools:
        """Under a delay of one period no defect lasts, so EM never learns that they might."""
        family = self._family
        return family.free_of(i for i, n in enumerate(family.names) if n.endswith(": delay")) & (
            free < 0.01
        )

    def _answered_notes(self, loose: Bools) -> Iterator[str]:
        family = self._family
        lives = (i for i, name in enumerate(family.names) if name.endswith(LIFE_KEYS))
        parts = [family.owner_names[i] for i in lives if loose[family.places[i]].any()]
        return answered_notes(self._network, [log.timeline for log in self._logs], parts)

    def _failure_notes(self, failures: dict[str, float], kept_shapes: Bools) -> Iterator[str]:
        family = self._family
        for name, count in failures.items():
            own = family.free_of(i for i, owner in enumerate(family.owner_names) if owner == name)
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
