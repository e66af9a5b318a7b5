"""Whether a measurement changes by a factor in a period, as insulation resistance does."""

import numpy as np

from aggdis.fitting.from_inspections.series import Series
from aggdis.fitting.kernels.degradation.bend import Bend, bend_of
from aggdis.fitting.kernels.degradation.process import Paths
from aggdis_solvers.arrays import Bools, Floats

_LEAST_RATIO = 3.0  # Between new and the limit. With less, logarithms are nearly straight.
_STRONG_EVIDENCE = 3.0  # In log likelihood, which is odds of 20 to 1.


def is_on_a_log_scale(series: Series, is_pair: Bools, new: float, limit: float) -> bool:
    """Whether its logarithms change the more evenly, and leave the lives no more bent.

    They are also taken where only they can be straightened. `is_pair` is as `Series.follows`.
    """
    if min(new, limit) <= 0 or max(new / limit, limit / new) < _LEAST_RATIO:
        return False
    if (series.values < 0).any():
        return False
    is_positive = series.values > 0  # A 0 is a slip or a dead part, and tells nothing of the scale.
    values = np.where(is_positive, series.values, min(new, limit))
    plain = (values - new) / (limit - new)
    logs = np.log(values / new) / np.log(limit / new)
    is_renewed = (np.diff(plain) < -0.5) & (np.diff(logs) < -0.5)
    is_pair = is_pair & is_positive[:-1] & is_positive[1:] & ~is_renewed
    if not is_pair.any():
        return False

    plain_bend, log_bend = (_bend(series, is_pair, shares) for shares in (plain, logs))
    if plain_bend.is_at_its_bound and plain_bend.factor < 1 and not log_bend.is_at_its_bound:
        return True
    if abs(np.log(log_bend.factor)) > abs(np.log(plain_bend.factor)):
        return False
    # Box and Cox, "An analysis of transformations": a density has the Jacobian of its scale.
    gaps = np.diff(series.time)[is_pair]
    middles = np.sqrt(values[:-1] * values[1:])[is_pair]
    of_plain = _log_likelihood(np.diff(values)[is_pair], gaps)
    of_logs = _log_likelihood(np.diff(np.log(values))[is_pair], gaps) - np.log(middles).sum()
    return bool(of_logs - of_plain > _STRONG_EVIDENCE)


def _bend(series: Series, is_pair: Bools, shares: Floats) -> Bend:
    paths = Paths.of(np.append(0, (~is_pair).cumsum()), series.time, shares)
    return bend_of(paths.periods, paths.shares)


def _log_likelihood(changes: Floats, gaps: Floats) -> float:
    """But for a constant, with one rate and Laplace's errors, which a wild reading moves little."""
    misses = np.abs(changes - np.median(changes / gaps) * gaps)
    return float(-len(changes) * np.log(misses.mean() + 1e-300))
