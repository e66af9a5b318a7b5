"""Expected courses and best responses, against simulation and enumeration."""

from itertools import product

import numpy as np
import pytest

import aggdis
from aggdis.planning.policies.priced import Priced
from aggdis.planning.prices.course import course_of, likely_points
from aggdis.planning.prices.plant import Plant, Terms
from aggdis.planning.prices.responses import Responses
from aggdis.planning.prices.tariffs import first_tariffs
from aggdis.planning.subsystems.decomposition import Decomposition

HORIZON = 8
WEAR = [[0.8, 0.2, 0], [0, 0.7, 0.3], [0, 0, 1]]
INSPECTION = {"cost": 0.3, "values": ["clear", "found"], "table": [[0.9, 0.1], [0.3, 0.7], [0, 1]]}


def pair(part, **costs):
    gate = {"name": "pair", "inputs": ["unit"], "needs": 1, "failure_cost": costs.pop("failure", 0)}
    parts = [{"name": "unit", "count": 2, "cost": 3, **part}]
    return aggdis.Model(horizon=HORIZON, components=parts, gates=[gate], system="pair", **costs)


def first_policy(model):
    plant = Plant(Decomposition(model))
    terms = Terms((0.0,) * HORIZON, sharing=1, scales=(1.0,), steps=HORIZON, stride=1)
    return Priced(plant, first_tariffs(plant, HORIZON, np.random.default_rng(0)), terms)


def answered(policy):
    """The cost before and after each answer, and the policy that they end at."""
    plant, unit = policy.plant, policy.plant.units[0]
    responses = Responses(plant, policy.terms, policy.tariffs, policy.values)

    def with_points(tariff, values):
        return tariff._replace(points=likely_points(unit, values, HORIZON, tariff.points, 40))

    costs = [responses.cost, *(responses.cost for _ in responses.sweeps(with_points))]
    return costs, Priced(plant, responses.tariffs, policy.terms)


@pytest.mark.parametrize("costs", [{"downtime_cost": 150}, {"failure": 300, "discount": 0.9}])
def test_the_cost_only_falls_and_is_what_the_policy_costs(costs):
    model = pair(
        {"states": ["new", "worn", "failed"], "transition": WEAR, "inspection": INSPECTION}, **costs
    )
    found, policy = answered(first_policy(model))
    assert found == sorted(found, reverse=True)
    assert found[-1] < found[0]
    cost = aggdis.simulate(policy, runs=40_000).cost
    assert cost.mean == pytest.approx(found[-1], abs=4 * cost.stderr)


def test_like_parts_take_turns_and_neither_calendar_can_be_bettered():
    _, policy = answered(first_policy(pair({"survival": 0.85}, downtime_cost=100)))
    unit, severity = policy.plant.units[0], np.arange(2.0)
    first, second = (course_of(unit, v, HORIZON, severity).actions[:, 1] for v in policy.values)

    def cost(*calendars):
        failed, total = np.zeros(2), 0.0
        for replaced in np.transpose(calendars):
            failed = (1 - replaced) * (1 - 0.85 * (1 - failed))
            total += 3 * replaced.sum() + 100 * failed.prod()
        return total

    calendars = list(product((0, 1), repeat=HORIZON))
    assert not np.allclose(first, second)
    for other in (first, second):
        assert min(cost(own, other) for own in calendars) == pytest.approx(cost(first, second))
