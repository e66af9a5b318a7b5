"""Expected courses and best responses, against simulation and enumeration."""

from itertools import product

import numpy as np
import pytest

import aggdis
from aggdis.planning.prices.occupancy import likely_points, occupancy_of
from aggdis.planning.prices.plant import Plant, PriceSettings, solve_at
from aggdis.planning.prices.responses import Responses
from aggdis.planning.prices.state_prices import first_prices
from aggdis.planning.subsystems.decomposition import Decomposition

HORIZON = 8
WEAR = [[0.8, 0.2, 0], [0, 0.7, 0.3], [0, 0, 1]]
INSPECTION = {"cost": 0.3, "values": ["clear", "found"], "table": [[0.9, 0.1], [0.3, 0.7], [0, 1]]}


def pair(part, **costs):
    gate = {"name": "pair", "inputs": ["unit"], "needs": 1, "failure_cost": costs.pop("failure", 0)}
    parts = [{"name": "unit", "count": 2, "cost": 3, **part}]
    return aggdis.Model(horizon=HORIZON, components=parts, gates=[gate], system="pair", **costs)


def answered(model):
    """The cost before and after each answer, and the solution that they end at."""
    plant = Plant(Decomposition(model))
    no_price = (0.0,) * HORIZON
    settings = PriceSettings(crew=no_price, sharing=1, scales=(1.0,), steps=HORIZON, stride=1)
    first = solve_at(plant, first_prices(plant, np.random.default_rng(0)), settings)
    responses = Responses(plant, first)

    def with_points(prices, values):
        points = likely_points(plant.subsystems[0], values, HORIZON, known=prices.points, most=40)
        return prices._replace(points=points)

    costs = [responses.cost, *(responses.cost for _ in responses.sweeps(with_points))]
    return costs, solve_at(plant, responses.prices, settings)


@pytest.mark.parametrize("costs", [{"downtime_cost": 150}, {"failure": 300, "discount": 0.9}])
def test_the_cost_only_falls_and_is_what_the_policy_costs(costs):
    model = pair(
        {"states": ["new", "worn", "failed"], "transition": WEAR, "inspection": INSPECTION}, **costs
    )
    found, solution = answered(model)
    assert found == sorted(found, reverse=True)
    assert found[-1] < found[0]
    cost = aggdis.simulate(solution.policy, runs=40_000).cost
    assert cost.mean == pytest.approx(found[-1], abs=4 * cost.stderr)


def test_a_shared_gate_that_goes_down_again_after_a_mending_is_priced():
    mend = {"name": "mend", "cost": 1, "transition": [[1, 0], [0.7, 0.3]]}
    part = {"survival": 0.7, "evident": True, "replaceable": False, "work": [mend]}
    found, solution = answered(pair(part, failure=60, downtime_cost=40))
    simulated = aggdis.simulate(solution.policy, runs=40_000)
    assert sum(sum(kinds.values()) for kinds in simulated.work.values()) > 1
    assert simulated.cost.mean == pytest.approx(found[-1], abs=4 * simulated.cost.stderr)


def test_like_parts_take_turns_and_neither_calendar_can_be_bettered():
    _, solution = answered(pair({"survival": 0.85}, downtime_cost=100))
    unit = solution.policy.layout.subsystems[0]
    order = {"first_step": unit.transition, "harm": np.arange(2.0)}
    first, second = (occupancy_of(unit, v, HORIZON, **order).actions[:, 1] for v in solution.values)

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
