"""Parts that pass a period together end up as those that are taken one by one."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import aggdis
from aggdis.dbn.chain import FIRST_KIND, INSPECT, REPLACE
from aggdis.dbn.equipment import Equipment
from aggdis.dbn.network import Network
from aggdis.dbn.stacks.draws import StackedDraws
from aggdis.support.seeds import common_random_numbers
from tests.support.models import random_equipment, with_inspections
from tests.support.plants import random_plant


def assert_alike(model, periods, rate):
    network, rng = Network(model), np.random.default_rng(0)
    plain, stacked = (
        Equipment(network, 12, common_random_numbers(np.random.default_rng(1), 2), draws)
        for draws in (None, StackedDraws(network))
    )
    codes = [
        [REPLACE, *[INSPECT] * bool(p.inspection), *range(FIRST_KIND, FIRST_KIND + len(p.work))]
        for p in model.components
    ]
    for period in range(1, periods + 1):
        work = np.column_stack([rng.choice(own, 12) * (rng.random(12) < rate) for own in codes])
        np.testing.assert_equal(stacked.step(period, work), plain.step(period, work))
        np.testing.assert_equal(stacked.states, plain.states)
        np.testing.assert_equal(stacked.failures, plain.failures)
        np.testing.assert_equal(stacked.gate_failures, plain.gate_failures)


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.integers(0, 10**6))
def test_random_models(seed):
    assert_alike(random_plant(seed), 6, 0.3)
    assert_alike(with_inspections(random_equipment(seed), seed), 4, 0.3)


@pytest.mark.parametrize("age", [0, 30.5, 10**7])
def test_ages_that_outgrow_the_tables_or_cannot_be_in_them(age):
    life = {"weibull": {"scale": 150, "shape": 3}, "cost": 1, "failure_cost": 2.1}
    parts = [
        {"name": "seal", "count": 3, "on_failure": "replace", "age": age, **life},
        {"name": "bearing", "delay": 5, **life},
        {"name": "fuse", "survival": 0.9, "cost": 1, "on_failure": "replace"},
    ]
    gates = [{"name": "pair", "inputs": ["bearing", "fuse"], "needs": 1, "failure_cost": 9}]
    assert_alike(aggdis.Model(horizon=200, components=parts, gates=gates), 200, 0.002)
