"""Parts that share nothing are valued apart, and that is as good as solving them together."""

import numpy as np
import pytest

import aggdis
from aggdis import Component, Model
from aggdis.planning.policies.by_part import BestByPart

TEST = {"cost": 0.3, "values": ["pass", "fail"], "table": [[1, 0], [0, 1]]}
VALVE = Component(name="valve", survival=0.9, cost=4, state_cost=[0, 3], inspection=TEST)
LAMP = Component(name="lamp", survival=0.8, cost=2, state_cost=[0, 1.5])
PAIR = Model(horizon="infinite", discount=0.8, components=[VALVE, LAMP])


@pytest.fixture(scope="module")
def jointly():
    return aggdis.solve(PAIR, "point-based", runs=2)


def test_doing_the_jobs_that_save_most_costs_the_joint_optimum(jointly):
    cost = aggdis.simulate(BestByPart(PAIR), runs=4000).cost
    assert jointly.upper_bound - jointly.lower_bound < 0.01 * jointly.upper_bound
    assert cost.mean == pytest.approx(jointly.upper_bound, abs=4 * cost.stderr)


@pytest.mark.parametrize("periods", [1, 3, 8])
def test_the_choices_differ_by_what_the_joint_solution_says(jointly, periods):
    log = [{"period": periods}]
    apart, together = (aggdis.advise(PAIR, log, policy=own) for own in (None, jointly))
    assert apart.action == together.action
    extras = [[choice.extra_cost for choice in own.choices[:3]] for own in (apart, together)]
    assert np.array(extras[0]) == pytest.approx(extras[1], abs=0.02)
