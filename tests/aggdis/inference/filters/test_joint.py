import numpy as np
import pytest
from hypothesis import given, settings

import aggdis
from aggdis.inference.filters.forward import UNSEEN, initial_beliefs, update
from aggdis.inference.spaces.joint import JointSpace
from tests.support.models import random_models
from tests.support.pomdps import seeds
from tests.support.unrolled import pgmpy_failure_probabilities


@settings(max_examples=40)
@given(random_models, seeds)
def test_agrees_with_pgmpy_on_the_unrolled_network(model, seed):
    rng, space, runs = np.random.default_rng(seed), JointSpace(model), 2
    names = np.array([component.name for component in model.components])
    counts = [len(signal.values) for signal in model.signals]
    beliefs, histories = initial_beliefs(space, runs), [[] for _ in range(runs)]
    for period in range(1, 5):
        replaced = rng.random((runs, len(names))) < 0.25
        readings = rng.integers(counts, size=(runs, len(counts)))
        readings[rng.random(readings.shape) < 0.15] = UNSEEN
        beliefs = update(space, period, beliefs, replaced, readings)
        for history, mask, row in zip(histories, replaced, readings, strict=True):
            seen = zip(model.signals, row, strict=True)
            history.append((names[mask], {s.name: s.values[v] for s, v in seen if v != UNSEEN}))
    for ours, history in zip(beliefs @ space.failed, histories, strict=True):
        theirs = pgmpy_failure_probabilities(model, history)
        assert ours == pytest.approx(list(theirs.values()), abs=1e-10)


def test_a_long_history_does_not_underflow():
    space = JointSpace(aggdis.load("d01"))
    beliefs, first, green = initial_beliefs(space, 1), np.eye(1, 4, dtype=bool), np.array([[0]])
    for _ in range(5000):
        beliefs = update(space, 1, beliefs, first, green)
    assert beliefs.sum() == pytest.approx(1)
    assert (beliefs @ space.failed)[0, 0] == 0
