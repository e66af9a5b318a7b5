"""The time that a piece of work may take. It is passed down, and each part takes a share of it.

Effort is chosen from a budget's `seconds`, never from the clock, so that a seed fixes the result on
any machine. The clock is asked only whether to stop.
"""

from collections.abc import Callable
from math import inf
from time import monotonic

from aggdis_solvers.progress import Progress, silent


class Budget:
    """So many `seconds` from now, or no limit if None. `progress` is told how the work goes."""

    def __init__(
        self,
        seconds: float | None = None,
        progress: Progress | None = None,
        clock: Callable[[], float] = monotonic,
    ) -> None:
        self.seconds = inf if seconds is None else seconds
        self.progress = progress or silent
        self._clock, self._started = clock, clock()

    @classmethod
    def of_effort(cls, seconds: float, progress: Progress | None = None) -> "Budget":
        """The effort of so many seconds, however long that takes: its clock stands still."""
        return cls(seconds, progress, _standing_still)

    @property
    def is_timed(self) -> bool:
        """Whether the clock can end the work, so that its result may differ from run to run."""
        return self.is_limited and self._clock is not _standing_still

    @property
    def is_limited(self) -> bool:
        return self.seconds < inf

    @property
    def spent(self) -> float:
        return self._clock() - self._started

    @property
    def left(self) -> float:
        return self.seconds - self.spent

    @property
    def is_over(self) -> bool:
        return self.left < 0

    def of(self, seconds: float) -> "Budget":
        """So many seconds from now, reporting to the same place."""
        return Budget(seconds, self.progress, self._clock)

    def share(self, share: float = 1.0) -> "Budget":
        """That share of the whole, counted from now."""
        return self.of(share * self.seconds)

    def share_of_rest(self, share: float, floor: float = 0.0) -> "Budget":
        """That share of what is left, which is taken to be at least `floor` of the whole."""
        return self.of(share * max(self.left, floor * self.seconds if floor else 0))

    def effort(self, usual: float, share: float = 1.0) -> float:
        """The seconds to plan work for: the `usual` ones, or that share of a tighter budget."""
        return min(usual, share * self.seconds)

    def insist(self, task: str, done: int, total: int) -> None:
        """Report progress, or raise `TimeoutError` if the time is over before the task is."""
        if done < total and self.is_over:
            raise TimeoutError
        self.progress(task, done, total)


def _standing_still() -> float:
    return 0.0


UNLIMITED = Budget()
