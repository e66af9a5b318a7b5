"""The one search and the one way to get intervals, on likelihoods with closed forms."""

from math import inf, log

import numpy as np
import pytest

from aggdis.support.likelihood import IntervalEffort, intervals, maximise, with_numeric_gradient

CLOSELY = IntervalEffort(wald_within=0, farthest=10, tolerance=1e-3)
SAMPLE = np.array([0.3, -1.2, 0.8, 2.1, 0.4, -0.1])


@with_numeric_gradient
def normal(free):
    mean, log_std = free
    return -len(SAMPLE) * log_std - np.square(SAMPLE - mean).sum() / (2 * np.exp(2 * log_std))


def test_the_search_reaches_a_far_maximum_and_says_if_it_does_not():
    start = np.array([20.0, 8.0])
    found = maximise(normal, start, errors=np.ones(2), iterations=200, level_slope=1e-4)
    assert found.converged
    assert found.free == pytest.approx([SAMPLE.mean(), log(SAMPLE.std())], abs=1e-3)
    assert np.diff(found.log_likelihoods).min() >= 0
    assert not maximise(normal, start, errors=np.ones(2), iterations=1).converged


def test_the_search_goes_on_up_a_long_gentle_slope():
    gentle = with_numeric_gradient(lambda free: -0.005 * (free[0] - 15) ** 2)
    found = maximise(
        gentle, np.zeros(1), errors=np.ones(1), iterations=50, level_slope=1e-4, far_slope=0
    )
    assert found.free == pytest.approx([15], abs=0.02)


def test_the_profile_interval_of_a_normal_mean():
    best = np.array([SAMPLE.mean(), log(SAMPLE.std())])
    found = intervals(normal, best, CLOSELY)
    distance = SAMPLE.std() * np.sqrt(np.expm1(1.96**2 / len(SAMPLE)))
    assert (found.below[0], found.above[0]) == pytest.approx((distance, distance), rel=1e-4)
    known_spread = intervals(normal, best, CLOSELY, fixed=np.array([False, True]))
    wald = 1.96 * SAMPLE.std() / np.sqrt(len(SAMPLE))
    assert known_spread.above[0] == pytest.approx(wald, rel=1e-4)


def test_a_number_is_not_called_flat_for_want_of_curvature_at_the_maximum():
    """The first is tied to the second, whose log likelihood falls only with its fourth power."""
    tied = with_numeric_gradient(lambda free: -1e4 * (free[0] - free[1]) ** 2 - free[1] ** 4)
    found = intervals(tied, np.zeros(2), CLOSELY)
    assert not found.flat.any()
    assert [*found.below, *found.above] == pytest.approx([(1.96**2 / 2) ** 0.25] * 4, rel=2e-3)


def test_a_side_is_found_although_the_other_is_open():
    """With no failure in 10 periods, only high rates are ruled out."""
    no_failure = with_numeric_gradient(lambda free: -10 * np.exp(free[0]))
    found = intervals(no_failure, np.array([-10.0]), CLOSELY)
    assert found.below[0] == inf
    assert np.exp(found.above[0] - 10) == pytest.approx(1.96**2 / 20, rel=2e-3)


def test_of_two_numbers_that_act_only_through_their_sum_neither_is_determined():
    ridge = with_numeric_gradient(lambda free: -50 * (free[0] + free[1]) ** 2 - 8 * free[2] ** 2)
    found = intervals(ridge, np.zeros(3), CLOSELY)
    assert found.flat.tolist() == [True, True, False]
    assert found.above == pytest.approx([inf, inf, 1.96 / 4], rel=1e-3)
