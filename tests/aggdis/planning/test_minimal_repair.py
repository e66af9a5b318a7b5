"""`on_failure = "repair"`: against enumeration, dynamic programming, and Barlow and Hunter."""

from math import exp

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import aggdis
from aggdis import Component, Model
from aggdis.dbn.chain import REPLACE
from aggdis.dbn.network import Network
from aggdis.planning.subsystems.best_age import own_best_age
from tests.aggdis.forecasting.test_seen_failures import enumerated_unreliability
from tests.aggdis.planning.subsystems.test_solving import enumerable_part, savings
from tests.support import renewing
from tests.support.lone_parts import exact_q_values, random_part, simulated_cost_rate, solved
from tests.support.pomdps import seeds


def with_first_repaired(model):
    first, *others = model.components
    return model.replace(components=[first.replace(on_failure="repair"), *others])


def pump(scale, shape, **keys):
    keys = {"cost": 1000, "failure_cost": 200, "on_failure": "repair"} | keys
    part = Component(name="pump", weibull={"scale": scale, "shape": shape}, **keys)
    return Model(horizon="infinite", period="1 day", components=[part])


def one_failure(scale, shape, age, days):
    return 1 - exp((age / scale) ** shape - ((age + days) / scale) ** shape)


@settings(max_examples=15)
@given(seeds)
def test_the_forecast_after_a_log_against_enumeration(seed):
    model, plan = (
        with_first_repaired(renewing.random_model(seed)),
        [{"period": 8, "component": "a"}],
    )
    log = renewing.random_log(model, 5, seed)
    expected = enumerated_unreliability(model, log, plan)
    assert aggdis.forecast(model, history=log, plan=plan).unreliability == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(3))
def test_the_simulator_and_the_particles_against_enumeration(seed):
    model = with_first_repaired(renewing.random_model(seed))
    cases, total = renewing.start(model), 0
    for _ in range(model.horizon):
        cases, _, cost = renewing.step(model, cases)
        total += cost
    simulated = aggdis.solve(model, "do-nothing", runs=10_000).cost
    assert simulated.mean == pytest.approx(total, abs=4 * simulated.stderr)
    log = renewing.random_log(model, 3, seed)
    sampled = aggdis.forecast(model, history=log, particles=20_000)
    assert sampled.unreliability == pytest.approx(
        enumerated_unreliability(model, log, []), abs=0.03
    )
    assert sampled.mttf == pytest.approx(aggdis.forecast(model, history=log).mttf, rel=0.05)


def test_the_next_failure_comes_as_for_a_part_of_that_age():
    model = pump(100, 2).replace(horizon=90)
    log = [{"period": 30, "failed": "pump"}, {"period": 80, "failed": "pump"}]
    lasting = 1 - np.array([one_failure(100, 2, 80, days) for days in range(900)])
    assert aggdis.forecast(model, history=log).mttf == pytest.approx(lasting.sum(), rel=1e-3)


@settings(max_examples=12)
@given(seeds)
def test_savings_against_dynamic_programming(seed):
    model, every = with_first_repaired(enumerable_part(seed)), 2 + seed % 2
    exact, values = exact_q_values(model, every), solved(model, every=every)
    ages = np.array([float(situation.age) for situation in exact])
    found = savings(values, ages, np.array([situation.belief for situation in exact]).T)
    for case, by_job in enumerate(exact.values()):
        for job, q_value in by_job.items():
            assert found[job, case] == pytest.approx(by_job[0] - q_value, abs=values.margin + 0.01)


@settings(max_examples=5)
@given(seeds)
def test_a_plan_costs_in_the_simulator_what_it_claims(seed):
    model = with_first_repaired(random_part(seed))
    values = solved(model)
    mean, error = simulated_cost_rate(model, values)
    assert values.cost_rate == pytest.approx(mean, abs=4 * error + 0.01 * mean)
    assert values.notes == ()


@pytest.mark.parametrize(("scale", "shape"), [(1500, 3), (570, 1.4), (312, 1.084)])
def test_the_best_age_is_barlow_and_hunters(scale, shape):
    model = pump(scale, shape)
    age = scale * (1000 / 200 / (shape - 1)) ** (1 / shape)
    rate = (1000 + 200 * (age / scale) ** shape) / age
    values = solved(model)
    ages = np.arange(2 * age)
    pays = savings(values, ages, np.eye(2, 1).repeat(len(ages), axis=1))[REPLACE] > 0
    assert (pays.argmax(), values.cost_rate) == pytest.approx((age, rate), rel=0.005)
    baseline = own_best_age(Network(model), 0, consequence=200, price=1000)
    assert baseline[:2] == pytest.approx((pays.argmax(), values.cost_rate))


