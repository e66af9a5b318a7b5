"""Point-based backups for a part with any number of states, and no end.

At each age, `iteration` keeps one alpha vector for each of a fixed set of beliefs, the *points*. A
backup gives each observation the next age's vector that is lowest at the belief which follows it.
So every vector is the cost of a real plan. See Pineau, Gordon and Thrun, "Point-Based Value
Iteration: An Anytime Algorithm for POMDPs".

The points are spread over the beliefs that random work reaches. That work is at first only
replacement, so that a further job which no plan uses changes nothing. The part is solved with half
of the points too, and the margin includes what that changes.
"""

from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from aggdis.dbn.chain import REPLACE
from aggdis.planning.subsystems.iteration import (
    Dynamics,
    Schedule,
    Tables,
    dynamics_of,
    iterate,
)
from aggdis.planning.subsystems.observations import far_apart
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis.planning.subsystems.values import Values
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats, Ints, cases_by_index
from aggdis_solvers.compilation import compiled
from aggdis_solvers.sampling import sample_rows

# The number of points is chosen so that a pass takes about so many products.
_PRODUCTS = 1e8
_FEWEST_POINTS = 24
_MOST_POINTS = 96
_TOLERANCE = 1e-6
_ROUGH_TOLERANCE = 1e-4
# Beliefs are sampled in so many runs, of so many steps each.
_RUNS = 48
_STEPS = 60
# The chance of a job in each step goes from nearly never in the first run to often in the last.
_JOB_CHANCES = np.geomspace(0.003, 0.3, _RUNS)
# With no signal, so many beliefs from the new state to each other are tried too.
_SHARES = 21
# The beliefs that matter are reached before so few parts are left, or within so many periods.
_SURVIVORS = 0.02
_LONGEST_LIFE = 4000
# A state with a smaller share of a belief has no say in which vector is lowest.
_NO_SAY = 1e-7


@dataclass(frozen=True, eq=False, kw_only=True)
class PointValues(Values):
    """`vectors` [age, action, point, state] were made for the `points` [point, state].

    Both leave out the failed states that are put right at once.
    """

    points: Floats
    vectors: Floats

    def by_action(self, ages: Ints, beliefs: Floats) -> Floats:
        beliefs = beliefs[~self.subsystem.part.restored]
        found = np.empty((self.vectors.shape[1], len(ages)))
        for age, cases in cases_by_index(ages) if len(ages) else ():
            found[:, cases] = (self.vectors[age] @ beliefs[:, cases]).min(axis=1)
        return found

    @property
    def uses_further_jobs(self) -> bool:
        """Whether an inspection or a kind of work is the best job at any of the points."""
        is_further = self.subsystem.work[:, 0] > REPLACE
        if not is_further.any():
            return False
        at_points = np.einsum("caps,ps->cap", self.vectors, self.points)
        gain = at_points[:, ~is_further].min(axis=1) - at_points[:, is_further].min(axis=1)
        return bool(gain.max() > self.tie)

    def savings_at(self, points: Floats) -> Floats:
        """[age, action, point]: what each action saves over doing nothing, at some of the ages."""
        ages = np.unique(np.linspace(0, len(self.vectors) - 1, 50).astype(np.intp))
        q_values = (self.vectors[ages] @ points.T).min(axis=2)
        savings: Floats = q_values[:, :1] - q_values
        return savings


class _Moves(NamedTuple):
    """The entries of the transition matrices that are ever above 0, action by action."""

    first: Ints  # [action], and one more entry for the end
    source: Ints  # [move]
    target: Ints  # [move]
    chance: Floats  # [age, move]


