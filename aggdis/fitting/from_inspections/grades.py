"""Propose a part with a state for each condition grade.

It may fall by any number of grades in a period, and never rises by itself. Where work is recorded,
a rise by one grade with no order shows that grades are misread, and the signal then allows for an
error of one grade. Any other rise is work that no order records, at which the fit starts afresh.

See Jackson and others, "Multistate Markov models for disease progression with classification
error".
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from aggdis.fitting.from_inspections.doubts import codes_among_grades, orders_short_of_new
from aggdis.fitting.from_inspections.inspected import Inspected
from aggdis.fitting.from_inspections.scales import Scale
from aggdis.fitting.from_inspections.series import Series, renewals_of
from aggdis.fitting.kernels.stages.keys import distribution
from aggdis.formats.events.records import Events, Records
from aggdis.model.component import Component
from aggdis.model.signal import Signal
from aggdis.support.notes import Note, note, warning, worded
from aggdis_solvers.arrays import Floats, Ints

_FEWEST_MISREAD = 5  # Rises by one grade. Fewer cannot show how often each grade is misread.
_MANY_RISES = 0.1  # Of the falls. If they are misreadings, about as many of the falls are too.
_MISREAD = 0.05  # Where the fit starts, for each neighbouring grade.
_FURTHER = 0.1  # Where it starts for a fall by one more grade, against the one before.
_FEW_FALLS = 5  # From a grade. With fewer, its rate is in doubt by a factor of over 2.
_ENOUGH_FAILURES = 20  # With fewer, good grades would often fail the test against age.
_AGE_BANDS = 5
_CLEAR = 2.0  # Standard errors.


def propose_grades(
    scale: Scale, records: Records, part: str, name: str, *, limit: int | None, period: float
) -> Inspected:
    """The part fails at the grade with the index `limit`; or else as its orders say, if any does.

    Failing both, the worst grade counts as failed. `period` is in the records' time.
    """
    series, renewals = scale.series, renewals_of(records, part)
    grade = series.values.astype(np.intp)
    is_pair = series.undisturbed(renewals)
    failures = failures_of(records, part)
    notes: list[str] = [note("inspections.grades", column=series.heading, grades=scale.names)]
    if limit is None and not len(failures):
        limit = len(scale.names) - 1
        notes.append(
            note("inspections.worst_is_failed", column=series.heading, grade=scale.names[-1])
        )
    elif limit is not None and (count := _short_of(series, failures, limit)):
        notes.append(warning("inspections.failed_before_limit", part=name, failures=count))

    rises = -np.diff(grade)[is_pair]
    is_misread = len(renewals) > 0 and (rises == 1).sum() >= _FEWEST_MISREAD
    table = _table(len(scale.names), is_misread, limit)
    notes += _on_rises(rises, is_misread)
    notes += [*codes_among_grades(scale), *orders_short_of_new(scale, is_pair)]
    size = len(scale.names)
    falls = np.bincount(grade[:-1][is_pair][rises < 0], minlength=size)
    rare = [scale.names[at] for at in range(limit or size - 1) if falls[at] < _FEW_FALLS]
    if rare:
        notes.append(warning("inspections.few_falls", grades=rare, fewest=_FEW_FALLS))

    gap = series.usual_gap / period
    time_in = np.bincount(grade[:-1][is_pair], np.diff(series.time)[is_pair] / period, size)
    shares = np.bincount(grade, minlength=size) + 0.5
    matrix = _first_moves(falls, time_in.astype(float) + gap)
    keys: dict[str, Any]
    if limit is None:
        latest = series.latest(failures)
        failed = np.bincount(grade[latest[latest >= 0]], minlength=size)
        matrix = _with_failures(matrix, (failed + 0.5) / (shares * gap + failed + 1))
        table = np.vstack([table, np.full(size, 1 / size)])  # That reading may be of either part.
        keys = {"states": (*scale.names, _unused("failed", scale.names)), "on_failure": "replace"}
        shares, count = np.append(shares, 0), len(failures)
    else:
        keys = {"states": tuple(scale.names), "failed": tuple(scale.names[limit:])}
        count = int((is_pair & (grade[:-1] < limit) & (grade[1:] >= limit)).sum())
    component = Component(
        name=name,
        transition=tuple(tuple(distribution(row)) for row in matrix),
        initial=tuple(distribution(shares / shares.sum())),
        **keys,
    )
    signal = Signal(
        name=series.heading,
        values=tuple(scale.names),
        inputs=(name,),
        table=tuple(tuple(distribution(row)) for row in table),
        graded=True,
    )
    remark = worded("inspections.on_grades", column=series.heading)
    seen = Events.joined(series.rows, renewals)
    return Inspected(part, component, signal, seen, count, gap, remark, notes)


def tells_more_than_age(series: Series, records: Records, part: str, *, is_presumed: bool) -> bool:
    """Whether a worse grade makes a failure before the next inspection likelier, at the same age.

    This is Mantel's test for a trend, in bands of age. If that `is_presumed`, it takes many
    failures to deny it.
    """
    latest = series.latest(failures_of(records, part))
    has_failed = np.isin(np.arange(len(series.time)), latest)
    if has_failed.sum() < (_ENOUGH_FAILURES if is_presumed else 1):
        return True
    renewals = renewals_of(records, part)
    renewed = Series.of("", renewals, renewals.time)
    last = renewed.latest(series.rows)
    ages = series.time - renewed.time[last]
    edges = np.quantile(
        ages[last >= 0] if (last >= 0).any() else ages, np.linspace(0, 1, _AGE_BANDS + 1)
    )
    bands = np.where(last >= 0, edges[1:-1].searchsorted(ages), -1)
    excess = variance = 0.0
    for band in np.unique(bands):
        grades, failed = series.values[bands == band], has_failed[bands == band]
        excess += (grades - grades.mean()) @ failed
        variance += len(grades) * grades.var() * failed.var()
    return bool(excess > _CLEAR * np.sqrt(variance))


def failures_of(records: Records, part: str) -> Events:
    index = records.parts.index(part) if part in records.parts else -1
    return records.failures[records.failures.label == index]


def _short_of(series: Series, failures: Events, limit: int) -> int:
    """The failures on record whose last grade had not reached the limit."""
    latest = series.latest(failures)
    return int(((latest < 0) | (series.values[latest] < limit)).sum())


def _table(size: int, is_misread: bool, limit: int | None) -> Floats:
    """[state, grade]. No grade is misread across the limit, since the reading defines a failure."""
    table = _MISREAD * is_misread * (np.eye(size, k=1) + np.eye(size, k=-1))
    if limit is not None:
        table[limit, limit - 1] = table[limit - 1, limit] = 0
    return table + np.diag(1 - table.sum(axis=1))


def _first_moves(falls: Ints, periods: Floats) -> Floats:
    """[grade, next grade], from the falls that were seen in so many periods at each."""
    size = len(falls)
    leaving = np.minimum((falls + 0.5) / periods, 0.5)
    leaving[-1] = 0
    steps = np.arange(size) - np.arange(size)[:, None]
    weights = np.where(steps > 0, _FURTHER ** np.abs(steps), 0)
    weights[:-1] /= weights[:-1].sum(axis=1, keepdims=True)
    return np.diag(1 - leaving) + leaving[:, None] * weights


def _with_failures(moves: Floats, failing: Floats) -> Floats:
    """With a further state, which each grade reaches with that probability."""
    failing = np.minimum(failing, 0.5)
    matrix = np.eye(len(moves) + 1)
    matrix[:-1] = np.column_stack([moves * (1 - failing[:, None]), failing])
    return matrix


def _unused(name: str, taken: list[str]) -> str:
    return f"{name} in service" if name in map(str.casefold, taken) else name


def _on_rises(rises: Ints, is_misread: bool) -> Iterator[Note]:
    """What the rises with no order were taken for. A fall is a rise below 0."""
    small, large = int((rises == 1).sum()), int((rises > 1).sum())
    if is_misread:
        yield note("inspections.misread", rises=small)
    if unrecorded := large if is_misread else small + large:
        yield note("inspections.unrecorded_work", rises=unrecorded)
    if not is_misread and small >= max(_FEWEST_MISREAD, _MANY_RISES * (rises < 0).sum()):
        yield warning("inspections.may_be_misread", rises=small)
