"""Plans by prices, against optima that are known."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given

import aggdis
from aggdis.planning.methods.best import plan_by
from aggdis.planning.methods.refinement import plan_refined
from aggdis.planning.plan import Settings
from aggdis.planning.policies.priced import Priced
from aggdis.planning.prices.plant import Plant
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis_solvers.budget import UNLIMITED
from tests.support.plants import Enumerated, random_plant
from tests.support.pomdps import seeds
from tests.support.renewing import optimum_over_ages


def refined(model):
    """With little effort, and no clock."""
    return plan_refined(model, Settings(0, UNLIMITED), most_work=0.6).policy


def test_independent_weibull_parts_reach_dynamic_programming_and_best_proves_it():
    laws = [{"scale": 20, "shape": 3}, {"scale": 35, "shape": 2}, {"scale": 12, "shape": 1.5}]
    keys = {"cost": 8, "failure_cost": 60, "on_failure": "replace"}
    parts = [{"name": f"p{at}", "weibull": law, **keys} for at, law in enumerate(laws)]
    model = aggdis.Model(horizon=60, components=parts)
    optimum = sum(optimum_over_ages(part, model) for part in model.components)
    found = aggdis.solve(model, time_limit=3)
    assert found.chosen == "refined"
    at_start = [
        plan.vectors.q_values(60, np.array([0]), np.eye(1, 2)) for plan in found.policy.plans
    ]
    assert np.min(at_start, axis=2).sum() == pytest.approx(optimum)
    assert found.cost.mean == pytest.approx(optimum, abs=4 * found.cost.stderr)
    assert 0.999 * optimum < found.lower_bound <= optimum


def rough_optimum(model):
    return plan_by(model, "point-based", Settings(0, UNLIMITED, bounds=False)).upper_bound


def zones(**keys):
    parts = [
        {"name": n, "survival": 0.85 + 0.03 * at, "cost": 2 + at} for at, n in enumerate("abcd")
    ]
    alarm = {"values": ["off", "on"], "cost": [0, 15], "false_alarm": 0.03}
    signals = [{"name": p, "detect": dict.fromkeys(p, 0.8), **alarm} for p in ("ab", "cd")]
    return aggdis.Model(horizon=15, components=parts, signals=signals, **keys)


@pytest.mark.parametrize(
    "keys",
    [
        {"max_actions": 1},
        {"setup_cost": 8},
        {"setups": [{"name": "crane", "cost": 10, "parts": ["a", "c"]}]},
        {
            "gates": [{"name": "plant", "inputs": list("abcd"), "needs": 2}],
            "system": "plant",
            "downtime_cost": 300,
        },
    ],
    ids=["crew", "set-up", "crane", "redundancy"],
)
def test_tied_subsystems_come_near_a_plan_for_the_whole(keys):
    assert isinstance(policy := refined(zones(**keys)), Priced)
    assert aggdis.simulate(policy, runs=8000).cost.mean < 1.04 * rough_optimum(zones(**keys))


@given(seeds)
def test_the_joint_action_is_the_best_within_the_limit_and_the_set_up(seed):
    rng = np.random.default_rng(seed)
    model = zones(max_actions=int(rng.integers(2, 5)), setup_cost=rng.uniform(0, 3))
    plant = Plant(Decomposition(model))
    gains = rng.normal(size=(2, 4, 6)) * (np.arange(4) > 0)[:, None]

    def net(first, second, run):
        jobs = plant.actions[0].jobs[first] + plant.actions[1].jobs[second]
        total = gains[0, first, run] + gains[1, second, run] - model.setup_cost * bool(jobs)
        return total if jobs <= model.max_actions else -np.inf

    for run, chosen in enumerate(plant.joint_action.choose(gains, 1.0).T):
        best = max(net(*pair, run) for pair in product(range(4), repeat=2))
        assert net(*chosen, run) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(4))
def test_ages_tables_and_kinds_of_work_come_near_the_optimum(seed):
    model = random_plant(seed, numbers=False).replace(horizon=3)
    found = aggdis.simulate(refined(model), runs=20_000).cost
    assert found.mean < 1.03 * Enumerated(model).optimum(3) + 3 * found.stderr


def test_a_rare_failure_is_charged_by_its_probability():
    model = aggdis.Model(
        horizon=10,
        system="pair",
        components=[{"name": "pump", "count": 2, "survival": 0.9999}],
        gates=[{"name": "pair", "inputs": ["pump"], "needs": 1, "failure_cost": 1e9}],
    )
    found = aggdis.solve(model, "do-nothing", runs=100)
    assert found.cost.mean == pytest.approx(1e9 * (1 - 0.9999**10) ** 2)
    # An alarm on too many parts leaves no exact belief, and then the sample's fault is named.
    others = {"name": "fan", "count": 6, "survival": 0.9}
    alarm = {"name": "alarm", "values": ["off", "on"], "by_faults": [[0.5, 0.5]] * 9}
    wider = model.replace(components=[*model.components, others], signals=[alarm])
    assert "only 0 failures of 'pair'" in aggdis.solve(wider, "do-nothing", runs=100).notes[0]


@pytest.mark.parametrize("evident", [True, False])
def test_a_large_redundant_system_is_not_left_to_go_down(evident):
    """Its parts matter neither while all are new nor once it is down, but much in between."""
    part = {"name": "cell", "count": 30, "survival": 0.96, "cost": 2, "evident": evident}
    gates = [{"name": "bank", "inputs": ["cell"], "needs": 26}]
    model = aggdis.Model(
        horizon=60, components=[part], gates=gates, system="bank", downtime_cost=200
    )
    rule = plan_by(
        model, "run-to-failure" if evident else "periodic", Settings(0, UNLIMITED)
    ).policy
    ours, theirs = (aggdis.simulate(policy, runs=300).cost for policy in (refined(model), rule))
    assert ours.mean < theirs.mean + 3 * theirs.stderr
