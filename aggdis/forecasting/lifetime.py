"""Mean time to failure: the area under the reliability curve, with nothing more replaced.

    MTTF = R(0) + R(1) + R(2) + ...

See Rausand and Høyland, "System Reliability Theory". A life can be far longer than any horizon. So
after the first periods, each step passes several at once, never more than a small share of the time
gone by, and the sum between is taken by the trapezoid rule. It stops once t R(t) is below 1e-9 of
the sum. If R does not tend to 0, there is no mean.

A belief that cannot take long steps is followed until t R(t) is below 1e-4 of the sum, or for eight
blocks of periods. The tail is then taken to be geometric, at the hazard of the curve's second half.

The sum counts the period of the failure in full. A fault tree's laws are in continuous time, where
the mean is the integral of R. That is the sum less R(0) / 2, if periods are short beside the lives.
"""

from bisect import bisect_right
from math import log
from typing import NamedTuple

import numpy as np

from aggdis.dbn.network import Network
from aggdis.dbn.timeline import Timeline
from aggdis.formats.fault_trees.mission import life_scales, with_longer_lives
from aggdis.inference.asset_belief import AssetBelief
from aggdis.inference.choice_of_filter import start_belief
from aggdis.inference.following.asset import FollowedAsset
from aggdis.model.component import never_ages
from aggdis.model.model import period_length
from aggdis.support.durations import Duration
from aggdis.support.notes import note
from aggdis.support.seeds import random_stream
from aggdis_solvers.progress import Progress

_FOREVER = 2**60  # Periods. A system that works then is taken never to fail.
_NEGLIGIBLE = 1e-9  # Of the sum: far below the error of the long steps.
_BLOCKS = 8  # Of periods that are followed one by one, which bounds the time that it takes.
_VISIBLE = 50  # Periods. Half a period is over 1% of a shorter mean.
_STEPS_A_LIFE = 100  # With so many, the trapezoid rule is good to 1e-5.


class MeanLife(NamedTuple):
    """In periods from the history's end, as `Forecast` has `mttf` and `continuous_mttf`."""

    mean: float | None
    continuous_mean: float | None
    notes: list[str]


def mean_life(
    followed: FollowedAsset, tree_period: Duration | None, progress: Progress
) -> MeanLife:
    """The mean time to failure of an asset that has been followed to the end of its past.

    `tree_period` is the usual period of a model that is a fault tree. In any other period, the mean
    is that in continuous time.
    """
    belief, network = followed.belief.until_failure(), followed.belief.network
    mean, caveat = mean_time_to_failure(belief, belief.past, progress)
    notes = [caveat] if caveat else []
    if network.renewals:
        notes.append(note("forecast.replaced_on_failure"))
        just_failed = network.seen_failed(followed.timeline.readings[-1:])
        if mean and just_failed[:, list(network.renewals)].any():
            mean += 1 - float(belief.present().up[0])  # It is new by the end of that period.
    if len(network.restorations) > len(network.renewals):
        notes.append(note("forecast.repaired_on_failure"))
    if not (mean and tree_period):
        return MeanLife(mean, None, notes)
    period = period_length(network.model) or tree_period
    if period.seconds == tree_period.seconds:
        continuous = _in_continuous_time(followed, mean, progress) if mean < _VISIBLE else None
        return MeanLife(mean, continuous, notes)
    mean = _in_continuous_time(followed, mean, progress)
    as_usual = tree_period.times(mean * period.seconds / tree_period.seconds, digits=4)
    notes.append(note("forecast.mean_in_continuous_time", period=str(period), mean=as_usual))
    return MeanLife(mean, None, notes)


def _in_continuous_time(followed: FollowedAsset, summed: float, progress: Progress) -> float:
    """A tree's mean, from that which was `summed` over periods.

    Where its lives span few periods it is summed again over shorter ones. That needs an exact
    belief with no past, so any other has only the trapezoid rule's correction.
    """
    belief, tree = followed.belief, followed.belief.network.model
    half_a_step = float(belief.present().up[0]) / 2
    steps = _STEPS_A_LIFE * sum(1 / scale for scale in life_scales(tree))  # For each period.
    if steps <= 1 or followed.periods or followed.inexact:
        return summed - half_a_step
    network = Network(with_longer_lives(tree, steps))
    finer, _ = start_belief(network, [], 0, 1, random_stream(0, "particles"))
    in_steps, _ = mean_time_to_failure(finer, finer.past, progress)
    return summed - half_a_step if in_steps is None else (in_steps - half_a_step) / steps


def mean_time_to_failure(
    belief: AssetBelief, past: Timeline, progress: Progress
) -> tuple[float | None, str | None]:
    """Counted from the end of `past`, or None if the system may work for ever, with any caveat."""
    if all(map(never_ages, belief.network.model.components)):
        return (None if belief.present().up[0] else 0.0), None
    belief = belief.for_a_long_look()
    if belief.can_leap:
        return _by_long_steps(belief, past, progress), None
    return _by_extrapolation(belief, past, progress)


def _by_long_steps(belief: AssetBelief, past: Timeline, progress: Progress) -> float | None:
    steps, changes = belief.resolution, belief.network.changes
    now = past.end
    up = float(belief.present().up[0])
    area = 0.0
    span = 1
    looked_ahead = False
    while past.end - now < _FOREVER:
        upcoming = bisect_right(changes, past.end + 1)
        if upcoming == len(changes) and not looked_ahead:
            if belief.advance(past.next(1, _FOREVER))[1].up[-1] > _NEGLIGIBLE**2:
                return None
            looked_ahead = True
        # A long step must not reach across a change in a schedule.
        room = changes[upcoming] - 1 - past.end if upcoming < len(changes) else _FOREVER
        if span == 1 or (past.end + 1) in changes[upcoming - 1 : upcoming]:
            past = past.next(steps if span == 1 else 1)
        else:
            past = past.next(min(max(room // span, 1), steps), min(span, room))
        belief, curves = belief.advance(past)
        curve = np.append(up, curves.up)
        area += (past.span + 1) / 2 * curve[:-1].sum() + (past.span - 1) / 2 * curve[1:].sum()
        up, elapsed = float(curve[-1]), past.end - now
        progress("Summing the life", int(100 * (1 - up)), 100)
        if up * elapsed <= _NEGLIGIBLE * area and looked_ahead:
            return float(area)
        flat = up > 0.999 * curve[0] and len(past) == steps
        span = max(elapsed // steps * (8 if flat else 1), 1) | 1  # Odd, in case the curve zigzags.
    return None


def _by_extrapolation(
    belief: AssetBelief, past: Timeline, progress: Progress
) -> tuple[float | None, str | None]:
    curve = belief.present().up
    for block in range(_BLOCKS):
        progress("Summing the life", block, _BLOCKS)
        belief, curves = belief.advance(past := past.next(belief.resolution))
        curve = np.append(curve, curves.up)
        if curve[-1] * len(curve) <= 1e-4 * curve.sum():
            return float(curve.sum()), None
    earlier, steps = curve[len(curve) // 2], len(curve) - 1
    if earlier <= 1.01 * curve[-1]:
        return None, note("forecast.mean_unknown", periods=steps)
    rate = log(earlier / curve[-1]) / (steps - len(curve) // 2)
    caveat = note("forecast.mean_extrapolated", periods=steps)
    return float(curve[:-1].sum() + curve[-1] / -np.expm1(-rate)), caveat
