"""One exact backup by incremental pruning, for more states than linear support can take.

An action's vectors are all sums of one projected vector for each observation. The sum is built
one observation at a time and pruned after each, so that the whole cross sum never exists. See
Cassandra, Littman and Zhang, "Incremental Pruning: A Simple, Fast, Exact Method for Partially
Observable Markov Decision Processes".
"""

import numpy as np

from aggdis_solvers.arrays import Floats
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.exact.loss import Loss
from aggdis_solvers.exact.pruning import prune
from aggdis_solvers.policy import Stage

_MAX_CANDIDATES = 20_000  # Each costs up to one linear program.


class IncrementalPruning:
    """Backs up vector sets of one model."""

    def __init__(self, cost: Floats, projection: Floats, max_vectors: int) -> None:
        self._cost, self._projection, self._max_vectors = cost, projection, max_vectors

    def back_up(self, later: Floats, tolerance: float, offset: float) -> tuple[Stage, Loss]:
        """The stage before `later` and its loss. A second try would be too slow, so it raises."""
        # A vector passes through two prunings for each observation, and a last one.
        each = tolerance / (2 * self._projection.shape[1] + 1)
        sets, losses = zip(
            *(self._action_vectors(action, later, each) for action in range(len(self._cost))),
            strict=True,
        )
        vectors = np.concatenate(sets)
        actions = np.repeat(np.arange(len(sets)), [len(found) for found in sets])
        kept, loss = prune(vectors, each, self._max_vectors)
        return Stage(vectors[kept], actions[kept]), loss.plus(Loss(*np.max(losses, axis=0)))

    def _action_vectors(self, action: int, later: Floats, tolerance: float) -> tuple[Floats, Loss]:
        total, total_loss = self._cost[action][None], Loss()
        for step in self._projection[action]:
            projected = later @ step.T
            kept, loss = prune(projected, tolerance, self._max_vectors)
            total_loss = total_loss.plus(loss)
            if len(total) * len(kept) > _MAX_CANDIDATES:
                raise TooLargeError(
                    f"one stage of the exact solution has more than {_MAX_CANDIDATES:,} "
                    "candidate vectors"
                )
            only_shifted = len(total) == 1 or len(kept) == 1
            total = (total[:, None] + projected[kept]).reshape(-1, len(step))
            if not only_shifted:
                kept, loss = prune(total, tolerance, self._max_vectors)
                total, total_loss = total[kept], total_loss.plus(loss)
        return total, total_loss
