"""An anytime solver: a policy with a guaranteed cost, and a bound on what any policy could cost.

    QMDP bound  <=  grid bound  <=  optimal cost  <=  cost of the alpha vectors' policy

`sweeps` lowers the right side and `lower_bound` raises the left. With a time limit they take turns
until it is over, or they are within 0.1%. Without one, each does a fixed amount of work. The steps
of either side depend on neither the clock nor the other side, so more time only adds steps.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import sqrt

import numpy as np

from aggdis_solvers.budget import Budget
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.point_based.exploration import Explorer
from aggdis_solvers.point_based.lower_bound import LowerBound
from aggdis_solvers.point_based.seen import seen_costs
from aggdis_solvers.point_based.sweeps import EndlessSweeps, FiniteSweeps
from aggdis_solvers.policy import VectorPolicy
from aggdis_solvers.pomdp import POMDP, each_period
from aggdis_solvers.progress import Progress, silent
from aggdis_solvers.rounding import Rounding

_MIN_POINTS, _MAX_POINTS, _MOST_POINTS = 32, 256, 2048
_MAX_STORED_NUMBERS = 2**24  # Of one sweep's beliefs, and again of its vectors.
_CLOSE_ENOUGH, _CLOSED = 1e-3, 1e-5  # With a time limit, and without.
_BACKUP_WORK, _BOUND_WORK = 2e8, 2.5e9  # With no time limit: a second or two for either side.
_FIRST_SWEEPS = 3  # With fewer, a plan is called rushed.
_MOST_FOR_PLANNED = 0.6  # The share of a time limit after which the bound gets its first turn.
_LEAST_GAIN = 3e-5
_RECENT_SWEEPS = 3  # Their gains decide the policy's share of a time limit:
_EAGER_SHARE, _USUAL_SHARE, _IDLE_SHARE = 0.7, 0.25, 0.15


@dataclass(frozen=True)
class PointBasedSolution:
    """From the start, `lower_bound` <= the optimal cost <= the policy's cost <= `upper_bound`."""

    policy: VectorPolicy
    upper_bound: float
    lower_bound: float
    interrupted: bool = False
    rushed: bool = False  # The time was up before the first sweeps were done.


def solve_point_based(
    pomdp: POMDP | Sequence[POMDP],
    horizon: int | None,
    *,
    points: int | None = None,
    sweeps: int = 6,
    time_limit: float | None = None,
    tighten: bool = True,
    seed: int | np.random.SeedSequence = 0,
    progress: Progress = silent,
) -> PointBasedSolution:
    """Find a good policy by backups at sampled beliefs. Ctrl-C gives the best so far.

    Args:
        pomdp: one model, or one for each period.
        horizon: the periods, or None for ever, which needs a discount.
        points: the beliefs that the last of the sweeps samples, for each period; by default fewer
            as the model grows.
        sweeps: the early ones use fewer points, since they only have to find the right region.
        time_limit: go on for so many seconds, or until the bounds are within 0.1%. Without one the
            effort is fixed, and the result is the same on any machine.
        tighten: if false, leave the lower bound at QMDP's, that of a planner who sees the state.
        seed: fixes the sampling of beliefs.
        progress: called now and then with a task's name, the steps done and the steps in all.

    Returns:
        A policy that costs at most `upper_bound`, while none costs less than `lower_bound`.

    Raises:
        TooLargeError: if the vectors of all periods would not fit in memory.
        ValueError: if the horizon, `points` or `sweeps` is impossible.

    Example:
        >>> machine = aggdis_solvers.POMDP(  # Good or broken; run it or repair it.
        ...     transition=[[[0.9, 0.1], [0, 1]], [[1, 0], [1, 0]]],
        ...     observation=[[[0.8, 0.2], [0.3, 0.7]]] * 2,
        ...     cost=[[0, 10], [4, 4]],
        ...     start=[1, 0],
        ... )
        >>> round(aggdis_solvers.solve_point_based(machine, 10, tighten=False).upper_bound, 2)
        10.52
    """
    room = _room(pomdp if isinstance(pomdp, POMDP) else pomdp[0], horizon)
    budget = Budget(time_limit, progress)
    run = _Run(each_period(pomdp, horizon), horizon is None, room, budget, seed)
    if points is None:
        points = min(_affordable_points(run.periods[0], horizon is None), room)
    if min(points, sweeps) < 1:
        raise ValueError("points and sweeps must each be at least 1")
    try:
        with suppress(TimeoutError):
            run.search(points, sweeps, tighten)
    except KeyboardInterrupt:
        return run.solution(interrupted=True, sweeps=sweeps)
    return run.solution(interrupted=False, sweeps=sweeps)


