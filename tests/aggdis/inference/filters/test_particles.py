import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis import Component, Model, Signal
from tests.support.models import as_rows, lamp_model, random_equipments, random_history
from tests.support.pomdps import seeds


@settings(max_examples=12)
@given(random_equipments, seeds)
def test_agrees_with_the_exact_forecast_within_its_stated_error(model, seed):
    history = as_rows(random_history(model, seed, periods=3))
    exact, sampled = (aggdis.forecast(model, history=history, particles=n) for n in (None, 10_000))
    assert (np.abs(sampled.reliability - exact.reliability) <= 5 * sampled.stderr + 1e-3).all()
    for name, curve in exact.components.items():
        assert sampled.components[name] == pytest.approx(curve, abs=0.05)


def test_takes_over_past_the_exact_limit_and_says_so():
    parts = [Component(name=f"c{index}", survival=0.99) for index in range(30)]
    alarm = Signal(name="alarm", values=["no", "yes"], detect={part.name: 0.5 for part in parts})
    model = Model(horizon=2, components=parts, signals=[alarm])
    result = aggdis.forecast(model, history=[{"period": 1, "alarm": "no"}])
    assert result.particles
    assert "the exact limit is 65,536" in result.notes[0]
    assert abs(result.reliability[1] - (0.99 / 0.995) ** 30) < 4 * result.stderr[1]


def test_a_reading_that_few_particles_explain():
    model = lamp_model([0.9995], [1], red=[0, 1], horizon=1)
    result = aggdis.forecast(model, history=[{"period": 1, "light": "red"}], particles=2000)
    assert result.reliability[1] == 0


def test_planned_work_takes_age_off_a_part_that_was_renewed_unseen():
    keys = {"on_failure": "replace", "work": [{"name": "oil", "age_factor": 0.3}]}
    part = aggdis.Component(name="a", weibull={"scale": 9, "shape": 3}, **keys)
    model = aggdis.Model(horizon=30, components=[part])
    plan = [{"period": period, "work": "oil"} for period in (17, 20, 24)]
    exact, sampled = (aggdis.forecast(model, plan=plan, particles=n) for n in (None, 20_000))
    np.testing.assert_allclose(sampled.unreliability, exact.unreliability, atol=0.01)