def solve_at_points(subsystem: Subsystem, cost: Floats, *, every: int, rough: bool) -> PointValues:
    """For a lone part with this `cost` [age, action, state], and a list `every` so many periods."""
    dynamics = dynamics_of(subsystem, cost)
    codes = subsystem.work[:, 0]
    for explored in (np.flatnonzero(codes <= REPLACE), np.arange(len(codes))):
        points = _points(subsystem, dynamics, explored)
        half = points[: len(points) // 2 + 1]
        coarse = _solved(subsystem, dynamics, half, every, _ROUGH_TOLERANCE)
        if not coarse.uses_further_jobs:
            break
    if rough:
        return coarse
    fine = _solved(subsystem, dynamics, points, every, _TOLERANCE)
    difference = np.abs(fine.savings_at(points) - coarse.savings_at(points)).max()
    return replace(fine, margin=fine.margin + float(difference))


def _solved(
    subsystem: Subsystem, dynamics: Dynamics, points: Floats, every: int, tolerance: float
) -> PointValues:
    action, source, target = np.nonzero(dynamics.transition.any(axis=0))
    moves = _Moves(
        first=np.searchsorted(action, np.arange(len(dynamics.first_branch))),
        source=np.ascontiguousarray(source),
        target=np.ascontiguousarray(target),
        chance=np.ascontiguousarray(dynamics.transition[:, action, source, target]),
    )
    one_pass = partial(compiled(_pass_down_the_ages, (_back_up,)), dynamics, moves, points)
    # If no work undoes a failure, a slow drift towards its cost rate could pass for a cycle.
    failed = subsystem.part.failed
    may_cycle = subsystem.discount < 1 or subsystem.transition[0][:, failed][..., ~failed].any()
    solved = iterate(
        subsystem,
        dynamics,
        one_pass,
        points,
        every=every,
        tolerance=tolerance,
        may_cycle=bool(may_cycle),
    )
    return PointValues(
        subsystem=subsystem,
        cost_rate=solved.cost_rate,
        margin=solved.margin,
        every=every,
        renewal_doubt=solved.renewal_doubt,
        notes=solved.notes,
        points=points,
        vectors=solved.q_values,
    )


def _points(subsystem: Subsystem, dynamics: Dynamics, explored: Ints) -> Floats:
    """[point, state], among the beliefs that these actions reach.

    The first is a new part, and each further one is far from those before it.
    """
    states, periods = dynamics.cost.shape[-1], _long_life(subsystem)
    products = periods * states * np.diff(dynamics.first_branch)[explored].sum()
    count = int(np.clip(np.sqrt(_PRODUCTS / products), _FEWEST_POINTS, _MOST_POINTS))
    corners = np.eye(states) if states <= count // 4 else np.eye(states)[:1]
    rng = np.random.default_rng(random_stream(0, "points"))
    # A slow life is also sampled in long steps, as if most periods had no readings.
    spans = {1, max(periods // _STEPS // 10, 1), max(periods // _STEPS, 1)}
    reached = [_reached(dynamics, explored, span, rng) for span in sorted(spans)]
    if not subsystem.part.signals:  # It reaches few beliefs, but an inspection leads to any.
        shares = np.linspace(0, 1, _SHARES)[1:-1, None]
        reached += [(1 - shares) * corners[0] + shares * corner for corner in corners[1:]]
    beliefs = np.vstack([corners, *reached])
    # The fourth root keeps small probabilities apart, at which dear failures make a job pay.
    return beliefs[far_apart(beliefs**0.25, count, first=len(corners))]


def _long_life(subsystem: Subsystem) -> int:
    """The periods in which nearly all new parts fail, if they are left alone."""
    transition, works = subsystem.transition[:, 0], ~subsystem.part.failed
    lasting = np.eye(len(works))[0]
    for age in range(_LONGEST_LIFE):
        lasting = (lasting @ transition[min(age, len(transition) - 1)]) * works
        if lasting.sum() < _SURVIVORS:
            break
    return age + 1


def _reached(dynamics: Dynamics, explored: Ints, span: int, rng: np.random.Generator) -> Floats:
    """[case, state]: the beliefs of parts that last, with these actions every `span` periods."""
    ages, actions, states = dynamics.cost.shape
    action_of = np.repeat(np.arange(actions), np.diff(dynamics.first_branch))
    new = np.eye(states)[0]
    beliefs, reached = np.tile(new, (_RUNS, 1)), []
    for age in range(0, _STEPS * span, span):
        transition = dynamics.transition[min(age, ages - 1)]
        if age < ages + span:
            idle = np.linalg.matrix_power(transition[0], span - 1)
        has_job = rng.random(_RUNS) < _JOB_CHANCES
        chosen = np.where(has_job, rng.choice(explored, size=_RUNS), 0)
        predicted = (beliefs @ idle @ transition)[chosen, np.arange(_RUNS)]
        predicted[predicted.sum(axis=1) < 1e-100] = new  # It has surely failed, and is renewed.
        chances = (predicted @ dynamics.likelihood.T) * (action_of == chosen[:, None])
        branch = sample_rows(chances / chances.sum(axis=1, keepdims=True), rng)
        beliefs = predicted * dynamics.likelihood[branch]
        beliefs /= beliefs.sum(axis=1, keepdims=True)
        reached.append(beliefs)
    return np.vstack(reached)


class _Vectors(NamedTuple):
    """Each is [state, point], since the search for the lowest vector runs along the points."""

    value: Floats
    length: Floats


def _pass_down_the_ages(
    dynamics: Dynamics,
    moves: _Moves,
    points: Floats,
    tables: Tables,
    schedule: Schedule,
    rate: float,
) -> float:
    """A `Pass`, once it has its first three arguments."""
    ages, actions, states = dynamics.cost.shape
    size = len(points)
    later = _Vectors(np.zeros((states, size)), np.zeros((states, size)))
    best = _Vectors(np.zeros((states, size)), np.zeros((states, size)))
    younger = _Vectors(np.zeros((states, size)), np.zeros((states, size)))
    found = _Vectors(np.zeros((states, size)), np.zeros((states, size)))
    least = np.empty(size)
    for point in range(size):
        for state in range(states):
            later.value[state, point] = tables.earlier[ages - 1, point, state]
    for age in range(schedule.first, -1, -1):
        row = min(age, ages - 1)
        days_to_list = (schedule.first - age) % schedule.every
        for action in range(actions if days_to_list == 0 else 1):
            following = later
            if dynamics.lowers_age[action]:
                if not (schedule.may_rejuvenate or action == dynamics.replacement):
                    continue
                next_age = dynamics.next_age[row, action]
                below = int(next_age)
                above = min(below + 1, ages - 1)
                for point in range(size):
                    for state in range(states):
                        low = tables.earlier[below, point, state]
                        high = tables.earlier[above, point, state]
                        younger.value[state, point] = low + (next_age - below) * (high - low)
                following = younger
            _back_up(dynamics, moves, points, row, action, following, found)

            for point in range(size):
                at_point = 0.0
                for state in range(states):
                    found.value[state, point] += dynamics.cost[row, action, state] - rate
                    at_point += points[point, state] * found.value[state, point]
                    if days_to_list == 0:
                        tables.q_values[row, action, point, state] = found.value[state, point]
                if action == 0 or at_point < least[point]:
                    least[point] = at_point
                    for state in range(states):
                        best.value[state, point] = found.value[state, point]
                        best.length[state, point] = found.length[state, point] + 1
        if days_to_list == schedule.every - 1:
            for point in range(size):
                for state in range(states):
                    tables.values[row, point, state] = best.value[state, point]
                    tables.lengths[row, point, state] = best.length[state, point]
        later, best = best, later
    return float(later.value[0, 0])


def _back_up(
    dynamics: Dynamics,
    moves: _Moves,
    points: Floats,
    row: int,
    action: int,
    following: _Vectors,
    found: _Vectors,
) -> None:
    """Fill `found` with what comes after one period of `action`, at the age `row`."""
    size, states = points.shape
    own_moves = range(moves.first[action], moves.first[action + 1])
    likelihood = dynamics.likelihood
    predicted, scores = np.empty(states), np.empty(size)
    value_ahead, length_ahead = np.empty(states), np.empty(states)
    for point in range(size):
        for state in range(states):
            predicted[state] = 1e-15  # So that what cannot be seen here gets a sound plan too.
            value_ahead[state] = 0.0
            length_ahead[state] = 0.0
            repaired = dynamics.repaired[row, action, state]  # The first point is a sound part.
            found.value[state, point] = repaired * following.value[0, 0]
            found.length[state, point] = repaired * following.length[0, 0]
        for move in own_moves:
            chance = points[point, moves.source[move]] * moves.chance[row, move]
            predicted[moves.target[move]] += chance

        for branch in range(dynamics.first_branch[action], dynamics.first_branch[action + 1]):
            total = 0.0
            for state in range(states):
                total += predicted[state] * likelihood[branch, state]
            for vector in range(size):
                scores[vector] = 0.0
            for state in range(states):
                chance = predicted[state] * likelihood[branch, state]
                if chance > _NO_SAY * total:
                    for vector in range(size):
                        scores[vector] += chance * following.value[state, vector]
            lowest, lowest_score = 0, scores[0]
            for vector in range(1, size):
                if scores[vector] < lowest_score:
                    lowest, lowest_score = vector, scores[vector]
            for state in range(states):
                value_ahead[state] += likelihood[branch, state] * following.value[state, lowest]
                length_ahead[state] += likelihood[branch, state] * following.length[state, lowest]

        for move in own_moves:
            source, target = moves.source[move], moves.target[move]
            found.value[source, point] += moves.chance[row, move] * value_ahead[target]
            found.length[source, point] += moves.chance[row, move] * length_ahead[target]
