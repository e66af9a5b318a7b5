import re

import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis import Action, InputError
from aggdis.output.advice import advice_parts
from tests.support.enumeration import expected_cost, filtered_curves
from tests.support.models import (
    as_rows,
    lamp_model,
    random_equipment,
    random_history,
    simulated_log,
    with_inspections,
)
from tests.support.pomdps import seeds

PLANT = lamp_model([0.95, 0.9], [6, 3], red=[0.05, 0.7, 0.9], horizon=12)


@pytest.fixture(scope="module")
def policy():
    return aggdis.solve(PLANT, "exact", runs=2).policy


@settings(max_examples=4)
@pytest.mark.parametrize(
    "method", ["equal", "point-based", "refined", "periodic", "on-alarm", "threshold"]
)
@given(seed=seeds)
def test_agrees_with_an_independent_filter_and_with_stepping_by_hand(method, seed):
    model = random_equipment(seed, horizon=7).replace(downtime_cost=15)
    history = random_history(model, seed, 5)
    policy = aggdis.solve(model, method, runs=2, time_limit=0.05).policy
    advice, controller = aggdis.advise(model, as_rows(history), policy=policy), policy.start()
    for replaced, seen in history:
        controller.record(Action(replace=replaced), **seen)
    assert [advice.down, *advice.failed.values()] == pytest.approx(
        filtered_curves(model, history)[-1], abs=1e-9
    )
    assert advice.period == 6
    assert advice.policy_action == controller.next_action()
    assert all(choice.extra_cost >= -choice.margin - 1e-6 for choice in advice.choices)
    departs = any("departs from it" in reason for reason in advice.reasons)
    assert departs == (advice.action != advice.policy_action)
    assert (advice.choices[0].action, advice.choices[0].extra_cost) == (advice.action, 0)


def test_a_long_log_agrees_with_stepping_by_hand():
    policy = aggdis.solve(PLANT.replace(horizon=200), "threshold", runs=2).policy
    controller, rows = policy.start(), []
    for period in range(1, 151):
        replaced = [name for name, every in (("c1", 5), ("c2", 7)) if period % every == 0]
        light = "red" if period % 3 else "green"
        controller.record(Action(replace=replaced), light=light)
        rows.append({"period": period, "replaced": ", ".join(replaced), "light": light})
    advice = aggdis.advise(policy.model, rows, policy=policy)
    assert advice.failed == pytest.approx(controller.failure_probabilities, abs=1e-9)
    assert advice.policy_action == controller.next_action()


def test_the_choices_costs_are_the_real_ones():
    model = PLANT.replace(
        horizon=4, components=[c.replace(initial=[0.5, 0.5]) for c in PLANT.components]
    )
    exact, rule = (aggdis.solve(model, method, runs=2).policy for method in ("exact", "threshold"))
    choices = aggdis.advise(model, policy=exact).choices
    assert choices[0].cost == pytest.approx(expected_cost(model))
    assert min(choice.extra_cost for choice in choices) == 0
    assert aggdis.advise(model, policy=rule).choices[0].cost == pytest.approx(
        expected_cost(model, rule), rel=0.1
    )


def test_an_inspections_result_counts():
    model = with_inspections(PLANT, 0)
    table = np.array(model.components[0].inspection.table)
    rows = [{"period": 1, "inspected": "c1", "c1": "poor"}]
    joint = table[:, 1] * [0.95, 0.05]
    advice = aggdis.advise(model, rows, time_limit=0.5)
    assert advice.failed["c1"] == pytest.approx(joint[1] / joint.sum())


def test_a_policy_for_another_model_is_refused(policy, tmp_path):
    policy.save(tmp_path / "policy.json")
    with pytest.raises(
        InputError, match=r"policy\.json: it was made for another model.*downtime_cost"
    ):
        aggdis.advise(PLANT.replace(downtime_cost=1), policy=tmp_path / "policy.json")
    assert aggdis.advise(PLANT.replace(name="renamed"), policy=tmp_path / "policy.json").period == 1


def test_a_log_is_called_unlikely_only_when_it_is(policy):
    assert not any(
        aggdis.advise(PLANT, simulated_log(PLANT, 300, s), policy=policy).unlikely
        for s in range(10)
    )
    advice = aggdis.advise(
        PLANT, [{"period": t, "light": "green"} for t in range(1, 120)], policy=policy
    )
    assert advice.unlikely
    assert "very unlikely" in advice.notes[0]
    assert "past the horizon" in advice.notes[1]


def test_a_season_that_is_over_is_not_replayed_past_the_horizon():
    changes = [{"from": 3, "value": "storm"}, {"from": 9, "value": "calm"}]
    part = {"name": "mast", "cost": 25, "survival": 0.99}
    model = aggdis.Model(
        horizon=8,
        downtime_cost=20,
        regime=[{"name": "sky", "values": ["calm", "storm"], "schedule": changes}],
        component=[part | {"when": [{"given": {"sky": "storm"}, "survival": 0}]}],
    )
    for policy in (None, aggdis.solve(model, "exact", runs=2).policy):
        advice = aggdis.advise(model, [{"period": 20}], policy=policy, time_limit=0.5)
        assert (advice.action, advice.periods_ahead) == (Action(replace="mast"), 6)


def test_the_note_says_when_it_is_the_policy_that_ends(policy):
    [note] = aggdis.advise(
        PLANT.replace(horizon=99), [{"period": 11, "light": "red"}], policy=policy
    ).notes
    assert "solve again" in note


def test_large_costs_are_shown_whole():
    dear = lamp_model([0.95, 0.9], [6e6, 3e6], red=[0.05, 0.7, 0.9], horizon=12)
    policy = aggdis.solve(dear, "do-nothing", runs=2).policy
    parts = advice_parts(aggdis.advise(dear, [], policy=policy))
    shown = " ".join(map(str, parts))
    assert re.search(r"would cost \d,\d{3},\d{3} more", shown)
    assert "e+" not in shown


def test_the_two_likeliest_failures_are_tried_together():
    parts = [
        {"name": "a", "survival": 0.5, "cost": 1},
        {"name": "b", "survival": 0.6, "cost": 1},
        {"name": "c", "survival": 0.9999, "cost": 500},
    ]
    model = aggdis.Model(horizon=20, downtime_cost=50, component=parts)
    idle = aggdis.solve(model, "do-nothing", runs=2).policy
    advice = aggdis.advise(model, [{"period": t} for t in range(1, 6)], policy=idle)
    assert min(advice.choices, key=lambda choice: choice.cost).action == Action(replace=["a", "b"])
    assert (advice.action, advice.policy_action) == (Action(replace=["a", "b"]), Action())
