"""A policy for an infinite horizon, by point-based policy iteration.

One set of alpha vectors serves every period, and only those that are lowest at some belief are
kept. Each round backs up every belief. It then makes a *controller*: each belief is a node, with
the action of its vector, and for each observation a link to the node that is best afterwards.
Running the controller for some periods gives more vectors, and carries a gain much further than a
backup does. Rounds stop when the mean value at the beliefs has settled. See Ji, Parr, Li, Liao and
Carin, "Point-Based Policy Iteration".

Beliefs that share a vector keep nodes of their own. A plan that waits a few periods and then acts
could otherwise be linked to itself, and wait for ever.

A kept vector may lean on one that was dropped, so it promises nothing about the policy. The
guarantee comes from running the last controller to its limit: if one more period raises no entry by
more than m, all later ones raise none by more than m * discount / (1 - discount).
"""

import numpy as np

from aggdis_solvers.arrays import Floats
from aggdis_solvers.point_based.backups import Backup, back_up, best_links, plan_vectors
from aggdis_solvers.policy import Stage
from aggdis_solvers.pomdp import POMDP, effective_horizon, sparse_if_quicker
from aggdis_solvers.progress import Tick
from aggdis_solvers.rounding import NEGLIGIBLE, backup_rounding

_MOST_ROUNDS, _SETTLED = 8, 4e-3  # The gain of a round, as a share of one period's cost.
_RUN_UNTIL, _MOST_PERIODS = 0.6, 100  # In a round: the discount that the controller is run to.
_PRECISION, _CHECK_EVERY = 1e-6, 4
_NUDGE, _MERGING_LOSS = 1e-7, 1e-4  # As shares of a value.
_BLOCK, _BATCH = 2**18, 512


class Envelope:
    """The vectors of a `stage` that are lowest at some of the [belief, state] `beliefs`."""

    def __init__(self, beliefs: Floats, stage: Stage) -> None:
        self.beliefs, self._rows = beliefs, sparse_if_quicker(beliefs)
        self.values = np.full(len(beliefs), np.inf)
        self._lowest = np.zeros(len(beliefs), dtype=np.intp)
        self.stage = Stage(stage.vectors[:0], stage.actions[:0])
        self.add(stage)

    def add(self, stage: Stage) -> None:
        old, step = len(self.stage.actions), max(_BLOCK // len(self.beliefs), 64)
        for first in range(0, len(stage.actions), step):
            heights = self._rows @ stage.vectors[first : first + step].T
            best = heights.argmin(axis=1)
            least = heights[np.arange(len(best)), best]
            lower = least <= self.values
            self.values = np.where(lower, least, self.values)
            self._lowest[lower] = old + first + best[lower]
        kept, self._lowest = np.unique(self._lowest, return_inverse=True)
        ours, theirs = kept[kept < old], kept[kept >= old] - old
        self.stage = Stage(
            np.vstack([self.stage.vectors[ours], stage.vectors[theirs]]),
            np.append(self.stage.actions[ours], stage.actions[theirs]),
        )

    def controller(self, pomdp: POMDP, tick: Tick) -> Backup:
        """A node for each belief. Of the nodes with the best vector, a link takes the nearest."""
        vectors, actions = self.stage.vectors[self._lowest], self.stage.actions[self._lowest]
        # Its product with a belief is the squared distance to each node's, less a constant.
        distances = np.vecdot(self.beliefs, self.beliefs)[:, None] - 2 * self.beliefs
        nudged = vectors + _NUDGE * np.median(np.abs(self.values)) * distances
        links = best_links(pomdp, self.beliefs, actions, nudged, tick)
        return Backup(plan_vectors(pomdp, actions, links, vectors), actions, links)

    def merged_controller(self, pomdp: POMDP, tick: Tick) -> Backup:
        """A node for each vector, linked for the sum of the beliefs at which it is lowest."""
        order = np.argsort(self._lowest, kind="stable")
        firsts = np.flatnonzero(np.diff(self._lowest[order], prepend=-1))
        served, stage = np.add.reduceat(self.beliefs[order], firsts), self.stage
        links = best_links(pomdp, served, stage.actions, stage.vectors, tick)
        return Backup(stage.vectors, stage.actions, links)


def improve(pomdp: POMDP, envelope: Envelope, tick: Tick) -> None:
    periods = min(effective_horizon(pomdp.discount, _RUN_UNTIL), _MOST_PERIODS)
    for _ in range(_MOST_ROUNDS):
        before = envelope.values
        for first in reversed(range(0, len(before), _BATCH)):
            beliefs = envelope.beliefs[first : first + _BATCH]
            envelope.add(back_up(pomdp, beliefs, envelope.stage.vectors, tick).distinct())
        vectors, actions, links = envelope.controller(pomdp, tick)
        for _ in range(periods):
            tick()
            vectors = plan_vectors(pomdp, actions, links, vectors)
        envelope.add(Stage(vectors, actions))
        gain = (before - envelope.values).mean()
        if gain <= _SETTLED * (1 - pomdp.discount) * np.abs(before).mean():
            return


def guarantee(pomdp: POMDP, envelope: Envelope, tick: Tick) -> Stage:
    """A controller's costs, which join the envelope. It has merged nodes if that loses little."""
    full = evaluate(pomdp, envelope.controller(pomdp, tick), tick)
    envelope.add(full)
    merged = evaluate(pomdp, Envelope(envelope.beliefs, full).merged_controller(pomdp, tick), tick)
    cost, merged_cost = ((stage.vectors @ pomdp.start).min() for stage in (full, merged))
    return merged if merged_cost <= cost + _MERGING_LOSS * abs(cost) else full


def evaluate(pomdp: POMDP, nodes: Backup, tick: Tick) -> Stage:
    """Bounds on a controller's costs. Following the lowest of them does at least as well."""
    vectors, reach = nodes.vectors, pomdp.discount / (1 - pomdp.discount)
    noise = backup_rounding(pomdp) / 4
    for _ in range(0, effective_horizon(pomdp.discount, NEGLIGIBLE), _CHECK_EVERY):
        for _ in range(_CHECK_EVERY):
            tick()
            vectors, before = plan_vectors(pomdp, nodes.actions, nodes.links, vectors), vectors
        sizes, change = np.abs(vectors), vectors - before
        # The last digits of a huge entry never settle. The allowance for rounding covers them.
        change -= np.clip(change, -noise * sizes, noise * sizes)
        scale = min(sizes.max(), 100 * (sizes @ pomdp.start).min())
        if np.ptp(change) * reach <= _PRECISION * scale:
            break
    return Stage(vectors + reach * change.max(), nodes.actions)
