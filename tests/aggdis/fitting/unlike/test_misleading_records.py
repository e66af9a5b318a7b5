"""Records that invite a wrong form, against the truths that made them."""

import numpy as np
import pandas as pd
import pytest

import aggdis
from aggdis.fitting.checking.check import ModelCheck
from aggdis.fitting.from_records import model_file
from aggdis.fitting.unlike.classes import find_ownership
from aggdis.formats.events.reader import read_records
from aggdis.lifetimes.regression.leaks import has_late_heading
from aggdis.output.wording import check as check_wording
from tests.support.unlike_fleets import dates, names, orders, renewals, span

DAYS = 1400


@pytest.fixture
def init(tmp_path, monkeypatch):
    """Without the check of the model, which has its own tests."""
    unchecked = ModelCheck(verdict="too few", reason="")
    monkeypatch.setattr(model_file, "check_model", lambda *_: unchecked)
    return lambda **options: aggdis.init(
        out=tmp_path / "model.toml", force=True, period="1w", **options
    )


def records_of(seals, assets, **columns):
    register = pd.DataFrame({"asset": names(range(assets)), **columns})
    return {"events": orders({"seal": seals}), "register": register, **span(DAYS)}


def patched(rng, scales, before):
    """Each asset was installed so many days `before` the records."""
    return pd.concat(
        renewals(rng, scales[[asset]], 2.5, DAYS, patched=True, before=old).assign(asset=asset)
        for asset, old in enumerate(before)
    )


