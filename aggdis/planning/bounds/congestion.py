"""A lower bound that knows that a crew is short just when many subsystems need it.

A price for each period holds a plan to the limit on jobs only on average. So it adds nothing where
the crew is usually idle, however much is lost when alarms come together. But for any prices
mu_t >= 0, even random ones, a plan that keeps to the limit m costs at least

    E sum over t of discount^(t-1) (cost_t + mu_t (jobs_t - m)).

Here mu_t depends on the level of the `workload`, which counts the subsystems' shocks. On its
`grid`, a subsystem has a shock when its next grid point is among the most urgent share p of what
could follow its grid point and action, with a tie settled at random. Since p is always the same,
shocks are independent of each other and of the plan, and tell nothing of hidden states. So the sum
falls apart into a Markov decision problem over grid point and level for each subsystem, less the
mean of m mu_t.

That is concave in the prices, and its slope is the demand for jobs less m. Each price climbs with a
step of its own, which grows until its slope changes sign. It stops after a fixed number of rounds,
or when its time is up. Any prices give a bound.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, hstack

from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import Model, allowed_actions
from aggdis.planning.bounds.grid import (
    FEWEST_STEPS,
    ROUNDING,
    STEP_OVERHEAD,
    Grid,
    over_the_horizon,
    proven_cost,
)
from aggdis.planning.bounds.workload import MOST_LEVELS, Workload
from aggdis.planning.prices.blocks import PeriodBlocks
from aggdis_solvers.arrays import Floats
from aggdis_solvers.budget import Budget

# With fewer rounds the prices hardly leave their start, and with more they hardly move.
_FEWEST_ROUNDS = 3
_MOST_ROUNDS = 16
# A step grows while its slope keeps its sign, and shrinks faster when that changes.
_LONGER = 1.3
_SHORTER = 0.6
# What a product with a vector for each level takes, beside one with a single vector.
_DENSE = 0.3
# The share of the products that is kept for proving the bound at the best prices.
_PROOF_SHARE = 0.25


class Claim(NamedTuple):
    """So many like subsystems, with their `cost` [age, action, state]."""

    grid: Grid
    cost: Floats
    copies: int


def is_affordable(model: Model, *, claims: int, entries: float, products: float) -> bool:
    """Whether the `products` do for so many `claims`, whose grids have `entries` on average."""
    return _rounds(model, claims * _step_products(entries), products) >= _FEWEST_ROUNDS


def congested_cost(
    model: Model, claims: Sequence[Claim], *, crew: Floats, products: float, budget: Budget
) -> float:
    """No more than the claims cost together under the limit on jobs.

    The search starts at the prices `crew` [block], and takes about so many `products`.
    """
    shocked = [_Shocked(model, claim, float(crew.mean())) for claim in claims]
    copies, most = [claim.copies for claim in claims], allowed_actions(model)
    shocks, jobs, gain = np.array([[own.chance, own.jobs, own.gain] for own in shocked]).T @ copies
    if not jobs:
        return 0.0
    workload = Workload([own.chance for own in shocked], copies, serves=most * shocks / jobs)
    step_products = sum(_step_products(claim.grid.matrix.nnz) for claim in claims)
    prices = _best_prices(
        model,
        shocked,
        workload,
        start=np.outer(crew, np.ones(len(workload.stationary))),
        first_step=gain / jobs,
        rounds=_rounds(model, step_products, products),
        budget=budget,
    )
    total, steps = 0.0, int(_PROOF_SHARE * products / step_products)
    for own, moves in zip(shocked, workload.moves, strict=True):
        total += own.claim.copies * own.bound(moves, workload.stationary, prices, steps)
    return total - (1 + ROUNDING) * over_the_horizon(model, most * prices @ workload.stationary)


def split_by_shock(matrix: csr_array, urgency: Floats, chance: float) -> csr_array:
    """[row, whether it is a shock and next grid point]. That `chance` of each row is a shock."""
    rows = np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))
    order = np.lexsort((-urgency[matrix.indices], rows))
    shares, columns = matrix.data[order], matrix.indices[order]
    before = shares.cumsum() - shares
    more_urgent = before - before[matrix.indptr[rows]]
    shocks = np.clip(chance - more_urgent, 0, shares)
    halves = [csr_array((own, (rows, columns)), matrix.shape) for own in (shares - shocks, shocks)]
    split = csr_array(hstack(halves))
    split.eliminate_zeros()
    return split


def _step_products(entries: float) -> float:
    return _DENSE * MOST_LEVELS * entries + STEP_OVERHEAD


def _steps(model: Model) -> int:
    """The periods on which prices are tried."""
    return min(periods_that_count(model), FEWEST_STEPS)


def _rounds(model: Model, step_products: float, products: float) -> int:
    """How many the search can afford. Each goes through the periods backwards and forwards."""
    each = 2 * _steps(model) * max(step_products, 1)
    return min(int((1 - _PROOF_SHARE) * products / each), _MOST_ROUNDS)


class _Shocked:
    """A subsystem whose moves are split by whether they are a shock.

    Its methods take the workload's `moves` [whether it has a shock, level, next level], and the
    chances [level] of the `first_levels`.

    Attributes:
        chance: of a shock. It is how often an idle subsystem is surprised by a need for work.
        jobs, gain: in a usual period, how many jobs it wants at that `price`, and what they save.
    """

    def __init__(self, model: Model, claim: Claim, price: float) -> None:
        grid, periods = claim.grid, _steps(model)
        self.claim = claim
        self._model = model
        self._costs = grid.at_points(claim.cost)
        self._jobs = grid.subsystem.jobs
        q_values = grid.q_values(claim.cost + price * self._jobs[:, None], periods)
        best = q_values.argmin(axis=0)
        visits = grid.visits(np.eye(len(q_values))[best].T, periods)
        urgency = q_values[0] - q_values[1:].min(axis=0, initial=q_values.max())
        needs_work_next = grid.matrix[: len(best)] @ (self._jobs[best] > 0)
        surprise = np.maximum(np.minimum(needs_work_next, 1 - needs_work_next), 0)
        self.chance = float(visits[0] @ surprise / (visits[0].sum() or 1))
        self.jobs = float(self._jobs @ visits.sum(axis=1))
        self.gain = float(visits.sum(axis=0) @ urgency.clip(0)) + price * self.jobs
        self._matrix = split_by_shock(grid.matrix, urgency, self.chance)

    def demand(self, moves: Floats, first_levels: Floats, prices: Floats) -> tuple[float, Floats]:
        """At `prices` [period, level]: its cost, and its mean jobs in each period at each level."""
        chances = np.outer(self.claim.grid.start, first_levels)
        values, policy = np.zeros(chances.shape), []
        for row in prices[::-1]:
            totals = self._q_values(values, moves, row)
            values = totals.min(axis=0)
            policy.append(totals.argmin(axis=0).astype(np.int16))
        cost, jobs = float(np.vdot(values, chances)), []
        forwards, actions = self._matrix.T, np.arange(len(self._jobs))[:, None, None]
        for chosen in policy[::-1]:
            jobs.append((self._jobs[chosen] * chances).sum(axis=0))
            taken = ((chosen == actions) * chances).reshape(-1, len(first_levels))
            chances = ((forwards @ taken).reshape(2, *chances.shape) @ moves).sum(axis=0)
        return cost, np.array(jobs)

    def bound(self, moves: Floats, first_levels: Floats, prices: Floats, steps: int) -> float:
        """No more than its cost over the whole horizon, at `prices` [block, level]."""
        grid, cost, _ = self.claim

        def backup(values: Floats, block: int) -> Floats:
            return self._q_values(values, moves, prices[block]).min(axis=0)

        start = np.outer(grid.start, first_levels)
        return proven_cost(self._model, backup, start, steps=steps, doubt=grid.doubt(cost, prices))

    def _q_values(self, values: Floats, moves: Floats, prices: Floats) -> Floats:
        """[action, grid point, level], from the next period's `values` [grid point, level]."""
        ahead = (values @ (self._model.discount * moves.swapaxes(1, 2))).reshape(-1, len(prices))
        totals = (self._matrix @ ahead).reshape(*self._costs.shape, -1)
        totals += self._costs[..., None]
        totals += self._jobs[:, None, None] * prices
        return totals


