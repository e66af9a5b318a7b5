"""Advice for a site, against closed forms and against a plain model for each asset."""

import csv
from math import gamma

import numpy as np
import pytest
from click.testing import CliRunner
from hypothesis import given, settings
from hypothesis import strategies as st

import aggdis
from aggdis.cli.main import main
from aggdis.dbn.standing import Standing
from aggdis.formats.logs.past import read_past
from aggdis.formats.models.writer import model_text
from aggdis.inference.following.fleet import follow
from aggdis.model.site import Variant, plain_part, typical_asset
from aggdis.planning.policies.age_rules import RunToFailure
from aggdis.planning.policies.part_values import PartPlans, PartQValues
from aggdis.planning.policies.q_values import PartStates, Routine
from aggdis.support.errors import InputError
from tests.support.sites import (
    ASSETS,
    BELT,
    DAYS,
    SEAL,
    day,
    site_model,
    site_records,
    weibull_risk,
)

FACTORS = SEAL["effect"][0]["factors"]


def advise(model=None, records=None, **arguments):
    work = aggdis.advise(model or site_model(), jobs=1, **(records or site_records()), **arguments)
    return work, {asset.asset: asset for asset in work.assets}


@pytest.fixture(scope="module")
def weekly():
    return advise(within=7)


def test_an_asset_has_only_its_own_parts(weekly):
    work, by_name = weekly
    for name, kind, *_ in ASSETS:
        own = ["seal"] if kind == "pump" else ["belt"]
        asset = by_name[name]
        assert list(asset.risk) == list(asset.age) == list(asset.states) == own
    assert not work.warnings


def test_each_risk_is_that_of_the_assets_own_make_and_hours(weekly):
    _, by_name = weekly
    for name, kind, make, _, hours, renewed in ASSETS:
        days = DAYS - 1 - renewed
        if kind == "pump":
            expected = weibull_risk(days * hours, 7 * hours, 4000 * FACTORS[make], 3)
        else:
            expected = weibull_risk(days, 7, 300, 2)
        assert list(by_name[name].risk.values()) == [pytest.approx(expected, rel=1e-6)]
        assert list(by_name[name].age.values()) == [days]


def test_a_job_goes_by_the_assets_own_cost_and_its_reason_says_what_sets_it_apart(weekly):
    _, by_name = weekly
    assert {name for name, asset in by_name.items() if asset.jobs} == {"P-1", "P-2", "F-1"}
    [job] = by_name["P-2"].jobs
    assert job.evidence == "1,980 hours old; Make Brenta, Rank A"
    for words in ("Make Brenta (0.6 times)", "runs 20 hours in 1 day", "a failure costs 14,000"):
        assert words in job.reason


def test_a_saving_is_that_of_a_plain_model_of_that_asset_alone(weekly):
    _, by_name = weekly
    scale = 4000 * 0.6 / 20
    seal = {"name": "seal", "cost": 900, "failure_cost": 14000, "on_failure": "replace"}
    plain = site_model(seal | {"weibull": {"scale": scale, "shape": 3}}, typical=None)
    records = site_records(ASSETS[1:2])
    _, alone = advise(plain, {**records, "meters": None, "register": None}, within=7)
    assert by_name["P-2"].saving == pytest.approx(alone["P-2"].saving, rel=0.03)


