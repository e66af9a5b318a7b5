"""A lower bound for any model, by making the problem easier until it falls apart into subsystems.

Each of these steps can only lower the optimal cost:

- The limit on a period's jobs becomes a price for each (`prices.crew`), or one that rises
  when many subsystems need work at once (`congestion`).
- A set-up is split evenly among the most subsystems that could share it.
- A shared cost becomes a sum that is never above it (`shared_costs`).
- A subsystem that others' signals tell of is shown its state. If its ageing depends on theirs, it
  may choose its law as well.

The subsystems' optimal costs then add up. Each is bounded on a `grid`, and by `point-based` where
that fits and there is time. One that time does not reach counts for nothing.
"""

from collections import Counter
from functools import cache
from math import ceil, inf
from typing import NamedTuple

import numpy as np

from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import Model, allowed_actions, finite_horizon, is_long_run
from aggdis.planning.bounds.congestion import Claim, congested_cost, is_affordable
from aggdis.planning.bounds.grid import ROUNDING, Grid, over_the_horizon
from aggdis.planning.bounds.sawtooth import sawtooth
from aggdis.planning.bounds.shared_costs import CAPS, SharedCosts
from aggdis.planning.bounds.triangulation import affordable_points, triangulation
from aggdis.planning.effort import bound_products, bound_seconds, search_effort
from aggdis.planning.prices.blocks import PeriodBlocks
from aggdis.planning.prices.crew import crew_prices, least_products
from aggdis.planning.prices.joint_action import Actions
from aggdis.planning.subsystems.decomposition import MAX_PART_STATES, Decomposition
from aggdis.planning.subsystems.groups import group_subsystem, setup_prices
from aggdis.planning.subsystems.sampling import sample_points
from aggdis.planning.subsystems.subsystem import Subsystem
from aggdis.support.errors import TooEntangledError
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.budget import Budget
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.point_based.solver import solve_point_based
from aggdis_solvers.pomdp import POMDP

# With no time limit: for the grids, and for prices that follow the workload.
_USUAL_SECONDS = 8.0
_CONGESTION_SECONDS = 12.0
# Inner points of a sawtooth grid at each age: for the bound, and for comparing ways to split costs.
_POINTS = 24
_ROUGH_POINTS = 6
# In the successors of a grid's points: 128 MB.
_MAX_NUMBERS = 2**24
# So many subsystems stand for all when the cap on shared costs is chosen, and their mix.
_CAP_SAMPLE = 6
_MIX_SAMPLE = 16
# Each round tries two mixes, and halves the step in their logarithm. The last step is 9%.
_MIX_ROUNDS = 7
# Prices come from rough plans, which overstate what they add by about this share.
_LEAST_GAIN = 0.015
# `point-based` gains nothing in less time.
_LEAST_SECONDS = 0.15
# With no time limit it takes seconds for each subsystem, so it is used only if they are so few.
_FEW_SUBSYSTEMS = 4


class _Piece(NamedTuple):
    """A subsystem with its share of what it has in common with others."""

    group: int
    subsystem: Subsystem
    cost: Floats  # [age, action, state]


def relaxed_bound(model: Model, seed: int, budget: Budget) -> float:
    """No policy's expected cost is lower. For the long run, that is the cost of one period."""
    try:
        return _Relaxation(model, seed, budget).bound()
    except TooEntangledError:
        return 0.0