@pytest.mark.parametrize("shape", [0.6, 1])
def test_replacing_never_pays_unless_failures_grow_more_frequent(shape):
    model = pump(50, shape, cost=10)
    values, ages = solved(model, every=7), np.arange(0.0, 9000, 10)
    assert (savings(values, ages, np.eye(2, 1).repeat(len(ages), axis=1))[REPLACE] < 0).all()
    assert values.notes == ()
    assert own_best_age(Network(model), 0, consequence=200, price=10).age == np.inf


def test_the_long_run_covers_several_cycles_or_is_said_not_to_exist():
    model = pump(12, 1.5)
    solution = aggdis.solve(model, "age-replacement", runs=300)
    assert solution.cost.mean == pytest.approx(solved(model).cost_rate, rel=0.01)
    assert not solution.warnings
    kept = aggdis.solve(pump(12, 1.5, replaceable=False), "do-nothing", runs=20)
    assert [each.kind for each in kept.warnings] == ["measurement.no_long_run"]


def table(columns, *rows):
    return pd.DataFrame(rows, columns=columns.split())


RECORDS = {
    "register": table("asset installed", *((name, "2015-01-01") for name in "ABCD")),
    "failures": table("asset date", ("A", "2019-06-01"), ("B", "2020-12-31"), ("D", "2020-03-01")),
    "replacements": table(
        "asset date", ("A", "2019-06-01"), ("C", "2018-12-31"), ("D", "2020-03-01")
    ),
    "since": "2020-01-01",
    "until": "2020-12-31",
}


def test_records_age_it_from_its_installation_until_a_planned_replacement():
    found = aggdis.advise(pump(1000, 3), within=30, **RECORDS)
    risks = {asset.asset: asset.risk["pump"] for asset in found.assets}
    old, young = one_failure(1000, 3, 2192, 30), one_failure(1000, 3, 731, 30)
    assert risks == pytest.approx({"A": old, "B": old, "C": young, "D": old})
    jobs = {asset.asset: asset.jobs for asset in found.assets if asset.jobs}
    assert set(jobs) == {"A", "B", "D"}
    assert "was last repaired" in jobs["B"][0].reason
    lives = aggdis.forecast(pump(1000, 3), **RECORDS)
    mean = sum(1 - one_failure(1000, 3, 2192, days) for days in range(2000))
    assert lives.assets[1].remaining_life.mean == pytest.approx(mean, rel=1e-3)


def test_a_part_that_cannot_be_replaced_has_risks_and_no_jobs():
    records = RECORDS | {"replacements": None}
    found = aggdis.advise(pump(1000, 3, replaceable=False), within=30, **records)
    assert [a.risk["pump"] for a in found.assets] == pytest.approx(
        [one_failure(1000, 3, 2192, 30)] * 4
    )
    assert not any(asset.jobs for asset in found.assets)


def patched_fleet(scale, shape, units=60):
    """Installed up to 2,000 days before 700 days of records."""
    rng, start, register, failures = np.random.default_rng(0), pd.Timestamp("2020-01-01"), [], []
    for unit in range(units):
        age = int(rng.integers(1, 2000))
        register.append((f"U{unit}", start - pd.Timedelta(days=age)))
        chances = [one_failure(scale, shape, age + day, 1) for day in range(700)]
        days = np.flatnonzero(rng.random(700) < chances).tolist()
        failures += [(f"U{unit}", start + pd.Timedelta(days=day)) for day in days]
    return {
        "register": table("asset installed", *register),
        "failures": table("asset date", *failures),
        "since": "2020-01-01",
        "until": "2021-11-30",
    }


def test_fit_finds_the_power_law_and_the_backtest_follows_the_ages():
    records = patched_fleet(600, 2)
    fitted = aggdis.fit(pump(300, 1.2), **records)
    law = fitted.model.components[0].weibull
    assert (law.scale, law.shape) == pytest.approx((600, 2), rel=0.15)
    scored = aggdis.backtest(fitted.model, start="2021-06-01", within=30, **records).to_dict()
    foretold, _, cases = np.transpose(scored["scores"]["model"]["calibration"])
    assert foretold @ cases == pytest.approx(scored["positive"], rel=0.25)
