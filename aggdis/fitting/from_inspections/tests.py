"""Propose a part whose failure is hidden, and is found by a test that it passes or fails."""

import numpy as np

from aggdis.fitting.from_inspections.inspected import Inspected
from aggdis.fitting.from_inspections.series import Series
from aggdis.fitting.from_lifetimes.part_life import part_life
from aggdis.fitting.tested_lives import tested_lifetimes, tests_of
from aggdis.formats.events.records import Records
from aggdis.formats.grades import FAIL, PASS
from aggdis.lifetimes.registry import MemorylessLaw
from aggdis.model.component import Component, Inspection
from aggdis.support.durations import DAY
from aggdis.support.errors import InputError
from aggdis.support.notes import note, worded


def propose_tested(
    records: Records, part: str, name: str, *, period: float, new_at_start: bool
) -> Inspected:
    """With the law that `lives` chooses. `period` is in the records' time.

    Raises InputError if the tests cannot tell how long the part lasts.
    """
    lives, notes = tested_lifetimes(records, part, new_at_start=new_at_start)
    lives = lives.scaled((DAY if records.clock.dated else 1) / period)
    life = part_life(name, lives, held={}, costs=None)
    if life.best:
        law = life.laws[life.best].law
        keys = law.as_keys(law.values)
    elif life.at_least:
        keys = {MemorylessLaw.key: life.at_least}
        notes.append(note("init.no_failure"))
    else:
        raise InputError(
            f"{records.name}: the tests of {name!r} cannot tell how long it lasts: some part must "
            "pass one, after an earlier test or a renewal. If all were new when the records began, "
            "give --new-at-start"
        )
    tests = tests_of(records, part)
    series = Series.of(name, tests, tests.label.astype(float))
    gap = series.usual_gap / period if series.follows.any() else float(np.median(lives.end))
    # Between two tests, a part is on average half as likely to be failed as at the second.
    failed = round(float(tests.label.mean()) / 2, 4)
    component = Component(
        name=name,
        initial=(round(1 - failed, 4), failed) if failed else None,
        inspection=Inspection(values=(PASS, FAIL), table=((1.0, 0.0), (0.0, 1.0))),
        **keys,
    )
    remark = worded("inspections.on_tests")
    return Inspected(part, component, None, tests, int(tests.label.sum()), gap, remark, notes)