@settings(max_examples=12, deadline=None, derandomize=True)
@given(
    pace=st.floats(0.1, 8),
    shape=st.floats(1.5, 4),
    failure_cost=st.sampled_from([3.0, 10.0, 40.0]),
    delay=st.sampled_from([None, 6.0]),
    on_failure=st.sampled_from(["replace", "repair"]),
)
def test_bands_give_nearly_the_savings_of_solving_each_asset(
    pace, shape, failure_cost, delay, on_failure
):
    part = aggdis.Component(
        name="part",
        weibull={"scale": 300, "shape": shape},
        delay=delay,
        failure_cost=failure_cost,
        on_failure=on_failure,
        effect=[{"attribute": "size", "power": 1.0, "reference": 1.0}],
    )
    own = plain_part(part, Variant(1.0, failure_cost, pace=pace))
    ages = np.round(np.linspace(0.05, 1.5, 30) * 300 / pace)
    ones = np.ones((1, len(ages)))
    standing = Standing._make([ones] * len(Standing._fields))._replace(
        has=ones > 0,
        failure_cost=failure_cost * ones,
        law=-ones.astype(int),
        pace=pace * ones,
        wear=pace * ages[None],
    )
    states = (np.outer([0.97, 0.03, 0] if delay else [1, 0], ones),)

    def savings(component, standing):
        plans = PartPlans(aggdis.Model(horizon="infinite", component=[component]), Routine())
        values = PartQValues(plans, PartStates(ages[None], states, standing))
        replace = np.ones((len(ages), 1), dtype=int)
        return values.mean_extra(0 * replace[None], replace)[0]

    exact, banded = savings(own, None), savings(part, standing)
    # A band's ages are whole periods, so it may be off by what one period changes.
    one_period = np.abs(np.gradient(exact, ages))
    assert (np.abs(banded - exact) <= 0.05 * np.abs(exact) + one_period + 0.005).all()


def test_a_job_is_in_doubt_only_where_its_own_makes_factor_is():
    intervals = {
        "seal: Make: factor of Aquor": [1.0, 6.0],
        "seal: Make: factor of Brenta": [0.58, 0.62],
    }
    _, by_name = advise(site_model(intervals=intervals), within=7)
    [aquor], [brenta] = by_name["P-1"].jobs, by_name["P-2"].jobs
    assert (aquor.sureness.holds, brenta.sureness.holds) == (False, True)
    assert aquor.sureness.break_even[0].name == "seal: Make: factor of Aquor"


def test_a_bad_actor_has_the_risk_of_the_gamma_mixture():
    belt = {"name": "belt", "mttf": 200, "frailty": 0.5, "on_failure": "repair"}
    fans = [(name, "other", "Aquor", "A", 1, 0) for name in ("F-1", "F-2")]
    records = site_records(fans, [("F-1", "belt", at) for at in range(10, 400, 50)])
    _, by_name = advise(site_model(belt, typical=None), records, within=100)
    for name, failures in (("F-1", 8), ("F-2", 0)):
        survival = (1 + 100 / 200 / (2 + DAYS / 200)) ** -(2 + failures)
        assert by_name[name].risk["belt"] == pytest.approx(1 - survival, rel=1e-6)
    assert "failed 8 times" in by_name["F-1"].evidence


def test_a_part_of_unknown_age_has_its_own_life_until_it_is_renewed():
    model = site_model(SEAL, BELT | {"unknown_age_mttf": 5000})
    records = site_records()
    records["events"] = [row for row in records["events"] if row["Asset"] != "F-1"]
    _, by_name = advise(model, records, within=7)
    assert by_name["F-1"].risk["belt"] == pytest.approx(weibull_risk(0, 7, 5000, 1))
    assert by_name["F-2"].risk["belt"] == pytest.approx(weibull_risk(9, 7, 300, 2))
    assert not by_name["F-1"].jobs


def test_a_part_of_unknown_age_that_outlives_a_new_one_stays_however_far_off_the_next_list():
    records = site_records()
    records["events"] = [row for row in records["events"] if row["Asset"] != "F-1"]
    belt = BELT | {"unknown_age_mttf": 5000, "weibull": {"scale": 40, "shape": 6}}
    assert not advise(site_model(SEAL, belt), records, within=60)[1]["F-1"].jobs


def test_a_part_of_unknown_age_is_replaced_if_a_new_one_would_cost_less():
    records = site_records()
    records["events"] = [row for row in records["events"] if row["Asset"] != "F-1"]
    _, by_name = advise(site_model(SEAL, BELT | {"unknown_age_mttf": 100}), records)
    lasts = np.exp(-((np.arange(1, 2000) / 300) ** 2))
    best_rate = ((250 + 4000 * (1 - lasts)) / (1 + lasts.cumsum())).min()
    assert by_name["F-1"].saving == pytest.approx(4000 / 100 - best_rate, rel=0.06)
    assert "of unknown age" in by_name["F-1"].evidence


