import pytest
from hypothesis import given, settings

import aggdis
from aggdis import Component, Model
from tests.support.enumeration import expected_cost, filtered_curves
from tests.support.models import random_equipment, random_history
from tests.support.pomdps import seeds


@settings(max_examples=12)
@given(seeds)
def test_exact_planning_follows_regimes_and_dependence(seed):
    model = random_equipment(seed, horizon=3, max_components=2, weibull=False)
    model = model.replace(signals=model.signals[:1])
    if len(aggdis.merge(model).states) <= 16:
        solution = aggdis.solve(model, "exact", runs=2)
        assert solution.value == pytest.approx(expected_cost(model), abs=1e-5)


@settings(max_examples=8)
@pytest.mark.parametrize("method", ["equal", "point-based"])
@given(seed=seeds)
def test_the_simulator_runs_the_real_laws(method, seed):
    model = random_equipment(seed, horizon=3, max_components=2)
    solution = aggdis.solve(
        model.replace(signals=model.signals[:1]), method, runs=4000, better=False
    )
    exact = expected_cost(solution.model, solution.policy)
    assert solution.cost.mean == pytest.approx(exact, abs=4.5 * solution.cost.stderr + 0.02)


@settings(max_examples=8)
@given(seeds)
def test_a_controllers_probabilities_are_those_of_the_real_laws(seed):
    model = random_equipment(seed)
    controller = aggdis.solve(model, "equal", runs=2, better=False).policy.start()
    history = random_history(model, seed)
    for replaced, seen in history:
        controller.record(aggdis.Action(replace=replaced), **seen)
    expected = filtered_curves(model, history)[-1, 1:]
    assert list(controller.failure_probabilities.values()) == pytest.approx(expected, abs=1e-9)


def test_wear_stages_are_reported_and_saved(tmp_path):
    part = Component(name="belt", weibull={"scale": 10, "shape": 2}, cost=3)
    model = Model(horizon=30, components=[part], downtime_cost=10)
    solution = aggdis.solve(model, "point-based", runs=200)
    assert "Wear stages stand in" in solution.notes[0]
    assert "wear stages" in aggdis.compare(model, runs=20).notes[0]
    solution.policy.save(tmp_path / "policy.json")
    loaded = aggdis.load_policy(tmp_path / "policy.json")
    assert loaded.model == model
    assert aggdis.simulate(loaded, runs=200).cost == solution.cost
