"""What a rule's lines mean: the one place that chooses by them, and keeps their notebook.

These loops run as they are for a few runs, and compiled for many. They allocate nothing.
"""

from math import inf, isnan
from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.dbn.network import Network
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
_DUE = -1  # In place of a job's code, while it is not yet known whether there is a place for it.
_RING = MOST_READINGS - 1  # As a mask, it gives a reading's number modulo that power of two.

# The columns of the calendar.
PERIOD = 0
PERIODS_LEFT = 1
FIRST_REGIME = 2  # From here on, the value of each regime that has a schedule.


class Notebook(NamedTuple):
    """What the person who follows a rule keeps track of."""

    dates: Floats  # [run, component, code of a job or NEW]: the last period with it
    last_work: Floats  # [run]: the last period with any planned job
    failed: Bools  # [run, component]
    readings: Floats  # [run, column, number of the reading modulo MOST_READINGS]
    counts: Ints  # [run, column]: the readings since they were last dropped
    tallies: Ints  # [run, test]

    def copied(self) -> "Notebook":
        return Notebook._make(array.copy() for array in self)


def blank_notebook(view: View, program: Program, runs: int, ages: Floats) -> Notebook:
    """Before period 1, for parts of these `ages`."""
    parts = len(view.parts)
    columns = len(view.watches)
    dates = np.full((runs, parts, FIRST_KIND + view.network.kind_count), -inf)
    dates[:, :, NEW] = -ages
    return Notebook(
        dates=dates,
        last_work=np.zeros(runs),
        failed=np.zeros((runs, parts), dtype=bool),
        readings=np.zeros((runs, columns, MOST_READINGS)),
        counts=np.zeros((runs, columns), dtype=np.intp),
        tallies=np.zeros((runs, len(program.tests)), dtype=np.intp),
    )


def wipe(notebook: Notebook, run: int, ages: Floats) -> None:
    """Make one run's pages blank again, for parts of these `ages`."""
    for part in range(notebook.dates.shape[1]):
        for code in range(notebook.dates.shape[2]):
            notebook.dates[run, part, code] = -inf
        notebook.dates[run, part, NEW] = -ages[part]
        notebook.failed[run, part] = False
    for column in range(notebook.counts.shape[1]):
        notebook.counts[run, column] = 0
    for test in range(notebook.tallies.shape[1]):
        notebook.tallies[run, test] = 0
    notebook.last_work[run] = 0


def calendar(network: Network, periods: int | Ints, periods_left: float | Floats) -> Floats:
    """The calendar's row for one period, or [period, column] for several."""
    columns = [periods, periods_left, *network.scheduled(periods).values()]
    return np.ascontiguousarray(np.array(columns, dtype=float).T)


def holds(
    rule: Program, index: int, notebook: Notebook, run: int, now: Floats, work: Ints
) -> bool | np.bool_:
    """Whether that test holds. `now` is the calendar's row, and `work` that of the lines above."""
    test = rule.tests[index]
    kind = test["kind"]
    part = test["part"]
    subject = test["subject"]
    amount = test["amount"]
    measure = 0.0
    if kind == AGE:
        measure = now[PERIOD] - 1 - notebook.dates[run, part, NEW]
    elif kind == SHOWED:
        count = notebook.counts[run, subject]
        for number in range(max(count - test["readings"], 0), count):
            value = int(notebook.readings[run, subject, number & _RING])
            measure += rule.counted[index, value]
    elif kind == TALLY:
        measure = notebook.tallies[run, index]
    elif kind == TIME_LEFT:
        measure = now[PERIODS_LEFT]
    elif kind == LEVEL:
        count = notebook.counts[run, subject]
        if count < test["readings"]:  # With no number, it is neither above a level nor under it.
            return False
        for number in range(count - test["readings"], count):
            measure += notebook.readings[run, subject, number & _RING] - amount
        amount = 0.0  # The mean reaches the level if the differences add up to 0 or more.
    elif kind == WITHOUT:
        last = max(notebook.dates[run, part, subject], notebook.dates[run, part, NEW])
        measure = now[PERIOD] - 1 - last
    elif kind == HAS_FAILED:
        measure = 1.0 if notebook.failed[run, part] else 0.0
    elif kind == LAST_JOB:
        measure = 1.0 if notebook.dates[run, part, subject] == notebook.last_work[run] else 0.0
    elif kind == REGIME:
        measure = 1.0 if rule.counted[index, int(now[FIRST_REGIME + subject])] else 0.0
    else:  # ANYWAY
        for other in range(len(work)):
            if work[other] > 0 and rule.counted[index, other]:
                measure += 1
    return (measure >= amount) != test["negated"]