@pytest.mark.parametrize("keys", [{"on_failure": None}, {"delay": 8}])
def test_a_hidden_state_does_not_depend_on_when_the_records_begin(keys):
    model = site_model(SEAL, BELT | keys | {"effect": SEAL["effect"]})

    def states(since):
        past = read_past(model, records=site_records() | {"since": day(since)})
        return follow(model, past.histories).states_of(1)[:, past.assets.index("F-1")]

    assert states(395) == pytest.approx(states(0), rel=0.02)


def test_an_idle_asset_gets_no_job_however_worn():
    records = site_records([("P-1", "pump", "Brenta", "A", 0, 0), *ASSETS[1:]])
    del records["events"][0]
    model = site_model(SEAL | {"meter": SEAL["meter"] | {"from_zero": True}}, BELT)
    idle = advise(model, records)[1]["P-1"]
    assert "5,000 hours old" in idle.evidence
    assert not idle.jobs


def test_a_change_of_duty_is_a_warning():
    records = site_records()
    for row in records["meters"]:
        if row["Asset"] == "P-2":
            row["Hours"] = min(row["Hours"], 11000)
    [changed] = advise(records=records)[0].warnings
    assert (changed.facts["way"], changed.facts["assets"]) == ("less", ["P-2"])


def test_a_meter_that_stands_still_while_parts_fail_is_a_warning():
    records = site_records(failures=[("P-2", "seal", 340), ("P-2", "seal", 380)])
    for row in records["meters"]:
        if row["Asset"] == "P-2":
            row["Hours"] = min(row["Hours"], 11000)
    [stuck] = [own for own in advise(records=records)[0].warnings if own.kind == "site.meter_stuck"]
    assert stuck.facts["assets"] == ["P-2"]


def test_a_new_value_that_would_get_a_mean_cost_is_a_warning():
    cases = [*SEAL["case"], {"where": {"Rank": "C"}, "failure_cost": 100}]
    records = site_records([*ASSETS, ("P-6", "pump", "Aquor", "A+", 5, 100)])
    work, _ = advise(site_model(SEAL | {"case": cases}, BELT), records)
    assert [(own.kind, own.facts["assets"]) for own in work.warnings] == [("site.no_case", ["P-6"])]


def test_a_respelt_value_that_decides_costs_is_a_warning():
    records = site_records()
    for row in records["register"]:
        row["Rank"] = row["Rank"].replace("A", "A - critical")
    assert "site.values_respelt" in {each.kind for each in advise(records=records)[0].warnings}


def test_on_own_clocks_an_asset_gets_no_part_of_another_class():
    orders = [("P-1", "seal", 50), ("P-1", "seal", 120), ("F-1", "belt", 70), ("F-1", "belt", 90)]
    records = {
        "failures": [{"Asset": asset, "Part": part, "Cycle": at} for asset, part, at in orders],
        "register": site_records()["register"][::5],
        "own_clocks": True,
    }
    model = aggdis.Model(horizon="infinite", component=[SEAL | {"meter": None}, BELT])
    _, by_name = advise(model, records)
    assert {name: list(own.risk) for name, own in by_name.items()} == {
        "P-1": ["seal"],
        "F-1": ["belt"],
    }


def test_a_replay_gives_the_risks_that_each_days_list_had():
    records = site_records([("P-1", "pump", "Brenta", "A", 2, 355), *ASSETS[1:]])
    for row in records["meters"]:
        if row["Asset"] == "P-1" and row["Date"] >= day(360):  # It went on duty.
            row["Hours"] += 20 * (np.datetime64(row["Date"]) - np.datetime64(day(330))).astype(int)
    records["events"].append({**records["events"][1], "Date": day(5), "Order type": "Corrective"})
    replay = aggdis.backtest(site_model(), day(340), jobs=1, **records)
    _, by_name = advise(records=records | {"until": day(369)})
    risk = replay.risks[30, 0, replay.assets.index("P-1")]
    assert risk == pytest.approx(by_name["P-1"].risk["seal"], rel=1e-5)


