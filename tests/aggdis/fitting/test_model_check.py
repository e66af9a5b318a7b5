"""The check of a model by `init`, and of a list by `advise`."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import aggdis
from aggdis.cli.main import main
from aggdis.fitting.checking import check as checking
from aggdis.fitting.checking import tally as tallying
from aggdis.fitting.checking.counts import count_test
from aggdis.fitting.checking.spread import frailty_test
from aggdis.formats.logs.from_records import read_event_records
from aggdis.output.model_check import check_line
from aggdis_solvers.progress import silent
from tests.support.checked_fleets import START, renewed_fleet

CASES = Path(__file__).parents[2] / "data" / "cases"
PIPES = {name: CASES / "unknown-age-risk" / f"{name}.csv" for name in ("failures", "service")}
SEAL = {"seal": (400, 2.5)}


@pytest.fixture
def init(tmp_path):
    def made(period="1mo", **keywords):
        return aggdis.init(out=tmp_path / "model.toml", force=True, period=period, **keywords)

    return made


def found(result):
    """The facts of the check's warnings, by their kinds."""
    kinds = {}
    for each in result.warnings:
        if each.kind.startswith("check."):
            kinds.setdefault(each.kind.removeprefix("check."), []).append(each.facts)
    return kinds


def seal_model(scale, period="1 month"):
    law = {"scale": f"{scale} days", "shape": 2.5}
    part = aggdis.Component(name="seal", weibull=law, failure_cost=9, on_failure="replace")
    return aggdis.Model(period=period, horizon="infinite", components=[part])


@given(st.floats(0.1, 500), st.floats(0.5, 1000), st.integers(0, 600))
def test_a_count_is_tested_as_a_negative_binomial(foretold, size, happened):
    law = stats.nbinom(size, size / (size + foretold))
    low, high, p_value = count_test(foretold, foretold**2 / size, happened)
    assert (low, high) == tuple(law.ppf([0.025, 0.975]))
    assert p_value == pytest.approx(min(2 * law.cdf(happened), 2 * law.sf(happened - 1), 1))


def test_the_spread_between_assets_is_found_whatever_the_common_error():
    rng = np.random.default_rng(0)
    foretold = rng.uniform(1, 5, 3000)
    variance, p_value = frailty_test(foretold, rng.poisson(3 * foretold * rng.gamma(2, 0.5, 3000)))
    assert variance == pytest.approx(0.5, rel=0.15)
    assert p_value < 1e-10
    assert frailty_test(foretold, rng.poisson(3 * foretold))[1] > 0.05


@pytest.mark.parametrize("at_once", [3, 1000])
def test_risks_add_up_from_each_renewal_and_not_while_a_part_is_replaced(monkeypatch, at_once):
    monkeypatch.setattr(tallying, "_CASES_AT_ONCE", at_once)
    rows = [("2020-01-03", "A", "seal", "Corrective"), ("2020-01-07", "A", "seal", "Preventive")]
    events = pd.DataFrame(rows, columns=["date", "asset", "part", "kind"])
    model = seal_model(8, "1 day")
    past = read_event_records(
        model, {"events": events, "since": "2020-01-01", "until": "2020-01-10"}
    )
    sums = tallying.tally(
        model, past.histories, fitted_to=np.array([5]), parts=np.array([True]), progress=silent
    )
    risk = 1 - np.exp(-np.diff((np.arange(4) / 8) ** 2.5))  # At the ages 0, 1 and 2.
    unknown, known = sums.by_asset.foretold[0, 0]
    assert unknown == pytest.approx([risk.sum(), 0])
    assert known == pytest.approx([risk[:2].sum(), risk[2] + risk.sum()])
    assert sums.by_record.happened.sum(axis=(1, 2, 3)).tolist() == [1, 0, 0]


def test_pooled_makes_are_named_and_a_model_that_tells_them_apart_passes(init):
    orders = CASES / "pooled-makes" / "orders.csv"
    made = init("1w", events=orders, pooled=True)
    groups = {(each["attribute"], each["group"]): each for each in found(made)["group_differs"]}
    assert {("duty", "standby"), ("make", "Aquor")} <= set(groups)
    rows = pd.read_csv(orders).query("kind == 'Corrective' and date >= @made.check.since")
    assert made.check.happened == len(rows)
    assert groups["make", "Aquor"]["happened"] == (rows.make == "Aquor").sum()
    assert init("1w", events=orders).check.verdict == "agrees"


def test_parts_that_assets_lack_are_named(init):
    records = {"events": CASES / "phantom-parts" / "orders.csv"}
    made = init("1w", pooled=True, **records)
    [silent_assets] = found(made)["silent_assets"]
    assert (silent_assets["part"], silent_assets["assets"]) == ("belt", 60)
    beyond = found(aggdis.advise(made.model, jobs=1, **records))["ages_beyond_the_records"]
    assert not any("BL" in asset for each in beyond for asset in each["assets"])  # The blowers.


