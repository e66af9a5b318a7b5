import pytest
from hypothesis import given
from hypothesis import strategies as st

import aggdis
from aggdis import InputError
from tests.support.enumeration import expected_cost
from tests.support.models import lamp_model, random_models


@given(random_models, st.sampled_from(["equal", "point-based"]))
def test_the_mean_agrees_with_enumeration(model, method):
    solution = aggdis.solve(model, method, runs=20_000, better=False)
    exact = expected_cost(model, solution.policy)
    assert solution.cost.mean == pytest.approx(exact, abs=4.5 * solution.cost.stderr + 1e-9)


def test_running_to_failure_has_its_closed_form():
    model = lamp_model([0.9], [1e6], red_cost=1, horizon=30, discount=0.95)
    solution = aggdis.solve(model, "equal", runs=50_000, better=False)
    exact = sum(0.95 ** (t - 1) * (1 - 0.9**t) for t in range(1, 31))
    assert solution.cost.mean == pytest.approx(exact, abs=4 * solution.cost.stderr)
    assert solution.replacements == {"c1": 0}


def test_a_seed_fixes_the_result():
    policy = aggdis.solve("d01", "equal", runs=2, horizon=10).policy
    first, again, other = (aggdis.simulate(policy, runs=100, seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_the_default_runs_grow_until_the_error_is_under_half_a_percent():
    cost = aggdis.solve(lamp_model([0.9], [1e6], horizon=10), "equal").cost
    assert cost.runs > 4000
    assert cost.stderr < 0.005 * cost.mean


def test_it_says_when_the_default_cannot_get_there():
    solution = aggdis.solve(lamp_model([0.999], [1e6], horizon=2), "equal")
    assert solution.cost.runs == 200_000
    assert "above 0.5%" in solution.notes[0]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"runs": 1}, "runs must be at least 2"),
        ({"runs": 10**12}, "runs must be at most 10,000,000"),
        ({"runs": 2.5}, "runs must be a whole number"),
        ({"seed": -1}, "seed must be at least 0"),
    ],
)
def test_bad_sampling_arguments(keys, message):
    with pytest.raises(InputError, match=message):
        aggdis.solve("d01", **keys)
