import numpy as np
import pytest
from hypothesis import given

import aggdis
from aggdis import InputError
from aggdis_solvers import solve_exact
from tests.support.models import REFERENCE, lamp_model, random_models
from tests.support.pomdps import seeds


@pytest.mark.parametrize("name", REFERENCE)
def test_the_exact_value_matches_the_reference(name):
    solution = solve_exact(aggdis.aggregate(name).to_pomdp(), 100)
    assert solution.value == pytest.approx(REFERENCE[name]["aggregate_value"], abs=2e-4)
    assert solution.error_bound < 1e-3


def random_groups(rng, count):
    labels = rng.integers(3, size=count)
    return {f"group {label}": np.flatnonzero(labels == label) for label in rng.permutation(3)}


@given(random_models, seeds)
def test_any_partition_follows_equations_5_8_and_9(model, seed):
    rng, flat = np.random.default_rng(seed), aggdis.merge(model)
    states, actions = random_groups(rng, len(flat.states)), random_groups(rng, len(flat.actions))
    weights = {component.name: rng.uniform(0.1, 3) for component in model.components}
    small = aggdis.aggregate(model, states=states, actions=actions, weights=weights)
    assert small.states == tuple(name for name, group in states.items() if len(group))
    weight, dense = [1, *weights.values()], [np.asarray(matrix) for matrix in flat.transition]
    for j, group in enumerate(actions[name] for name in small.actions):
        total = sum(weight[a] for a in group)
        cost = sum(weight[a] * flat.action_cost[a] for a in group) / total
        assert small.action_cost[j] == pytest.approx(cost)
        for p, sources in enumerate(states[name] for name in small.states):
            assert small.observation[p] == pytest.approx(flat.observation[sources].mean(axis=0))
            for q, targets in enumerate(states[name] for name in small.states):
                flow = sum(
                    weight[a] * dense[a][s, t] for a in group for s in sources for t in targets
                )
                assert small.transition[j][p, q] == pytest.approx(flow / (total * len(sources)))


def test_the_default_groups():
    small = aggdis.aggregate("d01", weights={"c2": 1, "c3": 3})
    assert small.states == ("all working", "in between", "all failed")
    assert small.actions == ("do nothing", "replace one")
    assert small.observation[:, 0] == pytest.approx([1, 0.6, 0])
    assert small.action_cost == pytest.approx([0, (5 + 3 * 10) / 4])


def test_one_component_has_nothing_in_between():
    assert aggdis.aggregate(lamp_model([0.9], [1])).states == ("all working", "all failed")


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"states": {"some": range(15)}}, "the state 'c1=failed, .*' is in no group"),
        ({"states": {"all": range(17)}}, "state group 'all': an index must be at most 15"),
        ({"actions": {"a": range(5), "b": ["replace c1"]}}, "'replace c1' is already in 'a'"),
        ({"actions": {"a": ["do nothin"]}}, "did you mean 'do nothing'"),
        ({"actions": [[0], [1, 2, 3, 4]]}, "must be a mapping"),
        ({"weights": {"c1": 0}}, "'replace one' needs a weight above 0"),
        ({"weights": {"c1": float("nan")}}, "'c1' needs a finite number"),
        ({"weights": {"fan": 1}}, "unknown component 'fan'"),
    ],
)
def test_bad_groups_and_weights(keys, message):
    with pytest.raises(InputError, match=message):
        aggdis.aggregate("d01", **keys)
