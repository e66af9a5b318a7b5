"""Which models fall apart into their parts, and what each part's subsystem then holds."""

import numpy as np
import pytest

import aggdis
from aggdis import Component, Model
from aggdis.dbn.network import Network
from aggdis.planning.subsystems.decomposition import Decomposition
from aggdis.planning.subsystems.groups import group_subsystem
from aggdis.planning.subsystems.observations import PartSignal, outcomes_of
from aggdis.planning.subsystems.parts import part_subsystem, shares_nothing
from tests.support.lone_parts import random_part, solved, with_jobs

RENEWED = {"on_failure": "replace"}
ALARM = {"name": "alarm", "values": ["off", "on"], "detect": {"a": 0.5, "b": 0.5}}
OWN_ALARM = ALARM | {"detect": {"a": 0.5}, "cost": [0, 1]}
PARALLEL = {"name": "either", "inputs": ["a", "b"], "needs": 1}
SERIES = {"name": "both", "inputs": ["a", "b"]}
NOISY = {"name": "flow", "inputs": ["a"], "effect": {"a": 0.4}}


def pair(part_keys, **keys):
    parts = [Component(name=name, mttf=50, failure_cost=2, **part_keys) for name in "ab"]
    return Model(horizon=10, components=parts, **keys)


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        (pair({}, setup_cost=1, max_actions=1), True),
        (pair({}, signals=[OWN_ALARM]), True),
        (pair({}, downtime_cost=1, system="a"), True),
        (pair({}, downtime_cost=1, gates=[NOISY], system="flow"), True),
        (pair({}, gates=[PARALLEL]), True),
        (pair(RENEWED, downtime_cost=1, signals=[ALARM]), True),
        (pair(RENEWED, gates=[SERIES | {"failure_cost": 1}]), True),
        (pair({}, downtime_cost=1), False),
        (pair({"evident": True}, downtime_cost=1), False),
        (pair({}, signals=[ALARM]), False),
        (pair(RENEWED, signals=[ALARM | {"cost": [0, 1]}]), False),
        (pair(RENEWED, signals=[{"name": "x", "mean": [0, 1, 1, 2], "std": 1}]), False),
        (pair(RENEWED, downtime_cost=1, gates=[PARALLEL], system="either"), False),
        (pair({}, gates=[NOISY | {"failure_cost": 1}]), False),
        (aggdis.load("d01"), False),
    ],
)
def test_what_is_shared(model, expected):
    assert shares_nothing(model) is expected


def test_a_condition_on_ageing_links_parts():
    first, second = pair(RENEWED).components
    strained = second.replace(when=[{"before": {"a": "failed"}, "factor": 2}])
    assert not shares_nothing(pair(RENEWED).replace(components=[first, strained]))


def test_the_parts_costs_add_up_to_the_simulators():
    gates = [NOISY | {"state_cost": [0.1, 3]}, {"name": "g", "inputs": ["b"], "failure_cost": 4}]
    model = pair({"replaceable": False}, gates=gates, signals=[OWN_ALARM])
    assert shares_nothing(model)
    total = 0.0
    for part in range(2):
        subsystem = part_subsystem(Network(model), part)
        belief = subsystem.start
        for _ in range(10):
            total += belief @ subsystem.cost[0, 0]
            belief = belief @ subsystem.transition[0, 0]
    cost = aggdis.solve(model, "do-nothing", runs=20_000).cost
    assert total == pytest.approx(cost.mean, abs=4 * cost.stderr)


@pytest.mark.parametrize("seed", range(8))
def test_a_part_is_described_alike_by_itself_and_as_a_group(seed):
    model = with_jobs(random_part(seed), inspection=0.1, mending=0.3, overhaul=0.2)
    alone, grouped = part_subsystem(Network(model), 0), group_subsystem(Decomposition(model), 0)
    ages = min(len(alone.cost), len(grouped.cost))
    assert np.allclose(alone.cost[:ages], grouped.cost[:ages])
    assert np.allclose(alone.transition[:ages], grouped.transition[:ages])


@pytest.mark.parametrize("states", [2, 5])
def test_many_signals_have_few_outcomes_that_still_add_up(states):
    rng = np.random.default_rng(0)
    signals = [PartSignal(rng.dirichlet(np.ones(3), states), None, 0.8) for _ in range(8)]
    table = outcomes_of(signals, np.ones(states, dtype=bool))
    assert 8 <= len(table) <= 32
    assert table.sum(axis=0) == pytest.approx(1)


def test_a_signal_behind_a_gate_tells_of_a_hidden_failure():
    alarm = {"name": "alarm", "values": ["off", "on"], "false_alarm": 0.05}
    rates = [
        solved(pair({}, downtime_cost=1, system="a", gates=[NOISY], signals=signals)).cost_rate
        for signals in ([alarm | {"detect": {"flow": 1}}], [alarm | {"detect": {"a": 0.4}}], [])
    ]
    assert rates[0] == pytest.approx(rates[1])
    assert rates[0] < rates[2]
