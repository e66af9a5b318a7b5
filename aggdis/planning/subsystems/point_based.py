"""Point-based value iteration for a subsystem with a clock, at several prices at once.

Each clock has beliefs of its own, its *points*, and each point an alpha vector. One backup is

    alpha_a(s) = cost(a, s) + discount * sum over s', o of P(s' | s, a) P(o | s', a) alpha_o(s'),

where alpha_o is the vector of the next clock that is lowest at the belief that follows. The vectors
of all actions are kept, since the joint action is chosen later: Q(b, a) is the lowest b . alpha_a.
See Pineau, Gordon and Thrun, "Point-Based Value Iteration: An Anytime Algorithm for POMDPs", and
for the clock Ong, Png, Hsu and Lee, "Planning under Uncertainty for Robotic Tasks with Mixed
Observability". It takes a fixed number of backups.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats, Ints, cases_by_index
from aggdis_solvers.sampling import sample_rows

_RUNS, _MOST_PERIODS = 96, 150
_LEAST_EXPLORATION, _MOST_EXPLORATION = 0.003, 0.4


@dataclass(frozen=True, eq=False)
class Values:
    """`stages` are [scale, clock, action, point, state], for every `stride`-th time to go."""

    stages: list[Floats]
    stride: int
    at_start: Floats  # [scale], the cost of the periods that were solved

    def stage(self, left: float) -> Floats:
        """For so many periods to go, this one included. The furthest from the end holds on."""
        return self.stages[int(min((left - 1) / self.stride + 0.5, len(self.stages) - 1))]

    def q_values(self, left: float, scale: Ints, clock: Ints, beliefs: Floats) -> Floats:
        """[case, action], from a scale's index, a clock and a belief [state] for each case."""
        stage = self.stage(left)
        tables = stage.reshape(-1, *stage.shape[2:])
        table = scale * stage.shape[1] + clock
        if tables[0].size <= 64:
            return np.einsum("capn,cn->cap", tables[table], beliefs).min(axis=2)
        found = np.empty((len(table), stage.shape[2]))
        for index, cases in cases_by_index(table):
            found[cases] = (tables[index] @ beliefs[cases].T).min(axis=1).T
        return found

    def interpolated(
        self, left: float, scales: Floats, scale: Floats, clock: Ints, beliefs: Floats
    ) -> Floats:
        """The same at any `scale` [case], between the `scales` that were solved for."""
        if len(scales) == 1:
            return self.q_values(left, 0 * clock, clock, beliefs)
        place = np.interp(scale, scales, np.arange(len(scales)))
        below = np.minimum(place.astype(np.intp), len(scales) - 2)
        low, high = (self.q_values(left, below + step, clock, beliefs) for step in (0, 1))
        return low + (place - below)[:, None] * (high - low)


def solve_subsystem(
    unit: Subsystem,
    points: Floats,
    costs: Callable[[int], Floats],
    discount: float,
    steps: int,
    stride: int = 1,
) -> Values:
    """`costs` gives [scale, clock, action, state] for so many periods to go, from 1 to `steps`."""
    successors = unit.successors(points)
    firsts = np.searchsorted(unit.action_of, np.arange(len(unit.work)))
    backwards = discount * unit.transition.swapaxes(-1, -2)
    scales, (clocks, count, states) = len(costs(1)), points.shape
    vectors, stages = np.zeros((scales, *points.shape)), []
    # Flat indices of the first vector of each scale's next clock, and of each point's first action.
    later = (np.arange(scales)[:, None, None] * clocks + unit.following)[..., None] * count
    own = np.arange(scales * clocks).reshape(scales, clocks, 1) * len(firsts) * count + range(count)
    for left in range(1, steps + 1):
        links = (successors @ vectors[:, unit.following].swapaxes(-1, -2)).argmin(axis=-1)
        future = vectors.reshape(-1, states).take(later + links, axis=0) * unit.likelihood[:, None]
        by_action = np.add.reduceat(future, firsts, axis=2) @ backwards + costs(left)[..., None, :]
        best = np.einsum("lcapn,cpn->lcpa", by_action, points).argmin(axis=-1)
        vectors = by_action.reshape(-1, states).take(own + best * count, axis=0)
        if (left - 1) % stride == 0 or left == steps:
            stages.append(by_action)
    return Values(stages, stride, (vectors[:, unit.first_clock] @ unit.start).min(axis=1))


