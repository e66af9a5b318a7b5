"""Inspections as sites record them: with retests, slips, codes, and several parts in a row."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, seed, settings
from hypothesis import strategies as st

import aggdis
from aggdis.dbn.horizon import mean_life
from aggdis.formats.logs.slips import slips_in
from tests.support.inspected_fleets import graded, proof_tests, thinning

TESTS = proof_tests(30, seed=0, scale=900, shape=3)
WALLS = thinning(20, 31, seed=0).query("month % 3 == 0").drop(columns="true")
ROUNDS = graded(150, seed=0)


@pytest.fixture
def init(tmp_path):
    return lambda *table, **keys: aggdis.init(*table, out=tmp_path / "m.toml", force=True, **keys)


def warned(result):
    return {each.kind: each for each in result.warnings}


def life(made):
    return mean_life(made.model.components[0])


@pytest.mark.parametrize("days", [0, 2])
def test_a_retest_leaves_the_law_as_it_was(init, days):
    again = TESTS[TESTS.result == "Fail"].assign(result="Pass")
    again["date"] += pd.Timedelta(days=days)
    options = {"period": "2mo", "until": "2018-03-31"}
    plain, retested = (init(events=e, **options) for e in (TESTS, pd.concat([TESTS, again])))
    assert life(retested) == pytest.approx(life(plain), rel=0.01)


def test_a_retest_that_no_order_explains_shows_a_renewal(init):
    model = init(events=TESTS, period="2mo").model
    rows = [
        ("A", "2020-01-10", "Corrective", ""),
        ("A", "2021-06-10", "Inspection", "Pass"),
        ("B", "2021-06-10", "Inspection", "Fail"),
        ("B", "2021-06-12", "Inspection", "Pass"),
    ]
    rows = pd.DataFrame(rows, columns=["asset", "date", "kind", "result"])
    lives = {a.asset: a.remaining_life.mean for a in aggdis.forecast(model, events=rows).assets}
    assert lives["B"] == pytest.approx(mean_life(model.components[0]), abs=1)


def test_verdicts_as_found_are_taken_and_others_are_pointed_to():
    words = TESTS.result.map({"Pass": "Satisfactory", "Fail": "Unsatisfactory"})
    rows = TESTS.drop(columns="result").assign(**{"As left test": "Pass", "As Found": words})
    assert (
        aggdis.lives(events=rows).parts[0].failures == aggdis.lives(events=TESTS).parts[0].failures
    )
    odd = TESTS.drop(columns="result").assign(seat=words)
    for options in ({}, {"column": "kind=seat"}):
        with pytest.raises(aggdis.InputError, match="result="):
            aggdis.lives(events=odd, **options)


def test_a_reading_that_falls_by_a_factor_is_followed_in_logarithms(init):
    logs = init(readings=WALLS, fails_at="wall=4", period="3mo")
    rows = WALLS.assign(wall=np.exp(WALLS.wall))
    made = init(readings=rows, fails_at={"wall": np.exp(4)}, period="3mo")
    assert (logs.model.signals[0].log_scale, made.model.signals[0].log_scale) == (None, True)
    expected, found = (
        [asset.remaining_life.mean for asset in aggdis.forecast(each.model, readings=r).assets]
        for each, r in ((logs, WALLS), (made, rows))
    )
    assert found == pytest.approx(expected, rel=0.05)


def test_a_bend_that_cannot_be_straightened_is_warned_of(init):
    rows = WALLS.assign(wall=np.exp(2 * WALLS.wall - 14) - 10)
    made = init(readings=rows, fails_at="wall=-9.9", period="3mo")
    assert "inspections.too_bent" in warned(made)


def test_slips_are_left_out_and_named(init):
    rows = WALLS.copy()
    for unit, month, wall in ((3, 9, 0), (7, 15, 85)):
        rows.loc[(rows.unit == unit) & (rows.month == month), "wall"] = wall
    clean, made = (init(readings=r, fails_at="wall=4", period="3mo") for r in (WALLS, rows))
    assert life(made) == pytest.approx(life(clean), rel=0.01)
    assert made.failures == {"asset": 0}
    assert [asset for asset, _ in warned(made)["inspections.slips"].facts["examples"]] == ["3", "7"]

    last = pd.DataFrame({"unit": 1, "month": [0, 3, 6], "wall": [10, 9.7, 0.9]})
    lives = aggdis.forecast(made.model, readings=last)
    assert lives.assets[0].remaining_life.mean == pytest.approx(0, abs=0.01)
    assert "inspections.jumps" in warned(lives)


@seed(0)
@settings(max_examples=25)
@given(st.floats(0.01, 0.6), st.floats(0.5, 2.9))
def test_steady_wear_with_unrecorded_renewals_has_no_slip(usual, factor):
    shares = [0.0]
    for _ in range(40):
        shares.append(shares[-1] * (shares[-1] < 1) + usual * factor)
    assert not slips_in(np.array(shares), np.full(40, usual), np.full(40, True), 0.01).any()


def test_lives_says_that_it_does_not_use_the_readings():
    orders = pd.DataFrame({"unit": range(20), "month": 28, "kind": "Preventive"})
    assert "inspections.not_in_lives" in warned(aggdis.lives(events=orders, readings=WALLS))


def test_a_code_among_the_grades_is_warned_of(init):
    rows = graded(150, seed=0, names="1234")
    rows.loc[np.random.default_rng(0).random(len(rows)) < 0.06, "grade"] = "0"
    assert warned(init(readings=rows))["inspections.may_be_a_code"].facts["grade"] == "0"


def test_orders_that_do_not_give_the_best_grade_are_warned_of(init):
    rows = ROUNDS.copy()
    is_mended = (rows.grade == "A") & (rows.groupby("asset").grade.shift() == "D")
    orders = rows.assign(year=rows.year.shift())[is_mended][["asset", "year"]]
    kind = "inspections.orders_short_of_new"
    assert kind not in warned(init(readings=rows, replacements=orders))
    rows.loc[is_mended, "grade"] = "B"
    assert kind in warned(init(readings=rows, replacements=orders))


def test_a_table_of_parts_names_those_in_the_headings(init):
    rows = ROUNDS.assign(pier=ROUNDS.grade)
    rows = rows.rename(columns={"grade": "Deck rating", "pier": "Pier rating"})
    made = init([{"name": "Deck", "cost": 1}, {"name": "Pier", "cost": 2}], readings=rows)
    assert [(part.name, part.cost) for part in made.model.components] == [("Deck", 1), ("Pier", 2)]


def test_a_few_whole_numbers_with_a_limit_may_be_grades(init):
    rows = graded(60, seed=0, names="9876").rename(columns={"grade": "Deck"})
    assert "inspections.may_be_grades" in warned(init(readings=rows, fails_at="Deck=6"))


def test_a_yearly_list_follows_the_records_and_rises_do_not_surprise(init):
    rows = ROUNDS.assign(year=ROUNDS.year.astype(str) + "-06-01").rename(columns={"year": "date"})
    model = init(readings=rows, period="1y").model
    dates = [f"{year}-06-01" for year in range(2012, 2016)]
    rows = pd.DataFrame({"asset": "x", "date": dates, "grade": list("DCBA")})
    advice = aggdis.advise(model, readings=rows, until="2015-11-18", jobs=1)
    assert "advice.unlikely_log" not in warned(advice)
    assert "2015-12-01" in str(advice.to_dict())
