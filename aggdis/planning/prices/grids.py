"""A *grid*: a few ages and beliefs for each period, which stand for all of a subsystem's.

Two beliefs are alike if the subsystem, left alone, would do the same harm from them at each of a
few times ahead. That *prospect* is linear in the belief, so any belief is written as the mix of its
nearest grid points that has nearly its prospect. The weights are those of Roweis and Saul,
"Nonlinear Dimensionality Reduction by Locally Linear Embedding", kept from going below 0.
"""

from typing import NamedTuple

import numpy as np

from aggdis.planning.policies.constants import Constants
from aggdis_solvers.arrays import Floats, Ints


class Dynamics(NamedTuple):
    """A subsystem's POMDP. A *branch* is an action with one of the observations that can follow."""

    transition: Floats  # [age, action, state, next state]
    first_step: Floats  # Like `transition`, but an action that mends stops after its work.
    cost: Floats  # [age, action, state], without what is shared with others
    action_of: Ints  # [branch]
    likelihood: Floats  # [branch, next state]
    next_age: Ints  # [age, branch]
    harm: Floats  # [state]: about what a period in it costs, shared costs included


class Grid(NamedTuple):
    """Its points after each period."""

    ages: Ints  # [period - 1, point]
    beliefs: Floats  # [period - 1, point, state]


class Successors(NamedTuple):
    """All that can follow some cases in one period. Each array's first axis is the successor."""

    case: Ints
    action: Ints
    chance: Floats  # Given its case and its action.
    ages: Ints
    beliefs: Floats


def successors(dynamics: Dynamics, ages: Ints, beliefs: Floats) -> Successors:
    """Those of the cases with these `ages` [case] and `beliefs` [case, state]."""
    predicted = (beliefs[:, None, None] @ dynamics.transition[ages])[:, :, 0]
    masses = predicted[:, dynamics.action_of] * dynamics.likelihood
    chances = masses.sum(axis=2)
    case, branch = np.nonzero(chances)
    return Successors(
        case=case,
        action=dynamics.action_of[branch],
        chance=chances[case, branch],
        ages=dynamics.next_age[ages[case], branch],
        beliefs=masses[case, branch] / chances[case, branch, None],
    )


class Prospects:
    """Those of one subsystem over a horizon of so many `periods`.

    Of the `constants`, it takes `times_ahead`, `neighbours`, `locality`, `ridge` and `slight_harm`.
    """

    def __init__(self, dynamics: Dynamics, periods: int, constants: Constants) -> None:
        self._dynamics = dynamics
        self._periods = periods
        self._constants = constants
        idle = np.flatnonzero(dynamics.action_of == 0)
        harm = (dynamics.harm - dynamics.harm.min()) / (np.ptp(dynamics.harm) or 1)
        ahead = [np.tile(harm, (len(dynamics.transition), 1))]
        for _ in range(periods):
            by_branch = ahead[-1][dynamics.next_age[:, idle]] * dynamics.likelihood[idle]
            ahead.append(np.einsum("csn,cn->cs", dynamics.transition[:, 0], by_branch.sum(axis=1)))
        self._harm_ahead = np.array(ahead)  # [periods ahead, age, state]

    def after(self, period: int, ages: Ints, beliefs: Floats) -> Floats:
        """[case, time ahead]: the prospects of these cases at the end of that period."""
        count = int(self._constants["times_ahead"])
        times = np.linspace(0, self._periods - period, count).round().astype(np.intp)
        return np.einsum("tcs,cs->ct", self._harm_ahead[times[:, None], ages], beliefs)

    def moves(self, period: int, ages: Ints, beliefs: Floats, grid: Grid) -> Floats:
        """[case, action, point]: the probability of each grid point after this period."""
        reached = successors(self._dynamics, ages, beliefs)
        known = self.after(period, grid.ages[period - 1], grid.beliefs[period - 1])
        mixes = self.mixes(self.after(period, reached.ages, reached.beliefs), known)
        moves = np.zeros((len(ages), self._dynamics.cost.shape[1], len(known)))
        np.add.at(moves, (reached.case, reached.action), reached.chance[:, None] * mixes)
        return moves

    def mixes(self, prospects: Floats, known: Floats) -> Floats:
        """[case, point]: weights on the `known` prospects that come near each of `prospects`.

        Rare harm matters, so distances are between cube roots, and errors are relative.
        """
        constants = self._constants
        distances = np.square(np.cbrt(prospects)[:, None] - np.cbrt(known)).sum(axis=2)
        near = distances.argsort(axis=1, kind="stable")[:, : int(constants["neighbours"])]
        errors = known[near] - prospects[:, None]
        errors /= np.sqrt(prospects[:, None] + constants["slight_harm"])
        products = errors @ errors.swapaxes(1, 2)
        penalties = constants["locality"] * np.take_along_axis(distances, near, axis=1)
        penalties += constants["ridge"]
        is_kept = np.ones(near.shape, dtype=bool)
        for _ in range(near.shape[1]):
            system = products * is_kept[:, None] * is_kept[..., None]
            system += penalties[:, None] * np.eye(near.shape[1])
            weights = np.linalg.solve(system, is_kept[..., None].astype(float))[..., 0]
            negative = np.flatnonzero(weights.min(axis=1) < 0)
            if not len(negative):
                break
            is_kept[negative, weights[negative].argmin(axis=1)] = False
        mixes = np.zeros(distances.shape)
        np.put_along_axis(mixes, near, weights / weights.sum(axis=1, keepdims=True), axis=1)
        return mixes
