import numpy as np
import pytest
from scipy import stats

from aggdis import Cost
from aggdis.planning.simulation.cost import estimate


def test_the_interval_is_students():
    totals = np.array([3.0, 9, 4, 7, 12])
    assert estimate(totals).interval == pytest.approx(
        stats.ttest_1samp(totals, 0).confidence_interval()
    )


@pytest.mark.parametrize(
    ("cost", "start"),
    [
        (Cost(1166.24, 120, 4000), "1166.2 ± 3.7 (95% confidence, 4,000 runs)"),
        (Cost(0.012345, 0.01, 4000), "0.0123 ± 0.0003"),
        (Cost(0, 0, 50), "0.0 ± 0.0"),
    ],
)
def test_it_prints_with_the_digits_that_count(cost, start):
    assert str(cost).startswith(start)
