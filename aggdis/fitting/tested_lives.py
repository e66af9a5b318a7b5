"""The lives of a part whose failure is hidden until a test finds it.

Such a failure came after the last test that the part passed, so it is interval-censored. A part
that has not failed is known to have worked only up to its last test. A life ends with the next
order for that part, or else with a test that it passes again.
"""

from itertools import groupby

import numpy as np

from aggdis.fitting.unlike.tested import first_parts_warning, split_warning
from aggdis.formats.events.named_jobs import INSPECTION
from aggdis.formats.events.records import Events, Records
from aggdis.formats.grades import FAIL, PASS, verdict_of
from aggdis.lifetimes.censored import Lifetimes, fit_law
from aggdis.lifetimes.choice import choose_law
from aggdis.lifetimes.registry import PARAMETRIC_LAWS
from aggdis.support.durations import DAY
from aggdis.support.names import label_key
from aggdis.support.notes import Note, note, warning

# The labels of a part's events, in the order in which those of one moment are taken.
_FAILED_TEST, _FAILURE, _REPLACEMENT, _PASSED_TEST = range(4)
_FEWEST_FAILURES = 10  # To show that they keep to a rhythm.
_NEAR = 0.15  # Of an interval. Rounds come about so much early or late.
_MOST = 0.8


def tests_of(records: Records, part: str) -> Events:
    """The part's tests, with the label 1 for those that it failed."""
    verdicts = [
        verdict_of(job.result)
        if job.work == INSPECTION and label_key(job.part) == label_key(part)
        else None
        for job in records.job_names
    ]
    labels = np.array([{PASS: 0, FAIL: 1, None: -1}[each] for each in verdicts], dtype=np.intp)
    tests = Events(records.jobs.time, records.jobs.asset, labels[records.jobs.label])
    return tests[tests.label >= 0]


def with_tested_parts(records: Records) -> list[str]:
    """The records' parts, and after them those that only tests name."""
    names = {label_key(name): name for name in records.parts}
    for job in records.job_names:
        if job.work == INSPECTION and verdict_of(job.result) and (job.part or not records.parts):
            names.setdefault(label_key(job.part), job.part)
    return list(names.values())


def is_tested(records: Records, part: str) -> bool:
    """Whether its failures are hidden: tests found most of them, or it has tests and no failure."""
    tests = tests_of(records, part)
    if not len(tests):
        return False
    events = _events(records, part)
    follows_a_test = np.append(False, events.label[:-1] == _FAILED_TEST)
    others = (events.label == _FAILURE) & ~follows_a_test
    return bool(others.sum() <= tests.label.sum())


def tested_lifetimes(
    records: Records, part: str, *, new_at_start: bool
) -> tuple[Lifetimes, list[Note]]:
    """The part's lives, in days or as the records count time; and notes.

    Those of unknown age count from their first test, unless the others show that age matters.
    """
    unit = DAY if records.clock.dated else 1
    rows = np.array(_lives(records, part, new_at_start)).reshape(-1, 6)
    start, entry, lower, end, failed, is_known = rows.T
    lives = Lifetimes(
        end=(end - start) / unit,
        failed=failed > 0,
        entry=(entry - start) / unit,
        count=np.ones(len(rows)),
        lower=(lower - start) / unit,
    )
    known, unknown = lives.only(is_known > 0), lives.only(is_known == 0)
    notes = [note("inspections.found_by_tests", tests=len(tests_of(records, part)))]
    notes += split_warning(tests_of(records, part), records.attributes)
    if not len(unknown.end):
        return known, notes
    if _shows_wear(known):
        count = len(unknown.end)
        left_out = note("lives.unknown_ages_left_out", lives=count, failures=unknown.failures)
        return known, [*notes, left_out, *first_parts_warning(known, unknown)]
    return lives, [*notes, note("inspections.unknown_ages_count", lives=len(unknown.end))]


def rhythm_warning(lives: Lifetimes) -> list[Note]:
    """If nearly all failures come just when the planned work does, as if tests found them."""
    planned, failures = lives.end[~lives.failed], lives.end[lives.failed]
    if min(len(planned), len(failures)) < _FEWEST_FAILURES:
        return []
    interval = float(np.median(planned))
    if all(
        np.mean(abs(ends - interval) < _NEAR * interval) > _MOST for ends in (planned, failures)
    ):
        return [warning("inspections.failures_at_the_interval", interval=interval)]
    return []


def _events(records: Records, part: str) -> Events:
    """The part's tests and orders, in the order of asset and time."""
    tests = tests_of(records, part)
    found = [Events(tests.time, tests.asset, np.where(tests.label, _FAILED_TEST, _PASSED_TEST))]
    index = records.parts.index(part) if part in records.parts else -1
    for orders, label in ((records.failures, _FAILURE), (records.replacements, _REPLACEMENT)):
        own = orders[orders.label == index]
        found.append(Events(own.time, own.asset, np.full(len(own), label)))
    events = Events.joined(*found)
    return events[np.lexsort((events.label, events.time, events.asset))]


def _lives(records: Records, part: str, new_at_start: bool) -> list[tuple[float, ...]]:
    """For each life: when it began, came into view, last worked and ended; whether it failed; and
    whether it truly began then."""
    events = _events(records, part)
    lives: list[tuple[float, ...]] = []
    rows = zip(events.asset.tolist(), events.time.tolist(), events.label.tolist(), strict=True)
    for asset, own in groupby(rows, key=lambda row: row[0]):
        joined, start = float(records.joined[asset]), float(records.new_at[asset])
        if np.isnan(start) and new_at_start:
            start = joined
        is_known = not np.isnan(start)
        # `start` is NaN while the part is failed, or has not been seen yet.
        entry = worked = start if start >= joined else np.nan
        for _, time, label in [*own, (asset, np.inf, _REPLACEMENT)]:
            if label == _PASSED_TEST:
                if np.isnan(start):
                    start, is_known = time, False
                entry, worked = time if np.isnan(entry) else entry, time
                continue
            if label != _REPLACEMENT and time > worked:
                lives.append((start, entry, worked, time, True, is_known))
            elif worked > entry:
                lives.append((start, entry, worked, worked, False, is_known))
            start, is_known = np.nan if label == _FAILED_TEST else time, True
            entry = worked = start if start >= joined else np.nan
    return lives


def _shows_wear(lives: Lifetimes) -> bool:
    if not lives.failures:
        return False
    fits = filter(None, (fit_law(law, lives, {}) for law in PARAMETRIC_LAWS))
    heights = {type(fit.law): fit.log_likelihood for fit in fits}
    return choose_law(heights, lives.failures).uses_age
