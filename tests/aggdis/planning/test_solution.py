import numpy as np
import pytest
from hypothesis import given

import aggdis
from aggdis import InputError
from aggdis.planning.methods import disaggregation
from tests.support.enumeration import expected_cost
from tests.support.models import REFERENCE, lamp_model, random_model
from tests.support.pomdps import seeds

METHODS = ["equal", "weighted", "point-based", "exact"]


@given(seeds)
def test_the_full_model_methods_agree_with_enumeration(seed):
    model = random_model(seed, max_components=2)
    optimum = expected_cost(model)
    exact, approximate = (aggdis.solve(model, m, runs=2) for m in ("exact", "point-based"))
    assert exact.value == pytest.approx(optimum, abs=1e-4)
    assert expected_cost(model, exact.policy) == pytest.approx(optimum, abs=1e-4)
    assert (
        optimum - 1e-9 <= expected_cost(model, approximate.policy) <= approximate.upper_bound + 1e-9
    )


def test_one_component_loses_nothing_by_aggregation():
    model = lamp_model([0.8], [6], red=[0.1, 0.7], horizon=7)
    solution = aggdis.solve(model, "equal", runs=2)
    assert solution.aggregate_value == pytest.approx(expected_cost(model))
    assert expected_cost(model, solution.policy) == pytest.approx(solution.aggregate_value)


def test_weighted_is_the_default_and_keeps_the_cheapest_round():
    solution = aggdis.solve("d04", better=False)  # Its second round is best, and its third poor.
    means = [entry.cost.mean for entry in solution.rounds]
    assert solution.method == "weighted"
    assert [entry.chosen for entry in solution.rounds].index(True) == np.argmin(means) == 1
    assert len(means) > 2
    assert solution.cost.mean == pytest.approx(REFERENCE["d04"]["weighted"], rel=0.015)


def test_the_reported_cost_is_from_fresh_runs():
    solution = aggdis.solve("d01", horizon=20, runs=2000, better=False)
    assert all(entry.cost.runs == 2000 and entry.cost != solution.cost for entry in solution.rounds)


def test_like_components_need_one_round():
    assert len(aggdis.solve("d06", runs=2, better=False).rounds) == 1


def test_with_nothing_replaced_the_weight_goes_to_the_cheapest():
    model = aggdis.load("d09")
    reversed_model = model.replace(components=model.components[::-1])
    solution = aggdis.solve(reversed_model, runs=2, better=False)
    assert solution.rounds[1].weights == {"c4": 0, "c3": 0, "c2": 0, "c1": 1}


def test_it_says_when_the_cap_on_rounds_is_hit(monkeypatch):
    monkeypatch.setattr(disaggregation, "MAX_ROUNDS", 2)
    solution = aggdis.solve("d04", runs=2, better=False)
    assert len(solution.rounds) == 2
    assert "stopped at 2 rounds" in solution.notes[0]


def test_it_says_when_it_replaces_less_than_the_model_allows():
    model = lamp_model([0.5, 0.5], [1, 1], max_actions=None, horizon=3)
    assert "at most 1 of the components" in aggdis.solve(model, runs=2).notes[0]
    both = aggdis.solve(model, "point-based", runs=2)
    assert (both.notes, both.cost.mean) == ((), 6)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("model", "cost"),
    [
        (lamp_model([0.5], [0]), 0),
        (lamp_model([0], [3]), 3 * 20),
        (lamp_model([0], [30]), 20 * 20),
        (lamp_model([1, 1], [1, 2]), 0),
        (lamp_model([0, 1], [1, 1]), 20),
        (lamp_model([0, 0], [0, 0], red=[0, 0, 1]), 0),
        (lamp_model([0.5, 0.7], [1, 2], red=[0, 0, 0]), 0),
        (lamp_model([0.5, 0.7], [1, 2], red=[1, 1, 1]), 20 * 20),
        (lamp_model([0.5, 0.7], [0, 0], red_cost=0), 0),
    ],
    ids=[
        "free",
        "never survives",
        "never worth it",
        "immortal",
        "one of each",
        "two free",
        "never red",
        "always red",
        "no costs",
    ],
)
def test_degenerate_models_cost_what_they_must(model, cost, method):
    assert aggdis.solve(model, method).cost.mean == pytest.approx(cost)


def test_ten_components():
    model = lamp_model(np.linspace(0.9, 0.99, 10), range(1, 11), horizon=8, red_cost=100)
    solution = aggdis.solve(model, "point-based", runs=300)
    assert solution.cost.mean <= solution.upper_bound + 4 * solution.cost.stderr
    equal = aggdis.solve(model, "equal", runs=300, better=False)
    assert solution.upper_bound < equal.cost.mean * 1.1


@pytest.mark.parametrize(
    ("components", "keys", "message"),
    [
        (15, {}, "too large for the method 'weighted': its 15 components have 32,768 joint states"),
        (500, {"method": "equal"}, r"about 10\^151 joint states, and the limit is 16,384"),
        (11, {"method": "point-based"}, "the limit is 1,024"),
        (5, {"method": "exact"}, "too large for the method 'exact'"),
        (10, {"method": "point-based", "horizon": 5000}, "shorten the horizon"),
        (2, {"horizon": 10**9}, "horizon must be at most 20,000"),
        (2, {"method": "wieghted"}, "did you mean 'weighted'"),
    ],
)
def test_what_a_method_cannot_take_is_refused(components, keys, message):
    with pytest.raises(InputError, match=message):
        aggdis.solve(lamp_model([0.9] * components, [1] * components), **keys)
