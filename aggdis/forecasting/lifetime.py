"""Mean time to failure: the area under the reliability curve, with nothing more replaced.

    MTTF = R(0) + R(1) + R(2) + ...

See Rausand and Høyland, "System Reliability Theory". A life can be far longer than any horizon. So
after the first periods, each step passes several at once, never more than a small share of the time
gone by, and the sum between is taken by the trapezoid rule. It stops once t R(t) is below 1e-9 of
the sum. If R does not tend to 0, there is no mean.

A belief that cannot take long steps is followed until t R(t) is below 1e-4 of the sum, or for eight
blocks of periods. The tail is then taken to be geometric, at the hazard of the curve's second half.
"""

from bisect import bisect_right
from math import log

import numpy as np

from aggdis.dbn.timeline import Timeline
from aggdis.inference.asset_belief import AssetBelief
from aggdis.model.component import never_ages
from aggdis_solvers.progress import Progress

_FOREVER = 2**60
_NEGLIGIBLE = 1e-9
_BLOCKS = 8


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
        return (
            None,
            f"The mean time to failure is unknown: the system hardly ages in {steps:,} periods.",
        )
    rate = log(earlier / curve[-1]) / (steps - len(curve) // 2)
    caveat = (
        f"The mean time to failure is rough: after {steps:,} periods it assumes a steady hazard."
    )
    return float(curve[:-1].sum() + curve[-1] / -np.expm1(-rate)), caveat
