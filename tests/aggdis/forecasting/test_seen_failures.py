"""Evident failures, renewals, defects and the further life laws, against enumeration."""

import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis import Component, Model
from tests.support import renewing
from tests.support.pomdps import seeds


def enumerated_unreliability(model, log, plan):
    cases, curve = renewing.start(model), [0]
    for period in range(1, model.horizon + 1):
        row = log[period - 1] if period <= len(log) else None
        replaced = (
            row["replaced"] if row else [j["component"] for j in plan if j["period"] == period]
        )
        cases, down, _ = renewing.step(model, cases, replaced, row)
        curve.append(down)
    return curve


@settings(max_examples=40)
@given(seeds)
def test_the_forecast_after_a_log_and_with_a_plan(seed):
    model, plan = renewing.random_model(seed), [{"period": 8, "component": "a"}]
    log = renewing.random_log(model, 4, seed)
    forecast = aggdis.forecast(model, history=log, plan=plan, at=6)
    assert forecast.particles is None
    assert forecast.unreliability == pytest.approx(
        enumerated_unreliability(model, log, plan), abs=1e-10
    )


@pytest.mark.parametrize("seed", range(4))
def test_particles_renew_too(seed):
    model = renewing.random_model(seed)
    log = renewing.random_log(model, 3, seed)
    sampled = aggdis.forecast(model, history=log, particles=40_000)
    assert sampled.unreliability == pytest.approx(
        enumerated_unreliability(model, log, []), abs=0.02
    )


@settings(max_examples=10)
@given(seeds)
def test_the_simulator_pays_for_each_failure_once(seed):
    model = renewing.random_model(seed)
    cases, total = renewing.start(model), 0
    for _ in range(model.horizon):
        cases, _, cost = renewing.step(model, cases)
        total += cost
    simulated = aggdis.solve(model, "do-nothing", runs=20_000).cost
    assert simulated.mean == pytest.approx(total, abs=4 * simulated.stderr)


@pytest.mark.parametrize("delay", [None, 0.5, 300.0])
def test_the_mean_time_is_to_the_first_failure_and_includes_the_delay(delay):
    part = Component(name="a", gamma={"scale": 900, "shape": 3}, delay=delay, on_failure="replace")
    model = Model(horizon=5, components=[part])
    expected = 2700.5 + (delay or 0)  # A life is rounded up to a whole period.
    assert aggdis.forecast(model).mttf == pytest.approx(expected, rel=2e-4)
    just_failed = aggdis.forecast(model, history=[{"period": 3, "failed": "a"}])
    assert just_failed.mttf == pytest.approx(aggdis.forecast(model).mttf, abs=0.01)


def test_a_part_that_failed_and_was_renewed_is_new_to_the_others():
    leader = Component(name="a", hazard=[0.5], on_failure="replace")
    stressed = {"before": {"a": "failed"}, "survival": 0}
    model = Model(horizon=4, components=[leader, Component(name="b", survival=1, when=[stressed])])
    forecast = aggdis.forecast(model)
    assert np.all(forecast.components["b"] == 1)
    assert "tied to other parts" in forecast.notes[0]