def _best_prices(
    model: Model,
    shocked: Sequence[_Shocked],
    workload: Workload,
    *,
    start: Floats,
    first_step: float,
    rounds: int,
    budget: Budget,
) -> Floats:
    """[block, level]: the prices with the highest bound on the way up from `start`."""
    block_of = PeriodBlocks.of(model).of_periods[: _steps(model)]
    weights = np.eye(len(start))[block_of].T * model.discount ** np.arange(len(block_of))
    places = allowed_actions(model) * np.outer(weights.sum(axis=1), workload.stationary)
    steps, last_excess = np.full(start.shape, first_step), np.zeros(start.shape)
    prices = best = start
    highest = -np.inf
    for done in range(rounds):
        budget.progress("Pricing the crew", done, rounds)
        dual, slope = -float(np.vdot(places, prices)), -places
        for own, moves in zip(shocked, workload.moves, strict=True):
            if budget.is_over:
                return best
            cost, jobs = own.demand(moves, workload.stationary, prices[block_of])
            dual += own.claim.copies * cost
            slope = slope + own.claim.copies * weights @ jobs
        if dual > highest:
            best, highest = prices, dual
        excess = np.clip(slope / (places + 1e-300), -1, 1)
        steps[excess * last_excess > 0] *= _LONGER
        steps[excess * last_excess < 0] *= _SHORTER
        prices = np.maximum(prices + steps * excess, 0)
        last_excess = excess
    return best
