"""The comparison's significance tests: Welch's t-test on one model, and a paired one over all."""

from collections.abc import Sequence
from dataclasses import dataclass
from math import isclose

import numpy as np

from aggdis.planning.simulation.cost import Cost, estimate

SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class PairedTest:
    """A one-sided paired t-test, over the models, of whether disaggregation costs more.

    `difference` is the better disaggregation's mean cost less the approximate policy's, averaged
    over the models, and `interval` is its 95% confidence interval.
    """

    models: int
    difference: float
    interval: tuple[float, float]
    p_value: float


def two_sided_p_value(first: Cost, second: Cost) -> float:
    """Welch's t-test of equal means, for independent runs."""
    if first.std == second.std == 0:
        return float(isclose(first.mean, second.mean))
    from scipy.stats import ttest_ind_from_stats  # Slow to import, and no worker needs it.

    samples = (first.mean, first.std, first.runs, second.mean, second.std, second.runs)
    return float(ttest_ind_from_stats(*samples, equal_var=False).pvalue)


def paired_test(differences: Sequence[float]) -> PairedTest | None:
    """None for fewer than two models."""
    if len(differences) < 2:
        return None
    from scipy.stats import t

    mean = estimate(np.array(differences))
    p_value = t.sf(mean.mean / mean.stderr, mean.runs - 1) if mean.std else mean.mean <= 0
    return PairedTest(mean.runs, mean.mean, mean.interval, float(p_value))
