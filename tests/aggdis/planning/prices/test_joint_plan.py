"""Joint plans for a few parts, against dynamic programming over all their ages."""

from functools import cache
from itertools import product
from math import exp, prod

import numpy as np
import pytest

import aggdis
from aggdis.planning.methods.refinement import plan_refined
from aggdis.planning.plan import Settings
from aggdis_solvers.budget import UNLIMITED

HORIZON, SCALES, SHAPE, PRICES = 12, (5, 7), 3, (2, 3)
SETUP, DOWNTIME, FAILURE, DISCOUNT = 6, 20, 80, 0.97


def pumps(evident, max_actions):
    parts = [
        {
            "name": name,
            "weibull": {"scale": scale, "shape": SHAPE},
            "cost": cost,
            "evident": evident,
        }
        for name, scale, cost in zip("ab", SCALES, PRICES, strict=True)
    ]
    return aggdis.Model(
        horizon=HORIZON,
        discount=DISCOUNT,
        components=parts,
        gates=[{"name": "pair", "inputs": ["a", "b"], "needs": 1, "failure_cost": FAILURE}],
        system="pair",
        downtime_cost=DOWNTIME,
        setup_cost=SETUP,
        max_actions=max_actions,
    )


def optimum(evident, max_actions):
    """A part is its age and its probability of having failed."""

    def outcomes(part, scale, replaced):
        age, failed = part
        if replaced:
            return [(1, (0, 0))]
        failed = 1 - (1 - failed) * exp((age / scale) ** SHAPE - ((age + 1) / scale) ** SHAPE)
        return (
            [(failed, (0, 1)), (1 - failed, (age + 1, 0))] if evident else [(1, (age + 1, failed))]
        )

    @cache
    def value(left, parts):
        costs = []
        for jobs in product((0, 1), repeat=2) if left else ():
            cost = np.dot(jobs, PRICES) + SETUP * any(jobs)
            cost -= FAILURE * (not any(jobs)) * prod(failed for _, failed in parts)
            for (p, a), (q, b) in product(*map(outcomes, parts, SCALES, jobs)):
                later = DISCOUNT * value(left - 1, (a, b))
                cost += p * q * ((DOWNTIME + FAILURE) * a[1] * b[1] + later)
            costs += [cost] * (sum(jobs) <= max_actions)
        return min(costs, default=0)

    return value(HORIZON, ((0, 0), (0, 0)))


@cache
def planned(evident, max_actions):
    model = pumps(evident, max_actions)
    return plan_refined(model, Settings(0, UNLIMITED), most_work=0.5).policy


@pytest.mark.parametrize("keys", [(True, 2), (False, 2), (True, 1)])
def test_two_parts_with_ages_reach_the_optimum(keys):
    cost = aggdis.simulate(planned(*keys), runs=20_000).cost
    assert cost.mean == pytest.approx(optimum(*keys), abs=4 * cost.stderr + 1e-6)


def test_it_acts_the_same_from_its_file_and_past_the_horizon(tmp_path):
    (policy := planned(True, 2)).save(tmp_path / "policy.json")
    again = aggdis.load_policy(tmp_path / "policy.json")
    assert again.joint
    assert aggdis.simulate(again, runs=200).cost == aggdis.simulate(policy, runs=200).cost
    memory = again.initial_memory(1)
    assert again.choose(HORIZON + 5, memory).shape == (1, 2)
