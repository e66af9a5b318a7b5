import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis import Component, InputError, Model, Signal
from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from aggdis.planning.methods.refinement import plan_refined
from aggdis.planning.plan import Settings
from aggdis_solvers.budget import UNLIMITED
from tests.support.enumeration import expected_cost
from tests.support.models import (
    DATA,
    REFERENCE,
    lamp_model,
    random_model,
    with_inspections,
)
from tests.support.pomdps import seeds

BASELINES = ["do-nothing", "periodic", "on-alarm", "threshold"]


@settings(max_examples=10)
@given(seeds)
def test_bounds_and_simulation_agree_with_enumeration_under_inspections(seed):
    model = with_inspections(random_model(seed, horizon=3, max_components=2), seed)
    solution, best = aggdis.solve(model, "point-based", runs=4000), expected_cost(model)
    ours = expected_cost(model, solution.policy)
    assert solution.lower_bound - 1e-9 <= best <= ours + 1e-9 <= solution.upper_bound + 2e-9
    assert solution.cost.mean == pytest.approx(ours, abs=4.5 * solution.cost.stderr + 0.02)


def test_the_lower_bound_covers_actions_that_the_solver_left_out():
    """All eight parts start failed, and the best plan replaces them at once."""
    parts = [Component(name=f"c{i}", survival=1, initial=[0, 1]) for i in range(8)]
    solution = aggdis.solve(
        Model(horizon=3, components=parts, downtime_cost=100), "point-based", runs=2
    )
    assert solution.lower_bound == pytest.approx(8)
    assert "more than 3 of the components" in solution.notes[0]


@pytest.mark.parametrize(("name", "nothing"), [("1-of-2", 169.11), ("2-of-3", 578.79)])
def test_doing_nothing_for_ever_costs_what_is_published(name, nothing):
    cost = aggdis.solve(name, "do-nothing").cost
    assert cost.mean == pytest.approx(nothing, abs=3 * cost.stderr)


def test_an_infinite_horizon_against_sarsops_published_bounds():
    solution = aggdis.solve("1-of-2", "point-based", runs=4000)
    assert 53.3987 <= solution.upper_bound <= 53.7203 * 1.001
    assert 0.98 * solution.upper_bound <= solution.lower_bound <= 53.7203
    assert min(solution.inspections.values()) > 0


@pytest.mark.parametrize("method", ["equal", "point-based", "exact", "refined", *BASELINES])
def test_every_method_takes_an_infinite_horizon_and_saves(method, tmp_path):
    model = with_inspections(lamp_model([0.8], [3], horizon="infinite", discount=0.5), 1)
    solution = aggdis.solve(model, method, runs=300, time_limit=0.3)
    assert ("does not inspect" in " ".join(solution.notes)) == (method in ("equal", *BASELINES))
    solution.policy.save(tmp_path / "policy.json")
    loaded = aggdis.load_policy(tmp_path / "policy.json")
    assert aggdis.simulate(loaded, runs=300).cost == solution.cost
    controller = loaded.start()
    for _ in range(40):
        controller.record(aggdis.Action(inspect="c1"), c1="poor")
    assert not controller.finished


def test_an_infinite_horizon_where_it_cannot_be():
    with pytest.raises(InputError, match="'weighted' cannot honour an infinite horizon with no"):
        aggdis.solve("d01", "weighted", horizon="infinite")
    with pytest.raises(InputError, match="give a number of periods with --horizon"):
        aggdis.forecast("1-of-2")


def test_the_periodic_baseline_finds_the_best_interval():
    part = Component(name="a", weibull={"scale": 20, "shape": 4}, cost=10)
    model = Model(horizon=60, components=[part], downtime_cost=20)

    def cost(interval):
        plan = [{"period": t, "component": "a"} for t in range(interval, 61, interval)]
        return 10 * len(plan) + 20 * aggdis.forecast(model, plan=plan).unreliability.sum()

    assert cost(int(aggdis.solve(model, "periodic", runs=2).parameters["interval"])) <= 1.05 * min(
        map(cost, range(1, 30))
    )


def test_refined_is_near_the_best_known_where_the_paper_is_worst():
    assert aggdis.solve("d07", "refined").cost.mean < 1.03 * REFERENCE["d07"]["best_known"]


