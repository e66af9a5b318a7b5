from time import sleep

import numpy as np
import pytest
from hypothesis import given, settings
from scipy.optimize import linprog

from aggdis_solvers import solve_exact, solve_point_based
from aggdis_solvers.point_based.interpolation import interpolate
from aggdis_solvers.point_based.mixes import of_corners
from aggdis_solvers.point_based.seen import qmdp_bound
from aggdis_solvers.simulation import total_costs
from tests.support.pomdps import random_pomdp, random_rows, seeds, small_pomdps, tree_value


@settings(max_examples=40)
@given(small_pomdps(), seeds)
def test_the_bounds_enclose_the_optimum_and_the_policy(pomdp, seed):
    horizon = 1 + seed % 4
    found = solve_point_based(pomdp, horizon, points=1 + seed % 3, sweeps=1)
    best = tree_value(pomdp, pomdp.start, horizon)
    ours = tree_value(pomdp, pomdp.start, horizon, found.policy)
    assert found.lower_bound - 1e-9 <= best <= ours + 1e-9 <= found.upper_bound + 2e-9
    assert found.lower_bound == pytest.approx(best, abs=0.05)


@settings(max_examples=8)
@given(seeds)
def test_the_bounds_enclose_the_optimum_of_an_infinite_horizon(seed):
    pomdp = random_pomdp(seed, 3, 3, 2, stay=0.7, discount=0.5)
    found, exact = solve_point_based(pomdp, None, points=32, sweeps=3), solve_exact(pomdp, None)
    assert found.lower_bound - 1e-9 <= exact.value <= found.upper_bound + exact.error_bound + 1e-9
    assert found.upper_bound - found.lower_bound < 0.1
    costs = total_costs(pomdp, found.policy, 2000, np.random.default_rng(0))
    assert costs.mean() <= found.upper_bound + 4 * costs.std() / np.sqrt(2000) + 1e-4


@settings(max_examples=15)
@given(seeds)
def test_a_mix_is_feasible_and_as_good_as_scipys(seed):
    rng = np.random.default_rng(seed)
    points, gains = random_rows(rng, (200, 6), zeros=0.3), rng.random(200)
    target = 0.3 * random_rows(rng, (1, 6), zeros=0.2)
    all_points, all_gains = np.vstack([np.eye(6), points]), np.append(np.zeros(6), gains)
    _, columns, weights = mix = of_corners(target)
    interpolate(all_points, points.T.astype(np.float32), all_gains, target, *mix)
    assert weights @ all_points[columns] == pytest.approx(target[0], rel=1e-9, abs=0)
    assert (weights @ all_points[columns] <= target[0] * (1 + 1e-14)).all()
    assert weights @ all_gains[columns] == pytest.approx(
        -linprog(-gains, points.T, target[0]).fun, rel=2e-3, abs=1e-9
    )


@pytest.mark.parametrize("calls", [0, 5, 60])
@pytest.mark.parametrize("stop", ["ctrl-c", "clock"])
def test_stopping_at_any_time_gives_a_policy_and_valid_bounds(calls, stop):
    pomdp, count = random_pomdp(1, 4, 3, 2, stay=0.8), iter(range(10**9))

    def progress(*_):
        if next(count) == calls:
            if stop == "ctrl-c":
                raise KeyboardInterrupt
            sleep(0.1)

    found = solve_point_based(
        pomdp, 4, time_limit=0.1 if stop == "clock" else None, progress=progress
    )
    assert found.interrupted == (stop == "ctrl-c" and next(count) > calls)
    assert (
        found.lower_bound - 1e-9
        <= tree_value(pomdp, pomdp.start, 4, found.policy)
        <= found.upper_bound + 1e-9
    )


@pytest.mark.parametrize("discount", [1, 0.995])
def test_a_long_fully_observed_horizon_is_cut_short_safely(discount):
    pomdp, values = random_pomdp(3, 4, 3, 2, stay=0.99, discount=discount), np.zeros(4)
    for _ in range(1000):
        totals = pomdp.cost + discount * np.array(pomdp.transition) @ values
        values = totals.min(axis=0)
    exact = (totals @ pomdp.start).min()
    assert exact - 0.2 * abs(exact) < qmdp_bound([pomdp] * 1000, endless=False) <= exact


@pytest.mark.parametrize("seed", range(4))
def test_the_bounds_close_on_the_optimum_when_each_period_has_its_own_model(seed):
    models = [random_pomdp(seed + 10 * own, 3, 3, 2, stay=0.7) for own in range(2)]
    periods = [models[0], models[1], models[1], models[0], models[1]]
    found, exact = solve_point_based(periods, 5), solve_exact(periods, 5)
    assert exact.value - 1e-3 <= found.lower_bound <= exact.value
    assert exact.value - exact.error_bound <= found.upper_bound <= exact.value + 1e-3
