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
from math import inf
from typing import NamedTuple

import numpy as np

from aggdis.dbn.horizon import periods_that_count
from aggdis.model.model import Model, allowed_actions, finite_horizon, is_long_run
from aggdis.planning.bounds.congestion import Claim, congested_cost, is_affordable
from aggdis.planning.bounds.grid import Grid, over_the_horizon
from aggdis.planning.bounds.sawtooth import sawtooth
from aggdis.planning.bounds.shared_costs import CAPS, SharedCosts
from aggdis.planning.bounds.triangulation import affordable_nodes, triangulation
from aggdis.planning.prices.crew import Stretches, crew_prices, least_products
from aggdis.planning.subsystems.decomposition import MAX_PART_STATES, Decomposition
from aggdis.planning.subsystems.point_based import sample_points
from aggdis.planning.subsystems.subsystem import Subsystem, setup_counts, setup_prices, subsystem
from aggdis.support.errors import TooEntangledError
from aggdis.support.seeds import random_stream
from aggdis_solvers.arrays import Floats
from aggdis_solvers.budget import Budget
from aggdis_solvers.errors import TooLargeError
from aggdis_solvers.point_based.solver import solve_point_based
from aggdis_solvers.pomdp import POMDP

_USUAL_SECONDS, _PRODUCTS_A_SECOND = 8.0, 3e8
_CONGESTION_SECONDS = 12.0
_POINTS, _MAX_NUMBERS = 24, 2**24
_SAMPLE = 6  # Subsystems by which the cap on shared costs is chosen.
_MIX_SAMPLE, _MIX_TRIALS = 16, 14
_LEAST_GAIN = 0.015  # Prices come from rough plans, which overstate what they add.
_LEAST_SECONDS, _FEW = 0.15, 4  # For point-based: with a time limit, and subsystems without.


class _Piece(NamedTuple):
    at: int
    unit: Subsystem
    cost: Floats


def relaxed_bound(model: Model, seed: int, budget: Budget) -> float:
    """No policy's expected cost is lower. For the long run, that is the cost of one period."""
    try:
        return _relaxed_bound(model, seed, budget)
    except TooEntangledError:
        return 0.0


def _relaxed_bound(model: Model, seed: int, budget: Budget) -> float:
    whole = Decomposition(model, join_spares=True)
    shared, work = SharedCosts(whole), budget.effort(_USUAL_SECONDS, 0.3) * _PRODUCTS_A_SECOND
    pieces = _pieces(whole, budget.share_of_rest(0.5, floor=0.4))
    cap = _best_cap(model, shared, pieces, work / 4)
    mix = _best_mix(model, shared, pieces, cap, work / 4, budget.share_of_rest(0.4))
    pieces = [p._replace(cost=p.cost + shared.of(p.at, p.unit, cap, mix)) for p in pieces]
    keys = [piece.unit.fingerprint + piece.cost.tobytes() for piece in pieces]
    distinct, copies = dict(zip(keys, pieces, strict=True)), Counter(keys)
    rng, each = np.random.default_rng(random_stream(seed, "bound")), work / max(len(distinct), 1)

    def total(bounds: dict[bytes, float], crew: Floats) -> float:
        own = sum(bound * copies[key] for key, bound in bounds.items()) * (1 - 1e-9)
        return own + over_the_horizon(model, shared.constant(mix) - allowed_actions(model) * crew)

    # QMDP with a free crew is quick, so it has time of its own, however little is left.
    free, quick = np.zeros(Stretches.of(model).count), budget.share(0.4)
    bounds = {
        key: 0.0 if quick.is_over else sawtooth(p.unit).bound(model, p.cost, free, each / 4)
        for key, p in distinct.items()
    }
    first = total(bounds, free)
    units, costs = [piece.unit for piece in pieces], [piece.cost for piece in pieces]
    crew = free
    if least_products(model, units) / _PRODUCTS_A_SECOND < budget.left:
        crew = crew_prices(model, units, costs, rng, budget.share_of_rest(0.2), _LEAST_GAIN)
    # Parts that age together are not taken by surprise independently.
    if not whole.tangled and sum(unit.jobs.max() for unit in units) > allowed_actions(model):
        kinds = [(piece, copies[key]) for key, piece in distinct.items()]
        congested = _congested(model, kinds, crew, seed, budget.share_of_rest(0.6))
        first = max(first, congested + over_the_horizon(model, free + shared.constant(mix)))
    hidden = [key for key, piece in distinct.items() if _suits_point_based(model, piece.unit)]
    if hidden and crew.any():  # `point-based` works for each price apart, so it gets only two.
        is_busy = crew > np.median(crew[crew > 0]) / 2
        crew = is_busy * crew[is_busy].mean()
    for done, (key, (_, unit, cost)) in enumerate(distinct.items()):
        if not budget.is_over:
            budget.progress("Bounding", done, 2 * len(distinct))
            bounds[key] = max(
                bounds[key], _sawtooth(model, unit, rng).bound(model, cost, crew, each)
            )
    for done, key in enumerate(hidden if budget.is_limited or len(hidden) <= _FEW else ()):
        if budget.left >= _LEAST_SECONDS:
            budget.progress("Bounding", len(hidden) + done, 2 * len(hidden))
            seconds = max(budget.left / (len(hidden) - done), _LEAST_SECONDS)
            _, unit, cost = distinct[key]
            bounds[key] = max(bounds[key], _point_based(model, unit, cost, crew, seconds, seed))
    return float(max(first, total(bounds, crew), 0))


