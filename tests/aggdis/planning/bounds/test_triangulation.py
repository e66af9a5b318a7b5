"""Each successor is the best mix of nodes, and the bound is then close under the optimum."""

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linprog

import aggdis
from aggdis.planning.bounds.triangulation import mixes, triangulation
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.groups import group_subsystem
from tests.support.pomdps import seeds


@settings(max_examples=15)
@given(seeds)
def test_mixes_add_up_and_are_as_good_as_a_linear_programmes(seed):
    rng = np.random.default_rng(seed)
    drawn = rng.dirichlet(np.full(5, 0.4), 40) * (rng.random((40, 5)) < 0.8) + [1e-3, 0, 0, 0, 0]
    drawn /= drawn.sum(axis=1, keepdims=True)
    nodes, beliefs, worth = np.vstack([np.eye(5), drawn[:36]]), drawn[32:], rng.random(41)
    for belief, chosen, weights in zip(beliefs, *mixes(beliefs, nodes, worth), strict=True):
        assert weights.min() >= 0
        assert weights @ nodes[chosen] == pytest.approx(belief, abs=1e-14)
        best = -linprog(-worth, A_eq=nodes.T, b_eq=belief).fun
        assert weights @ worth[chosen] == pytest.approx(best, abs=1e-4)


@settings(max_examples=6)
@given(seeds)
def test_three_parts_under_one_alarm(seed):
    rng = np.random.default_rng(seed)
    parts = [{"name": n, "survival": rng.uniform(0.8, 1), "cost": rng.uniform(1, 9)} for n in "abc"]
    detect = {name: rng.uniform(0.4, 1) for name in "abc"}
    alarm = {"name": "alarm", "values": ["off", "on"], "cost": [0, 20], "detect": detect}
    model = aggdis.Model(components=parts, signals=[alarm | {"false_alarm": 0.05}], horizon=6)
    unit = group_subsystem(Decomposition(model), 0, for_bound=True)
    bound = triangulation(model, unit, unit.cost, 80).bound(
        model, unit.cost, crew=np.zeros(6), products=0
    )
    optimum = aggdis.solve(model, "point-based", runs=2).upper_bound
    assert 0.98 * optimum < bound <= optimum
