"""Prices that follow the workload stay below the optimum, and see what prices by period miss."""

from functools import reduce
from itertools import product

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.sparse import csr_array

import aggdis
from aggdis.planning.bounds import relaxation
from aggdis.planning.bounds.congestion import split_by_shock
from aggdis.planning.bounds.workload import Workload
from aggdis_solvers.budget import Budget
from tests.support.pomdps import seeds


def congested(model):
    """That one of the relaxation's bounds, without what is paid in any case."""
    found, real = [0.0], relaxation.congested_cost
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(relaxation, "_point_based", lambda *_, **__: 0.0)
        patch.setattr(
            relaxation, "congested_cost", lambda *a, **k: found.append(real(*a, **k)) or found[-1]
        )
        whole = relaxation.relaxed_bound(model, 0, Budget(2, clock=lambda: 0))
    assert found[-1] <= whole
    return found[-1], whole


def lamps(survivals, losses, **keys):
    """A dark lamp is seen at once, and loses so much in each period."""
    parts = [{"name": f"p{i}", "survival": s, "cost": 1} for i, s in enumerate(survivals)]
    signals = [
        {"name": f"s{i}", "values": ["lit", "dark"], "cost": [0, loss], "detect": {f"p{i}": 1}}
        for i, loss in enumerate(losses)
    ]
    return aggdis.Model(components=parts, signals=signals, **keys)


def optimum_of_lamps(survivals, losses, most, periods, discount):
    """By dynamic programming over all joint states. Also what the last period added."""
    dark = np.array(list(product((0, 1), repeat=len(losses))))
    plans = dark[dark.sum(axis=1) <= most]
    laws = [np.array([[[s, 1 - s], [0, 1]], [[1, 0], [1, 0]]]) for s in survivals]
    moves = np.array([reduce(np.kron, map(np.ndarray.__getitem__, laws, plan)) for plan in plans])
    values = np.zeros(len(dark))
    for _ in range(periods):
        totals = plans.sum(axis=1)[:, None] + moves @ (dark @ losses + discount * values)
        before, values = values, totals.min(axis=0)
    return values[0], values[0] - before[0]


HORIZONS = [(8, 1.0), (40, 0.95), (700, 1.0), ("infinite", 0.8), ("infinite", 1.0)]


@settings(max_examples=5)
@given(seeds, st.sampled_from(HORIZONS[:2]), st.integers(1, 2))
@example(0, HORIZONS[2], 1)
@example(1, HORIZONS[3], 2)
@example(2, HORIZONS[4], 1)
def test_against_dynamic_programming_over_the_joint_states(seed, horizon_and_discount, most):
    rng, (horizon, discount) = np.random.default_rng(seed), horizon_and_discount
    kinds = [0, 0, 0, 1, 1]
    survivals, losses = rng.uniform(0.6, 0.95, 2)[kinds], rng.uniform(3, 30, 2)[kinds]
    model = lamps(survivals, losses, horizon=horizon, discount=discount, max_actions=most)
    periods = 700 if horizon == "infinite" else horizon
    total, last = optimum_of_lamps(survivals, losses, most, periods, discount)
    optimum = last if (horizon, discount) == ("infinite", 1) else total
    own, whole = congested(model)
    assert 0.85 * optimum < own <= whole <= optimum


def test_a_crew_that_is_usually_idle_still_costs_something():
    """Most of what it costs is proved, where a price for each period proves none of it."""
    survivals, losses = np.full(7, 0.92), np.full(7, 6.0)
    free, optimum = (optimum_of_lamps(survivals, losses, most, 30, 1)[0] for most in (7, 1))
    own, _ = congested(lamps(survivals, losses, horizon=30, max_actions=1))
    assert free + 0.5 * (optimum - free) < own <= optimum


@settings(max_examples=4)
@given(seeds)
def test_hidden_faults_in_pairs_under_an_alarm(seed):
    rng = np.random.default_rng(seed)
    parts = [{"name": n, "survival": rng.uniform(0.6, 1), "cost": 3} for n in "abcd"]
    signals = [
        {
            "name": pair,
            "values": ["off", "on"],
            "cost": [0, rng.uniform(5, 30)],
            "detect": {name: rng.uniform(0.5, 1) for name in pair},
            "false_alarm": 0.05,
        }
        for pair in ("ab", "cd")
    ]
    model = aggdis.Model(components=parts, signals=signals, horizon=4, max_actions=1)
    optimum = aggdis.solve(model, "point-based", runs=2).upper_bound
    assert 0.85 * optimum < congested(model)[0] <= optimum


@settings(max_examples=5)
@given(seeds)
def test_parts_that_wear_out_against_dynamic_programming_over_all_their_ages(seed):
    rng, periods = np.random.default_rng(seed), 8
    scales, prices, parts, moves, costs = rng.uniform(3, 7, 3), rng.uniform(1, 4, 3), [], [], []
    for name, scale, price in zip("abc", scales, prices, strict=True):
        keys = {"failure_cost": 40, "on_failure": "replace", "cost": price}
        parts.append({"name": name, "weibull": {"scale": scale, "shape": 4}, **keys})
        fails = -np.expm1(-np.diff((np.arange(periods + 1) / scale) ** 4))
        renewed = np.eye(periods)[[0] * periods]
        waited = fails[:, None] * renewed + (1 - fails[:, None]) * np.eye(periods, k=1)
        moves.append([waited, renewed])
        costs.append([fails * (40 + price), np.full(periods, price)])
    plans = np.eye(4, 3, dtype=int)
    joint = np.array([reduce(np.kron, map(list.__getitem__, moves, plan)) for plan in plans])
    paid = [reduce(np.add.outer, map(list.__getitem__, costs, plan)).ravel() for plan in plans]
    values = np.zeros(periods**3)
    for _ in range(periods):
        values = (paid + joint @ values).min(axis=0)
    own, _ = congested(aggdis.Model(components=parts, horizon=periods, max_actions=1))
    assert 0.85 * values[0] < own <= values[0]


@given(seeds, st.floats(0, 0.5))
def test_a_shock_has_the_same_chance_in_each_row_and_takes_the_most_urgent(seed, chance):
    rng = np.random.default_rng(seed)
    rows, urgency = rng.dirichlet(np.ones(5), 8) * (rng.random((8, 5)) < 0.6), rng.random(5)
    rows[:, 0] += 1 - rows.sum(axis=1).clip(max=1)
    calm, shock = np.hsplit(split_by_shock(csr_array(rows), urgency, chance).toarray(), 2)
    assert calm + shock == pytest.approx(rows)
    assert shock.sum(axis=1) == pytest.approx(np.full(8, chance))
    for quiet, shocked in zip(calm > 1e-12, shock > 1e-12, strict=True):
        assert urgency[quiet].max() <= urgency[shocked].min(initial=1)


@given(seeds)
def test_all_subsystems_see_the_same_workload_in_its_stationary_distribution(seed):
    rng = np.random.default_rng(seed)
    chances, copies = rng.uniform(0, 0.5, 3), rng.integers(1, 30, 3)
    workload = Workload(chances, copies, serves=rng.uniform(0, 10))
    chains = np.einsum("sk,ksab->kab", [1 - chances, chances], workload.moves)
    assert workload.moves.min() >= 0
    assert np.allclose(workload.moves.sum(axis=-1), 1, rtol=0, atol=1e-12)
    assert np.allclose(chains, chains[0], rtol=0, atol=1e-12)
    assert np.allclose(workload.stationary @ chains, workload.stationary, rtol=0, atol=1e-12)
