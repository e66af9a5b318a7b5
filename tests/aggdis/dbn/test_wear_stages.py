import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis import Component, Model
from aggdis.dbn.surrogate import with_wear_stages
from tests.support.models import random_equipments


def weibull_gap(transition, scale, shape, periods):
    part = Component(name="a", states=list("abcdefghi")[: len(transition)], transition=transition)
    staged = aggdis.forecast(Model(horizon=periods, components=[part])).reliability
    return np.abs(staged - np.exp(-((np.arange(periods + 1) / scale) ** shape))).max()


@pytest.mark.parametrize(("scale", "shape"), [(1000, 1.5), (30, 3), (50, 0.7), (20, 1)])
def test_the_reported_error_is_the_real_one(scale, shape):
    fit = aggdis.fit_stages(scale, shape)
    assert fit.error == pytest.approx(
        weibull_gap(fit.transition, scale, shape, 5000), rel=0.1, abs=1e-6
    )


def test_three_stages_fit_closer_than_the_papers():
    published = aggdis.load("hydraulic").components[1].transition
    assert aggdis.fit_stages(1000, 1.5).error < 0.01 < weibull_gap(published, 1000, 1.5, 5000)


@settings(max_examples=15)
@given(random_equipments)
def test_a_surrogate_behaves_like_its_model(model):
    plan = [{"period": 2, "component": "c0"}]
    real, staged = (aggdis.forecast(m, plan=plan) for m in (model, with_wear_stages(model).model))
    assert staged.reliability == pytest.approx(real.reliability, abs=0.12)


def test_a_surrogate_keeps_factors_and_starting_ages():
    model = aggdis.load("cooling-plant")
    real, staged = (aggdis.forecast(m) for m in (model, with_wear_stages(model).model))
    for name, curve in real.components.items():
        assert staged.components[name] == pytest.approx(curve, abs=0.04)