class _Run:
    """`room` is the most points for which a sweep has the memory."""

    def __init__(
        self,
        periods: Sequence[POMDP],
        endless: bool,
        room: int,
        budget: Budget,
        seed: int | np.random.SeedSequence,
    ) -> None:
        self.periods, self._endless, self._budget = periods, endless, budget
        self._most_points = min(room, _MOST_POINTS)
        self._status = ("Planning", 0, 1)
        self._rounding = Rounding.of(periods, endless)
        self._seen = seen_costs(periods, endless)
        self._lower = self._rounding.below(float((self._seen @ periods[0].start).min()))
        explorer = Explorer(self._seen, np.random.default_rng(seed), self._tick)
        self._sweeps = (
            EndlessSweeps(periods[0], explorer, self._most_points, self._tick)
            if endless
            else FiniteSweeps(periods, explorer, self._tick)
        )
        self._best = self._sweeps.blind()
        self._cost = float(self._best.value(1, periods[0].start))
        self._gains: list[float] = []  # Of each sweep, as a share of the cost.
        self._on_policy, self._points = 0.0, 0  # The seconds of all sweeps; the size of the last.

    def solution(self, interrupted: bool, sweeps: int) -> PointBasedSolution:
        rushed = len(self._gains) < min(_FIRST_SWEEPS, sweeps) and not interrupted
        upper = self._rounding.above(self._cost)
        return PointBasedSolution(self._best, upper, self._lower, interrupted, rushed)

    def search(self, points: int, sweeps: int, tighten: bool) -> None:
        """The planned sweeps, and then the lower bound, with more sweeps if there is a limit."""
        budget, timed = self._budget, self._budget.is_limited
        sizes = _sweep_sizes(points, sweeps, max(self._most_points, points))
        for sweep in range(sweeps):
            self._status = ("Planning", sweep, sweeps)
            self._sweep(next(sizes))
            if tighten and budget.spent > _MOST_FOR_PLANNED * budget.seconds:
                break
        close_enough = _CLOSE_ENOUGH if timed else _CLOSED
        bound = LowerBound(self.periods, self._endless, self._seen) if tighten else None
        while self._cost - self._lower > close_enough * abs(self._cost):
            share = self._policy_share() if timed else 0
            if share and (bound is None or self._on_policy < share * budget.spent):
                self._sweep(next(sizes))
            elif bound is None:
                return
            else:
                try:
                    more = bound.improve(partial(self._tick_bound, bound))
                finally:
                    self._lower = max(self._lower, bound.value)
                bound = bound if more else None

    def _sweep(self, points: int) -> None:
        started, before = self._budget.spent, self._cost
        found = self._sweeps.sweep(points)
        cost = float(found.value(1, self.periods[0].start))
        # A later policy has more vectors, and is slower to use. It must be worth that.
        if cost < before - _LEAST_GAIN * abs(before):
            self._best, self._cost = found, cost
        self._gains.append((before - self._cost) / (abs(before) or 1))
        self._on_policy += self._budget.spent - started
        self._points = points

    def _policy_share(self) -> float:
        """Of the time so far. Once the policy has settled, the bound needs far more than it."""
        gain = max(self._gains[-_RECENT_SWEEPS:])
        if gain:
            return _EAGER_SHARE if gain > _CLOSE_ENOUGH else _USUAL_SHARE
        return _IDLE_SHARE if self._points < self._most_points else 0

    def _tick_bound(self, bound: LowerBound) -> None:
        if not self._budget.is_limited and bound.work > _BOUND_WORK:
            raise TimeoutError
        self._status = ("Bounding", int(100 * bound.work / _BOUND_WORK), 100)
        self._tick()

    def _tick(self) -> None:
        budget = self._budget
        if budget.is_limited:
            task = f"Between {self._lower:.5g} and {self._cost:.5g}"
            self._status = task, int(10 * budget.spent), int(10 * budget.seconds) + 1
        if budget.is_over:
            raise TimeoutError
        budget.progress(*self._status)


def _sweep_sizes(points: int, sweeps: int, most: int) -> Iterator[int]:
    """Up to `points` in the planned sweeps, and half as many again in each later one."""
    for sweep in range(1, sweeps + 1):
        yield max(points * sweep // sweeps, min(points, _MIN_POINTS))
    while True:
        points = min(points + (points + 1) // 2, most)
        yield points


def _room(pomdp: POMDP, horizon: int | None) -> int:
    room = _MAX_STORED_NUMBERS // max((horizon or 16) * pomdp.state_count, 1)
    if room < _MIN_POINTS:
        raise TooLargeError(
            f"{pomdp.state_count:,} states times {horizon or 16:,} periods is past the limit of "
            f"{_MAX_STORED_NUMBERS // _MIN_POINTS:,}"
        )
    return room


def _affordable_points(pomdp: POMDP, endless: bool) -> int:
    """A backup compares each point's successors with each vector: points squared times the size."""
    size = sum(map(len, pomdp.possible_observations)) * pomdp.state_count
    if endless:  # There are fewer backups, of more beliefs, so it counts that zeros are skipped.
        size = int(np.count_nonzero(pomdp.observation)) + size // 16
    most = _MAX_POINTS // 2 if endless else _MAX_POINTS
    return min(max(int(sqrt(_BACKUP_WORK / size)), _MIN_POINTS), most)
