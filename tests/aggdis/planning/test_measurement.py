"""What a time limit leaves for measuring a plan, and what `best` then reports."""

import pytest

import aggdis
from aggdis.planning.measurement import split_time
from tests.support.models import lamp_model


def test_a_horizon_that_cannot_be_simulated_in_time_is_refused_with_a_limit_that_would_do():
    model = lamp_model([0.99] * 3, [3] * 3, horizon=20_000)
    with pytest.raises(aggdis.InputError, match=r"too short to simulate 20,000 periods") as refusal:
        aggdis.solve(model, "best", time_limit=3)
    enough = float(str(refusal.value).split("at least ")[1].split()[0])
    assert sum(split_time(model, enough)) <= enough + 3


@pytest.mark.parametrize("horizon", [10, 500, 5000])
def test_planning_and_measuring_share_the_limit(horizon):
    planning, measuring = split_time(lamp_model([0.99] * 3, [3] * 3, horizon=horizon), 10)
    assert 0 < planning < 10
    assert planning + measuring <= 13


def test_a_short_limit_gets_fewer_runs_and_says_so():
    model = lamp_model([0.9995] * 6, [3] * 6, horizon=1500)
    found = aggdis.solve(model, "threshold", time_limit=0.2)
    assert 30 <= found.cost.runs < 1000
    assert "ask for more runs" in found.notes[-1]


def test_signals_that_always_show_a_failure_make_it_a_case_of_age_replacement():
    parts = [
        {"name": name, "cost": cost, "weibull": {"scale": scale, "shape": 2.5}}
        for name, cost, scale in (("seal", 8, 15), ("bearing", 5, 25))
    ]
    signals = [
        {"name": f"{name}!", "values": ["ok", "broken"], "cost": [0, 30], "detect": {name: 1.0}}
        for name in ("seal", "bearing")
    ]
    model = aggdis.Model(horizon=100, downtime_cost=50, components=parts, signals=signals)
    found = aggdis.solve(model, "best", runs=2000, time_limit=6)
    assert 0.95 * found.cost.mean < found.lower_bound < found.cost.interval[1]
    by_age = aggdis.solve(model, "age-replacement", runs=2000).cost.mean
    assert found.cost.mean < by_age < 1.08 * found.cost.mean
