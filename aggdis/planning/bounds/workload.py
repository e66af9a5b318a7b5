"""How hard a crew is pressed, as a Markov chain that no plan has any influence on.

In each period, each subsystem has a *shock* with a fixed chance of its own, independently of all
else. A *level* of the workload is the number of the last period's shocks, with a backlog of earlier
ones that the crew could not serve. Both are rounded at random to a few values.
"""

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from aggdis_solvers.arrays import Floats

# The values that the two are rounded to. The time of the bound grows with their product.
_COUNTS = 6
_BACKLOGS = 3
MOST_LEVELS = _COUNTS * _BACKLOGS
# Of the number of shocks, which the levels span on each side of its mean.
_DEVIATIONS = 3.0
# The share of a backlog that is left a period later: plans put off other work to clear it.
_KEPT = 0.75
# The chain has forgotten its start after 2^40 periods, however seldom shocks are.
_SQUARINGS = 40


class Workload:
    """For so many `copies` of subsystems with these `chances`, and a crew that `serves` so many.

    Attributes:
        moves: [kind of subsystem, whether one of them has a shock, level, next level].
        stationary: [level], the distribution in which the chain starts and stays.
    """

    def __init__(self, chances: Sequence[float], copies: Sequence[int], serves: float) -> None:
        each = np.repeat(chances, copies)
        mean, deviation = each.sum(), np.sqrt(each @ (1 - each))
        fewest = max(np.floor(mean - _DEVIATIONS * deviation), 0)
        most = min(np.ceil(mean + _DEVIATIONS * deviation), len(each))
        counts = np.unique(np.linspace(fewest, most, _COUNTS).round())
        backlogs = np.arange(_BACKLOGS) * max(deviation, 1)
        unserved = (_KEPT * backlogs[:, None] + counts - serves).ravel()
        to_backlog = _rounded(unserved, backlogs)
        to_count = _rounded(np.arange(len(each) + 1.0), counts)

        def moves(shocks: Floats) -> Floats:
            """[level, next level], from the distribution of the number of shocks."""
            return np.kron(to_backlog, shocks @ to_count).astype(float)

        self.moves = np.array(
            [
                [moves(np.append(others, 0)), moves(np.append(0, others))]
                for others in _without_one(chances, copies)
            ]
        )
        whole = (1 - chances[0]) * self.moves[0, 0] + chances[0] * self.moves[0, 1]
        for _ in range(_SQUARINGS):
            whole = whole @ whole
            whole /= whole.sum(axis=1, keepdims=True)
        self.stationary: Floats = whole[0]


def _rounded(numbers: Floats, values: Floats) -> Floats:
    """[number, value]: the chances of its two neighbours that keep its mean."""
    return np.array([np.interp(numbers, values, row) for row in np.eye(len(values))]).T


def _without_one(chances: Sequence[float], copies: Sequence[int]) -> list[Floats]:
    """For each kind, the distribution of the number of shocks to all but one subsystem of it."""

    def with_more(shocks: Floats, kind: int, fewer: int = 0) -> Floats:
        for _ in range(copies[kind] - fewer):
            shocks = np.convolve(shocks, [1 - chances[kind], chances[kind]])
        return shocks

    kinds = range(len(chances))
    before = list(accumulate(kinds, with_more, initial=np.ones(1)))
    after = list(accumulate(reversed(kinds), with_more, initial=np.ones(1)))[::-1]
    return [with_more(np.convolve(before[kind], after[kind + 1]), kind, 1) for kind in kinds]