def test_a_wrong_stand_in_for_unknown_ages_is_found_by_init_and_by_advise(init):
    made = init("3mo", pooled=True, **PIPES)
    assert [each["by"] for each in found(made)["group_differs"]] == ["age"]
    listed = aggdis.advise(made.model, within="1y", jobs=1, **PIPES)
    [total] = found(listed)["risks_unlike_the_records"]
    assert 500 < total["total"] < 650  # They break in winter, so it moves with the quarters.
    assert total["usual"] == pytest.approx(17, rel=0.2)


def test_the_held_back_failures_have_no_say_in_what_is_foretold(init):
    """Failures that are no longer recorded are not foretold by a fit that has seen their lack."""
    fleet = renewed_fleet(150, 1461, 0, {"seal": (400, 1)}, factors=np.resize([1, 3], 150))
    early = fleet["events"][fleet["events"].date < "2023"]
    whole, cut = init(**fleet), init(**fleet | {"events": early})
    assert whole.model.components[0].effects
    assert whole.check.verdict == "agrees"
    assert (cut.check.since, cut.check.happened) == ("2023-01-01", 0)
    assert cut.check.foretold == pytest.approx(len(early) / 3, rel=0.1)
    assert [each["by"] for each in found(cut)["group_differs"]] == ["all"]


def test_a_small_gap_in_a_huge_fleet_is_sure_but_no_warning(init):
    fleet = renewed_fleet(3000, 1461, 0, SEAL, factors=np.resize([1, 1.2], 3000), before=2000)
    made = init(pooled=True, **fleet)
    assert min(each.p_value for each in made.check.groups if each.attribute == "make") < 1e-5
    assert made.check.verdict == "agrees"


def test_a_large_fleet_is_checked_on_a_sample(init, monkeypatch):
    monkeypatch.setattr(checking, "_ENOUGH_FAILURES", 200)
    monkeypatch.setattr(checking, "_ENOUGH_PERIODS", 100)
    check = init(**renewed_fleet(200, 1461, 0, SEAL, factors=np.resize([1, 2], 200))).check
    assert check.verdict == "agrees"
    assert check.happened == pytest.approx(50, abs=20)
    assert f"a sample of {check.assets} assets" in check_line(check)


def test_own_clocks_hold_back_assets(init):
    events = renewed_fleet(80, 1461, 0, SEAL)["events"]
    days = (pd.to_datetime(events.pop("date")) - START).dt.days
    check = init(None, events=events.assign(time=days // 30 + 1), own_clocks=True).check
    assert (check.held_back, check.assets, check.verdict) == ("assets", 20, "agrees")


def test_few_failures_are_too_few_to_tell(init):
    check = init(**renewed_fleet(3, 900, 0, SEAL)).check
    assert check.verdict == "too few"
    assert "too few failures" in check_line(check)


def test_the_command_prints_plots_and_reports_the_check(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command = ["init", "--events", str(CASES / "pooled-makes" / "orders.csv"), "--period", "1mo"]
    outputs = ["--pooled", "--json", "--plot", "check.svg", "--report", "check.html"]
    document = json.loads(CliRunner().invoke(main, command + outputs).stdout)
    assert document["check"]["verdict"] == "differs"
    assert "duty: standby" in Path("check.svg").read_text()
    assert f"{document['check']['happened']} happened; it does" in Path("check.html").read_text()


@pytest.mark.parametrize(
    ("scale", "interval", "within", "warns"),
    [
        (400, np.inf, 1, False),
        (400, np.inf, 36, False),  # Each part fails three times, and counts once.
        (400, 150, 12, False),  # Left alone, ten times as many would fail as now do.
        (100, np.inf, 1, True),
        (2000, np.inf, 1, True),
    ],
)
def test_a_list_warns_only_of_risks_that_the_records_rule_out(scale, interval, within, warns):
    fleet = renewed_fleet(100, 1461, 0, SEAL, interval=interval, before=2000)
    listed = aggdis.advise(seal_model(scale), within=within, jobs=1, **fleet)
    assert list(found(listed)) == ["risks_unlike_the_records"] * warns


def test_a_count_outside_its_range_never_agrees(init, monkeypatch):
    def just_outside(mean, doubt, count):
        return count + 1, count + 9, 0.04

    monkeypatch.setattr("aggdis.fitting.checking.counts.count_test", just_outside)
    check = init("1mo", events=CASES / "grades" / "orders.csv").check
    assert check.verdict == "doubtful"
    assert "outside the range" in check_line(check)
