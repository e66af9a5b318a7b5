"""A rule as arrays, checked against its model, for the loops in `following`."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from aggdis.dbn.action import job_code, job_codes, job_name
from aggdis.dbn.chain import FIRST_KIND
from aggdis.model.model import allowed_actions, finite_horizon
from aggdis.planning.simple import lines
from aggdis.planning.simple.lines import IT, Condition, Line, Rule
from aggdis.planning.simple.tables import Table, table_of
from aggdis.planning.simple.view import View
from aggdis.support.errors import InputError, located
from aggdis.support.names import Names
from aggdis_solvers.arrays import Bools, Ints

NO_PART = -1  # The part of a line that says to do nothing more.


class Row(NamedTuple):
    """One line, for one of its parts."""

    part: int
    job: int  # Its code.
    first_test: int
    end_test: int  # The one after its last.


class Test(NamedTuple):
    """One `Condition`, for one part."""

    kind: int
    amount: float
    negated: bool
    part: int
    subject: int  # By its kind: a column of readings, a job's code, or a regime's index.
    readings: int


class EvidentPart(NamedTuple):
    part: int
    is_restored: bool  # Whether it is put right on failure.
    is_renewed: bool  # Whether that is by a replacement.


class Program(NamedTuple):
    """A line has a row for each of its parts, and a row has a test for each condition."""

    first_rows: Ints  # [line + 1]
    rows: Table  # of Row
    tests: Table  # of Test
    counted: Bools  # [test, value], or [test, component] for those that share a set-up
    tallies: Ints  # The tests of that kind.
    watches: Bools  # As in `View`.
    sole: Ints  # As in `View`.
    evident: Table  # of EvidentPart
    most_jobs: int  # In a period.


class _CheckedTest(NamedTuple):
    test: Test
    counted: Sequence[int]


class _CheckedRow(NamedTuple):
    part: int
    job: int
    tests: list[_CheckedTest]


class Compiler:
    """Turns rules into programs for one model.

    `rows` checks one line. It keeps its work, since a search meets the same lines again and again.
    """

    def __init__(self, view: View) -> None:
        network = view.network
        self.view = view
        self.rows = cache(self._rows)
        evident = [
            EvidentPart(part, part in network.restorations, part in network.renewals)
            for part in network.evident
        ]
        self._evident = table_of(EvidentPart, evident)
        values = [len(node.values) for node in network.entered if not node.sensor]
        values += [len(regime.values) for regime in view.regimes]
        self._most_counted = max([len(view.parts), *values])

    def program(self, rule: Rule) -> Program:
        """Raises InputError, if a line asks for what the model lacks."""
        first_rows = [0]
        rows = []
        checked: list[_CheckedTest] = []
        for line in rule:
            for row in self.rows(line):
                first_test = len(checked)
                checked += row.tests
                rows.append(Row(row.part, row.job, first_test, end_test=len(checked)))
            first_rows.append(len(rows))
        counted = np.zeros((len(checked), self._most_counted), dtype=bool)
        for at, entry in enumerate(checked):
            if entry.counted:
                counted[at, entry.counted] = True
        tests = table_of(Test, [entry.test for entry in checked])
        return Program(
            first_rows=np.array(first_rows, dtype=np.intp),
            rows=table_of(Row, rows),
            tests=tests,
            counted=counted,
            tallies=np.flatnonzero(tests["kind"] == lines.TALLY).copy(),
            watches=self.view.watches,
            sole=self.view.sole,
            evident=self._evident,
            most_jobs=allowed_actions(self.view.model),
        )

    def _rows(self, line: Line) -> list[_CheckedRow]:
        return [
            _CheckedRow(
                part=part,
                job=self._code(part, line.job) if line.parts else 0,
                tests=[self._test(condition, part) for condition in line.conditions],
            )
            for part in line.parts or (NO_PART,)
        ]

    def _code(self, index: int, job: str) -> int:
        """The code of that job on that part. Raises InputError if the part cannot have it."""
        part = self.view.parts[index]
        verbs = [job_name(part, code) for code in range(1, FIRST_KIND + len(part.work))]
        known = Names("job", verbs).get(job)
        if known is None:
            with located(repr(part.name)):  # It raises, and names only the jobs that the part has.
                Names("job", [job_name(part, code) for code in job_codes(part)]).one(job)
        return job_code(part, verbs[known or 0])

    def _test(self, condition: Condition, own: int) -> _CheckedTest:
        """The condition, in a line for the part `own`."""
        if own == NO_PART and _speaks_of_it(condition):
            raise InputError("'it' and 'its' need a line with a job")
        view = self.view
        kind = condition.kind
        part = own if condition.part == IT else condition.part
        subject = condition.source
        counted: Sequence[int] = ()
        if kind in (lines.WITHOUT, lines.LAST_JOB):
            subject = self._code(part, condition.words[0])
        elif kind in lines.OF_READINGS:
            subject = view.column(condition, own)
            counted = self._values(condition, subject)
        elif kind == lines.REGIME:
            names = Names("value", view.regimes[subject].values)
            counted = [names.one(word) for word in condition.words]
        elif kind == lines.ANYWAY and subject == lines.ANY_WORK:
            counted = range(len(view.parts))
        elif kind == lines.ANYWAY:
            _, counted = view.network.setups[subject]
        elif kind == lines.HAS_FAILED:
            self._check_stays_failed(part)
        elif kind == lines.TIME_LEFT and finite_horizon(view.model) is None:
            raise InputError("the model's horizon has no end, so there is no time left to count")
        test = Test(
            kind=kind,
            amount=condition.amount,
            negated=condition.negated,
            part=part,
            subject=subject,
            readings=condition.readings,
        )
        return _CheckedTest(test, counted)

    def _values(self, condition: Condition, column: int) -> list[int]:
        """The values that count. Raises InputError if the condition does not suit the readings."""
        node = self.view.network.entered[column]
        if node.sensor and condition.kind != lines.LEVEL:
            raise InputError(f"{node.title!r} is a number: say that it 'reads at least' so much")
        if not node.sensor and condition.kind == lines.LEVEL:
            raise InputError(f"{node.title!r} is no number: say which value it 'shows'")
        if condition.kind == lines.SHOWED and condition.amount > condition.readings:
            raise InputError(f"{condition.amount:g} is more than the readings that are looked at")
        with located(repr(node.title)):
            return [Names("value", node.values).one(word) for word in condition.words]

    def _check_stays_failed(self, part: int) -> None:
        name = self.view.parts[part].name
        if part not in self.view.network.evident:
            raise InputError(f"a failure of {name!r} is not evident, so nobody can see it")
        if part in self.view.network.restorations:
            raise InputError(f"{name!r} is put right as it fails, so it is never found failed")


def _speaks_of_it(condition: Condition) -> bool:
    """Whether it refers to the line's own part."""
    is_read = condition.kind in lines.OF_READINGS
    if is_read and condition.source <= lines.OWN_SIGNAL:
        return True
    has_part = condition.kind in (lines.AGE, lines.WITHOUT, lines.HAS_FAILED, lines.LAST_JOB)
    is_inspection = is_read and condition.source == lines.INSPECTION
    return condition.part == IT and (has_part or is_inspection or condition.kind == lines.TALLY)
