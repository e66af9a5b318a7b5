"""What a time limit leaves for measuring a plan, and what `best` then reports."""

from dataclasses import replace
from functools import partial
from itertools import count

import pytest

import aggdis
from aggdis.planning.measurement import measure, split_time
from aggdis.planning.methods.registry import make_plan
from aggdis.planning.plan import Settings
from aggdis.planning.simulation.cost import Cost
from aggdis_solvers.budget import Budget
from tests.support.effort import set_clock
from tests.support.models import lamp_model


def test_a_horizon_that_cannot_be_simulated_in_time_is_refused_with_a_limit_that_would_do():
    model = lamp_model([0.9999] * 3, [3] * 3, horizon=20_000)  # It never settles.
    with pytest.raises(aggdis.InputError, match=r"too short to simulate 20,000 periods") as refusal:
        aggdis.solve(model, "best", time_limit=3)
    enough = float(str(refusal.value).split("at least ")[1].split()[0])
    assert sum(split_time(model, enough)) <= enough + 3


@pytest.mark.parametrize("horizon", [10, 500, 5000])
def test_planning_and_measuring_share_the_limit(horizon):
    planning, measuring = split_time(lamp_model([0.99] * 3, [3] * 3, horizon=horizon), 10)
    assert 0 < planning < 10
    assert planning + measuring <= 13


def test_a_short_limit_gets_fewer_runs_and_says_so(monkeypatch):
    set_clock(monkeypatch, 0)
    model = lamp_model([0.9995] * 6, [3] * 6, horizon=1500)
    found = aggdis.solve(model, "threshold", time_limit=0.2)
    assert 30 <= found.cost.runs < 1000
    assert any("ask for more runs or allow more time" in note for note in found.notes)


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


def test_a_long_horizon_that_settles_gets_a_plan_whose_interval_holds_its_cost():
    part = {"name": "seal", "survival": 0.9, "cost": 1, "failure_cost": 4, "on_failure": "replace"}
    model = aggdis.Model(horizon=20_000, components=[part])
    found = aggdis.solve(model, "run-to-failure", time_limit=0.5)
    assert found.cost.stretch < 2000
    assert abs(found.cost.mean - 20_000 * 0.1 * 5) < found.cost.margin + 2 * found.cost.stderr
    assert found.replacements["seal"] == pytest.approx(2000, rel=0.03)
    assert f"only the first {found.cost.stretch:,} periods were simulated" in found.notes[0]


def _measured_by_ticks(model, ticks):
    """On a machine so slow that the time is up after so many looks at the clock."""
    clock = partial(next, (1.5 * tick / ticks for tick in count()))
    rival = make_plan(model, "do-nothing", Settings(0, Budget())).policy
    plan = make_plan(model, "run-to-failure", Settings(0, Budget()))
    plan = replace(plan, rivals={"periodic": rival}, trials={"periodic": Cost(1, 0, 2)})
    return measure(plan, None, Settings(0, Budget(0, clock=clock)), 60)


def test_the_long_run_stops_on_time_and_says_that_it_saw_too_few_lives():
    part = {"name": "seal", "weibull": {"scale": 100, "shape": 3}, "cost": 1, "evident": True}
    measured = _measured_by_ticks(aggdis.Model(horizon="infinite", components=[part]), 200)
    assert measured.simulation.cost.stretch < 300
    assert "too few for the life of 'seal'" in measured.notes[0]
    assert measured.notes[-1] == "There was no time to measure these baselines again: periodic."


def test_a_horizon_is_not_cut_short_before_it_has_settled():
    part = {"name": "seal", "weibull": {"scale": 100, "shape": 3}, "cost": 1, "evident": True}
    cost = _measured_by_ticks(aggdis.Model(horizon=300, components=[part]), 50).simulation.cost
    assert (cost.stretch, cost.doubt) == (None, 0)
