"""The periods that a policy of format 1 was planned over."""

from math import ceil, log

from aggdis.dbn.horizon import longest_life
from aggdis.model.model import Model, finite_horizon, is_long_run

_LIVES = 16  # In the window for the long run,
_FEWEST_PERIODS = 200  # which is no shorter than this,
_MOST_PERIODS = 20_000  # and no longer than this,
_MOST_PART_PERIODS = 10**6  # or than this over the number of parts.
_LEFT_OUT = 1e-6  # The share of an endless discounted cost.


def planned_periods(model: Model) -> int:
    """The horizon, or the periods that stood for an infinite one."""
    if is_long_run(model):
        most = max(min(_MOST_PERIODS, _MOST_PART_PERIODS // len(model.components)), 1)
        return ceil(min(max(_LIVES * longest_life(model)[0], _FEWEST_PERIODS), most))
    if horizon := finite_horizon(model):
        return horizon
    return max(ceil(log(_LEFT_OUT) / log(model.discount)), 1) if model.discount else 1
