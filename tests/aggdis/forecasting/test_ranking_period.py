from math import exp
from pathlib import Path

import pytest

import aggdis
from aggdis import Component, Model

CASE = Path(__file__).parents[2] / "data" / "cases" / "importance-all-zero.toml"
LAWS = {"seal": (70, 1.8), "bearing": (155, 2.2), "motor": (476, 1.2)}


def test_a_system_that_ends_surely_down_is_ranked_when_it_first_falls_below_the_level():
    result = aggdis.forecast(CASE)
    assert result.to_dict()["importance_period"] == result.first_below == 18
    hazards = {name: (18 / scale) ** shape for name, (scale, shape) in LAWS.items()}
    for name, own in hazards.items():  # In series, Birnbaum's measure is that the others work.
        assert result.importance[name].birnbaum == pytest.approx(exp(own - sum(hazards.values())))
    assert "ranked in period 18" in result.notes[0]


def test_the_last_period_stays_where_it_tells_something_or_is_asked_for():
    for result in (aggdis.forecast(CASE, horizon=60), aggdis.forecast(CASE, at=60)):
        assert (result.importance_period, result.notes) == (60, ())


def test_a_level_that_tells_nothing_gives_the_period_of_even_odds():
    assert aggdis.forecast(CASE, level=0.001).importance_period == 50


def test_a_system_that_ends_as_new_is_ranked_before():
    model = Model(horizon=5, components=[Component(name="a", survival=0.99)])
    result = aggdis.forecast(model, plan=[{"period": 5, "component": "a"}])
    assert (result.importance_period, result.importance["a"].criticality) == (4, 1)


def test_where_no_period_tells_anything_a_note_says_so():
    result = aggdis.forecast(Model(horizon=5, components=[Component(name="a", survival=0.001)]))
    assert result.importance_period == 5
    assert "tells little" in result.notes[0]


def test_the_choice_moves_no_sampled_figure():
    chosen, last = (aggdis.forecast(CASE, particles=500, at=at) for at in (None, 520))
    assert (chosen.mttf, list(chosen.reliability)) == (last.mttf, list(last.reliability))
    assert chosen.importance["seal"].birnbaum == pytest.approx(0.97, abs=0.04)
