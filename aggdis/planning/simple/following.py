"""What a rule's lines mean: the one place that chooses by them, and keeps their notes.

These loops run as they are for a few runs, and compiled for many. They allocate nothing.
"""

from math import inf, isnan
from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.planning.simple.lines import (
    AGE,
    HAS_FAILED,
    LAST_JOB,
    LEVEL,
    MOST_READINGS,
    REGIME,
    SHOWED,
    TALLY,
    TIME_LEFT,
    WITHOUT,
)
from aggdis.planning.simple.program import NO_PART, Program
from aggdis.planning.simple.view import View
from aggdis_solvers.arrays import Bools, Floats, Ints

NEW = 0  # In place of a job's code: when the part was last new, by plan or on failure.
_RING = MOST_READINGS - 1
_DUE = -1  # In place of a job's code, while it is not yet known whether there is a place for it.


class Notes(NamedTuple):
    """What the person who follows a rule keeps track of."""

    dates: Floats  # [run, component, code of a job or NEW]: the last period with it
    last_work: Floats  # [run]: the last period with any planned job
    failed: Bools  # [run, component]
    readings: Floats  # [run, column, number of the reading modulo MOST_READINGS]
    counts: Ints  # [run, column]: the readings since its notes were begun afresh
    tallies: Ints  # [run, test]

    def copied(self) -> "Notes":
        return Notes._make(array.copy() for array in self)


def blank_notes(view: View, program: Program, runs: int, ages: Floats) -> Notes:
    """Before period 1, for parts of these `ages`."""
    parts, columns = len(view.parts), len(view.watches)
    dates = np.full((runs, parts, FIRST_KIND + view.network.kind_count), -inf)
    dates[:, :, NEW] = -ages
    return Notes(
        dates,
        np.zeros(runs),
        np.zeros((runs, parts), dtype=bool),
        np.zeros((runs, columns, MOST_READINGS)),
        np.zeros((runs, columns), dtype=np.intp),
        np.zeros((runs, len(program.tests)), dtype=np.intp),
    )


def holds(
    rule: Program, test: int, notes: Notes, run: int, now: Floats, work: Ints
) -> bool | np.bool_:
    """`now` has the period, the periods that are left, and each scheduled regime's value."""
    kind, part, which = rule.tests[test, 0], rule.tests[test, 2], rule.tests[test, 3]
    amount, measure = rule.amounts[test], 0.0
    if kind == AGE:
        measure = now[0] - 1 - notes.dates[run, part, NEW]
    elif kind == SHOWED:
        count = notes.counts[run, which]
        for number in range(max(count - rule.tests[test, 4], 0), count):
            measure += rule.counted[test, int(notes.readings[run, which, number & _RING])]
    elif kind == TALLY:
        measure = notes.tallies[run, test]
    elif kind == TIME_LEFT:
        measure = now[1]
    elif kind == LEVEL:
        count, wanted = notes.counts[run, which], rule.tests[test, 4]
        if count < wanted:  # With no number, it is neither above a level nor under it.
            return False
        for number in range(count - wanted, count):
            measure += notes.readings[run, which, number & _RING] - amount
        amount = 0.0
    elif kind == WITHOUT:
        measure = now[0] - 1 - max(notes.dates[run, part, which], notes.dates[run, part, NEW])
    elif kind == HAS_FAILED:
        measure = 1.0 * notes.failed[run, part]
    elif kind == LAST_JOB:
        measure = 1.0 * (notes.dates[run, part, which] == notes.last_work[run])
    elif kind == REGIME:
        measure = 1.0 * rule.counted[test, int(now[2 + which])]
    else:
        for other in range(len(work)):
            measure += work[other] > 0 and rule.counted[test, other]
    return (measure >= amount) != (rule.tests[test, 1] == 1)


def choose(rule: Program, notes: Notes, run: int, now: Floats, work: Ints) -> int:
    """Fill in one run's `work`, which starts at 0, and return the number of jobs."""
    places = rule.most
    for line in range(len(rule.first_rows) - 1):
        first, end, due = rule.first_rows[line], rule.first_rows[line + 1], 0
        for row in range(first, end):
            part, test = rule.rows[row, 0], rule.rows[row, 2]
            if part != NO_PART and work[part]:
                continue
            while test < rule.rows[row, 3] and holds(rule, test, notes, run, now, work):
                test += 1
            if test == rule.rows[row, 3]:
                if part == NO_PART:
                    return rule.most - places
                work[part], due = _DUE, due + 1
        if not due:
            continue
        for _ in range(due - places):  # The youngest must wait, and of equals the later one.
            waits, newest = 0, -inf
            for row in range(first, end):
                part = rule.rows[row, 0]
                if work[part] == _DUE and notes.dates[run, part, NEW] >= newest:
                    waits, newest = part, notes.dates[run, part, NEW]
            work[waits] = 0
        for row in range(first, end):
            if work[rule.rows[row, 0]] == _DUE:
                work[rule.rows[row, 0]] = rule.rows[row, 1]
        places -= min(due, places)
        if not places:
            break
    return rule.most - places


def begin_afresh(rule: Program, notes: Notes, run: int, part: int, seen: Floats) -> None:
    """After work on a part, drop the readings that were of it alone, or that none has followed."""
    for column in range(len(rule.sole)):
        if rule.sole[column] == part or (rule.watches[column, part] and isnan(seen[column])):
            notes.counts[run, column] = 0


def renew(rule: Program, notes: Notes, run: int, part: int, period: int) -> None:
    notes.dates[run, part, NEW] = period
    for test in rule.tallies:
        if rule.tests[test, 2] == part:
            notes.tallies[run, test] = 0


def note(rule: Program, notes: Notes, run: int, period: int, work: Ints, seen: Floats) -> None:
    """Take in one run's period. `seen` is [readable node], and NaN where nothing was."""
    for part in range(len(work)):
        if work[part]:
            notes.dates[run, part, work[part]] = notes.last_work[run] = period
            if work[part] != INSPECT:
                begin_afresh(rule, notes, run, part, seen)
                notes.failed[run, part] = False
            if work[part] == REPLACE:
                renew(rule, notes, run, part, period)
    for column in range(len(rule.sole)):
        if not isnan(seen[column]):
            notes.readings[run, column, notes.counts[run, column] & _RING] = seen[column]
            notes.counts[run, column] += 1
    for test in rule.tallies:
        value = seen[rule.tests[test, 3]]
        if not isnan(value):
            notes.tallies[run, test] += rule.counted[test, int(value)]
    for at in range(len(rule.evident)):
        part, value = rule.evident[at, 0], seen[len(rule.sole) + at]
        if not rule.evident[at, 1]:
            if not isnan(value):
                notes.failed[run, part] = value == 1
        elif value == 1:
            begin_afresh(rule, notes, run, part, seen)
            renew(rule, notes, run, part, period)


def choose_in_all(rule: Program, notes: Notes, now: Floats, work: Ints) -> int:
    """`work` is [run, component]."""
    for run in range(len(work)):
        choose(rule, notes, run, now, work[run])
    return 0


def note_in_all(rule: Program, notes: Notes, first: int, work: Ints, seen: Floats) -> int:
    """From the period `first` on. The arrays have the axes [period, run] in front."""
    for step in range(work.shape[0]):
        for run in range(work.shape[1]):
            note(rule, notes, run, first + step, work[step, run], seen[step, run])
    return 0


HELPERS = (holds, choose, begin_afresh, renew, note)