class _Relaxation:
    """The model in pieces. Like pieces are of one *kind*, which is bounded once."""

    def __init__(self, model: Model, seed: int, budget: Budget) -> None:
        self._model = model
        self._seed = seed
        self._budget = budget
        self._rng = np.random.default_rng(random_stream(seed, "bound"))
        self._whole = Decomposition(model, join_spares=True)
        shared = SharedCosts(self._whole)
        products = bound_products(budget.effort(search_effort(_USUAL_SECONDS), 0.3))
        pieces = _pieces(self._whole, budget.share_of_rest(0.5, floor=0.4))
        cap = _best_cap(model, shared, pieces, products / 4)
        mix = _best_mix(
            model, shared, pieces, cap=cap, products=products / 4, budget=budget.share_of_rest(0.4)
        )
        self._constant = shared.constant(mix)
        self._pieces = [_with_shared_costs(piece, shared, cap, mix) for piece in pieces]
        keys = [piece.subsystem.fingerprint + piece.cost.tobytes() for piece in self._pieces]
        self._kinds = list(dict(zip(keys, self._pieces, strict=True)).values())
        self._copies = list(Counter(keys).values())
        self._products_each = products / max(len(self._kinds), 1)

    def bound(self) -> float:
        """The highest of the bounds with a free crew, with congestion, and with a priced crew."""
        free = _free_crew(self._model)
        bounds = self._with_states_seen()
        found = [0.0, self._total(bounds, free)]
        crew = self._crew_prices()
        most_jobs = sum(piece.subsystem.jobs.max() for piece in self._pieces)
        # Parts that age together are not taken by surprise independently.
        if most_jobs > allowed_actions(self._model) and not self._whole.conditions_dropped:
            congested = self._congested(crew, self._budget.share_of_rest(0.6))
            found.append(congested + over_the_horizon(self._model, free + self._constant))

        hidden = [
            kind
            for kind, piece in enumerate(self._kinds)
            if _suits_point_based(self._model, piece.subsystem)
        ]
        if hidden and crew.any():  # `point-based` works for each price apart, so it gets only two.
            is_busy = crew > np.median(crew[crew > 0]) / 2
            crew = np.where(is_busy, crew[is_busy].mean(), 0.0)
        self._raise_on_grids(bounds, crew)
        if self._budget.is_timed or len(hidden) <= _FEW_SUBSYSTEMS:
            self._raise_by_point_based(bounds, crew, hidden)
        return float(max(*found, self._total(bounds, crew)))

    def _total(self, bounds: list[float], crew: Floats) -> float:
        """The bound for the model, from each kind's at these prices [block] of a job."""
        own = sum(bound * copies for bound, copies in zip(bounds, self._copies, strict=True))
        by_block = self._constant - allowed_actions(self._model) * crew
        return own * (1 - ROUNDING) + over_the_horizon(self._model, by_block)

    def _with_states_seen(self) -> list[float]:
        """Each kind's QMDP bound with a free crew. That is quick, so it has time of its own."""
        budget, free = self._budget.share(0.4), _free_crew(self._model)
        bounds = [0.0] * len(self._kinds)
        for kind, (_, subsystem, cost) in enumerate(self._kinds):
            if not budget.is_over:
                grid, products = sawtooth(subsystem), self._products_each / 4
                bounds[kind] = grid.bound(self._model, cost, crew=free, products=products)
        return bounds

    def _crew_prices(self) -> Floats:
        """[block]: the price of a job, or 0 if time is too short to find one."""
        subsystems = [piece.subsystem for piece in self._pieces]
        if not self._budget.has_left(bound_seconds(least_products(self._model, subsystems))):
            return _free_crew(self._model)
        costs = [piece.cost for piece in self._pieces]
        budget = self._budget.share_of_rest(0.2)
        return crew_prices(self._model, subsystems, costs, self._rng, budget, _LEAST_GAIN)

    def _congested(self, crew: Floats, budget: Budget) -> float:
        """What the pieces cost at least, at prices that start at `crew`. 0 if time is short."""
        model, kinds = self._model, len(self._kinds)
        rng = np.random.default_rng(random_stream(self._seed, "congestion"))
        products = bound_products(budget.effort(search_effort(_CONGESTION_SECONDS), 0.8))
        for_a_grid, for_prices = products / 3 / kinds, products * 2 / 3
        entries = float(np.mean([np.count_nonzero(p.subsystem.transition) for p in self._kinds]))
        claims = []
        for (_, subsystem, cost), copies in zip(self._kinds, self._copies, strict=True):
            fits = is_affordable(model, claims=kinds, entries=entries, products=for_prices)
            if budget.is_over or not fits:
                return 0.0
            points = 0 if subsystem.sees_its_state else affordable_points(subsystem, for_a_grid)
            if points:
                priced = cost + crew.mean() * subsystem.jobs[:, None]
                grid = triangulation(model, subsystem, priced, points)
            else:
                grid = _sawtooth(model, subsystem, rng, _POINTS)
            claims.append(Claim(grid, cost, copies))
            entries = sum(claim.grid.matrix.nnz for claim in claims) / len(claims)
        return congested_cost(model, claims, crew=crew, products=for_prices, budget=budget)

    def _raise_on_grids(self, bounds: list[float], crew: Floats) -> None:
        for kind, (_, subsystem, cost) in enumerate(self._kinds):
            if self._budget.is_over:
                return
            self._budget.progress("Bounding", kind, 2 * len(self._kinds))
            grid = _sawtooth(self._model, subsystem, self._rng, _POINTS)
            bound = grid.bound(self._model, cost, crew=crew, products=self._products_each)
            bounds[kind] = max(bounds[kind], bound)

    def _raise_by_point_based(self, bounds: list[float], crew: Floats, kinds: list[int]) -> None:
        budget = self._budget
        for done, kind in enumerate(kinds):
            if not budget.has_left(_LEAST_SECONDS):
                return
            budget.progress("Bounding", len(kinds) + done, 2 * len(kinds))
            seconds = None
            if budget.is_timed:
                seconds = max(budget.left / (len(kinds) - done), _LEAST_SECONDS)
            bound = _point_based(
                self._model, self._kinds[kind], crew, seconds=seconds, seed=self._seed
            )
            bounds[kind] = max(bounds[kind], bound)


def _free_crew(model: Model) -> Floats:
    return np.zeros(PeriodBlocks.of(model).count)


