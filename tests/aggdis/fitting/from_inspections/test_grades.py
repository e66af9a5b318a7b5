from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import aggdis
from aggdis.formats.grades import Grade, grade_of
from tests.support.inspected_fleets import GRADES, graded, stays_by_pairs

CASE = Path(__file__).parents[3] / "data" / "cases" / "grades"


def stays(model):
    return np.diagonal(model.components[0].transition)[:-1]


def kinds(result):
    return [getattr(note, "kind", "") for note in result.notes]


@pytest.fixture(scope="module")
def bridges(tmp_path_factory):
    rows = graded(400, seed=0)
    return rows, aggdis.init(out=tmp_path_factory.mktemp("grades") / "m.toml", readings=rows)


def test_grades_alone_give_the_likelihood_of_their_pairs(bridges):
    rows, made = bridges
    assert not made.warnings
    assert {"inspections.unrecorded_work", "inspections.worst_is_failed"} <= set(kinds(made))
    assert stays(made.model) == pytest.approx(stays_by_pairs(rows), abs=0.003)
    intervals = {each.name: each.interval for each in made.estimates}
    for grade, truth in zip("ABC", GRADES.diagonal(), strict=False):
        low, high = intervals[f"asset: transition {grade} -> {grade}"]
        assert low < truth < high < low + 0.08


def test_fit_and_forecast_take_the_model_as_any_other(bridges):
    rows, made = bridges
    again = aggdis.fit(made.model, readings=rows)
    assert not again.warnings
    assert stays(again.model) == pytest.approx(stays(made.model), abs=1e-3)

    now = pd.DataFrame({"asset": list("xxyz"), "year": [1, 2, 2, 2], "grade": list("DBCE")})
    lives = aggdis.forecast(made.model, readings=now)
    moves = np.array(made.model.components[0].transition)[:3, :3]
    means = np.linalg.solve(np.eye(3) - moves, np.ones(3))
    found = [asset.remaining_life.mean for asset in lives.assets]
    assert found == pytest.approx([means[1], means[2], 0], rel=1e-3)
    assert [each.kind for each in lives.warnings] == ["inspections.off_the_scale"]


def test_a_backtest_scores_the_inspections_that_follow_a_sound_one(bridges):
    rows, made = bridges
    test = aggdis.backtest(made.model, 2012, readings=rows, jobs=1)
    before = rows.groupby("asset").grade.shift()
    judged = rows[(rows.year >= 2012) & (before != "D")]
    assert (test.cases, test.positive) == (len(judged), (judged.grade == "D").sum())
    assert np.nansum(test.risks) == pytest.approx(test.positive, rel=0.15)


def test_a_scale_may_fall_and_fail_before_its_end(bridges, tmp_path):
    rows, made = bridges
    rows = rows.assign(grade=rows.grade.map({"A": 7, "B": 6, "C": 5, "D": 4}))
    model = aggdis.init(out=tmp_path / "m.toml", readings=rows, fails_at={"grade": 5}).model
    assert model.components[0].states == ("7", "6", "5", "4")
    assert model.components[0].failed == ("5", "4")
    assert stays(model) == pytest.approx(stays(made.model))


def test_case_grades(tmp_path):
    records = {"events": CASE / "orders.csv", "readings": CASE / "rounds_text.csv"}
    made = aggdis.init(CASE / "costs.csv", tmp_path / "m.toml", period="1mo", **records)
    assert not made.warnings
    assert made.model.components[0].states[3:] == ("4 - Poor", "5 - Very poor", "failed")
    rounds = pd.read_csv(records["readings"])
    records["readings"] = rounds.assign(grade=rounds.grade.str[0])
    lives = aggdis.forecast(made.model, **records).assets
    first = sorted(lives, key=lambda asset: asset.remaining_life.mean)[:2]
    assert {asset.asset for asset in first} == {"LN-25", "LN-26"}
    # Under the truth their risks over three months are 68% and 65%.
    assert 0.5 < 1 - made.model.components[0].transition[4][4] ** 3 < 0.8


def test_grades_that_tell_nothing_leave_a_life_law(tmp_path):
    rounds = pd.read_csv(CASE / "rounds_text.csv")
    rounds["grade"] = np.random.default_rng(0).choice(["Good", "Fair", "Poor"], len(rounds))
    made = aggdis.init(
        out=tmp_path / "m.toml", events=CASE / "orders.csv", readings=rounds, period="1mo"
    )
    assert not made.model.signals
    assert "inspections.no_better_than_age" in kinds(made)


def test_grades_find_their_part_among_several(tmp_path):
    orders = pd.read_csv(CASE / "orders.csv")
    belts = orders.assign(part="belt", asset=np.random.default_rng(0).permutation(orders.asset))
    made = aggdis.init(
        out=tmp_path / "m.toml",
        events=pd.concat([orders, belts]),
        readings=CASE / "rounds_text.csv",
        period="1mo",
    )
    belt, liner = made.model.components
    assert (belt.name, belt.transition, len(liner.states)) == ("belt", None, 6)
    assert made.model.signals[0].inputs == ("liner",)


@seed(0)
@settings(max_examples=20)
@given(st.integers(0, 10), st.sampled_from(["{}", "{}.0", "{} - Poor", "CS{}", " Grade {} (fair)"]))
def test_a_numbered_grade_is_the_same_in_any_spelling(number, form):
    assert grade_of(form.format(number)) == Grade("number", number)


@pytest.mark.parametrize(
    "cell", ["2.5", "-3", "N/A", "not inspected", "2024-01-03", "150", "a lot"]
)
def test_other_cells_are_no_grades(cell):
    assert grade_of(cell) is None
