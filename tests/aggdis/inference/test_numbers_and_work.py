"""Numeric readings and kinds of work, in every filter, against enumeration."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis.dbn.action import work_of
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN, as_readings
from aggdis.formats.logs.past import read_past
from aggdis.inference.choice_of_filter import start_belief
from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from tests.support.plants import Enumerated, as_action, random_log, random_plant
from tests.support.pomdps import seeds


def for_one_asset(model, particles=None):
    network = Network(model)
    seen, stream = range(len(network.readable)), np.random.SeedSequence(0)
    return start_belief(network, seen, sys.maxsize, model.horizon, stream, particles)[0]


KINDS = {
    "grouped": for_one_asset,
    "assumed density": lambda model: AssumedDensityFilter(model, exact_states=1024).start(1),
    "particles": lambda model: for_one_asset(model, 20_000),
}


def encoded(model, chosen, seen):
    readings = [
        UNSEEN
        if s.name not in seen
        else as_readings(seen[s.name])
        if s.mean
        else s.values.index(seen[s.name])
        for s in model.signals
    ]
    work = Network(model).without_inspections(work_of(model, as_action(model, chosen)))
    return work[None], np.array([readings])


def as_rows(model, log):
    for period, (chosen, seen) in enumerate(log, start=1):
        action = as_action(model, chosen)
        work = "; ".join(f"{kind} {part}" for part, kind in action.work)
        blanks = dict.fromkeys(signal.name for signal in model.signals)
        yield (
            {"period": period, "replaced": "; ".join(action.replace), "work": work} | blanks | seen
        )


@pytest.mark.parametrize("kind", KINDS)
@given(seed=seeds)
def test_each_filter_agrees(kind, seed):
    model = random_plant(seed)
    log, belief = random_log(model, seed), KINDS[kind](model)
    for period, (failed, _) in enumerate(Enumerated(model).follow(log), start=1):
        belief = belief.update(period, *encoded(model, *log[period - 1]))
        close = 0.04 if kind == "particles" else 1e-8
        assert belief.failure_probabilities()[0] == pytest.approx(failed, abs=close)


@settings(max_examples=30)
@given(seeds)
def test_parts_that_stand_alone_are_filtered_apart_for_many_runs(seed):
    model = random_plant(seed)
    model = model.replace(signals=model.signals[:2])
    logs = [random_log(model, [seed, run]) for run in range(3)]
    beliefs = AssumedDensityFilter(model, exact_states=1).start(3)
    for period, entries in enumerate(zip(*logs, strict=True), start=1):
        steps = zip(*(encoded(model, *entry) for entry in entries), strict=True)
        beliefs = beliefs.update(period, *map(np.vstack, steps))
    expected = [list(Enumerated(model).follow(log))[-1][0] for log in logs]
    assert len(beliefs.filter.space.groups) == 2
    assert beliefs.failure_probabilities() == pytest.approx(np.array(expected), abs=1e-8)


@given(seeds)
def test_a_log_and_a_plan_give_the_forecast_and_the_likelihood(seed):
    model = random_plant(seed)
    log = [
        (chosen, seen if at < 3 else {})
        for at, (chosen, seen) in enumerate(random_log(model, seed))
    ]
    failed, evidence = zip(*Enumerated(model).follow(log), strict=True)
    rows = list(as_rows(model, log))
    plan = [
        {"period": r["period"], "component": r["replaced"], "work": r["work"]} for r in rows[3:]
    ]
    found = aggdis.forecast(model, history=rows[:3], plan=plan).component_unreliability
    assert np.column_stack([found["a"], found["b"]])[1:] == pytest.approx(
        np.array(failed), abs=1e-8
    )
    policy = aggdis.solve(model, "do-nothing", runs=2).policy
    advice = aggdis.advise(model, rows[:3], policy=policy)
    assert advice.log_likelihood == pytest.approx(np.log(evidence).sum())
    # A rule's memory after a whole log goes on as if it had been told period by period.
    timeline = read_past(model, rows[:3]).histories.timeline(0, Network(model))
    memory = AssumedDensityFilter(model).after(timeline)
    later = memory.update(4, *encoded(model, *log[3])).update(5, *encoded(model, *log[4]))
    assert later.failure_probabilities()[0] == pytest.approx(failed[-1], abs=1e-8)


def gauge(**keys):
    part = aggdis.Component(name="pump", survival=0.99)
    signals = [aggdis.Signal(name="heat", mean=[50.0, 90.0], std=0.5, **keys)]
    return aggdis.Model(horizon=10, components=[part], signals=signals)


@pytest.mark.parametrize("wild", [9999, -1e300, 0, 70])
def test_a_value_far_from_every_state_is_passed_over_and_named(wild):
    rows = [{"period": t, "heat": heat} for t, heat in enumerate([50.2, wild, None], start=1)]
    found = aggdis.forecast(gauge(), history=rows)
    assert found.unreliability[2:4] == pytest.approx([0.01, 0.0199])
    assert "1 of the 2 readings of 'heat'" in found.notes[0]


def test_a_wild_value_that_looks_like_a_failure_is_forgotten_and_a_real_one_is_not():
    def after(*readings):
        belief = AssumedDensityFilter(gauge()).start(1)
        for period, heat in enumerate(readings, start=1):
            belief = belief.update(period, np.zeros((1, 1), bool), as_readings([[heat]]))
        return belief.failure_probabilities()[0, 0]

    assert after(50, 90, 50) < 0.02
    assert after(50, 90, 50, 50) < 1e-9
    assert after(50, 90, 90) > 0.999


def test_a_constant_sensor_tells_nothing():
    signal = aggdis.Signal(name="heat", mean=[20.0, 20.0], std=1e-6)
    found = aggdis.forecast(gauge().replace(signals=[signal]), history=[{"period": 3, "heat": 20}])
    assert found.reliability[3] == pytest.approx(0.99**3)


def test_a_controller_takes_numbers_and_refuses_words():
    controller = aggdis.solve(gauge(), "do-nothing", runs=2).policy.start()
    with pytest.raises(aggdis.InputError, match="signal 'heat': expected a number, not 'hot'"):
        controller.record(aggdis.Action(), heat="hot")
    controller.record(aggdis.Action(), heat=float("nan"))
    assert controller.failure_probabilities == {"pump": pytest.approx(0.01)}
    controller.record(aggdis.Action(), heat=89)
    assert controller.failure_probabilities == {"pump": pytest.approx(1)}