def test_a_first_part_can_be_new_at_a_reading_of_zero():
    model = site_model(SEAL | {"meter": SEAL["meter"] | {"from_zero": True}}, BELT)
    records = site_records()
    records["events"] = [row for row in records["events"] if row["Asset"] != "P-3"]
    _, by_name = advise(model, records)
    expected = weibull_risk(5000 + 3 * DAYS, 3, 4000 * 0.6, 3)
    assert by_name["P-3"].risk["seal"] == pytest.approx(expected, rel=1e-6)


def test_with_an_alarm_an_effect_acts_as_a_plain_model_with_that_life():
    delayed = {"delay": 5, "only": None}
    signal = {"name": "noise", "values": ["quiet", "loud"], "detect": {"belt": 0.4, "fan": 0.2}}
    keys = {"signal": [signal | {"false_alarm": 0.02}], "typical": None}
    fan = BELT | delayed | {"name": "fan"}
    records = site_records(ASSETS[5:])
    records["alarms"] = [
        {"Date": day(at), "Asset": "F-2", "Code": "noise"} for at in (0, 150, 396, 398, 399)
    ]
    site = site_model(BELT | delayed | {"effect": SEAL["effect"]}, fan, **keys)
    plain = site_model(BELT | delayed | {"weibull": {"scale": 180, "shape": 2}}, fan, **keys)
    found, expected = (advise(model, records, within=3)[1]["F-2"] for model in (site, plain))
    assert found.risk == pytest.approx(expected.risk, rel=1e-6)
    assert found.defect == pytest.approx(expected.defect, rel=1e-6)
    assert found.action == expected.action


def test_an_assets_own_orders_give_it_a_part_and_one_with_none_is_left_out():
    assets = [*ASSETS, ("V-1", "valve", "Aquor", "C", 1, 0), ("V-2", "valve", "Aquor", "C", 1, 0)]
    work, by_name = advise(records=site_records(assets, [("V-1", "belt", 300)]))
    assert list(by_name["V-1"].risk) == ["belt"]
    assert "V-2" not in by_name
    assert any("none of the model's parts: 'V-2'" in note for note in work.notes)


def test_what_the_model_does_not_know_of_an_asset_is_a_warning():
    records = site_records([*ASSETS, ("P-6", "pump", "Corvo", "", 5, 100)])
    records["meters"] = [row for row in records["meters"] if row["Asset"] != "P-6"]
    work, by_name = advise(records=records)
    kinds = {note.kind for note in work.warnings if "'P-6'" in note}
    assert kinds >= {"site.unknown_values", "site.no_case", "site.meter_unread"}
    assert by_name["P-6"].risk["seal"] == pytest.approx(weibull_risk(2990, 10, 4000, 3))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"register": None}, "tells assets apart by 'Type'"),
        ({"meters": None}, "age by the meter 'Hours'"),
    ],
)
def test_records_that_lack_what_the_model_names_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        aggdis.advise(site_model(), **site_records() | changes)


def test_a_missing_attribute_that_decides_no_part_counts_as_blank():
    records = site_records()
    for row in records["register"]:
        del row["Make"]
    work, by_name = advise(records=records)
    assert [each.kind for each in work.warnings] == ["site.attribute_missing"]
    assert by_name["P-2"].risk["seal"] == pytest.approx(weibull_risk(1980, 20, 4000, 3))


def test_an_asset_that_is_removed_on_the_last_day_is_not_listed():
    records = site_records()
    for row in records["register"]:
        row["Removed"] = day(DAYS - 1) if row["Asset"] == "F-1" else ""
    assert set(advise(records=records)[1]) == {name for name, *_ in ASSETS} - {"F-1"}


def test_a_table_of_lifetimes_fits_the_typical_asset():
    lives = [{"time": time, "event": 1} for time in (150, 200, 220, 260, 300)]
    found = aggdis.fit(site_model(), lives)
    assert [part.name for part in found.model.components] == ["seal"]
    assert found.warnings[0].kind == "site.fitted_as_typical"


