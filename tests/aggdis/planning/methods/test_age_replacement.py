"""Planning for parts whose failures are seen, for the long run and otherwise."""

from functools import cache

import numpy as np
import pytest

import aggdis
from aggdis import Action, Component, InputError, Model, Signal
from tests.support.lone_parts import solved

BELT = Component(
    name="belt", weibull={"scale": 12, "shape": 3}, failure_cost=4, on_failure="replace"
)
PLAIN = Model(horizon="infinite", components=[BELT])
ALARM = Signal(name="alarm", values=["off", "on"], detect={"belt": 0.6}, false_alarm=0.1)
WARNED = Model(horizon="infinite", components=[BELT.replace(delay=2)], signals=[ALARM])


def cycle_cost(age):
    """The renewal-reward theorem. A planned replacement takes a period, in which nothing ages."""
    survival = np.exp(-((np.arange(age + 1) / 12) ** 3))
    return (1 + 4 * (1 - survival[-1])) / survival.sum()


BEST_AGE = min(range(1, 60), key=cycle_cost)


@pytest.mark.parametrize(
    ("method", "age"),
    [("refined", BEST_AGE), ("age-replacement", BEST_AGE), ("run-to-failure", 99)],
)
def test_the_long_run_cost_is_that_of_a_cycle_over_its_length(method, age, tmp_path):
    solution = aggdis.solve(PLAIN, method, runs=4000)
    assert solution.cost.mean == pytest.approx(cycle_cost(age), abs=4 * solution.cost.stderr)
    assert solution.cost.mean == pytest.approx(
        solution.replacements["belt"] + 4 * solution.failures["belt"]
    )
    solution.policy.save(tmp_path / "policy.json")
    controller, ages = aggdis.load_policy(tmp_path / "policy.json").start(), []
    for period in range(1, 20):
        ages += [period - 4] * bool(controller.next_action().replace)
        controller.record(Action(), failed="belt" if period == 3 else None)
    assert ages[:1] == [age][: age < 99]


@pytest.mark.usefixtures("small_effort")
def test_best_is_the_default_for_keys_that_weighted_cannot_honour():
    solution = aggdis.solve(PLAIN, runs=300, time_limit=2)
    assert (solution.method, solution.chosen) == ("best", "refined")
    assert {"run-to-failure", "age-replacement"} < set(solution.baselines)
    labelled = aggdis.load("d01").replace(period="1 week", currency="EUR", horizon=5)
    assert aggdis.solve(labelled, runs=2).method == "weighted"
    assert aggdis.solve(labelled.replace(method="periodic"), runs=2).method == "periodic"


def test_the_plan_for_a_defect_against_every_history_of_alarms():
    """Dynamic programming over exact beliefs. A short life keeps the tree small."""
    hazard, discount = [0.05, 0.1, 0.2, 0.4, 0.6, 1.0], 0.9
    part = Component(name="belt", hazard=hazard, delay=1.25, failure_cost=6, on_failure="replace")

    def value_of_new(guess):
        @cache
        def value(age, defect):
            starts = (1 - defect) * hazard[min(age, 5)]
            sound, faulty, fails = 1 - defect - starts, starts + 0.2 * defect, 0.8 * defect
            waiting = fails * (7 + discount * guess)
            for if_sound, if_faulty in ((0.9, 0.9 * 0.4), (0.1, 1 - 0.9 * 0.4)) if age < 12 else ():
                chance = sound * if_sound + faulty * if_faulty
                waiting += discount * chance * value(age + 1, faulty * if_faulty / chance)
            return min(waiting, 1 + discount * guess)

        return value(0, 0.0)

    exact = 0
    for _ in range(60):
        exact = value_of_new(exact)
    model = Model(horizon="infinite", discount=discount, components=[part], signals=[ALARM])
    assert solved(model).cost_rate / (1 - discount) == pytest.approx(exact, rel=1e-4)
    cost = aggdis.solve(model, "refined", runs=20_000).cost
    assert cost.mean == pytest.approx(exact, abs=4 * cost.stderr)


def test_a_list_every_few_periods_replaces_only_on_those():
    assert solved(PLAIN, every=4).cost_rate == pytest.approx(min(map(cycle_cost, range(3, 60, 4))))


@pytest.mark.parametrize("method", ["periodic", "on-alarm", "threshold", "age-replacement"])
@pytest.mark.usefixtures("small_effort")
def test_no_baseline_beats_the_plan_that_heeds_both_age_and_alarms(method):
    cost = aggdis.solve(WARNED, method, runs=1000, time_limit=1).cost
    never = 5 / (12 * 0.893 + 0.5 + 2)
    assert solved(WARNED).cost_rate - 3 * cost.stderr < cost.mean < never


