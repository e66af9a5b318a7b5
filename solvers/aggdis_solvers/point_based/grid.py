"""The beliefs of the lower bound, and the mixes that tie them together.

A *point* is a belief at which a bound is kept for each action. The first are the corners of the
simplex, and the next is the start. Each but the corners has an *origin*, a mix of earlier points.
To *expand* a point and an action is to list their *successors*, one for each observation. A
successor is not normalised, so it sums to that observation's probability, and it too has a mix.
No mix exceeds its belief in any state, but for rounding.
"""

from collections.abc import Callable, Iterable
from hashlib import blake2b

import numpy as np

from aggdis_solvers.arrays import Floats, Ints
from aggdis_solvers.point_based.backups import distinct_rows
from aggdis_solvers.point_based.mixes import Mixes, joined, of_corners
from aggdis_solvers.pomdp import POMDP
from aggdis_solvers.progress import Tick

_TOLD_BY_A_CORNER = 1.0  # Until it is expanded, it gives away the next state: about so much.
_BLOCK = 2**21


class Expansions:
    """Those of one model.

    Attributes:
        opened: [point, action], the number of the expansion, or -1.
        immediate: [expansion], the cost of its period.
        firsts: [expansion + 1], where its successors start.
        sources: [successor, 3], its point, action and observation.
        mixes: one for each successor.
        told: [successor], the entropy that its mix gives away, times its probability.
        mixed_with: [successor], how many points there were when its mix was last improved.
    """

    def __init__(self, pomdp: POMDP) -> None:
        self.pomdp = pomdp
        self.opened: Ints = np.empty((0, pomdp.action_count), dtype=np.intp)
        self.immediate: Floats = np.empty(0)
        self.firsts: Ints = np.zeros(1, dtype=np.intp)
        self.sources: Ints = np.empty((0, 3), dtype=np.intp)
        self.mixes = of_corners(np.empty((0, pomdp.state_count)))
        self.told: Floats = np.empty(0)
        self.mixed_with: Ints = np.empty(0, dtype=np.intp)

    def successors(self, points: Floats, chosen: Ints) -> Floats:
        """[successor, state]."""
        found, sources = np.empty((len(chosen), points.shape[1])), self.sources[chosen]
        for matrix, action, rows in self.pomdp.by_action(sources[:, 1]):
            distinct, of_row = np.unique(sources[rows, 0], return_inverse=True)
            likelihoods = self.pomdp.observation[action].T[sources[rows, 2]]
            found[rows] = (points[distinct] @ matrix)[of_row] * likelihoods
        return found

    def arrivals(self, flow: Floats) -> Floats:
        """[successor]: the [point, action] `flow` through its expansion."""
        return flow[self.sources[:, 0], self.sources[:, 1]]

    def leaks(self, flow: Floats) -> Floats:
        return self.arrivals(flow) * self.told