def _part(name, cost, **law):
    return {"name": name, "cost": cost, **law}


_SUMMER = {"name": "s", "values": ["mild", "hot"], "schedule": [{"from": 8, "value": "hot"}]}
_WEAR = {"states": ["new", "worn", "failed"], "transition": [[0.8, 0.2, 0], [0, 1, 0], [0, 0, 1]]}
_LOSS = {"name": "yield", "values": ["high", "low"], "cost": [0, 9]}


@pytest.mark.parametrize(
    "keys",
    [
        {
            "system": "a",
            "component": [
                _part("a", 40, survival=0.99, when=[{"given": {"fan": "failed"}, "factor": 30}]),
                _part("fan", 2, survival=0.8),
            ],
        },
        {
            "component": [_part("a", 9, **_WEAR)],
            "signal": [_LOSS | {"table": [[1, 0], [0.2, 0.8], [0, 1]]}],
        },
        {
            "regime": [_SUMMER],
            "component": [
                _part("a", 35, survival=0.8, when=[{"given": {"s": "hot"}, "survival": 0.1}])
            ],
            "signal": [{"name": "alarm", "values": ["off", "on"], "detect": {"a": 1}}],
        },
    ],
    ids=["a part that only protects another", "wear that only costs", "a season too harsh"],
)
def test_refined_is_near_the_optimum_where_failure_is_not_all_that_counts(keys):
    model = Model(horizon=16, downtime_cost=30, **keys)
    optimum = aggdis.solve(model, "point-based", runs=2).upper_bound
    plan = plan_refined(model, Settings(0, UNLIMITED), most_work=0.7)
    assert aggdis.simulate(plan.policy).cost.mean < 1.06 * optimum


def test_point_based_finds_the_set_of_parts_that_is_best_replaced_together():
    parts = [_part(f"c{i}", 2, survival=0.8) for i in range(5)]
    parts += [_part(f"d{i}", 500, survival=1) for i in range(3)]
    model = Model(horizon=4, downtime_cost=300, component=parts)
    assert aggdis.solve(model, "point-based", runs=2).upper_bound == pytest.approx(4 * 5 * 2)


@pytest.mark.usefixtures("small_effort")
def test_best_on_a_system_too_large_to_merge_beats_the_baselines():
    rng = np.random.default_rng(0)
    parts = [
        Component(name=f"c{i}", survival=rng.uniform(0.95, 0.999), cost=rng.uniform(1, 60))
        for i in range(20)
    ]
    signals = [
        Signal(
            name=f"s{p.name}",
            values=["ok", "bad"],
            cost=[0, rng.uniform(0, 6)],
            detect={p.name: 0.8},
        )
        for p in parts
    ]
    solution = aggdis.solve(
        Model(horizon=20, max_actions=2, components=parts, signals=signals),
        "best",
        runs=2000,
        time_limit=8,
    )
    assert (solution.chosen, list(solution.baselines)) == ("refined", BASELINES)
    assert all(solution.cost.interval[1] < cost.interval[0] for cost in solution.baselines.values())
    assert solution.saving > 0
    assert sum(solution.replacements.values()) <= 2 * 20


@pytest.mark.usefixtures("small_effort")
def test_compare_adds_methods_as_columns():
    [row] = aggdis.compare("d09", methods=["do-nothing"], runs=200).rows
    assert row.to_dict()["do-nothing"]["mean"] > row.approximate.mean


def test_a_rule_of_format_1_opens():
    policy = aggdis.load_policy(DATA / "policy-format-1-refined.json")
    assert aggdis.simulate(policy, runs=2000).cost.mean == pytest.approx(
        57.51838682166176, abs=1e-9
    )


def test_many_inspections_beside_a_shared_alarm_cost_no_joint_states():
    inspection = {"values": ["fine", "poor"], "table": [[0.95, 0.05], [0.1, 0.9]]}
    parts = [Component(name=f"c{i}", mttf=100, inspection=inspection) for i in range(30)]
    alarm = Signal(name="alarm", values=["off", "on"], detect={part.name: 0.9 for part in parts})
    assert (
        AssumedDensityFilter(Model(horizon=5, components=parts, signals=[alarm])).circuit_size
        < 3000
    )