def test_refined_comes_close_where_it_must_search():
    searched = aggdis.solve(PLAIN.replace(setup_cost=1e-6), "refined", runs=4000, time_limit=6)
    assert searched.cost.mean < 1.04 * cycle_cost(BEST_AGE)


def test_an_evident_failure_is_mended_in_the_next_period():
    part = Component(name="fuse", survival=0.9, evident=True, cost=2, failure_cost=3)
    solution = aggdis.solve(
        Model(horizon="infinite", downtime_cost=5, components=[part]), "run-to-failure"
    )
    assert solution.cost.mean == pytest.approx((2 + 3 + 5) / (10 + 1), rel=0.02)


def test_a_life_too_long_for_the_window_gets_a_note():
    slow = PLAIN.replace(components=[BELT.replace(weibull={"scale": 1e5, "shape": 3})])
    assert "too few for the life of 'belt'" in aggdis.solve(slow, "do-nothing", runs=2).notes[-1]


@pytest.mark.parametrize(
    ("keys", "name"),
    [
        ({"mttf": 9, "on_failure": "replace"}, "on_failure"),
        ({"mttf": 9, "evident": True}, "evident"),
        ({"mttf": 9, "failure_cost": 2}, "failure_cost"),
        ({"gamma": {"scale": 2, "shape": 2}}, "gamma"),
        ({"lognormal": {"mu": 2, "sigma": 1}}, "lognormal"),
        ({"hazard": [0.1]}, "hazard"),
        ({"weibull": {"scale": 2, "shape": 2}, "delay": 2}, "delay"),
    ],
)
def test_what_cannot_be_honoured_is_refused_by_name(keys, name, tmp_path):
    model = Model(horizon=5, components=[Component(name="pump", **keys)])
    attempts = [
        lambda m=m: aggdis.solve(model, m) for m in ("equal", "weighted", "point-based", "exact")
    ]
    attempts += [lambda: aggdis.merge(model), lambda: aggdis.export(model, tmp_path / "m.pomdp")]
    attempts += [lambda: aggdis.schedule(model, 0.5)] * ("mttf" in keys)
    attempts += [lambda: aggdis.to_pgmpy(model)] * (name == "on_failure")
    for attempt in attempts:
        with pytest.raises(InputError, match=rf"cannot honour {name}.*component 'pump'"):
            attempt()


def test_a_delay_after_a_random_onset_is_three_states_to_the_exact_solver():
    delayed = Component(name="belt", survival=0.8, delay=4)
    rows = [[0.8, 0.2, 0], [0, 0.75, 0.25], [0, 0, 1]]
    spelt_out = Component(name="belt", states=["ok", "defect", "failed"], transition=rows)
    table = Signal(
        name="alarm", values=["off", "on"], table=[[0.9, 0.1], [0.36, 0.64], [0.36, 0.64]]
    )
    ours, theirs = (
        aggdis.solve(
            Model(horizon=8, downtime_cost=9, components=[part], signals=[signal]), "exact", runs=2
        )
        for part, signal in ((delayed, ALARM), (spelt_out, table))
    )
    assert ours.value == pytest.approx(theirs.value)


@pytest.mark.usefixtures("small_effort")
def test_downtime_behind_a_redundant_gate_is_not_planned_part_by_part():
    pair = PLAIN.replace(
        components=[BELT.replace(name=name, failure_cost=0) for name in "ab"],
        gates=[{"name": "either", "inputs": ["a", "b"], "needs": 1}],
        system="either",
        downtime_cost=2000,
    )
    refined, nothing = (
        aggdis.solve(pair, m, runs=500, time_limit=3).cost for m in ("refined", "do-nothing")
    )
    assert refined.mean < nothing.mean / 10


def test_a_heavy_tail_gets_a_longer_window():
    model = PLAIN.replace(components=[BELT.replace(weibull={"scale": 3, "shape": 0.4})])
    mean_life = np.exp(-((np.arange(10**5) / 3) ** 0.4)).sum()
    assert aggdis.solve(model, "run-to-failure", runs=2000).cost.mean == pytest.approx(
        5 / mean_life, rel=0.025
    )


@pytest.mark.usefixtures("small_effort")
def test_a_plan_by_parts_shows_its_ages_and_claims_no_saving_on_the_same_rule():
    belt = Component(
        name="belt", weibull={"scale": 20, "shape": 3}, failure_cost=9, on_failure="replace"
    )
    fuse = Component(name="fuse", mttf=20, failure_cost=9, on_failure="replace")
    model = Model(horizon="infinite", period="1 week", components=[belt, fuse])
    age = aggdis.solve(model, "age-replacement", runs=2).parameters["belt"]
    page = aggdis.solve(model)._repr_html_()
    assert f"Replace belt at the age of {age:.0f} weeks." in page
    assert "Replace fuse only when it fails." in page
    assert "within sampling error" in page.split("age-replacement")[1].split("</tr>")[0]
