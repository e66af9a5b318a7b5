"""Importance measures: how much each part matters to the system, in one period.

Let Q be the probability that the system is down, and q that the part is failed. Q1 and Q0 are Q
with the part set to failed and to working, the others staying as they are. Then

    Birnbaum    = Q1 - Q0
    criticality = (Q - Q0) / Q, which for independent parts is Birnbaum * q / Q
    diagnostic  = P(the part is failed | the system is down)
    achievement worth = Q1 / Q
    reduction worth   = Q / Q0.

The criticality is what risk assessment calls the Fussell-Vesely measure.

A part with several states is set to its present mix of the failed, or of the working ones. See
Birnbaum, "On the Importance of Different Components in a Multicomponent System", and Rausand and
Høyland, "System Reliability Theory".
"""

from dataclasses import dataclass

import numpy as np

from aggdis.inference.asset_belief import AssetBelief
from aggdis.support.notes import note
from aggdis_solvers.arrays import Bools, Floats

_NEARLY_DOWN = 0.05  # A reliability below which so many parts have failed that no one matters.


@dataclass(frozen=True)
class Importance:
    """One part's measures. All but the first are None if the system cannot be down.

    Attributes:
        birnbaum: how much likelier the system is to be down with this part failed than with it
            working, the others being as they are.
        criticality: the share of the system's failure probability that would go if this part,
            where it is failed, were working.
        diagnostic: the probability that the part is failed, given that the system is.
        achievement_worth: by what factor the system's failure probability grows if the part fails.
        reduction_worth: by what factor it shrinks if the part works. None if it then vanishes.
    """

    birnbaum: float
    criticality: float | None
    diagnostic: float | None
    achievement_worth: float | None = None
    reduction_worth: float | None = None


def telling_period(
    up: Floats, down: Floats, now: int, first_below: int | None
) -> tuple[int, list[str]]:
    """The period in which to rank the parts, from `now` on, and a note if that needs one.

    It is the last, unless the system is then all but surely down, or cannot be. Next comes the
    first below the level, and then the one in which it is most in doubt whether the system works.
    """
    last, tells = len(up) - 1, (up >= _NEARLY_DOWN) & (down > 0)
    if tells[last] or (down == down[last]).all():
        return last, []
    is_down = bool(down[last])
    doubtful = now + int(np.argmax(up[now:] * down[now:]))
    for period in (first_below, doubtful):
        if period is not None and tells[period]:
            return period, [note("forecast.ranked_earlier", period=period, is_down=is_down)]
    return last, [note("forecast.ranking_tells_little", period=last, is_down=is_down)]


def importances(belief: AssetBelief) -> dict[str, Importance]:
    result = {}
    # Each table is [true state, forced state]: P(the true state, and down if it were the other).
    for index, table in enumerate(belief.down_if_forced()):
        chain = belief.network.components[index]
        states = belief.state_probabilities(index)
        failed, down = chain.failed, float(np.trace(table))
        as_failed, as_working = (table @ _mix(states, among) for among in (failed, ~failed))
        jointly = float(np.diag(table)[failed].sum())
        can_differ = 0 < failed.sum() < len(failed)
        worst, best = (float(q.sum()) if can_differ else down for q in (as_failed, as_working))
        result[chain.name] = Importance(
            birnbaum=float((as_failed - as_working).sum()) if can_differ else 0,
            criticality=(jointly - float(as_working[failed].sum())) / down if down else None,
            diagnostic=min(jointly / down, 1.0) if down else None,
            achievement_worth=worst / down if down else None,
            reduction_worth=down / best if down and best else None,
        )
    return result


def _mix(states: Floats, among: Bools) -> Floats:
    """The distribution within these states, or the first of them if they cannot occur now."""
    if np.count_nonzero(among) == 1:
        return among.astype(float)
    weights = states * among
    mix: Floats = weights / weights.sum() if weights.any() else np.eye(len(among))[among.argmax()]
    return mix
