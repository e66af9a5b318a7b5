"""Let a few subsystems answer each other within a period.

Prices stand for what the others usually do. But a spare is worth far more on the day that its
partners are down, and far less once one of them is being mended. So this period's shared cost is
taken at its real slope in place of its price. The job that gains most is then settled, the slopes
are worked out again with it done, and so on until no further job gains.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggdis.planning.prices.importance import Importance
from aggdis.planning.prices.joint_action import JointAction
from aggdis_solvers.arrays import Floats, Ints

MAX_SUBSYSTEMS = 8  # The work grows with their square.


class Outlook(NamedTuple):
    """One subsystem in this period."""

    rows: Ints  # [state], among the filter's
    predicted: Floats  # [action, state, run]
    price: Floats  # [state], which its gains were worked out at


def coordinated(
    gains: Floats,
    outlooks: Sequence[Outlook],
    beliefs: Floats,
    importance: Importance,
    joint_action: JointAction,
    weight: float,
    hurdle: float,
) -> Ints:
    """[subsystem, run], from `gains` [subsystem, action, run]. `weight` multiplies the change."""
    ahead, corrected, runs = beliefs.copy(), gains.copy(), np.arange(gains.shape[2])
    settled = np.zeros((len(gains), len(runs)), dtype=np.intp)
    for _ in outlooks:
        for outlook, action in zip(outlooks, settled, strict=True):
            ahead[outlook.rows] = outlook.predicted[action, :, runs].T
        slopes = importance.of_states(ahead)
        for at, (rows, predicted, price) in enumerate(outlooks):
            excess = np.einsum("asr,sr->ar", predicted, slopes[rows] - price[:, None])
            own = gains[at, : len(excess)] + weight * (excess[0] - excess)
            np.copyto(corrected[at, : len(excess)], own, where=settled[at] == 0)
        actions = joint_action.choose(corrected, hurdle)
        worth = np.take_along_axis(corrected, actions[:, None], axis=1)[:, 0]
        worth[(settled > 0) | (actions == 0)] = -np.inf
        if not (goes_on := np.isfinite(worth.max(axis=0))).any():
            break
        first = worth.argmax(axis=0)[goes_on], runs[goes_on]
        settled[first] = actions[first]
    return actions
