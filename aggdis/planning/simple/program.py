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
from aggdis.planning.simple.view import View
from aggdis.support.errors import InputError, located
from aggdis.support.names import Names
from aggdis_solvers.arrays import Bools, Floats, Ints

NO_PART = -1


class Program(NamedTuple):
    """A line has a row for each of its parts, and a row has a test for each condition."""

    first_rows: Ints  # [line + 1]
    rows: Ints  # [row]: its part, the code of its job, its first test, and the test after its last
    tests: Ints  # [test]: kind, negated, part, then a column, code or index, and readings
    amounts: Floats  # [test]
    counted: Bools  # [test, value], or [test, component] for those that share a set-up
    tallies: Ints  # The tests of that kind.
    watches: Bools  # As in `View`.
    sole: Ints
    evident: Ints  # [evident part]: the component, and whether it is replaced on failure
    most: int  # Jobs in a period.


class _Test(NamedTuple):
    numbers: tuple[int, ...]
    amount: float
    counted: Sequence[int]


class Compiler:
    """It keeps the work of each line, since a search meets the same ones again and again."""

    def __init__(self, view: View) -> None:
        self.view, network = view, view.network
        self._evident = np.array(
            [(part, part in network.renewals) for part in network.evident], dtype=np.intp
        ).reshape(-1, 2)
        self.rows = cache(self._rows)

    def program(self, rule: Rule) -> Program:
        """Raises InputError, if a line asks for what the model lacks."""
        first_rows, rows, tests = [0], [], list[_Test]()
        for line in rule:
            for part, code, own in self.rows(line):
                rows.append((part, code, len(tests), len(tests) + len(own)))
                tests += own
            first_rows.append(len(rows))
        values = [len(node.values) for node in self.view.network.entered if not node.sensor]
        values += [len(regime.values) for regime in self.view.regimes]
        counted = np.zeros((len(tests), max([len(self.view.parts), *values])), dtype=bool)
        for at, test in enumerate(tests):
            if test.counted:
                counted[at, test.counted] = True
        numbers = np.array([test.numbers for test in tests], dtype=np.intp).reshape(-1, 5)
        return Program(
            np.array(first_rows, dtype=np.intp),
            np.array(rows, dtype=np.intp).reshape(-1, 4),
            numbers,
            np.array([test.amount for test in tests], dtype=float),
            counted,
            np.flatnonzero(numbers[:, 0] == lines.TALLY).copy(),
            self.view.watches,
            self.view.sole,
            self._evident,
            allowed_actions(self.view.model),
        )

    def _rows(self, line: Line) -> list[tuple[int, int, list[_Test]]]:
        return [
            (
                part,
                self._code(part, line.job) if line.parts else 0,
                [self._test(condition, part) for condition in line.conditions],
            )
            for part in line.parts or (NO_PART,)
        ]

    def _code(self, index: int, job: str) -> int:
        part = self.view.parts[index]
        verbs = [job_name(part, code) for code in range(1, FIRST_KIND + len(part.work))]
        if (known := Names("job", verbs).get(job)) is None:
            with located(repr(part.name)):
                Names("job", [job_name(part, code) for code in job_codes(part)]).one(job)
        return job_code(part, verbs[known or 0])

    def _test(self, condition: Condition, own: int) -> _Test:
        view, kind = self.view, condition.kind
        part, which = own if condition.part == IT else condition.part, condition.source
        counted: Sequence[int] = ()
        if own == NO_PART and _speaks_of_it(condition):
            raise InputError("'it' and 'its' need a line with a job")
        if kind in (lines.WITHOUT, lines.LAST_JOB):
            which = self._code(part, condition.words[0])
        elif kind in (lines.SHOWED, lines.TALLY, lines.LEVEL):
            which = view.column(condition, own)
            counted = self._values(condition, which)
        elif kind == lines.REGIME:
            names = Names("value", view.regimes[which].values)
            counted = [names.one(word) for word in condition.words]
        elif kind == lines.ANYWAY:
            everywhere = range(len(view.parts))
            counted = everywhere if which == lines.ANY_WORK else view.network.setups[which][1]
        elif kind == lines.HAS_FAILED:
            self._check_stays_failed(part)
        elif kind == lines.TIME_LEFT and finite_horizon(view.model) is None:
            raise InputError("the model's horizon has no end, so there is no time left to count")
        numbers = (kind, condition.negated, part, which, condition.readings)
        return _Test(numbers, condition.amount, counted)

    def _values(self, condition: Condition, column: int) -> list[int]:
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
        if part in self.view.network.renewals:
            raise InputError(f"{name!r} is replaced as it fails, so it is never found failed")


def _speaks_of_it(condition: Condition) -> bool:
    is_read = condition.kind in (lines.SHOWED, lines.TALLY, lines.LEVEL)
    if is_read and condition.source <= lines.OWN_SIGNAL:
        return True
    has_part = condition.kind in (lines.AGE, lines.WITHOUT, lines.HAS_FAILED, lines.LAST_JOB)
    is_inspection = is_read and condition.source == lines.INSPECTION
    return condition.part == IT and (has_part or is_inspection or condition.kind == lines.TALLY)