def _pieces(whole: Decomposition, budget: Budget) -> list[_Piece]:
    """The subsystems that can be bounded, each with its share of the set-ups in its cost."""
    prices, sharers = setup_prices(whole)
    pieces = []
    for at, group in enumerate(whole.space.groups):
        if not group.components or len(group.start) > MAX_PART_STATES or budget.is_over:
            continue
        subsystem = group_subsystem(whole, at, for_bound=True)
        if subsystem.overrun < 1:
            setups = prices / sharers @ Actions(subsystem.parts, subsystem.work).setups(whole.model)
            pieces.append(_Piece(at, subsystem, subsystem.cost + setups[:, None]))
    return pieces


def _with_shared_costs(piece: _Piece, shared: SharedCosts, cap: float, mix: float) -> _Piece:
    share = shared.of(piece.group, piece.subsystem, cap=cap, mix=mix)
    return piece._replace(cost=piece.cost + share)


class _Sample:
    """At `most` so many of the pieces, on rough grids, to compare ways of splitting costs."""

    def __init__(self, model: Model, shared: SharedCosts, pieces: list[_Piece], most: int) -> None:
        self._model = model
        self._shared = shared
        self.pieces = pieces[:: ceil(len(pieces) / most)]
        self._grids = [
            _sawtooth(model, piece.subsystem, np.random.default_rng(0), _ROUGH_POINTS)
            for piece in self.pieces
        ]

    def bound(self, *, cap: float, mix: float, products: float) -> float:
        """The sum of their bounds with a free crew, in about so many products."""
        free, each = _free_crew(self._model), products / len(self.pieces)
        total = 0.0
        for grid, piece in zip(self._grids, self.pieces, strict=True):
            cost = _with_shared_costs(piece, self._shared, cap, mix).cost
            total += grid.bound(self._model, cost, crew=free, products=each)
        return total


def _best_cap(model: Model, shared: SharedCosts, pieces: list[_Piece], products: float) -> float:
    if not shared.depend_on_cap or not pieces:
        return inf
    sample = _Sample(model, shared, pieces, _CAP_SAMPLE)
    return max(CAPS, key=lambda cap: sample.bound(cap=cap, mix=0.0, products=products / len(CAPS)))


def _best_mix(
    model: Model,
    shared: SharedCosts,
    pieces: list[_Piece],
    *,
    cap: float,
    products: float,
    budget: Budget,
) -> float:
    """The bound is concave in it, so it is searched for on ever finer logarithmic grids."""
    if not shared.depend_on_mix or not pieces or budget.is_over:
        return 0.0
    sample = _Sample(model, shared, pieces, _MIX_SAMPLE)

    @cache
    def total(mix: float) -> float:
        own = sample.bound(cap=cap, mix=mix, products=products / (2 * _MIX_ROUNDS))
        constant = over_the_horizon(model, _free_crew(model) + shared.constant(mix))
        return own * len(pieces) / len(sample.pieces) + constant

    best = 2.0**-8
    for step in 2.0 ** (8 / 2 ** np.arange(_MIX_ROUNDS)):
        if not budget.is_over:
            best = max(best, best / step, min(best * step, 1.0), key=total)
    return best if total(best) > (1 + _LEAST_GAIN) * total(0.0) else 0.0


def _sawtooth(model: Model, subsystem: Subsystem, rng: np.random.Generator, points: int) -> Grid:
    """With so many inner points at each age, as far as memory allows."""
    states = len(subsystem.start)
    room = int(np.sqrt(_MAX_NUMBERS / (subsystem.following.size * states))) - states
    if subsystem.sees_its_state or room < 3:
        return sawtooth(subsystem)
    periods = periods_that_count(model)
    return sawtooth(subsystem, sample_points(subsystem, min(points, room), periods, rng))


def _suits_point_based(model: Model, subsystem: Subsystem) -> bool:
    has_one_age = len(subsystem.transition) == 1
    return has_one_age and not subsystem.sees_its_state and not is_long_run(model)


def _point_based(
    model: Model, piece: _Piece, crew: Floats, *, seconds: float | None, seed: int
) -> float:
    """The lower bound of the general solver for flat POMDPs, or 0 if the piece is too large."""
    subsystem = piece.subsystem
    counts = np.bincount(subsystem.action_of)
    observation = np.zeros((len(counts), len(subsystem.start), counts.max()))
    for action, count in enumerate(counts):
        observation[action, :, :count] = subsystem.likelihood[subsystem.action_of == action].T
    pomdps = {
        price: POMDP(
            transition=subsystem.transition[0],
            observation=observation,
            cost=piece.cost[0] + price * subsystem.jobs[:, None],
            start=subsystem.start,
            discount=model.discount,
        )
        for price in set(crew.tolist())
    }
    horizon = finite_horizon(model)
    periods = [pomdps[price] for price in crew[PeriodBlocks.of(model).of_periods].tolist()]
    try:
        problem = periods if horizon else periods[0]
        solved = solve_point_based(
            problem, horizon, points=16, sweeps=1, time_limit=seconds, seed=seed
        )
    except TooLargeError:
        return 0.0
    return solved.lower_bound