def follow(
    unit: Subsystem,
    choose: Callable[[int, Ints, Floats], Ints],
    periods: int,
    rng: np.random.Generator,
    runs: int = _RUNS,
) -> Iterator[tuple[Ints, Floats, Ints]]:
    """Runs of the subsystem alone. For each period: their clocks, beliefs and actions."""
    clock, beliefs = np.full(runs, unit.first_clock), np.tile(unit.start, (runs, 1))
    for period in range(1, periods + 1):
        actions = choose(period, clock, beliefs)
        yield clock, beliefs, actions
        predicted = np.einsum("rs,rsn->rn", beliefs, unit.transition[clock, actions])
        chances = (predicted @ unit.likelihood.T) * (unit.action_of == actions[:, None])
        branch = sample_rows(chances, rng)
        beliefs = predicted * unit.likelihood[branch] / chances[np.arange(runs), branch, None]
        clock = unit.following[clock, branch]


def sample_points(
    unit: Subsystem, most: int, periods: int, rng: np.random.Generator, known: Values | None = None
) -> Floats:
    """[clock, point, state]: beliefs that a `known` policy reaches, or one that seldom works."""
    clocks, states = len(unit.transition), len(unit.start)
    if unit.sees_its_state:
        return np.tile(np.eye(states), (clocks, 1, 1))
    exploration = np.geomspace(min(_LEAST_EXPLORATION, 1 / clocks), _MOST_EXPLORATION, _RUNS)
    is_idle = np.arange(_RUNS) % 8 == 0  # So that old ages are reached too.

    def choose(period: int, clock: Ints, beliefs: Floats) -> Ints:
        usual = 0 * clock
        if known:
            usual = known.q_values(max(periods - period + 1, 1), usual, clock, beliefs).argmin(
                axis=1
            )
        explores = rng.random(_RUNS) < exploration
        return np.where(explores, rng.integers(len(unit.work), size=_RUNS), usual * ~is_idle)

    visits = follow(unit, choose, min(periods, max(clocks, _MOST_PERIODS)), rng)
    clock, beliefs, _ = zip(*visits, strict=True)
    return _spread(np.concatenate(clock), np.concatenate(beliefs), clocks, most)


def corner_points(states: int, most: int) -> Floats:
    """[point, state]: each state for certain, or only the last if `most` leaves little room."""
    return np.eye(states) if states <= most // 3 else np.eye(states)[-1:]


def _spread(clock: Ints, beliefs: Floats, clocks: int, most: int) -> Floats:
    """For each clock: the corners, and distinct beliefs from across its range."""
    states = beliefs.shape[1]
    corners = corner_points(states, most)
    wear = np.log(beliefs @ np.arange(states) ** 1.5 + 1e-12).round(4)
    order = np.lexsort((wear, clock))
    order = order[np.append(True, (np.diff(clock[order]) != 0) | (np.diff(wear[order]) != 0))]
    counts = np.bincount(clock[order], minlength=clocks)
    reached = np.flatnonzero(counts)
    source = reached[np.maximum(np.searchsorted(reached, np.arange(clocks), side="right") - 1, 0)]
    shares = np.linspace(0, 1, min(counts.max(), most - len(corners)))
    places = (counts.cumsum() - counts)[source, None] + (counts[source, None] - 1) * shares
    chosen = beliefs[order[places.round().astype(np.intp)]]
    return np.concatenate([np.tile(corners, (clocks, 1, 1)), chosen], axis=1)