def _pieces(whole: Decomposition, budget: Budget) -> list[_Piece]:
    """The subsystems that can be bounded, each with its share of the set-ups in its cost."""
    (prices, sharers), pieces = setup_prices(whole), []
    for at, group in enumerate(whole.space.groups):
        if group.components and len(group.start) <= MAX_PART_STATES and not budget.is_over:
            unit = subsystem(whole, at, for_bound=True)
            setups = prices / sharers @ setup_counts(whole, unit)
            pieces += [_Piece(at, unit, unit.cost + setups[:, None])] * (unit.overrun < 1)
    return pieces


def _congested(
    model: Model, kinds: list[tuple[_Piece, int]], crew: Floats, seed: int, budget: Budget
) -> float:
    """For so many copies of each piece, with prices that start at `crew`. 0 if time is short."""
    rng, claims = np.random.default_rng(random_stream(seed, "congestion")), []
    work = budget.effort(_CONGESTION_SECONDS, 0.8) * _PRODUCTS_A_SECOND
    entries = float(np.mean([np.count_nonzero(piece.unit.transition) for piece, _ in kinds]))
    for (_, unit, cost), copies in kinds:
        if budget.is_over or not is_affordable(model, len(kinds), entries, work * 2 / 3):
            return 0.0
        priced = cost + crew.mean() * unit.jobs[:, None]
        nodes = 0 if unit.sees_its_state else affordable_nodes(unit, work / 3 / len(kinds))
        grid = triangulation(model, unit, priced, nodes) if nodes else _sawtooth(model, unit, rng)
        claims.append(Claim(grid, cost, copies))
        entries = sum(claim.grid.matrix.nnz for claim in claims) / len(claims)
    return congested_cost(model, claims, crew, work * 2 / 3, budget)


def _best_cap(model: Model, shared: SharedCosts, pieces: list[_Piece], work: float) -> float:
    if not shared.depend_on_cap or not pieces:
        return inf
    sample = pieces[:: -(-len(pieces) // _SAMPLE)]
    free, each = np.zeros(Stretches.of(model).count), work / (len(sample) * len(CAPS))
    totals = np.zeros(len(CAPS))
    for at, unit, cost in sample:
        solver = _sawtooth(model, unit, np.random.default_rng(0), _POINTS // 4)
        totals += [solver.bound(model, cost + shared.of(at, unit, cap), free, each) for cap in CAPS]
    return CAPS[int(totals.argmax())]


def _best_mix(
    model: Model, shared: SharedCosts, pieces: list[_Piece], cap: float, work: float, budget: Budget
) -> float:
    """The bound is concave in it, so it is searched for on ever finer logarithmic grids."""
    if not shared.depend_on_mix or not pieces or budget.is_over:
        return 0.0
    sample = pieces[:: -(-len(pieces) // _MIX_SAMPLE)]
    free, each = np.zeros(Stretches.of(model).count), work / (len(sample) * _MIX_TRIALS)
    grids = [_sawtooth(model, p.unit, np.random.default_rng(0), _POINTS // 4) for p in sample]

    @cache
    def total(mix: float) -> float:
        own = sum(
            grid.bound(model, cost + shared.of(at, unit, cap, mix), free, each)
            for grid, (at, unit, cost) in zip(grids, sample, strict=True)
        )
        constant = over_the_horizon(model, free + shared.constant(mix))
        return own * len(pieces) / len(sample) + constant

    best = 2.0**-8
    for step in 2.0 ** (8 / 2 ** np.arange(_MIX_TRIALS // 2)):
        if not budget.is_over:
            best = max(best, best / step, min(best * step, 1.0), key=total)
    return best if total(best) > (1 + _LEAST_GAIN) * total(0.0) else 0.0


def _sawtooth(
    model: Model, unit: Subsystem, rng: np.random.Generator, points: int = _POINTS
) -> Grid:
    states = len(unit.start)
    room = int(np.sqrt(_MAX_NUMBERS / (unit.following.size * states))) - states
    if unit.sees_its_state or room < 3:
        return sawtooth(unit)
    return sawtooth(unit, sample_points(unit, min(points, room), periods_that_count(model), rng))


def _suits_point_based(model: Model, unit: Subsystem) -> bool:
    return len(unit.transition) == 1 and not unit.sees_its_state and not is_long_run(model)


def _point_based(
    model: Model, unit: Subsystem, cost: Floats, crew: Floats, seconds: float, seed: int
) -> float:
    counts = np.bincount(unit.action_of)
    observation = np.zeros((len(counts), len(unit.start), counts.max()))
    for action, count in enumerate(counts):
        observation[action, :, :count] = unit.likelihood[unit.action_of == action].T
    pomdps = {
        price: POMDP(
            transition=unit.transition[0],
            observation=observation,
            cost=cost[0] + price * unit.jobs[:, None],
            start=unit.start,
            discount=model.discount,
        )
        for price in set(crew.tolist())
    }
    horizon = finite_horizon(model)
    periods = [pomdps[price] for price in crew[Stretches.of(model).of_periods].tolist()]
    try:
        problem = periods if horizon else periods[0]
        solved = solve_point_based(
            problem, horizon, points=16, sweeps=1, time_limit=seconds, seed=seed
        )
    except TooLargeError:
        return 0.0
    return solved.lower_bound
