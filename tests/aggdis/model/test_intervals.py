import numpy as np
import pytest

import aggdis
from aggdis import Component, InputError, Model
from aggdis.model.intervals import fitted_values, with_intervals

GEAR = Component(
    name="gear",
    states=["good", "worn", "failed"],
    transition=[[0.9, 0.06, 0.04], [0, 0.8, 0.2], [0, 0, 1]],
)
MODEL = Model(horizon=9, components=[Component(name="belt", mttf=10), GEAR])


def test_a_fit_s_intervals_reach_its_file(tmp_path):
    table = [{"part": "belt", "time": 20 + k, "event": 1} for k in range(12)]
    fit = aggdis.fit(MODEL, table)
    fit.save(tmp_path / "fitted.toml")
    [value], notes = fitted_values(aggdis.load(tmp_path / "fitted.toml"))
    assert (value.name, value.value, notes) == ("belt: mttf", 25.5, [])
    assert value.ends == pytest.approx(fit.estimates[0].interval, rel=1e-3)


def test_a_value_moves_alone_and_a_row_keeps_its_proportions():
    known = {"gear: pace": (0.5, 2), "gear: transition good -> worn": (None, 0.53)}
    (pace, chance), _ = fitted_values(with_intervals(MODEL, known))
    assert chance.ends == pytest.approx((0.006 / 0.946, 0.53), rel=1e-3)
    assert chance.moved(MODEL, 0.53).components[1].transition[0] == pytest.approx(
        [0.45, 0.53, 0.02]
    )
    assert np.array(pace.moved(MODEL, 2).components[1].transition) == pytest.approx(
        np.array([[0.8, 0.12, 0.08], [0, 0.6, 0.4], [0, 0, 1]])
    )


def test_an_interval_that_an_edit_left_behind_is_named():
    found, [note] = fitted_values(MODEL.replace(intervals={"belt: mttf": [20, 30], "x": [1, 2]}))
    assert not found
    assert "belt: mttf" in note


@pytest.mark.parametrize("ends", [[2, 1], [1], ["a", 2], 3, [-1, 2]])
def test_a_damaged_interval_is_refused(ends):
    with pytest.raises(InputError, match="intervals"):
        MODEL.replace(intervals={"belt: mttf": ends})


def test_an_end_that_the_model_cannot_take_is_drawn_in():
    gear = GEAR.replace(when=[{"given": {"belt": "failed"}, "factor": 4}])
    model = MODEL.replace(
        components=[MODEL.components[0], gear], intervals={"gear: pace": [0.5, 2]}
    )
    [pace], _ = fitted_values(model)
    # Past a pace of 1.25, the factor would make leaving "worn" more than certain.
    assert pace.ends[0] == 0.5
    assert 1.1 < pace.ends[1] <= 1.25
