"""Tables of lifetimes as the field writes them."""

import numpy as np
import pandas as pd
import pytest

import aggdis
from aggdis import InputError
from aggdis.fitting.from_lifetimes.sources import from_table
from aggdis.lifetimes.censored import fit_law
from aggdis.lifetimes.weibull import WeibullLaw
from tests.support.models import DATA

CASES = DATA / "cases" / "lifetimes"
SIXTY = (29, 31, 1017, 3.257)  # Failures, survivors, scale and shape, from a separate fit.


def read(table, **options):
    """The only part's lifetimes, and the kinds of the warnings."""
    if isinstance(table, dict):
        table = pd.DataFrame(table)
    found = from_table(table, options)
    [lives] = found.parts.values()
    return lives, [each.kind.split(".")[1] for each in found.notes if each.is_warning]


def rows_of(lives):
    return np.column_stack([lives.entry, lives.last_working, lives.end, lives.failed]).tolist()


@pytest.mark.parametrize(
    ("name", "options", "expected", "warnings"),
    [
        ("censor-words-inverted/plain", {}, SIXTY, []),
        ("censor-words-inverted/running", {}, SIXTY, []),
        ("censor-words-inverted/event", {}, SIXTY, []),
        ("censor-words-inverted/german", {}, SIXTY, []),
        ("censor-words-inverted/ones", {}, (31, 29, 1033, 2.136), ["used_both_ways"]),
        ("censor-words-inverted/ones", {"corrective": 1}, SIXTY, []),
        ("censor-words-inverted/ones", {"column": "event=Censor"}, SIXTY, []),
        ("counts-and-outcomes-unread/frequency", {}, (10, 335, 337.3, 1.557), []),
        ("counts-and-outcomes-unread/category", {}, (10, 335, 337.3, 1.557), []),
        ("counts-and-outcomes-unread/one-two", {}, SIXTY, ["one_and_two"]),
        ("counts-and-outcomes-unread/one-two", {"corrective": "2"}, SIXTY, []),
        ("entry-in-another-unit/years", {}, (29, 31, 998.4, 2.883), []),
        ("entry-in-another-unit/days", {}, (29, 31, 998.4, 2.883), []),
        ("found-at-inspection/intervals", {}, (193, 7, 1451, 2.055), []),
        ("found-at-inspection/intervals", {"column": "entry=start"}, (193, 7, 992, 1.744), []),
        ("found-at-inspection/last-inspection", {}, (193, 7, 1451, 2.055), []),
        ("found-at-inspection/last-inspection", {"column": "lower="}, (193, 7, 1719, 2.57), []),
        ("install-and-failure-dates/motors", {}, (50, 10, 1148, 2.85), []),
        ("install-and-failure-dates/motors", {"until": "2025-12-31"}, (50, 10, 1148, 2.85), []),
        ("repeats-as-lifetimes/hour-meters", {}, (113, 30, 3359, 3.018), ["repair_history"]),
        ("repeats-as-lifetimes/hour-meters", {"own_clocks": True}, (113, 30, 3359, 3.018), []),
    ],
)
def test_cases(name, options, expected, warnings):
    lives, kinds = read(CASES / f"{name}.csv", **options)
    law = fit_law(WeibullLaw, lives, {}).law
    found = (lives.failures, lives.censored, law.scale, law.shape)
    assert (found, kinds) == (pytest.approx(expected, rel=2e-3), warnings)


def test_a_censoring_indicator_is_read_and_a_note_says_how():
    result = aggdis.lives(CASES / "censoring-indicator" / "lives.csv", cost=1, failure_cost=9)
    [part] = result.parts
    assert (part.failures, part.censored, part.replacement.age) == (3, 300, None)
    assert part.laws[part.best].law.mean == pytest.approx(63_850, rel=1e-4)
    [taken] = [each.facts for each in result.notes if each.kind == "lifetime_table.outcomes"]
    assert (taken["failures"], taken["survivors"]) == (["Failed"], ["Censored"])


def test_censored_is_no_mode():
    parts = from_table(CASES / "censored-as-a-mode" / "lives.csv", {}).parts
    assert {name: (own.failures, own.censored) for name, own in parts.items()} == {
        "Surge": (2, 8),
        "Wear": (3, 7),
    }


def test_repairs_give_the_gaps_unless_the_user_says_otherwise():
    path = CASES / "repeats-as-lifetimes" / "repairs.csv"
    gaps, kinds = read(path)
    assert (gaps.failures, gaps.censored, kinds) == (9, 3, ["repair_history"])
    assert gaps.exposure == pd.read_csv(path).groupby("id").time.max().sum()
    whole, kinds = read(path, column="asset=")
    assert (whole.exposure, kinds) == (pd.read_csv(path).time.sum(), [])


