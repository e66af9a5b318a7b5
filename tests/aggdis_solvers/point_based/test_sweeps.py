import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from aggdis_solvers import POMDP, TooLargeError, solve_exact, solve_point_based
from tests.support.pomdps import random_pomdp, small_pomdps, tree_value


@given(small_pomdps(), st.sampled_from([1, 4, None]))
def test_upper_bound_holds_however_few_the_points(pomdp, points):
    solution = solve_point_based(pomdp, 4, points=points)
    followed = tree_value(pomdp, pomdp.start, 4, solution.policy)
    assert tree_value(pomdp, pomdp.start, 4) - 1e-9 <= followed <= solution.upper_bound + 1e-9


@pytest.mark.parametrize("seed", range(6))
def test_comes_close_to_the_exact_value(seed):
    pomdp = random_pomdp(seed, 3, 3, 2, stay=0.6)
    exact = solve_exact(pomdp, 15)
    excess = solve_point_based(pomdp, 15).upper_bound - exact.value
    assert -exact.error_bound - 1e-9 <= excess <= 0.02  # Costs span 15 in each period.


def test_a_seed_fixes_the_result():
    pomdp = random_pomdp(3, 6, 3, 3, stay=0.8)
    bounds = [solve_point_based(pomdp, 10, points=4, seed=seed).upper_bound for seed in (1, 1, 2)]
    assert bounds[0] == bounds[1] != bounds[2]


def test_refuses_a_horizon_that_would_not_fit_in_memory():
    with pytest.raises(TooLargeError, match="past the limit"):
        solve_point_based(random_pomdp(0, 3, 2, 2), 10**9)


@pytest.mark.parametrize("seed", range(3))
def test_a_patient_discount_and_a_bad_start_still_give_the_best_inspection_interval(seed):
    """A part breaks unseen. Wait, look or replace; the optimum is a sum over one cycle."""
    stay, discount, loss, look, price = 0.97, 0.99, 1.0, 0.5, 12.0
    wear = [[stay, 1 - stay], [0, 1]]
    blind = [[1, 0], [1, 0]]
    pomdp = POMDP(
        transition=[wear, wear, blind],
        observation=[blind, np.eye(2), blind],
        cost=[[0, loss], [look, look + loss], [price, price]],
        start=[1, 0],
        discount=discount,
    )

    def every(periods):
        ages, good, later = np.arange(periods), stay**periods, discount**periods
        cycle = loss * discount**ages @ (1 - stay**ages) + look * later / discount
        return (cycle + later * (1 - good) * price) / (1 - later * (good + (1 - good) * discount))

    best = min(map(every, range(1, 100)))
    found = solve_point_based(pomdp, None, points=32, sweeps=3, seed=seed)
    assert 0.999 * best <= found.lower_bound <= best <= found.upper_bound <= 1.001 * best


def test_a_reward_that_random_actions_never_reach_is_found():
    """Only the right action of four moves along a corridor, and any other goes back."""
    length = 15
    right = np.random.default_rng(0).integers(4, size=length)
    transition = np.zeros((4, length, length))
    transition[:, :, 0] = 1
    transition[right, np.arange(length)] = np.roll(np.eye(length), 1, axis=1)
    cost = np.zeros((4, length))
    cost[right[-1], -1] = -1
    pomdp = POMDP(
        transition=transition,
        observation=np.ones((4, length, 1)),
        cost=cost,
        start=np.eye(length)[0],
        discount=0.95,
    )
    best = -(0.95 ** (length - 1)) / (1 - 0.95**length)
    assert solve_point_based(pomdp, None).upper_bound == pytest.approx(best, rel=1e-4)
