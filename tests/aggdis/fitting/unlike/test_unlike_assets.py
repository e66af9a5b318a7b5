"""`init`, `lives` and `fit` on assets that differ, against the truths that made their records."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import aggdis
from aggdis import InputError
from aggdis.fitting.checking.check import ModelCheck
from aggdis.fitting.from_records import model_file
from aggdis.fitting.unlike.classes import find_ownership
from aggdis.formats.events.reader import read_records
from tests.support.fleet_records import Part, simulated_records
from tests.support.unlike_fleets import dates, names, orders, renewals, span

CASES = Path(__file__).parents[3] / "data" / "cases"
COSTS = CASES / "lives-vs-advise" / "costs.csv"
DAYS = 1400


@pytest.fixture
def init(tmp_path, monkeypatch):
    """Without the check of the model, which has its own tests."""
    unchecked = ModelCheck(verdict="too few", reason="")
    monkeypatch.setattr(model_file, "check_model", lambda *_: unchecked)
    return lambda parts=None, period="1w", **options: aggdis.init(
        parts, tmp_path / "model.toml", force=True, period=period, **options
    )


def by_name(model):
    return {part.name: part for part in model.components}


def risks(model, within, **records):
    listed = aggdis.advise(model, within=within, every=1, jobs=1, **records).to_dict()
    return {own["asset"]: own["risk"] for own in listed["assets"]}


def kinds(result):
    return [getattr(each, "kind", "") for each in result.notes]


def makes(seed=0, assets=120, ratio=0.4, shape=2.5):
    rng = np.random.default_rng(seed)
    make = np.arange(assets) % 2
    events = orders({"seal": renewals(rng, 600 * ratio**make, shape, DAYS, before=2000)})
    register = pd.DataFrame(
        {
            "asset": names(range(assets)),
            "make": np.array(["Aquor", "Brenta"])[make],
            "criticality": rng.choice(list("ABC"), assets),
        }
    )
    return {"events": events, "register": register, **span(DAYS)}


def test_makes_and_duties_get_their_own_risks(init):
    records = {"events": CASES / "pooled-makes" / "orders.csv", "until": "2025-12-31"}
    starter = init(COSTS, **records)
    seal = by_name(starter.model)["seal"]
    factors = {effect.attribute: effect.factors for effect in seal.effects}
    assert factors["make"]["Aquor"] / factors["make"]["Brenta"] == pytest.approx(16 / 6, rel=0.2)
    assert factors["duty"]["standby"] / factors["duty"]["duty"] == pytest.approx(20 / 3, rel=0.3)
    assert set(starter.model.typical) == {"make", "duty"}
    assert "all assets are alike" not in starter.notes[-1]
    found = risks(starter.model, 13, **records)
    assert found["WTW1-PS16-PA"]["seal"] == pytest.approx(0.81, abs=0.1)
    assert found["WTW1-PS17-PB"]["seal"] < 0.005
    assert init(COSTS, pooled=True, **records).model.format == 1


def test_no_asset_gets_a_part_that_it_lacks(init):
    events = CASES / "phantom-parts" / "orders.csv"
    own = {"PS": "seal", "BL": "belt", "GB": "coupling"}
    for asset, risk in risks(init(period="1mo", events=events).model, 1, events=events).items():
        [part] = (part for stem, part in own.items() if f"-{stem}" in asset)
        assert set(risk) == {"bearing", part}


def test_classes_are_told_from_the_orders_alone():
    events = pd.read_csv(CASES / "phantom-parts" / "orders.csv")
    is_pump = events.asset.str.contains("-PS").groupby(events.asset).first()
    numbers = dict(zip(is_pump.index, map(str, range(len(is_pump))), strict=True))
    records = read_records({"events": events.assign(asset=events.asset.map(numbers))})
    has = dict(zip(records.parts, find_ownership(records, records.parts).has, strict=True))
    is_pump = is_pump.to_numpy()[list(map(int, records.assets))]
    assert (has["seal"] == is_pump).all()
    assert has["bearing"].all()
    assert not has["belt"][is_pump].any()


def test_a_make_that_seldom_fails_still_has_its_parts():
    rng, make = np.random.default_rng(0), np.arange(40) % 2
    rare = renewals(rng, np.where(make, 1500, 1e6), 1, DAYS)
    events = orders({"seal": renewals(rng, np.full(40, 400), 2, DAYS), "motor": rare})
    register = pd.DataFrame({"asset": names(range(40)), "make": make})
    records = read_records({"events": events, "register": register})
    assert find_ownership(records, records.parts).has.all()


def test_a_counter_is_the_clock_and_no_sensor(init):
    records = {"events": CASES / "lives-vs-advise" / "orders.csv"}
    records["readings"] = CASES / "meter-as-sensor" / "meters.csv"
    model = init(COSTS, period="1mo", **records).model
    seal = by_name(model)["seal"]
    assert (seal.meter.unit, seal.on_failure, model.signals) == ("hours", "replace", ())
    assert seal.weibull.shape == pytest.approx(2.8, rel=0.15)
    assert seal.frailty  # It stands for the make, which these files lack.
    found = risks(model, 3, **records)
    assert found["WTW1-PS16-PA"]["seal"] > 0.5 > 0.01 > found["WTW1-PS17-PB"]["seal"]


def test_pipes_that_never_broke_have_little_risk(init):
    case = CASES / "unknown-age-risk"
    records = {"failures": case / "failures.csv", "service": case / "service.csv"}
    work = aggdis.advise(init(period="3mo", **records).model, within="1y", jobs=1, **records)
    chances = np.array([asset.risk["asset"] for asset in work.assets])
    assert sum(len(asset.jobs) for asset in work.assets) <= 30  # Only so many ever break.
    assert chances.sum() == pytest.approx(17, abs=6)
    assert np.median(chances) < 0.01


def test_like_assets_get_the_model_of_like_assets(init):
    records = makes(ratio=1)
    assert init(**records).model == init(pooled=True, **records).model


def test_a_table_that_only_mirrors_two_makes_gives_way(init):
    records = makes(assets=200, ratio=0.25, shape=7) | {"period": "1mo"}
    assert init(pooled=True, **records).model.components[0].hazard
    [seal] = init(**records).model.components
    assert seal.weibull.shape == pytest.approx(7, rel=0.25)


def test_a_patched_pipe_ages_from_its_installation(init):
    rng = np.random.default_rng(1)
    length, before = rng.lognormal(4, 0.6, 100), rng.integers(2000, 9000, 100)
    scales = 4000 * (length / 50) ** -0.4
    lives = [
        renewals(rng, scales[[pipe]], 2.5, DAYS, patched=True, before=old).assign(asset=pipe)
        for pipe, old in enumerate(before)
    ]
    register = pd.DataFrame({"asset": names(range(100)), "installed": dates(-before)})
    records = {"failures": orders({"": pd.concat(lives)})[["date", "asset"]], **span(DAYS)}
    records["register"] = register.assign(length=length)
    model = init(covariate="length:log", **records).model
    [pipe] = model.components
    assert pipe.on_failure == "repair"
    assert pipe.weibull.shape == pytest.approx(2.5, rel=0.15)
    assert pipe.effects[0].power == pytest.approx(-0.4, abs=0.1)
    again = aggdis.fit(model, **records).model.components[0]
    assert again.weibull.scale == pytest.approx(pipe.weibull.scale, rel=1e-3)


def test_the_onset_of_a_defect_differs_and_its_delay_does_not(init):
    fleets = []
    for number, scale in enumerate((200, 80, 120)):
        name = "valve" if number == 2 else "seal"
        part = Part(name, scale, 2.5, delay=6, detect={"leak": 0.5})
        own = simulated_records(25, 500, number, [part], {"leak": 0.002}, answered=0.25)
        fleets.append({k: rows.assign(asset=rows.asset + 25 * number) for k, rows in own.items()})
    records = {kind: pd.concat(own[kind] for own in fleets) for kind in fleets[0]}
    records["register"] = pd.DataFrame({"asset": range(1, 76), "class": np.repeat(list("abc"), 25)})
    records["new_at_start"] = True
    model = init(period="1d", **records).model
    for own in (model, aggdis.fit(model, **records).model):
        seal, valve = by_name(own).values()
        lives = {value: seal.weibull.scale * f for value, f in seal.effects[0].factors.items()}
        assert lives == pytest.approx({"a": 200, "b": 80}, rel=0.12)
        assert (valve.only, valve.weibull.scale) == (
            {"class": ("c",)},
            pytest.approx(120, rel=0.12),
        )
        assert (seal.delay, valve.delay) == pytest.approx((6, 6), rel=0.3)


def test_a_row_of_the_parts_table_holds_for_its_own_assets(init):
    rows = [
        {"Part": "seal", "Criticality": level, "Cost": 900, "Failure cost": cost}
        for level, cost in (("A", 14_000), ("B", 4000))
    ]
    starter = init(rows, **makes(assets=30))
    [seal] = starter.model.components
    costs = {
        case.where["criticality"]: case.failure_cost for case in seal.cases if not case.weibull
    }
    assert costs == {("A",): 14_000, ("B",): 4000}
    assert (seal.only, seal.failure_cost) == (None, 9000)
    assert "unlike.no_row_holds" in kinds(starter)


def test_fit_keeps_the_form_of_a_model_that_was_written_by_hand():
    brenta = {"where": {"make": "Brenta"}, "weibull": {"scale": 50, "shape": 1.5}}
    dear = {"where": {"criticality": "A"}, "failure_cost": 99}
    effect = {"attribute": "criticality", "factors": {"B": 2.0, "D": 3.0}}
    seal = {"name": "seal", "weibull": {"scale": 60, "shape": 1.5}, "on_failure": "replace"}
    model = aggdis.Model(
        period="1 week",
        horizon="infinite",
        components=[seal | {"case": [brenta, dear], "effect": [effect]}],
    )
    found = aggdis.fit(model, **makes())
    [seal] = found.model.components
    laws = [seal.weibull, seal.cases[0].weibull]
    assert [law.scale for law in laws] == pytest.approx([600 / 7, 240 / 7], rel=0.1)
    assert [law.shape for law in laws] == pytest.approx([2.5, 2.5], rel=0.2)
    assert seal.effects[0].factors == pytest.approx({"B": 1, "D": 3}, rel=0.1)
    assert seal.cases[1] == model.components[0].cases[1]
    assert found.log_likelihoods[-1] > found.log_likelihoods[0] + 50

    with pytest.raises(InputError, match="weibull scale differs by asset"):
        aggdis.fit(model, hold="scale", **makes(assets=20))
    other = seal.replace(weibull=None, lognormal={"median": 50, "sigma": 1}, cases=())
    with pytest.raises(InputError, match="with effect, fit needs"):
        aggdis.fit(model.replace(components=[other]), **makes(assets=20))


def test_lives_reports_effects_against_the_first_value_and_warns_of_a_leak():
    rng = np.random.default_rng(2)
    cage = rng.integers(0, 3, 1500)
    life, watch = 10 * 0.7**cage * rng.weibull(3, 1500), rng.uniform(2, 9, 1500)
    table = pd.DataFrame({"time": np.minimum(life, watch), "event": life < watch, "cage": cage})
    table["errors"] = table.event * rng.integers(1, 9, 1500)
    found = aggdis.lives(table, cost=1, failure_cost=9)
    regression = found.to_dict()["parts"][0]["regression"]
    factors = {effect["value"]: effect["factor"] for effect in regression["effects"]}
    assert factors == pytest.approx({"0": 1, "1": 0.7, "2": 0.49}, rel=0.1)
    ages = [group["replacement"]["age"] for group in regression["groups"]]
    assert np.divide(ages, ages[0]) == pytest.approx(list(factors.values()), rel=0.01)
    assert found.parts[0].laws["weibull"].log_likelihood < regression["log_likelihood"] - 30
    assert [w.facts["reasons"] for w in found.warnings if w.kind == "unlike.leaks"] == [
        {"errors": "failed"}
    ]
    assert len(found.to_frame("effects")) == 3
    assert len(found.plot().axes) == 3

    [part] = aggdis.lives(table, covariate="cage:linear", hold="shape=3").parts
    assert part.regression.effects[0].coefficient == pytest.approx(np.log(0.7), abs=0.05)
    assert part.regression.shape == 3
    for covariate, message in {
        "cgae": "unknown attribute 'cgae'",
        "cage:cubic": "unknown form 'cubic'",
        "cage:log": "needs numbers above 0",
    }.items():
        with pytest.raises(InputError, match=message):
            aggdis.lives(table, covariate=covariate)