def test_sorted_lives_of_a_few_machines_are_no_history():
    table = {"Machine": [*"AAAABBBB"], "Hours": [90, 95, 101, 110, 88, 97, 99, 120]}
    lives, kinds = read(table)
    assert (lives.end.tolist(), kinds) == (table["Hours"], ["separate_lives"])


@pytest.mark.parametrize("new_at_start", [False, True])
def test_lives_by_dates_are_not_taken_for_failures_quietly(new_at_start):
    path = CASES / "install-and-failure-dates" / "motors.csv"
    result = aggdis.lives(failures=path, new_at_start=new_at_start)
    assert "lives.rows_are_lives" in [each.kind for each in result.warnings]
    assert "lives.unknown_ages_left_out" not in [getattr(n, "kind", "") for n in result.notes]


def test_dates_with_removals_and_a_span():
    table = {
        "Installed": ["2020-01-01", "2020-01-01", "2020-01-11", "2020-01-21", "2020-01-06", ""],
        "Failed on": ["2020-01-03", "2020-01-21", "", "2020-03-01", "", "2020-01-20"],
        "Removed": ["", "", "2020-01-16", "", "", ""],
    }
    lives, kinds = read(table, since="2020-01-05", until="2020-01-31")
    assert rows_of(lives) == [[4, 20, 20, 1], [0, 5, 5, 0], [0, 10, 10, 0], [0, 25, 25, 0]]
    assert kinds == ["no_start"]


@pytest.mark.parametrize(
    ("heading", "failed", "survived"),
    [
        ("dead", "TRUE", "FALSE"),
        ("Alive?", "no", "yes"),
        ("Censored", "broken", "still running"),
        ("Censored", "uncensored", "right-censored"),
        ("Status", "Failed", "Not failed"),
        ("Falla", "S", "N"),
        ("Panne", "V", "F"),
        ("Befund", "defekt", "in Betrieb"),
        ("State F or S", "F", "S"),
    ],
)
def test_outcomes_in_other_words(heading, failed, survived):
    lives, kinds = read({"Days in service": [5, 6, 7], heading: [failed, survived, failed]})
    assert (lives.failed.tolist(), kinds) == ([True, False, True], [])


@pytest.mark.parametrize(
    "table",
    [
        {"Years Lower": [0, 1, 3, 2], "Years Upper": [1, 2, None, 2]},
        {"left": [None, 1, 3, 2], "right": ["1", "2", "Inf", "2"]},
        {"From": [0, 1, 3, 2], "To": [1, 2, None, 2]},
        {"Lower (months)": [0, 12, 36, 24], "Upper (years)": [1, 2, None, 2]},
        {"Age": ["1", "2", "3+", "2"], "Last good": [0, 1, None, None]},
        {"time": [1, 2, 3, 2], "lower": [None, 1, None, None], "Censoring": [*"LIRF"]},
    ],
)
def test_every_kind_of_censoring_in_other_layouts(table):
    lives, kinds = read(table)
    expected = [[0, 0, 1, 1], [0, 1, 2, 1], [0, 3, 3, 0], [0, 2, 2, 1]]
    assert (np.round(rows_of(lives), 9).tolist(), kinds) == (expected, [])


@pytest.mark.parametrize(
    ("extra", "kind", "settled_by"),
    [
        ({"Stan": ["zly", "zly", "dobry", "dobry"]}, "unused_outcomes", "event="),
        ({"Side": ["Left", "Right", "Left", "Left"]}, "unused_outcomes", "event="),
        ({"Reason": ["leak", "crack", "overhaul", "noise"]}, "unused_outcomes", "event="),
        ({"Status": [1] * 4, "Result": [*"FSFF"]}, "unused_outcomes", "event=Result"),
        ({"Hours at install": [1, 0, 3, 4]}, "unused_ages", "installed=Hours at install"),
        ({"flag": [1, 1, 0, 0]}, "unused_outcomes", "event=flag"),
        ({"event": [1, 1, 0, 0], "Liczba": [1, 1, 40, 25]}, "unused_counts", "count=Liczba"),
        ({"event": [1, 1, 0, 0], "Number": [1, 1, 2, 2]}, "unused_counts", "count="),
        ({"event": [1, 1, 0, 0], "Hours at study entry": [1, 0, 2, 2]}, "unused_ages", "entry="),
        ({"start": [0, 5, 6, 7]}, "start_of_intervals", "lower=start"),
        ({"start": [0, 5, 6, 7], "event": [1, 1, 1, 0]}, "start_is_entry", "entry=start"),
        (
            {"Install date": ["2020-01-01"] * 4, "Failure date": ["2021-01-01"] * 4},
            "unused_dates",
            "time=",
        ),
    ],
)
def test_a_doubt_is_a_warning_that_an_option_settles(extra, kind, settled_by):
    table = {"Hours": [5, 6, 7, 8]} | extra
    assert read(table)[1] == [kind]
    assert read(table, column=settled_by)[1] == []


