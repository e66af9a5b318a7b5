"""Whether repairs renew: against closed forms, permutations, and fleets of a known truth."""

from itertools import permutations, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from scipy import stats

import aggdis
from aggdis.lifetimes.recurrences import Recurrences, trend_test
from aggdis.output.rendering.parts import Table
from aggdis.support.results import view
from tests.support.pomdps import seeds

CASES = Path(__file__).parents[2] / "data" / "cases"


def failure_times(rng, *, shape, factor, until, scale=100, model=2):
    """Of one unit, by Kijima's virtual age. A `factor` of 0 is renewal, and 1 minimal repair."""
    times, now, age = [], 0.0, 0.0
    while True:
        gap = scale * ((age / scale) ** shape + rng.exponential()) ** (1 / shape) - age
        now += gap
        if now > until:
            return times
        times.append(now)
        age = factor * (age + gap) if model == 2 else age + factor * gap


def history(units, until, seed=0, **truth):
    rng, rows = np.random.default_rng(seed), []
    for unit in range(units):
        times = failure_times(rng, until=until, **truth)
        rows += [(unit, time, 1) for time in times] + [(unit, until, 0)]
    return pd.DataFrame(rows, columns=["unit", "time", "event"])


def trend_of(table, **options):
    lives = aggdis.lives(table, own_clocks=True, **options)
    return lives.to_dict()["parts"][0]["trend"], [each.kind for each in lives.notes]


def whole_gaps(by_unit):
    unit = np.repeat(np.arange(len(by_unit)), [len(gaps) for gaps in by_unit])
    end = np.concatenate([np.cumsum(gaps) for gaps in by_unit])
    start, yes = end - np.concatenate(by_unit), np.ones(len(end), dtype=bool)
    return Recurrences(unit, start, start, end, yes, yes)


@settings(max_examples=5)
@given(seeds)
def test_z_is_standardised_over_all_orders_of_each_units_gaps(seed):
    rng = np.random.default_rng(seed)
    by_unit = [rng.permutation(5)[:size] + 1.0 for size in (1, 2, 3, 3)]
    scores = [trend_test(whole_gaps(order)).z for order in product(*map(permutations, by_unit))]
    assert (np.mean(scores), np.var(scores)) == pytest.approx((0, 1))


@pytest.mark.parametrize(("shape", "spread"), [(6, 0), (0.6, 0), (1.5, 0.7)])
def test_regular_lives_and_unlike_units_are_no_trend(shape, spread):
    rng, found = np.random.default_rng(0), 0
    for _ in range(100):
        scales = 100 * rng.lognormal(0, spread, 30)
        times = [failure_times(rng, shape=shape, factor=0, until=300, scale=s) for s in scales]
        found += trend_test(whole_gaps([np.diff(own, prepend=0) for own in times])).p_value < 0.05
    assert found <= 11


@pytest.mark.parametrize("shape", [0.5, 2.5])
def test_the_power_law_is_crows_estimate_and_the_age_barlow_and_hunters(shape):
    table = history(30, 900 if shape < 1 else 200, shape=shape, factor=1)
    trend, kinds = trend_of(table, cost=20, failure_cost=5)
    times, until = table.time[table.event == 1], table.time.max()
    crow = len(times) / np.log(until / times).sum()
    assert trend["shape"] == pytest.approx(crow, rel=1e-5)
    assert trend["scale"] == pytest.approx(until * (30 / len(times)) ** (1 / crow), rel=1e-5)
    assert (trend["chosen"], trend["z"] > 0) == ("minimal repair", shape > 1)
    assert "repairs.between" not in kinds
    ages = np.linspace(1, 1000, 9991)
    best = ages[np.argmin((20 + 5 * (ages / trend["scale"]) ** crow) / ages)]
    assert trend["replacement"]["age"] == (None if shape < 1 else pytest.approx(best, abs=0.1))


def test_fit_takes_a_tables_repairs_as_the_model_says():
    table = history(30, 200, shape=2.5, factor=1)
    part = aggdis.Component(name="pump", weibull={"scale": 50, "shape": 1}, on_failure="repair")
    fitted = aggdis.fit(aggdis.Model(horizon=9, components=[part]), table, own_clocks=True)
    law, (trend, _) = fitted.model.components[0].weibull, trend_of(table)
    assert (law.scale, law.shape) == pytest.approx((trend["scale"], trend["shape"]), rel=1e-4)


