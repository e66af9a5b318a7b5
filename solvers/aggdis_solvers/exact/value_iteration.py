"""Exact value iteration, to a stated tolerance.

With k periods left, the least expected cost at a belief b is the minimum of finitely many linear
functions of b, the *alpha vectors* (Smallwood and Sondik, "The Optimal Control of Partially
Observable Markov Processes over a Finite Horizon"). They follow from those of the stage after it:

    V_0(b) = 0
    V_k(b) = min over a of [ b . cost[a] + discount * sum over o of P(o | b, a) V_(k-1)(b') ]

Most vectors of a long horizon matter only in the tenth digit, and there can be thousands of them.
A stage therefore leaves out vectors that would lower its value by less than a tolerance, and
proves a bound on what that really loses. A backup never enlarges a loss, so from the start

    value - error_bound <= optimal cost <= expected cost of the policy <= value,

where error_bound sums the stages' losses and the allowance for rounding. At other beliefs it holds
too, but for a share of the value there in about the ninth digit.

An infinite horizon is cut off where 1e-8 of the cost is left, which joins the error. The optimum is
still enclosed. The first stage then serves every period, and can repeat its loss in each: that
policy's cost is at most value + error_bound * discount / (1 - discount).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import sqrt
from typing import Protocol

import numpy as np

from aggdis_solvers.arrays import Floats
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.exact.linear_support import LinearSupport
from aggdis_solvers.exact.loss import Loss
from aggdis_solvers.point_based.backups import back_up
from aggdis_solvers.policy import Stage, VectorPolicy
from aggdis_solvers.pomdp import POMDP, each_period, effective_horizon
from aggdis_solvers.progress import Progress, silent
from aggdis_solvers.rounding import NEGLIGIBLE, Rounding, discounted_periods

DEFAULT_TOLERANCE = 1e-7
_LOOSEST_TOLERANCE = 1e-2  # Beyond this the answer would not deserve to be called exact.
_LOOSENING = 2
_ENDLESS_TAIL = 1e-8
_TAIL_OF_VALUE = 1e-6  # Beside a cost of 1e12, even that tail would swamp the value.
_LINEAR_SUPPORT_STATES = 5  # A cell's corners multiply with each state; linear programs do not.
_MAX_PROJECTION_ENTRIES = 2**24


@dataclass(frozen=True)
class ExactSolution:
    """`value` is the expected cost from the start, at most `error_bound` above the optimum.

    With `only_from_start`, the first period had too many vectors, and has the start's alone.
    """

    policy: VectorPolicy
    value: float
    error_bound: float
    only_from_start: bool = False


class _Backup(Protocol):
    def back_up(self, later: Floats, tolerance: float, offset: float) -> tuple[Stage, Loss] | None:
        """The stage before `later` and its loss, or None if it needs too many vectors.

        A value plus `offset` is positive, and no less than the expected absolute cost behind it.
        """


def solve_exact(
    pomdp: POMDP | Sequence[POMDP],
    horizon: int | None,
    *,
    tolerance: float = DEFAULT_TOLERANCE,
    max_vectors: int | None = None,
    progress: Progress = silent,
) -> ExactSolution:
    """Find the optimal policy by value iteration over alpha vectors.

    Args:
        pomdp: one model, or one for each period.
        horizon: the periods, or None for ever, which needs a discount.
        tolerance: the error allowed in each stage, as a share of a typical period's cost.
        max_vectors: the most that a stage may hold. With up to five states, a stage that needs
            more has its tolerance loosened until it fits, and `error_bound` grows to match.
            The default keeps a three-state model to a second or two.
        progress: called now and then with a task's name, the steps done and the steps in all.

    Returns:
        The policy and its `value`. The optimum is at most `error_bound` below that.

    Raises:
        TooLargeError: if a stage does not fit, even at a tolerance of 1% where it is loosened.
        ValueError: if the horizon or the tolerance is impossible.

    Example:
        >>> machine = aggdis_solvers.POMDP(  # Good or broken; run it or repair it.
        ...     transition=[[[0.9, 0.1], [0, 1]], [[1, 0], [1, 0]]],
        ...     observation=[[[0.8, 0.2], [0.3, 0.7]]] * 2,
        ...     cost=[[0, 10], [4, 4]],
        ...     start=[1, 0],
        ... )
        >>> round(aggdis_solvers.solve_exact(machine, 10).value, 3)
        10.516
    """
    periods = each_period(pomdp, horizon)
    pomdp, endless = periods[0], horizon is None
    if not tolerance >= 0:
        raise ValueError(f"tolerance must be 0 or more, not {tolerance}")
    steps = effective_horizon(pomdp.discount, _ENDLESS_TAIL) if endless else len(periods)
    if max_vectors is None:
        max_vectors = _affordable_vectors(pomdp, steps)
    progress("Solving exactly", 0, steps)
    iteration = _Iteration(periods, endless, tolerance, max_vectors)
    for done, model in enumerate([pomdp] * steps if endless else reversed(periods), start=1):
        try:
            iteration.step_back(model)
        except TooLargeError:
            if endless or done < steps:
                raise
            iteration.step_back_to_start(model)
            return replace(iteration.finite_solution(), only_from_start=True)
        progress("Solving exactly", done, steps)
    return _endless_solution(iteration, pomdp, progress) if endless else iteration.finite_solution()


def _endless_solution(iteration: "_Iteration", pomdp: POMDP, progress: Progress) -> ExactSolution:
    """Go on until the periods that are cut off cannot matter, and charge them the highest cost."""
    span, most = iteration.rounding.span, effective_horizon(pomdp.discount, NEGLIGIBLE)
    while True:
        steps = len(iteration.stages)
        tail = pomdp.discount**steps / (1 - pomdp.discount)
        if steps >= most or tail * span <= _TAIL_OF_VALUE * abs(iteration.value):
            break
        iteration.step_back(pomdp)
        progress("Solving exactly", steps + 1, steps + 2)
    last = iteration.stages[-1]
    stage = Stage(last.vectors + tail * pomdp.cost.max(), last.actions)
    return iteration.solution(VectorPolicy((stage,), endless=True), tail * span)


class _Iteration:
    """The stages so far, from the last period backwards, and what pruning them has lost."""

    def __init__(
        self, periods: Sequence[POMDP], endless: bool, tolerance: float, max_vectors: int
    ) -> None:
        self._backups = {m: _choose_backup(m, max_vectors) for m in dict.fromkeys(periods)}
        self._start, self._max_vectors = periods[0].start, max_vectors
        self._tolerance = self._share = tolerance
        self._vectors = np.zeros((1, len(self._start)))
        self._loss = Loss()
        sizes = np.abs([model.cost for model in self._backups])
        # Gives a size even to values of 0.
        self._least_cost = max(float(sizes.min(where=sizes > 0, initial=sizes.max())), 1e-200)
        self.rounding = Rounding.of(periods, endless)
        self.stages: list[Stage] = []

    @property
    def value(self) -> float:
        return float((self._vectors @ self._start).min())

    def step_back(self, pomdp: POMDP) -> None:
        """Add a stage. If it does not fit, loosen the tolerance, and tighten it again later."""
        done, span, share = len(self.stages), self.rounding.span, self._share
        # A rare catastrophe widens the span; the mean cost keeps the everyday costs in view.
        scale = min(span, abs(self.value) / max(done, 1))
        rewards = self.rounding.reward * discounted_periods(pomdp.discount, done + 1)
        offset = 2 * rewards + self._least_cost
        backup = self._backups[pomdp]
        while (result := backup.back_up(self._vectors, share * scale, offset)) is None:
            if share >= _LOOSEST_TOLERANCE and scale == span:
                raise TooLargeError(
                    f"the exact solution needs more than {self._max_vectors:,} vectors "
                    f"with {done + 1} periods left"
                )
            if share >= _LOOSEST_TOLERANCE or scale == 0:
                share, scale = self._tolerance, span
            else:
                share = min(max(share * _LOOSENING, DEFAULT_TOLERANCE), _LOOSEST_TOLERANCE)
        stage, loss = result
        if len(stage.vectors) < self._max_vectors / 4:
            share = max(share / _LOOSENING, self._tolerance)
        self._share = share
        self._add(stage, loss, pomdp.discount)

    def step_back_to_start(self, pomdp: POMDP) -> None:
        """The first period has the most vectors, and only the start's is ever used."""
        stage = back_up(pomdp, self._start[None], self._vectors).distinct()
        self._add(stage, Loss(), pomdp.discount)

    def _add(self, stage: Stage, loss: Loss, discount: float) -> None:
        self.stages.append(stage)
        self._vectors = stage.vectors
        self._loss = loss.plus(Loss(discount * self._loss.absolute, self._loss.relative))

    def finite_solution(self) -> ExactSolution:
        return self.solution(VectorPolicy(tuple(reversed(self.stages))))

    def solution(self, policy: VectorPolicy, cut_off: float = 0.0) -> ExactSolution:
        value, rounding = float(policy.value(1, self._start)), self.rounding
        lost = self._loss.absolute + self._loss.relative * (rounding.size(value) + self._least_cost)
        # Rounding can have raised the value, and can have hidden as much of the loss again.
        error_bound = lost + cut_off + 3 * rounding.allowance(value)
        return ExactSolution(policy, rounding.above(value), float(error_bound))