def choose(rule: Program, notebook: Notebook, run: int, now: Floats, work: Ints) -> int:
    """Fill in one run's `work`, which starts at 0, and return the number of jobs."""
    places = rule.most_jobs
    for line in range(len(rule.first_rows) - 1):
        due = 0
        for at in range(rule.first_rows[line], rule.first_rows[line + 1]):
            row = rule.rows[at]
            if row["part"] != NO_PART and work[row["part"]]:
                continue
            test = row["first_test"]
            while test < row["end_test"] and holds(rule, test, notebook, run, now, work):
                test += 1
            if test == row["end_test"]:
                if row["part"] == NO_PART:  # "Do nothing more."
                    return rule.most_jobs - places
                work[row["part"]] = _DUE
                due += 1
        if not due:
            continue
        for _ in range(due - places):
            work[youngest_due(rule, line, notebook, run, work)] = 0
        for at in range(rule.first_rows[line], rule.first_rows[line + 1]):
            row = rule.rows[at]
            if work[row["part"]] == _DUE:
                work[row["part"]] = row["job"]
        places -= min(due, places)
        if not places:
            break
    return rule.most_jobs - places


def youngest_due(rule: Program, line: int, notebook: Notebook, run: int, work: Ints) -> int:
    """Of that line's parts that are due, the one that must wait. Of equals it is the later one."""
    youngest = 0
    newest = -inf
    for at in range(rule.first_rows[line], rule.first_rows[line + 1]):
        part = rule.rows[at]["part"]
        if work[part] == _DUE and notebook.dates[run, part, NEW] >= newest:
            youngest = part
            newest = notebook.dates[run, part, NEW]
    return youngest


def drop_readings(rule: Program, notebook: Notebook, run: int, part: int, seen: Floats) -> None:
    """After work on a part, drop the readings that were of it alone, or that none has followed."""
    for column in range(len(rule.sole)):
        if rule.sole[column] == part or (rule.watches[column, part] and isnan(seen[column])):
            notebook.counts[run, column] = 0


def renew(rule: Program, notebook: Notebook, run: int, part: int, period: int) -> None:
    """Write down that the part is new, which starts its tallies again."""
    notebook.dates[run, part, NEW] = period
    for test in rule.tallies:
        if rule.tests[test]["part"] == part:
            notebook.tallies[run, test] = 0


def write_down(
    rule: Program, notebook: Notebook, run: int, period: int, work: Ints, seen: Floats
) -> None:
    """Take in one run's period. `seen` is [readable node], and NaN where nothing was."""
    for part in range(len(work)):
        if work[part]:
            notebook.dates[run, part, work[part]] = period
            notebook.last_work[run] = period
            if work[part] != INSPECT:
                drop_readings(rule, notebook, run, part, seen)
                notebook.failed[run, part] = False
            if work[part] == REPLACE:
                renew(rule, notebook, run, part, period)
    for column in range(len(rule.sole)):
        if not isnan(seen[column]):
            notebook.readings[run, column, notebook.counts[run, column] & _RING] = seen[column]
            notebook.counts[run, column] += 1
    for test in rule.tallies:
        value = seen[rule.tests[test]["subject"]]
        if not isnan(value):
            notebook.tallies[run, test] += rule.counted[test, int(value)]
    for at in range(len(rule.evident)):
        part = rule.evident[at]["part"]
        value = seen[len(rule.sole) + at]
        if not rule.evident[at]["is_restored"]:
            if not isnan(value):
                notebook.failed[run, part] = value == 1
        elif value == 1:
            drop_readings(rule, notebook, run, part, seen)
            if rule.evident[at]["is_renewed"]:
                renew(rule, notebook, run, part, period)


def choose_in_all(rule: Program, notebook: Notebook, now: Floats, work: Ints) -> int:
    """`choose` for every run. `work` is [run, component]."""
    for run in range(len(work)):
        choose(rule, notebook, run, now, work[run])
    return 0


def write_down_in_all(
    rule: Program, notebook: Notebook, first_period: int, work: Ints, seen: Floats
) -> int:
    """`write_down` for every period and run. The arrays have the axes [period, run] in front."""
    for step in range(work.shape[0]):
        for run in range(work.shape[1]):
            write_down(rule, notebook, run, first_period + step, work[step, run], seen[step, run])
    return 0


HELPERS = (wipe, holds, choose, youngest_due, drop_readings, renew, write_down)