def test_renewal_stands_with_no_word_against_it():
    trend, kinds = trend_of(history(30, 500, shape=3, factor=0))
    assert trend["chosen"] == "renewal"
    assert not [kind for kind in kinds if kind.startswith("repairs.")]


@pytest.mark.parametrize(("model", "factor"), [(1, 0.15), (2, 0.5)])
def test_a_virtual_age_between_the_two_is_found(model, factor):
    trend, kinds = trend_of(history(40, 600, shape=3, factor=factor, model=model))
    fit = trend["comparison"]["virtual_age"]
    assert (fit["model"], fit["shape"]) == (model, pytest.approx(3, rel=0.15))
    assert fit["age_factor"] == pytest.approx(factor, rel=0.25)
    assert "repairs.between" in kinds


def test_records_give_ages_from_an_installation_or_a_planned_replacement():
    rng, first = np.random.default_rng(0), pd.Timestamp("2020-01-01")
    register, failures, planned = [], [], []

    def date(days):
        return first + pd.Timedelta(days=days).round("min")

    for unit in range(60):
        new, replaced = -int(rng.integers(10, 600)), 200 if unit % 3 == 0 else 400
        register.append((f"U{unit}", date(new)))
        planned += [(f"U{unit}", date(replaced))] * (replaced < 400)
        for start, end in ((new, replaced), (replaced, 400)):
            times = failure_times(rng, shape=2.5, factor=1, until=end - start, scale=300)
            failures += [(f"U{unit}", date(start + time)) for time in times]
    records = {
        "failures": pd.DataFrame(failures, columns=["asset", "time"]),
        "replacements": pd.DataFrame(planned, columns=["asset", "time"]),
        "since": "2020-01-01",
        "until": "2021-02-03",
    }
    register = pd.DataFrame(register, columns=["asset", "installed"])
    trend = aggdis.lives(register=register, **records).to_dict()["parts"][0]["trend"]
    assert (trend["scale"], trend["shape"]) == pytest.approx((300, 2.5), rel=0.12)
    assert trend["chosen"] == "minimal repair"


def test_a_trend_with_no_ages_is_a_warning_that_asks_for_them():
    table = history(30, 300, shape=3, factor=1).query("event == 1 and time > 50")
    dates = pd.Timestamp("2020-01-01") + pd.to_timedelta(table.time, "D").dt.round("min")
    undated = aggdis.lives(failures=pd.DataFrame({"asset": table.unit, "time": dates}))
    assert undated.to_dict()["parts"][0]["trend"]["scale"] is None
    assert any("give the dates of installation" in each for each in undated.warnings)


def test_units_that_wear_fast_are_not_told_never_to_be_replaced():
    lives = aggdis.lives(
        events=CASES / "trend-unseen" / "events.csv",
        column={"time": "days"},
        corrective="repair",
        preventive="end",
        own_clocks=True,
        cost=1,
        failure_cost=9,
    )
    trend = lives.to_frame("trends").loc["asset"]
    assert (trend["scale"], trend["shape"]) == pytest.approx((1482, 3.70), rel=1e-3)
    assert [each.kind for each in lives.warnings] == ["repairs.not_renewed"]
    assert any("poor guide beyond" in each for each in lives.notes)
    summary = next(part for part in view(lives, "parts") if isinstance(part, Table))
    assert summary.rows[0][3:7] == ["power law", "-", "-", "625.8"]
    assert "does not renew" in lives.plot().axes[0].get_title("left")


def test_a_few_early_failures_give_a_far_interval_and_a_warning():
    path = CASES / "few-ever-fail" / "lives.csv"
    lives, table = aggdis.lives(path), pd.read_csv(path)
    assert [each.kind for each in lives.warnings] == ["lives.beyond_the_data"]
    fit, sigmas = lives.parts[0].laws["lognormal"], np.linspace(5, 30, 2000)[:, None]
    for median in fit.intervals["median"]:
        law = stats.lognorm(sigmas, scale=median)
        heights = np.where(table.event, law.logpdf(table.time), law.logsf(table.time))
        fall = fit.log_likelihood - (heights @ table["count"].to_numpy()).max()
        assert fall == pytest.approx(1.92, abs=0.01)
