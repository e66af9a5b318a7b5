"""Point-based policies, each with a guarantee on its cost.

A sweep first samples the beliefs that the last policy reaches, with a few random actions to find
what that policy misses. It then applies the exact backup to those beliefs alone. See Pineau,
Gordon and Thrun, "Point-Based Value Iteration: An Anytime Algorithm for POMDPs".

With a finite horizon each period has alpha vectors of its own, so time stays out of the state. Each
vector is the true cost of a plan that goes on with the next period's, so the lowest one at the
start bounds the policy's expected cost, whichever beliefs were sampled. With an infinite horizon
the vectors are linked into a closed controller, whose true costs then take their place.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.point_based.backups import back_up, distinct_rows, plan_vectors
from aggdis_solvers.policy import Stage, VectorPolicy
from aggdis_solvers.pomdp import POMDP, effective_horizon
from aggdis_solvers.rounding import NEGLIGIBLE, backup_rounding
from aggdis_solvers.simulation import sampled_successors

_LEAST_EXPLORATION, _MOST_EXPLORATION = 0.002, 0.3
_NEARBY_PERIODS = 10
_MAX_DEPTH, _MAX_BACKUPS = 200, 40

Tick = Callable[[], None]
"""Called between steps. It may raise, to stop the work."""


@dataclass(frozen=True)
class Guaranteed:
    """The policy's expected cost from the start is at most `cost`, but for rounding."""

    policy: VectorPolicy
    cost: float


def blind(periods: Sequence[POMDP], endless: bool) -> Guaranteed:
    """Always the same action: a poor policy, but one that is there at once."""
    pomdp = periods[0]
    actions = np.array([pomdp.cost.mean(axis=1).argmin()])
    links = np.zeros((1, pomdp.observation_count), dtype=np.intp)
    if endless:
        return _closed(pomdp, Stage(np.zeros((1, pomdp.state_count)), actions), links)
    vector, stages = np.zeros(pomdp.state_count), []
    for model in reversed(periods):
        vector = model.cost[actions[0]] + model.discount * (model.transition[actions[0]] @ vector)
        stages.append(Stage(vector[None], actions))
    return _guaranteed(pomdp, VectorPolicy(tuple(reversed(stages))))


def finite_sweep(
    periods: Sequence[POMDP],
    last: VectorPolicy | None,
    points: int,
    rng: np.random.Generator,
    tick: Tick,
) -> Guaranteed:
    visited = _visit_beliefs(periods, last, points, rng, tick)
    vectors, stages = np.zeros((1, periods[0].state_count)), []
    for index in reversed(range(len(periods))):
        stages.append(
            back_up(periods[index], _choose_points(visited, index, rng), vectors).distinct()
        )
        vectors = stages[-1].vectors
        tick()
    return _guaranteed(periods[0], VectorPolicy(tuple(reversed(stages))))


def endless_sweep(
    pomdp: POMDP, last: VectorPolicy, points: int, rng: np.random.Generator, tick: Tick
) -> Guaranteed:
    depth = min(effective_horizon(pomdp.discount, 0.01) + 1, _MAX_DEPTH)
    visited = _visit_beliefs([pomdp] * depth, last, max(8 * points // depth, 16), rng, tick)
    visited = visited.reshape(-1, pomdp.state_count)
    # Early periods weigh more in the cost, so their beliefs are likelier to be kept.
    lateness = (
        np.repeat(np.arange(depth), len(visited) // depth) * -np.log(max(pomdp.discount, 0.1)) / 2
    )
    visited = np.vstack(
        [pomdp.start, visited[np.argsort(lateness - rng.gumbel(size=len(visited)))]]
    )
    beliefs = visited[distinct_rows(visited)[:points]]
    stage = last.stages[0]
    values = (beliefs @ stage.vectors.T).min(axis=1)
    for _ in range(_MAX_BACKUPS):
        backup = back_up(pomdp, beliefs, stage.vectors)
        lower = np.vecdot(beliefs, backup.vectors) < values
        # A belief whose backup is no better keeps its vector, or the values could go in circles.
        kept = np.unique((beliefs[~lower] @ stage.vectors.T).argmin(axis=1))
        vectors = np.vstack([backup.vectors[lower], stage.vectors[kept]])
        rows = distinct_rows(vectors)
        stage = Stage(vectors[rows], np.append(backup.actions[lower], stage.actions[kept])[rows])
        values, before = (beliefs @ stage.vectors.T).min(axis=1), values
        tick()
        if (before - values).mean() <= 1e-4 * (1 - pomdp.discount) * np.abs(values).mean():
            break
    # Each vector becomes a node, which acts as is best at the first belief that it serves.
    nodes, witnesses = np.unique((beliefs @ stage.vectors.T).argmin(axis=1), return_index=True)
    backup = back_up(pomdp, beliefs[witnesses], stage.vectors[nodes])
    return _closed(pomdp, Stage(backup.vectors, backup.actions), backup.links)


def _closed(pomdp: POMDP, nodes: Stage, links: Ints) -> Guaranteed:
    """Evaluate a controller. Following the lowest of its vectors does at least as well."""
    vectors, reach = nodes.vectors, pomdp.discount / (1 - pomdp.discount)
    noise = backup_rounding(pomdp) / 4
    for _ in range(effective_horizon(pomdp.discount, NEGLIGIBLE)):
        vectors, before = plan_vectors(pomdp, nodes.actions, links, vectors), vectors
        sizes, change = np.abs(vectors), vectors - before
        # The last digits of a huge entry never settle. The allowance for rounding covers them.
        change -= np.clip(change, -noise * sizes, noise * sizes)
        scale = min(sizes.max(), 100 * (sizes @ pomdp.start).min())
        if np.ptp(change) * reach <= 1e-8 * scale:
            break
    left_to_converge = reach * change.max()
    stage = Stage(vectors + left_to_converge, nodes.actions)
    return _guaranteed(pomdp, VectorPolicy((stage,), endless=True))


def _guaranteed(pomdp: POMDP, policy: VectorPolicy) -> Guaranteed:
    return Guaranteed(policy, float(policy.value(1, pomdp.start)))


def _visit_beliefs(
    periods: Sequence[POMDP],
    policy: VectorPolicy | None,
    runs: int,
    rng: np.random.Generator,
    tick: Tick,
) -> Floats:
    """[period, run, state]. With no policy yet, every action is random."""
    visited = np.empty((len(periods), runs, periods[0].state_count))
    visited[0] = periods[0].start
    # Some runs roam. Others must stay true for long, or reliable parts would never grow old.
    exploration = np.geomspace(_LEAST_EXPLORATION, _MOST_EXPLORATION, runs)
    for period, pomdp in enumerate(periods[:-1], start=1):
        beliefs = visited[period - 1]
        actions = rng.integers(pomdp.action_count, size=runs)
        if policy is not None:
            follow = rng.random(runs) >= exploration
            actions[follow] = policy.action(period, beliefs[follow])
        visited[period] = sampled_successors(pomdp, beliefs, actions, rng)
        tick()
    return visited


def _choose_points(visited: Floats, index: int, rng: np.random.Generator) -> Floats:
    """A period's own beliefs, without repeats, made up to the full count from nearby periods."""
    _, runs, states = visited.shape
    nearby = visited[max(index - _NEARBY_PERIODS, 0) : index + _NEARBY_PERIODS].reshape(-1, states)
    extra = nearby[rng.integers(len(nearby), size=2 * runs)]
    candidates = np.concatenate([visited[index], extra])
    return candidates[distinct_rows(candidates)[:runs]]
