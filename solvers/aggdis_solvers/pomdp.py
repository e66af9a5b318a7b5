"""A flat POMDP whose expected total cost is to be minimised.

In each period the agent takes an action and pays `cost[action, state]`. The state then moves by
`transition[action]`, and an observation of the new state is drawn from `observation[action]`.
The cost of period t = 1, 2, ... is weighted by `discount ** (t - 1)`.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property
from math import ceil, log
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.factored import FactoredMatrix
from aggdis_solvers.kronecker import KroneckerProduct

_Implicit = KroneckerProduct | FactoredMatrix
Matrix = Floats | _Implicit

MAX_ENDLESS_DISCOUNT = 0.999
_MAX_PROJECTIONS = 2**13
_SUM_TOLERANCE = 1e-9
_DENSE_STATES, _SPARSE_SHARE = 128, 0.05


class Move(NamedTuple):
    """A transition matrix, in the form that is quickest to multiply by, and who has it."""

    matrix: Matrix
    actions: list[int]


class Branch(NamedTuple):
    """An observation, the next states that can show it, and its probability in each of them."""

    seen: int
    states: Ints | slice
    likelihood: Floats


class POMDP:
    """A checked model. Raises `ValueError` naming the action and state of a bad entry.

    Args:
        transition: [action, state, next state].
        observation: [action, next state, observation].
        cost: [action, state]. Negate rewards.
        start: [state], the first belief; uniform if left out.
        discount: from 0 to 1.
    """

    def __init__(
        self,
        *,
        transition: Iterable[ArrayLike],
        observation: ArrayLike,
        cost: ArrayLike,
        start: ArrayLike | None = None,
        discount: float = 1.0,
    ) -> None:
        self.cost: Floats = np.ascontiguousarray(cost, dtype=float)
        if self.cost.ndim != 2 or not self.cost.size or not np.isfinite(self.cost).all():
            raise ValueError("cost must be a table of finite numbers, [action, state]")
        self.action_count, self.state_count = self.cost.shape
        self.transition: tuple[Matrix, ...] = tuple(
            matrix if isinstance(matrix, _Implicit) else np.asarray(matrix, dtype=float)
            for matrix in transition
        )
        self.observation: Floats = np.asarray(observation, dtype=float)
        uniform = np.full(self.state_count, 1 / self.state_count)
        self.start: Floats = uniform if start is None else np.asarray(start, dtype=float)
        self.discount = float(discount)
        self._check_shapes()
        self._check_probabilities()

    @property
    def observation_count(self) -> int:
        return int(self.observation.shape[2])

    @cached_property
    def possible_observations(self) -> list[Ints]:
        """For each action, those that can follow it."""
        return [np.flatnonzero(table.any(axis=0)) for table in self.observation]

    @cached_property
    def moves(self) -> list[Move]:
        """Actions that differ only in what they cost and show have one move, and one prediction."""
        shared: dict[int, list[int]] = {}
        for action, matrix in enumerate(self.transition):
            shared.setdefault(id(matrix), []).append(action)
        return [Move(_quickest(self.transition[own[0]]), own) for own in shared.values()]

    @cached_property
    def branches(self) -> list[list[Branch]]:
        """For each action, the observations that can follow it."""
        return [
            [_branch(table, seen) for seen in possible.tolist()]
            for table, possible in zip(self.observation, self.possible_observations, strict=True)
        ]

    @cached_property
    def sightings(self) -> list[tuple[Ints, Floats]]:
        """For each action, [rank, next state]: what that state can show, and how probably."""
        found = []
        for table in self.observation:
            seen = np.argsort(table.T == 0, axis=0, kind="stable")
            seen = seen[: np.count_nonzero(table, axis=1).max()].copy()
            found.append((seen, np.take_along_axis(table.T, seen, axis=0)))
        return found

    @cached_property
    def projections(self) -> Floats | None:
        """[action, state, observation, next state]: P(both), if the model is very small."""
        if self.observation.size * self.state_count > _MAX_PROJECTIONS:
            return None
        return np.einsum(
            "ast,ato->asot", [np.asarray(m) for m in self.transition], self.observation
        )

    def by_action(self, actions: Ints) -> list[tuple[Matrix, int, Ints]]:
        """Each of the `actions` once and in order, with its matrix and the places where it is."""
        return [
            (self._matrices[action], action, np.flatnonzero(actions == action))
            for action in np.flatnonzero(np.bincount(actions)).tolist()
        ]

    @cached_property
    def _matrices(self) -> dict[int, Matrix]:
        return {action: matrix for matrix, actions in self.moves for action in actions}

    def _check_shapes(self) -> None:
        actions, states = self.cost.shape
        if [matrix.shape for matrix in self.transition] != [(states, states)] * actions:
            raise ValueError(f"transition must have the shape ({actions}, {states}, {states})")
        if self.observation.ndim != 3 or self.observation.shape[:2] != (actions, states):
            raise ValueError(f"observation must have the shape ({actions}, {states}, observations)")
        if self.start.shape != (states,):
            raise ValueError(f"start must have {states} entries")

    def _check_probabilities(self) -> None:
        if not 0 <= self.discount <= 1:
            raise ValueError(f"discount must be from 0 to 1, not {self.discount:g}")
        _check_rows(self.start[None], "start")
        for action, matrix in enumerate(self.transition):
            for block in matrix.blocks if isinstance(matrix, _Implicit) else [matrix]:
                _check_rows(block, f"transition of action {action} from state {{}}")
            _check_rows(
                self.observation[action], f"observation after action {action} in state {{}}"
            )


def effective_horizon(discount: float, share: float = 1e-6) -> int:
    """After so many periods, only this share of an endless cost is left."""
    return max(ceil(log(share) / log(discount)), 1) if discount else 1


def each_period(pomdp: POMDP | Sequence[POMDP], horizon: int | None) -> Sequence[POMDP]:
    """A model for each period, or one for an infinite horizon. All have one shape and discount."""
    if horizon is None:
        if not isinstance(pomdp, POMDP) or pomdp.discount > MAX_ENDLESS_DISCOUNT:
            raise ValueError(
                f"an infinite horizon needs one model, and a discount up to {MAX_ENDLESS_DISCOUNT}"
            )
        return [pomdp]
    if horizon < 1:
        raise ValueError(f"horizon must be at least 1, not {horizon}")
    if isinstance(pomdp, POMDP):
        return [pomdp] * horizon
    if len(pomdp) != horizon or len({(p.observation.shape, p.discount) for p in pomdp}) > 1:
        raise ValueError(f"expected {horizon} models with the same shape and discount")
    return pomdp


def sparse_if_quicker(table: Floats) -> Floats:
    """For products with `@`, and nothing else: a large table of mostly zeros becomes scipy's."""
    if table.shape[1] <= _DENSE_STATES or (table != 0).mean() > _SPARSE_SHARE:
        return table
    from scipy.sparse import csr_array

    rows, columns = np.divmod(np.flatnonzero(table != 0), table.shape[1])
    return cast(Floats, csr_array((table[rows, columns], (rows, columns)), shape=table.shape))


def _quickest(matrix: Matrix) -> Matrix:
    if isinstance(matrix, _Implicit) and matrix.shape[0] > _DENSE_STATES:
        return matrix
    return sparse_if_quicker(np.asarray(matrix))


def _branch(table: Floats, seen: int) -> Branch:
    possible = np.flatnonzero(table[:, seen])
    states = possible if 2 * len(possible) <= len(table) else slice(None)
    return Branch(seen, states, np.ascontiguousarray(table[states, seen]))


def _check_rows(rows: Floats, place: str) -> None:
    for row in np.flatnonzero(~(rows >= 0).all(axis=1)):
        raise ValueError(f"{place.format(row)} has an entry that is negative or not a number")
    sums = rows.sum(axis=1)
    for row in np.flatnonzero(np.abs(sums - 1) > _SUM_TOLERANCE):
        raise ValueError(f"{place.format(row)} sums to {sums[row]:.12g}, not 1")