def _affordable_vectors(pomdp: POMDP, horizon: int) -> int:
    """A stage's time grows with its branches, a cell's corners and the square of its vectors."""
    if pomdp.state_count > _LINEAR_SUPPORT_STATES:
        return 1000
    branches = pomdp.action_count * pomdp.observation_count
    corners = 4 ** max(pomdp.state_count - 3, 0)
    return max(300, int(sqrt(4e8 / (horizon * branches * corners))))


def _choose_backup(pomdp: POMDP, max_vectors: int) -> _Backup:
    if pomdp.observation.size * pomdp.state_count > _MAX_PROJECTION_ENTRIES:
        raise TooLargeError(
            f"{pomdp.state_count:,} states, {pomdp.action_count:,} actions and "
            f"{pomdp.observation_count:,} observations are too many to solve exactly"
        )
    transition = np.array([np.asarray(matrix) for matrix in pomdp.transition])
    projection = pomdp.discount * np.einsum("ast,ato->aost", transition, pomdp.observation)
    projection = np.ascontiguousarray(projection)
    if 2 <= pomdp.state_count <= _LINEAR_SUPPORT_STATES:
        return LinearSupport(pomdp.cost, projection, max_vectors)
    from aggdis_solvers.exact.incremental_pruning import IncrementalPruning  # Loads HiGHS.

    return IncrementalPruning(pomdp.cost, projection, max_vectors)