def meters(use, before=0, **columns):
    """Of assets that run so much in a day, from so many days `before` the records."""
    rows = {"asset": names(range(len(use))), **columns}
    return pd.concat(
        pd.DataFrame(rows | {"date": dates([day])[0], "reading": use * (day + before)})
        for day in (0, DAYS // 2, DAYS - 1)
    )


def kinds(result):
    return [each.kind for each in result.warnings]


@pytest.mark.parametrize("seed", range(2))
def test_what_stood_in_for_a_patched_age_goes(init, seed):
    rng = np.random.default_rng(seed)
    before = rng.integers(0, 3500, 60)
    seals = patched(rng, np.full(60, 1500), before)
    records = records_of(seals, 60, installed=dates(-before), make=np.where(before > 1700, *"AB"))
    [seal] = init(**records).model.components
    assert (seal.on_failure, seal.frailty, seal.effects, seal.cases) == ("repair", None, (), ())
    if not seed:
        [pooled] = init(pooled=True, **records).model.components
        assert pooled.on_failure == "repair"
        assert pooled.weibull.shape == pytest.approx(seal.weibull.shape, rel=1e-3)


def test_first_parts_of_unknown_age_do_not_shrink_a_frailty():
    rng = np.random.default_rng(0)
    scales = 500 * rng.gamma(1, 1, 600) ** (-1 / 2.5)
    [seal] = aggdis.lives(**records_of(renewals(rng, scales, 2.5, DAYS, before=6000), 600)).parts
    assert seal.regression.frailty == pytest.approx(1, abs=0.25)
    assert seal.regression.shape == pytest.approx(2.5, rel=0.12)


def test_lives_gives_one_verdict_and_one_unit_for_a_part_that_is_patched_by_its_meter():
    rng = np.random.default_rng(0)
    use, make = np.tile([20, 20, 8, 8], 20), np.arange(80) % 2
    before = rng.integers(0, 2500, 80)
    seals = patched(rng, 15_000 * (1 + make) / use, before)
    records = records_of(seals, 80, installed=dates(-before), make=np.where(make, *"BA"))
    hours = meters(use, before, meter="hours")
    found = aggdis.lives(**records, meters=hours, cost=5, failure_cost=1).to_dict()
    trend, regression = (found["parts"][0][key] for key in ("trend", "regression"))
    assert (trend["chosen"], regression["is_patched"]) == ("minimal repair", True)
    assert found["unit"] == trend["unit"] == "hours"
    assert 15_000 < trend["scale"] < 30_000
    ages = [group["replacement"]["age"] for group in regression["groups"]]
    assert ages == pytest.approx(np.array([15_000, 30_000]) * (5 / 1.5) ** 0.4, rel=0.15)


def test_makes_that_differ_in_shape_alone_are_found(init):
    rng, scales = np.random.default_rng(0), np.full(60, 500)
    one, other = (renewals(rng, scales, shape, DAYS) for shape in (1, 4))
    seals = pd.concat([one, other.assign(asset=other.asset + 60)])
    records = records_of(seals, 120, make=np.repeat(["A", "B"], 60)) | {"new_at_start": True}
    starter = init(**records)
    [seal] = starter.model.components
    assert [case.weibull.shape for case in seal.cases] == pytest.approx([1, 4], rel=0.2)
    again = aggdis.fit(starter.model, **records)
    assert {each.name for each in again.estimates} == {each.name for each in starter.estimates}


def test_a_make_with_one_failure_gets_no_shape():
    rng = np.random.default_rng(0)
    life = np.append(700 * rng.weibull(6, 100), [150, *[1500] * 40])
    table = pd.DataFrame({"time": life, "event": life < 1500, "make": ["A"] * 100 + ["B"] * 41})
    assert aggdis.lives(table).parts[0].regression.shape_by is None


def test_two_new_assets_of_another_make_leave_the_intervals(init):
    rng, make = np.random.default_rng(0), np.arange(80) % 2
    seals = renewals(rng, 300 * (1 + make), 2.5, DAYS)
    records = records_of(seals, 80, make=np.where(make, *"BA"), installed=dates([0] * 80))
    starter = init(**records)
    new = pd.DataFrame({"asset": ["N1", "N2"], "make": "C", "installed": dates([DAYS - 30] * 2)})
    records["register"] = pd.concat([records["register"], new])
    before = {each.name: each.interval for each in starter.estimates}
    for each in aggdis.fit(starter.model, **records).estimates:
        assert each.interval == pytest.approx(before[each.name], rel=0.02)


def test_what_an_asset_has_cost_is_no_covariate():
    assert all(map(has_late_heading, ["Total maintenance cost", "Spend to date"]))
    assert not any(map(has_late_heading, ["Purchase cost", "Cost centre"]))
    rng = np.random.default_rng(0)
    seals = renewals(rng, np.full(150, 1300), 2, DAYS, before=4000)
    failures = np.bincount(seals.asset, minlength=150)
    total = failures * rng.uniform(2000, 5000, 150) + rng.uniform(0, 900, 150)
    found = aggdis.lives(**records_of(seals, 150, total=total.round()))
    assert (found.parts[0].regression, kinds(found)) == (None, ["unlike.leaks"])


@pytest.mark.parametrize(("hours", "has_it"), [(1.5, True), (8, False)])
def test_a_class_lacks_a_part_only_if_it_was_due_by_the_meter(hours, has_it):
    rng, use = np.random.default_rng(0), np.repeat([20, hours], 30)
    seals = renewals(rng, np.full(30, 7000 / 20), 6, DAYS, before=2000)
    records = records_of(seals, 60, **{"class": np.repeat(["prime", "standby"], 30)})
    records["events"] = orders({"seal": seals, "battery": renewals(rng, np.full(60, 600), 2, DAYS)})
    read = read_records(records | {"meters": meters(use, meter="hours")})
    assert find_ownership(read, read.parts).has.all() == has_it


def test_a_long_life_that_may_only_be_youth_is_warned_of():
    rng, use = np.random.default_rng(0), np.repeat([20, 10, 1.5, 1.5], 15)
    seals = renewals(rng, 7000 / use[:30], 6, DAYS, before=2000)
    records = records_of(seals, 60, duty=np.repeat(["prime", "standby"], 30))
    records |= {"meters": meters(use, meter="hours"), "covariate": "duty"}
    assert "unlike.maybe_only_young" in kinds(aggdis.lives(**records))


def test_assets_whose_meter_has_another_unit_are_warned_of():
    rng, use = np.random.default_rng(0), np.tile([40, 400], 30)
    records = records_of(renewals(rng, 90_000 / use, 4, DAYS), 60) | {"new_at_start": True}
    in_miles = np.arange(60) % 3 == 0
    readings = meters(use / 1.609**in_miles, meter="odometer", unit=np.where(in_miles, "mi", "km"))
    warnings = aggdis.lives(**records, meters=readings).warnings
    assert any("20 of its assets" in each and "in miles" in each for each in warnings)


@pytest.mark.parametrize("other_scale", [900, 9000])
def test_tested_parts_of_two_makes_are_warned_of(other_scale):
    rng, make = np.random.default_rng(0), np.arange(100) % 2
    scales, rows = np.where(make, other_scale, 900), []
    fails = -3650 + scales * rng.weibull(3, 100)
    for day in range(-3650, 2200, 365):
        failed = fails < day
        fails = np.where(failed, day + scales * rng.weibull(3, 100), fails)
        tests = {"asset": names(range(100)), "result": np.where(failed, "fail", "pass")}
        rows += [pd.DataFrame(tests | {"date": dates([day])[0]})] * (day >= 0)
    register = pd.DataFrame({"asset": names(range(100)), "make": np.where(make, *"BA")})
    found = kinds(aggdis.lives(events=pd.concat(rows), register=register, covariate="make"))
    signs = ["unlike.split_tests", "unlike.first_parts_belie"] * (other_scale > 900)
    assert found == [*signs, "inspections.covariates_unheeded"]


@pytest.mark.parametrize("size", [1e-310, 1e300])
def test_a_spare_column_of_extreme_numbers_is_passed_over(size):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"time": rng.weibull(2, 60), "event": 1, "x": size * rng.random(60)})
    assert aggdis.lives(table).parts[0].regression is None


@pytest.mark.parametrize("by", ["attribute", "record", "age", "risk"])
def test_the_check_advises_nothing_that_was_done_already(by):
    facts = {"attribute": None, "group": "A", "part": None, "foretold": 9, "happened": 40}
    facts["attribute"] = "make" if by == "attribute" else None
    text = check_wording.group_differs(by=by, since=None, given="attributes", **facts)
    assert "--pooled" not in text
    assert "Give a --register" not in text
