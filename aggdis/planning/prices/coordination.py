"""Let a few subsystems answer each other within a period.

Prices stand for what the others usually do. But a spare is worth far more on the day that its
partners are down, and far less once one of them is being mended. So this period's shared cost is
taken at its real slope in place of its price. The job that gains most is then settled, the slopes
are worked out again with it done, and so on until no further job gains.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from aggdis.planning.prices.layout import Layout
from aggdis_solvers.arrays import Floats, Ints

MAX_SUBSYSTEMS = 8  # That a new plan coordinates. The work grows with their square.


class Prediction(NamedTuple):
    """One subsystem at the end of this period."""

    beliefs: Floats  # [action, state, run]
    prices: Floats  # [state], which its gains were worked out at


def coordinated_actions(
    layout: Layout,
    gains: Floats,
    predictions: Sequence[Prediction],
    *,
    beliefs: Floats,
    weight: float,
    setup_weight: float,
) -> Ints:
    """Each subsystem's action, as [subsystem, run].

    Args:
        gains: [subsystem, action, run], at the prices.
        beliefs: [row, run], before the period.
        weight: multiplies what the real slopes change the gains by.
        setup_weight: a set-up counts so many times its cost.
    """
    rows = [layout.rows(member) for member in range(len(predictions))]
    runs = np.arange(gains.shape[2])
    ahead = beliefs.copy()
    corrected = gains.copy()
    settled = np.zeros((len(gains), len(runs)), dtype=np.intp)  # 0 until it has a job.
    for _ in predictions:
        for at, prediction in enumerate(predictions):
            ahead[rows[at]] = prediction.beliefs[settled[at], :, runs].T
        slopes = layout.importance.of_states(ahead)
        for at, prediction in enumerate(predictions):
            unpriced = slopes[rows[at]] - prediction.prices[:, None]
            excess = np.einsum("asr,sr->ar", prediction.beliefs, unpriced)
            own = gains[at, : len(excess)] + weight * (excess[0] - excess)
            np.copyto(corrected[at, : len(excess)], own, where=settled[at] == 0)
        actions = layout.joint_action.choose(corrected, setup_weight)
        worth = np.take_along_axis(corrected, actions[:, None], axis=1)[:, 0]
        worth[(settled > 0) | (actions == 0)] = -np.inf
        open_runs = np.flatnonzero(np.isfinite(worth.max(axis=0)))
        if not len(open_runs):
            break
        best = worth.argmax(axis=0)[open_runs]
        settled[best, open_runs] = actions[best, open_runs]
    return actions
