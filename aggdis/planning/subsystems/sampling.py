"""Runs of a subsystem by itself, and the beliefs that they reach at each age."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from aggdis.planning.subsystems.point_based import HorizonValues
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.sampling import sample_rows

# Enough for a few dozen distinct beliefs at each age.
_RUNS = 96
# Later periods repeat the beliefs of these, unless the part has more ages.
_MOST_PERIODS = 150
# The chance of a random action goes from nearly never in the first run to often in the last.
_LEAST_EXPLORATION = 0.003
_MOST_EXPLORATION = 0.4
# One run in so many does not follow the plan, so that old ages are reached too.
_IDLE_RUNS = 8


class Visit(NamedTuple):
    """The runs at the start of one period."""

    ages: Ints  # [run]
    beliefs: Floats  # [run, state]
    actions: Ints  # [run]


def follow(
    subsystem: Subsystem,
    choose: Callable[[int, Ints, Floats], Ints],
    periods: int,
    rng: np.random.Generator,
) -> Iterator[Visit]:
    """Simulate so many periods. `choose` gives the actions from the period, ages and beliefs."""
    ages = np.full(_RUNS, subsystem.first_age)
    beliefs = np.tile(subsystem.start, (_RUNS, 1))
    for period in range(1, periods + 1):
        actions = choose(period, ages, beliefs)
        yield Visit(ages, beliefs, actions)
        predicted = np.einsum("rs,rsn->rn", beliefs, subsystem.transition[ages, actions])
        chances = (predicted @ subsystem.likelihood.T) * (subsystem.action_of == actions[:, None])
        branch = sample_rows(chances, rng)
        beliefs = predicted * subsystem.likelihood[branch] / chances[np.arange(_RUNS), branch, None]
        ages = subsystem.following[ages, branch]


def sample_points(
    subsystem: Subsystem,
    most: int,
    periods: int,
    rng: np.random.Generator,
    known: HorizonValues | None = None,
) -> Floats:
    """[age, point, state]: at `most` so many beliefs for each age, from within so many periods.

    They are those that a `known` plan reaches with some random actions, or those actions alone.
    """
    age_count, states = len(subsystem.transition), len(subsystem.start)
    if subsystem.sees_its_state:
        return np.tile(np.eye(states), (age_count, 1, 1))
    exploration = np.geomspace(min(_LEAST_EXPLORATION, 1 / age_count), _MOST_EXPLORATION, _RUNS)
    is_idle = np.arange(_RUNS) % _IDLE_RUNS == 0

    def choose(period: int, ages: Ints, beliefs: Floats) -> Ints:
        planned = np.zeros_like(ages)
        if known:
            left = max(periods - period + 1, 1)
            planned = known.vectors.q_values(left, ages, beliefs).argmin(axis=1)
            planned[is_idle] = 0
        explores = rng.random(_RUNS) < exploration
        return np.where(explores, rng.integers(len(subsystem.work), size=_RUNS), planned)

    visits = list(follow(subsystem, choose, min(periods, max(age_count, _MOST_PERIODS)), rng))
    ages = np.concatenate([visit.ages for visit in visits])
    beliefs = np.concatenate([visit.beliefs for visit in visits])
    corners = corner_points(states, most)
    chosen = _spread(ages, beliefs, age_count, most - len(corners))
    return np.concatenate([np.tile(corners, (age_count, 1, 1)), chosen], axis=1)


def corner_points(states: int, most: int) -> Floats:
    """[point, state]: each state for certain, or only the last if `most` leaves little room."""
    return np.eye(states) if states <= most // 3 else np.eye(states)[-1:]


def _spread(ages: Ints, beliefs: Floats, age_count: int, most: int) -> Floats:
    """[age, point, state]: each age's distinct beliefs, evenly from its least to its most worn.

    An age that was never reached takes those of the last one before it that was.
    """
    wear = np.log(beliefs @ np.arange(beliefs.shape[1]) ** 1.5 + 1e-12).round(4)
    order = np.lexsort((wear, ages))
    differs = (np.diff(ages[order]) != 0) | (np.diff(wear[order]) != 0)
    order = order[np.append(True, differs)]
    counts = np.bincount(ages[order], minlength=age_count)
    firsts = counts.cumsum() - counts
    reached = np.flatnonzero(counts)
    last_reached = np.searchsorted(reached, np.arange(age_count), side="right") - 1
    source = reached[np.maximum(last_reached, 0)]
    shares = np.linspace(0, 1, min(counts.max(), most))
    places = firsts[source, None] + (counts[source, None] - 1) * shares
    return beliefs[order[places.round().astype(np.intp)]]
