"""Columns of readings that only look like meters, grades or tests."""

import numpy as np
import pandas as pd
import pytest

import aggdis
from aggdis.fitting.from_inspections.proposal import propose_inspected
from aggdis.formats.events.reader import read_records


def lives(count):
    """Each unit is read until it fails. `worn` is the share of its life that has gone."""
    ends = np.random.default_rng(0).integers(30, 70, count)
    cycle = np.concatenate([np.arange(1, end + 1) for end in ends])
    rows = pd.DataFrame({"unit": np.arange(count).repeat(ends), "cycle": cycle})
    return rows, cycle / ends.repeat(ends)


def read(rows):
    return read_records({"readings": rows, "run_to_failure": True})


def proposed(rows):
    return propose_inspected(read(rows), {}, period=1, new_at_start=True)


@pytest.mark.parametrize(
    ("heading", "is_meter"), [("Error counter", False), ("Counter", False), ("Hour meter", True)]
)
def test_with_no_renewal_a_meter_needs_a_unit_of_use(heading, is_meter):
    rows, _ = lives(8)
    assert bool(read(rows.assign(**{heading: rows.cycle**2})).meters) == is_meter


@pytest.mark.parametrize(("before_failure", "is_meter"), [(1, True), (5, False)])
def test_a_count_that_speeds_up_before_failures_is_a_sensor(before_failure, is_meter):
    time = np.arange(1, 401)
    count = np.where(time % 20 > 16, before_failure, 1).cumsum()
    rows = pd.DataFrame({"asset": "P1", "time": time, "Counter": count})
    failures = rows.loc[time % 20 == 19, ["asset", "time"]]
    assert bool(read_records({"readings": rows, "failures": failures}).meters) == is_meter


@pytest.mark.parametrize("crews", ["ABC", "ABCDEFG"])
def test_a_rota_is_no_scale_of_grades_but_letters_that_wear_are(crews):
    rows, worn = lives(9)
    letters = np.array(list(crews))
    assert not proposed(rows.assign(Crew=letters[rows.cycle % len(crews)])).columns
    assert proposed(rows.assign(Seen=letters[(2.9 * worn).astype(int)])).parts


@pytest.mark.parametrize("last", ["Pass", "Fail"])
def test_verdicts_do_not_overrule_run_to_failure(last):
    rows, worn = lives(12)
    rows = rows.assign(Result=np.where(worn == 1, last, "Pass"))
    assert len(read(rows).failures) == 12
    assert not proposed(rows).parts


@pytest.mark.parametrize(
    ("heading", "failures", "is_graded"),
    [("Anomaly score", 12, False), ("Anomaly score", 4, True), ("Condition score", 12, True)],
)
def test_a_score_stays_a_sensor_if_one_can_be_learned(heading, failures, is_graded):
    rows, worn = lives(failures)
    assert bool(proposed(rows.assign(**{heading: (4.9 * worn).astype(int)})).columns) == is_graded


def test_a_state_that_changes_freely_gets_no_warning(tmp_path):
    rows, _ = lives(4)
    rows["Operating state"] = np.random.default_rng(0).integers(1, 4, len(rows))
    made = aggdis.init(out=tmp_path / "m.toml", readings=rows, run_to_failure=True)
    assert not [each for each in made.warnings if each.kind.startswith("inspections.")]
    assert "inspections.not_taken_for_grades" in [getattr(n, "kind", "") for n in made.notes]
