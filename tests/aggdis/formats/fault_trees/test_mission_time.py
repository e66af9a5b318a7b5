"""A tree's mission time is kept exactly, whatever units its rates have."""

from math import exp, gamma

import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st

import aggdis
from aggdis.cli.main import main
from aggdis.support.durations import SECONDS, parse_duration
from tests.release.pinned import DATA

PUMPS = DATA / "cases" / "two-pumps-in-years.xml"  # In parallel, each failing 0.2 times a year.


def in_years(result, periods):
    return periods * parse_duration(result.model.period).seconds / SECONDS["year"]


def both_failed(length):
    return (1 - exp(-0.2 * parse_duration(length).seconds / SECONDS["year"])) ** 2


@pytest.mark.parametrize(
    ("mission", "period"),
    [
        ("24 hours", "1 hour"),
        ("6 months", "1 month"),
        ("30 months", "1 month"),
        ("2.5 years", "0.1 years"),
        ("20000 hours", "200 hours"),
    ],
)
def test_the_probability_and_the_mean_are_those_of_the_closed_form(mission, period):
    result = aggdis.forecast(PUMPS, horizon=mission)
    assert result.model.period == period
    assert result.unreliability[-1] == pytest.approx(both_failed(mission), rel=1e-9)
    assert in_years(result, result.mttf) == pytest.approx(1.5 / 0.2, rel=2e-4)
    assert result.warnings == ()


@given(st.floats(1, 500), st.sampled_from(["seconds", "minutes", "hours", "days", "weeks"]))
def test_any_mission_time_is_kept(count, unit):
    mission = f"{count:.6g} {unit}"
    result = aggdis.forecast(PUMPS, horizon=mission, cut_sets=0)
    assert result.unreliability[-1] == pytest.approx(both_failed(mission), rel=1e-6)


@pytest.mark.parametrize("mission", ["20 minutes", "90 minutes", "0.7 days"])
def test_a_weibull_law_in_hours_that_is_short_beside_a_period(tmp_path, mission):
    (path := tmp_path / "lamp.xml").write_text(
        '<opsa-mef><define-fault-tree name="t"><define-gate name="top"><basic-event name="lamp"/>'
        '</define-gate><define-basic-event name="lamp"><Weibull><float value="2"/>'
        '<float value="1.5"/><float value="0.25"/><system-mission-time/></Weibull>'
        "</define-basic-event></define-fault-tree></opsa-mef>"
    )
    result = aggdis.forecast(path, horizon=mission)
    hours = parse_duration(mission).seconds / SECONDS["hour"]
    assert result.reliability[-1] == pytest.approx(exp(-(((hours - 0.25) / 2) ** 1.5)), rel=1e-9)
    mean_hours = in_years(result, result.mttf) * SECONDS["year"] / SECONDS["hour"]
    assert mean_hours == pytest.approx(0.25 + 2 * gamma(1 + 1 / 1.5), rel=2e-4)


@pytest.mark.parametrize("horizon", [3, "3 years", "36 months"])
def test_whole_periods_give_the_document_of_the_tree_as_it_is_loaded(horizon):
    result = aggdis.forecast(PUMPS, horizon=horizon)
    assert result.to_dict() == aggdis.forecast(aggdis.load(PUMPS), horizon=3).to_dict()
    assert result.mttf == pytest.approx(2 / (1 - exp(-0.2)) - 1 / (1 - exp(-0.4)), rel=2e-4)
    assert result.continuous_mttf == pytest.approx(7.5, rel=2e-4)


def test_the_text_gives_the_mean_in_continuous_time():
    for horizon in ("3y", "24h"):
        text = CliRunner().invoke(main, ["forecast", str(PUMPS), "--horizon", horizon]).stdout
        assert "7.5 years" in " ".join(text.split())


def test_a_tree_takes_any_period():
    result = aggdis.forecast(PUMPS, horizon="2 weeks", period="1d")
    assert len(result.reliability) == 15
    assert result.unreliability[-1] == pytest.approx(both_failed("2 weeks"), rel=1e-9)


def test_a_plan_in_periods_that_the_mission_chose_is_warned_of():
    plan = [{"period": 2, "component": "pump-a"}]
    [warning] = aggdis.forecast(PUMPS, horizon="30 months", plan=plan).warnings
    assert warning.kind == "forecast.tables_in_other_periods"
    assert aggdis.forecast(PUMPS, horizon="30 months", plan=plan, period="1mo").warnings == ()


def test_an_export_keeps_the_mission_time(tmp_path):
    exported = aggdis.export(PUMPS, tmp_path / "again.xml", horizon="24 hours")
    assert "--mission-time 24 " in exported.notes[-1]
