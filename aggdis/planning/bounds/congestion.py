"""A lower bound that knows that a crew is short just when many subsystems need it.

A price for each period holds a plan to the limit on jobs only on average. So it adds nothing where
the crew is usually idle, however much is lost when alarms come together. But for any prices
mu_t >= 0, even random ones, a plan that keeps to the limit m costs at least

    E sum over t of discount^(t-1) (cost_t + mu_t (jobs_t - m)).

Here mu_t depends on the level of a `rush`, which counts the subsystems' shocks. On its `grid`, a
subsystem has a shock when its next node is among the most urgent share p of what could follow its
node and action, with a tie settled at random. Since p is always the same, shocks are independent of
each other and of the plan, and tell nothing of hidden states. So the sum falls apart into a Markov
decision problem over node and level for each subsystem, less the mean of m mu_t.

That is concave in the prices, and its slope is the demand for jobs less m. Each price climbs with a
step of its own, which grows until its slope changes sign. It stops after a fixed number of rounds,
or when its work is used up. Any prices give a bound.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import Model, allowed_actions
from aggdis.planning.bounds.grid import (
    FEWEST_STEPS,
    STEP_OVERHEAD,
    Grid,
    over_the_horizon,
    proven_cost,
)
from aggdis.planning.bounds.rush import MOST_LEVELS, Rush
from aggdis.planning.prices.crew import Stretches
from aggdis_solvers.arrays import Floats
from aggdis_solvers.budget import Budget

_FEWEST_ROUNDS, _MOST_ROUNDS = 3, 16
_LONGER, _SHORTER = 1.3, 0.6  # A step, while its slope keeps its sign and when that changes.
_DENSE = 0.3  # What a product costs beside one with a single vector.


class Claim(NamedTuple):
    """So many like subsystems, with their `cost` [clock, action, state]."""

    grid: Grid
    cost: Floats
    copies: int


def is_affordable(model: Model, kinds: int, entries: float, work: float) -> bool:
    """Whether `work` products do for so many claims, whose grids have `entries` on average."""
    return _rounds(model, kinds * _step_work(entries), work) >= _FEWEST_ROUNDS


def congested_cost(
    model: Model, claims: Sequence[Claim], crew: Floats, work: float, budget: Budget
) -> float:
    """No more than they cost together under the limit on jobs.

    The search starts at the prices `crew` [stretch], and takes about `work` products.
    """
    step_work = sum(_step_work(claim.grid.matrix.nnz) for claim in claims)
    rounds = _rounds(model, step_work, work)
    units = [_Shocked(model, claim, float(crew.mean())) for claim in claims]
    copies, most = [claim.copies for claim in claims], allowed_actions(model)
    shocks, jobs, gain = np.array([[u.chance, u.jobs, u.gain] for u in units]).T @ copies
    if not jobs:
        return 0.0
    rush = Rush([unit.chance for unit in units], copies, serves=most * shocks / jobs)
    prices = np.outer(crew, np.ones(len(rush.usual)))
    prices = _best_prices(model, units, rush, prices, gain / jobs, rounds, budget)
    own, steps = 0.0, int(work / 4 / step_work)
    for unit, moves in zip(units, rush.moves, strict=True):
        own += unit.claim.copies * unit.bound(moves, rush.usual, prices, steps)
    return own - (1 + 1e-9) * over_the_horizon(model, most * prices @ rush.usual)


def _step_work(entries: float) -> float:
    return _DENSE * MOST_LEVELS * entries + STEP_OVERHEAD


def _steps(model: Model) -> int:
    """The periods on which prices are tried."""
    return min(periods_that_count(model), FEWEST_STEPS)


def _rounds(model: Model, step_work: float, work: float) -> int:
    """Each goes backwards and forwards. A quarter of the work is kept for the proof."""
    return min(int(0.75 * work / (2 * _steps(model) * max(step_work, 1))), _MOST_ROUNDS)


class _Shocked:
    """A subsystem whose moves are split by whether they are a shock.

    Attributes:
        chance: of a shock. It is how often an idle subsystem is surprised by a need for work.
        jobs, gain: in a usual period, how many jobs it wants at that `price`, and what they save.
    """

    def __init__(self, model: Model, claim: Claim, price: float) -> None:
        self.claim, self._model, grid = claim, model, claim.grid
        self._costs, self._jobs = grid.at_nodes(claim.cost), grid.unit.jobs
        priced, periods = claim.cost + price * self._jobs[:, None], _steps(model)
        q_values = grid.q_values(priced, model.discount, periods)
        best = q_values.argmin(axis=0)
        visits = grid.visits(np.eye(len(q_values))[best].T, periods)
        urgency = q_values[0] - q_values[1:].min(axis=0, initial=q_values.max())
        needs = grid.matrix[: len(best)] @ (self._jobs[best] > 0)
        self.chance = float(visits[0] @ needs.clip(0, 1 - needs).clip(0) / (visits[0].sum() or 1))
        self.jobs = float(self._jobs @ visits.sum(axis=1))
        self.gain = float(visits.sum(axis=0) @ urgency.clip(0)) + price * self.jobs
        self._matrix = split_by_shock(grid.matrix, urgency, self.chance)

    def _q_values(self, values: Floats, moves: Floats, prices: Floats) -> Floats:
        """[action, node, level], from the next period's `values` [node, level]."""
        ahead = (values @ (self._model.discount * moves.swapaxes(1, 2))).reshape(-1, len(prices))
        totals = (self._matrix @ ahead).reshape(*self._costs.shape, -1)
        totals += self._costs[..., None]
        totals += self._jobs[:, None, None] * prices
        return totals

    def demand(self, moves: Floats, usual: Floats, prices: Floats) -> tuple[float, Floats]:
        """At `prices` [period, level]: its cost, and its mean jobs in each period at each level."""
        chances = np.outer(self.claim.grid.start, usual)
        values, policy = np.zeros(chances.shape), []
        for row in prices[::-1]:
            totals = self._q_values(values, moves, row)
            values = totals.min(axis=0)
            policy.append(totals.argmin(axis=0).astype(np.int16))
        cost, jobs = float(np.vdot(values, chances)), []
        forwards, actions = self._matrix.T, np.arange(len(self._jobs))[:, None, None]
        for chosen in policy[::-1]:
            jobs.append((self._jobs[chosen] * chances).sum(axis=0))
            taken = ((chosen == actions) * chances).reshape(-1, len(usual))
            chances = ((forwards @ taken).reshape(2, *chances.shape) @ moves).sum(axis=0)
        return cost, np.array(jobs)

    def bound(self, moves: Floats, usual: Floats, prices: Floats, steps: int) -> float:
        """Over the whole horizon, at `prices` [stretch, level]."""
        grid, cost, _ = self.claim

        def backup(values: Floats, stretch: int) -> Floats:
            return self._q_values(values, moves, prices[stretch]).min(axis=0)

        start = np.outer(grid.start, usual)
        return proven_cost(self._model, backup, start, steps, grid.doubt(cost, prices))


