"""An anytime solver: a policy with a guaranteed cost, and a bound on what any policy could cost.

    QMDP bound  <=  interpolation bound  <=  optimal cost  <=  cost of the alpha vectors' policy

`sweeps` lowers the right side and `lower_bound` raises the left. With a time limit they take turns
until it is over, or they are within 0.1%. Without one, each does a fixed amount of work.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from math import inf, sqrt
from typing import TYPE_CHECKING

import numpy as np

from aggdis_solvers.budget import Budget
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.point_based.sweeps import Guaranteed, blind, endless_sweep, finite_sweep
from aggdis_solvers.policy import VectorPolicy
from aggdis_solvers.pomdp import POMDP, each_period
from aggdis_solvers.progress import Progress, silent
from aggdis_solvers.rounding import Rounding, discounted_periods

if TYPE_CHECKING:
    from aggdis_solvers.point_based.lower_bound import LowerBound

_MIN_POINTS, _MAX_POINTS, _MOST_POINTS = 32, 256, 2048
_MAX_STORED_NUMBERS = 2**24  # Of one sweep's beliefs, and again of its vectors.
_CLOSE_ENOUGH = 1e-3
_BOUND_WORK, _BOUND_ROUNDS = 1.5e9, 40  # With no time limit: a second or two.
_OBSERVED_WORK = 2 * 10**7
_POLICY_SHARE = 0.15  # Of a time limit. The bound needs far more than the policy.
_IDLE_SWEEPS = 3  # After so many in a row without a gain, the policy gets no more time.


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
        points: the most beliefs to back up in a period; by default fewer as the model grows.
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
    run = _Run(each_period(pomdp, horizon), horizon is None, budget, seed)
    points = _affordable_points(run.periods[0], room) if points is None else points
    if min(points, sweeps) < 1:
        raise ValueError("points and sweeps must each be at least 1")
    try:
        with suppress(TimeoutError):
            for sweep in range(sweeps):
                run.status = ("Planning", sweep, sweeps)
                run.sweep(max(points * (sweep + 1) // sweeps, min(points, _MIN_POINTS)))
                run.rushed = sweep < min(2, sweeps - 1)
                if tighten and budget.spent > 0.6 * budget.seconds:
                    break
            run.refine(points, max(room, points), tighten)
    except KeyboardInterrupt:
        return run.solution(interrupted=True)
    return run.solution(interrupted=False)


def qmdp_bound(periods: Sequence[POMDP], endless: bool) -> float:
    """The optimal cost if each later period began with a look at the state, so none can be lower.

    This is QMDP, from Littman, Cassandra and Kaelbling, "Learning Policies for Partially Observable
    Environments: Scaling Up".

    Under one model, a step that raises every value by m or more is followed by one that raises them
    by the discount times m or more. So the later steps of a long horizon need not be taken.
    """
    pomdp, steady = periods[0], len(set(periods)) == 1
    values = np.zeros(pomdp.state_count)
    count = inf if endless else len(periods)
    steps = (
        int(min(count, max(_OBSERVED_WORK // pomdp.cost.size, 10), 300)) if steady else len(periods)
    )
    rounding = Rounding.of(periods, endless)
    for model in [pomdp] * steps if steady else reversed(periods):
        totals = model.cost + model.discount * np.array([m @ values for m in model.transition])
        values, before = totals.min(axis=0), values
    # A difference of two huge values is mostly rounding, but no step adds less than the least cost.
    noise = rounding.per_period * (np.abs(values) + rounding.size(0))
    rise = max((values - before - noise).min(), -rounding.reward)
    weight = pomdp.discount * discounted_periods(pomdp.discount, count - steps)
    return rounding.below(float((totals @ pomdp.start).min() + weight * rise))


class _Run:
    def __init__(
        self,
        periods: Sequence[POMDP],
        endless: bool,
        budget: Budget,
        seed: int | np.random.SeedSequence,
    ) -> None:
        self.periods, self._endless, self._budget = periods, endless, budget
        self._rng = np.random.default_rng(seed)
        self.status = ("Planning", 0, 1)
        self._best = blind(periods, endless)
        self._lower = qmdp_bound(periods, endless)
        self._rounding = Rounding.of(periods, endless)
        self._last: Guaranteed | None = None
        self.rushed = True

    def solution(self, interrupted: bool) -> PointBasedSolution:
        return PointBasedSolution(
            self._best.policy,
            self._rounding.above(self._best.cost),
            self._lower,
            interrupted,
            self.rushed and not interrupted,
        )

    def sweep(self, points: int) -> None:
        if self._endless:
            found = endless_sweep(
                self.periods[0], self._best.policy, 2 * points, self._rng, self._tick
            )
        else:
            last = self._last.policy if self._last else None
            found = finite_sweep(self.periods, last, points, self._rng, self._tick)
        self._last, self._best = found, min(self._best, found, key=lambda entry: entry.cost)

    def refine(self, points: int, room: int, tighten: bool) -> None:
        """Raise the lower bound, and give the policy a share of any time that is left."""
        from aggdis_solvers.point_based.lower_bound import LowerBound  # Loads scipy.

        budget, timed = self._budget, self._budget.is_limited
        bound = LowerBound(self.periods, self._endless) if tighten else None
        on_policy, rounds, idle = budget.spent, 0, 0
        close_enough = _CLOSE_ENOUGH if timed else 1e-9
        share = 2 * _POLICY_SHARE if self._endless else _POLICY_SHARE
        while self._best.cost - self._lower > close_enough * abs(self._best.cost):
            policys_turn = bound is None or on_policy < share * budget.spent
            if timed and policys_turn and idle < _IDLE_SWEEPS:
                before = budget.spent
                cost = self._best.cost
                points = min(points * 3 // 2, room, _MOST_POINTS)
                self.sweep(points)
                on_policy += budget.spent - before
                idle = idle + 1 if cost - self._best.cost <= 1e-5 * abs(cost) else 0
            elif bound is None or not (timed or rounds < _BOUND_ROUNDS):
                return
            else:
                rounds += 1
                try:
                    more = bound.improve(partial(self._tick_bound, bound))
                finally:
                    self._lower = max(self._lower, bound.value)
                bound = bound if more else None

    def _tick_bound(self, bound: "LowerBound") -> None:
        if not self._budget.is_limited and bound.work > _BOUND_WORK:
            raise TimeoutError
        self.status = ("Bounding", int(100 * bound.work / _BOUND_WORK), 100)
        self._tick()

    def _tick(self) -> None:
        budget = self._budget
        if budget.is_limited:
            task = f"Between {self._lower:.5g} and {self._best.cost:.5g}"
            self.status = task, int(10 * budget.spent), int(10 * budget.seconds) + 1
        if budget.is_over:
            raise TimeoutError
        budget.progress(*self.status)


def _room(pomdp: POMDP, horizon: int | None) -> int:
    room = _MAX_STORED_NUMBERS // max((horizon or 16) * pomdp.state_count, 1)
    if room < _MIN_POINTS:
        raise TooLargeError(
            f"{pomdp.state_count:,} states times {horizon or 16:,} periods is past the limit of "
            f"{_MAX_STORED_NUMBERS // _MIN_POINTS:,}"
        )
    return room


def _affordable_points(pomdp: POMDP, room: int) -> int:
    # A stage compares each point's successors with each vector: points squared times the size.
    branches = sum(map(len, pomdp.possible_observations))
    return min(max(int(sqrt(2e8 / (branches * pomdp.state_count))), _MIN_POINTS), room, _MAX_POINTS)