def test_a_meters_readings_give_lives():
    table = {"Hours at install": [100, 500], "Hours at removal": [500, 1200], "Failed": [1, 0]}
    lives, _ = read(table, column="installed=Hours at install")
    assert rows_of(lives) == [[0, 400, 400, 1], [0, 700, 700, 0]]


def test_looks_at_one_life_count_once():
    table = {"Unit": [*"aaabbb"], "Hours": [1, 2, 3, 1, 2, 4], "Failed": [0, 0, 1, 0, 0, 0]}
    lives, kinds = read(table)
    assert (rows_of(lives), kinds) == ([[0, 3, 3, 1], [0, 4, 4, 0]], ["looks_at_one_life"])


def test_a_mode_that_may_be_no_failure_is_a_warning():
    table = {"Hours": [5, 6], "Cause": ["Removed", "Removed"]}
    assert read(table)[1] == ["doubtful_mode"]
    lives, kinds = read(table, preventive="Removed")
    assert (lives.failures, kinds) == (0, [])


def test_keep_takes_one_group():
    lives, _ = read({"Hours": [5, 6, 7], "event": [1, 1, 0], "Base": [*"DED"]}, keep="Base=D")
    assert lives.end.tolist() == [5, 7]


def test_row_numbers_and_measures_are_no_counts():
    table = {"n": [1, 2, 3, 4], "time": [5, 6, 7, 8], "event": [1, 1, 0, 0]}
    lives, kinds = read(table | {"Weight (kg)": [3, 3, 4, 9]})
    assert (lives.count.sum(), kinds) == (4, [])


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"time": [5, 6], "status": ["F", "Scrapped"]}, {}, "row 2.*--corrective VALUE"),
        ({"time": [5, 6], "status": [1, 0]}, {"corrective": "x"}, "no row has 'x'"),
        ({"time": [5, 6], "status": ["Interval", "S"]}, {}, "row 1.*--column lower=NAME"),
        ({"lower": [5, 6], "upper": [7, 3]}, {}, "row 2: the lower age is above"),
        ({"Hours": [5], "Entry (km)": [1]}, {}, "in kilometres and 'Hours' in hours"),
        ({"time": [5], "entry": [1], "Truncation type": ["Right"]}, {}, "only left truncation"),
        ({"time": [5], "event": [1], "mode": ["Censored"]}, {}, "its mode says that it is none"),
        (
            {"Installed": ["2021-01-01"], "Failed": ["2020-01-01"]},
            {},
            "row 1: the life ends before",
        ),
        ({"time": [5]}, {"until": "2020-01-01"}, "--until goes with records or with dates"),
    ],
)
def test_refusals(table, options, message):
    with pytest.raises(InputError, match=message):
        aggdis.lives(pd.DataFrame(table), **options)


def test_fit_takes_intervals_in_their_unit_and_the_meaning_of_a_value(tmp_path):
    model = tmp_path / "model.toml"
    model.write_text(
        'period = "1 hour"\nhorizon = 9\n[[component]]\nname = "tube"\ncost = 1\nfailure_cost = 9\n'
        "weibull = { scale = 900, shape = 1.5 }\n"
    )
    table = pd.read_csv(CASES / "found-at-inspection" / "intervals.csv")
    table[["start", "stop"]] /= 100
    table["status"] = table["status"].map({1: "leak", 0: "tight"})
    table.columns = ["Hundreds of Hours Lower", "Hundreds of Hours Upper", "status", "count"]
    fit = aggdis.fit(aggdis.load(model), table, corrective="leak")
    assert [each.value for each in fit.estimates] == pytest.approx([1451, 2.055], rel=1e-3)


@pytest.mark.parametrize(
    "others",
    [
        {"Frequency (Hz)": 50},
        {"n (rpm)": 1500},
        {"Lower limit (bar)": 2},
        {"Low (°C)": 20, "High (°C)": 60},
        {"Low": 20, "High": 60},
        {"Initial (mm)": 12},
        {"Survived": ""},
    ],
    ids=lambda others: next(iter(others)),
)
def test_a_column_that_measures_something_else_changes_no_life(others, tmp_path):
    rows = [{"Hours": hours, "Failed": int(hours < 900)} for hours in (310, 480, 650, 820, 900)]
    pd.DataFrame([row | others for row in rows]).to_csv(tmp_path / "lives.csv", index=False)
    [plain], [same] = aggdis.lives(rows).parts, aggdis.lives(tmp_path / "lives.csv").parts
    assert same.laws["weibull"].law.values == pytest.approx(plain.laws["weibull"].law.values)