def split_by_shock(matrix: csr_array, urgency: Floats, chance: float) -> csr_array:
    """[row, whether it is a shock and next node]. That `chance` of each row is one."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    order = np.lexsort((-urgency[matrix.indices], rows))
    shares, nodes = matrix.data[order], matrix.indices[order]
    before = shares.cumsum() - shares
    shocks = np.clip(chance - (before - before[matrix.indptr[rows]]), 0, shares)
    halves = [csr_array((part, (rows, nodes)), matrix.shape) for part in (shares - shocks, shocks)]
    split = csr_array(hstack(halves))
    split.eliminate_zeros()
    return split


def _best_prices(
    model: Model,
    units: Sequence[_Shocked],
    rush: Rush,
    prices: Floats,
    first_step: float,
    rounds: int,
    budget: Budget,
) -> Floats:
    """[stretch, level], from those `prices` on."""
    stretch_of = Stretches.of(model).of_periods[: _steps(model)]
    weights = np.eye(len(prices))[stretch_of].T * model.discount ** np.arange(len(stretch_of))
    places = allowed_actions(model) * np.outer(weights.sum(axis=1), rush.usual)
    steps, excess = np.full(prices.shape, first_step), np.zeros(prices.shape)
    best, highest = prices, -np.inf
    for done in range(rounds):
        budget.progress("Pricing the crew", done, rounds)
        dual, slope = -float(np.vdot(places, prices)), -places
        for unit, moves in zip(units, rush.moves, strict=True):
            if budget.is_over:
                return best
            cost, jobs = unit.demand(moves, rush.usual, prices[stretch_of])
            dual += unit.claim.copies * cost
            slope = slope + unit.claim.copies * weights @ jobs
        if dual > highest:
            best, highest = prices, dual
        excess, before = np.clip(slope / (places + 1e-300), -1, 1), excess
        steps *= np.select([excess * before > 0, excess * before < 0], [_LONGER, _SHORTER], 1)
        prices = np.maximum(prices + steps * excess, 0)
    return best
