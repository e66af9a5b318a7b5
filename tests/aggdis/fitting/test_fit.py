from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis import Component, InputError, Model, Signal
from aggdis.fitting.kernels import estimation
from aggdis.formats.models.writer import model_text
from tests.support.models import (
    lamp_model,
    random_equipment,
    random_equipments,
    simulated_log,
    with_inspections,
)
from tests.support.pomdps import seeds


def plant(scale, shape, survival, detect, false_alarm):
    parts = [
        Component(name="belt", weibull={"scale": scale, "shape": shape}),
        Component(name="fuse", survival=survival),
    ]
    alarm = Signal(
        name="alarm",
        values=["off", "on"],
        detect={"belt": detect, "fuse": 0.5},
        false_alarm=false_alarm,
    )
    return Model(horizon=10, components=parts, signals=[alarm])


def test_recovers_known_values_within_its_intervals():
    truth = {"scale": 12, "shape": 2.5, "survival": 0.95, "detect belt": 0.8, "false_alarm": 0.1}
    inside = []
    for seed in range(4):
        logs = [simulated_log(plant(*truth.values()), 1500, [seed, unit]) for unit in range(3)]
        result = aggdis.fit(plant(30, 1, 0.8, 0.5, 0.3), logs)
        for key, value in truth.items():
            [(low, high)] = [e.interval for e in result.estimates if e.name.endswith(key)]
            assert high < 2 * low
            inside.append(low <= value <= high)
    assert sum(inside) >= 17  # Of 20 at 95%, fewer would happen once in 60 tries.


@settings(max_examples=6)
@given(seeds)
def test_the_likelihood_never_falls_and_is_the_filters(seed):
    model = with_inspections(random_equipment(seed, max_components=2), seed)
    log = simulated_log(model, 40, seed)
    without_profiles = replace(estimation._EFFORT, max_profiles=0)  # Slow, and not what is tested.
    with patch.object(estimation, "_EFFORT", without_profiles):
        result = aggdis.fit(model, log, iterations=2)
    nothing = aggdis.solve(model, "do-nothing", runs=2).policy
    assert np.diff(result.log_likelihoods).min() >= -1e-9
    assert result.log_likelihoods[0] == pytest.approx(
        aggdis.advise(model, log, policy=nothing, time_limit=0).log_likelihood
    )


def test_says_what_the_logs_cannot_determine_and_leaves_it(tmp_path):
    seen = plant(12, 2.5, 0.95, 0.8, 0.1)
    model = seen.replace(components=[*seen.components, Component(name="paint", mttf=50)])
    result = aggdis.fit(model, simulated_log(model, 1500, 0))
    assert result.undetermined == ("paint: mttf",)
    result.save(tmp_path / "fitted.toml")
    assert aggdis.load(tmp_path / "fitted.toml").components == result.model.components
    assert result.model.components[2].mttf == 50


def test_logs_that_cannot_be_fitted():
    model = lamp_model([0.9], [1], red=[0, 0.8])
    with pytest.raises(InputError, match="no readings"):
        aggdis.fit(model, [{"period": 3, "replaced": "c1"}])
    with pytest.raises(InputError, match=r"no chance to light = 'red' in period 3.*never fitted"):
        aggdis.fit(model, [{"period": 3, "replaced": "c1", "light": "red"}])


@given(random_equipments)
def test_a_written_model_reads_back_the_same(tmp_path_factory, model):
    model = with_inspections(model, 1).replace(description='a "quote"\n\\ é \x7f')
    path = tmp_path_factory.mktemp("m") / "m.toml"
    path.write_text(model_text(model, ["two\nlines"]), encoding="utf-8")
    assert aggdis.load(path) == model