class Grid:
    """It starts with the corners and the start, and nothing expanded.

    Attributes:
        points: [point, state].
        entropies: [point].
        origins: a mix for each point, which is empty for a corner.
        told: [point], the entropy that its origin gives away.
        expansions: for each model.
    """

    def __init__(self, models: Iterable[POMDP], start: Floats) -> None:
        self.states = len(start)
        self.points: Floats = np.empty((0, self.states))
        self.entropies: Floats = np.empty(0)
        self.told: Floats = np.empty(0)
        self.origins = of_corners(self.points)
        self.expansions = {model: Expansions(model) for model in models}
        self._known: set[bytes] = set()
        self._add(np.eye(self.states), of_corners(np.zeros((self.states, 1))))
        self._add(start[None], of_corners(start[None]))
        self.told[: self.states] = _TOLD_BY_A_CORNER

    @property
    def nbytes(self) -> int:
        """With the copy of the points that pricing needs."""
        mixes = sum(own.mixes.nbytes + 3 * own.sources.nbytes for own in self.expansions.values())
        return 3 * self.points.nbytes // 2 + self.origins.nbytes + mixes

    def expand(self, own: Expansions, points: Ints, actions: Ints, tick: Tick) -> None:
        """The new successors start as mixes of corners."""
        pomdp, mixes, sources, told = own.pomdp, [own.mixes], [own.sources], [own.told]
        for matrix, action, rows in pomdp.by_action(actions):
            here, emission = points[rows], pomdp.observation[action]
            predicted = self.points[here] @ matrix
            of_point, seen = np.nonzero(predicted @ emission)
            step = _BLOCK // self.states + 1
            for block in (slice(first, first + step) for first in range(0, len(seen), step)):
                tick()
                successors = predicted[of_point[block]] * emission.T[seen[block]]
                mixes.append(of_corners(successors))
                told.append(_entropy(successors))
            sources.append(np.column_stack([here[of_point], np.full(len(seen), action), seen]))
            own.opened[here, action] = len(own.immediate) + np.arange(len(here))
            own.immediate = np.append(own.immediate, self.points[here] @ pomdp.cost[action])
            own.firsts = np.append(own.firsts, own.firsts[-1] + np.bincount(of_point).cumsum())
        own.mixes, own.sources, own.told = joined(*mixes), np.vstack(sources), np.concatenate(told)
        own.mixed_with = np.pad(own.mixed_with, (0, len(own.told) - len(own.mixed_with)))

    def promote(self, own: Expansions, chosen: Ints) -> tuple[Ints, Floats]:
        """Make points of these successors. Returns those that are new, and their probabilities."""
        successors = own.successors(self.points, chosen)
        chances = successors.sum(axis=1)
        beliefs = successors / chances[:, None]
        rough = beliefs.astype(np.float32)
        is_known = np.array([_key(row) in self._known for row in rough], dtype=bool)
        new = [row for row in distinct_rows(rough) if not is_known[row]]
        # The twin of a point needs only a new mix, unless that has just failed to find the point.
        own.told[chosen[is_known & (own.mixed_with[chosen] == len(self.points))]] = 0
        own.mixed_with[chosen] = 0
        chosen, chances = chosen[new], chances[new]
        origins, places = own.mixes.select(chosen)
        origins.weights[:] /= np.repeat(chances, np.diff(origins.starts))
        firsts = own.mixes.starts[chosen]
        own.mixes.weights[places], own.told[chosen] = 0, 0
        own.mixes.weights[firsts] = chances
        own.mixes.columns[firsts] = len(self.points) + np.arange(len(new))
        self._add(beliefs[new], origins)
        return chosen, chances

    def remix(self, own: Expansions, chosen: Ints, solve: Callable[..., int]) -> int:
        """Improve the mixes of these successors, and return the work that `solve` reports."""
        successors = own.successors(self.points, chosen)
        mixes, places = own.mixes.select(chosen)
        work = solve(successors, *mixes)
        if np.isfinite(mixes.weights).all():  # Or else it overflowed, and the old mixes stay.
            own.mixes.columns[places], own.mixes.weights[places] = mixes.columns, mixes.weights
            own.told[chosen] = _entropy(successors) - mixes.sums(self.entropies)
        own.mixed_with[chosen] = len(self.points)
        return work

    def _add(self, beliefs: Floats, origins: Mixes) -> None:
        self._known.update(map(_key, beliefs.astype(np.float32)))
        self.points, self.origins = np.vstack([self.points, beliefs]), joined(self.origins, origins)
        entropies = _entropy(beliefs)
        self.entropies = np.append(self.entropies, entropies)
        self.told = np.append(self.told, entropies - origins.sums(self.entropies))
        for own in self.expansions.values():
            own.opened = np.pad(own.opened, [(0, len(beliefs)), (0, 0)], constant_values=-1)


def _key(rough: Floats) -> bytes:
    return blake2b(rough.tobytes(), digest_size=8).digest()


def _entropy(masses: Floats) -> Floats:
    """Of the distribution in each row, times the row's sum."""
    shares = masses / masses.sum(axis=1, keepdims=True).clip(min=np.finfo(float).tiny)
    entropies: Floats = -np.vecdot(masses, np.log(shares, out=shares, where=shares > 0))
    return entropies