def test_parts_that_depend_on_each_other_are_refused_by_name():
    lasting = [part | {"on_failure": None} for part in (SEAL, BELT)]
    with pytest.raises(InputError, match=r"advice cannot honour only \(component 'seal'\)"):
        advise(site_model(*lasting, downtime_cost=10))


def test_the_typical_assets_policy_gives_way_to_each_assets_own_plan(weekly):
    policy = RunToFailure(typical_asset(site_model()), {})
    work, _ = advise(policy=policy, within=7, every=7, particles=500)
    assert work.saving == weekly[0].saving
    assert [each.kind for each in work.warnings] == ["site.policy_set_aside"]


def test_every_view_of_the_list_leaves_absent_parts_blank(weekly, tmp_path):
    work, _ = weekly
    records, arguments = site_records(), []
    for option in ("events", "register", "meters"):
        with (tmp_path / f"{option}.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, records[option][0])
            writer.writeheader()
            writer.writerows(records[option])
        arguments += [f"--{option}", str(tmp_path / f"{option}.csv")]
    (tmp_path / "site.toml").write_text(model_text(work.model))
    for option, name in (("csv", "list.csv"), ("report", "list.html")):
        arguments += [f"--{option}", str(tmp_path / name)]
    result = CliRunner().invoke(main, ["advise", str(tmp_path / "site.toml"), *arguments])
    assert result.exit_code == 0
    with (tmp_path / "list.csv").open(encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            assert bool(row["risk seal"]) == row["asset"].startswith("P") != bool(row["risk belt"])
    assert "P-2" in result.output
    assert "where Rank is A, a failure adds 14,000" in (tmp_path / "list.html").read_text()
    assert len(work.to_frame("parts")) == len(ASSETS)


def test_a_replay_knows_no_later_reading_of_a_meter():
    records = site_records(failures=[("P-1", "seal", 395)])
    replay = aggdis.backtest(site_model(), day(310), jobs=1, **records)
    for row in records["meters"]:
        if row["Date"] >= day(360):
            row["Hours"] += 60
    changed = aggdis.backtest(site_model(), day(310), jobs=1, **records)
    np.testing.assert_array_equal(replay.risks[:50], changed.risks[:50])
    assert not np.array_equal(replay.risks[52], changed.risks[52], equal_nan=True)
    assert replay.cases == 90 * len(ASSETS)
    pump = replay.assets.index("P-2")
    assert replay.risks[0, 0, pump] == pytest.approx(weibull_risk(180, 20, 2400, 3), rel=1e-5)


def test_remaining_lives_are_of_each_assets_own_parts():
    records = site_records([*ASSETS[:-1], ("P-6", "pump", "Aquor", "A", 4, DAYS - 1)])
    lives = {own.asset: own for own in aggdis.forecast(site_model(), **records).assets}
    assert list(lives["P-6"].parts) == ["seal"]
    mean = 4000 * 1.7 / 4 * gamma(1 + 1 / 3) + 0.5
    assert lives["P-6"].remaining_life.mean == pytest.approx(mean, rel=1e-3)


def test_one_assets_reliability_starts_now():
    found = aggdis.forecast(site_model(), asset="P-2", horizon=30, **site_records())
    assert list(found.components) == ["seal"]
    assert found.unreliability[1] == pytest.approx(weibull_risk(1980, 20, 2400, 3), rel=1e-6)


def test_with_no_records_a_command_takes_the_typical_asset():
    found = aggdis.forecast(site_model(), horizon=10).model
    [seal] = found.components
    assert (seal.weibull.scale, seal.failure_cost) == (pytest.approx(240), 14000)
    assert found.name == "model, typical asset (Type pump, Make Brenta, Rank A)"
    with pytest.raises(InputError, match=r"needs a table \[typical\] that gives the 'Type'"):
        aggdis.forecast(site_model(typical=None), horizon=10)
