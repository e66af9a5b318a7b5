"""The time that a piece of work may take. It is passed down, and each part takes a share of it.

Effort is chosen from a budget's `seconds` where that is possible, so that a seed fixes the result
on any machine. Where the clock has a say, the budget records it: when it ends some work, and when
an amount of work is chosen from the time that is left. All budgets that stem from one keep a common
record, so whoever started the work can ask `clock_mattered` at the end. While that is false, the
result is the one that any faster machine would give.
"""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from math import inf
from time import monotonic

from aggdis_solvers.progress import Progress, silent

Clock = Callable[[], float]


@dataclass
class _Record:
    clock_mattered: bool = False


class Budget:
    """So many `seconds` from now, or no limit if None. `progress` is told how the work goes."""

    def __init__(
        self,
        seconds: float | None = None,
        progress: Progress | None = None,
        clock: Clock | None = None,
    ) -> None:
        self.progress = progress or silent
        self._seconds = inf if seconds is None else seconds
        self._clock = clock or monotonic
        self._started = self._clock()
        self._record = _Record()
        self._is_a_remainder = False  # Whether its length was read off the clock.

    @classmethod
    def of_effort(cls, seconds: float, progress: Progress | None = None) -> "Budget":
        """The effort of so many seconds, however long that takes: its clock stands still."""
        return cls(seconds, progress, _standing_still)

    @property
    def clock_mattered(self) -> bool:
        """Whether the clock has ended or sized any work, in this budget or a related one."""
        return self._record.clock_mattered

    @property
    def is_limited(self) -> bool:
        return self._seconds < inf

    @property
    def is_timed(self) -> bool:
        """Whether the clock can end the work, so that its result may differ from run to run."""
        return self.is_limited and self._clock is not _standing_still

    # How much work to do.

    @property
    def seconds(self) -> float:
        """The whole length. If that is what the clock had left of another, reading it counts."""
        if self._is_a_remainder:
            self._record_the_clock()
        return self._seconds

    def effort(self, usual: float, share: float = 1.0) -> float:
        """The seconds to plan work for: the `usual` ones, or that share of a tighter budget."""
        if usual <= share * self._seconds:
            return usual
        return share * self.seconds

    @property
    def spent(self) -> float:
        """By the clock, so reading it counts as sizing work."""
        self._record_the_clock()
        return self._clock() - self._started

    @property
    def left(self) -> float:
        """By the clock, so reading it counts as sizing work. `has_left` and `rest` do not."""
        self._record_the_clock()
        return self._left()

    # Whether to go on.

    def has_left(self, seconds: float) -> bool:
        """Whether so many seconds remain. The answer no counts as ending work."""
        if self._left() >= seconds:
            return True
        self._record_the_clock()
        return False

    @property
    def is_over(self) -> bool:
        return not self.has_left(0)

    def insist(self, task: str, done: int, total: int) -> None:
        """Report progress, or raise `TimeoutError` if the time is over before the task is."""
        if done < total and self.is_over:
            raise TimeoutError
        self.progress(task, done, total)

    # Related budgets. They report to the same place, and keep the same record.

    def of(self, seconds: float, clock: Clock | None = None) -> "Budget":
        """So many seconds from now, on the same clock unless another is given."""
        other = Budget(seconds, self.progress, clock or self._clock)
        other._record = self._record
        return other

    def share(self, share: float = 1.0) -> "Budget":
        """That share of the whole, counted from now."""
        other = self.of(share * self._seconds)
        other._is_a_remainder = self._is_a_remainder
        return other

    def rest(self, extra: float = 0.0, at_least: float = -inf, at_most: float = inf) -> "Budget":
        """What is left and `extra` seconds more, within those limits, counted from now."""
        other = self.of(min(max(self._left() + extra, at_least), at_most))
        other._is_a_remainder = True
        return other

    def share_of_rest(self, share: float, floor: float = 0.0) -> "Budget":
        """That share of what is left, which is taken to be at least `floor` of the whole."""
        at_least = floor * self._seconds if floor else 0.0
        return self.rest(at_least=at_least).share(share)

    def lasting(self, seconds: float) -> "Budget":
        """So many seconds from the moment at which this one started."""
        other = self.of(seconds)
        other._started = self._started
        return other

    def reporting_to(self, progress: Progress) -> "Budget":
        """The same, with another `progress`. Another budget's `insist` stops whatever reports."""
        other = copy(self)
        other.progress = progress
        return other

    def _left(self) -> float:
        return self._seconds - (self._clock() - self._started)

    def _record_the_clock(self) -> None:
        if self.is_timed:
            self._record.clock_mattered = True


def _standing_still() -> float:
    return 0.0


# A default for arguments. No share of it is timed, so that its many users leave no record in it.
UNLIMITED = Budget.of_effort(inf)
