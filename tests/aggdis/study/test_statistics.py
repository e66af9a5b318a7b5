import numpy as np
import pytest
from hypothesis import given
from scipy import stats

from aggdis import Cost
from aggdis.planning.simulation.cost import estimate
from aggdis.study.statistics import paired_test, two_sided_p_value
from tests.support.pomdps import seeds


@given(seeds)
def test_both_tests_agree_with_scipy_on_the_raw_samples(seed):
    first, second = np.random.default_rng(seed).normal([[1], [0.7]], [[1], [2]], (2, 12))
    welch = stats.ttest_ind(first, second, equal_var=False)
    assert two_sided_p_value(estimate(first), estimate(second)) == pytest.approx(welch.pvalue)
    paired = paired_test(list(first - second))
    assert paired.p_value == pytest.approx(
        stats.ttest_rel(first, second, alternative="greater").pvalue
    )
    assert paired.interval == pytest.approx(stats.ttest_rel(first, second).confidence_interval())


def test_costs_that_never_vary():
    assert two_sided_p_value(Cost(5, 0, 50), Cost(5, 0, 50)) == 1
    assert two_sided_p_value(Cost(5, 0, 50), Cost(6, 0, 50)) == 0
    assert (paired_test([0, 0]).p_value, paired_test([2, 2]).p_value) == (1, 0)
