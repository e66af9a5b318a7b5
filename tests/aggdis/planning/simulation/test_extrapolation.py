"""The first periods standing for all, against costs that are known."""

import numpy as np
import pytest

import aggdis
from aggdis.planning.policies.age_rules import AgeReplacement
from aggdis.planning.policies.rules import DoNothing
from aggdis.planning.simulation.extrapolation import settled_periods
from aggdis.planning.simulation.simulator import run_policy

SEAL = {"name": "seal", "weibull": {"scale": 20, "shape": 4}, "cost": 1, "failure_cost": 6}


def by_renewals(age, horizon, discount):
    """The cost of replacing the seal at that age or on failure, from the chances of its ages."""
    lasts = np.exp(-np.diff((np.arange(age + 1) / 20) ** 4))
    ages, total = np.eye(age + 1)[0], 0.0
    for period in range(horizon):
        failed = ages[:-1] @ (1 - lasts)
        total += discount**period * (ages[-1] + 7 * failed)
        ages = np.append(ages[-1] + failed, ages[:-1] * lasts)
    return total


@pytest.mark.parametrize(("age", "discount"), [(6, 1), (13, 1), (40, 1), (13, 0.998)])
def test_the_interval_holds_the_cost_of_all_periods(age, discount):
    parts = [SEAL | {"on_failure": "replace"}]
    model = aggdis.Model(horizon=3000, discount=discount, components=parts)
    rule = AgeReplacement(model, {"age": np.array([[age]])})
    cost = run_policy(rule, 2000, np.random.SeedSequence(0), simulated=settled_periods(model)).cost
    assert cost.stretch == 200
    assert abs(cost.mean - by_renewals(age, 3000, discount)) < cost.margin < 0.04 * cost.mean


def test_a_cost_that_still_drifts_widens_the_interval():
    parts = [{"name": "fuse", "mttf": 300, "cost": 1}]
    rule = DoNothing(aggdis.Model(horizon=1000, downtime_cost=1, components=parts), {})
    cost = run_policy(rule, 2000, np.random.SeedSequence(0), simulated=400).cost
    whole = (1 - np.exp(-np.arange(1, 1001) / 300)).sum()
    assert 10 * cost.stderr < abs(cost.mean - whole) < cost.margin


def test_no_first_periods_stand_for_a_schedule_or_for_a_life_that_is_not_known():
    load = {"name": "load", "values": ["low", "high"], "schedule": [{"from": 900, "value": "high"}]}
    greased = SEAL | {"work": [{"name": "grease", "cost": 0.1, "age_factor": 0.5}]}
    assert settled_periods(aggdis.Model(horizon=999, components=[SEAL], regimes=[load])) == 999
    assert settled_periods(aggdis.Model(horizon=999, components=[greased])) == 999
