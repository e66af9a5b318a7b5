"""Give a fault tree periods that its mission time is a whole number of.

A tree's laws are in continuous time, and it has no costs or signals for each period. So unlike a
model file, it means the same whatever a period's length.
"""

from math import isclose

from aggdis.model.component import Component
from aggdis.model.model import Model, period_length
from aggdis.support.durations import Duration

_MOST_PERIODS = 10_000  # More would make the curves long, and tell nothing more.
_EQUAL_SHARES = 100  # Of a mission that no round period fits: enough for a smooth curve.
_DECIMALS = 3  # With more, a period is no longer a round share of the mission's unit.
_SHORTEST_SECONDS = 1  # A model's period cannot be shorter.


def period_for(mission: Duration, usual: Duration) -> Duration:
    """A period that fits the mission a whole number of times.

    It is the tree's `usual` one if that fits. Next comes the mission's own unit, then a tenth of
    that and so on, and last an equal share of the mission.
    """
    if _is_whole(mission.seconds / usual.seconds):
        return usual
    for decimals in range(_DECIMALS + 1):
        period = Duration(1 / 10**decimals, mission.unit)
        count = mission.count / period.count
        if _is_whole(count) and count <= _MOST_PERIODS and period.seconds >= _SHORTEST_SECONDS:
            return period
    shares = min(_EQUAL_SHARES, int(mission.seconds / _SHORTEST_SECONDS))
    if not shares:
        return Duration(_SHORTEST_SECONDS, "second")
    return Duration(mission.count / shares, mission.unit)


def with_period(tree: Model, period: Duration) -> Model:
    """The same tree, with its lives counted in periods of another length."""
    own = period_length(tree)
    assert own is not None, "a tree of constant events has no lives to count"
    return with_longer_lives(tree, own.seconds / period.seconds).replace(period=str(period))


def with_longer_lives(tree: Model, factor: float) -> Model:
    """The same tree, in which every time in a law is `factor` times as many periods."""
    return tree.replace(components=[_with_longer_life(part, factor) for part in tree.components])


def life_scales(tree: Model) -> list[float]:
    """The mean or the Weibull scale of each event that ages, in periods."""
    scales = (part.weibull.scale if part.weibull else part.mttf for part in tree.components)
    return [scale for scale in scales if scale]


def _with_longer_life(part: Component, factor: float) -> Component:
    if part.mttf:
        return part.replace(mttf=factor * part.mttf)
    if law := part.weibull:
        location = factor * law.location if law.location else None
        return part.replace(weibull=law.replace(scale=factor * law.scale, location=location))
    return part


def _is_whole(count: float) -> bool:
    return isclose(count, round(count), rel_tol=1e-9)
