"""The relaxation is never above the optimum, however a model is cut up."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aggdis
from aggdis.planning.bounds.relaxation import relaxed_bound
from aggdis.planning.subsystems import decomposition
from aggdis_solvers.budget import Budget
from tests.support.models import random_equipment
from tests.support.plants import Enumerated, random_plant
from tests.support.pomdps import seeds
from tests.support.renewing import optimum_over_ages


def bound(model, apart=False, seconds=0.1):
    with pytest.MonkeyPatch.context() as patch:
        if apart:
            patch.setattr(decomposition, "_MAX_STATES", 1)
        return relaxed_bound(model, 0, Budget(seconds, clock=lambda: 0))


@settings(max_examples=40)
@given(seeds, st.booleans())
def test_with_regimes_gates_and_shared_signals(seed, apart):
    model = random_equipment(seed, weibull=False).replace(horizon=3)
    model = model.replace(downtime_cost=30.0, setup_cost=seed % 3, max_actions=seed % 2 + 1)
    optimum = aggdis.solve(model, "point-based", runs=2, time_limit=0.02).upper_bound
    assert 0 <= bound(model, apart) <= optimum


@given(seeds)
def test_with_ages_kinds_of_work_and_set_ups(seed):
    model = random_plant(seed, numbers=False).replace(horizon=3)
    assert 0 <= bound(model) <= Enumerated(model).optimum(3)


@settings(max_examples=12)
@given(seeds, st.booleans())
def test_a_series_whose_parts_have_alarms_of_their_own(seed, has_crew):
    rng = np.random.default_rng(seed)
    parts = [{"name": n, "survival": rng.uniform(0.7, 1), "cost": rng.uniform(1, 9)} for n in "abc"]
    signals = [
        {
            "name": f"{n}!",
            "values": ["off", "on"],
            "cost": [0, 9],
            "detect": {n: rng.uniform(0.5, 1)},
        }
        for n in "abc"
    ]
    keys = {"horizon": 4, "downtime_cost": 20, "max_actions": 1 if has_crew else None}
    model = aggdis.Model(components=parts, signals=signals, **keys)
    optimum = aggdis.solve(model, "point-based", runs=2).upper_bound
    assert 0.5 * optimum < bound(model) <= optimum


def belts(**keys):
    parts = [
        {"name": name, "cost": cost, "failure_cost": 60, "on_failure": "replace", "weibull": law}
        for name, cost, law in (
            ("a", 8, {"scale": 20, "shape": 3}),
            ("b", 15, {"scale": 35, "shape": 2}),
        )
    ]
    parts[1]["age"] = 7.5
    return aggdis.Model(components=parts, **keys)


@pytest.mark.parametrize("keys", [{"horizon": 60}, {"horizon": 900, "discount": 0.999}])
def test_independent_parts_with_real_ages_add_up_to_dynamic_programming(keys):
    model = belts(**keys)
    optimum = sum(optimum_over_ages(part, model) for part in model.components)
    assert 0.98 * optimum < bound(model, seconds=0.01) <= optimum
    assert bound(model, seconds=10) == pytest.approx(optimum, rel=1e-6)


def test_the_long_run_against_the_renewal_reward_theorem():
    model, optimum = belts(horizon="infinite"), 0
    for part in model.components:
        alive = np.exp(-((np.arange(400) / part.weibull.scale) ** part.weibull.shape))
        # Replacing after k periods takes one more, in which the part does not age.
        optimum += ((part.cost + 60 * (1 - alive)) / alive.cumsum()).min()
    assert 0.99 * optimum < bound(model, seconds=10) <= optimum


def test_best_bounds_a_redundant_system_that_is_too_large_for_point_based():
    """All five fail in period 3, so the optimum is to replace one of them once."""
    wear = np.eye(4, k=1) + np.diag([0, 0, 0, 1])
    part = {"name": "pump", "count": 5, "states": list("abcd"), "transition": wear, "cost": 2}
    gate = {"name": "any", "inputs": ["pump"], "needs": 1}
    model = aggdis.Model(horizon=4, downtime_cost=50, system="any", components=[part], gates=[gate])
    found = aggdis.solve(model, "best", runs=10, time_limit=1)
    assert found.lower_bound == pytest.approx(2)
