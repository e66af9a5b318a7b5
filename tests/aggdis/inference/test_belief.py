"""Every kind of belief passes the same test, through the same two steps."""

import sys

import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis import InputError
from aggdis.dbn.network import Network
from aggdis.dbn.numeric import UNSEEN
from aggdis.inference.choice_of_filter import start_belief
from aggdis.inference.filters.assumed_density import AssumedDensityFilter
from aggdis.inference.filters.joint import JointBelief
from aggdis.inference.spaces.joint import JointSpace
from tests.support.enumeration import filtered, filtered_curves
from tests.support.models import lamp_model, random_equipment, random_history, random_models
from tests.support.pomdps import seeds
from tests.support.unrolled import pgmpy_failure_probabilities


def for_one_asset(model, particles=None):
    network = Network(model)
    seen, stream = range(len(network.readable)), np.random.SeedSequence(0)
    return start_belief(network, seen, sys.maxsize, model.horizon, stream, particles)[0]


KINDS = {
    "joint": lambda model: JointBelief.start(JointSpace(model), 1),
    "grouped": for_one_asset,
    "assumed density": lambda model: AssumedDensityFilter(model, exact_states=1024).start(1),
    "particles": lambda model: for_one_asset(model, 20_000),
}


def encoded(model, entries):
    """One period's (replaced names, {signal: value}) of each run, as the arrays of a belief."""
    replaced = [[part.name in done for part in model.components] for done, _ in entries]
    readings = [
        [s.values.index(seen[s.name]) if s.name in seen else UNSEEN for s in model.signals]
        for _, seen in entries
    ]
    return np.array(replaced), np.array(readings, dtype=np.intp)


@settings(max_examples=15)
@pytest.mark.parametrize("kind", KINDS)
@given(seed=seeds)
def test_predicting_and_conditioning_agree_with_enumeration(kind, seed):
    model = random_equipment(seed, weibull=kind != "joint")  # It has no room for ages.
    history, belief = random_history(model, seed), KINDS[kind](model)
    curves, evidence = filtered(model, history)
    close = {"abs": 0.04 if kind == "particles" else 1e-10}
    for period, (done, seen) in enumerate(history, start=1):
        replaced, readings = encoded(model, [(done, seen)])
        prior = belief.predict(period, replaced)
        belief, chance = prior.condition(prior.likelihood(readings))
        unseen = filtered_curves(model, [*history[: period - 1], (done, {})])
        assert prior.failure_probabilities()[0] == pytest.approx(unseen[-1, 1:], **close)
        assert belief.failure_probabilities()[0] == pytest.approx(curves[period, 1:], **close)
        assert chance == pytest.approx([evidence[period]], **close)


@pytest.mark.parametrize("kind", ["joint", "grouped", "particles"])
def test_an_impossible_reading_is_refused(kind):
    model = lamp_model([0.9], [1], red=[0, 1])
    with pytest.raises(InputError, match=r"no chance|impossible"):
        KINDS[kind](model).update(1, *encoded(model, [(["c1"], {"light": "red"})]))


@settings(max_examples=3)
@given(seeds)
def test_past_its_exact_size_assumed_density_keeps_each_parts_exact_posterior(seed):
    rng = np.random.default_rng(seed)
    model = lamp_model(rng.uniform(0.7, 0.99, 6), [1] * 6, red=np.sort(rng.random(7)), horizon=4)
    history, belief = random_history(model, seed), AssumedDensityFilter(model).start(1)
    for period, entry in enumerate(history, start=1):
        belief = belief.update(period, *encoded(model, [entry]))
    projected, _ = filtered(model, history, independent=True)
    assert len(belief.filter.space.groups) == 6
    assert belief.failure_probabilities()[0] == pytest.approx(projected[-1, 1:], abs=1e-10)


@settings(max_examples=40)
@given(random_models, seeds)
def test_many_runs_at_once_agree_with_pgmpy_on_the_unrolled_network(model, seed):
    histories = [random_history(model, [seed, run], periods=4) for run in range(2)]
    beliefs = [JointBelief.start(JointSpace(model), 2), AssumedDensityFilter(model).start(2)]
    for period, entries in enumerate(zip(*histories, strict=True), start=1):
        beliefs = [belief.update(period, *encoded(model, entries)) for belief in beliefs]
    theirs = np.array([list(pgmpy_failure_probabilities(model, h).values()) for h in histories])
    for belief in beliefs:
        assert belief.failure_probabilities() == pytest.approx(theirs, abs=1e-10)


def test_a_long_history_does_not_underflow():
    belief = JointBelief.start(JointSpace(aggdis.load("d01")), 1)
    first, green = np.eye(1, 4, dtype=bool), np.array([[0]])
    for _ in range(5000):
        belief = belief.update(1, first, green)
    assert belief.probabilities.sum() == pytest.approx(1)
    assert belief.failure_probabilities()[0, 0] == 0
