import numpy as np
import pytest
from hypothesis import given

from aggdis.inference.filters.joint import JointBelief
from aggdis.inference.spaces.joint import JointSpace
from aggdis.planning.policies.efficiency import EfficiencyRule
from tests.support.models import lamp_model
from tests.support.pomdps import seeds
from tests.support.unrolled import pgmpy_failure_probabilities


def first_choice(model):
    space = JointSpace(model)
    return EfficiencyRule(space, 1).select(space.start[None])[0]


@given(seeds)
def test_follows_equation_10_as_pgmpy_computes_it(seed):
    rng = np.random.default_rng(seed)
    cost = rng.uniform(1, 2, 3)
    model = lamp_model(rng.uniform(0.6, 0.95, 3), cost, red=rng.uniform(0.01, 0.99, 4))
    space, history = JointSpace(model), []
    beliefs = JointBelief.start(space, 1)
    for part, red in zip(rng.integers(4, size=3), rng.integers(2, size=3), strict=True):
        beliefs = beliefs.update(1, np.arange(3)[None] == part, np.array([[red]]))
        history.append(([f"c{part + 1}"], {"light": ["green", "red"][red]}))
    failed = pgmpy_failure_probabilities(model, [*history, ([], {"light": "red"})])
    assert EfficiencyRule(space, 1).select(beliefs.probabilities)[0] == np.argmax(
        list(failed.values()) / cost
    )


@pytest.mark.parametrize("red_cost", [20, 0])
def test_the_alarm_points_at_the_part_that_can_raise_it(red_cost):
    model = lamp_model([0.5, 0.99], [1, 1], red_cost=red_cost)
    light = model.signals[0].replace(by_faults=None, detect={"c2": 0.9})
    assert first_choice(model.replace(signals=[light])) == 1


@pytest.mark.parametrize(
    ("model", "choice"),
    [
        (lamp_model([0.95] * 4, [5] * 4), 0),
        (lamp_model([0.1, 0.99, 0.9], [1, 0, 0]), 2),
        (lamp_model([1, 0.9], [0, 5]), 1),
        (lamp_model([0.9, 0.5], [1, 1], red=[0, 0, 0]), 1),
    ],
    ids=["tie", "likeliest of the free", "free but immortal", "no red"],
)
def test_corner_cases(model, choice):
    assert first_choice(model) == choice
